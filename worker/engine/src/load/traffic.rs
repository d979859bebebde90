//! Follows a tab's events, and keeps a summary of its document and its requests.

use std::collections::HashMap;

use serde::Deserialize;
use tokio::time::Instant;

use crate::{
    browser::Event,
    error::{Error, ErrorKind, Result},
    limits::{MAX_DOWNLOAD, MAX_HTML},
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
    pub last_event: Option<Instant>,
    /// What the job is at, once the page has loaded.
    pub doing: Option<String>,
    bytes: u64,
    html_bytes: u64,
    pub pending: HashMap<String, Request>,
    /// Pictures, fonts and style sheets that failed, each with the reason.
    pub failed: Vec<(Request, String)>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Progress {
    #[default]
    Parsing,
    Parsed,
    Loaded,
}

#[derive(Debug, Clone)]
pub(super) struct Request {
    pub url: String,
    pub kind: String,
    pub loader: String,
    /// It is the main frame's own document.
    pub is_page: bool,
    pub last_heard: Instant,
}

impl Request {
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
    loader_id: String,
    frame_id: String,
    r#type: String,
    request: Located,
    frame: Located,
    response: Response,
    error_text: String,
    canceled: bool,
    data_length: u64,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Located {
    id: String,
    url: String,
    loader_id: String,
}

impl Traffic {
    /// Takes in one event, and says whether a waiter could care.
    pub fn note(&mut self, event: &Event, main_frame: &str) -> bool {
        let params = || event.params::<Params>().unwrap_or_default();
        match event.method.as_str() {
            "Page.frameNavigated" => {
                let frame = params().frame;
                if frame.id == main_frame {
                    self.pending.retain(|_, request| request.loader == frame.loader_id);
                    self.failed.clear();
                    self.progress = Progress::Parsing;
                    self.documents.push(frame.loader_id);
                    self.address = frame.url;
                }
            }
            "Page.domContentEventFired" if self.progress < Progress::Parsed => self.progress = Progress::Parsed,
            "Page.loadEventFired" => self.progress = Progress::Loaded,
            "Network.requestWillBeSent" => {
                let Params { request_id, loader_id: loader, frame_id, r#type: kind, request, .. } = params();
                // A worker's script has no loader, and its end is reported elsewhere.
                if AWAITED.contains(&kind.as_str()) && !loader.is_empty() && !request.url.starts_with("data:") {
                    self.requests += 1;
                    let is_page = kind == "Document" && frame_id == main_frame;
                    self.pending.insert(
                        request_id,
                        Request { url: request.url, kind, loader, is_page, last_heard: Instant::now() },
                    );
                }
            }
            "Network.responseReceived" => self.note_response(params()),
            "Network.dataReceived" => {
                let Params { request_id, data_length, .. } = params();
                self.bytes += data_length;
                if let Some(request) = self.pending.get_mut(&request_id) {
                    request.last_heard = Instant::now();
                    self.html_bytes += if request.is_page { data_length } else { 0 };
                }
                return false;
            }
            "Network.loadingFinished" => drop(self.pending.remove(&params().request_id)),
            "Network.loadingFailed" => {
                let Params { request_id, error_text, canceled, .. } = params();
                match self
                    .pending
                    .remove(&request_id)
                    .filter(|_| !canceled && !error_text.contains("BLOCKED_BY_CLIENT"))
                {
                    Some(request) if request.is_page => {
                        drop(self.errors.insert(request.loader, (error_text, request.url)))
                    }
                    Some(request) if VISIBLE.contains(&request.kind.as_str()) => {
                        self.failed.push((request, error_text))
                    }
                    _ => {}
                }
            }
            _ => return false,
        }
        self.last_event = Some(Instant::now());
        true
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
        if request.is_page {
            self.responses.insert(request.loader.clone(), response);
        } else if response.status >= 400 || request.kind == "Document" {
            // A frame in another process reports the rest of its loading there.
            let request = self
                .pending
                .remove(&request_id)
                .filter(|request| response.status >= 400 && VISIBLE.contains(&request.kind.as_str()));
            self.failed.extend(request.map(|request| (request, format!("HTTP {}", response.status))));
        }
    }
}
