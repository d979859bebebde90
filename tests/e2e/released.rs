//! What the first release stored, and what its workers do, still work. It wrote the files in `tests/first-release`.

use std::process::Command;

use reqwest::Method;
use serde_json::json;

use crate::support::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/first-release");

#[test]
fn a_database_and_store_of_the_first_release_open_whole_and_their_jobs_are_finished() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    cluster.script(&include_str!("../first-release/database.sql").replace("127.0.0.1:9911", &site.address));
    finish(Command::new("cp").arg("-R").arg(format!("{FOLDER}/store")).arg(cluster.desk.path("store")));
    for path in ["/slow", "/next", "/last", "/paused", "/hook"] {
        site.page(path, &format!("<p>{path}"));
    }
    cluster.env.push(("PAGEFIT_SECRET_KEY", "k".repeat(32)));
    let _processes = [cluster.coordinator(), cluster.worker(&[])];

    let (rows, _) = cluster.fetch("1");
    assert_eq!((cluster.desk.pdf(&rows[0]).pages_with("Stored"), &rows[1]["error"]["kind"]), (vec![1], &json!("http")));
    let (rows, code) = cluster.fetch("2");
    assert_eq!((code, cluster.histories("2")), (0, ["lost done", "done", "done"].map(String::from).to_vec()));
    assert!(cluster.desk.pdf(&rows[2]).tool("pdfinfo it.pdf").contains("419."));
    let headers = &site.visits("/last")[0].headers;
    assert!(headers["cookie"] == "id=hush2" && headers["authorization"] == "Basic YW5uOmh1c2gx");
    until("its webhook is sent", || cluster.get("/batches/2")["webhook_outcome"] == "delivered");
    assert!(site.visits("/paused").is_empty());
    assert_eq!((cluster.run(&["resume", "3"]).code, cluster.fetch("3").1), (0, 0));
}

#[test]
fn the_statements_and_uploads_of_a_first_release_worker_keep_a_batch_going() {
    let cluster = Cluster::new("example.com");
    let _coordinator = cluster.coordinator();
    cluster.post("/batches", &json!({"urls": ["example.com/1", "example.com/2"], "options": {"per_host": 1}}));
    cluster.sql("INSERT INTO workers (name, version, concurrency, lease) VALUES ('old', '0.1.0', 2, '1 hour')");
    let run =
        |statement: String| cluster.script(&(include_str!("../first-release/worker.sql").to_owned() + &statement));
    // The first attempt fails, and its host asks for a short rest.
    for (job, attempt, state, outcome, rest) in
        [(1, 1, "queued", "failed", "0.5"), (2, 1, "done", "done", "NULL"), (1, 2, "done", "done", "NULL")]
    {
        until("it is dispatched", || {
            cluster.sql(&format!("SELECT '' FROM jobs WHERE id = {job} AND dispatched_at IS NOT NULL")).is_some()
        });
        let kind = if outcome == "failed" { "'http'" } else { "NULL" };
        run(format!("EXECUTE claim({job}, 1)"));
        assert_eq!(
            cluster.request(Method::PUT, &format!("/api/v1/jobs/{job}/attempts/{attempt}/pdf"), TOKEN, "PDF").0,
            204
        );
        run(format!(
            "EXECUTE finish({job}, {attempt}, '{state}', '{outcome}', 0, {kind}, '', 'key', '{{}}', 1, {rest}, '{{}}')"
        ));
    }
    cluster.await_end("1");
    assert_eq!(cluster.histories("1"), ["failed done", "done"]);
}
