//! What an article keeps folded is opened. Menus, pop-ups and spare slides stay shut.

use crate::support::*;

const FILL: &str = "and enough words after it to make this a passage of the article itself";

fn article(css: &str, part: &str) -> String {
    page(css, &format!("<article><h1>Title</h1>{}{part}<p>Closing words</article>", text()))
}

#[test]
fn tabs_are_stacked_under_their_labels() {
    let panels = |attributes: &str| {
        format!(
            "<div><div class='pane on' {attributes}>First {FILL}</div><div class=pane {attributes}>Second {FILL}</div></div>"
        )
    };
    let hide = ".pane:not(.on){display:none}";
    for pdf in convert_all(
        [
            &article(
                hide,
                &format!("<div role=tablist><b role=tab>One</b> <b role=tab>Two</b></div>{}", panels("role=tabpanel")),
            ),
            &article(
                ".pane:not(:first-child){display:none}",
                &format!("<p><button>One</button> <button>Two</button></p>{}", panels("")),
            ),
            &article(hide, &format!("<ul><li><button>One</button><li><button>Two</button></ul>{}", panels(""))),
            &article(
                "div:has(>.pane){display:grid}.pane{grid-area:1/1}.pane:not(.on){visibility:hidden}",
                &format!("<p><label for=a>One</label> <label for=b>Two</label></p>{}", panels("")),
            ),
        ],
        &[],
    ) {
        pdf.assert_in_order(&["One", "First", "Two", "Second", "Closing"]);
        assert!(pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn accordions_clamped_text_read_more_and_sidenotes_are_opened() {
    let (inner, long) = (format!("{FILL} Inner"), format!("{} Inner", FILL.repeat(9)));
    let fade = "div{position:relative;max-height:50px;overflow:hidden}div::after{content:'';position:absolute;inset:auto 0 0;height:40px;background:linear-gradient(#fff,#fff)}";
    for pdf in convert_all(
        [
            &article(
                "",
                &format!(
                    "<h3><button aria-controls=a aria-expanded=false>Ask</button></h3><div id=a hidden>{inner}</div>"
                ),
            ),
            &article("h3{cursor:pointer}div{display:none}", &format!("<h3>Ask</h3><div>{inner}</div>")),
            &article(
                "section{display:grid;grid-template-rows:0fr}div{overflow:hidden}",
                &format!("<section><div>{inner}</div></section>"),
            ),
            &article(
                "",
                &format!(
                    "<div><template shadowrootmode=open><button aria-controls=b>More</button><div id=b hidden><slot></slot></div></template><p>{inner}</div>"
                ),
            ),
            &article("div{height:0;overflow:hidden}", &format!("<h3>Ask</h3><div>{inner}</div>")),
            &article(
                "div{display:-webkit-box;-webkit-box-orient:vertical;-webkit-line-clamp:2;overflow:hidden}",
                &format!("<div>{long}</div>"),
            ),
            &article(fade, &format!("<div>{long}</div><button>More</button>")),
            &article("span{display:none}", &format!("<p>Start <span>{inner}</span></p><button>More</button>")),
            &article("@media(max-width:900px){small{display:none}}", &format!("<p>Start <small>{inner}</small></p>")),
            &article(
                "aside{display:none}@media(min-width:70em){aside{display:block;position:absolute;right:0}}",
                &format!("<aside>{inner}</aside>"),
            ),
        ],
        &[],
    ) {
        pdf.assert_in_order(&["p11n4", "Inner", "Closing"]);
        assert!(pdf.is_legible("Inner") && pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn a_gallery_shows_each_slide_once() {
    let slide = |colour, caption: &str, class: &str| {
        format!(
            "<figure class='slide {class}'>{}<figcaption>{caption}</figcaption></figure>",
            picture(colour, 500, 100)
        )
    };
    let slides = [slide(RED, "Red", "on"), slide(GREEN, "Green", ""), slide(BLUE, "Blue", "")].concat();
    let row = "section{overflow:hidden}div{display:flex;transform:translateX(-100%)}figure{flex:0 0 100%;margin:0}";
    for pdf in convert_all(
        [
            &article(row, &format!("<section><div>{}{slides}</div></section>", slide(BLUE, "Blue", "clone"))),
            &article(
                ".slide:not(.on){display:none}",
                &format!("<section><div>{slides}</div><button>‹</button><button>›</button></section>"),
            ),
        ],
        &[],
    ) {
        pdf.assert_in_order(&["Red", "Green", "Blue", "Closing"]);
        assert!([RED, GREEN, BLUE].iter().all(|colour| pdf.patches(*colour).len() == 1), "{}", pdf.row);
    }
}

#[test]
fn menus_pop_ups_spare_slides_and_what_print_styles_drop_stay_shut() {
    let shut = format!("Shut {FILL}");
    let banner = format!("<section><div><p>Welcome {FILL}<p>{shut}</div></section>");
    for pdf in convert_all(
        [
            &article(
                "ul{position:absolute;background:#fff}",
                &format!("<details><summary>Send</summary><ul><li>{shut}</ul></details>"),
            ),
            &article(
                "",
                &format!("<button aria-controls=m>Menu</button><ul id=m hidden><li><a href=/>{shut}</a></ul>"),
            ),
            &article(
                "div{display:none;position:absolute}",
                &format!("<button aria-controls=m>Help</button><div id=m>{shut}</div>"),
            ),
            &article("", &format!("<button>Join</button><div hidden>{shut}<input></div>")),
            &article("@media print{div{display:none}}", &format!("<button>Listen</button><div>{shut}</div>")),
            &article(
                "div{display:grid}div p{grid-area:1/1}p+p[class]{opacity:0}",
                &format!("<div><p>Shown {FILL}<p class=next>{shut}</div>"),
            ),
            &page(
                "section{overflow:hidden}div{display:flex}div p{flex:0 0 100%}",
                &format!("{banner}<h1>Title</h1>{}", text()),
            ),
            &page(
                "@media print{section{display:none}}",
                &format!("<article><h1>Title</h1>{}</article><section>{}</section>", text(), shut.repeat(200)),
            ),
        ],
        &[],
    ) {
        assert_all_shown(&pdf);
        pdf.assert_lacks(&["Shut"]);
        assert!(pdf.notices().is_empty(), "{}", pdf.row);
    }
}

#[test]
fn a_class_name_alone_removes_nothing() {
    let hero = format!(
        "<div style='position:relative'>{}<h1 class=cookie-consent style='position:absolute;top:0'>Biscuits</h1></div>",
        picture(RED, 700, 200)
    );
    let pdf = convert(&page("", &(hero + &text())), &[]);
    assert!(pdf.pages_with("Biscuits") == [1] && pdf.patches(RED).len() == 1);
}
