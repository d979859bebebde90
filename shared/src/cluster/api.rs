//! The JSON that the coordinator and its clients exchange. Fields may be added, never changed or removed.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use pagefit_engine::{Error, ErrorKind};
use serde::{Deserialize, Serialize};

use crate::batch::{
    manifest::{Outcome, Report, Row},
    settings::Table,
    source::Labels,
    upload::GivenUpload,
};

pub type BatchId = i64;
pub type JobId = i64;
pub type ScheduleId = i64;
pub type WorkerId = i64;
pub type Time = DateTime<Utc>;

pub const MAX_URLS: usize = 1_000_000;
/// With an idempotency key, stands for a request's URLs and start time, which a client may work out anew each time.
pub const FINGERPRINT_HEADER: &str = "idempotency-fingerprint";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NewBatch {
    pub name: String,
    pub urls: Vec<Entry>,
    /// More URLs, in any form that `--input` takes.
    pub list: Option<GivenList>,
    pub options: Table,
    pub priority: i32,
    pub start_at: Option<Time>,
    pub idempotency_key: Option<String>,
    pub webhook: Option<Webhook>,
}

/// One of `text`, `base64` and `url` holds the list.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GivenList {
    pub text: Option<String>,
    pub base64: Option<String>,
    pub url: Option<String>,
    pub file_name: String,
    pub url_column: Option<String>,
    pub name_column: Option<String>,
    pub encoding: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "each of `urls` must be a string, or an object with `url`, `html` or `file`")]
pub enum Entry {
    Url(String),
    Named {
        url: String,
        name: Option<String>,
        #[serde(flatten)]
        labels: Labels,
    },
    Upload(Box<GivenUpload>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Webhook {
    pub url: String,
    pub secret: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Batch {
    pub id: BatchId,
    pub name: String,
    /// `scheduled`, `running`, `paused`, `done` or `cancelled`.
    pub state: String,
    pub priority: i32,
    pub total: u64,
    pub duplicates: u64,
    pub counts: Counts,
    /// How many of the done jobs have warnings.
    pub warned: u64,
    pub pages: u64,
    pub bytes: u64,
    pub options: Table,
    pub created_at: Time,
    pub start_at: Time,
    pub ended_at: Option<Time>,
    pub webhook_outcome: Option<String>,
    /// Set if a schedule started it.
    pub schedule_id: Option<ScheduleId>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub queued: u64,
    pub running: u64,
    pub done: u64,
    pub failed: u64,
    pub cancelled: u64,
}

impl Counts {
    pub fn unfinished(&self) -> u64 {
        self.queued + self.running
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

impl std::fmt::Display for JobState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Job {
    pub id: JobId,
    pub batch_id: BatchId,
    pub url: String,
    pub host: String,
    pub file: String,
    pub state: JobState,
    pub stage: Option<String>,
    pub attempt: i32,
    pub finished_at: Option<Time>,
    pub report: Option<Report>,
    /// Where the PDF is in the result store.
    pub pdf_key: Option<String>,
    /// Of the latest attempt that failed.
    pub error: Option<Error>,
}

impl Job {
    /// Its row of the manifest, once it has ended.
    pub fn row(&self) -> Option<Row> {
        let outcome = match (self.state, &self.report, &self.pdf_key) {
            (JobState::Done, Some(report), Some(key)) => Outcome::Done {
                file: self.file.clone(),
                report: report.clone(),
                fingerprint: crate::digest(key)[..16].to_owned(),
            },
            (JobState::Failed, ..) => Outcome::Failed { error: self.error.clone()? },
            (JobState::Cancelled, ..) => {
                Outcome::Failed { error: Error::new(ErrorKind::Internal, "the job was cancelled") }
            }
            _ => return None,
        };
        Some(Row { url: self.url.clone(), outcome })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Attempt {
    pub attempt: i32,
    pub worker: String,
    pub started_at: Time,
    pub ended_at: Option<Time>,
    /// `done`, `failed`, `handed_back`, `lost` or `cancelled`; none while it runs.
    pub outcome: Option<String>,
    #[serde(default, deserialize_with = "known_kind")]
    pub error_kind: Option<ErrorKind>,
    pub error_message: Option<String>,
    pub stage_seconds: BTreeMap<String, f64>,
}

/// A later release may have written it.
fn known_kind<'a, D: serde::Deserializer<'a>>(from: D) -> Result<Option<ErrorKind>, D::Error> {
    Ok(Option::<String>::deserialize(from)?
        .map(|kind| serde_json::from_value(kind.into()).unwrap_or(ErrorKind::Internal)))
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Worker {
    pub id: WorkerId,
    pub name: String,
    pub version: String,
    /// `live`, `draining`, `stopped` or `lost`.
    pub state: String,
    pub concurrency: u32,
    pub jobs: Vec<JobId>,
    pub memory_bytes: u64,
    pub browser_restarts: u64,
    pub started_at: Time,
    pub seen_at: Time,
    /// Why it takes no jobs, or is on trial after taking none.
    pub trouble: Option<String>,
    /// When it will try itself again.
    pub benched_until: Option<Time>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NewSchedule {
    pub name: String,
    pub cron: String,
    /// UTC if it is empty.
    pub timezone: String,
    /// Convert every page at each run, and not only the new ones.
    pub repeats: bool,
    pub urls: Vec<Entry>,
    /// Read anew at each run.
    pub lists: Vec<GivenList>,
    pub options: Table,
    pub priority: i32,
    pub webhook: Option<Webhook>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Schedule {
    pub id: ScheduleId,
    pub name: String,
    pub cron: String,
    pub timezone: String,
    pub repeats: bool,
    pub paused: bool,
    /// Each one's address or file name.
    pub lists: Vec<String>,
    pub options: Table,
    pub created_at: Time,
    /// None while it is paused.
    pub next_at: Option<Time>,
    pub last_run_at: Option<Time>,
    /// How many pages the last run queued.
    pub last_pages: u64,
    pub last_batch_id: Option<BatchId>,
    /// What the last run could not read.
    pub troubles: Vec<String>,
}

/// Part of a list. Passing `next` as `after` gets the part that follows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Listing<T> {
    pub items: Vec<T>,
    pub next: Option<i64>,
}

/// Which of a batch's failed jobs to retry. With no field set, all of them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Retry {
    pub kind: Option<ErrorKind>,
    pub host: Option<String>,
    pub job: Option<JobId>,
    /// As the dashboard groups them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// Only those whose cause may pass.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub passing: bool,
    /// Take cancelled jobs too.
    pub cancelled: bool,
}
