//! The dashboard: pages rendered here, kept fresh by `assets/app.js`, which also sends their actions to the API.
//!
//! maud escapes every value, so text from strangers' pages stays text.

mod batch;
mod frame;
mod job;
mod job_rows;
mod new_batch;
mod one_page;
mod options;
mod overview;
mod parts;
mod schedules;
mod search;
mod sign_in;
mod workers;

use axum::{
    Router,
    http::{HeaderValue, header},
    middleware,
    response::Response,
    routing::{get, post},
};

pub use self::{frame::not_found, one_page::alone as one_page};
use crate::App;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
const ASSETS: [(&str, &str, &str); 6] = [
    ("/assets/app.css", "text/css; charset=utf-8", include_str!("assets/app.css")),
    ("/assets/app.js", "text/javascript; charset=utf-8", include_str!("assets/app.js")),
    ("/assets/new-batch.js", "text/javascript; charset=utf-8", include_str!("assets/new-batch.js")),
    ("/assets/one-page.js", "text/javascript; charset=utf-8", include_str!("assets/one-page.js")),
    ("/assets/redo.js", "text/javascript; charset=utf-8", include_str!("assets/redo.js")),
    ("/assets/icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
];

pub fn router(app: &App) -> Router<App> {
    Router::new()
        .route("/", get(overview::page))
        .route("/new", get(new_batch::page))
        .route("/convert", get(one_page::in_dashboard))
        .route("/search", get(search::page))
        .route("/schedules", get(schedules::page))
        .route("/schedules/new", get(new_batch::for_schedule))
        .route("/batches/{id}", get(batch::page))
        .route("/jobs/{id}", get(job::page))
        .route("/workers", get(workers::page))
        .route_layer(middleware::from_fn_with_state(app.clone(), sign_in::guard))
        .route("/sign-in", post(sign_in::sign_in).get(async || axum::response::Redirect::to("/")))
        .route("/sign-out", post(sign_in::sign_out))
        .merge(assets())
}

pub fn assets<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let asset = |media_type, content| {
        get(async move || ([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "no-cache")], content))
    };
    ASSETS
        .into_iter()
        .fold(Router::new(), |router, (path, media_type, content)| router.route(path, asset(media_type, content)))
}

/// For every reply of the coordinator's.
pub async fn protect(mut response: Response) -> Response {
    let headers = response.headers_mut();
    // Under this policy Chrome's PDF viewer would show nothing.
    if headers.get(header::CONTENT_TYPE).is_none_or(|media_type| media_type != "application/pdf") {
        headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    }
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}
