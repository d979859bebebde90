//! Repairs are undone when they do harm, and what is missing from a PDF is said.

use std::path::Path;

use crate::support::*;

/// Serves the page scripts as the ES modules that they are.
fn serve_modules(site: &Site, folder: &Path, prefix: &str) {
    for name in names_in(folder) {
        let (path, address) = (folder.join(&name), format!("{prefix}/{name}"));
        match std::fs::read(&path) {
            Ok(module) => drop(site.serve(&address, [Reply::of("text/javascript", &module)])),
            Err(_) => serve_modules(site, &path, &address),
        }
    }
}

#[test]
fn a_repair_that_hides_a_paragraph_is_undone_and_the_next_remedy_tried() {
    let site = Site::new();
    serve_modules(&site, &Path::new(env!("CARGO_MANIFEST_DIR")).join("worker/engine/page"), "");
    let sabotage = "
        import { Article } from '/find/article.js';
        import { takeSnapshot } from '/snapshot/take.js';
        import { clipped } from '/repairs/clipped.js';
        import { Runner } from '/repairs/runner.js';
        import { settings } from '/state.js';
        settings.width = innerWidth;
        const [victim, snapshot] = [document.querySelector('p'), takeSnapshot()];
        const harms = [{ display: 'none' }, { opacity: '0' }, { color: '#fff' }, { height: '0', overflow: 'hidden' }, { translate: '-2000px' }, { 'margin-bottom': '-120px' }];
        let tried = 0;
        for (const harm of [...harms.map((style) => (change) => change.style(victim, style)), (change) => change.discard(victim)]) {
          const spoilt = (box, change, scene) => (tried++, clipped.remedies(box)[0](box, change, scene), harm(change));
          new Runner({ snapshot, article: new Article(snapshot, []) }, Infinity).run({ ...clipped, remedies: () => [spoilt] });
        }
        const isUntouched = !document.querySelector('[style]');
        const spoilt = (box, change) => change.discard(victim);
        new Runner({ snapshot, article: new Article(snapshot, []) }, Infinity).run({ ...clipped, remedies: (box) => [spoilt, ...clipped.remedies(box)] });
        document.body.append(window.done = `tried:${tried},untouched:${isUntouched}`)";
    let body = format!("{}<div>{}</div><script type=module>{sabotage}</script>", text(), paragraphs("q", 3, 5));
    let url = site.page("/", &page("div{height:100px;overflow:auto}", &body));
    let pdf = convert_url(&url, &["--skip-step", "all", "--wait-for", "expression:window.done"]);
    assert_all_shown(&pdf);
    pdf.assert_whole("q", 3, 5);
    assert_eq!(pdf.words.last().unwrap().text, "tried:7,untouched:true");
}

/// The cover is a pseudo-element, which no repair sees, so only the drawing can tell.
fn with_a_covered_paragraph() -> String {
    page(
        "p:nth-child(3){position:relative}p:nth-child(3)::after{content:'';position:absolute;inset:0;background:#fff}",
        &text(),
    )
}

#[test]
fn a_paragraph_that_is_not_in_the_print_is_reported_in_both_modes() {
    for mode in ["vector", "raster"] {
        let [spoilt, sound] = convert_all(
            [&with_a_covered_paragraph(), &page("", &(text() + &picture(RED, 200, 200)))],
            &["--mode", mode],
        );
        let kept = spoilt.row["quality"]["text_kept"].as_f64().unwrap();
        assert!(
            spoilt.notices() == ["text_missing"] && spoilt.warnings().contains("“p2n") && (0.91..0.93).contains(&kept),
            "{}",
            spoilt.row
        );
        assert!(
            sound.notices().is_empty()
                && sound.row["quality"]["text_kept"] == 1.0
                && sound.row["quality"]["pictures_kept"] == 1.0
        );
    }
}

#[test]
fn what_no_repair_may_uncover_is_reported() {
    let clipped =
        page("div{height:200px;overflow:hidden}", &format!("<div>{}{}</div>", text(), picture(RED, 200, 200)));
    let pdf = convert(&clipped, &["--skip-step", "unroll"]);
    assert!(
        pdf.notices() == ["text_missing", "picture_missing"] && pdf.row["quality"]["pictures_kept"] == 0.0,
        "{}",
        pdf.row
    );
}

#[test]
fn fail_on_turns_a_notice_into_a_failure_and_the_report_puts_the_worst_first() {
    let (site, desk) = (Site::new(), Desk::new());
    let noisy = site.page("/noisy", &page("", &format!("{}<img src=/a.png><img src=/b.png>", text())));
    let spoilt = site.page("/spoilt", &with_a_covered_paragraph());
    assert_eq!(desk.run(&["convert", &noisy, &spoilt, "--report"]).code, 0);
    let report = std::fs::read_to_string(desk.path("pdfs/report.html")).unwrap();
    assert!(
        report.find("/spoilt") < report.find("/noisy")
            && report.contains("100% of the text")
            && report.contains("text_missing")
    );

    assert_eq!(desk.run(&["convert", &noisy, &spoilt, "--fail-on", "text_missing,sign_in"]).code, 1);
    let rows = desk.manifest();
    assert!(
        rows[0]["status"] == "done" && rows[1]["error"]["message"].as_str().unwrap().contains("fail_on text_missing")
    );
    assert!(desk.run(&["convert", &noisy, "--fail-on", "text_lost"]).stderr.contains("text_missing"));
}

#[test]
fn a_print_that_hangs_gives_way_to_pixels_within_the_jobs_time() {
    let hangs = page("", &format!("<ul><li><a><div></div></a></ul>{}", text()));
    let pdf = convert(&hangs, &["--skip-step", "print-quirks", "--timeout", "30s", "--retries", "0"]);
    pdf.assert_whole("p", 12, 5);
    // A later Chrome may print this page.
    assert!(
        pdf.notices().is_empty() || (pdf.notices() == ["as_pixels"] && pdf.warnings().contains("did not end")),
        "{}",
        pdf.row
    );
}
