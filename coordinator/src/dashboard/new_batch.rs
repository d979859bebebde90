//! The form for a new batch. `assets/new-batch.js` shows what was understood, and submits it.

use axum::{Extension, http::StatusCode};
use maud::html;

use super::{
    frame::{self, Shown},
    options,
};
use crate::{api::fault::Fault, token::Access};

pub async fn page(Extension(access): Extension<Access>) -> Shown {
    if access == Access::Read {
        return Err(Fault::new(StatusCode::FORBIDDEN, "the read-only token cannot start a batch").into());
    }
    let content = html! {
        header.title { h1 { "New batch" } }
        form.columns #new-batch {
            section.card.form {
                h2 { "Pages" }
                label { "URLs" textarea name="urls" rows="8" placeholder="https://example.com/article\nhttps://example.org/another" spellcheck="false" autofocus {} }
                label.drop {
                    "Or drop a list file"
                    small { "Text, Markdown, CSV, xlsx, JSON, bookmarks, a sitemap or a feed" }
                    input type="file" name="file";
                }
                label { "Column of URLs" input name="url_column" placeholder="Found by itself"; }
                #understood aria-live="polite" {}
            }
            section.card.form {
                h2 { "Options" }
                label { "Name" input name="name" maxlength="200" placeholder="The first host"; }
                (options::controls(html! {
                    label { "Priority" input type="number" name="priority" value="0" min="-1000" max="1000"; }
                    label { "Start at" input type="datetime-local" name="start_at"; }
                }))
                p.notice.bad #refusal role="alert" hidden {}
                button.primary { "Start the batch" }
            }
        }
        script src="/assets/new-batch.js" {}
    };
    frame::page("New batch", "/new", access, content)
}
