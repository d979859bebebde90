//! Where the strip's rows go on one page.

use std::ops::Range;

use crate::{
    layout::{Band, Page, Slice},
    units::{Matrix, Rect},
};

/// How far a picture's own frame or clip may reach past it.
pub(super) const PICTURE_SLACK: f64 = 1.5;

/// Consecutive rows of the strip, placed one slice under the other: a page's body, its notes, or its repeated table head.
pub(super) struct Run<'a> {
    pub rows: Range<f64>,
    pub last_ink: f64,
    /// For a head, the table's columns; what lies beside the table is not repeated.
    pub across: Option<Range<f64>>,
    slices: &'a [Slice],
    bands: &'a [Band],
}

impl<'a> Run<'a> {
    pub fn body(page: &'a Page, bands: &'a [Band]) -> Self {
        let last = &bands[page.bands.end - 1];
        let start = page.slices.first().map_or(last.top.0, |slice| slice.from.start);
        let end = page.slices.last().map_or(last.bottom.0, |slice| slice.from.end);
        Self { rows: start..end, last_ink: last.bottom.0, across: None, slices: &page.slices, bands }
    }

    pub fn head((slice, across): &'a (Slice, Range<f64>)) -> Self {
        Self { across: Some(across.clone()), ..Self::apart(slice) }
    }

    /// Rows that lie outside the flow, such as a page's notes.
    pub fn apart(slice: &'a Slice) -> Self {
        Self {
            rows: slice.from.clone(),
            last_ink: slice.from.end,
            across: None,
            slices: std::slice::from_ref(slice),
            bands: &[],
        }
    }

    fn slice_at(&self, row: f64) -> Option<&Slice> {
        self.slices.get(self.slices.partition_point(|slice| slice.from.end < row)).or(self.slices.last())
    }

    /// Continuous and increasing, so shapes that touch on the strip touch on the page and no seam can open.
    pub fn row_on_page(&self, row: f64) -> f64 {
        let Some(slice) = self.slice_at(row) else { return 0.0 };
        let inside = row.max(slice.from.start).min(slice.from.end);
        slice.to.start + (inside - slice.from.start) * slice.scale() + (row - inside)
    }

    /// The transform of the shrunken picture that `rect` is part of, if any.
    pub fn picture_around(&self, rect: &Rect) -> Option<Matrix> {
        let slice = self.slice_at(rect.middle())?;
        let band = &self.bands[slice.picture?];
        let picture = Rect::from([band.across.start, band.top.0, band.across.end, band.bottom.0]);
        let scale = slice.scale();
        let matrix =
            Matrix([scale, 0.0, 0.0, scale, band.anchor * (1.0 - scale), slice.to.start - slice.from.start * scale]);
        picture.grown(PICTURE_SLACK).contains(rect).then_some(matrix)
    }

    /// The transform for something that must keep its shape.
    pub fn place_rigidly(&self, rect: &Rect) -> Matrix {
        self.picture_around(rect).unwrap_or_else(|| Matrix::shift(0.0, self.row_on_page(rect.middle()) - rect.middle()))
    }

    /// The transform that takes the ends of what shows of `rect` to their places. Within one band it only moves.
    pub fn place(&self, rect: &Rect) -> Matrix {
        let (top, bottom) = (rect.top.max(self.rows.start), rect.bottom.min(self.rows.end));
        let scale = (self.row_on_page(bottom) - self.row_on_page(top)) / (bottom - top);
        if bottom - top < 0.01 || scale < 0.01 || (scale - 1.0).abs() < 1e-6 {
            return self.place_rigidly(&Rect { top, bottom, ..*rect });
        }
        self.picture_around(rect).unwrap_or(Matrix([1.0, 0.0, 0.0, scale, 0.0, self.row_on_page(top) - top * scale]))
    }
}
