//! Chooses where pages end. Pure: no I/O, clock or async.
//!
//! ```
//! use pagefit_engine::layout::{Band, BandKind, Frame, Strip, lay_out};
//! use pagefit_engine::{CssPx, Options};
//!
//! let band = |top: f64| Band::new(BandKind::Text, CssPx(top)..CssPx(top + 40.0));
//! let strip = Strip::new(vec![band(0.0), band(50.0), band(100.0)], Vec::new());
//! let frame = Frame::new(CssPx(100.0)).with_first_room(CssPx(45.0));
//! let layout = lay_out(&strip, frame, &Options::default());
//! let bands: Vec<_> = layout.pages.iter().map(|page| page.bands.clone()).collect();
//! assert_eq!(bands, [0..1, 1..3]);
//! ```

mod breaks;
mod fit;
mod floats;
mod flow;
mod gaps;
mod notes;
mod page;
mod search;
mod strip;
#[cfg(test)]
mod tests;

pub(crate) use self::{floats::Move, notes::Notes, page::Slice};
pub use self::{
    page::{Charge, Page},
    strip::{Band, BandKind, Strip},
};
pub use crate::survey::{Block, BlockKind, BreakRule};
use crate::{
    options::{Cost, Options, Strategy, Weights},
    units::CssPx,
};

/// Chooses the breaks for a strip, by the strategy, limits and weights in `options`.
///
/// The pages hold every band once, in order, and none is empty or overflows. Never fails: a band too tall for any
/// page is scaled or cut. Takes O(n * k) time for n bands, at most k of them on a page.
pub fn lay_out(strip: &Strip, frame: Frame, options: &Options) -> Layout {
    lay_out_scored(strip, frame, options, None)
}

/// Like [`lay_out`], adding what `score` returns for each place where a page may end to that break's cost.
///
/// A negative score attracts a break. An infinite one forbids it, unless there is no other way.
pub fn lay_out_with(strip: &Strip, frame: Frame, options: &Options, score: impl Fn(&Candidate) -> f64) -> Layout {
    lay_out_scored(strip, frame, options, Some(&score))
}

pub(crate) type Scorer<'a> = &'a dyn Fn(&Candidate) -> f64;

pub(crate) fn lay_out_scored(strip: &Strip, frame: Frame, options: &Options, score: Option<Scorer>) -> Layout {
    if !options.float_figures {
        return place(strip, frame, options, score);
    }
    let (floated, moves) = floats::float_figures(strip, frame, options, score);
    let unmoved = place(strip, frame, options, score);
    if moves.is_empty() {
        return unmoved;
    }
    let mut layout = place(&floated, frame, options, score);
    let amount = Weights::new(&options.cost).of(Cost::Float);
    for figure in &moves {
        let page = layout.pages.partition_point(|page| layout.top_of(page) < figure.until);
        layout.pages[page - 1].charges.push(Charge { cost: Cost::Float, amount, block: None });
        layout.cost += amount;
    }
    // Each move was judged by the pages around it alone.
    if layout.cost < unmoved.cost { Layout { moves, moved_blocks: Some(floated.blocks), ..layout } } else { unmoved }
}

fn place(strip: &Strip, frame: Frame, options: &Options, score: Option<Scorer>) -> Layout {
    let flow = flow::Flow::new(strip, frame, options, score);
    let plan = match options.strategy {
        Strategy::Optimal => search::optimal(&flow),
        Strategy::Greedy => search::greedy(&flow),
    };
    Layout {
        cost: plan.iter().map(|fit| fit.cost).sum(),
        skips_first_room: plan.first().is_some_and(|fit| fit.skips_first_room),
        pages: page::set_in_columns(plan.iter().map(|fit| Page::new(&flow, fit)).collect(), frame),
        break_costs: flow.gaps.iter().map(gaps::Gap::cost).collect(),
        bands: flow.bands,
        moves: Vec::new(),
        moved_blocks: None,
    }
}

/// The height available on each page.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    pub room: CssPx,
    pub first_room: CssPx,
    /// How many pages stand side by side on one sheet. All those of the first sheet have `first_room`.
    pub(crate) columns: usize,
}

impl Frame {
    pub fn new(room: CssPx) -> Self {
        Self { room, first_room: room, columns: 1 }
    }

    /// For a flow that starts part of the way down a page.
    pub fn with_first_room(self, first_room: CssPx) -> Self {
        Self { first_room, ..self }
    }
}

/// The chosen pages.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Layout {
    pub pages: Vec<Page>,
    /// The strip's bands, with any that no page could hold cut into pieces, and floated figures at their new rows.
    /// [`Page::bands`] indexes this.
    pub bands: Vec<Band>,
    /// The first room is left unused, and the flow starts on a whole page.
    pub skips_first_room: bool,
    /// The sum of all the pages' costs.
    pub cost: f64,
    /// The cost of a break before each band, and after the last.
    pub(crate) break_costs: Vec<f64>,
    /// How figures were floated. The rows of `bands` are those after these moves.
    pub(crate) moves: Vec<Move>,
    pub(crate) moved_blocks: Option<Vec<Block>>,
}

impl Layout {
    /// The row at which a page's text starts. One that has only notes starts where the next does.
    pub(crate) fn top_of(&self, page: &Page) -> f64 {
        self.bands.get(page.bands.start).map_or(f64::INFINITY, |band| band.top.0)
    }
}

/// A place where a page may end, with what lies on each side.
#[derive(Debug)]
#[non_exhaustive]
pub struct Candidate<'a> {
    pub band_above: &'a Band,
    pub band_below: &'a Band,
    /// The blocks that end just above the break, outermost first.
    pub ending: Vec<&'a Block>,
    /// The blocks that start just below it.
    pub starting: Vec<&'a Block>,
    /// The blocks that it would split.
    pub split: Vec<&'a Block>,
    /// What the built-in rules charge for it.
    pub cost: f64,
}
