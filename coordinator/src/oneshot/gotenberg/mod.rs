//! Gotenberg 8's routes, for clients that were written against it.

mod fields;
mod markdown;
mod webhook;

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
    routing::{MethodRouter, get, post},
};
use pagefit_engine::{Article, Engine, ErrorKind, Options};
use pagefit_shared::{
    batch::{
        manifest::Report,
        names::natural_order,
        source::safe_name,
        upload::{INDEX, Upload},
    },
    random_token,
};
use serde_json::json;
use tracing::Instrument;

use self::webhook::Webhook;
use super::{Desk, Made, Order, form::Form, native::report_headers};
use crate::api::{
    fault::{Fault, Reply, blocking},
    files::disposition,
};

const TRACE: &str = "gotenberg-trace";
const MAX_TRACE: usize = 200;
/// Clients compare it with the Gotenberg that they need.
const VERSION: &str = concat!("8.0.0+pagefit.", env!("CARGO_PKG_VERSION"));

#[expect(clippy::large_enum_variant, reason = "both hold the options")]
enum Task {
    Convert(Order),
    /// With whether each PDF gets an outline entry.
    Merge(Vec<Article>, bool, Options),
}

pub fn router() -> Router<Arc<Desk>> {
    Router::new().route("/forms/{*route}", post(handle)).route("/version", get(async || VERSION))
}

/// `GET /health`, which needs no token.
pub fn health<S>(desk: &Arc<Desk>) -> MethodRouter<S> {
    let health = async |State(desk): State<Arc<Desk>>| {
        let (status, word) =
            if desk.check().await.is_ok() { (StatusCode::OK, "up") } else { (StatusCode::SERVICE_UNAVAILABLE, "down") };
        let chromium = json!({ "status": word, "timestamp": chrono::Utc::now() });
        (status, Json(json!({ "status": word, "details": { "chromium": chromium } })))
    };
    get(health).with_state(desk.clone())
}

async fn handle(State(desk): State<Arc<Desk>>, Path(route): Path<String>, request: Request) -> Response {
    let given = request
        .headers()
        .get(TRACE)
        .and_then(|trace| trace.to_str().ok())
        .filter(|trace| (1..=MAX_TRACE).contains(&trace.len()));
    let trace = given.map_or_else(|| random_token().unwrap_or_default(), str::to_owned);
    let answered = answer(desk, route, &trace, request).instrument(tracing::info_span!("request", trace)).await;
    let mut response =
        answered.unwrap_or_else(|fault| (status_of(&fault), fault.retry_after(), fault.message).into_response());
    response
        .headers_mut()
        .extend(HeaderValue::try_from(trace).map(|trace| (header::HeaderName::from_static(TRACE), trace)));
    response
}

async fn answer(desk: Arc<Desk>, route: String, trace: &str, request: Request) -> Reply {
    let read = reader_for(&route)?;
    let (ticket, name) = (desk.queue.admit()?, file_name(request.headers())?);
    let webhook = Webhook::read(request.headers(), trace, &desk.guard).await?;
    let (mut form, timeout) = (Form::read(request).await?, desk.limits.form_timeout);
    let task = blocking(move || {
        let mut options = Options::default();
        options.timeout.0 = timeout;
        fields::flatten_names(&mut form)?;
        let task = read(&mut form, options)?;
        fields::refuse_the_rest(&form).map(|()| task)
    });
    let task = task.await?;
    let own = desk.clone();
    let made = async move {
        let Made { report, pdf, .. } = perform(&own, task).await?;
        let about = [
            (header::CONTENT_TYPE, "application/pdf".into()),
            (header::CONTENT_DISPOSITION, disposition("attachment", &name)),
        ];
        Ok(((report_headers(&report), about).into_response(), pdf))
    };
    let Some(webhook) = webhook else { return made.await.map(|(response, pdf)| ticket.answer(response, pdf)) };
    let later = async move {
        webhook.deliver(made.await, &desk.guard).await;
        drop(ticket);
    };
    tokio::spawn(later.in_current_span());
    Ok(StatusCode::NO_CONTENT.into_response())
}

type Reader = fn(&mut Form, Options) -> Reply<Task>;

fn reader_for(route: &str) -> Reply<Reader> {
    Ok(match route {
        "chromium/convert/url" => |form, options| {
            let url = form.take("url").ok_or_else(|| Fault::invalid("the field url is required"))?;
            if url.trim().to_lowercase().starts_with("file:") {
                return Err(Fault::new(StatusCode::FORBIDDEN, "local files cannot be converted here"));
            }
            Order::of_url(&url, fields::for_page(form, options)?).map(Task::Convert)
        },
        "chromium/convert/html" => uploaded,
        "chromium/convert/markdown" => {
            |form, options| markdown::fill_in(&mut form.files).and_then(|()| uploaded(form, options))
        }
        "pdfengines/merge" => merged,
        _ => return Err(Fault::new(StatusCode::NOT_FOUND, format!("pagefit does not have the route /forms/{route}"))),
    })
}

fn uploaded(form: &mut Form, options: Options) -> Reply<Task> {
    let options = fields::for_page(form, options)?;
    let upload = Upload::new(INDEX.into(), form.files.drain(..).map(|file| (file.name, file.content)))?;
    Order::of_upload(upload, options).map(Task::Convert)
}

fn merged(form: &mut Form, mut options: Options) -> Reply<Task> {
    if let Some(other) = form.files.iter().find(|file| !file.name.to_lowercase().ends_with(".pdf")) {
        return Err(Fault::invalid(format!("only files named *.pdf can be merged, and {} is not", other.name)));
    }
    if form.files.is_empty() {
        return Err(Fault::invalid("there is no PDF to merge"));
    }
    let has_titles = fields::for_merge(form, &mut options)?;
    form.files.sort_by_cached_key(|file| natural_order(&file.name));
    Ok(Task::Merge(
        form.files.drain(..).map(|file| Article::new(file.name, file.content)).collect(),
        has_titles,
        options,
    ))
}

async fn perform(desk: &Desk, task: Task) -> Reply<Made> {
    match task {
        Task::Convert(order) => desk.convert(order).await,
        Task::Merge(parts, has_titles, options) => {
            let _turn = desk.heavy.acquire().await;
            let merged = Engine::merge(parts, has_titles, &options).await?;
            Ok(Made { report: Report::from(&merged), pdf: merged.pdf.into(), editions: Vec::new() })
        }
    }
}

fn file_name(headers: &HeaderMap) -> Reply<String> {
    let given = headers.get("gotenberg-output-filename").map(|name| String::from_utf8_lossy(name.as_bytes()));
    let stem = given
        .map(|name| safe_name(name.rsplit(['/', '\\']).next().unwrap_or_default()))
        .filter(|stem| !stem.is_empty());
    Ok(stem.map_or_else(random_token, Ok)? + ".pdf")
}

fn status_of(fault: &Fault) -> StatusCode {
    match fault.kind {
        _ if fault.status != StatusCode::UNPROCESSABLE_ENTITY => fault.status,
        Some(ErrorKind::Blocked) => StatusCode::FORBIDDEN,
        Some(ErrorKind::Http) => StatusCode::CONFLICT,
        Some(ErrorKind::Empty) if fault.message.ends_with("(fail_on script_error)") => StatusCode::CONFLICT,
        Some(ErrorKind::Timeout) => StatusCode::SERVICE_UNAVAILABLE,
        _ => StatusCode::BAD_REQUEST,
    }
}
