//! Names a finished PDF, and writes it.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, ensure};
use pagefit_engine::Converted;
use pagefit_shared::batch::{
    editions,
    files::write_whole,
    folder::Folder,
    manifest::Report,
    names::{Listed, Template},
};

pub(super) enum Destination {
    File(PathBuf),
    Folder { folder: Arc<Folder>, url: String, name: Name },
}

pub(super) enum Name {
    Known(String),
    Template(Template, Listed),
}

impl Destination {
    /// Returns the file's name for the manifest. Blocks.
    pub fn store(self, converted: &Converted) -> Result<(String, Report)> {
        let report = Report::from(converted);
        let (path, file) = match self {
            Self::File(path) => (path.clone(), path.display().to_string()),
            Self::Folder { folder, url, name } => {
                let wanted = match name {
                    Name::Known(name) => name,
                    Name::Template(template, listed) => template.fill(&listed, &report),
                };
                let file = folder.claim(&wanted, &url);
                (folder.path().join(&file), file)
            }
        };
        if let Some(explanation) = &converted.explanation {
            write_whole(&explanation_path(&path), explanation.as_bytes())?;
        }
        for edition in &converted.editions {
            editions::write(&editions::beside(&path, edition.form), edition.form, &edition.bytes)?;
        }
        match editions::form_of(&path) {
            Some(_) => ensure!(!converted.editions.is_empty(), "it is a PDF or a picture, and has no other form"),
            None => write_whole(&path, &converted.pdf)?,
        }
        Ok((file, report))
    }
}

pub(super) fn explanation_path(pdf: &Path) -> PathBuf {
    pdf.with_extension("explain.html")
}
