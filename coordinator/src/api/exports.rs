//! What is made from a batch's results on request: thumbnails, a CSV report and a book.

use anyhow::Context;
use axum::{
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use pagefit_engine::{BrowserConfig, Engine};
use pagefit_shared::{
    batch::{book, manifest::Report, thumbnail},
    cluster::{api::Job, store::is_missing},
};
use serde::Deserialize;
use tokio::runtime::Handle;

use super::{
    fault::{Fault, Id, Params, Reply, blocking},
    files::{each_job, pdf_key, store_fault, streamed},
};
use crate::App;
use crate::db::jobs;

#[derive(Deserialize)]
pub struct Size {
    width: Option<u16>,
}

pub async fn thumbnail(State(app): State<App>, Id((id, page)): Id<(i64, usize)>, Params(size): Params<Size>) -> Reply {
    let job = app.job(id).await?;
    // Only pages that pagefit laid out have a quality. A stranger's PDF is never drawn here.
    if !job.report.as_ref().is_some_and(|report| (1..=report.quality.pages.len()).contains(&page)) {
        return Err(Fault::new(StatusCode::NOT_FOUND, format!("job {id} has no picture of page {page}")));
    }
    let _turn = app.painters.acquire().await;
    let (pdf, width) =
        (app.store.get(pdf_key(&job)?).await.map_err(store_fault)?, size.width.unwrap_or(320).clamp(40, 1600));
    let jpeg = blocking(move || {
        if thumbnail::is_locked(&pdf) {
            return Err(Fault::new(StatusCode::NOT_FOUND, "the PDF has a password, so its pages are not shown"));
        }
        thumbnail::render(pdf.into(), [page], width).map_err(internal)
    })
    .await?
    .concat();
    Ok(([(header::CONTENT_TYPE, "image/jpeg"), (header::CACHE_CONTROL, "private, max-age=86400")], jpeg)
        .into_response())
}

fn internal(error: impl std::fmt::Display) -> Fault {
    Fault::new(StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}"))
}

pub async fn report(State(app): State<App>, Id(id): Id) -> Reply {
    let batch = app.batch(id).await?;
    Ok(streamed("text/csv; charset=utf-8", &format!("{}.csv", batch.name), move |out| {
        // Without this mark Excel reads the file in the machine's own code page.
        out.write_all("\u{feff}".as_bytes())?;
        let mut table = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
        table.write_record([
            "url",
            "status",
            "file",
            "title",
            "pages",
            "bytes",
            "worst_fill",
            "warnings",
            "error_kind",
            "error",
            "attempts",
            "final_url",
            "notices",
            "text_kept",
            "pictures_kept",
        ])?;
        each_job(&app, id, |job| {
            let of_pdf = |field: &dyn Fn(&Report) -> String| job.report.as_ref().map(field).unwrap_or_default();
            let (kind, message) =
                job.error.as_ref().map(|error| (error.kind.to_string(), error.message.clone())).unwrap_or_default();
            let share = |share: Option<f64>| share.map(|share| share.to_string()).unwrap_or_default();
            let cells = [
                job.url.clone(),
                job.state.to_string(),
                of_pdf(&|_| job.file.clone()),
                of_pdf(&|report| report.title.clone()),
                of_pdf(&|report| report.pages.to_string()),
                of_pdf(&|report| report.bytes.to_string()),
                of_pdf(&|report| report.worst_fill().map(|fill| fill.to_string()).unwrap_or_default()),
                of_pdf(&|report| report.warnings.join(" | ")),
                kind,
                message,
                job.attempt.to_string(),
                of_pdf(&|report| report.final_url.clone()),
                of_pdf(&|report| {
                    report.notices.iter().map(|notice| notice.code.as_str()).collect::<Vec<_>>().join(" ")
                }),
                of_pdf(&|report| share(report.quality.text_kept)),
                of_pdf(&|report| share(report.quality.pictures_kept)),
            ];
            Ok(table.write_record(cells.map(inert))?)
        })?;
        Ok(table.flush()?)
    }))
}

/// A spreadsheet runs a cell that starts like a formula. It may also split a cell at a separator of its own choosing.
fn inert(cell: String) -> String {
    let mut safe = String::with_capacity(cell.len());
    let mut at_start = true;
    for letter in cell.chars() {
        if at_start && "=+-@＝＋－＠".contains(letter) {
            safe.push('\'');
        }
        at_start =
            matches!(letter, ';' | '\t' | '\n' | '\r') || (at_start && (letter.is_whitespace() || letter == '"'));
        safe.push(letter);
    }
    safe
}

pub async fn book(State(app): State<App>, Id(id): Id) -> Reply {
    let batch = app.batch(id).await?;
    book::check_length(batch.total as usize).map_err(Fault::too_large)?;
    if batch.counts.unfinished() > 0 || batch.counts.done == 0 {
        return Err(Fault::new(StatusCode::CONFLICT, "a book needs a batch that has ended with at least one PDF"));
    }
    let _turn = app.binder.lock().await;
    let options = app.records.keys.open_options(jobs::stored_options(&app.db, id).await?)?;
    let (source, mut options) = (app.clone(), book::options(options).map_err(internal)?);
    options.title.get_or_insert(batch.name.clone());
    let articles = blocking(move || {
        let (mut rows, mut keys) = (Vec::new(), Vec::new());
        let gather = |job: Job| {
            rows.push(job.row().context("the batch is running again")?);
            keys.push(job.pdf_key);
            Ok(())
        };
        each_job(&source, id, gather).map_err(internal)?;
        let read = |index: usize, _: &str| match Handle::current()
            .block_on(source.store.get(keys[index].as_deref().unwrap_or_default()))
        {
            Err(error) if is_missing(&error) => Ok(None),
            pdf => Ok(Some(pdf.map_err(store_fault)?.into())),
        };
        book::articles(&rows, None, read).map_err(|error| error.downcast().unwrap_or_else(Fault::too_large))
    });
    let mut browser = BrowserConfig::default();
    (browser.guard, browser.chrome) = (Some(app.config.guard.clone()), app.config.chrome.clone());
    let (articles, engine) = (articles.await?, Engine::new(browser));
    let bound = engine.bind(articles, &options).await;
    engine.close().await;
    let pdf = bound.map_err(|error| internal(format!("the coordinator could not make the book: {error}")))?.pdf;
    Ok(streamed("application/pdf", &format!("{}.pdf", batch.name), move |out| Ok(out.write_all(&pdf)?)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_cell_can_be_taken_for_a_formula() {
        let cells = ["=1+1", " @SUM(A1)", "a;-2", "https://example.com/?a=1-2"].map(|cell| super::inert(cell.into()));
        assert_eq!(cells, ["'=1+1", " '@SUM(A1)", "a;'-2", "https://example.com/?a=1-2"]);
    }
}
