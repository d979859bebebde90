//! Chrome's tall page as a flat list of items, each with all the state needed to draw it anywhere.
//!
//! Coordinates are the strip's: CSS pixels, y downward.

use std::{cmp::Ordering, ops::Range};

use lopdf::{Dictionary, Document, ObjectId, dictionary};

use super::tags::{Element, Piece};
use crate::{
    slice::Mark,
    units::{Matrix, Rect},
};

#[derive(Default)]
pub(crate) struct Drawing {
    /// Owns the fonts, images, patterns and masks that the items refer to.
    pub(super) document: Document,
    pub(super) items: Vec<Item>,
    /// One for each item.
    pub marks: Vec<Mark>,
    pub(super) scopes: Vec<Scope>,
    /// Every set of line and blend settings in use, as complete `ExtGState` dictionaries.
    pub(super) settings: Vec<Dictionary>,
    /// The character codes and marked-content operators that text items point into.
    pub(super) bytes: Vec<u8>,
    pub(super) links: Vec<Link>,
    /// Chrome's, if the print is tagged.
    pub(super) structure: Option<Element>,
    /// Its images have been compressed already.
    pub(super) is_encoded: bool,
}

impl Drawing {
    /// Empty, with PDF's initial settings as the first.
    pub(super) fn new() -> Self {
        let initial =
            dictionary! { "ca" => 1, "CA" => 1, "BM" => "Normal", "LW" => 1, "LC" => 0, "LJ" => 0, "ML" => 10 };
        Self { settings: vec![initial], ..Self::default() }
    }
}

pub(super) struct Item {
    pub shape: Shape,
    pub paint: Paint,
    pub scope: Option<usize>,
    /// The operators that open the marked content around it.
    pub tags: Vec<Range<usize>>,
    /// None for decoration.
    pub owner: Option<Owner>,
}

/// Where an item stands in the reading order: within a piece of Chrome's structure tree, or just before or after it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Owner {
    pub piece: Piece,
    pub side: Ordering,
}

pub(super) enum Shape {
    Text(Vec<TextPart>),
    /// `pen` is the transform that a stroke's width is measured in.
    Path {
        path: Path,
        operator: &'static str,
        pen: Matrix,
    },
    Image {
        id: ObjectId,
        matrix: Matrix,
    },
}

pub(super) enum TextPart {
    Glyphs(Glyphs),
    /// A marked-content operator, as written.
    Tag(Range<usize>),
}

pub(super) struct Glyphs {
    pub font: ObjectId,
    pub size: f64,
    /// From text space, with its origin at the first glyph.
    pub matrix: Matrix,
    pub codes: Range<usize>,
    /// In text space.
    pub advance: f64,
    pub invisible: bool,
}

#[derive(Clone, Default)]
pub(super) struct Path {
    pub verbs: Vec<Verb>,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verb {
    Move,
    Line,
    Curve,
    Close,
    /// An upright rectangle, given by two opposite corners.
    Rect,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Paint {
    pub fill: Colour,
    pub stroke: Colour,
    /// An index into [`Drawing::settings`].
    pub settings: usize,
    /// A soft mask's `ExtGState`, and the transform in force when it was set.
    pub mask: Option<(ObjectId, Matrix)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Colour {
    Rgb([f32; 3]),
    /// With the transform from the space that the pattern's own matrix refers to.
    Pattern(ObjectId, Matrix),
}

/// A clip or a transparency group around some items.
pub(super) struct Scope {
    pub parent: Option<usize>,
    /// Nothing shows outside this.
    pub bounds: Rect,
    pub kind: ScopeKind,
}

pub(super) enum ScopeKind {
    Clip { path: Path, even_odd: bool },
    Group { attributes: Box<Dictionary>, paint: Box<Paint> },
}

pub(super) struct Link {
    pub rect: Rect,
    pub target: Target,
    /// Its `StructParent` in a tagged print.
    pub key: Option<i64>,
    pub description: String,
}

pub(super) enum Target {
    Url(Vec<u8>),
    /// A name in the page itself, as its link spells it.
    Anchor(Vec<u8>),
}

impl Verb {
    pub fn points(self) -> usize {
        match self {
            Self::Close => 0,
            Self::Move | Self::Line => 1,
            Self::Rect => 2,
            Self::Curve => 3,
        }
    }
}

impl Path {
    pub fn rect(rect: &Rect) -> Self {
        Self { verbs: vec![Verb::Rect], points: vec![(rect.left, rect.top), (rect.right, rect.bottom)] }
    }

    pub fn is_rect(&self) -> bool {
        self.verbs == [Verb::Rect]
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.points.iter().copied())
    }

    pub fn segments(&self) -> impl Iterator<Item = (Verb, &[(f64, f64)])> {
        let mut rest = &self.points[..];
        self.verbs.iter().map(move |verb| {
            let (points, later) = rest.split_at(verb.points());
            rest = later;
            (*verb, points)
        })
    }
}
