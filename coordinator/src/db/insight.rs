//! Figures over many jobs, for the dashboard and the metrics.

use std::{collections::HashMap, time::Duration};

use sqlx::types::Json;

use super::{Pool, Result};
use pagefit_shared::cluster::{
    api::{BatchId, Time},
    work::StageTotals,
};

/// The state of the whole cluster at one moment.
#[derive(Debug, sqlx::FromRow)]
pub struct Pulse {
    /// Queued jobs of batches that have started and are not paused.
    pub waiting: i64,
    pub running: i64,
    pub oldest_waiting_seconds: f64,
    pub workers: i64,
    pub slots: i64,
    /// Live workers that take no jobs, for a fault of their own.
    pub troubled: i64,
    /// Hosts that have objected and are being left alone, and the few of them that will be for longest.
    pub resting_hosts: i64,
    #[sqlx(json)]
    pub rests: Vec<Rest>,
}

pub async fn pulse(db: &Pool) -> Result<Pulse> {
    let pulse = sqlx::query_as(
        "WITH active AS (SELECT id, start_at FROM batches WHERE ended_at IS NULL AND state = 'active' AND start_at <= now()),
              resting AS (SELECT host, until, reason FROM host_rests WHERE until > now() AND objections > 0)
         SELECT (SELECT coalesce(sum((counts -> 'queued')::bigint), 0)::bigint FROM batch_status WHERE id = ANY(ARRAY(SELECT id FROM active))) AS waiting,
                (SELECT count(*) FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running') AS running,
                (SELECT coalesce(extract(epoch FROM max(now() - greatest(start_at, due))), 0)::float8
                 FROM active, LATERAL (
                     SELECT min(due_at) AS due FROM (
                         SELECT due_at FROM jobs WHERE batch_id = active.id AND state = 'queued' AND dispatched_at IS NULL
                         UNION ALL SELECT due_at FROM jobs WHERE batch_id = active.id AND state = 'queued' AND dispatched_at IS NOT NULL
                     ) queued) oldest
                 WHERE due <= now()) AS oldest_waiting_seconds,
                (SELECT count(*) FROM workers WHERE stopped_at IS NULL AND NOT draining AND seen_at + lease >= now()) - count(*) AS troubled,
                (SELECT count(*) FROM resting) AS resting_hosts,
                (SELECT coalesce(jsonb_agg(r), '[]') FROM (SELECT * FROM resting ORDER BY until DESC LIMIT 5) r) AS rests,
                count(*) AS workers, coalesce(sum(concurrency), 0) AS slots
         FROM takers",
    );
    pulse.fetch_one(db).await
}

/// The jobs that could run at this moment if there were workers enough: what the hosts' caps, delays and rests allow.
pub async fn runnable(db: &Pool) -> Result<i64> {
    let runnable = sqlx::query_scalar(
        "SELECT coalesce(sum(CASE WHEN r.until > now() AND r.objections > 0 THEN 0 WHEN r.objections > 0 THEN 1 ELSE jobs END), 0)::bigint
         FROM (SELECT j.host, least(count(*), max(CASE WHEN j.host_delay > 0 THEN 1 ELSE b.per_host END)) AS jobs
               FROM batches b JOIN (SELECT batch_id, host, host_delay FROM jobs WHERE state = 'queued' AND dispatched_at IS NULL AND due_at <= now()
                                    UNION ALL SELECT batch_id, host, host_delay FROM jobs WHERE dispatched_at IS NOT NULL) j ON j.batch_id = b.id
               WHERE b.ended_at IS NULL AND b.state = 'active' AND b.start_at <= now() GROUP BY j.host) hosts
         LEFT JOIN host_rests r USING (host)",
    );
    runnable.fetch_one(db).await
}

/// How many jobs a worker runs at once, on average over those of the last week. None if there has been none.
pub async fn usual_concurrency(db: &Pool) -> Result<Option<f64>> {
    sqlx::query_scalar("SELECT avg(concurrency)::float8 FROM workers").fetch_one(db).await
}

#[derive(Debug, serde::Deserialize)]
pub struct Rest {
    pub host: String,
    pub until: Time,
    pub reason: Option<String>,
}

/// Each batch's jobs ended per second, of late.
pub async fn rates(db: &Pool) -> Result<HashMap<BatchId, f64>> {
    let rates = sqlx::query_as(
        "SELECT batch_id, (count(*) / greatest(extract(epoch FROM now() - min(finished_at)), 5))::float8 FROM jobs
         WHERE state IN ('done', 'failed') AND finished_at > now() - interval '2 minutes' AND attempt > 0 GROUP BY batch_id",
    );
    Ok(rates.fetch_all(db).await?.into_iter().collect())
}

/// For each of the last `count` stretches of `step`, the oldest first: its start, and the jobs done and failed in it.
pub async fn throughput(db: &Pool, step: Duration, count: i32) -> Result<Vec<(Time, i64, i64)>> {
    let throughput = sqlx::query_as(
        "WITH ended AS (
             SELECT floor(extract(epoch FROM now() - finished_at) / $1)::int AS ago,
                    count(*) FILTER (WHERE state = 'done') AS done, count(*) FILTER (WHERE state = 'failed') AS failed
             FROM jobs WHERE state IN ('done', 'failed') AND finished_at > now() - make_interval(secs => $1 * $2) GROUP BY 1)
         SELECT now() - make_interval(secs => $1 * (ago + 1)), coalesce(done, 0), coalesce(failed, 0)
         FROM generate_series($2 - 1, 0, -1) AS ago LEFT JOIN ended USING (ago) ORDER BY ago DESC",
    );
    throughput.bind(step.as_secs_f64()).bind(count).fetch_all(db).await
}

#[derive(Debug, sqlx::FromRow)]
pub struct FailureGroup {
    /// One of these two is set.
    pub cause: Option<String>,
    pub host: Option<String>,
    pub jobs: i64,
    /// Those that have a URL to try again, and those whose cause may pass.
    pub retryable: i64,
    pub passing: i64,
    pub causes: i64,
    /// The kind of a cause, and a host's commonest cause.
    pub commonest: String,
}

/// A batch's failures by cause and by host, the largest groups of each first.
pub async fn failure_groups(db: &Pool, batch: BatchId) -> Result<Vec<FailureGroup>> {
    let groups = sqlx::query_as(
        "SELECT * FROM (
             SELECT cause, host, count(*) AS jobs, count(target) AS retryable, count(*) FILTER (WHERE passing) AS passing, count(DISTINCT own) AS causes,
                    CASE WHEN host IS NULL THEN min(error_kind) ELSE mode() WITHIN GROUP (ORDER BY own) END AS commonest,
                    row_number() OVER (PARTITION BY cause IS NULL ORDER BY count(*) DESC, cause, host) AS rank
             FROM (SELECT host, target, error_kind, own, own AS cause, may_pass(error_kind, error_message) AS passing
                   FROM jobs, LATERAL (SELECT coalesce(cause_of(error_message, host), '') AS own OFFSET 0) c WHERE batch_id = $1 AND state = 'failed') failed
             GROUP BY GROUPING SETS (cause, host) HAVING host IS DISTINCT FROM '') groups
         WHERE rank <= CASE WHEN host IS NULL THEN 16 ELSE 8 END ORDER BY rank",
    );
    groups.bind(batch).fetch_all(db).await
}

/// The ended jobs of all batches: done, failed and cancelled.
pub async fn totals(db: &Pool) -> Result<(i64, i64, i64)> {
    let totals = "SELECT coalesce(sum(done), 0)::bigint, coalesce(sum(failed), 0)::bigint, coalesce(sum(cancelled), 0)::bigint FROM tallies";
    sqlx::query_as(totals).fetch_one(db).await
}

/// For each worker seen in the last hour: its id, name, memory, browser restarts and stage times.
pub async fn worker_counters(db: &Pool) -> Result<Vec<(i64, String, i64, i64, Json<StageTotals>)>> {
    let counters = "SELECT id, name, memory_bytes, browser_restarts, stage_totals FROM workers WHERE seen_at > now() - interval '1 hour' ORDER BY id";
    sqlx::query_as(counters).fetch_all(db).await
}
