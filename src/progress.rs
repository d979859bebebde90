//! Tells how a batch is going: a bar on a terminal, plain lines otherwise. Finished files go to standard output.

use std::{
    collections::BTreeMap,
    fmt::Display,
    io::Write,
    path::{Path, PathBuf},
    process::ExitCode,
    time::{Duration, Instant},
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use pagefit_engine::Error;
use pagefit_shared::{
    batch::{
        folder::Folder,
        manifest::{Outcome, Row},
        source::redacted,
    },
    list::List,
};

use crate::summary::{count, summarise};

/// Writes a line to standard error. A reader that has gone away must not stop a batch.
pub fn note(line: impl Display) {
    _ = writeln!(std::io::stderr(), "{}", printable(line));
}

/// Writes a line to standard output.
pub fn result(line: impl Display) {
    _ = writeln!(std::io::stdout(), "{}", printable(line));
}

/// Text from a stranger's page must not be able to drive the terminal.
fn printable(line: impl Display) -> String {
    line.to_string().replace(|letter: char| letter.is_control() && letter != '\n', " ")
}

/// What `--dry-run` prints.
pub fn show_list(list: &List) -> ExitCode {
    for source in &list.sources {
        match &source.url {
            Ok(url) => result(url),
            Err(reason) => note(format_args!("{reason}: {}", redacted(&source.given))),
        }
    }
    if list.duplicates > 0 {
        note(format_args!("{} left out", count(list.duplicates, "duplicate")));
    }
    u8::from(list.sources.iter().any(|source| source.url.is_err())).into()
}

pub fn bar(total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}  {eta} left  {msg}");
    let bar = ProgressBar::new(total as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.tick();
    bar
}

pub struct Progress {
    bar: ProgressBar,
    total: usize,
    folder: Option<PathBuf>,
    rows: BTreeMap<usize, Row>,
    skipped: usize,
    failed: usize,
    started: Instant,
}

impl Progress {
    /// Finished files are printed as paths under `folder`, or not at all.
    pub fn new(total: usize, folder: Option<&Path>) -> Self {
        let folder = folder.map(Path::to_owned);
        Self { bar: bar(total), total, folder, rows: BTreeMap::new(), skipped: 0, failed: 0, started: Instant::now() }
    }

    pub fn ended(&mut self, index: usize, row: Row, skipped: bool) {
        let (url, place) = (redacted(&row.url), format!("[{}/{}]", self.rows.len() + 1, self.total));
        let is_plain = self.bar.is_hidden();
        self.bar.suspend(|| match &row.outcome {
            Outcome::Done { file, report, .. } => {
                self.folder.iter().for_each(|folder| result(folder.join(file).display()));
                if is_plain && !skipped {
                    note(format_args!("{place} done    {url} ({})", count(report.pages, "page")));
                }
                report
                    .warnings
                    .iter()
                    .filter(|_| !skipped)
                    .for_each(|warning| note(format_args!("{place} warning {url}: {warning}")));
            }
            Outcome::Failed { error } => note(format_args!("{place} failed  {url}: {error}")),
        });
        self.failed += usize::from(matches!(row.outcome, Outcome::Failed { .. }));
        self.skipped += usize::from(skipped);
        self.rows.insert(index, row);
        self.bar.inc(1);
        if skipped {
            self.bar.reset_eta();
        } else if self.failed > 0 {
            self.bar.set_message(format!("{} failed", self.failed));
        }
    }

    pub fn retrying(&self, url: &str, error: &Error, delay: Duration) {
        self.bar.suspend(|| note(format_args!("trying {} again in {}s: {error}", redacted(url), delay.as_secs())));
    }

    pub fn resting(&self, host: &str, error: &Error, rest: Duration) {
        self.bar.suspend(|| note(format_args!("leaving {host} alone for {:.0}s: {error}", rest.as_secs_f64())));
    }

    /// Puts the manifest in input order, and prints the summary.
    pub fn finish(self, folder: Option<&Folder>, duplicates: usize) -> Result<Ended> {
        self.bar.finish_and_clear();
        let rows: Vec<Row> = self.rows.into_values().collect();
        folder.map_or(Ok(()), |folder| folder.close(&rows))?;
        note(summarise(&rows, self.skipped, duplicates, self.started.elapsed()));
        if rows.len() < self.total {
            note(format_args!("{} to go. The same command goes on from here.", self.total - rows.len()));
        }
        Ok(Ended { is_complete: rows.len() == self.total, rows })
    }
}

pub struct Ended {
    /// In input order.
    pub rows: Vec<Row>,
    pub is_complete: bool,
}

impl Ended {
    pub fn status(&self) -> ExitCode {
        u8::from(!self.is_complete || self.rows.iter().any(|row| matches!(row.outcome, Outcome::Failed { .. }))).into()
    }
}
