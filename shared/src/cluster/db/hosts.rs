//! Resting a host after an attempt at it.

use super::{Result, Session, verdict::Facts};
use crate::cluster::work::Ending;

pub(super) async fn note(tx: &mut Session, facts: &Facts, ending: &Ending) -> Result<()> {
    let rest = facts.rest(ending);
    if rest.length.is_zero() {
        let calm = sqlx::query("DELETE FROM host_rests WHERE host = $1 AND until <= now() AND $2 = 0");
        return calm.bind(&facts.host).bind(rest.objections).execute(tx).await.map(drop);
    }
    let objection = match ending {
        Ending::Failed(error) if error.blame == pagefit_engine::Blame::Host => Some(&error.message),
        _ => None,
    };
    if let Some(objection) = objection.filter(|_| rest.gives_up) {
        give_up(tx, facts, objection).await?;
    }
    // Jobs that are in the broker are called back, for a worker of the first release does not look at rests.
    let note = sqlx::query(
        "WITH recalled AS (
             UPDATE jobs SET dispatched_at = NULL WHERE $4::text IS NOT NULL AND id = ANY(ARRAY(
                 SELECT id FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'queued' AND host = $1 FOR NO KEY UPDATE SKIP LOCKED))
         )
         INSERT INTO host_rests AS r (host, until, objections, reason) VALUES ($1, now() + make_interval(secs => $2), $3, $4)
         ON CONFLICT (host) DO UPDATE SET until = greatest(r.until, excluded.until), objections = $3, reason = coalesce($4, r.reason),
             since = CASE WHEN $3 = 1 AND r.objections <> 1 THEN now() ELSE r.since END",
    );
    note.bind(&facts.host)
        .bind(rest.length.as_secs_f64())
        .bind(rest.objections)
        .bind(objection)
        .execute(tx)
        .await
        .map(drop)
}

/// Fails the jobs that wait for the host in this batch, and in those that have run through all its objections.
async fn give_up(tx: &mut Session, facts: &Facts, objection: &str) -> Result<()> {
    let give_up = sqlx::query(
        "WITH failed AS (
             UPDATE jobs SET state = 'failed', dispatched_at = NULL, finished_at = now(), error_kind = 'http',
                 error_message = format('%s %s objected to every request: %s', CASE WHEN attempt = 0 THEN 'not tried:' ELSE 'given up:' END, host, $2::text)
             WHERE id = ANY(ARRAY(
                 SELECT j.id FROM batches b JOIN jobs j ON j.batch_id = b.id
                 WHERE b.ended_at IS NULL AND b.state = 'active' AND (b.id = $3 OR b.start_at <= (SELECT since FROM host_rests WHERE host = $1))
                   AND j.host = $1 AND j.state = 'queued' FOR NO KEY UPDATE OF j SKIP LOCKED))
             RETURNING batch_id
         )
         INSERT INTO dispatch_news (batch_id) SELECT DISTINCT batch_id FROM failed",
    );
    tx.allow_bulk();
    give_up.bind(&facts.host).bind(objection).bind(facts.batch_id).execute(tx).await.map(drop)
}
