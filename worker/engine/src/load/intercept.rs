//! Steps in on a page's requests, but only for jobs that need it: to add credentials, to block, or to take a download.

use std::sync::{Mutex, PoisonError};

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::{
    fetch::{
        AuthChallengeResponse, AuthChallengeResponseResponse, ContinueRequestParams, ContinueWithAuthParams,
        DisableParams, EnableParams, FailRequestParams, HeaderEntry, RequestPattern, RequestStage,
        TakeResponseBodyAsStreamParams,
    },
    io::{CloseParams, ReadParams},
    network::{ErrorReason, ResourceType},
    page::NavigateParams,
};
use serde_json::Value;
use tokio::sync::oneshot;
use url::Url;

use crate::{
    browser::{Browser, Event, Tab},
    error::{Error, ErrorKind, Result},
    limits::MAX_DOWNLOAD,
    options::{Options, login_of, matches_pattern, parse_header},
};

const READ_SIZE: i64 = 4 << 20;

pub(super) struct Interceptor<'a> {
    tab: &'a Tab,
    page: Url,
    /// For the page's own origin alone.
    headers: Vec<HeaderEntry>,
    patterns: &'a [String],
    proxy_login: Option<&'a (String, String)>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    is_on: bool,
    abandoned: Vec<String>,
    /// The requests that the proxy's password has been tried on.
    challenged: Vec<String>,
    /// Wants the id of the next document's answer.
    download: Option<oneshot::Sender<String>>,
}

impl<'a> Interceptor<'a> {
    pub fn new(tab: &'a Tab, browser: &'a Browser, options: &'a Options, page: &Url) -> Self {
        let given = options
            .header
            .iter()
            .filter_map(|text| parse_header(text))
            .map(|(name, value)| HeaderEntry::new(name, value));
        let login = login_of(page).map(|(user, password)| format!("{user}:{password}")).or(options.auth.clone());
        let login =
            login.map(|login| HeaderEntry::new("Authorization", format!("Basic {}", BASE64_STANDARD.encode(login))));
        let (headers, proxy_login) = (given.chain(login).collect(), browser.proxy_login.as_ref());
        let this =
            Self { tab, page: page.clone(), headers, patterns: &options.block, proxy_login, state: Mutex::default() };
        if !this.headers.is_empty() || !this.patterns.is_empty() || proxy_login.is_some() {
            this.switch_on(|_| {});
        }
        this
    }

    fn switch_on(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        state.is_on = true;
        let answers = RequestPattern {
            resource_type: Some(ResourceType::Document),
            request_stage: Some(RequestStage::Response),
            url_pattern: None,
        };
        let patterns = [RequestPattern::default()].into_iter().chain(state.download.is_some().then_some(answers));
        self.tab.send(EnableParams {
            patterns: Some(patterns.collect()),
            handle_auth_requests: Some(self.proxy_login.is_some()),
        });
    }

    /// Fails these requests at once from now on.
    pub fn abandon(&self, urls: impl Iterator<Item = String>) {
        self.switch_on(|state| state.abandoned.extend(urls));
    }

    /// Fetches `url` as the page would be fetched, with its cookies and credentials. None unless it starts with `magic`.
    pub async fn download(&self, url: &str, magic: &[u8]) -> Result<Option<Vec<u8>>> {
        let (sender, paused) = oneshot::channel();
        self.switch_on(|state| state.download = Some(sender));
        let request = tokio::select! {
            Ok(request) = paused => request,
            _ = self.tab.call(NavigateParams::new(url)) => return Err(Error::passing(ErrorKind::Network, "the download failed")),
        };
        let stream = self.tab.call(TakeResponseBodyAsStreamParams::new(request.clone())).await?.stream;
        let mut bytes = Vec::new();
        let is_wanted = loop {
            let read = self.tab.call(ReadParams { size: Some(READ_SIZE), ..ReadParams::new(stream.clone()) }).await?;
            match read.base64_encoded {
                Some(true) => BASE64_STANDARD.decode_vec(&read.data, &mut bytes).map_err(Error::internal)?,
                _ => bytes.extend(read.data.bytes()),
            }
            if bytes.len() as u64 > MAX_DOWNLOAD {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    format!("the download is over the limit of {} MB", MAX_DOWNLOAD >> 20),
                ));
            }
            if read.eof || (bytes.len() >= magic.len() && !bytes.starts_with(magic)) {
                break bytes.starts_with(magic);
            }
        };
        self.tab.send(CloseParams::new(stream));
        self.tab.send(FailRequestParams::new(request, ErrorReason::Aborted));
        Ok(is_wanted.then_some(bytes))
    }

    /// Answers a paused request. Other events are left alone.
    pub fn handle(&self, event: &Event) {
        let Some(params) = event.method.starts_with("Fetch.").then(|| event.params::<Value>()).flatten() else {
            return;
        };
        let id = params["requestId"].as_str().unwrap_or_default().to_owned();
        let url = params["request"]["url"].as_str().unwrap_or_default();
        let is_page = params["resourceType"] == "Document" && params["frameId"] == self.tab.main_frame();
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if event.method == "Fetch.authRequired" {
            let login = self
                .proxy_login
                .filter(|_| params["authChallenge"]["source"] == "Proxy" && !state.challenged.contains(&id));
            state.challenged.push(id.clone());
            let response = if login.is_some() {
                AuthChallengeResponseResponse::ProvideCredentials
            } else {
                AuthChallengeResponseResponse::CancelAuth
            };
            let (username, password) = login.cloned().unzip();
            self.tab.send(ContinueWithAuthParams::new(id, AuthChallengeResponse { response, username, password }));
        } else if let Some(wanted) = state.download.take_if(|_| is_page && params["responseStatusCode"] == 200) {
            _ = wanted.send(id);
        } else if !is_page
            && (state.abandoned.iter().any(|own| own == url)
                || self.patterns.iter().any(|pattern| matches_pattern(url, pattern)))
        {
            self.tab.send(FailRequestParams::new(id, ErrorReason::BlockedByClient));
        } else {
            let is_request = params["responseStatusCode"].is_null() && params["responseErrorReason"].is_null();
            let headers = (is_request && !self.headers.is_empty() && self.is_own(url))
                .then(|| self.with_ours(&params["request"]["headers"]));
            self.tab.send(ContinueRequestParams { headers, ..ContinueRequestParams::new(id) });
        }
    }

    /// The page's origin, or the same site over HTTPS. Chrome asks again at each redirect.
    fn is_own(&self, url: &str) -> bool {
        let is_upgrade = |url: &Url| {
            url.scheme() == "https" && url.host() == self.page.host() && url.port().or(self.page.port()).is_none()
        };
        Url::parse(url).is_ok_and(|url| url.origin() == self.page.origin() || is_upgrade(&url))
    }

    fn with_ours(&self, headers: &Value) -> Vec<HeaderEntry> {
        let theirs = headers
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| !self.headers.iter().any(|ours| ours.name.eq_ignore_ascii_case(name)));
        theirs
            .map(|(name, value)| HeaderEntry::new(name, value.as_str().unwrap_or_default()))
            .chain(self.headers.iter().cloned())
            .collect()
    }
}

impl Drop for Interceptor<'_> {
    fn drop(&mut self) {
        if self.state.get_mut().is_ok_and(|state| state.is_on) {
            self.tab.send(DisableParams {});
        }
    }
}
