//! One long-lived Chrome, replaced when it is worn or dead.

mod connection;
mod locate;
mod process;
mod tab;

use std::{path::PathBuf, sync::Arc, time::Duration};

use chromiumoxide_cdp::cdp::browser_protocol::browser::GetVersionParams;
use tokio::{
    sync::{Mutex, oneshot, watch},
    time::{sleep, timeout},
};

pub use self::locate::find_chrome;
use self::process::Process;
pub(crate) use self::{
    connection::{Connection, Event},
    tab::{Context, Tab},
};
use crate::error::{Error, ErrorKind, Result};

const LAUNCH_DEADLINE: Duration = Duration::from_secs(45);
const CHECK_EVERY: Duration = Duration::from_secs(2);
/// The browser process answers at once however busy its tabs are, so this much silence is a hang.
const HUNG_AFTER: Duration = Duration::from_secs(10);

/// Which Chrome to run, and when to replace it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BrowserConfig {
    /// The program. By default the best one installed.
    pub chrome: Option<PathBuf>,
    /// Replace the browser after this many jobs.
    pub max_jobs: usize,
    /// Replace it once its processes hold this many bytes.
    pub max_memory: u64,
}

impl Default for BrowserConfig {
    fn default() -> Self {
        Self { chrome: None, max_jobs: 500, max_memory: 2 << 30 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Life {
    Serving {
        memory: u64,
    },
    /// Takes no new jobs, and ends when its last one does.
    Draining,
    Dead,
}

/// A running Chrome. It ends when the last reference is dropped.
pub(crate) struct Browser {
    pub connection: Connection,
    pub version: String,
    life: watch::Receiver<Life>,
    _in_use: oneshot::Sender<()>,
}

/// Hands out the current browser, starting a new one when there is none fit for work.
pub(crate) struct Supervisor {
    config: BrowserConfig,
    current: Mutex<Option<(Arc<Browser>, usize)>>,
    /// Set to end every browser. Each browser's task holds a receiver until it has cleared up.
    closing: watch::Sender<bool>,
}

impl Supervisor {
    pub fn new(config: BrowserConfig) -> Self {
        Self { config, current: Mutex::new(None), closing: watch::Sender::new(false) }
    }

    /// The browser for `jobs` more jobs.
    pub async fn browser(&self, jobs: usize) -> Result<Arc<Browser>> {
        let mut current = self.current.lock().await;
        let is_fit = |(browser, done): &(Arc<Browser>, usize)| {
            *done < self.config.max_jobs && matches!(*browser.life.borrow(), Life::Serving { .. })
        };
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
        let failed =
            |cause: String| Error::passing(ErrorKind::Browser, format!("{} did not start: {cause}", program.display()));
        let closing = self.closing.subscribe();
        if *closing.borrow() {
            return Err(Error::new(ErrorKind::Browser, "the engine has been closed"));
        }
        let (process, commands, answers) = Process::start(&program, &[]).map_err(|error| failed(error.to_string()))?;
        let (connection, serve) = Connection::open(commands, answers);
        let (in_use, unused) = oneshot::channel();
        let (life, watched) = watch::channel(Life::Serving { memory: 0 });
        let owner = Owner { process, connection: connection.clone(), life, max_memory: self.config.max_memory };
        let owner = tokio::spawn(owner.run(serve, unused, closing));
        match timeout(LAUNCH_DEADLINE, connection.call(None, GetVersionParams {})).await {
            Ok(Ok(about)) => {
                tracing::debug!(version = about.product, "started {}", program.display());
                Ok(Arc::new(Browser { connection, version: about.product, life: watched, _in_use: in_use }))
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
            self.life.send_modify(|life| match life {
                Life::Serving { .. } if memory <= self.max_memory => *life = Life::Serving { memory },
                _ => *life = Life::Draining,
            });
            if timeout(HUNG_AFTER, ping()).await.is_err() {
                return;
            }
        }
    }
}
