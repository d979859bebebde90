//! Whether and when a failed job is tried again.

use std::time::Duration;

use pagefit_engine::{Error, ErrorKind};

const FIRST_DELAY: Duration = Duration::from_secs(1);
const GROWTH: u32 = 4;
const MAX_DELAY: Duration = Duration::from_secs(300);
/// A site that asks for a longer rest than this is not waited for.
const MAX_RETRY_AFTER: Duration = Duration::from_secs(900);
/// A browser's death is seldom the job's fault, so the job goes again even if the user wants no retries.
const MIN_BROWSER_RETRIES: u8 = 2;

/// How long to wait before the next attempt, after `failures` failed ones of which `error` is the latest.
pub fn delay(error: &Error, failures: u32, retries: u8) -> Option<Duration> {
    let retries = if error.kind == ErrorKind::Browser { retries.max(MIN_BROWSER_RETRIES) } else { retries };
    if !error.passing || failures > retries.into() || error.retry_after > Some(MAX_RETRY_AFTER) {
        return None;
    }
    let backoff = FIRST_DELAY.saturating_mul(GROWTH.saturating_pow(failures.saturating_sub(1))).min(MAX_DELAY);
    // Jobs that failed together must not all come back together.
    Some(backoff.mul_f64(1.0 + fastrand::f64() / 2.0).max(error.retry_after.unwrap_or_default()))
}

/// How long all jobs should leave the host alone.
pub fn rest_for_host(error: &Error) -> Option<Duration> {
    error.retry_after.filter(|rest| error.passing && *rest <= MAX_RETRY_AFTER)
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
        busy.retry_after = Some(Duration::from_secs(86_400));
        assert_eq!(seconds(&busy, 1, 2), None);
    }
}
