//! Plain text, with URLs on lines of their own or among words, and Markdown.

use anyhow::Result;
use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd, TextMergeWithOffset};

use super::{Lines, Sink, columns::names_urls, is_plainly_url, prose::urls_in, sink::Place};
use crate::batch::source::Labels;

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
    let lines = &lines[header.map_or(0, |at| at + 1)..];
    let has_prose = lines.iter().any(|(line, _)| line.contains(' ') && urls_in(line).is_empty());
    // In a list that is nearly all URLs, a few words that do not read as a title or a sentence are a slip.
    let worded: Vec<_> =
        lines.iter().filter(|(line, _)| urls_in(line).is_empty() && sink.source(line).url.is_err()).collect();
    let is_slip = |(line, _): &&(&str, usize)| {
        line.starts_with(char::is_lowercase) && line.ends_with(char::is_alphanumeric) && line.split(' ').count() <= 4
    };
    let has_only_slips =
        worded.len() * 3 <= lines.len() && worded.iter().all(is_slip) && worded.first() != lines.first().as_ref();
    for &(line, number) in lines {
        if has_only_slips && worded.binary_search_by_key(&number, |(_, number)| *number).is_ok() && !line.contains('/')
        {
            sink.add(("line", number), line, None)?;
            continue;
        }
        let line = [" #", "\t#"]
            .iter()
            .find_map(|mark| line.split_once(mark).filter(|(_, rest)| !rest.contains("://")))
            .map_or(line, |(before, _)| before);
        read_line(line.trim_end().trim_end_matches([',', ';']), ("line", number), has_prose, sink)?;
    }
    Ok(())
}

/// Takes a line's URLs. What was plainly meant as one, and is none, becomes a failure; other words are passed over.
fn read_line(line: &str, place: Place, has_prose: bool, sink: &mut Sink) -> Result<()> {
    let urls = urls_in(line);
    // By itself it ends no sentence, and many a page's name ends so.
    let is_alone = !has_prose && urls.first().is_some_and(|url| line.strip_suffix(['!', '\'']) == Some(url));
    if urls.len() == 1 && is_plainly_url(line) && (is_alone || is_wrapped(line) || ends_as_a_file(line, urls[0])) {
        return sink.add(place, line, None);
    }
    if !urls.is_empty() {
        return urls.into_iter().try_for_each(|url| sink.add(place, url, None));
    }
    let (source, first) = (sink.source(line), line.split_whitespace().next().unwrap_or_default());
    let is_one_word = first == line;
    match &source.url {
        // A title such as "Node.js" would pass for a host.
        Ok(url)
            if has_prose && is_one_word && !line.contains([':', '/']) && url.domain().is_some_and(is_unheard_of) => {}
        Ok(_) => return sink.add(place, line, None),
        Err(_) if first.contains('/') && sink.source(first).url.is_ok() => return sink.add(place, first, None),
        Err(reason) if reason.contains("no such file") && (is_one_word || !has_prose || line.ends_with("html")) => {
            return sink.add(place, line, None);
        }
        Err(_) if line.contains(":/") || (is_one_word && line.contains('/') && line.contains('.')) => {
            return sink.add(place, line, None);
        }
        Err(_) => {}
    }
    sink.skip("lines without a URL");
    Ok(())
}

fn is_unheard_of(domain: &str) -> bool {
    psl::suffix(domain.as_bytes()).is_none_or(|suffix| !suffix.is_known())
}

fn is_wrapped(line: &str) -> bool {
    [('"', '"'), ('<', '>')].iter().any(|(open, close)| {
        line.strip_prefix(*open).and_then(|rest| rest.strip_suffix(*close)).is_some_and(|inner| !inner.contains(*close))
    })
}

/// As in `https://example.com/My report.pdf`, where the words after the space are no note.
fn ends_as_a_file(line: &str, url: &str) -> bool {
    let has_ending = |text: &str| {
        [".html", ".htm", ".pdf", ".php", ".aspx", ".md"].iter().any(|ending| text.to_lowercase().ends_with(ending))
    };
    let rest = line.strip_prefix(url).and_then(|rest| rest.strip_prefix(' '));
    has_ending(line)
        && !has_ending(url)
        && url.matches('/').count() > 2
        && rest.is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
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

/// Takes links and bare URLs, but not pictures or what is in fenced code. The heading above a link is its folder.
pub(super) fn markdown(text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("Markdown")?;
    let mut lines = Lines::new(text);
    let mut ignored_depth = 0;
    // The innermost list item's line and words, until a URL or another list turns up in it.
    let mut item: Option<((&str, usize), String)> = None;
    let options = Options::ENABLE_TABLES | Options::ENABLE_TASKLISTS | Options::ENABLE_YAML_STYLE_METADATA_BLOCKS;
    let (mut ignoring, mut opens_heading) = (Vec::new(), false);
    for (event, range) in TextMergeWithOffset::new(Parser::new_ext(text, options).into_offset_iter()) {
        let place = lines.at(range.start);
        let mut found = Vec::new();
        let is_heading = std::mem::replace(&mut opens_heading, matches!(event, Event::Start(Tag::Heading { .. })));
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
                    read_line(words.trim(), place, true, sink)?;
                }
            }
            Event::Text(words) | Event::Code(words) if ignored_depth == 0 => {
                found.extend(urls_in(words));
                if is_heading && found.is_empty() {
                    sink.labels = Labels::new(&words.replace('/', "-"), "");
                }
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
