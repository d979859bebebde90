//! `pagefit schedule`.

use std::{process::ExitCode, time::Duration};

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Subcommand};
use pagefit_shared::cluster::{
    api::{self, Batch, Listing, NewSchedule},
    client::Client,
};

use super::{
    Remote,
    submit::{Hook, entries},
};
use crate::{
    args::Inputs,
    config::Choices,
    progress::{self, note, result},
};

#[derive(Subcommand)]
pub enum Schedule {
    /// Add one. A list's address is read anew at each run, and a file is saved with the schedule
    Add(Box<Add>),
    /// Show each one's next time and last run
    List {
        /// Print the API's JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        remote: Remote,
    },
    /// Run one now, and print the batch's id
    Run(Named),
    /// Start no more runs
    Pause(Named),
    /// Go on from the next time
    Resume(Named),
    /// Remove one; its batches stay
    Remove(Named),
}

#[derive(Args)]
pub struct Named {
    name: String,
    #[command(flatten)]
    remote: Remote,
}

#[derive(Args)]
pub struct Add {
    /// What to call the schedule
    name: String,
    #[command(flatten)]
    inputs: Inputs,
    /// When to run, as in a crontab, such as "0 2 * * *"
    #[arg(long, value_name = "TIME")]
    cron: String,
    /// The zone of --cron, such as Europe/Paris [default: --timezone, or this machine's]
    #[arg(long, value_name = "ZONE")]
    cron_zone: Option<String>,
    /// Convert every page at each run, and not only those that it has not converted before
    #[arg(long)]
    repeats: bool,
    /// Batches with a higher number go first
    #[arg(long, default_value_t = 0, allow_negative_numbers = true)]
    priority: i32,
    #[command(flatten)]
    hook: Hook,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    remote: Remote,
}

impl Schedule {
    pub async fn run(self, matches: &ArgMatches) -> Result<ExitCode> {
        match self {
            Self::Add(add) => return add.run(matches).await,
            Self::List { json: true, remote } => {
                result(serde_json::json!(Listing { items: all(&remote.client()?).await?, next: None }))
            }
            Self::List { remote, .. } => {
                all(&remote.client()?).await?.iter().for_each(|schedule| result(describe(schedule)))
            }
            Self::Run(named) => {
                let (client, path) = named.find().await?;
                // Sent again, it would run twice.
                let batch: Batch = client.clone().patient(Duration::ZERO).post(&format!("{path}/run"), &()).await?;
                client
                    .get::<api::Schedule>(&path)
                    .await?
                    .troubles
                    .iter()
                    .for_each(|trouble| note(format_args!("warning: {trouble}")));
                (batch.total == 0).then(|| note("Nothing is new, so the batch is empty."));
                result(batch.id);
            }
            Self::Pause(named) => named.steer("pause").await?,
            Self::Resume(named) => named.steer("resume").await?,
            Self::Remove(named) => {
                let (client, path) = named.find().await?;
                client.delete(&path).await?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Add {
    async fn run(self, matches: &ArgMatches) -> Result<ExitCode> {
        let settings = self.choices.settings(matches)?;
        if self.inputs.dry_run {
            return Ok(progress::show_list(&self.inputs.read(&settings).await?.0));
        }
        let request = NewSchedule {
            name: self.name,
            cron: self.cron,
            timezone: self.cron_zone.or(settings.page.timezone.clone()).or_else(own_zone).unwrap_or_default(),
            repeats: self.repeats,
            urls: entries(self.inputs.pages()?)?,
            lists: self.inputs.to_keep()?,
            options: settings.to_table(),
            priority: self.priority,
            webhook: self.hook.given(),
        };
        result(describe(&self.remote.client()?.post("/schedules", &request).await?));
        Ok(ExitCode::SUCCESS)
    }
}

impl Named {
    /// A client, and the schedule's route.
    async fn find(&self) -> Result<(Client, String)> {
        let client = self.remote.client()?;
        let found = all(&client).await?.into_iter().find(|schedule| schedule.name == self.name.trim());
        let id =
            found.with_context(|| format!("there is no schedule named {}; see `pagefit schedule list`", self.name))?.id;
        Ok((client, format!("/schedules/{id}")))
    }

    async fn steer(&self, action: &str) -> Result<()> {
        let (client, path) = self.find().await?;
        client.post(&format!("{path}/{action}"), &()).await.map(|schedule| result(describe(&schedule)))
    }
}

async fn all(client: &Client) -> Result<Vec<api::Schedule>> {
    let (mut schedules, mut after) = (Vec::new(), Some(0));
    while let Some(id) = after {
        let part: Listing<api::Schedule> = client.get(&format!("/schedules?after={id}")).await?;
        schedules.extend(part.items);
        after = part.next;
    }
    Ok(schedules)
}

fn own_zone() -> Option<String> {
    let linked = || Some(std::fs::read_link("/etc/localtime").ok()?.to_str()?.rsplit_once("zoneinfo/")?.1.to_owned());
    let set = std::env::var("TZ").ok().map(|zone| zone.trim_start_matches(':').to_owned());
    set.filter(|zone| !zone.is_empty() && !zone.starts_with('/')).or_else(linked)
}

fn describe(schedule: &api::Schedule) -> String {
    let api::Schedule { name, cron, timezone, lists, last_pages, troubles, .. } = schedule;
    let time = |time: api::Time| time.format("%Y-%m-%d %H:%M UTC");
    let next = schedule.next_at.map_or("paused".into(), |next| format!("next at {}", time(next)));
    let batch = schedule.last_batch_id.map(|id| format!("; its latest batch is {id}")).unwrap_or_default();
    let last =
        schedule.last_run_at.map(|last| format!("last run at {}, with {last_pages} to convert{batch}", time(last)));
    let lines = lists.iter().cloned().chain(last).chain(troubles.iter().map(|trouble| format!("failed: {trouble}")));
    lines.fold(format!("{name}: \"{cron}\" in {timezone}, {next}"), |text, line| text + "\n  " + &line)
}
