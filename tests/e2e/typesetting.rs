//! The page that `--reader` sets, and `--contents`.

use crate::support::*;

/// Each note is called after a few paragraphs, by `call1`, `call2` and so on.
fn with_notes(lengths: &[usize]) -> String {
    let call = |at| {
        format!("{}<p>It says call{at} <sup><a href=#n{at}>{at}</a></sup> here.</p>", prose(&format!("p{at}x"), 7))
    };
    let note = |(length, at): (&usize, usize)| {
        format!("<li id=n{at}>See note{at} {} end{at}", "and the log of that year ".repeat(*length))
    };
    let (calls, notes): (String, String) =
        ((1..=lengths.len()).map(call).collect(), lengths.iter().zip(1..).map(note).collect());
    story("", &calls).replace("</article>", &format!("<ol class=footnotes>{notes}</ol></article>"))
}

fn sections() -> String {
    story(
        "",
        &["Ebb", "Flood", "Slack"].map(|name| format!("<h2>{name}</h2>{}", prose(&name.to_lowercase(), 16))).concat(),
    )
}

#[test]
fn each_note_is_under_the_text_of_the_page_that_calls_it_and_a_long_one_runs_on() {
    for flags in [&[][..], &["--columns", "2"], &["--paper", "kindle"], &["--mode", "raster"], &["--tagged"]] {
        let pdf = convert(&with_notes(&[1, 6, 2, 260, 1]), &[&["--reader"], flags].concat());
        for at in 1..=5 {
            let (call, note) = (pdf.word(&format!("call{at}")), pdf.word(&format!("note{at}")));
            assert!(
                call.page == note.page && call.top < note.top && call.height > note.height,
                "{flags:?}: {call:?} {note:?}"
            );
        }
        let [start, end] = ["note4", "end4"].map(|word| pdf.word(word));
        assert!(end.page > start.page || end.left > 306.0 && start.left < 306.0, "{flags:?}");
        assert_eq!(pdf.warnings(), "", "{flags:?}");
    }
}

#[test]
fn a_divided_word_is_whole_for_search_and_the_type_has_one_size() {
    let words = "Notwithstanding uncharacteristically straightforward recommendations, representatives misunderstood. ";
    let middle = format!(
        "<p>{}</p>{}{}",
        (0..30).map(|at| words.to_owned() + &"so ".repeat(at % 7)).collect::<String>(),
        picture(RED, 600, 700),
        prose("b", 30)
    );
    let pdf = convert(&story("", &middle), &["--reader", "--font-size", "12pt"]);
    let ends: Vec<&str> =
        pdf.words.iter().map(|word| &word.text[..]).filter(|word| word.contains(['\u{ad}', '\u{2010}', '-'])).collect();
    assert!(ends.len() > 3 && ends.iter().all(|word| word.find('\u{ad}') == Some(word.len() - 2)), "{ends:?}");
    let heights: Vec<f64> = (0..30).map(|at| pdf.word(&format!("b{at}")).height).collect();
    assert!(heights.iter().all(|height| (height - 12.0 * 1.362).abs() < 0.05), "{heights:?}");
}

#[test]
fn pages_have_running_heads_and_numbers_unless_the_user_gives_a_header_or_footer() {
    let pdf = convert(&sections(), &["--reader"]);
    assert!(pdf.pages > 2);
    assert_eq!(pdf.pages_with("Headline"), (1..=pdf.pages).step_by(2).collect::<Vec<_>>());
    assert_eq!(pdf.pages_with("127.0.0.1")[1..], (2..=pdf.pages).step_by(2).collect::<Vec<_>>());
    assert!(pdf.word("2").page == 2 && pdf.word("2").top > 720.0);
    let own = convert(
        &sections(),
        &["--reader", "--header-template", "<div>Mine</div>", "--footer-template", "<div>Foot</div>"],
    );
    assert_eq!(
        (own.pages_with("Headline"), own.pages_with("2"), own.pages_with("Mine").len()),
        (vec![1], vec![], own.pages)
    );
}

#[test]
fn the_contents_give_each_headings_page_in_any_mode() {
    for flags in [&[][..], &["--article"], &["--reader"], &["--mode", "raster"]] {
        let pdf = convert(&sections(), &[&["--contents"], flags].concat());
        for name in ["Ebb", "Flood", "Slack"] {
            let entry = pdf.words.iter().find(|word| word.text == name).unwrap();
            let number = pdf
                .words
                .iter()
                .find(|word| word.page == 1 && word.left > entry.right && (word.top - entry.top).abs() < 3.0);
            assert_eq!(
                number.map(|word| word.text.parse()),
                Some(Ok(pdf.word(&format!("{}0", name.to_lowercase())).page)),
                "{flags:?}"
            );
        }
    }
}

#[test]
fn the_address_of_a_link_and_of_a_video_is_on_the_page() {
    let middle = "<p>Read the <a href=https://example.com/tables>tables</a> first.</p><video title=Wheel src=/wheel.webm width=400 height=200></video>";
    let pdf = convert(&story("", middle), &["--reader", "--link-notes"]);
    pdf.assert_in_order(&["Read", "Wheel:", "z2"]);
    let text = text_of(&pdf).replace(' ', "");
    assert!(text.find("https://example.com/tables") > text.find("z2") && text.contains("/wheel.webm"), "{text}");
}

#[test]
fn a_gallery_is_a_grid_and_a_caption_is_as_wide_as_its_picture() {
    let tiles: String = (0..6)
        .map(|at| {
            format!("<figure style=margin:4px>{}<figcaption>tile{at}</figcaption></figure>", picture(BLUE, 200, 150))
        })
        .collect();
    let middle = format!(
        "<div style=display:flex;flex-wrap:wrap>{tiles}</div>{}{}<p style=font-size:12px>Start {} stop</p>",
        prose("b", 2),
        picture(RED, 300, 100),
        "of the caption ".repeat(8)
    );
    let pdf = convert(&story("", &middle), &["--reader"]);
    assert!(pdf.is_level("tile0", "tile2") && !pdf.is_level("tile2", "tile3"));
    let [(_, [left, _, width, _])] = pdf.patches(RED)[..] else { panic!() };
    let within = f64::from(left) * 0.75 - 1.0..f64::from(left + width) * 0.75 + 1.0;
    assert!(
        pdf.words
            .iter()
            .filter(|word| word.text == "caption")
            .all(|word| within.contains(&word.left) && within.contains(&word.right))
    );
}

#[test]
fn a_wide_table_takes_the_margins_and_then_a_turned_page_before_it_shrinks() {
    let table = |name: &str, columns: usize| {
        let row =
            |row| format!("<tr>{}", (0..columns).map(|at| format!("<td>{name}{row}column{at}")).collect::<String>());
        format!(
            "<div style=overflow:auto><table>{}</table></div>{}",
            (0..4).map(row).collect::<String>(),
            prose(name, 1)
        )
    };
    let pdf = convert(&story("", &[table("n", 2), table("w", 8), table("t", 12)].concat()), &["--reader"]);
    let [narrow, wide, turned] = ["n0column0", "w0column0", "t0column0"].map(|word| pdf.word(word));
    assert!(wide.left < pdf.word("a0").left - 20.0 && wide.height > 0.84 * narrow.height);
    assert!(turned.height > 3.0 * narrow.height && turned.right - turned.left > 0.8 * narrow.height, "{turned:?}");
    assert_eq!(pdf.warnings(), "");
}

#[test]
fn a_page_from_right_to_left_fills_its_right_column_first() {
    let text =
        "<p>تبحر العبارة كل صباح في الساعة السادسة، وتعود إلى الميناء قبل الغروب إذا كان البحر هادئا والريح خفيفة.</p>";
    let html =
        page("", &format!("<article><h1>العبارة</h1><p>first {}{}<p>last</article>", &text[3..], text.repeat(20)))
            .replace("en-GB", "ar");
    let pdf = convert(&html, &["--reader", "--columns", "2"]);
    assert!(pdf.word("first").left > 500.0 && pdf.word("last").right < 306.0);
    assert!(pdf.tool("pdffonts it.pdf").contains("Naskh"));
}

#[test]
fn a_book_is_a_magazine_with_a_cover_and_each_articles_own_running_head() {
    let (site, desk) = (Site::new(), Desk::new());
    let urls = ["Ferries", "Mills"].map(|title| {
        site.page(
            &format!("/{title}"),
            &(sections().replace("Headline", title) + &format!("<meta name=author content='Ann {title}man'>")),
        )
    });
    assert_eq!(desk.run(&["convert", &urls[0], &urls[1], "--reader", "--title", "Estuary", "-o", "book.pdf"]).code, 0);
    let pdf = Pdf::open(&desk.path("book.pdf"), serde_json::Value::Null);
    let (start, heads) = (pdf.pages_with("a0")[1], pdf.pages_with("Mills"));
    assert_eq!((pdf.word("Estuary").page, pdf.pages_with("Millsman")), (1, vec![2, start]));
    assert_eq!(heads, [2].into_iter().chain(start..=pdf.pages).collect::<Vec<_>>());
    assert_eq!(pdf.pages_with(&start.to_string()), [2, start]);
}

#[test]
fn the_tags_come_from_the_model_and_meet_the_standard() {
    let middle = format!(
        "<div style='font-size:26px;font-weight:bold'>Moorings</div>{}<ul><li>North<li>South</ul>",
        prose("b", 2)
    );
    let pdf = convert(
        &with_notes(&[1, 2]).replace("</h1>", &format!("</h1>{}{middle}", prose("c", 2))),
        &["--reader", "--pdfua", "--contents"],
    );
    let tags = pdf.tool("pdfinfo -struct it.pdf");
    assert!(["H1", "H2", "LI"].iter().all(|tag| tags.lines().any(|line| line.trim().starts_with(tag))), "{tags}");
    assert_eq!((pdf.broken_rules("ua1"), pdf.warnings()), Default::default());
}
