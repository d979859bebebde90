//! What earlier connections say about one that has failed: whether the fault is the host's or this machine's. Pure.

use std::{collections::VecDeque, time::Duration};

use tokio::time::Instant;

/// Older connections say nothing, so that no job waits for ever on hosts that are simply gone.
const GOOD_FOR: Duration = Duration::from_secs(3600);
const CONTROLS: usize = 3;

pub(super) struct Evidence {
    began: Instant,
    /// The hosts and ports last reached, the latest first.
    reached: VecDeque<(String, u16, Instant)>,
    first_failed: Option<String>,
    have_several_failed: bool,
}

impl Evidence {
    pub fn new(now: Instant) -> Self {
        Self { began: now, reached: VecDeque::new(), first_failed: None, have_several_failed: false }
    }

    pub fn note_reached(&mut self, host: &str, port: u16, now: Instant) {
        self.reached.retain(|(known, ..)| known != host);
        self.reached.truncate(CONTROLS);
        self.reached.push_front((host.to_owned(), port, now));
    }

    /// Other hosts that could be reached lately. If none of them can be now, the fault is this machine's.
    pub fn controls(&self, failed: &str, now: Instant) -> Vec<(String, u16)> {
        let others = self.reached.iter().filter(|(host, _, at)| host != failed && now - *at < GOOD_FOR);
        others.take(CONTROLS).map(|(host, port, _)| (host.clone(), *port)).collect()
    }

    /// Notes a failure, and says whether several hosts have been tried and none has ever been reached.
    pub fn has_only_failed(&mut self, host: &str, now: Instant) -> bool {
        self.have_several_failed |= self.first_failed.get_or_insert_with(|| host.to_owned()) != host;
        self.have_several_failed && self.reached.is_empty() && now - self.began < GOOD_FOR
    }
}

#[test]
fn only_other_hosts_are_evidence_and_only_for_a_while() {
    let (now, later) = (Instant::now(), Instant::now() + 2 * GOOD_FOR);
    let mut evidence = Evidence::new(now);
    assert_eq!(["a", "a", "b"].map(|host| evidence.has_only_failed(host, now)), [false, false, true]);
    assert!(!evidence.has_only_failed("b", later));
    ["a", "b", "a"].into_iter().for_each(|host| evidence.note_reached(host, 80, now));
    assert_eq!(evidence.controls("a", now), [("b".to_owned(), 80)]);
    assert!(evidence.controls("a", later).is_empty() && !evidence.has_only_failed("c", now));
}
