//! The time that PDFs are dated with.

use std::time::{Duration, SystemTime};

/// The last second of the year 9999.
const LATEST: u64 = 253_402_300_799;

/// `SOURCE_DATE_EPOCH` if that is set, and otherwise now.
pub(crate) fn now() -> SystemTime {
    fixed().ok().flatten().unwrap_or_else(SystemTime::now)
}

pub(crate) fn fixed() -> Result<Option<SystemTime>, String> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else { return Ok(None) };
    match text.to_string_lossy().trim().parse() {
        Ok(seconds @ ..=LATEST) => Ok(Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))),
        _ => Err(format!("SOURCE_DATE_EPOCH must be a number of seconds since 1970, not `{}`", text.display())),
    }
}
