//! `single_page`: paper as tall as the content.

use super::route::{Content, Take};
use crate::{
    geometry::Geometry,
    job::Job,
    layout::{self, Page},
    options::{MAX_PAPER, MIN_ROOM, Margins, Paper},
    units::Pt,
};

/// Keeps rounding from pushing the last line over.
const SPARE: Pt = Pt(1.0);

/// The same job with no break forced.
pub(super) fn unbroken(job: &Job) -> Job {
    job.with_options(|options| (options.ignore_forced_breaks, options.break_before) = (true, Vec::new()))
}

/// The same job on paper that holds the whole strip, or on the tallest that there is.
pub(super) fn on_tall_paper(job: &Job, take: &Take, margins: Margins) -> Job {
    let Content::Strip(_, strip) = &take.content else { return job.clone() };
    let tallest = Paper { height: MAX_PAPER, ..job.options.sheet() };
    let geometry = Geometry { paper: tallest, margins, ..Geometry::of_strip(job, &take.survey) };
    let height = match &layout::lay_out(strip, geometry.frame(), &job.options).pages[..] {
        [Page { slices, .. }] => {
            let room = slices.last().map_or(0.0, |last| last.to.end) * geometry.points_per_px() + SPARE.0;
            Pt((room.max(MIN_ROOM.0) + margins.top.0 + margins.bottom.0).ceil().min(MAX_PAPER.0))
        }
        _ => MAX_PAPER,
    };
    job.with_options(|options| (options.paper, options.landscape) = (Paper { height, ..tallest }, false))
}
