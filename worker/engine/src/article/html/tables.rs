//! Tables, with rules only across.

use super::Writer;
use crate::article::{
    markup::{Element, element},
    model::{Align, Cell, Kind, Table},
};

/// The share of a cell's own colour that its ground keeps, so that black type can be read on it.
const TINT: f64 = 0.3;
/// A table with no more rows than this is kept on one page.
const MAX_SHORT: usize = 8;
const MAX_SPAN: usize = 1000;

impl Writer<'_> {
    pub(super) fn table(&self, Table { caption, head, rows }: &Table) -> Element {
        let caption = (!caption.is_empty()).then(|| element("div").class("heading").holding(self.blocks(caption)));
        let (head, body) = rows.split_at((*head).min(rows.len()));
        let part = |tag: &str, rows: &[Vec<Cell>]| {
            let scope = if tag == "thead" { "col" } else { "row" };
            let row = |cells: &Vec<Cell>| element("tr").holding(cells.iter().map(|cell| self.cell(cell, scope)));
            (!rows.is_empty()).then(|| element(tag).holding(rows.iter().map(row)))
        };
        let table = element("table").holding(part("thead", head)).holding(part("tbody", body));
        element("div").class(if rows.len() <= MAX_SHORT { "table short" } else { "table" }).holding(caption).with(table)
    }

    fn cell(&self, cell: &Cell, scope: &str) -> Element {
        let align =
            cell.align.map(|align| format!("text-align: {}", if align == Align::Center { "center" } else { "right" }));
        let ground = cell.tint.map(|tint| {
            let [red, green, blue] = tint.map(|channel| 255 - (f64::from(255 - channel) * TINT) as u8);
            format!("background: #{red:02x}{green:02x}{blue:02x}")
        });
        let style: Vec<String> = align.into_iter().chain(ground).collect();
        let span = |count: usize| (count > 1).then_some(count.min(MAX_SPAN));
        let own = if cell.is_head { element("th").set("scope", scope) } else { element("td") };
        let own = own.set_if("colspan", span(cell.columns)).set_if("rowspan", span(cell.rows));
        let own = own.set_if("style", (!style.is_empty()).then(|| style.join("; ")));
        // A head cell may hold no heading, and a word in a cell is not divided.
        own.holding(cell.blocks.iter().map(|block| match &block.kind {
            Kind::Paragraph { spans } | Kind::Heading { spans, .. } => {
                self.named(element("p").holding(self.spans(spans)), &block.anchors)
            }
            Kind::Aside { blocks } if cell.is_head => {
                self.named(element("div").holding(self.blocks(blocks)), &block.anchors)
            }
            kind => self.named(self.block(kind, &block.anchors), &block.anchors),
        }))
    }
}
