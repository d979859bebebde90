//! `pagefit coordinator` and `pagefit worker`.

use std::{env, path::PathBuf, process::ExitCode, time::Duration};

use anyhow::{Context, Result, ensure};
use clap::Args;
use pagefit_engine::{
    guard::{AllowedHost, Guard},
    options::TimeSpan,
};
use pagefit_shared::cluster::store::Store;
use pagefit_worker::cluster::{self, Results};

use crate::{args::Browser, client::Remote};

const MIN_LEASE: Duration = Duration::from_secs(1);

#[derive(Args)]
struct Services {
    /// PostgreSQL, as postgres://user:password@host/database
    #[arg(long, env = "PAGEFIT_DATABASE_URL", hide_env_values = true, value_name = "URL")]
    database_url: String,
    /// RabbitMQ, as amqp://user:password@host or amqps://…
    #[arg(long, env = "PAGEFIT_AMQP_URL", hide_env_values = true, value_name = "URL")]
    amqp_url: String,
    /// Where PDFs are kept: a folder, or s3://bucket/prefix. A worker without it uploads through the coordinator
    #[arg(long, env = "PAGEFIT_STORE")]
    store: Option<String>,
    /// An internal address that may be reached after all (repeatable)
    #[arg(long, env = "PAGEFIT_ALLOW_HOST", value_name = "HOST:PORT", value_delimiter = ',')]
    allow_host: Vec<AllowedHost>,
}

#[derive(Args)]
pub struct Coordinator {
    /// The address to serve on
    #[arg(long, env = "PAGEFIT_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:8080")]
    listen: String,
    #[command(flatten)]
    services: Services,
    /// The token that clients must send [default: one is made, and written to the state folder]
    #[arg(long, env = "PAGEFIT_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A second token that can see everything and change nothing
    #[arg(long, env = "PAGEFIT_READ_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    read_token: Option<String>,
    /// Holds the token that was made, and the PDFs if there is no --store [default: ~/.local/state/pagefit]
    #[arg(long, env = "PAGEFIT_STATE_DIR", value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Delete batches and their PDFs this long after they end, such as 30d [default: never]
    #[arg(long, env = "PAGEFIT_RETENTION", value_name = "TIME")]
    retention: Option<TimeSpan>,
    /// The Chrome or Chromium that binds books [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", value_name = "PATH")]
    chrome: Option<PathBuf>,
}

/// An empty variable, as a file of settings often has, counts as not set.
pub fn given(value: Option<String>) -> Option<String> {
    value.map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

impl Coordinator {
    pub async fn run(self) -> Result<ExitCode> {
        let usual =
            env::var_os("XDG_STATE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".local/state")));
        let state = self.state_dir.unwrap_or_else(|| usual.unwrap_or_default().join("pagefit"));
        let config = pagefit_coordinator::Config {
            database_url: self.services.database_url,
            amqp_url: self.services.amqp_url,
            store: given(self.services.store).unwrap_or_else(|| state.join("store").display().to_string()),
            token: given(self.token),
            read_token: given(self.read_token),
            token_file: state.join("token"),
            chrome: self.chrome,
            retention: self.retention.map(|span| span.0),
            guard: Guard::new(self.services.allow_host),
        };
        let listener = tokio::net::TcpListener::bind(&self.listen)
            .await
            .with_context(|| format!("cannot listen on {}", self.listen))?;
        tokio::select! {
            served = pagefit_coordinator::run(config, listener) => served?,
            () = crate::stop_signal()? => tracing::info!("stopped"),
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Args)]
pub struct Worker {
    #[command(flatten)]
    services: Services,
    #[command(flatten)]
    remote: Remote,
    /// How long a job stays this worker's without a heartbeat
    #[arg(long, env = "PAGEFIT_LEASE", value_name = "TIME", default_value = "30s")]
    lease: TimeSpan,
    /// How long running jobs get to finish after SIGTERM, before they are handed back
    #[arg(long, env = "PAGEFIT_GRACE", value_name = "TIME", default_value = "20s")]
    grace: TimeSpan,
    /// Exit after this long without a job [default: never]
    #[arg(long, env = "PAGEFIT_EXIT_WHEN_IDLE", value_name = "TIME")]
    exit_when_idle: Option<TimeSpan>,
    /// What to call this worker [default: the host's name]
    #[arg(long, env = "PAGEFIT_WORKER_NAME")]
    name: Option<String>,
    #[command(flatten)]
    browser: Browser,
}

impl Worker {
    pub async fn run(self) -> Result<ExitCode> {
        ensure!(self.lease.0 >= MIN_LEASE, "--lease must be at least 1s");
        let results = match given(self.services.store) {
            Some(location) => Results::Store(Store::open(&location)?),
            None => Results::Coordinator(
                self.remote.client().context("a worker without --store uploads through the coordinator")?,
            ),
        };
        let mut browser = self.browser.config()?;
        browser.guard = Some(Guard::new(self.services.allow_host));
        browser.validate().map_err(anyhow::Error::msg)?;
        let config = cluster::Config {
            database_url: self.services.database_url,
            amqp_url: self.services.amqp_url,
            results,
            browser,
            name: given(self.name).unwrap_or_else(pagefit_worker::host_name),
            concurrency: self.browser.concurrency,
            lease: self.lease.0,
            grace: self.grace.0,
            exit_when_idle: self.exit_when_idle.map(|span| span.0),
        };
        cluster::run(config, crate::stop_signal()?).await?;
        Ok(ExitCode::SUCCESS)
    }
}
