//! The schedules, each with its next time and what its last run met.

use axum::{Extension, extract::State};
use maud::{Markup, html};
use pagefit_shared::cluster::api::Schedule;
use serde_json::json;

use super::{
    frame::{self, Shown},
    options,
    parts::{action, badge, empty, in_own_words, number, when},
};
use crate::{App, db::schedules, token::Access};

const MOST: i64 = 500;
const LISTS_SHOWN: usize = 5;

pub async fn page(State(app): State<App>, Extension(access): Extension<Access>) -> Shown {
    let (all, may_act) = (schedules::list(&app.db, None, MOST).await?.items, access == Access::Write);
    let content = html! {
        header.title { h1 { "Schedules" } @if may_act { a.button.primary href="/schedules/new" { "New schedule" } } }
        #schedules data-live {
            @if all.is_empty() { .card { (empty("No schedules yet", html! { "A schedule converts what is new in a feed or list, at set times." })) } }
            @for schedule in &all { (card(schedule, may_act)) }
        }
    };
    frame::page("Schedules", "/schedules", access, content)
}

fn card(schedule: &Schedule, may_act: bool) -> Markup {
    let path = format!("/schedules/{}", schedule.id);
    let act = |label, verb| action(label, &format!("{path}/{verb}"), json!({}), None);
    html! {
        section.card {
            header {
                h2 { bdi { (schedule.name) } @if schedule.paused { " " (badge("paused")) } }
                .actions {
                    @if schedule.last_batch_id.is_some() { a.button href=(format!("/api/v1{path}/book")) { "Latest book" } }
                    @if may_act {
                        (act("Run now", "run"))
                        @if schedule.paused { (act("Resume", "resume")) } @else { (act("Pause", "pause")) }
                        button.bad type="button" data-delete=(format!("/api/v1{path}")) data-confirm="Remove this schedule? Its batches stay." { "Remove" }
                    }
                }
            }
            dl.facts {
                dt { "When" } dd { code { (schedule.cron) } " in " (schedule.timezone) @if let Some(next) = schedule.next_at { ", next " (when(next)) } }
                dt { "Converts" } dd {
                    @if schedule.repeats { "All of" } @else { "What is new in" }
                    @for list in schedule.lists.iter().take(LISTS_SHOWN) { small { bdi { (list) } } }
                    @if schedule.lists.len() > LISTS_SHOWN { small { "and " (schedule.lists.len() - LISTS_SHOWN) " more" } }
                }
                dt { "Last run" } dd {
                    @match schedule.last_run_at {
                        Some(last) => { (when(last)) ", " @if schedule.last_pages == 0 { "with nothing new" } @else { "with " (number(schedule.last_pages)) " to convert" } }
                        None => "None yet",
                    }
                    @if let Some(batch) = schedule.last_batch_id { " · " a href=(format!("/batches/{batch}")) { "Latest batch" } }
                    @for trouble in &schedule.troubles { small.bad { bdi { (in_own_words(trouble)) } } }
                }
            }
            (options::shown(&schedule.options))
        }
    }
}
