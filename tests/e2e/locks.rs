//! Passwords and permissions.

use std::process::Command;

use reqwest::Method;
use serde_json::json;

use crate::support::*;

const PASSWORD: &str = "sésame (1)";
const MUPDF: &str = "import pymupdf, sys; pdf = pymupdf.open(sys.argv[1]); assert pdf.authenticate(sys.argv[2])
print(*(page.get_text() for page in pdf))";

/// What poppler, MuPDF and qpdf say of it, or None for each that cannot open it.
fn read(desk: &Desk, file: &str, password: &str) -> [Option<String>; 3] {
    let (mut poppler, mut mupdf, mut qpdf) = (Command::new("pdftotext"), test_tool("python"), Command::new("qpdf"));
    poppler.args(["-upw", password, "-opw", password, file, "-"]);
    mupdf.args(["-c", MUPDF, file, password]);
    qpdf.args([&format!("--password={password}"), "--check", file]);
    [poppler, mupdf, qpdf]
        .map(|mut reader| finish(reader.current_dir(desk.path(""))))
        .map(|ran| (ran.code == 0).then_some(ran.stdout))
}

#[track_caller]
fn assert_locked(desk: &Desk, file: &str, words: &[&str]) {
    assert_eq!([read(desk, file, ""), read(desk, file, "wrong")], [[None, None, None], [None, None, None]]);
    let [poppler, mupdf, qpdf] = read(desk, file, PASSWORD).map(Option::unwrap);
    assert!(words.iter().all(|word| poppler.contains(word) && mupdf.contains(word)), "{poppler} {mupdf}");
    assert!(qpdf.contains("file encryption method: AESv3"), "{qpdf}");
    assert!(!String::from_utf8_lossy(&std::fs::read(desk.path(file)).unwrap()).contains("A test page"));
}

#[test]
fn a_locked_pdf_opens_with_its_password_and_not_without() {
    let (desk, red) = (Desk::new(), [200, 30, 30]);
    desk.write("a.html", page("", &format!("<p>Alpha{}", picture(red, 200, 200))));
    desk.write("b.html", page("", "<p>Beta"));
    desk.run(&["convert", "b.html", "-o", "plain.pdf"]);
    let locks = ["--password", PASSWORD, "--owner-password", "master", "--deny", "print,copy", "--tagged"];
    let ran = desk.run(&[&["convert", "a.html", "plain.pdf", "--report"][..], &locks].concat());
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let files: Vec<String> =
        desk.manifest().iter().map(|row| format!("pdfs/{}", row["file"].as_str().unwrap())).collect();
    assert_locked(&desk, &files[0], &["Alpha"]);
    assert_locked(&desk, &files[1], &["Beta"]);
    let [.., qpdf] = read(&desk, &files[0], "master").map(Option::unwrap);
    for line in [
        "print high resolution: not allowed",
        "extract for any purpose: not allowed",
        "extract for accessibility: allowed",
    ] {
        assert!(qpdf.contains(line), "{qpdf}");
    }
    finish(
        Command::new("qpdf").args(["--password=master", "--decrypt", &files[0], "open.pdf"]).current_dir(desk.path("")),
    );
    assert_eq!(Pdf::open(&desk.path("open.pdf"), json!(null)).patches(red).len(), 1);

    assert_eq!(desk.run(&[&["convert", "a.html", "b.html", "-o", "book.pdf"][..], &locks].concat()).code, 0);
    assert_locked(&desk, "book.pdf", &["Contents", "Alpha", "Beta"]);
    for (flags, reason) in [
        (["--password=x", "--pdfa=2b"], "forbids passwords"),
        (["--deny=print", "--tagged"], "deny needs"),
        (["--password=m²", "--tagged"], "variant letter"),
        (["--password=x", "--explain"], "show the page"),
    ] {
        let ran = desk.run(&[&["convert", "a.html"][..], &flags].concat());
        assert!(ran.code == 2 && ran.stderr.contains(reason), "{}", ran.stderr);
    }
}

#[test]
fn a_cluster_locks_its_pdfs_and_its_book_and_shows_no_password() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _running = (cluster.coordinator(), cluster.worker(&[]));
    let [a, b] = ["Alpha", "Beta"].map(|word| site.page(&format!("/{word}"), &page("", word)));
    let batch = cluster.submit(&[&a, &b, "--password", PASSWORD]);
    cluster.await_end(&batch);
    assert_eq!(cluster.run(&["fetch", &batch, "-o", "book.pdf"]).code, 0);
    assert_locked(&cluster.desk, "book.pdf", &["Alpha", "Beta"]);
    let shown = cluster.get(&format!("/batches/{batch}"));
    assert!(shown["options"]["password"] == "***" && !cluster.log().contains(PASSWORD), "{shown}");
    let job = &cluster.get(&format!("/batches/{batch}/jobs"))["items"][0]["id"];
    assert_eq!(cluster.request(Method::GET, &format!("/api/v1/jobs/{job}/pages/1"), TOKEN, "").0, 404);
}

#[test]
fn gotenbergs_fields_lock_a_page_and_a_merge() {
    let (server, field) = (Server::start("none.invalid", &[]), format!("userPassword={PASSWORD}"));
    let (caller, desk) = (&server.caller, &server.desk);
    desk.write("index.html", page("", "Alpha"));
    desk.write("a.pdf", caller.form(desk, "/forms/chromium/convert/html", &["files=@index.html"]).body);
    for (route, file) in
        [("/forms/chromium/convert/html", "files=@index.html"), ("/forms/pdfengines/merge", "files=@a.pdf")]
    {
        assert_eq!(caller.form(desk, route, &[file, &field, "allowPrinting=false"]).status, 200);
        assert_locked(desk, "answer", &["Alpha"]);
    }
}
