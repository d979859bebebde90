//! What a PDF holds besides its pages' content.

use crate::support::*;

#[test]
fn links_outline_and_metadata_are_in_place() {
    let body = format!(
        "<h1>Guide <span style='visibility:hidden'>¶</span></h1><p><a href='#end'>Inner</a><p><a href='https://example.com/a?b=1'>Outer</a>\
         {}<h2>Café 日本語</h2>{}<h3 id=end>End</h3><p>Last<h2>Index</h2><p>Words",
        paragraphs("p", 8, 5),
        paragraphs("q", 8, 5)
    );
    let pdf = convert(&page("", &body), &[]);
    let end = pdf.word("End").page;
    assert_eq!((end, pdf.link_at("Inner")), (3, Some("#3".into())));
    assert_eq!(pdf.link_at("Outer").as_deref(), Some("https://example.com/a?b=1"));
    let expected = [(0, "Guide", 1), (1, "Café 日本語", 2), (2, "End", 3), (1, "Index", 3)];
    assert_eq!(pdf.outline(), expected.map(|(depth, title, page)| (depth, title.to_owned(), page)));

    let info = pdf.tool("pdfinfo -custom it.pdf");
    assert!(
        ["A test page", "CreationDate:", pdf.row["url"].as_str().unwrap()].iter().all(|fact| info.contains(fact)),
        "{info}"
    );
    assert!(pdf.tool("qpdf --json --json-key=qpdf it.pdf").contains(r#""/Lang": "u:en-GB""#));
    assert!(pdf.tool("qpdf --show-xref it.pdf").contains(": compressed"));
}

#[test]
fn paper_margins_scale_and_media_are_obeyed() {
    let html = page("@media print{.screen{display:none}}", "<p>Start</p><p class=screen>Screen</p>");
    let pdf = convert(&html, &["--paper", "A5", "--landscape", "--margin", "1in 2in", "--scale", "1.5"]);
    assert!(pdf.tool("pdfinfo it.pdf").contains("595.28 x 419.53"));
    let start = pdf.word("Start");
    assert!(
        (start.left - 144.0).abs() < 0.5 && (start.top - 72.0).abs() < 4.0 && (start.height - 20.1).abs() < 0.3,
        "{start:?}"
    );
    assert!(pdf.pages_with("Screen").is_empty());
    assert_eq!(convert(&html, &["--media", "screen"]).pages_with("Screen"), [1]);
}

#[test]
fn the_samples_convert_and_are_explained_in_one_file_each() {
    let desk = Desk::new();
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("samples");
    let files: Vec<String> = names_in(&samples)
        .iter()
        .filter(|name| name.ends_with(".html"))
        .map(|name| samples.join(name).display().to_string())
        .collect();
    let ran =
        desk.run(&[&["convert", "--explain"], &files.iter().map(String::as_str).collect::<Vec<_>>()[..]].concat());
    assert_eq!((ran.code, desk.manifest().len()), (0, 5), "{}", ran.stderr);
    for row in desk.manifest() {
        let pdf = desk.pdf(&row);
        assert_eq!((pdf.warnings().as_str(), row["quality"]["pages"].as_array().unwrap().len()), ("", pdf.pages));
        let explanation = desk.path("pdfs").join(row["file"].as_str().unwrap()).with_extension("explain.html");
        let html = std::fs::read_to_string(explanation).unwrap();
        assert_eq!(html.matches("End of page").count(), pdf.pages);
        assert!(
            html.contains("class=\"band text\"") && html.matches("src=").count() == html.matches("src=\"data:").count()
        );
    }
}

#[test]
fn a_damaged_picture_is_a_failure() {
    let desk = Desk::new();
    desk.write("a.png", "junk");
    desk.write("b.svg", "<svg junk");
    desk.run(&["convert", "a.png", "b.svg"]);
    let rows = desk.manifest();
    assert!(rows.iter().all(|row| row["error"].to_string().contains("a damaged picture")), "{rows:?}");
}
