//! The lasting list of all the PDFs that a folder holds: a page for people, and rows for programs.

use std::{cmp::Reverse, fs, path::Path};

use anyhow::Result;
use base64::{Engine, prelude::BASE64_STANDARD};
use chrono::{DateTime, SubsecRound, Utc};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{
    files::{check_page_path, write_whole},
    manifest::{Outcome, Row},
    source::redacted,
};

pub const PAGE: &str = "catalog.html";
pub(super) const ROWS: &str = "catalog.jsonl";
pub const STYLE: &str = include_str!("pages.css");
const SCRIPT: &str = include_str!("catalog.js");
const TITLE: &str = "pagefit catalog";

#[derive(Serialize)]
struct Entry<'a> {
    #[serde(flatten)]
    row: &'a Row,
    converted_at: DateTime<Utc>,
}

pub(super) fn check(folder: &Path) -> Result<()> {
    check_page_path(&folder.join(PAGE), TITLE).and_then(|()| check_page_path(&folder.join(ROWS), r#"{"url":"#))
}

/// Lists those of `rows` whose files are there, the newest first.
pub(super) fn write<'a>(folder: &Path, rows: impl Iterator<Item = &'a Row>) -> Result<()> {
    let entry = |row: &'a Row| {
        let Outcome::Done { file, .. } = &row.outcome else { return None };
        Some(Entry {
            row,
            converted_at: DateTime::<Utc>::from(fs::metadata(folder.join(file)).ok()?.modified().ok()?)
                .trunc_subsecs(0),
        })
    };
    let mut entries: Vec<Entry> = rows.filter_map(entry).collect();
    entries.sort_by_key(|entry| (Reverse(entry.converted_at), &entry.row.url));
    let lines = entries.iter().map(|entry| serde_json::to_string(entry).map(|line| line + "\n"));
    write_whole(&folder.join(ROWS), lines.collect::<Result<String, _>>()?.as_bytes())?;
    let policy = format!(
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{}'",
        BASE64_STANDARD.encode(Sha256::digest(SCRIPT))
    );
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            meta charset="utf-8";
            title { (TITLE) }
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(policy);
            style { (PreEscaped(STYLE)) }
            h1 { "PDFs in this folder: " output { (entries.len()) } }
            input type="search" placeholder="Search titles, authors and URLs" aria-label="Search titles, authors and URLs" autofocus;
            ul { @for entry in &entries { (item(entry)) } }
            script { (PreEscaped(SCRIPT)) }
        }
    };
    write_whole(&folder.join(PAGE), page.into_string().as_bytes())
}

fn item(Entry { row, converted_at }: &Entry) -> Markup {
    let Outcome::Done { file, report, .. } = &row.outcome else { return html! {} };
    html! {
        li {
            a href=(link_to(file)) { bdi { (if report.title.is_empty() { file } else { &report.title }) } }
            small {
                @if let Some(day) = report.published.get(..10) { (day) " · " } "converted " (converted_at.date_naive()) " · " (report.pages) (if report.pages == 1 { " page · " } else { " pages · " })
                @if !report.author.is_empty() { bdi { (report.author) } " · " }
                (redacted(&row.url))
            }
            @if let Some(warning) = report.warnings.first() { small.warn { bdi { (warning) } } }
        }
    }
}

/// From a page in the folder.
pub fn link_to(file: &str) -> String {
    const RESERVED: &AsciiSet = &CONTROLS.add(b'%').add(b'#').add(b'?').add(b' ').add(b'\\');
    format!("./{}", utf8_percent_encode(file, RESERVED))
}
