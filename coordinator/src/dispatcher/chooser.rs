//! Keeps the plan in step with the database, by reading again only what has changed or come due.

use std::{
    collections::{BTreeSet, HashSet},
    time::Duration,
};

use pagefit_shared::cluster::api::{BatchId, JobId};
use tokio::time::Instant;

use super::plan::{Mood, Plan, Terms};
use crate::{
    db::{
        Pool, Result,
        dispatch::{self, News},
    },
    upkeep::PAUSE_FACTOR,
};

/// The least time between counts of the workers' places, which take longer the more there are.
const COUNT_EVERY: Duration = Duration::from_millis(250);
/// A new batch can have a million jobs.
const LOAD_DEADLINE: Duration = Duration::from_secs(60);
/// What is further off than this is read again before it is due.
const MAX_TIMER: f64 = 3600.0;

/// After any error, drop it and make another.
pub struct Chooser<'a> {
    db: &'a Pool,
    me: &'a str,
    plan: Plan,
    timers: BTreeSet<(Instant, Subject)>,
    window: usize,
    count_at: Instant,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Batch(BatchId),
    Jobs(Vec<JobId>),
    Host(String),
}

impl<'a> Chooser<'a> {
    pub async fn new(db: &'a Pool, me: &'a str) -> Result<Self> {
        let mut this =
            Self { db, me, plan: Plan::default(), timers: BTreeSet::new(), window: 0, count_at: Instant::now() };
        dispatch::take_news(&db.within(LOAD_DEADLINE), me).await?;
        this.read(dispatch::everything(db).await?).await?;
        Ok(this)
    }

    /// Fills the window of jobs that are running or in the broker, and returns the jobs added, the first first.
    pub async fn pass(&mut self) -> Result<Vec<JobId>> {
        let mut news = dispatch::take_news(self.db, self.me).await?;
        while self.next_timer().is_some_and(|due| due <= Instant::now())
            && let Some((_, subject)) = self.timers.pop_first()
        {
            match subject {
                Subject::Batch(batch) => news.batches.push(batch),
                Subject::Jobs(jobs) => news.jobs.extend(jobs),
                Subject::Host(host) => news.hosts.push(host),
            }
        }
        self.read(news).await?;
        let window = self.window().await?;
        let chosen = self.plan.choose(window);
        if chosen.is_empty() {
            return Ok(chosen);
        }
        let placed: HashSet<JobId> = dispatch::give_places(self.db, self.me, &chosen).await?.into_iter().collect();
        let (placed, changed): (Vec<_>, Vec<_>) = chosen.into_iter().partition(|job| placed.contains(job));
        if !changed.is_empty() {
            self.remind(COUNT_EVERY.as_secs_f64(), Subject::Jobs(changed));
        }
        Ok(placed)
    }

    async fn window(&mut self) -> Result<usize> {
        let began = Instant::now();
        if began >= self.count_at || self.window == 0 {
            self.window = dispatch::window(self.db).await?;
            self.count_at = began + (began.elapsed() * PAUSE_FACTOR).clamp(COUNT_EVERY, 10 * COUNT_EVERY);
        }
        Ok(self.window)
    }

    pub fn next_timer(&self) -> Option<Instant> {
        self.timers.first().map(|(due, _)| *due)
    }

    async fn read(&mut self, news: News) -> Result<()> {
        if !news.hosts.is_empty() {
            self.read_hosts(&news.hosts).await?;
        }
        let started = if news.batches.is_empty() { Vec::new() } else { self.read_batches(&news.batches).await? };
        if news.jobs.is_empty() && started.is_empty() {
            return Ok(());
        }
        news.jobs.iter().for_each(|job| self.plan.release(*job));
        let db = if started.is_empty() { self.db.clone() } else { self.db.within(LOAD_DEADLINE) };
        for alike in dispatch::jobs(&db, &news.jobs, &started).await? {
            let host = alike.host.into();
            if alike.is_out {
                alike.ids.iter().for_each(|job| self.plan.hold(*job, alike.batch_id, &host));
            } else if alike.due_in > 0.0 {
                self.remind(alike.due_in, Subject::Jobs(alike.ids));
            } else {
                self.plan.add(alike.batch_id, &host, alike.refusals, &alike.ids, alike.has_delay);
            }
        }
        Ok(())
    }

    async fn read_hosts(&mut self, hosts: &[String]) -> Result<()> {
        hosts.iter().for_each(|host| self.plan.set_mood(&host.as_str().into(), Mood::Open));
        for (host, left, has_objected) in dispatch::rests(self.db, hosts).await? {
            let mood = if left > 0.0 {
                Mood::Resting
            } else if has_objected {
                Mood::Wary
            } else {
                Mood::Open
            };
            self.plan.set_mood(&host.as_str().into(), mood);
            if mood == Mood::Resting {
                self.remind(left, Subject::Host(host));
            }
        }
        Ok(())
    }

    /// Returns those whose jobs may start.
    async fn read_batches(&mut self, batches: &[BatchId]) -> Result<Vec<BatchId>> {
        batches.iter().for_each(|batch| self.plan.reset_batch(*batch, None));
        let mut started = Vec::new();
        for (id, priority, per_host, starts_in) in dispatch::batches(self.db, batches).await? {
            if starts_in > 0.0 {
                self.remind(starts_in, Subject::Batch(id));
            } else {
                self.plan.reset_batch(id, Some(Terms { priority, per_host: per_host as usize }));
                started.push(id);
            }
        }
        Ok(started)
    }

    fn remind(&mut self, seconds: f64, subject: Subject) {
        self.timers.insert((Instant::now() + Duration::from_secs_f64(seconds.min(MAX_TIMER)), subject));
    }
}
