//! Jobs, their attempts, and the workers that run them.

use axum::{Json, extract::State};
use pagefit_shared::cluster::api::{Attempt, Job, JobId, Listing, Worker};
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
pub struct Words {
    #[serde(default)]
    search: String,
}

pub async fn search(
    State(app): State<App>,
    Params(words): Params<Words>,
    Params(paging): Params<Paging>,
) -> Reply<Json<Listing<Job>>> {
    Ok(Json(jobs::search(&app.db, words.search.trim(), paging.after, paging.limit()).await?))
}

pub async fn list(
    State(app): State<App>,
    Id(id): Id,
    Params(filter): Params<Filter>,
    Params(paging): Params<Paging>,
) -> Reply<Json<Listing<Job>>> {
    app.batch(id).await?;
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
