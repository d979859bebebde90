//! The batch runner: failures, retries, pace and resuming.

use std::time::Duration;

use rustix::process::Signal;

use crate::support::*;

fn article() -> Reply {
    Reply::html(&page("", &paragraph("p", 3)))
}

#[test]
fn one_bad_url_never_stops_the_others_and_each_failure_is_named() {
    let (site, desk) = (Site::new(), Desk::new());
    let closed = Site::new().url("/");
    desk.write("local page.html", page("", "<p>Local"));
    let good = site.serve("/good", [article()]);
    let list = [
        (good.clone(), "done"),
        (site.url("/missing"), "http"),
        (site.serve("/bare", [Reply::html("").status(403)]), "http"),
        (site.serve("/loop", [Reply::html("").status(302).header("location", "/loop")]), "http"),
        (site.page("/forwards", "<script>location.replace('/missing')</script>"), "http"),
        (site.page("/blank", &page("body{background:#eee}", "&nbsp;")), "empty"),
        (site.serve("/archive", [Reply::of("application/zip", b"PK\x03\x04")]), "not_html"),
        (closed, "network"),
        ("not a url".into(), "invalid_url"),
        ("local page.html".into(), "done"),
        (format!("{good}#part"), "done"),
    ];
    desk.write("list.txt", format!("# tonight\n\n{}\n{good}\n", list.clone().map(|(url, _)| url).join("\n")));
    let ran = desk.run(&["convert", "--input", "list.txt", "--retries", "0", "-j", "1"]);
    let rows = desk.manifest();
    let ends: Vec<_> = rows.iter().map(|row| row["error"]["kind"].as_str().unwrap_or("done")).collect();
    assert_eq!((ran.code, ends), (1, list.map(|(_, end)| end).to_vec()), "{}", ran.stderr);
    assert_eq!(rows[1]["error"]["message"], "the site answered 404 Not Found");
    assert!(
        ["3 of 11 converted", "1 duplicate", "  http: 4", "line 11"].iter().all(|part| ran.stderr.contains(part)),
        "{}",
        ran.stderr
    );
    assert_eq!((ran.stdout.lines().count(), names_in(&desk.path("pdfs")).len()), (3, 6));
    assert_eq!(desk.pdf(&rows[9]).pages_with("Local"), [1]);
    assert!(desk.is_tidy());
}

#[test]
fn wrong_usage_is_refused_with_its_cause() {
    let desk = Desk::new();
    for (args, cause) in [
        (&["--input", "nowhere.txt"][..], "nowhere.txt"),
        (&["example.com", "--paper", "a9"], "not a paper size"),
        (&["example.com", "--margin", "5in"], "margin must leave"),
        (&["example.com", "--cost", "ink=1"], "there is no cost `ink`"),
        (&["example.com", "--chrome", "/no/such/chrome"], "/no/such/chrome"),
        (&[], "give a URL"),
    ] {
        let ran = desk.run(&[&["convert"], args].concat());
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{args:?}: {}", ran.stderr);
    }
}

#[test]
fn a_passing_fault_is_retried_no_sooner_than_the_site_asks() {
    let (site, desk) = (Site::new(), Desk::new());
    let busy = site.serve("/busy", [Reply::html("Later").status(429).header("retry-after", "3"), article()]);
    let gone = site.url("/gone");
    assert_eq!(desk.run(&["convert", &busy, &gone]).code, 1);
    let visits = site.visits("/busy");
    assert!(visits[1].at - visits[0].at >= Duration::from_secs(3));
    assert_eq!((desk.pdf(&desk.manifest()[0]).pages, site.visits("/gone").len()), (1, 1));
}

#[test]
fn a_host_that_wants_a_long_rest_gets_it_and_its_jobs_are_named_for_the_next_run() {
    let (site, desk) = (Site::new(), Desk::new());
    let busy = site.serve("/busy", [Reply::html("Later").status(429).header("retry-after", "3600")]);
    let other = site.serve("/other", [article()]).replace("127.0.0.1", "localhost");
    desk.write("list.txt", (0..20).map(|number| format!("{busy}?{number}\n")).collect::<String>() + &other);
    let args = ["convert", "--input", "list.txt", "--per-host", "2"];
    let (ran, rows) = (desk.run(&args), desk.manifest());
    assert_eq!((ran.code, site.visits("/busy").len(), &rows[20]["status"]), (1, 2, &"done".into()), "{}", ran.stderr);
    assert_eq!(
        rows[19]["error"]["message"],
        "not tried: 127.0.0.1 wants a rest; run the same command again in 1h or later"
    );
    assert!(ran.stderr.contains(&format!("{busy}?19: not tried")));
    site.serve("/busy", [article()]);
    assert_eq!((desk.run(&args).code, site.visits("/other").len()), (0, 1));
}

#[test]
fn a_host_can_have_a_delay_of_its_own() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.serve("/", [article()]);
    desk.write("pace.toml", "[hosts.\"127.0.0.1\"]\nhost_delay = \"1s\"");
    assert_eq!(desk.run(&["convert", &url, &format!("{url}?2"), &format!("{url}?3"), "--config", "pace.toml"]).code, 0);
    let visits = site.visits("/");
    assert!(visits.len() == 3 && visits.windows(2).all(|pair| pair[1].at - pair[0].at >= Duration::from_secs(1)));
}

#[test]
fn no_more_jobs_than_the_cap_reach_one_host() {
    let (site, desk, gate) = (Site::new(), Desk::new(), Gate::default());
    let urls = ["/a", "/b", "/c"].map(|path| site.serve(path, [article().behind(&gate)]));
    desk.write("last.html", "<p>Last");
    let mut run = desk.spawn(&["convert", &urls[0], &urls[1], &urls[2], "last.html", "--per-host", "2", "-j", "4"]);
    until("the job behind them ends", || {
        desk.manifest().len() == 1 && site.visits("/a").len() + site.visits("/b").len() == 2
    });
    assert!(site.visits("/c").is_empty());
    gate.open();
    assert_eq!(run.code(), Some(0));
}

#[test]
fn a_killed_batch_leaves_no_chrome_and_resumes_without_redoing_files() {
    let (site, desk, gate) = (Site::new(), Desk::new(), Gate::default());
    let (quick, slow) = (site.serve("/quick", [article()]), site.serve("/slow", [article().behind(&gate)]));
    let args = ["convert", &slow, &quick];
    let run = desk.spawn(&args);
    until("one job is done", || desk.manifest().len() == 1);
    assert!(desk.run(&args).stderr.contains("another pagefit is writing"));
    run.signal(Signal::KILL);
    until("Chrome and its profile are gone", || desk.is_tidy());

    let manifest = std::fs::read_to_string(desk.path("pdfs/manifest.jsonl")).unwrap();
    desk.write("pdfs/manifest.jsonl", manifest + r#"{"url":"half a li"#);
    gate.open();
    assert_eq!(desk.run(&args).code, 0);
    assert_eq!(desk.manifest().iter().map(|row| row["url"].as_str().unwrap()).collect::<Vec<_>>(), [&slow, &quick]);
    assert_eq!(site.visits("/quick").len(), 1);

    // A run on another list does not make the folder forget; other options or a lost file do mean new work.
    let visits_after = |args: &[&str]| (desk.run(args).code, site.visits("/quick").len());
    assert_eq!([visits_after(&["convert", &slow]), visits_after(&args)], [(0, 1), (0, 1)]);
    assert_eq!(visits_after(&["convert", &quick, "--paper", "a4"]), (0, 2));
    std::fs::remove_file(desk.path("pdfs").join(desk.manifest()[0]["file"].as_str().unwrap())).unwrap();
    assert_eq!(visits_after(&["convert", &quick, "--paper", "a4"]), (0, 3));
}

#[test]
fn ctrl_c_clears_up_before_it_exits() {
    let (site, desk) = (Site::new(), Desk::new());
    let mut run = desk.spawn(&["convert", &site.serve("/", [article().behind(&Gate::default())])]);
    until("the page is asked for", || !site.visits("/").is_empty());
    run.signal(Signal::INT);
    assert_eq!(run.code(), Some(130));
    assert!(desk.is_tidy());
}
