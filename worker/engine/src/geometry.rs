//! How the strip's pixels relate to the paper.

use crate::{
    job::Job,
    layout::Frame,
    options::{Margins, Options, Paper},
    survey::Survey,
    units::{CssPx, Matrix, PT_PER_PX},
};

/// Chrome rounds paper up to whole points, and four pixels are exactly three.
const PX_STEP: f64 = 4.0;

pub(crate) fn in_whole_points(px: f64) -> f64 {
    (px / PX_STEP).ceil().max(1.0) * PX_STEP
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Geometry {
    pub paper: Paper,
    pub margins: Margins,
    /// The columns of the strip that fill the page's width.
    pub left: f64,
    pub width: f64,
    /// The height available on the first page, where a caller has limited it.
    pub first_room: Option<CssPx>,
}

impl Geometry {
    pub fn new(options: &Options) -> Self {
        let mut geometry =
            Self { paper: options.sheet(), margins: options.margin, left: 0.0, width: 0.0, first_room: None };
        let width = options.layout_width.map_or(geometry.width_in_points() / PT_PER_PX / options.scale, f64::from);
        geometry.width = in_whole_points(width - PX_STEP / 2.0);
        geometry
    }

    /// For the part of a strip that holds its content.
    pub fn of_strip(job: &Job, survey: &Survey) -> Self {
        let (left, width) = (survey.window.left, survey.window.width());
        Self { left, width, first_room: job.first_room, ..Self::new(&job.options) }
    }

    fn width_in_points(&self) -> f64 {
        self.paper.width.0 - self.margins.left.0 - self.margins.right.0
    }

    pub fn points_per_px(&self) -> f64 {
        self.width_in_points() / self.width
    }

    /// The height of a page, in the strip's pixels.
    pub fn room(&self) -> f64 {
        (self.paper.height.0 - self.margins.top.0 - self.margins.bottom.0) / self.points_per_px()
    }

    pub fn frame(&self) -> Frame {
        let frame = Frame::new(CssPx(self.room()));
        frame.with_first_room(self.first_room.unwrap_or(frame.room))
    }

    /// From a page's pixels, y downward, to PDF's points, y upward. The only place where y is flipped.
    ///
    /// The content starts `drop` pixels down the page, and is shrunk by `shrink` about its top centre.
    pub fn to_paper(self, drop: f64, shrink: f64) -> Matrix {
        let scale = self.points_per_px() * (1.0 - shrink);
        let left = self.margins.left.0 + self.width_in_points() * shrink / 2.0 - self.left * scale;
        Matrix([scale, 0.0, 0.0, -scale, left, self.paper.height.0 - self.margins.top.0 - drop * self.points_per_px()])
    }
}
