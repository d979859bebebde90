//! Keeps a window of due jobs in the broker. One coordinator at a time leads; the others stand by.

mod chooser;
mod plan;

use std::{convert::Infallible, time::Duration};

use anyhow::{Result, ensure};
use pagefit_shared::{
    cluster::{
        patience::{Outage, persist, within},
        queue::{Queue, QueueHangs},
    },
    random_token,
};
use tokio::time::{Instant, sleep, timeout_at};

use self::chooser::Chooser;
use crate::{
    Coordinator,
    db::{self, Pool, dispatch},
};

/// Workers join without a nudge, and a nudge can be lost.
const LOOK_EVERY: Duration = Duration::from_millis(500);
/// Lets nudges gather, so that a busy cluster's passes each fill many places.
const BETWEEN_PASSES: Duration = Duration::from_millis(10);
const CHECK_QUEUE_EVERY: Duration = Duration::from_secs(2);
const KNOCK_EVERY: Duration = Duration::from_secs(30);
const LEAD_FOR: Duration = Duration::from_secs(3);
/// The plan is made anew this often, in case the database was changed behind its triggers, as by a restore.
const PLAN_LIFE: Duration = Duration::from_secs(600);
const LISTEN_DEADLINE: Duration = Duration::from_secs(10);
/// A connection that brings no nudge for this long may have gone silent, and is replaced.
const LISTEN_FOR: Duration = Duration::from_secs(300);
/// A queue that hangs this many times running, on a broker that takes other messages, is abandoned.
const MAX_HANGS: u32 = 2;

struct Dispatcher<'a> {
    app: &'a Coordinator,
    db: &'a Pool,
    me: String,
    outage: Outage,
    hangs: u32,
}

pub async fn run(app: &Coordinator, db: &Pool) -> Result<Infallible> {
    let listen = async {
        loop {
            let mut nudges = persist("listen to the database", || within(LISTEN_DEADLINE, dispatch::nudges(db))).await;
            while within(LISTEN_FOR, nudges.recv()).await.is_ok() {
                app.nudged.notify_one();
            }
        }
    };
    let dispatcher = Dispatcher { app, db, me: random_token()?, outage: Outage::new("dispatch jobs"), hangs: 0 };
    tokio::select! { never = listen => never, never = dispatcher.run() => Ok(never) }
}

impl Dispatcher<'_> {
    async fn run(mut self) -> Infallible {
        loop {
            let name = persist("reach the database", || db::cluster(self.db)).await.queue;
            let (error, queue) = match Queue::connect(&self.app.config.amqp_url, &name).await {
                Ok(queue) => {
                    let Err(error) = self.serve(&queue).await;
                    (error, Some(queue))
                }
                Err(error) => (error, None),
            };
            self.app.health.broker.note(Some(&error));
            self.hangs = if error.is::<QueueHangs>() { self.hangs + 1 } else { 0 };
            if self.hangs >= MAX_HANGS && db::abandon_queue(self.db, &name).await.is_ok() {
                tracing::warn!("the queue {name} hangs, so a new one takes its place");
            }
            self.outage.failed(error).await;
            if let Some(queue) = queue {
                queue.unblocked().await;
                queue.close().await;
            }
        }
    }

    /// Works over one connection until the broker fails.
    async fn serve(&mut self, queue: &Queue) -> Result<Infallible> {
        queue.probe().await?;
        queue.declare().await?;
        // Workers that cannot reach the queue are given no jobs, so without this nothing would show that it hangs.
        queue.knock().await?;
        self.hangs = 0;
        self.app.health.broker.note(None);
        let db = self.db;
        let watch = async {
            let mut knocked = Instant::now();
            loop {
                sleep(CHECK_QUEUE_EVERY).await;
                queue.probe().await?;
                if knocked.elapsed() >= KNOCK_EVERY {
                    queue.knock().await?;
                    knocked = Instant::now();
                }
                ensure!(
                    db::cluster(db).await.ok().is_none_or(|now| now.queue == queue.name()),
                    "the queue was replaced"
                );
            }
        };
        let work = async {
            let mut outage = Outage::new("choose jobs");
            loop {
                match self.lead_or_stand_by(queue).await {
                    Ok(()) => outage.over(),
                    Err(error) if error.is::<db::Error>() => outage.failed(error).await,
                    Err(error) => return Err(error),
                }
            }
        };
        tokio::select! { failed = watch => failed, failed = work => failed }
    }

    /// Returns when it is time to ask again who leads.
    async fn lead_or_stand_by(&mut self, queue: &Queue) -> Result<()> {
        let (db, me) = (self.db, self.me.clone());
        if !dispatch::lead(db, &me, LEAD_FOR, true).await? {
            self.outage.over();
            sleep(LOOK_EVERY).await;
            return Ok(());
        }
        let keep_leading = async {
            while dispatch::lead(db, &me, LEAD_FOR, false).await? {
                sleep(LEAD_FOR / 3).await;
            }
            Ok(())
        };
        tokio::select! { ended = keep_leading => ended, Err(error) = self.feed(queue) => Err(error) }
    }

    async fn feed(&mut self, queue: &Queue) -> Result<Infallible> {
        // The broker may have lost whatever it held.
        dispatch::recall(self.db, Duration::ZERO).await?;
        loop {
            let (mut chooser, made) = (Chooser::new(self.db, &self.me).await?, Instant::now());
            while made.elapsed() < PLAN_LIFE {
                ensure!(queue.is_open(), "the connection to the broker was lost");
                let jobs = chooser.pass().await?;
                if !jobs.is_empty() {
                    queue.publish(&jobs).await?;
                    self.outage.over();
                }
                sleep(BETWEEN_PASSES).await;
                let look = Instant::now() + LOOK_EVERY;
                _ = timeout_at(chooser.next_timer().map_or(look, |due| due.min(look)), self.app.nudged.notified())
                    .await;
            }
        }
    }
}
