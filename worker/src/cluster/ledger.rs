//! What a worker holds: its running attempts with their stages, and a browser context for each batch.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use pagefit_engine::Engine;
use pagefit_shared::cluster::{
    api::{BatchId, JobId},
    work::{Claim, Running, StageTotals},
};
use tokio::sync::Notify;

pub(super) const UPLOAD: &str = "upload";
/// A batch's cookies and cache are dropped when none of its jobs has come for this long.
const CONTEXT_LIFE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct Ledger(Mutex<Books>);

#[derive(Default)]
struct Books {
    held: HashMap<(JobId, i32), Arc<Held>>,
    contexts: HashMap<BatchId, (Engine, Instant)>,
    stage_totals: StageTotals,
    last_busy: Option<Instant>,
}

/// One running attempt.
pub(super) struct Held {
    /// Has the batch's own cookies, storage and cache.
    pub engine: Engine,
    /// Told when the attempt is no longer this worker's.
    pub lost: Notify,
    /// Each stage with its start. An empty name marks the end.
    stages: Mutex<Vec<(String, Instant)>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Ledger {
    pub fn hold(&self, claim: &Claim, engine: &Engine) -> Arc<Held> {
        let mut books = lock(&self.0);
        let (engine, used) = books.contexts.entry(claim.batch).or_insert_with(|| (engine.isolated(), Instant::now()));
        *used = Instant::now();
        let held = Arc::new(Held { engine: engine.clone(), lost: Notify::new(), stages: Mutex::default() });
        books.held.insert((claim.job, claim.attempt), held.clone());
        held
    }

    pub fn release(&self, claim: &Claim) {
        let mut books = lock(&self.0);
        books.last_busy = Some(Instant::now());
        for (stage, seconds) in
            books.held.remove(&(claim.job, claim.attempt)).map(|held| held.seconds()).unwrap_or_default()
        {
            let (total, count) = books.stage_totals.entry(stage).or_default();
            (*total, *count) = (*total + seconds, *count + 1);
        }
    }

    pub fn lose(&self, attempt: (JobId, i32)) {
        lock(&self.0).held.get(&attempt).inspect(|held| held.lost.notify_one());
    }

    pub fn running(&self) -> Vec<Running> {
        let running = |(&(job, attempt), held): (&(JobId, i32), &Arc<Held>)| {
            let stages = lock(&held.stages);
            let stage =
                stages.iter().rfind(|(name, _)| !name.is_empty()).map_or("capture", |(name, _)| name).to_owned();
            Running { job, attempt, stage, sending: stages.last().is_some_and(|(name, _)| name == UPLOAD) }
        };
        lock(&self.0).held.iter().map(running).collect()
    }

    pub fn stage_totals(&self) -> StageTotals {
        lock(&self.0).stage_totals.clone()
    }

    /// When the worker last held a job.
    pub fn last_busy(&self) -> Option<Instant> {
        let books = lock(&self.0);
        if books.held.is_empty() { books.last_busy } else { Some(Instant::now()) }
    }

    pub fn drop_stale_contexts(&self) {
        lock(&self.0).contexts.retain(|_, (_, used)| used.elapsed() < CONTEXT_LIFE);
    }
}

impl Held {
    pub fn begin(&self, stage: String) {
        lock(&self.stages).push((stage, Instant::now()));
    }

    /// Ends the last stage, and returns the seconds spent in each.
    pub fn finish(&self) -> BTreeMap<String, f64> {
        self.begin(String::new());
        self.seconds()
    }

    fn seconds(&self) -> BTreeMap<String, f64> {
        let mut seconds = BTreeMap::new();
        for pair in lock(&self.stages).windows(2).filter(|pair| !pair[0].0.is_empty()) {
            *seconds.entry(pair[0].0.clone()).or_default() += (pair[1].1 - pair[0].1).as_millis() as f64 / 1000.0;
        }
        seconds
    }
}
