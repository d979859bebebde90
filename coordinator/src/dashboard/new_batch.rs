//! The form for a new batch. `assets/new-batch.js` shows what was understood, and submits it.

use axum::{Extension, http::StatusCode};
use maud::{Markup, html};

use super::frame::{self, Shown};
use crate::{api::fault::Fault, token::Access};

const PAPERS: [&str; 10] =
    ["letter", "a4", "a5", "legal", "tabloid", "a3", "kindle", "kindle-paperwhite", "kobo-libra", "remarkable"];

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
                .pair {
                    (choice("Paper", "paper", &PAPERS))
                    label { "Margin" input name="margin" value="0.5in" data-option; }
                    (choice("Mode", "mode", &["vector", "raster"]))
                    (choice("Compression", "compress", &["ebook", "screen", "printer", "prepress", "none"]))
                    label { "Priority" input type="number" name="priority" value="0" min="-1000" max="1000"; }
                    label { "Start at" input type="datetime-local" name="start_at"; }
                }
                @for (name, label) in [("page_numbers", "Number the pages"), ("article", "Keep just the article"), ("reader", "Set the article like a book"), ("landscape", "Landscape"), ("grayscale", "Grey only")] {
                    label.check { input type="checkbox" name=(name) data-option; (label) }
                }
                details {
                    summary { "Any other option" }
                    label { "As JSON" textarea name="more" rows="3" placeholder=r#"{"hide": [".comments"], "timeout": "2m"}"# spellcheck="false" {} }
                }
                p.notice.bad #refusal role="alert" hidden {}
                button.primary { "Start the batch" }
            }
        }
        script src="/assets/new-batch.js" {}
    };
    frame::page("New batch", "/new", access, content)
}

fn choice(label: &str, name: &str, values: &[&str]) -> Markup {
    html! { label { (label) select name=(name) data-option { @for value in values { option { (value) } } } } }
}
