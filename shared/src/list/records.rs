//! Forms with a named field for the URL: BibTeX, RIS, and shortcuts.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex::Regex;

use super::{Lines, Sink, is_plainly_url, prose::urls_in, sink::Place};
use crate::batch::source::Labels;

/// A shortcut is a few hundred bytes. Safari's bookmarks and archives have the same form, and far more in it.
const MAX_SHORTCUT: usize = 16_384;
static ENTRY: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m)^[ \t]*@([A-Za-z]+)\s*[{(]").expect("the pattern is fixed"));
static RIS_LINE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^([A-Za-z][A-Za-z0-9]) {1,2}-(?: (.*))?$").expect("the pattern is fixed"));

/// A work that has no URL is reached by its DOI.
#[derive(Default)]
struct Work {
    url: Option<String>,
    doi: Option<String>,
    tags: String,
}

impl Work {
    fn add(self, place: Place, sink: &mut Sink) -> Result<()> {
        let by_doi = |doi: String| {
            if is_plainly_url(&doi) {
                doi
            } else {
                format!("https://doi.org/{}", doi.trim_start_matches("doi:").trim())
            }
        };
        let Some(url) = self.url.or(self.doi.map(by_doi)) else {
            sink.skip("works with no URL or DOI");
            return Ok(());
        };
        sink.labels = Labels::new("", &self.tags);
        sink.add(place, &url, None)
    }
}

pub(super) fn looks_like_bibtex(start: &str) -> bool {
    ENTRY.is_match(&start[..start.floor_char_boundary(2000)])
}

pub(super) fn bibtex(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("BibTeX")?;
    let (mut lines, mut entries) = (Lines::new(text), ENTRY.captures_iter(text).peekable());
    while let Some(entry) = entries.next() {
        if ["comment", "string", "preamble"].contains(&entry[1].to_lowercase().as_str()) {
            continue;
        }
        let end = entries.peek().map_or(text.len(), |next| next.get_match().start());
        let mut work = Work::default();
        for (name, value) in fields(&text[entry.get_match().end()..end]) {
            let value = value.replace("\\url", "").replace("\\textasciitilde", "~").replace(['\\', '{', '}'], "");
            match name.as_str() {
                "url" if !value.trim().is_empty() => {
                    work.url = Some(value.split_whitespace().next().unwrap_or_default().to_owned())
                }
                "howpublished" | "note" => work.url = work.url.or(urls_in(&value).first().map(|url| (*url).to_owned())),
                "doi" => work.doi = Some(value.trim().to_owned()).filter(|doi| !doi.is_empty()),
                "keywords" => work.tags = value,
                _ => {}
            }
        }
        work.add(lines.at(entry.get_match().start()), sink)?;
    }
    Ok(())
}

/// Each name in lower case, with its value as written.
fn fields(entry: &str) -> Vec<(String, &str)> {
    let (mut fields, mut from, mut depth, mut is_quoted) = (Vec::new(), 0, 0usize, false);
    for (at, letter) in entry.char_indices().chain([(entry.len(), ',')]) {
        let is_outside = depth == 0 && !is_quoted;
        match letter {
            ',' | '}' | ')' if is_outside => {
                let field = entry[from..at].split_once('=');
                fields.extend(field.map(|(name, value)| (name.trim().to_lowercase(), value.trim().trim_matches('"'))));
                from = at + 1;
            }
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            '"' if depth == 0 && !entry[..at].ends_with('\\') => is_quoted = !is_quoted,
            _ => {}
        }
    }
    fields
}

pub(super) fn looks_like_ris(start: &str) -> bool {
    start.lines().take(10).filter_map(|line| RIS_LINE.captures(line)).any(|line| line[1].eq_ignore_ascii_case("ty"))
}

pub(super) fn ris(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("RIS")?;
    let mut open: Option<(usize, Work)> = None;
    for (line, number) in
        text.lines().zip(1..).filter_map(|(line, number)| Some((RIS_LINE.captures(line.trim())?, number)))
    {
        let value = line.get(2).map(|value| value.as_str().trim().to_owned()).filter(|value| !value.is_empty());
        match (line[1].to_uppercase().as_str(), &mut open) {
            ("TY", _) => open
                .replace((number, Work::default()))
                .map_or(Ok(()), |(number, work)| work.add(("line", number), sink))?,
            ("UR", Some((_, work))) => {
                work.url = work
                    .url
                    .take()
                    .or(value.map(|urls| urls_in(&urls).first().map_or(urls.clone(), |url| (*url).to_owned())))
            }
            ("DO", Some((_, work))) => work.doi = value,
            ("KW", Some((_, work))) => work.tags.extend(value.map(|tag| tag + ",")),
            _ => {}
        }
    }
    open.map_or(Ok(()), |(number, work)| work.add(("line", number), sink))
}

pub(super) fn looks_like_shortcut(start: &str) -> bool {
    let is_section =
        |line: &str| ["[internetshortcut]", "[desktop entry]"].contains(&line.trim().to_lowercase().as_str());
    start.starts_with(['[', '#']) && start.lines().take(30).any(is_section)
}

pub(super) fn shortcut(text: &str, sink: &mut Sink) -> Result<()> {
    let is_url = |name: &str| ["url", "url[$e]"].contains(&name.trim().to_lowercase().as_str());
    let found = text
        .lines()
        .zip(1..)
        .find_map(|(line, number)| Some((number, line.split_once('=').filter(|(name, _)| is_url(name))?.1)));
    found.map_or(Ok(()), |(number, url)| sink.add(("line", number), url, None))
}

/// macOS writes the address as ASCII, after a marker and its length.
pub(super) fn binary_shortcut(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    let string_at = |at: usize| {
        let (length, rest) = match &bytes[at..] {
            [0x5f, 0x10, length, rest @ ..] => (usize::from(*length), rest),
            [0x5f, 0x11, high, low, rest @ ..] => (u16::from_be_bytes([*high, *low]).into(), rest),
            [marker @ 0x50..=0x5e, rest @ ..] => (usize::from(marker & 0xf), rest),
            _ => return None,
        };
        str::from_utf8(rest.get(..length)?).ok().filter(|text| text.starts_with("http") && is_plainly_url(text))
    };
    let urls: Vec<&str> = (0..bytes.len()).take(MAX_SHORTCUT).filter_map(string_at).collect();
    ensure!(
        urls.len() == 1 && bytes.len() <= MAX_SHORTCUT,
        "this is a binary property list, such as Safari's bookmarks or a web archive; export the bookmarks as HTML"
    );
    sink.add(("item", 1), urls[0], None)
}
