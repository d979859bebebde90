//! The dashboard, the offline report, and what an operator's tools read.

use reqwest::Method;

use crate::support::*;

const HOSTILE: &str = "=1+1 <img src=x onerror=alert(1)>";

fn hostile_page() -> String {
    page("", &paragraphs("p", 9, 5)).replace("A test page", &HOSTILE.replace('<', "&lt;"))
}

#[test]
fn an_operator_runs_a_batch_from_a_browser() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let (_coordinator, mut worker) = (cluster.coordinator(), cluster.worker(&[]));
    let mended = ["/b", "/c"].map(|path| site.serve(path, [Reply::html("").status(404), Reply::html("<p>Mended")]));
    cluster.desk.write(
        "list.csv",
        format!("Title;URL\nOne;{}\nTwo;{}\nThree;{}\n", site.page("/a", &hostile_page()), mended[0], mended[1]),
    );
    let mut browser = test_tool("python");
    browser
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/dashboard.py"))
        .arg(pagefit_engine::find_chrome(None).unwrap());
    let ran = finish(
        browser
            .args([cluster.var("PAGEFIT_URL"), TOKEN, READ_TOKEN, HOSTILE, &site.page("/other", "Another site")])
            .current_dir(cluster.desk.path("")),
    );
    assert_eq!(ran.code, 0, "{}{}", ran.stdout, ran.stderr);
    assert_eq!(worker.code(), Some(0));
}

#[test]
fn an_operator_sorts_out_a_night_and_schedules_the_next_from_a_browser() {
    let (site, forbidden) = (Site::new(), Site::new());
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let failing = |(number, status): (usize, u16)| {
        site.serve(&format!("/{number}"), [Reply::html("").status(status), Reply::html("<p>Mended")])
    };
    let urls: Vec<String> =
        [503, 503, 503, 404, 403, 410, 500].into_iter().enumerate().map(failing).chain([forbidden.url("/")]).collect();
    cluster.post("/batches", &serde_json::json!({"name": "Failures", "urls": urls, "options": {"retries": 0}}));
    let stories = [
        site.page("/whole", "<title>Whole</title><p>Text"),
        site.page("/holed", "<title>Holed</title><p>Text<img src=/gone.png>"),
    ];
    site.serve("/feed", [Reply::of("text/plain", stories.join("\n").as_bytes())]);
    run_script("dashboard_night.py", &cluster.desk, &[&chrome(), cluster.var("PAGEFIT_URL"), TOKEN, &site.url("")]);
    assert_eq!((site.visits("/3").len(), site.visits("/holed")[1].headers["cookie"].to_str().unwrap()), (1, "a=hush"));
}

#[test]
fn metrics_readiness_and_json_logs_tell_how_things_stand_and_an_idle_worker_leaves() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _coordinator = cluster.coordinator();
    cluster.submit(&[&site.page("/", "Page"), &site.url("/missing")]);
    let metrics = || String::from_utf8(cluster.request(Method::GET, "/metrics", READ_TOKEN, "").1).unwrap();
    assert!(
        metrics().contains("\npagefit_backlog_jobs 2\n") && metrics().contains("\npagefit_workers 0\n"),
        "{}",
        metrics()
    );
    assert_eq!(cluster.request(Method::GET, "/metrics", "", "").0, 401);
    until("it is ready", || cluster.request(Method::GET, "/readyz", "", "").0 == 200);

    assert_eq!(cluster.worker(&["--exit-when-idle", "5s", "--log-format", "json"]).code(), Some(0));
    for sample in [
        "pagefit_jobs{outcome=\"done\"} 1",
        "pagefit_jobs{outcome=\"failed\"} 1",
        "stage=\"capture\"} 2",
        "pagefit_queue_depth 0",
    ] {
        assert!(metrics().contains(sample), "{sample} in {}", metrics());
    }
    let done: serde_json::Value =
        serde_json::from_str(cluster.log().lines().find(|line| line.contains(r#""message":"done""#)).unwrap()).unwrap();
    assert_eq!(["batch", "job", "attempt"].map(|field| done["span"][field].as_u64()), [Some(1); 3]);
}

#[test]
fn the_offline_report_has_thumbnails_and_failures_and_keeps_text_as_text() {
    let (site, desk) = (Site::new(), Desk::new());
    desk.run(&["convert", &site.page("/", &hostile_page()), &site.url("/missing"), "--report"]);
    let html = std::fs::read_to_string(desk.path("pdfs/report.html")).unwrap();
    assert_eq!(html.matches("<img ").count(), desk.pdf(&desk.manifest()[0]).pages);
    assert!(html.contains("404 Not Found") && html.contains("&lt;img src=x") && html.contains("src=\"data:image/jpeg"));
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let desk = Desk::new();
    assert!(desk.run(&["completions", "bash"]).stdout.contains("--max-gap-shrink"));
    desk.run(&["man", "--out-dir", "man"]);
    assert!(std::fs::read_to_string(desk.path("man/pagefit-worker.1")).unwrap().contains("lease"));
}
