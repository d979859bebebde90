//! The first pages of a book: its contents, and for typeset articles a cover before them.

use std::sync::Arc;

use base64::{Engine, prelude::BASE64_STANDARD};
use url::Url;

use super::book::{Entry, PARTS};
use crate::{
    article::Design,
    clock,
    compute::on_rayon,
    error::{Error, Result},
    explain::escape,
    job::Job,
    load::Place,
    options::Options,
    pdf::{Metadata, Pdf},
};

const STYLE: &str = include_str!("contents.css");
const MAGAZINE_STYLE: &str = include_str!("magazine.css");
const MAX_SHOWN: usize = 160;

/// `own_pages` is how many pages these are expected to take.
pub(super) async fn pages(place: Place<'_>, entries: &[Entry], own_pages: usize, options: &Options) -> Result<Pdf> {
    let short = |text: &str| escape(&text[..text.floor_char_boundary(MAX_SHOWN)]);
    let opening = if options.reader {
        cover(entries, options)
    } else {
        format!("<p class=heading>{}</p>", escape(options.title.as_deref().unwrap_or("Contents")))
    };
    let mut html = format!("<!doctype html><html lang=en><meta charset=utf-8><style>{STYLE}</style>{opening}");
    let mut next = own_pages + 1;
    for (index, Entry { url, pdf }) in entries.iter().enumerate() {
        html += &match pdf {
            Ok(Pdf { metadata: Metadata { title, author, .. }, .. }) => {
                let line = format!(r#"<a href="{PARTS}{index}"><bdi>{}</bdi><i></i>{next}</a>"#, short(title));
                let credits: Vec<String> = [author, &site_of(url)]
                    .into_iter()
                    .filter(|text| !text.is_empty())
                    .map(|text| short(text))
                    .collect();
                if options.reader {
                    format!("<div>{line}<small><bdi>{}</bdi></small></div>", credits.join(" · "))
                } else {
                    line
                }
            }
            Err(reason) => format!("<p class=missing>Not converted: {} ({})</p>", short(url), short(reason)),
        };
        next += pdf.as_ref().map_or(0, Pdf::page_count);
    }
    let url =
        Url::parse(&format!("data:text/html;base64,{}", BASE64_STANDARD.encode(html))).map_err(Error::internal)?;
    let converted = Box::pin(super::run(place, &Job::new("", Arc::new(options.for_own_pages())), &url)).await?;
    on_rayon(move || Pdf::open(&converted.pdf)).await
}

fn site_of(url: &str) -> String {
    Url::parse(url).ok().and_then(|url| Some(url.host_str()?.trim_start_matches("www.").to_owned())).unwrap_or_default()
}

/// The cover, and the heading of the contents on the page after it.
fn cover(entries: &[Entry], options: &Options) -> String {
    let Design { size, measure, room, .. } = Design::new(&Options { columns: 1, ..options.clone() });
    let count = entries.iter().filter(|entry| entry.pdf.is_ok()).count();
    let today = humantime::format_rfc3339_seconds(clock::now()).to_string();
    format!(
        "<style>{MAGAZINE_STYLE} body {{ font-size: {size}px; max-width: {measure}px }} header {{ padding-top: {}px }}</style>
        <header><p class=title dir=auto>{}</p><p><time>{}</time> · {count} article{}</p></header><p class=heading>Contents</p>
        <script>document.querySelector('time').textContent = new Date('{today}').toLocaleDateString([], {{ dateStyle: 'long' }})</script>",
        room / 4.0,
        escape(options.title.as_deref().unwrap_or("Articles")),
        &today[..10],
        if count == 1 { "" } else { "s" },
    )
}
