//! Documents that Chrome does not show as they are sent: PDFs and Markdown.

use pulldown_cmark::{Options, Parser};
use url::Url;

use super::faults::may_be_pdf;
use crate::{
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    limits::MAX_HTML,
    supplied::Supplied,
};

const MARKDOWN_STYLES: &str = include_str!("markdown.css");
const MARKDOWN_ENDINGS: [&str; 2] = [".md", ".markdown"];
/// Readers look this far into a file for the start of a PDF.
pub(super) const PDF_START: usize = 1024;

/// How to take the answer to a navigation.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Reading {
    AsSent,
    /// Chrome has found it to be a PDF, which its headers did not say.
    AsPdf,
    /// The site is not asked, and this HTML stands in its place.
    Supplied(String),
}

/// What pagefit reads for itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Pdf,
    Markdown,
}

impl Reading {
    /// None if the answer is left to Chrome.
    pub fn kind_of(&self, url: &str, media_type: &str) -> Option<Kind> {
        let is_untyped = media_type.is_empty() || media_type.contains("octet-stream") || media_type == "text/plain";
        match self {
            _ if media_type.ends_with("markdown") || (is_untyped && has_ending(url, &MARKDOWN_ENDINGS)) => {
                Some(Kind::Markdown)
            }
            Self::AsPdf => Some(Kind::Pdf),
            _ => (may_be_pdf(media_type) || (is_untyped && has_ending(url, &[".pdf"]))).then_some(Kind::Pdf),
        }
    }
}

fn has_ending(url: &str, endings: &[&str]) -> bool {
    let path = url.split(['?', '#']).next().unwrap_or_default().to_ascii_lowercase();
    endings.iter().any(|ending| path.ends_with(ending))
}

/// Chrome would download a local or supplied Markdown file, so that is read here.
pub(super) async fn reading_for(url: &Url, files: Option<&Supplied>) -> Result<Reading> {
    let is_markdown = has_ending(url.as_str(), &MARKDOWN_ENDINGS);
    if let Some(bytes) = files.and_then(|files| files.get(url)).filter(|_| is_markdown) {
        return Ok(Reading::Supplied(from_markdown(bytes.to_vec()).await?));
    }
    let Some(path) = url.to_file_path().ok().filter(|_| is_markdown && url.scheme() == "file") else {
        return Ok(Reading::AsSent);
    };
    let unreadable = |error| Error::new(ErrorKind::InvalidUrl, format!("the file cannot be read: {error}"));
    if tokio::fs::metadata(&path).await.map_err(unreadable)?.len() > MAX_HTML {
        return Err(Error::new(ErrorKind::TooLarge, format!("the file is over the limit of {} MB", MAX_HTML >> 20)));
    }
    Ok(Reading::Supplied(from_markdown(tokio::fs::read(&path).await.map_err(unreadable)?).await?))
}

pub(super) async fn from_markdown(bytes: Vec<u8>) -> Result<String> {
    on_rayon(move || Ok(html_of(&bytes))).await
}

fn html_of(bytes: &[u8]) -> String {
    let text = match encoding_rs::Encoding::for_bom(bytes) {
        None if str::from_utf8(bytes).is_err() => encoding_rs::WINDOWS_1252.decode(bytes).0,
        _ => encoding_rs::UTF_8.decode(bytes).0,
    };
    let extensions = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS
        | Options::ENABLE_YAML_STYLE_METADATA_BLOCKS;
    let mut html = format!("<!doctype html><style>{MARKDOWN_STYLES}</style><body><article>");
    pulldown_cmark::html::push_html(&mut html, Parser::new_ext(&text, extensions));
    html
}

pub(super) fn is_pdf(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(PDF_START)].windows(5).any(|start| start == b"%PDF-")
}
