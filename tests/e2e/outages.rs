//! Whatever dies, every job ends exactly once with a sound PDF.

use lapin::{BasicProperties, Connection, ConnectionProperties, options::BasicPublishOptions};
use pagefit_shared::cluster::{
    db::{Pool, Records},
    registry::Registry,
    work::{Badge, Ended, Ending},
};
use rustix::process::Signal;

use crate::support::*;

/// A batch of three pages that are held back until the test lets them go.
struct Night {
    batch: String,
    gate: Gate,
    paths: [String; 3],
}

impl Night {
    /// Returns once two jobs are running. With `--retries 0`, a job that spent an attempt would fail.
    fn begin(cluster: &Cluster, site: &Site, name: &str) -> Self {
        let (gate, paths) = (Gate::default(), [0, 1, 2].map(|number| format!("/{name}{number}")));
        let urls = paths.each_ref().map(|path| site.serve(path, [Reply::html(&format!("<p>{path}")).behind(&gate)]));
        let batch = cluster.submit(&[&urls[0], &urls[1], &urls[2], "--retries", "0", "--timeout", "3m"]);
        until("two jobs run", || paths.iter().filter(|path| !site.visits(path).is_empty()).count() == 2);
        Self { batch, gate, paths }
    }

    /// Lets the pages go, checks the results, and returns the jobs' histories in order of their text.
    fn end(&self, cluster: &Cluster) -> Vec<String> {
        self.gate.open();
        let (rows, code) = cluster.fetch(&self.batch);
        assert_eq!((code, rows.len(), cluster.count(&self.batch, "done")), (0, 3, 3), "{rows:?}");
        for (row, path) in rows.iter().zip(&self.paths) {
            assert_eq!(cluster.desk.pdf(row).pages_with(path), [1]);
        }
        let mut histories = cluster.histories(&self.batch);
        histories.sort();
        histories
    }
}

/// Makes each function a test for each kind of worker.
macro_rules! both_ways {
    ($($name:ident),* $(,)?) => {
        mod through_the_routes {
            $(#[test] fn $name() { super::$name(super::Way::Routes) })*
        }
        mod in_the_database {
            $(#[test] fn $name() { super::$name(super::Way::Database) })*
        }
    };
}

both_ways!(
    a_worker_is_not_idle_while_an_outage_keeps_jobs_from_it,
    jobs_outlive_a_killed_worker_a_killed_chrome_and_a_stopped_worker,
    a_worker_frozen_past_its_lease_has_its_late_result_refused_and_swept,
    a_job_that_keeps_killing_its_worker_fails_with_its_history,
    outages_of_our_own_services_cost_no_attempt,
    duplicated_and_malformed_messages_change_nothing_and_a_lost_queue_is_replaced,
);

#[test]
fn a_queue_that_hangs_is_replaced_though_no_worker_can_reach_it() {
    let (site, services) = (Site::new(), Services::start(|_| {}));
    let cluster = Cluster::on(&services, &site.address);
    let first = cluster.coordinator();
    until("the queue is there", || cluster.metric("broker_up") == Some(1.0));
    services.order("hang_queues");
    drop(first);
    let _running = (cluster.coordinator(), cluster.worker(TWO));
    until("it is replaced", || cluster.log().contains("hangs, so a new one takes its place"));
    assert_eq!(Night::begin(&cluster, &site, "after").end(&cluster), UNHARMED);
}

const UNHARMED: [&str; 3] = ["done"; 3];
const TWO: &[&str] = &["-j", "2"];

fn jobs_outlive_a_killed_worker_a_killed_chrome_and_a_stopped_worker(way: Way) {
    let site = Site::new();
    let cluster = Cluster::new(&site.address).with(way);
    let (_coordinator, worker) = (cluster.coordinator(), cluster.worker(TWO));

    let night = Night::begin(&cluster, &site, "killed");
    worker.signal(Signal::KILL);
    until("its Chrome is gone", || cluster.desk.is_tidy());
    let mut worker = cluster.worker(&["-j", "2", "--grace", "0s"]);
    assert_eq!(night.end(&cluster), ["done", "lost done", "lost done"]);

    let night = Night::begin(&cluster, &site, "chrome");
    cluster.desk.signal_chrome(Signal::KILL);
    assert_eq!(night.end(&cluster), ["done", "failed done", "failed done"]);

    let night = Night::begin(&cluster, &site, "handed-back");
    worker.signal(Signal::TERM);
    assert!(worker.code() == Some(0) && cluster.desk.is_tidy());
    let mut worker = cluster.worker(&["-j", "2", "--grace", "2m"]);
    assert_eq!(night.end(&cluster), ["done", "handed_back done", "handed_back done"]);

    let night = Night::begin(&cluster, &site, "finished");
    worker.signal(Signal::TERM);
    until("it drains", || cluster.get("/workers")["items"][0]["state"] == "draining");
    night.gate.open();
    assert_eq!((worker.code(), cluster.count(&night.batch, "done")), (Some(0), 2));
    let _worker = cluster.worker(TWO);
    assert_eq!((night.end(&cluster), cluster.stored_pdfs()), (UNHARMED.map(String::from).to_vec(), 12));
}

fn a_worker_frozen_past_its_lease_has_its_late_result_refused_and_swept(way: Way) {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address).with(way);
    let (_coordinator, frozen) = (cluster.coordinator(), cluster.worker(&[]));
    let batch = cluster.submit(&[&site.serve("/", [Reply::html("<p>Late").behind(&gate), Reply::html("<p>Timely")])]);
    until("the job runs", || !site.visits("/").is_empty());
    frozen.signal(Signal::STOP);
    gate.open();
    let _other = cluster.worker(&[]);
    cluster.await_end(&batch);
    frozen.signal(Signal::CONT);
    until("it gives the job up", || cluster.log().contains("cancelled or taken back"));

    // Whether or not it got as far as storing, a file under the lost attempt's key is swept, and its commit refused.
    let key = cluster.sql("SELECT pdf_key FROM attempts WHERE attempt = 1").unwrap();
    cluster.desk.write(&format!("store/{key}"), "late");
    let late = Ended { job: 1, attempt: 1, ending: Ending::Done(Box::default()), stage_seconds: Default::default() };
    let commit = async {
        let records = Records::new(Pool::new(cluster.var("PAGEFIT_DATABASE_URL"), 1).unwrap(), Default::default());
        records.end(&Badge { id: 1, pass: String::new() }, &late).await
    };
    assert!(!RUNTIME.block_on(commit).unwrap());
    assert_eq!(cluster.request(reqwest::Method::PUT, "/api/v1/jobs/1/attempts/1/pdf", TOKEN, "late").0, 409);
    until("the late file is swept", || cluster.stored_pdfs() == 1);
    assert_eq!(cluster.histories(&batch), ["lost done"]);
    assert_eq!(cluster.desk.pdf(&cluster.fetch(&batch).0[0]).pages_with("Timely"), [1]);
}

fn a_job_that_keeps_killing_its_worker_fails_with_its_history(way: Way) {
    let site = Site::new();
    let cluster = Cluster::new(&site.address).with(way);
    let _coordinator = cluster.coordinator();
    let batch = cluster.submit(&[&site.serve("/", [Reply::html("").behind(&Gate::default())])]);
    for attempt in 1..=4 {
        let worker = cluster.worker(&[]);
        until("the job runs", || {
            cluster.sql("UPDATE jobs SET due_at = now()");
            site.visits("/").len() == attempt
        });
        drop(worker);
    }
    let (rows, code) = cluster.fetch(&batch);
    assert_eq!((code, &rows[0]["error"]["message"]), (1, &"the worker died or lost touch in 4 attempts".into()));
    assert_eq!(cluster.histories(&batch), ["lost lost lost lost"]);
}

fn outages_of_our_own_services_cost_no_attempt(way: Way) {
    let (site, services) = (Site::new(), Services::start(|_| {}));
    let mut cluster = Cluster::on(&services, &site.address).with(way);
    // Both programs start before their services.
    services.order("crash_postgres");
    services.order("kill_rabbitmq");
    let mut coordinator = cluster.spawn(&["coordinator"]);
    let store = std::mem::take(&mut cluster.env[2].1);
    let _worker = cluster.worker(TWO);
    cluster.env[2].1 = store;
    until("both wait", || cluster.log().matches("will keep trying").count() >= 2);
    services.order("start_postgres");
    services.order("start_rabbitmq");
    cluster.await_health();
    let complains = |of: &str, cause: &dyn Fn()| {
        let before = cluster.log().matches(of).count();
        cause();
        until(of, || cluster.log().matches(of).count() > before);
    };

    let night = Night::begin(&cluster, &site, "coordinator");
    drop(coordinator);
    complains("cannot store a PDF", &|| night.gate.open());
    coordinator = cluster.coordinator();
    assert_eq!(night.end(&cluster), UNHARMED);

    let night = Night::begin(&cluster, &site, "postgres");
    services.order("crash_postgres");
    // A failed connection takes longer than the lease, so the leases have run out by now.
    complains("cannot store a PDF", &|| night.gate.open());
    services.order("start_postgres");
    assert_eq!(night.end(&cluster), UNHARMED);

    for (name, orders) in [
        ("restarted", &["kill_rabbitmq", "start_rabbitmq"][..]),
        ("wiped", &["kill_rabbitmq", "wipe_rabbitmq", "start_rabbitmq"]),
    ] {
        let night = Night::begin(&cluster, &site, name);
        orders.iter().for_each(|order| services.order(order));
        assert_eq!(night.end(&cluster), UNHARMED, "{name}");
    }

    // Permissions do not stop root, but a file where the folder should be does.
    let night = Night::begin(&cluster, &site, "store");
    std::fs::rename(cluster.desk.path("store"), cluster.desk.path("away")).unwrap();
    cluster.desk.write("store", "");
    complains("cannot store a PDF", &|| night.gate.open());
    std::fs::remove_file(cluster.desk.path("store")).unwrap();
    assert_eq!(night.end(&cluster), UNHARMED);
    drop(coordinator);
}

fn duplicated_and_malformed_messages_change_nothing_and_a_lost_queue_is_replaced(way: Way) {
    let site = Site::new();
    let cluster = Cluster::new(&site.address).with(way);
    let (_coordinator, _worker) = (cluster.coordinator(), cluster.worker(TWO));
    let night = Night::begin(&cluster, &site, "noise");
    let queue = cluster.sql("SELECT format('pagefit.jobs.%s.1', id) FROM cluster").unwrap();
    RUNTIME.block_on(async {
        let connection =
            Connection::connect(cluster.var("PAGEFIT_AMQP_URL"), ConnectionProperties::default()).await.unwrap();
        let channel = connection.create_channel().await.unwrap();
        channel.confirm_select(Default::default()).await.unwrap();
        for body in [&br#"{"job":1}"#[..], br#"{"job":3}"#, br#"{"job":3}"#, br#"{"job":999}"#, b"\xff\x00", b""] {
            let sent = channel.basic_publish(
                "".into(),
                queue.as_str().into(),
                BasicPublishOptions::default(),
                body,
                BasicProperties::default(),
            );
            sent.await.unwrap().await.unwrap();
        }
    });
    assert_eq!(night.end(&cluster), UNHARMED);
    until("the malformed ones are dropped", || cluster.log().matches("malformed message").count() == 2);
    assert!(night.paths.iter().all(|path| site.visits(path).len() == 1));

    cluster.sql("UPDATE cluster SET queue_generation = 2");
    assert_eq!(Night::begin(&cluster, &site, "moved").end(&cluster), UNHARMED);
}

fn a_worker_is_not_idle_while_an_outage_keeps_jobs_from_it(way: Way) {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address).with(way);
    let coordinator = cluster.coordinator();
    let held = site.serve("/", [Reply::html("Held").behind(&gate)]);
    let batch = cluster.submit(&[&held, &format!("{held}?2"), "--per-host", "1"]);
    let mut worker = cluster.worker(&["--exit-when-idle", "3s", "--released-status", "80"]);
    until("a job runs", || !site.visits("/").is_empty());
    drop(coordinator);
    gate.open();
    let quiet = "SELECT '' FROM cluster WHERE dispatcher_until < now() - interval '3 seconds'";
    until("it has had nothing to do for longer than its limit", || cluster.sql(quiet).is_some());
    let _coordinator = cluster.coordinator();
    assert_eq!((cluster.fetch(&batch).1, worker.code()), (0, Some(80)));
}
