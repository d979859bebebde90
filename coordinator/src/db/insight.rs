//! Figures over many jobs, for the dashboard and the metrics.

use std::{collections::HashMap, time::Duration};

use sqlx::types::Json;

use super::{Pool, Result};
use pagefit_shared::cluster::{
    api::{BatchId, Time},
    db::workers::StageTotals,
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
}

pub async fn pulse(db: &Pool) -> Result<Pulse> {
    let pulse = sqlx::query_as(
        "WITH active AS (SELECT id, start_at FROM batches WHERE ended_at IS NULL AND state = 'active' AND start_at <= now())
         SELECT (SELECT coalesce(sum((counts -> 'queued')::bigint), 0)::bigint FROM batch_status WHERE id = ANY(ARRAY(SELECT id FROM active))) AS waiting,
                (SELECT count(*) FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running') AS running,
                (SELECT coalesce(extract(epoch FROM max(now() - greatest(start_at, due))), 0)::float8
                 FROM active, LATERAL (
                     SELECT min(due_at) AS due FROM (
                         SELECT due_at FROM jobs WHERE batch_id = active.id AND state = 'queued' AND dispatched_at IS NULL
                         UNION ALL SELECT due_at FROM jobs WHERE batch_id = active.id AND state = 'queued' AND dispatched_at IS NOT NULL
                     ) queued) oldest
                 WHERE due <= now()) AS oldest_waiting_seconds,
                count(*) AS workers, coalesce(sum(concurrency), 0) AS slots
         FROM workers WHERE stopped_at IS NULL AND NOT draining AND seen_at + lease >= now()",
    );
    pulse.fetch_one(db).await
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
    pub kind: Option<String>,
    pub host: Option<String>,
    pub jobs: i64,
    /// Those that have a URL to try again.
    pub retryable: i64,
    pub commonest: String,
}

/// A batch's failures by cause and by host, the largest groups of each first.
pub async fn failure_groups(db: &Pool, batch: BatchId) -> Result<Vec<FailureGroup>> {
    let groups = sqlx::query_as(
        "SELECT error_kind AS kind, host, count(*) AS jobs, count(target) AS retryable, mode() WITHIN GROUP (ORDER BY error_message) AS commonest
         FROM jobs WHERE batch_id = $1 AND state = 'failed' GROUP BY GROUPING SETS (error_kind, host)
         HAVING host IS DISTINCT FROM '' ORDER BY error_kind IS NULL, jobs DESC, 1, 2 LIMIT 24",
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
