//! What an attempt's ending means for its job, its host and its worker. Pure.

use std::time::Duration;

use pagefit_engine::{Blame, Error, ErrorKind};
use sqlx::types::Json;

use crate::{
    batch::{
        names::{Listed, Template},
        retry,
        settings::Pace,
    },
    cluster::{
        api::{BatchId, WorkerId},
        work::Ending,
    },
};

/// Past this many, attempts count whoever is at fault, so that every job ends.
const MAX_EXCUSED: i32 = 8;
/// A job that meets a trouble this often, while other jobs do not, is itself at fault.
const MAX_TROUBLES: i32 = 5;
/// If this many workers fail a job, they are believed if one is sound, or if each try costs a whole timeout.
const MAX_WITNESSES: usize = 3;
/// A host that objects this many times running is given up, which takes some 45 minutes if it names no rest.
const MAX_OBJECTIONS: i32 = 12;
/// In seconds, for a job that keeps coming back to workers that cannot do it.
const LONGEST_PAUSE: u32 = 60;

/// How things stand as the attempt ends.
#[derive(Debug, Default, sqlx::FromRow)]
pub(super) struct Facts {
    pub attempt: i32,
    pub batch_id: BatchId,
    pub failures: i32,
    pub excused: i32,
    pub troubles: i32,
    pub shunned: Vec<WorkerId>,
    pub retries: Option<i32>,
    pub listed: Option<Json<Listed>>,
    pub template: Option<Json<Template>>,
    pub host: String,
    pub host_delay: f32,
    pub objections: i32,
    pub is_resting: bool,
    pub is_proven: bool,
    /// This worker has failed the job before.
    pub is_shunned: bool,
    /// A worker that failed the job has done another since.
    pub has_seen_recovery: bool,
    /// Some job was done within the last minute.
    pub are_others_done: bool,
    /// None unless another worker takes jobs and has not failed this one; then, whether any such is proven.
    pub other_is_proven: Option<bool>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Verdict {
    /// Of the attempt.
    pub outcome: &'static str,
    /// None if the job has ended.
    pub again_in: Option<Duration>,
    pub charge: Option<Charge>,
    /// The fault may be the worker's, so the job should go to another.
    pub shuns: bool,
}

/// The count that a failed attempt adds to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Charge {
    Failure,
    Excuse,
    Trouble,
}

impl Verdict {
    pub const DONE: Self = Self { outcome: "done", again_in: None, charge: None, shuns: false };

    pub fn state(&self) -> &'static str {
        match (self.again_in, self.outcome) {
            (Some(_), _) => "queued",
            (None, "done") => "done",
            (None, _) => "failed",
        }
    }
}

/// What becomes of a host.
#[derive(Debug, PartialEq)]
pub(super) struct Rest {
    pub length: Duration,
    pub objections: i32,
    pub gives_up: bool,
}

impl Facts {
    pub fn verdict(&self, ending: &Ending) -> Verdict {
        let error = match ending {
            Ending::Done(_) => return Verdict::DONE,
            Ending::HandedBack(_) => {
                return Verdict { outcome: "handed_back", again_in: Some(Duration::ZERO), ..Verdict::default() };
            }
            Ending::Unstored(_) => return self.after_trouble(self.are_others_done),
            Ending::Failed(error) => error,
        };
        let failed = |again_in, charge| Verdict {
            outcome: "failed",
            again_in,
            charge: Some(charge),
            shuns: error.blame == Blame::Unsure,
        };
        match error.blame {
            Blame::Machine => Verdict { shuns: true, ..self.after_trouble(self.has_seen_recovery) },
            Blame::Host if self.rest(ending).gives_up => failed(None, Charge::Failure),
            Blame::Host if self.excused < MAX_EXCUSED => failed(Some(Duration::ZERO), Charge::Excuse),
            Blame::Unsure if self.excused < MAX_EXCUSED && self.wants_second_opinion(error) => {
                failed(Some(Duration::ZERO), Charge::Excuse)
            }
            _ => failed(self.retry_delay(error), Charge::Failure),
        }
    }

    /// `is_jobs_own` if other jobs get past what has stopped this one.
    fn after_trouble(&self, is_jobs_own: bool) -> Verdict {
        let charge = is_jobs_own.then_some(Charge::Trouble);
        if is_jobs_own && self.troubles + 1 >= MAX_TROUBLES {
            return Verdict { outcome: "failed", charge, ..Verdict::default() };
        }
        let seconds = if self.is_shunned { self.attempt.unsigned_abs().min(LONGEST_PAUSE) } else { 1 };
        Verdict { outcome: "handed_back", again_in: Some(Duration::from_secs(seconds.into())), charge, shuns: false }
    }

    /// The first such fault always gets one. After that a worker is doubted if it has proved nothing, or if it may
    /// share a broken network with the first.
    fn wants_second_opinion(&self, error: &Error) -> bool {
        let are_few = self.shunned.len() + 1 < MAX_WITNESSES;
        self.other_is_proven.is_some_and(|other_is_proven| match self.is_proven {
            _ if self.shunned.is_empty() => true,
            true => other_is_proven && are_few && error.kind == ErrorKind::Network,
            false => other_is_proven || are_few || error.kind != ErrorKind::Timeout,
        })
    }

    fn retry_delay(&self, error: &Error) -> Option<Duration> {
        let retries = self.retries.and_then(|retries| retries.try_into().ok()).unwrap_or(Pace::default().retries);
        retry::delay(error, self.failures.unsigned_abs() + 1, retries)
    }

    pub fn rest(&self, ending: &Ending) -> Rest {
        let delay = Duration::try_from_secs_f32(self.host_delay).unwrap_or_default();
        let calm = |objections| Rest { length: delay, objections, gives_up: false };
        match ending {
            Ending::Failed(error) if error.blame == Blame::Host => {
                // What was under way when the host first objected says nothing new about it.
                let objections = self.objections + i32::from(!self.is_resting || self.objections == 0);
                let (length, gives_up) =
                    (retry::rest(error.retry_after, objections.unsigned_abs()), objections >= MAX_OBJECTIONS);
                Rest { length: length.max(delay), objections: if gives_up { 1 } else { objections }, gives_up }
            }
            _ if self.is_resting => calm(self.objections),
            Ending::Done(_) | Ending::Failed(Error { blame: Blame::Page, .. }) => calm(0),
            _ => calm(self.objections),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_pages_own_faults_count_against_a_job_and_every_job_ends() {
        use Charge::*;
        let none = || Facts { retries: Some(0), ..Facts::default() };
        let tried = |count, is_proven, other| Facts {
            shunned: vec![0; count],
            is_proven,
            other_is_proven: Some(other),
            ..none()
        };
        for (name, blame, facts, state, charge) in [
            ("the page's fault", Blame::Page, tried(0, true, true), "failed", Some(Failure)),
            ("no other worker", Blame::Unsure, none(), "failed", Some(Failure)),
            ("a first opinion", Blame::Unsure, tried(0, true, false), "queued", Some(Excuse)),
            ("a sound worker agrees", Blame::Unsure, tried(1, true, false), "failed", Some(Failure)),
            ("the two may share a proxy", Blame::Unsure, tried(1, true, true), "queued", Some(Excuse)),
            ("three sound ones agree", Blame::Unsure, tried(2, true, true), "failed", Some(Failure)),
            ("two unknown workers", Blame::Unsure, tried(1, false, false), "queued", Some(Excuse)),
            ("three unknown workers", Blame::Unsure, tried(2, false, false), "queued", Some(Excuse)),
            (
                "too many of them",
                Blame::Unsure,
                Facts { excused: 8, ..tried(8, false, false) },
                "failed",
                Some(Failure),
            ),
            ("many, but a sound one is left", Blame::Unsure, tried(6, false, true), "queued", Some(Excuse)),
            ("a broken worker", Blame::Machine, Facts { troubles: 4, ..none() }, "queued", None),
            ("all break at once", Blame::Machine, Facts { troubles: 4, ..tried(9, true, true) }, "queued", None),
            (
                "it troubles sound ones",
                Blame::Machine,
                Facts { troubles: 4, has_seen_recovery: true, ..none() },
                "failed",
                Some(Trouble),
            ),
            ("the host objects", Blame::Host, none(), "queued", Some(Excuse)),
            ("to this job alone", Blame::Host, Facts { excused: 8, ..none() }, "failed", Some(Failure)),
            ("to all, for good", Blame::Host, Facts { objections: 11, ..none() }, "failed", Some(Failure)),
        ] {
            let verdict = facts.verdict(&Ending::Failed(Error::passing(ErrorKind::Network, "").blaming(blame)));
            assert_eq!((verdict.state(), verdict.charge), (state, charge), "{name}");
        }
    }
}
