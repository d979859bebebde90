//! Takes a tab to a page, and waits for the page and what it needs, each for a bounded time.

use std::time::Duration;

use chromiumoxide_cdp::cdp::browser_protocol::page::{NavigateParams, StopLoadingParams};
use tokio::{
    sync::watch,
    time::{Instant, timeout, timeout_at},
};

use super::{
    faults,
    traffic::{Progress, Request, Traffic},
};
use crate::{
    browser::Tab,
    error::{Error, ErrorKind, Result},
};

/// How long a request may stay silent before the page goes on without it.
const PATIENCE: Duration = Duration::from_secs(10);
/// The share of a job's time after which nothing more is waited for.
const WAITING_SHARE: f64 = 0.6;
/// The event that tells of a failed navigation can trail the command's answer.
const EVENT_LAG: Duration = Duration::from_millis(500);
const MAX_NAMED: usize = 10;
const MAX_URL_SHOWN: usize = 200;

pub(super) struct Loader<'a> {
    tab: &'a Tab,
    traffic: watch::Receiver<Traffic>,
    patience: Duration,
    give_up_at: Instant,
    abandoned: Vec<Request>,
}

impl<'a> Loader<'a> {
    pub fn new(tab: &'a Tab, traffic: watch::Receiver<Traffic>, allowed: Duration) -> Self {
        let waiting = allowed.mul_f64(WAITING_SHARE);
        Self {
            tab,
            traffic,
            patience: PATIENCE.min(waiting / 2),
            give_up_at: Instant::now() + waiting,
            abandoned: Vec::new(),
        }
    }

    /// Returns once the main frame shows the answer to `url`.
    pub async fn navigate(&mut self, url: &str) -> Result<()> {
        let mut started = self.tab.call(NavigateParams::new(url)).await?;
        if started.loader_id.is_none() && started.error_text.is_none() {
            // The tab already showed this document, and only scrolled to the fragment.
            self.tab.call(NavigateParams::new("about:blank")).await?;
            started = self.tab.call(NavigateParams::new(url)).await?;
        }
        let loader: String = started.loader_id.map(Into::into).unwrap_or_default();
        let Some(code) = started.error_text else {
            return self.until(|traffic| traffic.documents.contains(&loader)).await;
        };
        let is_explained =
            |traffic: &Traffic| traffic.responses.contains_key(&loader) || traffic.errors.contains_key(&loader);
        _ = timeout(EVENT_LAG, self.until(is_explained)).await;
        self.traffic.borrow().responses.get(&loader).map_or(Ok(()), faults::check_response)?;
        if started.is_download == Some(true) {
            return Err(Error::new(ErrorKind::NotHtml, "the address is a download, not a web page"));
        }
        Err(faults::network_error(&code))
    }

    /// Waits until the page has loaded and nothing that it asked for is on its way. What stays silent is given up.
    pub async fn settle(&mut self) -> Result<()> {
        loop {
            let wake_at = {
                let traffic = self.traffic.borrow_and_update();
                check_document(&traffic)?;
                if traffic.progress == Progress::Loaded && traffic.pending.is_empty() {
                    return Ok(());
                }
                let last_heard = traffic.pending.values().map(|request| request.last_heard).max();
                let can_go_on =
                    traffic.progress >= Progress::Parsed && !traffic.pending.values().any(|request| request.is_page);
                can_go_on.then(|| (last_heard.unwrap_or_else(Instant::now) + self.patience).min(self.give_up_at))
            };
            match wake_at {
                Some(wake_at) if wake_at <= Instant::now() => break,
                Some(wake_at) => {
                    if timeout_at(wake_at, self.traffic.changed()).await.is_err()
                        && self.traffic.borrow().pending.is_empty()
                    {
                        break;
                    }
                }
                None => self.traffic.changed().await.map_err(Error::internal)?,
            }
        }
        self.abandoned.extend(self.traffic.borrow().pending.values().cloned());
        self.tab.call(StopLoadingParams {}).await?;
        Ok(())
    }

    /// How many documents the main frame has shown. It grows when the page sends the browser elsewhere.
    pub fn documents(&self) -> usize {
        self.traffic.borrow().documents.len()
    }

    /// Names what the page had to do without.
    pub fn warnings(&self) -> Vec<String> {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().map(|request| (request, "never arrived".to_owned()));
        let failed =
            traffic.failed.iter().map(|(request, reason)| (request, format!("could not be loaded ({reason})")));
        let mut warnings: Vec<String> = (late.chain(failed))
            .map(|(request, fate)| {
                let what = match request.kind.as_str() {
                    "Image" => "picture",
                    "Font" => "font",
                    "Stylesheet" => "style sheet",
                    "Script" => "script",
                    "Document" => "frame",
                    _ => "data",
                };
                format!("the {what} {} {fate}", &request.url[..request.url.floor_char_boundary(MAX_URL_SHOWN)])
            })
            .collect();
        warnings.sort();
        warnings.dedup();
        if warnings.len() > MAX_NAMED {
            let more = warnings.split_off(MAX_NAMED).len();
            warnings.push(format!("{more} more of the page's files are missing"));
        }
        warnings
    }

    async fn until(&mut self, holds: impl Fn(&Traffic) -> bool) -> Result<()> {
        self.traffic.wait_for(holds).await.map(drop).map_err(Error::internal)
    }
}

/// Refuses an error page, or one that broke off, whether it was asked for or the page went there by itself.
fn check_document(traffic: &Traffic) -> Result<()> {
    let Some(loader) = traffic.documents.last() else { return Ok(()) };
    traffic.responses.get(loader).map_or(Ok(()), faults::check_response)?;
    traffic.errors.get(loader).map_or(Ok(()), |code| Err(faults::network_error(code)))
}
