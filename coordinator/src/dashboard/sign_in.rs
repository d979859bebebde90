//! Signing in and out.

use axum::{
    Form,
    extract::{Request, State},
    http::{HeaderMap, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use maud::html;
use serde::Deserialize;

use super::frame::{Shown, document};
use crate::{
    App,
    auth::{check_same_origin, session_cookie},
};

/// Shows the form in place of any page, so that signing in leads back to it.
pub async fn guard(State(app): State<App>, mut request: Request, next: Next) -> Shown {
    app.check_started()?;
    let Some(access) = app.session(request.headers()) else { return Ok(form(&request.uri().to_string(), false)) };
    request.extensions_mut().insert(access);
    Ok(next.run(request).await)
}

#[derive(Deserialize)]
pub struct Given {
    token: String,
    #[serde(default)]
    next: String,
}

pub async fn sign_in(State(app): State<App>, headers: HeaderMap, Form(given): Form<Given>) -> Shown {
    app.check_started()?;
    check_same_origin(&headers)?;
    let is_own_page = given.next.starts_with('/')
        && !given.next[1..].starts_with(['/', '\\'])
        && given.next.bytes().all(|byte| byte.is_ascii_graphic());
    let (token, next) = (given.token.trim(), if is_own_page { &given.next } else { "/" });
    if app.access(token).is_none() {
        return Ok(form(next, true));
    }
    Ok(([(header::SET_COOKIE, session_cookie(Some(token), &headers))], Redirect::to(next)).into_response())
}

pub async fn sign_out(headers: HeaderMap) -> Shown {
    check_same_origin(&headers)?;
    Ok(([(header::SET_COOKIE, session_cookie(None, &headers))], Redirect::to("/")).into_response())
}

fn form(next: &str, was_wrong: bool) -> Response {
    let body = html! {
        main.door {
            form.card method="post" action="/sign-in" {
                h1.brand { img src="/assets/icon.svg" alt=""; "pagefit" }
                label { "Token" input type="password" name="token" autocomplete="current-password" required autofocus; }
                @if was_wrong { p.notice.bad role="alert" { "That is not this cluster's token." } }
                input type="hidden" name="next" value=(next);
                button.primary { "Sign in" }
                p.faint { "This is PAGEFIT_TOKEN, or the token in the file that the coordinator named when it started." }
            }
        }
    };
    (StatusCode::UNAUTHORIZED, document("Sign in", body)).into_response()
}
