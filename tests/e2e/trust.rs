//! What a worker's token can do, and what the database holds of a batch's secrets.

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

const KEY: &str = "a key that is long enough to seal secrets with";

/// Calls a route with the worker token and a worker's pass.
fn call(cluster: &Cluster, method: Method, path: &str, badge: &Value, body: &Value) -> (u16, Value) {
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    let request = client.request(method, format!("http://{}/api/v1{path}", cluster.address)).bearer_auth(WORKER_TOKEN);
    RUNTIME.block_on(async {
        let reply =
            request.header("pagefit-worker", badge["pass"].as_str().unwrap_or("")).json(body).send().await.unwrap();
        (reply.status().as_u16(), reply.json().await.unwrap_or_default())
    })
}

#[test]
fn the_worker_token_acts_only_on_attempts_that_its_worker_holds() {
    let cluster = Cluster::new("example.com");
    let _coordinator = cluster.coordinator();
    cluster.post("/batches", &json!({"urls": ["example.com"], "options": {"cookie": "id=hush"}}));
    for (path, methods) in cluster.get("/openapi.json")["paths"].as_object().unwrap() {
        let path = format!("/api/v1{}", path.replace("{id}", "1").replace("{attempt}", "1").replace("{page}", "1"));
        for method in
            methods.as_object().unwrap().keys().filter(|_| !path.ends_with("/hello") && !path.ends_with("/join"))
        {
            assert_eq!(
                cluster.request(method.to_uppercase().parse().unwrap(), &path, WORKER_TOKEN, "").0,
                403,
                "{path}"
            );
        }
    }
    assert_eq!(cluster.request(Method::GET, "/metrics", WORKER_TOKEN, "").0, 403);

    let post =
        |path: &str, badge: &Value, body: Value| call(&cluster, Method::POST, &format!("/work/{path}"), badge, &body);
    let joining = json!({"name": "vm", "version": "", "concurrency": 1, "lease_seconds": 600});
    let [holder, other] = [(); 2].map(|()| post("join", &Value::Null, joining.clone()).1);
    let wish = json!({"job": 1, "ticket": 7});
    until("the job is claimed", || post("claim", &holder, wish.clone()).1.is_object());
    let again = post("claim", &holder, wish.clone()).1;
    assert_eq!((&again["attempt"], &again["options"]["cookie"]), (&json!(1), &json!(["id=hush"])));

    let forged = json!({"pass": other["pass"].as_str().unwrap().replacen('2', "1", 1)});
    let ended = json!({"job": 1, "attempt": 1, "ending": {"done": {}}, "stage_seconds": {}});
    let beat = json!({"running": [{"job": 1, "attempt": 1, "stage": "theirs", "sending": false}]});
    let upload = |badge| call(&cluster, Method::PUT, "/jobs/1/attempts/1/pdf", badge, &json!("PDF")).0;
    assert_eq!([post("claim", &other, wish).1, post("end", &other, ended.clone()).1], [json!(null), json!(false)]);
    assert_eq!(post("beat", &other, beat).1["lost"], json!([[1, 1]]));
    assert_eq!([upload(&other), upload(&forged), post("end", &forged, ended.clone()).0], [409, 403, 403]);
    assert_eq!((cluster.get("/jobs/1")["stage"].clone(), cluster.stored_pdfs()), (json!("capture"), 0));

    assert_eq!(upload(&holder), 204);
    assert_eq!([(); 2].map(|()| post("end", &holder, ended.clone()).1), [true, true]);
    assert_eq!(cluster.histories("1"), ["done"]);
}

#[test]
fn with_a_key_no_secret_is_readable_in_the_database_and_each_still_does_its_work() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    let url = site.page("/", "<p>Inside").replace("://", "://ann:hush1@");
    let hook = site.page("/hush2", "");
    let submit = |cluster: &Cluster, key: &str| {
        let secrets = ["--cookie", "id=hush3", "--webhook", &hook, "--webhook-secret", "hush4"];
        cluster.submit(&[&[url.as_str(), "--idempotency-key", key], &secrets[..]].concat())
    };
    let keyless = cluster.coordinator();
    submit(&cluster, "before");
    drop(keyless);
    cluster.env.push(("PAGEFIT_SECRET_KEY", KEY.into()));
    let coordinator = cluster.coordinator();
    assert_eq!([submit(&cluster, "before"), submit(&cluster, "after"), submit(&cluster, "after")], ["1", "3", "3"]);
    let stored = cluster.sql("SELECT string_agg(b::text || j::text, '') FROM batches b, jobs j").unwrap();
    assert!(!stored.contains("hush") && cluster.get("/batches/3")["options"] == json!({"cookie": "***"}), "{stored}");

    drop(coordinator);
    cluster.env.push(("PAGEFIT_SECRET_KEY", KEY.replace("a key", "another")));
    let (coordinator, _worker) = (cluster.coordinator(), cluster.worker(&[]));
    let (rows, _) = cluster.fetch("3");
    assert!(
        rows[0]["error"]["message"].as_str().unwrap().contains("PAGEFIT_SECRET_KEY") && site.visits("/").is_empty()
    );

    drop(coordinator);
    cluster.env.push(("PAGEFIT_SECRET_KEY", format!("{},{KEY}", KEY.replace("a key", "another"))));
    let _coordinator = cluster.coordinator();
    for batch in ["1", "3"] {
        cluster.await_end(batch);
        assert_eq!((cluster.run(&["retry", batch]).code, cluster.fetch(batch).1), (0, 0));
        until("its end is told", || cluster.get(&format!("/batches/{batch}"))["webhook_outcome"] == "delivered");
    }
    let sent =
        |visit: &Visit| visit.headers["cookie"] == "id=hush3" && visit.headers["authorization"] == "Basic YW5uOmh1c2gx";
    assert!(site.visits("/").iter().all(sent) && site.visits("/hush2").len() >= 2);
}
