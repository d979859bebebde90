//! What the finder keeps, leaves out and recognises. Most of the pages are in `tests/pages/`.

use std::{collections::BTreeSet, fs, path::Path};

use crate::support::*;

const PARAGRAPH: &str = "<p>The tide fills the pond through a gate that shuts by itself when the water turns. \
    Some hours later the miller opens the sluice, and the pond drives the wheel until it is empty again.</p>";

fn in_project(path: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Converts the pages of a folder, checks their marks, and gives each PDF with its page's name.
fn convert_folder(folder: &str) -> Vec<(String, Pdf)> {
    let (site, desk, folder) = (Site::new(), Desk::new(), in_project("tests/pages").join(folder));
    let pages: Vec<(String, String)> = names_in(&folder)
        .into_iter()
        .map(|file| {
            let html = fs::read_to_string(folder.join(&file)).unwrap();
            let html = html.replace("{text}", &PARAGRAPH.repeat(6)).replace("{picture}", &picture(RED, 400, 200));
            (file.trim_end_matches(".html").to_owned(), html)
        })
        .collect();
    let urls: Vec<String> =
        pages.iter().enumerate().map(|(at, (_, html))| site.page(&format!("/{at}"), html)).collect();
    desk.run(&[&["convert", "--article"], &urls.iter().map(String::as_str).collect::<Vec<_>>()[..]].concat());
    let check = |((name, html), row): ((String, String), serde_json::Value)| {
        let (pdf, repeated) = (desk.pdf(&row), usize::from(name == "repeat"));
        let (text, wanted) = (text_of(&pdf), html.matches("KEEP").count() - repeated);
        assert_eq!((text.matches("KEEP").count(), text.matches("OUT").count()), (wanted, 0), "{name}: {text}");
        assert_eq!(text.matches("sluice,").count(), html.matches("sluice,").count(), "{name}");
        (name, pdf)
    };
    pages.into_iter().zip(desk.manifest()).map(check).collect()
}

/// The names of the rules in one of the tables of `rules.js`.
fn rules(table: &str) -> BTreeSet<String> {
    let source = fs::read_to_string(in_project("worker/engine/page/find/rules.js")).unwrap();
    let body = source.split_once(&format!("const {table} = {{\n")).unwrap().1.split_once("\n};").unwrap().0;
    let entries = body.lines().filter_map(|line| line.strip_prefix("  ")?.split_once([':', '(']));
    let names = entries.map(|(name, _)| name.trim_matches('\''));
    names.filter(|name| name.starts_with(char::is_lowercase)).map(str::to_owned).collect()
}

#[test]
fn each_rule_leaves_out_its_clutter_and_is_named_in_the_account() {
    let mut untested = rules("AGAINST");
    assert!(untested.len() > 10);
    for (name, pdf) in convert_folder("against") {
        let left_out = &pdf.row["quality"]["left_out"];
        let is_named = left_out.as_array().into_iter().flatten().any(|part| part["rule"] == *name);
        // An empty slot holds nothing to account for.
        assert!(if name == "empty-slot" { pdf.pages == 1 } else { is_named }, "{name}: {left_out}");
        assert_eq!(pdf.notices(), [""; 0], "{name}");
        untested.remove(&name);
    }
    assert_eq!(untested, BTreeSet::new());
}

#[test]
fn each_rule_takes_in_what_belongs_to_the_article() {
    let tested: BTreeSet<String> = convert_folder("for").into_iter().map(|(name, _)| name).collect();
    assert_eq!(tested, rules("FOR"));
}

#[test]
fn stand_ins_get_their_notice_and_honest_pages_get_none() {
    for (name, pdf) in convert_folder("stand-ins") {
        assert_eq!(pdf.notices().first().copied(), name.split('.').next(), "{name}");
    }
    for (name, pdf) in convert_folder("honest") {
        assert!(pdf.notices().iter().all(|code| *code == "no_article"), "{name}: {}", pdf.warnings());
    }
}

#[test]
fn a_deep_address_that_lands_on_another_page_is_not_found_and_counted_apart() {
    let (site, desk) = (Site::new(), Desk::new());
    let cards: String = (0..9).map(|at| format!("<h2><a href=/story/{at}>Another story of the day</a></h2>")).collect();
    site.page("/", &page("", &format!("<h1>Creek News</h1>{cards}")));
    site.page("/news/", &page("", &format!("<h1>News</h1>{cards}")));
    site.page("/tide-mills-explained", &format!("<title>Tide mills explained</title>{}", PARAGRAPH.repeat(6)));
    let moved = |from: &str, to: &str| site.serve(from, [Reply::html("").status(301).header("location", to)]);
    let urls = [
        moved("/2019/old-story", "/"),
        moved("/news/old-story", "/news/"),
        moved("/2019/tide-mills-explained", "/tide-mills-explained"),
    ];
    let ran = desk.run(&["convert", &urls[0], &urls[1], &urls[2]]);
    let notices: Vec<String> = desk.manifest().iter().map(|row| desk.pdf(row).notices().concat()).collect();
    assert_eq!(notices, ["not_found", "not_found", ""]);
    assert!(ran.stderr.contains(", 2 not the article"), "{}", ran.stderr);
}

#[test]
fn comments_follow_the_article_when_they_are_asked_for() {
    let html = fs::read_to_string(in_project("tests/pages/against/comments.html")).unwrap();
    let pdf = convert(&html.replace("{text}", &PARAGRAPH.repeat(6)), &["--article", "--comments"]);
    pdf.assert_in_order(&["Millers", "miller0", "miller1", "miller2"]);
    assert_eq!(text_of(&pdf).matches("rebuilt").count(), 3);
}

#[test]
fn a_lone_reply_is_kept_in_a_thread_and_unsigned_comments_when_they_are_asked_for() {
    let sign = |name: &str| format!("<a href=/u/{name}>{name}</a> <time>3 May 2024</time>");
    let topic = format!(
        "<h1>Pump</h1><div>{}{}</div><div class=reply>{}<p>Fuse</div>",
        sign("Asker"),
        PARAGRAPH.repeat(12),
        sign("Helper")
    );
    convert(&topic, &["--article"]).assert_in_order(&["Asker", "Helper", "Fuse"]);
    let story = format!(
        "<article><h1>Mills</h1>{}</article><div id=comments><b>Reader</b><p>Thanks</div>",
        PARAGRAPH.repeat(6)
    );
    convert(&story, &["--article", "--comments"]).assert_in_order(&["Mills", "Reader", "Thanks"]);
}

#[test]
fn prose_that_is_left_out_for_no_plain_reason_gives_doubt() {
    let apart = format!(
        "<div class=promo>{}</div>",
        "<div>This second story is about windmills, which turn in any month when there is a wind.</div>".repeat(9)
    );
    let pdf = convert(
        &format!("<main><article><h1>Mills</h1>{}</article>{apart}</main>", PARAGRAPH.repeat(6)),
        &["--article"],
    );
    assert_eq!(pdf.notices(), ["article_in_doubt"]);
    assert!(pdf.warnings().contains("This second story"));
}
