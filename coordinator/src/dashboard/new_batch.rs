//! The form for a new batch or schedule. `assets/new-batch.js` shows what was understood, and submits it.

use axum::{Extension, http::StatusCode};
use maud::{Markup, html};

use super::{
    frame::{self, Shown},
    options,
};
use crate::{api::fault::Fault, token::Access};

pub async fn page(Extension(access): Extension<Access>) -> Shown {
    let own = html! {
        label { "Name" input name="name" maxlength="200" placeholder="The first host"; }
        label { "Start at" input type="datetime-local" name="start_at"; }
    };
    form(("New batch", "/new"), access, own, "Start the batch")
}

pub async fn for_schedule(Extension(access): Extension<Access>) -> Shown {
    let own = html! {
        label { "Name" input name="name" maxlength="100" required; }
        .pair {
            label { "When" input name="cron" value="0 2 * * *" required; small { "Minute, hour, day, month, weekday" } }
            label { "Time zone" input name="zone" required; }
        }
        label.check { input type="checkbox" name="repeats"; "Convert pages again that it has converted before" }
        details {
            summary { "Webhook" }
            .pair { label { "Address to tell" input name="webhook"; } label { "Secret" input type="password" name="secret" autocomplete="off"; } }
        }
    };
    form(("New schedule", "/schedules"), access, own, "Add the schedule")
}

fn form((title, here): (&str, &str), access: Access, own: Markup, button: &str) -> Shown {
    if access == Access::Read {
        return Err(Fault::new(StatusCode::FORBIDDEN, "the read-only token cannot start a batch or a schedule").into());
    }
    let content = html! {
        header.title { h1 { (title) } }
        form.columns #new-batch {
            section.card.form {
                h2 { "Pages" }
                label { "URLs" textarea name="urls" rows="6" placeholder="https://example.com/article\nhttps://example.org/another" spellcheck="false" autofocus {} }
                label { "Or a list's address" input name="address" placeholder="A feed, a sitemap, or any list on the web" spellcheck="false" inputmode="url"; }
                label.drop {
                    "Or drop a list file"
                    small { "Text, a spreadsheet, an app's export, bookmarks, OPML, a document or saved mail" }
                    input type="file" name="file";
                }
                .pair {
                    label { "Column of URLs" input name="url_column" placeholder="Found by itself"; }
                    label { "Encoding" input name="encoding" placeholder="Found by itself"; }
                }
                #understood aria-live="polite" {}
            }
            section.card.form {
                h2 { "Options" }
                (own)
                (options::controls(html! {
                    label { "Priority" input type="number" name="priority" value="0" min="-1000" max="1000"; }
                    label { "File names" input name="file_name" placeholder="{host}/{date} {title}" spellcheck="false" data-option; }
                }))
                p.notice.bad.sentence #refusal role="alert" hidden {}
                button.primary { (button) }
            }
        }
        script src="/assets/new-batch.js" {}
    };
    frame::page(title, here, access, content)
}
