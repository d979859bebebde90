//! Timer loops, each around one pass: the rescuer, the sweeper, the schedules and the webhooks.

use std::time::Duration;

use anyhow::Result;
use pagefit_shared::{
    batch::editions,
    cluster::patience::{Outage, within},
};
use tokio::time::{Instant, sleep};

use crate::{
    App, Coordinator,
    db::{Pool, dispatch, upkeep},
    health,
    scheduler::Scheduler,
    webhook,
};

const RESCUE_EVERY: Duration = Duration::from_millis(500);
const SWEEP_EVERY: Duration = Duration::from_secs(2);
const CHECK_STORE_EVERY: Duration = Duration::from_secs(3);
/// A pass takes longer in a large cluster, so the pause after it is this many times as long as it took, up to a limit.
pub const PAUSE_FACTOR: u32 = 20;
const MAX_PAUSE: Duration = Duration::from_secs(2);
const PASS_DEADLINE: Duration = Duration::from_secs(600);
/// A job that nobody has claimed for this long is published again, in case its message was lost.
const REPUBLISH_AFTER: Duration = Duration::from_secs(20);
/// A gap between passes longer than this was an outage.
const OUTAGE: Duration = Duration::from_secs(3);

pub async fn run(app: &App, db: &Pool, cluster: &str) {
    let (mut last_pass, mut marked, mut webhooks) = (None, None, webhook::Sender::default());
    let scheduler = Scheduler::default();
    tokio::join!(
        repeat("write to the store", CHECK_STORE_EVERY, async || health::check_store(app, cluster, &mut marked).await),
        repeat("end batches", RESCUE_EVERY, async || Ok(upkeep::end_batches(db).await?)),
        repeat("rescue jobs", RESCUE_EVERY, async || rescue(db, &mut last_pass).await),
        repeat("sweep the store", SWEEP_EVERY, async || sweep(app, db).await),
        repeat("clear deleted batches", SWEEP_EVERY, async || clear(app, db, cluster).await),
        repeat("run schedules", SWEEP_EVERY, async || scheduler.start_due(app, db).await),
        repeat("send webhooks", RESCUE_EVERY, async || webhooks.start_due(app, db).await),
    );
}

async fn repeat(what: &'static str, every: Duration, mut pass: impl AsyncFnMut() -> Result<()>) {
    let mut outage = Outage::new(what);
    loop {
        let began = Instant::now();
        match within(PASS_DEADLINE, pass()).await {
            Ok(()) => outage.over(),
            Err(error) => outage.failed(error).await,
        }
        sleep((began.elapsed() * PAUSE_FACTOR).min(MAX_PAUSE).max(every)).await;
    }
}

async fn rescue(db: &Pool, last_pass: &mut Option<Instant>) -> Result<()> {
    let previous = last_pass.take();
    // Leases that ran out while the database was out of reach say nothing about their workers.
    if previous.is_none_or(|previous| previous.elapsed() > OUTAGE) {
        upkeep::forgive(db).await?;
    }
    let rescued = upkeep::rescue(db).await?;
    if rescued > 0 {
        tracing::warn!(rescued, "took back jobs from workers that went silent");
    }
    dispatch::recall(db, REPUBLISH_AFTER).await?;
    *last_pass = Some(Instant::now());
    Ok(())
}

async fn clear(app: &Coordinator, db: &Pool, cluster: &str) -> Result<()> {
    upkeep::forget(db).await?;
    if let Some(retention) = app.config.retention {
        upkeep::expire(db, retention).await?;
    }
    while let batches @ [_, ..] = &upkeep::deleted_batches(db).await?[..] {
        for batch in batches {
            app.store.delete_under(&format!("{cluster}/{batch}")).await?;
            upkeep::purge(db, *batch).await?;
        }
    }
    Ok(())
}

async fn sweep(app: &Coordinator, db: &Pool) -> Result<()> {
    for (job, attempt, key) in upkeep::to_sweep(db).await? {
        for form in [None].into_iter().chain(editions::FORMS.map(Some)) {
            app.store.delete(&editions::key(&key, form)).await?;
        }
        upkeep::note_swept(db, job, attempt).await?;
    }
    Ok(())
}
