//! The commands that talk to a coordinator.

mod fetch;
mod schedule;
mod status;
mod submit;

use std::{process::ExitCode, time::Duration};

use anyhow::{Context, Result};
use clap::Args;
use pagefit_shared::cluster::{
    api::{self, Batch, BatchId},
    client::Client,
};

pub use self::{fetch::Fetch, schedule::Schedule, status::Status, submit::Submit};
use crate::{
    progress::{note, result},
    servers::given,
    summary::count,
};

/// Enough to get past a coordinator's restart.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Args)]
pub struct Remote {
    /// The coordinator
    #[arg(long, env = "PAGEFIT_URL", help_heading = "Coordinator", default_value = "http://127.0.0.1:8080")]
    url: String,
    /// Its token
    #[arg(long, env = "PAGEFIT_TOKEN", help_heading = "Coordinator", hide_env_values = true)]
    token: Option<String>,
}

impl Remote {
    pub fn client(&self) -> Result<Client> {
        let token = given(self.token.clone()).context("set PAGEFIT_TOKEN or --token to the coordinator's token")?;
        Ok(Client::new(&self.url, &token)?.patient(PATIENCE))
    }
}

#[derive(Args)]
pub struct Steer {
    /// The id that `submit` printed
    batch: BatchId,
    #[command(flatten)]
    remote: Remote,
}

impl Steer {
    pub async fn run(self, action: &str) -> Result<ExitCode> {
        self.send(action, api::Retry::default()).await
    }

    pub async fn delete(self) -> Result<ExitCode> {
        self.remote.client()?.delete(&format!("/batches/{}", self.batch)).await.map(|()| ExitCode::SUCCESS)
    }

    async fn send(self, action: &str, which: api::Retry) -> Result<ExitCode> {
        let batch: Batch = self.remote.client()?.post(&format!("/batches/{}/{action}", self.batch), &which).await?;
        if action == "retry" && !which.cancelled && batch.counts.cancelled > 0 {
            note(format_args!(
                "{} stayed cancelled; `pagefit retry {} --cancelled` queues those too",
                count(batch.counts.cancelled as usize, "job"),
                batch.id
            ));
        }
        result(status::table(&[batch]));
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Args)]
pub struct Retry {
    #[command(flatten)]
    steer: Steer,
    /// Only failures of this kind, such as timeout
    #[arg(long)]
    kind: Option<String>,
    /// Only failures at this host
    #[arg(long)]
    host: Option<String>,
    /// Only failures that may pass, such as a timeout or a 503
    #[arg(long)]
    passing: bool,
    /// Cancelled jobs too
    #[arg(long)]
    cancelled: bool,
}

impl Retry {
    pub async fn run(self) -> Result<ExitCode> {
        let kind = serde_json::from_value(self.kind.into()).context("--kind")?;
        self.steer
            .send(
                "retry",
                api::Retry {
                    kind,
                    host: self.host,
                    passing: self.passing,
                    cancelled: self.cancelled,
                    ..api::Retry::default()
                },
            )
            .await
    }
}
