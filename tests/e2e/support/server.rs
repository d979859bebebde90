//! `pagefit serve`, and requests to it or to a coordinator.

use std::process::Command;

use reqwest::{Method, RequestBuilder, header::HeaderMap};
use serde_json::Value;

use super::{Desk, Pdf, Process, RUNTIME, finish, free_address, until};

pub struct Server {
    pub process: Process,
    pub caller: Caller,
    pub desk: Desk,
}

impl Server {
    pub fn start(allowed: &str, flags: &[&str]) -> Self {
        let (desk, address) = (Desk::new(), free_address());
        let process = desk.spawn(&[&["serve", "--listen", &address, "--allow-host", allowed], flags].concat());
        let caller = Caller::new(&address, "");
        until("it can convert", || caller.send(caller.request(Method::GET, "/health")).status == 200);
        Self { process, caller, desk }
    }
}

#[derive(Clone)]
pub struct Caller {
    pub url: String,
    pub token: String,
}

#[derive(Default)]
pub struct Answer {
    /// 0 if there was none.
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Caller {
    pub fn new(address: &str, token: &str) -> Self {
        Self { url: format!("http://{address}"), token: token.into() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let request = client.request(method, format!("{}{path}", self.url));
        if self.token.is_empty() { request } else { request.bearer_auth(&self.token) }
    }

    pub fn send(&self, request: RequestBuilder) -> Answer {
        let answer = async {
            let response = request.send().await?;
            let (status, headers) = (response.status().as_u16(), response.headers().clone());
            reqwest::Result::Ok(Answer { status, headers, body: response.bytes().await?.into() })
        };
        RUNTIME.block_on(answer).unwrap_or_default()
    }

    pub fn converting(&self, asked: &Value) -> RequestBuilder {
        self.request(Method::POST, "/api/v1/convert").json(asked)
    }

    pub fn convert(&self, asked: &Value) -> Answer {
        self.send(self.converting(asked))
    }

    /// Has curl send a form, with files from the desk.
    pub fn form(&self, desk: &Desk, path: &str, parts: &[&str]) -> Answer {
        let mut curl = Command::new("curl");
        curl.args(["-s", "--noproxy", "*", "-o", "answer", "-w", "%{http_code}", "-u", &format!("any:{}", self.token)]);
        curl.args(parts.iter().flat_map(|part| [if part.contains("=@") { "-F" } else { "--form-string" }, part]));
        let status = finish(curl.arg(format!("{}{path}", self.url)).current_dir(desk.path(""))).stdout.parse().unwrap();
        Answer { status, body: std::fs::read(desk.path("answer")).unwrap(), ..Answer::default() }
    }

    /// A sample, by what follows `pagefit_`.
    pub fn metric(&self, name: &str) -> Option<f64> {
        let text = self.send(self.request(Method::GET, "/metrics")).text();
        text.lines().find_map(|line| line.strip_prefix(&format!("pagefit_{name} "))?.parse().ok())
    }
}

impl Answer {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    #[track_caller]
    pub fn pdf(&self) -> Pdf {
        assert_eq!(self.status, 200, "{}", self.text());
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &self.body).unwrap();
        Pdf::open(file.path(), Value::Null)
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, words: &str) {
        let text: String = self.text().chars().take(500).collect();
        assert!(self.status == status && text.contains(words), "{}: {text}", self.status);
    }
}
