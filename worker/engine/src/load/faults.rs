//! Names the ways in which loading a page can fail.

use std::time::{Duration, SystemTime};

use url::Url;

use super::traffic::Response;
use crate::{
    error::{Blame, Error, ErrorKind, Result},
    options::{Options, Statuses},
};

const PAGES: [&str; 3] = ["text/html", "multipart/related", "text/plain"];
const OWN_FAULTS: [&str; 4] = ["PROXY_CONNECTION_FAILED", "INTERNET_DISCONNECTED", "NETWORK_CHANGED", "FILE_NO_SPACE"];
/// The headers with which common firewalls mark their check for robots, and their values.
const CHALLENGES: [(&str, &str); 4] = [
    ("cf-mitigated", "challenge"),
    ("x-vercel-mitigated", "challenge"),
    ("x-amzn-waf-action", "challenge"),
    ("x-amzn-waf-action", "captcha"),
];
const REASONS: [(u16, &str); 12] = [
    (400, "Bad Request"),
    (401, "Unauthorized"),
    (403, "Forbidden"),
    (404, "Not Found"),
    (408, "Request Timeout"),
    (410, "Gone"),
    (429, "Too Many Requests"),
    (451, "Unavailable For Legal Reasons"),
    (500, "Internal Server Error"),
    (502, "Bad Gateway"),
    (503, "Service Unavailable"),
    (504, "Gateway Timeout"),
];

/// Refuses an answer that is not the page asked for.
///
/// `failing` takes the place of the usual rule for its status.
pub(super) fn check_response(response: &Response, failing: Option<&Statuses>) -> Result<()> {
    let Response { status, mime_type, .. } = response;
    if *status == 204 || *status == 205 {
        return Err(Error::new(ErrorKind::Empty, format!("the site answered {status} with no content")));
    }
    if let Some(header) = challenge(response) {
        let message = format!("the site showed a check for robots in place of the page (it sent {header})");
        return Err(Error::new(ErrorKind::Blocked, message));
    }
    if failing.map_or(*status >= 300 && *status != 304, |failing| failing.contains(*status)) {
        // HTTP/2 has no reason phrases.
        let known = REASONS.into_iter().find(|(code, _)| code == status);
        let reason = known.map_or(response.status_text.as_str(), |(_, reason)| reason);
        let mut error = Error::new(ErrorKind::Http, format!("the site answered {status} {reason}").trim_end());
        error.passing = matches!(status, 408 | 425 | 429 | 500 | 502..=504 | 520..=524);
        error.retry_after = response.header("retry-after").and_then(|value| retry_after(value, SystemTime::now()));
        let objects = *status == 429 || (error.passing && error.retry_after.is_some());
        return Err(error.blaming(if objects { Blame::Host } else { Blame::Page }));
    }
    let is_shown = PAGES.contains(&mime_type.as_str()) || mime_type.starts_with("image/") || mime_type.ends_with("xml");
    if is_shown { Ok(()) } else { Err(not_a_page(mime_type)) }
}

fn challenge(response: &Response) -> Option<&'static str> {
    let is_sent =
        |(name, value): &(&str, &str)| response.header(name).is_some_and(|sent| sent.eq_ignore_ascii_case(value));
    CHALLENGES.into_iter().find(is_sent).map(|(name, _)| name)
}

/// A site that asks for a longer pause than this is not going to let the visitor in while the page is open.
const MAX_WAITING_ROOM: Duration = Duration::from_secs(30);

/// Whether a refusal may be a page that lets the visitor in after a moment.
pub(super) fn may_be_waiting_room(response: &Response) -> bool {
    let is_refusal = matches!(response.status, 403 | 429 | 503) || challenge(response).is_some();
    let asked = response.header("retry-after").and_then(|value| retry_after(value, SystemTime::now()));
    is_refusal && response.mime_type == "text/html" && asked.is_none_or(|wait| wait <= MAX_WAITING_ROOM)
}

/// Refuses a page for one of its files, if `fail_on_file` says so. A file that was not supplied got no answer either.
pub(super) fn check_file(url: &str, status: u16, is_unsupplied: bool, options: &Options) -> Result<()> {
    let Some(failing) = &options.fail_on_file else { return Ok(()) };
    if (status == Statuses::NETWORK || is_unsupplied) && failing.contains(Statuses::NETWORK) {
        return Err(
            Error::new(ErrorKind::Network, format!("the page's file {url} could not be loaded")).blaming(Blame::Page)
        );
    }
    let host = format!(".{}", Url::parse(url).ok().as_ref().and_then(Url::host_str).unwrap_or_default());
    let is_spared = options.spare_domain.iter().any(|domain| host.ends_with(&format!(".{}", domain.to_lowercase())));
    if failing.contains(status) && !is_spared {
        return Err(Error::new(ErrorKind::Http, format!("the page's file {url} was answered with {status}")));
    }
    Ok(())
}

pub(crate) fn not_a_page(media_type: &str) -> Error {
    let may_be_list = ["xml", "XML", "json", "csv", "spreadsheet", "list"].iter().any(|kind| media_type.contains(kind));
    let hint = if may_be_list { "; to convert the pages that it lists, give it with --input" } else { "" };
    Error::new(ErrorKind::NotHtml, format!("the address holds {media_type}, not a web page{hint}"))
}

/// Servers often send a PDF as bytes of no particular type.
pub(super) fn may_be_pdf(media_type: &str) -> bool {
    ["pdf", "octet-stream", "download"].iter().any(|kind| media_type.contains(kind))
}

fn retry_after(value: &str, now: SystemTime) -> Option<Duration> {
    let value = value.trim();
    if !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(value.parse().unwrap_or(u32::MAX).into()));
    }
    httpdate::parse_http_date(value).ok()?.duration_since(now).ok()
}

/// Explains one of Chrome's `net::ERR_…` codes.
pub(super) fn network_error(code: &str) -> Error {
    let name = code.trim_start_matches("net::ERR_");
    let (kind, passing, meaning) = match name {
        "NAME_NOT_RESOLVED" | "NAME_RESOLUTION_FAILED" => {
            (ErrorKind::Network, true, "the host name was not found in DNS")
        }
        "CONNECTION_REFUSED" => (ErrorKind::Network, true, "the host refused the connection"),
        "CONNECTION_TIMED_OUT" | "TIMED_OUT" => (ErrorKind::Network, true, "the host did not answer"),
        "CONTENT_LENGTH_MISMATCH" | "INCOMPLETE_CHUNKED_ENCODING" => {
            (ErrorKind::Network, true, "the page broke off before its end")
        }
        "TOO_MANY_REDIRECTS" => (ErrorKind::Http, false, "the site redirects in a loop"),
        "INVALID_AUTH_CREDENTIALS" => (ErrorKind::Http, false, "the site answered 401 Unauthorized"),
        "PROXY_CONNECTION_FAILED" => (ErrorKind::Network, true, "the proxy cannot be reached"),
        "TUNNEL_CONNECTION_FAILED" => (ErrorKind::Network, true, "the proxy made no connection"),
        "INTERNET_DISCONNECTED" | "NETWORK_CHANGED" => (ErrorKind::Network, true, "this machine lost its network"),
        "FILE_NO_SPACE" => (ErrorKind::Browser, true, "this machine's disk is full"),
        "FILE_NOT_FOUND" => (ErrorKind::InvalidUrl, false, "there is no such file"),
        "ACCESS_DENIED" => (ErrorKind::InvalidUrl, false, "the file may not be read"),
        "INVALID_URL" | "UNKNOWN_URL_SCHEME" => (ErrorKind::InvalidUrl, false, "Chrome cannot open this address"),
        "UNSAFE_PORT" | "UNSAFE_REDIRECT" => (ErrorKind::Blocked, false, "Chrome refuses this address as unsafe"),
        "CERT_DATE_INVALID" => (ErrorKind::Tls, false, "the site's certificate has expired or is not yet valid"),
        "CERT_COMMON_NAME_INVALID" => (ErrorKind::Tls, false, "the site's certificate is for another name"),
        _ if name.contains("CERT") => (ErrorKind::Tls, false, "the site's certificate is not trusted"),
        _ if name.contains("SSL") => (ErrorKind::Tls, false, "no secure connection could be made"),
        _ => (ErrorKind::Network, true, "the page could not be fetched"),
    };
    let error = Error { passing, ..Error::new(kind, format!("{meaning} ({code})")) };
    if OWN_FAULTS.contains(&name) { error.blaming(Blame::Machine) } else { error }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = httpdate::parse_http_date("Sun, 06 Nov 1994 08:49:00 GMT").unwrap();
        assert_eq!(retry_after(" 120", now), Some(Duration::from_secs(120)));
        assert_eq!(retry_after("Sun, 06 Nov 1994 08:49:37 GMT", now), Some(Duration::from_secs(37)));
        assert!(retry_after(&"9".repeat(30), now) > Some(Duration::from_secs(86_400)));
        assert_eq!(retry_after("soon", now), None);
    }
}
