//! A web site on loopback whose answers a test sets.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Instant,
};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, StatusCode, Uri},
    response::IntoResponse,
};
use futures_util::{StreamExt, stream};
use tokio::{runtime::Runtime, sync::watch};

#[derive(Clone)]
pub struct Reply {
    status: u16,
    headers: Vec<(&'static str, String)>,
    body: Bytes,
    gate: Option<Gate>,
    ends: bool,
}

impl Reply {
    pub fn html(body: &str) -> Self {
        Self::of("text/html; charset=utf-8", body.as_bytes())
    }

    pub fn of(media_type: &str, body: &[u8]) -> Self {
        Self {
            status: 200,
            headers: vec![("content-type", media_type.into())],
            body: Bytes::copy_from_slice(body),
            gate: None,
            ends: true,
        }
    }

    pub fn status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    pub fn header(mut self, name: &'static str, value: &str) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    /// Stays open after its body.
    pub fn endless(self) -> Self {
        Self { ends: false, ..self }
    }

    /// Holds the answer back until the gate opens.
    pub fn behind(self, gate: &Gate) -> Self {
        Self { gate: Some(gate.clone()), ..self }
    }
}

#[derive(Clone, Default)]
pub struct Gate(watch::Sender<bool>);

impl Gate {
    pub fn open(&self) {
        self.0.send_replace(true);
    }
}

#[derive(Clone)]
pub struct Visit {
    pub at: Instant,
    pub headers: HeaderMap,
    pub body: Bytes,
}

#[derive(Default)]
struct Route {
    /// Given in turn; the last one repeats.
    replies: Vec<Reply>,
    visits: Vec<Visit>,
}

pub struct Site {
    pub address: String,
    routes: Arc<Mutex<HashMap<String, Route>>>,
    _runtime: Runtime,
}

impl Site {
    pub fn new() -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let (address, routes) =
            (listener.local_addr().unwrap().to_string(), Arc::<Mutex<HashMap<String, Route>>>::default());
        let known = routes.clone();
        let answer = async move |uri: Uri, headers: HeaderMap, body: Bytes| {
            let reply = {
                let mut routes = known.lock().unwrap();
                let route = routes.entry(uri.path().to_owned()).or_default();
                route.visits.push(Visit { at: Instant::now(), headers, body });
                route.replies.get(route.visits.len() - 1).or(route.replies.last()).cloned()
            };
            let reply = reply.unwrap_or_else(|| Reply::html("<h1>No such page</h1>").status(404));
            if let Some(gate) = &reply.gate {
                _ = gate.0.subscribe().wait_for(|open| *open).await;
            }
            let headers: HeaderMap =
                reply.headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
            let body = match reply.ends {
                true => Body::from(reply.body),
                false => Body::from_stream(stream::iter([std::io::Result::Ok(reply.body)]).chain(stream::pending())),
            };
            (StatusCode::from_u16(reply.status).unwrap(), headers, body).into_response()
        };
        runtime.spawn(async { axum::serve(listener, axum::Router::new().fallback(answer)).await });
        Self { address, routes, _runtime: runtime }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn serve(&self, path: &str, replies: impl IntoIterator<Item = Reply>) -> String {
        self.routes.lock().unwrap().entry(path.to_owned()).or_default().replies = replies.into_iter().collect();
        self.url(path)
    }

    pub fn page(&self, path: &str, html: &str) -> String {
        self.serve(path, [Reply::html(html)])
    }

    pub fn visits(&self, path: &str) -> Vec<Visit> {
        self.routes.lock().unwrap().get(path).map(|route| route.visits.clone()).unwrap_or_default()
    }
}
