//! Whether a run of bands fits on one page, with what shrinking, and at what cost.

use std::ops::Range;

use super::flow::Flow;
use crate::options::Cost;

/// Overflow this small is rounding.
const TOLERANCE: f64 = 0.01;
/// The cost of empty space is `e * (e + this)`: mostly its square, but a little space is not free.
const EMPTY_LINEAR: f64 = 0.15;
/// A first page that is emptier than this share holds little but the headline. The excess counts that many times more.
const BARE_FIRST_PAGE: (f64, f64) = (0.6, 8.0);
/// The amounts of shrinking that the weights are quoted for.
const QUOTED_SHRINK: f64 = 0.25;
const QUOTED_PAGE_SHRINK: f64 = 0.05;

/// One possible page.
#[derive(Debug, Clone, Default)]
pub(super) struct Fit {
    pub bands: Range<usize>,
    pub room: f64,
    pub skips_first_room: bool,
    /// A lone band that fits only without its padding and table head.
    pub bare: bool,
    /// The share of the room that stays empty.
    pub empty: f64,
    pub gap_shrink: f64,
    /// The share of what the pictures can give that is taken.
    pub picture_effort: f64,
    pub page_shrink: f64,
    /// For the page and the break that ends it.
    pub cost: f64,
}

impl Fit {
    pub fn shrinks(&self) -> bool {
        self.gap_shrink + self.picture_effort + self.page_shrink > 0.0
    }
}

impl Flow<'_> {
    /// Every page that starts at band `first`, shortest first. There is always one.
    ///
    /// A short first room is skipped only if no sound page fits in it.
    pub fn pages_from(&self, first: usize) -> impl Iterator<Item = Fit> {
        let in_room = move |room: f64| {
            let ends = (first + 1..=self.bands.len())
                .take_while(move |&end| end == first + 1 || self.might_fit(first..end, room));
            ends.filter_map(move |end| self.fit(first..end, room))
        };
        let uses_first_room = first == 0 && in_room(self.first_room).any(|fit| self.ends_soundly(&fit));
        in_room(if uses_first_room { self.first_room } else { self.room })
    }

    /// A break is sound if it is less of a compromise than one more page would be.
    pub fn ends_soundly(&self, fit: &Fit) -> bool {
        self.gaps[fit.bands.end].cost() <= self.weights.of(Cost::Page)
    }

    /// False once no longer run could fit either.
    fn might_fit(&self, bands: Range<usize>, room: f64) -> bool {
        let extent = self.extent(bands.start, bands.end - 1);
        let least = extent.height - extent.block_gaps * self.options.max_gap_shrink.fraction() - extent.picture_give;
        !self.gaps[bands.end - 1].forced && least <= self.capacity() * room / self.room + TOLERANCE
    }

    fn fit(&self, bands: Range<usize>, room: f64) -> Option<Fit> {
        let (above, below) = (&self.gaps[bands.start], &self.gaps[bands.end]);
        let padded = self.shrink_to_fit(&bands, room, above.head_height() + above.lead + below.tail);
        let bare = || self.shrink_to_fit(&bands, room, 0.0).map(|fit| Fit { bare: true, ..fit });
        // The padding that opens and closes the whole flow is never worth a page.
        let may_be_bare = bands.len() == 1 || (bands.start == 0 && bands.end == self.bands.len());
        let mut fit = padded.or_else(|| may_be_bare.then(bare).flatten())?;
        fit.skips_first_room = bands.start == 0 && room > self.first_room;
        fit.cost = self.page_costs(&fit).iter().map(|(_, amount)| amount).sum::<f64>() + below.cost();
        Some(fit)
    }

    /// Takes what is needed from the gaps, then the pictures, then the whole page.
    fn shrink_to_fit(&self, bands: &Range<usize>, room: f64, padding: f64) -> Option<Fit> {
        let extent = self.extent(bands.start, bands.end - 1);
        let mut over = extent.height + padding - room;
        let mut fit = Fit { bands: bands.clone(), room, ..Fit::default() };
        if over <= TOLERANCE {
            fit.empty = (-over / self.room).max(0.0);
            return Some(fit);
        }
        let mut take = |most: f64| {
            let taken = over.min(most);
            over -= taken;
            taken
        };
        let gap_give = extent.block_gaps * self.options.max_gap_shrink.fraction();
        if gap_give > TOLERANCE {
            fit.gap_shrink = take(gap_give) / extent.block_gaps;
        }
        if extent.picture_give > TOLERANCE {
            fit.picture_effort = take(extent.picture_give) / extent.picture_give;
        }
        fit.page_shrink = over / (room + over);
        (room + over <= self.capacity() * room / self.room + TOLERANCE).then_some(fit)
    }

    /// What the page costs by itself, apart from the break that ends it.
    pub fn page_costs(&self, fit: &Fit) -> [(Cost, f64); 5] {
        let waste = |empty: f64| empty * (empty + EMPTY_LINEAR);
        let ends_freely = fit.bands.end == self.bands.len() || self.gaps[fit.bands.end].forced;
        let skipped = if fit.skips_first_room { 1.0 } else { 0.0 };
        let (bare, weight) = BARE_FIRST_PAGE;
        let extra = if fit.bands.start == 0 { weight * waste((fit.empty - bare).max(0.0)) } else { 0.0 };
        let wasted =
            if ends_freely { 0.0 } else { waste(fit.empty) + extra } + skipped * waste(self.first_room / self.room);
        [
            (Cost::Page, 1.0 + skipped),
            (Cost::EmptySpace, wasted),
            (Cost::GapShrink, fit.gap_shrink / QUOTED_SHRINK),
            (Cost::PictureShrink, fit.picture_effort * self.options.max_picture_shrink.fraction() / QUOTED_SHRINK),
            (Cost::PageShrink, fit.page_shrink / QUOTED_PAGE_SHRINK),
        ]
        .map(|(cost, units)| (cost, units * self.weights.of(cost)))
    }
}
