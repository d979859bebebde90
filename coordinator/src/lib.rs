//! The coordinator: the API, the dashboard, the dispatcher and the upkeep of the cluster. It holds no state; several may run at once.
//!
//! Internal: the interface for other programs is the HTTP API.

mod api;
mod auth;
mod dashboard;
mod db;
mod dispatcher;
mod health;
mod metrics;
mod oneshot;
mod scheduler;
pub mod serve;
mod token;
mod upkeep;
mod webhook;

use std::{
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use pagefit_engine::guard::Guard;
use pagefit_shared::cluster::{db::Records, patience::persist, queue, secrets::Keys, store::Store};
use tokio::{
    net::TcpListener,
    sync::{Mutex, Notify, Semaphore},
};

pub use crate::oneshot::Limits;
use crate::{
    db::Pool,
    oneshot::{Desk, Fleet},
};

/// Some of the API's statements count a large batch's jobs.
const API_DEADLINE: Duration = Duration::from_secs(30);
const PAINTERS: usize = 2;
/// With the one that listens, the connections stay within PgBouncer's default of 20.
const API_CONNECTIONS: usize = 6;
/// Workers and the background work have connections of their own, so that a busy API cannot starve them.
const FLEET_CONNECTIONS: usize = 7;
const BACKGROUND_CONNECTIONS: usize = 5;

pub struct Config {
    pub database_url: String,
    pub amqp_url: String,
    pub store: String,
    pub token: Option<String>,
    pub read_token: Option<String>,
    pub worker_token: Option<String>,
    /// Seals the batches' secrets in the database. Older keys may follow it, after commas.
    pub secret_key: Option<String>,
    /// Where to write the token if none was given.
    pub token_file: PathBuf,
    pub retention: Option<Duration>,
    /// For webhooks, and for lists that are fetched by URL.
    pub guard: Guard,
    /// For binding books.
    pub chrome: Option<PathBuf>,
    /// For requests that wait for one PDF.
    pub limits: Limits,
}

/// What the handlers and background tasks share.
struct Coordinator {
    config: Config,
    db: Pool,
    /// For the worker routes.
    fleet_db: Pool,
    records: Records,
    store: Store,
    /// Set once the database has been reached and migrated.
    token: OnceLock<String>,
    health: health::Health,
    /// Tells the dispatcher to look now.
    nudged: Notify,
    /// Thumbnails and books are heavy, and take turns.
    painters: Semaphore,
    binder: Mutex<()>,
}

type App = Arc<Coordinator>;

/// Serves until `stop` ends. Health checks are answered at once, the rest when the database is there.
pub async fn run(config: Config, listener: TcpListener, stop: impl Future<Output = ()>) -> Result<()> {
    queue::check_url(&config.amqp_url)?;
    ensure!(
        config.read_token.is_none() || config.read_token != config.token,
        "the read-only token must differ from the token"
    );
    ensure!(
        config.worker_token.is_none() || ![&config.token, &config.read_token].contains(&&config.worker_token),
        "the worker token must differ from the other tokens"
    );
    let fleet_db = Pool::for_lookups(&config.database_url, FLEET_CONNECTIONS)?;
    let (db, background) = (
        db::Pool::new(&config.database_url, API_CONNECTIONS)?,
        db::Pool::new(&config.database_url, BACKGROUND_CONNECTIONS)?,
    );
    let app = Arc::new(Coordinator {
        records: Records::new(fleet_db.clone(), Keys::new(config.secret_key.as_deref())?),
        fleet_db,
        store: Store::open(&config.store)?,
        config,
        db: db.within(API_DEADLINE),
        token: OnceLock::new(),
        health: Default::default(),
        nudged: Notify::new(),
        painters: Semaphore::new(PAINTERS),
        binder: Mutex::default(),
    });
    tracing::info!("listening on http://{}", listener.local_addr()?);

    let work = async {
        db::schema::prepare(&app.db).await?;
        let cluster = persist("reach the database", || db::cluster(&app.db)).await.id;
        persist("seal the stored secrets", || db::sealing::seal_all(&app.db, &app.records.keys)).await;
        let token = token::settle(&app).await?;
        app.token.get_or_init(|| token);
        tracing::info!("ready, with results in {}", app.config.store);
        tokio::select! {
            Err(error) = dispatcher::run(&app, &background) => Err(error),
            () = upkeep::run(&app, &background, &cluster) => Ok(()),
        }
    };
    let desk = Desk::new(Fleet(app.clone()), app.config.limits, app.config.guard.clone());
    let listener = axum::serve::ListenerExt::tap_io(listener, |connection| _ = connection.set_nodelay(true));
    tokio::select! {
        served = axum::serve(listener, api::router(app.clone(), &desk)) => served.context("the server stopped"),
        ended = work => ended,
        () = async { stop.await; desk.drain().await } => Ok(()),
    }
}
