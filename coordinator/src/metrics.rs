//! `/metrics`, in Prometheus's text format. But for those on its own requests, any coordinator gives the same figures.

use std::{sync::Arc, time::Duration};

use axum::{
    Extension,
    extract::State,
    http::header,
    response::{IntoResponse, Response},
};

use crate::{App, api::fault::Reply, db::insight, oneshot::Desk};

const RECENT: Duration = Duration::from_secs(300);
/// That of a worker with two cores, for a cluster that has had none yet.
const FIRST_CONCURRENCY: f64 = 3.0;

pub async fn metrics(State(app): State<App>, Extension(desk): Extension<Arc<Desk>>) -> Reply {
    let (pulse, (done, failed, cancelled)) = (insight::pulse(&app.db).await?, insight::totals(&app.db).await?);
    let (_, lately_done, lately_failed) = insight::throughput(&app.db, RECENT, 1).await?.pop().unwrap_or_default();
    let workers = insight::worker_counters(&app.db).await?;
    let runnable = insight::runnable(&app.db).await? as f64;
    let useful = (runnable / insight::usual_concurrency(&app.db).await?.unwrap_or(FIRST_CONCURRENCY).max(1.0)).ceil();

    let mut text = Text::default();
    for (name, help, value) in [
        ("queue_depth", "Queued jobs of batches that have started and are not paused.", pulse.waiting as f64),
        ("queue_oldest_seconds", "How long the oldest of them has been due.", pulse.oldest_waiting_seconds),
        ("running_jobs", "Jobs that workers hold.", pulse.running as f64),
        ("backlog_jobs", "Queued and running jobs together.", (pulse.waiting + pulse.running) as f64),
        ("runnable_jobs", "Those that could run at once, within the hosts' caps and rests.", runnable),
        ("useful_workers", "The workers that they could keep busy: the figure to scale by.", useful),
        ("resting_hosts", "Hosts that objected and are being left alone.", pulse.resting_hosts as f64),
        ("troubled_workers", "Live workers that take no jobs, for a fault of their own.", pulse.troubled as f64),
        ("workers", "Live workers that take jobs.", pulse.workers as f64),
        ("worker_slots", "The jobs that they can run at once.", pulse.slots as f64),
        (
            "broker_up",
            "Whether RabbitMQ takes this coordinator's messages.",
            app.health.broker.fault().is_none().into(),
        ),
        ("store_up", "Whether this coordinator can use the result store.", app.health.store.fault().is_none().into()),
    ] {
        text.add_one(name, "gauge", help, value);
    }
    let by_outcome = |counts: &[i64]| {
        ["done", "failed", "cancelled"]
            .iter()
            .zip(counts)
            .map(|(outcome, count)| (format!("{{outcome=\"{outcome}\"}}"), *count as f64))
            .collect()
    };
    text.add("jobs", "gauge", "Ended jobs in the database, by outcome.", by_outcome(&[done, failed, cancelled]));
    text.add(
        "recent_jobs",
        "gauge",
        "Jobs that ended in the last five minutes, by outcome.",
        by_outcome(&[lately_done, lately_failed]),
    );

    let (mut memory, mut restarts, mut stages) = (Vec::new(), Vec::new(), Vec::new());
    for (id, name, bytes, count, totals) in workers {
        let worker = format!("worker=\"{id}\",name=\"{}\"", label(&name));
        memory.push((format!("{{{worker}}}"), bytes as f64));
        restarts.push((format!("{{{worker}}}"), count as f64));
        for (stage, (seconds, times)) in totals.0 {
            let stage = label(&stage);
            stages.extend(
                [("sum", seconds), ("count", times as f64)]
                    .map(|(part, value)| (format!("_{part}{{{worker},stage=\"{stage}\"}}"), value)),
            );
        }
    }
    text.add("browser_memory_bytes", "gauge", "Memory that each worker's Chrome holds.", memory);
    text.add("browser_restarts_total", "counter", "How often each worker has replaced its Chrome.", restarts);
    text.add("stage_seconds", "summary", "Time spent in each stage of a job.", stages);
    desk.queue.report(&mut text);
    Ok(text.into_response())
}

#[derive(Default)]
pub struct Text(String);

impl Text {
    /// Each sample has what follows the metric's name, such as its labels.
    pub fn add(&mut self, name: &str, kind: &str, help: &str, samples: Vec<(String, f64)>) {
        self.0 += &format!("# HELP pagefit_{name} {help}\n# TYPE pagefit_{name} {kind}\n");
        self.0.extend(samples.into_iter().map(|(rest, value)| format!("pagefit_{name}{rest} {value}\n")));
    }

    pub fn add_one(&mut self, name: &str, kind: &str, help: &str, value: f64) {
        self.add(name, kind, help, vec![(String::new(), value)]);
    }
}

impl IntoResponse for Text {
    fn into_response(self) -> Response {
        ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], self.0).into_response()
    }
}

fn label(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}
