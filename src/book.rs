//! `-o` with several articles: they gather in a hidden folder beside the book, so that a stopped run can go on.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use pagefit_engine::{Engine, Options};
use pagefit_shared::batch::{
    book,
    files::{check_pdf_path, write_whole},
    folder::Folder,
    manifest::{Outcome, Row},
};

use crate::{progress::note, summary::count};

pub fn parts_folder(file: &Path, articles: usize) -> Result<PathBuf> {
    book::check_length(articles)?;
    check_pdf_path(file)?;
    Ok(file.with_file_name(format!(".{}.parts", file.file_name().unwrap_or_default().display())))
}

/// Writes the book, unless no article was converted, and removes the parts. Says whether it wrote one.
pub async fn bind(engine: &Engine, parts: &Folder, rows: &[Row], options: &Options, file: &Path) -> Result<bool> {
    let has_article = rows.iter().any(|row| matches!(row.outcome, Outcome::Done { .. }));
    if has_article {
        let articles = book::articles(rows, |_, name| Ok(Some(fs::read(parts.path().join(name))?)))?;
        let book = engine.bind(articles, options).await.context("cannot make the book")?;
        write_whole(file, &book.pdf)?;
        book.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        note(format_args!("The book has {}.", count(book.pages, "page")));
    }
    fs::remove_dir_all(parts.path()).with_context(|| format!("cannot remove {}", parts.path().display()))?;
    Ok(has_article)
}
