//! How the strip's pixels relate to the paper.

use crate::{
    article::Design,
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
    pub columns: Columns,
}

/// Where the text of a typeset strip stands.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Columns {
    /// How far a page's second column is to the right of its first. 0 if it has one.
    pub step: f64,
    /// The rows down to this one run across all the columns of the first page.
    pub masthead: f64,
    /// The ends of the short rule above the notes, and the space in whose middle it stands.
    pub rule: (f64, f64),
    pub note_space: f64,
}

/// The length of the rule above the notes, in ems, and the space around it.
const NOTE_RULE: f64 = 6.0;
const NOTE_SPACE: f64 = 1.5;

impl Columns {
    fn new(design: &Design, masthead: f64, is_rtl: bool) -> Self {
        let (start, sign) = if is_rtl { (design.width - design.inset(), -1.0) } else { (design.inset(), 1.0) };
        let step = if design.columns > 1 { sign * (design.width - design.measure) } else { 0.0 };
        Self {
            step,
            masthead,
            rule: (start, start + sign * NOTE_RULE * design.size),
            note_space: NOTE_SPACE * design.size,
        }
    }
}

impl Geometry {
    pub fn new(options: &Options) -> Self {
        let mut geometry = Self {
            paper: options.sheet(),
            margins: options.margin,
            left: 0.0,
            width: 0.0,
            first_room: None,
            columns: Columns::default(),
        };
        let width = options.layout_width.map_or(geometry.width_in_points() / PT_PER_PX / options.scale, f64::from);
        geometry.width = in_whole_points(width - PX_STEP / 2.0);
        geometry
    }

    /// That which the site's page is laid out for. An article is read in the same window whatever its paper.
    pub fn for_loading(options: &Options) -> Self {
        if options.reader { Self::new(&Options::default()) } else { Self::new(options) }
    }

    /// For the part of a strip that holds its content.
    pub fn of_strip(job: &Job, survey: &Survey) -> Self {
        let (left, width) = (survey.window.left, survey.window.width());
        let columns = survey
            .typeset
            .as_ref()
            .map(|typeset| Columns::new(&Design::new(&job.options), typeset.masthead, survey.is_rtl()));
        Self {
            left,
            width,
            first_room: job.first_room,
            columns: columns.unwrap_or_default(),
            ..Self::new(&job.options)
        }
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
        let frame = Frame { columns: if self.columns.step == 0.0 { 1 } else { 2 }, ..Frame::new(CssPx(self.room())) };
        frame.with_first_room(CssPx(self.first_room.unwrap_or(frame.room).0 - self.columns.masthead))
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
