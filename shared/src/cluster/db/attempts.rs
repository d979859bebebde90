//! A worker's hold on a job: claiming it, keeping the lease, and ending the attempt.

use std::{collections::BTreeMap, time::Duration};

use pagefit_engine::Error;
use serde_json::Value;
use sqlx::types::Json;

use super::{Pool, Result};
use crate::{
    batch::{manifest::Report, settings::Table},
    cluster::api::{BatchId, JobId, WorkerId},
};

/// How long an attempt may go on past its page's timeout, to store its PDF.
pub const UPLOAD_ALLOWANCE: Duration = Duration::from_secs(150);

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Claim {
    pub job: JobId,
    pub attempt: i32,
    pub batch: BatchId,
    pub target: String,
    pub failures: i32,
    pub options: Json<Table>,
    /// Where this attempt, and no other, stores its PDF.
    pub pdf_key: String,
}

/// Starts an attempt. None if the job is not waiting for one, as when its message is a duplicate.
pub async fn claim(db: &Pool, job: JobId, worker: WorkerId) -> Result<Option<Claim>> {
    let claim = sqlx::query_as(
        "WITH claimed AS (
             UPDATE jobs j SET state = 'running', attempt = attempt + 1, worker_id = w.id, stage = 'capture',
                               lease_expires_at = now() + w.lease, deadline_at = now() + b.attempt_limit
             FROM batches b, workers w, cluster c
             WHERE j.id = $1 AND j.state = 'queued' AND j.dispatched_at IS NOT NULL
               AND b.id = j.batch_id AND b.state = 'active' AND w.id = $2
             RETURNING j.id AS job, j.attempt, b.id AS batch, j.target, j.failures, b.options, w.name,
                       format('%s/%s/%s-%s.pdf', c.id, b.id, j.id, j.attempt) AS pdf_key
         ), noted AS (
             INSERT INTO attempts (job_id, attempt, worker, pdf_key) SELECT job, attempt, name, pdf_key FROM claimed
         )
         SELECT * FROM claimed",
    );
    claim.bind(job).bind(worker).fetch_optional(db).await
}

/// Extends the leases of `held` (job, attempt and stage), and returns those that are no longer this worker's.
pub async fn renew(db: &Pool, held: &[(JobId, i32, String)], lease: Duration) -> Result<Vec<(JobId, i32)>> {
    let (jobs, attempts, stages): (Vec<_>, Vec<_>, Vec<_>) = held.iter().cloned().collect();
    let renew = sqlx::query_as(
        "WITH held AS (SELECT * FROM unnest($1::bigint[], $2::integer[], $3::text[]) AS held (id, attempt, stage)),
         free AS (
             -- Never waiting for a lock rules out a deadlock with a cancel. The next heartbeat makes up for it.
             SELECT j.id, held.stage FROM jobs j JOIN held USING (id, attempt)
             WHERE j.id = ANY($1) AND j.state = 'running' FOR NO KEY UPDATE OF j SKIP LOCKED
         ), renewed AS (
             UPDATE jobs j SET lease_expires_at = now() + make_interval(secs => $4), stage = free.stage FROM free WHERE j.id = free.id
         )
         SELECT id, attempt FROM held
         WHERE NOT EXISTS (SELECT FROM jobs j WHERE (j.id, j.attempt, j.state) = (held.id, held.attempt, 'running'))",
    );
    renew.bind(jobs).bind(attempts).bind(stages).bind(lease.as_secs_f64()).fetch_all(db).await
}

/// The key for an upload, if that attempt is the one that is running.
pub async fn upload_key(db: &Pool, job: JobId, attempt: i32) -> Result<Option<String>> {
    let key = sqlx::query_scalar("SELECT pdf_key FROM attempts WHERE job_id = $1 AND attempt = $2 AND outcome IS NULL");
    key.bind(job).bind(attempt).fetch_optional(db).await
}

#[derive(Debug, Clone)]
pub enum Ending {
    /// The PDF is stored durably under the claim's key.
    Done(Report),
    /// With the delay before the next attempt, if there is to be one, and the rest that the host asked for.
    Failed { error: Error, retry_in: Option<Duration>, host_rest: Option<Duration> },
    /// Through no fault of the job's, so it uses up none of its attempts.
    HandedBack(String),
}

/// Ends an attempt. False if it was no longer the job's running attempt, and so changed nothing.
pub async fn end(db: &Pool, claim: &Claim, ending: &Ending, stage_seconds: &BTreeMap<String, f64>) -> Result<bool> {
    let (state, outcome) = match ending {
        Ending::Done(_) => ("done", "done"),
        Ending::Failed { retry_in, .. } => (if retry_in.is_some() { "queued" } else { "failed" }, "failed"),
        Ending::HandedBack(_) => ("queued", "handed_back"),
    };
    let (report, kind, message, retry_in, host_rest) = match ending {
        Ending::Done(report) => (Some(report), None, None, None, None),
        Ending::Failed { error, retry_in, host_rest } => {
            (None, Some(error.kind), Some(&error.message), *retry_in, *host_rest)
        }
        Ending::HandedBack(reason) => (None, None, Some(reason), None, None),
    };
    let end = sqlx::query(
        "WITH ended AS (
             UPDATE jobs SET state = $3, dispatched_at = NULL, lease_expires_at = NULL, stage = NULL,
                 failures = failures + ($4 = 'failed')::int, due_at = now() + make_interval(secs => $5),
                 finished_at = CASE WHEN $3 <> 'queued' THEN now() END,
                 error_kind = $6, error_message = CASE WHEN $6 IS NOT NULL THEN $7 END,
                 pdf_key = CASE WHEN $3 = 'done' THEN $8 END, report = $9, worst_fill = $10,
                 pages = coalesce(($9 -> 'pages')::int, 0), bytes = coalesce(($9 -> 'bytes')::bigint, 0),
                 warnings = coalesce(jsonb_array_length($9 -> 'warnings'), 0)
             WHERE id = $1 AND attempt = $2 AND state = 'running'
             RETURNING id, host
         ), rested AS (
             INSERT INTO host_rests AS r SELECT host, now() + make_interval(secs => $11) FROM ended WHERE $11 IS NOT NULL
             ON CONFLICT (host) DO UPDATE SET until = greatest(r.until, excluded.until)
         )
         UPDATE attempts SET outcome = $4, ended_at = now(), error_kind = $6, error_message = $7, stage_seconds = $12,
                             sweep_at = CASE WHEN $4 = 'handed_back' THEN now() END
         FROM ended WHERE job_id = ended.id AND attempt = $2",
    )
    .bind(claim.job)
    .bind(claim.attempt)
    .bind(state)
    .bind(outcome)
    .bind(retry_in.unwrap_or_default().as_secs_f64())
    .bind(kind.map(|kind| kind.to_string()))
    .bind(message.map(|message| message.replace('\0', "")))
    .bind(&claim.pdf_key)
    .bind(report.map(|report| storable(serde_json::json!(report))))
    .bind(report.and_then(Report::worst_fill))
    .bind(host_rest.map(|rest| rest.as_secs_f64()))
    .bind(Json(stage_seconds));
    Ok(end.execute(db).await?.rows_affected() > 0)
}

/// PostgreSQL refuses the NUL character, which a page can put in its title.
fn storable(value: Value) -> Value {
    match value {
        Value::String(text) => text.replace('\0', "").into(),
        Value::Array(items) => items.into_iter().map(storable).collect(),
        Value::Object(fields) => fields.into_iter().map(|(name, value)| (name, storable(value))).collect(),
        other => other,
    }
}
