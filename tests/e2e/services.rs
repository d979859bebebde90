//! Services that are slow, silent, full or set up in another way.

use std::process::{Command, Stdio};

use reqwest::Method;
use serde_json::json;

use crate::support::*;

fn readiness(cluster: &Cluster) -> String {
    String::from_utf8(cluster.request(Method::GET, "/readyz", "", "").1).unwrap()
}

#[test]
fn connections_to_the_database_that_go_silent_are_given_up() {
    let (site, gate) = (Site::new(), Gate::default());
    let mut cluster = Cluster::new(&site.address).with(Way::Database);
    let relay = Relay::to(&cluster.database_address());
    cluster.reach_database_at(&relay.address);
    let _processes = [cluster.coordinator(), cluster.spawn(&["worker", "-j", "3"])];
    let held = site.serve("/", [Reply::html("Held").behind(&gate)]);
    cluster.post("/batches", &json!({"urls": (0..8).map(|at| format!("{held}?{at}")).collect::<Vec<_>>()}));
    until("three jobs run", || site.visits("/").len() == 3);
    relay.silence_connections();
    gate.open();
    cluster.await_end("1");
    assert_eq!(cluster.histories("1"), ["done"; 8]);
}

#[test]
fn a_brokers_alarm_and_a_lost_store_show_in_readiness_and_make_no_new_queue() {
    let (site, services) = (Site::new(), Services::start(|_| {}));
    let cluster = Cluster::on(&services, &site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    until("all is well", || readiness(&cluster) == "ok\n");
    services.order("alarm_rabbitmq");
    until("the alarm shows with nothing to publish", || readiness(&cluster).contains("broker"));
    let batch = cluster.submit(&[&site.page("/", "Page")]);
    assert!(cluster.metric("broker_up") == Some(0.0) && cluster.dashboard("/").contains("memory or disk alarm"));
    services.order("calm_rabbitmq");
    assert_eq!(cluster.fetch(&batch).1, 0);
    assert_eq!(cluster.sql("SELECT queue_generation::text FROM cluster").unwrap(), "1");

    std::fs::remove_dir_all(cluster.desk.path("store")).unwrap();
    cluster.desk.write("store", "");
    until("the store shows", || readiness(&cluster).contains("store") && cluster.metric("store_up") == Some(0.0));
    std::fs::remove_file(cluster.desk.path("store")).unwrap();
    until("all is well again", || readiness(&cluster) == "ok\n");
}

#[test]
fn a_migration_that_fails_says_why_and_blocks_no_other_coordinator() {
    let cluster = Cluster::new("example.com");
    cluster.sql("CREATE TABLE dispatch_news ()");
    let failed = cluster.run(&["coordinator"]);
    assert!(failed.code == 2 && failed.stderr.contains("\"dispatch_news\" already exists"), "{}", failed.stderr);
    cluster.sql("DROP TABLE dispatch_news");
    cluster.coordinator();
}

#[test]
fn a_result_that_the_database_refuses_takes_no_slot_for_good() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    let name = format!("{}latin", cluster.var("PAGEFIT_DATABASE_URL").rsplit('/').next().unwrap());
    cluster.sql(&format!("CREATE DATABASE {name} ENCODING LATIN1 LOCALE 'C' TEMPLATE template0"));
    cluster.env[0].1 += "latin";
    let _processes = [cluster.coordinator(), cluster.worker(&["-j", "1"])];
    cluster.sql("ALTER TABLE jobs ADD CONSTRAINT one_page CHECK (pages < 2)");
    let urls = [site.page("/a", "<title>Мир</title>Peace"), site.page("/b", &page("", &paragraphs("p", 20, 5)))];
    let (rows, _) = cluster.fetch(&cluster.submit(&[&urls[0], &urls[1]]));
    assert!(rows[0]["title"] == "???" && cluster.desk.pdf(&rows[0]).warnings().contains("not in UTF-8"), "{rows:?}");
    assert!(
        rows[1]["error"]["message"].as_str().unwrap().contains("one_page") && cluster.log().contains("LATIN1"),
        "{rows:?}"
    );
}

#[test]
fn pgbouncer_works_with_its_defaults_and_is_refused_in_transaction_mode() {
    let site = Site::new();
    for mode in ["session", "transaction"] {
        let (mut cluster, address) = (Cluster::new(&site.address), free_address());
        let [listen, server] =
            [&address, &cluster.database_address()].map(|one| one.rsplit(':').next().unwrap().to_owned());
        let password = cluster.var("PAGEFIT_DATABASE_URL").split([':', '@']).nth(2).unwrap();
        let folder = tempfile::Builder::new()
            .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755))
            .tempdir_in("/tmp")
            .unwrap();
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={server} user=pagefit password={password}\n[pgbouncer]\n\
             listen_addr = 127.0.0.1\nlisten_port = {listen}\nunix_socket_dir =\nauth_type = any\npool_mode = {mode}\n"
        );
        std::fs::write(folder.path().join("settings.ini"), settings).unwrap();
        let mut bouncer = Command::new("pgbouncer");
        bouncer.env("PATH", std::env::var("PATH").unwrap() + ":/usr/sbin").stderr(Stdio::null());
        bouncer
            .args(rustix::process::geteuid().is_root().then_some("--user=postgres"))
            .arg(folder.path().join("settings.ini"));
        let _bouncer = Process(bouncer.spawn().expect("scripts/test installs PgBouncer"));
        cluster.reach_database_at(&address);
        if mode == "session" {
            let _processes = [cluster.coordinator(), cluster.worker(&[])];
            assert_eq!(cluster.fetch(&cluster.submit(&[&site.page("/", "Pooled")])).1, 0);
            continue;
        }
        cluster.way = Way::Database;
        for program in ["coordinator", "worker"] {
            let refused = cluster.run(&[program]);
            assert!(refused.code == 2 && refused.stderr.contains("pool_mode to session"), "{}", refused.stderr);
        }
    }
}

#[test]
fn a_large_pdf_passes_a_slow_link_to_the_store_in_both_directions() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    let bucket = cluster.store_in_s3("");
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let pdf = [&b"%PDF-1.4\n"[..], &vec![b' '; 6 << 20], b"\n%%EOF\n"].concat();
    // Its first part then takes over 30 s, which is where the store's library would cut it off.
    bucket.relay.slow_to(160_000);
    let batch = cluster.submit(&[&site.serve("/large.pdf", [Reply::of("application/pdf", &pdf)])]);
    cluster.await_end(&batch);
    bucket.relay.slow_to(195_000);
    let (rows, _) = cluster.fetch(&batch);
    assert!(std::fs::read(cluster.desk.path("pdfs").join(rows[0]["file"].as_str().unwrap())).unwrap() == pdf);
    assert_eq!(cluster.histories(&batch), ["done"]);
}
