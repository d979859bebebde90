//! One job: its pages, what fell short, and its attempts.

use axum::{Extension, extract::State};
use maud::{Markup, html};
use pagefit_engine::options::Form;
use pagefit_shared::{
    batch::{manifest::Report, source::Source},
    cluster::api::{Attempt, Job, JobState},
};
use serde_json::json;

use super::{
    frame::{self, Shown},
    parts::{action, badge, empty, in_own_words, percent, size, when},
};
use crate::{
    App,
    api::fault::{Fault, Id},
    db::jobs,
    token::Access,
};

const STAGES: [&str; 5] = ["capture", "slice", "layout", "compress", "upload"];
const ATTEMPTS_SHOWN: i64 = 50;
/// A page emptier than this is pointed out, unless it is the last.
const POOR_FILL: f64 = 0.75;

pub async fn page(State(app): State<App>, Extension(access): Extension<Access>, id: Result<Id, Fault>) -> Shown {
    let job = app.job(id?.0).await?;
    let batch = app.batch(job.batch_id).await?;
    let attempts =
        jobs::attempts(&app.db, job.id, Some(i64::from(job.attempt) - ATTEMPTS_SHOWN), ATTEMPTS_SHOWN).await?.items;
    let title = job.report.as_ref().map(|report| &report.title).filter(|title| !title.is_empty()).unwrap_or(&job.url);
    // Only a web address becomes a link.
    let address = Source::web(&job.url).url.ok();
    let may_retry =
        access == Access::Write && !job.host.is_empty() && matches!(job.state, JobState::Failed | JobState::Cancelled);

    let content = html! {
        #job data-live {
            header.title {
                div {
                    a href=(format!("/batches/{}", batch.id)) { "← " bdi { (batch.name) } }
                    h1 { bdi { (title) } " " (badge(&job.state.to_string())) }
                    small { @if let Some(address) = &address { a href=(address) rel="noreferrer" { (job.url) } } @if let Some(stage) = &job.stage { " · " (stage) } }
                }
                .actions {
                    @if let Some(report) = &job.report { a.button.primary href=(format!("/api/v1/jobs/{}/pdf", job.id)) { "Open the PDF (" (size(report.bytes)) ")" } }
                    @for form in job.report.iter().flat_map(Report::forms) { a.button href=(format!("/api/v1/jobs/{}/{form}", job.id)) { (if form == Form::Epub { "EPUB" } else { "Markdown" }) } }
                    @if may_retry { (action("Retry", &format!("/batches/{}/retry", batch.id), json!({ "job": job.id, "cancelled": true }), None)) }
                }
            }
            @if let Some(error) = &job.error { p.notice.bad { strong { (error.kind) ": " } bdi { (in_own_words(&error.message)) } } }
            @if let Some(report) = &job.report { (pages(&job, report)) }
        }
        section.card #attempts data-live {
            header { h2 { "Attempts" } }
            @if attempts.is_empty() { (empty("No worker has taken this job", html! {})) } @else { (history(&attempts)) }
        }
        dialog #viewer aria-label="A page, enlarged" { form method="dialog" { button { "Close" } } }
    };
    frame::page(title, "/", access, content)
}

fn pages(job: &Job, report: &Report) -> Markup {
    let quality = &report.quality;
    html! {
        @if !report.final_url.is_empty() && report.final_url != job.url { p.notice { "The URL led to " bdi { (report.final_url) } } }
        @for (code, message) in report.coded_warnings() { p.notice.warn.sentence { bdi { (message) } " " code { (code) } } }
        @if !quality.left_out.is_empty() { .notice { (report.left_out()) } }
        @if let Some(kept) = report.kept().filter(|_| quality.pages.is_empty()) { p.notice { (kept) } }
        @if !quality.pages.is_empty() {
            section.card {
                header { h2 { "Pages" } @if let Some(kept) = report.kept() { small { (kept) } } }
                ol.pages {
                    @for (page, number) in quality.pages.iter().zip(1..) {
                        @let picture = format!("/api/v1/jobs/{}/pages/{number}", job.id);
                        li {
                            a href=(format!("{picture}?width=1400")) data-enlarge { img.sheet src=(format!("{picture}?width=400")) alt=(format!("Page {number}")) loading="lazy"; }
                            p { strong { (number) } span.warn[page.fill < POOR_FILL && number < quality.pages.len()] { (percent(page.fill)) " full" } }
                            @for (what, share) in [("gaps", page.gap_shrink), ("pictures", page.picture_shrink), ("page", page.page_shrink)] {
                                @if share >= 0.005 { small { (what) " shrunk " (percent(share)) } }
                            }
                            @for compromise in quality.compromises.iter().filter(|compromise| compromise.page == number) { small.warn { bdi { (compromise.message) } } }
                        }
                    }
                }
            }
        }
    }
}

fn history(attempts: &[Attempt]) -> Markup {
    html! {
        .scroll tabindex="0" role="region" aria-label="Attempts" {
            table {
                thead { tr { th { "#" } th { "Outcome" } th { "Worker" } th { "Started" } @for stage in STAGES { th.amount { (stage) } } th { "Error" } } }
                tbody {
                    @for attempt in attempts {
                        tr {
                            td { (attempt.attempt) }
                            td { (badge(attempt.outcome.as_deref().unwrap_or("running"))) }
                            td { (attempt.worker) }
                            td { (when(attempt.started_at)) }
                            @for stage in STAGES { td.amount { @if let Some(seconds) = attempt.stage_seconds.get(stage) { (format!("{seconds:.2} s")) } } }
                            td.words { bdi { (in_own_words(attempt.error_message.as_deref().unwrap_or_default())) } }
                        }
                    }
                }
            }
        }
    }
}
