//! JSON and JSON Lines: arrays of URLs or of records, JSON Feed, and browsers' bookmark files.

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::{
    Sink, is_plainly_url,
    table::{self, Row},
    text::is_comment,
};

/// Records with more distinct fields than this have the rest ignored.
const MAX_FIELDS: usize = 256;

/// A Markdown link and an IPv6 address start with a bracket too.
pub(super) fn looks_like_json(start: &str) -> bool {
    let first =
        start.lines().find(|line| !line.trim().is_empty() && !is_comment(line)).unwrap_or_default().trim_start();
    first.starts_with('{')
        || first
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim().is_empty() || rest.trim_start().starts_with(['"', '{', '[', ']']))
}

pub(super) fn read(text: &str, sink: &mut Sink) -> Result<()> {
    let uncommented: Vec<&str> = text.lines().map(|line| if is_comment(line) { "" } else { line }).collect();
    let fault = match serde_json::from_str(&uncommented.join("\n")) {
        Ok(whole) => return document(whole, sink),
        Err(fault) => fault,
    };
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_comment(line));
    let records: Vec<_> = lines.map(|(line, number)| (number, serde_json::from_str(line).map_err(|_| line))).collect();
    if !matches!(records.first(), Some((_, Ok(Value::Object(_) | Value::Array(_))))) {
        return Err(fault).context("the JSON is not valid");
    }
    for (number, line) in records.iter().filter_map(|(number, record)| Some((number, record.as_ref().err()?))) {
        sink.list.push(crate::batch::source::Source::invalid(line, &format!("line {number}: not valid JSON")))?;
    }
    items(records.into_iter().filter_map(|(number, record)| Some((number, record.ok()?))).collect(), "line", sink)
}

fn document(whole: Value, sink: &mut Sink) -> Result<()> {
    let is_feed = whole["version"].as_str().is_some_and(|version| version.contains("jsonfeed.org"));
    let list = match whole {
        _ if is_feed => whole["items"].as_array().into_iter().flatten().map(|item| item["url"].clone()).collect(),
        _ if whole["roots"].is_object() || whole["children"].is_array() => bookmarks(&whole),
        Value::Array(list) => list,
        Value::Object(ref fields) => {
            let mut lists: Vec<_> =
                fields.iter().filter(|(_, value)| !value.is_string() && holds_urls(value)).collect();
            if let Some(name) = &sink.reading.url_column
                && let Some((_, Value::Array(list))) = lists.iter().find(|(key, _)| *key == name)
            {
                return (1..).zip(list).try_for_each(|(number, url)| sink.add(("item", number), &cell(url), None));
            }
            lists.retain(|(_, value)| {
                value.is_array() || value.as_object().is_some_and(|inner| inner.values().any(Value::is_array))
            });
            match lists[..] {
                [] => vec![whole],
                [(_, inner)] => return document(inner.clone(), sink),
                [(one, _), (other, _), ..] => {
                    bail!("both `{one}` and `{other}` hold URLs; choose one with --url-column")
                }
            }
        }
        other => vec![other],
    };
    items((1..).zip(list).collect(), "item", sink)
}

fn holds_urls(value: &Value) -> bool {
    match value {
        Value::String(text) => crate::batch::source::Source::web(text).url.is_ok(),
        Value::Array(values) => values.iter().any(holds_urls),
        Value::Object(fields) => fields.values().any(holds_urls),
        _ => false,
    }
}

/// The web addresses in Chrome's or Firefox's tree of bookmarks.
fn bookmarks(node: &Value) -> Vec<Value> {
    let own = [&node["url"], &node["uri"]].into_iter().filter(|url| url.as_str().is_some_and(is_plainly_url)).cloned();
    let roots = node["roots"].as_object().into_iter().flat_map(|roots| roots.values());
    own.chain(roots.chain(node["children"].as_array().into_iter().flatten()).flat_map(bookmarks)).collect()
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Records become a table whose header is their fields' names.
fn items(items: Vec<(usize, Value)>, unit: &str, sink: &mut Sink) -> Result<()> {
    let mut names: Vec<String> = Vec::new();
    for name in items.iter().filter_map(|(_, item)| item.as_object()).flat_map(|fields| fields.keys()) {
        if names.len() < MAX_FIELDS && !names.contains(name) {
            names.push(name.clone());
        }
    }
    if names.is_empty() && !items.iter().any(|(_, item)| item.is_array()) {
        sink.refuse_columns("an array of URLs")?;
        return items.iter().try_for_each(|(number, item)| sink.add((unit, *number), &cell(item), None));
    }
    let bare_column = names.iter().position(|name| table::names_urls(name)).unwrap_or(0);
    let scalar = |value: &Value| if value.is_array() || value.is_object() { String::new() } else { cell(value) };
    let cells = |item: &Value| match item {
        Value::Object(_) => names.iter().map(|name| scalar(&item[name])).collect(),
        Value::Array(values) => values.iter().map(scalar).collect(),
        bare => [vec![String::new(); bare_column], vec![cell(bare)]].concat(),
    };
    let rows = items.iter().map(|(number, item)| Row { number: *number, cells: cells(item) });
    let rows: Vec<Row> = [Row { number: 0, cells: names.clone() }].into_iter().chain(rows).collect();
    table::read(&rows, unit, sink)
}
