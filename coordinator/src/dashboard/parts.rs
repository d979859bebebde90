//! Small pieces that several pages use.

use chrono::Utc;
use maud::{Markup, html};
use pagefit_shared::cluster::api::{Batch, Time};

use crate::{Coordinator, db::insight::Pulse};

pub fn number(value: impl ToString) -> String {
    let digits = value.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes @ ..1e6 => format!("{:.0} kB", bytes / 1e3),
        bytes @ ..1e9 => format!("{:.1} MB", bytes / 1e6),
        bytes => format!("{:.1} GB", bytes / 1e9),
    }
}

pub fn span(seconds: f64) -> String {
    match seconds.max(0.0).round() as u64 {
        seconds @ ..90 => format!("{seconds} s"),
        seconds @ ..5400 => format!("{} min", (seconds + 30) / 60),
        seconds @ ..172_800 => format!("{} h {} min", seconds / 3600, seconds % 3600 / 60),
        seconds => format!("{} days", seconds / 86_400),
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}

/// A time as its distance from now.
pub fn when(time: Time) -> Markup {
    let seconds = (Utc::now() - time).as_seconds_f64();
    html! {
        time datetime=(time.to_rfc3339()) title=(time.format("%Y-%m-%d %H:%M:%S UTC")) {
            @if seconds < -1.0 { "in " (span(-seconds)) } @else { (span(seconds)) " ago" }
        }
    }
}

pub fn badge(state: &str) -> Markup {
    html! { span.badge.(state) { (state.replace('_', " ")) } }
}

/// A batch that has ended is green only if nothing in it failed.
pub fn batch_badge(batch: &Batch) -> Markup {
    badge(match (batch.state.as_str(), batch.counts.done, batch.counts.failed) {
        ("done", 0, 1..) => "failed",
        ("done", _, 1..) => "partly_failed",
        (state, ..) => state,
    })
}

/// A job's error, which names flags, in the dashboard's terms.
pub fn in_own_words(message: &str) -> String {
    let message = message
        .replace("give it with --input", "give it as a list's address")
        .replace("give it without --input", "paste it under URLs");
    match message.split_once("; --allow-host ") {
        Some((cause, _)) => format!("{cause}, which this cluster is not set up to reach"),
        None => message,
    }
}

pub fn figure(label: &str, value: impl maud::Render, note: impl maud::Render) -> Markup {
    html! { .card.figure { dt { (label) } dd { (value) small { (note) } } } }
}

pub fn empty(title: &str, advice: Markup) -> Markup {
    html! { .empty { strong { (title) } p { (advice) } } }
}

/// A button that `app.js` turns into a POST to the API.
pub fn action(label: &str, path: &str, body: serde_json::Value, question: Option<&str>) -> Markup {
    html! { button type="button" data-post=(format!("/api/v1{path}")) data-body=(body) data-confirm=[question] { (label) } }
}

pub fn progress(batch: &Batch) -> Markup {
    let counts = batch.counts;
    let mut start = 0.0;
    let parts = [
        ("done", counts.done),
        ("failed", counts.failed),
        ("cancelled", counts.cancelled),
        ("running", counts.running),
    ]
    .map(|(state, count)| {
        let width = 100.0 * count as f64 / batch.total.max(1) as f64;
        start += width;
        // One failure in a hundred thousand must still show.
        let shown = if count > 0 { width.max(0.6) } else { 0.0 };
        (state, (start - width).min(100.0 - shown), shown)
    });
    html! {
        svg.progress role="img" aria-label=(format!("{} of {} done, {} failed", counts.done, batch.total, counts.failed)) {
            @for (state, x, width) in parts { rect.(state) x=(format!("{x:.2}%")) width=(format!("{width:.2}%")) height="100%" {} }
        }
    }
}

/// The batch's rate and time left, or when it starts or ended. `rate` is in jobs a second.
pub fn pace(batch: &Batch, rate: Option<&f64>) -> Markup {
    html! {
        @match (batch.state.as_str(), rate, batch.ended_at) {
            ("running", Some(rate), _) => { (format!("{:.0}", (rate * 60.0).max(1.0))) " a minute · " (span(batch.counts.unfinished() as f64 / rate)) " left" }
            ("scheduled", ..) => { "starts " (when(batch.start_at)) }
            (_, _, Some(ended)) => { "ended " (when(ended)) " · took " (span((ended - batch.start_at).as_seconds_f64())) }
            _ => { "submitted " (when(batch.created_at)) }
        }
    }
}

/// What keeps jobs from running, in plain words.
pub fn alarms(app: &Coordinator, pulse: &Pulse) -> Markup {
    html! {
        #alarms data-live {
            @if let Some(fault) = app.health.broker.fault() {
                p.notice.bad { strong { "RabbitMQ is down or out of reach. " } "No job starts until it is back. Nothing is lost. " small { (fault) } }
            }
            @if app.health.store.fault().is_some() {
                p.notice.bad { strong { "The result store cannot be written. " } "No job ends until it is back. The coordinator's log has the cause." }
            }
            @for rest in &pulse.rests {
                p.notice.warn {
                    strong { (rest.host) " is being left alone. " } "Its jobs wait, and go on " (when(rest.until)) ". "
                    small { bdi { (rest.reason.as_deref().unwrap_or_default()) } }
                }
            }
            @if pulse.resting_hosts > pulse.rests.len() as i64 {
                p.notice.warn { "In all, " (number(pulse.resting_hosts)) " hosts are being left alone." }
            }
            @if pulse.troubled > 0 {
                p.notice.warn {
                    strong { (number(pulse.troubled)) @if pulse.troubled == 1 { " worker takes" } @else { " workers take" } " no jobs. " }
                    a href="/workers#workers" { "See why" } "."
                }
            } @else if pulse.workers == 0 {
                p.notice.warn { strong { "No worker is running. " } "Jobs wait until one joins. Start one with " code { "pagefit worker" } "." }
            }
        }
    }
}
