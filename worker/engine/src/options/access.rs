//! Option values that have a small language of their own.

use std::{fmt, ops::RangeInclusive, str::FromStr, time::Duration};

use percent_encoding::percent_decode_str;
use regex::{Regex, RegexBuilder};
use url::Url;

use super::values::{TimeSpan, stored_as_text};

stored_as_text!(WaitFor, PageRanges, Statuses, ByteSize);

/// Something to wait for before a page is captured.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum WaitFor {
    /// `selector:CSS`, or the selector alone.
    Selector(String),
    /// `expression:JS`, until it is truthy.
    Expression(String),
    /// `network-idle`: half a second with no request.
    NetworkIdle,
    /// `delay:2s`, or the time alone.
    Delay(Duration),
}

impl FromStr for WaitFor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        Ok(match text.split_once([':', '=']) {
            Some(("selector", selector)) => Self::Selector(selector.into()),
            Some(("expression" | "js", expression)) => Self::Expression(expression.into()),
            Some(("delay", time)) => Self::Delay(time.parse::<TimeSpan>()?.0),
            _ if text.replace(['-', '_', '0', '2'], "") == "networkidle" => Self::NetworkIdle,
            _ if text.starts_with(|first: char| first.is_ascii_digit()) => Self::Delay(text.parse::<TimeSpan>()?.0),
            _ if text.starts_with("window.") || text.starts_with("document.") => Self::Expression(text.into()),
            _ => Self::Selector(text.into()),
        })
    }
}

impl fmt::Display for WaitFor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Selector(selector) => write!(f, "selector:{selector}"),
            Self::Expression(expression) => write!(f, "expression:{expression}"),
            Self::NetworkIdle => f.write_str("network-idle"),
            Self::Delay(time) => write!(f, "delay:{}", TimeSpan(*time)),
        }
    }
}

/// Page numbers such as `1-3,7,10-`.
#[derive(Debug, Clone, PartialEq)]
pub struct PageRanges(Vec<RangeInclusive<u32>>);

impl PageRanges {
    pub(crate) fn contains(&self, number: usize) -> bool {
        self.0.iter().any(|range| range.contains(&(number as u32)))
    }
}

impl FromStr for PageRanges {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let range = |part: &str| {
            let number =
                |text: &str, otherwise| if text.trim().is_empty() { Some(otherwise) } else { text.trim().parse().ok() };
            let (first, last) = part.split_once(['-', '–']).unwrap_or((part, part));
            Some(number(first, 1)?..=number(last, u32::MAX)?)
                .filter(|range| *range.start() > 0 && !range.is_empty() && !part.trim().is_empty())
        };
        text.split(',')
            .map(range)
            .collect::<Option<_>>()
            .map(Self)
            .ok_or_else(|| format!("`{text}` is not a range of pages, such as 1-3,7,10-"))
    }
}

impl fmt::Display for PageRanges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |range: &RangeInclusive<u32>| match *range.end() {
            u32::MAX => format!("{}-", range.start()),
            end => format!("{}-{end}", range.start()),
        };
        f.write_str(&self.0.iter().map(part).collect::<Vec<_>>().join(","))
    }
}

/// HTTP statuses such as `404,500-599`, or `none`. Among them, `network` is a request that got no answer.
#[derive(Debug, Clone, PartialEq)]
pub struct Statuses(Vec<RangeInclusive<u16>>);

impl Statuses {
    pub(crate) const NETWORK: u16 = 0;

    pub(crate) fn contains(&self, status: u16) -> bool {
        self.0.iter().any(|range| range.contains(&status))
    }
}

impl FromStr for Statuses {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let status = |text: &str| text.trim().parse().ok().filter(|status| (100..600).contains(status));
        let range = |part: &str| match part.split_once('-').unwrap_or((part, part)) {
            ("network", "network") => Some(Self::NETWORK..=Self::NETWORK),
            (first, last) => Some(status(first)?..=status(last)?).filter(|range| !range.is_empty()),
        };
        let ranges: Option<_> = text.split(',').map(str::trim).filter(|part| *part != "none").map(range).collect();
        ranges.map(Self).ok_or_else(|| format!("`{text}` is not a list of statuses, such as 404,500-599 or none"))
    }
}

impl fmt::Display for Statuses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |range: &RangeInclusive<u16>| match *range.start() {
            Self::NETWORK => "network".to_owned(),
            start => format!("{start}-{}", range.end()),
        };
        let parts: Vec<String> = self.0.iter().map(part).collect();
        f.write_str(&if parts.is_empty() { "none".to_owned() } else { parts.join(",") })
    }
}

/// A number of bytes, written `3MB`, `500kB` or `2MiB`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ByteSize(pub u64);

impl FromStr for ByteSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let (count, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
        let units = [
            ("", 1.0),
            ("k", 1e3),
            ("m", 1e6),
            ("g", 1e9),
            ("ki", 1024.0),
            ("mi", 1_048_576.0),
            ("gi", 1_073_741_824.0),
        ];
        let unit = units.into_iter().find(|(name, _)| *name == unit.trim_end_matches('b'));
        let bytes = count
            .trim()
            .parse::<f64>()
            .ok()
            .zip(unit)
            .map(|(count, (_, size))| count * size)
            .filter(|bytes| *bytes >= 1.0);
        bytes.map(|bytes| Self(bytes as u64)).ok_or_else(|| format!("`{text}` is not a size, such as 3MB"))
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}B", self.0)
    }
}

/// `Name: value`, if both parts are fit to send.
pub(crate) fn parse_header(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once(':').map(|(name, value)| (name.trim(), value.trim()))?;
    let is_token =
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte));
    let is_ours =
        !["host", "content-length", "connection", "transfer-encoding"].contains(&name.to_lowercase().as_str());
    (is_token && is_ours && !value.contains(char::is_control)).then_some((name, value))
}

/// `REGEX Name: value`.
pub(crate) fn parse_scoped_header(text: &str) -> Option<(Regex, (&str, &str))> {
    const MAX_COMPILED: usize = 1 << 20;
    let (scope, header) = text.trim().split_once(' ')?;
    Some((RegexBuilder::new(scope).size_limit(MAX_COMPILED).build().ok()?, parse_header(header)?))
}

/// What one `cookie` option sets: `name=value` pairs, and attributes as in a `Set-Cookie` header.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Cookies<'a> {
    pub pairs: Vec<(&'a str, &'a str)>,
    /// The site they are for, and whether its subdomains count. Without one they are for the page's own host.
    pub site: Option<(&'a str, bool)>,
    pub path: Option<&'a str>,
    pub secure: bool,
    pub http_only: bool,
    pub same_site: Option<&'a str>,
}

pub(crate) fn parse_cookies(text: &str) -> Option<Cookies<'_>> {
    let mut cookies = Cookies::default();
    for part in text.split(';').map(str::trim).filter(|part| !part.is_empty()) {
        let pair = part.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
        let attribute =
            if cookies.pairs.is_empty() { String::new() } else { pair.map_or(part, |(name, _)| name).to_lowercase() };
        match attribute.as_str() {
            "domain" | "host" => cookies.site = Some((pair?.1.trim_start_matches('.'), attribute == "domain")),
            "path" => cookies.path = Some(pair?.1),
            "secure" => cookies.secure = true,
            "httponly" => cookies.http_only = true,
            "samesite" => cookies.same_site = pair.map(|(_, value)| value),
            "expires" | "max-age" => {}
            _ => cookies.pairs.push(pair?),
        }
    }
    (!cookies.pairs.is_empty() && !text.contains(char::is_control)).then_some(cookies)
}

/// The user name and password in a URL.
pub(crate) fn login_of(url: &Url) -> Option<(String, String)> {
    let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    (!url.username().is_empty() || url.password().is_some())
        .then(|| (decode(url.username()), decode(url.password().unwrap_or_default())))
}

/// Whether `text` holds `pattern`, in which `*` stands for anything.
pub(crate) fn matches_pattern(text: &str, pattern: &str) -> bool {
    pattern.split('*').try_fold(text, |rest, part| rest.split_once(part).map(|(_, after)| after)).is_some()
}
