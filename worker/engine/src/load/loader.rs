//! Takes a tab to a page, and waits for the page and what it needs, each for a bounded time.

use std::time::Duration;

use chromiumoxide_cdp::cdp::{
    browser_protocol::{
        fetch::TakeResponseBodyAsStreamParams,
        network::GetResponseBodyParams,
        page::{NavigateParams, NavigateReturns, SetDocumentContentParams, StopLoadingParams},
    },
    js_protocol::runtime::EvaluateParams,
};
use tokio::{
    sync::{SemaphorePermit, watch},
    time::{Instant, timeout, timeout_at},
};

use super::{
    Place,
    document::{self, Kind, PDF_START, Reading, is_pdf},
    faults,
    intercept::{Held, Interceptor},
    traffic::{Progress, Request, Traffic},
};
use crate::{
    browser::{Browser, Tab},
    error::{Error, ErrorKind, Result},
    filters::Filters,
    guard::is_public,
    limits::{MAX_DOWNLOAD, MAX_HTML},
    notice::Notice,
    options::{Options, Statuses},
};

/// How long a request may stay silent before the page goes on without it.
const PATIENCE: Duration = Duration::from_secs(10);
/// The share of a job's time after which nothing more is waited for.
const WAITING_SHARE: f64 = 0.6;
/// An event can trail the answer to the command that caused it.
pub(crate) const EVENT_LAG: Duration = Duration::from_millis(500);
/// A page that is still being parsed is of no use, so only the job's own timeout ends that wait.
const NO_LIMIT: Duration = Duration::from_secs(3600);
const MAX_NAMED: usize = 10;

pub(crate) struct Loader<'a> {
    pub tab: &'a Tab,
    interceptor: &'a Interceptor<'a>,
    browser: &'a Browser,
    options: &'a Options,
    pub filters: Option<&'a Filters>,
    record: &'a watch::Sender<Traffic>,
    traffic: watch::Receiver<Traffic>,
    patience: Duration,
    give_up_at: Instant,
    /// The address that was opened, before any redirect.
    pub asked: String,
    reading: Reading,
    abandoned: Vec<Request>,
    pub(super) refused_cookies: usize,
    turn: Option<SemaphorePermit<'a>>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(
        tab: &'a Tab,
        interceptor: &'a Interceptor<'a>,
        place: Place<'a>,
        options: &'a Options,
        record: &'a watch::Sender<Traffic>,
    ) -> Self {
        let waiting = place.deadline.saturating_duration_since(Instant::now()).mul_f64(WAITING_SHARE);
        let (patience, give_up_at) = (PATIENCE.min(waiting / 3), Instant::now() + waiting);
        Self {
            tab,
            interceptor,
            browser: place.browser,
            options,
            filters: place.filters,
            asked: String::new(),
            reading: Reading::AsSent,
            record,
            traffic: record.subscribe(),
            patience,
            give_up_at,
            abandoned: Vec::new(),
            refused_cookies: 0,
            turn: None,
        }
    }

    /// Loads the page at `url`, or returns the PDF that is there instead, with the address that it came from.
    pub(super) async fn open(&mut self, url: &str, reading: Reading) -> Result<Option<(Vec<u8>, String)>> {
        self.asked = url.to_owned();
        self.reading = reading;
        let loaded = async {
            let pdf = self.navigate(url).await?;
            if pdf.is_none() {
                self.settle().await?;
            }
            Ok::<_, Error>(pdf)
        };
        match loaded.await {
            Err(error) if error.kind == ErrorKind::NotHtml && self.traffic.borrow().has_met_pdf() => {
                self.reading = Reading::AsPdf;
                self.navigate(url).await?.map(Some).ok_or(error)
            }
            loaded => loaded,
        }
    }

    /// Asks for the page that the tab shows once more.
    pub async fn reload(&mut self) -> Result<()> {
        let address = self.traffic.borrow().address.clone();
        self.navigate(&address).await.map(drop)
    }

    /// Asks for `url` but loads none of its files, and then gives the document `html` in place of its own.
    pub(super) async fn open_and_empty(&mut self, url: &str, html: &str) -> Result<()> {
        self.interceptor.block_all(true);
        self.navigate(url).await?;
        self.tab.call(StopLoadingParams {}).await?;
        self.tab.call(SetDocumentContentParams::new(self.tab.main_frame().to_owned(), html)).await?;
        self.interceptor.block_all(false);
        self.record.send_modify(|traffic| (traffic.progress, traffic.pending) = (Progress::Loaded, Default::default()));
        Ok(())
    }

    /// Returns once the main frame shows the answer to `url`, unless that is a PDF.
    async fn navigate(&mut self, url: &str) -> Result<Option<(Vec<u8>, String)>> {
        if url.contains('#') && self.documents() > 0 {
            // The tab would only scroll to the fragment.
            self.tab.call(NavigateParams::new("about:blank")).await?;
        }
        let held = self.interceptor.expect(self.reading.clone());
        let mut navigation = std::pin::pin!(self.tab.call(NavigateParams::new(url)));
        let started = tokio::select! {
            started = &mut navigation => started?,
            Ok(held) = held => match self.read(held).await? {
                Some(pdf) => return Ok(Some(pdf)),
                None => navigation.await?,
            },
        };
        self.await_document(started, url).await.map(|()| None)
    }

    /// Returns a PDF. Anything else goes back to Chrome in a form that it can show.
    async fn read(&self, held: Held) -> Result<Option<(Vec<u8>, String)>> {
        let limit = if held.kind == Kind::Pdf { MAX_DOWNLOAD } else { MAX_HTML };
        let may_be_wanted = |bytes: &[u8]| held.kind != Kind::Pdf || bytes.len() < PDF_START || is_pdf(bytes);
        let stream = self.tab.call(TakeResponseBodyAsStreamParams::new(held.request.clone())).await?.stream;
        let bytes = self.tab.read(stream, |bytes| bytes.len() as u64 <= limit && may_be_wanted(bytes)).await.map_err(
            |error| {
                if error.message.contains("refused") {
                    Error::passing(ErrorKind::Network, "the download broke off")
                } else {
                    error
                }
            },
        )?;
        if bytes.len() as u64 > limit {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("the download is over the limit of {} MB", limit >> 20),
            ));
        }
        match held.kind {
            Kind::Pdf if is_pdf(&bytes) => return Ok(Some((bytes, held.url))),
            Kind::Pdf => return Err(faults::not_a_page(&held.media_type)),
            Kind::Markdown => self.interceptor.replace(held, &document::from_markdown(bytes).await?),
        }
        Ok(None)
    }

    async fn await_document(&mut self, started: NavigateReturns, url: &str) -> Result<()> {
        let loader: String = started.loader_id.map(Into::into).unwrap_or_default();
        let Some(code) = started.error_text else {
            return self.until(|traffic| traffic.documents.contains(&loader)).await;
        };
        _ = timeout(
            EVENT_LAG,
            self.until(|traffic| traffic.responses.contains_key(&loader) || traffic.errors.contains_key(&loader)),
        )
        .await;
        self.check(&loader)?;
        if started.is_download == Some(true) {
            return Err(Error::new(ErrorKind::NotHtml, "the address is a download, not a web page"));
        }
        Err(self.explain(&code, url))
    }

    /// Waits until the page has loaded and nothing that it asked for is on its way. What stays silent is given up.
    pub async fn settle(&mut self) -> Result<()> {
        while let Some(progress) = self.until_loaded_or_stuck().await? {
            let stuck: Vec<Request> = self.traffic.borrow().pending.values().cloned().collect();
            self.abandoned.extend(stuck.iter().cloned());
            self.record.send_modify(|traffic| traffic.pending.clear());
            if progress > Progress::Parsing {
                self.tab.call(StopLoadingParams {}).await?;
                self.record.send_modify(|traffic| traffic.progress = Progress::Loaded);
                break;
            }
            // A script or style sheet holds up the parser, and stopping now would lose the rest of the article.
            self.interceptor.abandon(stuck.into_iter().map(|request| request.url));
            self.reload().await?;
        }
        Ok(())
    }

    /// How far the page had got when it stuck, or None once it has loaded.
    async fn until_loaded_or_stuck(&mut self) -> Result<Option<Progress>> {
        let began = Instant::now();
        loop {
            let (progress, document, wake_at) = {
                let traffic = self.traffic.borrow_and_update();
                let Traffic { progress, pending, .. } = &*traffic;
                let last_heard = pending.values().map(|request| request.last_heard).max();
                let can_go_on = !pending.values().any(|request| request.is_page)
                    && (*progress > Progress::Parsing || last_heard.is_some());
                let limit = if *progress > Progress::Parsing {
                    self.give_up_at.max(began + EVENT_LAG)
                } else {
                    began + NO_LIMIT
                };
                let wake_at = can_go_on.then(|| (last_heard.unwrap_or(began) + self.patience).min(limit));
                (
                    (*progress == Progress::Loaded && pending.is_empty(), *progress),
                    traffic.documents.last().cloned(),
                    wake_at,
                )
            };
            document.map_or(Ok(()), |loader| self.check(&loader))?;
            match (progress, wake_at) {
                ((true, _), _) => return Ok(None),
                ((_, progress), Some(wake_at)) if wake_at <= Instant::now() => return Ok(Some(progress)),
                (_, Some(wake_at)) => drop(timeout_at(wake_at, self.traffic.changed()).await),
                (_, None) => self.traffic.changed().await.map_err(Error::internal)?,
            }
        }
    }

    /// Refuses an error page, or one that broke off, whether it was asked for or the page went there by itself.
    fn check(&self, loader: &str) -> Result<()> {
        let traffic = self.traffic.borrow();
        traffic
            .responses
            .get(loader)
            .map_or(Ok(()), |page| faults::check_response(page, self.options.fail_on_status.as_ref()))?;
        traffic.errors.get(loader).map_or(Ok(()), |(code, url)| Err(self.explain(code, url)))
    }

    /// Waits until there is a core for repairing and capturing the page, but not so long that the job could time out.
    pub async fn take_turn(&mut self) {
        if self.turn.is_none() {
            self.turn = timeout(self.time_to_wait() / 2, self.browser.turns.acquire()).await.ok().and_then(Result::ok);
        }
    }

    /// Applies `fail_on_file`.
    pub fn check_files(&self) -> Result<()> {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().map(|request| (&request.url, Statuses::NETWORK));
        let mut faults = traffic.faults().chain(late);
        faults
            .try_for_each(|(url, status)| faults::check_file(url, status, self.interceptor.supplies(url), self.options))
    }

    fn explain(&self, code: &str, url: &str) -> Error {
        let from_guard =
            self.browser.guard.as_ref().filter(|_| code.contains("SOCKS")).and_then(|guard| guard.failure(url));
        from_guard.unwrap_or_else(|| faults::network_error(code))
    }

    /// Gives the page some time to go elsewhere. If it does, that is an error, for the caller's work is void.
    pub async fn await_forward(&mut self, patience: Duration) -> Result<()> {
        let documents = self.documents();
        match timeout(patience, self.until(|traffic| traffic.documents.len() > documents)).await {
            Ok(_) => Err(Error::internal("the page went elsewhere")),
            Err(_) => Ok(()),
        }
    }

    /// How many documents the main frame has shown. It grows when the page sends the browser elsewhere.
    pub fn documents(&self) -> usize {
        self.traffic.borrow().documents.len()
    }

    /// A header of the document that the main frame shows.
    pub fn page_header(&self, name: &str) -> Option<String> {
        Some(self.traffic.borrow().page()?.header(name)?.to_owned())
    }

    /// The text of a style sheet that the page has loaded, or nothing.
    pub async fn style_sheet(&self, url: &str) -> String {
        let Some(request) = self.traffic.borrow().style_sheets.get(url).cloned() else { return String::new() };
        let sheet = self.tab.call(GetResponseBodyParams::new(request)).await;
        sheet.ok().filter(|sheet| !sheet.base64_encoded).map(|sheet| sheet.body).unwrap_or_default()
    }

    /// Whether Chrome took the page straight from this machine or its network.
    pub fn is_private(&self) -> bool {
        let traffic = self.traffic.borrow();
        let source = traffic.page().and_then(|page| page.remote_address.trim_matches(['[', ']']).parse().ok());
        self.browser.guard.is_none() && source.is_some_and(|address| !is_public(address))
    }

    /// Whether a script or data that the page asked its own site for did not come.
    pub fn lacks_own_files(&self) -> bool {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().filter(|request| request.is_code_or_data());
        late.chain(traffic.troubles.iter().map(|(request, _)| request)).any(|request| traffic.is_own(request))
    }

    /// The fault of a script or data, if it is one that may pass.
    pub fn passing_trouble(&self) -> Option<Error> {
        let traffic = self.traffic.borrow();
        // Another site that cannot be reached is most often a tracker.
        let matters = |(request, error): &&(Request, Error)| {
            error.passing && (error.kind == ErrorKind::Http || traffic.is_own(request))
        };
        traffic.troubles.iter().find(matters).map(|(_, error)| error.clone())
    }

    /// How much longer the page may be waited for.
    pub fn time_to_wait(&self) -> Duration {
        self.give_up_at.saturating_duration_since(Instant::now())
    }

    /// How many pictures, fonts, style sheets and frames have arrived.
    pub fn files_loaded(&self) -> usize {
        self.traffic.borrow().files_loaded
    }

    pub fn requests(&self) -> usize {
        self.traffic.borrow().requests
    }

    pub fn has_been_idle_for(&self, time: Duration) -> bool {
        let traffic = self.traffic.borrow();
        traffic.pending.is_empty() && traffic.last_event.is_none_or(|last| last.elapsed() >= time)
    }

    /// Notes what a timeout would be blamed on.
    pub fn doing(&self, what: String) {
        self.record.send_modify(|traffic| traffic.doing = Some(what));
    }

    /// Names what the page had to do without.
    pub fn notices(&self) -> Vec<Notice> {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().map(|request| (request, None));
        let failed = traffic.failed.iter().map(|(request, reason)| {
            let is_code = reason.starts_with("net::");
            (request, Some(if is_code { self.explain(reason, &request.url).message } else { reason.clone() }))
        });
        let missing = late.chain(failed).map(|(request, cause)| Notice::FileMissing {
            what: request.what().to_owned(),
            url: request.url.clone(),
            cause,
        });
        let unshown = traffic.responses.iter().filter(|(loader, _)| !traffic.documents.contains(loader));
        let downloads = unshown.map(|(_, response)| Notice::DownloadLeftOut { media_type: response.mime_type.clone() });
        let mut notices: Vec<Notice> = missing.chain(downloads).collect();
        notices.sort_by_cached_key(Notice::to_string);
        notices.dedup_by_key(|notice| notice.to_string());
        if notices.len() > MAX_NAMED {
            let more = notices.split_off(MAX_NAMED).len();
            notices.push(Notice::MoreFilesMissing(more));
        }
        notices.extend(traffic.exception.clone().map(Notice::ScriptError));
        notices.extend((self.refused_cookies > 0).then_some(Notice::CookiesRefused(self.refused_cookies)));
        notices
    }

    async fn until(&mut self, holds: impl Fn(&Traffic) -> bool) -> Result<()> {
        self.traffic.wait_for(holds).await.map(drop).map_err(Error::internal)
    }
}

/// Says what a job that ran out of time was held up by.
pub(super) async fn diagnose(tab: &Tab, traffic: &watch::Sender<Traffic>) -> String {
    let is_responsive = timeout(EVENT_LAG, tab.call(EvaluateParams::new("0"))).await.is_ok();
    let traffic = traffic.borrow();
    match &traffic.doing {
        _ if traffic.documents.is_empty() => "the site did not answer".into(),
        Some(doing) if is_responsive || doing.starts_with("capturing") => format!("still {doing}"),
        _ if is_responsive => "the site did not finish sending it".into(),
        _ => "a script on the page never ends".into(),
    }
}
