//! The webhooks that are due, and what became of them.

use std::time::Duration;

use pagefit_shared::cluster::api::BatchId;

use super::{Pool, Result};

#[derive(sqlx::FromRow)]
pub struct Due {
    pub id: BatchId,
    /// The same for every try at telling one ending of the batch.
    pub event: String,
    pub webhook_url: String,
    pub webhook_secret: String,
    pub webhook_tries: i32,
}

/// Takes up to `most` due webhooks for `hold`, after which another coordinator may try them.
pub async fn take(db: &Pool, most: usize, hold: Duration) -> Result<Vec<Due>> {
    let take = sqlx::query_as(
        "UPDATE batches b SET webhook_due_at = now() + make_interval(secs => $1), webhook_tries = webhook_tries + 1 FROM cluster c
         WHERE b.id = ANY(ARRAY(SELECT id FROM batches WHERE webhook_due_at <= now() ORDER BY webhook_due_at LIMIT $2 FOR NO KEY UPDATE SKIP LOCKED))
         RETURNING b.id, format('%s-%s-%s', c.id, b.id, floor(extract(epoch FROM ended_at) * 1000)) AS event,
                   webhook_url, webhook_secret, webhook_tries",
    );
    take.bind(hold.as_secs_f64()).bind(most as i64).fetch_all(db).await
}

/// Gives webhooks back untried, each for up to `delay`.
pub async fn put_off(db: &Pool, batches: &[BatchId], delay: Duration) -> Result<()> {
    let put_off = "UPDATE batches SET webhook_due_at = now() + make_interval(secs => $2 * random()), webhook_tries = greatest(webhook_tries - 1, 0)
                   WHERE id = ANY($1) AND webhook_due_at IS NOT NULL";
    sqlx::query(put_off).bind(batches).bind(delay.as_secs_f64()).execute(db).await.map(drop)
}

pub async fn note(db: &Pool, webhook: &Due, outcome: &str, again_in: Option<Duration>) -> Result<()> {
    let note = "UPDATE batches SET webhook_outcome = $3, webhook_due_at = now() + make_interval(secs => $4)
                WHERE id = $1 AND webhook_tries = $2 AND webhook_due_at IS NOT NULL";
    let note = sqlx::query(note).bind(webhook.id).bind(webhook.webhook_tries).bind(outcome);
    note.bind(again_in.map(|delay| delay.as_secs_f64())).execute(db).await.map(drop)
}
