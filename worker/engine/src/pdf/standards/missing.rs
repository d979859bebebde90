//! A font of one glyph, which looks like another font's box for a missing letter but is an ordinary glyph.

use std::fmt::Write;

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};
use skrifa::{
    FontRef, GlyphId, MetadataProvider,
    instance::{LocationRef, Size},
    outline::OutlinePen,
};

use crate::pdf::{array, letters};

pub(super) const CODE: usize = 33;
const EM: f64 = 1000.0;
const BOUNDS: [f64; 4] = [-EM, -EM, 2.0 * EM, 2.0 * EM];

/// `width` is in ems.
pub(super) fn stand_in(document: &mut Document, font: ObjectId, width: f64) -> ObjectId {
    let (width, [left, low, right, high]) = ((width * EM).round(), BOUNDS);
    let outline = outline(document, font).filter(|path| !path.is_empty()).map_or(String::new(), |path| path + "f");
    let glyph = format!("{width} 0 {left} {low} {right} {high} d1\n{outline}");
    let font = dictionary! {
        "Type" => "Font", "Subtype" => "Type3",
        "FontBBox" => array(BOUNDS, 0), "FontMatrix" => array([1.0 / EM, 0.0, 0.0, 1.0 / EM, 0.0, 0.0], 3),
        "FirstChar" => CODE as i64, "LastChar" => CODE as i64, "Widths" => array([width], 0),
        "CharProcs" => dictionary! { "box" => document.add_object(Stream::new(Dictionary::new(), glyph.into())) },
        "Encoding" => dictionary! { "Differences" => vec![(CODE as i64).into(), Object::from("box")] },
        "ToUnicode" => document.add_object(letters::write(&[(CODE, "\u{fffd}".into())].into(), 1)),
    };
    document.add_object(font)
}

fn outline(document: &Document, font: ObjectId) -> Option<String> {
    let descendants = document.get_dictionary(font).ok()?.get_deref(b"DescendantFonts", document).ok()?;
    let descendant = document.dereference(descendants.as_array().ok()?.first()?).ok()?.1.as_dict().ok()?;
    let descriptor = descendant.get_deref(b"FontDescriptor", document).ok()?.as_dict().ok()?;
    let file = descriptor.get_deref(b"FontFile2", document).ok()?.as_stream().ok()?.get_plain_content().ok()?;
    let (glyph, mut pen) = (FontRef::new(&file).ok()?.outline_glyphs().get(GlyphId::NOTDEF)?, Pen::default());
    glyph.draw((Size::new(EM as f32), LocationRef::default()), &mut pen).ok()?;
    Some(pen.path)
}

#[derive(Default)]
struct Pen {
    path: String,
    at: [f32; 2],
}

impl Pen {
    fn go(&mut self, numbers: &[f32], operator: &str) {
        numbers.iter().for_each(|number| _ = write!(self.path, "{number:.1} "));
        _ = writeln!(self.path, "{operator}");
        self.at = numbers.last_chunk().copied().unwrap_or(self.at);
    }
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.go(&[x, y], "m");
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.go(&[x, y], "l");
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let toward = |end: f32, control: f32| (end + 2.0 * control) / 3.0;
        let [from_x, from_y] = self.at;
        self.curve_to(
            toward(from_x, control_x),
            toward(from_y, control_y),
            toward(x, control_x),
            toward(y, control_y),
            x,
            y,
        );
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.go(&[x1, y1, x2, y2, x, y], "c");
    }

    fn close(&mut self) {
        self.go(&[], "h");
    }
}
