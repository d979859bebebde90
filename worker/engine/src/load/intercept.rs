//! Steps in on a page's requests: to add credentials, to block, to answer from supplied files, and to hold a document that pagefit reads itself.

use std::sync::{Mutex, MutexGuard, PoisonError};

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::{
    fetch::{
        AuthChallengeResponse, AuthChallengeResponseResponse, ContinueRequestParams, ContinueWithAuthParams,
        DisableParams, EnableParams, FailRequestParams, FulfillRequestParams, HeaderEntry, RequestPattern,
        RequestStage,
    },
    network::{ErrorReason, ResourceType},
};
use regex::Regex;
use serde_json::Value;
use tokio::sync::oneshot;
use url::Url;

use super::{
    Place,
    document::{Kind, Reading},
};
use crate::{
    browser::{Event, Tab},
    filters::Filters,
    options::{Options, login_of, matches_pattern, parse_header, parse_scoped_header},
    supplied::{Supplied, media_type},
};

/// The answer to a navigation, which Chrome has not yet seen.
pub(super) struct Held {
    pub request: String,
    pub kind: Kind,
    pub url: String,
    pub media_type: String,
    /// Its content security policies, which go on applying to what is made of it.
    policies: Vec<HeaderEntry>,
}

pub(super) struct Interceptor<'a> {
    tab: &'a Tab,
    page: Url,
    /// For the page's own origin alone.
    headers: Vec<HeaderEntry>,
    scoped: Vec<(Regex, HeaderEntry)>,
    patterns: &'a [String],
    filters: Option<&'a Filters>,
    files: Option<&'a Supplied>,
    proxy_login: Option<&'a (String, String)>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    abandoned: Vec<String>,
    blocks_all: bool,
    /// That of the main frame, which decides what is a third party.
    address: String,
    /// The requests that the proxy's password has been tried on.
    challenged: Vec<String>,
    /// How to take the navigation that is under way, and who wants its answer if that is held.
    navigation: Option<(Reading, oneshot::Sender<Held>)>,
    /// The URL of a PDF that the page has set out for by itself.
    pdf_ahead: Option<String>,
}

impl<'a> Interceptor<'a> {
    pub fn new(tab: &'a Tab, place: Place<'a>, options: &'a Options, page: &Url) -> Self {
        let given = options
            .header
            .iter()
            .filter_map(|text| parse_header(text))
            .map(|(name, value)| HeaderEntry::new(name, value));
        let login = login_of(page).map(|(user, password)| format!("{user}:{password}")).or(options.auth.clone());
        let login =
            login.map(|login| HeaderEntry::new("Authorization", format!("Basic {}", BASE64_STANDARD.encode(login))));
        let scoped = options.scoped_header.iter().filter_map(|rule| parse_scoped_header(rule));
        let (headers, proxy_login) = (given.chain(login).collect(), place.browser.proxy_login.as_ref());
        Self {
            tab,
            page: page.clone(),
            headers,
            scoped: scoped.map(|(scope, (name, value))| (scope, HeaderEntry::new(name, value))).collect(),
            patterns: &options.block,
            filters: place.filters,
            files: place.files,
            proxy_login,
            state: Mutex::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has Chrome pause those of a session's requests that need it. Most jobs need only their documents' answers.
    pub fn watch(&self, session: &str) {
        let state = self.state();
        let is_supplied = matches!(state.navigation, Some((Reading::Supplied(_), _)));
        let needs_requests = is_supplied
            || state.blocks_all
            || self.filters.is_some()
            || self.files.is_some()
            || self.proxy_login.is_some()
            || self.headers.len() + self.scoped.len() + self.patterns.len() + state.abandoned.len() > 0;
        let answers = RequestPattern {
            resource_type: Some(ResourceType::Document),
            request_stage: Some(RequestStage::Response),
            url_pattern: None,
        };
        let patterns = [answers].into_iter().chain(needs_requests.then(RequestPattern::default));
        let handle_auth_requests = Some(self.proxy_login.is_some());
        self.tab.send_to(session, EnableParams { patterns: Some(patterns.collect()), handle_auth_requests });
    }

    /// Comes before each navigation. The receiver gets its answer, if `reading` says to hold that.
    pub fn expect(&self, reading: Reading) -> oneshot::Receiver<Held> {
        let (sender, held) = oneshot::channel();
        let mut state = self.state();
        (state.navigation, state.pdf_ahead) = (Some((reading, sender)), None);
        drop(state);
        self.watch(self.tab.session());
        held
    }

    /// Fails these requests at once, from the next navigation on.
    pub fn abandon(&self, urls: impl Iterator<Item = String>) {
        self.state().abandoned.extend(urls);
    }

    /// Fails every request but the page's own, from the next navigation on.
    pub fn block_all(&self, blocks: bool) {
        self.state().blocks_all = blocks;
    }

    pub fn pdf_ahead(&self) -> Option<String> {
        self.state().pdf_ahead.clone()
    }

    /// Gives Chrome `html` in place of an answer that is held.
    pub fn replace(&self, held: Held, html: &str) {
        self.fulfil(held.request, html, held.policies);
    }

    fn fulfil(&self, request: String, html: &str, mut headers: Vec<HeaderEntry>) {
        headers.push(HeaderEntry::new("Content-Type", "text/html; charset=utf-8"));
        let body = Some(BASE64_STANDARD.encode(html).into());
        self.tab.send(FulfillRequestParams {
            response_headers: Some(headers),
            body,
            ..FulfillRequestParams::new(request, 200)
        });
    }

    /// Whether the main frame's request or answer has been dealt with.
    fn take_navigation(&self, id: &str, url: &str, params: &Value) -> bool {
        let mut state = self.state();
        let status = params["responseStatusCode"].as_u64();
        let is_final = |(reading, _): &mut (Reading, _)| {
            matches!(reading, Reading::Supplied(_)) || status.is_some_and(|status| !(300..400).contains(&status))
        };
        let navigation = state.navigation.take_if(is_final);
        if let Some((Reading::Supplied(html), _)) = &navigation {
            self.fulfil(id.to_owned(), html, Vec::new());
            return true;
        }
        let headers: Vec<HeaderEntry> = serde_json::from_value(params["responseHeaders"].clone()).unwrap_or_default();
        let named = |name: &'static str| headers.iter().filter(move |header| header.name.eq_ignore_ascii_case(name));
        let media_type =
            named("content-type").next().and_then(|header| header.value.split(';').next()).unwrap_or_default();
        let (media_type, policies) =
            (media_type.trim().to_ascii_lowercase(), named("content-security-policy").cloned().collect());
        let Some((reading, wanted)) = navigation else {
            // Full Chrome would show its viewer in the page's place, and the headless shell would download the file.
            let is_pdf = status == Some(200) && Reading::AsSent.kind_of(url, &media_type) == Some(Kind::Pdf);
            if is_pdf {
                state.pdf_ahead = Some(url.to_owned());
                self.tab.send(FailRequestParams::new(id.to_owned(), ErrorReason::Aborted));
            }
            return is_pdf;
        };
        let Some(kind) = reading.kind_of(url, &media_type).filter(|_| status == Some(200)) else { return false };
        wanted.send(Held { request: id.to_owned(), kind, url: url.to_owned(), media_type, policies }).is_ok()
    }

    /// Answers a paused request. Other events are left alone.
    pub fn handle(&self, event: &Event) {
        let Some(params) = event.method.starts_with("Fetch.").then(|| event.params::<Value>()).flatten() else {
            return;
        };
        let id = params["requestId"].as_str().unwrap_or_default().to_owned();
        let url = params["request"]["url"].as_str().unwrap_or_default();
        let is_page = params["resourceType"] == "Document" && params["frameId"] == self.tab.main_frame();
        if is_page {
            url.clone_into(&mut self.state().address);
        }
        if is_page && event.method == "Fetch.requestPaused" && self.take_navigation(&id, url, &params) {
            return;
        }
        let (mut state, session) = (self.state(), &event.session);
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
            self.tab.send_to(
                session,
                ContinueWithAuthParams::new(id, AuthChallengeResponse { response, username, password }),
            );
        } else if !is_page && self.refuses(url, &params, &state) {
            self.tab.send_to(session, FailRequestParams::new(id, ErrorReason::BlockedByClient));
        } else if let Some(answer) = self.supplied_answer(&id, url) {
            self.tab.send_to(session, answer);
        } else {
            let is_request = params["responseStatusCode"].is_null() && params["responseErrorReason"].is_null();
            let headers = is_request.then(|| self.with_ours(url, &params["request"]["headers"])).flatten();
            self.tab.send_to(session, ContinueRequestParams { headers, ..ContinueRequestParams::new(id) });
        }
    }

    /// Whether the job's own files stand in for this address.
    pub fn supplies(&self, url: &str) -> bool {
        self.files.is_some() && Url::parse(url).is_ok_and(|url| url.origin() == self.page.origin())
    }

    /// None unless the address is one that the job's own files stand in for.
    fn supplied_answer(&self, request: &str, url: &str) -> Option<FulfillRequestParams> {
        let (files, url) = (self.files.filter(|_| self.supplies(url))?, Url::parse(url).ok()?);
        let (status, bytes) = files.get(&url).map_or((404, &[][..]), |bytes| (200, bytes));
        let headers = media_type(&url, bytes).map(|media_type| HeaderEntry::new("Content-Type", media_type));
        Some(FulfillRequestParams {
            response_headers: Some(headers.into_iter().collect()),
            body: Some(BASE64_STANDARD.encode(bytes).into()),
            ..FulfillRequestParams::new(request.to_owned(), status)
        })
    }

    fn refuses(&self, url: &str, params: &Value, state: &State) -> bool {
        let [kind, method] =
            [&params["resourceType"], &params["request"]["method"]].map(|field| field.as_str().unwrap_or_default());
        state.blocks_all
            || state.abandoned.iter().any(|own| own == url)
            || self.patterns.iter().any(|pattern| matches_pattern(url, pattern))
            || self.filters.is_some_and(|filters| filters.blocks(url, &state.address, kind, method))
    }

    /// The page's origin, or the same site over HTTPS. Chrome asks again at each redirect.
    fn is_own(&self, url: &str) -> bool {
        let is_upgrade = |url: &Url| {
            url.scheme() == "https" && url.host() == self.page.host() && url.port().or(self.page.port()).is_none()
        };
        Url::parse(url).is_ok_and(|url| url.origin() == self.page.origin() || is_upgrade(&url))
    }

    /// None if we add no header for this address.
    fn with_ours(&self, url: &str, headers: &Value) -> Option<Vec<HeaderEntry>> {
        let scoped = self.scoped.iter().filter(|(scope, _)| scope.is_match(url)).map(|(_, header)| header);
        let ours: Vec<HeaderEntry> = self.headers.iter().filter(|_| self.is_own(url)).chain(scoped).cloned().collect();
        let theirs = headers
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, _)| !ours.iter().any(|ours| ours.name.eq_ignore_ascii_case(name)));
        let theirs = theirs.map(|(name, value)| HeaderEntry::new(name, value.as_str().unwrap_or_default()));
        (!ours.is_empty()).then(|| theirs.chain(ours.iter().cloned()).collect())
    }
}

impl Drop for Interceptor<'_> {
    fn drop(&mut self) {
        self.tab.send(DisableParams {});
    }
}
