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
    /// The lines of notes at its foot.
    pub notes: Range<usize>,
    /// With the notes' share of it.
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

/// Where a page starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Start {
    pub band: usize,
    /// The first line of the notes that no page has yet.
    pub note: usize,
    /// How many more pages have the first room.
    short_pages: usize,
}

impl Start {
    pub fn after(self, fit: &Fit) -> Self {
        let short_pages = if fit.skips_first_room { 0 } else { self.short_pages.saturating_sub(1) };
        Self { band: fit.bands.end, note: fit.notes.end, short_pages }
    }
}

impl Fit {
    pub fn shrinks(&self) -> bool {
        self.gap_shrink + self.picture_effort + self.page_shrink > 0.0
    }
}

impl Flow<'_> {
    pub fn start(&self) -> Start {
        Start { band: 0, note: self.due[0].end, short_pages: self.short_pages }
    }

    pub fn is_end(&self, start: Start) -> bool {
        start.band == self.bands.len() && start.note == self.due[start.band].end
    }

    /// Every page that has this start, shortest first. There is always one, unless nothing is left.
    ///
    /// A short first room is skipped only if no sound page fits in it.
    pub fn pages_from(&self, Start { band: first, note, short_pages }: Start) -> Vec<Fit> {
        let in_room = |room: f64| -> Vec<Fit> {
            let ends =
                (first + 1..=self.bands.len()).take_while(|&end| end == first + 1 || self.might_fit(first..end, room));
            ends.filter_map(|end| self.fit_with_notes(first..end, note, room)).collect()
        };
        let short = (short_pages > 0).then(|| in_room(self.first_room));
        short.filter(|fits| fits.iter().any(|fit| self.ends_soundly(fit))).unwrap_or_else(|| {
            let mut fits = in_room(self.room);
            if fits.is_empty() || note < self.due[first].end {
                fits.splice(..0, self.last_resort(first, note, self.room));
            }
            if short_pages > 0 && self.first_room < self.room {
                let waste =
                    self.skipping_costs().iter().map(|(cost, units)| units * self.weights.of(*cost)).sum::<f64>();
                fits.iter_mut().for_each(|fit| (fit.skips_first_room, fit.cost) = (true, fit.cost + waste));
            }
            fits
        })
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

    /// The page with exactly these bands and these lines of notes.
    pub fn fit(&self, bands: Range<usize>, notes: Range<usize>, whole_room: f64) -> Option<Fit> {
        let (above, below) = (&self.gaps[bands.start], &self.gaps[bands.end]);
        let room = whole_room - self.strip.notes.height(&notes);
        let padded = self.shrink_to_fit(&bands, room, above.head_height() + above.lead + below.tail);
        let bare = || self.shrink_to_fit(&bands, room, 0.0).map(|fit| Fit { bare: true, ..fit });
        // The padding that opens and closes the whole flow is never worth a page.
        let may_be_bare = bands.len() == 1 || (bands.start == 0 && bands.end == self.bands.len());
        let mut fit = Fit { notes, room: whole_room, ..padded.or_else(|| may_be_bare.then(bare).flatten())? };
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

    /// What leaving the first room unused costs, before the weights.
    fn skipping_costs(&self) -> [(Cost, f64); 2] {
        [(Cost::Page, 1.0), (Cost::EmptySpace, waste(self.first_room / self.room))]
    }

    /// What the page costs by itself, apart from the break that ends it.
    pub fn page_costs(&self, fit: &Fit) -> [(Cost, f64); 6] {
        let runs_on = fit.notes.end < self.due[fit.bands.end].end;
        let ends_freely = !runs_on && (fit.bands.end == self.bands.len() || self.gaps[fit.bands.end].forced);
        let [page, space] = self.skipping_costs().map(|(_, units)| if fit.skips_first_room { units } else { 0.0 });
        let (bare, weight) = BARE_FIRST_PAGE;
        let extra = if fit.bands.start == 0 { weight * waste((fit.empty - bare).max(0.0)) } else { 0.0 };
        [
            (Cost::Page, 1.0 + page),
            (Cost::EmptySpace, space + if ends_freely { 0.0 } else { waste(fit.empty) + extra }),
            (Cost::GapShrink, fit.gap_shrink / QUOTED_SHRINK),
            (Cost::PictureShrink, fit.picture_effort * self.options.max_picture_shrink.fraction() / QUOTED_SHRINK),
            (Cost::PageShrink, fit.page_shrink / QUOTED_PAGE_SHRINK),
            (Cost::NoteRunsOn, f64::from(runs_on)),
        ]
        .map(|(cost, units)| (cost, units * self.weights.of(cost)))
    }
}

fn waste(empty: f64) -> f64 {
    empty * (empty + EMPTY_LINEAR)
}
