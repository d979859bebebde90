//! What the layout is given: a strip's bands, and hints on what they mean.

use std::ops::Range;

use serde::Serialize;

use super::Notes;
use crate::{survey::Block, units::CssPx};

/// A whole article as one tall column. Positions are measured down from its top.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Strip {
    /// In order, none overlapping. What lies between two bands is a gap.
    pub bands: Vec<Band>,
    /// In document order, each before those that it contains.
    pub blocks: Vec<Block>,
    /// The rows covered by each drawn background, frame or vertical rule.
    pub(crate) backdrops: Vec<Range<f64>>,
    /// The rows with a picture behind them, whose gaps cannot be cut down without squashing it.
    pub(crate) rigid: Vec<Range<f64>>,
    /// The rows at which the background changes, where it is not known which side is the box.
    pub(crate) edges: Vec<f64>,
    /// What has been taken from its end, to be set at the foot of pages.
    pub(crate) notes: Notes,
}

impl Strip {
    pub fn new(bands: Vec<Band>, blocks: Vec<Block>) -> Self {
        Self { bands, blocks, ..Self::default() }
    }
}

/// A run of rows with something drawn in each: a line of text, a picture or a rule.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Band {
    pub kind: BandKind,
    pub top: CssPx,
    pub bottom: CssPx,
    /// Where a cut would do the least harm, should the band be too tall for a page. In order.
    pub quiet_rows: Vec<CssPx>,
    /// For a picture: its left and right edges, and the x that stays put when it shrinks.
    pub(crate) across: Range<f64>,
    pub(crate) anchor: f64,
    /// The share of its size that a picture must keep, unless no page could hold it.
    pub(crate) least_scale: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BandKind {
    /// Text, or anything else that cannot shrink by itself.
    Text,
    /// Pictures with nothing beside them.
    Picture,
    /// A horizontal rule or the edge of a frame.
    Rule,
}

impl Band {
    pub fn new(kind: BandKind, rows: Range<CssPx>) -> Self {
        Self {
            kind,
            top: rows.start,
            bottom: rows.end,
            quiet_rows: Vec::new(),
            across: 0.0..0.0,
            anchor: 0.0,
            least_scale: 0.0,
        }
    }

    pub(crate) fn height(&self) -> f64 {
        self.bottom.0 - self.top.0
    }
}
