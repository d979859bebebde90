//! What the DOM says of a prepared page.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{
    notice::Notice,
    units::{CssPx, Rect},
};

/// What the DOM says of the page, once it is prepared.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Survey {
    pub title: String,
    pub author: String,
    pub subject: String,
    pub language: String,
    /// Where the browser ended up.
    pub address: String,
    /// Its lines are vertical, so it has no strip from top to bottom.
    pub is_sideways: bool,
    pub blocks: Vec<Block>,
    /// The names that links can lead to, with their rows.
    pub anchors: Vec<(String, f64)>,
    /// The part of the strip that holds the content.
    pub window: Rect,
    /// All that the document covers, which can be far wider.
    pub extent: Rect,
    pub notices: Vec<Notice>,
}

/// The words and links of a page that is captured as pixels.
#[derive(Default, Deserialize)]
pub(crate) struct TextLayer {
    /// Each word's text, left, right, middle row and font size.
    pub words: Vec<(String, f64, f64, f64, f64)>,
    pub links: Vec<(String, Rect)>,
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
