//! The bound on requests under way, and the count of how they end.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::{
    body::{Body, BodyDataStream},
    extract::Request,
    http::{Method, StatusCode, header},
    response::Response,
};
use futures_util::{StreamExt, stream};
use pagefit_shared::{batch::manifest::Report, cluster::patience::transfer_time};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, oneshot},
    time::{Instant, sleep, timeout},
};

use crate::{
    api::fault::{Fault, Reply},
    metrics::Text,
};

const OUTCOMES: [&str; 4] = ["done", "failed", "abandoned", "refused"];
/// For the last bytes of an answer to leave this process.
const FLUSH: Duration = Duration::from_millis(200);
const LINGER: Duration = Duration::from_secs(5);
const CHUNK: usize = 1 << 16;

pub struct Queue {
    size: u32,
    places: Arc<Semaphore>,
    is_closed: AtomicBool,
    /// In the order of [`OUTCOMES`].
    outcomes: [AtomicU64; 4],
    milliseconds: AtomicU64,
    pages: AtomicU64,
}

/// A request's place, from before its body is read until its answer has gone.
pub struct Ticket(OwnedSemaphorePermit);

/// Counts a conversion when it is dropped.
pub struct Tally<'a> {
    queue: &'a Queue,
    began: Instant,
    outcome: &'static str,
}

impl Queue {
    pub fn new(size: u16) -> Self {
        Self {
            size: size.into(),
            places: Arc::new(Semaphore::new(size.into())),
            is_closed: AtomicBool::new(false),
            outcomes: Default::default(),
            milliseconds: AtomicU64::new(0),
            pages: AtomicU64::new(0),
        }
    }

    pub fn check_open(&self) -> Reply<()> {
        if self.is_closed.load(Relaxed) {
            Err(Fault::new(StatusCode::SERVICE_UNAVAILABLE, "the server is stopping"))
        } else {
            Ok(())
        }
    }

    pub fn admit(&self) -> Reply<Ticket> {
        self.check_open()?;
        self.places.clone().try_acquire_owned().map(Ticket).map_err(|_| {
            self.count("refused");
            Fault::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("{} requests are under way already; try again", self.size),
            )
        })
    }

    pub fn tally(&self) -> Tally<'_> {
        Tally { queue: self, began: Instant::now(), outcome: "abandoned" }
    }

    fn count(&self, outcome: &str) {
        OUTCOMES
            .iter()
            .zip(&self.outcomes)
            .filter(|(name, _)| **name == outcome)
            .for_each(|(_, count)| _ = count.fetch_add(1, Relaxed));
    }

    fn under_way(&self) -> usize {
        self.size as usize - self.places.available_permits()
    }

    pub async fn drain(&self) {
        self.is_closed.store(true, Relaxed);
        if self.under_way() > 0 {
            tracing::info!("draining");
            _ = self.places.acquire_many(self.size).await;
            sleep(FLUSH).await;
        }
    }

    pub fn report(&self, text: &mut Text) {
        let outcomes = OUTCOMES
            .iter()
            .zip(&self.outcomes)
            .map(|(name, count)| (format!("{{outcome=\"{name}\"}}"), count.load(Relaxed) as f64));
        text.add("requests_total", "counter", "Requests to this server for one PDF, by outcome.", outcomes.collect());
        text.add_one("requests", "gauge", "Those that are under way or waiting.", self.under_way() as f64);
        text.add_one("request_places", "gauge", "How many may be.", self.size.into());
        text.add_one(
            "request_seconds_total",
            "counter",
            "Their time, with the wait.",
            self.milliseconds.load(Relaxed) as f64 / 1000.0,
        );
        text.add_one("request_pages_total", "counter", "The pages that they got.", self.pages.load(Relaxed) as f64);
    }
}

impl Tally<'_> {
    pub fn end(&mut self, ending: Result<&Report, &Fault>) {
        self.outcome = match ending {
            Ok(_) => "done",
            Err(fault) if fault.status == StatusCode::TOO_MANY_REQUESTS => "refused",
            Err(_) => "failed",
        };
        self.queue.pages.fetch_add(ending.map_or(0, |report| report.pages as u64), Relaxed);
    }
}

impl Drop for Tally<'_> {
    fn drop(&mut self) {
        self.queue.count(self.outcome);
        self.queue.milliseconds.fetch_add(self.began.elapsed().as_millis() as u64, Relaxed);
    }
}

impl Ticket {
    /// Keeps the place until the answer has been read, unless that takes longer than the slowest link would.
    pub fn answer(self, mut response: Response, body: bytes::Bytes) -> Response {
        let (length, (sending, sent)) = (body.len(), oneshot::channel::<()>());
        tokio::spawn(async move {
            _ = timeout(transfer_time(length), sent).await;
            drop(self.0);
        });
        let chunks = (0..length).step_by(CHUNK).map(move |start| {
            let _until_dropped = &sending;
            anyhow::Ok(body.slice(start..length.min(start + CHUNK)))
        });
        response.headers_mut().insert(header::CONTENT_LENGTH, length.into());
        response.map(|_| Body::from_stream(stream::iter(chunks)))
    }
}

/// Goes on reading a refused request for a moment. A client that is cut off as it sends never sees the refusal.
pub async fn linger(request: Request) -> Request {
    struct Unread(Option<BodyDataStream>);
    impl Drop for Unread {
        fn drop(&mut self) {
            self.0.take().map(|rest| {
                tokio::spawn(timeout(LINGER, rest.take_while(|chunk| std::future::ready(chunk.is_ok())).count()))
            });
        }
    }
    let path = request.uri().path();
    let is_ours = request.method() == Method::POST && (path.starts_with("/forms/") || path == "/api/v1/convert");
    if !is_ours || request.headers().contains_key(header::EXPECT) {
        return request;
    }
    let next = async |mut unread: Unread| Some((unread.0.as_mut()?.next().await?, unread));
    request.map(|body| Body::from_stream(stream::unfold(Unread(Some(body.into_data_stream())), next).fuse()))
}
