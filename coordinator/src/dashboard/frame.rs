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
        let body = html! { main.door { .card { h1 { (title) } p.sentence { (message) "." } a href="/" { "Go to the first page" } } } };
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
    let entries = [
        ("/", "Overview", false),
        ("/schedules", "Schedules", false),
        ("/workers", "Workers", false),
        ("/new", "New batch", true),
        ("/convert", "One page", true),
    ];
    let menu = html! {
        @for (path, name, _) in entries.into_iter().filter(|(.., writes)| access == Access::Write || !writes) {
            a href=(path) aria-current=[(path == here).then_some("page")] { (name) }
        }
    };
    let account = html! {
        @if access == Access::Read { span.badge { "read-only" } }
        form method="post" action="/sign-out" { button.quiet { "Sign out" } }
    };
    Ok(framed(title, menu, account, content))
}

pub fn without_menu(title: &str, content: Markup) -> Response {
    framed(title, html! {}, html! {}, content)
}

fn framed(title: &str, menu: Markup, account: Markup, content: Markup) -> Response {
    let body = html! {
        a.skip href="#content" { "Skip to the content" }
        header.top {
            a.brand href="/" { img src="/assets/icon.svg" alt=""; "pagefit" }
            nav aria-label="Main" { (menu) }
            button.quiet #theme type="button" aria-label="Switch between light and dark" title="Light or dark" { "◐" }
            (account)
        }
        p.notice.bad #alert role="alert" hidden {}
        main #content tabindex="-1" { (content) }
    };
    document(title, body).into_response()
}
