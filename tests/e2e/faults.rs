//! Every outage that the other tests know, at moments that a seed chooses. `scripts/fault-run` makes a long run of it.

use std::{thread::sleep, time::Duration};

use lapin::{Connection, ConnectionProperties};
use rustix::process::Signal;
use serde_json::json;

use crate::support::*;

const JOBS_PER_FAULT: usize = 20;
const LEASE: Duration = Duration::from_secs(5);
const WAYS: [Way; 2] = [Way::Routes, Way::Database];

#[derive(Debug, Clone, Copy)]
enum Fault {
    KilledWorker,
    StoppedWorker,
    FrozenWorker,
    KilledChrome,
    BrokenWorker,
    KilledCoordinator,
    CrashedDatabase,
    SilentDatabase,
    RestartedBroker,
    WipedBroker,
    BrokerAlarm,
    StrayMessages,
    ReplacedQueue,
    UnwritableStore,
    BusyHost,
}

const FAULTS: [Fault; 15] = {
    use Fault::*;
    [
        KilledWorker,
        StoppedWorker,
        FrozenWorker,
        KilledChrome,
        BrokenWorker,
        KilledCoordinator,
        CrashedDatabase,
        SilentDatabase,
        RestartedBroker,
        WipedBroker,
        BrokerAlarm,
        StrayMessages,
        ReplacedQueue,
        UnwritableStore,
        BusyHost,
    ]
};

struct Run {
    workers: Vec<Process>,
    coordinator: Option<Process>,
    cluster: Cluster,
    relay: Relay,
    services: Services,
    site: Site,
    dice: fastrand::Rng,
    jobs: usize,
}

#[test]
fn each_job_is_done_exactly_once_whatever_fails_and_whenever() {
    let number = |name, usual| std::env::var(name).map_or(usual, |value| value.parse().expect(name));
    let (jobs, seed): (usize, usize) = (number("PAGEFIT_FAULT_JOBS", 60), number("PAGEFIT_FAULT_SEED", 1));
    println!("{jobs} jobs, seed {seed}");
    let (site, services, mut dice) = (Site::new(), Services::start(|_| {}), fastrand::Rng::with_seed(seed as u64));
    let mut cluster = Cluster::on(&services, &site.address);
    let relay = Relay::to(&cluster.database_address());
    cluster.reach_database_at(&relay.address);
    let mut faults: Vec<Fault> = FAULTS.into_iter().cycle().take(FAULTS.len().max(jobs / JOBS_PER_FAULT)).collect();
    dice.shuffle(&mut faults);
    let mut run = Run {
        workers: Vec::new(),
        coordinator: Some(cluster.coordinator()),
        cluster,
        relay,
        services,
        site,
        dice,
        jobs: 0,
    };
    run.workers = WAYS.map(|way| run.worker(way, &[])).into();

    for (at, fault) in faults.iter().enumerate() {
        println!("{fault:?}, with {} jobs given", run.jobs);
        run.suffer(*fault, (at + 1) * jobs / faults.len());
    }
    run.await_done(jobs);
    let Run { cluster, .. } = &run;
    let once = "SELECT count(*)::text FROM jobs j WHERE (SELECT count(*) FROM attempts WHERE job_id = j.id AND outcome = 'done') = 1";
    let tallied = "SELECT sum(done)::text FROM tallies";
    assert_eq!([once, tallied].map(|count| cluster.sql(count).unwrap()), [jobs, jobs].map(|count| count.to_string()));
    assert_eq!(cluster.sql("SELECT worker FROM attempts WHERE outcome IS NULL"), None);
    let mut checked = 0;
    for batch in cluster.get("/batches?limit=1000")["items"].as_array().unwrap() {
        for row in cluster.fetch(&batch["id"].to_string()).0 {
            let name = row["url"].as_str().unwrap().rsplit('/').next().unwrap();
            assert_eq!(text_of(&cluster.desk.pdf(&row)), name);
            checked += 1;
        }
    }
    until("only the results are left in the store", || {
        cluster.sql("UPDATE attempts SET sweep_at = now() WHERE sweep_at IS NOT NULL");
        cluster.stored_pdfs() == checked
    });
    let outcomes = "SELECT string_agg(format('%s %s', count, outcome), ', ') FROM (SELECT outcome, count(*) FROM attempts GROUP BY 1) a";
    println!("{checked} PDFs are right; attempts: {}", cluster.sql(outcomes).unwrap());
    assert_eq!(checked, jobs);
}

impl Run {
    fn worker(&mut self, way: Way, flags: &[&str]) -> Process {
        self.cluster.way = way;
        self.cluster
            .spawn(&[&["worker", "-j", "2", "--grace", "0s", "--lease", &LEASE.as_secs().to_string()], flags].concat())
    }

    fn await_done(&self, jobs: usize) {
        let count = |state: &str| -> usize {
            self.cluster
                .sql(&format!("SELECT count(*)::text FROM jobs WHERE state = '{state}'"))
                .unwrap()
                .parse()
                .unwrap()
        };
        until("enough jobs end", || count("done") + count("failed") >= jobs);
        assert_eq!(self.cluster.sql("SELECT error_message FROM jobs WHERE state = 'failed'"), None);
    }

    /// Adds a batch that brings the jobs up to `jobs`, and has the fault strike while it runs.
    fn suffer(&mut self, fault: Fault, jobs: usize) {
        // Some of the last batch may still be under way, or getting over the last fault.
        self.await_done(self.jobs - (jobs - self.jobs).min(self.jobs) / 2);
        let urls: Vec<String> = (self.jobs..jobs).map(|job| self.page(job, fault)).collect();
        let request =
            json!({"urls": urls, "idempotency_key": jobs.to_string(), "options": {"retries": 0, "timeout": "2m"}});
        let mut batch = json!(null);
        until("the batch is taken", || {
            (batch = self.cluster.post("/batches", &request).1["id"].clone(), batch.is_number()).1
        });
        self.jobs = jobs;
        if let Fault::UnwritableStore = fault {
            return self.block_store(&batch.to_string());
        }
        sleep(Duration::from_millis(self.dice.u64(..50 * urls.len() as u64 + 200)));
        self.strike(fault);
    }

    fn page(&mut self, job: usize, fault: Fault) -> String {
        let objection = (matches!(fault, Fault::BusyHost) && job == self.jobs).then(|| Reply::html("").status(429));
        self.site.serve(&format!("/job{job}"), objection.into_iter().chain([Reply::html(&format!("<p>job{job}"))]))
    }

    fn strike(&mut self, fault: Fault) {
        let (which, length) = (self.dice.usize(..WAYS.len()), Duration::from_millis(self.dice.u64(..2000)));
        let outage = |begin: &[&str], end: &str| {
            begin.iter().for_each(|order| self.services.order(order));
            sleep(length);
            self.services.order(end);
        };
        match fault {
            Fault::KilledWorker | Fault::StoppedWorker => {
                self.workers[which].signal(if let Fault::KilledWorker = fault { Signal::KILL } else { Signal::TERM });
                self.workers[which].code();
                self.workers[which] = self.worker(WAYS[which], &[]);
            }
            Fault::FrozenWorker => {
                self.workers[which].signal(Signal::STOP);
                sleep(LEASE + length);
                self.workers[which].signal(Signal::CONT);
            }
            Fault::KilledChrome if self.cluster.desk.chrome_processes().is_empty() => {}
            Fault::KilledChrome => self.cluster.desk.signal_chrome(Signal::KILL),
            Fault::BrokenWorker => {
                let broken = self.worker(WAYS[which], &["--proxy", &free_address()]);
                self.workers.truncate(WAYS.len());
                self.workers.push(broken);
            }
            Fault::KilledCoordinator => {
                self.coordinator = None;
                sleep(length);
                self.coordinator = Some(self.cluster.coordinator());
            }
            Fault::CrashedDatabase => outage(&["crash_postgres"], "start_postgres"),
            Fault::SilentDatabase => self.relay.silence_connections(),
            Fault::RestartedBroker => outage(&["kill_rabbitmq"], "start_rabbitmq"),
            Fault::WipedBroker => outage(&["kill_rabbitmq", "wipe_rabbitmq"], "start_rabbitmq"),
            Fault::BrokerAlarm => outage(&["alarm_rabbitmq"], "calm_rabbitmq"),
            Fault::StrayMessages => self.publish_strays(),
            Fault::ReplacedQueue => {
                drop(self.cluster.sql("UPDATE cluster SET queue_generation = queue_generation + 1"))
            }
            Fault::UnwritableStore | Fault::BusyHost => {}
        }
    }

    /// A file where the batch's folder should be stops even root.
    fn block_store(&mut self, batch: &str) {
        let folder =
            self.cluster.desk.path("store").join(self.cluster.sql("SELECT id FROM cluster").unwrap()).join(batch);
        if std::fs::write(&folder, "").is_ok() {
            sleep(Duration::from_millis(self.dice.u64(1000..4000)));
            std::fs::remove_file(folder).unwrap();
        }
    }

    fn publish_strays(&mut self) {
        let queue = self.cluster.sql("SELECT format('pagefit.jobs.%s.%s', id, queue_generation) FROM cluster").unwrap();
        let bodies =
            (0..20).map(|_| json!({"job": self.dice.usize(self.jobs.saturating_sub(30)..self.jobs + 2)}).to_string());
        RUNTIME.block_on(async {
            let connection =
                Connection::connect(&self.services.amqp_url, ConnectionProperties::default()).await.unwrap();
            let channel = connection.create_channel().await.unwrap();
            channel.confirm_select(Default::default()).await.unwrap();
            for body in bodies.chain(["nonsense".into()]) {
                let sent = channel.basic_publish(
                    "".into(),
                    queue.as_str().into(),
                    Default::default(),
                    body.as_bytes(),
                    Default::default(),
                );
                sent.await.unwrap().await.unwrap();
            }
        });
    }
}
