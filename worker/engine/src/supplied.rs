//! Files that come with a job, and stand in for the site at its address.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;
use url::Url;

/// Starts the escape sequences of ISO-2022-JP, whose bytes would otherwise pass for UTF-8.
const ESCAPE: u8 = 0x1b;

/// By their paths from the site's root, without the first slash.
#[derive(Default)]
pub(crate) struct Supplied(pub HashMap<String, Vec<u8>>);

impl Supplied {
    pub fn get(&self, url: &Url) -> Option<&[u8]> {
        self.0.get(&*percent_decode_str(url.path().strip_prefix('/')?).decode_utf8_lossy()).map(Vec::as_slice)
    }
}

/// None leaves it to Chrome to tell. Text that is valid UTF-8 is that, whatever it says of itself.
pub(crate) fn media_type(url: &Url, bytes: &[u8]) -> Option<String> {
    let media_type = mime_guess::from_path(url.path()).first_raw()?;
    let is_text = media_type.starts_with("text/") || media_type.ends_with("javascript");
    let is_utf8 = is_text && !bytes.contains(&ESCAPE) && str::from_utf8(bytes).is_ok();
    Some(format!("{media_type}{}", if is_utf8 { "; charset=utf-8" } else { "" }))
}
