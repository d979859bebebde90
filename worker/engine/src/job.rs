//! What goes into a conversion and what comes out.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    article::Design,
    error::Error,
    layout::Candidate,
    notice::{Notice, NoticeCode, Warning},
    options::{Form, Options},
    quality::Quality,
    supplied::Supplied,
    survey::Survey,
    units::CssPx,
};

pub(crate) type ScoreFn = dyn Fn(&Candidate) -> f64 + Send + Sync;

/// One page to convert.
#[derive(Clone)]
pub struct Job {
    pub(crate) url: String,
    pub(crate) options: Arc<Options>,
    pub(crate) files: Option<Arc<Supplied>>,
    pub(crate) explain: bool,
    pub(crate) first_room: Option<CssPx>,
    pub(crate) score: Option<Arc<ScoreFn>>,
    on_stage: Option<Arc<dyn Fn(Stage) + Send + Sync>>,
}

impl Job {
    /// `url` is an `http`, `https` or `file` URL.
    pub fn new(url: impl Into<String>, options: impl Into<Arc<Options>>) -> Self {
        Self {
            url: url.into(),
            options: options.into(),
            files: None,
            explain: false,
            first_room: None,
            score: None,
            on_stage: None,
        }
    }

    /// Answers every request to the URL's origin from `files`, each a path such as `img/logo.png` with its content.
    ///
    /// No server is asked, so the host need not exist. One under `.localhost` is a secure context.
    pub fn with_files(self, files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        Self { files: Some(Arc::new(Supplied(files.into_iter().collect()))), ..self }
    }

    /// Also makes [`Converted::explanation`].
    pub fn explain(self) -> Self {
        Self { explain: true, ..self }
    }

    /// Uses only the lowest `room` of the first page, leaving the rest blank for the caller.
    pub fn first_room(self, room: CssPx) -> Self {
        Self { first_room: Some(room), ..self }
    }

    /// Adds what `score` returns to the cost of each possible break, as [`lay_out_with`](crate::layout::lay_out_with) does.
    pub fn score_breaks(self, score: impl Fn(&Candidate) -> f64 + Send + Sync + 'static) -> Self {
        Self { score: Some(Arc::new(score)), ..self }
    }

    /// Calls `report` as each stage begins. It must not block.
    pub fn on_stage(self, report: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { on_stage: Some(Arc::new(report)), ..self }
    }

    /// The same job with other options.
    pub(crate) fn with_options(&self, change: impl FnOnce(&mut Options)) -> Self {
        let mut job = self.clone();
        change(Arc::make_mut(&mut job.options));
        job
    }

    /// The same job on the paper that its page was laid out for, and with the breaks that suit it.
    pub(crate) fn as_surveyed(&self, survey: &Survey) -> Self {
        if self.options.css_page.is_empty() && survey.typeset.is_none() {
            return self.clone();
        }
        self.with_options(|options| {
            survey.own_page.apply(options);
            survey.typeset.iter().for_each(|_| Design::set_breaks(options));
        })
    }

    pub(crate) fn log_stage(stage: impl fmt::Display) {
        tracing::debug!(%stage, "stage begins");
    }

    pub(crate) fn begin(&self, stage: Stage) {
        Self::log_stage(stage);
        self.on_stage.iter().for_each(|report| report(stage));
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

/// One part of a book.
#[derive(Debug, Clone)]
pub struct Article {
    pub(crate) url: String,
    pub(crate) pdf: Result<Vec<u8>, String>,
}

impl Article {
    /// Links to `url` from the book's other articles will lead to this one.
    pub fn new(url: impl Into<String>, pdf: Vec<u8>) -> Self {
        Self { url: url.into(), pdf: Ok(pdf) }
    }

    /// One that could not be converted. The contents page names it.
    pub fn missing(url: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { url: url.into(), pdf: Err(reason.into()) }
    }
}

/// The stages of a conversion, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    Capture,
    Slice,
    /// Choosing the breaks and writing the pages.
    Layout,
    Compress,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A finished PDF, and what there is to know about it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Converted {
    pub pdf: Vec<u8>,
    pub title: String,
    /// Empty where the page does not say.
    pub author: String,
    /// The date that the page gives, as `2024-05-16` or with a time. Empty where it gives none.
    pub published: String,
    pub pages: usize,
    /// Where the job's URL led. Empty for a book.
    pub final_url: String,
    /// Each way in which the PDF may fall short of the page, gravest first.
    pub notices: Vec<Warning>,
    /// The messages of `notices`.
    pub warnings: Vec<String>,
    pub quality: Quality,
    /// An HTML page on how the breaks were chosen, if the job asked for it and pagefit chose them.
    pub explanation: Option<String>,
    /// The article in each form that [`Options::also`] names. Empty for a source that is a PDF or a picture.
    pub editions: Vec<Edition>,
}

/// An article or a book in another form than PDF.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Edition {
    pub form: Form,
    /// The EPUB, or for Markdown a ZIP that holds `article.md` and the folder `pictures`.
    pub bytes: Vec<u8>,
}

impl Converted {
    /// Puts the notices into words, gravest first, or fails with the gravest of those in `fail_on`.
    pub(crate) fn with_notices(self, mut notices: Vec<Notice>, fail_on: &[NoticeCode]) -> Result<Self, Error> {
        notices.sort_by_key(Notice::code);
        if let Some(fatal) = notices.iter().find(|notice| fail_on.contains(&notice.code())) {
            return Err(fatal.to_failure());
        }
        let in_words = |notice: &Notice| Warning { code: notice.code().to_string(), message: notice.to_string() };
        let notices: Vec<Warning> = notices.iter().map(in_words).collect();
        Ok(Self { warnings: notices.iter().map(|notice| notice.message.clone()).collect(), notices, ..self })
    }
}
