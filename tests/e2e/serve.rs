//! One request, one PDF: from `pagefit serve`, and from a coordinator.

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use rustix::process::Signal;
use serde_json::json;

use crate::support::*;

const CONVERT: &str = "/api/v1/convert";

fn square(colour: [u8; 3]) -> Vec<u8> {
    png(&image::RgbImage::from_pixel(100, 100, colour.into()))
}

fn converts_every_kind_of_request(caller: &Caller, site: &Site) {
    let url = site.page("/story", &page("", &(text() + "<img src=/gone.png>")));
    let answer = caller.convert(&json!({"url": url, "options": {"page_numbers": true}}));
    answer.pdf().assert_whole("p", 12, 5);
    assert_eq!(answer.headers["pagefit-pages"], answer.pdf().pages.to_string());
    assert_eq!(answer.headers["pagefit-notices"], "file_missing");

    let html = format!(
        "<meta charset=latin1><img src='img/a b.png'><img src={}><p>Grüße",
        site.serve("/far.png", [Reply::of("image/png", &square(BLUE))])
    );
    let asked = json!({"html": html, "assets": {"img/a b.png": BASE64_STANDARD.encode(square(RED))}, "name": "Bill 7"});
    let pdf = caller.convert(&asked).pdf();
    assert_eq!((pdf.word("Grüße").page, pdf.patches(RED).len(), pdf.patches(BLUE).len()), (1, 1, 1));
    let row = caller.send(caller.converting(&asked).header("accept", "application/json")).json();
    assert_eq!(
        [&row["file"], &row["pages"], &row["quality"]["text_kept"]],
        [&json!("Bill 7.pdf"), &json!(1), &json!(1.0)]
    );
    assert!(BASE64_STANDARD.decode(row["pdf"].as_str().unwrap()).unwrap().starts_with(b"%PDF"));

    let desk = Desk::new();
    desk.write("report.html", b"<link rel=stylesheet href=css/a.css><p>Caf\xe9 cr\xe8me br\xfbl\xe9e");
    desk.write("a.css", "p::after{content:' styled'}");
    desk.write("notes.md", "# Markdown");
    let parts = [
        "files=@a.css;filename=css/a.css",
        "files=@report.html",
        "paper=a5",
        "landscape=true",
        "scale=1.5",
        "title=12",
    ];
    let pdf = caller.form(&desk, CONVERT, &parts).pdf();
    pdf.assert_in_order(&["Café", "styled"]);
    assert!(pdf.tool("pdfinfo it.pdf").contains("595.28 x 419.53"));
    caller.form(&desk, CONVERT, &["file=@notes.md"]).pdf().assert_lacks(&["#"]);

    caller.form(&desk, CONVERT, &["files=@report.html", "papre=a5"]).assert_refused(400, "papre");
    caller
        .form(&desk, CONVERT, &["files=@report.html", "files=@a.css;filename=../a.css"])
        .assert_refused(400, "not a path within");
    caller.convert(&json!({"url": site.url("/gone")})).assert_refused(422, r#""kind":"http""#);
    caller.convert(&json!({"url": url, "html": "<p>"})).assert_refused(400, "either");
    caller.convert(&json!({"url": url, "options": {"timeout": "1h"}})).assert_refused(400, "at most 600s");
    caller.convert(&json!({"html": "a".repeat(65 << 20)})).assert_refused(413, "64 MB");
}

#[test]
fn serve_answers_urls_html_and_forms_with_pdfs_and_outlives_its_chrome() {
    let site = Site::new();
    let server = Server::start(&site.address, &[]);
    converts_every_kind_of_request(&server.caller, &site);
    server.desk.signal_chrome(Signal::KILL);
    server.caller.convert(&json!({"html": "<p>Again"})).pdf().word("Again");
}

#[test]
fn a_coordinator_answers_the_same_and_keeps_nothing() {
    let (site, gate) = (Site::new(), Gate::default());
    let cluster = Cluster::new(&site.address);
    let (_coordinator, caller) = (cluster.coordinator(), Caller::new(&cluster.address, TOKEN));
    caller.convert(&json!({"html": "<p>Early"})).assert_refused(503, "");
    let _worker = cluster.worker(&["-j", "1"]);
    until("it can convert", || caller.send(caller.request(Method::GET, "/health")).status == 200);
    converts_every_kind_of_request(&caller, &site);

    let held =
        json!({"url": site.serve("/held", [Reply::html("<p>Held").behind(&gate)]), "options": {"timeout": "9m"}});
    let hanging_up = RUNTIME.spawn(caller.converting(&held).send());
    until("its job runs", || !site.visits("/held").is_empty());
    hanging_up.abort();
    until("all is gone", || {
        cluster.stored_pdfs() == 0 && cluster.sql("SELECT host FROM jobs UNION SELECT host FROM uploads").is_none()
    });
    caller.convert(&json!({"html": "<p>Free"})).pdf().word("Free");
}

#[test]
fn submit_sends_a_local_page_with_its_own_files_and_no_others() {
    for way in [Way::Routes, Way::Database] {
        let cluster = Cluster::new("example.com").with(way);
        let (desk, _processes) = (&cluster.desk, [cluster.coordinator(), cluster.worker(&[])]);
        ["css", "pages/My page_files"].iter().for_each(|folder| std::fs::create_dir_all(desk.path(folder)).unwrap());
        desk.write("css/site.css", "div{width:99px;height:99px;background:url(ground.png)}");
        desk.write("css/ground.png", square(BLUE));
        desk.write("pages/My page_files/photo", square(RED));
        desk.write("pages/secret.txt", "secret");
        let script = "<script>fetch('secret.txt').then(it => document.body.append('status' + it.status))</script>";
        let html = format!(
            "<link rel=stylesheet href=../css/site.css?v=2><img src=\"./My%20page_files/photo\"><div></div>{script}"
        );
        desk.write("pages/My page.html", html);
        desk.write("notes.md", "# Notes");
        let (rows, code) = cluster.fetch(&cluster.submit(&["pages/My page.html", "notes.md"]));
        let pdf = desk.pdf(&rows[0]);
        assert_eq!((code, pdf.patches(RED).len(), pdf.patches(BLUE).len(), pdf.word("status404").page), (0, 1, 1, 1));
        assert!(
            rows[0]["file"].as_str().unwrap().starts_with("my-page-") && desk.pdf(&rows[1]).word("Notes").page == 1
        );
    }
}

#[test]
fn a_full_queue_refuses_a_hang_up_frees_its_place_and_sigterm_drains() {
    let (site, gate) = (Site::new(), Gate::default());
    let mut server = Server::start(&site.address, &["-j", "1", "--queue", "1"]);
    let held =
        json!({"url": site.serve("/held", [Reply::html("<p>Held").behind(&gate)]), "options": {"timeout": "9m"}});
    let (caller, start) = (&server.caller, || RUNTIME.spawn(server.caller.converting(&held).send()));
    let first = start();
    until("the first runs", || site.visits("/held").len() == 1);
    let second = start();
    until("the second waits", || caller.metric("requests") == Some(2.0));
    let refused = caller.convert(&json!({"html": "a".repeat(9 << 20)}));
    assert_eq!((refused.status, refused.headers["retry-after"].to_str().unwrap()), (429, "1"));

    first.abort();
    until("the second runs", || site.visits("/held").len() == 2);
    assert_eq!(caller.metric("requests_total{outcome=\"abandoned\"}"), Some(1.0));
    server.process.signal(Signal::TERM);
    until("it is stopping", || caller.send(caller.request(Method::GET, "/health")).status == 503);
    caller.convert(&held).assert_refused(503, "stopping");
    gate.open();
    assert!(RUNTIME.block_on(async { second.await.unwrap().unwrap().bytes().await.unwrap() }).ends_with(b"%%EOF"));
    assert_eq!((server.process.code(), server.desk.is_tidy()), (Some(0), true));
}

#[test]
fn an_upload_reaches_no_local_file_internal_address_or_other_request() {
    let (site, forbidden) = (Site::new(), Site::new());
    let server = Server::start(&site.address, &[]);
    server.desk.write("secret.txt", "hush");
    let (file, inside) = (format!("file://{}", server.desk.path("secret.txt").display()), forbidden.page("/", "hush"));
    let html = format!(
        "<p id=out></p><iframe src={file}></iframe><iframe src={inside}></iframe><iframe src=../../..{}></iframe><img src={}><script>\
         out.textContent = `seen[${{document.cookie}}${{localStorage.length}}] secure[${{isSecureContext}}]`;\
         document.cookie = 'a=b'; localStorage.a = 1</script>",
        server.desk.path("secret.txt").display(),
        site.url("/beacon"),
    );
    for _ in 0..2 {
        let pdf = server.caller.convert(&json!({"html": html})).pdf();
        pdf.assert_in_order(&["seen[0]", "secure[true]"]);
        pdf.assert_lacks(&["hush"]);
    }
    let signing_in = site.serve("/in", [Reply::html("<p>In").header("set-cookie", "session=1")]);
    (0..2).for_each(|_| _ = server.caller.convert(&json!({"url": signing_in})).pdf());
    assert!(site.visits("/in").iter().all(|visit| !visit.headers.contains_key("cookie")));
    server.caller.convert(&json!({"url": inside})).assert_refused(422, "--allow-host");
    server.caller.convert(&json!({"url": file})).assert_refused(400, "file:");
    assert!(forbidden.visits("/").is_empty());
}

#[test]
fn other_sites_cannot_call_it_and_other_machines_need_the_token() {
    let asked = json!({"html": "<p>Hello"});
    let open = Server::start("example.com", &[]);
    let with =
        |caller: &Caller, name: &str, value: &str| caller.send(caller.converting(&asked).header(name, value)).status;
    let foreign = [
        ("origin", "http://evil.example"),
        ("origin", "null"),
        ("sec-fetch-site", "same-site"),
        ("host", "evil.example"),
    ];
    assert_eq!(foreign.map(|(name, value)| with(&open.caller, name, value)), [403; 4]);
    assert_eq!(with(&open.caller, "origin", &open.caller.url), 200);

    let refused = open.desk.run(&["serve", "--listen", "0.0.0.0:0"]);
    assert!(refused.code == 2 && refused.stderr.contains("PAGEFIT_TOKEN"), "{}", refused.stderr);
    let locked = Server::start("example.com", &["--token", "s:cret"]);
    let caller = &locked.caller;
    for path in ["/", "/metrics", "/version", "/api/v1/openapi.json"] {
        assert_eq!(caller.send(caller.request(Method::GET, path)).status, 401, "{path}");
    }
    let basic = |password| caller.converting(&asked).basic_auth("anyone", Some(password));
    let requests = [
        basic("s:cre"),
        basic("s:cret"),
        caller.converting(&asked).bearer_auth("s:cret"),
        basic("s:cret").header("origin", "null"),
    ];
    assert_eq!(requests.map(|request| caller.send(request).status), [401, 200, 200, 403]);
}

#[test]
fn a_person_converts_a_page_in_a_browser() {
    let site = Site::new();
    let server = Server::start(&site.address, &[]);
    let story = page("", &(text() + "<img src=/gone.png>")).replace("A test page", "&lt;b>Bold&lt;/b>");
    run_script(
        "one_page.py",
        &server.desk,
        &[&chrome(), &server.caller.url, &site.page("/", &story), &site.url("/gone")],
    );
    assert!(Pdf::open(&server.desk.path("saved.pdf"), json!(null)).tool("pdfinfo it.pdf").contains("(A4)"));
    assert_eq!(server.caller.metric("requests_total{outcome=\"done\"}"), Some(1.0));
}

#[test]
fn schemathesis_finds_no_server_error_and_no_mismatch() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let (_processes, url) = ([cluster.coordinator(), cluster.worker(&[])], site.page("/", "<p>Page"));
    cluster.await_end(&cluster.submit(&[&url, "--also", "epub,md"]));
    run_script("fuzz_api.py", &cluster.desk, &[cluster.var("PAGEFIT_URL"), TOKEN, &url]);
    let server = Server::start(&site.address, &[]);
    run_script("fuzz_api.py", &server.desk, &[&server.caller.url, "none", &url]);
}
