//! Seals the secrets that were stored while the coordinator had no key.

use anyhow::Result;
use pagefit_shared::{
    batch::settings::Table,
    cluster::{
        api::{BatchId, JobId, Webhook},
        secrets::{Keys, is_sealed},
    },
};
use sqlx::types::Json;

use super::Pool;

const AT_ONCE: i64 = 1000;

pub async fn seal_all(db: &Pool, keys: &Keys) -> Result<()> {
    if keys.is_empty() {
        return Ok(());
    }
    let recipes: Vec<(i64, String)> =
        sqlx::query_as("SELECT id, recipe FROM schedules WHERE starts_with(recipe, '{')").fetch_all(db).await?;
    for (id, recipe) in recipes {
        sqlx::query("UPDATE schedules SET recipe = $2 WHERE id = $1")
            .bind(id)
            .bind(keys.seal(&recipe)?)
            .execute(db)
            .await?;
    }
    while let Some(id) = seal_batches(db, keys).await? {
        tracing::debug!("sealed the batches up to {id}");
    }
    Ok(())
}

/// Seals some batches, each with its jobs, and returns the last. None if there was none to seal.
async fn seal_batches(db: &Pool, keys: &Keys) -> Result<Option<BatchId>> {
    type Row = (BatchId, Json<Table>, Option<String>, Option<String>, String);
    let mut tx = db.for_bulk().begin().await?;
    let unsealed = "SELECT id, options, webhook_url, webhook_secret, request_digest FROM batches WHERE NOT is_sealed ORDER BY id LIMIT $1 FOR NO KEY UPDATE";
    let batches: Vec<Row> = sqlx::query_as(unsealed).bind(AT_ONCE).fetch_all(&mut tx).await?;
    let ids: Vec<BatchId> = batches.iter().map(|batch| batch.0).collect();
    for (id, Json(options), url, secret, digest) in batches {
        let webhook = url.zip(secret).map(|(url, secret)| seal_webhook(keys, &Webhook { url, secret })).transpose()?;
        let seal = "UPDATE batches SET is_sealed = true, options = $2, webhook_url = $3, webhook_secret = $4, request_digest = $5 WHERE id = $1";
        let (url, secret) = webhook.map(|webhook| (webhook.url, webhook.secret)).unzip();
        let seal = sqlx::query(seal).bind(id).bind(Json(keys.seal_options(options)?)).bind(url).bind(secret);
        seal.bind(keys.disguises(&digest).swap_remove(0)).execute(&mut tx).await?;
    }
    let logins = "SELECT id, target FROM jobs WHERE batch_id = ANY($1) AND target ~ '^https?://[^/]*@'";
    let jobs: Vec<(JobId, String)> = sqlx::query_as(logins).bind(&ids).fetch_all(&mut tx).await?;
    let (jobs, targets): (Vec<_>, Vec<_>) =
        jobs.into_iter().map(|(id, target)| Ok((id, keys.seal(&target)?))).collect::<Result<_>>()?;
    let seal = "UPDATE jobs j SET target = sealed.target FROM unnest($1::bigint[], $2::text[]) AS sealed (id, target) WHERE j.id = sealed.id";
    sqlx::query(seal).bind(jobs).bind(targets).execute(&mut tx).await?;
    tx.commit().await?;
    Ok(ids.last().copied())
}

pub fn seal_webhook(keys: &Keys, Webhook { url, secret }: &Webhook) -> Result<Webhook> {
    Ok(Webhook { url: keys.seal(url)?, secret: keys.seal(secret)? })
}

/// A secret can be any text, so only the address shows whether the two were sealed.
pub fn open_webhook(keys: &Keys, url: &str, secret: &str) -> Result<Webhook> {
    Ok(Webhook { secret: if is_sealed(url) { keys.open(secret)? } else { secret.to_owned() }, url: keys.open(url)? })
}
