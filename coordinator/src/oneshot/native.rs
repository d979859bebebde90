//! `POST /api/v1/convert`.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, header},
    response::IntoResponse,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use pagefit_engine::{Error, ErrorKind, options};
use pagefit_shared::batch::{
    manifest::{Outcome, Report, Row},
    settings::{Settings, Table, fingerprint},
    source::{file_names, redacted},
    thumbnail,
    upload::{GivenUpload, INDEX, MAX_UPLOAD_BYTES, Upload},
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Desk, Made, Order,
    form::{File, Form, in_time, is_form},
};
use crate::api::{
    fault::{Fault, Params, Reply, blocking, parse_json, read_body},
    files::{disposition, edition_headers},
    openapi::option_schemas,
};

const MAX_PREVIEWS: usize = 60;
const PREVIEW_WIDTH: u16 = 800;
const MAX_WARNING: usize = 500;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Asked {
    url: Option<String>,
    html: Option<String>,
    file: Option<String>,
    assets: BTreeMap<String, String>,
    name: Option<String>,
    options: Table,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wanted {
    format: Option<Format>,
    #[serde(default)]
    previews: usize,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Format {
    Pdf,
    Json,
    Epub,
    Md,
}

pub async fn convert(State(desk): State<Arc<Desk>>, Params(wanted): Params<Wanted>, request: Request) -> Reply {
    let ticket = desk.queue.admit()?;
    let format = wanted.format.unwrap_or_else(|| accepted(request.headers()));
    let mut order = read(request).await?;
    let form = [(Format::Epub, options::Form::Epub), (Format::Md, options::Form::Md)]
        .into_iter()
        .find(|(own, _)| *own == format);
    if let Some((_, form)) = form {
        (order.options.reader, order.options.also) = (true, vec![form]);
        order.options.validate().map_err(Fault::invalid)?;
    } else if format == Format::Pdf && !order.options.also.is_empty() {
        return Err(Fault::invalid(
            "an answer holds one file, so `also` needs ?format=json; ?format=epub and md give one form",
        ));
    }
    let (url, file, fingerprint) = (
        redacted(&order.source.given),
        file_names(std::slice::from_ref(&order.source)).concat(),
        fingerprint(&order.options),
    );
    let Made { report, pdf, mut editions } = desk.convert(order).await?;
    let headers = report_headers(&report);
    if form.is_some() {
        let none = || Error::new(ErrorKind::NotHtml, "it is a PDF or a picture, and has no other form");
        let (form, bytes) = editions.pop().ok_or_else(none)?;
        return Ok(ticket.answer((headers, edition_headers(&file, form)).into_response(), bytes));
    }
    if format == Format::Pdf {
        let own = [
            (header::CONTENT_TYPE, "application/pdf".into()),
            (header::CONTENT_DISPOSITION, disposition("inline", &file)),
        ];
        return Ok(ticket.answer((headers, own).into_response(), pdf));
    }
    // Only pages that pagefit laid out have a quality. A stranger's PDF is never drawn here.
    let shown = 1..=wanted.previews.min(MAX_PREVIEWS).min(report.quality.pages.len());
    let mut row = json!(Row { url, outcome: Outcome::Done { file, report, fingerprint } });
    let _turn = desk.heavy.acquire().await;
    let body = blocking(move || {
        if wanted.previews > 0 {
            let previews = if shown.is_empty() || thumbnail::is_locked(&pdf) {
                Vec::new()
            } else {
                thumbnail::render(pdf.to_vec(), shown, PREVIEW_WIDTH)?
            };
            row["previews"] = previews.into_iter().map(|jpeg| BASE64_STANDARD.encode(jpeg)).collect();
        }
        row["pdf"] = BASE64_STANDARD.encode(pdf).into();
        editions.into_iter().for_each(|(form, bytes)| row[form.to_string()] = BASE64_STANDARD.encode(bytes).into());
        Ok(row.to_string())
    });
    Ok(ticket.answer((headers, [(header::CONTENT_TYPE, "application/json")]).into_response(), body.await?.into()))
}

/// Many clients name JSON first and then take anything.
fn accepted(headers: &HeaderMap) -> Format {
    let accept = headers.get(header::ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    if accept.contains("application/json") && !accept.contains("/*") && !accept.contains("/pdf") {
        Format::Json
    } else {
        Format::Pdf
    }
}

pub fn report_headers(report: &Report) -> HeaderMap {
    let codes: Vec<&str> = report.notices.iter().map(|notice| notice.code.as_str()).collect();
    let in_ascii = |text: &String| {
        let plain = |letter: char| {
            if letter == ' ' || letter.is_ascii_graphic() {
                letter
            } else if "“”".contains(letter) {
                '"'
            } else {
                '?'
            }
        };
        text.chars().take(MAX_WARNING).map(plain).collect()
    };
    let values = [
        ("pagefit-pages", Some(report.pages.to_string())),
        ("pagefit-notices", (!codes.is_empty()).then(|| codes.join(", "))),
        ("pagefit-warning", report.warnings.first().map(in_ascii)),
    ];
    values
        .into_iter()
        .filter_map(|(name, value)| Some((name.parse().ok()?, HeaderValue::try_from(value?).ok()?)))
        .collect()
}

async fn read(request: Request) -> Reply<Order> {
    if is_form(request.headers()) {
        let form = Form::read(request).await?;
        return blocking(move || from_form(form)).await;
    }
    let (parts, body) = request.into_parts();
    let body = in_time(read_body(&parts.headers, body, MAX_UPLOAD_BYTES)).await?;
    blocking(move || {
        let Asked { url, html, file, assets, name, options } = parse_json(&body)?;
        let has_files = html.is_some() || file.is_some() || !assets.is_empty();
        let upload = has_files.then(|| Upload::read(GivenUpload { html, file, assets, name: None })).transpose()?;
        order(url, upload, name, options)
    })
    .await
}

fn order(url: Option<String>, upload: Option<Upload>, name: Option<String>, options: Table) -> Reply<Order> {
    let options = Settings::page_from_table(options).map_err(Fault::invalid)?;
    let mut order = match (url, upload) {
        (Some(url), None) => Order::of_url(&url, options)?,
        (None, Some(upload)) => Order::of_upload(upload, options)?,
        _ => return Err(Fault::invalid("give either a url, or html or a file with its assets")),
    };
    order.source.name = name;
    Ok(order)
}

fn from_form(mut form: Form) -> Reply<Order> {
    for File { field, content, .. } in form.files.extract_if(.., |file| file.field == "options").collect::<Vec<_>>() {
        form.fields.insert(field, vec![pagefit_shared::list::text_of(&content).map_err(Fault::invalid)?]);
    }
    let (url, name, mut options) =
        (form.take("url"), form.take("name"), form.json::<Table>("options")?.unwrap_or_default());
    if let Some(html) = form.take("html") {
        form.files.push(File { field: "html".into(), name: INDEX.into(), content: html.into() });
    }
    let page = form.take("file").or_else(|| page_among(&form.files));
    let schemas = option_schemas();
    for (name, values) in form.fields {
        let schema =
            schemas.get(&name).ok_or_else(|| Fault::invalid(format!("there is no field or option `{name}`")))?;
        options.insert(name, typed(schema, values));
    }
    let files = form.files.into_iter().map(|file| (file.name, file.content));
    order(url, page.map(|page| Upload::new(page, files)).transpose()?, name, options)
}

/// The file sent as `html` or `file`, the only HTML file, the only file, or else the index.
fn page_among(files: &[File]) -> Option<String> {
    let only = |is_meant: fn(&File) -> bool| match &files.iter().filter(|file| is_meant(file)).collect::<Vec<_>>()[..] {
        [file] => Some(file.name.clone()),
        _ => None,
    };
    let is_html =
        |file: &File| [".html", ".htm", ".xhtml"].iter().any(|ending| file.name.to_lowercase().ends_with(ending));
    let is_markdown = |file: &File| file.name.to_lowercase().ends_with(".md");
    let found =
        [|file: &File| file.field == "html", |file: &File| file.field == "file", is_html, is_markdown, |_: &File| true];
    found.into_iter().find_map(only).or(files.first().map(|_| INDEX.into()))
}

/// A form has only text, so the option's type says what that stands for.
fn typed(schema: &Value, mut values: Vec<String>) -> Value {
    match schema.pointer("/anyOf/0").unwrap_or(schema)["type"].as_str() {
        Some("array") => values.into(),
        Some("string") => values.swap_remove(0).into(),
        _ => serde_json::from_str(&values[0]).unwrap_or_else(|_| values.swap_remove(0).into()),
    }
}
