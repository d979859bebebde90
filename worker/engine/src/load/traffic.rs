//! Follows a tab's events, and keeps a summary of its document and its requests.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use url::Url;

use super::faults;
use crate::{
    browser::{Event, Tab},
    error::{Error, ErrorKind, Result},
    filters::is_same_site,
    limits::{MAX_DOWNLOAD, MAX_HTML},
    options::Statuses,
};

/// The kinds of request that a page's appearance waits on.
const AWAITED: [&str; 7] = ["Document", "Stylesheet", "Image", "Font", "Script", "XHR", "Fetch"];
/// Those whose absence shows.
const VISIBLE: [&str; 4] = ["Stylesheet", "Image", "Font", "Document"];

#[derive(Debug, Default)]
pub(super) struct Traffic {
    /// The loaders of the documents that the main frame has shown in this job, in order.
    pub documents: Vec<String>,
    pub progress: Progress,
    /// The answers to the main frame's navigations, by loader.
    pub responses: HashMap<String, Response>,
    /// For each of them that failed: Chrome's error, and the URL that it had been redirected to by then.
    pub errors: HashMap<String, (String, String)>,
    /// The main frame's URL.
    pub address: String,
    pub requests: usize,
    pub files_loaded: usize,
    pub last_event: Option<Instant>,
    /// What the job is at, once the page has loaded.
    pub doing: Option<String>,
    bytes: u64,
    html_bytes: u64,
    pub pending: HashMap<String, Request>,
    /// Pictures, fonts and style sheets that failed, each with the reason.
    pub failed: Vec<(Request, String)>,
    /// The request for each, by its URL.
    pub style_sheets: HashMap<String, String>,
    /// Scripts and data that failed.
    pub troubles: Vec<(Request, Error)>,
    /// Each file that did not come: its request, its URL, and its status as the page saw it. None if it was called off.
    faults: Vec<(String, String, Option<u16>)>,
    /// The error statuses that sites sent, by request.
    statuses: HashMap<String, u16>,
    /// The first that a script threw, if the job listens for them.
    pub exception: Option<String>,
    /// Those of all the documents that any frame has shown.
    pub origins: HashSet<String>,
    /// For each frame, the one of the page's own frames that it is or lies in.
    outer_frames: HashMap<String, String>,
    /// What each of the page's own frames has been asked to load.
    frame_urls: HashMap<String, Vec<String>>,
    /// The URLs of the frames that were answered with a PDF.
    pub framed_pdfs: Vec<String>,
    /// By URL: true for a frame that was answered, and false for one that pagefit refused to load.
    pub frames: HashMap<String, bool>,
    /// When the page asked to go elsewhere, until that request is made.
    pub leaving_since: Option<Instant>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Progress {
    #[default]
    Parsing,
    Parsed,
    /// The page has been told that it has loaded, though requests that do not matter still hold that event back.
    Announced,
    Loaded,
}

#[derive(Debug, Clone)]
pub(super) struct Request {
    /// Its place among the job's requests.
    pub number: usize,
    pub url: String,
    /// Before any redirect.
    first_url: String,
    pub kind: String,
    is_post: bool,
    frame: String,
    pub loader: String,
    session: String,
    /// It is the main frame's own document.
    pub is_page: bool,
    began: Instant,
    pub last_heard: Instant,
}

/// The `Request` of `wake/files.js`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Described {
    pub id: usize,
    pub url: String,
    kind: String,
    is_own: bool,
    is_post: bool,
    frame: Option<Vec<String>>,
    age: u128,
    silence: u128,
}

impl Request {
    pub fn is_code_or_data(&self) -> bool {
        !VISIBLE.contains(&self.kind.as_str())
    }

    /// What a person would call it.
    pub fn what(&self) -> &'static str {
        match self.kind.as_str() {
            "Image" => "picture",
            "Font" => "font",
            "Stylesheet" => "style sheet",
            "Script" => "script",
            "Document" => "frame",
            _ => "data",
        }
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Response {
    pub url: String,
    pub status: u16,
    pub status_text: String,
    pub mime_type: String,
    #[serde(rename = "remoteIPAddress")]
    pub remote_address: String,
    headers: HashMap<String, String>,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

/// The few fields that matter, so that a change elsewhere in the protocol cannot make an event unreadable.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Params {
    request_id: String,
    session_id: String,
    loader_id: String,
    frame_id: String,
    parent_frame_id: String,
    disposition: String,
    r#type: String,
    request: Located,
    frame: Located,
    response: Response,
    error_text: String,
    canceled: bool,
    data_length: u64,
    status_code: u16,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Located {
    id: String,
    url: String,
    loader_id: String,
    url_fragment: String,
    method: String,
}

impl Traffic {
    /// Takes in one event, and says whether a waiter could care.
    pub fn note(&mut self, event: &Event, tab: &Tab) -> bool {
        let (main_frame, is_tabs) = (tab.main_frame(), event.session == tab.session());
        let params = || event.params::<Params>().unwrap_or_default();
        match event.method.as_str() {
            "Page.frameNavigated" => {
                let frame = params().frame;
                if !frame.url.starts_with("about:") {
                    self.origins.extend(Url::parse(&frame.url).map(|url| url.origin().ascii_serialization()));
                }
                if frame.id == main_frame {
                    self.pending.retain(|_, request| request.loader == frame.loader_id);
                    self.failed.clear();
                    self.troubles.clear();
                    self.faults.clear();
                    self.framed_pdfs.clear();
                    (self.exception, self.leaving_since) = (None, None);
                    self.progress = Progress::Parsing;
                    self.documents.push(frame.loader_id);
                    self.address = frame.url + &frame.url_fragment;
                }
            }
            "Page.domContentEventFired" if is_tabs && self.progress < Progress::Parsed => {
                self.progress = Progress::Parsed
            }
            "Target.attachedToTarget"
                if event
                    .params::<serde_json::Value>()
                    .is_some_and(|params| params["targetInfo"]["type"] == "iframe") =>
            {
                self.origins.insert(params().session_id);
            }
            "Target.detachedFromTarget" => {
                let session = params().session_id;
                self.pending.retain(|_, request| request.session != session);
            }
            "Page.frameAttached" => {
                let Params { frame_id, parent_frame_id, .. } = params();
                let outer = self.outer_frames.get(&parent_frame_id).unwrap_or(&frame_id).clone();
                self.outer_frames.insert(frame_id, outer);
                return false;
            }
            "Page.frameRequestedNavigation" => {
                let Params { frame_id, disposition, .. } = params();
                if frame_id == main_frame && disposition == "currentTab" {
                    self.leaving_since = Some(Instant::now());
                }
            }
            // A page that sets out for a download while it is parsed gets no other event.
            "Page.frameStoppedLoading" if params().frame_id == main_frame => self.progress = Progress::Loaded,
            "Page.loadEventFired" if is_tabs => self.progress = Progress::Loaded,
            "Network.requestWillBeSent" => {
                let params = params();
                // A worker's script has no loader, and its end is not always reported.
                let has_end = !params.loader_id.is_empty() || (!is_tabs && params.r#type != "Script");
                if AWAITED.contains(&params.r#type.as_str()) && has_end && !params.request.url.starts_with("data:") {
                    self.note_request(params, &event.session, main_frame);
                }
            }
            "Network.responseReceived" => self.note_response(params()),
            // Chrome keeps the answer itself from a page that asked another site for a picture and got an error page.
            "Network.responseReceivedExtraInfo" => {
                let Params { request_id, status_code, .. } = params();
                self.statuses.extend((status_code >= 400).then_some((request_id, status_code)));
                return false;
            }
            "Network.dataReceived" => {
                let Params { request_id, data_length, .. } = params();
                self.bytes += data_length;
                if let Some(request) = self.pending.get_mut(&request_id) {
                    request.last_heard = Instant::now();
                    self.html_bytes += if request.is_page { data_length } else { 0 };
                }
                return false;
            }
            "Network.loadingFinished" => {
                let request = self.pending.remove(&params().request_id);
                self.files_loaded += usize::from(request.is_some_and(|request| !request.is_code_or_data()));
            }
            "Network.loadingFailed" => {
                let Params { request_id, error_text, canceled, .. } = params();
                let (request, is_refused) =
                    (self.pending.remove(&request_id), error_text.contains("BLOCKED_BY_CLIENT"));
                let frame = request.iter().filter(|request| is_refused && request.kind == "Document");
                self.frames.extend(frame.map(|frame| (frame.first_url.clone(), false)));
                let request = request.filter(|_| !is_refused);
                let file = request.as_ref().filter(|file| !file.is_page);
                self.faults
                    .extend(file.map(|file| (request_id, file.url.clone(), (!canceled).then_some(Statuses::NETWORK))));
                match request.filter(|_| !canceled) {
                    Some(request) if request.is_page => {
                        drop(self.errors.insert(request.loader, (error_text, request.url)))
                    }
                    Some(request) if VISIBLE.contains(&request.kind.as_str()) => {
                        self.failed.push((request, error_text))
                    }
                    Some(request) => self.troubles.push((request, faults::network_error(&error_text))),
                    None => {}
                }
            }
            "Runtime.exceptionThrown" if self.exception.is_none() => {
                let details = &event.params::<serde_json::Value>().unwrap_or_default()["exceptionDetails"];
                let words = [&details["exception"]["description"], &details["exception"]["value"], &details["text"]];
                self.exception = words.iter().find_map(|words| words.as_str()?.lines().next()).map(str::to_owned);
            }
            _ => return false,
        }
        self.last_event = Some(Instant::now());
        true
    }

    fn note_request(&mut self, params: Params, session: &str, main_frame: &str) {
        let Params { request_id, loader_id: loader, frame_id: frame, r#type: kind, request, .. } = params;
        self.requests += 1;
        self.style_sheets.extend((kind == "Stylesheet").then(|| (request.url.clone(), request_id.clone())));
        let is_page = kind == "Document" && frame == main_frame;
        if is_page {
            self.leaving_since = None;
        } else if kind == "Document" && self.outer_frames.get(&frame) == Some(&frame) {
            self.frame_urls.entry(frame.clone()).or_default().push(request.url.clone());
        }
        let now = Instant::now();
        let (number, first_url, began) = match self.pending.remove(&request_id) {
            Some(redirected) => (redirected.number, redirected.first_url, redirected.began),
            None => (self.requests, request.url.clone(), now),
        };
        let (url, is_post, session) = (request.url, request.method == "POST", session.to_owned());
        let request =
            Request { number, url, first_url, kind, is_post, frame, loader, session, is_page, began, last_heard: now };
        self.pending.insert(request_id, request);
    }

    pub fn describe(&self, request: &Request) -> Described {
        let outer = self.outer_frames.get(&request.frame);
        Described {
            id: request.number,
            url: request.first_url.clone(),
            kind: request.kind.clone(),
            is_own: request.url.starts_with("blob:") || self.is_own(request),
            is_post: request.is_post,
            frame: outer.map(|outer| self.frame_urls.get(outer).cloned().unwrap_or_default()),
            age: request.began.elapsed().as_millis(),
            silence: request.last_heard.elapsed().as_millis(),
        }
    }

    /// Whether the main frame is fetching a document.
    pub fn is_navigating(&self) -> bool {
        self.pending.values().any(|request| request.is_page)
    }

    /// The URL of each file that failed, with its status or [`Statuses::NETWORK`].
    pub fn faults(&self) -> impl Iterator<Item = (&String, u16)> {
        self.faults
            .iter()
            .filter_map(|(request, url, seen)| Some((url, self.statuses.get(request).copied().or(*seen)?)))
    }

    /// The answer that the main frame shows.
    pub fn page(&self) -> Option<&Response> {
        self.responses.get(self.documents.last()?)
    }

    /// Whether Chrome has been sent something that it would not show, and that may be a PDF.
    pub fn has_met_pdf(&self) -> bool {
        self.responses.values().any(|response| faults::may_be_pdf(&response.mime_type))
    }

    pub fn is_own(&self, request: &Request) -> bool {
        is_same_site(&request.url, &self.address)
    }

    pub fn check_limits(&self) -> Result<()> {
        let limits = [
            ("the page's HTML is", self.html_bytes, MAX_HTML),
            ("the page and its files are", self.bytes, MAX_DOWNLOAD),
        ];
        let passed = limits.into_iter().find(|(_, bytes, limit)| bytes > limit);
        passed.map_or(Ok(()), |(what, _, limit)| {
            Err(Error::new(ErrorKind::TooLarge, format!("{what} over the limit of {} MB", limit >> 20)))
        })
    }

    fn note_response(&mut self, Params { request_id, response, .. }: Params) {
        let Some(request) = self.pending.get_mut(&request_id) else { return };
        request.last_heard = Instant::now();
        self.frames.extend((request.kind == "Document").then(|| (request.first_url.clone(), true)));
        if request.is_page {
            self.responses.insert(request.loader.clone(), response);
        } else if request.kind == "Document" && response.status < 400 && response.mime_type.ends_with("pdf") {
            self.framed_pdfs.push(request.first_url.clone());
        } else if let Some(request) = (response.status >= 400).then(|| self.pending.remove(&request_id)).flatten() {
            self.faults.push((request_id, request.url.clone(), Some(response.status)));
            if request.is_code_or_data() {
                self.troubles.extend(faults::check_response(&response, None).err().map(|error| (request, error)));
            } else {
                self.failed.push((request, format!("HTTP {}", response.status)));
            }
        }
    }
}
