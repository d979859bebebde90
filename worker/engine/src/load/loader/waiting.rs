//! Waits for a page and its requests, each for a bounded time.

use std::time::Duration;

use chromiumoxide_cdp::cdp::browser_protocol::page::StopLoadingParams;
use tokio::time::{Instant, timeout, timeout_at};

use super::{EVENT_LAG, Loader};
use crate::{
    error::{Error, Result},
    load::{
        faults,
        traffic::{Described, Progress, Request, Traffic},
    },
};

/// The kinds of request that can hold up the parser.
const BLOCKING: [&str; 2] = ["Script", "Stylesheet"];

impl Loader<'_> {
    /// Waits until the main frame shows a document that has been parsed, and is not on its way to another.
    ///
    /// A page that is still being parsed is of no use, so only the job's own timeout ends this wait.
    pub async fn until_parsed(&mut self) -> Result<()> {
        loop {
            let (is_navigating, is_parsed, leaves_by, stuck_at) = {
                let traffic = self.traffic.borrow_and_update();
                let leaves_by = traffic.leaving_since.map(|since| since + EVENT_LAG).filter(|by| *by > Instant::now());
                let stuck_at = last_heard_by_parser(&traffic).map(|heard| heard + self.patience);
                (traffic.is_navigating(), traffic.progress > Progress::Parsing, leaves_by, stuck_at)
            };
            self.check_page()?;
            let wake_at = match (is_navigating, is_parsed) {
                (true, _) => None,
                (false, true) if leaves_by.is_none() => return Ok(()),
                (false, true) => leaves_by,
                (false, false) => stuck_at,
            };
            match wake_at {
                Some(at) if at <= Instant::now() && !is_parsed => self.reload_without_silent().await?,
                Some(at) => drop(timeout_at(at, self.traffic.changed()).await),
                None => self.traffic.changed().await.map_err(Error::internal)?,
            }
        }
    }

    /// A script or style sheet holds up the parser, and stopping now would lose the rest of the article.
    async fn reload_without_silent(&mut self) -> Result<()> {
        let is_silent = |request: &&Request| request.last_heard.elapsed() >= self.patience / 2;
        let silent: Vec<Request> = self.traffic.borrow().pending.values().filter(is_silent).cloned().collect();
        self.interceptor.abandon(silent.iter().map(|request| request.url.clone()));
        self.abandoned.extend(silent);
        self.record.send_modify(|traffic| traffic.pending.clear());
        self.reload().await
    }

    /// Refuses the document that the main frame shows, unless it may be a waiting room.
    fn check_page(&self) -> Result<()> {
        let traffic = self.traffic.borrow();
        let is_waiting_room = traffic.page().is_some_and(faults::may_be_waiting_room);
        traffic.documents.last().filter(|_| !is_waiting_room).map_or(Ok(()), |loader| self.check(loader))
    }

    /// What is wrong with the document that the main frame shows.
    pub fn refusal(&self) -> Option<Error> {
        self.check(self.traffic.borrow().documents.last()?).err()
    }

    /// Waits until the page has loaded and nothing at all that it asked for is on its way. What stays silent is given up.
    pub async fn settle(&mut self) -> Result<()> {
        let (began, limit) = (Instant::now(), self.give_up_at.max(Instant::now() + EVENT_LAG));
        loop {
            self.until_parsed().await?;
            self.refusal().map_or(Ok(()), Err)?;
            if self.has_loaded() && self.pending().is_empty() {
                return Ok(());
            }
            let last_heard = self.traffic.borrow().pending.values().map(|request| request.last_heard).max();
            let give_up_at = (last_heard.unwrap_or(began) + self.patience).min(limit);
            if give_up_at <= Instant::now() {
                let all: Vec<usize> = self.pending().iter().map(|request| request.id).collect();
                return self.stop_loading(&all).await;
            }
            _ = timeout_at(give_up_at, self.traffic.changed()).await;
        }
    }

    /// The requests that are under way.
    pub fn pending(&self) -> Vec<Described> {
        let traffic = self.traffic.borrow();
        traffic.pending.values().map(|request| traffic.describe(request)).collect()
    }

    /// Whether a script, data or another document is on its way.
    pub fn is_loading_code(&self) -> bool {
        self.traffic.borrow().pending.values().any(|request| request.is_page || request.is_code_or_data())
    }

    /// Whether the page has heard of `load`, from Chrome or from the hook.
    pub fn is_load_announced(&self) -> bool {
        self.traffic.borrow().progress >= Progress::Announced
    }

    pub fn note_load_announced(&self) {
        self.record.send_if_modified(|traffic| {
            let is_news = traffic.progress == Progress::Parsed;
            traffic.progress = if is_news { Progress::Announced } else { traffic.progress };
            is_news
        });
    }

    fn has_loaded(&self) -> bool {
        self.traffic.borrow().progress == Progress::Loaded
    }

    /// How long a request may stay silent before the page goes on without it.
    pub fn patience(&self) -> Duration {
        self.patience
    }

    /// Waits until these requests have ended, but no longer than `time`.
    pub async fn await_requests(&mut self, ids: &[usize], time: Duration) {
        let have_ended = |traffic: &Traffic| !traffic.pending.values().any(|request| ids.contains(&request.number));
        _ = timeout(time, self.until(have_ended)).await;
    }

    /// Waits until the page has loaded or has made more than `seen` requests, but not past `limit`.
    pub async fn await_load(&mut self, seen: usize, limit: Instant) {
        let has_news = |traffic: &Traffic| traffic.progress == Progress::Loaded || traffic.requests > seen;
        _ = timeout_at(limit, self.until(has_news)).await;
    }

    /// Ends every request. Those in `given_up` were waited for in vain, and count as missing.
    pub async fn stop_loading(&mut self, given_up: &[usize]) -> Result<()> {
        let pending: Vec<Request> = self.traffic.borrow().pending.values().cloned().collect();
        if pending.is_empty() && self.has_loaded() {
            return Ok(());
        }
        self.abandoned.extend(pending.into_iter().filter(|request| given_up.contains(&request.number)));
        self.record.send_modify(|traffic| traffic.pending.clear());
        self.tab.call(StopLoadingParams {}).await?;
        self.record.send_modify(|traffic| traffic.progress = Progress::Loaded);
        Ok(())
    }
}

/// When a request that may hold up the parser last made progress. Where no file can, a synchronous request may.
fn last_heard_by_parser(traffic: &Traffic) -> Option<Instant> {
    let last_heard = |kinds: &[&str]| {
        let blocking = traffic.pending.values().filter(|request| kinds.contains(&request.kind.as_str()));
        blocking.map(|request| request.last_heard).max()
    };
    last_heard(&BLOCKING).or_else(|| last_heard(&["XHR"]))
}
