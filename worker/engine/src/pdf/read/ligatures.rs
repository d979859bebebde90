//! Moves what a ligature stands for from the page to its font.
//!
//! Chrome wraps each one in marked content with an `ActualText`. Poppler takes the end of that for the end of the tag
//! around it, and loses the rest of the paragraph.

use std::collections::HashMap;

use lopdf::{Object, ObjectId, StringFormat, decode_text_string};

use super::{
    fonts::Font,
    lexer::{Lexer, Operand},
};
use crate::pdf::{
    drawing::{Drawing, Shape, TextPart},
    letters,
};

type Glyph = (ObjectId, usize);

/// Unwraps each glyph that always stands for the same letters. Returns the fonts whose letters have changed.
pub(super) fn unwrap(drawing: &mut Drawing, fonts: &mut HashMap<ObjectId, Font>) -> Vec<ObjectId> {
    let Drawing { items, bytes, .. } = drawing;
    let mut texts: Vec<&mut Vec<TextPart>> = items
        .iter_mut()
        .filter_map(|item| if let Shape::Text(parts) = &mut item.shape { Some(parts) } else { None })
        .collect();
    // None for a glyph that is also used in another sense.
    let mut senses: HashMap<Glyph, Option<String>> = HashMap::new();
    for parts in &texts {
        let mut rest = &parts[..];
        while let Some(first) = rest.first() {
            if let Some((glyph, text)) = wrapped(rest, bytes, fonts) {
                senses.entry(glyph).or_insert_with(|| Some(text.clone())).take_if(|known| *known != text);
                rest = &rest[3..];
            } else {
                senses.extend(glyphs_of(first, bytes, fonts).into_iter().map(|glyph| (glyph, None)));
                rest = &rest[1..];
            }
        }
    }
    for parts in &mut texts {
        for at in (0..parts.len()).rev() {
            if wrapped(&parts[at..], bytes, fonts).is_some_and(|(glyph, _)| senses[&glyph].is_some()) {
                parts.remove(at + 2);
                parts.remove(at);
            }
        }
    }
    let mut changed = Vec::new();
    for ((id, code), text) in senses.into_iter().filter_map(|(glyph, sense)| Some((glyph, sense?))) {
        fonts.entry(id).and_modify(|font| _ = font.letters.insert(code, text));
        changed.push(id);
    }
    changed.sort_unstable();
    changed.dedup();
    changed
}

fn glyphs_of(part: &TextPart, bytes: &[u8], fonts: &HashMap<ObjectId, Font>) -> Vec<Glyph> {
    let TextPart::Glyphs(run) = part else { return Vec::new() };
    let length = fonts.get(&run.font).map_or(1, |font| font.code_length);
    bytes[run.codes.clone()].chunks(length).map(|code| (run.font, letters::code(code))).collect()
}

/// The glyph and its letters, if `parts` start with one glyph in an `ActualText`.
pub(super) fn wrapped(parts: &[TextPart], bytes: &[u8], fonts: &HashMap<ObjectId, Font>) -> Option<(Glyph, String)> {
    let [TextPart::Tag(open), run, TextPart::Tag(close), ..] = parts else { return None };
    let (mut lexer, &[glyph]) = (Lexer::new(&bytes[open.clone()]), &glyphs_of(run, bytes, fonts)[..]) else {
        return None;
    };
    let [.., Operand::Name(b"ActualText"), text] = lexer.next().ok()??.operands else { return None };
    let text = decode_text_string(&Object::String(letters::bytes(text), StringFormat::Literal)).ok()?;
    // Readers differ on the order of several letters that run from right to left.
    let is_plain = text.chars().count() == 1 || (!text.is_empty() && text.chars().all(|letter| letter < '\u{590}'));
    (is_plain && glyph.1 != 0 && &bytes[close.clone()] == b"EMC").then_some((glyph, text))
}
