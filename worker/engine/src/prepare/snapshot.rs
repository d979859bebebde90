//! The page and its files as one MHTML document.

use std::collections::HashMap;

use chromiumoxide_cdp::cdp::browser_protocol::page::CaptureSnapshotParams;
use regex::{Captures, Regex};

use crate::{
    browser::Tab,
    clock,
    compute::on_rayon,
    error::{Error, Result},
};

/// Where quoted-printable wraps a line, which may be anywhere.
const WRAP: &str = "=\r\n";

/// The same page gives the same text, for what Chrome makes up anew each time is replaced.
pub(super) async fn take(tab: &Tab) -> Result<String> {
    let page = tab.call(CaptureSnapshotParams::default()).await?.data;
    on_rayon(move || {
        let pattern = |text: &str| Regex::new(text).map_err(Error::internal);
        let date = format!("\r\nDate: {}", httpdate::fmt_http_date(clock::now()));
        let page = pattern("\r\nDate: [^\r]*")?.replace(&page, date);
        // Neither quoted-printable nor base64 can hold this boundary.
        let page = pattern("MultipartBoundary--[0-9A-Za-z]{42}")?.replace_all(&page, "MultipartBoundary=_pagefit");
        let mut ids = HashMap::new();
        let numbered = |id: &Captures| {
            let next = ids.len();
            let number = format!("{:032x}", ids.entry(id[0].replace(WRAP, "")).or_insert(next));
            let mut digits = number.chars();
            id[0]
                .chars()
                .map(|old| if old.is_ascii_hexdigit() { digits.next().unwrap_or(old) } else { old })
                .collect::<String>()
        };
        let id = format!("(?:[0-9A-Fa-f](?:{WRAP})?-?(?:{WRAP})?){{32}}@(?:{WRAP})?m(?:{WRAP})?h");
        Ok(pattern(&id)?.replace_all(&page, numbered).into_owned())
    })
    .await
}
