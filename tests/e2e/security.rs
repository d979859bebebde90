//! Tokens, limits, the address guard, secrets and TLS.

use std::{
    io::{Read, Write},
    net::TcpListener,
    process::Command,
};

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn every_described_route_exists_and_needs_the_right_token() {
    let cluster = Cluster::new("example.com");
    let _coordinator = cluster.coordinator();
    let batch = cluster.post("/batches", &json!({"urls": ["example.com"]})).1;
    let description = cluster.get("/openapi.json");
    for (path, methods) in description["paths"].as_object().unwrap() {
        let path = format!(
            "/api/v1{}",
            path.replace("{id}", "9").replace(['{', '}'], "").replace("/attempt/", "/1/").replace("/page/", "/1/")
        );
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase().parse::<Method>().unwrap())
        {
            let reply = |token| cluster.request(method.clone(), &path, token, "");
            assert_eq!([reply("").0, reply("the-write-toke").0], [401, 401], "{method} {path}");
            assert_eq!(reply(READ_TOKEN).0 == 403, method != Method::GET, "{method} {path}");
            let (status, body) = reply(TOKEN);
            assert!(
                status < 500 && status != 405 && !String::from_utf8_lossy(&body).contains("no such route"),
                "{method} {path}"
            );
        }
    }
    let fields = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    for (name, object) in [("Batch", batch), ("Job", cluster.get("/jobs/1"))] {
        assert_eq!(fields(&description["components"]["schemas"][name]["properties"]), fields(&object));
    }
}

#[test]
fn a_coordinator_without_a_token_makes_one_and_keeps_it() {
    let mut cluster = Cluster::new("example.com");
    cluster.env.push(("PAGEFIT_TOKEN", String::new()));
    let token = || {
        let _coordinator = cluster.coordinator();
        let token = std::fs::read_to_string(cluster.desk.path("state/token")).unwrap();
        assert_eq!(
            ["", token.trim()].map(|token| cluster.request(Method::GET, "/api/v1/batches", token, "").0),
            [401, 200]
        );
        token
    };
    assert_eq!(token(), token());
    assert!(cluster.log().contains("state/token") && !cluster.log().contains(token().trim()));
}

#[test]
fn a_repeated_submit_is_harmless_lists_are_paged_and_bad_requests_are_refused() {
    let cluster = Cluster::new("example.com");
    let _coordinator = cluster.coordinator();
    let request =
        json!({"list": {"text": "Title;URL\na;example.com/1\nb;\nc;example.com/3"}, "idempotency_key": "tonight"});
    let [first, again] = [(); 2].map(|()| cluster.post("/batches", &request));
    assert_eq!((first.0, again.0, &first.1["id"], &first.1["counts"]["failed"]), (201, 200, &again.1["id"], &json!(1)));
    let part = cluster.get("/batches/1/jobs?limit=2");
    assert_eq!(part["items"][1]["error"]["message"], "line 3: not a URL");
    let rest = cluster.get(&format!("/batches/1/jobs?limit=2&after={}", part["next"]));
    assert_eq!((&rest["items"][0]["url"], &rest["next"]), (&json!("https://example.com/3"), &Value::Null));

    let long =
        format!("https://{}.example/", (0..900).map(|at| format!("{:x}", at * 7919)).collect::<Vec<_>>().join("."));
    let (status, batch) = cluster.post("/batches", &json!({"urls": ["example.com", long]}));
    assert_eq!((status, &batch["counts"]["failed"]), (201, &json!(1)));
    cluster.sql("UPDATE jobs SET error_kind = 'from_the_future' WHERE id = 2");
    cluster.sql(
        "INSERT INTO attempts (job_id, attempt, worker, pdf_key, error_kind) VALUES (2, 1, '', '', 'from_the_future')",
    );
    assert_eq!(cluster.get("/batches/1/jobs")["items"][1]["error"]["kind"], "internal");
    assert_eq!(cluster.get("/jobs/2/attempts")["items"][0]["error_kind"], "internal");

    let with = |options: Value| json!({"urls": ["example.com"], "options": options});
    for (request, status, cause) in [
        (json!({"urls": ["example.org"], "idempotency_key": "tonight"}), 409, "different batch"),
        (json!({"urls": ["file:///etc/hostname"]}), 400, "no usable URL"),
        (json!({"urls": [format!("example.com/{}", "a".repeat(9000))]}), 400, "longer than the limit"),
        (json!({"urls": vec![""; 1_000_001]}), 413, "at most 1000000"),
        (json!({"urls": ["example.com"], "name": "a\0b"}), 400, "one line"),
        (
            json!({"urls": ["example.com"], "webhook": {"url": format!("http://{}/", cluster.address), "secret": "s"}}),
            400,
            "internal address",
        ),
        (json!({"list": {"url": format!("http://{}/healthz", cluster.address)}}), 400, "internal address"),
        (with(json!({"chrome": "/bin/true"})), 400, "no option `chrome`"),
        (with(json!({"proxy": "http://example.com"})), 400, "no option `proxy`"),
        (with(json!({"hosts": {"example.com": {"allow_host": "example.com"}}})), 400, "no option `allow_host`"),
        (with(json!({"cookies": "/etc/hostname"})), 400, "no option `cookies`"),
    ] {
        let (got, reply) = cluster.post("/batches", &request);
        assert!(got == status && reply["error"]["message"].as_str().unwrap().contains(cause), "{got} {reply}");
    }
    let mut connection = std::net::TcpStream::connect(&cluster.address).unwrap();
    write!(
        connection,
        "POST /api/v1/batches HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {TOKEN}\r\ncontent-length: 999999999\r\n\r\n"
    )
    .unwrap();
    let mut status_line = [0; 12];
    connection.read_exact(&mut status_line).unwrap();
    assert_eq!(&status_line, b"HTTP/1.1 413");
}

#[test]
fn a_repeated_submit_is_harmless_although_its_feed_or_its_start_time_has_moved_on() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _coordinator = cluster.coordinator();
    let feed = site.serve("/feed", (0..9).map(|at| Reply::of("text/plain", format!("example.com/{at}").as_bytes())));
    let submit = |wait| cluster.run(&["submit", "--input", &feed, "--start-at", wait, "--idempotency-key", "tonight"]);
    assert_eq!([submit("3h").stdout, submit("3h").stdout], ["1\n", "1\n"]);
    assert!(submit("4h").stderr.contains("different batch"));
    let request = json!({"list": {"url": feed}, "idempotency_key": "by the API"});
    assert_eq!([(); 2].map(|()| cluster.post("/batches", &request).0), [201, 200]);
}

#[test]
fn a_worker_reaches_only_allowed_addresses_and_no_local_file() {
    let (site, forbidden) = (Site::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let inside = forbidden.local_addr().unwrap();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    cluster.desk.write("secret.txt", "Classified");
    let secret = cluster.desk.path("secret.txt").display().to_string();
    let loads = format!(
        "<p>Open<img src='http://{inside}/a.png'><iframe src='http://localhost:{}/'></iframe><iframe src='file://{secret}'></iframe>\
         <script>new WebSocket('ws://{inside}/'); fetch('http://{inside}/').catch(() => 0)</script>",
        inside.port()
    );
    let urls = [
        format!("http://{inside}/"),
        site.serve("/redirects", [Reply::html("").status(302).header("location", &format!("http://{inside}/"))]),
        site.page("/forwards", &format!("<meta http-equiv=refresh content='0;url=http://{inside}/'>Moved")),
        site.page("/loads", &loads),
    ];
    assert_eq!(
        cluster.post("/batches", &json!({"urls": urls, "options": {"footer_template": format!("@{secret}")}})).0,
        201
    );
    let (rows, _) = cluster.fetch("1");
    assert!(rows[..3].iter().all(|row| row["error"]["kind"] == "blocked"), "{rows:?}");
    let pdf = cluster.desk.pdf(&rows[3]);
    assert!(
        pdf.warnings().contains("internal address") && pdf.pages_with("Classified").is_empty(),
        "{}",
        pdf.warnings()
    );
    forbidden.set_nonblocking(true).unwrap();
    assert!(forbidden.accept().is_err());
}

#[test]
fn credentials_reach_the_site_but_no_log_or_reply() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    cluster.env.push(("PAGEFIT_LOG", "pagefit=debug".into()));
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let url = site.page("/", "<a href=/next>Next</a><img src=/lost.png>").replace("://", "://ann:hush1@");
    let batch = cluster.submit(&[&url, "--header", "X-Key: hush2", "--cookie", "id=hush3"]);
    let (rows, _) = cluster.fetch(&batch);
    let headers = &site.visits("/")[0].headers;
    assert_eq!(
        ["authorization", "x-key", "cookie"].map(|name| headers[name].to_str().unwrap()),
        ["Basic YW5uOmh1c2gx", "hush2", "id=hush3"]
    );
    let replies =
        ["/batches", "/batches/1/jobs", "/jobs/1/attempts"].map(|path| cluster.get(path).to_string()).concat();
    let seen = [
        replies,
        cluster.log(),
        rows[0].to_string(),
        cluster.desk.pdf(&rows[0]).tool("qpdf --json --json-key=qpdf it.pdf"),
    ]
    .concat();
    let password = cluster.var("PAGEFIT_DATABASE_URL").split([':', '@']).nth(2).unwrap();
    assert!(!seen.contains("hush") && !seen.contains(password), "{seen}");
}

#[test]
fn chrome_inherits_no_secret() {
    let desk = Desk::new();
    let real = pagefit_engine::find_chrome(None).unwrap();
    desk.write(
        "chrome",
        format!("#!/bin/sh\nenv >'{}'\nexec '{}' \"$@\"\n", desk.path("seen").display(), real.display()),
    );
    finish(Command::new("chmod").arg("+x").arg(desk.path("chrome")));
    desk.write("page.html", "<p>Words");
    let mut convert = desk.command(&["convert", "page.html", "--chrome", "./chrome"]);
    convert
        .envs(["PAGEFIT_TOKEN", "AWS_SECRET_ACCESS_KEY", "ANY_OTHER"].map(|name| (name, "hush")))
        .env("TZ", "Asia/Tokyo");
    assert_eq!(finish(&mut convert).code, 0);
    let seen = std::fs::read_to_string(desk.path("seen")).unwrap();
    assert!(seen.contains("TZ=Asia/Tokyo") && !seen.contains("hush"), "{seen}");
}

#[test]
fn postgres_and_rabbitmq_can_be_reached_over_tls() {
    let (site, keys) = (Site::new(), Desk::new());
    make_certificates(&keys);
    let services = Services::start(|folder| {
        ["server.crt", "server.key"]
            .iter()
            .for_each(|name| _ = std::fs::copy(keys.path(name), folder.join(name)).unwrap())
    });
    let mut cluster = Cluster::on(&services, &site.address);
    let authority = keys.path("ca.crt").display().to_string();
    let verified = format!("{}?sslmode=verify-full&sslrootcert={authority}", cluster.var("PAGEFIT_DATABASE_URL"));
    cluster.env.extend([("PAGEFIT_DATABASE_URL", verified), ("SSL_CERT_FILE", authority)]);
    assert!(cluster.var("PAGEFIT_AMQP_URL").starts_with("amqps://"));
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    assert_eq!(cluster.fetch(&cluster.submit(&[&site.page("/", "Secure")])).1, 0);
}

#[test]
fn a_bad_certificate_is_not_ignored_unless_asked() {
    let (desk, address) = (Desk::new(), free_address());
    make_certificates(&desk);
    let mut server = Command::new("openssl");
    server
        .args(["s_server", "-quiet", "-www", "-cert", "server.crt", "-key", "server.key", "-accept", &address])
        .current_dir(desk.path(""));
    let _server = Process(server.stderr(std::process::Stdio::null()).spawn().unwrap());
    until("it listens", || std::net::TcpStream::connect(&address).is_ok());
    let url = format!("https://{address}/");
    assert_eq!((desk.run(&["convert", &url]).code, &desk.manifest()[0]["error"]["kind"]), (1, &json!("tls")));
    assert_eq!(desk.run(&["convert", &url, "--ignore-certificate-errors"]).code, 0);
}

fn make_certificates(desk: &Desk) {
    let new_key = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1";
    let server =
        "-subj /CN=localhost -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -addext basicConstraints=CA:false";
    for rest in [
        "-subj /CN=Authority -keyout ca.key -out ca.crt".to_owned(),
        format!("{server} -CA ca.crt -CAkey ca.key -keyout server.key -out server.crt"),
    ] {
        let ran =
            finish(Command::new("openssl").args(new_key.split(' ')).args(rest.split(' ')).current_dir(desk.path("")));
        assert_eq!(ran.code, 0, "{}", ran.stderr);
    }
}
