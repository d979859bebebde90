//! Where pages end, and that moving things leaves them as they were drawn.

use crate::support::*;

#[test]
fn no_short_paragraph_is_split_and_no_heading_is_stranded() {
    let sections: String =
        (0..12).map(|at| format!("<h2>Heading{at}</h2>{}", paragraphs(&format!("s{at}p"), 2, 3 + at % 7))).collect();
    for strategy in ["optimal", "greedy"] {
        let pdf = convert(&page("", &sections), &["--strategy", strategy]);
        assert!(pdf.pages >= 5 && pdf.warnings().is_empty());
        for at in 0..12 {
            pdf.assert_whole(&format!("s{at}p"), 2, 3 + at % 7);
            assert_eq!(pdf.word(&format!("Heading{at}")).page, pdf.word(&format!("s{at}p0n0")).page);
        }
    }
}

#[test]
fn a_picture_that_nearly_fits_shrinks_without_distortion_and_keeps_its_caption() {
    let figure = format!(
        "<figure style='text-align:center'>{}<figcaption>Caption</figcaption></figure>",
        picture(RED, 500, 500)
    );
    let html = page("", &(paragraphs("p", 4, 4) + &figure));
    let pdf = convert(&html, &[]);
    let [(1, [left, _, width, height])] = pdf.patches(RED)[..] else { panic!("{:?}", pdf.patches(RED)) };
    assert!((375..500).contains(&width) && width.abs_diff(height) <= 2 && (left + width / 2).abs_diff(408) <= 2);
    assert_eq!((pdf.pages, pdf.row["quality"]["pages"][0]["gap_shrink"].as_f64()), (1, Some(0.25)));

    let pdf = convert(&html, &["--max-gap-shrink=0", "--max-picture-shrink=0", "--max-page-shrink=0"]);
    assert_eq!((pdf.patches(RED)[0].0, pdf.word("Caption").page), (2, 2));
}

#[test]
fn a_tall_picture_is_scaled_and_a_very_tall_one_is_cut_at_a_quiet_row_and_reported() {
    let stripes =
        image::RgbImage::from_fn(200, 2400, |x, y| if y % 800 < 780 && x % 20 < 10 { RED } else { [255; 3] }.into());
    let [tall, very_tall] = convert_all(
        [&page("", &picture(RED, 400, 1400)), &page("", &format!("<img src='{}'>", data_url(&stripes)))],
        &[],
    );
    assert_eq!(
        (tall.patches(RED).len(), &tall.row["quality"]["compromises"][0]["kind"]),
        (1, &"picture_scaled".into())
    );
    assert!(
        very_tall.patches(RED).iter().all(|(_, [.., height])| height.abs_diff(780) <= 3),
        "{:?}",
        very_tall.patches(RED)
    );
    assert_eq!((very_tall.pages, &very_tall.row["quality"]["compromises"][0]["kind"]), (3, &"cut".into()));
    assert!(very_tall.warnings().contains("cut"));
}

#[test]
fn a_table_repeats_its_head_and_keeps_its_rows_whole() {
    let rows: String =
        (0..40).map(|row| format!("<tr><td>{}<td>cell", paragraph(&format!("r{row}"), 1 + row % 3))).collect();
    let table = format!("<table><thead><tr><th>ColumnOne<th>ColumnTwo<tbody>{rows}</table>");
    let styles = [
        "p{margin:0}td,th{border:1px solid}",
        "p{margin:0}table{border-collapse:collapse}td,th{border:1px solid;padding:4px}",
    ];
    for pdf in convert_all([&page(styles[0], &table), &page(styles[1], &table)], &[]) {
        assert_eq!(pdf.pages_with("ColumnOne"), (1..=pdf.pages).collect::<Vec<_>>());
        assert!(
            pdf.pages > 1
                && (0..40)
                    .all(|row| pdf.word(&format!("r{row}n0")).page == pdf.word(&format!("r{row}n{}", row % 3)).page)
        );
    }
}

#[test]
fn backgrounds_and_rules_have_no_seams_where_gaps_shrink() {
    let css = "body{background:#14161c;color:#fff}main{margin:0 40px;padding:0 40px;background:#246;border-left:4px solid #e01010}";
    let pdf = convert(&page(css, &format!("<main>{}</main>", paragraphs("p", 14, 2))), &[]);
    assert!(pdf.pages == 1 && pdf.row["quality"]["pages"][0]["gap_shrink"].as_f64().unwrap() > 0.0);
    let image = pdf.render(1);
    for (x, colour) in [(60, [0x14, 0x16, 0x1c]), (90, RED), (110, [0x22, 0x44, 0x66])] {
        assert!((50..1005).all(|y| image.get_pixel(x, y).0 == colour), "column {x}");
    }
}

#[test]
fn gradients_and_translucent_groups_move_with_their_content() {
    let css = ".faint{opacity:.5}.fade{width:200px;height:100px;background:linear-gradient(#e01010 50%,#10c010 50%)}";
    let pdf =
        convert(&page(css, &format!("<div class=faint>{}</div><div class=fade></div>", paragraphs("p", 12, 5))), &[]);
    pdf.assert_whole("p", 12, 5);
    let ([(page, red)], [(_, green)]) = (&pdf.patches(RED)[..], &pdf.patches(GREEN)[..]) else { panic!() };
    assert!(*page == pdf.pages && red[3].abs_diff(50) <= 3 && green[3].abs_diff(50) <= 3 && green[1] > red[1]);
    let darkest = pdf.render(1).pixels().map(|pixel| pixel[0]).min().unwrap();
    assert!((115..140).contains(&darkest), "{darkest}");
}

#[test]
fn the_traps_of_tall_printing_leave_the_layout_as_on_paper() {
    let text = paragraphs("p", 12, 5);
    let [viewport, page_rules, wide, wide_rtl] = convert_all(
        [
            &page(
                "html,body{height:100%}@media(min-height:2000px){p{display:none}}",
                &format!("<div style='height:25vh'>Top</div><div style='height:25%'></div>{text}"),
            ),
            &page("@page{size:A5;margin:3cm}@page:first{margin-top:9cm}", &text),
            &page("", &format!("<div style='width:2000px;height:4px;background:red'></div>{text}")),
            &page("html{direction:rtl}", &format!("<div style='position:absolute;left:-5000px'>hidden</div>{text}")),
        ],
        &["--max-gap-shrink=0", "--max-page-shrink=0", "--max-gap=none"],
    );
    assert!((viewport.word("p0n0").top - viewport.word("Top").top - 360.0).abs() < 1.0);
    assert!(wide_rtl.word("p0n0").left > 300.0);
    for pdf in [viewport, page_rules, wide, wide_rtl] {
        pdf.assert_whole("p", 12, 5);
        assert!(
            pdf.warnings().is_empty() && (pdf.word("p0n0").height - 13.4).abs() < 0.2,
            "{:?} {}",
            pdf.word("p0n0"),
            pdf.warnings()
        );
    }
}

#[test]
fn a_page_that_prints_unlike_its_layout_is_captured_another_way() {
    // No script can reach into a closed shadow tree to switch its forced break off.
    let tree = "<template shadowrootmode=closed><p style=break-before:page;color:#e01010>██</p></template>";
    let pdf = convert(&page("", &format!("{}<div>{tree}</div>", paragraphs("p", 3, 5))), &[]);
    assert!(pdf.warnings().contains("several pages"), "{}", pdf.warnings());
    assert_eq!([pdf.pages_with("p2n4").len(), pdf.patches(RED).len()], [1, 1]);
}

#[test]
fn forced_breaks_and_the_users_selectors_steer_the_breaks() {
    let html = page(
        "h2{break-before:page}",
        &format!("<p>Intro</p><h2>Chapter</h2><p class=note>Note</p>{}", paragraphs("p", 2, 3)),
    );
    assert_eq!(convert(&html, &[]).word("Chapter").page, 2);
    let pdf = convert(&html, &["--ignore-forced-breaks", "--break-before", ".note"]);
    assert_eq!([pdf.word("Chapter").page, pdf.word("Note").page], [1, 2]);

    let html =
        page("", &format!("{}<p id=lead>Lead</p><div id=pair>{}</div>", paragraphs("p", 4, 5), paragraphs("q", 3, 9)));
    let pages = |flags: &[&str]| {
        let pdf = convert(&html, flags);
        ["Lead", "q0n0"].map(|word| pdf.word(word).page)
    };
    assert_eq!(pages(&[]), [1, 1]);
    assert_eq!(pages(&["--keep-together", "#pair"]), [1, 2]);
    assert_eq!(pages(&["--keep-together", "#pair", "--keep-with-next", "#lead"]), [2, 2]);
    assert_eq!(pages(&["--keep-together", "#pair", "--cost", "keep=0"]), [1, 1]);
}
