//! Whether and when a failed job is tried again, and how long a host that objects is left alone.

use std::time::Duration;

use pagefit_engine::{Error, ErrorKind};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const GROWTH: u32 = 4;
const MAX_DELAY: Duration = Duration::from_secs(300);
/// The longest rest that a host can ask for.
pub const MAX_REST: Duration = Duration::from_secs(6 * 3600);
/// The first and the longest rest for a host that does not say how long.
const OWN_RESTS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(900)];
/// A browser's death is seldom the job's fault, so the job goes again even if the user wants no retries.
const MIN_BROWSER_RETRIES: u8 = 2;

/// How long to wait before the next attempt, after `failures` failed ones of which `error` is the latest.
pub fn delay(error: &Error, failures: u32, retries: u8) -> Option<Duration> {
    let retries = if error.kind == ErrorKind::Browser { retries.max(MIN_BROWSER_RETRIES) } else { retries };
    if !error.passing || failures > retries.into() {
        return None;
    }
    let backoff = FIRST_DELAY.saturating_mul(GROWTH.saturating_pow(failures.saturating_sub(1))).min(MAX_DELAY);
    // Jobs that failed together must not all come back together.
    Some(backoff.mul_f64(1.0 + fastrand::f64() / 2.0).max(error.retry_after.unwrap_or_default().min(MAX_REST)))
}

/// How long all jobs leave a host alone, once it has objected this many times running.
pub fn rest(asked: Option<Duration>, objections: u32) -> Duration {
    let own = OWN_RESTS[0].saturating_mul(2u32.saturating_pow(objections.saturating_sub(1))).min(OWN_RESTS[1]);
    own.max(asked.unwrap_or_default().min(MAX_REST))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_passing_faults_are_retried_and_each_time_later() {
        let seconds = |error: &Error, failures, retries| delay(error, failures, retries).map(|delay| delay.as_secs());
        let mut busy = Error::passing(ErrorKind::Http, "503");
        assert!(matches!([1, 2, 3].map(|failures| seconds(&busy, failures, 2)), [Some(1), Some(4..=5), None]));
        assert_eq!(seconds(&Error::new(ErrorKind::Http, "404"), 1, 2), None);
        assert_eq!(seconds(&Error::passing(ErrorKind::Browser, "died"), 1, 0), Some(1));
        busy.retry_after = Some(Duration::from_secs(30));
        assert_eq!(seconds(&busy, 1, 2), Some(30));
    }

    #[test]
    fn a_host_rests_as_long_as_it_asks_within_a_limit_and_longer_each_time() {
        assert_eq!([1, 2, 3, 99].map(|objections| rest(None, objections).as_secs()), [2, 4, 8, 900]);
        assert_eq!(
            [0, 3600, u64::MAX].map(|asked| rest(Some(Duration::from_secs(asked)), 1).as_secs()),
            [2, 3600, 21_600]
        );
    }
}
