//! The geometry of each gap: how much of it stays with each page when a break falls there.

use std::ops::Range;

use super::{Band, BandKind, BlockKind, Charge, Strip};
use crate::{options::Options, units::PT_PER_PX};

/// Room kept beside text at a break, for accents and descenders that reach past their band.
const TEXT_OVERHANG: f64 = 3.0;
/// The most padding that a box keeps at a break.
const MAX_PADDING: f64 = 64.0;
/// A gap that is taller than this is more than spacing.
const MAX_SPACING: f64 = 96.0;
/// Chrome snaps what it draws to whole pixels, so an edge may lie this far inside a band.
const SNAP: f64 = 0.75;

#[derive(Debug, Default)]
pub(super) struct Gap {
    /// On the page, before any shrinking.
    pub height: f64,
    /// Under 1 for a blank stretch that is cut down.
    pub scale: f64,
    /// How much of its height a reader would call a hole.
    pub hole: f64,
    /// Only such gaps shrink; the spacing of lines is left alone.
    pub separates_blocks: bool,
    /// The part that ends the page above.
    pub tail: f64,
    /// The part that starts the page below.
    pub lead: f64,
    pub forced: bool,
    /// Drawn again at the top of a page that starts here, the outermost table's first.
    pub heads: Vec<Head>,
    pub charges: Vec<Charge>,
}

/// A table's head, or the rule that two rows share.
#[derive(Debug, Clone)]
pub(super) struct Head {
    pub rows: Range<f64>,
    pub across: Range<f64>,
}

impl Gap {
    pub fn cost(&self) -> f64 {
        self.charges.iter().fold(0.0, |sum, charge| sum + charge.amount)
    }

    pub fn head_height(&self) -> f64 {
        self.heads.iter().map(|head| head.rows.end - head.rows.start).sum()
    }
}

/// Measures the gap before each band and the one after the last.
///
/// A gap at a break is dropped, except for the padding of boxes that close or open in it.
pub(super) fn measure(strip: &Strip, bands: &[Band], options: &Options) -> Vec<Gap> {
    let rows = strip.blocks.iter().filter(|block| block.kind == BlockKind::Row).map(|row| row.top.0..row.bottom.0);
    let boxes = strip.backdrops.iter().cloned().chain(rows);
    let (mut opening, mut closing): (Vec<f64>, Vec<f64>) = boxes.map(|rows| (rows.start, rows.end)).unzip();
    opening.sort_by(f64::total_cmp);
    closing.sort_by(f64::total_cmp);
    let max_gap = options.max_gap.0.map_or(f64::INFINITY, |gap| gap.0.0 / PT_PER_PX);
    let min_gap = options.min_gap.0.0 / PT_PER_PX;

    let gap_between = |above: Option<&Band>, below: Option<&Band>| {
        let top = above.map_or(0.0, |band| band.bottom.0);
        let bottom = below.map_or(top + MAX_PADDING, |band| band.top.0).max(top);
        let height = bottom - top;
        let overhang = |band: Option<&Band>| match band {
            Some(band) if band.kind == BandKind::Text => TEXT_OVERHANG.min(height / 2.0),
            _ => 0.0,
        };
        let unknown = within(&strip.edges, top + SNAP..bottom - SNAP);
        let closes = within(&closing, top..(top + MAX_PADDING).min(bottom + SNAP)).last().or(unknown.first());
        let opens = within(&opening, (bottom - MAX_PADDING).max(top - SNAP)..bottom).first().or(unknown.last());
        let tail = closes.map_or(overhang(above), |row| (row - top).min(height).min(MAX_PADDING));
        let lead = opens.map_or(overhang(below), |row| (bottom - row).min(height).min(MAX_PADDING));
        // Neither page may show a sliver of a box that belongs to the other.
        let (tail, lead) = match (above, below) {
            (Some(_), Some(_)) if opens.is_some() => (tail.min(height - lead), lead),
            (Some(_), Some(_)) => (tail, lead.min(height - tail)),
            _ => (tail, lead),
        };
        let is_blank = !strip.rigid.iter().any(|rows| rows.start < bottom - SNAP && rows.end > top + SNAP);
        let kept = if is_blank { height.min(max_gap) } else { height };
        let (scale, hole) = (
            if kept < height { kept / height } else { 1.0 },
            if is_blank { (kept - MAX_SPACING).max(0.0) } else { 0.0 },
        );
        Gap { height: kept, scale, hole, separates_blocks: height >= min_gap, tail, lead, ..Gap::default() }
    };
    (0..=bands.len()).map(|at| gap_between(at.checked_sub(1).map(|above| &bands[above]), bands.get(at))).collect()
}

fn within(sorted: &[f64], rows: Range<f64>) -> &[f64] {
    let from = sorted.partition_point(|row| *row < rows.start);
    &sorted[from..sorted.partition_point(|row| *row <= rows.end).max(from)]
}
