//! Gotenberg's routes: its fields by their effect, and its own clients unchanged.

use reqwest::Method;
use serde_json::Value;

use crate::support::*;

const URL: &str = "/forms/chromium/convert/url";
const HTML: &str = "/forms/chromium/convert/html";
const MERGE: &str = "/forms/pdfengines/merge";

fn size_of(pdf: &Pdf) -> [f64; 2] {
    let about = pdf.tool("pdfinfo it.pdf");
    let words: Vec<&str> = about.split("Page size:").nth(1).unwrap().split_whitespace().collect();
    [words[0], words[2]].map(|word| word.parse::<f64>().unwrap().round())
}

fn of_html(server: &Server, html: &str, fields: &[&str]) -> Answer {
    server.desk.write("index.html", html);
    server.caller.form(&server.desk, HTML, &[&["files=@index.html"], fields].concat())
}

fn drive(script: &str, caller: &Caller, site: &Site) {
    let desk = Desk::new();
    desk.write("index.html", page("", &format!("<h1>Report</h1><img src=logo.png>{}", text())));
    desk.write("logo.png", png(&image::RgbImage::from_pixel(100, 100, RED.into())));
    desk.write("header.html", "<html><head><style>body{font-size:12px;margin:0 40px}</style></head><body>Head <span class=title></span></body></html>");
    desk.write("footer.html", "<html><body><p style='font-size:12px;margin:auto'>sheet<span class=pageNumber></span>of<span class=totalPages></span></p></body></html>");
    desk.write("wrapper.html", r#"<!doctype html><body>{{ toHTML "notes.md" }}<p>After"#);
    desk.write("notes.md", "# Notes\n\n| a | b |\n|---|---|\n| **cell** | ü |");
    site.page(
        "/late",
        "<p>Early<script>setTimeout(() => { document.body.append('Late'); window.ready = true }, 3500)</script>",
    );
    ["/hook", "/error"].iter().for_each(|path| _ = site.page(path, ""));
    run_script(script, &desk, &[&caller.url, &caller.token, &site.url("")]);

    let open = |name: &str| Pdf::open(&desk.path(name), Value::Null);
    open("url.pdf").assert_in_order(&["Early", "Late"]);
    let html = open("html.pdf");
    html.assert_whole("p", 12, 5);
    assert_eq!(
        (html.pages_with("Head").len(), html.patches(RED).len(), size_of(&html)),
        (html.pages, 1, [595.0, 842.0])
    );
    let range = open("range.pdf");
    assert_eq!((range.pages, range.pages_with(&format!("sheet2of{}", html.pages))), (1, vec![1]));
    open("markdown.pdf").assert_in_order(&["Notes", "cell", "After"]);
    assert_eq!(open("merged.pdf").word("Notes").page, html.pages + 1);

    until("both webhooks arrive", || ["/hook", "/error"].iter().all(|path| !site.visits(path).is_empty()));
    let (hook, error) = (&site.visits("/hook")[0], &site.visits("/error")[0]);
    assert!(hook.body.starts_with(b"%PDF") && hook.headers["x-key"] == "k" && hook.headers["gotenberg-trace"] == "t1");
    assert_eq!(hook.headers["content-disposition"], "attachment; filename=\"bill.pdf\"");
    assert_eq!(serde_json::from_slice::<Value>(&error.body).unwrap()["status"], 409);
}

#[test]
fn the_python_client_works_unchanged() {
    let site = Site::new();
    let server = Server::start(&site.address, &["--token", TOKEN, "--form-timeout", "2m"]);
    drive("gotenberg_python.py", &Caller { token: TOKEN.into(), ..server.caller.clone() }, &site);
}

#[test]
fn the_node_client_works_unchanged_even_against_a_coordinator() {
    let site = Site::new();
    let mut cluster = Cluster::new(&site.address);
    cluster.env.push(("PAGEFIT_FORM_TIMEOUT", "2m".into()));
    let (_processes, caller) = ([cluster.coordinator(), cluster.worker(&[])], Caller::new(&cluster.address, TOKEN));
    until("it can convert", || caller.send(caller.request(Method::GET, "/health")).status == 200);
    drive("gotenberg_node.js", &caller, &site);
}

#[test]
fn paper_backgrounds_and_metadata_follow_gotenbergs_defaults_and_units() {
    let server = Server::start("example.com", &["--form-timeout", "2m"]);
    let boxes = "<h1 style='margin:0;background:#e01010;color:#fff'>Title</h1><div style='height:50px;background:#1010e0;print-color-adjust:exact'></div>";
    let html = page(
        "@page{size:A5 landscape}@media(prefers-color-scheme:dark){h1::after{content:' dark'}}",
        &(boxes.to_owned() + &text()),
    );
    let short = html.replace(&text(), &paragraph("p0", 2));
    let plain = of_html(&server, &short, &["flatten=false", "scale="]).pdf();
    assert_eq!((size_of(&plain), plain.word("p0n0").left.round(), plain.outline().len()), ([612.0, 792.0], 28.0, 0));
    assert_eq!((plain.patches(RED).len(), plain.patches(BLUE).len(), plain.is_legible("Title")), (0, 1, true));

    let fields = [
        "paperWidth=21cm",
        "paperHeight=5",
        "landscape=true",
        "marginLeft=72pt",
        "printBackground=true",
        "generateDocumentOutline=true",
        r#"emulatedMediaFeatures=[{"name":"prefers-color-scheme","value":"dark"}]"#,
        r#"metadata={"Title":"Süß","Keywords":["a","b"],"CreationDate":"2006-09-18T16:27:50-04:00"}"#,
    ];
    let chosen = of_html(&server, &short, &fields).pdf();
    assert_eq!(
        (size_of(&chosen), chosen.word("p0n0").left.round(), chosen.patches(RED).len()),
        ([360.0, 595.0], 72.0, 1)
    );
    let about = chosen.tool("pdfinfo -isodates it.pdf");
    assert!(["Süß", "a, b", "2006-09-18T20:27:50Z"].iter().all(|part| about.contains(part)), "{about}");
    assert_eq!((chosen.outline().len(), chosen.word("dark").page), (1, 1));

    let own = of_html(&server, &html.replace("@page{", "@page{margin:1in;"), &["preferCssPageSize=true"]).pdf();
    own.assert_whole("p", 12, 5);
    assert_eq!(
        (size_of(&own), own.word("p0n0").left.round(), own.word("p0n0").height.round()),
        ([595.0, 420.0], 72.0, plain.word("p0n0").height.round())
    );
    let single = of_html(
        &server,
        &html.replace("<p>p5", "<p style=break-before:page>p5"),
        &["singlePage=true", "nativePageRanges=2"],
    )
    .pdf();
    assert!(
        single.pages == 1 && (35.0..70.0).contains(&(size_of(&single)[1] - single.word("p11n4").top)),
        "{:?}",
        size_of(&single)
    );
    let is_see_through = |fields: &[&str]| {
        let pdf = of_html(&server, "<p>Stamp", fields).pdf();
        !pdf.tool("pdftocairo -svg it.pdf -").contains("rgb(100%")
    };
    assert!(is_see_through(&["printBackground=true", "omitBackground=true"]));
}

#[test]
fn credentials_go_where_they_are_meant_and_each_failure_has_gotenbergs_status() {
    let (site, other, forbidden) = (Site::new(), Site::new(), Site::new());
    let server = Server::start(&format!("{},{}", site.address, other.address), &["--form-timeout", "2m"]);
    let send = |path: &str, fields: &[&str]| {
        server.caller.form(&server.desk, URL, &[&[&*format!("url={}", site.url(path))], fields].concat())
    };
    site.page("/", &format!("<p>Page<img src={}><script>throw new Error('boom')</script>", other.url("/a.png")));
    let headers = r#"extraHttpHeaders={"X-All":"1","X-Some":"2;scope=.*\\.png$"}"#;
    send("/", &[headers, r#"cookies=[{"name":"a","value":"b","domain":"127.0.0.1"}]"#, "userAgent=Tester"]).pdf();
    let (own, far) = (&site.visits("/")[0].headers, &other.visits("/a.png")[0].headers);
    assert_eq!(
        [&own["x-all"], &own["cookie"], &own["user-agent"], &far["x-all"], &far["x-some"]],
        ["1", "a=b", "Tester", "1", "2"]
    );
    assert!(!own.contains_key("x-some"));

    send("/gone", &[]).assert_refused(409, "404");
    send("/gone", &["failOnHttpStatusCodes=[599]"]).pdf().word("such");
    send("/", &["failOnConsoleExceptions=true"]).assert_refused(409, "boom");
    send("/", &["failOnResourceHttpStatusCodes=[499]"]).assert_refused(409, "a.png");
    send(
        "/",
        &[
            "failOnResourceHttpStatusCodes=[404]",
            r#"ignoreResourceHttpStatusDomains=["http://127.0.0.1:1/x"]"#,
            "failOnResourceLoadingFailed=true",
        ],
    )
    .pdf();
    of_html(&server, "<p>Page<img src=lost.png>", &["failOnResourceLoadingFailed=true"])
        .assert_refused(400, "lost.png");
    for field in
        ["splitMode=pages", "flatten=true", "paperWidth=wide", "landscape=maybe", "cookies=[1]", "embeds=@index.html"]
    {
        send("/", &[field]).assert_refused(400, field.split('=').next().unwrap());
    }
    send("/", &["nativePageRanges=7"]).assert_refused(400, "past the end");
    server
        .caller
        .form(&server.desk, URL, &[&format!("url={}", forbidden.url("/"))])
        .assert_refused(403, "internal address");
    server.caller.form(&server.desk, HTML, &["scale=1"]).assert_refused(400, "index.html");
    let hooked = server.caller.request(Method::POST, URL).header("gotenberg-webhook-url", forbidden.url("/"));
    server.caller.send(hooked).assert_refused(403, "webhook");
    let hasty = Server::start(&site.address, &["--form-timeout", "1s"]);
    of_html(&hasty, "<p>Page", &["waitForSelector=#never"]).assert_refused(503, "not done within");
}

#[test]
fn a_merge_keeps_outlines_and_forms_and_refuses_a_damaged_file() {
    let server = Server::start("example.com", &["--form-timeout", "2m"]);
    let (desk, merge) = (&server.desk, |parts: &[&str]| server.caller.form(&server.desk, MERGE, parts));
    desk.write("10.pdf", of_html(&server, "<title>Ten</title><h1>Last</h1>", &["generateDocumentOutline=true"]).body);
    desk.write(
        "form.txt",
        "%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R/AcroForm<</Fields[4 0 R]>>>>endobj\n2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj\n\
         3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Resources<<>>/Annots[4 0 R]>>endobj\n\
         4 0 obj<</Subtype/Widget/FT/Tx/T(surname)/Rect[0 0 9 9]>>endobj\ntrailer<</Root 1 0 R/Size 5>>\n",
    );
    finish(std::process::Command::new("qpdf").args(["form.txt", "9.pdf"]).current_dir(desk.path("")));
    let merged = merge(&["files=@10.pdf", "files=@9.pdf", "titleBookmarks=true"]).pdf();
    let titles: Vec<String> = merged.outline().into_iter().map(|(_, title, _)| title).collect();
    assert_eq!((merged.word("Last").page, titles.join(" ")), (2, "9.pdf Ten Last".into()));
    assert!(merged.tool("qpdf --json --json-key=acroform it.pdf").contains("surname"));
    merge(&["files=@10.pdf", "files=@index.html;filename=bad.pdf"]).assert_refused(400, "bad.pdf");
}
