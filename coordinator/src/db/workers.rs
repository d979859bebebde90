//! Showing and draining workers.

use pagefit_shared::cluster::api::{Listing, Worker, WorkerId};
use sqlx::types::Json;

use super::{Pool, Result, listing};

/// Asks a worker to finish its jobs and exit. None if there is no such worker.
pub async fn drain(db: &Pool, id: WorkerId) -> Result<Option<Worker>> {
    sqlx::query("UPDATE workers SET draining = true WHERE id = $1").bind(id).execute(db).await?;
    let worker =
        sqlx::query_scalar("SELECT to_jsonb(w) FROM worker_status w WHERE id = $1").bind(id).fetch_optional(db).await?;
    Ok(worker.map(|Json(worker)| worker))
}

pub async fn is_any_taking(db: &Pool) -> Result<bool> {
    sqlx::query_scalar("SELECT EXISTS (SELECT FROM takers)").fetch_one(db).await
}

/// The newest first.
pub async fn list(db: &Pool, after: Option<WorkerId>, limit: i64) -> Result<Listing<Worker>> {
    let query =
        sqlx::query_scalar("SELECT to_jsonb(w) FROM worker_status w WHERE id < $1 ORDER BY id DESC LIMIT $2 + 1");
    Ok(listing(query.bind(after.unwrap_or(i64::MAX)).bind(limit).fetch_all(db).await?, limit, |worker: &Worker| {
        worker.id
    }))
}
