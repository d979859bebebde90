//! `pagefit submit`.

use std::{process::ExitCode, time::Duration};

use anyhow::{Context, Result};
use chrono::Utc;
use pagefit_engine::options::TimeSpan;
use pagefit_shared::{
    batch::{
        source::{Labels, Source, redacted},
        upload::GivenUpload,
    },
    cluster::api::{Batch, Entry, FINGERPRINT_HEADER, NewBatch, Time, Webhook},
    list::List,
    random_token,
};

use super::Remote;
use crate::{
    args::Inputs,
    config::Choices,
    local,
    progress::{self, note, result},
    summary::count,
};

const PATIENCE: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
pub struct Submit {
    #[command(flatten)]
    inputs: Inputs,
    /// What to call the batch [default: its first host]
    #[arg(long)]
    name: Option<String>,
    /// Batches with a higher number go first
    #[arg(long, default_value_t = 0, allow_negative_numbers = true)]
    priority: i32,
    /// Start at a time such as 2030-01-31T22:00:00+01:00, or after a wait such as 3h
    #[arg(long, value_name = "TIME", value_parser = start_time)]
    start_at: Option<(Time, Option<TimeSpan>)>,
    /// Submitting the same batch again with the same key returns the first one
    #[arg(long, value_name = "KEY")]
    idempotency_key: Option<String>,
    #[command(flatten)]
    hook: Hook,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Args)]
pub(super) struct Hook {
    /// Where to POST when the batch ends
    #[arg(long, value_name = "URL", requires = "webhook_secret")]
    webhook: Option<String>,
    /// The key that signs the webhook
    #[arg(long, env = "PAGEFIT_WEBHOOK_SECRET", hide_env_values = true, value_name = "SECRET")]
    webhook_secret: Option<String>,
}

impl Hook {
    pub fn given(self) -> Option<Webhook> {
        self.webhook.zip(self.webhook_secret).map(|(url, secret)| Webhook { url, secret })
    }
}

/// The time, and the wait if that is how it was given.
fn start_time(text: &str) -> Result<(Time, Option<TimeSpan>), String> {
    let after_wait = |_| text.parse().map(|wait: TimeSpan| (Utc::now() + wait.0, Some(wait)));
    text.parse()
        .map(|time: Time| (time, None))
        .or_else(after_wait)
        .map_err(|_| "give a time with its zone, such as 2030-01-31T22:00:00Z, or a wait such as 3h".into())
}

pub(super) fn entries(List { sources, uploads, .. }: List) -> Result<Vec<Entry>> {
    let entry_of = |source: Source| match uploads.iter().find(|upload| upload.source().url == source.url) {
        Some(upload) => Ok(Entry::Upload(upload.to_given().into())),
        None => entry(source),
    };
    sources.into_iter().map(entry_of).collect()
}

fn entry(Source { given, url, name, labels }: Source) -> Result<Entry> {
    let file = url.ok().filter(|url| url.scheme() == "file").and_then(|url| url.to_file_path().ok());
    Ok(match (file, name) {
        (Some(file), name) => {
            let upload = local::gather(&file).with_context(|| format!("cannot send {}", file.display()))?;
            Entry::Upload(GivenUpload { name, ..upload.to_given() }.into())
        }
        (None, None) if labels == Labels::default() => Entry::Url(given),
        (None, name) => Entry::Named { url: given, name, labels },
    })
}

impl Submit {
    pub async fn run(self, matches: &clap::ArgMatches) -> Result<ExitCode> {
        let settings = self.choices.settings(matches)?;
        let (list, asked) = self.inputs.read(&settings).await?;
        if self.inputs.dry_run {
            return Ok(progress::show_list(&list));
        }
        for source in &list.sources {
            if let Err(reason) = &source.url {
                note(format_args!("{reason}: {}", redacted(&source.given)));
            }
        }
        if list.duplicates > 0 {
            note(format_args!("{} left out", count(list.duplicates, "duplicate")));
        }
        let entries = entries(list)?;
        let (start_at, wait) = (self.start_at.map(|(time, _)| time), self.start_at.and_then(|(_, wait)| wait));
        let start = wait.map(|wait| wait.to_string()).or(start_at.map(|time| time.to_rfc3339())).unwrap_or_default();
        let fingerprint = (wait.is_some() || self.inputs.names_the_web()).then(|| format!("{asked} {start}"));
        let request = NewBatch {
            name: self.name.unwrap_or_default(),
            urls: entries,
            options: settings.to_table(),
            priority: self.priority,
            start_at,
            // With a key of its own, a request whose answer was lost can be sent again.
            idempotency_key: Some(self.idempotency_key.map_or_else(random_token, Ok)?),
            webhook: self.hook.given(),
            list: None,
        };
        let client = self.remote.client()?.patient(PATIENCE);
        let batch: Batch = match fingerprint {
            Some(fingerprint) => client.post_with((FINGERPRINT_HEADER, &fingerprint), "/batches", &request).await?,
            None => client.post("/batches", &request).await?,
        };
        result(batch.id);
        Ok(ExitCode::SUCCESS)
    }
}
