//! Draws items on one page, opening the clips and groups around them and setting only the state that changes.

use std::{iter::StepBy, ops::RangeFrom};

use lopdf::{Dictionary, Object, ObjectId, Stream, dictionary};

use super::{
    content::{Content, PX_DECIMALS},
    marks::{Marks, Placed},
    placement::Run,
    text::TextWriter,
};
use crate::{
    geometry::Geometry,
    pdf::{
        array,
        drawing::{Colour, Drawing, Owner, Paint, Path, ScopeKind, Shape, TextPart},
        numbers,
    },
    slice::MarkKind,
    units::{Matrix, Rect},
};

/// Less than this of something that lies mostly on another page is an artefact of pixel snapping.
const SLIVER: f64 = 0.8;
/// A repeated head's backgrounds run on under the body by this much, so that no hairline shows between them.
const UNDERLAP: f64 = 1.0;
/// How far letters may reach into the top and bottom margins.
const OVERHANG: f64 = 32.0;
const RULE_WIDTH: f64 = 0.6;

/// The state that the stream is known to be in.
#[derive(Clone, Copy, Default)]
struct Known {
    fill: Option<[f32; 3]>,
    stroke: Option<[f32; 3]>,
    settings: Option<usize>,
}

/// An open scope, and what to go back to when it closes. A group is written to a stream of its own.
struct Open {
    scope: usize,
    known: Known,
    outer: Option<(Content, Marks)>,
}

/// The object numbers that one page may use. Pages are written in parallel, and must come out the same each time.
pub(super) type Numbers = StepBy<RangeFrom<u32>>;

pub(super) struct Painter<'a> {
    drawing: &'a Drawing,
    settings: &'a [ObjectId],
    numbers: Numbers,
    to_paper: Matrix,
    /// The paper within its margins, in the page's pixels.
    area: Rect,
    /// The strip's columns, from above the page to below it. Narrower than `area` on a shrunken page.
    columns: Rect,
    content: Content,
    known: Known,
    open: Vec<Open>,
    text: Option<TextWriter>,
    marks: Marks,
    /// What the finished forms hold.
    placed: Vec<Placed>,
    objects: Vec<(ObjectId, Object)>,
}

impl<'a> Painter<'a> {
    pub fn new(drawing: &'a Drawing, settings: &'a [ObjectId], numbers: Numbers) -> Self {
        let mut content = Content::default();
        content.op("q");
        Self {
            drawing,
            settings,
            numbers,
            to_paper: Matrix::IDENTITY,
            area: Rect::NOTHING,
            columns: Rect::NOTHING,
            content,
            known: Known::default(),
            open: Vec::new(),
            text: None,
            marks: Marks::default(),
            placed: Vec::new(),
            objects: Vec::new(),
        }
    }

    /// Starts a part of the page, whose pixels `to_paper` places. Its ground ends `foot` above the bottom margin.
    pub fn begin(&mut self, to_paper: Matrix, geometry: &Geometry, foot: f64) {
        let whole = Rect::from([geometry.left, 0.0, geometry.left + geometry.width, geometry.room()]);
        let area = geometry.to_paper(0.0, 0.0).then(&to_paper.inverse().unwrap_or(Matrix::IDENTITY)).bounds(&whole);
        self.columns = Rect { left: whole.left, right: whole.right, ..area.grown(OVERHANG) };
        (self.to_paper, self.area) = (to_paper, Rect { bottom: area.bottom - foot, ..area });
        self.restore(Known { settings: Some(0), ..Known::default() });
        self.content.op("q").matrix(&to_paper).op("cm");
    }

    /// Draws the short rule above a page's notes.
    pub fn rule(&mut self, (start, end): (f64, f64), row: f64) {
        let known = self.save();
        let artifact = if self.drawing.structure.is_some() { ["/Artifact BMC", "EMC"] } else { [""; 2] };
        let rect = Rect::from([start.min(end), row, start.max(end), row + RULE_WIDTH]);
        self.content
            .op(artifact[0])
            .op("0.3 0.3 0.3 rg")
            .path(&Path::rect(&rect), PX_DECIMALS, |point| point)
            .op("f")
            .op(artifact[1]);
        self.restore(known);
    }

    /// The page's dictionary, the new objects that it refers to, and its tagged content.
    pub fn finish(mut self) -> (Dictionary, Vec<(ObjectId, Object)>, Vec<Placed>) {
        self.unmark();
        self.content.op("Q");
        let (resources, bytes) = (self.content.resources(), std::mem::take(&mut self.content.bytes));
        let contents = self.add(Stream::new(Dictionary::new(), bytes));
        self.placed.extend(self.marks.finish(None));
        (dictionary! { "Type" => "Page", "Resources" => resources, "Contents" => contents }, self.objects, self.placed)
    }

    /// Spreads a background of the whole strip over the whole page, however little of the page is used.
    pub fn fill_page(&mut self, index: usize, run: &Run) {
        if index > 0 || self.drawing.marks[index].kind != MarkKind::Blank {
            self.mark(None, index);
            self.set_paint(&self.drawing.items[index].paint, "f", &run.place(&self.drawing.marks[index].rect));
            self.content.path(&Path::rect(&self.area), PX_DECIMALS, |point| point).op("f");
        }
    }

    /// Draws those of `items` that show in `run`.
    pub fn paint(&mut self, items: &[usize], run: &Run) {
        let outside = self.save();
        self.content.path(&Path::rect(&self.columns), PX_DECIMALS, |point| point).op("W n");
        for &index in items {
            let (item, rect) = (&self.drawing.items[index], &self.drawing.marks[index].rect);
            let shown = rect.bottom.min(run.rows.end) - rect.top.max(run.rows.start);
            let shows = match item.shape {
                // Text goes whole to one page, so that it is found once.
                Shape::Text(_) => run.rows.contains(&rect.middle()),
                _ => shown >= SLIVER.min(rect.height() * 0.75),
            };
            let beside =
                |across: &std::ops::Range<f64>| rect.right < across.start - 1.0 || rect.left > across.end + 1.0;
            let is_backdrop = rect.top < run.rows.start
                && rect.bottom > run.rows.end
                && self.drawing.marks[index].kind != MarkKind::Image;
            if shows && (is_backdrop || !run.across.as_ref().is_some_and(beside)) {
                self.enter(item.scope, run);
                self.draw(index, run);
            }
        }
        self.enter(None, run);
        self.restore(outside);
    }

    fn draw(&mut self, index: usize, run: &Run) {
        let (item, rect) = (&self.drawing.items[index], &self.drawing.marks[index].rect);
        let is_text = matches!(item.shape, Shape::Text(_));
        let place = if is_text { run.place_rigidly(rect) } else { run.place(rect) };
        let top = run.row_on_page(run.rows.start);
        let is_filled_rect = matches!(&item.shape, Shape::Path { path, operator: "f" | "f*", .. } if path.is_rect());
        // The ground that the article stands on goes on to the foot of the page.
        let is_ground = matches!(item.shape, Shape::Path { .. })
            && run.across.is_none()
            && rect.height() > self.area.height()
            && (rect.top..=rect.bottom + SLIVER).contains(&run.last_ink);
        let end = run.row_on_page(run.rows.end) + if run.across.is_some() { UNDERLAP } else { 0.0 };
        let bottom = if is_ground { end.max(self.area.bottom) } else { end };
        let overruns = rect.top < run.rows.start - 0.01 || rect.bottom > run.rows.end + 0.01;
        let needs_clip = overruns && !is_text && !is_filled_rect;
        let outside = (needs_clip || item.paint.mask.is_some()).then(|| self.save());
        if needs_clip {
            self.content.path(&Path::rect(&Rect { top, bottom, ..self.columns }), PX_DECIMALS, |point| point).op("W n");
        }
        if !is_text {
            self.end_text();
        }
        // A repeated head is read once, where it first stands.
        self.mark(item.owner.filter(|_| run.across.is_none()), index);
        let operator = if let Shape::Path { operator, .. } = item.shape { operator } else { "f" };
        self.set_paint(&item.paint, operator, &place);
        if is_text && self.text.is_none() {
            self.content.op("BT");
        }
        item.tags.iter().for_each(|tag| _ = self.content.raw(&self.drawing.bytes[tag.clone()]));

        match &item.shape {
            Shape::Text(parts) => {
                self.text.get_or_insert_default().write(&mut self.content, parts, &self.drawing.bytes, &place)
            }
            Shape::Image { id, matrix } => {
                self.content.op("q").matrix(&matrix.then(&place)).op("cm").resource("XObject", *id).op("Do Q");
            }
            Shape::Path { path, operator, pen } => {
                let picture = run.picture_around(rect);
                let bend = |(x, y)| match picture {
                    Some(matrix) => matrix.apply((x, y)),
                    None if is_filled_rect && is_ground && y >= run.last_ink - SLIVER => (x, bottom),
                    None if is_filled_rect => (x, run.row_on_page(y).max(top).min(bottom)),
                    None => (x, run.row_on_page(y)),
                };
                let [a, b, c, d, ..] = pen.then(&picture.unwrap_or(Matrix::IDENTITY)).0;
                let pen = Matrix([a, b, c, d, 0.0, 0.0]);
                let is_plain = operator.starts_with(['f', 'F'])
                    || pen.0.iter().zip(Matrix::IDENTITY.0).all(|(a, b)| (a - b).abs() < 1e-4);
                match pen.inverse().filter(|_| !is_plain) {
                    None => self.content.path(path, PX_DECIMALS, bend).op(operator),
                    Some(back) => self
                        .content
                        .op("q")
                        .matrix(&pen)
                        .op("cm")
                        .path(path, 5, |point| back.apply(bend(point)))
                        .op(operator)
                        .op("Q"),
                };
            }
        }
        item.tags.iter().for_each(|_| _ = self.content.op("EMC"));
        // Poppler reads a tag only as far as the first mark within it.
        let has_marks =
            matches!(&item.shape, Shape::Text(parts) if parts.iter().any(|part| matches!(part, TextPart::Tag(_))));
        if has_marks && self.drawing.structure.is_some() {
            self.unmark();
        }
        if let Some(known) = outside {
            self.restore(known);
        }
    }

    /// Closes and opens scopes until exactly those around `scope` are open.
    fn enter(&mut self, scope: Option<usize>, run: &Run) {
        if self.open.last().map(|open| open.scope) == scope {
            return;
        }
        let scopes = &self.drawing.scopes;
        let mut wanted: Vec<usize> = std::iter::successors(scope, |scope| scopes[*scope].parent).collect();
        wanted.reverse();
        let shared = self.open.iter().zip(&wanted).take_while(|(open, wanted)| open.scope == **wanted).count();
        while self.open.len() > shared {
            self.close_scope(run);
        }
        for &scope in &wanted[shared..] {
            let known = self.save();
            let outer = match &scopes[scope].kind {
                ScopeKind::Clip { path, even_odd } => {
                    let picture = run.picture_around(&scopes[scope].bounds);
                    let bend = |(x, y)| picture.map_or_else(|| (x, run.row_on_page(y)), |matrix| matrix.apply((x, y)));
                    self.content.path(path, PX_DECIMALS, bend).op(if *even_odd { "W* n" } else { "W n" });
                    None
                }
                ScopeKind::Group { .. } => {
                    self.known = Known::default();
                    Some((std::mem::take(&mut self.content), std::mem::take(&mut self.marks)))
                }
            };
            self.open.push(Open { scope, known, outer });
        }
    }

    fn close_scope(&mut self, run: &Run) {
        self.unmark();
        let Some(Open { scope, known, outer }) = self.open.pop() else { return };
        let scope = &self.drawing.scopes[scope];
        if let (Some((outer, marks)), ScopeKind::Group { attributes, paint }) = (outer, &scope.kind) {
            let inner = std::mem::replace(&mut self.content, outer);
            let Rect { left, top, right, bottom } = self.columns.grown(1.0);
            let form = dictionary! {
                "Subtype" => "Form", "BBox" => array([left, top, right, bottom], 0),
                "Group" => Dictionary::clone(attributes), "Resources" => inner.resources(),
            };
            let form = self.add(Stream::new(form, inner.bytes));
            self.placed.extend(std::mem::replace(&mut self.marks, marks).finish(Some(form)));
            self.known = known;
            self.set_paint(paint, "", &run.place(&scope.bounds));
            self.content.resource("XObject", form).op("Do");
        }
        self.restore(known);
    }

    /// Sets what painting with `operator` depends on. A mask lasts until the next restore.
    fn set_paint(&mut self, paint: &Paint, operator: &str, place: &Matrix) {
        if self.known.settings.replace(paint.settings) != Some(paint.settings) {
            self.content.resource("ExtGState", self.settings[paint.settings]).op("gs");
        }
        if let Some((mask, matrix)) = paint.mask {
            let matrix = matrix.then(place);
            if let Some(back) = matrix.inverse() {
                self.content.matrix(&matrix).op("cm").resource("ExtGState", mask).op("gs").matrix(&back).op("cm");
            }
        }
        if operator.starts_with(['f', 'F', 'b', 'B']) {
            self.known.fill = self.set_colour(paint.fill, self.known.fill, ["rg", "/Pattern cs", "scn"], place);
        }
        if operator.starts_with(['s', 'S', 'b', 'B']) {
            self.known.stroke = self.set_colour(paint.stroke, self.known.stroke, ["RG", "/Pattern CS", "SCN"], place);
        }
    }

    fn set_colour(
        &mut self,
        colour: Colour,
        known: Option<[f32; 3]>,
        [plain, space, named]: [&str; 3],
        place: &Matrix,
    ) -> Option<[f32; 3]> {
        match colour {
            Colour::Rgb(rgb) if known == Some(rgb) => known,
            Colour::Rgb(rgb) => {
                rgb.into_iter().fold(&mut self.content, |content, value| content.number(value.into(), 4)).op(plain);
                Some(rgb)
            }
            Colour::Pattern(id, base) => {
                let moved = self.move_pattern(id, &base.then(place))?;
                self.content.op(space).resource("Pattern", moved).op(named);
                None
            }
        }
    }

    /// A pattern is fixed to the page or form and ignores `cm`, so it is moved by copying it with a new matrix.
    fn move_pattern(&mut self, id: ObjectId, place: &Matrix) -> Option<ObjectId> {
        let mut pattern = self.drawing.document.get_object(id).ok()?.clone();
        let (Object::Dictionary(dict) | Object::Stream(Stream { dict, .. })) = &mut pattern else { return None };
        let own = dict.get(b"Matrix").ok().and_then(|matrix| numbers(matrix).ok()).map_or(Matrix::IDENTITY, Matrix);
        let in_form = self.open.iter().any(|open| open.outer.is_some());
        dict.set("Matrix", array(own.then(place).then(if in_form { &Matrix::IDENTITY } else { &self.to_paper }).0, 8));
        Some(self.add(pattern))
    }

    fn save(&mut self) -> Known {
        self.unmark();
        self.content.op("q");
        self.known
    }

    fn restore(&mut self, known: Known) {
        self.unmark();
        self.content.op("Q");
        self.known = known;
    }

    /// In a tagged PDF, says whom the item at `index` belongs to.
    fn mark(&mut self, owner: Option<Owner>, index: usize) {
        if self.drawing.structure.is_some() && !self.marks.is_open_for(owner) {
            self.end_text();
            let Rect { left, right, .. } = self.drawing.marks[index].rect;
            self.marks.open(&mut self.content, owner, index, left.midpoint(right));
        }
    }

    fn unmark(&mut self) {
        self.end_text();
        self.marks.close(&mut self.content);
    }

    fn end_text(&mut self) {
        if let Some(text) = self.text.take() {
            text.end(&mut self.content);
        }
    }

    fn add(&mut self, object: impl Into<Object>) -> ObjectId {
        let id = (self.numbers.next().unwrap_or_default(), 0);
        self.objects.push((id, object.into()));
        id
    }
}
