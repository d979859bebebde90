//! `--article` and `--reader` keep all of the article, and nothing of the site around it.

use crate::support::*;

const MODES: [&str; 2] = ["--article", "--reader"];

fn links(name: &str) -> String {
    (0..5).map(|number| format!("<li><a href=/other/{number}>{name} number {number} of the site</a>")).collect()
}

fn site_around(story: &str) -> String {
    let comments: String = (0..3).map(|_| format!("<div class=comment>{}</div>", prose("Remark", 2))).collect();
    page(
        "main{display:flex}aside{width:300px}",
        &format!(
            "<meta name=author content='Staff Writer'><meta property=article:published_time content=2024-03-09T08:00:00Z>\
             <nav><ul>{}</ul></nav><main><div><article><h1>Headline of the story</h1>{story}</article>\
             <section id=comments>{comments}</section></div><aside><ul>{}</ul></aside></main><footer>Imprint</footer>",
            links("Menu"),
            links("Popular")
        ),
    )
}

#[test]
fn the_article_is_kept_whole_and_the_site_is_left_out() {
    let story = format!(
        "<p class=standfirst>Standfirst of the story</p><div class=text>{}</div><div class=ad-slot>Advertisement</div>\
         <figure>{}<figcaption>Caption words</figcaption></figure><ul class=related>{}</ul><div class=text>{}\
         <p>Sign up for our newsletter, the <a href=/letter>Bulletin</a>.</p><table><tr><th>Column<tr><td>Cell</table>\
         <pre>Listing()</pre></div><ol class=footnotes><li><a href=/source>Reference</a> one</ol>",
        prose("a", 6),
        picture(RED, 400, 200),
        links("Teaser"),
        prose("b", 5)
    );
    for mode in MODES {
        // The running head would repeat the headline.
        let pdf = convert(&site_around(&story), &[mode, "--header-template", " "]);
        pdf.assert_in_order(&["Headline", "Standfirst", "a0", "a5", "Caption", "b0", "b4", "Cell", "Listing()"]);
        pdf.assert_in_order(&["Listing()", "Reference"]);
        pdf.assert_lacks(&["Menu", "Popular", "Remark0", "Imprint", "Teaser", "Advertisement", "Bulletin"]);
        assert_eq!(pdf.patches(RED).len(), 1, "{mode}");
        assert!(pdf.words.iter().any(|word| word.right > 490.0), "{mode} leaves the text in its narrow column");
        assert!(pdf.notices().is_empty(), "{}", pdf.row);
        let facts = ["title", "author", "published"].map(|key| pdf.row[key].as_str().unwrap());
        assert_eq!(facts, ["Headline of the story", "Staff Writer", "2024-03-09T08:00:00Z"]);
        assert!(pdf.tool("pdfinfo it.pdf").contains("Staff Writer"));
    }
}

#[test]
fn a_recipe_keeps_its_ingredients_even_when_they_repeat() {
    let oil = "<li>Oil two tablespoons of the best extra virgin, and more for the pan";
    let story = format!(
        "<div class=intro>{}</div><div class=ingredients><h2>Ingredients</h2><ul>{oil}<li><a href=/flour>Flour</a></ul>\
         <div><h3>Sauce</h3><ul class=more>{oil}</ul></div></div><div class=method><h2>Method</h2><ol><li>Stir<li>Bake</ol></div>",
        prose("a", 4)
    );
    for mode in MODES {
        let pdf = convert(&site_around(&story), &[mode]);
        pdf.assert_in_order(&["a3", "Flour", "Sauce", "Stir", "Bake"]);
        assert_eq!(pdf.words.iter().filter(|word| word.text == "Oil").count(), 2, "{mode}");
    }
}

#[test]
fn neither_a_name_nor_links_make_clutter_of_the_articles_own_parts() {
    let sections: String =
        (0..5).map(|at| format!("<div class='toc-section s{at}'>{}</div>", prose(&format!("s{at}p"), 1))).collect();
    let pantry: String = ["Cabbage", "Yam", "Salt"]
        .map(|name| format!("<dt><a href=/pantry/{name}>{}{name}</a><dd>9 g", picture(RED, 40, 40)))
        .concat();
    let story = format!("<div class=text>{sections}<dl class=ingredients>{pantry}</dl></div>");
    let stated = r#"<script type=application/ld+json>{"@type":"Recipe","recipeIngredient":["9 g cabbage","9 g yam","9 g salt"]}</script>"#;
    let unnamed = stated.to_owned() + &story.replace("class=ingredients", "class=related");
    for pdf in convert_all([&site_around(&story), &site_around(&unnamed)], &["--article"]) {
        pdf.assert_in_order(&["s0p0", "s2p0", "s4p0", "Cabbage", "Salt"]);
    }
}

#[test]
fn short_or_differently_set_sections_and_entries_are_kept() {
    let bands = format!(
        "<section>{}</section><section style='background:#123;color:#fff;font:20px serif'><div>{}</div></section>\
         <div><h2>Verdict</h2><p>Last</p></div>",
        prose("a", 4),
        prose("b", 1)
    );
    let entries = [&prose("a", 4), "<blockquote>b0 <a href=/post>source</a></blockquote>", "<p>Last</p>"]
        .map(|entry| format!("<article class=entry><time>Noon</time><h2>Update</h2>{entry}</article>"))
        .concat();
    for pdf in convert_all([&site_around(&bands), &site_around(&entries)], &["--article"]) {
        pdf.assert_in_order(&["a3", "b0", "Last"]);
        pdf.assert_lacks(&["Remark0"]);
    }
}

#[test]
fn titles_and_references_that_link_within_the_site_are_kept() {
    let entries: String =
        (0..3).map(|at| format!("<h2><a href=/book/{at}>Book{at} of the year</a></h2>{}", prose("a", 1))).collect();
    let pdf = convert(&site_around(&format!("{entries}<h2>References</h2><ul>{}</ul>", links("Work"))), &["--reader"]);
    pdf.assert_in_order(&["Book0", "Book2", "References"]);
    assert_eq!(pdf.words.iter().filter(|word| word.text == "Work").count(), 5);
}

#[test]
fn the_sites_labels_go_and_a_newsletters_lists_of_links_stay() {
    let labelled = format!(
        "{}<a href=/other>Elsewhere on this site, another story</a><div class=gallery><p>Image 1 of 5<figure>{}</figure>\
         <p class=close>Dismiss</div>{}<p>Filed: <a rel=tag href=/tag/x>Topic</a><p>More…<ul>{}</ul>",
        prose("a", 3),
        picture(RED, 400, 200),
        prose("b", 3),
        links("Teaser")
    );
    let letter = format!(
        "<h2>Opening</h2>{}<h2>Reading</h2><ul>{}</ul><section><h2>Watching</h2><ul>{}</ul></section>",
        prose("a", 4),
        links("Read"),
        links("Watch")
    );
    let [story, letter] = convert_all([&site_around(&labelled), &site_around(&letter)], &["--article"]);
    story.assert_lacks(&["Elsewhere", "Image", "Dismiss", "Filed:", "More…", "Teaser"]);
    assert_eq!(story.patches(RED).len(), 1);
    letter.assert_in_order(&["a3", "Reading", "Watching"]);
    assert_eq!(letter.words.iter().filter(|word| ["Read", "Watch"].contains(&word.text.as_str())).count(), 10);
}

#[test]
fn a_chart_of_coloured_boxes_is_no_empty_slot() {
    let bar = "<div style='width:60px;height:200px;background:rgb(224,16,16)'></div>";
    let story = format!("{}<div style='display:flex;gap:9px'>{bar}{bar}</div>{}", prose("a", 3), prose("b", 2));
    for mode in MODES {
        let patches = convert(&site_around(&story), &[mode]).patches(RED);
        let [(_, [_, _, width, height])] = patches[..] else { panic!("{mode}: {patches:?}") };
        // A typeset chart is scaled together with the type.
        let scale = if mode == "--reader" { f64::from(height) / 200.0 } else { 1.0 };
        assert!(
            scale > 0.75
                && (f64::from(width) - 129.0 * scale).abs() < 1.5
                && (f64::from(height) - 200.0 * scale).abs() < 1.5,
            "{mode}: {patches:?}"
        );
    }
}

#[test]
fn reader_has_a_title_block_and_keeps_formulas_canvases_and_highlighting() {
    let story = format!(
        "<p class=byline>By Staff Writer, updated 9 March 2024</p>{}<math display=block><mfrac><mi>top</mi><mi>low</mi></mfrac></math>\
         <canvas width=300 height=150></canvas><pre><span style='color:rgb(0,0,200);font-size:40px'>█████</span></pre>{}\
         <script>const pen=document.querySelector('canvas').getContext('2d');pen.fillStyle='rgb(224,16,16)';pen.fillRect(0,0,300,150)</script>",
        prose("a", 3),
        prose("b", 3)
    );
    let pdf = convert(&site_around(&story), &["--reader"]);
    pdf.assert_in_order(&["Headline", "Writer", "2024", "a0"]);
    assert_eq!(pdf.words.iter().filter(|word| word.text.starts_with("Writer")).count(), 1);
    assert!(pdf.word("top").top < pdf.word("low").top - 5.0);
    assert_eq!([RED, [0, 0, 200]].map(|colour| pdf.patches(colour).len()), [1, 1]);
}

#[test]
fn reader_keeps_a_row_on_its_line_and_numbers_an_entry_once() {
    let story = format!(
        "{}<div style='display:grid;grid-template-columns:4em auto'><p>350g<p>aubergine</div>\
         <ol style='list-style:none'><li>1. Source</ol>{}",
        prose("a", 3),
        prose("b", 3)
    );
    let pdf = convert(&site_around(&story), &["--reader"]);
    assert!(text_of(&pdf).contains("350g aubergine 1. Source"), "{}", text_of(&pdf));
    assert_eq!(pdf.word("350g").top, pdf.word("aubergine").top);
}

#[test]
fn an_index_is_converted_whole_with_a_notice_and_a_thread_keeps_its_posts() {
    let items = |head: &str| -> String {
        (0..5).map(|at| format!("<div class=item>{head}{}</div>", prose(&format!("i{at}p"), 1))).collect()
    };
    let around = |items: String| page("", &format!("<nav><a href=/>Menu</a></nav><h1>All</h1><main>{items}</main>"));
    let index = around(items("<h2><a href=/story>Another story</a></h2>"));
    let thread = around(items("<span class=author>Member</span> <time>Monday</time>"));
    let [index, thread] = convert_all([&index, &thread], &["--article"]);
    index.assert_in_order(&["Menu", "i0p0", "i4p0"]);
    assert_eq!(index.notices(), ["no_article"]);
    thread.assert_in_order(&["i0p0", "i4p0"]);
    thread.assert_lacks(&["Menu"]);
    assert_eq!((text_of(&thread).matches("Member Monday").count(), thread.warnings()), (5, String::new()));
}

#[test]
fn numbered_parts_are_joined_and_another_story_is_not() {
    let site = Site::new();
    let part = |name: &str, next: &str| site_around(&format!("<div class=text>{}</div>{next}", prose(name, 4)));
    let first = site.page("/story", &part("a", "<a href=/story/2>2</a>"));
    let late = format!(
        "<script>setTimeout(() => document.querySelector('.text').innerHTML += `{}`, 50)</script>",
        prose("late", 1)
    );
    site.page("/story/2", &part("b", &format!("<a href=/story/3>3</a>{late}")));
    site.page("/story/3", &part("c", "<a rel=next href=/later>Next story</a>"));
    site.page("/later", &part("d", ""));
    let bare = site.page("/tale1.html", &part("a", "<div>1 <a href=tale2.html>2</a></div>"));
    site.page("/tale2.html", &part("b", "<a href=tale3.html>Next page</a>"));
    site.page("/tale3.html", &part("c", ""));
    convert_url(&bare, &["--reader"]).assert_in_order(&["a3", "b0", "c3"]);
    let broken = site.page("/broken", &part("a", "<a href=/broken/2>2</a>"));
    for mode in MODES {
        let pdf = convert_url(&first, &[mode]);
        pdf.assert_in_order(&["a0", "a3", "b0", "b3", "late0", "c0", "c3"]);
        assert!(pdf.notices().is_empty(), "{}", pdf.row);
    }
    assert!(site.visits("/later").is_empty());
    assert_eq!(convert_url(&broken, &["--article"]).notices(), ["part_missing"]);
}

#[test]
fn a_filter_list_blocks_and_hides_but_cannot_take_the_article() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page(
        "/",
        &page(
            "",
            &format!(
                "<div class=offer><a href=/buy>Bargain</a></div><img src=/track/dot.png>\
                 <article><h1>Title</h1><div class=story>{}</div></article>",
                text()
            ),
        ),
    );
    assert_eq!(desk.run(&["convert", &site.page("/before", "<p>Plain")]).code, 0);
    desk.write("list.txt", "##.offer");
    assert!(!desk.run(&["convert", &site.url("/before"), "--filter-list", "list.txt"]).stderr.contains("already done"));
    desk.write("list.txt", "\u{feff}[Adblock Plus 2.0]\r\n! A remark\r\n\r\n/track/*$image \r\n##.offer\r\n##.story");
    assert_eq!(desk.run(&["convert", &url, "--filter-list", "list.txt"]).code, 0);
    let pdf = desk.pdf(&desk.manifest()[0]);
    assert_all_shown(&pdf);
    pdf.assert_lacks(&["Bargain"]);
    assert!(site.visits("/track/dot.png").is_empty() && pdf.notices().is_empty(), "{}", pdf.row);

    let pictured = site.page("/pictured", &page("", &format!("{}<img src=/track/map.png alt=Map>", text())));
    desk.run(&["convert", &pictured, "--filter-list", "list.txt"]);
    assert_eq!(
        desk.pdf(desk.manifest().iter().find(|row| row["url"] == pictured).unwrap()).notices(),
        ["picture_missing"]
    );

    desk.write("page.txt", "<!doctype html><p>Not found");
    let refused = desk.run(&["convert", &url, "--filter-list", "page.txt"]);
    assert!(refused.code != 0 && refused.stderr.contains("page.txt"), "{}", refused.stderr);
}
