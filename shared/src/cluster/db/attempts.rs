//! A worker's hold on a job: claiming it, and ending the attempt.

use super::{
    Pool, Result,
    claims::{claim, repeat_or_put_back},
    endings::{Finish, end, finish},
    gather::Gather,
    verdict::Verdict,
};
use crate::cluster::{
    api::{JobId, WorkerId},
    work::{Claim, Ended, Ending, Wish},
};

pub(super) struct Attempts {
    db: Pool,
    claims: Gather<(WorkerId, Wish), Option<Claim>>,
    successes: Gather<Finish, bool>,
}

impl Attempts {
    pub fn new(db: &Pool) -> Self {
        let [for_claims, for_successes] = [(); 2].map(|()| db.clone());
        Self {
            db: db.clone(),
            claims: Gather::new(move |wishes| claim(for_claims.clone(), wishes)),
            successes: Gather::new(move |finishes: Vec<_>| {
                let db = for_successes.clone();
                async move { finish(&db, &finishes, true).await }
            }),
        }
    }

    /// A job that this worker should not have now goes back to the dispatcher.
    pub async fn claim(&self, worker: WorkerId, wish: Wish) -> Result<Option<Claim>> {
        let claimed = match self.claims.ask((worker, wish)).await {
            Some(claimed) => claimed,
            None => claim(self.db.clone(), vec![(worker, wish)]).await?.pop().flatten(),
        };
        if claimed.is_some() { Ok(claimed) } else { repeat_or_put_back(&self.db, worker, wish).await }
    }

    /// False if the attempt was no longer the worker's, and so nothing was changed.
    pub async fn end(&self, worker: WorkerId, ended: &Ended) -> Result<bool> {
        // Nearly every attempt is a success that changes nothing for its host or for any worker.
        let is_ordinary = matches!(ended.ending, Ending::Done(_))
            && self.successes.ask(Finish::new(worker, ended, &Verdict::DONE)).await == Some(true);
        if is_ordinary { Ok(true) } else { end(&self.db, worker, ended).await }
    }
}

/// The key for an upload, if that attempt is the one that is running, and is `worker`'s if one is named.
pub async fn upload_key(db: &Pool, job: JobId, attempt: i32, worker: Option<WorkerId>) -> Result<Option<String>> {
    let key = sqlx::query_scalar(
        "SELECT a.pdf_key FROM attempts a JOIN jobs j ON j.id = a.job_id
         WHERE job_id = $1 AND a.attempt = $2 AND outcome IS NULL AND j.worker_id = coalesce($3, j.worker_id)",
    );
    key.bind(job).bind(attempt).bind(worker).fetch_optional(db).await
}

/// What was sent with a job that `worker` holds.
pub(super) async fn upload(db: &Pool, worker: WorkerId, job: JobId) -> Result<Option<Vec<u8>>> {
    let upload = "SELECT content FROM jobs j JOIN uploads USING (batch_id, host) WHERE j.id = $1 AND j.worker_id = $2 AND j.state = 'running'";
    sqlx::query_scalar(upload).bind(job).bind(worker).fetch_optional(&db.for_bulk()).await
}
