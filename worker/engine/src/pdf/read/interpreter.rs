//! Follows a content stream's graphics state, and records each thing that it draws as an item.

use std::{
    cmp::Ordering,
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use lopdf::{Dictionary, Document, Object, ObjectId, Stream};

use super::{
    fonts::Font,
    lexer::{Lexer, Operation},
    ligatures, owners,
    text::TextObject,
};
use crate::{
    error::{Error, Result},
    pdf::{
        drawing::{Colour, Drawing, Item, Link, Owner, Paint, Path, Scope, ScopeKind, Shape},
        letters, numbers,
        tags::{Element, Piece},
    },
    slice::{Mark, MarkKind},
    units::{Matrix, Rect},
};

const MAX_FORM_DEPTH: usize = 64;
const UNIT_SQUARE: Rect = Rect { left: 0.0, top: 0.0, right: 1.0, bottom: 1.0 };

#[derive(Clone, Copy)]
pub(super) struct State {
    pub matrix: Matrix,
    pub paint: Paint,
    pub scope: Option<usize>,
    pub font: Option<(ObjectId, f64)>,
    pub invisible_text: bool,
}

/// Marked content that is open.
enum Marked {
    /// A piece of the structure tree, or an artifact. The pages get marks of their own for these.
    Structure(Option<Piece>),
    /// The operator that opened it, which is copied.
    Other(Range<usize>),
}

pub(super) struct Interpreter<'a> {
    pub document: &'a Document,
    pub drawing: Drawing,
    pub state: State,
    saved: Vec<State>,
    /// The transform at the start of the page or form, which patterns are relative to.
    base: Matrix,
    window: Rect,
    form_depth: usize,
    form: Option<ObjectId>,
    marked: Vec<Marked>,
    pub path: Path,
    /// Set between `W` and the end of the path; true for the even-odd rule.
    pub pending_clip: Option<bool>,
    pub text: Option<TextObject>,
    pub fonts: HashMap<ObjectId, Font>,
    /// The settings that result from applying an `ExtGState` to other settings.
    merged: HashMap<(usize, ObjectId), usize>,
}

impl<'a> Interpreter<'a> {
    pub fn new(document: &'a Document, to_strip: Matrix, window: Rect) -> Self {
        let black = Colour::Rgb([0.0; 3]);
        let paint = Paint { fill: black, stroke: black, settings: 0, mask: None };
        Self {
            document,
            drawing: Drawing::new(),
            state: State { matrix: to_strip, paint, scope: None, font: None, invisible_text: false },
            saved: Vec::new(),
            base: to_strip,
            window,
            form_depth: 0,
            form: None,
            marked: Vec::new(),
            path: Path::default(),
            pending_clip: None,
            text: None,
            fonts: HashMap::new(),
            merged: HashMap::new(),
        }
    }

    /// Also returns the new `ToUnicode` map of each font that needs one.
    pub fn finish(
        mut self,
        structure: Option<Element>,
        links: Vec<Link>,
        is_typeset: bool,
    ) -> (Drawing, Vec<(ObjectId, Stream)>) {
        let mut changed = BTreeSet::new();
        if is_typeset {
            changed.extend(super::hyphens::soften(&mut self.drawing, &mut self.fonts));
        }
        if structure.is_some() {
            changed.extend(ligatures::unwrap(&mut self.drawing, &mut self.fonts));
        }
        (self.drawing.structure, self.drawing.links) = (structure, links);
        owners::settle(&mut self.drawing, &self.fonts);
        let map = |id| (id, letters::write(&self.fonts[&id].letters, self.fonts[&id].code_length));
        let maps = changed.into_iter().map(map).collect();
        (self.drawing, maps)
    }

    pub fn run(&mut self, content: &[u8], resources: &'a Dictionary) -> Result<()> {
        let mut lexer = Lexer::new(content);
        while let Some(operation) = lexer.next()? {
            if !self.text_operation(&operation, resources)? && !self.path_operation(&operation)? {
                self.end_text_item();
                self.state_operation(&operation, resources)?;
            }
        }
        Ok(())
    }

    fn state_operation(&mut self, operation: &Operation, resources: &'a Dictionary) -> Result<()> {
        let rgb = |values: [f64; 3]| Colour::Rgb(values.map(|value| value as f32));
        match operation.operator {
            b"q" => self.saved.push(self.state),
            b"Q" => self.state = self.saved.pop().unwrap_or(self.state),
            b"cm" => self.state.matrix = Matrix(operation.numbers()?).then(&self.state.matrix),
            b"rg" => self.state.paint.fill = rgb(operation.numbers()?),
            b"RG" => self.state.paint.stroke = rgb(operation.numbers()?),
            b"g" => self.state.paint.fill = rgb([operation.numbers::<1>()?[0]; 3]),
            b"G" => self.state.paint.stroke = rgb([operation.numbers::<1>()?[0]; 3]),
            b"cs" | b"CS" if operation.name()? == b"Pattern" => {}
            b"scn" => {
                self.state.paint.fill = Colour::Pattern(self.resource(resources, "Pattern", operation)?, self.base)
            }
            b"SCN" => {
                self.state.paint.stroke = Colour::Pattern(self.resource(resources, "Pattern", operation)?, self.base)
            }
            b"gs" => self.apply_settings(self.resource(resources, "ExtGState", operation)?)?,
            b"Do" => self.draw_object(self.resource(resources, "XObject", operation)?, resources)?,
            b"BMC" | b"BDC" if operation.marks_structure() => {
                let piece = operation.content_number().map(|number| Piece { form: self.form, number });
                self.marked.push(Marked::Structure(piece));
            }
            b"BMC" | b"BDC" => {
                let tag = self.keep(operation.source);
                self.marked.push(Marked::Other(tag));
            }
            b"EMC" => drop(self.marked.pop()),
            b"ri" | b"i" | b"MP" | b"DP" => {}
            _ => return Err(operation.unsupported()),
        }
        Ok(())
    }

    pub fn resource(&self, resources: &Dictionary, kind: &str, operation: &Operation) -> Result<ObjectId> {
        Ok(resources.get_deref(kind.as_bytes(), self.document)?.as_dict()?.get(operation.name()?)?.as_reference()?)
    }

    pub fn keep(&mut self, bytes: &[u8]) -> Range<usize> {
        self.drawing.bytes.extend_from_slice(bytes);
        self.drawing.bytes.len() - bytes.len()..self.drawing.bytes.len()
    }

    fn apply_settings(&mut self, id: ObjectId) -> Result<()> {
        let changes = self.document.get_dictionary(id)?;
        if let Ok(mask) = changes.get(b"SMask") {
            self.state.paint.mask = mask.as_name().is_err().then_some((id, self.state.matrix));
        }
        let (current, all) = (self.state.paint.settings, &mut self.drawing.settings);
        self.state.paint.settings = *self.merged.entry((current, id)).or_insert_with(|| {
            let mut settings = all[current].clone();
            for (key, value) in changes.iter().filter(|(key, _)| !matches!(&key[..], b"SMask" | b"Type")) {
                settings.set(key.clone(), value.clone());
            }
            all.iter().position(|known| *known == settings).unwrap_or_else(|| {
                all.push(settings);
                all.len() - 1
            })
        });
        Ok(())
    }

    fn draw_object(&mut self, id: ObjectId, resources: &'a Dictionary) -> Result<()> {
        let object = self.document.get_object(id)?.as_stream()?;
        if object.dict.get(b"Subtype")?.as_name()? == b"Form" {
            let outer = self.form.replace(id);
            self.draw_form(object, resources)?;
            self.form = outer;
            return Ok(());
        }
        let matrix = self.state.matrix;
        // A pixel that is stretched to hold a picture's place is a plain box.
        let is_dot = [&b"Width"[..], b"Height"]
            .iter()
            .all(|side| object.dict.get(side).and_then(Object::as_i64).is_ok_and(|size| size == 1));
        self.add(
            Shape::Image { id, matrix },
            if is_dot { MarkKind::Box { caps: (0.0, 0.0) } } else { MarkKind::Image },
            matrix.bounds(&UNIT_SQUARE),
        );
        Ok(())
    }

    /// A form can span pages and hold text, so it is taken apart like the page itself.
    fn draw_form(&mut self, form: &'a Stream, resources: &'a Dictionary) -> Result<()> {
        if self.form_depth == MAX_FORM_DEPTH {
            return Err(Error::internal("translucent elements are nested too deeply"));
        }
        let outside = (self.state, self.base, self.saved.len());
        if let Ok(matrix) = form.dict.get(b"Matrix") {
            self.state.matrix = Matrix(numbers(matrix)?).then(&self.state.matrix);
        }
        self.base = self.state.matrix;
        let bounds: Rect = numbers::<4>(form.dict.get(b"BBox")?)?.into();
        if let Ok(attributes) = form.dict.get_deref(b"Group", self.document).and_then(Object::as_dict) {
            let group = ScopeKind::Group { attributes: attributes.clone().into(), paint: self.state.paint.into() };
            self.open_scope(group, self.base.bounds(&bounds));
            (self.state.paint.settings, self.state.paint.mask) = (0, None);
        }
        self.add_rect(&bounds);
        self.clip(false);
        self.path = Path::default();

        let own = form.dict.get_deref(b"Resources", self.document).and_then(Object::as_dict);
        self.form_depth += 1;
        self.run(&form.get_plain_content()?, own.unwrap_or(resources))?;
        self.form_depth -= 1;
        (self.state, self.base) = (outside.0, outside.1);
        self.saved.truncate(outside.2);
        Ok(())
    }

    /// What the current clips leave to be seen.
    pub fn visible(&self) -> Rect {
        self.state.scope.map_or(self.window, |scope| self.drawing.scopes[scope].bounds)
    }

    pub fn open_scope(&mut self, kind: ScopeKind, bounds: Rect) {
        let bounds = bounds.intersect(&self.visible());
        self.drawing.scopes.push(Scope { parent: self.state.scope, bounds, kind });
        self.state.scope = Some(self.drawing.scopes.len() - 1);
    }

    /// Records an item, unless nothing of it shows.
    pub fn add(&mut self, shape: Shape, kind: MarkKind, bounds: Rect) {
        let rect = bounds.intersect(&self.visible());
        if !rect.is_empty() {
            let State { paint, scope, .. } = self.state;
            let (mut tags, mut owner) = (Vec::new(), None);
            for marked in &self.marked {
                match marked {
                    Marked::Structure(piece) => owner = piece.map(|piece| Owner { piece, side: Ordering::Equal }),
                    Marked::Other(tag) => tags.push(tag.clone()),
                }
            }
            self.drawing.items.push(Item { shape, paint, scope, tags, owner });
            self.drawing.marks.push(Mark { kind, rect, detail: Vec::new() });
        }
    }
}
