//! A row of `manifest.jsonl`: how one job ended.

use maud::{Markup, html};
use pagefit_engine::{Converted, Error, Quality, Warning, options::Form};
use serde::{Deserialize, Serialize};

/// The notices which say that something else was printed in place of the article.
pub const NO_ARTICLE: [&str; 3] = ["sign_in", "not_found", "stub"];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub url: String,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "nearly every row is the large one")]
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
    #[serde(skip_serializing_if = "String::is_empty")]
    pub author: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub published: String,
    pub pages: usize,
    pub bytes: u64,
    /// Where the URL led. Absent in what older releases stored.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub final_url: String,
    pub notices: Vec<Warning>,
    pub warnings: Vec<String>,
    pub quality: Quality,
    /// The other forms that were made. As text, because a later release may add one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
}

impl From<&Converted> for Report {
    fn from(converted: &Converted) -> Self {
        let Converted { title, author, published, pages, pdf, final_url, notices, warnings, quality, .. } = converted;
        Self {
            title: title.clone(),
            author: author.clone(),
            published: published.clone(),
            pages: *pages,
            bytes: pdf.len() as u64,
            final_url: final_url.clone(),
            notices: notices.clone(),
            warnings: warnings.clone(),
            quality: quality.clone(),
            also: converted.editions.iter().map(|edition| edition.form.to_string()).collect(),
        }
    }
}

impl Report {
    pub fn forms(&self) -> impl Iterator<Item = Form> {
        self.also.iter().filter_map(|name| super::editions::named(name))
    }

    /// How much of the article is in the PDF, from 0 to 1. "Worst first" sorts by this, here and in SQL.
    pub fn soundness(&self) -> f64 {
        if self.warnings.is_empty() {
            return 1.0;
        }
        if self.is_stand_in() {
            return 0.0;
        }
        [self.quality.text_kept, self.quality.pictures_kept].into_iter().flatten().fold(1.0, f64::min)
    }

    /// Whether the site handed over something else in place of the article.
    pub fn is_stand_in(&self) -> bool {
        self.notices.iter().any(|notice| NO_ARTICLE.contains(&notice.code.as_str()))
    }

    /// What was left out on purpose, by rule. The report and the dashboard show the same list.
    pub fn left_out(&self) -> Markup {
        html! {
            @if !self.quality.left_out.is_empty() {
                details {
                    summary { "Left out on purpose" }
                    ul { @for part in &self.quality.left_out {
                        li {
                            code { (part.rule) } ": " (part)
                            @for passage in &part.passages { " · " q { bdi { (passage) } } }
                        }
                    } }
                }
            }
        }
    }

    /// What the proof found, in words.
    pub fn kept(&self) -> Option<String> {
        let percent = |share: f64| (share * 1000.0).round() / 10.0;
        let (text, pictures) = (percent(self.quality.text_kept?), percent(self.quality.pictures_kept?));
        Some(format!("{text}% of the text and {pictures}% of the pictures kept"))
    }

    /// Each warning with its code, which is empty in what older releases stored.
    pub fn coded_warnings(&self) -> impl Iterator<Item = (&str, &str)> {
        let code = |at: usize| self.notices.get(at).map_or("", |notice| notice.code.as_str());
        self.warnings.iter().enumerate().map(move |(at, message)| (code(at), message.as_str()))
    }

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
