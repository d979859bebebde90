//! Makes each hyphen that divides a word stand for U+00AD, by which readers know to join the word again.
//!
//! Chrome draws a soft hyphen as a blank glyph, and then U+2010. A typeset document has that letter nowhere else.

use std::collections::HashMap;

use lopdf::ObjectId;

use super::{fonts::Font, ligatures::wrapped};
use crate::pdf::drawing::{Drawing, Shape};

const SOFT: &str = "\u{ad}";
/// It keeps a note's mark with its word, and is of no use once the lines are set.
const JOINER: &str = "\u{2060}";
const DRAWN: &str = "\u{2010}";

/// Returns the fonts whose letters have changed.
pub(super) fn soften(drawing: &mut Drawing, fonts: &mut HashMap<ObjectId, Font>) -> Vec<ObjectId> {
    for item in &mut drawing.items {
        let Shape::Text(parts) = &mut item.shape else { continue };
        for at in (0..parts.len()).rev() {
            if wrapped(&parts[at..], &drawing.bytes, fonts).is_some_and(|(_, text)| text == SOFT || text == JOINER) {
                parts.drain(at..at + 3);
            }
        }
    }
    let softened = fonts.iter_mut().filter_map(|(id, font)| {
        *font.letters.values_mut().find(|letters| *letters == DRAWN)? = SOFT.to_owned();
        Some(*id)
    });
    softened.collect()
}
