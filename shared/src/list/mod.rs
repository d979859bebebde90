//! Lists of URLs, in whatever form people save them. The form is told from the content, helped by the file's name.

mod archive;
mod columns;
mod decode;
mod fetch;
mod forms;
mod html;
mod json;
mod mail;
mod markup;
mod nested;
mod office;
mod prose;
mod records;
mod sheet;
mod sink;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::{collections::HashSet, path::PathBuf};

use anyhow::Result;
use pagefit_engine::guard::Guard;
use url::Url;

use self::sink::Sink;
use crate::{
    batch::{source::Source, upload::Upload},
    cluster::api::MAX_URLS,
};

pub const MAX_LIST_BYTES: usize = 256 << 20;

/// The distinct sources of a batch, in the order first given.
#[derive(Debug, Default)]
pub struct List {
    pub sources: Vec<Source>,
    /// The content of those that were sent with their files.
    pub uploads: Vec<Upload>,
    pub duplicates: usize,
    /// What the user should know about how a list was read.
    pub notes: Vec<String>,
    seen: HashSet<String>,
    is_unfollowed: bool,
}

/// What is known about a list besides its bytes.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    /// Its file name, if it has one.
    pub name: String,
    pub url_column: Option<String>,
    pub name_column: Option<String>,
    pub encoding: Option<String>,
    /// Where the local files that it names are looked for. None if it may name none.
    pub folder: Option<PathBuf>,
    /// Where it was fetched from, for its relative links.
    pub base: Option<Url>,
    /// The folder that another list filed it in.
    pub filed_in: String,
    /// The rules for fetching it and the sitemaps that it names.
    pub guard: Option<Guard>,
}

/// The list is past a stated limit.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TooLarge(pub String);

impl List {
    /// One that fetches none of the lists that its own name, to check those alone.
    pub fn unfollowed() -> Self {
        Self { is_unfollowed: true, ..Self::default() }
    }

    pub fn push_upload(&mut self, upload: Upload, name: Option<String>) -> Result<(), TooLarge> {
        let source = Source { name, ..upload.source() };
        self.uploads.extend((!self.seen.contains(source.key())).then_some(upload));
        self.push(source)
    }

    pub fn push(&mut self, source: Source) -> Result<(), TooLarge> {
        if !self.seen.insert(source.key().to_owned()) {
            self.duplicates += 1;
        } else if self.sources.len() == MAX_URLS {
            return Err(TooLarge(format!("a batch can have at most {MAX_URLS} URLs")));
        } else {
            self.sources.push(source);
        }
        Ok(())
    }

    /// Of links that differ only by tracking parameters or a plain anchor, keeps the first.
    pub fn merge_links(&mut self) {
        let (mut seen, before) = (HashSet::new(), self.sources.len());
        self.sources.retain(|source| seen.insert(source.loose_key()));
        self.duplicates += before - self.sources.len();
    }

    /// Adds the URLs in `bytes`, and returns the lists that it names in place of pages.
    fn parse(&mut self, bytes: &[u8], reading: &Reading) -> Result<Vec<Lead>> {
        let mut sink = Sink::new(self, reading);
        forms::read(&decode::unpack(bytes)?, &mut sink)?;
        Ok(sink.finish())
    }
}

/// A list that another names.
struct Lead {
    url: Url,
    /// A feed that cannot be read fails alone. A sitemap would leave a hole that nobody sees.
    is_feed: bool,
    folder: String,
}

fn check_leads(count: usize, depth: usize) -> Result<(), TooLarge> {
    const MAX_LEADS: usize = 5000;
    const MAX_DEPTH: usize = 4;
    if count > MAX_LEADS || depth > MAX_DEPTH {
        return Err(TooLarge(format!(
            "a list can lead to at most {MAX_LEADS} sitemaps or feeds, nested at most {MAX_DEPTH} deep"
        )));
    }
    Ok(())
}

/// Turns offsets into line numbers, for offsets that come in order.
struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), offset: 0, line: 1 }
    }

    fn at(&mut self, offset: usize) -> (&'static str, usize) {
        let offset = offset.clamp(self.offset, self.text.len());
        self.line += self.text[self.offset..offset].iter().filter(|byte| **byte == b'\n').count();
        self.offset = offset;
        ("line", self.line)
    }
}

/// Starts as only a web address does.
fn is_plainly_url(text: &str) -> bool {
    let text = text.trim_start_matches(|letter: char| !letter.is_alphanumeric());
    ["http://", "https://", "www.", "file://"]
        .iter()
        .any(|start| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)))
}

/// A text file's content, whatever its encoding and line endings.
pub fn text_of(bytes: &[u8]) -> Result<String> {
    Ok(decode::text(bytes, None)?.text)
}
