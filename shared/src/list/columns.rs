//! Which of several columns or fields holds the pages, by its name and its contents. Pure.

use anyhow::{Result, bail};

const URL_WORDS: [&str; 12] =
    ["url", "urls", "uri", "link", "links", "href", "loc", "address", "addresses", "website", "permalink", "hyperlink"];
/// A name with one of these is of something that goes with a page.
const OTHER_WORDS: [&str; 30] = [
    "image",
    "images",
    "img",
    "cover",
    "thumbnail",
    "thumb",
    "icon",
    "favicon",
    "logo",
    "avatar",
    "photo",
    "picture",
    "preview",
    "banner",
    "feed",
    "rss",
    "author",
    "authors",
    "user",
    "profile",
    "domain",
    "host",
    "comments",
    "referrer",
    "attachments",
    "media",
    "archive",
    "visual",
    "enclosure",
    "owner",
];
const PICTURE_ENDINGS: [&str; 8] = [".jpg", ".jpeg", ".png", ".gif", ".webp", ".avif", ".svg", ".ico"];
/// A URL in one of these names the record, or stands in for a missing title.
const PLAIN_WORDS: [&str; 10] =
    ["id", "guid", "key", "title", "name", "note", "notes", "description", "excerpt", "text"];

/// The words of `Article link`, `cover_url` or `imageURL`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars().take(100) {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether a header such as `URL` or `Article link` announces URLs.
pub(super) fn names_urls(header: &str) -> bool {
    let words = words(header);
    words.len() <= 3
        && header.split_whitespace().count() <= 2
        && !header.contains(['.', '/'])
        && words.last().is_some_and(|word| URL_WORDS.contains(&word.as_str()))
}

pub(super) fn same_name(one: &str, other: &str) -> bool {
    let letters = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    letters(one) == letters(other) && !letters(one).is_empty()
}

/// A column or field in which URLs were seen.
#[derive(Debug, Clone, Default)]
pub(super) struct Candidate {
    /// As it is shown. A nested field has dots in it.
    pub name: String,
    /// In how many lists it is nested.
    pub depth: usize,
    pub urls: usize,
    pictures: usize,
    bare_hosts: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    OfSomethingElse,
    Incidental,
    Unknown,
    /// Such as `original_url`.
    Announced,
    /// Such as `URL`.
    Exact,
}

impl Candidate {
    pub fn new(name: String, depth: usize) -> Self {
        Self { name, depth, ..Self::default() }
    }

    pub fn count(&mut self, url: &url::Url) {
        self.urls += 1;
        self.pictures += usize::from(PICTURE_ENDINGS.iter().any(|ending| url.path().to_lowercase().ends_with(ending)));
        self.bare_hosts += usize::from(url.path() == "/" && url.query().is_none());
    }

    fn promise(&self) -> Promise {
        let last = self.name.rsplit('.').next().unwrap_or_default();
        let has = |name: &str, known: &[&str]| words(name).iter().any(|word| known.contains(&word.as_str()));
        let nearest: Vec<&str> = self.name.rsplit('.').take(2).collect();
        match words(last).len() {
            _ if nearest.iter().any(|name| has(name, &OTHER_WORDS)) => Promise::OfSomethingElse,
            1 if names_urls(last) && (nearest.len() == 1 || self.pictures * 2 <= self.urls) => Promise::Exact,
            _ if self.pictures * 2 > self.urls => Promise::OfSomethingElse,
            _ if names_urls(last) => Promise::Announced,
            _ if has(last, &PLAIN_WORDS) => Promise::Incidental,
            _ => Promise::Unknown,
        }
    }
}

/// The index of the best. `are_alike` says whether two hold the same, in which case either will do.
pub(super) fn choose(candidates: &[Candidate], are_alike: impl Fn(usize, usize) -> bool) -> Result<Option<usize>> {
    let mut left: Vec<usize> = (0..candidates.len()).filter(|at| candidates[*at].urls > 0).collect();
    let mut narrow = |merit: &dyn Fn(&Candidate, usize) -> usize| {
        let most = left.iter().map(|at| candidates[*at].urls).max().unwrap_or(0);
        let best = left.iter().map(|at| merit(&candidates[*at], most)).max();
        left.retain(|at| Some(merit(&candidates[*at], most)) == best);
    };
    narrow(&|one, _| one.promise().min(Promise::Announced) as usize);
    narrow(&|one, most| usize::from(one.urls * 2 > most));
    narrow(&|one, _| usize::MAX - one.depth);
    narrow(&|one, _| usize::from(one.bare_hosts * 2 <= one.urls));
    narrow(&|one, _| one.promise() as usize);
    narrow(&|one, _| usize::from(one.name.rsplit('.').next().is_some_and(|last| same_name(last, "url"))));
    left.dedup_by(|later, first| are_alike(*first, *later));
    if left.len() > 1 {
        let names: Vec<String> = left.iter().take(5).map(|at| format!("`{}`", candidates[*at].name)).collect();
        bail!("the columns {} each hold URLs; choose one with --url-column", names.join(" and "));
    }
    Ok(left.pop())
}

/// Says what was chosen, if there was a choice.
pub(super) fn choice_note(candidates: &[Candidate], chosen: usize) -> Option<String> {
    let others = candidates
        .iter()
        .enumerate()
        .filter(|(at, one)| *at != chosen && one.urls > 0 && one.name != candidates[chosen].name);
    let others: Vec<String> = others.take(3).map(|(_, one)| format!("`{}`", one.name)).collect();
    let name = &candidates[chosen].name;
    (!others.is_empty()).then(|| {
        format!("the URLs were taken from `{name}`, not {}; --url-column chooses another", others.join(" or "))
    })
}
