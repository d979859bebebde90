//! Only a page's own faults count against its job: not a worker's, and not a host's that wants a rest.

use std::time::Duration;

use serde_json::json;

use crate::support::*;

fn submit(cluster: &Cluster, url: &str, count: usize) -> String {
    let urls: Vec<_> = (0..count).map(|at| format!("{url}?{at}")).collect();
    cluster.post("/batches", &json!({"urls": urls, "options": {"retries": 0}})).1["id"].to_string()
}

fn trouble_of(cluster: &Cluster, name: &str) -> String {
    let workers = cluster.get("/workers");
    let worker = workers["items"].as_array().unwrap().iter().find(|worker| worker["name"] == name);
    worker.and_then(|worker| worker["trouble"].as_str()).unwrap_or_default().to_owned()
}

#[test]
fn beside_broken_workers_every_good_url_is_done_and_each_of_them_shows_why_it_takes_no_jobs() {
    let (site, refusing) = (Site::new(), Site::new());
    let cluster = Cluster::new(&site.address);
    // The first knows that its proxy is down. The second cannot tell its proxy's refusals from the site's faults.
    let _processes = [
        cluster.coordinator(),
        cluster.worker(&["--name", "down", "--proxy", &format!("http://{}", free_address())]),
        cluster.worker(&["--name", "refused", "--proxy", &refusing.url("")]),
        cluster.worker(&["--name", "strict", "--allow-host", &refusing.address]),
        cluster.worker(&["--name", "sound", "-j", "2"]),
    ];
    cluster.await_workers(4);
    let batch = submit(&cluster, &site.page("/", "<p>Good"), 30);
    cluster.await_end(&batch);
    assert_eq!((cluster.count(&batch, "done"), site.visits("/").len()), (30, 30));
    assert!(trouble_of(&cluster, "down").starts_with("the worker's proxy at"));
    assert!(
        trouble_of(&cluster, "refused").contains("the proxy answered 404") && trouble_of(&cluster, "sound").is_empty()
    );
    assert!(cluster.dashboard("/workers").contains("cannot be reached"));

    // A fault that the sound worker meets too is the site's.
    let closed = site.serve("/cut", [Reply::html("<p>Half").header("content-encoding", "gzip")]);
    let (rows, _) = cluster.fetch(&submit(&cluster, &closed, 1));
    assert!(rows[0]["error"]["message"].as_str().unwrap().contains("DECODING"), "{rows:?}");
}

#[test]
fn a_benched_worker_tries_itself_again_and_its_jobs_show_the_cause_meanwhile() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address).with(Way::Database);
    let _coordinator = cluster.coordinator();
    let refused = cluster.run(&["worker", "--store", "", "--token", READ_TOKEN]);
    assert!(refused.code == 2 && refused.stderr.contains("read-only"), "{}", refused.stderr);

    let proxy = free_address();
    let _worker = cluster.worker(&["--name", "only", "--proxy", &proxy]);
    let batch = submit(&cluster, &site.page("/", "<p>Good"), 4);
    until("it is benched", || cluster.metric("troubled_workers") == Some(1.0));
    assert!(cluster.get(&format!("/batches/{batch}/jobs")).to_string().contains("the worker's proxy"));
    let _proxy = Relay::proxy_at(&proxy, &site.address);
    cluster.sql("UPDATE workers SET benched_until = now()");
    assert_eq!((cluster.fetch(&batch).1, trouble_of(&cluster, "only")), (0, String::new()));
}

#[test]
fn a_lone_worker_whose_proxy_reaches_nothing_fails_no_job() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let proxy = Relay::proxy_at("127.0.0.1:0", &site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&["--name", "only", "--proxy", &proxy.address])];
    let url = site.serve("/", [Reply::html("<p>Good").header("connection", "close")]);
    cluster.await_end(&submit(&cluster, &url.replace("127.0.0.1", "localhost"), 1));

    proxy.fail(true);
    let batch = submit(&cluster, &url, 4);
    until("it is benched", || trouble_of(&cluster, "only").starts_with("the worker can reach no host"));
    until("its jobs are handed back", || cluster.metric("running_jobs") == Some(0.0));
    proxy.fail(false);
    cluster.sql("UPDATE workers SET benched_until = now()");
    assert_eq!(cluster.fetch(&batch).1, 0);
}

#[test]
fn after_retry_after_a_host_sees_no_new_request_and_its_jobs_wait() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&["-j", "2"])];
    let busy = site.serve("/busy", [Reply::html("").status(429).header("retry-after", "3600")]);
    let batch = submit(&cluster, &busy, 12);
    until("the host rests", || cluster.metric("resting_hosts") == Some(1.0));
    let elsewhere = site.page("/other", "Other").replace("127.0.0.1", "localhost");
    cluster.await_end(&submit(&cluster, &elsewhere, 6));
    assert!(site.visits("/busy").len() <= 2 && cluster.count(&batch, "queued") == 12);
    assert!(
        cluster.dashboard("/").contains("127.0.0.1 is being left alone")
            && cluster.metric("runnable_jobs") == Some(0.0)
    );

    site.page("/busy", "<p>Welcome");
    cluster.sql("UPDATE host_rests SET until = now()");
    assert_eq!(cluster.fetch(&batch).1, 0);
}

#[test]
fn a_host_that_names_no_rest_gets_longer_ones_one_request_apart_and_is_given_up_at_last() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&["-j", "1"])];
    let batch = submit(&cluster, &site.serve("/", [Reply::html("").status(429)]), 40);
    for objections in 1..12 {
        let rest = format!(
            "SELECT extract(epoch FROM until - ended_at)::int::text FROM host_rests, attempts WHERE objections = {objections} ORDER BY ended_at DESC"
        );
        until("it objects again", || cluster.sql(&rest).is_some());
        assert_eq!(cluster.sql(&rest), Some(2u32.pow(objections).min(900).to_string()));
        cluster.sql(&format!("UPDATE host_rests SET until = now() WHERE objections = {objections}"));
    }
    let (rows, _) = cluster.fetch(&batch);
    assert_eq!((site.visits("/").len(), cluster.count(&batch, "failed")), (12, 40));
    assert!(rows[39]["error"]["message"].as_str().unwrap().starts_with("not tried: 127.0.0.1 objected"));
}

#[test]
fn a_hosts_delay_holds_across_workers() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[]), cluster.worker(&[])];
    let urls = [0, 1, 2].map(|at| format!("{}?{at}", site.page("/", "Page")));
    cluster.post("/batches", &json!({"urls": urls, "options": {"hosts": {"127.0.0.1": {"host_delay": "1s"}}}}));
    assert_eq!(cluster.fetch("1").1, 0);
    assert!(site.visits("/").windows(2).all(|pair| pair[1].at - pair[0].at >= Duration::from_secs(1)));
}
