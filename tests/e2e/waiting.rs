//! The page's timers are brought forward, and what they and its requests bring still arrives.

use std::{thread, time::Duration};

use crate::support::*;

/// Converts `url`, and opens the gate `millis` after `path` has been asked for.
fn text_with_late_answer(site: &Site, url: &str, path: &str, gate: &Gate, millis: u64) -> String {
    thread::scope(|scope| {
        scope.spawn(|| {
            until("the late answer is asked for", || !site.visits(path).is_empty());
            thread::sleep(Duration::from_millis(millis));
            gate.open();
        });
        text_of(&convert_url(url, &[]))
    })
}

#[test]
fn timers_fire_in_order_and_the_pages_clock_agrees_with_them() {
    let script = "const began = [Date.now(), +new Date(), performance.now()], say = (words) => out.append(words + ' ');
        const passed = () => Math.min(...[Date.now(), +new Date(), performance.now()].map((now, at) => now - began[at]));
        const never = setTimeout(say, 1500, 'cancelled');
        setTimeout(() => { say('second'); setTimeout(() => say(passed() > 2390 ? 'third' : 'early'), 1200) }, 1200);
        setTimeout(() => { say('first'); clearTimeout(never) }, 700);
        setInterval(() => (clock.textContent = new Date().toISOString()), 50)";
    let pdf = convert(&page("", &format!("<p id=out><p id=clock><script>{script}</script>")), &[]);
    pdf.assert_in_order(&["first", "second", "third"]);
    pdf.assert_lacks(&["cancelled", "early"]);
}

#[test]
fn a_deadline_is_not_brought_forward_while_its_request_is_under_way() {
    let (site, gate) = (Site::new(), Gate::default());
    site.serve("/story", [Reply::of("text/plain", b"Arrived").behind(&gate)]);
    let script = "onload = () => setTimeout(async () => {
        const deadline = new Promise((done) => setTimeout(done, 2000, 'Abandoned'));
        out.textContent = await Promise.race([fetch('/story').then((answer) => answer.text()), deadline]) }, 500)";
    let url = site.page("/", &page("", &format!("<p>Story<p id=out><script>{script}</script>")));
    assert_eq!(text_with_late_answer(&site, &url, "/story", &gate, 200), "Story Arrived");
}

#[test]
fn an_answer_that_is_never_read_is_not_missed() {
    let site = Site::new();
    site.serve("/count", [Reply::of("text/plain", &[b'x'; 5_000_000]).header("cache-control", "no-store")]);
    site.serve("/stream", [Reply::of("text/event-stream", b"data: one\n\n").endless()]);
    let script = "Promise.all([fetch('/count'), fetch('/stream')]).then((both) => (window.kept = both))";
    let pdf = convert_url(&site.page("/", &page("", &format!("<p>Story<script>{script}</script>"))), &[]);
    assert_eq!(pdf.notices(), [""; 0]);
}

#[test]
fn a_chain_of_requests_is_followed_to_its_end() {
    let site = Site::new();
    site.serve("/part", [Reply::of("text/plain", b"x").header("cache-control", "no-store")]);
    let script = "onload = async () => { let parts = '';
        while (parts.length < 40) parts += await (await fetch('/part')).text();
        out.textContent = parts.length }";
    let url = site.page("/", &page("", &format!("<p>Parts<p id=out>none<script>{script}</script>")));
    assert_eq!(text_of(&convert_url(&url, &[])), "Parts 40");
}

#[test]
fn a_figure_that_counts_up_in_slow_steps_is_printed_at_its_end() {
    let script = "let count = 0; const clock = setInterval(() => {
        out.textContent = count += 100; if (count == 800) clearInterval(clock) }, 250)";
    assert_eq!(text_of(&convert(&page("", &format!("<p id=out>0<script>{script}</script>")), &[])), "800");
}

#[test]
fn the_first_message_of_a_stream_of_events_is_waited_for() {
    let (site, gate) = (Site::new(), Gate::default());
    site.serve("/events", [Reply::of("text/event-stream", b"data: Arrived\n\n").behind(&gate)]);
    let script = "new EventSource('/events').onmessage = (event) => (out.textContent = event.data)";
    let url = site.page("/", &page("", &format!("<p>Story<p id=out><script>{script}</script>")));
    assert_eq!(text_with_late_answer(&site, &url, "/events", &gate, 300), "Story Arrived");
}

#[test]
fn a_page_that_shows_only_a_wait_gets_as_long_as_a_blank_one() {
    let script = "setTimeout(() => (out.textContent = 'Arrived'), 3500)";
    let pdf = convert(&page("", &format!("<h1>Story</h1><p id=out>Loading…<script>{script}</script>")), &[]);
    assert_eq!(text_of(&pdf), "Story Arrived");
}

#[test]
fn a_figure_that_never_stops_counting_gets_a_notice() {
    let script = "let count = 0; setInterval(() => (out.textContent = ++count), 200)";
    assert_eq!(convert(&page("", &format!("<p id=out>0<script>{script}</script>")), &[]).notices(), ["still_counting"]);
}
