//! Tells a batch's webhook that it has ended, with a signature, until the receiver accepts.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use hmac::{Hmac, KeyInit, Mac};
use pagefit_shared::{hex, web};
use serde_json::json;

use crate::{
    Coordinator,
    db::{
        Pool, batches,
        upkeep::{self, DueWebhook},
    },
};

/// With delays that triple from a second up to an hour, these span about nine hours.
const MAX_TRIES: i32 = 16;
const LONGEST_DELAY: Duration = Duration::from_secs(3600);
/// Longer than a request can take.
const HOLD: Duration = Duration::from_secs(60);

pub async fn send_due(app: &Coordinator, db: &Pool) -> Result<()> {
    let send = async |webhook: DueWebhook| {
        let (outcome, again_in) = match send(app, db, &webhook).await {
            Ok(()) => ("delivered".to_owned(), None),
            Err(error) => {
                tracing::warn!(batch = webhook.id, "the webhook failed: {error:#}");
                let delay =
                    Duration::from_secs(3u64.saturating_pow(webhook.webhook_tries as u32 - 1)).min(LONGEST_DELAY);
                (
                    format!("try {} of {MAX_TRIES} failed: {error:#}", webhook.webhook_tries),
                    (webhook.webhook_tries < MAX_TRIES).then_some(delay),
                )
            }
        };
        upkeep::note_webhook(db, &webhook, &outcome, again_in).await
    };
    try_join_all(upkeep::take_webhooks(db, HOLD).await?.into_iter().map(send)).await?;
    Ok(())
}

async fn send(app: &Coordinator, db: &Pool, webhook: &DueWebhook) -> Result<()> {
    let batch = batches::get(db, webhook.id).await?.context("the batch was deleted")?;
    let body = json!({ "event": "batch.ended", "batch": batch }).to_string();
    let time = chrono::Utc::now().timestamp();
    let url = webhook.webhook_url.parse()?;
    let request = (web::client_for(&url, Some(&app.config.guard)).await?.post(url))
        .header("content-type", "application/json")
        .header("pagefit-timestamp", time)
        .header("pagefit-signature", format!("sha256={}", sign(&webhook.webhook_secret, &format!("{time}.{body}"))));
    // A webhook's URL often holds a secret of its own.
    let status = request.body(body).send().await.map_err(reqwest::Error::without_url)?.status();
    ensure!(status.is_success(), "the receiver answered {status}");
    Ok(())
}

/// HMAC-SHA256, in hexadecimal.
pub fn sign(secret: &str, message: &str) -> String {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes()).expect("HMAC takes a key of any length");
    hex(&mac.chain_update(message).finalize().into_bytes())
}
