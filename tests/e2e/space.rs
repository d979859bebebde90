//! With default options nothing is dropped, but the page is used well.

use crate::support::*;

#[test]
fn blank_stretches_and_empty_slots_are_cut_down_unless_they_are_wanted() {
    let around = |slot: &str| page("", &format!("<p>Above</p>{slot}<p>Below</p>"));
    let pages = [
        around("<div style='height:600px'></div>"),
        around("<div style='height:600px;background:#ddd'></div>"),
        around("<div style='height:600px;background:#eee;border:1px solid;font-size:10px'>Advert</div>"),
        around("<iframe style='height:600px;width:300px;border:0'></iframe>"),
    ];
    let distance = |pdf: &Pdf| pdf.word("Below").top - pdf.word("Above").top;
    for pdf in convert_all(pages.each_ref().map(String::as_str), &[]) {
        assert!(distance(&pdf) < 150.0, "{} pt are left", distance(&pdf));
    }
    let kept = convert(&pages[0], &["--max-gap", "none"]);
    assert!(distance(&kept) > 450.0 && kept.row["quality"]["pages"][0]["fill"].as_f64().unwrap() < 0.3, "{}", kept.row);
}

#[test]
fn a_plain_picture_in_a_background_is_no_empty_slot() {
    let svg = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'%3E%3Crect width='500' height='240' fill='rgb(224,16,16)'/%3E%3C/svg%3E";
    let css = format!("div{{height:240px;background:url(\"{svg}\")}}");
    let patches = convert(&page(&css, "<p>Above</p><div></div><p>Below</p>"), &[]).patches(RED);
    let [(_, [_, _, _, height])] = patches[..] else { panic!("{patches:?}") };
    assert!(height == 240, "{patches:?}");
}

#[test]
fn a_header_that_spills_over_the_text_is_given_room() {
    let menu = format!("<header style='height:24px'><div>{}</div></header>", paragraph("menu", 6));
    let pdf = convert(&page("", &format!("{menu}<article><h1>Title</h1>{}</article>", text())), &[]);
    pdf.assert_in_order(&["menun5", "Title", "p0n0"]);
}

#[test]
fn styles_that_are_all_for_the_screen_are_used() {
    let styles = "<style media=screen>body{font-family:sans-serif}h1{color:#222}p{margin:1em 0}div{background:rgb(224,16,16)}</style>";
    let pdf = convert(&format!("<!doctype html>{styles}<h1>Title</h1><div>Band</div>{}", text()), &[]);
    assert_eq!(pdf.patches(RED).len(), 1);
}

#[test]
fn a_centred_line_under_a_picture_stays_with_it() {
    let body =
        format!("{}{}<p style='text-align:center'>Credit</p>{}", paragraphs("a", 4, 5), picture(RED, 400, 370), text());
    let rigid = ["--max-picture-shrink", "0", "--max-gap-shrink", "0", "--max-page-shrink", "0"];
    let pdf = convert(&page("img{display:block}", &body), &rigid);
    assert_eq!(pdf.pages_with("Credit"), [pdf.patches(RED)[0].0]);
}

#[test]
fn the_unused_foot_of_a_page_takes_the_articles_ground() {
    let body = format!("<main>{}<div style='break-before:page'>{}</div></main>", paragraphs("a", 2, 5), text());
    let first = convert(&page("html{background:rgb(224,16,16)}main{background:#fff}", &body), &[]).render(1);
    assert_eq!(first.get_pixel(first.width() / 2, first.height() * 3 / 4).0, [255; 3]);
}

#[test]
fn a_figure_floats_with_its_caption_and_its_link() {
    let figure = format!(
        "<figure>{}<figcaption><a href=https://example.org/>Caption</a></figcaption></figure>",
        picture(RED, 500, 800)
    );
    let html = page("", &format!("{}{figure}{}", paragraphs("a", 3, 5), paragraphs("b", 3, 5)));
    let pdf = convert(&html, &["--float-figures", "--max-picture-shrink", "0"]);
    assert_eq!([pdf.pages_with("b2n4"), pdf.pages_with("Caption"), vec![pdf.patches(RED)[0].0]], [[1], [2], [2]]);
    assert_eq!(pdf.link_at("Caption").as_deref(), Some("https://example.org/"));
    assert_eq!(pdf.row["quality"]["text_kept"], 1.0);
}
