//! From a batch's results to what the engine binds into a book.

use anyhow::{Result, anyhow, ensure};
use pagefit_engine::{Article, Engine, Options, options::Form};

use crate::batch::{
    manifest::{Outcome, Row},
    settings::{SECRETS, Settings, Table, is_password},
    source::redacted,
};

/// A book is put together in memory, at a few times this size.
const MAX_BYTES: u64 = 1 << 30;

pub fn check_length(articles: usize) -> Result<()> {
    ensure!(
        articles <= Engine::MAX_ARTICLES,
        "a book can have at most {} articles, and this would have {articles}",
        Engine::MAX_ARTICLES
    );
    Ok(())
}

/// An article for each row. `read` gives the PDF that the row with that index names, or its edition in `form`, or none if it is lost.
pub fn articles(
    rows: &[Row],
    form: Option<Form>,
    mut read: impl FnMut(usize, &str) -> Result<Option<Vec<u8>>>,
) -> Result<Vec<Article>> {
    let size = |row: &Row| if let Outcome::Done { report, .. } = &row.outcome { report.bytes } else { 0 };
    ensure!(
        rows.iter().map(size).sum::<u64>() <= MAX_BYTES,
        "a book's articles can have at most {} MB together",
        MAX_BYTES >> 20
    );
    let is_lost = |row: &Row| {
        form.is_none_or(
            |form| matches!(&row.outcome, Outcome::Done { report, .. } if report.forms().any(|own| own == form)),
        )
    };
    let article = |(index, row): (usize, &Row)| match &row.outcome {
        Outcome::Done { file, .. } => Ok(match read(index, file)? {
            Some(pdf) => Article::new(redacted(&row.url), pdf),
            None if is_lost(row) => Article::missing(redacted(&row.url), "its PDF is no longer in the store"),
            None => Article::missing(redacted(&row.url), "it is no web page, or was converted without that form"),
        }),
        Outcome::Failed { error } => Ok(Article::missing(redacted(&row.url), &error.message)),
    };
    rows.iter().enumerate().map(article).collect()
}

/// The settings to convert a book's articles with: all but those that are meant for the book as a whole.
pub fn article_settings(settings: &Settings) -> Result<Settings> {
    let mut table = settings.to_table();
    table.retain(|name, _| name != "title" && name != "pages");
    Settings::from_table(table).map_err(|fault| anyhow!(fault))
}

/// Whether a batch's PDFs have passwords, which only the coordinator knows.
pub fn is_locked(shown: &Table) -> bool {
    shown.keys().any(|name| is_password(name))
}

/// The options to bind with, from a batch's.
pub fn options(mut table: Table) -> Result<Options> {
    // A batch's `pages` have been taken from each article already.
    table.retain(|name, _| {
        name != "hosts" && name != "pages" && (!SECRETS.contains(&name.as_str()) || is_password(name))
    });
    Ok(Settings::from_table(table).map_err(|fault| anyhow!("the batch's options cannot be read: {fault}"))?.page)
}
