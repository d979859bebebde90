//! One thing to convert: its address as typed and as understood, and the name of its PDF.

use std::{collections::HashSet, path::Path};

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::digest;

pub const MAX_URL_LENGTH: usize = 8192;
/// Ends the host of a page that was sent with its files. No such host can exist.
pub(crate) const UPLOAD_DOMAIN: &str = ".upload.invalid";
/// DNS allows no more, with the last dot.
const MAX_HOST_LENGTH: usize = 254;
/// In bytes. Leaves room for a hash and an extension within every file system's limit.
const MAX_STEM: usize = 100;
const MAX_LABELS: usize = 200;
pub(super) const HASH_LENGTH: usize = 12;
const WRAPPERS: [(char, char); 7] =
    [('"', '"'), ('\'', '\''), ('<', '>'), ('“', '”'), ('‘', '’'), ('«', '»'), ('`', '`')];
/// Besides those that start with `utm_`.
const TRACKING: [&str; 20] = [
    "fbclid",
    "gclid",
    "gbraid",
    "wbraid",
    "dclid",
    "msclkid",
    "yclid",
    "twclid",
    "ttclid",
    "igshid",
    "mc_cid",
    "mc_eid",
    "mkt_tok",
    "_hsenc",
    "_hsmi",
    "_ga",
    "_gl",
    "ref_src",
    "at_medium",
    "at_campaign",
];
/// Endings that show a bare word to be a file's name and not a host's.
const FILE_ENDINGS: [&str; 14] =
    ["html", "htm", "xhtml", "mhtml", "pdf", "txt", "csv", "tsv", "xlsx", "json", "xml", "png", "jpg", "jpeg"];

#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    /// As given, with a scheme added if it had none.
    pub given: String,
    /// What to open, or why nothing can be.
    pub url: Result<Url, String>,
    /// The user's name for the PDF.
    pub name: Option<String>,
    pub labels: Labels,
}

/// Where its list files a page.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Labels {
    /// With a slash between nested ones.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub folder: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
}

impl Labels {
    /// `tags` has commas, semicolons or bars between them. What no file name could hold is left out.
    pub fn new(folder: &str, tags: &str) -> Self {
        let short = |text: &str| text[..text.floor_char_boundary(MAX_LABELS)].replace('\0', "");
        let tags = short(tags)
            .split([',', ';', '|'])
            .map(str::trim)
            .filter(|tag| !tag.is_empty())
            .map(str::to_owned)
            .collect();
        Self { folder: short(folder.trim()), tags }
    }
}

impl Source {
    pub fn new(given: String, url: Result<Url, String>) -> Self {
        Self { given, url, name: None, labels: Labels::default() }
    }

    /// Reads a web address as people type or paste it.
    pub fn web(text: &str) -> Self {
        let text = unwrapped(text);
        match parse(text) {
            Ok((_, url)) if url.host_str().is_some_and(|host| host.len() > MAX_HOST_LENGTH) => {
                Self::invalid(text, &format!("the host name is longer than {MAX_HOST_LENGTH} bytes"))
            }
            Ok((given, url)) => Self::new(given, Ok(url)),
            Err(reason) => Self::invalid(text, &reason),
        }
    }

    /// Like [`Self::web`], but an existing file or a `file:` URL is also accepted.
    pub fn web_or_file(text: &str, relative_to: &Path) -> Self {
        let bare = unwrapped(text);
        if let Some(url) = Url::parse(bare).ok().filter(|url| url.scheme() == "file") {
            return Self::new(bare.to_owned(), Ok(url));
        }
        let file = (!bare.contains("://")).then(|| {
            [relative_to.join(text), relative_to.join(bare), bare.into()].into_iter().find(|path| path.is_file())
        });
        match file.flatten().and_then(|path| Url::from_file_path(path.canonicalize().ok()?).ok()) {
            Some(url) => Self::new(url.to_string(), Ok(url)),
            None if looks_like_file(bare) => Self::invalid(bare, "there is no such file"),
            None => Self::web(text),
        }
    }

    pub(crate) fn invalid(text: &str, reason: &str) -> Self {
        // What is cut short stays over the limit, so that it cannot later pass for a URL.
        let given = text[..text.ceil_char_boundary(text.len().min(MAX_URL_LENGTH + 1))].replace('\0', "\u{fffd}");
        Self::new(given, Err(reason.to_owned()))
    }

    /// Two sources with the same key are the same page.
    pub fn key(&self) -> &str {
        self.url.as_ref().map_or(&self.given, Url::as_str)
    }

    pub fn is_upload(&self) -> bool {
        self.host().ends_with(UPLOAD_DOMAIN)
    }

    /// The host, if the page is on a site.
    pub fn site(&self) -> Option<&str> {
        Some(self.host()).filter(|host| !host.is_empty() && !self.is_upload())
    }

    /// The same for links that differ only by tracking parameters or a plain anchor.
    pub fn loose_key(&self) -> String {
        let Ok(mut url) = self.url.clone() else { return self.given.clone() };
        let is_tracking = |pair: &&str| {
            let name = pair.split('=').next().unwrap_or_default().to_lowercase();
            name.starts_with("utm_") || TRACKING.contains(&name.as_str())
        };
        let query =
            url.query().unwrap_or_default().split('&').filter(|pair| !is_tracking(pair)).collect::<Vec<_>>().join("&");
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        // A route such as `#/inbox` or `#!id=3` is another page.
        if url.fragment().is_some_and(|anchor| anchor.starts_with(":~:") || !anchor.contains(['/', '!', '=', '?'])) {
            url.set_fragment(None);
        }
        url.into()
    }

    /// What the cap on jobs at once counts by. Empty for a file.
    pub fn host(&self) -> &str {
        self.url.as_ref().ok().and_then(Url::host_str).unwrap_or_default()
    }
}

fn unwrapped(text: &str) -> &str {
    let is_padding =
        |letter: char| letter.is_whitespace() || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{2060}');
    let text = text.trim_matches(is_padding);
    let inner = WRAPPERS.into_iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    inner.map_or(text, |inner| inner.trim_matches(is_padding))
}

fn looks_like_file(text: &str) -> bool {
    let first = text.split('/').next().unwrap_or_default();
    let has_file_ending =
        text.rsplit_once('.').is_some_and(|(_, ending)| FILE_ENDINGS.contains(&ending.to_lowercase().as_str()));
    let is_path = matches!(first, "" | "." | ".." | "~") && !text.starts_with("//") && !text.is_empty();
    is_path
        || (has_file_ending
            && (first == text || !(first.contains(['.', ':']) || first == "localhost" || text.starts_with("//"))))
}

fn parse(text: &str) -> Result<(String, Url), String> {
    if text.len() > MAX_URL_LENGTH {
        return Err(format!("the URL is longer than {MAX_URL_LENGTH} bytes"));
    }
    if text.contains(char::is_control) || text.contains(char::REPLACEMENT_CHARACTER) {
        return Err("the URL holds a control character or a damaged one".into());
    }
    let has_port =
        text.split_once(':').is_some_and(|(_, rest)| rest.starts_with(|letter: char| letter.is_ascii_digit()));
    match Url::parse(text) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => return Ok((text.to_owned(), url)),
        Ok(url) if !has_port => {
            return Err(format!("`{}:` addresses cannot be converted; use http or https", url.scheme()));
        }
        Err(error) if text.split(['?', '#']).next().is_some_and(|start| start.contains("://")) => {
            return Err(format!("not a URL: {error}"));
        }
        _ => {}
    }
    let bare = text.trim_start_matches("//");
    let is_host = |url: &Url| match url.host() {
        Some(Host::Domain(name)) => {
            let ending = name.trim_end_matches('.').rsplit_once('.').map(|(_, ending)| ending);
            name == "localhost"
                || (has_port && bare.contains('/'))
                || ending.is_some_and(|ending| {
                    ending.len() > 1 && ending.chars().all(|letter| letter.is_alphanumeric() || letter == '-')
                })
        }
        // The URL standard would read a bare number such as 3.5 as an address.
        Some(Host::Ipv4(address)) => bare.starts_with(&address.to_string()),
        other => other.is_some(),
    };
    let is_plain =
        |url: &Url| url.username().is_empty() && !looks_like_file(text) && !bare.contains(char::is_whitespace);
    let secure = Url::parse(&format!("https://{bare}")).ok().filter(is_host).filter(is_plain).ok_or("not a URL")?;
    // Local servers and odd ports seldom have certificates.
    let is_public = secure.domain().is_some_and(|name| name != "localhost") && secure.port().is_none();
    let given = format!("{}://{bare}", if is_public { "https" } else { "http" });
    Url::parse(&given).map(|url| (given, url)).map_err(|error| format!("not a URL: {error}"))
}

/// The address with any password hidden, for logs and replies.
pub fn redacted(address: &str) -> String {
    let hidden = address.split_once("://").and_then(|(scheme, rest)| {
        let (login, _) = rest.split(['/', '?', '#']).next()?.rsplit_once('@')?;
        Some(format!("{scheme}://{}:***{}", login.split_once(':')?.0, &rest[login.len()..]))
    });
    hidden.unwrap_or_else(|| address.to_owned())
}

/// A file name for each source. No two are alike, even where letter case is ignored.
///
/// A name made from a URL ends in a hash of it, so it does not depend on the rest of the list.
pub fn file_names(sources: &[Source]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name_of = |source: &Source| {
        let hash = digest(redacted(source.key()));
        let own = source.name.as_deref().map(safe_name).filter(|name| !name.is_empty());
        let stem = own.clone().unwrap_or_else(|| slug(source));
        let hashed = [format!("{stem}-{}", &hash[..HASH_LENGTH]), format!("{stem}-{hash}")];
        let mut choices = own.into_iter().chain(hashed).chain((2..).map(|number| format!("{stem}-{hash}-{number}")));
        format!("{}.pdf", choices.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default())
    };
    sources.iter().map(name_of).collect()
}

pub(super) fn slug(source: &Source) -> String {
    let Ok(url) = &source.url else { return "page".to_owned() };
    let path = if source.site().is_none() { url.path().rsplit('/').next().unwrap_or_default() } else { url.path() };
    let path = path.rsplit_once('.').filter(|(_, ending)| FILE_ENDINGS.contains(ending)).map_or(path, |(stem, _)| stem);
    let words = |text: &str| {
        let text = percent_decode_str(text).decode_utf8_lossy().to_lowercase();
        text.split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("-")
    };
    let host = words(source.site().unwrap_or_default().trim_start_matches("www."));
    let host = &host[..host.floor_char_boundary(MAX_STEM / 2)];
    // The end of a long path says the most about the page.
    let path = words(path);
    let path = &path[path.ceil_char_boundary(path.len().saturating_sub(MAX_STEM - host.len()))..];
    let slug = format!("{host}-{}", path.trim_start_matches('-')).trim_matches('-').to_owned();
    if slug.is_empty() { "page".to_owned() } else { slug }
}

/// A user's text as one file name that is harmless on any system, without `.pdf`.
pub fn safe_name(name: &str) -> String {
    safe_part(name, MAX_STEM)
}

pub(super) fn safe_part(name: &str, most: usize) -> String {
    let name = name.trim();
    let name =
        name.rsplit_once('.').filter(|(_, ending)| ending.eq_ignore_ascii_case("pdf")).map_or(name, |(stem, _)| stem);
    let is_unsafe = |letter: char| {
        letter.is_control()
            || r#"/\:*?"<>|"#.contains(letter)
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let name = name.replace(is_unsafe, "-");
    let name = name[..name.floor_char_boundary(most)].trim_matches(['.', '-', ' ']);
    let device = name.split('.').next().unwrap_or_default().to_lowercase();
    let is_device =
        matches!(device.trim_end().trim_end_matches(char::is_numeric), "con" | "prn" | "aux" | "nul" | "com" | "lpt");
    if is_device { format!("_{name}") } else { name.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_understood_as_people_type_them() {
        for (typed, understood) in [
            ("example.com/a", "https://example.com/a"),
            ("  \"HTTP://Example.COM/A\"\u{a0}", "http://example.com/A"),
            ("<https://example.com/a b>", "https://example.com/a%20b"),
            ("bücher.example/ü", "https://xn--bcher-kva.example/%C3%BC"),
            ("localhost:8000/a.html", "http://localhost:8000/a.html"),
            ("127.0.0.1:8000", "http://127.0.0.1:8000/"),
            ("//example.com/a.html", "https://example.com/a.html"),
            ("example.com/?from=http://a.example", "https://example.com/?from=http://a.example"),
        ] {
            assert_eq!(Source::web(typed).url.unwrap().as_str(), understood);
        }
        for wrong in [
            "",
            "title",
            "two words.",
            "3.5",
            "notes.html",
            "a@example.com",
            "ftp://a.example/",
            "javascript:1",
            "http://",
            "file:///a",
        ] {
            assert!(Source::web(wrong).url.is_err(), "{wrong}");
        }
    }

    #[test]
    fn file_names_are_readable_safe_and_distinct() {
        let named = |url: &str, name: &str| Source { name: Some(name.into()), ..Source::web(url) };
        let long = format!("example.com/{}/end", "ü".repeat(300));
        let sources = [
            Source::web("https://www.example.com/Blog/Hello_World.html"),
            Source::web("https://www.example.com/Blog/Hello_World.html?page=2"),
            Source::web(&long),
            named("example.com/1", "../../Report.PDF"),
            named("example.com/2", "report"),
            named("example.com/3", "NUL"),
        ];
        let names = file_names(&sources);
        assert!(names[0].starts_with("example-com-blog-hello-world-") && names[0] != names[1]);
        assert!(names[2].len() < 128 && names[2].contains("ü-end-"));
        assert_eq!([&names[3], &names[5]], ["Report.pdf", "_NUL.pdf"]);
        assert!(names[4].starts_with("report-"));
        assert_eq!(file_names(&sources[1..2])[0], names[1]);
    }

    #[test]
    fn passwords_are_hidden() {
        assert_eq!(redacted("https://ann:p@ss@example.com/a@b"), "https://ann:***@example.com/a@b");
        assert_eq!(redacted("https://example.com/a:b@c"), "https://example.com/a:b@c");
    }
}
