//! Tells a batch's webhook that it has ended, with a signature, until the receiver accepts.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use pagefit_shared::{sign, web};
use serde_json::json;
use url::{Origin, Url};

use crate::{
    App, Coordinator,
    db::{
        Pool, batches,
        sealing::open_webhook,
        webhooks::{self, Due},
    },
};

/// With delays that triple from a second up to an hour, these span about nine hours.
const MAX_TRIES: i32 = 16;
const LONGEST_DELAY: Duration = Duration::from_secs(3600);
/// Longer than a request can take.
const HOLD: Duration = Duration::from_secs(60);
/// Requests under way: in all, and to one receiver, so that a slow one cannot take every place.
const MAX_SENDING: usize = 256;
const MAX_TO_ONE: usize = 16;
/// For how long, at most, a webhook that finds its receiver busy is put off.
const PUT_OFF: Duration = Duration::from_secs(10);
const MAX_ROUNDS: usize = 40;

/// For each receiver, a count of references that is its number of requests under way.
#[derive(Default)]
pub struct Sender(HashMap<Option<Origin>, Weak<()>>);

impl Sender {
    /// Starts the webhooks that are due, and waits for none of them.
    pub async fn start_due(&mut self, app: &App, db: &Pool) -> Result<()> {
        for _ in 0..MAX_ROUNDS {
            if !self.start_some(app, db).await? {
                break;
            }
        }
        Ok(())
    }

    /// Says whether any had to be put off, in which case others may be due behind them.
    async fn start_some(&mut self, app: &App, db: &Pool) -> Result<bool> {
        self.0.retain(|_, sending| sending.strong_count() > 0);
        let (free, mut crowded) = (MAX_SENDING - self.0.values().map(Weak::strong_count).sum::<usize>(), Vec::new());
        for webhook in webhooks::take(db, free, HOLD).await? {
            let opened = open_webhook(&app.records.keys, &webhook.webhook_url, &webhook.webhook_secret);
            let to = opened.and_then(|opened| Ok((opened.url.parse::<Url>()?, opened.secret)));
            let sending = self.0.entry(to.as_ref().ok().map(|(url, _)| url.origin())).or_default();
            if sending.strong_count() >= MAX_TO_ONE {
                crowded.push(webhook.id);
                continue;
            }
            let (place, app, db) = (sending.upgrade().unwrap_or_default(), app.clone(), db.clone());
            *sending = Arc::downgrade(&place);
            tokio::spawn(async move {
                deliver(&app, &db, &webhook, to).await;
                drop(place);
            });
        }
        if !crowded.is_empty() {
            webhooks::put_off(db, &crowded, PUT_OFF).await?;
        }
        Ok(!crowded.is_empty())
    }
}

async fn deliver(app: &Coordinator, db: &Pool, webhook: &Due, to: Result<(Url, String)>) {
    let tries = webhook.webhook_tries;
    let (outcome, again_in) = match async { send(app, db, webhook, to?).await }.await {
        Ok(()) => ("delivered".to_owned(), None),
        Err(error) => {
            tracing::warn!(batch = webhook.id, "the webhook failed: {error:#}");
            let delay = Duration::from_secs(3u64.saturating_pow(tries.unsigned_abs() - 1)).min(LONGEST_DELAY);
            (format!("try {tries} of {MAX_TRIES} failed: {error:#}"), (tries < MAX_TRIES).then_some(delay))
        }
    };
    // If this fails, the webhook is sent again when its hold ends.
    _ = webhooks::note(db, webhook, &outcome, again_in).await;
}

async fn send(app: &Coordinator, db: &Pool, webhook: &Due, (url, secret): (Url, String)) -> Result<()> {
    let batch = batches::get(db, webhook.id).await?.context("the batch was deleted")?;
    let body = json!({ "id": webhook.event, "event": "batch.ended", "batch": batch }).to_string();
    let time = chrono::Utc::now().timestamp();
    let request = (web::client_for(&url, Some(&app.config.guard)).await?.post(url))
        .header("content-type", "application/json")
        .header("pagefit-event-id", &webhook.event)
        .header("pagefit-timestamp", time)
        .header("pagefit-signature", format!("sha256={}", sign(&secret, &format!("{time}.{body}"))));
    // A webhook's URL often holds a secret of its own.
    let status = request.body(body).send().await.map_err(reqwest::Error::without_url)?.status();
    ensure!(status.is_success(), "the receiver answered {status}");
    Ok(())
}
