//! Chooses the jobs that go to the broker. Priority, fairness, pauses, delays and the cap for each host are decided here.

use std::{cmp::Reverse, collections::HashMap, time::Duration};

use sqlx::postgres::{PgListener, PgPoolOptions};

use super::{NUDGES, Pool, Result, Session};
use pagefit_shared::cluster::api::{BatchId, JobId};

/// Held by whichever coordinator is choosing, so that two cannot both fill the last place at a host.
const CHOOSER_LOCK: i64 = 0x7061_6765_6669_7401;

pub async fn nudges(db: &Pool) -> Result<PgListener> {
    let mut listener =
        PgListener::connect_with(&PgPoolOptions::new().max_connections(1).connect_lazy_with(db.options().clone()))
            .await?;
    listener.listen(NUDGES).await?;
    Ok(listener)
}

#[derive(sqlx::FromRow)]
struct Contender {
    id: BatchId,
    priority: i32,
    per_host: i32,
    #[sqlx(skip)]
    out: i64,
}

/// Fills the window of jobs that are running or in the broker, and returns the jobs added. The caller publishes them.
pub async fn choose(db: &Pool) -> Result<Vec<JobId>> {
    let mut tx = db.begin().await?;
    // A few more than the workers can hold, so that none waits, yet a new batch is never far from the front.
    let (may_choose, window): (bool, i64) = sqlx::query_as(
        "SELECT pg_try_advisory_xact_lock($1), (coalesce(sum(concurrency), 0) * 3 + 1) / 2
         FROM workers WHERE stopped_at IS NULL AND NOT draining AND seen_at + lease >= now()",
    )
    .bind(CHOOSER_LOCK)
    .fetch_one(&mut tx)
    .await?;
    if !may_choose || window == 0 {
        return tx.commit().await.map(|()| Vec::new());
    }
    // A resting host counts as full, and belongs to no batch.
    let out: Vec<(Option<BatchId>, String, i64)> = sqlx::query_as(
        "SELECT batch_id, host, count(*) FROM jobs WHERE dispatched_at IS NOT NULL GROUP BY 1, 2
         UNION ALL SELECT NULL, host, 1000000 FROM host_rests WHERE until > now()",
    )
    .fetch_all(&mut tx)
    .await?;
    let (mut at_host, mut in_batch) = (HashMap::<String, i64>::new(), HashMap::<BatchId, i64>::new());
    for (batch, host, count) in out {
        *at_host.entry(host).or_default() += count;
        batch.into_iter().for_each(|batch| *in_batch.entry(batch).or_default() += count);
    }
    let mut free = window - in_batch.values().sum::<i64>();
    if free <= 0 {
        return tx.commit().await.map(|()| Vec::new());
    }

    let active =
        "SELECT id, priority, per_host FROM batches WHERE ended_at IS NULL AND state = 'active' AND start_at <= now()";
    let mut contenders: Vec<Contender> = sqlx::query_as(active).fetch_all(&mut tx).await?;
    contenders.iter_mut().for_each(|batch| batch.out = in_batch.get(&batch.id).copied().unwrap_or(0));
    fastrand::shuffle(&mut contenders);
    let mut chosen = Vec::new();
    // The batch of the highest priority with the fewest jobs out gets its share, until none can take more.
    while free > 0
        && let Some(next) =
            (0..contenders.len()).min_by_key(|at| (Reverse(contenders[*at].priority), contenders[*at].out))
    {
        let peers = contenders.iter().filter(|batch| batch.priority == contenders[next].priority).count() as i64;
        let share = (free / peers).max(1);
        let taken = take(&mut tx, &contenders[next], share, &at_host).await?;
        let count = taken.len() as i64;
        (free, contenders[next].out) = (free - count, contenders[next].out + count);
        if count < share {
            contenders.swap_remove(next);
        }
        for (job, host) in taken {
            *at_host.entry(host).or_default() += 1;
            chosen.push(job);
        }
    }
    tx.commit().await?;
    Ok(chosen)
}

/// Marks up to `share` due jobs of a batch as dispatched.
///
/// It steps from host to host through the index, so a full host costs one step however many jobs wait for it.
async fn take(
    tx: &mut Session,
    batch: &Contender,
    share: i64,
    at_host: &HashMap<String, i64>,
) -> Result<Vec<(JobId, String)>> {
    let (hosts, counts): (Vec<&str>, Vec<i64>) = at_host.iter().map(|(host, count)| (host.as_str(), *count)).unzip();
    let take = sqlx::query_as(
        r#"WITH RECURSIVE hosts (host) AS (
               SELECT ''::text COLLATE "C"
               UNION ALL
               SELECT (SELECT j.host FROM jobs j
                       WHERE j.batch_id = $1 AND j.state = 'queued' AND j.dispatched_at IS NULL AND j.host > h.host AND j.due_at <= now()
                       ORDER BY j.host LIMIT 1)
               FROM hosts h WHERE h.host IS NOT NULL
           )
           UPDATE jobs SET dispatched_at = now() WHERE id = ANY(ARRAY(
               SELECT due.id FROM hosts h, LATERAL (
                   SELECT j.id FROM jobs j
                   WHERE j.batch_id = $1 AND j.state = 'queued' AND j.dispatched_at IS NULL AND j.host = h.host AND j.due_at <= now()
                   ORDER BY j.due_at, j.id
                   LIMIT greatest(least($2 - coalesce(($4::bigint[])[array_position($3::text[], h.host)], 0), $5), 0)
                   FOR NO KEY UPDATE SKIP LOCKED
               ) due LIMIT $5))
           RETURNING id, host"#,
    );
    let mut taken: Vec<(JobId, String)> =
        take.bind(batch.id).bind(batch.per_host).bind(hosts).bind(counts).bind(share).fetch_all(tx).await?;
    taken.sort_unstable();
    Ok(taken)
}

/// Takes back the places of jobs that nobody has claimed for `waited`, so that they are chosen and published again.
pub async fn recall(db: &Pool, waited: Duration) -> Result<()> {
    let recall = "UPDATE jobs SET dispatched_at = NULL WHERE id = ANY(ARRAY(
        SELECT id FROM jobs WHERE dispatched_at <= now() - make_interval(secs => $1) AND state = 'queued' FOR NO KEY UPDATE SKIP LOCKED))";
    sqlx::query(recall).bind(waited.as_secs_f64()).execute(db).await.map(drop)
}
