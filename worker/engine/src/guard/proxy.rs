//! The SOCKS proxy that applies the rules to every connection that Chrome makes.
//!
//! Request interception would miss WebSockets and frames in other processes. SOCKS also has no refusal page that
//! could be taken for the article.

use std::{
    collections::VecDeque,
    io,
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use percent_encoding::percent_decode_str;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    task::JoinHandle,
    time::{Instant, timeout},
};
use url::Url;

use super::{Guard, evidence::Evidence};
use crate::error::{Blame, Error, ErrorKind, Result};

const DIAL_DEADLINE: Duration = Duration::from_secs(8);
const FAILURES_KEPT: usize = 1024;
const MAX_PROXY_ANSWER: usize = 16_384;

pub(crate) struct Proxy {
    address: SocketAddr,
    dialler: Arc<Dialler>,
    server: JoinHandle<()>,
}

struct Dialler {
    guard: Guard,
    /// The operator's own HTTP proxy, which checked connections are tunnelled through.
    upstream: Option<Url>,
    /// Chrome learns only that a connection failed, so the reasons wait here, by host and port.
    failures: Mutex<VecDeque<(String, u16, Error)>>,
    evidence: Mutex<Evidence>,
}

impl Proxy {
    pub async fn start(guard: Guard, upstream: Option<Url>) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let (address, dialler) = (
            listener.local_addr()?,
            Arc::new(Dialler {
                guard,
                upstream,
                failures: Mutex::default(),
                evidence: Evidence::new(Instant::now()).into(),
            }),
        );
        let shared = dialler.clone();
        let server = tokio::spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((chrome, _)) => drop(tokio::spawn(shared.clone().serve(chrome))),
                    Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
                }
            }
        });
        Ok(Self { address, dialler, server })
    }

    /// The flags that leave Chrome no way around the proxy.
    pub fn flags(&self) -> Vec<String> {
        vec![
            format!("--proxy-server=socks5://{}", self.address),
            "--proxy-bypass-list=<-loopback>".into(),
            "--webrtc-ip-handling-policy=disable_non_proxied_udp".into(),
            "--force-webrtc-ip-handling-policy=disable_non_proxied_udp".into(),
        ]
    }

    /// Blames a failure to fetch `url` on this machine, if it now reaches no other host either.
    pub async fn second_look(&self, url: &Url, error: Error) -> Error {
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let (controls, has_only_failed) = {
            let mut evidence = self.dialler.evidence();
            (evidence.controls(host, Instant::now()), evidence.has_only_failed(host, Instant::now()))
        };
        let dials = controls.iter().map(|(host, port)| Box::pin(self.dialler.dial(host, *port)));
        let is_cut_off = match controls.is_empty() {
            // Dead links are common, so without a proxy to suspect they prove nothing.
            true => has_only_failed && self.dialler.upstream.is_some(),
            false => futures_util::future::select_ok(dials).await.is_err(),
        };
        if !is_cut_off {
            return error;
        }
        Error::passing(ErrorKind::Network, format!("the worker can reach no host: {error}")).blaming(Blame::Machine)
    }

    /// Why the latest connection for `url` failed.
    pub fn failure(&self, url: &str) -> Option<Error> {
        let url = Url::parse(url).ok()?;
        let wanted = (url.host_str()?.trim_matches(['[', ']']), url.port_or_known_default()?);
        let failures = self.dialler.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.iter().find(|(host, port, _)| (host.as_str(), *port) == wanted).map(|(.., error)| error.clone())
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.server.abort();
    }
}

impl Dialler {
    fn evidence(&self) -> MutexGuard<'_, Evidence> {
        self.evidence.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn serve(self: Arc<Self>, mut chrome: TcpStream) -> io::Result<()> {
        const SUCCEEDED: u8 = 0;
        const NOT_ALLOWED: u8 = 2;
        let reply = |code: u8| [5, code, 0, 1, 0, 0, 0, 0, 0, 0];
        chrome.set_nodelay(true)?;
        let (host, port) = read_request(&mut chrome).await?;
        match self.dial(&host, port).await {
            Ok(mut site) => {
                self.evidence().note_reached(&host, port, Instant::now());
                site.set_nodelay(true)?;
                chrome.write_all(&reply(SUCCEEDED)).await?;
                tokio::io::copy_bidirectional(&mut chrome, &mut site).await.map(drop)
            }
            Err(error) => {
                {
                    let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
                    failures.truncate(FAILURES_KEPT);
                    failures.push_front((host, port, error));
                }
                chrome.write_all(&reply(NOT_ALLOWED)).await
            }
        }
    }

    async fn dial(&self, host: &str, port: u16) -> Result<TcpStream> {
        let mut addresses = self.guard.resolve(host, port).await?;
        // Where IPv6 is broken it tends to be silent, which would cost a whole deadline.
        addresses.sort_by_key(SocketAddr::is_ipv6);
        let mut fault = io::Error::from(io::ErrorKind::TimedOut);
        for address in addresses {
            let connect = match &self.upstream {
                Some(proxy) => timeout(DIAL_DEADLINE, tunnel(reach(proxy).await?, proxy, address)).await,
                None => timeout(DIAL_DEADLINE, TcpStream::connect(address)).await,
            };
            match connect {
                Ok(Err(error)) if self.upstream.is_some() && error.kind() == io::ErrorKind::PermissionDenied => {
                    return Err(proxy_fault(format!("refuses its login: {error}")));
                }
                Ok(Ok(site)) => return Ok(site),
                Ok(Err(error)) => fault = error,
                Err(_) => {}
            }
        }
        Err(Error::passing(ErrorKind::Network, format!("no connection could be made to {host}:{port}: {fault}")))
    }
}

/// Answers the SOCKS 5 greeting, and reads a request to connect.
async fn read_request(chrome: &mut TcpStream) -> io::Result<(String, u16)> {
    async fn counted(chrome: &mut TcpStream) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; chrome.read_u8().await?.into()];
        chrome.read_exact(&mut bytes).await.map(|_| bytes)
    }
    chrome.read_u8().await?;
    counted(chrome).await?;
    chrome.write_all(&[5, 0]).await?;
    let host = match chrome.read_u32().await?.to_be_bytes() {
        [5, 1, 0, 1] => Ipv4Addr::from(chrome.read_u32().await?).to_string(),
        [5, 1, 0, 3] => String::from_utf8_lossy(&counted(chrome).await?).into_owned(),
        [5, 1, 0, 4] => Ipv6Addr::from(chrome.read_u128().await?).to_string(),
        _ => return Err(io::ErrorKind::Unsupported.into()),
    };
    Ok((host, chrome.read_u16().await?))
}

fn proxy_fault(what: String) -> Error {
    Error::passing(ErrorKind::Network, format!("the worker's proxy {what}")).blaming(Blame::Machine)
}

async fn reach(proxy: &Url) -> Result<TcpStream> {
    let address = format!("{}:{}", proxy.host_str().unwrap_or_default(), proxy.port().unwrap_or(80));
    let stream = timeout(DIAL_DEADLINE, TcpStream::connect(&address)).await.unwrap_or_else(|late| Err(late.into()));
    stream.map_err(|error| proxy_fault(format!("at {address} cannot be reached: {error}")))
}

async fn tunnel(mut stream: TcpStream, proxy: &Url, address: SocketAddr) -> io::Result<TcpStream> {
    let login = proxy.password().map(|password| {
        let login: Vec<u8> = percent_decode_str(&format!("{}:{password}", proxy.username())).collect();
        format!("Proxy-Authorization: Basic {}\r\n", BASE64_STANDARD.encode(login))
    });
    stream
        .write_all(
            format!("CONNECT {address} HTTP/1.1\r\nHost: {address}\r\n{}\r\n", login.unwrap_or_default()).as_bytes(),
        )
        .await?;
    let mut answer = Vec::new();
    while !answer.ends_with(b"\r\n\r\n") && answer.len() < MAX_PROXY_ANSWER {
        answer.push(stream.read_u8().await?);
    }
    match String::from_utf8_lossy(&answer).split(' ').nth(1) {
        Some("200") => Ok(stream),
        Some("407") => Err(io::Error::new(io::ErrorKind::PermissionDenied, "it answered 407")),
        status => Err(io::Error::other(format!("the proxy answered {}", status.unwrap_or("nonsense")))),
    }
}
