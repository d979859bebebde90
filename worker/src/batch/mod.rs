//! Converts a list on this machine, with no database or broker.

mod destination;
mod schedule;

use std::{collections::HashMap, path::Path, sync::Arc, time::Duration};

use anyhow::Result;
use pagefit_engine::{Blame, Engine, Error, ErrorKind, Job, Options, options::TimeSpan};
use pagefit_shared::{
    batch::{
        folder::Folder,
        manifest::{Outcome, Report, Row},
        names::{Listed, choices, hash_of},
        retry,
        settings::{Settings, fingerprint},
        source::{Source, file_names, redacted},
        upload::Upload,
    },
    digest,
};
use tokio::{
    task::{JoinSet, spawn_blocking},
    time::{Instant, sleep_until},
};
use tracing::Instrument;

use self::{
    destination::{Destination, Name, explanation_path},
    schedule::{End, Schedule},
};

/// When only resting hosts have jobs left, a longer rest than this is not waited for.
const MAX_WAIT: Duration = Duration::from_secs(900);

pub struct Batch<'a> {
    pub engine: &'a Engine,
    pub sources: &'a [Source],
    /// The content of those that came with it.
    pub uploads: &'a [Upload],
    pub settings: &'a Settings,
    pub concurrency: usize,
    pub explain: bool,
}

/// Where the PDFs go.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    /// Into a folder, skipping what it already holds.
    Folder(&'a Arc<Folder>),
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
        let folder = output.folder();
        let options = Arc::new(self.settings.page.clone());
        let made_with = fingerprint(&options);
        let template = self.settings.filing.file_name.as_ref();
        let merges_links = self.settings.filing.merge_links;
        let fingerprint_of = |source: &Source| {
            let options = self.settings.own_options(source).map_or_else(|| made_with.clone(), |own| fingerprint(own));
            source_fingerprint(
                source,
                &if merges_links { source.loose_key() } else { source.key().to_owned() },
                &template.iter().fold(options, |options, template| format!("{options} {template}")),
            )
        };
        let fingerprints: Vec<String> = self.sources.iter().map(fingerprint_of).collect();

        let mut to_do = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let is_current = |folder: &Folder, outcome: &Outcome| {
                let Outcome::Done { file, .. } = outcome else { return false };
                let has_its_name = template.is_some()
                    || (merges_links && source.name.is_none())
                    || choices(&names[index], &hash_of(source.key())).take(3).any(|name| name == *file);
                has_its_name && (!self.explain || explanation_path(&folder.path().join(file)).exists())
            };
            match folder
                .and_then(|folder| folder.finished(&fingerprints[index]).filter(|outcome| is_current(folder, outcome)))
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
                let job = self.job(source, self.settings.own_options(source).unwrap_or(&options).clone());
                let destination = match output {
                    Output::File(path) => Destination::File(path.to_owned()),
                    Output::Folder(folder) => Destination::Folder {
                        folder: folder.clone(),
                        url: source.given.clone(),
                        name: match template {
                            Some(template) => {
                                Name::Template(template.clone(), Listed::new(source, index, self.sources.len()))
                            }
                            None => Name::Known(names[index].clone()),
                        },
                    },
                };
                let attempt = attempt(self.engine.clone(), job, destination);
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
                Ok((file, report)) => Outcome::Done { file, report, fingerprint: fingerprints[index].clone() },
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

    fn job(&self, source: &Source, options: Arc<Options>) -> Result<Job, String> {
        let job = match self.uploads.iter().find(|upload| upload.source().url == source.url) {
            Some(upload) => upload.clone().into_job(options),
            None => Job::new(source.url.clone()?, options),
        };
        Ok(if self.explain { job.explain() } else { job })
    }
}

/// `objection` is what the host answered to this job, if it was tried.
fn left_waiting(host: &str, until: Option<Instant>, objection: Option<Error>) -> Error {
    let seconds = until.map_or(0, |until| until.saturating_duration_since(Instant::now()).as_secs());
    let start = objection.map_or_else(|| "not tried".into(), |error| error.message);
    let wait = TimeSpan(Duration::from_secs(seconds.next_multiple_of(60)));
    Error::new(ErrorKind::Http, format!("{start}: {host} wants a rest; run the same command again in {wait} or later"))
}

async fn attempt(
    engine: Engine,
    job: Result<Job, String>,
    destination: Destination,
) -> Result<(String, Report), Error> {
    let job = job.map_err(|reason| Error::new(ErrorKind::InvalidUrl, reason))?;
    let converted = engine.convert(&job).await?;
    let stored = spawn_blocking(move || destination.store(&converted)).await;
    stored
        .unwrap_or_else(|panic| Err(panic.into()))
        .map_err(|error| Error::new(ErrorKind::Internal, format!("{error:#}")))
}

/// Covers the page and the options. A local file that has been edited is another page.
fn source_fingerprint(source: &Source, key: &str, made_with: &str) -> String {
    let file = source.url.as_ref().ok().filter(|url| url.scheme() == "file").and_then(|url| url.to_file_path().ok());
    let edited =
        file.and_then(|file| file.metadata().ok()?.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok());
    digest(format!("{} {made_with} {}", redacted(key), edited.unwrap_or_default().as_nanos()))[..16].to_owned()
}
