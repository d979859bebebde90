//! JSON and JSON Lines: arrays of URLs or of records, and JSON Feed.

use anyhow::{Context, Result};
use serde_json::Value;

use super::{
    Sink,
    columns::names_urls,
    decode::check_size,
    is_plainly_url, nested,
    table::{self, Row},
    text::is_comment,
};
use crate::batch::source::Source;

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
        Ok(whole) => return document(with_lists(whole), sink),
        Err(fault) => fault,
    };
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_comment(line));
    let records: Vec<_> = lines.map(|(line, number)| (number, serde_json::from_str(line).map_err(|_| line))).collect();
    if !matches!(records.first(), Some((_, Ok(Value::Object(_) | Value::Array(_))))) {
        return Err(fault).context("the JSON is not valid");
    }
    for (number, line) in records.iter().filter_map(|(number, record)| Some((number, record.as_ref().err()?))) {
        sink.list.push(Source::invalid(line, &format!("line {number}: not valid JSON")))?;
    }
    items(records.into_iter().filter_map(|(number, record)| Some((number, record.ok()?))).collect(), "line", sink)
}

/// Records that are keyed by their ids become a list.
fn with_lists(value: Value) -> Value {
    const MIN_UNNUMBERED: usize = 4;
    let Value::Object(fields) = value else { return value };
    let has_ids = fields.keys().all(|key| key.contains(|letter: char| letter.is_ascii_digit()));
    let shapes: Option<Vec<_>> = fields.values().map(Value::as_object).collect();
    let are_records = shapes.is_some_and(|shapes| {
        let are_alike = shapes.len() >= MIN_UNNUMBERED && shapes.iter().all(|shape| shape.keys().eq(shapes[0].keys()));
        shapes.len() > 1 && (has_ids || are_alike)
    });
    if are_records {
        fields.into_iter().map(|(_, record)| record).collect()
    } else {
        Value::Object(fields.into_iter().map(|(key, inner)| (key, with_lists(inner))).collect())
    }
}

fn document(whole: Value, sink: &mut Sink) -> Result<()> {
    let is_feed = whole["version"].as_str().is_some_and(|version| version.contains("jsonfeed.org"));
    match whole {
        _ if is_feed => {
            let urls =
                whole["items"].as_array().into_iter().flatten().map(|item| &item["url"]).filter(|url| url.is_string());
            items((1..).zip(urls.cloned()).collect(), "item", sink)
        }
        Value::Array(list) => items((1..).zip(list).collect(), "item", sink),
        Value::Object(ref fields) if fields.values().any(|value| value.is_array() || value.is_object()) => {
            // One list under a name or two is as good as a bare one.
            let mut inner = &whole;
            while let Some([only]) = inner
                .as_object()
                .map(|fields| fields.values().filter(|value| holds_urls(value)).collect::<Vec<_>>())
                .as_deref()
            {
                inner = only;
            }
            match inner {
                Value::Array(list)
                    if is_flat(list.iter())
                        && sink
                            .reading
                            .url_column
                            .as_ref()
                            .is_none_or(|name| list.iter().any(|item| item.get(name).is_some())) =>
                {
                    items((1..).zip(list.iter().cloned()).collect(), "item", sink)
                }
                _ => nested::read(&[(1, whole)], "item", sink),
            }
        }
        other => items(vec![(1, other)], "item", sink),
    }
}

fn holds_urls(value: &Value) -> bool {
    match value {
        Value::String(text) => is_plainly_url(text) || (text.contains('/') && Source::web(text).url.is_ok()),
        Value::Array(values) => values.iter().any(holds_urls),
        Value::Object(fields) => fields.values().any(holds_urls),
        _ => false,
    }
}

/// Whether no record has a URL deeper than in its own fields.
fn is_flat<'a>(items: impl Iterator<Item = &'a Value>) -> bool {
    let mut fields = items.filter_map(Value::as_object).flat_map(|fields| fields.values());
    !fields.any(|value| !value.is_string() && holds_urls(value))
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
    if !is_flat(items.iter().map(|(_, item)| item)) {
        return nested::read(&items, unit, sink);
    }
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
    let bare_column = names.iter().position(|name| names_urls(name)).unwrap_or(0);
    let scalar = |value: &Value| if value.is_array() || value.is_object() { nested::names(value) } else { cell(value) };
    let cells = |item: &Value| match item {
        Value::Object(_) => names.iter().map(|name| scalar(&item[name])).collect(),
        Value::Array(values) => values.iter().map(scalar).collect(),
        bare => [vec![String::new(); bare_column], vec![cell(bare)]].concat(),
    };
    // Each record becomes a row as wide as all the names.
    check_size((items.len() * names.len() * size_of::<String>()) as u64 / 4)?;
    let rows = items.iter().map(|(number, item)| Row { number: *number, cells: cells(item) });
    let rows: Vec<Row> = [Row { number: 0, cells: names.clone() }].into_iter().chain(rows).collect();
    table::read(&rows, unit, sink)
}
