//! What goes in and where it ends up: sources, names, the catalog, and files that must not be lost.

use std::{fs, process::Command};

use reqwest::Method;
use serde_json::{Value, json};

use crate::support::*;

fn titled(title: &str) -> String {
    format!(
        "<meta charset=utf-8><title>{title}</title><meta property=article:published_time content=2024-05-16><p>Text"
    )
}

fn files(rows: &[Value]) -> Vec<String> {
    rows.iter().map(|row| row["file"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn nothing_but_a_pdf_is_replaced_and_wrong_usage_is_found_before_any_job() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", "<p>Page");
    ["a.html", "notes.txt", "report.html", "list.csv"].iter().for_each(|name| desk.write(name, "<p>Mine"));
    for (args, cause) in [
        (&["-o", "a.html"][..], "not a PDF"),
        (&["a.html", "-o", "notes.txt"], "not a PDF"),
        (&["-o", "notes.txt/a.pdf"], "cannot write"),
        (&["-o", "/proc/a.pdf"], "cannot write"),
        (&["-o", &"a".repeat(300)], "cannot write"),
        (&["--out-dir", ".", "--report"], "not pagefit's"),
        (&["--hide", "div["], "not a CSS selector"),
        (&["--file-name", "{titel}"], "unknown field"),
        (&["list.csv"], "--input"),
    ] {
        let ran = desk.run(&[&["convert", &url], args].concat());
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{args:?}: {}", ran.stderr);
    }
    assert!(site.visits("/").is_empty() && fs::read(desk.path("a.html")).unwrap() == b"<p>Mine");

    let feed = site.serve("/feed", [Reply::of("application/rss+xml", b"<?xml version='1.0'?><rss><channel/></rss>")]);
    let lists = [
        feed,
        site.serve("/map", [Reply::of("text/xml", b"<urlset/>")]),
        site.serve("/list", [Reply::of("text/plain", url.as_bytes())]),
    ];
    desk.run(&["convert", &lists[0], &lists[1], &lists[2]]);
    assert_eq!(desk.manifest().iter().filter(|row| row["error"].to_string().contains("with --input")).count(), 3);
}

#[test]
fn a_pdf_that_the_user_has_edited_is_never_replaced() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", &titled("Tides"));
    let night = |flags: &[&str]| {
        assert_eq!(desk.run(&[&["convert", &url, "--file-name", "{title}"], flags].concat()).code, 0);
        desk.manifest()[0]["file"].as_str().unwrap().to_owned()
    };
    let file = format!("pdfs/{}", night(&[]));
    let made = fs::read(desk.path(&file)).unwrap();
    desk.write(&file, &made[..made.len() / 2]);
    assert_eq!((night(&[]), site.visits("/").len()), ("Tides.pdf".into(), 2));
    let edited = [&made[..], b"% a highlight\n%%EOF\n"].concat();
    desk.write(&file, &edited);
    assert_eq!((night(&[]), site.visits("/").len()), ("Tides.pdf".into(), 2));
    assert_ne!(night(&["--paper", "a4"]), "Tides.pdf");
    assert!(fs::read(desk.path(&file)).unwrap() == edited);
}

#[test]
fn links_are_merged_with_those_of_earlier_nights() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/a", &titled("Tides"));
    for ending in ["#top", "?utm_source=mail", ""] {
        assert_eq!(desk.run(&["convert", &format!("{url}{ending}"), "--merge-links"]).code, 0);
    }
    assert_eq!(names_in(&desk.path("pdfs")).iter().filter(|name| name.ends_with(".pdf")).count(), 1);
}

#[test]
fn a_second_night_adds_to_the_catalog_and_takes_no_name_from_the_first() {
    let (site, desk) = (Site::new(), Desk::new());
    let [one, two, three] = [("/1", "Tides: two a day"), ("/2", "TIDES: two a day"), ("/3", "Café &lt;b>")]
        .map(|(path, title)| site.page(path, &titled(title)));
    fs::create_dir_all(desk.path("pdfs/Sea")).unwrap();
    desk.write("pdfs/Sea/2024-05-16 Café -b.pdf", "mine");
    let night = |rows: &[&str]| {
        desk.write("list.csv", rows.iter().fold("url,folder".to_owned(), |list, url| format!("{list}\n{url},Sea")));
        desk.run(&["convert", "-i", "list.csv", "--file-name", "{folder}/{date} {title}", "--merge-links", "--report"]);
        files(&desk.manifest())
    };
    assert_eq!(night(&[&one, &format!("{one}?utm_source=mail#top")]), ["Sea/2024-05-16 Tides - two a day.pdf"]);
    let second = night(&[&two, &three]);
    assert!(
        second[0].starts_with("Sea/2024-05-16 TIDES - two a day-") && second[1].starts_with("Sea/2024-05-16 Café -b-"),
        "{second:?}"
    );
    assert_eq!(night(&[&three, &one, &two])[2], second[0]);
    assert_eq!(["/1", "/2", "/3"].map(|path| site.visits(path).len()), [1; 3]);

    fs::remove_file(desk.path("pdfs").join(&second[0])).unwrap();
    night(&[&three]);
    assert_eq!(fs::read_to_string(desk.path("pdfs/catalog.jsonl")).unwrap().lines().count(), 2);
    assert_eq!(fs::read(desk.path("pdfs/Sea/2024-05-16 Café -b.pdf")).unwrap(), b"mine");
    run_script("catalog.py", &desk, &[&chrome()]);
}

#[test]
fn fetch_and_the_zip_agree_on_names_from_a_template() {
    let site = Site::new();
    let cluster = Cluster::new(&site.address);
    let (desk, _processes) = (&cluster.desk, [cluster.coordinator(), cluster.worker(&[])]);
    let urls = ["/1", "/2", "/3"].map(|path| site.page(path, &titled("Same")));
    desk.write("list.csv", format!("url,tags\n{},a\n{},a\n{},b|c", urls[0], urls[1], urls[2]));
    desk.write("config.toml", "proxy = 'http://proxy.example:3128'");
    let submitted =
        cluster.run(&["submit", "-i", "list.csv", "--file-name", "{tags}/{title}", "--config", "config.toml"]);
    assert!(submitted.stderr.contains("`proxy` in config.toml does not apply"), "{}", submitted.stderr);
    let mut names = files(&cluster.fetch("1").0);
    names.sort();
    assert!(names[0].starts_with("a/Same-") && names[1..] == ["a/Same.pdf", "b, c/Same.pdf"], "{names:?}");
    desk.write("all.zip", cluster.request(Method::GET, "/api/v1/batches/1/zip", TOKEN, "").1);
    let compared = finish(
        Command::new("sh")
            .args(["-c", "unzip -q all.zip -d zip && diff -r -x 'catalog.*' zip pdfs"])
            .current_dir(desk.path("")),
    );
    assert!(
        compared.code == 0 && cluster.run(&["fetch", "1"]).stderr.contains("3 already done"),
        "{}",
        compared.stdout
    );

    assert_eq!(cluster.post("/batches", &json!({"urls": urls, "options": {"only": "p:contains(a)"}})).0, 400);
    let later = cluster.submit(&[&urls[0], "--start-at", "1h"]);
    cluster.run(&["cancel", &later]);
    assert!(cluster.run(&["retry", &later]).stderr.contains("--cancelled"));
}

#[test]
fn standard_input_folders_and_standard_output_work_as_for_other_programs() {
    let (site, desk) = (Site::new(), Desk::new());
    let square = |colour: [u8; 3]| png(&image::RgbImage::from_pixel(99, 99, colour.into()));
    desk.write("near.png", square(RED));
    desk.write(
        "in",
        format!(
            "<p>Grüße<img src=near.png><img src={}>",
            site.serve("/far.png", [Reply::of("image/png", &square(BLUE))])
        ),
    );
    let piped = |args: &[&str]| {
        let output = desk.command(args).stdin(fs::File::open(desk.path("in")).unwrap()).output().unwrap();
        assert!(output.status.success() && output.stdout.starts_with(b"%PDF-") && output.stdout.ends_with(b"%%EOF"));
        desk.write("out.pdf", output.stdout);
        Pdf::open(&desk.path("out.pdf"), Value::Null)
    };
    let pdf = piped(&["convert", "-", "-o", "-"]);
    assert_eq!((pdf.word("Grüße").page, pdf.patches(RED).len(), pdf.patches(BLUE).len()), (1, 1, 1));

    fs::create_dir_all(desk.path("site/2_files")).unwrap();
    for (name, text) in
        [("10.md", "# Ten"), ("2.html", "<p>Two"), ("2_files/frame.html", "<p>Frame"), ("style.css", "")]
    {
        desk.write(&format!("site/{name}"), text);
    }
    let book = piped(&["convert", "site", "-o", "-"]);
    assert_eq!((book.pages, book.word("Two").page, book.pages_with("Ten").last()), (3, 2, Some(&3)));
    assert!(!desk.path("-").exists() && desk.is_tidy());
}

#[test]
fn an_old_workbook_and_the_feeds_of_opml_are_read() {
    let (site, desk) = (Site::new(), Desk::new());
    let write = "import xlwt; b = xlwt.Workbook(); s = b.add_sheet('S'); s.write(2, 1, 'Link'); s.write(3, 1, 'example.com/é'); b.save('a.xls')";
    finish(test_tool("python").args(["-c", write]).current_dir(desk.path("")));
    assert_eq!(desk.run(&["convert", "--dry-run", "-i", "a.xls"]).stdout, "https://example.com/%C3%A9\n");

    let feed = site.serve("/blog/feed", [Reply::of("text/xml", b"<rss><item><link>post</link></item></rss>")]);
    desk.write(
        "a.opml",
        format!(
            "<opml><outline xmlUrl='{}'/><outline xmlUrl='{feed}' htmlUrl='{}'/></opml>",
            site.url("/gone"),
            site.url("/")
        ),
    );
    let ran = desk.run(&["convert", "--dry-run", "-i", "a.opml"]);
    assert!(
        ran.code == 1 && ran.stdout.trim() == site.url("/blog/post") && ran.stderr.contains("404"),
        "{}",
        ran.stderr
    );
}
