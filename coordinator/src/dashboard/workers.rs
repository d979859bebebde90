//! The workers.

use axum::{Extension, extract::State};
use chrono::Utc;
use maud::{Markup, html};
use pagefit_shared::cluster::api::Worker;
use serde_json::json;

use super::{
    frame::{self, Shown},
    parts::{action, alarms, badge, empty, size, when},
};
use crate::{
    App,
    db::{insight, workers},
    token::Access,
};

const MOST: i64 = 2000;
const GONE_SHOWN: usize = 20;

pub async fn page(State(app): State<App>, Extension(access): Extension<Access>) -> Shown {
    let (all, pulse) = (workers::list(&app.db, None, MOST).await?.items, insight::pulse(&app.db).await?);
    let (here, gone): (Vec<_>, Vec<_>) =
        all.iter().partition(|worker| matches!(worker.state.as_str(), "live" | "draining"));
    let content = html! {
        (alarms(&app, &pulse))
        header.title { h1 { "Workers" } }
        section.card #workers data-live {
            @if all.is_empty() { (empty("No worker has joined yet", html! { "A worker appears here within a second of starting." })) } @else {
                .scroll tabindex="0" role="region" aria-label="Workers" {
                    table {
                        thead { tr {
                            th { "Host" } th { "State" } th { "Running" } th.amount { "Chrome's memory" } th.amount { "Browser restarts" }
                            th { "Last heartbeat" } th { "Version" }
                        } }
                        tbody {
                            @for worker in here.iter().chain(gone.iter().take(GONE_SHOWN)) {
                                tr {
                                    td.words {
                                        strong { (worker.name) }
                                        @if access == Access::Write && worker.state == "live" {
                                            div { (action("Drain", &format!("/workers/{}/drain", worker.id), json!({}), Some("Have this worker finish its jobs and exit?"))) }
                                        }
                                    }
                                    td.words { (state(worker)) }
                                    td.words { (worker.jobs.len()) " of " (worker.concurrency) @for job in &worker.jobs { " " a href=(format!("/jobs/{job}")) { "#" (job) } } }
                                    td.amount { (size(worker.memory_bytes)) }
                                    td.amount { (worker.browser_restarts) }
                                    td { (when(worker.seen_at)) }
                                    td { (worker.version) }
                                }
                            }
                        }
                    }
                }
            }
        }
    };
    frame::page("Workers", "/workers", access, content)
}

fn state(worker: &Worker) -> Markup {
    let Some(trouble) = worker.trouble.as_ref().filter(|_| worker.state == "live") else { return badge(&worker.state) };
    html! {
        (badge("troubled")) @if let Some(until) = worker.benched_until.filter(|until| (*until - Utc::now()).num_seconds() > 0) { " " small { "tries again " (when(until)) } }
        div { small.bad { bdi { (trouble) } } }
    }
}
