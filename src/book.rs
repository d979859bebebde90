//! `-o` with several articles: they gather in a hidden folder beside the book, so that a stopped run can go on.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use pagefit_engine::{Converted, Engine, Options, options::Form};
use pagefit_shared::batch::{
    book, editions,
    files::{check_pdf_path, write_whole},
    folder::Folder,
    manifest::{Outcome, Row},
};

use crate::{progress::note, summary::count};

/// Refuses a place for `-o` at which the file, or one of its other `forms`, cannot be written.
pub fn check_output(file: &Path, forms: &[Form]) -> Result<()> {
    if editions::form_of(file).is_none() {
        check_pdf_path(file)?;
    }
    forms.iter().try_for_each(|form| editions::check(&editions::beside(file, *form), *form))
}

pub fn parts_folder(file: &Path, articles: usize, forms: &[Form]) -> Result<PathBuf> {
    book::check_length(articles)?;
    check_output(file, forms)?;
    Ok(file.with_file_name(format!(".{}.parts", file.file_name().unwrap_or_default().display())))
}

/// Writes the book in each of its forms, unless no article was converted, and removes the parts. Says whether it wrote one.
pub async fn bind(engine: &Engine, parts: &Folder, rows: &[Row], options: &Options, file: &Path) -> Result<bool> {
    let has_article = rows.iter().any(|row| matches!(row.outcome, Outcome::Done { .. }));
    let warn = |book: &Converted| book.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    if has_article && editions::form_of(file).is_none() {
        let articles = book::articles(rows, None, |_, name| Ok(Some(fs::read(parts.path().join(name))?)))?;
        let book = engine.bind(articles, options).await.context("cannot make the book")?;
        write_whole(file, &book.pdf)?;
        warn(&book);
        note(format_args!("The book has {}.", count(book.pages, "page")));
    }
    for form in editions::FORMS.into_iter().filter(|form| has_article && options.also.contains(form)) {
        let articles = book::articles(rows, Some(form), |_, name| {
            let part = editions::beside(&parts.path().join(name), form);
            part.exists().then(|| editions::read(&part, form)).transpose()
        })?;
        let book = Engine::bind_editions(form, articles, options).await.context("cannot make the book")?;
        book.editions
            .iter()
            .try_for_each(|edition| editions::write(&editions::beside(file, form), form, &edition.bytes))?;
        warn(&book);
    }
    fs::remove_dir_all(parts.path()).with_context(|| format!("cannot remove {}", parts.path().display()))?;
    Ok(has_article)
}
