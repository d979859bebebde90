//! The form for converting one page. `assets/one-page.js` sends it and shows the result.

use axum::{Extension, http::StatusCode, response::Response};
use maud::{Markup, html};

use super::{
    frame::{self, Shown},
    options,
    parts::empty,
};
use crate::{api::fault::Fault, token::Access};

const TITLE: &str = "Convert a page";

pub async fn in_dashboard(Extension(access): Extension<Access>) -> Shown {
    if access == Access::Read {
        return Err(Fault::new(StatusCode::FORBIDDEN, "the read-only token cannot convert a page").into());
    }
    frame::page(TITLE, "/convert", access, content())
}

pub async fn alone() -> Response {
    frame::without_menu(TITLE, content())
}

fn content() -> Markup {
    html! {
        header.title { h1 { (TITLE) } }
        .workbench {
            form.card.form #one-page {
                label { "URL" input name="url" placeholder="https://example.com/article" spellcheck="false" inputmode="url" required autofocus; }
                (options::controls(html! {}))
                button.primary { "Convert" }
            }
            section #result aria-live="polite" aria-label="The result" {
                .card { (empty("The pages appear here", html! { "Paste the address of an article, and press Convert." })) }
            }
        }
        dialog #viewer aria-label="A page, enlarged" { form method="dialog" { button { "Close" } } }
        script src="/assets/one-page.js" {}
    }
}
