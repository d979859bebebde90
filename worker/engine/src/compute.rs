//! Where heavy work runs.

use std::panic::AssertUnwindSafe;

use crate::error::{Error, Result};

/// Starts heavy work at once, off Tokio's threads. A panic becomes its error.
pub(crate) fn on_rayon<T: Send + 'static, W: FnOnce() -> Result<T> + Send + 'static>(
    work: W,
) -> impl Future<Output = Result<T>> + use<T, W> {
    let (sender, result) = tokio::sync::oneshot::channel();
    let span = tracing::Span::current();
    rayon::spawn(move || _ = sender.send(caught(|| span.in_scope(work))));
    async { result.await.map_err(Error::internal)? }
}

/// Turns a panic into an error.
pub(crate) fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let outcome = std::panic::catch_unwind(AssertUnwindSafe(work));
    outcome.unwrap_or_else(|_| Err(Error::internal("pagefit met a bug of its own; the log has the details")))
}
