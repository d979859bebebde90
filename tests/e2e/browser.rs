//! The life of the long-lived Chrome.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::support::*;

#[test]
fn a_job_is_tried_again_when_chrome_dies_or_hangs() {
    for signal in [Signal::KILL, Signal::STOP] {
        let (site, desk, gate) = (Site::new(), Desk::new(), Gate::default());
        let url = site.serve("/", [Reply::html("<p>First").behind(&gate), Reply::html("<p>Second")]);
        let mut run = desk.spawn(&["convert", &url, "--retries", "0"]);
        until("the page is asked for", || !site.visits("/").is_empty());
        desk.signal_chrome(signal);
        assert_eq!(run.code(), Some(0));
        assert_eq!(desk.pdf(&desk.manifest()[0]).pages_with("Second"), [1]);
        assert!(desk.is_tidy());
    }
}

#[test]
fn one_chrome_serves_many_jobs_until_it_is_worn_or_too_large() {
    let launches = |flags: &[&str], first: Reply| {
        let (site, desk) = (Site::new(), Desk::new());
        let chrome = pagefit_engine::find_chrome(None).unwrap();
        desk.write("chrome", format!("#!/bin/sh\necho >>launches\nexec '{}' \"$@\"\n", chrome.display()));
        std::fs::set_permissions(desk.path("chrome"), std::fs::Permissions::from_mode(0o755)).unwrap();
        let urls = [site.serve("/first", [first]), site.page("/a", "A"), site.page("/b", "B"), site.page("/c", "C")];
        let ran = desk.run(
            &[&["convert", "--chrome", "./chrome", "-j", "1"], flags, &urls.each_ref().map(String::as_str)].concat(),
        );
        assert!(ran.code == 0 && !ran.stderr.contains("again") && desk.is_tidy(), "{}", ran.stderr);
        std::fs::read(desk.path("launches")).unwrap().len()
    };
    assert_eq!(launches(&[], Reply::html("First")), 1);
    assert_eq!(launches(&["--browser-max-jobs", "2"], Reply::html("First")), 2);
    let outlasts_a_health_check =
        Reply::html("First<script>for (const end = Date.now() + 4000; Date.now() < end; );</script>");
    assert!(launches(&["--browser-max-memory", "1"], outlasts_a_health_check) >= 2);
}

#[test]
fn doctor_finds_the_browser_or_says_how_to_get_one() {
    let desk = Desk::new();
    let healthy = desk.run(&["doctor"]);
    assert!(healthy.code == 0 && healthy.stdout.contains("ok       browser"), "{}", healthy.stdout);
    let lacking = desk.run(&["doctor", "--chrome", "false"]);
    assert!(
        lacking.code == 1 && lacking.stdout.contains("did not start") && lacking.stdout.contains("apt-get install")
    );
}
