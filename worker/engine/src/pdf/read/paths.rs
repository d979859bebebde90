//! The path operators: building, clipping and painting.

use lopdf::Object;

use super::{interpreter::Interpreter, lexer::Operation};
use crate::{
    error::Result,
    pdf::drawing::{Colour, Path, ScopeKind, Shape, Verb},
    slice::MarkKind,
    units::Rect,
};

const PAINTERS: [&str; 9] = ["f", "f*", "F", "S", "s", "B", "B*", "b", "b*"];
/// The tallest border or rounded corner that a box can have.
const MAX_CAP: f64 = 32.0;
const STRAIGHT: f64 = 0.01;

impl Interpreter<'_> {
    /// Returns false if the operation is of another kind.
    pub fn path_operation(&mut self, operation: &Operation) -> Result<bool> {
        match operation.operator {
            b"m" => self.extend_path(Verb::Move, &operation.numbers::<2>()?),
            b"l" => self.extend_path(Verb::Line, &operation.numbers::<2>()?),
            b"c" => self.extend_path(Verb::Curve, &operation.numbers::<6>()?),
            b"v" => {
                self.path.points.push(*self.path.points.last().ok_or_else(|| operation.unsupported())?);
                self.extend_path(Verb::Curve, &operation.numbers::<4>()?);
            }
            b"y" => {
                let [x1, y1, x, y] = operation.numbers()?;
                self.extend_path(Verb::Curve, &[x1, y1, x, y, x, y]);
            }
            b"h" => self.path.verbs.push(Verb::Close),
            b"re" => {
                let [x, y, width, height] = operation.numbers()?;
                self.add_rect(&[x, y, x + width, y + height].into());
            }
            b"W" | b"W*" => self.pending_clip = Some(operation.operator == b"W*"),
            b"n" => self.end_path(None),
            other => match PAINTERS.into_iter().find(|painter| painter.as_bytes() == other) {
                Some(painter) => self.end_path(Some(painter)),
                None => return Ok(false),
            },
        }
        Ok(true)
    }

    fn extend_path(&mut self, verb: Verb, coordinates: &[f64]) {
        self.path.verbs.push(verb);
        self.path.points.extend(coordinates.chunks_exact(2).map(|point| self.state.matrix.apply((point[0], point[1]))));
    }

    pub fn add_rect(&mut self, rect: &Rect) {
        let [_, b, c, ..] = self.state.matrix.0;
        if b == 0.0 && c == 0.0 {
            return self.extend_path(Verb::Rect, &[rect.left, rect.top, rect.right, rect.bottom]);
        }
        for (verb, (x, y)) in [Verb::Move, Verb::Line, Verb::Line, Verb::Line].into_iter().zip(rect.corners()) {
            self.extend_path(verb, &[x, y]);
        }
        self.path.verbs.push(Verb::Close);
    }

    pub fn clip(&mut self, even_odd: bool) {
        let bounds = self.path.bounds();
        if !(self.path.is_rect() && bounds.grown(STRAIGHT).contains(&self.visible())) {
            self.open_scope(ScopeKind::Clip { path: self.path.clone(), even_odd }, bounds);
        }
    }

    fn end_path(&mut self, painter: Option<&'static str>) {
        if let Some(operator) = painter.filter(|_| !self.path.points.is_empty()) {
            let (pen, paint) = (self.state.matrix, self.state.paint);
            let strokes = !operator.starts_with(['f', 'F']);
            let width = self.drawing.settings[paint.settings].get(b"LW").and_then(Object::as_float_f64).unwrap_or(1.0);
            let width = if strokes { (width * pen.magnification()).max(0.25) } else { 0.0 };
            let kind = match caps(&self.path) {
                Some(_) if !strokes && self.path.is_rect() && paint.fill == Colour::Rgb([1.0; 3]) => MarkKind::Blank,
                Some((top, bottom)) => MarkKind::Box { caps: (top + width, bottom + width) },
                None => MarkKind::Drawing,
            };
            let bounds = self.path.bounds().grown(width / 2.0);
            // Where a clip hides a box's end, there is no border to protect.
            let shown = bounds.intersect(&self.visible());
            let kind = match kind {
                MarkKind::Box { caps: (top, bottom) } => MarkKind::Box {
                    caps: ((bounds.top + top - shown.top).max(0.0), (shown.bottom - bounds.bottom + bottom).max(0.0)),
                },
                other => other,
            };
            self.add(Shape::Path { path: self.path.clone(), operator, pen }, kind, bounds);
        }
        if let Some(even_odd) = self.pending_clip.take() {
            self.clip(even_odd);
        }
        self.path.verbs.clear();
        self.path.points.clear();
    }
}

/// If the path has straight upright sides: how far short of its top and bottom they stop.
fn caps(path: &Path) -> Option<(f64, f64)> {
    let bounds = path.bounds();
    let mut caps: Option<(f64, f64)> = None;
    let (mut start, mut at) = ((0.0, 0.0), (0.0, 0.0));
    for (verb, points) in path.segments() {
        let to = points.last().copied().unwrap_or(start);
        let side = match verb {
            Verb::Rect => Some((points[0].1, to.1)),
            Verb::Line | Verb::Close if (at.0 - to.0).abs() < STRAIGHT => Some((at.1, to.1)),
            _ => None,
        };
        if let Some((one, other)) = side.filter(|(one, other)| (one - other).abs() > STRAIGHT) {
            let (top, bottom) = (one.min(other) - bounds.top, bounds.bottom - one.max(other));
            if top.max(bottom) <= MAX_CAP {
                caps = Some(caps.map_or((top, bottom), |known| (known.0.max(top), known.1.max(bottom))));
            }
        }
        start = if verb == Verb::Move { to } else { start };
        at = to;
    }
    caps
}
