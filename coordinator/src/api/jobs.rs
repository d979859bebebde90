//! Jobs, their attempts, and the workers that run them.

use axum::{Json, extract::State};
use pagefit_engine::ErrorKind;
use pagefit_shared::cluster::api::{Attempt, Job, JobId, JobState, Listing, Worker};
use serde::Deserialize;

use super::{
    Paging,
    fault::{Fault, Id, Params, Reply},
};
use crate::{
    App,
    db::{
        jobs::{self, Filter},
        workers,
    },
};

impl crate::Coordinator {
    pub async fn job(&self, id: JobId) -> Reply<Job> {
        jobs::get(&self.db, id).await?.ok_or_else(|| Fault::no_such("job", id))
    }
}

#[derive(Deserialize)]
pub struct Wanted {
    state: Option<JobState>,
    kind: Option<ErrorKind>,
    host: Option<String>,
    search: Option<String>,
}

pub async fn list(
    State(app): State<App>,
    Id(id): Id,
    Params(wanted): Params<Wanted>,
    Params(paging): Params<Paging>,
) -> Reply<Json<Listing<Job>>> {
    app.batch(id).await?;
    let filter = Filter { state: wanted.state, kind: wanted.kind, host: wanted.host, search: wanted.search };
    Ok(Json(jobs::list(&app.db, id, &filter, paging.after, paging.limit()).await?))
}

pub async fn get(State(app): State<App>, Id(id): Id) -> Reply<Json<Job>> {
    app.job(id).await.map(Json)
}

pub async fn attempts(
    State(app): State<App>,
    Id(id): Id,
    Params(paging): Params<Paging>,
) -> Reply<Json<Listing<Attempt>>> {
    app.job(id).await?;
    Ok(Json(jobs::attempts(&app.db, id, paging.after, paging.limit()).await?))
}

pub async fn workers(State(app): State<App>, Params(paging): Params<Paging>) -> Reply<Json<Listing<Worker>>> {
    Ok(Json(workers::list(&app.db, paging.after, paging.limit()).await?))
}

pub async fn drain(State(app): State<App>, Id(id): Id) -> Reply<Json<Worker>> {
    workers::drain(&app.db, id).await?.map(Json).ok_or_else(|| Fault::no_such("worker", id))
}
