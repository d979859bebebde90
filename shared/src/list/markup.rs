//! XML: sitemaps and their indexes, RSS and Atom feeds, OPML, and any other whose elements name URLs.

use anyhow::{Context, Result, bail, ensure};
use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};
use url::Url;

use super::{Lead, Lines, Sink, TooLarge, columns::names_urls, is_plainly_url, sink::Place};
use crate::batch::source::{Labels, MAX_URL_LENGTH};

const MAX_DEPTH: usize = 128;
const FEEDS: [&str; 5] = ["urlset", "sitemapindex", "rss", "feed", "rdf"];
const OTHERS: [&str; 5] = ["opml", "posts", "xbel", "plist", "en-export"];

/// By the name of its first element. Whatever else calls itself XML, and is not a web page, counts too.
pub(super) fn looks_like_xml(start: &str) -> bool {
    let mut reader = lenient(start);
    while start.starts_with('<') {
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                let name = name_of(&tag);
                let is_known = FEEDS.iter().chain(&OTHERS).any(|known| name.rsplit(':').next() == Some(known));
                return is_known
                    || (start.get(..5).is_some_and(|first| first.eq_ignore_ascii_case("<?xml")) && name != "html");
            }
            Ok(Event::Eof) | Err(_) => break,
            _ => {}
        }
    }
    false
}

pub(super) fn lenient(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp, config.expand_empty_elements) =
        (false, true, true, true);
    reader
}

pub(super) fn name_of(tag: &BytesStart) -> String {
    tag.split_whitespace().next().unwrap_or_default().to_lowercase()
}

pub(super) fn attribute(tag: &BytesStart, wanted: &str) -> Option<String> {
    let mut attributes = tag.html_attributes();
    let found = attributes
        .with_checks(false)
        .map_while(Result::ok)
        .find(|attribute| attribute.key.0.eq_ignore_ascii_case(wanted));
    found.map(|attribute| unescape(&attribute.value))
}

/// The text that an event stands for.
pub(super) fn words_of(event: &Event) -> Option<String> {
    match event {
        Event::Text(words) => Some(words.to_string()),
        Event::CData(words) => Some(words.to_string()),
        Event::GeneralRef(name) => Some(unescape(&format!("&{};", &**name))),
        _ => None,
    }
}

pub(super) fn read(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("XML")?;
    let (mut reader, mut lines) = (lenient(text), Lines::new(text));
    let mut walk = Walk { sink, open: Vec::new(), words: String::new(), entry: Entry::default(), key: String::new() };
    loop {
        let place = lines.at(reader.buffer_position() as usize);
        match reader.read_event().with_context(|| format!("line {}: the markup is not valid", place.1))? {
            Event::Start(tag) => walk.open(&tag, place)?,
            Event::End(_) => walk.close(place)?,
            Event::Eof => break,
            event => walk.words.extend(words_of(&event)),
        }
    }
    ensure!(walk.open.is_empty(), "the file is cut short: <{}> is never closed", walk.open[0].name);
    Ok(())
}

struct Walk<'a, 'b> {
    sink: &'a mut Sink<'b>,
    open: Vec<Element>,
    words: String,
    entry: Entry,
    /// The latest key of a property list.
    key: String,
}

struct Element {
    /// One from another namespace, such as `image:loc`, keeps its prefix.
    name: String,
    base: Option<Url>,
    folder: Option<String>,
}

/// Of a feed.
#[derive(Default)]
struct Entry {
    link: Option<String>,
    /// The id, which will do if it has no link.
    fallback: Option<String>,
    tags: String,
}

impl Walk<'_, '_> {
    fn is_feed(&self) -> bool {
        self.open.first().is_some_and(|root| FEEDS.iter().any(|known| root.name.rsplit(':').next() == Some(known)))
    }

    fn base(&self) -> Option<&Url> {
        self.open.iter().rev().find_map(|element| element.base.as_ref()).or(self.sink.reading.base.as_ref())
    }

    /// A link that starts with a host's name has only lost its scheme.
    fn resolved(&self, link: &str) -> String {
        let (link, base) = (link.trim(), self.base());
        let is_relative = !link.is_empty()
            && !is_plainly_url(link)
            && base.is_some_and(|base| !link.starts_with(base.host_str().unwrap_or("/")));
        base.filter(|_| is_relative).and_then(|base| base.join(link).ok()).map_or(link.to_owned(), String::from)
    }

    fn folder(&self) -> String {
        let folders = [self.sink.reading.filed_in.as_str()]
            .into_iter()
            .chain(self.open.iter().filter_map(|element| element.folder.as_deref()));
        folders.filter(|folder| !folder.is_empty()).collect::<Vec<_>>().join("/")
    }

    fn add(&mut self, place: Place, link: &str, tags: &str) -> Result<()> {
        self.sink.labels = Labels::new(&self.folder(), tags);
        self.sink.add(place, link, None)
    }

    fn open(&mut self, tag: &BytesStart, place: Place) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            bail!(TooLarge(format!("line {}: the XML is nested more than {MAX_DEPTH} deep", place.1)));
        }
        self.words.clear();
        let (name, get) =
            (name_of(tag), |wanted: &str| attribute(tag, wanted).filter(|value| !value.trim().is_empty()));
        let root_prefix =
            self.open.first().and_then(|root| root.name.split_once(':')).map(|(prefix, _)| format!("{prefix}:"));
        let name = root_prefix.and_then(|prefix| Some(name.strip_prefix(&prefix)?.to_owned())).unwrap_or(name);
        let base = get("xml:base").and_then(|base| Url::options().base_url(self.base()).parse(&base).ok());
        let is_in_entry = self.open.last().is_some_and(|parent| parent.name == "entry");
        self.open.push(Element {
            name: name.clone(),
            base: base.filter(|base| base.as_str().len() <= MAX_URL_LENGTH),
            folder: None,
        });
        if self.is_feed() {
            if name == "link" && is_in_entry && get("rel").is_none_or(|rel| rel.eq_ignore_ascii_case("alternate")) {
                self.entry.link = self.entry.link.take().or_else(|| Some(self.resolved(&get("href")?)));
            }
            self.entry.tags.extend(get("term").filter(|_| name == "category" && is_in_entry).map(|term| term + ","));
            return Ok(());
        }
        if let Some(feed) = get("xmlurl") {
            return match self.sink.source(&self.resolved(&feed).replacen("feed://", "http://", 1)).url {
                Ok(url) => {
                    self.sink.lead_to(Lead { url, is_feed: true, folder: Labels::new(&self.folder(), "").folder })
                }
                Err(_) => self.add(place, &feed, ""),
            };
        }
        // Pinboard parts its tags by spaces.
        let tags = get("tag").map(|tags| tags.replace(' ', ",")).or(get("tags")).unwrap_or_default();
        match ["url", "href", "htmlurl"].into_iter().find_map(get).map(|link| self.resolved(&link)) {
            Some(link) if is_plainly_url(&link) => self.add(place, &link, &tags)?,
            Some(_) => self.sink.skip("records without a web address"),
            None if name == "outline" => self.name_folder(0, &get("text").or(get("title")).unwrap_or_default()),
            None => {}
        }
        Ok(())
    }

    /// `up` counts from the innermost open element.
    fn name_folder(&mut self, up: usize, name: &str) {
        let name = name.trim();
        self.open
            .iter_mut()
            .rev()
            .skip(up)
            .take(1)
            .for_each(|element| element.folder = Some(name[..name.floor_char_boundary(100)].replace('/', "-")));
    }

    fn close(&mut self, place: Place) -> Result<()> {
        let words = std::mem::take(&mut self.words).trim().to_owned();
        let name_at = |up: usize| self.open.iter().rev().nth(up).map_or(String::new(), |element| element.name.clone());
        let (name, parent) = (name_at(0), name_at(1));
        match (parent.as_str(), name.as_str()) {
            ("folder", "title") => self.name_folder(1, &words),
            (_, "key") => self.key = words,
            (_, "string") if ["URL", "URLString"].iter().any(|key| self.key.eq_ignore_ascii_case(key)) => {
                self.add(place, &words, "")?
            }
            (_, name) if !self.is_feed() => {
                let is_link = names_urls(name.rsplit(':').next().unwrap_or_default()) && is_plainly_url(&words);
                if is_link {
                    self.add(place, &words, "")?;
                }
            }
            ("url", "loc") => self.add(place, &self.resolved(&words), "")?,
            ("sitemap", "loc") => {
                let url = Url::parse(&self.resolved(&words))
                    .with_context(|| format!("line {}: `{words}` is not the URL of a sitemap", place.1))?;
                self.sink.lead_to(Lead { url, is_feed: false, folder: String::new() })?;
            }
            ("item", "link") => self.entry.link = Some(self.resolved(&words)).filter(|link| !link.is_empty()),
            ("item", "category") => self.entry.tags += &(words + ","),
            ("item", "guid") | ("entry", "id") => self.entry.fallback = Some(words).filter(|id| is_plainly_url(id)),
            (_, "item" | "entry") => {
                let Entry { link, fallback, tags } = std::mem::take(&mut self.entry);
                self.add(place, &link.or(fallback).unwrap_or_default(), &tags)?;
            }
            _ => {}
        }
        self.open.pop();
        Ok(())
    }
}

/// Leaves a bare ampersand as it is, as browsers do.
pub(super) fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |done, part| {
        let entity = part
            .split_once(';')
            .and_then(|(name, rest)| Some(quick_xml::escape::unescape(&format!("&{name};")).ok()?.into_owned() + rest));
        done + &entity.unwrap_or_else(|| format!("&{part}"))
    })
}
