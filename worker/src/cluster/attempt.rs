//! One attempt at one job: claim, convert, store, commit.

use std::sync::Arc;

use pagefit_engine::{Blame, Error, ErrorKind, Job};
use pagefit_shared::{
    batch::{manifest::Report, settings::Settings, source::Source, upload::Upload},
    cluster::{
        api::JobId,
        patience::Outage,
        registry::is_lasting,
        work::{Claim, Ended, Ending, Wish},
    },
};
use tracing::Instrument;

use super::{
    Life, Worker, insist,
    ledger::{Held, UPLOAD},
};

/// A refusal is believed the fifth time. The job then comes again by its message or its lease, and the slot is free.
const MAX_REFUSALS: u32 = 5;

pub(super) async fn run(worker: &Worker, job: JobId) {
    let wish = Wish { job, ticket: fastrand::i64(..) };
    let claim = insist("claim a job", keeps_refusing(), || worker.config.registry.claim(&worker.badge, wish));
    match tokio::select! { claim = claim => claim, () = worker.reaches(Life::HandingBack) => Ok(None) } {
        Ok(Some(claim)) => {
            let span = tracing::info_span!("job", batch = claim.batch, job, attempt = claim.attempt);
            hold(worker, &claim).instrument(span).await;
        }
        Ok(None) => {}
        Err(error) => tracing::error!(job, "{error:#}"),
    }
}

fn keeps_refusing() -> impl FnMut(&anyhow::Error) -> bool {
    let mut refusals = 0;
    move |error| {
        refusals += u32::from(is_lasting(error));
        refusals >= MAX_REFUSALS
    }
}

async fn hold(worker: &Worker, claim: &Claim) {
    let held = worker.ledger.hold(claim, &worker.engine);
    let ending = tokio::select! {
        ending = work(worker, claim, &held) => ending.unwrap_or_else(Ending::Failed),
        () = worker.reaches(Life::HandingBack) => Ending::HandedBack("the worker was stopped".into()),
        () = held.lost.notified() => {
            worker.ledger.release(claim);
            return tracing::info!("stopped: the job was cancelled or taken back");
        }
    };
    let ended = Ended { job: claim.job, attempt: claim.attempt, ending, stage_seconds: held.finish() };
    let accepted =
        insist("record a result", keeps_refusing(), || worker.config.registry.end(&worker.badge, &ended)).await;
    worker.ledger.release(claim);
    match (accepted, ended.ending) {
        (Err(error), _) => tracing::error!("{error:#}"),
        (Ok(false), _) => tracing::warn!("the result was refused: the job was cancelled or taken back"),
        (_, Ending::Done(report)) => {
            tracing::info!(pages = report.pages, bytes = report.bytes, warnings = report.warnings.len(), "done")
        }
        (_, Ending::Failed(error)) => tracing::info!(kind = %error.kind, blame = ?error.blame, "failed: {error}"),
        (_, Ending::HandedBack(reason) | Ending::Unstored(reason)) => tracing::info!("handed back: {reason}"),
    }
}

async fn work(worker: &Worker, claim: &Claim, held: &Arc<Held>) -> Result<Ending, Error> {
    let settings = Settings::from_table(claim.options.clone()).map_err(|fault| {
        Error::new(ErrorKind::Internal, format!("this worker is older than the batch's options: {fault}"))
            .blaming(Blame::Unsure)
    })?;
    // Whatever the database says, a worker opens only http and https.
    let source = Source::web(&claim.target);
    let url = source.url.as_ref().map_err(|reason| Error::new(ErrorKind::InvalidUrl, reason))?;
    let (progress, options) = (held.clone(), settings.options_for(&source));
    let job = if source.is_upload() {
        upload(worker, claim.job).await?.into_job(options)
    } else {
        Job::new(url.as_str(), options)
    };
    let job = job.on_stage(move |stage| progress.begin(stage.to_string()));
    let converted = held.engine.convert(&job).await?;
    held.begin(UPLOAD.into());
    let report = Report::from(&converted);
    let editions = converted.editions.into_iter().map(|edition| (Some(edition.form), edition.bytes));
    for (form, bytes) in editions.chain([(None, converted.pdf)]) {
        if let Err(ending) = worker.config.results.put(&worker.badge, claim, form, bytes.into()).await {
            return Ok(ending);
        }
    }
    Ok(Ending::Done(report.into()))
}

/// It may be large, so only the attempt's own deadline ends the wait.
async fn upload(worker: &Worker, job: JobId) -> Result<Upload, Error> {
    let (mut outage, mut is_final) = (Outage::new("fetch an uploaded page"), keeps_refusing());
    loop {
        let pause = match worker.config.registry.upload(&worker.badge, job).await {
            Ok(Some(given)) => {
                return Upload::read(given).map_err(|unfit| Error::new(ErrorKind::Internal, unfit.to_string()));
            }
            Ok(None) => return Err(Error::new(ErrorKind::InvalidUrl, "no page was uploaded for this address")),
            Err(error) if is_final(&error) => {
                return Err(Error::new(ErrorKind::Internal, error.to_string()).blaming(Blame::Machine));
            }
            Err(error) => outage.failed(error),
        };
        pause.await;
    }
}
