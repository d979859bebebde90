//! EPUB and Markdown, as epubcheck and Pandoc see them.

use std::process::Command;

use base64::{Engine, prelude::BASE64_STANDARD};
use reqwest::Method;
use serde_json::json;

use crate::support::*;

/// Text that would be markup if it were not escaped.
const AWKWARD: &str = "2. *stars* _lines_ [box](x) &lt;b&gt; &amp;amp; `tick` $5 and $6 # a|b \\";

fn article(title: &str) -> String {
    let middle = format!(
        "<h2 id='a b'>Ebb</h2><p onclick=steal()>{AWKWARD}</p><p>See <a href=javascript:steal()>this</a>, <a href='#a b'>that</a> \
         and <a href='/x|y'>more</a><sup><a href=#n1>1</a></sup>.</p><script>function steal() {{}}</script>\
         <figure>{}<figcaption>Caption</figcaption></figure>{}\
         <svg width=200 height=100 onload=steal()><rect width=200 height=100 fill=blue /></svg>\
         <math display=block><mfrac onclick=steal()><mi>h</mi><mn>2</mn></mfrac></math>\
         <table><tr><th colspan=2>Boats<tr><td>a|b<td>Two</table><pre>let fence = ```;</pre>",
        picture(RED, 300, 200),
        prose("b", 2)
    );
    let notes = "<ol class=footnotes><li id=n1>From the harbour log.</ol></article>";
    story("", &middle).replace("Headline", title).replace("</article>", notes)
}

fn tool(desk: &Desk, command: &[&str]) -> String {
    let ran = finish(Command::new(command[0]).args(&command[1..]).current_dir(desk.path("")));
    assert_eq!(ran.code, 0, "{command:?}: {}{}", ran.stdout, ran.stderr);
    ran.stdout
}

fn assert_valid(desk: &Desk, epub: &str) {
    tool(desk, &["java", "-jar", "/usr/share/java/epubcheck.jar", "--failonwarnings", epub]);
}

/// What Pandoc reads in a file, as HTML on one line.
fn as_html(desk: &Desk, file: &str) -> String {
    let from = if file.ends_with(".md") { "gfm+footnotes+yaml_metadata_block" } else { "epub" };
    tool(desk, &["pandoc", "--from", from, "--to", "html", "--mathml", "--wrap", "none", file])
}

#[test]
fn both_forms_hold_the_article_and_nothing_of_its_scripts() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", &article("Tides"));
    // Without --reader the page is loaded a second time.
    for flags in [&["-o", "one.pdf", "--also", "epub,md"][..], &["-o", "one.epub", "--also", "md"]] {
        assert_eq!(desk.run(&[&["convert", &url], flags].concat()).code, 0);
        assert_valid(&desk, "one.epub");
        for file in ["one.epub", "one.md"] {
            let html = as_html(&desk, file);
            let wanted = [
                AWKWARD,
                "Tides</h1>",
                "Ebb</h2>",
                "From the harbour log.",
                "a|b",
                "let fence = ```;",
                "<mfrac>",
                "x%7Cy",
            ];
            wanted.iter().for_each(|part| assert!(html.contains(part), "{file} lacks {part}: {html}"));
            assert_eq!((html.matches("<img").count(), html.contains("steal")), (2, false), "{file}: {html}");
        }
        assert!(
            tool(&desk, &["unzip", "-p", "one.epub", "article-1.xhtml"]).contains(r#"<aside epub:type="footnote""#)
        );
        assert_eq!(names_in(&desk.path("pictures")).len(), 2);
    }
}

#[test]
fn several_sources_make_one_book_that_names_what_it_lacks() {
    let (site, desk) = (Site::new(), Desk::new());
    let urls = [site.page("/1", &article("Tides")), site.url("/gone"), site.page("/2", &article("Mills"))];
    let ran = desk.run(&["convert", &urls[0], &urls[1], &urls[2], "-o", "book.epub", "--also", "md"]);
    assert_eq!(ran.code, 1, "{}", ran.stderr);
    assert_valid(&desk, "book.epub");
    for file in ["book.epub", "book.md"] {
        let html = as_html(&desk, file);
        assert!(html.find("Tides</h1>") < html.find("Mills</h1>") && html.contains("/gone"), "{html}");
        assert_eq!(html.matches("From the harbour log.").count(), 2, "{html}");
    }
    assert!(!desk.path("book.pdf").exists() && names_in(&desk.path("pictures")).len() == 2);
}

#[test]
fn a_file_that_pagefit_did_not_make_is_left_alone_and_a_lost_one_is_made_again() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", &article("Tides"));
    desk.write("notes.md", "My own notes");
    for flags in [&["-o", "notes.md"][..], &["-o", "notes.pdf", "--also", "md"]] {
        let ran = desk.run(&[&["convert", &url], flags].concat());
        assert!(ran.code != 0 && ran.stderr.contains("left alone"), "{}", ran.stderr);
    }
    assert_eq!(std::fs::read_to_string(desk.path("notes.md")).unwrap(), "My own notes");

    let run = || desk.run(&["convert", &url, "--reader", "--also", "epub"]).stderr;
    run();
    let epub = desk.path("pdfs").join(desk.manifest()[0]["file"].as_str().unwrap()).with_extension("epub");
    assert!(run().contains("already done"));
    std::fs::remove_file(&epub).unwrap();
    assert!(!run().contains("already done") && epub.exists());
}

fn answers_in_each_form(caller: &Caller, url: &str) {
    let asked = |query: &str, options| {
        caller.send(
            caller
                .request(Method::POST, &format!("/api/v1/convert{query}"))
                .json(&json!({"url": url, "options": options})),
        )
    };
    let epub = asked("?format=epub", json!({}));
    assert_eq!(
        (epub.headers["content-type"].to_str().unwrap(), &epub.body[30..38]),
        ("application/epub+zip", &b"mimetype"[..])
    );
    let row = asked("?format=json", json!({"reader": true, "also": ["md"]})).json();
    assert_eq!(&BASE64_STANDARD.decode(row["md"].as_str().unwrap()).unwrap()[30..40], b"article.md");
    asked("", json!({"also": ["md"]})).assert_refused(400, "format=json");
}

#[test]
fn serve_answers_in_each_form() {
    let site = Site::new();
    answers_in_each_form(&Server::start(&site.address, &[]).caller, &site.page("/", &article("Tides")));
}

#[test]
fn a_cluster_stores_each_form_beside_the_pdf() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let _processes = [cluster.coordinator(), cluster.worker(&[])];
    let urls = [site.page("/1", &article("Tides")), site.page("/2", &article("Mills"))];
    let batch = cluster.submit(&[&urls[0], &urls[1], "--reader", "--also", "epub,md"]);
    let (rows, code) = cluster.fetch(&batch);
    assert_eq!((code, &rows[1]["also"]), (0, &json!(["epub", "md"])));
    let name = rows[1]["file"].as_str().unwrap().replace(".pdf", ".md");
    assert!(as_html(&cluster.desk, &format!("pdfs/{name}")).contains("Mills</h1>"));
    assert_eq!(names_in(&cluster.desk.path("pdfs/pictures")).len(), 2);

    assert_eq!(cluster.run(&["fetch", &batch, "-o", "book.epub"]).code, 0);
    assert!(as_html(&cluster.desk, "book.epub").contains("Mills</h1>"));
    let token = cluster.var("PAGEFIT_TOKEN");
    cluster.desk.write("all.zip", cluster.request(Method::GET, &format!("/api/v1/batches/{batch}/zip"), token, "").1);
    assert_eq!(tool(&cluster.desk, &["unzip", "-Z1", "all.zip"]).lines().count(), 2 * 3 + 2 + 1);
    answers_in_each_form(&Caller::new(&cluster.address, token), &urls[0]);
}
