//! Words that can be searched and copied but draw nothing, set in fonts with empty glyphs.

use std::collections::HashMap;

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};

use super::{
    array,
    drawing::{Drawing, Glyphs, Shape, TextPart},
    letters,
};
use crate::{
    slice::MarkKind,
    units::{Matrix, Rect},
};

const CODES_PER_FONT: usize = 200;
/// Codes start above the control characters and the space, to which readers give meanings of their own.
const FIRST_CODE: usize = 33;
/// Every glyph's advance, in ems. Each word is stretched to its true width.
const ADVANCE: f64 = 0.5;
/// How far below the middle of a line its baseline usually lies, in ems.
const BASELINE: f64 = 0.34;

/// Adds each word, given by its text, left, right, middle row and size.
pub(super) fn add_words(drawing: &mut Drawing, words: &[(String, f64, f64, f64, f64)]) {
    let (mut codes, mut letters, mut fonts) = (HashMap::new(), Vec::new(), Vec::new());
    for line in words.chunk_by(|a, b| a.3 == b.3) {
        let (mut parts, mut bounds) = (Vec::new(), Rect::NOTHING);
        for (text, left, right, middle, size) in line.iter().filter(|word| word.4 > 0.0) {
            // A PDF holds right-to-left words in the order in which they are seen.
            let is_backward = text
                .chars()
                .any(|letter| matches!(letter, '\u{5d0}'..='\u{65f}' | '\u{66e}'..='\u{6ef}' | '\u{6fa}'..='\u{8ff}'));
            let seen: Vec<char> = if is_backward { text.chars().rev().collect() } else { text.chars().collect() };
            let mut code_of = |letter: char| {
                *codes.entry(letter).or_insert_with(|| {
                    letters.push(letter);
                    letters.len() - 1
                })
            };
            let seen: Vec<usize> = seen.into_iter().map(&mut code_of).collect();
            fonts.resize_with(letters.len().div_ceil(CODES_PER_FONT), || drawing.document.new_object_id());
            let stretch = (right - left) / (text.trim_end().chars().count().max(1) as f64 * ADVANCE * size);
            let stretch = ((stretch * 100.0).round() / 100.0).max(0.01);
            let mut x = left - if is_backward && text.ends_with(' ') { stretch * ADVANCE * size } else { 0.0 };
            for run in seen.chunk_by(|a, b| a / CODES_PER_FONT == b / CODES_PER_FONT) {
                let start = drawing.bytes.len();
                drawing.bytes.extend(run.iter().map(|code| (FIRST_CODE + code % CODES_PER_FONT) as u8));
                let (font, advance) = (fonts[run[0] / CODES_PER_FONT], run.len() as f64 * ADVANCE * size);
                let matrix = Matrix([stretch, 0.0, 0.0, -1.0, x, middle + BASELINE * size]);
                parts.push(TextPart::Glyphs(Glyphs {
                    font,
                    size: *size,
                    matrix,
                    codes: start..drawing.bytes.len(),
                    advance,
                    invisible: false,
                }));
                x += advance * stretch;
            }
            bounds = bounds.union(&[*left, middle - 0.3 * size, *right, middle + 0.5 * size].into());
        }
        if !parts.is_empty() {
            drawing.push(Shape::Text(parts), MarkKind::Text, bounds, [0; 3]);
        }
    }
    for (id, letters) in fonts.into_iter().zip(letters.chunks(CODES_PER_FONT)) {
        add_font(&mut drawing.document, id, letters);
    }
}

fn add_font(document: &mut Document, id: ObjectId, letters: &[char]) {
    let map = letters::write(&(FIRST_CODE..).zip(letters.iter().map(char::to_string)).collect(), 1);
    let width = ADVANCE * 1000.0;
    let glyph = document.add_object(Stream::new(Dictionary::new(), format!("{width} 0 0 -210 {width} 900 d1").into()));
    let names = std::iter::repeat_n(Object::from("blank"), letters.len());
    let font = dictionary! {
        "Type" => "Font", "Subtype" => "Type3",
        "FontBBox" => array([0.0, -210.0, width, 900.0], 0), "FontMatrix" => array([0.001, 0.0, 0.0, 0.001, 0.0, 0.0], 3),
        "FirstChar" => FIRST_CODE as i64, "LastChar" => (FIRST_CODE + letters.len() - 1) as i64, "Widths" => array(vec![width; letters.len()], 0),
        "CharProcs" => dictionary! { "blank" => glyph },
        "Encoding" => dictionary! { "Differences" => [(FIRST_CODE as i64).into()].into_iter().chain(names).collect::<Vec<Object>>() },
        "ToUnicode" => document.add_object(map),
    };
    document.set_object(id, font);
}
