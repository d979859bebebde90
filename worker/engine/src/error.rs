//! Why a page could not be converted, and whether another try could help.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A failed conversion. The message is written for the person who asked for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// One that only a later release knows is read as `Internal`.
    #[serde(deserialize_with = "known_kind")]
    pub kind: ErrorKind,
    pub message: String,
    /// The fault may pass, so that a later attempt could succeed.
    #[serde(skip)]
    pub passing: bool,
    /// How long the site asked to be left alone.
    #[serde(skip)]
    pub retry_after: Option<Duration>,
}

/// The cause of a failure, as the manifest names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    InvalidUrl,
    Blocked,
    Network,
    Tls,
    Http,
    Timeout,
    NotHtml,
    Empty,
    TooLarge,
    Browser,
    Internal,
}

impl Error {
    /// A failure that another attempt would meet again.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), passing: false, retry_after: None }
    }

    /// A failure that is worth another attempt.
    pub fn passing(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { passing: true, ..Self::new(kind, message) }
    }

    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        Self::new(ErrorKind::Internal, cause.to_string())
    }
}

fn known_kind<'a, D: serde::Deserializer<'a>>(from: D) -> Result<ErrorKind, D::Error> {
    Ok(serde_json::from_value(String::deserialize(from)?.into()).unwrap_or(ErrorKind::Internal))
}

impl std::fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
