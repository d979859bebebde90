//! `pagefit fetch`.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Result, ensure};
use futures_util::{StreamExt, stream};
use pagefit_engine::{BrowserConfig, Engine, Error, ErrorKind, find_chrome, guard::Guard};
use pagefit_shared::{
    batch::{
        book::{is_locked, options as book_options},
        editions,
        files::{check_pdf_path, write_whole},
        folder::Folder,
        manifest::{Outcome, Row},
        names::is_within_folder,
    },
    cluster::{
        api::{Batch, BatchId, Job, Listing},
        client::{Client, Refused},
    },
};

use super::Remote;
use crate::{
    book,
    progress::{self, Progress, note},
};

const DOWNLOADS_AT_ONCE: usize = 8;
const LOOK_EVERY: Duration = Duration::from_millis(250);
/// A wait that was meant to last all night outlasts an outage too.
const WAITING_PATIENCE: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub struct Fetch {
    /// The id that `submit` printed
    batch: BatchId,
    /// Where to put the PDFs and manifest.jsonl; what is already there is skipped
    #[arg(long, value_name = "DIR", default_value = "pdfs")]
    out_dir: PathBuf,
    /// Bind the articles into one .pdf, .epub or .md book instead; a PDF needs a Chrome
    #[arg(short, long, value_name = "FILE", conflicts_with = "out_dir")]
    output: Option<PathBuf>,
    /// The Chrome or Chromium that prints a book's contents and page numbers [default: the best one installed]
    #[arg(long, env = "PAGEFIT_CHROME", value_name = "PATH")]
    chrome: Option<PathBuf>,
    /// Wait for the batch to end first
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    remote: Remote,
}

impl Fetch {
    pub async fn run(self) -> Result<ExitCode> {
        let (mut client, path) = (self.remote.client()?, format!("/batches/{}", self.batch));
        ensure!(self.output.as_deref() != Some("-".as_ref()), "fetch needs a file for the book, not standard output");
        let batch: Batch = client.get(&path).await?;
        if let Some(file) = self.output.as_deref().filter(|_| is_locked(&batch.options)) {
            ensure!(editions::form_of(file).is_none(), "a batch with a password has only PDFs");
            check_pdf_path(file)?;
            client = client.patient(WAITING_PATIENCE);
            if self.wait {
                wait(&client, &path, &batch).await?;
            }
            return fetch_locked_book(&client, &path, file).await;
        }
        let mut options =
            self.output.as_ref().map(|_| book_options(batch.options.clone())).transpose()?.unwrap_or_default();
        let form = self.output.as_deref().and_then(editions::form_of);
        if let Some(form) = form {
            ensure!(options.also.contains(&form), "the batch was submitted without --also {form}");
            options.also = vec![form];
        }
        let mut browser = BrowserConfig::default();
        browser.chrome =
            self.output.as_ref().filter(|_| form.is_none()).map(|_| find_chrome(self.chrome.as_deref())).transpose()?;
        // The batch's templates are someone else's HTML, and must not reach into this machine's network.
        browser.guard = Some(Guard::default());
        let folder = Folder::open(
            &self
                .output
                .as_ref()
                .map_or(Ok(self.out_dir), |file| book::parts_folder(file, batch.total as usize, &options.also))?,
        )?;
        if self.wait {
            client = client.patient(WAITING_PATIENCE);
            wait(&client, &path, &batch).await?;
        }
        let mut progress = Progress::new(batch.total as usize, self.output.is_none().then(|| folder.path()));
        let mut after = Some(0);
        while let Some(id) = after {
            let part: Listing<Job> = client.get(&format!("{path}/jobs?limit=1000&after={id}")).await?;
            after = part.next;
            let mut fetched =
                stream::iter(&part.items).map(|job| fetch(&client, &folder, job)).buffer_unordered(DOWNLOADS_AT_ONCE);
            while let Some(ended) = fetched.next().await {
                if let Some((job, row, skipped)) = ended? {
                    progress.ended(job.id as usize, row, skipped);
                }
            }
        }
        let ended = progress.finish(Some(&folder), batch.duplicates as usize)?;
        if let Some(file) = self.output.filter(|_| ended.is_complete) {
            let engine = Engine::new(browser);
            let bound = book::bind(&engine, &folder, &ended.rows, &options, &file).await;
            engine.close().await;
            if !bound? {
                note(format_args!("The batch has no PDF, so {} was not written.", file.display()));
                return Ok(ExitCode::FAILURE);
            }
            progress::result(file.display());
        }
        Ok(ended.status())
    }
}

/// Only the coordinator has the passwords, so it does the binding.
async fn fetch_locked_book(client: &Client, path: &str, file: &Path) -> Result<ExitCode> {
    write_whole(file, &client.download(&format!("{path}/book")).await?)?;
    progress::result(file.display());
    let Batch { counts, total, .. } = client.get(path).await?;
    if counts.done == total {
        return Ok(ExitCode::SUCCESS);
    }
    progress::note(format_args!(
        "warning: the book has {} of {total} articles; its contents name the rest",
        counts.done
    ));
    Ok(ExitCode::FAILURE)
}

async fn wait(client: &Client, path: &str, batch: &Batch) -> Result<()> {
    let bar = progress::bar(batch.total as usize);
    let mut state = String::new();
    loop {
        let batch: Batch = client.get(path).await?;
        if batch.counts.unfinished() == 0 {
            bar.finish_and_clear();
            return Ok(());
        }
        if batch.state != state {
            bar.suspend(|| note(format_args!("waiting for batch {}, which is {}", batch.id, batch.state)));
        }
        bar.set_position(batch.total - batch.counts.unfinished());
        state = batch.state;
        tokio::time::sleep(LOOK_EVERY).await;
    }
}

/// The job's row, and whether its PDF was already there. None if the job has not ended.
async fn fetch<'a>(client: &Client, folder: &Folder, job: &'a Job) -> Result<Option<(&'a Job, Row, bool)>> {
    let Some(mut row) = job.row() else { return Ok(None) };
    if let Outcome::Done { file, report, fingerprint } = &mut row.outcome {
        if let Some(outcome) = folder.finished(fingerprint) {
            return Ok(Some((job, Row { outcome, ..row }, true)));
        }
        ensure!(is_within_folder(file), "the coordinator named a file outside the folder");
        let lost = |cause: String| Row::failed(&job.url, Error::new(ErrorKind::Internal, cause));
        match client.download(&format!("/jobs/{}/pdf", job.id)).await {
            Ok(pdf) if pdf.len() as u64 == report.bytes => {
                *file = folder.claim(file, &job.url);
                let path = folder.path().join(file);
                let mut editions = Vec::new();
                for form in report.forms() {
                    editions.push((form, client.download(&format!("/jobs/{}/{form}", job.id)).await));
                }
                let write = move || {
                    for (form, bytes) in editions {
                        editions::write(&editions::beside(&path, form), form, &bytes?)?;
                    }
                    write_whole(&path, &pdf)
                };
                match tokio::task::spawn_blocking(write).await? {
                    Err(error) if error.is::<Refused>() => row = lost(error.to_string()),
                    written => written?,
                }
            }
            Ok(_) => row = lost("the stored PDF is not the size that it was made".into()),
            Err(error) if error.is::<Refused>() => row = lost(error.to_string()),
            Err(error) => return Err(error),
        }
    }
    folder.record(&row)?;
    Ok(Some((job, row, false)))
}
