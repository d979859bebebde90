//! What a worker says and is told. On the worker routes it is JSON, so fields may be added, never changed or removed.

use std::{collections::BTreeMap, time::Duration};

use pagefit_engine::{Blame, Error};
use serde::{Deserialize, Serialize};

use super::api::{BatchId, JobId, WorkerId};
use crate::batch::{manifest::Report, settings::Table};

/// Carries [`Badge::pass`].
pub const PASS_HEADER: &str = "pagefit-worker";
/// How long an attempt may go on past its page's timeout. An upload that is under way extends it.
pub const UPLOAD_ALLOWANCE: Duration = Duration::from_secs(150);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, sqlx::FromRow)]
pub struct Cluster {
    pub id: String,
    pub queue: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Joining {
    pub name: String,
    pub version: String,
    pub concurrency: u16,
    pub lease_seconds: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Badge {
    pub id: WorkerId,
    /// Shows that a request is this worker's, although all workers have the same token.
    pub pass: String,
}

/// For each stage, the seconds spent in it and the times that it ran.
pub type StageTotals = BTreeMap<String, (f64, u64)>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Beat {
    pub running: Vec<Running>,
    pub memory_bytes: u64,
    pub browser_restarts: u64,
    pub stage_totals: StageTotals,
    pub draining: bool,
    /// Why it can take no job.
    pub complaint: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Running {
    pub job: JobId,
    pub attempt: i32,
    pub stage: String,
    /// Its PDF is on its way, which has deadlines of its own.
    pub sending: bool,
}

/// The answer to a heartbeat.
#[derive(Debug, Clone, Serialize, Deserialize, sqlx::FromRow)]
pub struct Orders {
    /// The jobs and attempts that are no longer this worker's.
    #[sqlx(json)]
    pub lost: Vec<(JobId, i32)>,
    pub drain: bool,
    /// It has failed where others succeed, and is to take no job for now.
    pub benched: bool,
    /// Jobs wait, and only an outage keeps them from it.
    pub needed: bool,
    pub queue: String,
    pub fleet: i32,
}

impl Orders {
    /// The pause before the next heartbeat, which is also how soon a cancelled job stops.
    pub fn pause(&self, lease: Duration) -> Duration {
        const BEATS_PER_SECOND: f64 = 100.0;
        Duration::from_secs_f64((f64::from(self.fleet) / BEATS_PER_SECOND).max(1.0)).min(lease / BEATS_PER_LEASE)
    }
}

pub const BEATS_PER_LEASE: u32 = 4;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Wish {
    pub job: JobId,
    /// Any number. The same wish again gets the same claim.
    pub ticket: i64,
}

#[derive(Clone, Serialize, Deserialize, sqlx::FromRow)]
pub struct Claim {
    pub job: JobId,
    pub attempt: i32,
    pub batch: BatchId,
    pub target: String,
    #[sqlx(json)]
    pub options: Table,
    /// Where this attempt, and no other, stores its PDF.
    pub pdf_key: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ended {
    pub job: JobId,
    pub attempt: i32,
    pub ending: Ending,
    pub stage_seconds: BTreeMap<String, f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// The PDF is stored durably under the claim's key.
    Done(Box<Report>),
    Failed(#[serde(with = "Failure")] Error),
    /// Through nobody's fault, so it uses up none of the job's attempts.
    HandedBack(String),
    /// The coordinator's store did not take the PDF, which is no fault of the worker's.
    Unstored(String),
}

/// An error, with the fields that a manifest leaves out.
#[derive(Serialize, Deserialize)]
struct Failure {
    #[serde(flatten)]
    error: Error,
    passing: bool,
    retry_after_seconds: Option<u64>,
    blame: Blame,
}

impl Failure {
    fn serialize<S: serde::Serializer>(error: &Error, to: S) -> Result<S::Ok, S::Error> {
        let retry_after_seconds = error.retry_after.map(|rest| rest.as_secs());
        Serialize::serialize(
            &Self { error: error.clone(), passing: error.passing, retry_after_seconds, blame: error.blame },
            to,
        )
    }

    fn deserialize<'a, D: serde::Deserializer<'a>>(from: D) -> Result<Error, D::Error> {
        let Self { mut error, passing, retry_after_seconds, blame } = Deserialize::deserialize(from)?;
        (error.passing, error.retry_after) = (passing, retry_after_seconds.map(Duration::from_secs));
        Ok(error.blaming(blame))
    }
}
