//! Takes messages from the queue while there is room for their jobs, reconnecting whenever it must.

use std::{convert::Infallible, sync::Arc};

use anyhow::{Context, Result};
use futures_util::StreamExt;
use pagefit_shared::cluster::{
    patience::Outage,
    queue::{self, BasicAckOptions, Queue},
};

use super::{Life, Worker, attempt};

/// Returns once the worker drains. Closing the connection then gives back what was delivered but not started; the
/// messages of running jobs come back too, and are dropped as duplicates.
pub(super) async fn run(worker: &Arc<Worker>) {
    let (mut outage, mut names) = (Outage::new("take jobs from the queue"), worker.queue.subscribe());
    let mut open = None;
    let take = async {
        loop {
            let name = names.borrow_and_update().clone();
            let connected = async {
                let Some(name) = name else { return std::future::pending().await };
                worker.engine.start().await?;
                consume(worker, open.insert(Queue::open(&worker.config.amqp_url, &name).await?), &mut outage).await
            };
            let fault = tokio::select! { Err(error) = connected => Some(error), _ = names.changed() => None };
            close(open.take()).await;
            if let Some(error) = fault {
                worker.complaint.send_replace(Some(format!("it cannot take jobs: {error:#}")));
                outage.failed(error).await;
            }
        }
    };
    tokio::select! { () = take => {}, () = worker.reaches(Life::Draining) => {} }
    close(open).await;
}

async fn close(queue: Option<Queue>) {
    if let Some(queue) = queue {
        queue.close().await;
    }
}

async fn consume(worker: &Arc<Worker>, queue: &Queue, outage: &mut Outage) -> Result<Infallible> {
    let mut deliveries = queue.consume(worker.config.concurrency).await?;
    outage.over();
    worker.complaint.send_replace(None);
    loop {
        let delivery = deliveries.next().await.context("the queue was closed")??;
        // Jobs from before a reconnection may still hold slots.
        let slot = worker.slots.clone().acquire_owned().await?;
        // A worker whose Chrome cannot start must not spend the attempts of every job in the queue.
        worker.engine.start().await?;
        let worker = worker.clone();
        tokio::spawn(async move {
            match queue::job_of(&delivery) {
                Some(job) => attempt::run(&worker, job).await,
                None => tracing::warn!("dropped a malformed message of {} bytes", delivery.data.len()),
            }
            // If this fails the message comes again, and finds its job no longer waiting.
            _ = delivery.acker.ack(BasicAckOptions::default()).await;
            drop(slot);
        });
    }
}
