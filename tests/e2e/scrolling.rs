//! Pages that react to scrolling, and pictures that wait for it.

use crate::support::*;

fn long(rest: &str) -> String {
    format!("<article><h1>Title</h1>{}{}{rest}{}</article>", paragraphs("a", 14, 5), text(), paragraphs("z", 14, 5))
}

#[test]
fn what_scrolling_moves_or_fades_is_printed_at_rest() {
    let fades = "onscroll = () => requestAnimationFrame(() => document.querySelector('h1').style.cssText = `opacity: ${1 - scrollY / 200}; translate: 0 ${-scrollY}px`)";
    let smooths = "const a = document.querySelector('article'); document.body.style.height = a.offsetHeight + 'px'; let y = 0; addEventListener('scroll', () => {});
        (function ease() { y += (scrollY - y) / 9; a.style.transform = `translateY(${-y}px)`; requestAnimationFrame(ease) })()";
    let counts = "new IntersectionObserver(([e], o) => { if (!e.isIntersecting) return; o.disconnect(); let at = 0; (function up() { n.textContent = ++at * 10; if (at < 90) setTimeout(up, 15) })() }).observe(n)";
    let pdfs = convert_all(
        [
            &page("", &format!("{}<script>{fades}</script>", long(""))),
            &page(
                "main{position:fixed;inset:0;overflow:hidden}",
                &format!("<main>{}</main><script>{smooths}</script>", long("")),
            ),
            &page("", &format!("{}<script>{counts}</script>", long("<p><b id=n>0</b>"))),
        ],
        &[],
    );
    for pdf in &pdfs {
        assert_all_shown(pdf);
        pdf.assert_in_order(&["Title", "a0n0", "z13n4"]);
        assert!(pdf.word("Title").top < 80.0 && pdf.is_legible("Title") && pdf.notices().is_empty(), "{}", pdf.row);
    }
    pdfs[2].word("900");
}

#[test]
fn another_story_is_left_out_whether_scrolling_adds_it_or_swaps_it_in() {
    let other = format!("`<article><h1>Other</h1>{}</article>`", paragraphs("o", 6, 5));
    let at_end = |action: &str| {
        let script = format!(
            "onscroll = () => {{ if (scrollY + innerHeight < document.body.scrollHeight - 9) return; onscroll = null; {action}; document.title = 'Other'; history.pushState(0, '', 'other') }}"
        );
        page("", &format!("<main>{}</main><script>main = document.querySelector('main'); {script}</script>", long("")))
    };
    let pdfs = convert_all(
        [
            &at_end(&format!("main.insertAdjacentHTML('beforeend', {other})")),
            &at_end(&format!("main.innerHTML = {other}")),
        ],
        &[],
    );
    for pdf in &pdfs {
        assert_all_shown(pdf);
        pdf.assert_lacks(&["Other", "o0n0"]);
        assert!(pdf.row["title"] == "A test page" && pdf.row["final_url"] == pdf.row["url"], "{}", pdf.row);
    }
    assert_eq!([pdfs[0].notices(), pdfs[1].notices()], [vec![], vec!["story_replaced"]]);
}

#[test]
fn lazy_pictures_of_every_sort_arrive_and_none_that_has_loaded_is_replaced() {
    let [red, green] = [RED, GREEN].map(|colour| data_url(&image::RgbImage::from_pixel(300, 100, colour.into())));
    let blank = "data:image/svg+xml,%3Csvg xmlns=%22http://www.w3.org/2000/svg%22 viewBox=%220 0 3 1%22/%3E";
    let throttled = format!(
        "let wait; onscroll = () => {{ clearTimeout(wait); wait = setTimeout(() => {{ const top = slot.getBoundingClientRect().top; if (top > -200 && top < innerHeight) slot.style.background = 'url({red})' }}, 100) }}"
    );
    let parts = [
        format!("<img width=300 src='{blank}' data-lazy-src='{red}'>"),
        format!("<picture><source data-srcset='{red}'><img width=300 height=100></picture>"),
        format!("<img width=300 height=100><noscript><img src='{red}'></noscript>"),
        format!("<div style='height:100px' data-background-image='{red}'></div>"),
        format!("<div style='height:100px' id=slot></div><script>{throttled}</script>"),
        format!("<img style='opacity:0' data-src='{red}'>"),
        format!("<img src='{red}' data-src='{green}'>"),
        picture(RED, 300, 100).replace("<img", "<img data-src=/gone.png"),
    ];
    for pdf in convert_all(parts.map(|part| page("", &long(&part))).each_ref().map(String::as_str), &[]) {
        assert!(pdf.patches(RED).len() == 1 && pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn a_list_that_draws_only_what_is_in_view_is_reported() {
    let draw = "function draw() { const first = Math.min(scrollY / 100 | 0, 38); list.innerHTML = Array.from({ length: 12 }, (_, at) =>
        `<p style='position:absolute;top:${(first + at) * 100}px'>Post ${first + at} has enough words in it to be a paragraph that a reader would miss`).join('') } draw(); onscroll = draw";
    let pdf = convert(&page("", &format!("<div id=list style='height:5000px'></div><script>{draw}</script>")), &[]);
    assert!(pdf.notices() == ["text_missing"] && pdf.row["quality"]["text_kept"].as_f64() < Some(0.5), "{}", pdf.row);
}
