//! `--report`: one self-contained HTML page on a batch, with thumbnails, warnings and failures.

use std::{cmp::Reverse, path::Path};

use anyhow::Result;
use base64::{Engine, prelude::BASE64_STANDARD};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use pagefit_shared::batch::{
    catalog::{self, STYLE, link_to},
    files::write_whole,
    manifest::{Outcome, Report, Row},
    source::redacted,
    thumbnail,
};
use rayon::prelude::*;

use crate::summary::count;

pub const TITLE: &str = "pagefit report";
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
/// At about 8 kB each, these keep the page under 25 MB. The PDFs that most need a look come first, and get them.
const MAX_THUMBNAILS: usize = 3000;
const THUMBNAILS_PER_PDF: usize = 8;
const THUMBNAIL_WIDTH: u16 = 180;

/// Writes the report to `file`. The rows' files lie in `folder`. Blocks.
pub fn write(file: &Path, folder: &Path, rows: &[Row]) -> Result<()> {
    let (mut done, mut failed) = (Vec::new(), Vec::new());
    for row in rows {
        match &row.outcome {
            Outcome::Done { file, report, .. } => done.push((redacted(&row.url), folder.join(file), report)),
            Outcome::Failed { error } => failed.push((redacted(&row.url), error)),
        }
    }
    done.sort_by_key(|(.., report)| {
        (
            (report.soundness() * 1000.0) as u16,
            Reverse(report.warnings.len()),
            (report.worst_fill().unwrap_or(1.0) * 100.0) as u8,
        )
    });
    failed.sort_by_key(|(_, error)| error.kind);
    let beside = file.parent().unwrap_or(folder);
    let per_pdf = (MAX_THUMBNAILS / done.len().max(1)).clamp(1, THUMBNAILS_PER_PDF);
    let articles = done.par_iter().enumerate().map(|(rank, (url, pdf, report))| {
        article(url, pdf, beside, report, if rank < MAX_THUMBNAILS { per_pdf } else { 0 })
    });
    let articles: Vec<Markup> = articles.collect();
    let warned = done.iter().filter(|(.., report)| !report.warnings.is_empty() && !report.is_stand_in()).count();
    let stand_ins = done.iter().filter(|(.., report)| report.is_stand_in()).count();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            title { (TITLE) }
            style { (PreEscaped(STYLE)) }
            h1 { (done.len()) " of " (rows.len()) " converted" }
            p {
                (count(done.iter().map(|(.., report)| report.pages).sum(), "page")) " · "
                @if stand_ins > 0 { (stand_ins) " not the article · " }
                (warned) " with warnings · " (failed.len()) " failed"
                @if folder.join(catalog::PAGE).exists() && beside == folder { " · " a href=(catalog::PAGE) { "all that the folder holds" } }
            }
            @for group in failed.chunk_by(|a, b| a.1.kind == b.1.kind) {
                section { h2.bad { (group[0].1.kind) ": " (group.len()) " failed" } @for (url, error) in group { p { (url) small { bdi { (error.message) } } } } }
            }
            @for article in articles { (article) }
        }
    };
    write_whole(file, page.into_string().as_bytes())
}

fn article(url: &str, pdf: &Path, beside: &Path, report: &Report, most: usize) -> Markup {
    let fills = &report.quality.pages[..report.quality.pages.len().min(most)];
    let render = || thumbnail::render(std::fs::read(pdf).ok()?, 1..=fills.len(), THUMBNAIL_WIDTH).ok();
    let pictures =
        (!fills.is_empty()).then(|| std::panic::catch_unwind(render).ok().flatten()).flatten().unwrap_or_default();
    let name = pdf.file_name().unwrap_or_default().to_string_lossy();
    let link = link_to(&pdf.strip_prefix(beside).unwrap_or(pdf).to_string_lossy());
    html! {
        section {
            h2 { a href=(link) { bdi { (if report.title.is_empty() { &*name } else { &report.title }) } } }
            small {
                (url)
                @if !report.final_url.is_empty() && report.final_url != url { " → " (report.final_url) }
                " · " (count(report.pages, "page"))
                @if let Some(kept) = report.kept() { " · " (kept) }
            }
            @for (code, message) in report.coded_warnings() { p.warn { bdi { (message) } " " code { (code) } } }
            (report.left_out())
            div {
                @for ((jpeg, page), number) in pictures.iter().zip(fills).zip(1..) {
                    figure {
                        img src=(format!("data:image/jpeg;base64,{}", BASE64_STANDARD.encode(jpeg))) alt=(format!("Page {number}"));
                        figcaption { (format!("{:.0}% full", page.fill * 100.0)) }
                    }
                }
            }
        }
    }
}
