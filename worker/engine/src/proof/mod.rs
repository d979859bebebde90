//! Compares the inventory of what a page showed with its capture, which chooses the route, and with the finished PDF.

mod finished;
mod letters;
mod lines;
mod reading;
#[cfg(test)]
mod spoiling;
#[cfg(test)]
mod tests;

pub(crate) use self::finished::Spot;
use crate::{
    layout::Layout,
    notice::Notice,
    slice::{Mark, MarkKind},
    survey::{Inventory, Picture},
    units::Rect,
};

/// Fewer missing letters than this are a label or a stray mark, and get no notice.
const MIN_MISSING_LETTERS: f64 = 20.0;
/// A capture that lacks more than this share of the legible text gives way to the next route.
const MAX_UNDRAWN: f64 = 0.01;
/// Totals are rough, so this share of the expected text counts as all of it.
const ROUGHLY_ALL: f64 = 0.93;

/// What a capture is known to hold.
pub(crate) enum Evidence {
    /// What is drawn, and where on the strip.
    Marks(Vec<(MarkKind, Rect)>),
    /// For pages that Chrome broke: the length of all their lines, and how many pictures they draw.
    Totals { line_length: f64, pictures: usize },
    /// For a picture file, and for pages of Chrome's that pagefit cannot read.
    Unknown,
}

impl Evidence {
    pub fn of<'a>(marks: impl Iterator<Item = &'a Mark>) -> Self {
        Self::Marks(marks.map(|mark| (mark.kind, mark.rect)).collect())
    }

    /// Drops what the layout gives to no page.
    pub fn keep_to_pages(&mut self, layout: &Layout, masthead: f64) {
        let Self::Marks(marks) = self else { return };
        let feet = layout.pages.iter().flat_map(|page| &page.foot);
        let slices = layout.pages.iter().flat_map(|page| &page.slices).chain(feet).map(|slice| slice.from.clone());
        let rows: Vec<_> = (masthead > 0.0).then_some(0.0..masthead).into_iter().chain(slices).collect();
        marks.retain(|(kind, rect)| {
            let (top, bottom) =
                if *kind == MarkKind::Text { (rect.middle(), rect.middle()) } else { (rect.top, rect.bottom) };
            let (top, bottom) = layout.moves.iter().fold((top, bottom), |(top, bottom), figure| {
                (top + figure.shift(top, bottom), bottom + figure.shift(top, bottom))
            });
            rows.get(rows.partition_point(|rows| rows.end < top)).is_some_and(|rows| rows.start <= bottom)
        });
    }
}

/// How much of a page is in its PDF. Text is counted in letters.
#[derive(Debug, Clone, Default)]
pub(crate) struct Proof {
    letters: f64,
    /// Legible in the page, but not drawn.
    undrawn_letters: f64,
    /// Wanted, but not legible in the page either.
    illegible_letters: f64,
    longest_missing: String,
    pictures: usize,
    undrawn_pictures: Vec<String>,
    illegible_pictures: Vec<String>,
}

impl Proof {
    pub fn new(inventory: &Inventory, evidence: &Evidence) -> Self {
        let Inventory { texts, pictures, lost_texts, lost_pictures, .. } = inventory;
        let (drawn, undrawn_pictures): (Vec<f64>, Vec<&Picture>) = match evidence {
            Evidence::Marks(marks) => {
                let images: Vec<Rect> =
                    marks.iter().filter(|(kind, _)| *kind != MarkKind::Blank).map(|(_, rect)| *rect).collect();
                let is_drawn = |picture: &Picture| images.iter().any(|image| shows(image, &picture.area));
                (lines::drawn_shares(texts, marks), pictures.iter().filter(|picture| !is_drawn(picture)).collect())
            }
            Evidence::Totals { line_length, pictures: count } => {
                let expected: f64 = texts.iter().flat_map(|text| &text.lines).map(Rect::length).sum();
                let share = if *line_length >= expected * ROUGHLY_ALL { 1.0 } else { line_length / expected };
                (vec![share; texts.len()], pictures.iter().skip(*count).collect())
            }
            Evidence::Unknown => (vec![1.0; texts.len()], Vec::new()),
        };
        let undrawn = || texts.iter().zip(&drawn).map(|(text, share)| (text.letters * (1.0 - share), text));
        let illegible = || lost_texts.iter().map(|text| (text.letters, text));
        for (text, share) in texts.iter().zip(&drawn).filter(|(_, share)| **share < 1.0) {
            tracing::trace!(text.words, share, lines = ?text.lines, "not all drawn");
        }
        let is_placed = matches!(evidence, Evidence::Marks(_));
        let longest = undrawn().filter(|_| is_placed).chain(illegible()).max_by(|a, b| a.0.total_cmp(&b.0));
        let name = |picture: &Picture| if is_placed { picture.name.clone() } else { String::new() };
        Self {
            letters: texts.iter().chain(lost_texts).map(|text| text.letters).sum(),
            undrawn_letters: undrawn().map(|(letters, _)| letters).sum(),
            illegible_letters: illegible().map(|(letters, _)| letters).sum(),
            longest_missing: longest.map(|(_, text)| text.excerpt()).unwrap_or_default(),
            pictures: pictures.len() + lost_pictures.len(),
            undrawn_pictures: undrawn_pictures.into_iter().map(name).collect(),
            illegible_pictures: lost_pictures.clone(),
        }
    }

    /// What the capture lost that another route might keep, if that is enough to try one.
    pub fn fault(&self) -> Option<&'static str> {
        if self.undrawn_letters > (self.letters * MAX_UNDRAWN).max(MIN_MISSING_LETTERS) {
            return Some("lacks some of the text");
        }
        (!self.undrawn_pictures.is_empty()).then_some("lacks a picture")
    }

    /// Whether it lacks too little for totals to show that another capture is better.
    pub fn is_roughly_whole(&self) -> bool {
        self.undrawn_letters <= self.letters * (1.0 - ROUGHLY_ALL)
    }

    pub fn beats(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|proof| proof.text_kept() + proof.pictures_kept());
        own > others + MAX_UNDRAWN / 2.0
    }

    pub fn text_kept(&self) -> f64 {
        kept(self.undrawn_letters + self.illegible_letters, self.letters)
    }

    pub fn pictures_kept(&self) -> f64 {
        kept((self.undrawn_pictures.len() + self.illegible_pictures.len()) as f64, self.pictures as f64)
    }

    pub fn notices(&self) -> impl Iterator<Item = Notice> {
        let letters = self.undrawn_letters + self.illegible_letters;
        let text = (letters >= MIN_MISSING_LETTERS.min(self.letters / 2.0).max(1.0))
            .then(|| Notice::TextMissing { share: letters / self.letters, words: self.longest_missing.clone() });
        let names = [&self.undrawn_pictures[..], &self.illegible_pictures].concat();
        let pictures = names.first().map(|name| Notice::PictureMissing {
            missing: names.len(),
            of: self.pictures,
            name: name.clone(),
        });
        text.into_iter().chain(pictures)
    }
}

/// Rounded down, so that 1 means that nothing is missing.
fn kept(missing: f64, all: f64) -> f64 {
    if missing < 1.0 { 1.0 } else { ((1.0 - missing / all) * 1000.0).floor().max(0.0) / 1000.0 }
}

/// Whether a mark is a picture or part of one, and not the ground behind its place.
fn shows(mark: &Rect, area: &Rect) -> bool {
    const SLACK: f64 = 8.0;
    !mark.intersect(area).is_empty() && area.grown(SLACK.max(area.length() / 4.0)).contains(mark)
}
