//! The SQL that only the coordinator runs.

pub mod batches;
pub mod dispatch;
pub mod insight;
pub mod jobs;
pub mod schedules;
pub mod schema;
pub mod sealing;
pub mod submission;
pub mod upkeep;
pub mod webhooks;
pub mod workers;

use pagefit_shared::cluster::api::Listing;
pub use pagefit_shared::cluster::db::{Error, NUDGES, Pool, Result, Session, attempts, cluster, nudge};
use sqlx::types::Json;

/// Moves everyone on to a new queue, unless another coordinator already has.
pub async fn abandon_queue(db: &Pool, queue: &str) -> Result<()> {
    let sql = "UPDATE cluster SET queue_generation = queue_generation + 1 WHERE $1 LIKE '%.' || queue_generation";
    sqlx::query(sql).bind(queue).execute(db).await.map(drop)
}

/// The token that all coordinators without one of their own share. The first to ask sets it.
pub async fn shared_token(db: &Pool, proposal: &str) -> Result<String> {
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
