//! Takes a tab to a page.

mod missing;
mod waiting;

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
    time::{Instant, timeout},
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
    options::Options,
};

/// How long a request may stay silent before the page goes on without it.
const PATIENCE: Duration = Duration::from_secs(10);
/// The share of a job's time after which nothing more is waited for.
const WAITING_SHARE: f64 = 0.6;
/// An event can trail the answer to the command that caused it.
pub(crate) const EVENT_LAG: Duration = Duration::from_millis(500);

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
    /// Requests that were waited for in vain, and then stopped.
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
                self.until_parsed().await?;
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

    /// The PDF at an address that the page has named. If there is none, the tab goes back to the page.
    pub async fn open_pdf(&mut self, url: &str) -> Result<Option<(Vec<u8>, String)>> {
        let page = self.traffic.borrow().address.clone();
        let usual = std::mem::replace(&mut self.reading, Reading::AsPdf);
        let found = match self.navigate(url).await {
            Ok(None) => self.refusal().map_or(Ok(None), Err),
            found => found,
        };
        self.reading = usual;
        match found {
            Ok(Some(pdf)) => Ok(Some(pdf)),
            Err(error) if error.passing || error.kind == ErrorKind::TooLarge => Err(error),
            _ => self.navigate(&page).await,
        }
    }

    /// Whether the tab may be sent to an address that the page has named.
    pub fn may_open(&self, url: &str) -> bool {
        (url.starts_with("http:") || url.starts_with("https:")) && !self.interceptor.supplies(url)
    }

    /// The URL of a PDF that the page has set out for by itself.
    pub fn pdf_ahead(&self) -> Option<String> {
        self.interceptor.pdf_ahead()
    }

    /// The URLs of the page's frames that were answered with a PDF.
    pub fn framed_pdfs(&self) -> Vec<String> {
        self.traffic.borrow().framed_pdfs.clone()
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

    fn explain(&self, code: &str, url: &str) -> Error {
        let from_guard =
            self.browser.guard.as_ref().filter(|_| code.contains("SOCKS")).and_then(|guard| guard.failure(url));
        from_guard.unwrap_or_else(|| faults::network_error(code))
    }

    /// Gives the page some time to go elsewhere. If it does, that is an error, for the caller's work is void.
    pub async fn await_forward(&mut self, patience: Duration) -> Result<()> {
        let documents = self.documents();
        let (interceptor, had_pdf) = (self.interceptor, self.pdf_ahead().is_some());
        let has_left =
            |traffic: &Traffic| traffic.documents.len() > documents || (!had_pdf && interceptor.pdf_ahead().is_some());
        _ = timeout(patience, self.until(has_left)).await;
        if self.documents() > documents { Err(Error::internal("the page went elsewhere")) } else { Ok(()) }
    }

    /// How many documents the main frame has shown. It grows when the page sends the browser elsewhere.
    pub fn documents(&self) -> usize {
        self.traffic.borrow().documents.len()
    }

    /// The main frame's URL.
    pub fn address(&self) -> String {
        self.traffic.borrow().address.clone()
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
