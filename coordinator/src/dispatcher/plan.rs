//! Which waiting job goes next. Pure.
//!
//! The batch of the highest priority with the fewest jobs out goes first. Within it, the host at which it has the
//! fewest out, and then input order. A batch's jobs for one host are a **lane**. A lane that finds its host full or
//! resting stands in line there, and costs nothing more until the host has room.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap, HashSet},
    sync::Arc,
};

use pagefit_shared::cluster::api::{BatchId, JobId};

pub type HostName = Arc<str>;

#[derive(Default)]
pub struct Plan {
    batches: HashMap<BatchId, Batch>,
    hosts: HashMap<HostName, Host>,
    /// The batches that have a lane that is ready, the next first.
    ready: BTreeSet<Rank>,
    /// The hosts whose line may be able to move.
    stirred: HashSet<HostName>,
    out: HashMap<JobId, (BatchId, HostName)>,
    /// Counts up, to tell what has waited longest.
    clock: u64,
}

/// A batch's priority, its jobs out, when it was last served, and its id.
type Rank = (Reverse<i32>, usize, u64, BatchId);
/// A lane's priority, when it joined its host's line, and its batch.
type Place = (Reverse<i32>, u64, BatchId);

#[derive(Debug, Clone, Copy, Default)]
pub struct Terms {
    pub priority: i32,
    pub per_host: usize,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Mood {
    #[default]
    Open,
    /// It objected last time, so one job finds out whether it still does.
    Wary,
    Resting,
}

#[derive(Default)]
struct Batch {
    /// None unless its jobs may start.
    terms: Option<Terms>,
    out: usize,
    served: u64,
    lanes: HashMap<HostName, Lane>,
    /// The lanes that have a job and stand in no line: their jobs out, their first job and their host.
    ready: BTreeSet<(usize, JobId, HostName)>,
}

#[derive(Default)]
struct Lane {
    /// Each after the times that the site refused it, so that one that it always refuses does not hold up the others.
    jobs: BTreeSet<(i32, JobId)>,
    out: usize,
    is_one_at_a_time: bool,
    /// Kept from joining the line until it is served.
    place: Option<Place>,
    is_in_line: bool,
}

#[derive(Default)]
struct Host {
    out: usize,
    /// How many of those must have it to themselves.
    alone: usize,
    mood: Mood,
    line: BTreeSet<Place>,
}

/// Any host that the plan has no note of.
static IDLE: Host = Host { out: 0, alone: 0, mood: Mood::Open, line: BTreeSet::new() };

impl Plan {
    /// Forgets the batch's waiting jobs. With `terms`, it takes new ones.
    pub fn reset_batch(&mut self, id: BatchId, terms: Option<Terms>) {
        let hosts: Vec<HostName> =
            self.batches.get(&id).into_iter().flat_map(|batch| batch.lanes.keys().cloned()).collect();
        for host in hosts {
            self.change(id, &host, |_, lane, _| {
                *lane = Lane { out: lane.out, is_one_at_a_time: lane.is_one_at_a_time, ..Lane::default() }
            });
        }
        self.clock += 1;
        let batch = self.batches.entry(id).or_default();
        (batch.terms, batch.served) = (terms, self.clock);
        if terms.is_none() && batch.lanes.is_empty() {
            self.batches.remove(&id);
        }
    }

    /// Adds due jobs, unless their batch may not run.
    pub fn add(&mut self, batch: BatchId, host: &HostName, refusals: i32, jobs: &[JobId], is_one_at_a_time: bool) {
        if self.batches.get(&batch).is_some_and(|batch| batch.terms.is_some()) {
            self.change(batch, host, |_, lane, _| {
                lane.jobs.extend(jobs.iter().map(|job| (refusals, *job)));
                lane.is_one_at_a_time |= is_one_at_a_time;
            });
        }
    }

    pub fn set_mood(&mut self, name: &HostName, mood: Mood) {
        self.hosts.entry(name.clone()).or_default().mood = mood;
        self.settle(name);
    }

    /// Notes that a job is in the broker or running.
    pub fn hold(&mut self, job: JobId, batch: BatchId, host: &HostName) {
        if self.out.insert(job, (batch, host.clone())).is_none() {
            self.change(batch, host, |batch, lane, host| {
                [batch, &mut lane.out, host].into_iter().for_each(|out| *out += 1)
            });
        }
    }

    pub fn release(&mut self, job: JobId) {
        if let Some((batch, host)) = self.out.remove(&job) {
            self.change(batch, &host, |batch, lane, host| {
                [batch, &mut lane.out, host].into_iter().for_each(|out| *out -= 1)
            });
        }
    }

    /// Takes jobs until `window` are out or none may start. Each costs O(log n), as does each lane that joins a line.
    pub fn choose(&mut self, window: usize) -> Vec<JobId> {
        let mut chosen = Vec::new();
        if self.out.len() < window {
            std::mem::take(&mut self.stirred).iter().for_each(|host| self.move_line(host));
        }
        while self.out.len() < window
            && let Some(&(priority, _, _, id)) = self.ready.first()
            && let Some((_, job, name)) = self.batches[&id].ready.first().cloned()
        {
            self.clock += 1;
            let (host, place) = (
                self.hosts.get(&name).unwrap_or(&IDLE),
                self.batches[&id].lanes[&name].place.unwrap_or((priority, self.clock, id)),
            );
            // Nobody passes the line, or a batch with a higher cap would keep the host full for ever.
            if host.out >= self.cap(id, &name) || host.line.first().is_some_and(|first| *first < place) {
                self.change(id, &name, |_, lane, _| (lane.place, lane.is_in_line) = (Some(place), true));
                continue;
            }
            self.ready.pop_first();
            self.batches.entry(id).and_modify(|batch| batch.served = self.clock);
            // In this order, for a lane with no job waiting or out is dropped.
            self.hold(job, id, &name);
            self.change(id, &name, |_, lane, _| (_, lane.place) = (lane.jobs.pop_first(), None));
            chosen.push(job);
        }
        chosen
    }

    /// Lets as many lanes leave a host's line as it has room for.
    fn move_line(&mut self, name: &HostName) {
        let (mut gone, mut cap) = (0, usize::MAX);
        while let Some(host) = self.hosts.get(name)
            && let Some(&(_, _, batch)) = host.line.first()
            && host.out + gone < cap.min(self.cap(batch, name))
        {
            // Those that leave together may be served in any order, so all must fit under the lowest cap.
            cap = cap.min(self.cap(batch, name));
            self.change(batch, name, |_, lane, _| lane.is_in_line = false);
            gone += 1;
        }
    }

    /// How many jobs of all batches may be out at a host when one of this batch's is.
    fn cap(&self, batch: BatchId, name: &HostName) -> usize {
        let (batch, host) = (&self.batches[&batch], self.hosts.get(name).unwrap_or(&IDLE));
        match host.mood {
            Mood::Resting => 0,
            Mood::Open if host.alone == 0 && !batch.lanes[name].is_one_at_a_time => {
                batch.terms.unwrap_or_default().per_host
            }
            _ => 1,
        }
    }

    /// Changes a lane, and the jobs out in its batch and at its host. Keeps every order, and drops what is left empty.
    fn change(&mut self, id: BatchId, name: &HostName, change: impl FnOnce(&mut usize, &mut Lane, &mut usize)) {
        let (batch, host) = (self.batches.entry(id).or_default(), self.hosts.entry(name.clone()).or_default());
        let rank = |batch: &Batch| (Reverse(batch.terms.unwrap_or_default().priority), batch.out, batch.served, id);
        let key = |lane: &Lane| Some((lane.out, lane.jobs.first().filter(|_| !lane.is_in_line)?.1, name.clone()));
        self.ready.remove(&rank(batch));
        let lane = batch.lanes.entry(name.clone()).or_default();
        key(lane).inspect(|key| _ = batch.ready.remove(key));
        lane.place.inspect(|place| _ = host.line.remove(place));
        host.alone -= usize::from(lane.is_one_at_a_time) * lane.out;

        change(&mut batch.out, lane, &mut host.out);

        host.alone += usize::from(lane.is_one_at_a_time) * lane.out;
        batch.ready.extend(key(lane));
        host.line.extend(lane.place.filter(|_| lane.is_in_line));
        if lane.jobs.is_empty() && lane.out == 0 {
            batch.lanes.remove(name);
        }
        if !batch.ready.is_empty() {
            self.ready.insert(rank(batch));
        } else if batch.lanes.is_empty() && batch.terms.is_none() {
            self.batches.remove(&id);
        }
        self.settle(name);
    }

    fn settle(&mut self, name: &HostName) {
        let host = &self.hosts[name];
        if !host.line.is_empty() {
            self.stirred.insert(name.clone());
        } else if host.out == 0 && host.mood == Mood::Open {
            self.hosts.remove(name);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds a batch with a job for each letter of `hosts`. Its jobs are numbered from a hundred times its id.
    fn submit(plan: &mut Plan, id: BatchId, priority: i32, per_host: usize, hosts: &str) {
        plan.reset_batch(id, Some(Terms { priority, per_host }));
        hosts.chars().zip(100 * id..).for_each(|(host, job)| plan.add(id, &host.to_string().into(), 0, &[job], false));
    }

    #[test]
    fn hosts_take_turns_in_input_order_and_batches_share_the_window() {
        let mut plan = Plan::default();
        submit(&mut plan, 1, 0, 4, "zzzmmmaaa");
        assert_eq!(plan.choose(5), [100, 103, 106, 101, 104]);
        submit(&mut plan, 2, 0, 4, "bb");
        submit(&mut plan, 3, 1, 4, "c");
        assert_eq!(plan.choose(9), [300, 200, 201, 107]);
    }

    #[test]
    fn a_batch_with_a_higher_cap_starves_no_other_at_its_host() {
        for priority in [0, 1] {
            let mut plan = Plan::default();
            submit(&mut plan, 1, 0, 4, &"a".repeat(50));
            assert_eq!(plan.choose(4).len(), 4);
            submit(&mut plan, 2, priority, 2, "a");
            let mut after = |job| (plan.release(job), plan.choose(4)).1;
            assert_eq!([100, 101, 102].map(&mut after).map(|chosen| chosen.is_empty()), [true, true, false]);
            assert!(plan.out.contains_key(&200));
            plan.choose(4);
            assert_eq!(plan.out.len(), 4);
        }
    }

    #[test]
    fn a_resting_host_gets_no_job_and_a_wary_one_a_single_job() {
        let (mut plan, host) = (Plan::default(), "a".into());
        submit(&mut plan, 1, 0, 4, "aaab");
        let moods = [Mood::Resting, Mood::Wary, Mood::Open];
        assert_eq!(
            moods.map(|mood| (plan.set_mood(&host, mood), plan.choose(9)).1),
            [vec![103], vec![100], vec![101, 102]]
        );
    }

    #[test]
    fn a_job_with_a_delay_has_its_host_to_itself() {
        let mut plan = Plan::default();
        plan.reset_batch(1, Some(Terms { priority: 0, per_host: 4 }));
        plan.add(1, &"a".into(), 0, &[100], true);
        assert_eq!(plan.choose(9), [100]);
        submit(&mut plan, 2, 1, 4, "aab");
        assert_eq!(plan.choose(9), [202]);
        plan.release(100);
        assert_eq!(plan.choose(9), [200, 201]);
    }

    #[test]
    fn the_steps_for_a_job_do_not_grow_with_the_batches_that_wait() {
        let mut plan = Plan::default();
        (1..=10_000).for_each(|id| submit(&mut plan, id, 0, 4, "a"));
        let mut out = plan.choose(100);
        let steps = plan.clock;
        for _ in 0..1000 {
            plan.release(out.remove(0));
            out.extend(plan.choose(100));
        }
        assert_eq!((plan.clock - steps, out), (1000, vec![100_100, 100_200, 100_300, 100_400]));
    }

    #[test]
    fn whatever_happens_each_job_goes_once_within_its_cap_and_nothing_is_left_behind() {
        for seed in 0..200 {
            let (mut plan, mut dice) = (Plan::default(), fastrand::Rng::with_seed(seed));
            let (mut waiting, mut out) = (HashMap::new(), Vec::<(JobId, char)>::new());
            for step in 1..400 {
                let host = dice.char('a'..='c');
                match dice.u8(..4) {
                    _ if step > 20 => plan.set_mood(&host.to_string().into(), Mood::Open),
                    0 => plan.set_mood(&host.to_string().into(), [Mood::Resting, Mood::Wary][dice.usize(..2)]),
                    1 => {
                        let id = dice.i64(0..step);
                        plan.reset_batch(id, None);
                        waiting.retain(|job, _| job / 100 != id);
                    }
                    _ => {
                        let (cap, hosts): (_, String) =
                            (dice.usize(1..5), (0..dice.u8(1..9)).map(|_| dice.char('a'..='c')).collect());
                        submit(&mut plan, step, dice.i32(0..2), cap, &hosts);
                        waiting.extend(hosts.chars().zip(100 * step..).map(|(host, job)| (job, (host, cap))));
                    }
                }
                for job in plan.choose(6) {
                    let (host, cap) = waiting.remove(&job).unwrap();
                    out.push((job, host));
                    assert!(out.len() <= 6 && out.iter().filter(|(_, at)| *at == host).count() <= cap, "seed {seed}");
                }
                if !out.is_empty() {
                    plan.release(out.swap_remove(dice.usize(..out.len())).0);
                }
            }
            (0..=20).for_each(|id| plan.reset_batch(id, None));
            assert!(waiting.is_empty() && plan.batches.is_empty() && plan.hosts.is_empty(), "seed {seed}");
        }
    }
}
