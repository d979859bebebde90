//! The entry point: a browser kept for many jobs.

use std::sync::Arc;

use tokio::sync::Mutex;
use url::Url;

use crate::{
    browser::{BrowserConfig, Context, Supervisor},
    error::{Error, ErrorKind, Result},
    job::{Converted, Job},
    pipeline,
};

/// Converts pages with one long-lived Chrome. Clones share the browser and one set of cookies, storage and cache.
///
/// Any number of jobs may run at once, each in its own tab. Chrome starts with the first of them.
#[derive(Clone)]
pub struct Engine {
    supervisor: Arc<Supervisor>,
    context: Arc<Mutex<Option<Arc<Context>>>>,
}

impl Engine {
    pub fn new(config: BrowserConfig) -> Self {
        Self { supervisor: Arc::new(Supervisor::new(config)), context: Arc::default() }
    }

    /// An engine with the same browser, but cookies, storage and cache of its own.
    pub fn isolated(&self) -> Self {
        Self { supervisor: self.supervisor.clone(), context: Arc::default() }
    }

    /// Starts Chrome if it is not running, and returns its name and version.
    pub async fn start(&self) -> Result<String> {
        Ok(self.supervisor.browser(0).await?.version.clone())
    }

    /// Makes one attempt at a job, within its `timeout`. Dropping the future stops the job and closes its tab.
    pub async fn convert(&self, job: &Job) -> Result<Converted> {
        job.options.validate().map_err(Error::internal)?;
        let url =
            Url::parse(&job.url).map_err(|error| Error::new(ErrorKind::InvalidUrl, format!("not a URL: {error}")))?;
        if !matches!(url.scheme(), "http" | "https" | "file") {
            return Err(Error::new(
                ErrorKind::InvalidUrl,
                format!("`{}:` addresses cannot be converted", url.scheme()),
            ));
        }
        let browser = self.supervisor.browser(1).await?;
        let attempt = async {
            let context = {
                let mut current = self.context.lock().await;
                match current.as_ref().filter(|context| context.is_in(&browser)) {
                    Some(context) => context.clone(),
                    None => current.insert(Arc::new(Context::open(&browser).await?)).clone(),
                }
            };
            pipeline::run(&context, job, &url).await
        };
        let allowed = job.options.timeout;
        let late = |_| Error::passing(ErrorKind::Timeout, format!("the page was not done within {allowed}"));
        tokio::time::timeout(allowed.0, attempt).await.map_err(late)?
    }

    /// Ends Chrome for this engine and all that share it, and returns once its processes and profile are gone.
    ///
    /// Without this call they still go when the last engine is dropped or the program ends.
    pub async fn close(&self) {
        self.supervisor.close().await;
    }
}
