//! `pagefit convert`.

use std::{
    fs::File,
    io::{self, IsTerminal, Write, stdout},
    path::{Path, PathBuf},
    pin::pin,
    process::ExitCode,
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, ensure};
use pagefit_engine::Engine;
use pagefit_shared::batch::{editions, files::check_page_path, folder::Folder};
use pagefit_worker::batch::{Batch, Event, Output};

use crate::{
    args::{Browser, Inputs},
    book,
    config::Choices,
    progress::{self, Progress},
    report,
};

#[derive(clap::Args)]
pub struct Convert {
    #[command(flatten)]
    inputs: Inputs,
    /// Write one .pdf, .epub or .md file, or with - send a PDF to standard output; several sources make a book
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    output: Option<PathBuf>,
    /// Write a PDF for each source, and manifest.jsonl; what is already done there is skipped
    #[arg(long, value_name = "DIR", default_value = "pdfs")]
    out_dir: PathBuf,
    /// Beside each PDF, write an HTML page that shows how its breaks were chosen
    #[arg(long)]
    explain: bool,
    /// Beside the PDFs, write report.html with thumbnails, warnings and failures
    #[arg(long)]
    report: bool,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    browser: Browser,
}

impl Convert {
    pub async fn run(mut self, matches: &clap::ArgMatches) -> Result<ExitCode> {
        if self.output.as_deref() != Some(Path::new("-")) || self.inputs.dry_run {
            return self.convert(matches, true).await;
        }
        ensure!(!self.explain && !self.report, "--explain and --report need a file or a folder");
        ensure!(!stdout().is_terminal(), "standard output is a terminal; redirect it, or name a file");
        let scratch = tempfile::tempdir()?;
        let file = self.output.insert(scratch.path().join("output.pdf")).clone();
        let status = self.convert(matches, false).await?;
        if let Ok(mut pdf) = File::open(file) {
            io::copy(&mut pdf, &mut stdout())
                .and_then(|_| stdout().flush())
                .context("cannot write to standard output")?;
        }
        Ok(status)
    }

    async fn convert(self, matches: &clap::ArgMatches, prints_paths: bool) -> Result<ExitCode> {
        let form = self.output.as_deref().and_then(editions::form_of);
        ensure!(form.is_none() || !(self.explain || self.report), "--explain and --report are about a PDF");
        let mut settings = self.choices.settings(matches)?;
        if let Some(form) = form {
            settings = settings.with_form(form).map_err(|fault| anyhow!(fault))?;
        }
        ensure!(
            !self.explain || settings.page.password.is_none(),
            "--explain would show the page to anyone, so it cannot go with --password"
        );
        ensure!(prints_paths || settings.page.also.is_empty(), "--also needs a file or a folder");
        // Said outright, so that it counts in what a finished PDF was made with.
        settings.page.block_ads = settings.page.block_ads.or(self.browser.has_filter_list().then_some(true));
        let (list, _) = self.inputs.read(&settings).await?;
        settings.check_credentials(&list.sources).map_err(|fault| anyhow!(fault))?;
        if self.inputs.dry_run {
            return Ok(progress::show_list(&list));
        }
        let config = self.browser.config()?;
        config.validate().map_err(|fault| anyhow!(fault))?;
        let engine = Engine::new(config);
        let book = self.output.as_deref().filter(|_| list.sources.len() > 1);
        ensure!(
            book.is_none() || !(self.explain || self.report),
            "--explain and --report need --out-dir or a single source"
        );
        let report_file = self
            .output
            .as_ref()
            .map_or_else(|| self.out_dir.join("report.html"), |pdf| pdf.with_extension("report.html"));
        let report_file =
            self.report.then(|| check_page_path(&report_file, report::TITLE).map(|()| report_file)).transpose()?;
        let folder;
        let output = match (self.output.as_deref(), book) {
            (Some(file), None) => book::check_output(file, &settings.page.also).map(|()| Output::File(file))?,
            _ => {
                folder = Arc::new(Folder::open(&book.map_or(Ok(self.out_dir), |file| {
                    book::parts_folder(file, list.sources.len(), &settings.page.also)
                })?)?);
                Output::Folder(&folder)
            }
        };
        let folder = output.folder();

        let for_articles = book.map(|_| pagefit_shared::batch::book::article_settings(&settings)).transpose()?;
        let concurrency = self.browser.concurrency.into();
        let batch = Batch {
            engine: &engine,
            sources: &list.sources,
            uploads: &list.uploads,
            settings: for_articles.as_ref().unwrap_or(&settings),
            concurrency,
            explain: self.explain,
        };
        let mut progress = Progress::new(
            list.sources.len(),
            (book.is_none() && prints_paths).then(|| folder.map_or(Path::new(""), Folder::path)),
        );
        let run = batch.run(output, |event| match event {
            Event::Ended { index, row, skipped } => progress.ended(index, row, skipped),
            Event::Retrying { url, error, delay } => progress.retrying(url, error, delay),
            Event::Resting { host, error, rest } => progress.resting(host, error, rest),
        });
        let mut stop = pin!(crate::stop_signal()?);
        let ran = tokio::select! { biased; () = &mut stop => Ok(()), ran = run => ran };
        let finish = async {
            let ended = ran.and_then(|()| progress.finish(folder, list.duplicates))?;
            if let Some(file) = &report_file {
                let base = folder.map_or(Path::new(""), Folder::path);
                tokio::task::block_in_place(|| report::write(file, base, &ended.rows))?;
                progress::note(format_args!("The report is {}", file.display()));
            }
            if !ended.is_complete {
                return Ok(crate::INTERRUPTED.into());
            }
            if let Some((file, parts)) = book.zip(folder) {
                tokio::select! {
                    bound = book::bind(&engine, parts, &ended.rows, &settings.page, file) => if bound? && prints_paths { progress::result(file.display()) },
                    () = stop => return Ok(crate::INTERRUPTED.into()),
                }
            }
            Ok(ended.status())
        };
        let status = finish.await;
        engine.close().await;
        status
    }
}
