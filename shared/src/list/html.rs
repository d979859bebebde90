//! HTML: exports of bookmarks, and pages of links.

use std::{path::Path, sync::LazyLock};

use anyhow::{Result, bail};
use regex::Regex;
use url::Url;

use super::{Lines, Sink, is_plainly_url, markup::unescape, prose::urls_in};
use crate::batch::source::Labels;

const MAX_DEPTH: usize = 128;
/// A comment, a script or a style sheet whole; or else a tag, with its name, its attributes and the words after it.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r#"(?is)<!--.*?(?:-->|\z)|<script\b.*?(?:</script|\z)|<style\b.*?(?:</style|\z)|<(/?[a-z][a-z0-9]*)((?:=\s*"[^"]*"|=\s*'[^']*'|[^>])*)(?:>|\z)([^<]*)"#;
    Regex::new(&pattern.replace(r"\b", r"(?-u:\b)")).expect("the pattern is fixed")
});
static ATTRIBUTE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s]+))"#).expect("the pattern is fixed"));

/// A URL in angle brackets starts with one too.
pub(super) fn looks_like_html(start: &str) -> bool {
    start
        .strip_prefix('<')
        .and_then(|rest| rest.split(['>', ' ', '\n']).next())
        .is_some_and(|tag| !tag.contains(['/', '.']))
}

fn attribute(attributes: &str, wanted: &str) -> Option<String> {
    let found = ATTRIBUTE.captures_iter(attributes).find(|found| found[1].eq_ignore_ascii_case(wanted))?;
    Some(unescape(found.iter().skip(2).flatten().next()?.as_str().trim()))
}

pub(super) fn read(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("HTML")?;
    let is_page = text[..text.floor_char_boundary(2000)].to_lowercase().contains("<html");
    if sink.reading.base.is_some() && is_page {
        let feed = tags(text, "link").find(|link| {
            attribute(link, "type").is_some_and(|kind| kind.ends_with("rss+xml") || kind.ends_with("atom+xml"))
        });
        let feed = feed.and_then(|link| sink.reading.base.as_ref()?.join(&attribute(link, "href")?).ok());
        let hint = feed.map(|feed| format!("; its feed is {feed}")).unwrap_or_default();
        bail!("this is a web page, not a list; to convert it, give it without --input{hint}");
    }
    read_links(text, |_| true, sink)
}

fn tags<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    TOKEN.captures_iter(text).filter_map(move |tag| {
        tag.get(1).filter(|own| own.as_str().eq_ignore_ascii_case(name)).and(tag.get(2)).map(|all| all.as_str())
    })
}

/// Where the page stood: by its `<base>`, the mark that a browser leaves in a saved page, or its canonical link.
fn base_of(text: &str, sink: &Sink) -> Option<Url> {
    let head = &text[..text.floor_char_boundary(200_000)];
    let saved_from =
        || head.split_once("<!-- saved from url=(")?.1.split_once(')')?.1.split_whitespace().next()?.parse().ok();
    let is_canonical = |link: &&str| attribute(link, "rel").is_some_and(|rel| rel.eq_ignore_ascii_case("canonical"));
    let canonical = || attribute(tags(head, "link").find(is_canonical)?, "href")?.parse().ok();
    let own = sink.reading.base.clone().or_else(saved_from).or_else(canonical);
    let base = tags(head, "base").find_map(|base| attribute(base, "href"));
    base.and_then(|base| Url::options().base_url(own.as_ref()).parse(&base).ok()).or(own)
}

/// `is_wanted` sees each link with its words. A page with no link at all gives the URLs in its text.
pub(super) fn read_links(text: &str, mut is_wanted: impl FnMut(&str) -> bool, sink: &mut Sink) -> Result<()> {
    let (base, mut lines, mut has_links) = (base_of(text, sink), Lines::new(text), false);
    let (mut folders, mut heading) = (Vec::new(), String::new());
    for tag in TOKEN.captures_iter(text).filter(|tag| tag.get(1).is_some()) {
        match tag[1].to_lowercase().as_str() {
            "h3" => heading = unescape(tag[3][..tag[3].floor_char_boundary(100)].trim()).replace('/', "-"),
            "dl" if folders.len() < MAX_DEPTH => folders.push(std::mem::take(&mut heading)),
            "/dl" => drop(folders.pop()),
            "a" => {
                let Some(link) = attribute(&tag[2], "href").filter(|link| !link.is_empty() && !link.starts_with('#'))
                else {
                    continue;
                };
                has_links = true;
                let Some(link) = resolved(&link, base.as_ref(), sink) else { continue };
                if is_wanted(&format!("{link} {}", &tag[3])) {
                    let folder: Vec<&str> =
                        folders.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
                    sink.labels = Labels::new(&folder.join("/"), &attribute(&tag[2], "tags").unwrap_or_default());
                    sink.add(lines.at(tag.get_match().start()), &link, None)?;
                }
            }
            _ => {}
        }
    }
    for words in TOKEN.captures_iter(text).take_while(|_| !has_links).filter_map(|tag| tag.get(3)) {
        let (place, words) = (lines.at(words.start()), unescape(words.as_str()));
        urls_in(&words).into_iter().filter(|url| is_wanted(url)).try_for_each(|url| sink.add(place, url, None))?;
    }
    Ok(())
}

/// None for scripts, mail addresses and a browser's own pages, and for what is relative to nothing known.
fn resolved(link: &str, base: Option<&Url>, sink: &mut Sink) -> Option<String> {
    if is_plainly_url(link) && !link.starts_with(['/', '.']) {
        return Some(link.to_owned());
    }
    if Url::parse(link).is_ok() {
        return None;
    }
    let local = || {
        let folder =
            Url::from_directory_path(Path::new(".").join(sink.reading.folder.as_ref()?).canonicalize().ok()?).ok()?;
        folder.join(link).ok().filter(|url| url.to_file_path().is_ok_and(|path| path.is_file()))
    };
    let url = base
        .and_then(|base| base.join(link).ok())
        .or_else(local)
        .or_else(|| format!("https://{}", link.strip_prefix("//")?).parse().ok());
    if url.is_none() {
        sink.skip("relative links, in a page that has no <base href> to say where it came from,");
    }
    url.map(String::from)
}
