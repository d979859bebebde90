//! Raster mode, compression, headers and footers, and books.

use image::RgbImage;
use serde_json::Value;

use crate::support::*;

/// Smooth, with a grain, as a photograph is.
fn photograph(width: u32, height: u32) -> String {
    let grain =
        |x: u32, y: u32| (x.wrapping_mul(2_654_435_761) ^ y.wrapping_mul(40_503)).wrapping_mul(2_246_822_519) >> 29;
    data_url(&RgbImage::from_fn(width, height, |x, y| {
        [x * 200 / width, y * 200 / height, 90].map(|shade| (shade + grain(x, y)) as u8).into()
    }))
}

fn bytes(pdf: &Pdf) -> u64 {
    pdf.row["bytes"].as_u64().unwrap()
}

fn mean_difference(one: &RgbImage, other: &RgbImage) -> f64 {
    one.iter().zip(other.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / one.len() as f64
}

#[test]
fn raster_mode_has_the_same_pages_with_the_text_links_and_outline_underneath() {
    let body = format!(
        "<h1>Start</h1><p><a href=#end>Inner</a> 日本語{}{}<h2 id=end>End</h2><p>Last",
        paragraphs("p", 40, 5),
        picture(RED, 300, 200)
    );
    let html =
        page("main{border-left:4px solid #10c010;padding-left:20px;background:#eef}", &format!("<main>{body}</main>"));
    let (vector, raster) = (convert(&html, &[]), convert(&html, &["--mode", "raster"]));
    raster.assert_whole("p", 40, 5);
    assert_eq!(
        (raster.pages, raster.outline(), raster.link_at("Inner")),
        (vector.pages, vector.outline(), vector.link_at("Inner"))
    );
    let (word, twin) = (raster.word("p0n2"), vector.word("p0n2"));
    assert!(
        (word.left - twin.left).abs() < 2.0
            && (word.right - twin.right).abs() < 2.0
            && (word.top - twin.top).abs() < 4.0,
        "{word:?} {twin:?}"
    );
    assert!(raster.tool("pdftotext it.pdf -").contains("日本語") && raster.patches(RED).len() == 1);
    // The rule runs unbroken through the joins of the tiles and the shrunken gaps.
    for (page, [left, top, _, height]) in raster.patches(GREEN) {
        let image = raster.render(page);
        assert!((top..top + height).all(|y| image.get_pixel(left + 1, y)[0] < 60), "page {page}");
    }
}

#[test]
fn a_long_page_is_taken_in_tiles_with_nothing_doubled_or_lost() {
    let marks: String = (0..110)
        .map(|number| format!("<p>Mark{number}<div style='height:200px;width:50px;background:#e01010'></div>"))
        .collect();
    let bar = "<div style='position:fixed;top:0;right:0;width:50px;height:50px;background:#10c010'></div>";
    let pdf = convert(
        &page("", &(marks + bar)),
        &["--mode", "raster", "--zoom", "1", "--paper", "8.5x80in", "--max-page-shrink", "0", "--compress", "none"],
    );
    assert!(
        (0..110).map(|number| pdf.word(&format!("Mark{number}")).page).is_sorted() && pdf.patches(GREEN).len() == 1
    );
    let red_rows: usize = (1..=pdf.pages)
        .map(|page| pdf.render(page).rows().filter(|row| row.clone().nth(70).unwrap().0 == RED).count())
        .sum();
    assert!(red_rows.abs_diff(110 * 200) <= 2 * 110, "{red_rows}");
}

#[test]
fn a_tall_screenshot_is_broken_between_its_paragraphs() {
    // Paragraphs of six ragged "lines", the first of them red.
    let shot = RgbImage::from_fn(720, 4000, |x, y| match (y % 170 / 22, y % 170 % 22) {
        (line @ 0..6, 0..14) if (x * 7 + y * 3) % 11 < 5 && (20..700).contains(&x) => {
            if line == 0 { RED } else { [0; 3] }.into()
        }
        _ => [250; 3].into(),
    });
    let desk = Desk::new();
    desk.write("shot.png", png(&shot));
    image::codecs::jpeg::JpegEncoder::new_with_quality(std::fs::File::create(desk.path("shot.jpg")).unwrap(), 95)
        .encode_image(&shot)
        .unwrap();
    assert_eq!(desk.run(&["convert", "shot.png", "shot.jpg"]).code, 0);
    for pdf in desk.manifest().iter().map(|row| desk.pdf(row)) {
        assert!(
            (4..=5).contains(&pdf.pages) && pdf.row["quality"]["compromises"] == Value::Array(Vec::new()),
            "{}",
            pdf.row
        );
        for page in 1..=pdf.pages {
            let image = pdf.render(page);
            let first_ink = image.pixels().find(|pixel| pixel[1] < 150).unwrap();
            assert!(first_ink[0] > first_ink[1] + 50, "page {page} of {} starts in mid-paragraph", pdf.row["url"]);
        }
    }
}

#[test]
fn a_header_makes_room_for_itself_over_a_screenshot_too() {
    let desk = Desk::new();
    desk.write(
        "shot.png",
        png(&RgbImage::from_fn(720, 400, |x, y| if y < 200 && x < 300 { RED } else { [255; 3] }.into())),
    );
    assert_eq!(
        desk.run(&["convert", "shot.png", "--header-template", "<div class=title style='height:150px'></div>"]).code,
        0
    );
    let pdf = desk.pdf(&desk.manifest()[0]);
    assert!(pdf.pages_with("shot") == [1] && pdf.patches(RED)[0].1[1] > 168);
}

#[test]
fn photographs_are_reduced_to_their_printed_size_and_diagrams_stay_exact() {
    let diagram =
        data_url(&RgbImage::from_fn(400, 200, |x, y| if (x / 9 + y / 9) % 2 == 0 { RED } else { [255; 3] }.into()));
    let clear = "<svg width=99 height=99><filter id=f><feGaussianBlur stdDeviation='5'/></filter><circle cx=50 cy=50 r=30 fill=green filter='url(#f)'/></svg>";
    let html = page(
        "body{background:#cde}",
        &format!("<img width=300 src='{}'><img src='{diagram}'>{clear}", photograph(1200, 900)),
    );
    let [none, ebook, screen] = ["none", "ebook", "screen"].map(|preset| convert(&html, &["--compress", preset]));
    assert!(bytes(&none) > 8 * bytes(&ebook) && bytes(&ebook) > bytes(&screen));
    let images = |pdf: &Pdf| {
        pdf.tool("pdfimages -list it.pdf")
            .lines()
            .skip(2)
            .map(|line| [3, 6, 8].map(|at| line.split_whitespace().nth(at).unwrap()).join(" "))
            .collect::<Vec<_>>()
    };
    assert_eq!(images(&ebook)[..2], ["469 3 jpeg", "400 1 image"]);
    assert_eq!(images(&none)[0], "1200 3 image");
    assert!(mean_difference(&none.render(1), &ebook.render(1)) < 0.5);

    let limit = bytes(&ebook) * 2 / 3;
    let fitted = convert(&html, &["--max-size", &limit.to_string()]);
    assert!(bytes(&fitted) <= limit && fitted.warnings().is_empty());
    assert!(convert(&html, &["--max-size", "1kB"]).warnings().contains("over max_size"));
}

#[test]
fn grayscale_leaves_no_colour() {
    let gradients = "<p style='background:linear-gradient(red,blue,green)'>A<p style='background:repeating-linear-gradient(red,blue 9px)'>B";
    let html = page(
        "p{color:#c00;opacity:.8}",
        &format!("{gradients} 🍵<img src='{}'>{}", photograph(200, 200), picture(RED, 99, 99)),
    );
    for mode in ["vector", "raster"] {
        let image = convert(&html, &["--grayscale", "--mode", mode, "--watermark", "Draft"]).render(1);
        assert!(
            image.pixels().all(|pixel| pixel[0].abs_diff(pixel[1]).max(pixel[1].abs_diff(pixel[2])) <= 2)
                && image.iter().any(|shade| *shade < 128),
            "{mode}"
        );
    }
}

#[test]
fn templates_are_filled_for_each_page_and_never_cover_the_text() {
    let html = page(
        ".title{font-size:60px}.brand{color:#e01010}",
        &format!("<h1>Alpha</h1>{}<h1 style='break-before:page'>Beta</h1><p>More", paragraphs("p", 8, 5)),
    );
    let html = html.replace("A test page", "&lt;b&gt;Bold");
    let header = "<div style='height:120px'><span class=title></span> in:<span class=section></span></div><div class=brand>████ Edge</div>";
    let footer = "<span class='pageNumber'></span>of<span class='totalPages'></span>";
    let flags = [
        "--header-template",
        header,
        "--footer-template",
        footer,
        "--bare-first-page",
        "--watermark",
        "Draft",
        "--author",
        "Ann",
        "--subject",
        "Tests",
    ];
    let pdf = convert(&html, &flags);
    pdf.assert_whole("p", 8, 5);
    assert_eq!(
        ["1of3", "2of3", "3of3", "in:Alpha", "in:Beta", "&lt;b&gt;Bold"].map(|word| pdf.pages_with(word)),
        [&[][..], &[2], &[3], &[2], &[3], &[2, 3]]
    );
    let edge = pdf.words.iter().find(|word| word.text == "Edge").unwrap();
    assert!(
        (9.0..12.0).contains(&edge.height)
            && pdf.words.iter().filter(|word| word.text.starts_with('p')).all(|word| word.top > edge.top + edge.height)
    );
    assert_eq!(
        (pdf.patches(RED).len(), pdf.tool("pdftotext -raw it.pdf -").replace('\n', "").matches("Draft").count()),
        (2, 3)
    );
    assert!(pdf.tool("pdfinfo it.pdf").contains("Ann"));

    let part = convert(&html, &["--pages", "2-", "--page-numbers", "--title", "Part"]);
    assert_eq!(
        (part.pages, part.word("2").page, part.outline(), &part.row["title"]),
        (2, 1, vec![(0, "Beta".into(), 2)], &"Part".into())
    );
}

#[test]
fn a_book_has_true_contents_an_outline_inner_links_and_one_copy_of_each_picture() {
    let (site, desk) = (Site::new(), Desk::new());
    let article = |title: &str, body: &str| {
        page("", &format!("<h1>{title}</h1><img src='{}'>{body}", photograph(300, 100))).replace("A test page", title)
    };
    let one = site.page(
        "/one",
        &article(
            "One",
            &format!("<p><a href='/two#deep'>Across</a><p><a href=/three>Away</a>{}", paragraphs("p", 8, 5)),
        ),
    );
    let two = site.page(
        "/two",
        &article("Two", &format!("{}<h2 id=deep>Deep</h2><p><a href=/one>Back</a>", paragraphs("q", 8, 5))),
    );
    let ran = desk.run(&[
        "convert",
        &one,
        &site.url("/gone"),
        &two,
        "-o",
        "book.pdf",
        "--page-numbers",
        "--title",
        "Anthology",
    ]);
    assert!(
        ran.code == 1 && ran.stdout == "book.pdf\n" && ran.stderr.contains("/gone is not in the book"),
        "{}",
        ran.stderr
    );
    let book = Pdf::open(&desk.path("book.pdf"), Value::Null);
    let first_page = book.tool("pdftotext -layout -l 1 it.pdf -").split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        ["Anthology", "One 2", "Two 4", "Not converted", "1/5"]
            .iter()
            .all(|part| first_page.replace(" / ", "/").contains(part)),
        "{first_page}"
    );
    assert_eq!(book.pages_with("/"), [1, 2, 3, 4, 5]);
    assert_eq!(
        ["Two", "Across", "Back", "Away"].map(|word| book.link_at(word).unwrap()),
        ["#4", "#5", "#2", &site.url("/three")]
    );
    let expected = [(0, "Contents", 1), (0, "One", 2), (0, "Two", 4), (1, "Deep", 5)];
    assert_eq!(book.outline(), expected.map(|(depth, title, page)| (depth, title.to_owned(), page)));
    let objects: Vec<_> = book
        .tool("pdfimages -list it.pdf")
        .lines()
        .skip(2)
        .map(|line| line.split_whitespace().nth(10).unwrap().to_owned())
        .collect();
    assert!(objects.len() == 2 && objects[0] == objects[1] && names_in(&desk.path("")).len() == 2);
}
