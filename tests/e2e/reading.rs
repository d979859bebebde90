//! `--reader` keeps what the site's styles meant. Markdown shows most plainly what was read.

use crate::support::*;

fn markdown(page: &str) -> String {
    let (site, desk) = (Site::new(), Desk::new());
    let ran = desk.run(&["convert", &site.page("/", page), "-o", "it.md"]);
    assert!(ran.code == 0 && !ran.stderr.contains("warning"), "{}", ran.stderr);
    std::fs::read_to_string(desk.path("it.md")).unwrap()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part}\nis not in\n{text}"));
}

#[test]
fn what_is_drawn_as_a_mark_a_list_or_a_table_is_one_whatever_its_tags() {
    let css = ".up{position:relative;top:-.5em;font-size:70%}.heavy{font-weight:bold}.dot::before{content:'• '}\
               .row{display:flex}.row>div{width:200px}.big{font-size:26px;font-weight:bold}.tick::before{content:'✓'}";
    let rows: String =
        (1..4).map(|at| format!("<div class=row><div>Quay {at}</div><div>{at} boats</div></div>")).collect();
    let middle = format!(
        "<p>An area of 120<span class=up>2</span> is <span class=heavy>large</span>.</p><div class=big>Moorings</div>{}\
         <div class=dot>North</div><div class=dot>South</div>{}<div>{rows}</div>\
         <table><tr><th>Fuel<th>Sold<tr><td>Diesel<td><i class=tick></i></table><ol start=7><li>Seventh<li>Eighth</ol>",
        prose("b", 1),
        prose("c", 1)
    );
    let wanted = [
        "120<sup>2</sup> is **large**.",
        "\n## Moorings\n",
        "- North\n- South",
        "| Quay 2 | 2 boats |",
        "| Diesel | <em>✓</em> |",
        "7. Seventh\n8. Eighth",
    ];
    assert_has(&markdown(&story(css, &middle)), &wanted);
}

#[test]
fn code_keeps_its_lines_however_it_is_built_and_loses_its_numbers() {
    let lines = ["if tide:", "    sail()", "", "moor()"];
    let each = |wrap: &dyn Fn(usize, &str) -> String| {
        lines.iter().zip(1..).map(|(line, at)| wrap(at, line)).collect::<String>()
    };
    let listings = [
        format!("<pre>{}</pre>", each(&|_, line| format!("<div style='min-height:1em'>{line}</div>"))),
        format!("<table><tr><td><pre>1\n2\n3\n4</pre><td><pre>{}</pre></table>", lines.join("\n")),
        format!(
            "<table style=width:100%>{}</table>",
            each(&|at, line| format!("<tr><td>{at}<td style='width:95%;white-space:pre;font-family:monospace'>{line}"))
        ),
        format!("<pre>{}</pre>", each(&|at, line| format!("<span style=color:grey>{at}</span><span>{line}</span>\n"))),
    ];
    let text = markdown(&story("", &listings.join(&prose("b", 1))));
    assert_eq!(text.matches(&format!("```\n{}\n```", lines.join("\n"))).count(), 4, "{text}");
}

#[test]
fn endnotes_pop_ups_and_sidenotes_are_notes_and_a_bibliography_is_not() {
    let middle = "<p>Ebb<sup><a href=#n1 id=r1>1</a></sup> flood<sup>2</sup><span class=tooltip hidden>A pop-up on the flood.</span> \
                  slack<span style='float:right;width:150px'>A sidenote on slack water.</span> neap<sup><a href=#w1>[9]</a></sup>.</p>";
    let end = "<h2>Notes</h2><ol><li id=n1>An endnote on the ebb. <a href=#r1>↩</a></ol>\
               <h2>Bibliography</h2><ol start=9><li id=w1>Tables of the Estuary, second edition.</ol></article>";
    let text = markdown(&story("", middle).replace("</article>", end));
    assert_has(
        &text,
        &["Ebb[^1] flood[^2] slack[^3] neap[", "[^1]: An endnote on the ebb.\n", "[^2]: A pop-up", "[^3]: A sidenote"],
    );
    assert_has(&text, &["## Bibliography\n\n9. Tables of the Estuary"]);
    assert!(!text.contains("Notes") && !text.contains('↩'), "{text}");
}

#[test]
fn verse_asides_and_formulas_keep_their_shape() {
    let hidden = "position:absolute;width:1px;height:1px;overflow:hidden";
    let middle = format!(
        "<div style=white-space:pre-wrap>The tide is out\nThe mud is bare\nThe boats lie down</div>\
         <div style='background:#fee;padding:1em'><p><b>Warning</b><p>The flood comes faster than you walk.</div>\
         <p>Drag is <span style={hidden}><math alttext='v^2'><mi>v</mi></math></span>{} here.</p>\
         <table><tr><td><math display=block alttext='h=a'><mi>h</mi></math><td>(4)</table>",
        picture(RED, 24, 18)
    );
    let wanted = [
        "The tide is out\\\nThe mud is bare\\\nThe boats",
        "> **Warning**\n>\n> The flood",
        "Drag is $v^2$ here.",
        "$$h=a$$ (4)",
    ];
    assert_has(&markdown(&story("", &middle)), &wanted);
}

#[test]
fn a_drawing_keeps_the_sites_styles_under_a_strict_policy() {
    let site = Site::new();
    site.serve("/site.css", [Reply::of("text/css", b"article .bar { height: 60px; width: 200px; background: rgb(16, 16, 224) } article svg rect { fill: rgb(224, 16, 16) }")]);
    let middle = "<link rel=stylesheet href=/site.css><meta name=author content='Ren&amp;eacute;e Keeper'>\
                  <div><div class=bar></div>Spring<div class=bar></div>Neap</div><svg width=300 height=100><rect width=300 height=100 /></svg>";
    let policy = "default-src 'self'; require-trusted-types-for 'script'";
    let pdf = convert_url(
        &site.serve("/", [Reply::html(&story("", middle)).header("content-security-policy", policy)]),
        &["--reader"],
    );
    pdf.assert_in_order(&["Headline", "Renée", "a0", "Spring", "Neap", "z0"]);
    assert_eq!((pdf.patches(RED).len(), pdf.patches(BLUE).len(), pdf.warnings()), (1, 1, String::new()));
}

#[test]
fn a_picture_that_did_not_load_gets_its_notice() {
    for mode in ["--article", "--reader"] {
        let pdf = convert(&story("", "<figure><img src=/gone.png width=400 height=300></figure>"), &[mode]);
        assert!(pdf.warnings().contains("gone.png"), "{mode}: {}", pdf.warnings());
    }
}

#[test]
fn labels_numbers_and_signs_that_a_style_sheet_writes_are_kept_and_ornaments_are_not() {
    let css = "article{counter-reset:part}h2::before{counter-increment:part;content:counter(part,upper-roman) '.'}\
               .less::before{content:'−'}.no{list-style:none}.no::before{content:'✗'}.more::after{content:' →'}\
               .step{list-style:none}.step::before{content:'Step ' counter(list-item) ': '}.cut::before{content:'-'}\
               .tip::after{content:'Hidden hint';opacity:0}";
    let middle = format!(
        "<h2>Ebb</h2><p>It fell to <span class=less>4</span> <span class=more>feet</span> <span class=tip>today</span>.</p>\
         <ul><li class=no>Diesel</ul>{}<h2>Flood</h2><ol><li class=step>Cast off<li class=step>Row</ol>\
         <pre><span class=cut>moor()</span>\nsail()</pre>",
        prose("b", 1)
    );
    let wanted = ["## I. Ebb", "## II. Flood", "to −4 feet today.", "✗ Diesel", "Step 2: Row", "-moor()\nsail()"];
    assert_has(&markdown(&story(css, &middle)), &wanted);
}

#[test]
fn a_note_keeps_a_first_word_that_is_its_number_and_may_stand_in_an_attribute() {
    let middle = "<p>Ebb<sup><a href=#n1>1</a></sup> flood<sup class=footnote title='Twice daily'>2</sup> \
                  slack<button data-footnote-content='<p>Briefly</p>'>3</button>.</p>";
    let end = "<h2>Notes</h2><ol><li id=n1>1 in 5 boats ran aground.</ol></article>";
    let text = markdown(&story("", middle).replace("</article>", end));
    assert_has(&text, &["[^1]: 1 in 5 boats", "[^2]: Twice daily", "[^3]: Briefly"]);
}

#[test]
fn rows_and_items_keep_the_order_and_the_numbers_that_they_are_drawn_with() {
    let middle = "<table><thead><tr><th>Quay<th>Boats<tfoot><tr><td>All<td>9<tbody><tr><td rowspan=0>North<td>4<tr><td>5</table>\
                  <ol reversed><li>Silver<li>Gold</ol>";
    let wanted = ["| North | 4 |\n|  | 5 |\n| All | 9 |", "- 2\\.\n\n  Silver\n\n- 1\\.\n\n  Gold"];
    assert_has(&markdown(&story("", middle)), &wanted);
}
