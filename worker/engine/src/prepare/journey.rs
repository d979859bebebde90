//! Follows a page through what it does by itself on the way to its content: redirects, reloads and waiting rooms.

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;
use tokio::time::Instant;

use super::World;
use crate::{
    error::{Error, ErrorKind, Result},
    load::Loader,
};

/// How long a page that announces a redirect, or lets the visitor wait, gets to move on.
pub(super) const PATIENCE: Duration = Duration::from_secs(6);
/// How often a page may send the browser on to another by script or `<meta>`.
const MAX_FORWARDS: usize = 10;
/// A waiting room may reload more often, for as long as the job has time to wait.
const MAX_WAITING_ROOMS: usize = 30;
/// A page with content that has reloaded this often is kept from doing so again.
const MAX_RELOADS: usize = 2;
/// In seconds.
const MAX_REFRESH_DELAY: f64 = 5.0;
/// How often a waiting room is asked whether it is still at work.
const REVIEW: Duration = Duration::from_millis(100);

/// The documents that a job has met so far.
#[derive(Default)]
pub(super) struct Journey {
    forwards: usize,
    waiting_rooms: usize,
    /// How often in a row the same address has come again.
    reloads: usize,
    address: String,
    /// An address that seemed to hold a PDF did not.
    pub has_tried_pdf: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Outlook {
    is_working: bool,
    refresh: Option<String>,
}

impl Journey {
    /// Waits for the next document, and refuses it if there have been too many.
    pub async fn arrive(&mut self, loader: &mut Loader<'_>) -> Result<()> {
        loader.until_parsed().await?;
        if let Some(refusal) = loader.refusal() {
            self.waiting_rooms += 1;
            let is_over = self.waiting_rooms > MAX_WAITING_ROOMS || loader.time_to_wait().is_zero();
            return if is_over { Err(refusal) } else { Ok(()) };
        }
        let previous = std::mem::replace(&mut self.address, loader.address());
        self.reloads = if previous == self.address { self.reloads + 1 } else { 0 };
        self.forwards += 1;
        if self.forwards > MAX_FORWARDS {
            return Err(Error::new(ErrorKind::Http, "the page keeps sending the browser elsewhere"));
        }
        Ok(())
    }

    /// Lets a refusal's page stay for as long as it works towards moving on. It then fails, unless it has set out for a PDF.
    ///
    /// Its clock is left alone, since the site measures the wait by its own.
    pub async fn pass_waiting_room(&self, world: &World<'_>, loader: &mut Loader<'_>) -> Result<()> {
        let Some(refusal) = loader.refusal() else {
            let has_reloaded_enough = self.reloads >= MAX_RELOADS;
            return if has_reloaded_enough { world.call("stopReloads", &Value::Null).await } else { Ok(()) };
        };
        let limit = Instant::now() + PATIENCE.min(loader.time_to_wait());
        let mut idle_looks = 0;
        // Between two pieces of its work a page seems idle for a moment.
        while idle_looks < 2 && Instant::now() < limit {
            let Outlook { is_working, refresh } = world.call("outlook", &Value::Null).await?;
            let refreshes = refreshes(loader, refresh).any(|(is_soon, _)| is_soon);
            idle_looks = if is_working || refreshes || loader.is_loading_code() { 0 } else { idle_looks + 1 };
            loader.await_forward(REVIEW).await?;
            if loader.pdf_ahead().is_some() && !self.has_tried_pdf {
                return Ok(());
            }
        }
        loader.until_parsed().await?;
        Err(refusal)
    }
}

/// Gives a page time to move on, if a `Refresh` header or its `<meta>` announces a redirect.
pub(super) async fn await_redirect(loader: &mut Loader<'_>, meta: Option<String>) -> Result<()> {
    if refreshes(loader, meta).any(|(is_soon, has_target)| is_soon && has_target) && loader.pdf_ahead().is_none() {
        loader.await_forward(PATIENCE).await?;
    }
    Ok(())
}

/// For each refresh that the page announces: whether it comes soon, and whether it names an address.
fn refreshes(loader: &Loader, meta: Option<String>) -> impl Iterator<Item = (bool, bool)> + use<> {
    [meta, loader.page_header("refresh")].into_iter().flatten().map(|refresh| {
        let (delay, target) = refresh.split_once([';', ',']).unwrap_or((&refresh, ""));
        (delay.trim().parse().is_ok_and(|seconds: f64| seconds <= MAX_REFRESH_DELAY), !target.trim().is_empty())
    })
}
