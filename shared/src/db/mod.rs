//! All the SQL. Each change of a job's state is one guarded statement; docs/cluster.md has the state diagram.

pub mod attempts;
pub mod batches;
pub mod dispatch;
pub mod insight;
pub mod jobs;
pub mod upkeep;
pub mod workers;

use std::time::Duration;

use anyhow::Context;
pub use sqlx::{Error, PgPool, Result};
use sqlx::{
    postgres::{PgConnectOptions, PgPoolOptions},
    types::Json,
};

use crate::api::Listing;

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

/// Brings the schema up to date. Safe to run from several programs at once, and beside a newer release.
pub async fn migrate(db: &PgPool) -> Result<(), sqlx::migrate::MigrateError> {
    let mut migrator = sqlx::migrate!("../migrations");
    migrator.set_ignore_missing(true).run(db).await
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

/// Moves everyone on to a new queue, unless another coordinator already has.
pub async fn abandon_queue(db: &PgPool, queue: &str) -> Result<()> {
    let sql = "UPDATE cluster SET queue_generation = queue_generation + 1 WHERE $1 LIKE '%.' || queue_generation";
    sqlx::query(sql).bind(queue).execute(db).await.map(drop)
}

/// The token that all coordinators without one of their own share. The first to ask sets it.
pub async fn shared_token(db: &PgPool, proposal: &str) -> Result<String> {
    sqlx::query_scalar("UPDATE cluster SET token = coalesce(token, $1) RETURNING token")
        .bind(proposal)
        .fetch_one(db)
        .await
}

/// Makes a listing of rows that were fetched with a limit of `limit + 1`.
fn listing<T>(mut rows: Vec<Json<T>>, limit: i64, key: impl Fn(&T) -> i64) -> Listing<T> {
    let has_more = rows.len() as i64 > limit;
    rows.truncate(limit as usize);
    let items: Vec<T> = rows.into_iter().map(|row| row.0).collect();
    Listing { next: items.last().filter(|_| has_more).map(key), items }
}
