//! Runs schedules: reads their lists, and queues the pages that are new.

use std::{sync::Arc, time::Duration};

use anyhow::{Result, anyhow, ensure};
use axum::http::StatusCode;
use chrono::NaiveDateTime;
use croner::Cron;
use pagefit_shared::{
    batch::source::{Source, redacted},
    cluster::api::{BatchId, NewBatch, NewSchedule, ScheduleId},
    digest,
    list::List,
};
use tokio::{sync::Semaphore, time::timeout};

use crate::{
    App,
    api::{
        fault::{Fault, Reply, blocking},
        submit::{add_list, read_entries, read_settings},
    },
    db::{
        Pool,
        schedules::{self, Harvest, Run},
        submission::Submission,
    },
};

const READ_DEADLINE: Duration = Duration::from_secs(900);
/// After this, a run whose coordinator has died is started by another.
const HOLD: Duration = Duration::from_secs(1200);
const RUNS_AT_ONCE: usize = 4;
const MAX_TROUBLES: usize = 100;
/// Leaves room in a batch's name for the time.
pub const MAX_NAME: usize = 100;

/// The first time after `now` that `cron` names, both on the same clocks.
pub fn next_time(cron: &str, now: NaiveDateTime) -> Result<NaiveDateTime> {
    let wrong = |cause: &dyn std::fmt::Display| anyhow!("`{cron}` is not a cron time such as \"0 2 * * *\": {cause}");
    ensure!(cron.starts_with('@') || cron.split_whitespace().count() == 5, wrong(&"it needs five fields"));
    let next = cron.parse::<Cron>().map_err(|cause| wrong(&cause))?.find_next_occurrence(&now.and_utc(), false);
    Ok(next.map_err(|_| wrong(&"that time never comes"))?.naive_utc())
}

pub struct Scheduler(Arc<Semaphore>);

impl Default for Scheduler {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(RUNS_AT_ONCE)))
    }
}

impl Scheduler {
    /// Starts the runs that are due, and waits for none of them.
    pub async fn start_due(&self, app: &App, db: &Pool) -> Result<()> {
        while let Ok(turn) = self.0.clone().try_acquire_owned()
            && let Some(run) = schedules::hold(db, None, HOLD).await?
        {
            let app = app.clone();
            tokio::spawn(async move {
                if let Err(fault) = perform(&app, &run, true).await {
                    tracing::warn!(schedule = run.name, "{fault}");
                }
                drop(turn);
            });
        }
        Ok(())
    }
}

/// Runs a schedule now, whatever its time. It makes a batch even if nothing is new.
pub async fn run_now(app: App, id: ScheduleId) -> Reply<BatchId> {
    let busy = || Fault::new(StatusCode::CONFLICT, "the schedule is reading its lists already; try again when it has");
    // A task of its own, so that a caller who hangs up does not leave the schedule held.
    let run = tokio::spawn(async move {
        let run = schedules::hold(&app.db, Some(id), HOLD).await?.ok_or_else(busy)?;
        perform(&app, &run, false).await?.ok_or_else(busy)
    });
    run.await.map_err(anyhow::Error::from)?
}

/// However many times have been missed, the next is the first after this run's start.
async fn perform(app: &App, run: &Run, is_timed: bool) -> Reply<Option<BatchId>> {
    let next = is_timed.then(|| next_time(&run.cron, run.began)).transpose()?;
    let late = |_| Fault::invalid(format!("the lists were not read within {} minutes", READ_DEADLINE.as_secs() / 60));
    let (harvest, fault) = match timeout(READ_DEADLINE, gather(app, run, is_timed)).await.map_err(late).flatten() {
        Ok(harvest) => (harvest, None),
        Err(fault) => (Harvest { troubles: vec![fault.message.clone()], ..Harvest::default() }, Some(fault)),
    };
    // After an outage of our own the run is still due.
    let next = next.filter(|_| fault.as_ref().is_none_or(|fault| fault.status != StatusCode::SERVICE_UNAVAILABLE));
    let batch = schedules::finish(&app.db, run, &harvest, next).await?;
    tracing::info!(schedule = run.name, batch, pages = harvest.digests.len(), troubles = harvest.troubles.len(), "ran");
    fault.map_or(Ok(batch), Err)
}

async fn gather(app: &App, run: &Run, is_timed: bool) -> Reply<Harvest> {
    let recipe = app.records.keys.open(&run.recipe).and_then(|recipe| Ok(serde_json::from_str(&recipe)?));
    let NewSchedule { urls, lists, options, priority, webhook, .. } = recipe?;
    let (settings, mut list) = (read_settings(options)?, blocking(move || read_entries(urls)).await?);
    for given in lists {
        list = add_list(app, list, given, true).await?;
    }
    let unread = list.sources.extract_if(.., |source| source.url.is_err());
    let troubles: Vec<String> =
        unread.filter_map(|source| Some(format!("{}: {}", redacted(&source.given), source.url.err()?))).collect();
    if let (true, [only]) = (list.sources.is_empty(), &troubles[..]) {
        return Err(Fault::new(StatusCode::UNPROCESSABLE_ENTITY, only));
    }
    if settings.filing.merge_links {
        list.merge_links();
    }
    settings.check_credentials(&list.sources).map_err(Fault::invalid)?;
    let key = |source: &Source| if settings.filing.merge_links { source.loose_key() } else { source.key().to_owned() };
    let digests: Vec<String> =
        list.sources.iter().map(|source| digest(redacted(&key(source)))[..32].to_owned()).collect();
    let known = schedules::known(&app.db, run.id, &digests).await?;
    let fresh = list.sources.drain(..).zip(digests).filter(|(_, digest)| !known.contains(digest));
    let (sources, digests): (Vec<_>, Vec<_>) = fresh.unzip();
    list.sources = sources;

    let request = NewBatch {
        name: format!("{} {}", run.name, run.began.format("%Y-%m-%d %H:%M")),
        priority,
        webhook,
        ..NewBatch::default()
    };
    let (app, is_wanted) = (app.clone(), !digests.is_empty() || !is_timed);
    let submission = move |list: &List| Submission::new(request, settings, list, None, &app.records.keys);
    let batch = blocking(move || Ok(is_wanted.then(|| submission(&list)).transpose()?)).await?;
    Ok(Harvest {
        batch,
        digests,
        troubles: troubles.into_iter().take(MAX_TROUBLES).map(|trouble| trouble.replace('\0', "")).collect(),
    })
}

#[test]
fn cron_times_are_read_as_crontab_reads_them() {
    let now = "2030-01-31T02:00:00.5".parse().unwrap();
    for (cron, next) in [
        ("0 2 * * *", "02-01 02:00"),
        ("*/15 * * * *", "01-31 02:15"),
        ("30 6 * * 0", "02-03 06:30"),
        ("@daily", "02-01 00:00"),
    ] {
        assert_eq!(next_time(cron, now).unwrap().format("%m-%d %H:%M").to_string(), next);
    }
    for wrong in ["", "nightly", "0 25 * * *", "0 0 30 2 *", "* * * * * *"] {
        assert!(next_time(wrong, now).is_err(), "{wrong}");
    }
}
