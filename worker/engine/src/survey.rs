//! What the DOM says of a prepared page.

use std::{ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    article::Document,
    notice::Notice,
    options::OwnPage,
    quality::LeftOut,
    units::{CssPx, Rect},
};

/// How many characters name a text in a notice.
const EXCERPT: usize = 60;

/// What the DOM says of the page, once it is prepared.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Survey {
    pub title: String,
    pub author: String,
    /// When the article says that it was published, as far as it does: `2024-05-16`, or with a time.
    pub published: String,
    pub subject: String,
    pub language: String,
    /// Where the browser ended up.
    pub address: String,
    /// It came from this machine or its network.
    #[serde(skip)]
    pub is_private: bool,
    /// Its lines are vertical, so it has no strip from top to bottom.
    pub is_sideways: bool,
    pub blocks: Vec<Block>,
    /// The names that links can lead to, with their rows.
    pub anchors: Vec<(String, f64)>,
    /// The part of the strip that holds the content.
    pub window: Rect,
    /// All that the document covers, which can be far wider.
    pub extent: Rect,
    /// The tall page, on which nothing is so far to the side that Chrome would shrink the rest.
    pub sheet: Rect,
    pub notices: Vec<Notice>,
    pub inventory: Inventory,
    /// It has too little prose for an article.
    pub is_sparse: bool,
    #[serde(default)]
    pub borrowed: Borrowed,
    #[serde(skip)]
    pub own_page: OwnPage,
    /// The page as it was loaded, if that is to be attached.
    #[serde(skip)]
    pub source: Option<String>,
    #[serde(default)]
    pub typeset: Option<Typeset>,
    /// What was typeset.
    #[serde(skip)]
    pub article: Option<Arc<Document>>,
}

/// Where the parts of a typeset article are on its strip.
#[derive(Debug, Deserialize)]
pub(crate) struct Typeset {
    /// The row at which a title that runs across two columns ends, or 0.
    pub masthead: f64,
    /// For each note, the row of its call, or 0 if it has none, and that of its top.
    pub notes: Vec<(f64, f64)>,
    /// The rows of the lines that end in a divided word.
    pub hyphens: Vec<f64>,
    pub pictures: Vec<Placed>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Placed {
    pub id: usize,
    pub area: Rect,
}

impl Survey {
    pub fn is_rtl(&self) -> bool {
        self.article.as_ref().is_some_and(|article| article.is_rtl)
    }

    pub fn longest_heading(&self) -> String {
        let headings = self.blocks.iter().filter(|block| block.level > 0);
        headings.map(|heading| heading.text.clone()).max_by_key(String::len).unwrap_or_default()
    }
}

/// What a reader could get from the page, and so what the PDF must hold.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Inventory {
    pub texts: Vec<Text>,
    pub pictures: Vec<Picture>,
    /// Parts of the article that no repair could make legible. They have no lines.
    pub lost_texts: Vec<Text>,
    pub lost_pictures: Vec<String>,
    pub left_out: Vec<LeftOut>,
}

/// A run of text, or a formula.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Text {
    pub words: String,
    /// Each of its characters should be in the PDF as text.
    pub is_plain: bool,
    pub letters: f64,
    pub lines: Vec<Rect>,
    /// Chrome may print it as shapes or pixels.
    pub may_be_drawn: bool,
}

impl Text {
    pub fn excerpt(&self) -> String {
        self.words.chars().take(EXCERPT).collect()
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct Picture {
    pub name: String,
    pub area: Rect,
    pub kind: PictureKind,
}

/// How Chrome prints a picture.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PictureKind {
    /// As an image that fills its area.
    Pixels,
    /// As an image of it together with a shadow or another effect.
    Effect,
    /// In a way of its own choosing, which need not fill its area.
    Drawing,
}

/// The CSS that the stamps may take over from the page.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Borrowed {
    /// The page's own, or nothing.
    pub watermark: String,
    family: String,
    fonts: String,
    lettering: String,
    framing: String,
    pub margin_boxes: MarginBoxes,
}

impl Borrowed {
    pub fn names_files(&self) -> bool {
        let MarginBoxes { top, bottom, sides } = &self.margin_boxes;
        [&self.fonts, &self.lettering, &self.framing, top, bottom, sides].iter().any(|css| css.contains("url(\"http"))
    }
}

/// `@page` rules for each edge, empty where the page puts nothing there.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct MarginBoxes {
    pub top: String,
    pub bottom: String,
    pub sides: String,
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
    /// A formula, or a word with its reading above it: one line, whatever gaps it has.
    pub(crate) is_one_line: bool,
    /// For a line that stands under a picture as its caption, the middle row of that picture.
    pub(crate) caption_of: Option<f64>,
    /// It is the article's headline.
    pub(crate) is_headline: bool,
    /// It stands for a line that ends in a divided word.
    pub(crate) is_divided: bool,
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
