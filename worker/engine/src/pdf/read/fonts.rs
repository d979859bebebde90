//! What reading text needs to know of a font: how wide its glyphs are, and what they stand for.

use lopdf::{Dictionary, Document, Object};

use crate::{
    error::Result,
    pdf::{
        letters::{self, Letters},
        numbers,
    },
};

pub(in crate::pdf) struct Font {
    pub code_length: usize,
    /// In ems, by code.
    widths: Vec<f32>,
    default_width: f32,
    pub letters: Letters,
    /// The codes of the space and the no-break space.
    pub spaces: Vec<usize>,
}

impl Font {
    pub fn read(document: &Document, font: &Dictionary) -> Result<Self> {
        let letters = letters::read(document, font);
        let spaces = letters
            .iter()
            .filter(|(_, text)| [" ", "\u{a0}"].contains(&text.as_str()))
            .map(|(code, _)| *code)
            .collect();
        let mut this = Self { code_length: 1, widths: Vec::new(), default_width: 0.0, letters, spaces };
        if let Ok(descendants) = font.get_deref(b"DescendantFonts", document) {
            this.code_length = 2;
            for descendant in descendants.as_array()? {
                this.read_cid_widths(document, document.dereference(descendant)?.1.as_dict()?)?;
            }
        } else {
            let scale =
                font.get(b"FontMatrix").map_or(Ok(0.001), |matrix| numbers::<6>(matrix).map(|matrix| matrix[0]))?;
            let first = font.get(b"FirstChar")?.as_i64()?;
            for (code, width) in (first..).zip(font.get_deref(b"Widths", document)?.as_array()?) {
                this.set_width(code, width.as_float_f64()? * scale);
            }
        }
        Ok(this)
    }

    fn read_cid_widths(&mut self, document: &Document, font: &Dictionary) -> Result<()> {
        self.default_width = font.get(b"DW").and_then(Object::as_float).unwrap_or(1000.0) / 1000.0;
        let mut rest = font.get_deref(b"W", document).and_then(Object::as_array).map_or(&[][..], Vec::as_slice);
        loop {
            rest = match rest {
                [first, Object::Array(widths), rest @ ..] => {
                    for (code, width) in (first.as_i64()?..).zip(widths) {
                        self.set_width(code, width.as_float_f64()? / 1000.0);
                    }
                    rest
                }
                [first, last, width, rest @ ..] => {
                    for code in first.as_i64()?..=last.as_i64()?.min(u16::MAX.into()) {
                        self.set_width(code, width.as_float_f64()? / 1000.0);
                    }
                    rest
                }
                _ => return Ok(()),
            };
        }
    }

    fn set_width(&mut self, code: i64, width: f64) {
        let Ok(code) = u16::try_from(code).map(usize::from) else { return };
        if code >= self.widths.len() {
            self.widths.resize(code + 1, self.default_width);
        }
        self.widths[code] = width as f32;
    }

    /// The width of a string in ems, and whether it is all spaces.
    pub fn measure(&self, string: &[u8]) -> (f64, bool) {
        string.chunks(self.code_length).fold((0.0, true), |(total, blank), code| {
            let code = letters::code(code);
            let width = self.widths.get(code).copied().unwrap_or(self.default_width);
            (total + f64::from(width), blank && self.spaces.contains(&code))
        })
    }
}
