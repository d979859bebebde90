//! Tags, PDF/A, PDF/UA, and the same bytes each time.

use serde_json::json;

use crate::support::*;

const RED: [u8; 3] = [200, 30, 30];
const STRICTEST: [&str; 3] = ["--pdfua", "--pdfa", "2b"];

fn described(words: &str, height: u32) -> String {
    picture(RED, 400, height).replace("<img", &format!("<img alt='{words}'"))
}

/// Words such as `a0` that wrap by themselves.
fn prose(name: &str, words: usize) -> String {
    (0..words).map(|word| format!("{name}{word} ")).collect()
}

/// Several pages of all that has a tag, and of what Chrome tags badly.
fn article() -> String {
    let rows: String = (0..70).map(|row| format!("<tr><th>r{row}<td><td>c{row}")).collect();
    let body = format!(
        "<h2>Head</h2><p>{}<figure>{}<figcaption>Caption</figcaption></figure><p>{}\
         <h5>Skipped</h5><ul><li>one<li><p>two</p><ol><li>three</ol></ul>\
         <table border=1><thead><tr><td><th>Left<th>Right<tbody>{rows}</table>\
         <div class=said>words <a href=https://example.com/>linked <b>words</b></a> <i lang=fr>mots</i></div>\
         <p style='opacity:.6;background:linear-gradient(#fff,#ccc)'>faint <u>text</u><p>end &#x10fffd;",
        prose("a", 440),
        described("A red field", 500),
        prose("b", 900),
    );
    page(".said::before{content:'Generated '}", &body)
}

fn words_by_tags(pdf: &Pdf) -> Vec<String> {
    let tree = pdf.tool("pdfinfo -struct-text it.pdf");
    let quoted = tree.lines().filter_map(|line| line.trim().strip_prefix('"')?.strip_suffix('"'));
    quoted.flat_map(str::split_whitespace).map(str::to_owned).collect()
}

fn claims(pdf: &Pdf) -> [bool; 2] {
    ["pdfaid:part>", "pdfuaid:part>"].map(|claim| pdf.tool("pdfinfo -meta it.pdf").contains(claim))
}

#[track_caller]
fn assert_meets(pdf: &Pdf, level: &str) {
    assert_eq!([pdf.broken_rules(level), pdf.broken_rules("ua1")], ["", ""], "{}", pdf.row);
}

#[test]
fn tags_give_each_word_once_and_in_order_across_breaks_tables_and_floats() {
    let flags = ["--float-figures", "--page-numbers", "--watermark", "DRAFT"];
    let pdf = convert(&article(), &[&flags[..], &STRICTEST].concat());
    let rows: String = (0..70).map(|row| format!("r{row} c{row} ")).collect();
    let expected = format!(
        "Head {} Caption {} Skipped one two 1. three Left Right {rows} Generated words linked words mots faint text end \u{fffd}",
        prose("a", 440),
        prose("b", 900)
    );
    assert_eq!(words_by_tags(&pdf).join(" "), expected.split_whitespace().collect::<Vec<_>>().join(" "));
    assert!(pdf.pages_with("Left").len() > 1, "the head is repeated");
    assert!(pdf.word("b0").page < pdf.word("Caption").page, "the figure has floated");
    assert_meets(&pdf, "2b");

    let tree = pdf.tool("pdfinfo -struct it.pdf");
    let roles: Vec<&str> =
        tree.lines().filter_map(|line| line.split([' ', ':']).find(|word| !word.is_empty())).collect();
    assert_eq!(roles[..8], ["Document", "H1", "P", "Sect", "Figure", "Caption", "P", "H2"], "{tree}");
    let cells: Vec<&str> = roles.into_iter().filter(|role| ["TH", "TD"].contains(role)).collect();
    assert_eq!((&cells[..6], cells.len()), (&["TD", "TH", "TH", "TH", "TD", "TD"][..], 3 * 71));
    let objects = pdf.tool("qpdf --json --json-key=qpdf it.pdf");
    for entry in [r#""/Alt": "u:A red field""#, r#""/Lang": "u:fr""#, r#""/Contents": "u:linked words""#] {
        assert!(objects.contains(entry), "{entry}");
    }

    let plain = convert(&article(), &flags);
    assert_eq!(plain.row["quality"], pdf.row["quality"]);
    for number in 1..=plain.pages {
        let (one, other) = (plain.render(number), pdf.render(number));
        let differing = one.iter().zip(other.iter()).filter(|(a, b)| a.abs_diff(**b) > 16).count();
        // A glyph that lies just between two pixels may be drawn on either.
        assert!(differing < one.len() / 100, "{differing} samples differ on page {number}");
    }
    // By place and not in turn, since poppler has no fixed turn for the letters of a slanted watermark.
    for one in &plain.words {
        let alike: Vec<_> =
            pdf.words.iter().filter(|other| (other.page, &other.text) == (one.page, &one.text)).collect();
        let is_in_place = alike.iter().any(|other| (one.left - other.left).hypot(one.top - other.top) < 0.02);
        assert!(is_in_place, "{one:?} became {alike:?}");
    }
}

#[test]
fn tags_survive_a_range_of_pages_and_a_book() {
    let part = convert(&article(), &[&["--pages", "3-4"][..], &STRICTEST].concat());
    assert_meets(&part, "2b");
    let words = words_by_tags(&part);
    assert!(words.contains(&"r5".to_owned()) && !words.contains(&"a0".to_owned()), "{words:?}");

    let desk = Desk::new();
    desk.write("a.html", article());
    desk.write("b.html", page("", "<h3>Second</h3><p>Its <a href=a.html>words</a>").replace("en-GB", "de"));
    let ran =
        desk.run(&["convert", "a.html", "b.html", "-o", "book.pdf", "--pdfua", "--pdfa", "3b", "--attach-source"]);
    assert!(ran.code == 0 && !ran.stderr.contains("claim"), "{}", ran.stderr);
    let book = Pdf::open(&desk.path("book.pdf"), json!(null));
    assert_meets(&book, "3b");
    let words = words_by_tags(&book);
    assert_eq!(
        (words[0].as_str(), &words[words.len() - 3..]),
        ("Contents", &["Second", "Its", "words"].map(String::from)[..])
    );
    book.tool("pdfdetach -saveall it.pdf");
    assert!(book.tool("cat source-0002.mhtml").replace("=\r\n", "").contains("<h3>Second</h3>"));
}

#[test]
fn what_only_the_author_can_supply_is_a_notice_and_no_claim() {
    let site = Site::new();
    let photo =
        site.serve("/harbour.png", [Reply::of("image/png", &png(&image::RgbImage::from_pixel(90, 90, RED.into())))]);
    let chart = "<svg id=chart width=200 height=200><circle r=90 cx=99 cy=99 /></svg>";
    let decoration = picture(RED, 200, 200).replace("<img", "<img alt=''");
    let bodies = [format!("<p>Text<img src={photo}>"), format!("<p>Text{chart}"), format!("<p>Text{decoration}")];
    let [unlabelled, drawn, decorated] = bodies.map(|body| page("", &body));
    let pdfs =
        convert_all([&unlabelled, &drawn, "<title>T</title><p>Text", "<html lang=en><p>Text", &decorated], &STRICTEST);
    for (pdf, lack) in pdfs.iter().zip(["harbour.png", "<svg id=\"chart\">", "no language", "no title"]) {
        assert!(pdf.notices() == ["standard_unmet"] && pdf.warnings().contains(lack), "{}", pdf.row);
        assert_eq!((claims(pdf), pdf.broken_rules("2b")), ([true, false], String::new()));
    }
    assert_meets(&pdfs[4], "2b");
    assert_meets(&convert("<p>Text", &[&["--title", "T", "--language", "en"][..], &STRICTEST].concat()), "2b");
}

#[test]
fn what_chrome_cannot_tag_is_named_and_nothing_is_claimed() {
    let bodies = [
        "<div id=card style='filter:drop-shadow(0 1px 2px gray)'>Words</div>",
        "<iframe id=card srcdoc='<h1>Words'></iframe>",
    ];
    let [filtered, framed] = bodies.map(|body| page("", &format!("<p>Text</p>{body}")));
    for pdf in convert_all([&filtered, &framed], &["--pdfua"]) {
        assert!(
            pdf.notices() == ["untagged", "standard_unmet"] && pdf.warnings().contains("id=\"card\""),
            "{}",
            pdf.row
        );
        assert_eq!(claims(&pdf), [false; 2]);
    }
}

#[test]
fn a_formula_is_described_by_its_source() {
    let site = Site::new();
    site.serve("/katex.js", [Reply::of("text/javascript", &library("katex/dist/katex.min.js"))]);
    site.serve("/katex.css", [Reply::of("text/css", &library("katex/dist/katex.min.css"))]);
    let body = r"<link rel=stylesheet href=katex.css><p>So <span id=f></span><script src=katex.js></script><script>katex.render('x \\ne y', f)</script>";
    let pdf = convert_url(&site.page("/", &page("", body)), &STRICTEST);
    assert!(pdf.tool("qpdf --json --json-key=qpdf it.pdf").contains(r#""/Alt": "u:x \\ne y""#));
    assert_meets(&pdf, "2b");
}

#[test]
fn text_with_a_shadow_is_read_once_and_hidden_text_after_the_line_above() {
    let body = "<h1 style='text-shadow:2px 2px red'>Hello</h1><ol><li>one</ol><h2 aria-hidden=true>Head</h2>";
    assert_eq!(words_by_tags(&convert(&page("", body), &["--tagged"])), ["Hello", "1.", "one", "Head"]);
}

#[test]
fn ligatures_are_tagged_as_their_letters() {
    let words = "The office staff find five flowers ".repeat(9);
    assert_eq!(
        words_by_tags(&convert(&page("p{font-family:'DejaVu Serif'}", &format!("<p>{words}")), &["--tagged"]))
            .join(" "),
        words.trim()
    );
}

#[test]
fn an_article_that_a_dialog_hid_from_screen_readers_is_tagged() {
    let pdf = convert(
        &page("", &format!("<main aria-hidden=true inert><h1>Head</h1><p>{}</main>", prose("a", 99))),
        &["--tagged"],
    );
    assert!(pdf.tool("pdfinfo -struct it.pdf").contains("H1") && words_by_tags(&pdf).len() == 100);
}

#[test]
fn a_pdf_that_is_stored_as_it_is_claims_nothing_and_nor_does_its_book() {
    let desk = Desk::new();
    desk.write("a.html", page("", "<p>Words"));
    desk.run(&["convert", "a.html", "-o", "plain.pdf"]);
    desk.run(&[&["convert", "plain.pdf"][..], &STRICTEST].concat());
    assert_eq!(
        desk.pdf(&desk.manifest()[0]).notices(),
        ["stored_as_is", "untagged", "standard_unmet", "standard_unmet"]
    );
    let ran = desk.run(&[&["convert", "a.html", "plain.pdf", "-o", "book.pdf"][..], &STRICTEST].concat());
    assert!(ran.stderr.contains("does not claim PDF/A, because the article"), "{}", ran.stderr);
    assert_eq!(claims(&Pdf::open(&desk.path("book.pdf"), json!(null))), [false; 2]);
}

#[test]
fn pixels_can_be_archived_but_not_tagged() {
    assert_eq!(convert(&page("", &text()), &["--mode", "raster", "--pdfa", "2b"]).broken_rules("2b"), "");
    for (flags, reason) in
        [(["--tagged", "--mode=raster"], "mode vector"), (["--attach-source", "--pdfa=2b"], "pdfa 3b")]
    {
        let ran = Desk::new().run(&[&["convert", "https://example.invalid/"][..], &flags].concat());
        assert!(ran.code == 2 && ran.stderr.contains(reason), "{}", ran.stderr);
    }
}

#[test]
fn with_source_date_epoch_the_same_page_gives_the_same_bytes() {
    let (desk, site) = (Desk::new(), Site::new());
    let url = site.page("/", &article());
    let all = ["--pdfua", "--pdfa=3b", "--attach-source", "--header-template", "<span class=date></span>"];
    for flags in [&[][..], &all] {
        let [first, second] = ["1.pdf", "2.pdf"].map(|file| {
            let ran = finish(
                desk.command(&[&["convert", &url, "-o", file], flags].concat()).env("SOURCE_DATE_EPOCH", "1000000000"),
            );
            assert_eq!(ran.code, 0, "{}", ran.stderr);
            std::fs::read(desk.path(file)).unwrap()
        });
        assert!(first == second, "{flags:?}");
        let pdf = Pdf::open(&desk.path("1.pdf"), json!(null));
        assert!(pdf.tool("pdfinfo -meta it.pdf").contains("2001-09-09T01:46:40Z"));
        assert!(pdf.tool("qpdf --show-object=trailer it.pdf").contains("/ID [ <"));
    }
    let ran = finish(desk.command(&["convert", &url]).env("SOURCE_DATE_EPOCH", "yesterday"));
    assert!(ran.code == 2 && ran.stderr.contains("SOURCE_DATE_EPOCH must be"), "{}", ran.stderr);
}

#[test]
fn gotenbergs_fields_choose_the_standards() {
    let server = Server::start("none.invalid", &[]);
    server.desk.write("index.html", article());
    let ask = |fields: &[&str]| {
        server.caller.form(&server.desk, "/forms/chromium/convert/html", &[&["files=@index.html"], fields].concat())
    };
    assert_meets(&ask(&["pdfa=PDF/A-3b", "pdfua=true"]).pdf(), "3b");
    assert_eq!(words_by_tags(&ask(&["generateTaggedPdf=true"]).pdf())[0], "Head");
    ask(&["pdfa=PDF/A-1b"]).assert_refused(400, "pdfa");
    ask(&["pdfa=PDF/A-2b", "userPassword=x"]).assert_refused(400, "forbids passwords");
}
