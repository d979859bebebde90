//! Checks a new batch against the limits, and stores it.

use axum::{
    Json,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use pagefit_engine::ErrorKind;
use pagefit_shared::{
    batch::{
        settings::{Settings, Table},
        source::{Labels, MAX_URL_LENGTH, Source, redacted},
        upload::Upload,
    },
    cluster::{
        api::{Batch, Entry, FINGERPRINT_HEADER, GivenList, MAX_URLS, NewBatch, Webhook},
        secrets::Keys,
    },
    digest,
    list::{List, Reading, TooLarge},
};
use serde_json::json;

use super::fault::{Fault, Reply, blocking, parse_json, read_body};
use crate::{
    App,
    db::submission::{self, Submission, Submitted},
};

const MAX_BODY: usize = 256 << 20;
const MAX_NAME: usize = 200;
const MAX_OPTIONS: usize = 4 << 20;

pub async fn submit(State(app): State<App>, headers: HeaderMap, body: Body) -> Reply<(StatusCode, Json<Batch>)> {
    let body = read_body(&headers, body, MAX_BODY).await?;
    let mut request: NewBatch = blocking(move || parse_json(&body)).await?;
    if let Some(key) = headers.get("idempotency-key") {
        request.idempotency_key = Some(String::from_utf8_lossy(key.as_bytes()).into_owned());
    }
    let as_asked = digest_as_asked(&request, &headers);
    if let Some(digest) = &as_asked
        && let Some(id) =
            submission::earlier(&app.db, &request.idempotency_key, &app.records.keys.disguises(digest)).await?
    {
        return Ok((StatusCode::OK, Json(app.batch(id).await?)));
    }
    if let Some(webhook) = &request.webhook {
        check_webhook(&app, webhook).await?;
    }
    let list = understand(&app, &mut request).await?;
    let own = app.clone();
    let submission = blocking(move || check(request, list, as_asked, &own.records.keys)).await?;
    let (status, id) = match submission::submit(&app.db, &submission).await? {
        Submitted::Created(id) => (StatusCode::CREATED, id),
        Submitted::Repeated(id) => (StatusCode::OK, id),
        Submitted::KeyTaken => {
            return Err(Fault::new(StatusCode::CONFLICT, "that idempotency key was used for a different batch"));
        }
    };
    Ok((status, Json(app.batch(id).await?)))
}

/// Stands for a request whose URLs or start time may come out differently each time. None for any other.
fn digest_as_asked(request: &NewBatch, headers: &HeaderMap) -> Option<String> {
    request.idempotency_key.as_ref()?;
    let changing = match headers.get(FINGERPRINT_HEADER) {
        Some(fingerprint) => digest(fingerprint),
        None if request.list.as_ref()?.url.is_some() => {
            digest(json!([request.urls, request.list, request.start_at]).to_string())
        }
        None => return None,
    };
    Some(digest(json!([request.name, request.options, request.priority, request.webhook, changing]).to_string()))
}

/// What a list would be understood as.
pub async fn preview(State(app): State<App>, headers: HeaderMap, body: Body) -> Reply<Json<serde_json::Value>> {
    const SHOWN: usize = 8;
    let body = read_body(&headers, body, MAX_BODY).await?;
    let given = blocking(move || parse_json(&body)).await?;
    let list = understand(&app, &mut NewBatch { list: Some(given), ..NewBatch::default() }).await?;
    let usable = list.sources.iter().filter_map(|source| source.url.as_ref().ok());
    let faults = list.sources.iter().filter_map(|source| source.url.as_ref().err());
    Ok(Json(json!({
        "usable": usable.clone().count(),
        "invalid": faults.clone().count(),
        "duplicates": list.duplicates,
        "first": usable.take(SHOWN).map(|url| redacted(url.as_str())).collect::<Vec<_>>(),
        "faults": faults.take(SHOWN).collect::<Vec<_>>(),
        "notes": list.notes,
    })))
}

/// Takes the URLs and the list out of a request, and reads them.
async fn understand(app: &App, request: &mut NewBatch) -> Reply<List> {
    let entries = std::mem::take(&mut request.urls);
    if entries.len() > MAX_URLS {
        return Err(Fault::too_large(format!(
            "a batch can have at most {MAX_URLS} URLs, and this has {}",
            entries.len()
        )));
    }
    let list = blocking(move || read_entries(entries)).await?;
    match request.list.take() {
        Some(given) => add_list(app, list, given, false).await,
        None => Ok(list),
    }
}

pub fn list_address(url: &str) -> Reply<url::Url> {
    Source::web(url).url.map_err(|reason| Fault::invalid(format!("the list's address: {reason}")))
}

/// With `is_subscription`, a list at an address that cannot be read becomes a source that fails.
pub async fn add_list(app: &App, list: List, given: GivenList, is_subscription: bool) -> Reply<List> {
    let GivenList { text, base64, url, file_name, url_column, name_column, encoding } = given;
    let reading = Reading {
        name: file_name,
        url_column,
        name_column,
        encoding,
        guard: Some(app.config.guard.clone()),
        ..Reading::default()
    };
    let read = match (text, base64, url) {
        (Some(text), None, None) => list.read(text.into_bytes(), &Reading { encoding: None, ..reading }).await,
        (None, Some(base64), None) => {
            let bytes =
                blocking(move || BASE64_STANDARD.decode(base64.replace(['\n', '\r'], "")).map_err(Fault::invalid))
                    .await?;
            list.read(bytes, &reading).await
        }
        (None, None, Some(url)) if is_subscription => list.subscribe(list_address(&url)?, &reading).await,
        (None, None, Some(url)) => list.fetch(list_address(&url)?, &reading).await,
        _ => return Err(Fault::invalid("a list needs exactly one of text, base64 and url")),
    };
    read.map_err(|error| {
        let message = format!("cannot read the list: {error:#}");
        if error.is::<TooLarge>() { Fault::too_large(message) } else { Fault::invalid(message) }
    })
}

pub fn read_entries(entries: Vec<Entry>) -> Reply<List> {
    let mut list = List::default();
    for (entry, number) in entries.into_iter().zip(1..) {
        let (url, name, labels) = match entry {
            Entry::Url(url) => (url, None, Labels::default()),
            Entry::Named { url, name, labels } => (url, name, Labels::new(&labels.folder, &labels.tags.join(","))),
            Entry::Upload(mut given) => {
                let name = given.name.take();
                let numbered = |fault: Fault| Fault { message: format!("entry {number} of urls: {fault}"), ..fault };
                list.push_upload(Upload::read(*given).map_err(|unfit| numbered(unfit.into()))?, name)
                    .map_err(Fault::too_large)?;
                continue;
            }
        };
        if url.len() > MAX_URL_LENGTH {
            return Err(Fault::invalid(format!("URL {number} is longer than the limit of {MAX_URL_LENGTH} bytes")));
        }
        list.push(Source { name, labels, ..Source::web(&url) }).map_err(Fault::too_large)?;
    }
    Ok(list)
}

pub fn check(mut request: NewBatch, mut list: List, as_asked: Option<String>, keys: &Keys) -> Reply<Submission> {
    check_line("name", &request.name)?;
    request.idempotency_key = request.idempotency_key.filter(|key| !key.is_empty());
    request.idempotency_key.iter().try_for_each(|key| check_line("idempotency key", key))?;
    let settings = read_settings(std::mem::take(&mut request.options))?;
    if settings.filing.merge_links {
        list.merge_links();
    }
    settings.check_credentials(&list.sources).map_err(Fault::invalid)?;
    if list.sources.iter().all(|source| source.url.is_err()) {
        let reason =
            list.sources.first().and_then(|source| source.url.clone().err()).map(|reason| format!(": {reason}"));
        return Err(Fault::invalid(format!("the batch has no usable URL{}", reason.unwrap_or_default())));
    }
    if request.name.trim().is_empty() {
        request.name = list.sources.iter().find_map(Source::site).unwrap_or("Uploaded pages").to_owned();
    }
    Ok(Submission::new(request, settings, &list, as_asked, keys)?)
}

pub fn check_line(field: &str, value: &str) -> Reply<()> {
    if value.chars().count() > MAX_NAME || value.contains(char::is_control) {
        return Err(Fault::invalid(format!("the {field} must be one line of at most {MAX_NAME} characters")));
    }
    Ok(())
}

pub fn read_settings(options: Table) -> Reply<Settings> {
    if serde_json::to_vec(&options).is_ok_and(|options| options.len() > MAX_OPTIONS) {
        return Err(Fault::too_large(format!("the options are too large; the limit is {} MB", MAX_OPTIONS >> 20)));
    }
    Settings::from_table(options).map_err(Fault::invalid)
}

/// Refuses at once a webhook that could never be sent. The address is checked again at each delivery.
pub async fn check_webhook(app: &App, webhook: &Webhook) -> Reply<()> {
    let url = webhook.url.parse::<url::Url>().ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url
        .filter(|_| webhook.url.len() <= MAX_URL_LENGTH)
        .ok_or_else(|| Fault::invalid("the webhook needs an http or https URL"))?;
    if webhook.secret.is_empty() || webhook.secret.len() > MAX_URL_LENGTH {
        return Err(Fault::invalid("the webhook needs a secret to sign with"));
    }
    match app.config.guard.resolve(url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or(0)).await {
        Err(error) if error.kind == ErrorKind::Blocked => {
            Err(Fault::invalid(format!("the webhook cannot be used: {error}")))
        }
        _ => Ok(()),
    }
}
