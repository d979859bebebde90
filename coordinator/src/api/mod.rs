//! The routes.

mod archive;
mod batches;
mod exports;
pub mod fault;
pub mod files;
mod jobs;
pub mod openapi;
mod rerun;
mod schedules;
pub mod submit;
mod work;

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    extract::State,
    middleware,
    routing::{get, post, put},
};
use pagefit_engine::options::Form;
use serde::Deserialize;

use self::fault::Fault;
use crate::{
    App, auth, dashboard, health, metrics,
    oneshot::{self, Desk},
};

pub fn router(app: App, desk: &Arc<Desk>) -> Router {
    let api = Router::new()
        .route("/openapi.json", get(async || Json(openapi::description(|_| true))))
        .route("/batches", get(batches::list).post(submit::submit))
        .route("/batches/{id}", get(batches::get).delete(batches::delete))
        .route("/batches/{id}/pause", post(batches::pause))
        .route("/batches/{id}/resume", post(batches::resume))
        .route("/batches/{id}/cancel", post(batches::cancel))
        .route("/batches/{id}/retry", post(batches::retry))
        .route("/batches/{id}/rerun", post(rerun::rerun))
        .route("/batches/{id}/events", get(batches::events))
        .route("/batches/{id}/jobs", get(jobs::list))
        .route("/batches/{id}/zip", get(archive::zip))
        .route("/batches/{id}/book", get(exports::book))
        .route("/batches/{id}/report", get(exports::report))
        .route("/lists", post(submit::preview))
        .route("/jobs", get(jobs::search))
        .route("/jobs/{id}/pages/{page}", get(exports::thumbnail))
        .route("/jobs/{id}", get(jobs::get))
        .route("/jobs/{id}/pdf", get(files::pdf))
        .route("/jobs/{id}/attempts", get(jobs::attempts))
        .route("/jobs/{id}/epub", get(files::edition).layer(Extension(Form::Epub)))
        .route("/jobs/{id}/md", get(files::edition).layer(Extension(Form::Md)))
        .route("/jobs/{id}/attempts/{attempt}/pdf", put(files::upload))
        .route("/jobs/{id}/attempts/{attempt}/epub", put(files::upload).layer(Extension(Form::Epub)))
        .route("/jobs/{id}/attempts/{attempt}/md", put(files::upload).layer(Extension(Form::Md)))
        .route("/workers", get(jobs::workers))
        .route("/workers/{id}/drain", post(jobs::drain))
        .merge(schedules::router())
        .nest("/work", work::router())
        .method_not_allowed_fallback(async || Fault::wrong_method())
        .fallback(async || Fault::no_route());
    Router::new()
        .nest("/api/v1", api)
        .merge(oneshot::router(desk))
        .route("/metrics", get(metrics::metrics).layer(Extension(desk.clone())))
        .layer(middleware::from_fn_with_state(app.clone(), auth::guard_api))
        .merge(dashboard::router(&app))
        .route("/health", oneshot::health(desk))
        .route("/healthz", get(async |State(app): State<App>| app.check_started().map(|()| "ok\n")))
        .route("/readyz", get(health::ready))
        .fallback(async || dashboard::not_found())
        .layer(middleware::map_response(dashboard::protect))
        .layer(middleware::map_request(oneshot::linger))
        .with_state(app)
}

#[derive(Deserialize)]
struct Paging {
    after: Option<i64>,
    limit: Option<u32>,
}

impl Paging {
    fn limit(&self) -> i64 {
        const USUAL: u32 = 100;
        const MOST: u32 = 1000;
        self.limit.unwrap_or(USUAL).clamp(1, MOST).into()
    }
}
