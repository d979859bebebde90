//! Waits for the requests that can change a page's content. `wake/requests.js` says which those are.

use std::time::Duration;

use serde_json::{Value, json};
use tokio::time::Instant;

use super::World;
use crate::{
    error::{Error, Result},
    load::{EVENT_LAG, Loader},
};

/// How often the requests are weighed again while some are awaited.
const REVIEW: Duration = Duration::from_millis(250);
/// How long `load` is waited for when only requests that do not matter are under way.
const LOAD_GRACE: Duration = Duration::from_millis(30);
/// How long it is waited for when the cause is unknown, as while a video is opened.
const LOAD_PATIENCE: Duration = Duration::from_secs(2);

/// Returns the ids of the requests that matter but are given up. The page has had its `load` event by then.
pub(super) async fn settle(world: &World<'_>, loader: &mut Loader<'_>) -> Result<Vec<usize>> {
    let (document, give_up_at) = (loader.documents(), Instant::now() + loader.time_to_wait().max(EVENT_LAG));
    let mut idle_since = None;
    loop {
        loader.until_parsed().await?;
        if loader.documents() != document {
            return Err(Error::internal("the page went elsewhere"));
        }
        let (requests, seen) = (loader.pending(), loader.requests());
        let time_left = give_up_at.saturating_duration_since(Instant::now());
        let waits: Option<Vec<(usize, u64)>> = if requests.is_empty() {
            Some(Vec::new())
        } else {
            let (patience, time_left) = (loader.patience().as_millis(), time_left.as_millis());
            world.call("weigh", &json!({ "requests": requests, "patience": patience, "timeLeft": time_left })).await?
        };
        let Some(waits) = waits else { return loader.settle().await.map(|()| Vec::new()) };
        let (given_up, awaited): (Vec<_>, Vec<_>) = waits.into_iter().partition(|(_, wait)| *wait == 0);
        let ids = |waits: Vec<(usize, u64)>| waits.into_iter().map(|(id, _)| id).collect::<Vec<_>>();
        if let Some(shortest) = awaited.iter().map(|(_, wait)| *wait).min() {
            let awaited = ids(awaited);
            let urls = || requests.iter().filter(|one| awaited.contains(&one.id)).map(|one| &one.url);
            tracing::trace!(urls = ?urls().collect::<Vec<_>>(), "waiting");
            loader.await_requests(&awaited, REVIEW.min(Duration::from_millis(shortest))).await;
            idle_since = None;
        } else if loader.is_load_announced() {
            return Ok(ids(given_up));
        } else {
            let grace = if requests.is_empty() { LOAD_PATIENCE } else { LOAD_GRACE };
            let limit = *idle_since.get_or_insert_with(Instant::now) + grace;
            if limit <= Instant::now() {
                world.call::<()>("announceLoad", &Value::Null).await?;
                loader.note_load_announced();
            } else {
                loader.await_load(seen, limit).await;
            }
        }
    }
}
