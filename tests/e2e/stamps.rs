//! Headers and footers come out as Chrome's do, and no article can turn them against itself.

use serde_json::Value;

use crate::support::*;

#[test]
fn templates_written_for_puppeteer_come_out_as_in_chromes_own_print() {
    let templates = [
        "<div style='font-size:10px;width:100%;text-align:center'>One <span class=pageNumber></span> Two</div>",
        "<div style='font-size:9px;flex:1;margin-left:1cm'>One</div><div style='font-size:9px;margin-right:1cm'>Two</div>",
        "<div style='font-size:12px;width:100%;display:flex;justify-content:space-between;padding:0 40px'><b>One</b><b>Two</b></div>",
        "<div class='text left grow'>One</div><div class='text right'>Two</div>",
        "<div class='text center'>One Two</div>",
        "<style>#header,#footer{padding:0!important}</style><div style='font-size:10em;width:100%;height:40px;background:#e01010;print-color-adjust:exact'>One Two</div>",
        "<div style='font-size:10px;margin:0 auto'><a href='https://example.com/'>One</a> Two</div>",
    ]
    .map(|template| format!("<style>*{{font-family:'Liberation Sans'}}</style>{template}"));
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", &page("", "<p>Text"));
    let chrome = pagefit_engine::find_chrome(std::env::var_os("PAGEFIT_CHROME").as_deref().map(AsRef::as_ref)).unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/print_templates.py");
    let ran = finish(test_tool("python").arg(script).arg(chrome).arg(&url).args(&templates).current_dir(desk.path("")));
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    for (at, template) in templates.iter().enumerate() {
        let theirs = Pdf::open(&desk.path(&format!("{at}.pdf")), Value::Null);
        let ours =
            convert_url(&url, &["--margin", "1in", "--header-template", template, "--footer-template", template]);
        let places = |pdf: &Pdf| {
            let stamped =
                pdf.words.iter().filter(|word| word.text != "Text").flat_map(|word| [word.left, word.top, word.right]);
            stamped.chain(pdf.patches(RED).iter().flat_map(|patch| patch.1.map(f64::from))).collect::<Vec<_>>()
        };
        let (expected, found) = (places(&theirs), places(&ours));
        let is_alike = expected.len() == found.len() && expected.iter().zip(&found).all(|(a, b)| (a - b).abs() <= 1.5);
        assert!(is_alike && expected.len() >= 12, "{template}\n{expected:?}\n{found:?}");
        assert_eq!(ours.link_at("One").is_some(), template.contains("href"));
    }
}

#[test]
fn no_style_or_policy_of_the_article_can_hide_a_stamp_or_put_it_over_the_text() {
    let (site, desk) = (Site::new(), Desk::new());
    let styles = [
        "*{background:#fff!important}",
        "body>:not(p),.foot{display:none!important}",
        ".foot{position:fixed;inset:0;height:900px;padding:200px;background:#fff}",
        ".foot{color:#fff;font-size:0}",
        "div,span{visibility:hidden!important}html{transform:scale(1);filter:grayscale(1)}",
    ];
    let mut urls: Vec<String> =
        styles.iter().enumerate().map(|(at, css)| site.page(&format!("/{at}"), &page(css, &text()))).collect();
    let policy = "default-src 'none'; style-src 'unsafe-inline'; require-trusted-types-for 'script'; sandbox";
    urls.push(site.serve("/strict", [Reply::html(&page("", &text())).header("content-security-policy", policy)]));
    let flags = ["convert", "--header-template", "<div class=foot>Stamp<span class=pageNumber></span></div>"];
    desk.run(&[&flags[..], &urls.iter().map(String::as_str).collect::<Vec<_>>()].concat());
    for pdf in desk.manifest().iter().map(|row| desk.pdf(row)) {
        assert_all_shown(&pdf);
        assert!(pdf.pages == 2 && pdf.is_legible("Stamp2") && pdf.is_legible("p0n0"), "{}", pdf.row);
    }
    assert_eq!(site.visits("/0").len(), 1);
}

#[test]
fn a_template_uses_the_articles_fonts_classes_and_pictures_even_from_another_site() {
    let (site, other) = (Site::new(), Site::new());
    let font = library("katex/dist/fonts/KaTeX_Typewriter-Regular.woff2");
    other
        .serve("/css/own.woff2", [Reply::of("font/woff2", &font).header("access-control-allow-origin", &site.url(""))]);
    let css = "@font-face{font-family:Own;src:url(own.woff2)}.brand{font-family:Own;border-left:9px solid #10c010}@page{@bottom-right{content:'Side' counter(page)}}";
    let sheet = other.serve("/css/site.css", [Reply::of("text/css", css.as_bytes())]);
    site.serve("/logo.png", [Reply::of("image/png", &png(&image::RgbImage::from_pixel(20, 9, RED.into())))]);
    let url = site.page("/", &page("", &format!("<link rel=stylesheet href={sheet}>{}", text())));
    let pdf = convert_url(&url, &["--header-template", "<div class=brand>Brand <img src=logo.png></div>"]);
    assert_eq!(
        (pdf.tool("pdffonts it.pdf").contains("KaTeX_Typewriter"), pdf.patches(GREEN).len(), pdf.patches(RED).len()),
        (true, 2, 2)
    );
    assert_eq!(pdf.pages_with("Side2"), [2]);
}

#[test]
fn margin_boxes_count_the_pages_that_pagefit_makes_and_give_way_to_a_footer() {
    let css = "@page{@top-left{content:'Head'}@bottom-center{content:counter(page) 'of' counter(pages)}}@page :first{@top-left{content:none}}";
    let pdf = convert(&page(css, &text()), &[]);
    assert_eq!(["Head", "1of2", "2of2"].map(|word| pdf.pages_with(word)), [[2], [1], [2]]);
    let numbered = convert(&page(css, &text()), &["--page-numbers"]);
    assert_eq!(["Head", "2of2", "/"].map(|word| numbered.pages_with(word)), [&[2][..], &[], &[1, 2]]);
}

#[test]
fn a_line_that_print_styles_fix_to_the_foot_is_on_every_page() {
    let pdf = convert(
        &page(
            "div{display:none}@media print{div{display:block;position:fixed;bottom:0}}",
            &format!("{}<div>Secret</div>", text()),
        ),
        &[],
    );
    assert_eq!(pdf.pages_with("Secret"), [1, 2]);
}

#[test]
fn a_sized_footer_stays_at_the_foot_under_a_header_with_no_size() {
    let pdf =
        convert("<p>Body", &["--header-template", "<p>Head", "--footer-template", "<p style=font-size:10px>Foot"]);
    assert!(pdf.word("Head").top < 60.0 && pdf.word("Foot").top > 720.0, "{:?}", pdf.words);
}

#[test]
fn bare_words_that_are_fixed_to_the_foot_are_on_every_page() {
    let pdf = convert(&page("", &format!("{}<div style=position:fixed;bottom:0>Total due</div>", text())), &[]);
    assert_eq!(pdf.pages_with("Total"), [1, 2]);
}
