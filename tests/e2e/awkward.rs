//! Pages as the web really serves them.

use crate::support::*;

#[test]
fn content_that_waits_for_scrolling_or_time_is_brought_out() {
    let lazy = picture(RED, 300, 100).replace("src=", "data-picture=");
    let observed = "new IntersectionObserver(([{isIntersecting, target}]) => { if (isIntersecting) target.src = target.dataset.picture }).observe(document.images[0])";
    let scrolled = "onscroll = () => requestAnimationFrame(() => { const i = document.images[0]; if (i.getBoundingClientRect().top < innerHeight) i.src = i.dataset.picture })";
    let chart = "let frame = 0; (function draw() { const c = chart.getContext('2d'); c.fillStyle = '#e01010'; if (++frame < 20) requestAnimationFrame(draw); else c.fillRect(0, 0, 300, 100) })()";
    let pdfs = convert_all(
        [
            &page("", &format!("{}{lazy}<script>{observed}</script>", text())),
            &page("", &format!("{}{lazy}<div style='height:1500px'></div><p>End<script>{scrolled}</script>", text())),
            &page("", &format!("{}{}", text(), lazy.replace("data-picture", "data-src"))),
            &page("", &format!("{}<canvas id=chart></canvas><script>{chart}</script>", text())),
            &page(
                "@keyframes in{from{opacity:0}}main{animation:in 100s both}",
                &format!("<main>{}{}</main>", text(), picture(RED, 300, 100)),
            ),
            &page(
                "",
                &format!(
                    "<details name=a><summary>One</summary>{}</details><details name=a>{}</details>",
                    text(),
                    picture(RED, 300, 100)
                ),
            ),
            &page("p{content-visibility:auto}", &format!("{}<p>{}", text(), picture(RED, 300, 100))),
        ],
        &[],
    );
    for pdf in pdfs {
        assert_all_shown(&pdf);
        assert_eq!((pdf.patches(RED).len(), pdf.warnings().as_str()), (1, ""), "{}", pdf.row["url"]);
    }
}

#[test]
fn content_fetched_after_load_is_waited_for_and_an_endless_feed_is_bounded() {
    let (site, desk) = (Site::new(), Desk::new());
    site.page("/text", &text());
    let late = site.page("/late", &page("", "<p>Loading<script>setTimeout(async () => document.body.innerHTML = await (await fetch('/text')).text(), 400)</script>"));
    let more = format!("document.body.insertAdjacentHTML('beforeend', `{}`)", paragraphs("q", 8, 5));
    let observer = format!(
        "function more() {{ {more}; new IntersectionObserver(([e], o) => {{ if (e.isIntersecting) {{ o.disconnect(); more() }} }}).observe(document.body.lastChild) }} more()"
    );
    let listener =
        format!("onscroll = () => {{ if (scrollY + innerHeight > document.body.scrollHeight - 99) {more} }}");
    let [one, other] = [observer, listener].map(|script| {
        site.page(&format!("/{}", script.len()), &page("", &format!("{}<script>{script}</script>", text())))
    });
    assert_eq!(desk.run(&["convert", &late, &one, &other]).code, 0);
    let pdfs: Vec<_> = desk.manifest().iter().map(|row| desk.pdf(row)).collect();
    assert_all_shown(&pdfs[0]);
    for pdf in &pdfs[1..] {
        assert!((3..20).contains(&pdf.pages) && pdf.warnings().contains("keeps growing"), "{}", pdf.row);
    }
}

#[test]
fn overlays_go_and_bars_cover_nothing_but_the_article_always_stays() {
    let full = "position:fixed;inset:0;background:#eee";
    let consent = format!(
        "<div style='{full}'>We value your privacy. Nagging <button onclick=\"document.body.append('Accepted')\">Agree</button></div>"
    );
    let pdfs = convert_all(
        [
            &page(
                "body{overflow:hidden;position:fixed;inset:0}main{filter:blur(6px)}",
                &format!("<main>{}</main>{consent}", text()),
            ),
            &page(
                "",
                &format!("{}<dialog id=d>Subscribe. Nagging <input></dialog><script>d.showModal()</script>", text()),
            ),
            &page(
                "",
                &format!(
                    "<div style='position:fixed;top:0;height:99px;width:100%;background:#000'>Nagging</div>{}",
                    text()
                ),
            ),
            &page(
                "",
                &format!(
                    "<div style='{full};overflow:auto'>{}<p>About cookies <a href=/>and privacy</a></div>{consent}",
                    text()
                ),
            ),
            &page(
                "",
                &format!(
                    "<p><a href=/>Index</a><dialog id=d><article>{}</article></dialog><script>d.showModal()</script>",
                    text()
                ),
            ),
            &page(
                "",
                &format!(
                    "<div style='{full};overflow:auto'>{}<p>Cookie recipes <button>Subscribe</button></div>{}",
                    text(),
                    paragraphs("f", 1, 9)
                ),
            ),
            &page(
                "",
                &format!(
                    "{}<div style='{full}'>Nagging. {}<button>Accept all</button></div>",
                    text(),
                    "We use cookies for adverts. ".repeat(150)
                ),
            ),
            &page("p{color:#fff}", &format!("<div style='{full};z-index:-1;background:#123'></div>{}", text())),
            &page("p{color:#fff}body::before{content:'';position:fixed;inset:0;z-index:-1;background:#123}", &text()),
            &page("h1{position:sticky;top:0;background:#fff}", &format!("<h1>Bar</h1>{}", text())),
        ],
        &[],
    );
    for pdf in &pdfs {
        assert_all_shown(pdf);
        assert!(pdf.pages_with("Nagging").is_empty() && pdf.pages_with("Accepted").is_empty(), "{}", pdf.row["url"]);
    }
    assert_eq!(pdfs[9].pages_with("Bar"), [1]);
    assert_eq!(convert(&page("", &(text() + &consent)), &["--skip-step", "overlays"]).pages_with("Nagging"), [1]);
}

#[test]
fn text_is_found_in_scrolling_boxes_shadow_trees_frames_and_any_layout() {
    let shell = "html,body{height:100%;overflow:hidden}";
    let pdfs = convert_all(
        [
            &page(
                &format!("{shell}body{{display:flex;flex-direction:column}}main{{flex:1;min-height:0;overflow:auto}}"),
                &format!("<h1>Top</h1><main>{}</main><p>Foot", text()),
            ),
            &page(
                &format!("{shell}main{{position:absolute;inset:50px 0 0 99px;overflow:auto}}"),
                &format!("<h1>Top</h1><main>{}</main>", text()),
            ),
            &page(
                &format!(
                    "{shell}body{{display:grid;grid-template:50px 1fr/99px 1fr}}main{{grid-area:2/2;overflow:auto}}"
                ),
                &format!("<h1>Top</h1><main>{}</main>", text()),
            ),
            &page(
                "",
                &format!(
                    "<div><template shadowrootmode=open><style>p{{margin:0 0 24px}}</style>{}<slot></slot></template>Slotted</div>",
                    text()
                ),
            ),
            &page(
                "iframe{width:90%;height:200px}",
                &format!("<iframe srcdoc=\"{}\"></iframe><p>After", page("", &text())),
            ),
            &page("", &format!("<table><tr><td valign=top>Menu<td>{}</table>", text())),
            &page("main{position:absolute;inset:0;overflow:auto}", &format!("<main>{}</main>", text())),
            &page("main{transform:translateX(9px);opacity:.9}", &format!("<main>{}</main>", text())),
            &page(
                "body{background:#111;color:#eee}aside{float:right;width:150px;font:11px/15px serif}",
                &format!("<aside>{}</aside>{}", "word ".repeat(300), text()),
            ),
            &page("@media print{main{display:none}}", &format!("<p>Please subscribe to print.<main>{}</main>", text())),
        ],
        &[],
    );
    pdfs.iter().for_each(assert_all_shown);
    assert!(pdfs[..9].iter().all(|pdf| pdf.warnings().is_empty()) && pdfs[9].warnings().contains("screen styles"));
    assert!(pdfs[0].word("Foot").page == pdfs[0].pages && pdfs[4].word("After").page == pdfs[4].pages);
}

#[test]
fn tall_columns_stay_in_reading_order() {
    let pdf = convert(&page("main{columns:2}", &format!("<main>{}</main>", paragraphs("p", 30, 5))), &[]);
    assert!((0..30).map(|number| pdf.word(&format!("p{number}n0")).page).is_sorted());
}

#[test]
fn a_chain_of_floats_is_not_cut() {
    let float = |at: usize| {
        format!(
            "<div style='float:{}'>{}</div>{}",
            ["left", "right"][at % 2],
            picture(RED, 200, 330),
            paragraphs(&format!("f{at}p"), 2, 4)
        )
    };
    let floats = convert(&page("", &(0..8).map(float).collect::<String>()), &[]);
    assert!(floats.pages > 1 && floats.warnings().is_empty(), "{}", floats.row);
}

#[test]
fn one_wide_thing_is_fitted_by_itself() {
    let cells: String = (0..16).map(|number| format!("<td>Column{number}")).collect();
    let line = format!("{}Last", "some_code(here); ".repeat(30));
    for pdf in convert_all(
        [
            &page("", &format!("{}<table><tr>{cells}<td>Last</table>", text())),
            &page("table{display:block;overflow:auto}", &format!("{}<table><tr>{cells}<td>Last</table>", text())),
            &page("", &format!("{}<pre>{line}</pre>", text())),
            &page("pre{overflow:auto}code{white-space:pre}", &format!("{}<pre><code>{line}</code></pre>", text())),
            &page("div{width:1500px;text-align:right}", &format!("{}<div>Last</div>", text())),
            &page(
                "div{display:flex;overflow:auto}b{flex:0 0 300px}",
                &format!("{}<div>{}<b>Last</b></div>", text(), "<b>Card</b>".repeat(6)),
            ),
            &page("div{overflow:auto}div p{width:1200px;text-align:right}", &format!("{}<div><p>Last</div>", text())),
            &page("", &format!("{}{}<p>Last", text(), picture(RED, 2000, 200))),
        ],
        &[],
    ) {
        assert_all_shown(&pdf);
        assert!(pdf.word("Last").height > 6.0 && pdf.warnings().is_empty(), "{}", pdf.row);
    }
    let by_design = convert(&page("body{width:1000px}", "<p>Left<p style='text-align:right'>Right"), &[]);
    assert!(by_design.word("Right").right < 577.0 && by_design.warnings().contains("wider than the paper"));
}

#[test]
fn a_page_with_no_strip_is_left_to_chrome_with_a_warning() {
    let pdf = convert(&page("html{writing-mode:vertical-rl}", &text()), &["--page-numbers"]);
    assert!(pdf.warnings().contains("Chrome chose the page breaks") && pdf.pages > 1);
    assert_eq!([pdf.pages_with("p0n0"), pdf.pages_with("p11n4")], [[1], [pdf.pages]]);
}

#[test]
fn a_sidebar_does_not_leave_the_main_text_half_empty_pages() {
    let css = "body{display:flex}aside{flex:0 0 150px;font:13px/17px Arial}aside p{margin:0}";
    let pdf = convert(
        &page(
            css,
            &format!(
                "<aside>{}</aside><main>{}</main>",
                paragraphs("s", 4, 11),
                text().replace(" line", &" long".repeat(8))
            ),
        ),
        &[],
    );
    pdf.assert_whole("p", 12, 5);
    assert!(pdf.pages == 2 && pdf.row["quality"]["pages"][0]["fill"].as_f64().unwrap() > 0.7, "{}", pdf.row);
}

#[test]
fn what_never_arrives_costs_a_wait_and_a_warning_but_not_the_job() {
    let (site, desk) = (Site::new(), Desk::new());
    for path in ["/late.png", "/late.woff2", "/late.js"] {
        site.serve(path, [Reply::html("").behind(&Gate::default())]);
    }
    let css = "@font-face{font-family:Late;src:url(/late.woff2)}p{font-family:Late,Arial}";
    let files = site
        .page("/files", &page(css, &format!("<img src=/late.png>{}<script>alert(1); open('/popup')</script>", text())));
    let script = site.page("/script", &page("", &format!("<p>Start<script src=/late.js></script>{}", text())));
    assert_eq!(desk.run(&["convert", &files, &script, "--timeout", "25s"]).code, 0);
    for (row, named) in desk.manifest().iter().zip([&["late.png", "late.woff2"][..], &["late.js"]]) {
        assert_all_shown(&desk.pdf(row));
        assert!(named.iter().all(|name| desk.pdf(row).warnings().contains(name)), "{row}");
    }
    assert!(site.visits("/popup").is_empty());
}

#[test]
fn failures_are_named_and_a_pdf_is_stored_as_it_is() {
    let (site, desk) = (Site::new(), Desk::new());
    desk.write("a.html", "<title>Ready-made</title>Text");
    desk.run(&["convert", "a.html", "-o", "a.pdf"]);
    let ready = std::fs::read(desk.path("a.pdf")).unwrap();
    let cases = [
        (
            site.page("/robots", "<title>Just a moment...</title><p>Verifying you are human."),
            "blocked",
            "check for robots",
        ),
        (site.page("/spins", "<p>Text<script>for (;;);</script>"), "timeout", "a script on the page never ends"),
        (site.page("/tall", "<p style='height:2000000px'>Top<p>Foot"), "too_large", "px tall"),
        (
            site.serve("/bytes", [Reply::of("application/octet-stream", b"not a PDF at all")]),
            "not_html",
            "not a web page",
        ),
    ];
    let pdf = site.serve("/paper", [Reply::of("application/pdf", &ready)]);
    let urls: Vec<&str> = cases.iter().map(|(url, ..)| url.as_str()).collect();
    desk.run(&[&["convert", "--timeout", "12s", "--retries", "0", "-j", "5"], &urls[..], &[&pdf]].concat());
    let rows = desk.manifest();
    for (row, (_, kind, cause)) in rows.iter().zip(&cases) {
        assert!(row["error"]["kind"] == *kind && row["error"]["message"].as_str().unwrap().contains(cause), "{row}");
    }
    assert!(desk.pdf(&rows[4]).warnings().contains("stored as it is") && rows[4]["title"] == "Ready-made");
    assert_eq!(std::fs::read(desk.path("pdfs").join(rows[4]["file"].as_str().unwrap())).unwrap(), ready);
}

#[test]
fn a_crashed_tab_is_named_and_its_job_tried_again() {
    let (site, desk, gate) = (Site::new(), Desk::new(), Gate::default());
    site.serve("/held.png", [Reply::html("").behind(&gate), Reply::html("")]);
    let mut command = desk.command(&["convert", &site.page("/", "<p>Text<img src=/held.png>")]);
    let mut run = Process(command.stderr(std::fs::File::create(desk.path("log")).unwrap()).spawn().unwrap());
    until("the page shows", || !site.visits("/held.png").is_empty());
    desk.kill_renderers();
    assert_eq!(run.code(), Some(0));
    assert!(std::fs::read_to_string(desk.path("log")).unwrap().contains("crashed its tab"));
}
