//! One attempt at one job: claim, convert, store, commit.

use std::{sync::Arc, time::Duration};

use pagefit_engine::{Converted, Error, ErrorKind, Job};
use pagefit_shared::{
    batch::{manifest::Report, retry, settings::Settings, source::Source},
    cluster::{
        api::JobId,
        client::Refused,
        db::{
            self,
            attempts::{self, Claim, Ending, UPLOAD_ALLOWANCE},
        },
        patience::{Outage, persist, within},
    },
};
use tracing::Instrument;

use super::{DATABASE_DEADLINE, Life, Worker, ledger::Held};

/// The part of the upload allowance that is left for handing the job back.
const MARGIN: Duration = Duration::from_secs(30);

pub(super) async fn run(worker: &Worker, job: JobId) {
    let claim = persist("claim a job", || within(DATABASE_DEADLINE, attempts::claim(&worker.db, job, worker.id)));
    let claim = tokio::select! { claim = claim => claim, () = worker.reaches(Life::HandingBack) => None };
    if let Some(claim) = claim {
        let span = tracing::info_span!("job", batch = claim.batch, job, attempt = claim.attempt);
        hold(worker, &claim).instrument(span).await;
    }
}

async fn hold(worker: &Worker, claim: &Claim) {
    let held = worker.ledger.hold(claim, &worker.engine);
    let ending = tokio::select! {
        ending = work(worker, claim, &held) => ending,
        () = worker.reaches(Life::HandingBack) => Ending::HandedBack("the worker was stopped".into()),
        () = held.lost.notified() => {
            worker.ledger.release(claim);
            return tracing::info!("stopped: the job was cancelled or taken back");
        }
    };
    let stage_seconds = held.finish();
    let accepted = persist("record a result", || {
        within(DATABASE_DEADLINE, attempts::end(&worker.db, claim, &ending, &stage_seconds))
    })
    .await;
    worker.ledger.release(claim);
    db::nudge(&worker.db).await;
    match ending {
        _ if !accepted => tracing::warn!("the result was refused: the job was cancelled or taken back"),
        Ending::Done(report) => {
            tracing::info!(pages = report.pages, bytes = report.bytes, warnings = report.warnings.len(), "done")
        }
        Ending::Failed { error, retry_in, .. } => {
            tracing::info!(kind = %error.kind, will_retry = retry_in.is_some(), "failed: {error}")
        }
        Ending::HandedBack(reason) => tracing::info!("handed back: {reason}"),
    }
}

async fn work(worker: &Worker, claim: &Claim, held: &Arc<Held>) -> Ending {
    let failed = |error: Error, retries| {
        let retry_in = retry::delay(&error, claim.failures.unsigned_abs() + 1, retries);
        Ending::Failed { retry_in, host_rest: retry::rest_for_host(&error), error }
    };
    let settings = match Settings::from_table(claim.options.0.clone()) {
        Ok(settings) => settings,
        Err(fault) => {
            return failed(
                Error::new(ErrorKind::Internal, format!("this worker is older than the batch's options: {fault}")),
                0,
            );
        }
    };
    // Whatever the database says, a worker opens only http and https.
    let source = Source::web(&claim.target);
    let job = match &source.url {
        Ok(url) => Job::new(url.as_str(), settings.options_for(&source)),
        Err(reason) => return failed(Error::new(ErrorKind::InvalidUrl, reason), 0),
    };
    let progress = held.clone();
    match held.engine.convert(&job.on_stage(move |stage| progress.begin(stage.to_string()))).await {
        Ok(converted) => {
            held.begin("upload".into());
            store(worker, claim, converted).await
        }
        Err(error) => failed(error, settings.pace.retries),
    }
}

/// Keeps trying while the store is down, which also keeps the worker from making PDFs that it could not store.
async fn store(worker: &Worker, claim: &Claim, converted: Converted) -> Ending {
    let (report, pdf) = (Report::from(&converted), bytes::Bytes::from(converted.pdf));
    let mut outage = Outage::new("store a PDF");
    let put = async {
        while let Err(error) = worker.config.results.put(claim, pdf.clone()).await {
            match error.downcast_ref::<Refused>() {
                Some(refused) if refused.status == 413 => {
                    return Ending::Failed {
                        error: Error::new(ErrorKind::TooLarge, format!("the PDF was refused: {refused}")),
                        retry_in: None,
                        host_rest: None,
                    };
                }
                _ => outage.failed(error).await,
            }
        }
        Ending::Done(report)
    };
    let stored = tokio::time::timeout(UPLOAD_ALLOWANCE - MARGIN, put).await;
    stored.unwrap_or_else(|_| Ending::HandedBack("the PDF could not be stored".into()))
}
