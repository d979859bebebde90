//! A job gets its own page, and says so when the site hands over something else.

use crate::support::*;

fn header(visit: &Visit, name: &str) -> String {
    visit.headers.get(name).map_or("", |value| value.to_str().unwrap()).to_owned()
}

#[test]
fn jobs_share_cookies_and_local_storage_and_nothing_else() {
    let (site, desk) = (Site::new(), Desk::new());
    let worker = "oninstall = () => skipWaiting(); onfetch = (event) => event.respondWith(new Response('Cached'))";
    site.serve("/worker.js", [Reply::of("text/javascript", worker.as_bytes())]);
    let leaves = "document.cookie = 'c=1'; localStorage.l = sessionStorage.s = name = 1; onpagehide = () => (sessionStorage.s = 2); navigator.serviceWorker.register('/worker.js'); setTimeout(() => {}, 500)";
    let first = site.page("/first", &format!("<p>First<script>{leaves}</script>"));
    let reads = "document.write(`${document.cookie} l=${localStorage.l} s=${sessionStorage.length} name=${name} history=${history.length > 2}`); setTimeout(() => history.back(), 50)";
    let later = ["/b", "/c", "/d"].map(|path| site.page(path, &format!("<script>{reads}</script>")));
    desk.run(&["convert", &first, &later[0], &later[1], &later[2], "-j", "1"]);
    for row in &desk.manifest()[1..] {
        assert_eq!(text_of(&desk.pdf(row)), "c=1 l=1 s=0 name= history=false");
    }
}

#[test]
fn a_session_that_the_site_renews_lives_on_even_in_a_new_browser() {
    let (site, desk) = (Site::new(), Desk::new());
    let urls = ["a", "b", "c"]
        .map(|name| site.serve(&format!("/{name}"), [Reply::html("Text").header("set-cookie", &format!("id={name}"))]));
    desk.run(&["convert", &urls[0], &urls[1], &urls[2], "-j", "1", "--cookie", "id=given", "--browser-max-jobs", "2"]);
    assert_eq!(["/a", "/b", "/c"].map(|path| header(&site.visits(path)[0], "cookie")), ["id=given", "id=a", "id=b"]);
}

#[test]
fn the_article_is_followed_to_where_it_is_and_waited_for() {
    let (site, desk) = (Site::new(), Desk::new());
    let article = site.page("/article", &page("", &text()));
    site.serve("/busy", [Reply::html("").status(503), Reply::html(&text())]);
    site.serve(
        "/worker.js",
        [Reply::of("text/javascript", b"fetch('/article').then((r) => r.text()).then(postMessage)")],
    );
    site.serve("/stuck.js", [Reply::html("").behind(&Gate::default())]);
    let filled = |script: &str| {
        page("", &format!("<main>Loading</main><script>main = document.querySelector('main'); {script}</script>"))
    };
    let urls = [
        site.serve("/moved", [Reply::html("Moved").header("refresh", "1;url=/article")]),
        site.page("/retried", &filled("fetch('/busy').then(async (r) => r.ok && (main.innerHTML = await r.text()))")),
        site.page("/worked", &filled("new Worker('/worker.js').onmessage = ({ data }) => (main.innerHTML = data)")),
        site.page(
            "/routed",
            &format!(
                "<script src=/stuck.js></script>{}",
                filled(&format!("if (location.hash) main.innerHTML = `{}`", text()))
            ),
        ) + "#/story",
    ];
    desk.run(&[&["convert", "--timeout", "30s"], &urls.each_ref().map(String::as_str)[..]].concat());
    let pdfs: Vec<_> = desk.manifest().iter().map(|row| desk.pdf(row)).collect();
    pdfs.iter().for_each(assert_all_shown);
    assert!(
        pdfs.iter().all(|pdf| pdf.notices().is_empty())
            && pdfs[0].row["final_url"] == article
            && pdfs[3].row["final_url"] == urls[3]
    );
}

#[test]
fn a_sign_in_form_a_missing_page_and_a_stub_get_their_notices_and_articles_do_not() {
    let paid = r#"<script type="application/ld+json">{"isAccessibleForFree": "False"}</script>"#;
    let steps = "<ol><li>Press and hold the button.<li>Are you a robot? Let go.</ol>";
    let cases = [
        ("<h1>Kirjaudu</h1><form><input><input type=password></form>".to_owned(), Some("sign_in")),
        (format!("{paid}<h1>News</h1>{}", paragraph("p", 3)), Some("sign_in")),
        ("<h1>404</h1><p>Síða fannst ekki".to_owned(), Some("not_found")),
        ("<link rel=canonical href=/404><h1>Úps</h1>".to_owned(), Some("not_found")),
        ("<h1>Seite nicht gefunden</h1>".to_owned(), Some("not_found")),
        ("<nav>Heim</nav><main></main><script src=/gone.js></script>".to_owned(), Some("stub")),
        ("<h1>Blað</h1><div aria-busy=true>…</div><script></script>".to_owned(), Some("stub")),
        (format!("{paid}<h1>Page not found: a history</h1><input type=password>{}", text()), None),
        (format!("<h1>Restart it</h1>{steps}<script></script>"), None),
        ("<h1>Contact</h1><p>We are at 12 Harbour Row, and open from nine to five on weekdays.<script src=/gone.js></script>".to_owned(), None),
        (format!("<article><h1>Not found: a poem</h1>{}</article>", paragraph("p", 8)), None),
        ("<h1>404 ways to cook rice</h1><p>Boil it.".to_owned(), None),
    ];
    let pdfs = convert_all(cases.each_ref().map(|(body, _)| page("", body)).each_ref().map(String::as_str), &[]);
    for (pdf, (body, code)) in pdfs.iter().zip(&cases) {
        assert_eq!(pdf.notices(), code.as_slice(), "{body}");
    }
}

#[test]
fn a_language_is_asked_for_and_client_hints_agree_with_the_user_agent() {
    let site = Site::new();
    let url = site.page("/", "Text");
    let chrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/120.0.0.0 Safari/537.36";
    for flags in [&[][..], &["--user-agent", chrome], &["--user-agent", "Mozilla/5.0 Firefox/130.0"]] {
        convert_url(&url, flags);
    }
    let sent = |at: usize, name| header(&site.visits("/")[at], name);
    assert!(sent(0, "accept-language").starts_with("en-US") && sent(2, "sec-ch-ua").is_empty());
    assert!(
        sent(1, "sec-ch-ua").contains(r#""Google Chrome";v="120""#) && sent(1, "sec-ch-ua-platform") == r#""Windows""#
    );
}

#[test]
fn pictures_drawings_markdown_styled_xml_and_unmarked_utf_8_convert() {
    let (site, desk) = (Site::new(), Desk::new());
    let red = png(&image::RgbImage::from_pixel(300, 200, RED.into()));
    let markdown = "# Café\n\n*Text* ![](red.png)";
    site.serve("/look.css", [Reply::of("text/css", b"line{display:block;border:9px solid #e01010}")]);
    desk.write("notes.md", markdown);
    desk.write("red.png", &red);
    let drawing = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 90 40'><rect width='90' height='9' fill='#e01010'/><text y='30'>Café</text></svg>";
    let urls = [
        site.serve("/red.png", [Reply::of("image/png", &red)]),
        site.serve("/drawing", [Reply::of("image/svg+xml", drawing.as_bytes())]),
        site.serve("/notes", [Reply::of("text/markdown", markdown.as_bytes())]),
        site.serve(
            "/styled",
            [Reply::of(
                "application/xml",
                "<?xml-stylesheet href='/look.css'?><poem><line>Café</line></poem>".as_bytes(),
            )],
        ),
        site.serve("/unmarked", [Reply::of("text/html", "<!doctype html><p>Café <img src=/red.png>".as_bytes())]),
        site.serve("/latin", [Reply::of("text/html", b"<!doctype html><p>Caf\xe9 <img src=/red.png>")]),
        "notes.md".to_owned(),
        site.serve("/data", [Reply::of("application/xml", b"<data><row>1</row></data>")]),
    ];
    desk.run(&[&["convert"], &urls.each_ref().map(String::as_str)[..]].concat());
    let rows = desk.manifest();
    for (at, pdf) in rows[..7].iter().map(|row| desk.pdf(row)).enumerate() {
        assert!(
            pdf.patches(RED).len() == 1 && (at == 0 || pdf.pages_with("Café") == [1]) && pdf.warnings().is_empty(),
            "{}",
            pdf.row
        );
    }
    assert_eq!(rows[7]["error"]["kind"], "not_html");
}

#[test]
fn a_pdf_is_fetched_once() {
    let (site, desk) = (Site::new(), Desk::new());
    desk.write("a.html", "Text");
    desk.run(&["convert", "a.html", "-o", "a.pdf"]);
    let target = site.serve("/paper", [Reply::of("application/pdf", &std::fs::read(desk.path("a.pdf")).unwrap())]);
    let pdf = convert_url(&site.serve("/link", [Reply::html("").status(302).header("location", &target)]), &[]);
    assert!(pdf.notices() == ["stored_as_is"] && pdf.row["final_url"] == target);
    assert_eq!([site.visits("/link").len(), site.visits("/paper").len()], [1, 1]);
}

#[test]
fn frames_in_other_processes_are_waited_for_and_obey_block_and_no_js() {
    let full = ["chromium", "google-chrome"]
        .into_iter()
        .find(|name| std::process::Command::new(name).arg("--version").output().is_ok());
    let flags = ["--chrome", full.expect("scripts/test installs the full browser")];
    let (site, other) = (Site::new(), Site::new());
    other.page("/text", "Fetched");
    let script = "fetch('/text').then(async (reply) => document.body.append(await reply.text()))";
    let frame = other
        .page("/frame", &format!("<p>Framed <img src=/advert.png></p><script>{script}</script>"))
        .replace("127.0.0.1", "localhost");
    let url = site.page("/", &page("", &format!("{}<iframe loading=lazy src={frame}></iframe>", text())));
    let waited = convert_url(&url, &[&flags[..], &["--block", "advert"]].concat());
    assert!(
        waited.pages_with("Fetched").len() == 1
            && waited.warnings().is_empty()
            && other.visits("/advert.png").is_empty(),
        "{}",
        waited.row
    );
    let still = convert_url(&url, &[&flags[..], &["--no-js"]].concat());
    assert!(still.pages_with("Framed").len() == 1 && other.visits("/text").len() == 1);
}
