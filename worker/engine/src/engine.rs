//! The entry point: a browser kept for many jobs.

use std::{path::PathBuf, sync::Arc, time::Duration};

use tokio::{
    sync::{Mutex, OnceCell},
    time::Instant,
};
use url::Url;

use crate::{
    browser::{Browser, BrowserConfig, Context, Supervisor, Vitals},
    compute::on_rayon,
    error::{Blame, Error, ErrorKind, Result},
    filters::{Filters, find_filter_lists},
    job::{Article, Converted, Job},
    load::Place,
    options::{Form, Options},
    pipeline,
};

/// The least time allowed for printing a whole book's contents and page numbers.
const BINDING_TIME: Duration = Duration::from_secs(600);
const HANDOVER_TIME: Duration = Duration::from_secs(5);

/// Converts pages with one long-lived Chrome. Clones share the browser and one set of cookies, storage and cache.
///
/// Any number of jobs may run at once, each in its own tab. Chrome starts with the first of them.
#[derive(Clone)]
pub struct Engine {
    supervisor: Arc<Supervisor>,
    context: Arc<Mutex<Option<Arc<Context>>>>,
    lists: Arc<Lists>,
}

/// The filter lists, which are compiled when a job first wants them.
struct Lists {
    given: Vec<PathBuf>,
    compiled: OnceCell<Filters>,
}

impl Engine {
    /// The most articles that [`Self::bind`] takes.
    pub const MAX_ARTICLES: usize = 2000;

    pub fn new(config: BrowserConfig) -> Self {
        let lists = Arc::new(Lists { given: config.filter_lists.clone(), compiled: OnceCell::new() });
        Self { supervisor: Arc::new(Supervisor::new(config)), context: Arc::default(), lists }
    }

    /// An engine with the same browser, but cookies, storage and cache of its own.
    pub fn isolated(&self) -> Self {
        Self { context: Arc::default(), ..self.clone() }
    }

    /// Starts Chrome if it is not running, and returns its name and version.
    pub async fn start(&self) -> Result<String> {
        Ok(self.supervisor.browser(0).await?.version.clone())
    }

    /// Opens the tab that the next job will use, so that the job starts sooner.
    pub async fn warm_up(&self) -> Result<()> {
        self.browser(0).await?.1.open_spare().await
    }

    pub fn vitals(&self) -> Vitals {
        self.supervisor.vitals()
    }

    /// Makes one attempt at a job. Its `timeout` bounds all the work in the browser. Dropping the future stops the job and closes its tab.
    pub async fn convert(&self, job: &Job) -> Result<Converted> {
        job.options.validate().map_err(|wrong| Error::bad_option(wrong.to_string()))?;
        let url =
            Url::parse(&job.url).map_err(|error| Error::new(ErrorKind::InvalidUrl, format!("not a URL: {error}")))?;
        if !matches!(url.scheme(), "http" | "https" | "file") {
            return Err(Error::new(
                ErrorKind::InvalidUrl,
                format!("`{}:` addresses cannot be converted", url.scheme()),
            ));
        }
        let (filters, (browser, context)) = tokio::try_join!(self.filters(&job.options), self.browser(1))?;
        if url.scheme() == "file" && browser.guard.is_some() {
            return Err(Error::new(ErrorKind::Blocked, "local files cannot be converted here"));
        }
        let deadline = Instant::now() + job.options.timeout.0;
        let place = Place { browser: &browser, context: &context, filters, files: job.files.as_deref(), deadline };
        match (pipeline::run(place, job, &url).await, &browser.guard) {
            (Err(error), Some(guard))
                if job.files.is_none() && error.kind == ErrorKind::Network && error.blame == Blame::Unsure =>
            {
                Err(guard.second_look(&url, error).await)
            }
            (converted, _) => converted,
        }
    }

    /// Makes one PDF of several, in order, with a contents page, an outline and page numbers that run through.
    ///
    /// `options` should be those that the articles were converted with. Their headers and footers are made anew,
    /// and `title` and `pages` apply to the book.
    pub async fn bind(&self, articles: Vec<Article>, options: &Options) -> Result<Converted> {
        options.validate().map_err(|wrong| Error::bad_option(wrong.to_string()))?;
        if articles.len() > Self::MAX_ARTICLES {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("a book can have at most {} articles", Self::MAX_ARTICLES),
            ));
        }
        let (browser, context) = self.browser(1).await?;
        let deadline = Instant::now() + options.timeout.0.max(BINDING_TIME);
        pipeline::bind(
            Place { browser: &browser, context: &context, filters: None, files: None, deadline },
            articles,
            options,
        )
        .await
    }

    /// Makes one EPUB or Markdown book, with no browser. Each article holds its [`Edition`](crate::Edition) in place of a PDF.
    ///
    /// The result has the book as its only edition, and no PDF.
    pub async fn bind_editions(form: Form, articles: Vec<Article>, options: &Options) -> Result<Converted> {
        let options = options.clone();
        on_rayon(move || pipeline::bind_editions(form, articles, &options)).await
    }

    /// Puts PDFs end to end, with no browser and no page changed. It fails if one cannot be read.
    ///
    /// With `has_titles`, each one's outline lies under its title. Of `options`, those on metadata, the outline and passwords apply.
    pub async fn merge(articles: Vec<Article>, has_titles: bool, options: &Options) -> Result<Converted> {
        options.validate().map_err(|wrong| Error::bad_option(wrong.to_string()))?;
        if options.is_tagged() || options.pdfa.is_some() {
            return Err(Error::bad_option("merging changes no page, so it cannot apply tagged, pdfua or pdfa"));
        }
        if !(1..=Self::MAX_ARTICLES).contains(&articles.len()) {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("from 1 to {} PDFs can be merged", Self::MAX_ARTICLES),
            ));
        }
        let options = options.clone();
        on_rayon(move || pipeline::merge(articles, has_titles, &options)).await
    }

    /// Lists that the engine's owner has named apply unless a job says no.
    async fn filters(&self, options: &Options) -> Result<Option<&Filters>> {
        let given = &self.lists.given;
        if !options.block_ads.unwrap_or(options.isolates_article() || !given.is_empty()) {
            return Ok(None);
        }
        let files = if given.is_empty() { find_filter_lists() } else { given.clone() };
        if files.is_empty() {
            let missing = || {
                Error::bad_option(
                    "block_ads needs a filter list, and none is installed; `pagefit doctor` says how to get them",
                )
                .blaming(Blame::Unsure)
            };
            return options.block_ads.map_or(Ok(None), |_| Err(missing()));
        }
        self.lists.compiled.get_or_try_init(|| on_rayon(move || Filters::read(&files))).await.map(Some)
    }

    async fn browser(&self, jobs: usize) -> Result<(Arc<Browser>, Arc<Context>)> {
        let mut current = self.context.lock().await;
        let _worn = current.as_ref().and_then(|context| context.hold_browser());
        let browser = self.supervisor.browser(jobs).await?;
        if let Some(context) = current.as_ref().filter(|context| context.is_in(&browser)) {
            return Ok((browser, context.clone()));
        }
        let context = Arc::new(Context::open(&browser).await?);
        // A browser that has died takes its cookies with it, and the user's are given again.
        if let Some(old) = current.replace(context.clone()) {
            _ = tokio::time::timeout(HANDOVER_TIME, context.take_over(&old)).await;
        }
        Ok((browser, context))
    }

    /// Ends Chrome for this engine and all that share it, and returns once its processes and profile are gone.
    ///
    /// Without this call they still go when the last engine is dropped or the program ends.
    pub async fn close(&self) {
        self.supervisor.close().await;
    }
}
