//! Reading and steering batches.

use std::{convert::Infallible, time::Duration};

use axum::{
    Json,
    body::Bytes,
    extract::State,
    http::StatusCode,
    response::{
        Sse,
        sse::{Event, KeepAlive},
    },
};
use futures_util::Stream;
use pagefit_shared::cluster::api::{Batch, BatchId, JobId, Listing, Retry};

use super::{
    Paging,
    fault::{Fault, Id, Params, Reply, parse_json},
    files::GONE,
};
use crate::{
    App,
    db::{
        batches::{self, Action},
        jobs,
    },
};

const PROGRESS_EVERY: Duration = Duration::from_millis(500);

impl crate::Coordinator {
    pub async fn batch(&self, id: BatchId) -> Reply<Batch> {
        batches::get(&self.db, id).await?.ok_or_else(|| Fault::no_such("batch", id))
    }
}

pub async fn list(State(app): State<App>, Params(paging): Params<Paging>) -> Reply<Json<Listing<Batch>>> {
    Ok(Json(batches::list(&app.db, paging.after, paging.limit()).await?))
}

pub async fn get(State(app): State<App>, Id(id): Id) -> Reply<Json<Batch>> {
    app.batch(id).await.map(Json)
}

async fn act(app: &App, id: BatchId, action: Action) -> Reply<Json<Batch>> {
    batches::act(&app.db, id, &action).await?;
    app.batch(id).await.map(Json)
}

pub async fn pause(State(app): State<App>, Id(id): Id) -> Reply<Json<Batch>> {
    act(&app, id, Action::Pause).await
}

pub async fn resume(State(app): State<App>, Id(id): Id) -> Reply<Json<Batch>> {
    act(&app, id, Action::Resume).await
}

pub async fn cancel(State(app): State<App>, Id(id): Id) -> Reply<Json<Batch>> {
    act(&app, id, Action::Cancel).await
}

pub async fn retry(State(app): State<App>, Id(id): Id, body: Bytes) -> Reply<Json<Batch>> {
    let which = if body.is_empty() { Retry::default() } else { parse_json(&body)? };
    if which.kind.is_none() && which.host.is_none() && which.cause.is_none() {
        fail_lost(&app, id, which.job).await?;
    }
    act(&app, id, Action::Retry(which)).await
}

/// Fails the done jobs whose PDFs the store has lost, so that they are retried. A store that is down has lost none.
async fn fail_lost(app: &App, id: BatchId, job: Option<JobId>) -> Reply<()> {
    let mut keys = jobs::pdf_keys(&app.db, id, job).await?;
    let Some((prefix, _)) = keys.first().and_then(|key| key.rsplit_once('/')) else { return Ok(()) };
    let Ok(stored) = app.store.keys_under(prefix).await else { return Ok(()) };
    keys.retain(|key| !stored.contains(key));
    Ok(jobs::fail_done(&app.db, id, &keys, GONE).await?)
}

pub async fn delete(State(app): State<App>, Id(id): Id) -> Reply<StatusCode> {
    app.batch(id).await?;
    batches::act(&app.db, id, &Action::Delete).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// A `progress` event at each change, and an `end` event to finish.
pub async fn events(State(app): State<App>, Id(id): Id) -> Reply<Sse<impl Stream<Item = Result<Event, Infallible>>>> {
    app.batch(id).await?;
    let events = futures_util::stream::unfold((app, Some(String::new())), move |(app, sent)| async move {
        let sent = sent?;
        loop {
            // The stream outlasts an outage of the database, but not the batch.
            if let Ok(batch) = batches::get(&app.db, id).await {
                let batch = batch?;
                let (json, is_over) = (serde_json::to_string(&batch).ok()?, batch.counts.unfinished() == 0);
                if json != sent {
                    let event = Event::default().event(if is_over { "end" } else { "progress" });
                    let event = event.id(&pagefit_shared::digest(&json)[..16]).data(&json);
                    return Some((Ok(event), (app, (!is_over).then_some(json))));
                }
            }
            tokio::time::sleep(PROGRESS_EVERY).await;
        }
    });
    Ok(Sse::new(events).keep_alive(KeepAlive::default()))
}
