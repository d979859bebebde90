//! `pagefit serve`: one request, one PDF, with a Chrome of its own and no services.

mod door;
mod warm;

use anyhow::{Context, Result, ensure};
use axum::{
    Json, Router, middleware,
    routing::{any, get},
};
use pagefit_engine::{BrowserConfig, Engine, guard::Guard};
use tokio::net::TcpListener;

use self::warm::Warm;
use crate::{
    api::{fault::Fault, openapi},
    dashboard,
    metrics::Text,
    oneshot::{self, Desk, Limits},
};

pub struct Config {
    /// Its guard is replaced.
    pub browser: BrowserConfig,
    pub guard: Guard,
    pub concurrency: u16,
    pub limits: Limits,
    pub token: Option<String>,
}

/// Serves until `stop` ends, and then answers the requests that are under way.
pub async fn run(mut config: Config, listener: TcpListener, stop: impl Future<Output = ()>) -> Result<()> {
    let address = listener.local_addr()?;
    ensure!(
        config.token.is_some() || address.ip().to_canonical().is_loopback(),
        "other machines can reach {address}, so it needs a token: set PAGEFIT_TOKEN, which `openssl rand -hex 24` can make"
    );
    config.browser.guard = Some(config.guard.clone());
    config.browser.validate().map_err(anyhow::Error::msg)?;
    let engine = Engine::new(config.browser);
    let served = async {
        let chrome = engine.start().await?;
        let desk = Desk::new(Warm::new(engine.clone(), config.concurrency), config.limits, config.guard);
        tracing::info!("listening on http://{address}, for {} pages at once with {chrome}", config.concurrency);
        let listener = axum::serve::ListenerExt::tap_io(listener, |connection| _ = connection.set_nodelay(true));
        tokio::select! {
            served = axum::serve(listener, router(&desk, engine.clone(), config.token)) => served.context("the server stopped"),
            () = async { stop.await; desk.drain().await } => Ok(()),
        }
    };
    let served = served.await;
    engine.close().await;
    served
}

fn router(desk: &std::sync::Arc<Desk>, engine: Engine, token: Option<String>) -> Router {
    let (counted, checked) = (desk.clone(), desk.clone());
    let metrics = async move || {
        let (mut text, browser) = (Text::default(), engine.vitals());
        counted.queue.report(&mut text);
        text.add_one("browser_memory_bytes", "gauge", "Memory that Chrome holds.", browser.memory as f64);
        text.add_one("browser_restarts_total", "counter", "How often it has been replaced.", browser.restarts as f64);
        text
    };
    let ready = get(async move || checked.check().await.map(|()| "ok\n"));
    oneshot::router(desk)
        .route("/api/v1/openapi.json", get(async || Json(openapi::description(|path| path == "/convert"))))
        .route("/api/{*rest}", any(async || Fault::no_route()))
        .route("/", get(dashboard::one_page))
        .route("/metrics", get(metrics))
        .layer(middleware::from_fn_with_state(token, door::guard))
        .merge(dashboard::assets())
        .route("/health", oneshot::health(desk))
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", ready)
        .fallback(async || dashboard::not_found())
        .layer(middleware::map_response(dashboard::protect))
        .layer(middleware::map_request(oneshot::linger))
}
