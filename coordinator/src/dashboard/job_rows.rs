//! A job as a row of a list.

use maud::{Markup, html};
use pagefit_shared::cluster::api::{Job, JobState};

use super::parts::{badge, in_own_words, percent};

pub fn row(job: &Job, may_choose: bool) -> Markup {
    let report = job.report.as_ref();
    let title = report.map(|report| report.title.as_str()).filter(|title| !title.is_empty());
    html! {
        li.job.choosable[may_choose] {
            @if may_choose { input type="checkbox" data-job=(job.id) aria-label=(format!("Choose {}", title.unwrap_or(&job.url))); }
            @if report.is_some_and(|report| !report.quality.pages.is_empty()) {
                img.sheet src=(format!("/api/v1/jobs/{}/pages/1?width=96", job.id)) alt="" loading="lazy";
            } @else { span.sheet.blank {} }
            .name {
                a href=(format!("/jobs/{}", job.id)) { bdi { (title.unwrap_or(&job.url)) } }
                @if title.is_some() { small { (job.url) } }
                @if let Some(error) = job.error.as_ref().filter(|_| job.state != JobState::Running) { small.bad { bdi { (in_own_words(&error.message)) } } }
                @if let Some(warning) = report.and_then(|report| report.warnings.first()) { small.warn { bdi { (warning) } } }
            }
            .side {
                (badge(&job.state.to_string()))
                small {
                    @if let Some(stage) = &job.stage { (stage) }
                    @if let Some(report) = report {
                        (report.pages) (if report.pages == 1 { " page" } else { " pages" })
                        @for (what, kept) in [("text", report.quality.text_kept), ("pictures", report.quality.pictures_kept)] {
                            @if let Some(kept) = kept.filter(|kept| *kept < 1.0) { " · " (what) " " (percent(kept.min(0.99))) }
                        }
                        @if let Some(fill) = report.worst_fill() { " · fill ≥ " (percent(fill.into())) }
                    }
                }
            }
        }
    }
}
