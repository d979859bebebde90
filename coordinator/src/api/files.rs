//! PDFs and their editions going into and out of the store.

use std::io::{self, BufWriter, Write};

use axum::{
    Extension,
    body::{Body, Bytes},
    extract::State,
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use pagefit_engine::options::Form;
use pagefit_shared::{
    batch::{editions, manifest::Report, source::safe_name},
    cluster::{
        api::{BatchId, Job, JobId},
        patience::lively,
    },
};
use tokio::{runtime::Handle, sync::mpsc};

use super::{
    fault::{Fault, Id, Reply, check_length, over_limit},
    work::Worker,
};
use crate::{
    App,
    db::{attempts, jobs},
    token::Access,
};

pub const GONE: &str = "the PDF is no longer in the store";
const MAX_PDF: usize = 1 << 30;
const JOBS_PER_QUERY: i64 = 500;
const CHUNK: usize = 1 << 16;

pub async fn pdf(State(app): State<App>, Id(id): Id) -> Reply {
    let job = app.job(id).await?;
    let (size, content) = app.store.stream(pdf_key(&job)?).await.map_err(store_fault)?;
    let headers = [
        (header::CONTENT_LENGTH, size.to_string()),
        (header::CONTENT_DISPOSITION, disposition("inline", job.file.rsplit('/').next().unwrap_or_default())),
    ];
    Ok((headers, [(header::CONTENT_TYPE, "application/pdf")], Body::from_stream(content)).into_response())
}

pub async fn edition(State(app): State<App>, Id(id): Id, Extension(form): Extension<Form>) -> Reply {
    let job = app.job(id).await?;
    let key = editions::key(pdf_key(&job)?, Some(form));
    if !job.report.iter().flat_map(Report::forms).any(|own| own == form) {
        return Err(Fault::new(
            StatusCode::NOT_FOUND,
            format!("job {id} has no {form} form; the option `also` asks for it"),
        ));
    }
    let (size, content) = app.store.stream(&key).await.map_err(store_fault)?;
    Ok(([(header::CONTENT_LENGTH, size.to_string())], edition_headers(&job.file, form), Body::from_stream(content))
        .into_response())
}

/// For the edition of the PDF with this name.
pub fn edition_headers(file: &str, form: Form) -> [(HeaderName, String); 2] {
    let (media_type, ending) = editions::as_download(form);
    let name = format!("{}.{ending}", file.rsplit('/').next().unwrap_or_default().trim_end_matches(".pdf"));
    [(header::CONTENT_TYPE, media_type.to_owned()), (header::CONTENT_DISPOSITION, disposition("attachment", &name))]
}

pub fn pdf_key(job: &Job) -> Reply<&str> {
    job.pdf_key
        .as_deref()
        .ok_or_else(|| Fault::new(StatusCode::CONFLICT, format!("job {} is {}, and has no PDF", job.id, job.state)))
}

pub fn store_fault(error: anyhow::Error) -> Fault {
    if pagefit_shared::cluster::store::is_missing(&error) {
        return Fault::new(StatusCode::GONE, GONE);
    }
    Fault::unavailable("store", error)
}

/// For a worker that has no store of its own.
pub async fn upload(
    State(app): State<App>,
    Id((job, attempt)): Id<(JobId, i32)>,
    Extension(access): Extension<Access>,
    form: Option<Extension<Form>>,
    worker: Reply<Worker>,
    headers: HeaderMap,
    body: Body,
) -> Reply<StatusCode> {
    let worker = if access == Access::Write { None } else { Some(worker?.0.id) };
    let key = attempts::upload_key(&app.fleet_db, job, attempt, worker).await?;
    let key = key.ok_or_else(|| {
        Fault::new(
            StatusCode::CONFLICT,
            format!("attempt {attempt} at job {job} is not running, or is another worker's"),
        )
    })?;
    let key = editions::key(&key, form.map(|form| form.0));
    check_length(&headers, MAX_PDF)?;
    let mut length = 0;
    let content = lively(body.into_data_stream()).map(move |chunk| {
        let chunk = chunk.map_err(|error| Fault::invalid(format!("the upload broke off: {error}")))?;
        length += chunk.len();
        Ok(if length > MAX_PDF { Err(over_limit(MAX_PDF)) } else { Ok(chunk) }?)
    });
    // A task of its own, so that the parts sent so far are cleared away even if the worker hangs up.
    let stored = tokio::spawn(async move {
        let stored = app.store.put_stream(&key, content).await;
        stored.as_ref().err().filter(|error| !error.is::<Fault>()).inspect(|error| app.health.store.note(Some(error)));
        stored
    })
    .await;
    stored
        .unwrap_or_else(|panic| Err(panic.into()))
        .map_err(|error| error.downcast().unwrap_or_else(|error| Fault::unavailable("store", error)))?;
    Ok(StatusCode::NO_CONTENT)
}

/// Visits a batch's jobs in input order. Blocks.
pub fn each_job(app: &App, batch: BatchId, mut visit: impl FnMut(Job) -> anyhow::Result<()>) -> anyhow::Result<()> {
    let mut after = Some(0);
    while after.is_some() {
        let part =
            Handle::current().block_on(jobs::list(&app.db, batch, &jobs::Filter::default(), after, JOBS_PER_QUERY))?;
        after = part.next;
        part.items.into_iter().try_for_each(&mut visit)?;
    }
    Ok(())
}

/// A download that `write` produces on a thread of its own. If it fails, the connection breaks, so that a part of
/// the file cannot pass for the whole.
pub fn streamed(
    media_type: &'static str,
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> anyhow::Result<()> + Send + 'static,
) -> Response {
    let (sender, mut chunks) = mpsc::channel(4);
    tokio::task::spawn_blocking(move || {
        let mut out = BufWriter::with_capacity(CHUNK, Pipe(sender.clone()));
        if let Err(error) = write(&mut out).and_then(|()| Ok(out.flush()?))
            && !sender.is_closed()
        {
            tracing::warn!("a download broke off: {error:#}");
            _ = sender.blocking_send(Err(io::Error::other(error)));
        }
    });
    let headers =
        [(header::CONTENT_TYPE, media_type.to_owned()), (header::CONTENT_DISPOSITION, disposition("attachment", name))];
    (headers, Body::from_stream(stream::poll_fn(move |context| chunks.poll_recv(context)))).into_response()
}

struct Pipe(mpsc::Sender<io::Result<Bytes>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(Bytes::copy_from_slice(bytes)))
            .map(|()| bytes.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Names the file twice, because many programs read only the plain form.
pub fn disposition(kind: &str, name: &str) -> String {
    let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
    let stem = safe_name(stem);
    let plain = stem.replace(|letter: char| !letter.is_ascii() || matches!(letter, '%' | ';'), "_");
    let encoded: String = url::form_urlencoded::byte_serialize(stem.as_bytes()).collect();
    let exact = (plain != stem).then(|| format!("; filename*=UTF-8''{}.{ending}", encoded.replace('+', "%20")));
    format!("{kind}; filename=\"{plain}.{ending}\"{}", exact.unwrap_or_default())
}
