//! The words that pagefit itself sets on a page: running heads, page numbers, and the numbers in a list of contents.

use serde::Serialize;

use super::PageFacts;
use crate::{
    article::Design,
    geometry::Geometry,
    options::Options,
    pdf::Slot,
    units::{PT_PER_PX, Pt},
};

/// A margin that is narrower than this has no room for a label.
const MIN_MARGIN: Pt = Pt(22.0);
/// The size of a running head against the text's, and its line height against its own size.
const SIZE: f64 = 0.74;
const LEADING: f64 = 1.5;
/// How far the middle of a label is from the paper's edge, as a share of the margin.
const PLACE: f64 = 0.44;

/// One line. Lengths are in pixels from the paper's top left corner.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Label {
    /// One stands at the end of the line, or in its middle if `is_centred`. Two stand at its start and its end.
    texts: Vec<String>,
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    size: f64,
    is_centred: bool,
    is_rtl: bool,
    /// It is part of the text, and so in its ink.
    is_text: bool,
}

impl PageFacts {
    /// Adds the running head and the page number of a typeset page, but for what the user's own header and footer replace.
    /// As in a book, an even page has `origin` in the title's place, unless that is empty.
    pub fn add_running_heads(&mut self, options: &Options, origin: &str, opens_article: bool, is_rtl: bool) {
        let (design, geometry, [header, footer]) = (Design::new(options), Geometry::new(options), options.templates());
        let (scale, margins) = (geometry.points_per_px() / PT_PER_PX, options.margin);
        let (size, inset) = (SIZE * design.size * scale, design.inset() * scale);
        let (left, width, height) =
            (margins.left.0 / PT_PER_PX + inset, design.width * scale - 2.0 * inset, LEADING * size);
        let line = |top, texts, is_centred| Label {
            texts,
            left,
            top,
            width,
            height,
            size,
            is_centred,
            is_rtl,
            is_text: false,
        };
        let from_edge = |margin: Pt| PLACE * margin.0 / PT_PER_PX;
        let number =
            (footer.is_none() && !(options.bare_first_page && self.number == 1)).then(|| self.number.to_string());
        let is_at_foot = margins.bottom >= MIN_MARGIN;
        if header.is_none() && margins.top >= MIN_MARGIN && !opens_article {
            let section = if self.section == self.title { String::new() } else { self.section.clone() };
            let end = if is_at_foot { section } else { number.clone().unwrap_or_default() };
            let start = if self.number.is_multiple_of(2) && !origin.is_empty() { origin } else { &self.title };
            self.labels.push(line(from_edge(margins.top) - height / 2.0, vec![start.to_owned(), end], false));
        }
        let foot = options.sheet().height.0 / PT_PER_PX - from_edge(margins.bottom) - height / 2.0;
        self.labels.extend(number.filter(|_| is_at_foot).map(|number| line(foot, vec![number], true)));
    }

    pub fn add_number(&mut self, &Slot { area, number, .. }: &Slot, options: &Options, is_rtl: bool) {
        let [left, top, width, height] =
            [area.left, options.sheet().height.0 - area.bottom, area.width(), area.height()]
                .map(|length| length / PT_PER_PX);
        let texts = vec![number.to_string()];
        self.labels.push(Label {
            texts,
            left,
            top,
            width,
            height,
            size: height / LEADING,
            is_centred: false,
            is_rtl,
            is_text: true,
        });
    }
}
