//! The connections to PostgreSQL, and the SQL that workers share with the coordinator.
//!
//! Each change of a job's state is one guarded statement; docs/cluster.md has the state diagram.

pub mod attempts;
pub mod workers;

use std::time::Duration;

use anyhow::Context;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
pub use sqlx::{Error, PgPool, Result};

pub const NUDGES: &str = "pagefit_dispatch";
const CONNECT_DEADLINE: Duration = Duration::from_secs(5);
/// A frozen program must not keep its locks.
const SESSION_SETTINGS: &str = "SET idle_in_transaction_session_timeout = '15s'; SET jit = off";

/// A pool that connects when it is first used, so that a program can start before its database.
pub fn pool(url: &str, connections: u32) -> anyhow::Result<PgPool> {
    anyhow::ensure!(url.starts_with("postgres"), "the database URL must start with postgres://");
    let options: PgConnectOptions = url.parse().context("the database URL is not valid")?;
    let pool = PgPoolOptions::new().max_connections(connections).acquire_timeout(CONNECT_DEADLINE);
    let pool = pool.after_connect(|connection, _| {
        Box::pin(async { sqlx::raw_sql(SESSION_SETTINGS).execute(connection).await.map(drop) })
    });
    Ok(pool.connect_lazy_with(options))
}

#[derive(Debug, Clone, PartialEq, sqlx::FromRow)]
pub struct Cluster {
    pub id: String,
    pub queue: String,
}

pub async fn cluster(db: &PgPool) -> Result<Cluster> {
    sqlx::query_as("SELECT id, format('pagefit.jobs.%s.%s', id, queue_generation) AS queue FROM cluster")
        .fetch_one(db)
        .await
}

/// Tells the dispatchers to look now. They also look by themselves, so a lost nudge costs only time.
///
/// It is never part of another transaction, because a commit that notifies holds a global lock while it flushes.
pub async fn nudge(db: &PgPool) {
    _ = sqlx::query("SELECT pg_notify($1, '')").bind(NUDGES).execute(db).await;
}
