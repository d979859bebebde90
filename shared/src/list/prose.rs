//! Where a URL starts and ends among words. Pure.

use std::sync::LazyLock;

use regex::Regex;

static START: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?i)(?:https?|file)://|(?-u:\b)www\.\w").expect("the pattern is fixed"));
/// None of these stands bare in a URL.
const ENDS: &str = "<>\"`“”«»，。、；！？（）【】「」『』";
const PUNCTUATION: [char; 11] = ['.', ',', ';', ':', '!', '?', '\'', '’', '…', '*', '|'];
const BRACKETS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('{', '}')];
/// Their full stop is part of many an encyclopaedia's addresses.
const ABBREVIATIONS: [&str; 8] = ["Inc", "Ltd", "Co", "Corp", "Bros", "Jr", "Sr", "St"];

pub(super) fn urls_in(text: &str) -> Vec<&str> {
    let mut urls = Vec::new();
    for word in text.split(|letter: char| letter.is_whitespace() || ENDS.contains(letter)) {
        let mut starts = START.find_iter(word).map(|found| found.start());
        // After `@` or a dot it is part of another name.
        let Some(mut from) = starts.find(|at| {
            !(word[..*at].ends_with('@') || (word[..*at].ends_with('.') && word[*at..].starts_with(['w', 'W'])))
        }) else {
            continue;
        };
        // One URL may hold another, as an archive's does, but not right after a separator.
        for next in starts.filter(|at| word[..*at].ends_with([',', ';', '|', '('])) {
            urls.push(without_punctuation(word[from..next].trim_end_matches('(')));
            from = next;
        }
        urls.push(without_punctuation(&word[from..]));
    }
    urls
}

/// A URL ends before the sentence's punctuation, and before a bracket that it did not open.
fn without_punctuation(mut url: &str) -> &str {
    let mut unopened =
        BRACKETS.map(|(open, close)| url.matches(close).count().saturating_sub(url.matches(open).count()));
    while let Some(last) = url.chars().next_back() {
        match BRACKETS.iter().position(|(_, close)| *close == last) {
            Some(kind) if unopened[kind] > 0 => unopened[kind] -= 1,
            None if PUNCTUATION.contains(&last) && !ends_in_abbreviation(url) => {}
            _ => break,
        }
        url = &url[..url.len() - last.len_utf8()];
    }
    url
}

/// As in `Apple_Inc.` and `Washington,_D.C.`
fn ends_in_abbreviation(url: &str) -> bool {
    let tail = &url[url.ceil_char_boundary(url.len().saturating_sub(12))..];
    let Some((_, word)) = tail.strip_suffix('.').and_then(|tail| tail.rsplit_once('_')) else { return false };
    let is_initial = |part: &str| part.len() == 1 && part.bytes().all(|letter| letter.is_ascii_uppercase());
    ABBREVIATIONS.contains(&word) || (word.contains('.') && word.split('.').all(is_initial))
}

#[test]
fn a_url_ends_where_a_reader_would_end_it() {
    for (text, urls) in [
        ("See http://a.example/b. Then (http://a.example/c_(d)), too!", "http://a.example/b http://a.example/c_(d)"),
        (
            "http://a.example/1,http://a.example/2;www.a.example/3",
            "http://a.example/1 http://a.example/2 www.a.example/3",
        ),
        (
            "https://web.example/2020/http://www.a.example/0,,1.html",
            "https://web.example/2020/http://www.a.example/0,,1.html",
        ),
        (
            "Read:http://a.example/Apple_Inc., or **http://a.example/x**",
            "http://a.example/Apple_Inc. http://a.example/x",
        ),
        ("请看http://a.example/页，谢谢 me@www.a.example", "http://a.example/页"),
    ] {
        assert_eq!(urls_in(text).join(" "), urls);
    }
}
