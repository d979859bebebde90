//! `pagefit convert`.

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, Result, anyhow, ensure};
use pagefit_engine::Engine;
use pagefit_shared::{folder::Folder, settings::Settings};
use pagefit_worker::batch::{Batch, Event, Output};

use crate::{
    args::{Browser, Inputs},
    progress::{self, Progress},
};

#[derive(clap::Args)]
pub struct Convert {
    #[command(flatten)]
    inputs: Inputs,
    /// Write one PDF
    #[arg(short, long, value_name = "FILE.pdf", conflicts_with = "out_dir")]
    output: Option<PathBuf>,
    /// Write a PDF for each source, and manifest.jsonl; what is already done there is skipped
    #[arg(long, value_name = "DIR", default_value = "pdfs")]
    out_dir: PathBuf,
    /// Beside each PDF, write an HTML page that shows how its breaks were chosen
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    browser: Browser,
}

impl Convert {
    pub async fn run(self) -> Result<ExitCode> {
        let settings = Settings::from_table(self.settings.to_table()).map_err(|fault| anyhow!(fault))?;
        let list = self.inputs.read()?;
        if self.inputs.dry_run {
            return Ok(progress::show_list(&list));
        }
        let engine = Engine::new(self.browser.config()?);
        let folder = self.output.is_none().then(|| Folder::open(&self.out_dir)).transpose()?;
        let output = match (&folder, &self.output) {
            (Some(folder), _) => Output::Folder(folder),
            (None, file) => {
                let file = file.as_deref().context("no output was named")?;
                ensure!(list.sources.len() == 1, "-o takes one source; use --out-dir for several");
                ensure!(!file.is_dir(), "{} is a folder; use --out-dir for that", file.display());
                std::fs::create_dir_all(file.parent().unwrap_or(file))
                    .with_context(|| format!("cannot write {}", file.display()))?;
                Output::File(file)
            }
        };

        let concurrency = self.browser.concurrency.into();
        let batch =
            Batch { engine: &engine, sources: &list.sources, settings: &settings, concurrency, explain: self.explain };
        let mut progress = Progress::new(list.sources.len(), folder.as_ref().map(Folder::path));
        let run = batch.run(output, |event| match event {
            Event::Ended { index, row, skipped } => progress.ended(index, row, skipped),
            Event::Retrying { url, error, delay } => progress.retrying(url, error, delay),
        });
        let finished = tokio::select! {
            biased;
            () = crate::stop_signal()? => Ok(()),
            finished = run => finished,
        };
        engine.close().await;
        finished?;
        progress.finish(folder.as_ref(), list.duplicates)
    }
}
