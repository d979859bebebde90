//! Keeps a window of due jobs in the broker.

use std::{sync::atomic::Ordering, time::Duration};

use anyhow::{Result, ensure};
use pagefit_shared::cluster::{
    patience::{Outage, persist, within},
    queue::{Queue, QueueHangs},
};
use tokio::{
    sync::Notify,
    time::{Instant, timeout},
};

use crate::{
    Coordinator,
    db::{self, Pool, dispatch},
};

/// Delays and start times run out without a nudge.
const LOOK_EVERY: Duration = Duration::from_millis(500);
const CHECK_QUEUE_EVERY: Duration = Duration::from_secs(2);
const PASS_DEADLINE: Duration = Duration::from_secs(30);
/// A connection that brings no nudge for this long may have gone silent, and is replaced.
const LISTEN_FOR: Duration = Duration::from_secs(300);
/// A queue that hangs this many times running, on a broker that answers, is abandoned.
const MAX_HANGS: u32 = 2;

pub async fn run(app: &Coordinator, db: &Pool) {
    let nudged = Notify::new();
    let listen = async {
        loop {
            let mut nudges = persist("listen to the database", || within(PASS_DEADLINE, dispatch::nudges(db))).await;
            while within(LISTEN_FOR, nudges.recv()).await.is_ok() {
                nudged.notify_one();
            }
        }
    };
    let dispatch = async {
        let (mut outage, mut hangs) = (Outage::new("dispatch jobs"), 0);
        loop {
            let name = persist("reach the database", || within(PASS_DEADLINE, db::cluster(db))).await.queue;
            let mut worked = || {
                outage.over();
                hangs = 0;
            };
            let Err(error) = feed(app, db, &name, &nudged, &mut worked).await;
            app.broker_is_up.store(false, Ordering::Relaxed);
            hangs = if error.is::<QueueHangs>() { hangs + 1 } else { 0 };
            if hangs >= MAX_HANGS && db::abandon_queue(db, &name).await.is_ok() {
                tracing::warn!("the queue {name} hangs, so a new one takes its place");
            }
            outage.failed(error).await;
        }
    };
    tokio::join!(listen, dispatch);
}

/// Publishes to one queue over one connection until something fails. Calls `worked` after each publication.
async fn feed(
    app: &Coordinator,
    db: &Pool,
    name: &str,
    nudged: &Notify,
    worked: &mut impl FnMut(),
) -> Result<std::convert::Infallible> {
    let queue = Queue::open(&app.config.amqp_url, name).await?;
    app.broker_is_up.store(true, Ordering::Relaxed);
    // The broker may have lost whatever it held.
    persist("reach the database", || dispatch::recall(db, Duration::ZERO)).await;
    let mut checked = Instant::now();
    loop {
        ensure!(queue.is_open(), "the connection to the broker was lost");
        if checked.elapsed() > CHECK_QUEUE_EVERY {
            let current = persist("reach the database", || within(PASS_DEADLINE, db::cluster(db))).await.queue;
            ensure!(current == queue.name(), "the queue was replaced");
            checked = Instant::now();
        }
        let jobs = persist("reach the database", || within(PASS_DEADLINE, dispatch::choose(db))).await;
        if !jobs.is_empty() {
            queue.publish(&jobs).await?;
            worked();
        }
        _ = timeout(LOOK_EVERY, nudged.notified()).await;
    }
}
