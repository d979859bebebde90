//! The text that ends a batch, with its failures grouped by cause.

use std::{cmp::Reverse, collections::BTreeMap, time::Duration};

use pagefit_engine::ErrorKind;
use pagefit_shared::batch::{
    manifest::{Outcome, Row},
    source::redacted,
};

const EXAMPLES: usize = 5;

pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

pub fn summarise(rows: &[Row], skipped: usize, duplicates: usize, took: Duration) -> String {
    let (mut done, mut pages, mut warned, mut stand_ins) = (0, 0, 0, 0);
    let mut causes: BTreeMap<ErrorKind, Vec<String>> = BTreeMap::new();
    for row in rows {
        match &row.outcome {
            Outcome::Done { report, .. } => {
                (done, pages) = (done + 1, pages + report.pages);
                stand_ins += usize::from(report.is_stand_in());
                warned += usize::from(!report.warnings.is_empty() && !report.is_stand_in());
            }
            Outcome::Failed { error } => {
                causes.entry(error.kind).or_default().push(format!("{}: {error}", redacted(&row.url)))
            }
        }
    }
    let mut text =
        format!("{done} of {} converted ({}) in {:.1}s", rows.len(), count(pages, "page"), took.as_secs_f64());
    let failed = rows.len() - done;
    for (number, what) in
        [(skipped, "already done"), (stand_ins, "not the article"), (warned, "with warnings"), (failed, "failed")]
    {
        if number > 0 {
            text += &format!(", {number} {what}");
        }
    }
    if duplicates > 0 {
        text += &format!(", {} left out", count(duplicates, "duplicate"));
    }
    let mut causes: Vec<_> = causes.into_iter().collect();
    causes.sort_by_key(|(_, failures)| Reverse(failures.len()));
    for (kind, failures) in causes {
        text += &format!("\n  {kind}: {}", failures.len());
        text.extend(failures.iter().take(EXAMPLES).map(|failure| format!("\n    {failure}")));
        if failures.len() > EXAMPLES {
            text += &format!("\n    and {} more in the manifest", failures.len() - EXAMPLES);
        }
    }
    text
}
