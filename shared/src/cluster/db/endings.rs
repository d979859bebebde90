//! Ending attempts, with what follows for the host and the workers.

use std::collections::BTreeMap;

use pagefit_engine::{Blame, Error, ErrorKind};
use serde_json::Value;
use sqlx::{Executor, Postgres, types::Json};

use super::{
    Pool, Result, Session, hosts, is_lasting, names,
    verdict::{Charge, Facts, Verdict},
    workers,
};
use crate::{
    batch::manifest::Report,
    cluster::{
        api::{JobId, WorkerId},
        work::{Ended, Ending},
    },
};

/// In seconds: how long a job waits for a worker that has not failed it.
const SHUN_FOR: f64 = 60.0;
/// PostgreSQL's code for a letter that the database's encoding lacks.
const UNTRANSLATABLE: &str = "22P05";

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
    let mut tx = db.begin().await?;
    let Some(facts) = facts(&mut tx, worker, ended).await? else {
        let was_recorded = sqlx::query_scalar(
            "SELECT EXISTS (SELECT FROM attempts a JOIN jobs j ON j.id = a.job_id WHERE job_id = $1 AND a.attempt = $2
                            AND j.attempt = $2 AND j.worker_id = $3 AND outcome IN ('done', 'failed', 'handed_back'))",
        );
        let was_recorded = was_recorded.bind(ended.job).bind(ended.attempt).bind(worker).fetch_one(&mut tx).await?;
        return tx.commit().await.map(|()| was_recorded);
    };
    finish(&mut tx, &[Finish::new(worker, ended, &facts.verdict(&ended.ending))], false).await?;
    hosts::note(&mut tx, &facts, &ended.ending).await?;
    match &ended.ending {
        Ending::Done(report) => {
            names::give(&mut tx, ended.job, &facts, report).await?;
            workers::clear(&mut tx, worker).await?;
            workers::strike(&mut tx, &facts.shunned).await?;
        }
        Ending::Failed(error @ Error { blame: Blame::Machine | Blame::Unsure, .. }) => {
            workers::doubt(&mut tx, worker, &error.message).await?;
            // One job cannot bench a worker by itself.
            if error.blame == Blame::Machine && !facts.is_shunned {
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
        "SELECT j.attempt, j.batch_id, j.failures, j.excused, j.troubles, j.shunned, j.host, j.host_delay, (b.options -> 'retries')::int AS retries,
                j.listed, b.options -> 'file_name' AS template,
                coalesce(r.objections, 0) AS objections, coalesce(r.until > now(), false) AS is_resting,
                EXISTS (SELECT FROM workers WHERE id = $3 AND proven) AS is_proven, $3 = ANY(j.shunned) AS is_shunned,
                EXISTS (SELECT FROM workers WHERE id = ANY(j.shunned) AND proven) AS has_seen_recovery,
                $4 AND EXISTS (SELECT FROM jobs WHERE state = 'done' AND finished_at > now() - interval '1 minute') AS are_others_done,
                (SELECT bool_or(proven) FROM takers WHERE id <> $3 AND id <> ALL(j.shunned)) AS other_is_proven
         FROM jobs j JOIN batches b ON b.id = j.batch_id LEFT JOIN host_rests r ON r.host = j.host
         WHERE j.id = $1 AND j.attempt = $2 AND j.worker_id = $3 AND j.state = 'running' FOR NO KEY UPDATE OF j",
    );
    let is_unstored = matches!(ended.ending, Ending::Unstored(_));
    facts.bind(ended.job).bind(ended.attempt).bind(worker).bind(is_unstored).fetch_optional(tx).await
}

/// What is written for an attempt that has ended.
#[derive(serde::Serialize)]
pub(super) struct Finish {
    job: JobId,
    attempt: i32,
    worker: WorkerId,
    state: &'static str,
    outcome: &'static str,
    /// What it adds to the job's failures, excused attempts and troubles.
    charges: [i32; 3],
    shuns: bool,
    due_in: f64,
    kind: Option<ErrorKind>,
    message: Option<String>,
    report: Option<Box<Report>>,
    worst_fill: Option<f32>,
    stage_seconds: BTreeMap<String, f64>,
}

impl Finish {
    pub fn new(worker: WorkerId, ended: &Ended, verdict: &Verdict) -> Self {
        let (report, kind, message) = match ended.ending.clone() {
            Ending::Done(report) => (Some(report), None, None),
            Ending::Failed(error) => (None, Some(error.kind), Some(error.message)),
            Ending::HandedBack(reason) => (None, None, Some(reason)),
            Ending::Unstored(reason) => (None, Some(ErrorKind::Internal), Some(reason)),
        };
        Self {
            job: ended.job,
            attempt: ended.attempt,
            worker,
            state: verdict.state(),
            outcome: verdict.outcome,
            charges: [Charge::Failure, Charge::Excuse, Charge::Trouble]
                .map(|charge| i32::from(verdict.charge == Some(charge))),
            shuns: verdict.shuns,
            due_in: verdict.again_in.unwrap_or_default().as_secs_f64(),
            kind,
            message,
            worst_fill: report.as_ref().and_then(|report| report.worst_fill()),
            report,
            stage_seconds: ended.stage_seconds.clone(),
        }
    }
}

/// Ends each attempt that is running, is its worker's and is locked by nobody else, and says which those were.
///
/// With `if_ordinary`, only those by which no host, worker or name is affected.
pub(super) async fn finish<'a>(
    db: impl Executor<'a, Database = Postgres>,
    finishes: &[Finish],
    if_ordinary: bool,
) -> Result<Vec<bool>> {
    let finish = sqlx::query_as(
        "WITH due AS (
             SELECT f.*, (SELECT pdf_key FROM attempts WHERE job_id = f.job AND attempt = f.attempt) AS key
             FROM jsonb_to_recordset($1) AS f (job bigint, attempt integer, worker bigint, state text, outcome text, charges integer[],
                     shuns boolean, due_in float8, kind text, message text, report jsonb, worst_fill real, stage_seconds jsonb),
                 LATERAL (SELECT * FROM jobs WHERE id = f.job OFFSET 0 FOR NO KEY UPDATE SKIP LOCKED) j
             WHERE (j.attempt, j.worker_id, j.state) = (f.attempt, f.worker, 'running')
               AND (NOT $3 OR (j.host_delay = 0 AND j.listed IS NULL AND j.shunned = '{}' AND (SELECT proven FROM workers WHERE id = f.worker)
                               AND (SELECT true FROM host_rests WHERE host = j.host) IS NULL))
         ), ended AS (
             UPDATE jobs j SET state = d.state, dispatched_at = NULL, lease_expires_at = NULL, stage = NULL,
                 failures = failures + charges[1], excused = excused + charges[2], troubles = troubles + charges[3],
                 shunned = CASE WHEN shuns THEN array_remove(shunned, worker) || worker ELSE shunned END,
                 shunned_until = CASE WHEN shuns THEN now() + make_interval(secs => due_in + $4) ELSE shunned_until END,
                 due_at = now() + make_interval(secs => due_in), finished_at = CASE WHEN d.state <> 'queued' THEN now() END,
                 error_kind = kind, error_message = CASE WHEN kind IS NOT NULL THEN message END,
                 pdf_key = CASE WHEN d.state = 'done' THEN key END, report = d.report, worst_fill = d.worst_fill,
                 pages = coalesce((d.report -> 'pages')::int, 0), bytes = coalesce((d.report -> 'bytes')::bigint, 0),
                 warnings = coalesce(jsonb_array_length(d.report -> 'warnings'), 0)
             FROM due d WHERE j.id = ANY($2) AND j.id = d.job
         )
         UPDATE attempts a SET outcome = d.outcome, ended_at = now(), error_kind = kind, error_message = message, stage_seconds = d.stage_seconds,
             sweep_at = CASE WHEN d.outcome = 'handed_back' OR (d.outcome = 'failed' AND d.stage_seconds ? 'upload') THEN now() END
         FROM due d WHERE a.job_id = ANY($2) AND (a.job_id, a.attempt) = (d.job, d.attempt)
         RETURNING d.job, d.attempt, d.worker",
    );
    let jobs: Vec<JobId> = finishes.iter().map(|finish| finish.job).collect();
    let ended: Vec<(JobId, i32, WorkerId)> =
        finish.bind(Json(finishes)).bind(jobs).bind(if_ordinary).bind(SHUN_FOR).fetch_all(db).await?;
    Ok(finishes.iter().map(|finish| ended.contains(&(finish.job, finish.attempt, finish.worker))).collect())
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
