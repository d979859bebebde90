//! The text operators. Glyphs on one baseline become one item.

use std::collections::hash_map::Entry;

use lopdf::Dictionary;

use super::{
    fonts::Font,
    interpreter::Interpreter,
    lexer::{Operand, Operation},
};
use crate::{
    error::Result,
    pdf::drawing::{Glyphs, Shape, TextPart},
    slice::MarkKind,
    units::{Matrix, Rect},
};

/// The body of a line, in ems from its baseline. It is under 1em so that lines set solid still have a gap.
/// Letters that reach further are not harmed, because text is never clipped at a break.
const ASCENT: f64 = 0.75;
const DESCENT: f64 = 0.2;
/// Text clipped to less than this, as labels for screen readers are, is not there for the eye.
const MIN_VISIBLE: f64 = 2.0;

pub(super) struct TextObject {
    line: Matrix,
    /// How far along the line the next glyph goes.
    pen: f64,
    parts: Vec<TextPart>,
    bounds: Rect,
    blank: bool,
    open_tags: usize,
}

impl TextObject {
    fn new() -> Self {
        Self { line: Matrix::IDENTITY, pen: 0.0, parts: Vec::new(), bounds: Rect::NOTHING, blank: true, open_tags: 0 }
    }
}

impl Interpreter<'_> {
    /// Returns false if the operation is of another kind.
    pub fn text_operation(&mut self, operation: &Operation, resources: &Dictionary) -> Result<bool> {
        match (operation.operator, &mut self.text) {
            (b"BT", _) => self.text = Some(TextObject::new()),
            (b"ET", _) => {
                self.end_text_item();
                self.text = None;
            }
            (b"Tf", _) => {
                let id = self.resource(resources, "Font", operation)?;
                let Some(Operand::Number(size)) = operation.operands.get(1) else {
                    return Err(operation.unsupported());
                };
                if let Entry::Vacant(entry) = self.fonts.entry(id) {
                    entry.insert(Font::read(self.document, self.document.get_dictionary(id)?)?);
                }
                self.state.font = Some((id, *size));
            }
            (b"Tr", _) => match operation.numbers()? {
                [mode @ (0.0 | 3.0)] => self.state.invisible_text = mode == 3.0,
                _ => return Err(operation.unsupported()),
            },
            (b"Tm", Some(text)) => (text.line, text.pen) = (Matrix(operation.numbers()?), 0.0),
            (b"Td", Some(text)) => {
                let [x, y] = operation.numbers()?;
                (text.line, text.pen) = (Matrix::shift(x, y).then(&text.line), 0.0);
            }
            (b"Tj" | b"TJ", Some(_)) => {
                for operand in operation.operands {
                    self.show(operand).ok_or_else(|| operation.unsupported())?;
                }
            }
            (b"BMC" | b"BDC", Some(text)) if !operation.marks_structure() => {
                text.open_tags += 1;
                self.add_tag(operation.source);
            }
            (b"EMC", Some(text)) if text.open_tags > 0 => {
                text.open_tags -= 1;
                self.add_tag(operation.source);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn add_tag(&mut self, source: &[u8]) {
        let tag = TextPart::Tag(self.keep(source));
        if let Some(text) = &mut self.text {
            text.parts.push(tag);
        }
    }

    fn show(&mut self, operand: &Operand) -> Option<()> {
        let (font, size) = self.state.font?;
        let text = self.text.as_mut()?;
        if let Operand::Number(back) = operand {
            text.pen -= back * size / 1000.0;
            return Some(());
        }
        let start = self.drawing.bytes.len();
        operand.decode_into(&mut self.drawing.bytes);
        let (ems, blank) = self.fonts.get(&font)?.measure(&self.drawing.bytes[start..]);
        let advance = ems * size;
        let matrix = Matrix::shift(text.pen, 0.0).then(&text.line).then(&self.state.matrix);
        let bounds = matrix.bounds(&[0.0, -DESCENT * size, advance.max(0.1 * size), ASCENT * size].into());
        text.pen += advance;
        if bounds.middle() < text.bounds.top || bounds.middle() > text.bounds.bottom {
            self.end_text_item();
        }
        let text = self.text.as_mut()?;
        let (codes, invisible) = (start..self.drawing.bytes.len(), self.state.invisible_text);
        text.parts.push(TextPart::Glyphs(Glyphs { font, size, matrix, codes, advance, invisible }));
        text.bounds = text.bounds.union(&bounds);
        text.blank &= blank;
        Some(())
    }

    /// Closes the item being gathered, unless that would tear marked content apart.
    pub fn end_text_item(&mut self) {
        let visible = self.visible();
        let Some(text) = self.text.as_mut().filter(|text| text.open_tags == 0 && !text.parts.is_empty()) else {
            return;
        };
        let rest = TextObject { line: text.line, pen: text.pen, ..TextObject::new() };
        let TextObject { parts, bounds, blank, .. } = std::mem::replace(text, rest);
        let shown = bounds.intersect(&visible);
        if shown.width() >= bounds.width().min(MIN_VISIBLE) && shown.height() >= bounds.height().min(MIN_VISIBLE) {
            self.add(Shape::Text(parts), if blank { MarkKind::Space } else { MarkKind::Text }, bounds);
        }
    }
}
