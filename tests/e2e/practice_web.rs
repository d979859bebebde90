//! The quick part of the practice web in `tests/web`: real sites, with their scripts running.

use std::{
    collections::BTreeMap,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use serde_json::{Value, from_value};

use crate::support::*;

/// A picture is there if this many pixels have its colour, at 24 to the inch: four square inches.
const MIN_PIXELS: usize = 4 * 24 * 24;
const COLOUR_TOLERANCE: u8 = 20;
/// Other tests share the machine, and how long a job takes is for the benchmarks.
const FLAGS: [&str; 6] = ["--retries", "0", "--concurrency", "2", "--timeout", "2m"];

#[test]
fn every_page_comes_out_whole_in_the_headless_shell() {
    // pagefit prefers it, and scripts/test installs it on every system that has a package of it.
    assert_whole_in(&chrome());
}

#[test]
fn every_page_comes_out_whole_in_the_full_browser() {
    let full =
        ["chromium", "google-chrome"].into_iter().find(|name| Command::new(name).arg("--version").output().is_ok());
    assert_whole_in(full.expect("scripts/test installs the full browser"));
}

#[test]
fn without_its_scripts_a_page_is_found_to_lack_text_and_pictures() {
    let (_server, mut web) = serve();
    web.pages.retain(|page| page.name == "react/hydrated/bread at 0 ms");
    let faults = faults_of(&web, &["--no-js", "--skip-step", "lazy"]).join("\n");
    assert!(faults.contains("lacks \"Keeping notes\"") && faults.contains("lacks flour.jpg"), "{faults}");
    assert!(!faults.contains("Shares of the flour"), "{faults}");
}

fn assert_whole_in(browser: &str) {
    let (_server, web) = serve();
    let faults = faults_of(&web, &["--chrome", browser]);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

struct Web {
    /// A home folder in which Chrome finds the authority behind the sites' certificates.
    home: String,
    pages: Vec<Page>,
}

struct Page {
    name: String,
    url: String,
    sentences: Vec<String>,
    pictures: BTreeMap<String, [u8; 3]>,
    lacks: Vec<String>,
}

/// Stopped by closing its input, as `wait` does. If it were killed, the sites' own servers would live on.
struct WebServer(Child);

impl Drop for WebServer {
    fn drop(&mut self) {
        _ = self.0.wait();
    }
}

fn serve() -> (WebServer, Web) {
    let mut node = Command::new("node");
    node.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/web/serve.js"), "quick"]);
    let mut server = WebServer(node.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next();
    let about: Value = line.expect("the practice web starts; scripts/test builds it").unwrap().parse().unwrap();
    let pages = about["pages"].as_array().unwrap().iter().map(Page::read).collect();
    (server, Web { home: about["home"].as_str().unwrap().into(), pages })
}

/// Converts the pages in one batch, and lists all that is wrong with them.
fn faults_of(web: &Web, flags: &[&str]) -> Vec<String> {
    let desk = Desk::new();
    let mut command = desk.command(&[&["convert"], &FLAGS[..], flags].concat());
    let ran = finish(command.args(web.pages.iter().map(|page| &page.url)).env("HOME", &web.home));
    let rows = desk.manifest();
    assert!(!rows.is_empty() && rows.len() == web.pages.len(), "{}", ran.stderr);
    let mut all = Vec::new();
    for (page, row) in web.pages.iter().zip(&rows) {
        let faults = if row["status"] == "done" { page.faults(&desk.pdf(row)) } else { vec![row["error"].to_string()] };
        all.extend(faults.iter().map(|fault| format!("{}: {fault}", page.name)));
    }
    all
}

impl Page {
    fn read(page: &Value) -> Self {
        Self {
            name: page["name"].as_str().unwrap().into(),
            url: page["url"].as_str().unwrap().into(),
            sentences: from_value(page["sentences"].clone()).unwrap(),
            pictures: from_value(page["pictures"].clone()).unwrap(),
            lacks: from_value(page["lacks"].clone()).unwrap(),
        }
    }

    fn faults(&self, pdf: &Pdf) -> Vec<String> {
        let text = letters(&pdf.tool("pdftotext -layout it.pdf -"));
        let has = |sentence: &&String| text.contains(&letters(sentence));
        let pixels = pixels_of(pdf);
        let shows = |colour: &[u8; 3]| {
            let is_near = |pixel: &&[u8; 3]| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(*b) < COLOUR_TOLERANCE);
            pixels.iter().filter(is_near).count() >= MIN_PIXELS
        };
        let lost_text = self.sentences.iter().filter(|it| !has(it)).map(|it| format!("lacks {it:?}"));
        let lost_pictures = self.pictures.iter().filter(|(_, it)| !shows(it)).map(|(name, _)| format!("lacks {name}"));
        let unwanted = self.lacks.iter().filter(has).map(|it| format!("shows {it:?}"));
        let notices = pdf.row["notices"].as_array().unwrap().iter().map(|notice| format!("has the notice {notice}"));
        lost_text.chain(lost_pictures).chain(unwanted).chain(notices).collect()
    }
}

fn letters(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// Of all its pages, at 24 to the inch.
fn pixels_of(pdf: &Pdf) -> Vec<[u8; 3]> {
    let sparse = |page| {
        let image = pdf.render(page);
        let places = (0..image.height()).step_by(4).flat_map(|y| (0..image.width()).step_by(4).map(move |x| (x, y)));
        places.map(|(x, y)| image.get_pixel(x, y).0).collect::<Vec<_>>()
    };
    (1..=pdf.pages).flat_map(sparse).collect()
}
