//! Decides which job of a batch goes next: input order, within each host's cap and each job's delay. Pure.

use std::collections::{BTreeSet, HashMap};

use tokio::time::Instant;

pub(super) struct Schedule {
    hosts: Vec<Host>,
    host_of: HashMap<usize, usize>,
    /// The first waiting job of each host that has room for one.
    ready: BTreeSet<usize>,
    timers: BTreeSet<(Instant, Timer)>,
}

#[derive(Default)]
struct Host {
    room: usize,
    /// How many of its timers must run out before it is asked for anything.
    rests: usize,
    waiting: BTreeSet<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    /// The rest that the host asked of this job is over.
    RestEnds(usize),
    Retry(usize),
}

impl Schedule {
    /// Takes each job's number and host. Jobs with no host have no cap.
    pub fn new<'a>(jobs: impl IntoIterator<Item = (usize, &'a str)>, per_host: usize) -> Self {
        let mut this =
            Self { hosts: Vec::new(), host_of: HashMap::new(), ready: BTreeSet::new(), timers: BTreeSet::new() };
        let mut known = HashMap::new();
        for (job, name) in jobs {
            let host = *known.entry(name).or_insert_with(|| {
                this.hosts.push(Host { room: if name.is_empty() { usize::MAX } else { per_host }, ..Host::default() });
                this.hosts.len() - 1
            });
            this.host_of.insert(job, host);
            this.change_host_of(job, |host| _ = host.waiting.insert(job));
        }
        this
    }

    /// Starts the next job that may start.
    pub fn start(&mut self, now: Instant) -> Option<usize> {
        while self.next_timer().is_some_and(|due| due <= now) {
            match self.timers.pop_first()?.1 {
                Timer::RestEnds(job) => self.change_host_of(job, |host| host.rests -= 1),
                Timer::Retry(job) => self.change_host_of(job, |host| _ = host.waiting.insert(job)),
            }
        }
        let job = *self.ready.first()?;
        self.change_host_of(job, |host| {
            host.room -= 1;
            host.waiting.remove(&job);
        });
        Some(job)
    }

    /// Notes that an attempt has ended, when to make the next, and until when the host wants no requests.
    pub fn end(&mut self, job: usize, retry_at: Option<Instant>, rest_until: Option<Instant>) {
        self.timers.extend(retry_at.map(|due| (due, Timer::Retry(job))));
        let rests = rest_until.is_some_and(|due| self.timers.insert((due, Timer::RestEnds(job))));
        self.change_host_of(job, |host| {
            host.room += 1;
            host.rests += usize::from(rests);
        });
    }

    pub fn next_timer(&self) -> Option<Instant> {
        self.timers.first().map(|(due, _)| *due)
    }

    fn change_host_of(&mut self, job: usize, change: impl FnOnce(&mut Host)) {
        let host = &mut self.hosts[self.host_of[&job]];
        if let Some(first) = host.waiting.first() {
            self.ready.remove(first);
        }
        change(host);
        self.ready.extend(host.waiting.first().filter(|_| host.room > 0 && host.rests == 0));
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn start_all(schedule: &mut Schedule, now: Instant) -> Vec<usize> {
        std::iter::from_fn(|| schedule.start(now)).collect()
    }

    #[test]
    fn a_full_host_does_not_hold_up_the_others() {
        let (mut schedule, now) =
            (Schedule::new(["a", "a", "a", "b", "", "", ""].into_iter().enumerate(), 2), Instant::now());
        assert_eq!(start_all(&mut schedule, now), [0, 1, 3, 4, 5, 6]);
        schedule.end(1, None, None);
        assert_eq!(start_all(&mut schedule, now), [2]);
    }

    #[test]
    fn a_host_that_asks_for_a_rest_gets_it_from_every_job() {
        let (mut schedule, now) = (Schedule::new(["a", "a"].into_iter().enumerate(), 1), Instant::now());
        let later = now + Duration::from_secs(5);
        assert_eq!(start_all(&mut schedule, now), [0]);
        schedule.end(0, Some(later), Some(later));
        assert_eq!((schedule.start(now), schedule.next_timer()), (None, Some(later)));
        assert_eq!(start_all(&mut schedule, later), [0]);
    }
}
