//! What surrounds every page, and the page for a fault.

use axum::{
    http::StatusCode,
    response::{Html, IntoResponse, Response},
};
use maud::{DOCTYPE, Markup, html};

use crate::{api::fault::Fault, token::Access};

/// A page, or a fault shown as one.
pub type Shown = Result<Response, Trouble>;

pub struct Trouble(Fault);

impl<T: Into<Fault>> From<T> for Trouble {
    fn from(fault: T) -> Self {
        Self(fault.into())
    }
}

impl IntoResponse for Trouble {
    fn into_response(self) -> Response {
        let Fault { status, message, .. } = self.0;
        let title = status.canonical_reason().unwrap_or("Error");
        let body = html! { main.door { .card { h1 { (title) } p.sentence { (message) "." } a href="/" { "Go to the overview" } } } };
        (status, document(title, body)).into_response()
    }
}

pub fn not_found() -> Response {
    Trouble(Fault::new(StatusCode::NOT_FOUND, "there is no such page")).into_response()
}

pub fn document(title: &str, body: Markup) -> Html<String> {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · pagefit" }
                link rel="icon" href="/assets/icon.svg";
                link rel="stylesheet" href="/assets/app.css";
                script src="/assets/app.js" {}
            }
            body { (body) }
        }
    };
    Html(page.into_string())
}

/// `here` is the path of the menu's entry that the page belongs under.
pub fn page(title: &str, here: &str, access: Access, content: Markup) -> Shown {
    let entries = [("/", "Overview"), ("/workers", "Workers"), ("/new", "New batch")];
    let body = html! {
        a.skip href="#content" { "Skip to the content" }
        header.top {
            a.brand href="/" { img src="/assets/icon.svg" alt=""; "pagefit" }
            nav aria-label="Main" {
                @for (path, name) in entries.into_iter().filter(|(path, _)| access == Access::Write || *path != "/new") {
                    a href=(path) aria-current=[(path == here).then_some("page")] { (name) }
                }
            }
            @if access == Access::Read { span.badge { "read-only" } }
            button.quiet #theme type="button" aria-label="Switch between light and dark" title="Light or dark" { "◐" }
            form method="post" action="/sign-out" { button.quiet { "Sign out" } }
        }
        p.notice.bad #alert role="alert" hidden {}
        main #content tabindex="-1" { (content) }
    };
    Ok(document(title, body).into_response())
}
