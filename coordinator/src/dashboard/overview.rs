//! How the night is going, at a glance.

use std::time::Duration;

use axum::{Extension, extract::State};
use maud::{Markup, html};
use pagefit_shared::cluster::api::{Batch, Time};
use serde::Deserialize;

use super::{
    frame::{self, Shown},
    parts::{alarms, batch_badge, empty, figure, number, pace, progress, span},
    search,
};
use crate::{
    App,
    api::fault::Params,
    db::{batches, insight},
    token::Access,
};

const BARS: i32 = 60;
const BATCHES_SHOWN: i64 = 25;
/// The chart's ranges, in hours.
const RANGES: [(u32, &str); 3] = [(1, "Hour"), (12, "12 hours"), (168, "Week")];

#[derive(Deserialize)]
pub struct View {
    hours: Option<u32>,
    after: Option<i64>,
}

pub async fn page(State(app): State<App>, Extension(access): Extension<Access>, Params(view): Params<View>) -> Shown {
    let (pulse, rates) = (insight::pulse(&app.db).await?, insight::rates(&app.db).await?);
    let batches = batches::list(&app.db, view.after, BATCHES_SHOWN).await?;
    // While work goes on the last hour says the most; in the morning, the night does.
    let hours = view.hours.unwrap_or(if rates.is_empty() { 12 } else { 1 }).clamp(1, 168);
    let step = Duration::from_secs(u64::from(hours) * 3600) / BARS as u32;
    let bars = insight::throughput(&app.db, step, BARS).await?;
    let (done, failed) =
        bars.iter().fold((0, 0), |(all_done, all_failed), (_, done, failed)| (all_done + done, all_failed + failed));
    let period = if hours == 1 { "in the last hour".to_owned() } else { format!("in the last {hours} hours") };

    let content = html! {
        h1.unseen { "Overview" }
        (alarms(&app, &pulse))
        dl.figures #figures data-live {
            (figure("Done", number(done), &period))
            (figure("Failed", html! { span.bad[failed > 0] { (number(failed)) } }, &period))
            (figure("Waiting", number(pulse.waiting), if pulse.waiting > 0 { format!("the oldest for {}", span(pulse.oldest_waiting_seconds)) } else { "the queue is empty".into() }))
            (figure("Running", number(pulse.running), format!("of {} places on {} worker{}", pulse.slots, pulse.workers, if pulse.workers == 1 { "" } else { "s" })))
        }
        section.card #throughput data-live {
            header {
                h2 { "Throughput" }
                nav.tabs aria-label="Range" { @for (range, name) in RANGES { a href=(format!("/?hours={range}")) aria-current=[(range == hours).then_some("true")] { (name) } } }
            }
            (chart(&bars, step))
        }
        section.card {
            header { h2 { "Batches" } (search::form("")) @if access == Access::Write { a.button.primary href="/new" { "New batch" } } }
            #batches data-live {
                @if batches.items.is_empty() {
                    (empty("No batches yet", html! { "Start one with New batch, or add a schedule." }))
                }
                ul.rows { @for batch in &batches.items { (row(batch, rates.get(&batch.id))) } }
                @if view.after.is_some() || batches.next.is_some() {
                    nav.pager aria-label="Pages" {
                        @if view.after.is_some() { a href="/" { "Newest" } }
                        @if let Some(next) = batches.next { a href=(format!("/?after={next}")) { "Older" } }
                    }
            }
            }
        }
    };
    frame::page("Overview", "/", access, content)
}

pub fn row(batch: &Batch, rate: Option<&f64>) -> Markup {
    let link = format!("/batches/{}", batch.id);
    html! {
        li.batch {
            .name { a href=(link) { bdi { (batch.name) } } " " (batch_badge(batch)) small { (pace(batch, rate)) } }
            div {
                (progress(batch))
                small {
                    (number(batch.counts.done)) " of " (number(batch.total)) " done"
                    @if batch.counts.failed > 0 { " · " a.bad href=(format!("{link}?state=failed")) { (number(batch.counts.failed)) " failed" } }
                    @if batch.warned > 0 { " · " a.warn href=(format!("{link}?order=worst")) { (number(batch.warned)) " with warnings" } }
                }
            }
        }
    }
}

fn chart(bars: &[(Time, i64, i64)], step: Duration) -> Markup {
    let peak = bars.iter().map(|(_, done, failed)| done + failed).max().unwrap_or(0);
    let share = |count: i64| 100.0 * count as f64 / peak.max(1) as f64;
    let step = step.as_secs_f64();
    html! {
        @if peak == 0 { (empty("Nothing has finished in this time", html! {})) } @else {
            svg.chart role="img" aria-label=(format!("Jobs finished, at most {peak} in {}", span(step))) viewBox=(format!("0 0 {} 100", bars.len())) preserveAspectRatio="none" {
                @for (at, (start, done, failed)) in bars.iter().enumerate().filter(|(_, (_, done, failed))| done + failed > 0) {
                    g {
                        title { (start.format("%a %H:%M UTC")) ": " (done) " done, " (failed) " failed" }
                        rect.done x=(at) y=(100.0 - share(*done)) width="0.8" height=(share(*done)) {}
                        rect.failed x=(at) y=(100.0 - share(done + failed)) width="0.8" height=(share(*failed)) {}
                    }
                }
            }
            .axis { span { (span(step * bars.len() as f64)) " ago" } span { "tallest bar: " (number(peak)) " jobs in " (span(step)) } span { "now" } }
        }
    }
}
