//! One batch: its progress, its failures in groups, and its jobs.

use axum::{Extension, extract::State};
use maud::{Markup, html};
use pagefit_shared::cluster::api::Batch;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::json;

use super::{
    frame::{self, Shown},
    job_rows, options,
    parts::{action, alarms, batch_badge, empty, figure, in_own_words, number, pace, progress, size},
};
use crate::{
    App,
    api::fault::{Fault, Id, Params},
    db::{
        insight::{self, FailureGroup},
        jobs::{self, Filter},
    },
    token::Access,
};

/// It stands among the states in the menu.
const WARNED: &str = "with notices";
const JOBS_SHOWN: usize = 50;

/// Everything that the page's address holds. An empty field is not set.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct View {
    search: String,
    state: String,
    kind: String,
    host: String,
    cause: String,
    order: String,
    page: u32,
}

impl View {
    fn link(&self) -> String {
        let page = if self.page > 0 { self.page.to_string() } else { String::new() };
        let fields = [
            ("search", &self.search),
            ("state", &self.state),
            ("kind", &self.kind),
            ("host", &self.host),
            ("cause", &self.cause),
            ("order", &self.order),
            ("page", &page),
        ];
        let set = fields.into_iter().filter(|(_, value)| !value.is_empty());
        format!("?{}#jobs", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(set).finish())
    }

    fn filter(&self) -> Result<Filter, Fault> {
        fn read<T: DeserializeOwned>(text: &str) -> Result<Option<T>, Fault> {
            serde_json::from_value(json!(Some(text.trim()).filter(|text| !text.is_empty()))).map_err(Fault::invalid)
        }
        Ok(Filter {
            state: read(if self.state == WARNED { "" } else { &self.state })?,
            warned: self.state == WARNED,
            cause: Some(self.cause.clone()).filter(|cause| !cause.is_empty()),
            kind: read(&self.kind)?,
            host: read(&self.host)?,
            search: read(&self.search)?,
        })
    }
}

pub async fn page(
    State(app): State<App>,
    Extension(access): Extension<Access>,
    id: Result<Id, Fault>,
    view: Result<Params<View>, Fault>,
) -> Shown {
    let (Id(id), Params(view)) = (id?, view?);
    let (batch, pulse, rates) = (app.batch(id).await?, insight::pulse(&app.db).await?, insight::rates(&app.db).await?);
    let groups = insight::failure_groups(&app.db, id).await?;
    let stand_ins = if batch.warned > 0 { jobs::count_stand_ins(&app.db, id).await? } else { 0 };
    let offset = i64::from(view.page) * JOBS_SHOWN as i64;
    let jobs = jobs::window(&app.db, id, &view.filter()?, view.order == "worst", offset, JOBS_SHOWN as i64 + 1).await?;
    let (counts, may_act) = (batch.counts, access == Access::Write);

    let content = html! {
        @if counts.unfinished() > 0 { (alarms(&app, &pulse)) } @else { #alarms data-live {} }
        #summary data-live {
            header.title {
                div { h1 { bdi { (batch.name) } " " (batch_badge(&batch)) } small { "Batch " (id) " · " (pace(&batch, rates.get(&id))) } }
                (actions(&batch, may_act, groups.iter().any(|group| group.passing > 0)))
            }
            (progress(&batch))
            dl.figures {
                (figure("Done", number(counts.done), format!("{} page{}, {}", number(batch.pages), if batch.pages == 1 { "" } else { "s" }, size(batch.bytes))))
                (figure("Failed", html! { span.bad[counts.failed > 0] { (number(counts.failed)) } }, html! { @if counts.cancelled > 0 { (number(counts.cancelled)) " cancelled" } @else { "of " (number(batch.total)) } }))
                (figure("With warnings", number(batch.warned), html! { a href="?order=worst#jobs" { "Show the worst first" } }))
                @if stand_ins > 0 { (figure("Of those, not the article", html! { span.bad { (number(stand_ins)) } }, "Gone, locked or never loaded")) }
                (figure("Waiting", number(counts.queued), format!("{} running", counts.running)))
            }
            @if !groups.is_empty() {
                .columns {
                    (failures("Failures by cause", groups.iter().filter(|group| group.cause.is_some()), id, may_act))
                    (failures("Failures by host", groups.iter().filter(|group| group.host.is_some()), id, may_act))
                }
            }
        }
        @if may_act && batch.total > 0 { (redo(id)) }
        section.card #jobs {
            header { h2 { "Jobs" } (filters(&view)) }
            #job-rows data-live {
                @if jobs.is_empty() { (empty("No job matches", html! { a href="?#jobs" { "Show all jobs" } })) }
                ul.rows { @for job in jobs.iter().take(JOBS_SHOWN) { (job_rows::row(job, may_act)) } }
                @if view.page > 0 || jobs.len() > JOBS_SHOWN {
                    nav.pager aria-label="Pages" {
                        @if view.page > 0 { a href=(View { page: view.page - 1, ..view.clone() }.link()) { "Previous" } }
                        span.faint { "Page " (u64::from(view.page) + 1) }
                        @if jobs.len() > JOBS_SHOWN { a href=(View { page: view.page + 1, ..view.clone() }.link()) { "Next" } }
                    }
                }
            }
        }
        section.card {
            header { h2 { "Options" } small { "Priority " (batch.priority) @if batch.options.is_empty() { " · all else as usual" } } }
            (options::shown(&batch.options))
        }
    };
    frame::page(&batch.name, "/", access, content)
}

fn actions(batch: &Batch, may_act: bool, has_passing: bool) -> Markup {
    let (path, counts) = (format!("/batches/{}", batch.id), batch.counts);
    let act = |label, verb, body, question| action(label, &format!("{path}/{verb}"), body, question);
    html! {
        .actions {
            @if counts.done > 0 { a.button.primary href=(format!("/api/v1{path}/zip")) { "Download ZIP" } }
            @if counts.done > 0 && counts.unfinished() == 0 && pagefit_shared::batch::book::check_length(batch.total as usize).is_ok() {
                a.button href=(format!("/api/v1{path}/book")) { "Book" }
            }
            a.button href=(format!("/api/v1{path}/report")) { "CSV report" }
            @if may_act {
                @if batch.state == "paused" { (act("Resume", "resume", json!({}), None)) } @else if counts.unfinished() > 0 { (act("Pause", "pause", json!({}), None)) }
                @if counts.unfinished() > 0 { (act("Cancel", "cancel", json!({}), Some("Cancel the jobs that have not finished?"))) }
                @if has_passing { (act("Retry what may pass", "retry", json!({ "passing": true }), None)) }
                @if counts.failed + counts.cancelled > 0 { (act("Retry all", "retry", json!({ "cancelled": true }), None)) }
                @if counts.unfinished() == 0 && batch.total > 0 { (act("Run again", "rerun", json!({}), Some("Start a new batch with the same pages and options?"))) }
                button.bad type="button" data-delete=(format!("/api/v1{path}")) data-confirm="Delete this batch and all its PDFs for good?" { "Delete" }
            }
        }
    }
}

fn failures<'a>(title: &str, groups: impl Iterator<Item = &'a FailureGroup>, batch: i64, may_act: bool) -> Markup {
    html! {
        section.card {
            header { h2 { (title) } }
            ul.rows {
                @for FailureGroup { cause, host, jobs, retryable, passing, causes, commonest } in groups {
                    @let view = View { state: "failed".into(), cause: cause.clone().unwrap_or_default(), host: host.clone().unwrap_or_default(), ..View::default() };
                    @let is_mixed = (1..*jobs).contains(passing);
                    li.group {
                        strong.bad { (number(jobs)) }
                        .name {
                            a href=(view.link()) { bdi { (in_own_words(&view.cause).replace("HOST", "the host")) (view.host) } }
                            small {
                                @if is_mixed { (number(passing)) " may pass" } @else if *passing > 0 { "may pass" } @else { "lasting" } " · "
                                @if *causes > 1 { (causes) " causes" } @else { bdi { (in_own_words(commonest).replace("HOST", "the host")) } }
                            }
                        }
                        @if may_act && *retryable > 0 {
                            @let label = if is_mixed { format!("Retry {}", number(passing)) } else if *passing > 0 { "Retry".into() } else { "Retry anyway".into() };
                            (action(&label, &format!("/batches/{batch}/retry"), json!({ "cause": cause, "host": host, "passing": is_mixed }), None))
                        }
                    }
                }
            }
        }
    }
}

fn redo(batch: i64) -> Markup {
    html! {
        details.card #redo {
            summary { "Redo jobs with other options" }
            form.form data-rerun=(format!("/api/v1/batches/{batch}/rerun")) {
                p.faint { "This starts a new batch of the jobs that are ticked below, or if none is, of all that the filters match." }
                (options::changes())
                p.notice.bad.sentence #refusal role="alert" hidden {}
                div { button.primary #redo-start { "Redo all that match" } }
            }
        }
        script src="/assets/redo.js" {}
    }
}

fn filters(view: &View) -> Markup {
    html! {
        form.filters role="search" data-filters {
            input type="search" name="search" value=(view.search) placeholder="Search URLs and titles" aria-label="Search URLs and titles";
            select name="state" aria-label="State" {
                option value="" { "Any state" }
                @for state in ["queued", "running", "done", WARNED, "failed", "cancelled"] { option selected[view.state == state] { (state) } }
            }
            select name="order" aria-label="Order" { option value="" { "Input order" } option value="worst" selected[view.order == "worst"] { "Worst PDFs first" } }
            @for (name, value) in [("kind", &view.kind), ("host", &view.host), ("cause", &view.cause)].into_iter().filter(|(_, value)| !value.is_empty()) {
                label.check { input type="checkbox" name=(name) value=(value) checked; (in_own_words(value)) }
            }
        }
    }
}
