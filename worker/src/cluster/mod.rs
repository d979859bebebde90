//! A worker in a cluster: takes jobs from the queue, holds their leases, and stores what it makes.

mod attempt;
mod heartbeat;
mod intake;
mod ledger;
mod results;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::Result;
use pagefit_engine::{BrowserConfig, Engine};
use pagefit_shared::cluster::{
    patience::{Outage, within},
    queue,
    registry::{Registry, is_fatal},
    work::{Badge, Joining},
};
use tokio::{
    sync::{Semaphore, watch},
    time::sleep,
};

use self::ledger::Ledger;
pub use self::results::Results;

/// A registry that says nothing for this long is taken to be down.
const REGISTRY_DEADLINE: Duration = Duration::from_secs(30);
/// How long a stopping worker tries to tell the registry. After that its leases run out by themselves.
const LAST_WORDS: Duration = Duration::from_secs(5);

pub struct Config {
    pub registry: Box<dyn Registry>,
    pub amqp_url: String,
    pub results: Results,
    pub browser: BrowserConfig,
    pub name: String,
    pub concurrency: u16,
    pub lease: Duration,
    /// How long running jobs get to finish after a request to stop.
    pub grace: Duration,
    pub exit_when_idle: Option<Duration>,
}

/// Why a worker ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Exit {
    Stopped,
    /// An operator drained it, or it had been idle long enough.
    Released,
}

/// A worker goes through these in order.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Life {
    Working,
    /// Takes no new jobs.
    Draining,
    /// Gives back the jobs that it still holds.
    HandingBack,
}

struct Worker {
    config: Config,
    badge: Badge,
    engine: Engine,
    ledger: Ledger,
    /// One permit for each job that may run.
    slots: Arc<Semaphore>,
    life: watch::Sender<Life>,
    /// The queue to take jobs from: none while the worker is benched, and another if a coordinator abandons it.
    queue: watch::Sender<Option<String>>,
    /// Why it cannot take jobs.
    complaint: watch::Sender<Option<String>>,
}

/// Works until `stop` ends, an operator drains the worker, or it has been idle long enough.
pub async fn run(config: Config, stop: impl Future<Output = ()>) -> Result<Exit> {
    queue::check_url(&config.amqp_url)?;
    let (engine, is_stopped) = (Engine::new(config.browser.clone()), AtomicBool::new(false));
    let mut stop = std::pin::pin!(async {
        stop.await;
        is_stopped.store(true, Ordering::Relaxed);
    });
    let work = async {
        let worker = tokio::select! {
            joined = join(config, engine.clone()) => joined?,
            () = &mut stop => return Ok(()),
        };
        tokio::select! {
            Err(error) = heartbeat::run(&worker) => return Err(error),
            _ = async { tokio::join!(intake::run(&worker), worker.wind_down(stop)) } => {}
        }
        _ = within(LAST_WORDS, worker.config.registry.leave(&worker.badge)).await;
        tracing::info!("stopped");
        Ok(())
    };
    let worked = work.await;
    engine.close().await;
    worked.map(|()| if is_stopped.load(Ordering::Relaxed) { Exit::Stopped } else { Exit::Released })
}

async fn join(config: Config, engine: Engine) -> Result<Arc<Worker>> {
    let chrome = engine.start().await?;
    let cluster = insist("join the cluster", is_fatal, || config.registry.hello()).await?;
    insist("reach the result store", is_fatal, || config.results.check(&cluster.id)).await?;
    let joining = Joining {
        name: config.name.clone(),
        version: env!("CARGO_PKG_VERSION").into(),
        concurrency: config.concurrency,
        lease_seconds: config.lease.as_secs_f64(),
    };
    let badge = insist("register", is_fatal, || config.registry.join(&joining)).await?;
    tracing::info!(worker = badge.id, "ready for {} jobs at once, with {chrome}", config.concurrency);
    Ok(Arc::new(Worker {
        slots: Arc::new(Semaphore::new(config.concurrency.into())),
        config,
        badge,
        engine,
        ledger: Ledger::default(),
        life: watch::Sender::new(Life::Working),
        queue: watch::Sender::new(Some(cluster.queue)),
        complaint: watch::Sender::new(None),
    }))
}

/// Tries a call until it works or its error is final. `what` completes the sentence "cannot …".
async fn insist<T, F: Future<Output = Result<T>>>(
    what: &'static str,
    mut is_final: impl FnMut(&anyhow::Error) -> bool,
    call: impl Fn() -> F,
) -> Result<T> {
    let mut outage = Outage::new(what);
    loop {
        match within(REGISTRY_DEADLINE, call()).await {
            Ok(value) => {
                outage.over();
                return Ok(value);
            }
            Err(error) if is_final(&error) => return Err(error.context(format!("cannot {what}"))),
            Err(error) => outage.failed(error).await,
        }
    }
}

impl Worker {
    fn advance(&self, next: Life) {
        self.life.send_if_modified(|life| {
            let advances = next > *life;
            *life = if advances { next } else { *life };
            advances
        });
    }

    async fn reaches(&self, stage: Life) {
        _ = self.life.subscribe().wait_for(|life| *life >= stage).await;
    }

    /// Returns once the worker has stopped taking jobs and holds none.
    async fn wind_down(&self, stop: impl Future<Output = ()>) {
        let drained = async {
            self.reaches(Life::Draining).await;
            tracing::info!("draining");
            _ = within(LAST_WORDS, heartbeat::beat(self)).await;
            _ = self.slots.acquire_many(self.config.concurrency.into()).await;
        };
        let hurry = async {
            stop.await;
            self.advance(Life::Draining);
            sleep(self.config.grace).await;
            self.advance(Life::HandingBack);
            sleep(LAST_WORDS).await;
        };
        tokio::select! { () = drained => {}, () = hurry => {} }
    }
}
