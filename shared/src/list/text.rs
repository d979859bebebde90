//! Plain text with one URL on each line, and Markdown.

use anyhow::Result;
use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd, TextMergeWithOffset};

use super::{Lines, Sink, is_plainly_url, table::names_urls};

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('#') || line.trim_start().starts_with("// ")
}

pub(super) fn plain(text: &str, sink: &mut Sink) -> Result<()> {
    let lines: Vec<_> =
        text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_comment(line)).collect();
    // A column saved from a spreadsheet keeps its header, and any title above that.
    let is_header = |line: &str| {
        names_urls(line) || sink.reading.url_column.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(line))
    };
    let header =
        lines.iter().take_while(|(line, _)| sink.source(line).url.is_err()).position(|(line, _)| is_header(line));
    if header.is_none() && sink.reading.url_column.as_deref() != Some("1") {
        sink.refuse_columns("plain text")?;
    }
    for &(line, number) in &lines[header.map_or(0, |at| at + 1)..] {
        let line = [" #", "\t#"].iter().find_map(|mark| line.split_once(mark)).map_or(line, |(before, _)| before);
        let line = line.trim_end().trim_end_matches([',', ';']);
        let words: Vec<&str> = line.split_whitespace().map(|word| word.trim_end_matches([',', ';'])).collect();
        let urls: Vec<&str> = words.iter().copied().filter(|word| is_plainly_url(word)).collect();
        // Words after a URL may be part of its path, so only a label before it, or other URLs, are set apart.
        let stands_apart = urls.len() > 1 || (urls.len() == 1 && !is_plainly_url(line));
        for url in if stands_apart { urls } else { vec![line] } {
            sink.add(("line", number), url, None)?;
        }
    }
    Ok(())
}

pub(super) fn looks_like_markdown(text: &str) -> bool {
    let is_item = |line: &str| {
        let rest = line.trim_start().trim_start_matches(|letter: char| letter.is_ascii_digit());
        ["- ", "* ", "+ ", ". ", ") "].iter().filter_map(|bullet| rest.strip_prefix(bullet)).any(is_plainly_url)
    };
    text.lines()
        .filter(|line| !is_comment(line))
        .any(|line| is_item(line) || line.contains("](http") || line.contains("]: http"))
}

/// Takes links and bare URLs, but not pictures or what is in fenced code. A list item with neither is reported.
pub(super) fn markdown(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("Markdown")?;
    let mut lines = Lines::new(text);
    let mut ignored_depth = 0;
    // The innermost list item's line and words, until a URL or another list turns up in it.
    let mut item: Option<((&str, usize), String)> = None;
    let options = Options::ENABLE_TABLES | Options::ENABLE_TASKLISTS | Options::ENABLE_YAML_STYLE_METADATA_BLOCKS;
    let mut ignoring = Vec::new();
    for (event, range) in TextMergeWithOffset::new(Parser::new_ext(text, options).into_offset_iter()) {
        let place = lines.at(range.start);
        let mut found = Vec::new();
        match &event {
            Event::Start(tag) => {
                let is_fenced = matches!(tag, Tag::CodeBlock(kind) if kind.is_fenced());
                let ignores = is_fenced || matches!(tag, Tag::Link { .. } | Tag::Image { .. } | Tag::MetadataBlock(_));
                ignoring.push(ignores);
                ignored_depth += usize::from(ignores);
                match tag {
                    Tag::Link { dest_url, link_type, .. } if *link_type != LinkType::Email => {
                        item = None;
                        found.extend(
                            (!dest_url.starts_with('#') && !dest_url.starts_with("mailto:")).then_some(&**dest_url),
                        );
                    }
                    Tag::Item => item = Some((place, String::new())),
                    Tag::List(_) => item = None,
                    _ => {}
                }
            }
            Event::End(tag) => {
                ignored_depth -= usize::from(ignoring.pop() == Some(true));
                if let Some((place, words)) =
                    item.take_if(|_| *tag == TagEnd::Item).filter(|(_, words)| !words.trim().is_empty())
                {
                    sink.add(place, &words, None)?;
                }
            }
            Event::Text(words) | Event::Code(words) if ignored_depth == 0 => {
                found.extend(words.split_whitespace().filter(|word| is_plainly_url(word)).map(without_punctuation));
                item.iter_mut().for_each(|(_, own)| own.push_str(words));
            }
            Event::Html(html) | Event::InlineHtml(html) if !html.starts_with("<!--") => {
                found.extend(
                    html.split("href=\"")
                        .skip(1)
                        .filter_map(|rest| rest.split('"').next())
                        .filter(|url| is_plainly_url(url)),
                );
            }
            _ => {}
        }
        for url in found {
            item = None;
            sink.add(place, url, None)?;
        }
    }
    Ok(())
}

/// A URL in prose ends before the sentence's punctuation, and before a bracket that it did not open.
fn without_punctuation(word: &str) -> &str {
    let mut url = word.trim_start_matches(|letter: char| !letter.is_alphanumeric());
    let mut unopened = url.matches(')').count().saturating_sub(url.matches('(').count());
    loop {
        url = url.trim_end_matches(['.', ',', ';', ':', '!', '?', '"', '\'', '”', '’', '>', '。']);
        match url.strip_suffix(')').filter(|_| unopened > 0) {
            Some(shorter) => (url, unopened) = (shorter, unopened - 1),
            None => return url,
        }
    }
}
