//! Browser contexts and their tabs. Each closes itself in Chrome when dropped.

use std::{
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use chromiumoxide_cdp::cdp::browser_protocol::{
    browser::{BrowserContextId, SetDownloadBehaviorBehavior, SetDownloadBehaviorParams},
    target::{
        AttachToTargetParams, CloseTargetParams, CreateBrowserContextParams, CreateTargetParams,
        DisposeBrowserContextParams, TargetId,
    },
};
use chromiumoxide_types::Command;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc;

use super::{Browser, Connection, Event};
use crate::error::{Error, Result};

/// A finished page keeps running in its tab, so a tab that no job takes over is soon closed.
const IDLE_TAB_LIFE: Duration = Duration::from_secs(3);
/// A renderer's memory creeps up with each page that it has shown.
const MAX_JOBS_IN_A_TAB: usize = 50;

/// Cookies, storage and cache that some jobs share, and the tabs that they have finished with.
pub(crate) struct Context {
    id: BrowserContextId,
    browser: Weak<Browser>,
    connection: Connection,
    idle: Mutex<Vec<(Tab, Events)>>,
}

pub(crate) type Events = mpsc::UnboundedReceiver<Event>;

impl Context {
    pub async fn open(browser: &Arc<Browser>) -> Result<Self> {
        let connection = browser.connection.clone();
        let id = connection.call(None, CreateBrowserContextParams::default()).await?.browser_context_id;
        let mut no_downloads = SetDownloadBehaviorParams::new(SetDownloadBehaviorBehavior::Deny);
        no_downloads.browser_context_id = Some(id.clone());
        drop(connection.call(None, no_downloads));
        Ok(Self { id, browser: Arc::downgrade(browser), connection, idle: Mutex::default() })
    }

    pub fn is_in(&self, browser: &Arc<Browser>) -> bool {
        self.browser.as_ptr() == Arc::as_ptr(browser)
    }

    /// An idle tab with the given set-up, else a new one whose `jobs` is 0.
    pub async fn tab(&self, setup: &str) -> Result<(Tab, Events)> {
        if let Some(idle) = self.take_idle(|(tab, events)| tab.setup == setup && !events.is_closed()) {
            return Ok(idle);
        }
        let (connection, setup) = (self.connection.clone(), setup.to_owned());
        let mut create = CreateTargetParams::new("about:blank");
        create.browser_context_id = Some(self.id.clone());
        // In a task of its own, so that a job cancelled halfway cannot leave a tab that nothing owns.
        let open = tokio::spawn(async move {
            let target = connection.call(None, create).await?.target_id;
            let attach = AttachToTargetParams { target_id: target.clone(), flatten: Some(true) };
            let session: String = connection.call(None, attach).await?.session_id.into();
            let events = connection.subscribe(&session);
            Ok((Tab { connection, target, session, setup, jobs: 0 }, events))
        });
        open.await.map_err(Error::internal)?
    }

    /// Offers a tab whose job went well to the next job.
    pub fn give_back(self: &Arc<Self>, mut tab: Tab, events: Events) {
        tab.jobs += 1;
        if tab.jobs < MAX_JOBS_IN_A_TAB {
            let (context, target, jobs) = (Arc::downgrade(self), tab.target.clone(), tab.jobs);
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push((tab, events));
            tokio::spawn(async move {
                tokio::time::sleep(IDLE_TAB_LIFE).await;
                context.upgrade().map(|context| context.take_idle(|(tab, _)| tab.target == target && tab.jobs == jobs))
            });
        }
    }

    fn take_idle(&self, wanted: impl Fn(&(Tab, Events)) -> bool) -> Option<(Tab, Events)> {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.iter().rposition(wanted).map(|at| idle.remove(at))
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        drop(self.connection.call(None, DisposeBrowserContextParams::new(self.id.clone())));
    }
}

pub(crate) struct Tab {
    pub connection: Connection,
    target: TargetId,
    session: String,
    /// Names the emulation that the tab was given, so that it is reused only by jobs that want the same.
    setup: String,
    pub jobs: usize,
}

impl Tab {
    pub fn call<C: Command>(&self, command: C) -> impl Future<Output = Result<C::Response>> + use<C> {
        self.connection.call(Some(&self.session), command)
    }

    pub fn call_as<C: Command, R: DeserializeOwned>(&self, command: C) -> impl Future<Output = Result<R>> + use<C, R> {
        self.connection.call_as(Some(&self.session), command)
    }

    /// Sends a command whose answer does not matter. Commands take effect in the order sent.
    pub fn send<C: Command>(&self, command: C) {
        drop(self.call(command));
    }

    /// The main frame has the id of its tab.
    pub fn main_frame(&self) -> &str {
        self.target.inner()
    }
}

impl Drop for Tab {
    fn drop(&mut self) {
        self.connection.unsubscribe(&self.session);
        drop(self.connection.call(None, CloseTargetParams::new(self.target.clone())));
    }
}
