//! The registry in the database, for the coordinator's worker routes and for a worker that has the database's address.

use std::{sync::Arc, time::Duration};

use anyhow::{Result, ensure};
use futures_util::{FutureExt, TryFutureExt};
use pagefit_engine::{Blame, Error, ErrorKind};
use tokio::sync::{Notify, OnceCell};

use super::{
    NO_TRANSACTION_POOLING, Pool,
    attempts::{self, Attempts},
    is_pooled_by_transaction, workers,
};
use crate::{
    batch::upload::GivenUpload,
    cluster::{
        api::{JobId, WorkerId},
        registry::{Answer, Registry, Unfit},
        secrets::Keys,
        work::{Badge, Beat, Claim, Cluster, Ended, Ending, Joining, Orders, Wish},
    },
    same_secret, sign,
};

const BETWEEN_NUDGES: Duration = Duration::from_millis(10);

pub struct Records {
    db: Pool,
    attempts: Attempts,
    pub keys: Keys,
    worker_key: OnceCell<String>,
    /// Told when a place in the dispatcher's window has come free.
    freed: Arc<Notify>,
    nudger: tokio::task::JoinHandle<()>,
}

impl Records {
    pub fn new(db: Pool, keys: Keys) -> Self {
        let freed = Arc::new(Notify::new());
        let (heard, own) = (freed.clone(), db.clone());
        // One nudge serves all the attempts that have ended since the last.
        let nudger = tokio::spawn(async move {
            loop {
                heard.notified().await;
                super::nudge(&own).await;
                tokio::time::sleep(BETWEEN_NUDGES).await;
            }
        });
        Self { attempts: Attempts::new(&db), db, keys, worker_key: OnceCell::new(), freed, nudger }
    }

    /// The worker whose pass this is.
    pub async fn bearer_of(&self, pass: &str) -> Result<Option<Badge>> {
        let Some(id) = pass.split('.').next().and_then(|id| id.parse().ok()) else { return Ok(None) };
        Ok(Some(self.badge(id).await?).filter(|badge| same_secret(&badge.pass, pass)))
    }

    async fn badge(&self, id: WorkerId) -> Result<Badge> {
        Ok(Badge { id, pass: format!("{id}.{}", sign(self.worker_key().await?, &format!("worker {id}"))) })
    }

    async fn worker_key(&self) -> Result<&String> {
        Ok(self.worker_key.get_or_try_init(|| workers::key(&self.db)).await?)
    }

    async fn claim_and_open(&self, worker: &Badge, wish: Wish) -> Result<Option<Claim>> {
        let Some(claim) = self.attempts.claim(worker.id, wish).await? else { return Ok(None) };
        let opened = self
            .keys
            .open(&claim.target)
            .and_then(|target| Ok((target, self.keys.open_options(claim.options.clone())?)));
        match opened {
            Ok((target, options)) => Ok(Some(Claim { target, options, ..claim })),
            Err(error) => {
                let ending = Ending::Failed(Error::new(ErrorKind::Internal, error.to_string()).blaming(Blame::Unsure));
                let ended = Ended { job: claim.job, attempt: claim.attempt, ending, stage_seconds: Default::default() };
                self.end(worker, &ended).await.map(|_| None)
            }
        }
    }
}

impl Drop for Records {
    fn drop(&mut self) {
        self.nudger.abort();
    }
}

impl Registry for Records {
    fn hello(&self) -> Answer<'_, Cluster> {
        Box::pin(async {
            ensure!(!is_pooled_by_transaction(&self.db).await?, Unfit(NO_TRANSACTION_POOLING.into()));
            // This fails until a coordinator has brought the schema up to date.
            self.worker_key().await?;
            Ok(super::cluster(&self.db).await?)
        })
    }

    fn join<'a>(&'a self, joining: &'a Joining) -> Answer<'a, Badge> {
        Box::pin(async {
            let id = workers::register(&self.db, joining).await?;
            self.freed.notify_one();
            self.badge(id).await
        })
    }

    fn beat<'a>(&'a self, worker: &'a Badge, beat: &'a Beat) -> Answer<'a, Orders> {
        workers::beat(&self.db, worker.id, beat).err_into().boxed()
    }

    fn claim<'a>(&'a self, worker: &'a Badge, wish: Wish) -> Answer<'a, Option<Claim>> {
        self.claim_and_open(worker, wish).boxed()
    }

    fn upload<'a>(&'a self, worker: &'a Badge, job: JobId) -> Answer<'a, Option<GivenUpload>> {
        Box::pin(async move {
            let content = attempts::upload(&self.db, worker.id, job).await?;
            Ok(content.map(|content| serde_json::from_slice(&content)).transpose()?)
        })
    }

    fn end<'a>(&'a self, worker: &'a Badge, ended: &'a Ended) -> Answer<'a, bool> {
        self.attempts.end(worker.id, ended).inspect_ok(|_| self.freed.notify_one()).err_into().boxed()
    }

    fn leave<'a>(&'a self, worker: &'a Badge) -> Answer<'a, ()> {
        workers::sign_off(&self.db, worker.id).err_into().boxed()
    }
}
