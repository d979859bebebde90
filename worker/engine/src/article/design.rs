//! The design of a typeset page: its margins, its measure and the size of its type, for any paper.

use super::model::Document;
use crate::{
    geometry::Geometry,
    options::{Cost, Margins, Options, Percent, Weight},
    units::{PT_PER_PX, Pt},
};

/// In ems: the longest line, and the shortest that is justified. The first holds about 72 letters.
const MAX_MEASURE: f64 = 36.0;
const MIN_JUSTIFIED: f64 = 24.0;
/// The size of the type is the measure divided by this, within the sizes below, in points.
const EMS_TO_A_LINE: f64 = 33.0;
const SIZES: (f64, f64) = (9.0, 11.0);
/// Narrower paper than this is an e-reader's screen, whose frame is margin enough.
const SCREEN_WIDTH: Pt = Pt(400.0);
/// The margins at the top and at the foot, as shares of the paper's height.
const HEAD_MARGIN: f64 = 0.08;
const FOOT_MARGIN: f64 = 0.086;
/// The space between two columns, in points.
const GUTTER: f64 = 18.0;
/// The size of the title in ems. A long one is made smaller, so that it covers about this many lines of text.
const TITLE_SIZES: (f64, f64) = (1.4, 2.1);
const TITLE_AREA: f64 = 6.5;
/// A book splits a paragraph sooner than leave more than about three lines empty.
/// It also does so sooner than make a picture narrower than the text.
const COSTS: [(Cost, f64); 3] = [(Cost::SplitShort, 12.0), (Cost::SplitLong, 8.0), (Cost::PictureShrink, 40.0)];

/// Lengths are in the strip's pixels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Design {
    pub size: f64,
    /// The width of a column of text.
    pub measure: f64,
    /// That of the paper within its margins, which wide tables and code may use.
    pub width: f64,
    pub room: f64,
    pub columns: usize,
}

impl Design {
    pub fn new(options: &Options) -> Self {
        let (geometry, columns) = (Geometry::new(options), usize::from(options.columns));
        let column = (geometry.width - (columns - 1) as f64 * GUTTER / PT_PER_PX) / columns as f64;
        let by_paper = (column * PT_PER_PX / EMS_TO_A_LINE).clamp(SIZES.0, SIZES.1);
        let size = options.font_size.map_or((by_paper * 2.0).round() / 2.0, |size| size.0.0) / PT_PER_PX;
        let measure = if columns > 1 { column } else { column.min(MAX_MEASURE * size) };
        Self { size, measure: (measure / 2.0).floor() * 2.0, width: geometry.width, room: geometry.room(), columns }
    }

    /// Gives the paper margins in proportion to it, unless the user has chosen some.
    pub fn set_margins(options: &mut Options) {
        let paper = options.sheet();
        if options.margin != Margins::default() {
            return;
        }
        let (side, top, bottom) = if paper.width < SCREEN_WIDTH {
            (12.0, 26.0, 12.0)
        } else {
            let height = paper.height.0.min(2.0 * paper.width.0);
            (options.margin.left.0, (HEAD_MARGIN * height).round(), (FOOT_MARGIN * height).round())
        };
        options.margin = Margins { top: Pt(top), right: Pt(side), bottom: Pt(bottom), left: Pt(side) };
    }

    /// Pages are filled by gaps, pictures and floats, so that the type has one size. The user's own choices hold.
    pub fn set_breaks(options: &mut Options) {
        if options.max_page_shrink == Options::default().max_page_shrink {
            options.max_page_shrink = Percent(0.0);
        }
        options.float_figures = true;
        options.cost.splice(..0, COSTS.map(|(cost, value)| Weight { cost, value }));
    }

    /// How far the text stands from the side of the strip at which its lines start.
    pub fn inset(&self) -> f64 {
        if self.columns > 1 { 0.0 } else { (self.width - self.measure) / 2.0 }
    }

    /// The measure in ems.
    pub(super) fn ems(&self) -> f64 {
        self.measure / self.size
    }

    /// What `print.css` leaves open.
    pub(super) fn css(&self, article: &Document) -> String {
        let (Self { size, measure, width, .. }, setting) = (self, article.setting());
        let is_justified = setting.can_justify && self.ems() >= MIN_JUSTIFIED;
        // Chrome puts each baseline on a whole pixel.
        let (leading, inset) = ((setting.leading * size).round(), self.inset());
        format!(
            "body {{ font-size: {size}px; --line: {leading}px; --leading: {}; --measure: {measure}px; --width: {width}px;
                --inset: {inset}px; --face: '{}'; --align: {}; --title: {}em; --small: {}px; {} }}",
            setting.leading,
            setting.face,
            if is_justified { "justify" } else { "start" },
            (TITLE_AREA * self.ems() * self.columns as f64 / article.title().len().max(1) as f64).sqrt().clamp(TITLE_SIZES.0, (self.ems() * self.columns as f64 / 16.0).clamp(TITLE_SIZES.0, TITLE_SIZES.1)),
            size * 0.86,
            if setting.is_upright { "font-synthesis-style: none; --stress: 700; --caps: 0" } else { "" }
        )
    }
}
