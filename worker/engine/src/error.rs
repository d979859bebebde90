//! Why a page could not be converted, and whether another try could help.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A failed conversion. The message is written for the person who asked for it.
#[derive(Debug, Clone, Serialize, Deserialize, thiserror::Error)]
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
    #[serde(skip)]
    pub blame: Blame,
    /// pagefit itself failed, so a plainer way of converting the page may succeed.
    #[serde(skip)]
    pub(crate) is_own_fault: bool,
}

/// Whose fault a failure is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Blame {
    /// Any machine would meet it.
    #[default]
    Page,
    /// The host objects to being asked so much.
    Host,
    /// This machine's proxy, disk, network or browser does not work.
    Machine,
    /// The page's or this machine's; only another machine could tell.
    Unsure,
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
        let is_unsure = matches!(kind, ErrorKind::Network | ErrorKind::Tls | ErrorKind::Timeout | ErrorKind::Browser);
        let blame = if is_unsure { Blame::Unsure } else { Blame::Page };
        Self { kind, message: message.into(), passing: false, retry_after: None, blame, is_own_fault: false }
    }

    /// A failure that is worth another attempt.
    pub fn passing(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { passing: true, ..Self::new(kind, message) }
    }

    pub fn blaming(self, blame: Blame) -> Self {
        Self { blame, ..self }
    }

    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        Self { is_own_fault: true, ..Self::new(ErrorKind::Internal, cause.to_string()) }
    }

    /// An option that could be found wrong only while the job ran.
    pub(crate) fn bad_option(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, message)
    }
}

/// The blame is left out, so that an error that was stored equals one made anew.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.message, self.passing, self.retry_after)
            == (other.kind, &other.message, other.passing, other.retry_after)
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
