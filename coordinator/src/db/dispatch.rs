//! What the dispatcher reads and writes. The choosing is in `dispatcher/plan.rs`.

use std::time::Duration;

use pagefit_shared::cluster::api::{BatchId, JobId};
use sqlx::postgres::{PgListener, PgPoolOptions};

use super::{NUDGES, Pool, Result};

pub async fn nudges(db: &Pool) -> Result<PgListener> {
    let mut listener =
        PgListener::connect_with(&PgPoolOptions::new().max_connections(1).connect_lazy_with(db.options().clone()))
            .await?;
    listener.listen(NUDGES).await?;
    Ok(listener)
}

/// Keeps `me` the one dispatcher for `lease`, or with `takes_over` makes it that if nobody else is.
pub async fn lead(db: &Pool, me: &str, lease: Duration, takes_over: bool) -> Result<bool> {
    let lead = "UPDATE cluster SET dispatcher = $1, dispatcher_until = now() + make_interval(secs => $2), fleet = (SELECT count(*) FROM takers)
                WHERE dispatcher = $1 OR ($3 AND dispatcher_until < now())";
    Ok(sqlx::query(lead).bind(me).bind(lease.as_secs_f64()).bind(takes_over).execute(db).await?.rows_affected() > 0)
}

/// What has changed, and must be read again.
#[derive(Default, sqlx::FromRow)]
pub struct News {
    pub batches: Vec<BatchId>,
    pub jobs: Vec<JobId>,
    pub hosts: Vec<String>,
}

/// Takes the news since the last call. The lock on the cluster's row keeps another from taking over meanwhile.
pub async fn take_news(db: &Pool, me: &str) -> Result<News> {
    let take = sqlx::query_as(
        "WITH news AS (DELETE FROM dispatch_news WHERE EXISTS (SELECT FROM cluster WHERE dispatcher = $1 FOR SHARE) RETURNING *)
         SELECT ARRAY(SELECT DISTINCT batch_id FROM news WHERE batch_id IS NOT NULL) AS batches,
                ARRAY(SELECT job_id FROM news WHERE job_id IS NOT NULL) AS jobs,
                ARRAY(SELECT DISTINCT host FROM news WHERE host IS NOT NULL) AS hosts",
    );
    take.bind(me).fetch_one(db).await
}

/// All that a new dispatcher must read.
pub async fn everything(db: &Pool) -> Result<News> {
    let all = "SELECT ARRAY(SELECT id FROM batches WHERE ended_at IS NULL AND state = 'active') AS batches,
                      ARRAY(SELECT id FROM jobs WHERE dispatched_at IS NOT NULL) AS jobs,
                      ARRAY(SELECT host::text FROM host_rests) AS hosts";
    sqlx::query_as(all).fetch_one(db).await
}

/// Of those that are active, oldest first: each one's id, priority, cap for a host, and seconds until its start.
pub async fn batches(db: &Pool, ids: &[BatchId]) -> Result<Vec<(BatchId, i32, i32, f64)>> {
    let batches = "SELECT b.id, priority, per_host, extract(epoch FROM start_at - now())::float8
                   FROM unnest($1::bigint[]) AS wanted (id), LATERAL (SELECT * FROM batches WHERE id = wanted.id OFFSET 0) b
                   WHERE ended_at IS NULL AND state = 'active' ORDER BY b.id";
    sqlx::query_as(batches).bind(ids).fetch_all(db).await
}

/// Of those that have a rest on record: each one's name, the seconds left of it, and whether it objected.
pub async fn rests(db: &Pool, hosts: &[String]) -> Result<Vec<(String, f64, bool)>> {
    let rests =
        "SELECT host, extract(epoch FROM until - now())::float8, objections > 0 FROM host_rests WHERE host = ANY($1)";
    sqlx::query_as(rests).bind(hosts).fetch_all(db).await
}

/// Jobs that have not ended, and that differ in nothing that the dispatcher cares for.
#[derive(sqlx::FromRow)]
pub struct Alike {
    pub batch_id: BatchId,
    pub host: String,
    /// Its attempts so far, if the site refused the last.
    pub refusals: i32,
    pub is_out: bool,
    pub has_delay: bool,
    /// In seconds; 0 if they are due.
    pub due_in: f64,
    pub ids: Vec<JobId>,
}

/// Reads `jobs`, and the waiting jobs of `batches`.
pub async fn jobs(db: &Pool, jobs: &[JobId], batches: &[BatchId]) -> Result<Vec<Alike>> {
    // The offsets keep each lookup on its index, whatever the planner knows of a table that has just been filled.
    let read = sqlx::query_as(
        "SELECT batch_id, host, CASE WHEN error_kind = 'http' THEN attempt ELSE 0 END AS refusals, dispatched_at IS NOT NULL AS is_out, host_delay > 0 AS has_delay,
                extract(epoch FROM greatest(due_at, now()) - now())::float8 AS due_in, array_agg(id) AS ids
         FROM (SELECT j.* FROM unnest($1::bigint[]) AS wanted (id),
                   LATERAL (SELECT * FROM jobs WHERE id = wanted.id AND state IN ('queued', 'running') OFFSET 0) j
               UNION ALL
               SELECT j.* FROM unnest($2::bigint[]) AS wanted (id),
                   LATERAL (SELECT * FROM jobs WHERE batch_id = wanted.id AND state = 'queued' AND dispatched_at IS NULL OFFSET 0) j) j
         GROUP BY 1, 2, 3, 4, 5, 6",
    );
    read.bind(jobs).bind(batches).fetch_all(db).await
}

/// How many jobs may be out: a few more than the workers can take, so that none waits, yet a new batch is never far
/// from the front. Those that a worker is finishing before it goes are in nobody's way.
pub async fn window(db: &Pool) -> Result<usize> {
    let window = sqlx::query_scalar(
        "SELECT (coalesce(sum(concurrency), 0) * 3 + 1) / 2 + (
             SELECT count(*) FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running' AND worker_id NOT IN (SELECT id FROM takers))
         FROM takers",
    );
    window.fetch_one(db).await.map(|window: i64| window as usize)
}

/// Gives places to those of `jobs` that still wait, and returns them. The caller publishes them.
pub async fn give_places(db: &Pool, me: &str, jobs: &[JobId]) -> Result<Vec<JobId>> {
    let give = sqlx::query_scalar(
        "UPDATE jobs SET dispatched_at = now() WHERE id = ANY(ARRAY(
             SELECT j.id FROM unnest($2::bigint[]) AS chosen (id),
                 LATERAL (SELECT * FROM jobs WHERE id = chosen.id OFFSET 0 FOR NO KEY UPDATE SKIP LOCKED) j
             WHERE state = 'queued' AND dispatched_at IS NULL AND due_at <= now()
               AND EXISTS (SELECT FROM cluster WHERE dispatcher = $1 FOR SHARE)))
         RETURNING id",
    );
    give.bind(me).bind(jobs).fetch_all(db).await
}

/// Takes back the places of jobs that nobody has claimed for `waited`, so that they are chosen and published again.
pub async fn recall(db: &Pool, waited: Duration) -> Result<()> {
    let recall = "UPDATE jobs SET dispatched_at = NULL WHERE id = ANY(ARRAY(
        SELECT id FROM jobs WHERE dispatched_at <= now() - make_interval(secs => $1) AND state = 'queued' FOR NO KEY UPDATE SKIP LOCKED))";
    sqlx::query(recall).bind(waited.as_secs_f64()).execute(db).await.map(drop)
}
