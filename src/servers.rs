//! `pagefit coordinator` and `pagefit worker`.

use std::{env, path::PathBuf, process::ExitCode, time::Duration};

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use pagefit_coordinator::Limits;
use pagefit_engine::{
    guard::{AllowedHost, Guard},
    options::TimeSpan,
};
use pagefit_shared::cluster::{
    db::{Pool, Records},
    registry::Registry,
    secrets::Keys,
    store::Store,
};
use pagefit_worker::cluster::{self, Exit, Results};
use tokio::net::TcpListener;

use crate::{args::Browser, client::Remote};

const MIN_LEASE: Duration = Duration::from_secs(1);
/// Jobs need a connection only for moments.
const WORKER_CONNECTIONS: usize = 3;

#[derive(Args)]
struct Services {
    /// RabbitMQ, as amqp://user:password@host or amqps://…
    #[arg(long, env = "PAGEFIT_AMQP_URL", hide_env_values = true, value_name = "URL")]
    amqp_url: String,
    /// Where PDFs are kept: a folder, or s3://bucket/prefix. A worker without it uploads through the coordinator
    #[arg(long, env = "PAGEFIT_STORE")]
    store: Option<String>,
    /// An internal address that may be reached after all (repeatable)
    #[arg(long, env = "PAGEFIT_ALLOW_HOST", value_name = "HOST:PORT", value_delimiter = ',')]
    allow_host: Vec<AllowedHost>,
    /// Encrypts batches' passwords, cookies, headers and webhooks in the database; older keys may follow after commas.
    /// A worker needs it only with --database-url
    #[arg(long, env = "PAGEFIT_SECRET_KEY", hide_env_values = true, value_name = "KEY")]
    secret_key: Option<String>,
}

#[derive(Args)]
pub struct Coordinator {
    /// The address to serve on
    #[arg(long, env = "PAGEFIT_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:8080")]
    listen: String,
    /// PostgreSQL, as postgres://user:password@host/database
    #[arg(long, env = "PAGEFIT_DATABASE_URL", hide_env_values = true, value_name = "URL")]
    database_url: String,
    #[command(flatten)]
    services: Services,
    /// The token that clients must send [default: one is made, and written to the state folder]
    #[arg(long, env = "PAGEFIT_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// A second token that can see everything and change nothing
    #[arg(long, env = "PAGEFIT_READ_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    read_token: Option<String>,
    /// The token for workers, which can only claim jobs and act on those that they hold
    #[arg(long, env = "PAGEFIT_WORKER_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    worker_token: Option<String>,
    /// Holds the token that was made, and the PDFs if there is no --store [default: ~/.local/state/pagefit]
    #[arg(long, env = "PAGEFIT_STATE_DIR", value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Delete batches and their PDFs this long after they end, such as 30d [default: never]
    #[arg(long, env = "PAGEFIT_RETENTION", value_name = "TIME")]
    retention: Option<TimeSpan>,
    /// The Chrome or Chromium that binds books [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", value_name = "PATH")]
    chrome: Option<PathBuf>,
    #[command(flatten)]
    requests: Requests,
}

#[derive(Args)]
pub struct Requests {
    /// How many requests for one PDF may wait; more get 429
    #[arg(long, env = "PAGEFIT_QUEUE", value_name = "REQUESTS", default_value_t = 32, value_parser = value_parser!(u16).range(..=10_000))]
    queue: u16,
    /// The time allowed for a page on Gotenberg's routes, which have no field for it
    #[arg(long, env = "PAGEFIT_FORM_TIMEOUT", value_name = "TIME", default_value = "30s")]
    form_timeout: TimeSpan,
    /// How long such requests get to finish after SIGTERM
    #[arg(long, env = "PAGEFIT_GRACE", value_name = "TIME", default_value = "40s")]
    grace: TimeSpan,
}

impl Requests {
    /// `running` of them do not count as waiting.
    pub fn limits(&self, running: u16) -> Limits {
        Limits { places: self.queue + running, form_timeout: self.form_timeout.0, grace: self.grace.0 }
    }
}

pub async fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

/// An empty variable, as a file of settings often has, counts as not set.
pub fn given(value: Option<String>) -> Option<String> {
    value.map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

impl Coordinator {
    pub async fn run(self) -> Result<ExitCode> {
        hide_from_other_processes();
        let usual =
            env::var_os("XDG_STATE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".local/state")));
        let state = self.state_dir.unwrap_or_else(|| usual.unwrap_or_default().join("pagefit"));
        let config = pagefit_coordinator::Config {
            database_url: self.database_url,
            amqp_url: self.services.amqp_url,
            worker_token: given(self.worker_token),
            secret_key: given(self.services.secret_key),
            store: given(self.services.store).unwrap_or_else(|| state.join("store").display().to_string()),
            token: given(self.token),
            read_token: given(self.read_token),
            token_file: state.join("token"),
            chrome: self.chrome,
            limits: self.requests.limits(0),
            retention: self.retention.map(|span| span.0),
            guard: Guard::new(self.services.allow_host),
        };
        pagefit_coordinator::run(config, listen(&self.listen).await?, crate::stop_signal()?).await?;
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Args)]
pub struct Worker {
    #[command(flatten)]
    services: Services,
    #[command(flatten)]
    remote: Remote,
    /// Claim jobs in PostgreSQL itself, and not through the coordinator
    #[arg(long, env = "PAGEFIT_DATABASE_URL", hide_env_values = true, value_name = "URL")]
    database_url: Option<String>,
    /// How long a job stays this worker's without a heartbeat
    #[arg(long, env = "PAGEFIT_LEASE", value_name = "TIME", default_value = "30s")]
    lease: TimeSpan,
    /// How long running jobs get to finish after SIGTERM, before they are handed back
    #[arg(long, env = "PAGEFIT_GRACE", value_name = "TIME", default_value = "20s")]
    grace: TimeSpan,
    /// Exit after this long without a job [default: never]
    #[arg(long, env = "PAGEFIT_EXIT_WHEN_IDLE", value_name = "TIME")]
    exit_when_idle: Option<TimeSpan>,
    /// The exit status after being drained or idle, to tell that from being stopped by a signal
    #[arg(long, env = "PAGEFIT_RELEASED_STATUS", value_name = "STATUS", default_value_t = 0)]
    released_status: u8,
    /// What to call this worker [default: the host's name]
    #[arg(long, env = "PAGEFIT_WORKER_NAME")]
    name: Option<String>,
    #[command(flatten)]
    browser: Browser,
}

impl Worker {
    pub async fn run(self) -> Result<ExitCode> {
        ensure!(self.lease.0 >= MIN_LEASE, "--lease must be at least 1s");
        hide_from_other_processes();
        // The worker has its own, longer patience.
        let client = || self.remote.client().map(|client| client.patient(Duration::ZERO));
        let registry: Box<dyn Registry> = match given(self.database_url) {
            Some(url) => {
                let keys = Keys::new(given(self.services.secret_key).as_deref())?;
                Box::new(Records::new(Pool::for_lookups(&url, WORKER_CONNECTIONS)?, keys))
            }
            None => Box::new(client().context("a worker needs the coordinator's worker token")?),
        };
        let results = match given(self.services.store) {
            Some(location) => Results::Store(Store::open(&location)?),
            None => Results::Coordinator(client().context("a worker without --store uploads through the coordinator")?),
        };
        let mut browser = self.browser.config()?;
        browser.guard = Some(Guard::new(self.services.allow_host));
        browser.validate().map_err(anyhow::Error::msg)?;
        let config = cluster::Config {
            registry,
            amqp_url: self.services.amqp_url,
            results,
            browser,
            name: given(self.name).unwrap_or_else(pagefit_worker::host_name),
            concurrency: self.browser.concurrency,
            lease: self.lease.0,
            grace: self.grace.0,
            exit_when_idle: self.exit_when_idle.map(|span| span.0),
        };
        let exit = cluster::run(config, crate::stop_signal()?).await?;
        Ok(if exit == Exit::Released { self.released_status.into() } else { ExitCode::SUCCESS })
    }
}

/// Chrome runs as the same user, and could otherwise read this program's environment and memory.
pub fn hide_from_other_processes() {
    #[cfg(target_os = "linux")]
    rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable).ok();
}
