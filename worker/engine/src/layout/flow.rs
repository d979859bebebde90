//! A strip made ready for the search: every band fits a page, and every gap has its price.

use std::ops::Range;

use super::{Band, BandKind, Frame, Scorer, Strip, breaks, gaps, gaps::Gap};
use crate::{
    options::{Options, Weights},
    units::CssPx,
};

/// A picture is never drawn smaller than this; one that would have to be is cut instead.
const MIN_PICTURE_SCALE: f64 = 0.5;
/// Icons and inline formulas gain nothing from shrinking.
const MIN_SHRINKABLE_PICTURE: f64 = 48.0;
const MIN_ROOM: f64 = 1.0;

pub(super) struct Flow<'a> {
    pub strip: &'a Strip,
    pub options: &'a Options,
    pub weights: Weights,
    pub room: f64,
    pub first_room: f64,
    /// How many pages have `first_room`.
    pub short_pages: usize,
    pub bands: Vec<Band>,
    /// For each gap, the lines of the last note that is called above it.
    pub due: Vec<Range<usize>>,
    pub sizes: Vec<Size>,
    /// For each of the strip's blocks, whether it lies in a side column.
    pub asides: Vec<bool>,
    /// One before each band, and one after the last.
    pub gaps: Vec<Gap>,
    /// Running totals up to the top of each band.
    before: Vec<Extent>,
}

/// How tall a band is on the page.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// Under 1 for a picture that had to be scaled to fit any page at all.
    pub scale: f64,
    pub height: f64,
    /// How much of that height it can give up.
    pub give: f64,
}

/// The height of a run of bands, and how much of it can be had back.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub height: f64,
    pub block_gaps: f64,
    pub picture_give: f64,
}

impl<'a> Flow<'a> {
    pub fn new(strip: &'a Strip, frame: Frame, options: &'a Options, score: Option<Scorer>) -> Self {
        let room = frame.room.0.max(MIN_ROOM);
        let (mut bands, mut cuts) = (Vec::new(), Vec::new());
        for band in &strip.bands {
            let pieces = pieces(band, room, options);
            cuts.extend(bands.len() + 1..bands.len() + pieces.len());
            bands.extend(pieces);
        }
        let mut flow = Self {
            strip,
            options,
            weights: Weights::new(&options.cost),
            room,
            first_room: frame.first_room.0.max(0.0).min(room),
            short_pages: frame.columns,
            due: strip.notes.due(&bands),
            sizes: bands.iter().map(|band| size(band, room, options)).collect(),
            asides: breaks::asides(&strip.blocks),
            gaps: gaps::measure(strip, &bands, options),
            bands,
            before: Vec::new(),
        };
        breaks::price(&mut flow, &cuts, score);
        let mut total = Extent::default();
        for (size, gap) in flow.sizes.iter().zip(&flow.gaps[1..]) {
            flow.before.push(total);
            total.height += size.height + gap.height;
            total.block_gaps += if gap.separates_blocks { gap.height } else { 0.0 };
            total.picture_give += size.give;
        }
        flow
    }

    /// From the top of band `first` to the bottom of band `last`.
    pub fn extent(&self, first: usize, last: usize) -> Extent {
        let (from, to, size) = (self.before[first], self.before[last], self.sizes[last]);
        Extent {
            height: to.height - from.height + size.height,
            block_gaps: to.block_gaps - from.block_gaps,
            picture_give: to.picture_give - from.picture_give + size.give,
        }
    }

    /// The most that a page can hold when shrunk as a whole.
    pub fn capacity(&self) -> f64 {
        capacity(self.room, self.options)
    }
}

fn capacity(room: f64, options: &Options) -> f64 {
    room / (1.0 - options.max_page_shrink.fraction().clamp(0.0, 0.5))
}

fn size(band: &Band, room: f64, options: &Options) -> Size {
    if band.kind != BandKind::Picture {
        return Size { scale: 1.0, height: band.height(), give: 0.0 };
    }
    let scale = (room / band.height()).min(1.0);
    let height = band.height() * scale;
    // One that has to be scaled anyway may as well be scaled to share its page.
    let allowed = if scale < 1.0 && options.max_picture_shrink.0 > 0.0 {
        1.0
    } else {
        options.max_picture_shrink.fraction().min(1.0 - band.least_scale)
    };
    let share = allowed.min(1.0 - MIN_PICTURE_SCALE / scale).max(0.0);
    Size { scale, height, give: if height < MIN_SHRINKABLE_PICTURE { 0.0 } else { height * share } }
}

/// The band itself if some page can hold it, else its pieces between quiet rows.
fn pieces(band: &Band, room: f64, options: &Options) -> Vec<Band> {
    let limit = if band.kind == BandKind::Picture { room / MIN_PICTURE_SCALE } else { capacity(room, options) };
    if band.height() <= limit {
        return vec![band.clone()];
    }
    let mut pieces = Vec::new();
    let mut top = band.top.0;
    for row in band.quiet_rows.iter().filter(|row| **row < band.bottom).chain([&band.bottom]) {
        while top < row.0 {
            let bottom = row.0.min(top + room);
            pieces.push(Band::new(BandKind::Text, CssPx(top)..CssPx(bottom)));
            top = bottom;
        }
    }
    pieces
}
