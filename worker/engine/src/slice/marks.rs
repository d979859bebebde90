//! Tells ink from backdrop: which drawn things close a row, and which may run through a gap.

use rayon::prelude::*;

use super::profile::Ink;
use crate::{layout::Block, units::Rect};

/// Anything this thin is a rule.
const RULE: f64 = 6.0;
/// Boxes up to this size each way are bullets and icons.
const ICON: f64 = 16.0;
/// An empty box at least this wide and tall is a slot that nothing has filled, not a swatch or a bar of a chart.
const SLOT: (f64, f64) = (240.0, 80.0);
/// How far a picture's drawing may reach past its element.
const PICTURE_SLACK: f64 = 1.5;
/// How far its shadow or glow may reach.
const MAX_RIM: f64 = 120.0;

/// One drawing operation, as far as slicing cares.
#[derive(Debug, Clone)]
pub(crate) struct Mark {
    pub kind: MarkKind,
    /// What shows of it. For text, the body of the letters.
    pub rect: Rect,
    /// For a very tall image: how much is going on in each of its rows.
    pub detail: Vec<u16>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MarkKind {
    Text,
    Image,
    /// A shape with straight sides. `caps` are the heights of its top and bottom borders or rounded corners.
    Box {
        caps: (f64, f64),
    },
    /// Any other shape.
    Drawing,
    /// A white box.
    Blank,
    /// Text that is all spaces.
    Space,
}

pub(super) enum Role {
    Ink(Ink),
    /// Of the given hinted picture, or a picture by itself.
    PartOfPicture(Option<usize>),
    Backdrop {
        caps: (f64, f64),
    },
    Unseen,
}

/// What lies around each mark.
pub(super) struct Surroundings<'a> {
    /// Text and hinted pictures, by their middle row.
    content: Vec<Rect>,
    pictures: &'a [&'a Block],
    /// For each picture, the lowest row that it or an earlier one reaches.
    reach: Vec<f64>,
    room: f64,
}

impl<'a> Surroundings<'a> {
    /// `pictures` are in order of their tops.
    pub fn new(marks: &[Mark], pictures: &'a [&'a Block], room: f64) -> Self {
        let text = marks.iter().filter(|mark| mark.kind == MarkKind::Text).map(|mark| mark.rect);
        let mut content: Vec<Rect> = text.chain(pictures.iter().map(|picture| picture.rect())).collect();
        content.par_sort_unstable_by(|a, b| a.middle().total_cmp(&b.middle()));
        let lowest = |reach: &mut f64, picture: &&Block| {
            *reach = reach.max(picture.bottom.0);
            Some(*reach)
        };
        Self { content, pictures, reach: pictures.iter().scan(0.0, lowest).collect(), room }
    }

    pub fn role_of(&self, mark: &Mark) -> Role {
        let rect = &mark.rect;
        let with_effect = || self.picture_under(rect).filter(|_| mark.kind == MarkKind::Image);
        if let Some(picture) = self.picture_around(rect).or_else(with_effect) {
            return Role::PartOfPicture(Some(picture));
        }
        let plain = Role::Backdrop { caps: (0.0, 0.0) };
        match mark.kind {
            MarkKind::Text => return Role::Ink(Ink::Text),
            MarkKind::Blank => return plain,
            MarkKind::Space => return Role::Unseen,
            _ if rect.height() <= RULE => return Role::Ink(Ink::Rule),
            _ if rect.width() <= RULE && rect.height() > 2.0 * rect.width() => return plain,
            _ if rect.width().max(rect.height()) <= ICON => return Role::Ink(Ink::Text),
            _ => {}
        }
        let level_with = self.content_level_with(rect);
        let is_behind = level_with.iter().any(|content| content.overlaps_across(rect));
        let is_tall = rect.height() > self.room / 2.0;
        let is_slot = rect.width() >= SLOT.0 && rect.height() >= SLOT.1;
        match mark.kind {
            MarkKind::Box { caps } if is_tall || is_slot || !level_with.is_empty() => Role::Backdrop { caps },
            MarkKind::Image if is_behind || (is_tall && !level_with.is_empty()) => plain,
            MarkKind::Image => Role::PartOfPicture(None),
            MarkKind::Drawing if is_behind || (is_tall && !level_with.is_empty()) => {
                Role::Backdrop { caps: (1.0, 1.0) }
            }
            _ => Role::Ink(Ink::Text),
        }
    }

    fn picture_around(&self, rect: &Rect) -> Option<usize> {
        let started = self.pictures.partition_point(|picture| picture.top.0 - PICTURE_SLACK <= rect.top);
        (0..started)
            .rev()
            .take_while(|index| self.reach[*index] + PICTURE_SLACK >= rect.bottom)
            .find(|index| self.pictures[*index].rect().grown(PICTURE_SLACK).contains(rect))
    }

    /// The picture that fills `rect` but for a rim, as it does when Chrome has printed it together with its shadow.
    fn picture_under(&self, rect: &Rect) -> Option<usize> {
        let first = self.pictures.partition_point(|picture| picture.top.0 < rect.top - PICTURE_SLACK);
        let mut near =
            (first..self.pictures.len()).take_while(|index| self.pictures[*index].top.0 <= rect.top + MAX_RIM);
        near.find(|index| {
            let picture = self.pictures[*index].rect();
            rect.grown(PICTURE_SLACK).contains(&picture) && picture.grown(MAX_RIM.min(picture.height())).contains(rect)
        })
    }

    fn content_level_with(&self, rect: &Rect) -> &[Rect] {
        let from = self.content.partition_point(|content| content.middle() < rect.top);
        &self.content[from..self.content.partition_point(|content| content.middle() <= rect.bottom).max(from)]
    }
}
