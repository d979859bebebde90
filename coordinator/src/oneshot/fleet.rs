//! Converts one page as an urgent batch of its own, which is deleted afterwards.

use std::time::Duration;

use axum::http::StatusCode;
use futures_util::future::BoxFuture;
use pagefit_engine::ErrorKind;
use pagefit_shared::{
    batch::{
        editions,
        manifest::Report,
        settings::{Pace, Settings},
    },
    cluster::api::{BatchId, Job, JobState, NewBatch},
    list::List,
};
use tokio::time::{Instant, sleep};

use super::{Converter, MAX_WAIT, Made, Order};
use crate::{
    App,
    api::{
        fault::{Fault, Reply, blocking},
        files::{pdf_key, store_fault},
    },
    db::{
        batches::{self, Action},
        jobs,
        submission::{self, Submission, Submitted},
        workers,
    },
    health,
};

const URGENT: i32 = 1_000_000;
/// The caller waits, and can try again itself. The cap is high so that it seldom stands in line behind a batch.
const PACE: Pace = Pace { per_host: 64, retries: 0, host_delay: None };
/// The pause between looks at the job is a tenth of its age, within these.
const PAUSES: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(500)];

pub struct Fleet(pub App);

/// Deletes the batch when it is dropped.
struct Owned(App, BatchId);

impl Converter for Fleet {
    fn convert(&self, order: Order) -> BoxFuture<'_, Reply<Made>> {
        Box::pin(async {
            self.check().await?;
            let timeout = order.options.timeout.0;
            // A task of its own, so that a caller who hangs up meanwhile leaves no batch behind.
            let batch = tokio::spawn(submit(self.0.clone(), order)).await.map_err(anyhow::Error::from)??;
            let job = batch.await_end(timeout).await?;
            let pdf = self.0.store.get(pdf_key(&job)?).await.map_err(store_fault)?;
            let mut editions = Vec::new();
            for form in job.report.iter().flat_map(Report::forms).collect::<Vec<_>>() {
                editions.push((
                    form,
                    self.0.store.get(&editions::key(pdf_key(&job)?, Some(form))).await.map_err(store_fault)?,
                ));
            }
            Ok(Made { report: job.report.unwrap_or_default(), pdf, editions })
        })
    }

    fn check(&self) -> BoxFuture<'_, Reply<()>> {
        Box::pin(async {
            health::check_services(&self.0)?;
            let has_worker = workers::is_any_taking(&self.0.db).await?;
            has_worker
                .then_some(())
                .ok_or_else(|| Fault::new(StatusCode::SERVICE_UNAVAILABLE, "no worker is taking jobs"))
        })
    }
}

async fn submit(app: App, Order { source, upload, options }: Order) -> Reply<Owned> {
    let own = app.clone();
    let submission = blocking(move || {
        let (mut list, mut settings) = (List::default(), Settings::default());
        (settings.pace, settings.page) = (PACE, options);
        list.uploads.extend(upload);
        list.push(source).map_err(Fault::too_large)?;
        let request = NewBatch { name: "One request".into(), priority: URGENT, ..NewBatch::default() };
        Ok(Submission::new(request, settings, &list, None, &own.records.keys)?)
    });
    match submission::submit(&app.db, &submission.await?).await? {
        Submitted::Created(id) => Ok(Owned(app, id)),
        _ => Err(anyhow::anyhow!("a batch with no key was taken for another").into()),
    }
}

impl Owned {
    /// The job, once it is done.
    async fn await_end(&self, timeout: Duration) -> Reply<Job> {
        let (began, gone) = (Instant::now(), || Fault::new(StatusCode::CONFLICT, "an operator stopped the job"));
        loop {
            sleep((began.elapsed() / 10).clamp(PAUSES[0], PAUSES[1])).await;
            let job =
                jobs::list(&self.0.db, self.1, &Default::default(), None, 1).await?.items.pop().ok_or_else(gone)?;
            let has_waited = began.elapsed() > MAX_WAIT;
            match (job.state, &job.error) {
                (JobState::Done, _) => return Ok(job),
                (JobState::Cancelled, _) => return Err(gone()),
                (JobState::Failed, Some(error)) => return Err(error.clone().into()),
                // The host wants a rest, which a batch would wait out.
                (JobState::Queued, Some(error)) if error.kind == ErrorKind::Http || has_waited => {
                    return Err(error.clone().into());
                }
                (JobState::Queued, None) if has_waited => {
                    return Err(Fault::new(
                        StatusCode::TOO_MANY_REQUESTS,
                        "no worker was free, or the site is being left alone; try again",
                    ));
                }
                _ if began.elapsed() > 2 * (MAX_WAIT + timeout) => {
                    return Err(Fault::new(StatusCode::SERVICE_UNAVAILABLE, "no worker finished the job"));
                }
                _ => {}
            }
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        let (app, batch) = (self.0.clone(), self.1);
        tokio::spawn(async move {
            if let Err(error) = batches::act(&app.db, batch, &Action::Delete).await {
                tracing::warn!(batch, "the batch of one request could not be deleted: {error}");
            }
        });
    }
}
