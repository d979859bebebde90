//! Schedules: each article once, whatever the coordinators and the feeds do.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

fn publish(site: &Site, path: &str, articles: &[usize]) -> String {
    let items: String = articles.iter().map(|number| format!("<item><link>/article/{number}</link></item>")).collect();
    site.serve(path, [Reply::of("application/rss+xml", format!("<rss><channel>{items}</channel></rss>").as_bytes())])
}

/// Makes the schedule due since `ago`, and returns it once it has run and its batch has ended.
fn night(cluster: &Cluster, ago: &str) -> Value {
    cluster.sql(&format!("UPDATE schedules SET next_at = now() - interval '{ago}', last_run_at = NULL"));
    until("it has run", || cluster.get("/schedules/1")["last_run_at"].is_string());
    let schedule = cluster.get("/schedules/1");
    schedule["last_batch_id"].as_i64().inspect(|batch| cluster.await_end(&batch.to_string()));
    schedule
}

#[test]
fn over_three_nights_with_two_coordinators_each_article_is_converted_exactly_once() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    cluster.env.push(("PAGEFIT_SECRET_KEY", "k".repeat(32)));
    let _processes =
        [cluster.coordinator(), cluster.spawn(&["coordinator", "--listen", &free_address()]), cluster.worker(&[])];
    (1..=6).for_each(|number| {
        _ = site.page(&format!("/article/{number}"), &format!("<title>Story{number}</title><p>Text"))
    });
    site.serve("/article/2", [Reply::html("").status(404), Reply::html("<p>Mended")]);
    let feeds = [publish(&site, "/a", &[1, 2]), site.url("/b")].map(|feed| format!("<outline xmlUrl='{feed}'/>"));
    cluster.desk.write("feeds.opml", format!("<opml><body>{}</body></opml>", feeds.concat()));
    let hook = site.page("/hook", "");
    let add = [
        "schedule",
        "add",
        "news",
        "-i",
        "feeds.opml",
        "--cron",
        "0 2 1 1 *",
        "--cron-zone",
        "asia/kolkata",
        "--cookie",
        "a=hush",
    ];
    let added = cluster.run(&[&add[..], &["--webhook", &hook, "--webhook-secret", "hush"]].concat());
    assert!(
        added.stdout.contains("in Asia/Kolkata, next at") && added.stdout.contains("12-31 20:30 UTC"),
        "{}{}",
        added.stdout,
        added.stderr
    );
    assert!(cluster.run(&add).stderr.contains("already") && site.visits("/a").is_empty());
    assert!(!cluster.sql("SELECT s::text FROM schedules s").unwrap().contains("hush"));

    let first = night(&cluster, "1 second");
    assert!(first["last_pages"] == 2 && first["troubles"][0].as_str().unwrap().contains("404"), "{first}");
    assert!(
        cluster.run(&["schedule", "list"]).stdout.contains("failed: ")
            && cluster.dashboard("/schedules").contains("404")
    );

    // What was converted is remembered even when its batch is gone.
    cluster.run(&["delete", "1"]);
    until("its jobs are gone", || cluster.sql("SELECT url FROM jobs").is_none());
    publish(&site, "/a", &[3, 1, 2]);
    publish(&site, "/b", &[3, 4]);
    let second = night(&cluster, "1 second");
    assert_eq!((&second["last_pages"], &second["troubles"]), (&json!(3), &json!([])));

    publish(&site, "/a", &[6, 5, 3, 1]);
    assert_eq!(night(&cluster, "3 years")["last_pages"], 2);
    assert_eq!(night(&cluster, "1 second")["last_batch_id"], 3);
    assert_eq!(
        (1..=6).map(|number| site.visits(&format!("/article/{number}")).len()).collect::<Vec<_>>(),
        [1, 2, 1, 1, 1, 1]
    );
    assert_eq!(
        (site.visits("/a").len(), site.visits("/article/6")[0].headers["cookie"].to_str().unwrap()),
        (4, "a=hush")
    );

    until("the last webhook arrives", || {
        site.visits("/hook")
            .iter()
            .any(|visit| serde_json::from_slice::<Value>(&visit.body).unwrap()["batch"]["id"] == 3)
    });
    cluster.desk.write("digest.pdf", cluster.request(Method::GET, "/api/v1/schedules/1/book", READ_TOKEN, "").1);
    Pdf::open(&cluster.desk.path("digest.pdf"), Value::Null).assert_in_order(&["Story6", "Story5"]);
}

#[test]
fn a_schedule_is_run_paused_and_removed_by_name_and_outlives_a_coordinator_that_dies_in_a_run() {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address);
    let coordinator = cluster.coordinator();
    let feed = publish(&site, "/feed", &[1]);
    cluster.desk.write("config.toml", "paper = 'a5'\npriority = 3");
    let schedule = |args: &[&str]| cluster.run(&[&["schedule"], args].concat());
    for (flag, wrong) in [("--cron-zone", "Mars/Olympus"), ("--hide", "a,")] {
        assert_eq!(schedule(&["add", "n", "-i", &feed, "--cron", "0 2 1 1 *", flag, wrong]).code, 2, "{flag}");
    }
    assert!(schedule(&["add", "n", "-i", &feed, "--cron", "at two"]).stderr.contains("not a cron time"));
    assert_eq!(schedule(&["add", "n", "-i", &feed, "--cron", "0 2 1 1 *", "--config", "config.toml"]).code, 0);
    assert_eq!([(); 2].map(|()| schedule(&["run", "n"]).stdout), ["1\n", "2\n"]);
    let batches = [1, 2].map(|id| cluster.get(&format!("/batches/{id}")));
    assert_eq!(
        [&batches[0]["options"]["paper"], &batches[0]["priority"], &batches[1]["total"]],
        [&json!("a5"), &json!(3), &json!(0)]
    );
    assert_eq!(cluster.fetch("2"), (Vec::new(), 0));
    assert!(schedule(&["pause", "n"]).stdout.contains("paused"));
    cluster.sql("UPDATE schedules SET next_at = now() - interval '1 day'");
    schedule(&["resume", "n"]);
    assert_eq!(cluster.sql("SELECT (next_at > now())::text || run FROM schedules").unwrap(), "true2");

    site.serve("/feed", [Reply::of("text/plain", site.url("/new").as_bytes()).behind(&gate)]);
    cluster.sql("UPDATE schedules SET next_at = now()");
    until("it reads the feed", || site.visits("/feed").len() == 3);
    drop(coordinator);
    gate.open();
    let _coordinator = cluster.coordinator();
    cluster.sql("UPDATE schedules SET held_until = now()");
    until("the run is made", || cluster.get("/batches/3")["total"] == 1);
    assert_eq!(
        (schedule(&["remove", "n"]).code, schedule(&["run", "n"]).code, &cluster.get("/batches/3")["total"]),
        (0, 2, &json!(1))
    );
}
