//! Groups of flags that several commands share.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use pagefit_engine::BrowserConfig;
use pagefit_shared::{list::List, source::Source};

const MEGABYTE: u64 = 1 << 20;

#[derive(Args)]
pub struct Inputs {
    /// Pages to convert
    #[arg(value_name = "URL | FILE.html")]
    sources: Vec<String>,
    /// A list of URLs; - for standard input (repeatable)
    #[arg(short, long, value_name = "LIST")]
    input: Vec<String>,
    /// Print the URLs as understood, and convert nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl Inputs {
    pub fn read(&self) -> Result<List> {
        ensure!(!self.sources.is_empty() || !self.input.is_empty(), "give a URL, an HTML file or --input LIST");
        let mut list = List::default();
        self.sources.iter().for_each(|source| list.push(Source::web_or_file(source, Path::new("."))));
        for input in &self.input {
            let mut bytes = Vec::new();
            let read = match input.as_str() {
                "-" => std::io::stdin().read_to_end(&mut bytes),
                path => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
            };
            read.map_err(Into::into)
                .and_then(|_| list.read(&bytes, Path::new(".")))
                .with_context(|| format!("cannot read the list {input}"))?;
        }
        ensure!(!list.sources.is_empty(), "the list holds no URL");
        Ok(list)
    }
}

#[derive(Args)]
pub struct Browser {
    /// The Chrome or Chromium to run [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", help_heading = "Browser", value_name = "PATH")]
    chrome: Option<PathBuf>,
    /// The most jobs at once
    #[arg(short = 'j', long, env = "PAGEFIT_CONCURRENCY", help_heading = "Browser", value_name = "JOBS")]
    #[arg(default_value_t = pagefit_worker::default_concurrency(), value_parser = value_parser!(u16).range(1..=256))]
    pub concurrency: u16,
    /// Replace the browser after this many jobs
    #[arg(long, help_heading = "Browser", value_name = "JOBS", default_value_t = BrowserConfig::default().max_jobs)]
    browser_max_jobs: usize,
    /// Replace the browser when it holds this many megabytes
    #[arg(long, help_heading = "Browser", value_name = "MB", default_value_t = BrowserConfig::default().max_memory / MEGABYTE)]
    browser_max_memory: u64,
}

impl Browser {
    /// Fails if there is no such browser.
    pub fn config(&self) -> Result<BrowserConfig> {
        let mut config = BrowserConfig::default();
        config.chrome = Some(pagefit_engine::find_chrome(self.chrome.as_deref())?);
        config.max_jobs = self.browser_max_jobs;
        config.max_memory = self.browser_max_memory.saturating_mul(MEGABYTE);
        Ok(config)
    }
}
