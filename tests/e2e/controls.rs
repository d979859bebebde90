//! The controls that users of Puppeteer and Gotenberg expect, config files, and lists from the web.

use crate::support::*;

#[test]
fn the_page_can_be_waited_for_and_changed() {
    let html = page(
        "",
        "<nav>Menu</nav><main>Body <i>aside</i></main><script>main = document.querySelector('main'); main.append(' Script')</script>",
    );
    let slow = html.replace(
        "</script>",
        ";setTimeout(() => { main.append(' Late'); main.id = window.ready = 'ready' }, 2500)</script>",
    );
    for (html, flags, expected) in [
        (&html, &["--no-js", "--hide", "i"][..], "Menu Body"),
        (
            &html,
            &["--only", "main", "--css", "i::after{content:' Styled'}", "--js", "main.append(' Added')"],
            "Body aside Styled Script Added",
        ),
        (&slow, &["--wait-for", "#ready", "--wait-for", "network-idle"], "Menu Body aside Script Late"),
        (&slow, &["--wait-for", "expression:window.ready", "--wait-for", "delay:10ms"], "Menu Body aside Script Late"),
    ] {
        assert_eq!(text_of(&convert(html, flags)), expected);
    }
}

#[test]
fn the_page_sees_the_identity_and_width_that_were_asked_for() {
    let script = "document.write([navigator.userAgent, navigator.language, (1.5).toLocaleString(), new Date(0).getHours(), innerWidth].join(' '))";
    let flags = ["--user-agent", "Agent", "--locale", "de-DE", "--timezone", "Asia/Tokyo", "--layout-width", "1440"];
    let pdf = convert(&page("", &format!("<script>{script}</script>")), &flags);
    assert_eq!((text_of(&pdf).as_str(), pdf.word("Agent").height.round()), ("Agent de-DE 1,5 9 1440", 7.0));
}

#[test]
fn credentials_go_only_to_their_site_and_blocked_urls_are_not_loaded() {
    let (site, other, desk) = (Site::new(), Site::new(), Desk::new());
    let stranger = other.url("").replace("127.0.0.1", "localhost");
    let url = site.page(
        "/",
        &format!("Text<img src=/own.png><img src='{stranger}/theirs.png'><img src=/away.png><img src=/ads/banner.png>"),
    );
    site.serve("/away.png", [Reply::html("").status(302).header("location", &format!("{stranger}/moved.png"))]);
    desk.write("cookies.txt", "# Netscape HTTP Cookie File\r\n#HttpOnly_127.0.0.1\tFALSE\t/\tFALSE\t0\tjar\t1\r\n127.0.0.1\tFALSE\t/\tFALSE\t5\told\t1\r\n");
    let flags = ["--auth", "ann:secret", "--header", "X-Key: 1", "--cookies", "cookies.txt", "--block", "/ads/*.png"];
    assert_eq!(desk.run(&[&["convert", &url], &flags[..]].concat()).code, 0);
    let sent = |visit: &Visit| {
        ["authorization", "x-key", "cookie"]
            .map(|name| visit.headers.get(name).map_or("", |value| value.to_str().unwrap()).to_owned())
    };
    assert_eq!(sent(&site.visits("/own.png")[0]), ["Basic YW5uOnNlY3JldA==", "1", "jar=1"]);
    assert!(["/theirs.png", "/moved.png"].iter().all(|path| sent(&other.visits(path)[0]) == [""; 3]));
    assert!(site.visits("/ads/banner.png").is_empty());
    assert!(desk.run(&["convert", &url, &stranger, "--auth", "ann:secret"]).stderr.contains("auth would go to both"));
}

#[test]
fn a_proxy_is_used_with_its_password() {
    let (proxy, desk) = (Site::new(), Desk::new());
    proxy.serve(
        "/far",
        [Reply::html("").status(407).header("proxy-authenticate", "Basic realm=x"), Reply::html("<p>Proxied")],
    );
    let ran =
        desk.run(&["convert", "http://site.invalid/far", "--proxy", &format!("http://ann:secret@{}", proxy.address)]);
    assert_eq!((ran.code, text_of(&desk.pdf(&desk.manifest()[0])).as_str()), (0, "Proxied"));
    assert_eq!(proxy.visits("/far")[1].headers["proxy-authorization"], "Basic YW5uOnNlY3JldA==");
}

#[test]
fn a_config_file_holds_any_option_with_overrides_for_each_host() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", "<p>One <i>Two</i> <b>Three</b>");
    desk.write("hide.css", "b{display:none}");
    desk.write("pagefit.toml", "\u{feff}paper = 'a4'\r\nmargin = '2in'\r\nconcurrency = 1\r\nhide = 'i'\r\n[hosts.localhost]\r\nhide = []\r\ncss = '@hide.css'\r\n");
    let ran = desk.run(&[
        "convert",
        &url,
        &url.replace("127.0.0.1", "localhost"),
        "--config",
        "pagefit.toml",
        "--margin",
        "0.5in",
    ]);
    let pdfs: Vec<_> = desk.manifest().iter().map(|row| desk.pdf(row)).collect();
    assert_eq!(pdfs.iter().map(text_of).collect::<Vec<_>>(), ["One Three", "One Two"], "{}", ran.stderr);
    assert!(pdfs[1].tool("pdfinfo it.pdf").contains("(A4)") && pdfs[1].word("One").left < 50.0);
    desk.write("pagefit.toml", "papre = 'a4'");
    assert!(desk.run(&["convert", &url, "--config", "pagefit.toml"]).stderr.contains("there is no option `papre`"));
}

#[test]
fn a_sitemap_index_is_followed_and_a_name_column_names_the_pdf() {
    let (site, desk) = (Site::new(), Desk::new());
    let urls = [site.page("/a", "A"), site.page("/b", "B")];
    let maps = urls.each_ref().map(|url| {
        site.page(&format!("{}.xml", &url[url.len() - 2..]), &format!("<urlset><url><loc>{url}</loc></url></urlset>"))
    });
    let entries = [&maps[0], &maps[1], &site.url("/index.xml")]
        .map(|map| format!("<sitemap><loc>{map}</loc></sitemap>"))
        .concat();
    let index = site.page("/index.xml", &format!("<sitemapindex>{entries}</sitemapindex>"));
    assert_eq!(desk.run(&["convert", "--input", &index, "--dry-run"]).stdout.lines().collect::<Vec<_>>(), urls);

    desk.write("list.csv", format!("File name;Link\n../Report;{}\n", urls[0]));
    assert_eq!(desk.run(&["convert", "--input", "list.csv"]).stdout, "pdfs/Report.pdf\n");
}
