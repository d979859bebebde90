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
    // Jobs that are in the broker are called back, for a worker of the first release does not look at rests.
    let note = sqlx::query(
        "WITH recalled AS (
             UPDATE jobs SET dispatched_at = NULL WHERE $4::text IS NOT NULL AND id = ANY(ARRAY(
                 SELECT id FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'queued' AND host = $1 FOR NO KEY UPDATE SKIP LOCKED))
         )
         INSERT INTO host_rests AS r (host, until, objections, reason) VALUES ($1, now() + make_interval(secs => $2), $3, $4)
         ON CONFLICT (host) DO UPDATE SET until = greatest(r.until, excluded.until), objections = $3, reason = coalesce($4, r.reason)",
    );
    note.bind(&facts.host)
        .bind(rest.length.as_secs_f64())
        .bind(rest.objections)
        .bind(objection)
        .execute(&mut *tx)
        .await?;
    match objection.filter(|_| rest.gives_up) {
        Some(objection) => give_up(tx, &facts.host, objection).await,
        None => Ok(()),
    }
}

/// Fails the jobs that wait for the host in batches that are running.
async fn give_up(tx: &mut Session, host: &str, objection: &str) -> Result<()> {
    let give_up = sqlx::query(
        "WITH failed AS (
             UPDATE jobs SET state = 'failed', finished_at = now(), error_kind = 'http',
                 error_message = format('%s %s objected to every request: %s', CASE WHEN attempt = 0 THEN 'not tried:' ELSE 'given up:' END, host, $2::text)
             WHERE id = ANY(ARRAY(
                 SELECT j.id FROM batches b JOIN jobs j ON j.batch_id = b.id
                 WHERE b.ended_at IS NULL AND b.state = 'active' AND b.start_at <= now()
                   AND j.host = $1 AND j.state = 'queued' AND j.dispatched_at IS NULL FOR NO KEY UPDATE OF j SKIP LOCKED))
             RETURNING batch_id
         )
         INSERT INTO dispatch_news (batch_id) SELECT DISTINCT batch_id FROM failed",
    );
    tx.allow_bulk();
    give_up.bind(host).bind(objection).execute(tx).await.map(drop)
}
