//! Reading and steering batches.

use sqlx::types::Json;

use super::{Pool, Result, Session, listing, nudge};
use pagefit_shared::{
    batch::settings::without_secrets,
    cluster::{
        api::{Batch, BatchId, Listing, Retry},
        secrets::SEALED_OPTIONS,
    },
};

fn public(Json(mut batch): Json<Batch>) -> Json<Batch> {
    batch.options.remove(SEALED_OPTIONS);
    Json(Batch { options: without_secrets(batch.options), ..batch })
}

pub async fn get(db: &Pool, id: BatchId) -> Result<Option<Batch>> {
    let batch =
        sqlx::query_scalar("SELECT to_jsonb(b) FROM batch_status b WHERE id = $1").bind(id).fetch_optional(db).await?;
    Ok(batch.map(|batch| public(batch).0))
}

/// The newest first.
pub async fn list(db: &Pool, after: Option<i64>, limit: i64) -> Result<Listing<Batch>> {
    let query =
        sqlx::query_scalar("SELECT to_jsonb(b) FROM batch_status b WHERE id < $1 ORDER BY id DESC LIMIT $2 + 1");
    let rows = query.bind(after.unwrap_or(i64::MAX)).bind(limit).fetch_all(db).await?;
    Ok(listing(rows.into_iter().map(public).collect(), limit, |batch| batch.id))
}

/// Those with this in their name, the newest first.
pub async fn named(db: &Pool, words: &str, limit: i64) -> Result<Vec<Batch>> {
    let query = sqlx::query_scalar(
        "SELECT to_jsonb(b) FROM batch_status b WHERE strpos(lower(name), lower($1)) > 0 ORDER BY id DESC LIMIT $2",
    );
    Ok(query.bind(words).bind(limit).fetch_all(db).await?.into_iter().map(|batch| public(batch).0).collect())
}

pub enum Action {
    /// Running jobs finish; no other starts.
    Pause,
    Resume,
    Cancel,
    Retry(Retry),
    /// Cancels the batch and hides it. Its rows and files are removed in the background.
    Delete,
}

/// Does nothing where the action has already been taken, or there is no such batch.
pub async fn act(db: &Pool, id: BatchId, action: &Action) -> Result<()> {
    let mut tx = db.for_bulk().begin().await?;
    let lock = sqlx::query("SELECT FROM batches WHERE id = $1 AND state <> 'deleted' FOR NO KEY UPDATE").bind(id);
    if lock.fetch_optional(&mut tx).await?.is_none() {
        return tx.commit().await;
    }
    let change = match action {
        Action::Pause => {
            let recall = "UPDATE jobs SET dispatched_at = NULL WHERE id IN (
                SELECT id FROM jobs WHERE batch_id = $1 AND state = 'queued' AND dispatched_at IS NOT NULL FOR NO KEY UPDATE SKIP LOCKED)";
            sqlx::query(recall).bind(id).execute(&mut tx).await?;
            Some("UPDATE batches SET state = 'paused' WHERE id = $1 AND state = 'active' AND ended_at IS NULL")
        }
        Action::Resume => Some("UPDATE batches SET state = 'active' WHERE id = $1 AND state = 'paused'"),
        Action::Cancel => cancel_jobs(&mut tx, id).await?.then_some("UPDATE batches SET state = 'cancelled' WHERE id = $1"),
        Action::Retry(which) => retry_jobs(&mut tx, id, which).await?.then_some(
            "UPDATE batches SET state = replace(state, 'cancelled', 'active'), ended_at = NULL, webhook_due_at = NULL WHERE id = $1",
        ),
        Action::Delete => {
            cancel_jobs(&mut tx, id).await?;
            Some("UPDATE batches SET state = 'deleted', ended_at = now(), idempotency_key = NULL, webhook_due_at = NULL WHERE id = $1")
        }
    };
    if let Some(change) = change {
        sqlx::query(change).bind(id).execute(&mut tx).await?;
    }
    tx.commit().await?;
    nudge(db).await;
    Ok(())
}

/// Says whether there was any job to cancel.
async fn cancel_jobs(tx: &mut Session, id: BatchId) -> Result<bool> {
    let jobs = "UPDATE jobs SET state = 'cancelled', dispatched_at = NULL, lease_expires_at = NULL, stage = NULL, finished_at = now()
                WHERE batch_id = $1 AND state IN ('queued', 'running')";
    let cancelled = sqlx::query(jobs).bind(id).execute(&mut *tx).await?.rows_affected();
    // A statement of its own, so that it sees attempts that began while the first was waiting for their rows.
    let attempts = "UPDATE attempts a SET outcome = 'cancelled', ended_at = now(), sweep_at = now() FROM jobs j
                    WHERE j.batch_id = $1 AND j.state = 'cancelled' AND j.attempt > 0
                      AND (a.job_id, a.attempt) = (j.id, j.attempt) AND a.outcome IS NULL";
    sqlx::query(attempts).bind(id).execute(tx).await?;
    Ok(cancelled > 0)
}

/// Says whether there was any job to retry.
async fn retry_jobs(tx: &mut Session, id: BatchId, which: &Retry) -> Result<bool> {
    let retry = sqlx::query(
        "UPDATE jobs SET state = 'queued', failures = 0, losses = 0, excused = 0, troubles = 0, shunned = '{}',
             due_at = now(), finished_at = NULL, error_kind = NULL, error_message = NULL
         WHERE batch_id = $1 AND (state = 'failed' OR (state = 'cancelled' AND $2)) AND target IS NOT NULL
           AND ($3::text IS NULL OR error_kind = $3) AND ($4::text IS NULL OR host = $4) AND ($5::bigint IS NULL OR id = $5)
           AND ($6::text IS NULL OR cause_of(error_message, host) = $6) AND (NOT $7 OR may_pass(error_kind, error_message))",
    );
    let retry = retry
        .bind(id)
        .bind(which.cancelled)
        .bind(which.kind.map(|kind| kind.to_string()))
        .bind(&which.host)
        .bind(which.job)
        .bind(&which.cause)
        .bind(which.passing);
    Ok(retry.execute(tx).await?.rows_affected() > 0)
}
