//! Starting attempts.

use super::{Pool, Result};
use crate::cluster::{
    api::WorkerId,
    work::{Claim, Wish},
};

/// In seconds: a job's pause after it has reached a worker that should not have it.
const PUT_BACK_FOR: f64 = 0.3;

/// For each wish, the attempt that it has started.
pub(super) async fn claim(db: Pool, wishes: Vec<(WorkerId, Wish)>) -> Result<Vec<Option<Claim>>> {
    #[derive(sqlx::FromRow)]
    struct Claimed {
        wish: i64,
        #[sqlx(flatten)]
        claim: Claim,
    }
    // Never waiting for a lock rules out a deadlock with a cancel.
    let claim = sqlx::query_as(
        "WITH granted AS (
             SELECT DISTINCT ON (j.id) j.id, wish.*, w.name, w.lease, b.options, b.attempt_limit
             FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) WITH ORDINALITY AS wish (job, worker, ticket, wish),
                 LATERAL (SELECT * FROM jobs WHERE id = wish.job OFFSET 0 FOR NO KEY UPDATE SKIP LOCKED) j,
                 LATERAL (SELECT * FROM batches WHERE id = j.batch_id OFFSET 0) b,
                 LATERAL (SELECT * FROM workers WHERE id = wish.worker OFFSET 0) w
             WHERE j.state = 'queued' AND j.dispatched_at IS NOT NULL AND b.state = 'active' AND w.benched_until <= now()
               AND (SELECT until > now() FROM host_rests WHERE host = j.host) IS NOT TRUE
               -- It waits for a worker that has not failed it, and then for one that is proven.
               AND (j.shunned_until < now() OR NOT EXISTS (
                   SELECT FROM takers t WHERE (t.id <> ALL(j.shunned), t.proven) > (w.id <> ALL(j.shunned), w.proven)))
         ), claimed AS (
             UPDATE jobs j SET state = 'running', attempt = attempt + 1, worker_id = g.worker, stage = 'capture', ticket = g.ticket,
                               lease_expires_at = now() + g.lease, deadline_at = now() + g.attempt_limit
             FROM granted g WHERE j.id = ANY($1) AND j.id = g.id
             RETURNING g.wish, j.id AS job, j.attempt, j.batch_id AS batch, j.target, g.options, g.name,
                       format('%s/%s/%s-%s.pdf', (SELECT id FROM cluster), j.batch_id, j.id, j.attempt) AS pdf_key
         ), noted AS (
             INSERT INTO attempts (job_id, attempt, worker, pdf_key) SELECT job, attempt, name, pdf_key FROM claimed
         )
         SELECT * FROM claimed",
    );
    let (jobs, workers, tickets): (Vec<_>, Vec<_>, Vec<_>) =
        wishes.iter().map(|(worker, wish)| (wish.job, *worker, wish.ticket)).collect();
    let mut claims = vec![None; wishes.len()];
    for Claimed { wish, claim } in claim.bind(jobs).bind(workers).bind(tickets).fetch_all(&db).await? {
        claims[wish as usize - 1] = Some(claim);
    }
    Ok(claims)
}

/// The attempt that this wish started before. A job that still waits goes back to the dispatcher.
pub(super) async fn repeat_or_put_back(
    db: &Pool,
    worker: WorkerId,
    Wish { job, ticket }: Wish,
) -> Result<Option<Claim>> {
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
