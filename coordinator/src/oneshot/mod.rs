//! One request, one PDF: the routes that `pagefit serve` and the coordinator share.

mod fleet;
mod form;
mod gotenberg;
mod native;
mod queue;

use std::{sync::Arc, time::Duration};

use axum::{Router, extract::DefaultBodyLimit, routing::post};
use bytes::Bytes;
use futures_util::future::BoxFuture;
use pagefit_engine::{Options, guard::Guard, options::Form};
use pagefit_shared::batch::{
    manifest::Report,
    source::{Source, redacted},
    upload::{MAX_UPLOAD_BYTES, Upload},
};
use tokio::{sync::Semaphore, time::Instant};

pub use self::{
    fleet::Fleet,
    gotenberg::health,
    queue::{Queue, linger},
};
use crate::api::fault::{Fault, Reply};

/// The longest `timeout` that a request may have.
const MAX_TIMEOUT: Duration = Duration::from_secs(600);
/// How long a request may wait for its turn.
pub const MAX_WAIT: Duration = Duration::from_secs(60);
const HEAVY_AT_ONCE: usize = 2;

#[derive(Clone, Copy)]
pub struct Limits {
    /// How many requests may be under way, those that wait included.
    pub places: u16,
    /// The `timeout` on Gotenberg's routes.
    pub form_timeout: Duration,
    /// How long those under way get to finish when the server stops.
    pub grace: Duration,
}

/// Where the conversions happen. Dropping a future stops its job.
pub trait Converter: Send + Sync {
    fn convert(&self, order: Order) -> BoxFuture<'_, Reply<Made>>;
    /// Fails if no conversion could start now.
    fn check(&self) -> BoxFuture<'_, Reply<()>>;
}

pub struct Order {
    pub source: Source,
    pub upload: Option<Upload>,
    pub options: Options,
}

pub struct Made {
    pub report: Report,
    pub pdf: Bytes,
    pub editions: Vec<(Form, Bytes)>,
}

pub struct Desk {
    converter: Box<dyn Converter>,
    pub queue: Queue,
    limits: Limits,
    /// For webhooks.
    guard: Guard,
    /// Previews and merges take turns.
    heavy: Semaphore,
}

/// The routes that need the token, if there is one.
pub fn router<S>(desk: &Arc<Desk>) -> Router<S> {
    Router::new()
        .route("/api/v1/convert", post(native::convert))
        .merge(gotenberg::router())
        .method_not_allowed_fallback(async || Fault::wrong_method())
        .layer(DefaultBodyLimit::max(MAX_UPLOAD_BYTES))
        .with_state(desk.clone())
}

impl Order {
    fn of_url(url: &str, options: Options) -> Reply<Self> {
        let source = Source::web(url);
        source.url.as_ref().map_err(|reason| Fault::invalid(format!("url: {reason}")))?;
        Self::new(source, None, options)
    }

    fn of_upload(upload: Upload, options: Options) -> Reply<Self> {
        Self::new(upload.source(), Some(upload), options)
    }

    fn new(source: Source, upload: Option<Upload>, options: Options) -> Reply<Self> {
        options.validate().map_err(Fault::invalid)?;
        if options.timeout.0 > MAX_TIMEOUT {
            return Err(Fault::invalid(format!("timeout can be at most {}s here", MAX_TIMEOUT.as_secs())));
        }
        Ok(Self { source, upload, options })
    }
}

impl Desk {
    pub fn new(converter: impl Converter + 'static, limits: Limits, guard: Guard) -> Arc<Self> {
        let (queue, heavy) = (Queue::new(limits.places), Semaphore::new(HEAVY_AT_ONCE));
        Arc::new(Self { converter: Box::new(converter), queue, limits, guard, heavy })
    }

    async fn convert(&self, order: Order) -> Reply<Made> {
        let (url, began) = (redacted(&order.source.given), Instant::now());
        let mut tally = self.queue.tally();
        let made = self.converter.convert(order).await;
        tally.end(made.as_ref().map(|made| &made.report));
        let seconds = (began.elapsed().as_secs_f64() * 1000.0).round() / 1000.0;
        match &made {
            Ok(Made { report, .. }) => {
                tracing::info!(url, seconds, pages = report.pages, warnings = report.warnings.len(), "done")
            }
            Err(fault) => tracing::info!(url, seconds, "failed: {fault}"),
        }
        made
    }

    pub async fn check(&self) -> Reply<()> {
        self.queue.check_open()?;
        self.converter.check().await
    }

    /// Takes no more requests, and returns when those under way have been answered or the grace is over.
    pub async fn drain(&self) {
        if tokio::time::timeout(self.limits.grace, self.queue.drain()).await.is_err() {
            tracing::warn!("some requests were still under way after the grace");
        }
    }
}
