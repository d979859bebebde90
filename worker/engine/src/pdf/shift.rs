//! Moves parts of a drawing up and down the strip, for figures that float.

use super::drawing::{Colour, Drawing, Paint, Path, ScopeKind, Shape, TextPart};
use crate::units::{Matrix, Rect};

impl Drawing {
    /// Moves each item, clip and link down by what `distance` returns for its bounds.
    pub fn shift(&mut self, distance: impl Fn(&Rect) -> f64) {
        let shift_of = |rect: &mut Rect| {
            let by = Matrix::shift(0.0, distance(rect));
            *rect = by.bounds(rect);
            by
        };
        for (item, mark) in self.items.iter_mut().zip(&mut self.marks) {
            let by = shift_of(&mut mark.rect);
            item.paint.shift(&by);
            match &mut item.shape {
                Shape::Path { path, .. } => path.shift(&by),
                Shape::Image { matrix, .. } => *matrix = matrix.then(&by),
                Shape::Text(parts) => {
                    for part in parts {
                        if let TextPart::Glyphs(glyphs) = part {
                            glyphs.matrix = glyphs.matrix.then(&by);
                        }
                    }
                }
            }
        }
        for scope in &mut self.scopes {
            let by = shift_of(&mut scope.bounds);
            match &mut scope.kind {
                ScopeKind::Clip { path, .. } => path.shift(&by),
                ScopeKind::Group { paint, .. } => paint.shift(&by),
            }
        }
        self.links.iter_mut().for_each(|link| _ = shift_of(&mut link.rect));
    }
}

impl Path {
    fn shift(&mut self, by: &Matrix) {
        self.points.iter_mut().for_each(|point| *point = by.apply(*point));
    }
}

impl Paint {
    fn shift(&mut self, by: &Matrix) {
        for colour in [&mut self.fill, &mut self.stroke] {
            if let Colour::Pattern(_, base) = colour {
                *base = base.then(by);
            }
        }
        self.mask.iter_mut().for_each(|(_, matrix)| *matrix = matrix.then(by));
    }
}
