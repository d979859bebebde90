//! The cluster on an ordinary night.

use std::process::{Command, Stdio};

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn fetch_gives_what_convert_gives() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let direct =
        ["-j", "1", "--database-url", cluster.var("PAGEFIT_DATABASE_URL"), "--store", cluster.var("PAGEFIT_STORE")];
    let _processes = [cluster.coordinator(), cluster.worker(&["-j", "1"]), cluster.worker(&direct)];
    until("both have joined", || cluster.get("/workers")["items"][1].is_object());
    let urls: Vec<_> =
        (0..6).map(|at| site.page(&format!("/{at}"), &page("", &paragraphs("p", 4 * at + 1, 5)))).collect();
    let flaky = site.serve("/flaky", [Reply::html("").status(503), Reply::html("<title>A\u{1}\"title\"</title>Back")]);
    let list = format!("{}\n{}\n{flaky}\n{}", urls.join("\n"), site.url("/missing"), urls[0]);
    cluster.desk.write("list.txt", &list);
    let flags = ["--input", "list.txt", "--paper", "a5", "--page-numbers"];
    let batch = cluster.submit(&[&flags[..], &["--name", "Night's \"run\""]].concat());
    let (fetched, code) = cluster.fetch(&batch);

    let alone = Desk::new();
    alone.write("list.txt", &list);
    assert_eq!([code, alone.run(&[&["convert"], &flags[..]].concat()).code], [1, 1]);
    let essentials = |row: &Value| {
        ["url", "status", "file", "title", "pages", "quality", "warnings", "error"].map(|field| row[field].clone())
    };
    assert_eq!(
        fetched.iter().map(essentials).collect::<Vec<_>>(),
        alone.manifest().iter().map(essentials).collect::<Vec<_>>()
    );
    assert_eq!(cluster.desk.pdf(&fetched[5]).render(2), alone.pdf(&fetched[5]).render(2));
    assert!(cluster.run(&["fetch", &batch]).stderr.contains("7 already done"));

    let status: Value = serde_json::from_str(&cluster.run(&["status", &batch, "--json"]).stdout).unwrap();
    assert_eq!(status["counts"], json!({"queued": 0, "running": 0, "done": 7, "failed": 1, "cancelled": 0}));
    assert_eq!(cluster.histories(&batch)[6..], ["failed", "failed done"]);
    let stages = cluster.get("/jobs/1/attempts")["items"][0]["stage_seconds"].clone();
    assert!(
        ["capture", "slice", "layout", "compress", "upload"].iter().all(|stage| stages[stage].is_number()),
        "{stages}"
    );
    assert_eq!(cluster.sql("SELECT count(DISTINCT worker_id)::text FROM jobs").unwrap(), "2");

    cluster
        .desk
        .write("all.zip", cluster.request(Method::GET, &format!("/api/v1/batches/{batch}/zip"), READ_TOKEN, "").1);
    assert_eq!(
        finish(Command::new("unzip").args(["-q", "all.zip", "-d", "zip"]).current_dir(cluster.desk.path(""))).code,
        0
    );
    assert_eq!(
        finish(Command::new("diff").args(["-r", "-x", "catalog.*", "zip", "pdfs"]).current_dir(cluster.desk.path("")))
            .stdout,
        ""
    );

    let listing = finish(Command::new("unzip").args(["-v", "all.zip"]).current_dir(cluster.desk.path(""))).stdout;
    assert!(!listing.contains("Stored") && !listing.contains("1980-"), "{listing}");

    assert_eq!(cluster.run(&["fetch", &batch, "-o", "book.pdf"]).code, 1);
    let pages: u64 = fetched.iter().filter_map(|row| row["pages"].as_u64()).sum();
    assert_eq!(Pdf::open(&cluster.desk.path("book.pdf"), Value::Null).pages as u64, pages + 1);

    site.page("/missing", "<p>Found");
    assert_eq!((cluster.run(&["retry", &batch]).code, cluster.fetch(&batch).1), (0, 0));
    std::fs::remove_file(cluster.desk.path("store").join(cluster.get("/jobs/1")["pdf_key"].as_str().unwrap())).unwrap();
    cluster.desk.write("all.zip", cluster.request(Method::GET, &format!("/api/v1/batches/{batch}/zip"), TOKEN, "").1);
    let rows =
        finish(Command::new("unzip").args(["-p", "all.zip", "manifest.jsonl"]).current_dir(cluster.desk.path("")));
    assert_eq!(["no longer in the store", "\"done\""].map(|text| rows.stdout.matches(text).count()), [1, 7]);
    assert_eq!(cluster.request(Method::GET, &format!("/api/v1/batches/{batch}/book"), TOKEN, "").0, 200);
    assert_eq!((cluster.run(&["retry", &batch]).code, cluster.fetch(&batch).1), (0, 0));
    assert_eq!(cluster.histories(&batch)[0], "done done");
    assert_eq!(cluster.run(&["delete", &batch]).code, 0);
    assert!(cluster.run(&["status", &batch]).stderr.contains("there is no batch"));
    until("its files and rows are gone", || {
        cluster.stored_pdfs() == 0 && cluster.sql("SELECT url FROM jobs").is_none()
    });
}

#[test]
fn pauses_start_times_and_cancels_are_obeyed() {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address);
    let _coordinator = cluster.coordinator();
    let later = cluster.submit(&[&site.page("/later", "Later"), "--start-at", "2h"]);
    let paused = cluster.submit(&[&site.page("/paused", "Paused")]);
    assert!(cluster.run(&["pause", &paused]).stdout.contains("paused"));
    let cancelled = cluster.submit(&[
        &site.serve("/slow", [Reply::html("Slow").behind(&gate)]),
        &site.page("/next", "Next"),
        "--timeout",
        "5m",
    ]);
    let _worker = cluster.worker(&["-j", "1"]);
    until("the slow job runs", || !site.visits("/slow").is_empty());
    assert_eq!(cluster.get("/jobs/3")["stage"], "capture");
    cluster.run(&["cancel", &cancelled]);

    // The worker's only slot comes free, so the cancelled job has stopped.
    assert_eq!(cluster.fetch(&cluster.submit(&[&site.page("/other", "Other")])).1, 0);
    assert_eq!(
        (cluster.histories(&cancelled), cluster.fetch(&cancelled).1),
        (vec!["cancelled".into(), String::new()], 1)
    );
    assert!(["/later", "/paused", "/next"].iter().all(|path| site.visits(path).is_empty()));
    assert_eq!(cluster.run(&["fetch", &paused]).code, 1);

    cluster.run(&["resume", &paused]);
    cluster.sql("UPDATE batches SET start_at = now()");
    assert_eq!([cluster.fetch(&paused).1, cluster.fetch(&later).1], [0, 0]);
}

#[test]
fn a_small_batch_passes_a_huge_one_and_the_cap_for_a_host_holds_across_coordinators_and_workers() {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address);
    let second = cluster.spawn(&["coordinator", "--listen", &free_address()]);
    let _processes = [cluster.coordinator(), second, cluster.worker(&["-j", "2"]), cluster.worker(&["-j", "2"])];
    let held = site.serve("/held", [Reply::html("Held").behind(&gate)]);
    let urls: Vec<_> = (0..5000).map(|number| format!("{held}?{number}")).collect();
    assert_eq!(cluster.post("/batches", &json!({"urls": urls, "options": {"per_host": 3}})).0, 201);
    until("the host is full", || site.visits("/held").len() == 3);

    let elsewhere = site.page("/small", "Small").replace("127.0.0.1", "localhost");
    assert_eq!(cluster.fetch(&cluster.submit(&[&elsewhere])).1, 0);
    assert_eq!((site.visits("/held").len(), cluster.count("1", "running")), (3, 3));

    // On the same host it has to wait for a place, but not for the whole batch.
    let same_host = cluster.submit(&[&site.url("/small"), "--per-host", "3"]);
    gate.open();
    assert_eq!(cluster.fetch(&same_host).1, 0);
    assert!(cluster.count("1", "queued") > 4000);
}

#[test]
fn hosts_take_turns_in_input_order_and_a_draining_worker_idles_no_other() {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address);
    let _coordinator = cluster.coordinator();
    let held = site.serve("/held", [Reply::html("Held").behind(&gate)]);
    let named = held.replace("127.0.0.1", "localhost");
    let urls: Vec<_> = [&named, &held].iter().flat_map(|url| (0..4).map(move |at| format!("{url}?{at}"))).collect();
    cluster.post("/batches", &json!({"urls": urls}));
    assert_eq!(
        ["backlog_jobs", "runnable_jobs", "useful_workers"].map(|name| cluster.metric(name)),
        [8.0, 8.0, 3.0].map(Some)
    );
    let _leaving = cluster.worker(&["-j", "3"]);
    until("it is full", || site.visits("/held").len() == 3);
    assert_eq!(cluster.get("/workers")["items"][0]["jobs"], json!([1, 2, 5]));
    cluster.post("/workers/1/drain", &json!({}));
    let _staying = cluster.worker(&["-j", "2"]);
    until("the other is full too", || site.visits("/held").len() == 5);

    cluster.post("/batches", &json!({"urls": (0..50).map(|at| format!("{held}?more{at}")).collect::<Vec<_>>()}));
    assert_eq!(["backlog_jobs", "runnable_jobs"].map(|name| cluster.metric(name)), [58.0, 8.0].map(Some));
}

#[test]
fn a_higher_priority_goes_first() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _coordinator = cluster.coordinator();
    let urls = |name: &str| [0, 1, 2].map(|number| site.page(&format!("/{name}{number}"), name)).to_vec();
    cluster.post("/batches", &json!({"urls": urls("low")}));
    cluster.post("/batches", &json!({"urls": urls("high"), "priority": 5}));
    let _worker = cluster.worker(&["-j", "1"]);
    cluster.await_end("1");
    assert!(site.visits("/high2")[0].at < site.visits("/low0")[0].at);
}

#[test]
fn a_cookie_is_shared_within_a_batch_and_never_between_batches() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&["-j", "1"])];
    let sets = site.serve("/sets", [Reply::html("Set").header("set-cookie", "visitor=1")]);
    cluster.await_end(&cluster.submit(&[&sets, &site.page("/same", "Same")]));
    cluster.await_end(&cluster.submit(&[&site.page("/other", "Other")]));
    assert_eq!(["/same", "/other"].map(|path| site.visits(path)[0].headers.contains_key("cookie")), [true, false]);
}

#[test]
fn the_end_of_a_batch_is_streamed_and_sent_to_a_signed_webhook_and_old_batches_expire() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.spawn(&["coordinator", "--retention", "1d"]), cluster.worker(&[])];
    cluster.await_health();
    let hook = site.serve("/hook", [Reply::html("").status(500), Reply::html("")]);
    let batch = cluster.submit(&[&site.page("/", "Page"), "--webhook", &hook, "--webhook-secret", "hush"]);
    let events =
        String::from_utf8(cluster.request(Method::GET, &format!("/api/v1/batches/{batch}/events"), TOKEN, "").1)
            .unwrap();
    assert!(
        events.rsplit("event: ").next().is_some_and(|last| last.starts_with("end") && last.contains(r#""done":1"#)),
        "{events}"
    );

    until("the second try is accepted", || cluster.get(&format!("/batches/{batch}"))["webhook_outcome"] == "delivered");
    let Visit { headers, body, .. } = &site.visits("/hook")[1];
    assert_eq!(serde_json::from_slice::<Value>(body).unwrap()["batch"]["counts"]["done"], 1);
    let id = |visit: &Visit| serde_json::from_slice::<Value>(&visit.body).unwrap()["id"].as_str().unwrap().to_owned();
    assert!(
        site.visits("/hook").iter().all(|visit| headers["pagefit-event-id"] == id(visit)) && events.contains("\nid: ")
    );
    cluster.desk.write("signed", [headers["pagefit-timestamp"].as_bytes(), b".", body].concat());
    let digest = finish(
        Command::new("openssl").args(["dgst", "-sha256", "-hmac", "hush", "-r"]).arg(cluster.desk.path("signed")),
    )
    .stdout;
    assert_eq!(headers["pagefit-signature"], format!("sha256={}", &digest[..64]));

    assert_eq!(cluster.stored_pdfs(), 1);
    cluster.sql("UPDATE batches SET ended_at = now() - interval '25 hours'");
    until("the batch expires", || cluster.stored_pdfs() == 0 && cluster.sql("SELECT name FROM batches").is_none());
}

#[test]
fn a_silent_webhook_receiver_holds_up_no_other_and_many_deleted_batches_are_cleared_at_once() {
    let (silent, quick) = (Site::new(), Site::new());
    let cluster = Cluster::new(&format!("{},{}", silent.address, quick.address));
    let _coordinator = cluster.coordinator();
    let end_with = |url: String| {
        let batch =
            cluster.post("/batches", &json!({"urls": ["example.com"], "webhook": {"url": url, "secret": "s"}})).1;
        cluster.post(&format!("/batches/{}/cancel", batch["id"]), &json!({}));
    };
    (0..20).for_each(|_| end_with(silent.serve("/", [Reply::html("").behind(&Gate::default())])));
    until("the silent one has all that it may", || silent.visits("/").len() >= 16);
    end_with(quick.page("/", ""));
    until("the other is told", || cluster.get("/batches/21")["webhook_outcome"] == "delivered");
    assert_eq!(cluster.sql("SELECT count(webhook_outcome)::text FROM batches").unwrap(), "1");

    cluster.sql(
        "WITH made AS (INSERT INTO batches (name, state, options, per_host, attempt_limit, priority, total, duplicates, request_digest, start_at, ended_at)
                       SELECT '', 'deleted', '{}', 1, '1 hour', 0, 1, 0, '', now(), now() FROM generate_series(1, 700) RETURNING id)
         INSERT INTO jobs (batch_id, url, host, file, state) SELECT id, '', '', '', 'cancelled' FROM made",
    );
    until("their jobs are gone", || cluster.sql("SELECT url FROM jobs WHERE batch_id > 21").is_none());
}

#[test]
fn results_can_live_in_s3_even_where_it_refuses_bulk_deletes() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address).with(Way::Database);
    let bucket = cluster.store_in_s3("?delete");
    let s3 = |method| bucket.ask(method);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let batch = cluster.submit(&[&site.page("/", "<p>Stored")]);
    assert_eq!(cluster.desk.pdf(&cluster.fetch(&batch).0[0]).pages_with("Stored"), [1]);
    assert!(s3("GET").stdout.contains("/1/1-1.pdf</Key>") && s3("GET").stdout.contains("<Key>night/"));
    cluster.run(&["delete", &batch]);
    until("the object is gone", || !s3("GET").stdout.contains(".pdf"));
}

#[test]
fn one_command_starts_a_whole_cluster_and_ctrl_c_stops_it() {
    use std::io::BufRead;
    let (site, desk) = (Site::new(), Desk::new());
    let state = tempfile::tempdir_in("/tmp").unwrap();
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/deploy/local-cluster"));
    script
        .args(["1", "--allow-host", &site.address])
        .env("PAGEFIT_PROGRAM", env!("CARGO_BIN_EXE_pagefit"))
        .env("PAGEFIT_STATE_DIR", state.path());
    script
        .env("PAGEFIT_LISTEN", free_address())
        .env("TMPDIR", desk.path("tmp"))
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut script = Process(script.spawn().unwrap());
    let printed = std::io::BufReader::new(script.0.stdout.take().unwrap())
        .lines()
        .take(2)
        .map(Result::unwrap)
        .collect::<Vec<_>>();
    let settings = printed.iter().map(|line| line.trim_start_matches("export ").split_once('=').unwrap());
    let run = |args: &[&str]| finish(desk.command(args).envs(settings.clone()));
    let batch = run(&["submit", &site.page("/", "<p>Local")]).stdout;
    assert_eq!(run(&["fetch", batch.trim(), "--wait"]).code, 0);
    // A shell that was started in the background cannot trap SIGINT.
    script.signal(rustix::process::Signal::TERM);
    assert_eq!(script.code(), Some(0));
    assert!(desk.is_tidy() && !state.path().join("postgres/data/postmaster.pid").exists());
    assert!(!finish(Command::new("ps").args(["-axww", "-o", "args="])).stdout.contains(state.path().to_str().unwrap()));
}

#[test]
fn the_proof_reaches_the_api_and_the_csv_and_sorts_the_dashboard() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let urls = [
        site.page("/noisy", &page("", &format!("{}<img src=/a.png><img src=/b.png>", text()))),
        site.page("/clipped", &page("div{height:200px;overflow:hidden}", &format!("<div>{}</div>", text()))),
        site.page("/locked", "<form><input type=password> Go</form>"),
    ];
    let batch = cluster.submit(&[&urls[0], &urls[1], &urls[2], "--skip-step", "unroll"]);
    cluster.await_end(&batch);
    let report = cluster.get("/jobs/2")["report"].clone();
    assert!(report["notices"][0]["code"] == "text_missing" && report["final_url"] == urls[1], "{report}");
    let text_of = |path: &str| String::from_utf8(cluster.request(Method::GET, path, READ_TOKEN, "").1).unwrap();
    let table = text_of(&format!("/api/v1/batches/{batch}/report"));
    assert!(table.contains(&format!("\"text_missing\",{},1", report["quality"]["text_kept"])), "{table}");
    let listing = cluster.dashboard(&format!("/batches/{batch}?order=worst"));
    assert!(["/locked", "/clipped", "/noisy"].map(|path| listing.find(path).unwrap()).is_sorted());
    assert!(cluster.dashboard("/jobs/2").contains("% of the text"));
}
