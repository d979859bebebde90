//! Writes glyphs. Chrome moves the pen before nearly every glyph; here a run becomes one `TJ`.

use lopdf::ObjectId;

use super::content::{Content, PX_DECIMALS, rounded};
use crate::{
    pdf::drawing::{Glyphs, TextPart},
    units::Matrix,
};

/// The state of an open `BT`.
#[derive(Default)]
pub(super) struct TextWriter {
    font: Option<(ObjectId, f64)>,
    /// The line matrix as a reader will have it, rounding included.
    line: Option<Matrix>,
    /// Where the next glyph goes along the line, while the current item continues on it.
    pen: Option<f64>,
    in_array: bool,
    invisible: bool,
}

impl TextWriter {
    pub fn write(&mut self, content: &mut Content, parts: &[TextPart], bytes: &[u8], place: &Matrix) {
        // Readers round glyph widths differently, so each item starts from an exact position.
        self.pen = None;
        for part in parts {
            match part {
                TextPart::Glyphs(glyphs) => self.show(content, glyphs, &bytes[glyphs.codes.clone()], place),
                TextPart::Tag(tag) => {
                    self.close_array(content);
                    content.raw(&bytes[tag.clone()]);
                }
            }
        }
        self.close_array(content);
    }

    pub fn end(self, content: &mut Content) {
        content.op(if self.invisible { "0 Tr ET" } else { "ET" });
    }

    fn show(&mut self, content: &mut Content, glyphs: &Glyphs, codes: &[u8], place: &Matrix) {
        if self.font != Some((glyphs.font, glyphs.size)) || self.invisible != glyphs.invisible {
            self.close_array(content);
            content.resource("Font", glyphs.font).number(glyphs.size, 4).op("Tf");
            if self.invisible != glyphs.invisible {
                content.op(if glyphs.invisible { "3 Tr" } else { "0 Tr" });
            }
            (self.font, self.invisible, self.pen) = (Some((glyphs.font, glyphs.size)), glyphs.invisible, None);
        }
        let matrix = glyphs.matrix.then(place);
        let same_axes = |line: &Matrix| line.0[..4].iter().zip(matrix.0).all(|(a, b)| (a - b).abs() < 1e-5);
        let offset =
            self.line.filter(same_axes).and_then(|line| Some(line.inverse()?.apply((matrix.0[4], matrix.0[5]))));
        let scale = matrix.magnification();
        let pen = match (offset, self.pen) {
            (Some((x, y)), Some(pen)) if self.in_array && (y * scale).abs() < 0.02 && glyphs.size > 0.0 => {
                let back = ((pen - x) / glyphs.size * 1000.0).round();
                if back == 0.0 {
                    content.bytes.pop();
                } else {
                    content.number(back, 0).bytes.pop();
                    content.bytes.push(b'(');
                }
                pen - back * glyphs.size / 1000.0
            }
            _ => {
                self.close_array(content);
                self.line = Some(match offset.zip(self.line).filter(|_| scale < 4.0) {
                    Some(((x, y), line)) => {
                        content.number(x, PX_DECIMALS).number(y, PX_DECIMALS).op("Td");
                        Matrix::shift(rounded(x, PX_DECIMALS), rounded(y, PX_DECIMALS)).then(&line)
                    }
                    None => {
                        // Rounded as a move would be, so that a line lies the same whether or not a block starts with it.
                        let [a, b, c, d, x, y] = matrix.0;
                        let matrix = Matrix([a, b, c, d, rounded(x, PX_DECIMALS), rounded(y, PX_DECIMALS)]);
                        content.matrix(&matrix).op("Tm");
                        matrix
                    }
                });
                content.bytes.extend_from_slice(b"[(");
                self.in_array = true;
                0.0
            }
        };
        for &code in codes {
            match code {
                b'(' | b')' | b'\\' => content.bytes.extend([b'\\', code]),
                b'\r' => content.bytes.extend(b"\\r"),
                _ => content.bytes.push(code),
            }
        }
        content.bytes.push(b')');
        self.pen = Some(pen + glyphs.advance);
    }

    fn close_array(&mut self, content: &mut Content) {
        if std::mem::take(&mut self.in_array) {
            content.op("]TJ");
        }
    }
}
