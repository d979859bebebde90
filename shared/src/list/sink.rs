//! Takes what the readers of the forms find.

use anyhow::{Result, bail};
use url::Url;

use super::{Lead, List, Reading, check_leads, decode::check_size};
use crate::batch::source::{Labels, Source};

const MAX_NOTES: usize = 50;

/// Such as `("line", 3)`.
pub(super) type Place<'a> = (&'a str, usize);

pub(super) struct Sink<'a> {
    pub list: &'a mut List,
    pub reading: &'a Reading,
    pub leads: Vec<Lead>,
    /// For the pages that are added next.
    pub labels: Labels,
    /// It reads a file inside an archive.
    pub is_nested: bool,
    /// The bytes taken out of archives so far.
    pub unpacked: u64,
    /// What was passed over, and how often.
    skipped: Vec<(&'static str, usize)>,
}

impl<'a> Sink<'a> {
    pub fn new(list: &'a mut List, reading: &'a Reading) -> Self {
        let labels = Labels::new(&reading.filed_in, "");
        Self { list, reading, leads: Vec::new(), labels, is_nested: false, unpacked: 0, skipped: Vec::new() }
    }

    pub fn ending(&self) -> String {
        ending_of(&self.reading.name)
    }

    pub fn source(&self, text: &str) -> Source {
        match (&self.reading.folder, &self.reading.base) {
            (Some(folder), _) => Source::web_or_file(text, folder),
            (_, Some(base)) if text.starts_with(['/', '.']) => {
                Source::web(base.join(text).as_ref().map_or(text, Url::as_str))
            }
            _ => Source::web(text),
        }
    }

    /// Adds what stands at a place. If it is no URL, it becomes a failure that names the place.
    pub fn add(&mut self, place: Place, text: &str, name: Option<&str>) -> Result<()> {
        let source = self.source(text);
        let url = source.url.map_err(|reason| format!("{} {}: {reason}", place.0, place.1));
        let given = if source.given.is_empty() { format!("({} {})", place.0, place.1) } else { source.given };
        let name = name.map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
        Ok(self.list.push(Source { given, url, name, labels: self.labels.clone() })?)
    }

    pub fn count_unpacked(&mut self, bytes: u64) -> Result<()> {
        self.unpacked += bytes;
        Ok(check_size(self.unpacked)?)
    }

    pub fn lead_to(&mut self, lead: Lead) -> Result<()> {
        self.leads.push(lead);
        Ok(check_leads(self.leads.len(), 0)?)
    }

    /// `what` is plural, and completes "… skipped".
    pub fn skip(&mut self, what: &'static str) {
        match self.skipped.iter_mut().find(|(known, _)| *known == what) {
            Some((_, count)) => *count += 1,
            None => self.skipped.push((what, 1)),
        }
    }

    pub fn note(&mut self, note: String) {
        if self.list.notes.len() < MAX_NOTES && !self.list.notes.contains(&note) {
            self.list.notes.push(note);
        }
    }

    pub fn refuse_columns(&self, form: &str) -> Result<()> {
        if let Some(column) = self.reading.url_column.as_ref().or(self.reading.name_column.as_ref()) {
            bail!("there is no column `{column}`: the list is {form}");
        }
        Ok(())
    }

    pub fn finish(mut self) -> Vec<Lead> {
        for (what, count) in std::mem::take(&mut self.skipped) {
            self.note(format!("{what} skipped: {count}"));
        }
        self.leads
    }
}

pub(super) fn ending_of(name: &str) -> String {
    let name = name.to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending.to_owned()).unwrap_or_default()
}
