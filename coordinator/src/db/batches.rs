//! Creating, reading and steering batches.

use sqlx::types::Json;

use super::{Pool, Result, Session, attempts::UPLOAD_ALLOWANCE, listing, nudge};
use pagefit_shared::{
    batch::{
        settings::{Settings, without_secrets},
        source::{file_names, redacted},
    },
    cluster::api::{Batch, BatchId, Listing, NewBatch, Retry},
    list::List,
};

const JOBS_PER_INSERT: usize = 20_000;

/// A checked request, with its jobs in the columns that they are inserted from.
pub struct Submission {
    request: NewBatch,
    settings: Settings,
    digest: String,
    duplicates: usize,
    urls: Vec<String>,
    targets: Vec<Option<String>>,
    hosts: Vec<String>,
    files: Vec<String>,
    faults: Vec<Option<String>>,
}

impl Submission {
    /// `request.urls` is not read. Takes about a second for a million sources.
    pub fn new(request: NewBatch, settings: Settings, list: &List) -> Self {
        let sources = || list.sources.iter();
        let (files, targets): (_, Vec<_>) =
            (file_names(&list.sources), sources().map(|source| source.url.clone().ok().map(Into::into)).collect());
        let asked = (
            &request.name,
            settings.to_table(),
            request.priority,
            request.start_at,
            &request.webhook,
            &files,
            &targets,
        );
        Self {
            digest: pagefit_shared::digest(serde_json::to_vec(&asked).unwrap_or_default()),
            duplicates: list.duplicates,
            urls: sources().map(|source| redacted(&source.given)).collect(),
            hosts: sources().map(|source| source.host().to_owned()).collect(),
            faults: sources().map(|source| source.url.clone().err()).collect(),
            request,
            settings,
            targets,
            files,
        }
    }
}

pub enum Submitted {
    Created(BatchId),
    /// The same request came before with the same idempotency key.
    Repeated(BatchId),
    /// The key was used for another request.
    KeyTaken,
}

/// Writes a batch and all its jobs in one transaction.
pub async fn submit(db: &Pool, submission: &Submission) -> Result<Submitted> {
    let Submission { request, settings, digest, urls, .. } = submission;
    let mut tx = db.for_bulk().begin().await?;
    let created = sqlx::query_scalar(
        "INSERT INTO batches (name, options, per_host, attempt_limit, priority, total, duplicates, idempotency_key,
                              request_digest, start_at, webhook_url, webhook_secret)
         VALUES ($1, $2, $3, make_interval(secs => $4), $5, $6, $7, $8, $9, greatest($10, now()), $11, $12)
         ON CONFLICT (idempotency_key) DO NOTHING RETURNING id",
    )
    .bind(&request.name)
    .bind(Json(settings.to_table()))
    .bind(i32::from(settings.pace.per_host))
    .bind((settings.longest_timeout() + UPLOAD_ALLOWANCE).as_secs_f64())
    .bind(request.priority)
    .bind(urls.len() as i64)
    .bind(submission.duplicates as i64)
    .bind(&request.idempotency_key)
    .bind(digest)
    .bind(request.start_at)
    .bind(request.webhook.as_ref().map(|webhook| &webhook.url))
    .bind(request.webhook.as_ref().map(|webhook| &webhook.secret));
    let Some(id) = created.fetch_optional(&mut tx).await? else {
        let earlier = sqlx::query_scalar("SELECT id FROM batches WHERE idempotency_key = $1 AND request_digest = $2");
        let earlier = earlier.bind(&request.idempotency_key).bind(digest).fetch_optional(&mut tx).await?;
        return tx.commit().await.map(|()| earlier.map_or(Submitted::KeyTaken, Submitted::Repeated));
    };
    for start in (0..urls.len()).step_by(JOBS_PER_INSERT) {
        let part = start..urls.len().min(start + JOBS_PER_INSERT);
        sqlx::query(
            "INSERT INTO jobs (batch_id, url, target, host, file, error_message, error_kind, state, finished_at)
             SELECT $1, url, target, host, file, fault, CASE WHEN target IS NULL THEN 'invalid_url' END,
                    CASE WHEN target IS NULL THEN 'failed' ELSE 'queued' END, CASE WHEN target IS NULL THEN now() END
             FROM unnest($2::text[], $3::text[], $4::text[], $5::text[], $6::text[]) AS given (url, target, host, file, fault)",
        )
        .bind(id)
        .bind(&urls[part.clone()])
        .bind(&submission.targets[part.clone()])
        .bind(&submission.hosts[part.clone()])
        .bind(&submission.files[part.clone()])
        .bind(&submission.faults[part])
        .execute(&mut tx)
        .await?;
    }
    let invalid = submission.faults.iter().flatten().count() as i64;
    sqlx::query("INSERT INTO tallies (batch_id, shard, failed) VALUES ($1, 0, $2)")
        .bind(id)
        .bind(invalid)
        .execute(&mut tx)
        .await?;
    tx.commit().await?;
    nudge(db).await;
    Ok(Submitted::Created(id))
}

fn public(Json(batch): Json<Batch>) -> Json<Batch> {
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
        "UPDATE jobs SET state = 'queued', failures = 0, losses = 0, due_at = now(), finished_at = NULL, error_kind = NULL, error_message = NULL
         WHERE batch_id = $1 AND (state = 'failed' OR (state = 'cancelled' AND $2)) AND target IS NOT NULL
           AND ($3::text IS NULL OR error_kind = $3) AND ($4::text IS NULL OR host = $4) AND ($5::bigint IS NULL OR id = $5)",
    );
    let retry = retry
        .bind(id)
        .bind(which.cancelled)
        .bind(which.kind.map(|kind| kind.to_string()))
        .bind(&which.host)
        .bind(which.job);
    Ok(retry.execute(tx).await?.rows_affected() > 0)
}
