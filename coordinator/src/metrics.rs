//! `/metrics`, in Prometheus's text format. The figures come from the database, so any coordinator gives the same.

use std::time::Duration;

use axum::{extract::State, http::header, response::IntoResponse};

use crate::{App, api::fault::Reply, db::insight};

const RECENT: Duration = Duration::from_secs(300);
/// That of a worker with two cores, for a cluster that has had none yet.
const FIRST_CONCURRENCY: f64 = 3.0;

pub async fn metrics(State(app): State<App>) -> Reply {
    let (pulse, (done, failed, cancelled)) = (insight::pulse(&app.db).await?, insight::totals(&app.db).await?);
    let (_, lately_done, lately_failed) = insight::throughput(&app.db, RECENT, 1).await?.pop().unwrap_or_default();
    let workers = insight::worker_counters(&app.db).await?;
    let runnable = insight::runnable(&app.db).await? as f64;
    let useful = (runnable / insight::usual_concurrency(&app.db).await?.unwrap_or(FIRST_CONCURRENCY).max(1.0)).ceil();

    let mut text = String::new();
    let mut add = |name: &str, kind: &str, help: &str, samples: Vec<(String, f64)>| {
        text += &format!("# HELP pagefit_{name} {help}\n# TYPE pagefit_{name} {kind}\n");
        text.extend(samples.into_iter().map(|(rest, value)| format!("pagefit_{name}{rest} {value}\n")));
    };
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
        add(name, "gauge", help, vec![(String::new(), value)]);
    }
    let by_outcome = |counts: &[i64]| {
        ["done", "failed", "cancelled"]
            .iter()
            .zip(counts)
            .map(|(outcome, count)| (format!("{{outcome=\"{outcome}\"}}"), *count as f64))
            .collect()
    };
    add("jobs", "gauge", "Ended jobs in the database, by outcome.", by_outcome(&[done, failed, cancelled]));
    add(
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
    add("browser_memory_bytes", "gauge", "Memory that each worker's Chrome holds.", memory);
    add("browser_restarts_total", "counter", "How often each worker has replaced its Chrome.", restarts);
    add("stage_seconds", "summary", "Time spent in each stage of a job.", stages);
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

fn label(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}
