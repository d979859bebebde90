//! A worker in a cluster: takes jobs from the queue, holds their leases, and stores what it makes.

mod attempt;
mod heartbeat;
mod intake;
mod ledger;
mod results;

use std::{sync::Arc, time::Duration};

use anyhow::Result;
use pagefit_engine::{BrowserConfig, Engine};
use pagefit_shared::cluster::{
    api::WorkerId,
    db::{self, Pool, workers},
    patience::{persist, within},
    queue,
};
use tokio::{
    sync::{Semaphore, watch},
    time::sleep,
};

use self::ledger::Ledger;
pub use self::results::Results;

/// A database that says nothing for this long is taken to be down.
const DATABASE_DEADLINE: Duration = Duration::from_secs(20);
/// How long a stopping worker tries to tell the database. After that its leases run out by themselves.
const LAST_WORDS: Duration = Duration::from_secs(5);
/// Jobs need a connection only for moments, so a large fleet can do with few.
const CONNECTIONS: usize = 3;

pub struct Config {
    pub database_url: String,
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
    id: WorkerId,
    db: Pool,
    engine: Engine,
    ledger: Ledger,
    /// One permit for each job that may run.
    slots: Arc<Semaphore>,
    life: watch::Sender<Life>,
    /// The queue's name, which changes if a coordinator abandons it.
    queue: watch::Sender<String>,
}

/// Works until `stop` ends, an operator drains the worker, or it has been idle long enough.
pub async fn run(config: Config, stop: impl Future<Output = ()>) -> Result<()> {
    queue::check_url(&config.amqp_url)?;
    let (db, engine) = (db::Pool::new(&config.database_url, CONNECTIONS)?, Engine::new(config.browser.clone()));
    let mut stop = std::pin::pin!(stop);
    let joined = tokio::select! {
        joined = join(config, db, engine.clone()) => joined.map(Some),
        () = &mut stop => Ok(None),
    };
    if let Ok(Some(worker)) = &joined {
        tokio::select! {
            () = heartbeat::run(worker) => {}
            _ = async { tokio::join!(intake::run(worker), worker.wind_down(stop)) } => {}
        }
        _ = within(LAST_WORDS, workers::sign_off(&worker.db, worker.id)).await;
        tracing::info!("stopped");
    }
    engine.close().await;
    joined.map(drop)
}

async fn join(config: Config, db: Pool, engine: Engine) -> Result<Arc<Worker>> {
    let chrome = engine.start().await?;
    let is_pooled =
        persist("reach the database", || within(DATABASE_DEADLINE, db::is_pooled_by_transaction(&db))).await;
    anyhow::ensure!(!is_pooled, db::NO_TRANSACTION_POOLING);
    let cluster = persist("reach a database that a coordinator has prepared", || db::cluster(&db)).await;
    persist("reach the result store", || config.results.check(&cluster.id)).await;
    let id = persist("register", || workers::register(&db, &config.name, config.concurrency, config.lease)).await;
    tracing::info!(worker = id, "ready for {} jobs at once, with {chrome}", config.concurrency);
    let (slots, life) = (Arc::new(Semaphore::new(config.concurrency.into())), watch::Sender::new(Life::Working));
    Ok(Arc::new(Worker {
        config,
        id,
        db,
        engine,
        ledger: Ledger::default(),
        slots,
        life,
        queue: watch::Sender::new(cluster.queue),
    }))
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
            _ = within(LAST_WORDS, workers::drain(&self.db, self.id)).await;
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
