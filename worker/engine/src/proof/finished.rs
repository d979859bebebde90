//! The last check: whether the finished PDF holds the page's characters legibly, and its pictures in their shapes.

use hayro::kurbo;

use super::{
    Proof, letters,
    reading::{self, Sheet},
};
use crate::{
    error::Result,
    options::Options,
    survey::{Inventory, Picture, PictureKind},
    units::Rect,
};

/// Smaller type cannot be read, in points.
const MIN_TYPE: f64 = 4.0;
/// The share of a picture's place that it must fill.
const MIN_FILLED: f64 = 0.9;
/// How far a picture's shape may differ from that in the page.
const MAX_STRETCH: f64 = 1.06;

/// Where the writer says that a picture is: its page from 0, and its place in points. None if it is on several.
pub(crate) type Spot = Option<(usize, Rect)>;

impl Proof {
    /// Takes over what the finished PDF lacks, where that is more than the capture was known to lack.
    ///
    /// `spots` has one for each of the inventory's pictures, or is empty if Chrome placed those. A screenshot has none.
    pub fn read_back(
        &mut self,
        pdf: &[u8],
        inventory: &Inventory,
        spots: Option<&[Spot]>,
        options: &Options,
    ) -> Result<()> {
        let sheets = reading::read(pdf, options.password.as_deref().unwrap_or_default(), spots.is_none())?;
        let texts = &inventory.texts;
        let wanted: Vec<&str> = texts.iter().map(|text| if text.is_plain { text.words.as_str() } else { "" }).collect();
        let lacks = letters::lacking(&wanted, &sheets, MIN_TYPE * options.scale.min(1.0));
        for (text, lacking) in texts.iter().zip(&lacks).filter(|(_, lacking)| **lacking > 0) {
            tracing::trace!(text.words, lacking, "not all in the PDF");
        }
        let missing = lacks.iter().sum::<usize>() as f64;
        if missing > self.undrawn_letters {
            let worst = texts.iter().zip(lacks).max_by_key(|(_, lacking)| *lacking);
            let worst =
                worst.filter(|(_, lacking)| *lacking as f64 > self.illegible_letters && self.undrawn_letters < 1.0);
            worst.into_iter().for_each(|(text, _)| self.longest_missing = text.excerpt());
            self.undrawn_letters = missing;
        }
        let is_there = |picture: &Picture, (page, place): &(usize, Rect)| {
            let place = kurbo::Rect::new(place.left, place.top, place.right, place.bottom).abs();
            sheets.get(*page).is_some_and(|sheet| shows(sheet, picture, place))
        };
        let spoilt = inventory.pictures.iter().zip(spots.unwrap_or_default());
        let spoilt = spoilt.filter(|(picture, spot)| spot.as_ref().is_some_and(|spot| !is_there(picture, spot)));
        let names: Vec<String> = spoilt.map(|(picture, _)| picture.name.clone()).collect();
        if names.len() > self.undrawn_pictures.len() {
            self.undrawn_pictures = names;
        }
        Ok(())
    }
}

fn shows(sheet: &Sheet, picture: &Picture, place: kurbo::Rect) -> bool {
    let filled = |area: kurbo::Rect| area.intersect(place).area() / place.area();
    let is_close = |ratio: f64| (1.0 / MAX_STRETCH..=MAX_STRETCH).contains(&ratio);
    let mut images = sheet.pictures.iter().filter(|image| filled(image.shown) >= MIN_FILLED);
    match picture.kind {
        PictureKind::Pixels => images.any(|image| {
            is_close(image.shown.width() / place.width()) && is_close(image.shown.height() / place.height())
        }),
        // Chrome prints it anew with its effect, which may reach far past it.
        PictureKind::Effect => images.any(|image| is_close(image.stretch)),
        PictureKind::Drawing => {
            let frame = place.inflate(2.0, 2.0);
            let mut marks = sheet.shapes.iter().chain(sheet.pictures.iter().map(|image| &image.shown));
            marks.any(|mark| frame.contains_rect(*mark) && mark.size().max_side() > 0.0)
                || images.next().is_some()
                || sheet.letters.iter().any(|letter| frame.contains(letter.at))
        }
    }
}
