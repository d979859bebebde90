//! Error replies, and extractors whose refusals take that form.

use axum::{
    Json,
    body::{Body, Bytes},
    extract::{FromRequestParts, Path, Query},
    http::{HeaderMap, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use pagefit_engine::{Blame, ErrorKind};
use pagefit_shared::{batch::upload::Unfit, cluster::db::is_lasting};
use serde::de::DeserializeOwned;

use crate::db;

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub status: StatusCode,
    pub message: String,
    /// Set if a page could not be converted.
    pub kind: Option<ErrorKind>,
}

pub type Reply<T = Response> = Result<T, Fault>;

impl Fault {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), kind: None }
    }

    pub fn invalid(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn too_large(message: impl ToString) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    }

    pub fn wrong_method() -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
    }

    pub fn no_route() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is no such route; see /api/v1/openapi.json")
    }

    pub fn no_such(thing: &str, id: i64) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("there is no {thing} {id}"))
    }

    pub fn retry_after(&self) -> Option<[(header::HeaderName, &'static str); 1]> {
        (self.status == StatusCode::TOO_MANY_REQUESTS).then_some([(header::RETRY_AFTER, "1")])
    }

    /// The cause goes to the log, because it can name the operator's hosts and folders.
    pub fn unavailable(service: &str, cause: impl std::fmt::Display) -> Self {
        tracing::warn!("the {service} failed a request: {cause:#}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, format!("the {service} is not available; try again"))
    }
}

impl From<db::Error> for Fault {
    fn from(error: db::Error) -> Self {
        // Class 22 is data that PostgreSQL cannot hold, such as a NUL in a name.
        match error.as_database_error().filter(|refusal| refusal.code().is_some_and(|code| code.starts_with("22"))) {
            Some(refusal) => {
                Self::invalid(format!("the request holds a value that cannot be stored: {}", refusal.message()))
            }
            None if is_lasting(&error) => {
                tracing::error!("the database refused a request: {error}");
                Self::new(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "the database refused the request; the coordinator's log says why",
                )
            }
            None => Self::unavailable("database", error),
        }
    }
}

impl From<pagefit_engine::Error> for Fault {
    fn from(error: pagefit_engine::Error) -> Self {
        let is_ours = error.kind == ErrorKind::Browser || error.blame == Blame::Machine;
        let status = if is_ours { StatusCode::SERVICE_UNAVAILABLE } else { StatusCode::UNPROCESSABLE_ENTITY };
        Self { status, message: error.message, kind: Some(error.kind) }
    }
}

impl From<Unfit> for Fault {
    fn from(unfit: Unfit) -> Self {
        if matches!(unfit, Unfit::Invalid(_)) { Self::invalid(unfit) } else { Self::too_large(unfit) }
    }
}

impl From<anyhow::Error> for Fault {
    fn from(error: anyhow::Error) -> Self {
        error
            .downcast::<db::Error>()
            .map_or_else(|error| Self::new(StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}")), Self::from)
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        let mut error = serde_json::json!({ "message": self.message });
        self.kind.inspect(|kind| error["kind"] = kind.to_string().into());
        (self.status, self.retry_after(), Json(serde_json::json!({ "error": error }))).into_response()
    }
}

/// The numbers in the path.
pub struct Id<T = i64>(pub T);

impl<S: Send + Sync, T: DeserializeOwned + Send> FromRequestParts<S> for Id<T> {
    type Rejection = Fault;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Reply<Self> {
        let found = Path::from_request_parts(parts, state).await;
        found
            .map(|Path(id)| Self(id))
            .map_err(|_| Fault::new(StatusCode::NOT_FOUND, "there is nothing with that id; ids are numbers"))
    }
}

/// The query string.
pub struct Params<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Params<T> {
    type Rejection = Fault;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Reply<Self> {
        Query::try_from_uri(&parts.uri)
            .map(|Query(params)| Self(params))
            .map_err(|refusal| Fault::invalid(refusal.body_text()))
    }
}

/// Reads a body of at most `limit` bytes. One that is declared to be longer is refused unread.
pub async fn read_body(headers: &HeaderMap, body: Body, limit: usize) -> Reply<Bytes> {
    check_length(headers, limit)?;
    axum::body::to_bytes(body, limit).await.map_err(|_| over_limit(limit))
}

pub fn check_length(headers: &HeaderMap, limit: usize) -> Reply<()> {
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if declared > Some(limit as u64) { Err(over_limit(limit)) } else { Ok(()) }
}

pub fn over_limit(limit: usize) -> Fault {
    Fault::too_large(format!("the request is too large; the limit is {} MB", limit >> 20))
}

pub fn parse_json<T: DeserializeOwned>(body: &[u8]) -> Reply<T> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    serde_json::from_slice(body)
        .map_err(|error| Fault::invalid(format!("the request is not the JSON expected: {error}")))
}

/// Runs heavy work off the server's threads.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Reply<T> + Send + 'static) -> Reply<T> {
    tokio::task::spawn_blocking(work).await.map_err(|panic| Fault::new(StatusCode::INTERNAL_SERVER_ERROR, panic))?
}
