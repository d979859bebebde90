//! XML and HTML: sitemaps and their indexes, RSS and Atom feeds, and bookmark exports.

use anyhow::{Context, Result, bail, ensure};
use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};
use url::Url;

use super::{Lines, Sink, TooLarge, is_plainly_url};

const MAX_DEPTH: usize = 128;

pub(super) fn read(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("XML or HTML")?;
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp, config.expand_empty_elements) =
        (false, true, true, true);
    let mut walk = Walk {
        sink,
        lines: Lines::new(text),
        open: Vec::new(),
        is_xml: None,
        words: String::new(),
        link: None,
        fallback: None,
    };
    loop {
        let place = walk.lines.at(reader.buffer_position() as usize);
        match reader.read_event().with_context(|| format!("line {}: the markup is not valid", place.1))? {
            Event::Start(tag) => walk.open(&tag, place)?,
            Event::End(_) if walk.is_xml == Some(true) => walk.close(place)?,
            Event::Text(words) => walk.words.push_str(&words),
            Event::CData(words) => walk.words.push_str(&words),
            Event::GeneralRef(name) => walk.words.push_str(&unescape(&format!("&{};", &*name))),
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(walk.open.is_empty(), "the file is cut short: <{}> is never closed", walk.open[0]);
    Ok(())
}

struct Walk<'a, 'b> {
    sink: &'a mut Sink<'b>,
    lines: Lines<'a>,
    /// The open XML elements. A name from another namespace, such as `image:loc`, keeps its prefix.
    open: Vec<String>,
    is_xml: Option<bool>,
    words: String,
    /// The current entry's link, and the id that will do if it has none.
    link: Option<String>,
    fallback: Option<String>,
}

impl Walk<'_, '_> {
    fn open(&mut self, tag: &BytesStart, place: (&str, usize)) -> Result<()> {
        let name = tag.split_whitespace().next().unwrap_or_default().to_lowercase();
        let attribute = |wanted: &str| {
            let mut attributes = tag.html_attributes();
            let mut found = attributes
                .with_checks(false)
                .map_while(Result::ok)
                .filter(|attribute| attribute.key.0.eq_ignore_ascii_case(wanted));
            found.next().map(|attribute| unescape(&attribute.value))
        };
        let is_known_root = matches!(name.rsplit(':').next(), Some("urlset" | "sitemapindex" | "rss" | "feed" | "rdf"));
        self.words.clear();
        if !*self.is_xml.get_or_insert(is_known_root) {
            let is_export = self.sink.reading.base.is_none() || name != "html";
            ensure!(is_export, "this is a web page, not a list; to convert it, give it without --input");
            // Bookmarks also hold scripts and the browser's own pages.
            let link = attribute("href").filter(|_| name == "a").or_else(|| attribute("htmlurl"));
            return link.filter(|link| is_plainly_url(link)).map_or(Ok(()), |link| self.sink.add(place, &link, None));
        }
        let root_prefix = self.open.first().unwrap_or(&name).split_once(':').map(|(prefix, _)| format!("{prefix}:"));
        let name = root_prefix
            .filter(|_| !self.open.is_empty())
            .and_then(|prefix| Some(name.strip_prefix(&prefix)?.to_owned()))
            .unwrap_or(name);
        if name == "link"
            && self.open.last().is_some_and(|parent| parent == "entry")
            && attribute("rel").is_none_or(|rel| rel == "alternate")
        {
            self.link = self.link.take().or_else(|| attribute("href"));
        }
        if self.open.len() == MAX_DEPTH {
            bail!(TooLarge(format!("line {}: the XML is nested more than {MAX_DEPTH} deep", place.1)));
        }
        self.open.push(name);
        Ok(())
    }

    fn close(&mut self, place: (&str, usize)) -> Result<()> {
        let (name, words) = (self.open.pop().unwrap_or_default(), std::mem::take(&mut self.words));
        match (self.open.last().map_or("", String::as_str), name.as_str()) {
            ("url", "loc") => self.sink.add(place, words.trim(), None)?,
            ("sitemap", "loc") => {
                let url = Url::options().base_url(self.sink.reading.base.as_ref()).parse(words.trim());
                self.sink.sitemaps.push(
                    url.with_context(|| format!("line {}: `{}` is not the URL of a sitemap", place.1, words.trim()))?,
                );
            }
            ("item", "link") => self.link = Some(words.trim().to_owned()).filter(|link| !link.is_empty()),
            ("item", "guid") | ("entry", "id") => {
                self.fallback = Some(words.trim().to_owned()).filter(|id| is_plainly_url(id))
            }
            (_, "item" | "entry") => {
                self.sink.add(place, &self.link.take().or(self.fallback.take()).unwrap_or_default(), None)?
            }
            _ => {}
        }
        Ok(())
    }
}

/// Leaves a bare ampersand as it is, as browsers do.
fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |done, part| {
        let entity = part
            .split_once(';')
            .and_then(|(name, rest)| Some(quick_xml::escape::unescape(&format!("&{name};")).ok()?.into_owned() + rest));
        done + &entity.unwrap_or_else(|| format!("&{part}"))
    })
}
