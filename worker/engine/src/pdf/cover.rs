//! Finds the text in a drawing that something opaque is later painted over.

use lopdf::Object;

use super::drawing::{Colour, Drawing, Item, ScopeKind, Shape};
use crate::{
    slice::{Mark, MarkKind},
    units::Rect,
};

/// The share of a line, each way, that must be hidden.
const HIDDEN: f64 = 0.75;

impl Drawing {
    /// The marks, without the lines of text that cannot be seen.
    pub fn uncovered_marks(&self) -> impl Iterator<Item = &Mark> {
        let marks = &self.marks;
        let mut lines: Vec<usize> = (0..marks.len()).filter(|index| marks[*index].kind == MarkKind::Text).collect();
        lines.sort_by(|a, b| marks[*a].rect.middle().total_cmp(&marks[*b].rect.middle()));
        let mut is_covered = vec![false; marks.len()];
        for (index, Mark { rect, .. }) in
            marks.iter().enumerate().filter(|(index, _)| self.is_opaque(&self.items[*index]))
        {
            let level = &lines[lines.partition_point(|line| marks[*line].rect.middle() < rect.top)..];
            for &line in level.iter().take_while(|line| marks[**line].rect.middle() <= rect.bottom) {
                is_covered[line] |= line < index && hides(rect, &marks[line].rect);
            }
        }
        marks.iter().zip(is_covered).filter(|(_, is_covered)| !is_covered).map(|(mark, _)| mark)
    }

    /// Only plain rectangles are sure to hide all that lies in their bounds.
    fn is_opaque(&self, item: &Item) -> bool {
        let is_solid = matches!(&item.shape, Shape::Path { path, operator: "f" | "f*", .. } if path.is_rect());
        let settings = &self.settings[item.paint.settings];
        let mut scopes = std::iter::successors(item.scope, |scope| self.scopes[*scope].parent);
        is_solid
            && matches!(item.paint.fill, Colour::Rgb(_))
            && item.paint.mask.is_none()
            && settings.get(b"ca").and_then(Object::as_float).is_ok_and(|alpha| alpha >= 0.95)
            && settings.get(b"BM").and_then(Object::as_name).is_ok_and(|mode| mode == b"Normal")
            && scopes.all(|scope| matches!(&self.scopes[scope].kind, ScopeKind::Clip { path, .. } if path.is_rect()))
    }
}

fn hides(cover: &Rect, line: &Rect) -> bool {
    let both = cover.intersect(line);
    both.width() >= HIDDEN * line.width() && both.height() >= HIDDEN * line.height()
}
