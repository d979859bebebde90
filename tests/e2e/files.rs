//! Files that a page lacks, and PDFs that it leads to or frames.

use crate::support::*;

fn codes(pdf: &Pdf) -> Vec<&str> {
    pdf.row["notices"].as_array().unwrap().iter().map(|notice| notice["code"].as_str().unwrap()).collect()
}

fn paper() -> Reply {
    let desk = Desk::new();
    desk.write("paper.html", page("", "<p>Paper"));
    desk.run(&["convert", "paper.html", "--output", "paper.pdf"]);
    Reply::of("application/pdf", &std::fs::read(desk.path("paper.pdf")).unwrap())
}

#[test]
fn missing_files_get_one_notice_which_names_only_those_that_show() {
    let css = "@font-face { font-family: Used; src: url(/used.woff2) } h1 { font-family: Used }
        @font-face { font-family: Spare; src: url(/spare.woff2) } .ground { background: url(/ground.png) }";
    let body = format!(
        "<link rel=preload as=font href=/spare.woff2 crossorigin><link rel=stylesheet href=/look.css>
        <link rel=stylesheet href=/wide.css media='(min-width: 9000px)'><h1>Story</h1>{}<p class=ground>Ground</p>
        <img src=/figure.png width=200 height=100><img src=/pixel.gif width=1 height=1>
        <div hidden><img src=/hidden.png></div><iframe hidden src=/helper.html></iframe><script src=/count.js></script>",
        text()
    );
    let pdf = convert(&page(css, &body), &[]);
    assert_eq!(codes(&pdf), ["file_missing"]);
    let files = ["used.woff2", "look.css", "ground.png", "figure.png", "spare", "wide", "pixel", "hidden", "helper"];
    let named: Vec<&str> = files.into_iter().filter(|file| pdf.warnings().contains(file)).collect();
    assert_eq!(named, files[..4]);
}

#[test]
fn a_page_that_only_leads_to_a_pdf_gives_that_pdf() {
    let (site, paper) = (Site::new(), paper());
    let waiting = Reply::html("<p>Preparing your download<script>setTimeout(() => location.reload(), 300)</script>");
    let file = site.serve("/file.pdf", [paper.clone()]);
    for url in [
        site.serve("/queued.pdf", [waiting.clone().status(503), paper.clone()]),
        site.serve("/paper.pdf", [waiting, paper]),
        site.page("/at-once", &format!("<script>location = '{file}'</script><p>One moment")),
        site.page("/meta", &format!("<meta http-equiv=refresh content='1; url={file}'><p>One moment")),
        site.page("/frame", &format!("<h1>Reader</h1><iframe src='{file}' width=600 height=800></iframe>")),
        site.page("/embed", &format!("<embed src='{file}' width=600 height=800>")),
    ] {
        let pdf = convert_url(&url, &[]);
        assert_eq!((text_of(&pdf).as_str(), codes(&pdf)), ("Paper", vec!["stored_as_is"]), "{url}");
    }
}

#[test]
fn an_article_that_frames_or_starts_a_pdf_says_that_it_is_left_out() {
    let site = Site::new();
    let file = site.serve("/file", [paper()]);
    let (frame, download) =
        (format!("<iframe src='{file}'></iframe>"), format!("<script>location = '{file}'</script>"));
    for (path, rest) in [("/frame", frame), ("/download", download)] {
        let pdf = convert_url(&site.page(path, &page("", &format!("{}{rest}", text()))), &[]);
        assert_all_shown(&pdf);
        assert_eq!(codes(&pdf), ["download_left_out"], "{path}");
    }
}

#[test]
fn a_frame_around_a_pdf_that_is_gone_is_printed_with_a_notice() {
    let pdf = convert(&page("", "<h1>Reader</h1><embed src=/gone.pdf width=600 height=300>"), &[]);
    assert_eq!(pdf.notices(), ["download_left_out"]);
}
