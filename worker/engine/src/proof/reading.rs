//! Reads a finished PDF as a viewer would, with an interpreter that had no part in writing it.

use hayro::{
    hayro_interpret::{
        BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps, InterpreterCache,
        InterpreterSettings, Paint, SoftMask,
        font::{Glyph, GlyphRun},
        hayro_cmap::BfString,
        interpret_page,
    },
    hayro_syntax::{
        Pdf,
        object::{self, Dict},
    },
    kurbo::{Affine, BezPath, PathEl, Point, Rect, Shape},
};
use rayon::prelude::*;

use crate::error::{Error, Result};

/// The units of a glyph's outline in one em.
const EM: f64 = 1000.0;
/// A point in the body of a letter, in those units.
const BODY: Point = Point::new(150.0, 300.0);
/// A fill that lets less than this through hides what is under it.
const OPAQUE: f32 = 0.9;

/// What one page shows. Lengths are in points, from its bottom left corner.
#[derive(Default)]
pub(super) struct Sheet {
    /// In the order of drawing, without those that are clipped away or covered.
    pub letters: Vec<Letter>,
    pub pictures: Vec<Picture>,
    /// The bounds of all other marks.
    pub shapes: Vec<Rect>,
}

pub(super) struct Letter {
    /// None if the font does not say.
    pub text: Option<String>,
    pub size: f64,
    pub at: Point,
}

pub(super) struct Picture {
    pub shown: Rect,
    /// Its width over its height as it is drawn, divided by the same for its pixels.
    pub stretch: f64,
}

/// A screenshot lies over its own text, and so does not count as hiding it.
pub(super) fn read(bytes: &[u8], password: &str, is_screenshot: bool) -> Result<Vec<Sheet>> {
    let unreadable = |_| Error::internal("the finished PDF cannot be read");
    let pdf = Pdf::new_with_password(bytes.to_vec(), password).map_err(unreadable)?;
    let pages: Vec<_> = pdf.pages().iter().collect();
    let share = pages.len().div_ceil(rayon::current_num_threads()).max(1);
    let sheets = pages.par_chunks(share).flat_map_iter(|pages| {
        // The cache holds the fonts, and cannot be shared between threads.
        let cache = InterpreterCache::new();
        let read_page = |page: &&_| {
            let page: &hayro::hayro_syntax::page::Page = page;
            let (width, height) = page.render_dimensions();
            let paper = Rect::new(0.0, 0.0, width.into(), height.into());
            let mut reader =
                Reader { sheet: Sheet::default(), clips: vec![paper], groups: 0, marks: Vec::new(), is_screenshot };
            let mut context =
                Context::new(Affine::IDENTITY, paper, &cache, page.xref(), InterpreterSettings::default());
            interpret_page(page, &mut context, &mut reader);
            reader.sheet
        };
        pages.iter().map(read_page).collect::<Vec<_>>()
    });
    Ok(sheets.collect())
}

struct Reader {
    sheet: Sheet,
    /// The bounds of each open clip, within those before it.
    clips: Vec<Rect>,
    /// How many transparency groups are open.
    groups: usize,
    /// For each open marked content, the `ActualText` that its glyphs have yet to be given.
    marks: Vec<Option<String>>,
    is_screenshot: bool,
}

impl Reader {
    fn clipped(&self, area: Rect) -> Rect {
        self.clips.last().map_or(area, |clip| clip.intersect(area))
    }

    /// Takes away what an opaque mark hides.
    fn cover(&mut self, area: Rect, mask: Option<&SoftMask>, blend: BlendMode) {
        if self.is_screenshot || self.groups > 0 || mask.is_some() || blend != BlendMode::Normal {
            return;
        }
        self.sheet.letters.retain(|letter| !area.contains(letter.at));
        self.sheet.pictures.retain(|picture| area.intersect(picture.shown).area() < picture.shown.area() * 0.99);
    }
}

impl<'a> Device<'a> for Reader {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        let bounds = path.bounding_box();
        let area = self.clipped(props.transform.transform_rect_bbox(bounds));
        let is_solid = matches!(&props.paint, Paint::Color(colour) if colour.to_rgba().components()[3] >= OPAQUE);
        let [_, b, c, ..] = props.transform.as_coeffs();
        let is_one_shape = path.elements().iter().filter(|step| matches!(step, PathEl::MoveTo(_))).count() == 1;
        let fills_bounds = b == 0.0 && c == 0.0 && is_one_shape && path.area().abs() > bounds.area() * 0.95;
        if matches!(mode, DrawMode::Fill(_)) && is_solid && fills_bounds {
            self.cover(area, props.soft_mask.as_ref(), props.blend_mode);
        }
        self.sheet.shapes.push(area);
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, _: &DrawMode) {
        for glyph in run.glyphs() {
            let to_paper = props.transform * glyph.transform();
            let (at, size) = (to_paper * BODY, to_paper.determinant().abs().sqrt() * EM);
            let text = match self.marks.iter_mut().flatten().next() {
                Some(actual) => Some(std::mem::take(actual)),
                None => glyph.as_unicode().map(|text| match text {
                    BfString::Char(letter) => letter.into(),
                    BfString::String(letters) => letters,
                }),
            };
            // Glyph 0 is the box that a font draws for a letter which it lacks.
            let is_box = matches!(&**glyph, Glyph::Outline(outline) if outline.glyph_id().to_u32() == 0);
            if !is_box && self.clips.last().is_some_and(|clip| clip.inflate(size / 4.0, size / 4.0).contains(at)) {
                self.sheet.letters.push(Letter { text: text.filter(|text| text != "\0"), size, at });
            }
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let pixels = Rect::new(0.0, 0.0, image.width().into(), image.height().into());
        let shown = self.clipped(props.transform.transform_rect_bbox(pixels));
        let [a, b, c, d, ..] = props.transform.as_coeffs();
        if matches!(&image, Image::Raster(raster) if !raster.stream().dict().contains_key(b"SMask")) && b == 0.0 {
            self.cover(shown, props.soft_mask.as_ref(), props.blend_mode);
        }
        self.sheet.pictures.push(Picture { shown, stretch: a.hypot(b) / c.hypot(d) });
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.clips.push(self.clipped(clip.path.bounding_box()));
    }

    fn pop_clip(&mut self) {
        self.clips.pop();
    }

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {
        self.groups += 1;
    }

    fn pop_transparency_group(&mut self) {
        self.groups = self.groups.saturating_sub(1);
    }

    fn begin_marked_content(&mut self, _: &[u8], properties: Option<&Dict<'_>>) {
        let actual = properties.and_then(|properties| properties.get::<object::String>(b"ActualText"));
        let text = actual.map(|text| lopdf::decode_text_string(&lopdf::Object::string_literal(text.as_bytes())));
        self.marks.push(text.and_then(Result::ok));
    }

    fn end_marked_content(&mut self) {
        self.marks.pop();
    }
}
