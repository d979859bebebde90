//! JSON whose records lie deeper than in one array: trees of bookmarks, and the exports of reading apps.

use std::collections::HashMap;

use anyhow::{Context, Result};
use serde_json::Value;

use super::{
    Sink,
    columns::{self, Candidate, names_urls, same_name},
    is_plainly_url,
    table::{FOLDER_HEADERS, TAG_HEADERS},
};
use crate::batch::source::{Labels, Source};

/// Fields past this many that hold URLs are not considered.
const MAX_CANDIDATES: usize = 1000;
/// Keys under which a tree goes on, and which say nothing of what it holds.
const BRANCHES: [&str; 2] = ["children", "roots"];

/// The way from the top to a value.
#[derive(Default)]
struct Trail<'a> {
    keys: Vec<&'a str>,
    /// The objects passed, each with whether a list was entered from it.
    objects: Vec<(&'a Value, bool)>,
}

impl<'a> Trail<'a> {
    /// Calls `visit` for each text under `value`.
    fn walk(&mut self, value: &'a Value, visit: &mut impl FnMut(&Self, &'a str) -> Result<()>) -> Result<()> {
        match value {
            Value::String(text) => visit(self, text),
            Value::Array(values) => values.iter().try_for_each(|value| self.walk(value, visit)),
            Value::Object(fields) => fields.iter().try_for_each(|(key, inner)| {
                self.keys.push(key);
                self.objects.push((value, inner.is_array()));
                self.walk(inner, visit).map(|()| _ = (self.keys.pop(), self.objects.pop()))
            }),
            _ => Ok(()),
        }
    }

    /// The field's dotted name and its depth in lists. Both are the same on every level of a tree.
    fn field(&self) -> (String, usize) {
        let from = self
            .keys
            .iter()
            .rposition(|key| BRANCHES.contains(key))
            .map_or(0, |at| at + 1)
            .max(self.keys.len().saturating_sub(4));
        let short = |key: &&'a str| &key[..key.floor_char_boundary(50)];
        (
            self.keys[from..].iter().map(short).collect::<Vec<_>>().join("."),
            self.objects[from..].iter().filter(|(_, is_list)| *is_list).count(),
        )
    }

    fn nearest(&self, names: &[&str]) -> Option<String> {
        let fields = self.objects.iter().rev().take(2).filter_map(|(object, _)| object.as_object());
        fields
            .flat_map(|fields| fields.iter().take(100))
            .find(|(key, _)| names.iter().any(|name| same_name(name, key)))
            .map(|(_, value)| self::names(value))
    }

    fn labels(&self) -> Labels {
        let holders =
            self.objects[..self.objects.len().saturating_sub(1)].iter().skip(1).filter(|(_, is_list)| *is_list);
        let names = holders
            .filter_map(|(holder, _)| holder["name"].as_str().or(holder["title"].as_str()))
            .filter(|name| !name.is_empty());
        let path =
            names.map(|name| name[..name.floor_char_boundary(100)].replace('/', "-")).collect::<Vec<_>>().join("/");
        Labels::new(&self.nearest(&FOLDER_HEADERS).unwrap_or(path), &self.nearest(&TAG_HEADERS).unwrap_or_default())
    }
}

/// Tags or a folder, whether they are texts or objects with a name.
pub(super) fn names(value: &Value) -> String {
    match value {
        Value::String(text) => text[..text.floor_char_boundary(200)].to_owned(),
        Value::Array(values) => values.iter().take(20).map(names).collect::<Vec<_>>().join(","),
        Value::Object(fields) => {
            ["name", "label", "title", "tag"].iter().find_map(|key| fields.get(*key)).map(names).unwrap_or_default()
        }
        _ => String::new(),
    }
}

pub(super) fn read(items: &[(usize, Value)], unit: &str, sink: &mut Sink) -> Result<()> {
    let (mut candidates, mut known) = (Vec::new(), HashMap::new());
    for (_, item) in items {
        Trail::default().walk(item, &mut |trail, text| {
            let is_announced = trail.keys.last().is_some_and(|key| names_urls(key));
            if let Some(url) = (is_announced || is_plainly_url(text)).then(|| Source::web(text).url.ok()).flatten()
                && known.len() < MAX_CANDIDATES
            {
                let (name, depth) = trail.field();
                let at = *known.entry(name.clone()).or_insert(candidates.len());
                candidates.extend((at == candidates.len()).then(|| Candidate::new(name, depth)));
                candidates[at].count(&url);
            }
            Ok(())
        })?;
    }
    let chosen = match &sink.reading.url_column {
        Some(wanted) => {
            let is_wanted = |one: &Candidate| same_name(&one.name, wanted);
            let is_within = |one: &Candidate| one.name.split('.').any(|key| same_name(key, wanted));
            let mut within = candidates.clone();
            within.iter_mut().filter(|one| !is_within(one)).for_each(|one| one.urls = 0);
            let exact = candidates.iter().position(is_wanted);
            let found = if exact.is_some() { exact } else { columns::choose(&within, |_, _| false)? };
            found.with_context(|| format!("there is no column `{wanted}` with URLs"))?
        }
        None => {
            let chosen = columns::choose(&candidates, |_, _| false)?.context("no field holds URLs")?;
            columns::choice_note(&candidates, chosen).into_iter().for_each(|note| sink.note(note));
            chosen
        }
    };
    let (wanted, name_column) = (&candidates[chosen].name, sink.reading.name_column.clone());
    let last = wanted.rsplit('.').next().unwrap_or_default();
    for (number, item) in items {
        Trail::default().walk(item, &mut |trail, text| {
            if trail.keys.last().is_some_and(|key| !key.ends_with(last) && !key.starts_with(last))
                || trail.field().0 != *wanted
            {
                return Ok(());
            }
            // Bookmarks also hold scripts and the browser's own pages.
            if !is_plainly_url(text) && Source::web(text).url.is_err() {
                sink.skip("records without a web address");
                return Ok(());
            }
            sink.labels = trail.labels();
            sink.add(
                (unit, *number),
                text,
                name_column.as_deref().and_then(|column| trail.nearest(&[column])).as_deref(),
            )
        })?;
    }
    Ok(())
}
