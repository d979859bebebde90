//! One self-contained HTML page that shows what was left out, and a strip with its bands, its breaks and their costs.

use crate::{
    layout::{Block, Layout},
    quality::LeftOut,
    survey::Survey,
};

const STYLE: &str = include_str!("explain.css");

pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `previews` are JPEGs of the strip from top to bottom, in base64.
pub(crate) fn explain(survey: &Survey, previews: &[String], blocks: &[Block], layout: &Layout) -> String {
    let pictures: String =
        previews.iter().map(|jpeg| format!(r#"<img alt="" src="data:image/jpeg;base64,{jpeg}">"#)).collect();
    let bands: String = (layout.bands.iter().zip(&layout.break_costs))
        .map(|(band, cost)| {
            let (kind, top, height) = (format!("{:?}", band.kind).to_lowercase(), band.top.0, band.height());
            format!(r#"<div class="band {kind}" style="top:{top}px;height:{height}px"><span>{cost:.0}</span></div>"#)
        })
        .collect();
    let (mut breaks, mut index) = (String::new(), String::new());
    for (page, number) in layout.pages.iter().zip(1..) {
        let charges: String = (page.charges.iter())
            .map(|charge| {
                let block =
                    charge.block.map(|block| escape(&format!("{} {}", blocks[block].element, blocks[block].text)));
                format!("<tr><td>{} <small>{}</small><td>{:.1}", charge.cost, block.unwrap_or_default(), charge.amount)
            })
            .collect();
        let [fill, gaps, pictures, whole] =
            [page.fill, page.gap_shrink, page.picture_shrink, page.page_shrink].map(|share| share * 100.0);
        let row = page.slices.last().map_or(0.0, |slice| slice.from.end);
        index += &format!(r##"<a href="#page-{number}">{number}</a> "##);
        breaks += &format!(
            r#"<div class="break" id="page-{number}" style="top:{row}px"><aside><h2>End of page {number}: {fill:.0}% full</h2>
<p>Shrunk: gaps {gaps:.0}%, pictures {pictures:.0}%, page {whole:.1}%</p><table>{charges}</table></aside></div>"#
        );
    }
    let moved = if layout.moves.is_empty() { "" } else { " The picture shows the page before its figures floated." };
    let (title, width, pages, cost) = (escape(&survey.title), survey.window.width(), layout.pages.len(), layout.cost);
    let left_out = left_out(&survey.inventory.left_out);
    format!(
        r#"<!doctype html><html lang="en"><meta charset="utf-8"><title>Breaks in {title}</title><style>{STYLE}</style>
<header><h1>Breaks in {title}</h1><p>{pages} pages at a total cost of {cost:.1}. The bars on the left are the bands:
<b class="text">text</b>, <b class="picture">pictures</b> and <b class="rule">rules</b>.
The number beside each is what a break above it would cost.{moved}</p><nav>Pages: {index}</nav>{left_out}</header>
<main style="width:{width}px">{pictures}{bands}{breaks}</main></html>"#
    )
}

fn left_out(rules: &[LeftOut]) -> String {
    let list = |part @ LeftOut { rule, passages, .. }: &LeftOut| {
        let items: String = passages.iter().map(|passage| format!("<li>{}", escape(passage))).collect();
        format!("<details><summary><code>{rule}</code>: {part}</summary><ul>{items}</ul></details>")
    };
    let lists: String = rules.iter().map(list).collect();
    if lists.is_empty() { lists } else { format!("<section><h2>Left out, by rule</h2>{lists}</section>") }
}
