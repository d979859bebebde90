//! Browser contexts and their tabs. Each closes itself in Chrome when dropped.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::{
    browser::{
        BrowserContextId, PermissionDescriptor, PermissionSetting, SetDownloadBehaviorBehavior,
        SetDownloadBehaviorParams, SetPermissionParams,
    },
    io::{CloseParams, ReadParams, StreamHandle},
    network::CookieParam,
    page::{NavigateParams, ResetNavigationHistoryParams},
    storage::{GetCookiesParams, SetCookiesParams},
    target::{
        AttachToTargetParams, CloseTargetParams, CreateBrowserContextParams, CreateTargetParams,
        DisposeBrowserContextParams, TargetId,
    },
};
use chromiumoxide_cdp::cdp::js_protocol::runtime::EvaluateParams;
use chromiumoxide_types::Command;
use serde::{Deserialize, de::DeserializeOwned};
use tokio::sync::mpsc;

use super::{Browser, Connection, Event};
use crate::error::{Error, Result};

const READ_SIZE: i64 = 4 << 20;
const CLEANING_TIME: Duration = Duration::from_secs(2);
/// A tab holds a process, so one that no job takes over is soon closed.
const IDLE_TAB_LIFE: Duration = Duration::from_secs(3);
/// A renderer's memory creeps up with each page that it has shown.
const MAX_JOBS_IN_A_TAB: usize = 50;

/// Cookies, storage and cache that some jobs share, and the tabs that they have finished with.
pub(crate) struct Context {
    id: BrowserContextId,
    browser: Weak<Browser>,
    connection: Connection,
    idle: Mutex<Vec<(Tab, Events)>>,
    /// The value that each of the user's cookies was last given.
    pub given_cookies: tokio::sync::Mutex<HashMap<String, String>>,
}

#[derive(Deserialize)]
struct Jar {
    cookies: Vec<CookieParam>,
}

pub(crate) type Events = mpsc::UnboundedReceiver<Event>;

impl Context {
    pub async fn open(browser: &Arc<Browser>) -> Result<Self> {
        let connection = browser.connection.clone();
        let id = connection.call(None, CreateBrowserContextParams::default()).await?.browser_context_id;
        let mut no_downloads = SetDownloadBehaviorParams::new(SetDownloadBehaviorBehavior::Deny);
        no_downloads.browser_context_id = Some(id.clone());
        drop(connection.call(None, no_downloads));
        Ok(Self {
            id,
            browser: Arc::downgrade(browser),
            connection,
            idle: Mutex::default(),
            given_cookies: Default::default(),
        })
    }

    /// Keeps the browser from ending, so that its cookies can still be taken over.
    pub fn hold_browser(&self) -> Option<Arc<Browser>> {
        self.browser.upgrade()
    }

    /// Copies the cookies of a context whose browser is being replaced, so that sessions live on.
    pub async fn take_over(&self, old: &Self) -> Result<()> {
        let get = GetCookiesParams { browser_context_id: Some(old.id.clone()) };
        let Jar { mut cookies } = old.connection.call_as(None, get).await?;
        // Chrome gives a session's cookie an expiry in the past, and would take that at its word.
        cookies.iter_mut().for_each(|cookie| cookie.expires = cookie.expires.take().filter(|time| *time.inner() > 0.0));
        self.connection.call(None, SetCookiesParams { cookies, browser_context_id: Some(self.id.clone()) }).await?;
        self.given_cookies.lock().await.clone_from(&*old.given_cookies.lock().await);
        Ok(())
    }

    /// Lets `origin` load files from this machine and its network. Chrome takes a supplied page for a stranger's.
    pub async fn trust(&self, origin: &str) {
        // Their names differ between versions, and Chrome refuses those that it does not know.
        for name in ["local-network-access", "local-network", "loopback-network"] {
            let mut grant = SetPermissionParams::new(PermissionDescriptor::new(name), PermissionSetting::Granted);
            (grant.origin, grant.browser_context_id) = (Some(origin.to_owned()), Some(self.id.clone()));
            _ = self.connection.call(None, grant).await;
        }
    }

    pub fn is_in(&self, browser: &Arc<Browser>) -> bool {
        self.browser.as_ptr() == Arc::as_ptr(browser)
    }

    /// An idle tab with the given set-up, else a new one whose `jobs` is 0.
    pub async fn tab(&self, setup: &str) -> Result<(Tab, Events)> {
        if let Some(idle) = self.take_idle(|(tab, events)| tab.setup == setup && !events.is_closed()) {
            return Ok(idle);
        }
        let spare = self.take_idle(|(tab, events)| tab.jobs == 0 && !events.is_closed());
        let (mut tab, events) = match spare {
            Some(spare) => spare,
            None => self.open_tab().await?,
        };
        setup.clone_into(&mut tab.setup);
        Ok((tab, events))
    }

    /// Opens a tab and starts its process, for the next job to find.
    pub async fn open_spare(&self) -> Result<()> {
        let (tab, events) = self.open_tab().await?;
        tab.call(EvaluateParams::new("0")).await?;
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).push((tab, events));
        Ok(())
    }

    async fn open_tab(&self) -> Result<(Tab, Events)> {
        let connection = self.connection.clone();
        let mut create = CreateTargetParams::new("about:blank");
        create.browser_context_id = Some(self.id.clone());
        // In a task of its own, so that a job cancelled halfway cannot leave a tab that nothing owns.
        let open = tokio::spawn(async move {
            let target = connection.call(None, create).await?.target_id;
            let attach = AttachToTargetParams { target_id: target.clone(), flatten: Some(true) };
            let session: String = connection.call(None, attach).await?.session_id.into();
            let events = connection.subscribe(&session);
            Ok((Tab { connection, target, session, setup: String::new(), jobs: 0 }, events))
        });
        open.await.map_err(Error::internal)?
    }

    /// Cleans a tab whose job went well, and offers it to the next job.
    pub fn give_back(self: &Arc<Self>, mut tab: Tab, mut events: Events) {
        tab.jobs += 1;
        let (context, target, jobs) = (Arc::downgrade(self), tab.target.clone(), tab.jobs);
        tokio::spawn(async move {
            if jobs >= MAX_JOBS_IN_A_TAB {
                return None;
            }
            tokio::time::timeout(CLEANING_TIME, tab.clean(&mut events)).await.ok()?.ok()?;
            context.upgrade()?.idle.lock().unwrap_or_else(PoisonError::into_inner).push((tab, events));
            tokio::time::sleep(IDLE_TAB_LIFE).await;
            context.upgrade()?.take_idle(|(tab, _)| tab.target == target && tab.jobs == jobs).map(drop)
        });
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

    /// Like [`Self::send`], for a frame or worker of this tab that has a session of its own.
    pub fn send_to<C: Command>(&self, session: &str, command: C) {
        drop(self.connection.call(Some(session), command));
    }

    pub fn session(&self) -> &str {
        &self.session
    }

    /// Reads a stream to its end, or until `goes_on` refuses what has come so far.
    pub async fn read(&self, stream: StreamHandle, goes_on: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let read = self.call(ReadParams { size: Some(READ_SIZE), ..ReadParams::new(stream.clone()) }).await?;
            match read.base64_encoded {
                Some(true) => BASE64_STANDARD.decode_vec(&read.data, &mut bytes).map_err(Error::internal)?,
                _ => bytes.extend(read.data.bytes()),
            }
            if read.eof || !goes_on(&bytes) {
                self.send(CloseParams::new(stream));
                return Ok(bytes);
            }
        }
    }

    /// Takes away all that a tab keeps from one page to the next: session storage, the window's name and history.
    async fn clean(&self, events: &mut Events) -> Result<()> {
        self.send(EvaluateParams::new("window.name = ''; sessionStorage.clear()"));
        while events.try_recv().is_ok() {}
        self.call(NavigateParams::new("about:blank")).await?;
        for awaited in ["Page.frameNavigated", "Page.loadEventFired"] {
            while events.recv().await.ok_or_else(|| self.connection.cause_of_loss())?.method != awaited {}
        }
        self.call(ResetNavigationHistoryParams {}).await.map(drop)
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
