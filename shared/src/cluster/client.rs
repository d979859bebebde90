//! The coordinator's API, from the other side.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use futures_util::{TryFutureExt, TryStreamExt, stream};
use pagefit_engine::options::Form;
use reqwest::{Body, Method, RequestBuilder, StatusCode, header::CONTENT_LENGTH};
use serde::{Serialize, de::DeserializeOwned};
use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout},
};
use url::{Host, Url};

use crate::{
    batch::source::redacted,
    cluster::{
        patience::{Outage, lively, transfer_time, within},
        work::{Badge, Claim, PASS_HEADER},
    },
};

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
/// Long enough for the coordinator to write a million jobs.
const SILENCE_DEADLINE: Duration = Duration::from_secs(300);
const CHUNK: usize = 1 << 16;
/// How much of an upload can be on its way, unseen, in sockets and in the coordinator.
const MAX_BUFFERED: usize = 16 << 20;

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    base: String,
    token: String,
    patience: Duration,
}

/// The coordinator understood the request and said no.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refused {
    pub status: StatusCode,
    message: String,
}

/// The coordinator answers, but a service behind it does not.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(String);

impl Refused {
    pub fn is_for_the_token(&self) -> bool {
        matches!(self.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)
    }
}

impl Client {
    pub fn new(url: &str, token: &str) -> Result<Self> {
        let base = address_of(url).with_context(|| format!("{} is not the URL of a coordinator", redacted(url)))?;
        let token = token.trim();
        ensure!(
            token.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' '),
            "the token holds characters that cannot be sent"
        );
        let http = reqwest::Client::builder().connect_timeout(CONNECT_DEADLINE);
        // A proxy that the environment names would carry the token off this machine.
        let http = if is_this_machine(&base) { http.no_proxy() } else { http }.build()?;
        Ok(Self {
            http,
            base: base.as_str().trim_end_matches('/').to_owned(),
            token: token.to_owned(),
            patience: Duration::ZERO,
        })
    }

    /// Keeps trying for this long while the coordinator or its services are down. Every request is safe to repeat.
    pub fn patient(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        parse(&self.download(path).await?)
    }

    pub async fn download(&self, path: &str) -> Result<Bytes> {
        self.send(|| self.request(Method::GET, path)).await
    }

    pub async fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T> {
        parse(&self.send(|| self.request(Method::POST, path).json(body)).await?)
    }

    pub async fn post_as<T: DeserializeOwned>(&self, worker: &Badge, path: &str, body: &impl Serialize) -> Result<T> {
        self.post_with((PASS_HEADER, &worker.pass), path, body).await
    }

    pub async fn post_with<T: DeserializeOwned>(
        &self,
        header: (&str, &str),
        path: &str,
        body: &impl Serialize,
    ) -> Result<T> {
        parse(&self.send(|| self.request(Method::POST, path).header(header.0, header.1).json(body)).await?)
    }

    pub async fn delete(&self, path: &str) -> Result<()> {
        self.send(|| self.request(Method::DELETE, path)).await.map(drop)
    }

    /// Makes one try, which may take any time for as long as its bytes move.
    pub async fn upload(
        &self,
        worker: &Badge,
        Claim { job, attempt, .. }: &Claim,
        form: Option<Form>,
        pdf: Bytes,
    ) -> Result<()> {
        let (moved, mut moves) = watch::channel(());
        let (length, patience) = (pdf.len(), transfer_time(pdf.len().min(MAX_BUFFERED)));
        let chunks = (0..length).step_by(CHUNK).map(move |start| {
            moved.send_replace(());
            anyhow::Ok(pdf.slice(start..length.min(start + CHUNK)))
        });
        let file = form.map_or("pdf".into(), |form| form.to_string());
        let request = self.request(Method::PUT, &format!("/jobs/{job}/attempts/{attempt}/{file}"));
        let request = request
            .header(PASS_HEADER, &worker.pass)
            .header(CONTENT_LENGTH, length)
            .body(Body::wrap_stream(stream::iter(chunks)));
        let stalls = async {
            while let Ok(next) = timeout(patience, moves.changed()).await {
                if next.is_err() {
                    return sleep(patience).await;
                }
            }
        };
        tokio::select! {
            sent = self.send_once(request, Duration::MAX) => sent.map(drop),
            () = stalls => bail!("the upload stood still for {}s", patience.as_secs()),
        }
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}/api/v1{path}", self.base)).bearer_auth(&self.token)
    }

    async fn send(&self, request: impl Fn() -> RequestBuilder) -> Result<Bytes> {
        let (give_up_at, mut outage) = (Instant::now() + self.patience, Outage::new("reach the coordinator"));
        loop {
            match self.send_once(request(), SILENCE_DEADLINE).await {
                Err(error) if !error.is::<Refused>() && Instant::now() < give_up_at => {
                    outage.failed(error.root_cause())
                }
                outcome => return outcome,
            }
            .await;
        }
    }

    async fn send_once(&self, request: RequestBuilder, deadline: Duration) -> Result<Bytes> {
        let unreachable = || format!("cannot reach the coordinator at {}", redacted(&self.base));
        let response =
            within(deadline, request.send().map_err(reqwest::Error::without_url)).await.with_context(unreachable)?;
        let status = response.status();
        let chunks = lively(response.bytes_stream().map_err(reqwest::Error::without_url));
        let body = Bytes::from(chunks.try_collect::<Vec<_>>().await.with_context(unreachable)?.concat());
        if status.is_success() {
            return Ok(body);
        }
        let reply: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
        match (reply["error"]["message"].as_str().map(str::to_owned), status.as_u16()) {
            (Some(message), 503) => Err(Unavailable(message).into()),
            (Some(message), _) => Err(Refused { status, message }.into()),
            (None, 401 | 403 | 413) => {
                Err(Refused { status, message: format!("the coordinator answered {status}") }.into())
            }
            // A proxy in front of a coordinator that is down may answer anything.
            (None, _) => bail!("the coordinator answered {status}"),
        }
    }
}

/// Without a scheme it is HTTPS, unless the token would stay on this machine.
fn address_of(text: &str) -> Option<Url> {
    let text = text.trim();
    if text.contains("://") {
        return Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    }
    Url::parse(&format!("http://{text}")).ok().filter(is_this_machine).or(Url::parse(&format!("https://{text}")).ok())
}

fn is_this_machine(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unspecified(),
        None => false,
    }
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    serde_json::from_slice(body).context("the answer is not that of a pagefit coordinator")
}

#[test]
fn only_this_machine_is_spoken_to_in_clear_without_being_asked() {
    for (given, meant) in [
        ("localhost:8080", "http://localhost:8080/"),
        ("[::1]:8080", "http://[::1]:8080/"),
        ("pagefit.example.com", "https://pagefit.example.com/"),
        ("192.0.2.1:80", "https://192.0.2.1:80/"),
        ("localhost@example.com", "https://localhost@example.com/"),
        ("http://coordinator:8080", "http://coordinator:8080/"),
    ] {
        assert_eq!(address_of(given).unwrap().as_str(), meant);
    }
}
