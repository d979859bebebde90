//! A worker's hold on a job: claiming it, and ending the attempt.

use pagefit_engine::{Blame, Error, ErrorKind};
use serde_json::Value;
use sqlx::{Executor, Postgres, types::Json};

use super::{
    Pool, Result, Session, hosts, is_lasting,
    verdict::{Charge, Facts, Verdict},
    workers,
};
use crate::cluster::{
    api::{JobId, WorkerId},
    work::{Claim, Ended, Ending, Wish},
};

/// In seconds: how long a job waits for a worker that has not failed it, and its pause after reaching one that has.
const SHUN_FOR: f64 = 60.0;
const PUT_BACK_FOR: f64 = 0.3;
/// PostgreSQL's code for a letter that the database's encoding lacks.
const UNTRANSLATABLE: &str = "22P05";

/// A job that this worker should not have now goes back to the dispatcher.
pub(super) async fn claim(db: &Pool, worker: WorkerId, Wish { job, ticket }: Wish) -> Result<Option<Claim>> {
    let claim = sqlx::query_as(
        "WITH claimed AS (
             UPDATE jobs j SET state = 'running', attempt = attempt + 1, worker_id = w.id, stage = 'capture', ticket = $3,
                               lease_expires_at = now() + w.lease, deadline_at = now() + b.attempt_limit
             FROM batches b, workers w, cluster c
             WHERE j.id = $1 AND j.state = 'queued' AND j.dispatched_at IS NOT NULL
               AND b.id = j.batch_id AND b.state = 'active' AND w.id = $2 AND w.benched_until <= now()
               AND (SELECT until > now() FROM host_rests WHERE host = j.host) IS NOT TRUE
               -- It waits for a worker that has not failed it, and then for one that is proven.
               AND (j.shunned_until < now() OR NOT EXISTS (
                   SELECT FROM takers t WHERE (t.id <> ALL(j.shunned), t.proven) > (w.id <> ALL(j.shunned), w.proven)))
             RETURNING j.id AS job, j.attempt, b.id AS batch, j.target, b.options, w.name,
                       format('%s/%s/%s-%s.pdf', c.id, b.id, j.id, j.attempt) AS pdf_key
         ), noted AS (
             INSERT INTO attempts (job_id, attempt, worker, pdf_key) SELECT job, attempt, name, pdf_key FROM claimed
         )
         SELECT * FROM claimed",
    );
    if let Some(claim) = claim.bind(job).bind(worker).bind(ticket).fetch_optional(db).await? {
        return Ok(Some(claim));
    }
    let again = sqlx::query_as(
        "WITH put_back AS (
             UPDATE jobs SET dispatched_at = NULL, due_at = now() + make_interval(secs => $4)
             WHERE id = $1 AND state = 'queued' AND dispatched_at IS NOT NULL
         )
         SELECT j.id AS job, j.attempt, b.id AS batch, j.target, b.options, a.pdf_key
         FROM jobs j JOIN batches b ON b.id = j.batch_id JOIN attempts a ON (a.job_id, a.attempt) = (j.id, j.attempt)
         WHERE j.id = $1 AND j.state = 'running' AND j.worker_id = $2 AND j.ticket = $3",
    );
    again.bind(job).bind(worker).bind(ticket).bind(PUT_BACK_FOR).fetch_optional(db).await
}

/// The key for an upload, if that attempt is the one that is running, and is `worker`'s if one is named.
pub async fn upload_key(db: &Pool, job: JobId, attempt: i32, worker: Option<WorkerId>) -> Result<Option<String>> {
    let key = sqlx::query_scalar(
        "SELECT a.pdf_key FROM attempts a JOIN jobs j ON j.id = a.job_id
         WHERE job_id = $1 AND a.attempt = $2 AND outcome IS NULL AND j.worker_id = coalesce($3, j.worker_id)",
    );
    key.bind(job).bind(attempt).bind(worker).fetch_optional(db).await
}

/// An ending that the database will never take is recorded in plain letters, or else as a failure that says so.
pub(super) async fn end(db: &Pool, worker: WorkerId, ended: &Ended) -> Result<bool> {
    let in_form = |is_plain| {
        let ending = serde_json::from_value(storable(serde_json::json!(ended.ending), is_plain));
        ending
            .map(|ending| Ended { ending, stage_seconds: ended.stage_seconds.clone(), ..*ended })
            .map_err(|error| super::Error::Encode(error.into()))
    };
    let mut recorded = record(db, worker, &in_form(false)?).await;
    if recorded.as_ref().is_err_and(|error| {
        error.as_database_error().is_some_and(|error| error.code().as_deref() == Some(UNTRANSLATABLE))
    }) {
        let mut plain = in_form(true)?;
        if let Ending::Done(report) = &mut plain.ending {
            report
                .warnings
                .push("the database is not in UTF-8, so letters in this report were replaced; the PDF has them".into());
        }
        recorded = record(db, worker, &plain).await;
    }
    match recorded {
        Err(error) if is_lasting(&error) => {
            let message = plain(&format!("the database refused the result: {error}"));
            let ending = Ending::Failed(Error::new(ErrorKind::Internal, message));
            record(db, worker, &Ended { ending, stage_seconds: Default::default(), ..*ended }).await
        }
        recorded => recorded,
    }
}

async fn record(db: &Pool, worker: WorkerId, ended: &Ended) -> Result<bool> {
    // Nearly every attempt is a success that changes nothing for its host or for any worker, and takes one statement.
    if matches!(ended.ending, Ending::Done(_)) && finish(db, worker, ended, &Verdict::DONE, true).await? {
        return Ok(true);
    }
    let mut tx = db.begin().await?;
    let Some(facts) = facts(&mut tx, worker, ended).await? else {
        let was_recorded = sqlx::query_scalar(
            "SELECT EXISTS (SELECT FROM attempts a JOIN jobs j ON j.id = a.job_id WHERE job_id = $1 AND a.attempt = $2
                            AND j.attempt = $2 AND j.worker_id = $3 AND outcome IN ('done', 'failed', 'handed_back'))",
        );
        let was_recorded = was_recorded.bind(ended.job).bind(ended.attempt).bind(worker).fetch_one(&mut tx).await?;
        return tx.commit().await.map(|()| was_recorded);
    };
    finish(&mut tx, worker, ended, &facts.verdict(&ended.ending), false).await?;
    hosts::note(&mut tx, &facts, &ended.ending).await?;
    match &ended.ending {
        Ending::Done(_) => {
            workers::clear(&mut tx, worker).await?;
            workers::strike(&mut tx, &facts.shunned).await?;
        }
        Ending::Failed(error @ Error { blame: Blame::Machine | Blame::Unsure, .. }) => {
            workers::doubt(&mut tx, worker, &error.message).await?;
            if error.blame == Blame::Machine {
                workers::strike(&mut tx, &[worker]).await?;
            }
        }
        _ => {}
    }
    tx.commit().await.map(|()| true)
}

/// Locks the job. None unless the attempt is running and is the worker's.
async fn facts(tx: &mut Session, worker: WorkerId, ended: &Ended) -> Result<Option<Facts>> {
    let facts = sqlx::query_as(
        "SELECT j.failures, j.excused, j.troubles, j.shunned, j.host, j.host_delay, (b.options -> 'retries')::int AS retries,
                coalesce(r.objections, 0) AS objections, coalesce(r.until > now(), false) AS is_resting,
                EXISTS (SELECT FROM workers WHERE id = $3 AND proven) AS is_proven,
                (SELECT bool_or(proven) FROM takers WHERE id <> $3 AND id <> ALL(j.shunned)) AS other_is_proven
         FROM jobs j JOIN batches b ON b.id = j.batch_id LEFT JOIN host_rests r ON r.host = j.host
         WHERE j.id = $1 AND j.attempt = $2 AND j.worker_id = $3 AND j.state = 'running' FOR NO KEY UPDATE OF j",
    );
    facts.bind(ended.job).bind(ended.attempt).bind(worker).fetch_optional(tx).await
}

/// Ends the attempt, if it is running and the worker's. With `if_ordinary`, only where no host or worker is affected.
async fn finish<'a>(
    db: impl Executor<'a, Database = Postgres>,
    worker: WorkerId,
    ended: &Ended,
    verdict: &Verdict,
    if_ordinary: bool,
) -> Result<bool> {
    let (report, kind, message) = match &ended.ending {
        Ending::Done(report) => (Some(report), None, None),
        Ending::Failed(error) => (None, Some(error.kind.to_string()), Some(&error.message)),
        Ending::HandedBack(reason) => (None, None, Some(reason)),
    };
    let charges =
        [Charge::Failure, Charge::Excuse, Charge::Trouble].map(|charge| i32::from(verdict.charge == Some(charge)));
    let finish = sqlx::query(
        "WITH ended AS (
             UPDATE jobs j SET state = $4, dispatched_at = NULL, lease_expires_at = NULL, stage = NULL,
                 failures = failures + ($6::int[])[1], excused = excused + ($6::int[])[2], troubles = troubles + ($6::int[])[3],
                 shunned = CASE WHEN $7 THEN array_remove(shunned, $3) || $3 ELSE shunned END,
                 shunned_until = CASE WHEN $7 THEN now() + make_interval(secs => $8 + $9) ELSE shunned_until END,
                 due_at = now() + make_interval(secs => $8), finished_at = CASE WHEN $4 <> 'queued' THEN now() END,
                 error_kind = $10, error_message = CASE WHEN $10 IS NOT NULL THEN $11 END,
                 pdf_key = (SELECT pdf_key FROM attempts WHERE job_id = $1 AND attempt = $2 AND $4 = 'done'),
                 report = $12, worst_fill = $13, pages = coalesce(($12 -> 'pages')::int, 0),
                 bytes = coalesce(($12 -> 'bytes')::bigint, 0), warnings = coalesce(jsonb_array_length($12 -> 'warnings'), 0)
             WHERE id = $1 AND attempt = $2 AND worker_id = $3 AND state = 'running'
               AND (NOT $15 OR (host_delay = 0 AND shunned = '{}' AND (SELECT proven FROM workers WHERE id = $3)
                                AND (SELECT true FROM host_rests WHERE host = j.host) IS NULL))
             RETURNING id
         )
         UPDATE attempts SET outcome = $5, ended_at = now(), error_kind = $10, error_message = $11, stage_seconds = $14,
                             sweep_at = CASE WHEN $5 = 'handed_back' OR ($5 = 'failed' AND $14 ? 'upload') THEN now() END
         WHERE job_id = $1 AND attempt = $2 AND EXISTS (SELECT FROM ended)",
    )
    .bind(ended.job)
    .bind(ended.attempt)
    .bind(worker)
    .bind(verdict.state())
    .bind(verdict.outcome)
    .bind(charges)
    .bind(verdict.shuns)
    .bind(verdict.again_in.unwrap_or_default().as_secs_f64())
    .bind(SHUN_FOR)
    .bind(kind)
    .bind(message)
    .bind(report.map(Json))
    .bind(report.and_then(|report| report.worst_fill()))
    .bind(Json(&ended.stage_seconds))
    .bind(if_ordinary);
    Ok(finish.execute(db).await?.rows_affected() > 0)
}

/// PostgreSQL refuses the NUL character, which a page can put in its title. `is_plain` also replaces all but ASCII.
pub(super) fn storable(value: Value, is_plain: bool) -> Value {
    match value {
        Value::String(text) if is_plain => plain(&text).into(),
        Value::String(text) => text.replace('\0', "").into(),
        Value::Array(items) => items.into_iter().map(|item| storable(item, is_plain)).collect(),
        Value::Object(fields) => fields.into_iter().map(|(name, value)| (name, storable(value, is_plain))).collect(),
        other => other,
    }
}

fn plain(text: &str) -> String {
    text.replace(|letter: char| !letter.is_ascii() || letter == '\0', "?")
}
