//! Tells the database that the worker lives and how far its jobs are, and hears what has been taken from it.

use std::time::{Duration, Instant};

use anyhow::Result;
use pagefit_shared::cluster::{
    db::{
        self, attempts,
        workers::{self, Vitals},
    },
    patience::{Outage, within},
};

use super::{DATABASE_DEADLINE, Life, Worker};

/// Also how soon a cancelled job stops, and how fresh the stage that an operator sees is.
const BEAT_EVERY: Duration = Duration::from_secs(1);
const BEATS_PER_LEASE: u32 = 4;

/// Never returns.
pub(super) async fn run(worker: &Worker) {
    let (mut outage, started) = (Outage::new("send a heartbeat"), Instant::now());
    loop {
        match within(DATABASE_DEADLINE.min(worker.config.lease / 2).max(BEAT_EVERY * 2), beat(worker)).await {
            Ok(()) => outage.over(),
            // No pause beyond the usual: leases are running out.
            Err(error) => drop(outage.failed(error)),
        }
        worker.ledger.drop_stale_contexts();
        if worker
            .config
            .exit_when_idle
            .is_some_and(|limit| worker.ledger.last_busy().unwrap_or(started).elapsed() > limit)
        {
            worker.advance(Life::Draining);
        }
        tokio::time::sleep(BEAT_EVERY.min(worker.config.lease / BEATS_PER_LEASE)).await;
    }
}

async fn beat(worker: &Worker) -> Result<()> {
    let running = worker.ledger.running();
    if !running.is_empty() {
        attempts::renew(&worker.db, &running, worker.config.lease)
            .await?
            .into_iter()
            .for_each(|lost| worker.ledger.lose(lost));
    }
    let browser = worker.engine.vitals();
    let vitals = Vitals {
        memory_bytes: browser.memory,
        browser_restarts: browser.restarts,
        stage_totals: worker.ledger.stage_totals(),
    };
    if workers::beat(&worker.db, worker.id, &vitals).await? {
        worker.advance(Life::Draining);
    }
    let name = db::cluster(&worker.db).await?.queue;
    worker.queue.send_if_modified(|known| std::mem::replace(known, name.clone()) != name);
    Ok(())
}
