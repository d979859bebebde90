//! The register of workers: who there is, what each holds, and which of them fail where others succeed.

use sqlx::types::Json;

use super::{Pool, Result, Session, endings::storable};
use crate::cluster::{
    api::WorkerId,
    work::{Beat, Joining, Orders},
};

/// A worker is benched at this many faults of its own with no job done between them.
const MAX_STRIKES: i32 = 3;
/// In seconds. It doubles each time, until the worker does a job.
const FIRST_BENCH: f64 = 15.0;
const LONGEST_BENCH: f64 = 600.0;

pub(super) async fn key(db: &Pool) -> Result<String> {
    sqlx::query_scalar("SELECT worker_key FROM cluster").fetch_one(db).await
}

pub(super) async fn register(db: &Pool, joining: &Joining) -> Result<WorkerId> {
    let register = "INSERT INTO workers (name, version, concurrency, lease) VALUES ($1, $2, $3, make_interval(secs => $4)) RETURNING id";
    let register = sqlx::query_scalar(register).bind(&joining.name).bind(&joining.version);
    register.bind(i32::from(joining.concurrency)).bind(joining.lease_seconds).fetch_one(db).await
}

/// Records a heartbeat, and extends the leases of the attempts that it names. A worker that has been forgotten is to drain.
pub(super) async fn beat(db: &Pool, id: WorkerId, beat: &Beat) -> Result<Orders> {
    let query = sqlx::query_as(
        "WITH me AS (
             UPDATE workers SET seen_at = now(), memory_bytes = $2, browser_restarts = $3, stage_totals = $4,
                                draining = draining OR $5, complaint = $6 #>> '{}'
             WHERE id = $1 RETURNING lease, draining, benched_until, complaint
         ), held AS (
             SELECT * FROM jsonb_to_recordset($7) AS held (job bigint, attempt integer, stage text, sending boolean)
         ), free AS (
             -- Never waiting for a lock rules out a deadlock with a cancel. The next heartbeat makes up for it.
             SELECT held.* FROM held, LATERAL (
                 SELECT FROM jobs WHERE id = held.job AND (attempt, worker_id, state) = (held.attempt, $1, 'running')
                 FOR NO KEY UPDATE SKIP LOCKED) j
         ), renewed AS (
             UPDATE jobs j SET lease_expires_at = now() + me.lease, stage = free.stage,
                               deadline_at = greatest(deadline_at, CASE WHEN free.sending THEN now() + me.lease END)
             FROM free, me WHERE j.id = ANY(ARRAY(SELECT job FROM free)) AND j.id = free.job
         )
         SELECT (SELECT coalesce(jsonb_agg(jsonb_build_array(job, attempt)), '[]') FROM held
                 WHERE (SELECT (attempt, worker_id, state) = (held.attempt, $1, 'running') FROM jobs WHERE id = held.job) IS NOT TRUE) AS lost,
                coalesce(me.draining, true) AS drain, coalesce(me.benched_until > now(), false) AS benched,
                -- A dispatcher that lives has more than this left of its lease.
                (c.dispatcher_until < now() + interval '1.5 seconds' OR me.complaint IS NOT NULL)
                    AND EXISTS (SELECT FROM batches WHERE ended_at IS NULL AND state = 'active' AND start_at <= now()) AS needed,
                c.queue, c.fleet
         FROM cluster c LEFT JOIN me ON true",
    );
    let count = |count: u64| i64::try_from(count).unwrap_or(i64::MAX);
    let query =
        query.bind(id).bind(count(beat.memory_bytes)).bind(count(beat.browser_restarts)).bind(Json(&beat.stage_totals));
    // Plain letters fit a database of any encoding, and a heartbeat must not fail.
    let complaint = storable(serde_json::json!(beat.complaint), true);
    query.bind(beat.draining).bind(complaint).bind(Json(&beat.running)).fetch_one(db).await
}

pub(super) async fn sign_off(db: &Pool, id: WorkerId) -> Result<()> {
    sqlx::query("UPDATE workers SET stopped_at = now(), seen_at = now() WHERE id = $1")
        .bind(id)
        .execute(db)
        .await
        .map(drop)
}

/// For a worker that has done a job.
pub(super) async fn clear(tx: &mut Session, id: WorkerId) -> Result<()> {
    let clear =
        "UPDATE workers SET proven = true, strikes = 0, benchings = 0, benched_until = '-infinity' WHERE id = $1";
    sqlx::query(clear).bind(id).execute(tx).await.map(drop)
}

/// For a worker that has met a fault which may be its own.
pub(super) async fn doubt(tx: &mut Session, id: WorkerId, fault: &str) -> Result<()> {
    sqlx::query("UPDATE workers SET proven = false, last_fault = $2, last_fault_at = now() WHERE id = $1")
        .bind(id)
        .bind(fault)
        .execute(tx)
        .await
        .map(drop)
}

/// Counts a fault against those of `ids` that have since neither done a job nor been benched, and benches those that have too many.
pub(super) async fn strike(tx: &mut Session, ids: &[WorkerId]) -> Result<()> {
    let strike = sqlx::query(
        "UPDATE workers SET strikes = strikes + 1, benchings = benchings + (strikes + 1 >= $2)::int,
             benched_until = CASE WHEN strikes + 1 >= $2 THEN now() + make_interval(secs => least($3 * 2 ^ least(benchings, 20), $4))
                                  ELSE benched_until END
         WHERE id IN (SELECT id FROM workers WHERE id = ANY($1) AND NOT proven AND last_fault_at > benched_until FOR NO KEY UPDATE SKIP LOCKED)",
    );
    strike.bind(ids).bind(MAX_STRIKES).bind(FIRST_BENCH).bind(LONGEST_BENCH).execute(tx).await.map(drop)
}
