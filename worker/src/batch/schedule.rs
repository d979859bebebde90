//! Decides which job of a batch goes next: input order, within each host's cap and rests and each job's delay. Pure.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use pagefit_shared::batch::retry;
use tokio::time::Instant;

/// A host that objects this many times running is asked no more, which takes a minute if it names no rest.
const MAX_OBJECTIONS: u32 = 6;

pub(super) struct Schedule {
    hosts: Vec<Host>,
    jobs: HashMap<usize, Job>,
    /// The first waiting job of each host that has room for one.
    ready: BTreeSet<Turn>,
    timers: BTreeSet<(Instant, Timer)>,
}

/// How often the host has objected to a job, and the job. One that it always objects to must not hold up the rest.
type Turn = (u32, usize);

struct Job {
    host: usize,
    delay: Duration,
    objections: u32,
}

#[derive(Default)]
struct Host {
    cap: usize,
    running: usize,
    rests_until: Option<Instant>,
    /// How many times running it has objected.
    objections: u32,
    waiting: BTreeSet<Turn>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    RestEnds { host: usize },
    Retry { job: usize },
}

/// How an attempt ended.
pub(super) enum End {
    Final,
    RetryIn(Duration),
    /// The host objected, and may have said for how long. The job waits again.
    Objection(Option<Duration>),
}

impl Schedule {
    /// Takes each job's number and host, and the pause that must follow it. Jobs with no host have no cap.
    pub fn new<'a>(jobs: impl IntoIterator<Item = (usize, &'a str, Duration)>, per_host: usize) -> Self {
        let mut this =
            Self { hosts: Vec::new(), jobs: HashMap::new(), ready: BTreeSet::new(), timers: BTreeSet::new() };
        let mut known = HashMap::new();
        for (job, name, delay) in jobs {
            let host = *known.entry(name).or_insert_with(|| {
                this.hosts.push(Host { cap: if name.is_empty() { usize::MAX } else { per_host }, ..Host::default() });
                this.hosts.len() - 1
            });
            this.jobs.insert(job, Job { host, delay, objections: 0 });
            this.change(host, |host| host.cap = if delay.is_zero() { host.cap } else { 1 });
            this.enqueue(job);
        }
        this
    }

    /// Starts the next job that may start.
    pub fn start(&mut self, now: Instant) -> Option<usize> {
        while self.next_timer().is_some_and(|due| due <= now) {
            match self.timers.pop_first()?.1 {
                Timer::RestEnds { host } => self.change(host, |host| host.rests_until = None),
                Timer::Retry { job } => self.enqueue(job),
            }
        }
        let turn = *self.ready.first()?;
        self.change(self.jobs[&turn.1].host, |host| {
            host.running += 1;
            host.waiting.remove(&turn);
        });
        Some(turn.1)
    }

    /// Notes that an attempt has ended, and returns how long its host now rests.
    pub fn end(&mut self, job: usize, end: End, now: Instant) -> Duration {
        let Job { host: at, delay, .. } = self.jobs[&job];
        let Host { rests_until, mut objections, .. } = self.hosts[at];
        let mut rest = delay;
        // What was under way when the host first objected says nothing new about it.
        if let End::Objection(asked) = end {
            objections += u32::from(rests_until.is_none());
            rest = rest.max(retry::rest(asked, objections));
            self.jobs.entry(job).and_modify(|job| job.objections += 1);
            self.enqueue(job);
        } else if rests_until.is_none() {
            objections = 0;
        }
        if let End::RetryIn(wait) = end {
            self.timers.insert((now + wait, Timer::Retry { job }));
        }
        let until = rests_until.max((!rest.is_zero()).then(|| now + rest));
        rests_until.inspect(|old| _ = self.timers.remove(&(*old, Timer::RestEnds { host: at })));
        self.timers
            .extend(until.filter(|_| objections < MAX_OBJECTIONS).map(|due| (due, Timer::RestEnds { host: at })));
        self.change(at, |host| {
            (host.running, host.rests_until, host.objections) = (host.running - 1, until, objections)
        });
        until.map_or(Duration::ZERO, |until| until.saturating_duration_since(now))
    }

    pub fn next_timer(&self) -> Option<Instant> {
        self.timers.first().map(|(due, _)| *due)
    }

    /// Whether some job could start within `patience`, or is waiting only for a delay of its own.
    pub fn is_worth_waiting(&self, now: Instant, patience: Duration) -> bool {
        self.timers.iter().any(|(due, timer)| match *timer {
            Timer::RestEnds { host } => {
                let host = &self.hosts[host];
                !host.waiting.is_empty() && (host.objections == 0 || *due <= now + patience)
            }
            Timer::Retry { .. } => true,
        })
    }

    /// The jobs that still wait, each with the end of its host's rest.
    pub fn waiting(&self) -> impl Iterator<Item = (usize, Option<Instant>)> {
        self.hosts.iter().flat_map(|host| host.waiting.iter().map(|(_, job)| (*job, host.rests_until)))
    }

    fn enqueue(&mut self, job: usize) {
        let Job { host, objections, .. } = self.jobs[&job];
        self.change(host, |host| _ = host.waiting.insert((objections, job)));
    }

    fn change(&mut self, host: usize, change: impl FnOnce(&mut Host)) {
        let host = &mut self.hosts[host];
        if let Some(first) = host.waiting.first() {
            self.ready.remove(first);
        }
        change(host);
        // After a rest, one job finds out whether the host still objects.
        let cap = if host.objections > 0 { 1 } else { host.cap };
        self.ready.extend(host.waiting.first().filter(|_| host.running < cap && host.rests_until.is_none()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn schedule(hosts: &[&'static str], per_host: usize, delay: Duration) -> (Schedule, Instant) {
        (Schedule::new(hosts.iter().enumerate().map(|(job, host)| (job, *host, delay)), per_host), Instant::now())
    }

    fn start_all(schedule: &mut Schedule, now: Instant) -> Vec<usize> {
        std::iter::from_fn(|| schedule.start(now)).collect()
    }

    #[test]
    fn a_full_host_does_not_hold_up_the_others() {
        let (mut schedule, now) = schedule(&["a", "a", "a", "b", "", "", ""], 2, Duration::ZERO);
        assert_eq!(start_all(&mut schedule, now), [0, 1, 3, 4, 5, 6]);
        schedule.end(1, End::Final, now);
        assert_eq!(start_all(&mut schedule, now), [2]);
    }

    #[test]
    fn a_host_that_objects_rests_and_is_then_tried_with_one_other_job() {
        let (mut schedule, now) = schedule(&["a"; 4], 2, Duration::ZERO);
        assert_eq!(start_all(&mut schedule, now), [0, 1]);
        assert_eq!([0, 1].map(|job| schedule.end(job, End::Objection(Some(5 * SECOND)), now)), [5 * SECOND; 2]);
        assert_eq!((schedule.start(now + 4 * SECOND), schedule.is_worth_waiting(now, SECOND)), (None, false));
        assert_eq!(start_all(&mut schedule, now + 5 * SECOND), [2]);
        schedule.end(2, End::Final, now + 5 * SECOND);
        assert_eq!(start_all(&mut schedule, now + 5 * SECOND), [3, 0]);
    }

    #[test]
    fn a_host_that_never_stops_objecting_gets_longer_rests_and_is_then_left_alone() {
        let ((mut schedule, mut now), mut rests) = (schedule(&["a"; 40], 4, Duration::ZERO), Vec::new());
        let mut requests = 0;
        while requests == 0 || schedule.is_worth_waiting(now, 900 * SECOND) {
            let jobs = start_all(&mut schedule, now);
            requests += jobs.len();
            rests.extend(jobs.into_iter().map(|job| schedule.end(job, End::Objection(None), now).as_secs()).max());
            now = schedule.next_timer().unwrap_or(now);
        }
        assert_eq!((rests, requests, schedule.waiting().count()), (vec![2, 4, 8, 16, 32, 64], 9, 40));
    }

    #[test]
    fn a_delay_runs_from_the_end_of_one_job_to_the_start_of_the_next() {
        let (mut schedule, now) = schedule(&["a", "a", "b"], 4, 3 * SECOND);
        assert_eq!(start_all(&mut schedule, now), [0, 2]);
        schedule.end(0, End::Final, now + SECOND);
        assert_eq!([3, 4].map(|seconds| schedule.start(now + seconds * SECOND)), [None, Some(1)]);
    }
}
