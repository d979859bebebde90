//! A chosen page: which rows of the strip go where on it.

use std::ops::Range;

use super::{Frame, fit::Fit, flow::Flow};
use crate::options::Cost;

/// One page of a layout. Shares are from 0 to 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Page {
    pub bands: Range<usize>,
    /// The share of the page's room that is used. Blank stretches within it do not count.
    pub fill: f64,
    /// The share taken from each gap between blocks.
    pub gap_shrink: f64,
    /// The share taken from the most shrunken picture, to make the page fit.
    pub picture_shrink: f64,
    /// The share taken from the page as a whole.
    pub page_shrink: f64,
    /// What the page and the break that ends it cost.
    pub charges: Vec<Charge>,
    /// The scale of each picture that is taller than a page.
    pub(crate) scaled_pictures: Vec<f64>,
    /// Each repeated table head, and the columns that it spans.
    pub(crate) heads: Vec<(Slice, Range<f64>)>,
    /// In order, joining up both on the strip and on the page.
    pub(crate) slices: Vec<Slice>,
    /// Its notes.
    pub(crate) foot: Option<Slice>,
    /// How far down its sheet it starts.
    pub(crate) drop: f64,
    /// The sheet that it is on, and its column there, both from 0.
    pub(crate) sheet: usize,
    pub(crate) column: usize,
}

/// Gives each page its place. One that needs a whole column is kept from those of the first sheet, if they are short.
pub(super) fn set_in_columns(mut pages: Vec<Page>, frame: Frame) -> Vec<Page> {
    let mut place = 0;
    for page in &mut pages {
        if frame.columns > 1 && frame.first_room < frame.room && page.drop == 0.0 {
            place = frame.columns.max(place);
        }
        (page.sheet, page.column) = (place / frame.columns, place % frame.columns);
        place += 1;
    }
    pages
}

/// One cost that was incurred.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Charge {
    pub cost: Cost,
    pub amount: f64,
    /// The block concerned, as an index into [`Strip::blocks`](super::Strip::blocks).
    pub block: Option<usize>,
}

/// Rows of the strip and where they go, in CSS pixels from the top of the page before it is shrunk as a whole.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Slice {
    pub from: Range<f64>,
    pub to: Range<f64>,
    /// The band, if this is a picture that shrinks both ways. Any other slice that shrinks is a gap.
    pub picture: Option<usize>,
}

impl Slice {
    pub fn scale(&self) -> f64 {
        let height = self.from.end - self.from.start;
        if height > 0.0 { (self.to.end - self.to.start) / height } else { 1.0 }
    }
}

impl Page {
    pub(super) fn new(flow: &Flow, fit: &Fit) -> Self {
        let Range { start: first, end } = fit.bands;
        let is_bare = fit.bare || fit.bands.is_empty();
        let (lead, tail) = if is_bare { (0.0, 0.0) } else { (flow.gaps[first].lead, flow.gaps[end].tail) };
        let (mut heads, mut at) = (Vec::new(), 0.0);
        for head in flow.gaps[first].heads.iter().filter(|_| !is_bare) {
            let to = at..at + head.rows.end - head.rows.start;
            at = to.end;
            heads.push((Slice { to, from: head.rows.clone(), picture: None }, head.across.clone()));
        }

        let top = flow.bands.get(first).map_or(0.0, |band| band.top.0 - lead);
        let mut stack = Stack { slices: Vec::new(), row: top, at };
        let (mut picture_shrink, mut scaled_pictures) = (0.0f64, Vec::new());
        for index in fit.bands.clone() {
            let (band, size) = (&flow.bands[index], flow.sizes[index]);
            let squeezed = index > first && flow.gaps[index].separates_blocks;
            let cut = if index > first { flow.gaps[index].scale } else { 1.0 };
            stack.push(band.top.0, cut * if squeezed { 1.0 - fit.gap_shrink } else { 1.0 }, None);
            let shrink = if size.give > 0.0 { fit.picture_effort * size.give / size.height } else { 0.0 };
            picture_shrink = picture_shrink.max(if size.scale < 1.0 { 0.0 } else { shrink });
            scaled_pictures.extend((size.scale < 1.0).then_some(size.scale * (1.0 - shrink)));
            stack.push(band.bottom.0, size.scale * (1.0 - shrink), Some(index));
        }
        stack.push(stack.row + tail, 1.0, None);

        let holes = flow.gaps[first..end].iter().skip(1).map(|gap| gap.hole).sum::<f64>() * (1.0 - fit.gap_shrink);
        let own = flow.page_costs(fit).map(|(cost, amount)| Charge { cost, amount, block: None });
        let charges = own.into_iter().chain(flow.gaps[end].charges.iter().copied().filter(|_| end > first));
        Self {
            bands: fit.bands.clone(),
            fill: (1.0 - (fit.empty * flow.room + holes) / fit.room.max(f64::MIN_POSITIVE)).max(0.0),
            gap_shrink: fit.gap_shrink,
            picture_shrink,
            page_shrink: fit.page_shrink,
            charges: charges
                .filter(|charge| charge.amount != 0.0 || charge.block.is_some() || charge.cost == Cost::Cut)
                .collect(),
            scaled_pictures,
            heads,
            slices: stack.slices,
            foot: flow.strip.notes.slice(&fit.notes, fit.room),
            drop: flow.room - fit.room,
            sheet: 0,
            column: 0,
        }
    }
}

/// Slices being laid down the page, with neighbours that keep their size joined into one.
struct Stack {
    slices: Vec<Slice>,
    row: f64,
    at: f64,
}

impl Stack {
    fn push(&mut self, until: f64, scale: f64, band: Option<usize>) {
        if until <= self.row {
            return;
        }
        let (from, to) = (self.row..until, self.at..self.at + (until - self.row) * scale);
        (self.row, self.at) = (from.end, to.end);
        match self.slices.last_mut() {
            Some(last) if scale == 1.0 && (last.scale() - 1.0).abs() < 1e-9 => {
                (last.from.end, last.to.end) = (from.end, to.end);
            }
            _ => self.slices.push(Slice { from, to, picture: band.filter(|_| scale < 1.0) }),
        }
    }
}
