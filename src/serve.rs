//! `pagefit serve`.

use std::process::ExitCode;

use anyhow::Result;
use pagefit_coordinator::serve::{self, Config};
use pagefit_engine::guard::{AllowedHost, Guard};

use crate::{
    args::Browser,
    servers::{Requests, given, hide_from_other_processes, listen},
};

#[derive(clap::Args)]
pub struct Serve {
    /// The address to serve on
    #[arg(long, env = "PAGEFIT_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:3000")]
    listen: String,
    /// What callers must send, as a bearer token or a password; needed on any address but loopback
    #[arg(long, env = "PAGEFIT_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// An internal address that may be reached after all (repeatable)
    #[arg(long, env = "PAGEFIT_ALLOW_HOST", value_name = "HOST:PORT", value_delimiter = ',')]
    allow_host: Vec<AllowedHost>,
    #[command(flatten)]
    requests: Requests,
    #[command(flatten)]
    browser: Browser,
}

impl Serve {
    pub async fn run(self) -> Result<ExitCode> {
        hide_from_other_processes();
        let concurrency = self.browser.concurrency;
        let config = Config {
            browser: self.browser.config()?,
            guard: Guard::new(self.allow_host),
            concurrency,
            limits: self.requests.limits(concurrency),
            token: given(self.token),
        };
        serve::run(config, listen(&self.listen).await?, crate::stop_signal()?).await?;
        tracing::info!("stopped");
        Ok(ExitCode::SUCCESS)
    }
}
