//! Converts a list on this machine, with no database or broker.

mod schedule;

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::Result;
use pagefit_engine::{Blame, Converted, Engine, Error, ErrorKind, Job, options::TimeSpan};
use pagefit_shared::{
    batch::{
        files::write_whole,
        folder::Folder,
        manifest::{Outcome, Report, Row},
        retry,
        settings::{Settings, fingerprint},
        source::{Source, file_names, redacted},
    },
    digest,
};
use tokio::{
    task::{JoinSet, spawn_blocking},
    time::{Instant, sleep_until},
};
use tracing::Instrument;

use self::schedule::{End, Schedule};

/// When only resting hosts have jobs left, a longer rest than this is not waited for.
const MAX_WAIT: Duration = Duration::from_secs(900);

pub struct Batch<'a> {
    pub engine: &'a Engine,
    pub sources: &'a [Source],
    pub settings: &'a Settings,
    pub concurrency: usize,
    pub explain: bool,
}

/// Where the PDFs go.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    /// Into a folder, skipping what it already holds.
    Folder(&'a Folder),
    /// The only source goes to this file.
    File(&'a Path),
}

impl<'a> Output<'a> {
    pub fn folder(self) -> Option<&'a Folder> {
        if let Self::Folder(folder) = self { Some(folder) } else { None }
    }
}

#[expect(clippy::large_enum_variant, reason = "one is made for each job, and soon used")]
pub enum Event<'a> {
    /// The source with this index has its final row. `skipped` if an earlier run made it.
    Ended {
        index: usize,
        row: Row,
        skipped: bool,
    },
    Retrying {
        url: &'a str,
        error: &'a Error,
        delay: Duration,
    },
    /// None of the host's jobs starts for this long.
    Resting {
        host: &'a str,
        error: &'a Error,
        rest: Duration,
    },
}

impl Batch<'_> {
    /// Runs every job to its end, or until its host wants too long a rest. Fails only if the manifest cannot be written. Dropping the future stops the jobs.
    pub async fn run(&self, output: Output<'_>, mut tell: impl FnMut(Event)) -> Result<()> {
        let names = file_names(self.sources);
        let file_of = |index: usize| match output {
            Output::Folder(folder) => (folder.path().join(&names[index]), names[index].clone()),
            Output::File(path) => (path.to_owned(), path.display().to_string()),
        };
        let folder = output.folder();
        let options = Arc::new(self.settings.page.clone());
        let made_with = fingerprint(&options);
        let fingerprint_of = |source| match self.settings.own_options(source) {
            Some(own) => source_fingerprint(source, &fingerprint(own)),
            None => source_fingerprint(source, &made_with),
        };
        let fingerprints: Vec<String> = self.sources.iter().map(fingerprint_of).collect();

        let mut to_do = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let is_explained = || !self.explain || explanation_path(&file_of(index).0).exists();
            match folder
                .and_then(|folder| folder.finished(&names[index], &fingerprints[index]))
                .filter(|_| is_explained())
            {
                Some(outcome) => {
                    tell(Event::Ended { index, row: Row { url: source.given.clone(), outcome }, skipped: true })
                }
                None => to_do.push((index, source.host(), self.settings.delay_after(source))),
            }
        }

        let mut schedule = Schedule::new(to_do, self.settings.pace.per_host.into());
        let mut failures: HashMap<usize, u32> = HashMap::new();
        let mut running = JoinSet::new();
        let mut objections: HashMap<usize, Error> = HashMap::new();
        let end = |index: usize, outcome, tell: &mut dyn FnMut(Event)| {
            let row = Row { url: self.sources[index].given.clone(), outcome };
            folder
                .map_or(Ok(()), |folder| folder.record(&row))
                .map(|()| tell(Event::Ended { index, row, skipped: false }))
        };
        loop {
            while running.len() < self.concurrency
                && let Some(index) = schedule.start(Instant::now())
            {
                let source = &self.sources[index];
                let job = source
                    .url
                    .clone()
                    .map(|url| Job::new(url, self.settings.own_options(source).unwrap_or(&options).clone()));
                let job = job.map(|job| if self.explain { job.explain() } else { job });
                let attempt = attempt(self.engine.clone(), job, file_of(index).0);
                let span = tracing::info_span!("job", url = redacted(&source.given));
                running.spawn(async move { (index, attempt.await) }.instrument(span));
            }
            if running.is_empty() && !schedule.is_worth_waiting(Instant::now(), MAX_WAIT) {
                break;
            }
            let timer = schedule.next_timer().filter(|_| running.len() < self.concurrency);
            let (index, result) = tokio::select! {
                Some(ended) = running.join_next() => ended?,
                () = sleep_until(timer.unwrap_or_else(Instant::now)), if timer.is_some() => continue,
            };

            let (url, now) = (&self.sources[index].given, Instant::now());
            let outcome = match result {
                Ok(report) => {
                    Outcome::Done { file: file_of(index).1, report, fingerprint: fingerprints[index].clone() }
                }
                Err(error) if error.blame == Blame::Host => {
                    let rest = schedule.end(index, End::Objection(error.retry_after), now);
                    tell(Event::Resting { host: self.sources[index].host(), error: &error, rest });
                    objections.insert(index, error);
                    continue;
                }
                Err(error) => {
                    let failures = failures.entry(index).and_modify(|count| *count += 1).or_insert(1);
                    if let Some(delay) = retry::delay(&error, *failures, self.settings.pace.retries) {
                        schedule.end(index, End::RetryIn(delay), now);
                        tell(Event::Retrying { url, error: &error, delay });
                        continue;
                    }
                    Outcome::Failed { error }
                }
            };
            schedule.end(index, End::Final, now);
            end(index, outcome, &mut tell)?;
        }
        schedule.waiting().try_for_each(|(index, until)| {
            let error = left_waiting(self.sources[index].host(), until, objections.remove(&index));
            end(index, Outcome::Failed { error }, &mut tell)
        })
    }
}

/// `objection` is what the host answered to this job, if it was tried.
fn left_waiting(host: &str, until: Option<Instant>, objection: Option<Error>) -> Error {
    let seconds = until.map_or(0, |until| until.saturating_duration_since(Instant::now()).as_secs());
    let start = objection.map_or_else(|| "not tried".into(), |error| error.message);
    let wait = TimeSpan(Duration::from_secs(seconds.next_multiple_of(60)));
    Error::new(ErrorKind::Http, format!("{start}: {host} wants a rest; run the same command again in {wait} or later"))
}

async fn attempt(engine: Engine, job: Result<Job, String>, path: PathBuf) -> Result<Report, Error> {
    let job = job.map_err(|reason| Error::new(ErrorKind::InvalidUrl, reason))?;
    let converted = engine.convert(&job).await?;
    let stored = spawn_blocking(move || store(&converted, &path)).await;
    stored
        .unwrap_or_else(|panic| Err(panic.into()))
        .map_err(|error| Error::new(ErrorKind::Internal, format!("{error:#}")))
}

fn store(converted: &Converted, path: &Path) -> Result<Report> {
    if let Some(explanation) = &converted.explanation {
        write_whole(&explanation_path(path), explanation.as_bytes())?;
    }
    write_whole(path, &converted.pdf)?;
    Ok(converted.into())
}

fn explanation_path(pdf: &Path) -> PathBuf {
    pdf.with_extension("explain.html")
}

/// Covers the page and the options. A local file that has been edited is another page.
fn source_fingerprint(source: &Source, made_with: &str) -> String {
    let file = source.url.as_ref().ok().filter(|url| url.scheme() == "file").and_then(|url| url.to_file_path().ok());
    let edited =
        file.and_then(|file| file.metadata().ok()?.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok());
    digest(format!("{} {made_with} {}", redacted(source.key()), edited.unwrap_or_default().as_nanos()))[..16].to_owned()
}
