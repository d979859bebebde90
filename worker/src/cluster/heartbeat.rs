//! Tells the registry that the worker lives and how far its jobs are, and obeys its orders.

use std::{
    convert::Infallible,
    time::{Duration, Instant},
};

use anyhow::Result;
use pagefit_shared::cluster::{
    patience::{Outage, within},
    registry::is_fatal,
    work::{BEATS_PER_LEASE, Beat, Orders},
};

use super::{Life, REGISTRY_DEADLINE, Worker};

const MIN_DEADLINE: Duration = Duration::from_secs(2);
/// Leases are running out, so it does not grow.
const PAUSE_IN_OUTAGE: Duration = Duration::from_secs(1);

/// Returns only if the worker's token is no longer taken.
pub(super) async fn run(worker: &Worker) -> Result<Infallible> {
    let (mut outage, lease) = (Outage::new("send a heartbeat"), worker.config.lease);
    // An outage says nothing of whether there is work, so it does not count as idle time.
    let mut last_outage = Instant::now();
    loop {
        let orders = match within(REGISTRY_DEADLINE.min(lease / 3).max(MIN_DEADLINE), beat(worker)).await {
            Err(error) if is_fatal(&error) => return Err(error.context("cannot send a heartbeat")),
            Err(error) => {
                drop(outage.failed(error));
                None
            }
            Ok(orders) => {
                outage.over();
                Some(orders)
            }
        };
        if orders.as_ref().is_none_or(|orders| orders.needed) {
            last_outage = Instant::now();
        }
        let idle = worker.ledger.last_busy().map_or(last_outage, |busy| busy.max(last_outage)).elapsed();
        if worker.config.exit_when_idle.is_some_and(|limit| idle > limit) {
            worker.advance(Life::Draining);
        }
        worker.ledger.drop_stale_contexts();
        tokio::time::sleep(orders.map_or(PAUSE_IN_OUTAGE.min(lease / BEATS_PER_LEASE), |orders| orders.pause(lease)))
            .await;
    }
}

pub(super) async fn beat(worker: &Worker) -> Result<Orders> {
    let browser = worker.engine.vitals();
    let beat = Beat {
        running: worker.ledger.running(),
        memory_bytes: browser.memory,
        browser_restarts: browser.restarts,
        stage_totals: worker.ledger.stage_totals(),
        draining: *worker.life.borrow() >= Life::Draining,
        complaint: worker.complaint.borrow().clone(),
    };
    let orders = worker.config.registry.beat(&worker.badge, &beat).await?;
    orders.lost.iter().for_each(|lost| worker.ledger.lose(*lost));
    if orders.drain {
        worker.advance(Life::Draining);
    }
    let queue = (!orders.benched).then(|| orders.queue.clone());
    if worker.queue.send_if_modified(|known| std::mem::replace(known, queue.clone()) != queue) && orders.benched {
        tracing::warn!("this worker keeps failing where others do not, so it takes no jobs for a while");
    }
    Ok(orders)
}
