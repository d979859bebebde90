//! What live sites do on the way to their content: security headers, waiting rooms, adverts and odd markup.

use crate::support::*;

/// An article, with `rest` after its text.
fn article(rest: &str) -> String {
    page("", &format!("<article><h1>Story</h1>{}</article>{rest}", text()))
}

/// The same site under another name, which makes it a third party.
fn foreign(url: &str) -> String {
    url.replace("127.0.0.1", "localhost")
}

fn assert_clean(pdf: &Pdf) {
    assert_all_shown(pdf);
    assert_eq!(pdf.warnings(), "");
}

#[test]
fn a_page_that_makes_chrome_change_process_converts() {
    let site = Site::new();
    let url = site.serve("/", [Reply::html(&article("")).header("cross-origin-opener-policy", "same-origin")]);
    for _ in 0..3 {
        assert_clean(&convert_url(&url, &[]));
    }
}

#[test]
fn a_waiting_room_that_reloads_lets_the_job_in() {
    let site = Site::new();
    let by_script = Reply::html("<p>Queue<script>setTimeout(() => location.reload(), 300)</script>").status(503);
    let by_meta = Reply::html("<meta http-equiv=refresh content=1><p>Queue").status(429);
    let url = site.serve("/", [by_script, by_meta, Reply::html(&article(""))]);
    assert_clean(&convert_url(&url, &["--retries", "0"]));
}

#[test]
fn a_refusal_that_stays_fails_with_its_cause() {
    let (site, desk) = (Site::new(), Desk::new());
    let check = site.serve("/check", [Reply::html("<p>Un instant").status(403).header("cf-mitigated", "challenge")]);
    let down = site.serve("/down", [Reply::html("<p>Down<script>setTimeout(() => {}, 200)</script>").status(503)]);
    desk.run(&["convert", &check, &down, "--retries", "0"]);
    let kind_of = |url: &str| desk.manifest().iter().find(|row| row["url"] == url).unwrap()["error"]["kind"].clone();
    assert_eq!([kind_of(&check), kind_of(&down)], ["blocked", "http"]);
}

#[test]
fn an_article_that_keeps_reloading_is_held() {
    assert_clean(&convert(&article("<script>setTimeout(() => location.reload(), 1000)</script>"), &[]));
}

#[test]
fn a_redirect_by_script_after_a_few_seconds_is_followed() {
    let site = Site::new();
    site.page("/new", &article(""));
    let countdown = "let left = 3; setInterval(() => --left || (location = '/new'), 1000)";
    for (path, script) in [("/once", "setTimeout(() => (location = '/new'), 3000)"), ("/counted", countdown)] {
        let url = site.page(path, &page("", &format!("<p>This story has moved.<script>{script}</script>")));
        assert_clean(&convert_url(&url, &[]));
    }
}

#[test]
fn adverts_and_trackers_that_never_answer_are_not_waited_for() {
    let (site, gate) = (Site::new(), Gate::default());
    let silent = foreign(&site.serve("/silent", [Reply::of("text/plain", b"").behind(&gate)]));
    let rest = format!(
        "<p id=out>Unloaded</p><img src='{silent}?pixel' width=1 height=1>
        <div class=ad-slot><iframe src='{silent}?frame'></iframe></div><script>
        setInterval(() => (new Image().src = '{silent}?' + Math.random()), 100);
        fetch('{silent}?bid', {{ method: 'POST', credentials: 'include' }});
        fetch('{silent}?count', {{ mode: 'no-cors' }});
        onload = () => (out.textContent = 'Loaded ' + document.readyState)</script>"
    );
    // A job that waited for any of them would be told that it is missing.
    let pdf = convert_url(&site.page("/", &article(&rest)), &["--fail-on-file", "network"]);
    gate.open();
    assert_clean(&pdf);
    pdf.assert_in_order(&["Loaded", "complete"]);
}

#[test]
fn polling_gets_no_notice_and_is_not_followed_for_ever() {
    let (site, gate) = (Site::new(), Gate::default());
    site.serve("/long", [Reply::of("text/plain", b"").behind(&gate)]);
    site.serve("/short", [Reply::of("text/plain", b"none").header("cache-control", "no-store")]);
    let script = "fetch('/long'); (async () => { for (;;) await (await fetch('/short')).text() })()";
    let pdf = convert_url(&site.page("/", &article(&format!("<script>{script}</script>"))), &[]);
    gate.open();
    assert_clean(&pdf);
}

#[test]
fn content_that_is_given_up_or_never_ends_gets_a_notice() {
    let (site, gate) = (Site::new(), Gate::default());
    site.serve("/rest", [Reply::of("text/plain", b"").behind(&gate)]);
    let with_gap = format!("<article>{}<div id=rest></div></article><script>fetch('/rest')</script>", text());
    let pdf = convert_url(&site.page("/", &page("", &with_gap)), &["--timeout", "15s"]);
    gate.open();
    assert_eq!(pdf.notices(), ["still_changing"]);
    let typing = "<p id=out></p><script>setInterval(() => out.append('and there is yet more to say '), 200)</script>";
    assert_eq!(convert(&article(typing), &[]).notices(), ["still_changing"]);
}

#[test]
fn a_spinner_in_the_article_is_waited_for_or_gets_a_notice() {
    let with =
        |script: &str| page("", &format!("<article>{}<p id=out>Loading…</article><script>{script}</script>", text()));
    let old_library = "Array.prototype.toJSON = () => 'list';";
    let filled = with(&format!("{old_library} setTimeout(() => (out.textContent = 'Arrived'), 3000)"));
    let [filled, failed] = convert_all([&filled, &with("fetch('/gone')")], &[]);
    assert_clean(&filled);
    filled.assert_in_order(&["Arrived"]);
    assert_eq!(failed.notices(), ["still_changing"]);
}

#[test]
fn text_that_waits_for_the_visitor_to_stir_arrives() {
    let script = "let moves = 0; addEventListener('mousemove', () => ++moves == 2 && out.append('Stirred'))";
    convert(&article(&format!("<p id=out></p><script>{script}</script>")), &[]).assert_in_order(&["Stirred"]);
}

#[test]
fn a_deadline_is_not_brought_forward_while_the_browser_works_for_the_page() {
    let script = "const { subtle } = crypto, salt = new Uint8Array(16);
        const work = subtle.importKey('raw', salt, 'PBKDF2', false, ['deriveBits'])
            .then((key) => subtle.deriveBits({ name: 'PBKDF2', hash: 'SHA-256', salt, iterations: 400000 }, key, 256));
        const deadline = new Promise((done) => setTimeout(done, 2000, 'Abandoned'));
        Promise.race([work.then(() => 'Decrypted'), deadline]).then((words) => out.append(words))";
    convert(&article(&format!("<p id=out></p><script>{script}</script>")), &[]).assert_in_order(&["Decrypted"]);
}

#[test]
fn fields_named_like_properties_of_their_form_do_no_harm() {
    let names = ["id", "children", "style", "parentElement", "localName", "getAttribute", "matches", "attributes"];
    let fields = names.map(|name| format!("<input type=hidden name={name}>")).concat();
    assert_clean(&convert(&article(&format!("<form>Search{fields}</form><script>0</script>")), &[]));
}

#[test]
fn a_long_listing_with_tabs_keeps_every_line() {
    let lines: String = (0..1500).map(|line| format!("row{line}\tone\ttwo\tthree\n")).collect();
    let pdf = convert(&page("", &format!("<pre>{lines}</pre>")), &[]);
    assert_eq!(pdf.words.len(), 1500 * 4);
    assert_eq!(pdf.word("row1499").page, pdf.pages);
    assert_eq!(pdf.warnings(), "");
}

#[test]
fn observers_report_after_the_only_script_has_removed_itself() {
    let watch =
        "new IntersectionObserver(() => (end.textContent = 'ENDING')).observe(end); document.currentScript.remove()";
    let pdf = convert(&article(&format!("<p id=end>.</p><script>{watch}</script>")), &[]);
    pdf.assert_in_order(&["Story", "ENDING"]);
}

#[test]
fn a_long_line_of_code_under_a_button_is_wrapped() {
    let button =
        "<div style='position: absolute; top: 0; right: 0'><button style='width: 40px; height: 40px'></button></div>";
    let code =
        format!("<pre style='overflow: auto; padding: 16px; margin: 0'>START {} END</pre>", "spring-tide/".repeat(16));
    let pdf = convert(&page("", &format!("{}<div style='position: relative'>{code}{button}</div>", text())), &[]);
    pdf.assert_in_order(&["START", "END"]);
    assert_clean(&pdf);
}

#[test]
fn a_page_around_a_pdf_that_cannot_be_fetched_is_not_stored_in_its_place() {
    let (site, desk) = (Site::new(), Desk::new());
    site.serve("/report.pdf", [Reply::html("").status(502)]);
    let url = site
        .serve("/", [Reply::html("<h1>Report</h1><embed src=/report.pdf type=application/pdf width=700 height=800>")]);
    desk.run(&["convert", &url, "--retries", "0"]);
    assert!(desk.manifest()[0]["error"]["message"].as_str().unwrap().contains("502"));
}
