//! Things that are wider than the paper, or squeezed on it: formulas, tables of text, numbered code, sidebars.

use crate::support::*;

/// Converts a page that loads KaTeX or MathJax.
fn with_maths(body: &str, scripts: &str) -> Pdf {
    let site = Site::new();
    site.serve("/katex.css", [Reply::of("text/css", &library("katex/dist/katex.min.css"))]);
    for (path, file) in [
        ("/katex.js", "katex/dist/katex.min.js"),
        ("/render.js", "katex/dist/contrib/auto-render.min.js"),
        ("/mathjax.js", "mathjax/es5/tex-svg.js"),
    ] {
        site.serve(path, [Reply::of("text/javascript", &library(file))]);
    }
    convert_url(&site.page("/", &page(".katex-mathml{display:none}", &format!("{}{body}{scripts}", text()))), &[])
}

const KATEX: &str = "<link rel=stylesheet href=/katex.css><script src=/katex.js></script><script src=/render.js></script><script>renderMathInElement(document.body)</script>";

fn long_sum() -> String {
    (0..16).map(|term| format!(r"\frac{{\text{{Term{term}}}}}{{n}}")).collect::<Vec<_>>().join("+")
}

#[test]
fn a_formula_is_untouched_if_it_fits_and_scaled_as_one_thing_if_not() {
    let pdf =
        with_maths(&format!(r"<p>$$\sqrt{{\text{{Left}}\;x_1^2+\text{{Right}}\;y^2}}$$<p>$${}$$", long_sum()), KATEX);
    assert_all_shown(&pdf);
    assert!(pdf.is_level("Left", "Right") && pdf.word("Left").height > 14.0, "{:?}", pdf.word("Left"));
    assert!(pdf.is_level("Term0", "Term15") && pdf.word("Term0").height < pdf.word("Left").height);

    let terms: String =
        (0..16).map(|term| format!("<mfrac><mtext>Term{term}</mtext><mi>n</mi></mfrac><mo>+</mo>")).collect();
    let mathml = convert(&page("", &format!("{}<math display=block>{terms}</math>", text())), &[]);
    assert_all_shown(&mathml);
    assert!(mathml.is_level("Term0", "Term15"));

    let drawn = with_maths(&format!("<p style='color:red'>$${}$$", long_sum()), "<script src=/mathjax.js></script>");
    assert_all_shown(&drawn);
    let [(_, [left, _, width, height])] = drawn.patches([255, 0, 0])[..] else {
        panic!("the formula is not on one page")
    };
    assert!(left >= 48 && (640..=720).contains(&width) && height < 40, "{left} {width} {height}");
    assert!([pdf, mathml, drawn].iter().all(|pdf| pdf.notices().is_empty()));
}

#[test]
fn a_table_of_text_is_scaled_and_keeps_its_rows() {
    let row = |name: &str| format!("{name}First   {}{name}Last\n", "a_cell_of_it   ".repeat(7));
    let pdf = convert(
        &page("pre{overflow:auto}", &format!("{}<pre>{}</pre>", text(), ["A", "B", "C"].map(row).concat())),
        &[],
    );
    assert_all_shown(&pdf);
    assert!(["A", "B", "C"].iter().all(|name| pdf.is_level(&format!("{name}First"), &format!("{name}Last"))));
}

#[test]
fn line_numbers_stay_level_with_their_code_whether_it_is_scaled_or_wrapped() {
    let numbers = |tag: &str| (0..12).map(|at| format!("<{tag}>N{at}</{tag}>")).collect::<Vec<_>>();
    for repeats in [8, 30] {
        let line = |at: usize| format!("C{at} {}E{at}", "argument, ".repeat(if at % 4 == 1 { repeats } else { 1 }));
        let code = (0..12).map(line).collect::<Vec<_>>().join("\n");
        let counted = "pre{position:relative;padding-left:50px;overflow:auto}span{position:absolute;left:0;top:0;width:40px}\
                       i{display:block;counter-increment:n}i::before{content:'N' counter(n)}span{counter-reset:n -1}";
        let pages = [
            page(
                "div{display:flex;gap:9px}pre+pre{overflow:auto}",
                &format!("{}<div><pre>{}</pre><pre>{code}</pre></div>", text(), numbers("b").join("\n")),
            ),
            page(
                "figure{overflow:auto;margin:0}b{display:block;height:24px}",
                &format!(
                    "{}<figure><table><tr><td><pre>{}</pre><td><pre>{code}</pre></table></figure>",
                    text(),
                    numbers("b").concat()
                ),
            ),
            page(counted, &format!("{}<pre>{code}<span>{}</span></pre>", text(), "<i></i>".repeat(12))),
        ];
        for pdf in convert_all(pages.each_ref().map(String::as_str), &[]) {
            assert_all_shown(&pdf);
            let is_in_step = (0..12).all(|at| pdf.is_level(&format!("N{at}"), &format!("C{at}")));
            assert!(is_in_step && pdf.word("E9").height > 6.0 && pdf.notices().is_empty(), "{repeats}: {}", pdf.row);
        }
    }
}

#[test]
fn a_long_narrow_listing_is_no_squeezed_article_and_figures_are_never_broken() {
    let lines = |name: &str, rest: &str| (0..70).map(|at| format!("{name}{at}{rest}\n")).collect::<String>();
    let beside = format!(
        "<table><tr><td><pre>{}</pre><td><pre>{}</pre></table>",
        lines("N", ""),
        lines("C", " = some_call(at, once)")
    );
    let row = |at: usize| format!("<tr><td>N{at}<td>C{at} {}", "argument, ".repeat(if at == 3 { 30 } else { 1 }));
    let inside = format!("<pre style='overflow:auto'><table>{}</table></pre>", (0..70).map(row).collect::<String>());
    let figures = format!("<table><tr>{}<td>9,876,543</table>", "<td>1,234,567".repeat(22));
    let [beside, inside, figures] = convert_all(
        [beside, inside, figures].map(|part| page("", &(paragraph("p", 2) + &part))).each_ref().map(String::as_str),
        &[],
    );
    assert!([beside, inside].iter().all(|pdf| pdf.is_level("N69", "C69") && pdf.is_level("N10", "C10")));
    assert!(figures.tool("pdftotext it.pdf -").contains("9,876,543"));

    let tagged = with_maths(&format!(r"<p>$${}\tag{{Tag}}$$", long_sum().replace(r"\frac", "")), KATEX);
    let last = tagged.words.iter().find(|word| word.text.contains("Term15")).unwrap();
    assert!(tagged.words.iter().any(|word| word.text.contains("Tag") && word.left >= last.right));
}

#[test]
fn a_sidebar_that_squeezes_the_text_goes_after_it() {
    let (main, aside) = (format!("<main><h1>Title</h1>{}</main>", text()), "<aside><a href=/>Beside</a></aside>");
    for pdf in convert_all(
        [
            &page("body{display:flex}aside{flex:0 0 340px}main{flex:1}", &format!("{aside}{main}")),
            &page("body{display:grid;grid-template-columns:1fr 340px}", &format!("{main}{aside}")),
            &page("aside{float:right;width:330px;height:500px}main{margin-right:340px}", &format!("{aside}{main}")),
            &page("div{width:1300px;display:flex}main{width:900px}", &format!("<div>{main}{aside}</div>")),
            &page("", &format!("<table width=100%><tr><td width=340 valign=top>{aside}<td>{main}</table>")),
        ],
        &[],
    ) {
        assert_all_shown(&pdf);
        pdf.assert_in_order(&["Title", "p11n4", "Beside"]);
        assert!(pdf.word("p0n0").left < 60.0 && pdf.notices().is_empty(), "{}", pdf.row);
    }
}
