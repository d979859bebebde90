//! A row of `manifest.jsonl`: how one job ended.

use pagefit_engine::{Converted, Error, Quality};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub url: String,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Outcome {
    Done {
        file: String,
        #[serde(flatten)]
        report: Report,
        /// Stands for what the PDF was made from. A later run skips the job if its own is the same.
        #[serde(default)]
        fingerprint: String,
    },
    Failed {
        error: Error,
    },
}

/// What there is to know about a finished PDF.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub title: String,
    pub pages: usize,
    pub bytes: u64,
    pub warnings: Vec<String>,
    pub quality: Quality,
}

impl From<&Converted> for Report {
    fn from(converted: &Converted) -> Self {
        let Converted { title, pages, pdf, warnings, quality, .. } = converted;
        Self {
            title: title.clone(),
            pages: *pages,
            bytes: pdf.len() as u64,
            warnings: warnings.clone(),
            quality: quality.clone(),
        }
    }
}

impl Report {
    /// The fill of the emptiest page but the last.
    pub fn worst_fill(&self) -> Option<f32> {
        self.quality.pages.split_last()?.1.iter().map(|page| page.fill as f32).reduce(f32::min)
    }
}

impl Row {
    pub fn failed(url: &str, error: Error) -> Self {
        Self { url: url.to_owned(), outcome: Outcome::Failed { error } }
    }
}
