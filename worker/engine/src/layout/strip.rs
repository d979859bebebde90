//! What the layout is given: a strip's bands, and hints on what they mean.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::units::{CssPx, Rect};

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
    /// The rows at which the background changes, where it is not known which side is the box.
    pub(crate) edges: Vec<f64>,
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
        Self { kind, top: rows.start, bottom: rows.end, quiet_rows: Vec::new(), across: 0.0..0.0, anchor: 0.0 }
    }

    pub(crate) fn height(&self) -> f64 {
        self.bottom.0 - self.top.0
    }
}

/// A part of the document that has a say in where pages end.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Block {
    pub kind: BlockKind,
    pub top: CssPx,
    pub bottom: CssPx,
    /// The middle of each line of text; for a list or table, of each item's first line. In order.
    pub lines: Vec<CssPx>,
    /// The element's tag name and classes, such as `p.note`.
    pub element: String,
    /// The first words.
    pub text: String,
    /// Has a border, a background or padding.
    pub boxed: bool,
    pub before: BreakRule,
    pub inside: BreakRule,
    pub after: BreakRule,
    /// The page's own demands for lines around a break; they count where they exceed the options'.
    pub orphans: u8,
    pub widows: u8,
    pub(crate) left: f64,
    pub(crate) right: f64,
    /// A heading's level, from 1.
    pub(crate) level: u8,
    /// Where a picture sits in its column: 0 at the left, 1 at the right.
    pub(crate) alignment: f64,
    /// Its foot is a rule that it shares with the next row.
    pub(crate) shares_rule: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlockKind {
    Paragraph,
    Code,
    Heading,
    /// A term, or a paragraph that introduces what follows.
    LeadIn,
    Picture,
    /// A picture, table or listing together with its caption.
    Figure,
    /// A list item or quotation made of other blocks.
    Item,
    List,
    Table,
    TableHead,
    Row,
    /// Any other element.
    #[default]
    Container,
}

/// What is asked of a break before, inside or after a block.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BreakRule {
    #[default]
    Auto,
    /// The page's CSS would rather have none.
    Avoid,
    /// The user would rather have none.
    Keep,
    /// There must be one.
    Force,
}

impl Block {
    pub fn new(kind: BlockKind, rows: Range<CssPx>) -> Self {
        Self { kind, top: rows.start, bottom: rows.end, ..Self::default() }
    }

    pub(crate) fn height(&self) -> f64 {
        self.bottom.0 - self.top.0
    }

    pub(crate) fn rect(&self) -> Rect {
        [self.left, self.top.0, self.right, self.bottom.0].into()
    }

    /// Holds lines of text itself, not through other blocks.
    pub(crate) fn is_text(&self) -> bool {
        matches!(self.kind, BlockKind::Paragraph | BlockKind::Code | BlockKind::Heading | BlockKind::LeadIn)
    }
}
