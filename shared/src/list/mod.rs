//! Lists of URLs, in whatever form people save them. The form is told from the content, helped by the file's name.

mod decode;
mod fetch;
mod json;
mod markup;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::{collections::HashSet, path::PathBuf};

use anyhow::{Result, bail, ensure};
use pagefit_engine::guard::Guard;
use url::Url;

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
    /// The rules for fetching it and the sitemaps that it names.
    pub guard: Option<Guard>,
}

/// The list is past a stated limit.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TooLarge(pub String);

impl List {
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

    /// Adds the URLs in `bytes`, and returns the sitemaps that it names in place of pages.
    fn parse(&mut self, bytes: &[u8], reading: &Reading) -> Result<Vec<Url>> {
        let bytes = decode::unpack(bytes)?;
        let mut sink = Sink { list: self, reading, sitemaps: Vec::new() };
        if bytes.starts_with(b"PK\x03\x04") {
            sheet::read(&bytes, &mut sink)?;
            return Ok(Vec::new());
        }
        ensure!(
            !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
            "this is an old or password-protected Office file; save it as xlsx or CSV"
        );
        let decode::Text { text, guessed } = decode::text(&bytes, reading.encoding.as_deref())?;
        let (first, start) = (sink.list.sources.len(), text.trim_start());
        let is_tag = start.starts_with('<')
            && start[1..].split(['>', ' ', '\n']).next().is_some_and(|tag| !tag.contains(['/', '.']));
        match sink.ending().as_str() {
            "md" | "markdown" => text::markdown(&text, &mut sink)?,
            _ if is_tag => markup::read(&text, &mut sink)?,
            _ if json::looks_like_json(start) => json::read(&text, &mut sink)?,
            _ => match table::separated(&text, &sink)? {
                Some(rows) => table::read(&rows, "line", &mut sink)?,
                None if text::looks_like_markdown(&text) => text::markdown(&text, &mut sink)?,
                None => text::plain(&text, &mut sink)?,
            },
        }
        let sitemaps = sink.sitemaps;
        let is_affected =
            |source: &Source| !source.given.is_ascii() || source.name.as_ref().is_some_and(|name| !name.is_ascii());
        if let Some(encoding) = guessed.filter(|_| self.sources[first..].iter().any(is_affected)) {
            self.notes
                .push(format!("the list is not Unicode and was read as {encoding}; if that is wrong, give --encoding"));
        }
        Ok(sitemaps)
    }
}

/// Takes what the readers of the formats find.
struct Sink<'a> {
    list: &'a mut List,
    reading: &'a Reading,
    sitemaps: Vec<Url>,
}

impl Sink<'_> {
    fn ending(&self) -> String {
        let name = self.reading.name.to_lowercase();
        name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending.to_owned()).unwrap_or_default()
    }

    fn source(&self, text: &str) -> Source {
        match (&self.reading.folder, &self.reading.base) {
            (Some(folder), _) => Source::web_or_file(text, folder),
            (_, Some(base)) if text.starts_with('/') => Source::web(base.join(text).as_ref().map_or(text, Url::as_str)),
            _ => Source::web(text),
        }
    }

    /// Adds what stands at a place such as "line 3". If it is no URL, it becomes a failure that names the place.
    fn add(&mut self, place: (&str, usize), text: &str, name: Option<&str>) -> Result<()> {
        let source = self.source(text);
        let url = source.url.map_err(|reason| format!("{} {}: {reason}", place.0, place.1));
        let given = if source.given.is_empty() { format!("({} {})", place.0, place.1) } else { source.given };
        let name = name.map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
        Ok(self.list.push(Source { given, url, name })?)
    }

    fn refuse_columns(&self, form: &str) -> Result<()> {
        if let Some(column) = self.reading.url_column.as_ref().or(self.reading.name_column.as_ref()) {
            bail!("there is no column `{column}`: the list is {form}");
        }
        Ok(())
    }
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
