//! What this coordinator last saw of the broker and the store.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use anyhow::Result;
use axum::{extract::State, http::StatusCode};
use pagefit_shared::cluster::patience::within;
use tokio::time::Instant;

use crate::{
    App, Coordinator,
    api::fault::{Fault, Reply},
    db,
};

const STORE_DEADLINE: Duration = Duration::from_secs(15);
const DATABASE_DEADLINE: Duration = Duration::from_secs(3);
/// A write costs more than a read, and a bucket may keep every version.
const WRITE_EVERY: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Health {
    pub broker: Service,
    pub store: Service,
}

/// Holds its fault, if it has one.
pub struct Service(Mutex<Option<String>>);

impl Default for Service {
    fn default() -> Self {
        Self(Mutex::new(Some("it has not been reached yet".into())))
    }
}

impl Service {
    pub fn note(&self, fault: Option<&anyhow::Error>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = fault.map(|fault| fault.root_cause().to_string());
    }

    pub fn fault(&self) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Reads the store's mark, and writes it when that is due or anything has failed. So it is back after the store was emptied.
pub async fn check_store(app: &Coordinator, cluster: &str, written: &mut Option<Instant>) -> Result<()> {
    let is_trusted = app.health.store.fault().is_none() && written.is_some_and(|at| at.elapsed() < WRITE_EVERY);
    if is_trusted && within(STORE_DEADLINE, app.store.check_mark(cluster)).await.is_ok() {
        return Ok(());
    }
    let marked = within(STORE_DEADLINE, app.store.mark(cluster)).await;
    app.health.store.note(marked.as_ref().err());
    *written = Some(Instant::now());
    marked
}

/// Whether a batch submitted now would start, and its PDFs be kept. Anyone may ask, so it names no cause.
pub async fn ready(State(app): State<App>) -> Reply<&'static str> {
    app.check_started()?;
    db::cluster(&app.db.within(DATABASE_DEADLINE)).await?;
    check_services(&app).map(|()| "ok\n")
}

pub fn check_services(app: &Coordinator) -> Reply<()> {
    app.check_started()?;
    let services = [("broker", &app.health.broker), ("store", &app.health.store)];
    match services.into_iter().find(|(_, service)| service.fault().is_some()) {
        Some((name, _)) => Err(Fault::new(StatusCode::SERVICE_UNAVAILABLE, format!("the {name} is not available"))),
        None => Ok(()),
    }
}
