//! What a window shows well, and Chrome's print of one tall page would not without help.

use crate::support::*;

#[test]
fn fixed_backgrounds_webgl_and_content_for_print_are_drawn() {
    let red = data_url(&image::RgbImage::from_pixel(8, 8, RED.into()));
    let webgl = "const gl = c.getContext('webgl'); gl.clearColor(224 / 255, 16 / 255, 16 / 255, 1); gl.clear(gl.COLOR_BUFFER_BIT)";
    let listens = "matchMedia('print').addListener((query) => (more.hidden = !query.matches))";
    for pdf in convert_all(
        [
            &page(
                &format!("div{{height:200px;background:url({red}) center/cover no-repeat fixed}}"),
                &format!("{}<div>Over</div>", text()),
            ),
            &page("", &format!("{}<canvas id=c></canvas><script>{webgl}</script>", text())),
            &page(
                "",
                &format!("{}<div id=more hidden>{}</div><script>{listens}</script>", text(), picture(RED, 300, 100)),
            ),
        ],
        &[],
    ) {
        assert!(pdf.patches(RED).len() == 1 && pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn text_that_print_styles_or_a_backdrop_make_unreadable_can_be_read() {
    for pdf in convert_all(
        [
            &page("body{background:#181818;color:#eee}@media print{*{color:#000!important}}", &text()),
            &page("body{background:#181818;color:oklch(97% 0 0)}@media print{body{background:none}}", &text()),
            &page(
                "p{background:linear-gradient(red,blue) text;-webkit-text-fill-color:#0000}@media print{p{background:none}}",
                &text(),
            ),
            &page(
                "main{transform:perspective(2500px) rotateX(-100deg);transition:transform 1s}",
                &format!("<main>{}</main>", text()),
            ),
            &page(
                "main::after{content:'';position:fixed;inset:0;background:#fffe}",
                &format!("<main>{}</main>", text()),
            ),
            &page(
                "main::after{content:'';position:fixed;left:0;top:100vh;width:100%;height:99px;background:#888}",
                &format!("<main>{}</main>", text()),
            ),
            &page(
                "div{position:fixed;top:0;width:100%;height:60px;background:linear-gradient(#000,#111)}",
                &format!("<div></div>{}", text()),
            ),
        ],
        &[],
    ) {
        assert_all_shown(&pdf);
        assert!(pdf.is_legible("p0n0") && pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn pages_that_would_print_differently_from_their_layout_are_still_vector() {
    let slides = format!(
        "<nav style='overflow:hidden;white-space:nowrap'>{}</nav>",
        "<a style='display:inline-block;position:relative;width:300px'><b style='position:absolute'>Slide</b></a>"
            .repeat(9)
    );
    for pdf in convert_all(
        [
            &page(
                "p{font-family:serif}",
                &format!("<p>{}</p>", "春天来了，山上的雪慢慢融化，河水也涨起来了。".repeat(9)).repeat(12),
            ),
            &page("", &(slides + &text())),
            &page("@page{size:A5!important;margin:2cm!important;width:80%}", &text()),
            &page("", &format!("<ul><li><a href=/><div></div></a></ul>{}", text())),
            &page("", &format!("<pre>{}</pre>", format!("{}x = 1;\t\t\ty = 2;\n", " ".repeat(40)).repeat(30))),
        ],
        &[],
    ) {
        assert!(pdf.warnings().is_empty() && pdf.row["quality"]["text_kept"] == 1.0, "{}", pdf.row);
    }
}

#[test]
fn a_reading_stays_with_its_word() {
    let lines: String = (0..90).map(|at| format!("<ruby>word{at}<rt>reading{at}</rt></ruby><br>")).collect();
    let pdf = convert(&page("p{line-height:2.6}rt{margin-bottom:4px}", &format!("<p>{lines}")), &[]);
    assert!((0..90).all(|at| pdf.word(&format!("word{at}")).page == pdf.word(&format!("reading{at}")).page));
    assert!(pdf.pages > 2 && pdf.notices().is_empty(), "{}", pdf.row);
}

#[test]
fn a_gallery_in_columns_keeps_its_pictures_small_and_whole() {
    let pictures: String = (0..12).map(|at| picture(RED, 230, 200 + 70 * (at % 4))).collect();
    let pdf = convert(
        &page(
            "div{columns:3}img{width:100%;height:auto;display:block;margin-bottom:9px}",
            &format!("<div>{pictures}</div>"),
        ),
        &[],
    );
    assert!(pdf.pages == 2 && pdf.notices().is_empty(), "{}", pdf.row);
}

#[test]
fn the_heads_of_an_outer_and_an_inner_table_are_both_repeated() {
    let rows: String = (0..70).map(|at| format!("<tr><td>Row{at}")).collect();
    let inner = format!("<table border=1><thead><tr><th>Inner</thead>{rows}</table>");
    let pdf = convert(&page("", &format!("<table border=1><thead><tr><th>Outer</thead><tr><td>{inner}</table>")), &[]);
    assert_eq!([pdf.pages_with("Outer"), pdf.pages_with("Inner")], [[1, 2, 3]; 2]);
}

#[test]
fn a_long_page_keeps_its_tiles_sharp_and_its_shadow_cheap() {
    let tiles = "background:linear-gradient(90deg,#e01010 50%,#fff 50%) 0 0/8px 8px";
    let body = format!("<main>{}<div style='height:40px;{tiles}'></div><p>End</main>", paragraphs("p", 400, 5));
    let ground = format!("body{{{tiles}}}main{{background:#fff;margin:0 80px}}");
    for pdf in convert_all(
        [&page("main{margin:30px;box-shadow:0 0 20px #000}", &body), &page(&ground, &body.replace(tiles, ""))],
        &[],
    ) {
        let (image, row) = (pdf.render(pdf.pages), (pdf.word("End").top / 0.75) as u32 - 24);
        let reds = (80..120).filter(|x| image.get_pixel(*x, row)[1] < 60).count();
        let whites = (80..120).filter(|x| image.get_pixel(*x, row)[1] > 220).count();
        assert!(
            pdf.pages > 50 && reds >= 12 && whites >= 12 && pdf.notices().is_empty(),
            "{reds} {whites} {}",
            pdf.row["url"]
        );
        assert!(pdf.row["bytes"].as_u64() < Some(400_000), "{}", pdf.row["bytes"]);
    }
}

#[test]
fn the_outline_and_inner_links_survive_odd_markup() {
    let letters: String = "Balloon".chars().map(|letter| format!("<span>{letter}</span>")).collect();
    let links = "<p><a href=#drawn>Drawn</a> <a href=#boxless>Boxless</a>";
    let targets = "<svg height=50><rect id=drawn width=50 height=50 /></svg><div id=boxless style='display:contents'><p><a href=#whole>Whole</a></div>";
    let pdf = convert(
        &page("", &format!("<h1>{letters}</h1>{links}{}{targets}", text())).replace("<body>", "<body id=whole>"),
        &[],
    );
    assert_eq!(pdf.outline(), [(0, "Balloon".to_owned(), 1)]);
    assert_eq!(["Drawn", "Boxless", "Whole"].map(|word| pdf.link_at(word).unwrap()), ["#2", "#2", "#1"]);
}

#[test]
fn a_photograph_is_turned_as_its_camera_says() {
    let photo = image::RgbImage::from_fn(400, 200, |x, y| {
        if x < 100 && y < 100 { RED } else { [90, (x / 2) as u8, y as u8] }.into()
    });
    let mut jpeg = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 95);
    let turn_right = b"MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    image::ImageEncoder::set_exif_metadata(&mut encoder, turn_right.to_vec()).unwrap();
    encoder.encode_image(&photo).unwrap();
    let desk = Desk::new();
    desk.write("photo.jpg", jpeg);
    desk.run(&["convert", "photo.jpg"]);
    let [left, top, ..] = desk.pdf(&desk.manifest()[0]).patches(RED)[0].1;
    assert!(left > 380 && top < 60, "{left} {top}");
}

#[test]
fn a_shadow_too_faint_to_see_does_not_double_the_text() {
    let pdf = convert(&page("*{text-shadow:1px 1px 1px rgba(0,0,0,.004)}", "<p>Once <b>only</b>"), &[]);
    assert_eq!(pdf.tool("pdftotext -raw it.pdf -").trim(), "Once only");
}
