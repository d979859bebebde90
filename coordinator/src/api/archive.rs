//! A batch's PDFs and manifest as one ZIP, written as it is sent.

use std::{collections::HashSet, io::Write, pin::pin};

use axum::extract::State;
use chrono::{Datelike, Timelike, Utc};
use futures_util::TryStreamExt;
use pagefit_engine::{Error, ErrorKind};
use pagefit_shared::{
    batch::{
        editions,
        folder::MANIFEST,
        manifest::{Report, Row},
    },
    cluster::{api::Time, store::is_missing},
};
use tokio::runtime::Handle;
use zip::{CompressionMethod, DateTime, ZipWriter, write::SimpleFileOptions};

use super::{
    fault::{Id, Reply},
    files::{GONE, each_job, streamed},
};
use crate::App;

/// A PDF that the store has lost is a failure in the manifest, as it is for `fetch`.
pub async fn zip(State(app): State<App>, Id(id): Id) -> Reply {
    let batch = app.batch(id).await?;
    Ok(streamed("application/zip", &format!("{}.zip", batch.name), move |out| {
        let (mut archive, mut manifest, runtime) = (ZipWriter::new_stream(out), Vec::new(), Handle::current());
        let mut written = HashSet::new();
        each_job(&app, id, |job| {
            let Some(mut row) = job.row() else { return Ok(()) };
            match job.pdf_key.as_ref().map(|key| runtime.block_on(app.store.stream(key))).transpose() {
                Ok(None) => {}
                Ok(Some((_, content))) => {
                    archive.start_file(&job.file, entry(job.finished_at.unwrap_or_default()))?;
                    let mut content = pin!(content);
                    while let Some(chunk) = runtime.block_on(content.try_next())? {
                        archive.write_all(&chunk)?;
                    }
                }
                Err(error) if is_missing(&error) => row = Row::failed(&job.url, Error::new(ErrorKind::Internal, GONE)),
                Err(error) => return Err(error),
            }
            for form in job.report.iter().flat_map(Report::forms) {
                let key = editions::key(job.pdf_key.as_deref().unwrap_or_default(), Some(form));
                let bytes = match runtime.block_on(app.store.get(&key)) {
                    Err(error) if is_missing(&error) => {
                        row = Row::failed(&job.url, Error::new(ErrorKind::Internal, GONE));
                        continue;
                    }
                    bytes => bytes?,
                };
                let files = editions::files(&editions::beside(job.file.as_ref(), form), form, &bytes)?;
                // Articles share a picture that has the same content.
                for (path, content) in files.into_iter().filter(|(path, _)| written.insert(path.clone())) {
                    archive.start_file(path.to_string_lossy(), entry(job.finished_at.unwrap_or_default()))?;
                    archive.write_all(&content)?;
                }
            }
            serde_json::to_writer(&mut manifest, &row)?;
            Ok(manifest.write_all(b"\n")?)
        })?;
        archive.start_file(MANIFEST, entry(Utc::now()))?;
        archive.write_all(&manifest)?;
        archive.finish()?;
        Ok(())
    }))
}

/// Deflated, because a reader of a stream, such as Java's, cannot find the end of a stored entry of unstated size.
fn entry(time: Time) -> SimpleFileOptions {
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|part| part as u8);
    let time = DateTime::from_date_and_time(time.year() as u16, month, day, hour, minute, second).unwrap_or_default();
    SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(1))
        .last_modified_time(time)
}
