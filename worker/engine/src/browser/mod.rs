//! One long-lived Chrome, replaced when it is worn or dead.

mod config;
mod connection;
mod locate;
mod process;
mod tab;

use std::{sync::Arc, time::Duration};

use chromiumoxide_cdp::cdp::browser_protocol::browser::GetVersionParams;
use tokio::sync::Semaphore;
use tokio::{
    sync::{Mutex, oneshot, watch},
    time::{sleep, timeout},
};

use self::process::Process;
pub use self::{config::BrowserConfig, locate::find_chrome};
pub(crate) use self::{
    connection::{Connection, Event},
    tab::{Context, Events, Tab},
};
use crate::{
    error::{Blame, Error, ErrorKind, Result},
    guard::Proxy,
};

const LAUNCH_DEADLINE: Duration = Duration::from_secs(45);
const CHECK_EVERY: Duration = Duration::from_secs(2);
/// The browser process answers at once however busy its tabs are, so this much silence is a hang.
const HUNG_AFTER: Duration = Duration::from_secs(10);

/// How the browser is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Vitals {
    /// Bytes held by its processes when last measured.
    pub memory: u64,
    /// How often it has been replaced.
    pub restarts: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Life {
    Serving,
    /// Takes no new jobs, and ends when its last one does.
    Draining,
    Dead,
}

/// A running Chrome. It ends when the last reference is dropped.
pub(crate) struct Browser {
    pub connection: Connection,
    pub version: String,
    pub user_agent: String,
    /// Applies the address rules, if there are any.
    pub guard: Option<Proxy>,
    /// The user name and password for the user's own proxy.
    pub proxy_login: Option<(String, String)>,
    /// For the work that keeps a core busy. More jobs than this may wait for their sites.
    pub turns: Semaphore,
    life: watch::Receiver<Life>,
    _in_use: oneshot::Sender<()>,
}

impl Browser {
    pub fn is_dead(&self) -> bool {
        *self.life.borrow() == Life::Dead
    }
}

/// Hands out the current browser, starting a new one when there is none fit for work.
pub(crate) struct Supervisor {
    config: BrowserConfig,
    current: Mutex<Option<(Arc<Browser>, usize)>>,
    /// Set to end every browser. Each browser's task holds a receiver until it has cleared up.
    closing: watch::Sender<bool>,
    vitals: watch::Sender<Vitals>,
}

impl Supervisor {
    pub fn new(config: BrowserConfig) -> Self {
        Self { config, current: Mutex::new(None), closing: watch::Sender::new(false), vitals: watch::Sender::default() }
    }

    pub fn vitals(&self) -> Vitals {
        *self.vitals.borrow()
    }

    /// The browser for `jobs` more jobs.
    pub async fn browser(&self, jobs: usize) -> Result<Arc<Browser>> {
        let mut current = self.current.lock().await;
        let is_fit = |(browser, done): &(Arc<Browser>, usize)| {
            *done < self.config.max_jobs && *browser.life.borrow() == Life::Serving
        };
        if current.as_ref().is_some_and(|current| !is_fit(current)) {
            self.vitals.send_modify(|vitals| vitals.restarts += 1);
        }
        let (browser, done) = match current.take().filter(is_fit) {
            Some(serving) => serving,
            None => (self.launch().await?, 0),
        };
        *current = Some((browser.clone(), done + jobs));
        Ok(browser)
    }

    /// Ends every browser, and returns when no process or profile is left.
    pub async fn close(&self) {
        self.closing.send_replace(true);
        self.closing.closed().await;
    }

    async fn launch(&self) -> Result<Arc<Browser>> {
        let program = find_chrome(self.config.chrome.as_deref())?;
        let failed = |cause: String| {
            Error::passing(ErrorKind::Browser, format!("{} did not start: {cause}", program.display()))
                .blaming(Blame::Machine)
        };
        let closing = self.closing.subscribe();
        if *closing.borrow() {
            return Err(Error::new(ErrorKind::Browser, "the engine has been closed"));
        }
        let proxy = self.config.proxy_url().map_err(Error::internal)?;
        let guard = match self.config.guard.clone() {
            Some(guard) => Some(Proxy::start(guard, proxy.clone()).await.map_err(|error| failed(error.to_string()))?),
            None => None,
        };
        let flags =
            guard.as_ref().map(Proxy::flags).or_else(|| proxy.as_ref().map(config::proxy_flags)).unwrap_or_default();
        let proxy_login = proxy.as_ref().filter(|_| guard.is_none()).and_then(crate::options::login_of);
        let (process, commands, answers) =
            Process::start(&program, &flags).map_err(|error| failed(error.to_string()))?;
        let (connection, serve) = Connection::open(commands, answers);
        let (in_use, unused) = oneshot::channel();
        let (life, watched) = watch::channel(Life::Serving);
        let owner = Owner {
            process,
            connection: connection.clone(),
            life,
            vitals: self.vitals.clone(),
            max_memory: self.config.max_memory,
        };
        let owner = tokio::spawn(owner.run(serve, unused, closing));
        match timeout(LAUNCH_DEADLINE, connection.call(None, GetVersionParams {})).await {
            Ok(Ok(about)) => {
                tracing::debug!(version = about.product, "started {}", program.display());
                Ok(Arc::new(Browser {
                    connection,
                    version: about.product,
                    turns: Semaphore::new(std::thread::available_parallelism().map_or(2, |cores| cores.get() + 1)),
                    user_agent: about.user_agent,
                    guard,
                    proxy_login,
                    life: watched,
                    _in_use: in_use,
                }))
            }
            _ => {
                drop(in_use);
                let last_words = owner.await.unwrap_or_default();
                Err(failed(if last_words.is_empty() { "it did not answer as Chrome does".into() } else { last_words }))
            }
        }
    }
}

/// The task that owns one browser for all of its life.
struct Owner {
    process: Process,
    connection: Connection,
    life: watch::Sender<Life>,
    vitals: watch::Sender<Vitals>,
    max_memory: u64,
}

impl Owner {
    async fn run(
        self,
        serve: impl Future<Output = ()>,
        unused: oneshot::Receiver<()>,
        mut closing: watch::Receiver<bool>,
    ) -> String {
        tokio::select! {
            () = serve => tracing::debug!("Chrome died"),
            () = self.watch_health() => tracing::warn!("Chrome stopped answering"),
            _ = unused => {}
            _ = closing.wait_for(|closing| *closing) => {}
        }
        self.life.send_replace(Life::Dead);
        self.connection.close();
        self.process.end().await
    }

    /// Returns when the browser hangs.
    async fn watch_health(&self) {
        let ping = || self.connection.call(None, GetVersionParams {});
        _ = ping().await;
        loop {
            let group = self.process.group();
            sleep(CHECK_EVERY).await;
            let memory = tokio::task::spawn_blocking(move || process::memory_of(group)).await.unwrap_or(0);
            if *self.life.borrow() == Life::Serving {
                self.vitals.send_modify(|vitals| vitals.memory = memory);
                self.life.send_replace(if memory > self.max_memory { Life::Draining } else { Life::Serving });
            }
            if timeout(HUNG_AFTER, ping()).await.is_err() {
                return;
            }
        }
    }
}
