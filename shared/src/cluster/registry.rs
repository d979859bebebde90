//! Where a worker claims jobs and reports on them: through the coordinator, or in the database itself.

use anyhow::Result;
use futures_util::{FutureExt, future::BoxFuture};

use super::{
    api::JobId,
    client::{Client, Refused},
    db,
    work::{Badge, Beat, Claim, Cluster, Ended, Joining, Orders, Wish},
};
use crate::batch::upload::GivenUpload;

pub type Answer<'a, T> = BoxFuture<'a, Result<T>>;

/// Every call but `join` is safe to repeat.
pub trait Registry: Send + Sync {
    fn hello(&self) -> Answer<'_, Cluster>;
    fn join<'a>(&'a self, joining: &'a Joining) -> Answer<'a, Badge>;
    fn beat<'a>(&'a self, worker: &'a Badge, beat: &'a Beat) -> Answer<'a, Orders>;
    /// Starts an attempt. None if the job is not waiting for this worker, as when its message is a duplicate.
    fn claim<'a>(&'a self, worker: &'a Badge, wish: Wish) -> Answer<'a, Option<Claim>>;
    /// The page and files of a job that was sent with them. None unless the worker holds the job.
    fn upload<'a>(&'a self, worker: &'a Badge, job: JobId) -> Answer<'a, Option<GivenUpload>>;
    /// False if the attempt was no longer this worker's, and so nothing was changed.
    fn end<'a>(&'a self, worker: &'a Badge, ended: &'a Ended) -> Answer<'a, bool>;
    fn leave<'a>(&'a self, worker: &'a Badge) -> Answer<'a, ()>;
}

/// The worker is set up in a way that cannot work.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unfit(pub String);

/// Whether a call would fail in the same way again.
pub fn is_lasting(error: &anyhow::Error) -> bool {
    error.is::<Refused>() || error.is::<Unfit>() || error.downcast_ref().is_some_and(db::is_lasting)
}

/// Whether no call at all can work until a person has changed the worker's settings.
pub fn is_fatal(error: &anyhow::Error) -> bool {
    error.is::<Unfit>() || error.downcast_ref::<Refused>().is_some_and(Refused::is_for_the_token)
}

impl Registry for Client {
    fn hello(&self) -> Answer<'_, Cluster> {
        self.post("/work/hello", &()).boxed()
    }

    fn join<'a>(&'a self, joining: &'a Joining) -> Answer<'a, Badge> {
        self.post("/work/join", joining).boxed()
    }

    fn beat<'a>(&'a self, worker: &'a Badge, beat: &'a Beat) -> Answer<'a, Orders> {
        self.post_as(worker, "/work/beat", beat).boxed()
    }

    fn claim<'a>(&'a self, worker: &'a Badge, wish: Wish) -> Answer<'a, Option<Claim>> {
        async move { self.post_as(worker, "/work/claim", &wish).await }.boxed()
    }

    fn upload<'a>(&'a self, worker: &'a Badge, job: JobId) -> Answer<'a, Option<GivenUpload>> {
        async move { self.post_as(worker, "/work/upload", &job).await }.boxed()
    }

    fn end<'a>(&'a self, worker: &'a Badge, ended: &'a Ended) -> Answer<'a, bool> {
        self.post_as(worker, "/work/end", ended).boxed()
    }

    fn leave<'a>(&'a self, worker: &'a Badge) -> Answer<'a, ()> {
        self.post_as(worker, "/work/leave", &()).boxed()
    }
}
