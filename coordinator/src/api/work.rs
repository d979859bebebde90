//! The worker routes, which stand between workers and the database.

use axum::{
    Json, Router,
    body::Body,
    extract::{FromRequest, FromRequestParts, Request, State},
    http::{StatusCode, request::Parts},
    routing::post,
};
use pagefit_shared::{
    batch::upload::GivenUpload,
    cluster::{
        api::JobId,
        registry::Registry,
        work::{Badge, Beat, Claim, Cluster, Ended, Joining, Orders, PASS_HEADER, Wish},
    },
};
use serde::de::DeserializeOwned;

use super::fault::{Fault, Reply, parse_json, read_body};
use crate::{App, db};

const MAX_BODY: usize = 8 << 20;
const MAX_NAME: usize = 255;
const MAX_CONCURRENCY: u16 = 256;
const LEASE_SECONDS: std::ops::RangeInclusive<f64> = 1.0..=86_400.0;

pub fn router() -> Router<App> {
    Router::new()
        .route("/hello", post(hello))
        .route("/join", post(join))
        .route("/beat", post(beat))
        .route("/claim", post(claim))
        .route("/upload", post(upload))
        .route("/end", post(end))
        .route("/leave", post(leave))
}

async fn hello(State(app): State<App>) -> Reply<Json<Cluster>> {
    Ok(Json(db::cluster(&app.fleet_db).await?))
}

async fn join(State(app): State<App>, Said(joining): Said<Joining>) -> Reply<Json<Badge>> {
    let Joining { name, version, concurrency, lease_seconds } = &joining;
    if name.len().max(version.len()) > MAX_NAME
        || *concurrency > MAX_CONCURRENCY
        || !LEASE_SECONDS.contains(lease_seconds)
    {
        return Err(Fault::invalid(format!(
            "a worker has a name of at most {MAX_NAME} bytes, at most {MAX_CONCURRENCY} jobs, and a lease from a second to a day"
        )));
    }
    Ok(Json(app.records.join(&joining).await?))
}

async fn beat(State(app): State<App>, Worker(worker): Worker, Said(beat): Said<Beat>) -> Reply<Json<Orders>> {
    Ok(Json(app.records.beat(&worker, &beat).await?))
}

async fn claim(State(app): State<App>, Worker(worker): Worker, Said(wish): Said<Wish>) -> Reply<Json<Option<Claim>>> {
    Ok(Json(app.records.claim(&worker, wish).await?))
}

async fn upload(
    State(app): State<App>,
    Worker(worker): Worker,
    Said(job): Said<JobId>,
) -> Reply<Json<Option<GivenUpload>>> {
    Ok(Json(app.records.upload(&worker, job).await?))
}

async fn end(State(app): State<App>, Worker(worker): Worker, Said(ended): Said<Ended>) -> Reply<Json<bool>> {
    Ok(Json(app.records.end(&worker, &ended).await?))
}

async fn leave(State(app): State<App>, Worker(worker): Worker) -> Reply<Json<()>> {
    Ok(Json(app.records.leave(&worker).await?))
}

/// The worker whose pass a request carries.
pub struct Worker(pub Badge);

impl FromRequestParts<App> for Worker {
    type Rejection = Fault;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Reply<Self> {
        let pass = parts.headers.get(PASS_HEADER).and_then(|pass| pass.to_str().ok()).unwrap_or_default();
        let unknown = || Fault::new(StatusCode::FORBIDDEN, "the worker's pass is missing or wrong; it must join again");
        app.records.bearer_of(pass).await?.map(Self).ok_or_else(unknown)
    }
}

/// A body of JSON.
struct Said<T>(T);

impl<T: DeserializeOwned> FromRequest<App> for Said<T> {
    type Rejection = Fault;

    async fn from_request(request: Request<Body>, _: &App) -> Reply<Self> {
        let (parts, body) = request.into_parts();
        parse_json(&read_body(&parts.headers, body, MAX_BODY).await?).map(Self)
    }
}
