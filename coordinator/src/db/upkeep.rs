//! The coordinator's background work: rescuing jobs, ending batches, and clearing away.

use std::time::Duration;

use super::{Pool, Result};
use pagefit_shared::cluster::api::{BatchId, JobId};

/// A job fails once this many of its workers have vanished. Its innocent neighbours are lost with it, hence not 1.
pub const MAX_LOSSES: i32 = 4;

/// Takes back the jobs whose lease or deadline has passed, and returns how many.
pub async fn rescue(db: &Pool) -> Result<u64> {
    let rescue = sqlx::query(
        "WITH expired AS (
             SELECT id, losses + 1 >= $1 AS gives_up,
                    CASE WHEN lease_expires_at < now() THEN 'the worker died or lost touch' ELSE 'the worker hung' END AS cause
             FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running' AND least(lease_expires_at, deadline_at) < now()
             FOR NO KEY UPDATE SKIP LOCKED
         ), rescued AS (
             UPDATE jobs j SET state = CASE WHEN gives_up THEN 'failed' ELSE 'queued' END, losses = losses + 1,
                 dispatched_at = NULL, lease_expires_at = NULL, stage = NULL, finished_at = CASE WHEN gives_up THEN now() END,
                 -- Spread out, so that a job that kills workers does not meet the same neighbours again.
                 due_at = now() + random() * losses * (SELECT lease FROM workers WHERE id = j.worker_id),
                 error_kind = 'internal', error_message = cause || CASE WHEN gives_up THEN format(' in %s attempts', $1) ELSE '' END
             FROM expired WHERE j.id = expired.id RETURNING j.id, j.attempt, cause
         )
         UPDATE attempts a SET outcome = 'lost', ended_at = now(), error_kind = 'internal', error_message = cause, sweep_at = now()
         FROM rescued WHERE (a.job_id, a.attempt) = (rescued.id, rescued.attempt)",
    );
    Ok(rescue.bind(MAX_LOSSES).execute(db).await?.rows_affected())
}

/// Gives every running job a fresh lease. For after an outage, in which no worker could renew one.
pub async fn forgive(db: &Pool) -> Result<()> {
    let forgive =
        "UPDATE jobs j SET lease_expires_at = now() + w.lease, deadline_at = greatest(deadline_at, now() + w.lease)
                   FROM workers w WHERE w.id = j.worker_id AND j.dispatched_at IS NOT NULL AND j.state = 'running'";
    sqlx::query(forgive).execute(db).await.map(drop)
}

/// Stamps the batches whose last job has ended, which makes their webhooks due.
pub async fn end_batches(db: &Pool) -> Result<()> {
    const IS_OVER: &str = "SELECT id FROM batches b WHERE ended_at IS NULL
        AND total = (SELECT sum(done + failed + cancelled) FROM tallies WHERE batch_id = b.id) FOR NO KEY UPDATE SKIP LOCKED";
    let mut tx = db.begin().await?;
    let over: Vec<BatchId> = sqlx::query_scalar(IS_OVER).fetch_all(&mut tx).await?;
    // Counted again under the locks, because a retry may have committed during the first count.
    let end = "UPDATE batches b SET ended_at = now(), webhook_tries = 0, state = replace(state, 'paused', 'active'),
                   webhook_due_at = CASE WHEN webhook_url IS NOT NULL THEN now() END
               WHERE id = ANY($1) AND total = (SELECT sum(done + failed + cancelled) FROM tallies WHERE batch_id = b.id)";
    sqlx::query(end).bind(over).execute(&mut tx).await?;
    tx.commit().await
}

/// Attempts that did not end in a result but may have stored a file, each with its key.
pub async fn to_sweep(db: &Pool) -> Result<Vec<(JobId, i32, String)>> {
    sqlx::query_as("SELECT job_id, attempt, pdf_key FROM attempts WHERE sweep_at <= now() LIMIT 500")
        .fetch_all(db)
        .await
}

/// A frozen worker can store its file long after it lost the job, so the sweep recurs at doubling intervals for a week.
pub async fn note_swept(db: &Pool, job: JobId, attempt: i32) -> Result<()> {
    let note = "UPDATE attempts SET sweep_at = CASE WHEN ended_at > now() - interval '7 days' THEN now() + (now() - ended_at) END
                WHERE job_id = $1 AND attempt = $2";
    sqlx::query(note).bind(job).bind(attempt).execute(db).await.map(drop)
}

/// Deletes the batches that ended more than `retention` ago.
pub async fn expire(db: &Pool, retention: Duration) -> Result<()> {
    let expire = "UPDATE batches SET state = 'deleted', idempotency_key = NULL
                  WHERE state <> 'deleted' AND ended_at < now() - make_interval(secs => $1) AND webhook_due_at IS NULL";
    sqlx::query(expire).bind(retention.as_secs_f64()).execute(db).await.map(drop)
}

/// Some that have rows to remove now. At random, so that one that cannot be cleared holds up no other.
pub async fn deleted_batches(db: &Pool) -> Result<Vec<BatchId>> {
    let deleted = "SELECT id FROM batches b WHERE state = 'deleted'
                   AND (ended_at + attempt_limit < now() OR EXISTS (SELECT FROM jobs WHERE batch_id = b.id)) ORDER BY random() LIMIT 500";
    sqlx::query_scalar(deleted).fetch_all(db).await
}

/// Removes some of a deleted batch's rows. The batch's own goes last, once no upload can still be on its way.
pub async fn purge(db: &Pool, batch: BatchId) -> Result<()> {
    let jobs = "WITH uploads AS (DELETE FROM uploads WHERE batch_id = $1)
                DELETE FROM jobs WHERE id = ANY(ARRAY(SELECT id FROM jobs WHERE batch_id = $1 LIMIT 20000))";
    if sqlx::query(jobs).bind(batch).execute(&db.for_bulk()).await?.rows_affected() == 0 {
        sqlx::query("DELETE FROM batches WHERE id = $1 AND ended_at + attempt_limit < now()")
            .bind(batch)
            .execute(db)
            .await?;
    }
    Ok(())
}

/// Forgets rests that are long over, and workers that have been gone for a week.
pub async fn forget(db: &Pool) -> Result<()> {
    let forget = "WITH rests AS (DELETE FROM host_rests WHERE until < now() - interval '1 hour')
                  DELETE FROM workers w WHERE seen_at < now() - interval '7 days'
                  AND NOT EXISTS (SELECT FROM jobs WHERE dispatched_at IS NOT NULL AND worker_id = w.id)";
    sqlx::query(forget).execute(db).await.map(drop)
}
