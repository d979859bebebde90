//! The routes, and who may use them.

mod batches;
pub mod fault;
pub mod files;
mod jobs;
pub mod submit;

use axum::{
    Router,
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::{self, Next},
    response::IntoResponse,
    routing::{get, post, put},
};
use serde::Deserialize;

use self::fault::{Fault, Reply};
use crate::{App, token::Access};

const OPENAPI: &str = include_str!("openapi.json");

pub fn router(app: App) -> Router {
    let api = Router::new()
        .route("/openapi.json", get(async || ([(header::CONTENT_TYPE, "application/json")], OPENAPI)))
        .route("/batches", get(batches::list).post(submit::submit))
        .route("/batches/{id}", get(batches::get).delete(batches::delete))
        .route("/batches/{id}/pause", post(batches::pause))
        .route("/batches/{id}/resume", post(batches::resume))
        .route("/batches/{id}/cancel", post(batches::cancel))
        .route("/batches/{id}/retry", post(batches::retry))
        .route("/batches/{id}/events", get(batches::events))
        .route("/batches/{id}/jobs", get(jobs::list))
        .route("/batches/{id}/zip", get(files::zip))
        .route("/jobs/{id}", get(jobs::get))
        .route("/jobs/{id}/pdf", get(files::pdf))
        .route("/jobs/{id}/attempts", get(jobs::attempts))
        .route("/jobs/{id}/attempts/{attempt}/pdf", put(files::upload))
        .route("/workers", get(jobs::workers))
        .route("/workers/{id}/drain", post(jobs::drain))
        .method_not_allowed_fallback(async || {
            Fault::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        });
    Router::new()
        .nest("/api/v1", api)
        .fallback(async || Fault::new(StatusCode::NOT_FOUND, "there is no such route; see /api/v1/openapi.json"))
        .layer(middleware::from_fn_with_state(app.clone(), authorise))
        .route("/healthz", get(health))
        .with_state(app)
}

async fn health(State(app): State<App>) -> Reply<&'static str> {
    app.token.get().map(|_| "ok\n").ok_or_else(starting)
}

fn starting() -> Fault {
    Fault::new(StatusCode::SERVICE_UNAVAILABLE, "the coordinator is waiting for its database")
}

async fn authorise(State(app): State<App>, request: Request, next: Next) -> Reply {
    app.token.get().ok_or_else(starting)?;
    let given = request.headers().get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    match given
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .and_then(|(_, token)| app.access(token.trim()))
    {
        Some(Access::Read) if !request.method().is_safe() => {
            Err(Fault::new(StatusCode::FORBIDDEN, "this token is read-only"))
        }
        Some(_) => Ok(next.run(request).await),
        None => {
            let fault = Fault::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong; send PAGEFIT_TOKEN as a bearer token",
            );
            Ok(([(header::WWW_AUTHENTICATE, "Bearer")], fault).into_response())
        }
    }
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
