//! A multipart form, read within the limits.

use std::{collections::BTreeMap, fmt::Display, str::FromStr, time::Duration};

use axum::{
    extract::{FromRequest, Multipart, Request, multipart::MultipartError},
    http::{HeaderMap, StatusCode, header},
};
use pagefit_shared::batch::upload::{MAX_UPLOAD_BYTES, MAX_UPLOAD_FILES, Unfit};
use serde::de::DeserializeOwned;

use crate::api::fault::{Fault, Reply, check_length, over_limit};

const MAX_FIELDS: usize = 500;
/// A request holds its place while it arrives.
const READ_DEADLINE: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct Form {
    /// Those that are empty count as not given.
    pub fields: BTreeMap<String, Vec<String>>,
    pub files: Vec<File>,
}

pub struct File {
    pub field: String,
    pub name: String,
    pub content: Vec<u8>,
}

pub fn is_form(headers: &HeaderMap) -> bool {
    headers
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().to_ascii_lowercase().starts_with(b"multipart/form-data"))
}

pub async fn in_time<T>(reading: impl Future<Output = Reply<T>>) -> Reply<T> {
    let late = |_| {
        Fault::new(
            StatusCode::REQUEST_TIMEOUT,
            format!("the request did not arrive within {}s", READ_DEADLINE.as_secs()),
        )
    };
    tokio::time::timeout(READ_DEADLINE, reading).await.map_err(late)?
}

impl Form {
    pub async fn read(request: Request) -> Reply<Self> {
        check_length(request.headers(), MAX_UPLOAD_BYTES)?;
        let not_a_form = |_| {
            Fault::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "the request must be multipart/form-data, with a boundary")
        };
        in_time(Self::read_parts(Multipart::from_request(request, &()).await.map_err(not_a_form)?)).await
    }

    async fn read_parts(mut parts: Multipart) -> Reply<Self> {
        let (mut form, mut fields) = (Self::default(), 0);
        while let Some(part) = parts.next_field().await.map_err(broken)? {
            let (field, name) = (part.name().unwrap_or_default().to_owned(), part.file_name().map(str::to_owned));
            let content = Vec::from(part.bytes().await.map_err(broken)?);
            if let Some(name) = name.filter(|name| !name.is_empty()) {
                form.files.push(File { field, name, content });
            } else {
                fields += 1;
                let text = String::from_utf8(content)
                    .map_err(|_| Fault::invalid(format!("the field {field} is not UTF-8")))?;
                if !text.is_empty() {
                    form.fields.entry(field).or_default().push(text);
                }
            }
            if form.files.len() > MAX_UPLOAD_FILES {
                return Err(Unfit::TooMany.into());
            }
            if fields > MAX_FIELDS {
                return Err(Fault::too_large(format!("a form can have at most {MAX_FIELDS} fields")));
            }
        }
        Ok(form)
    }

    /// Takes a field out of the form. Of several values the first counts.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.fields.remove(name)?.into_iter().next()
    }

    pub fn take_with<T, E: Display>(
        &mut self,
        name: &str,
        read: impl FnOnce(&str) -> Result<T, E>,
    ) -> Reply<Option<T>> {
        let invalid = |fault| Fault::invalid(format!("the field {name} is not valid: {fault}"));
        self.take(name).map(|text| read(text.trim()).map_err(invalid)).transpose()
    }

    pub fn parse<T: FromStr<Err: Display>>(&mut self, name: &str) -> Reply<Option<T>> {
        self.take_with(name, str::parse)
    }

    pub fn json<T: DeserializeOwned>(&mut self, name: &str) -> Reply<Option<T>> {
        // The parser's own message would quote the value, which may be a password.
        self.take_with(name, |text| {
            serde_json::from_str(text)
                .map_err(|error| format!("it is not the JSON expected, at column {}", error.column()))
        })
    }
}

fn broken(error: MultipartError) -> Fault {
    if error.status() == StatusCode::PAYLOAD_TOO_LARGE {
        return over_limit(MAX_UPLOAD_BYTES);
    }
    Fault::invalid(format!("the form cannot be read: {}", error.body_text()))
}
