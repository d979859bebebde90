//! Slices a strip that was captured as pixels, one tile at a time.

use std::ops::Range;

use image::RgbImage;
use rayon::prelude::*;

use super::{
    MarkKind,
    profile::{Ink, Profile, Row},
    standing_pictures,
};
use crate::{
    layout::{Band, BandKind, Block, BlockKind, Strip},
    units::{CssPx, Rect},
};

/// A row with more changes of colour than this is content, unless it repeats.
const MAX_EDGES: usize = 32;
/// The side of a box or a vertical rule goes on at least this far past a gap. The stem of a letter does not.
const PROBES: [f64; 3] = [3.0, 8.0, 16.0];
const MAX_RULE: f64 = 4.0;
/// A step in a gradient is fainter than this, and a rule is not.
const RULE_CONTRAST: u8 = 12;
const FAINTEST_LETTER: u8 = 4;
/// Samples are compared in blocks of this many, a whole number of both pixels and vector registers.
const LANES: usize = 96;

/// Some rows of the strip's pixels, with any rows around them that are known.
pub(crate) struct Tile<'a> {
    pub image: &'a RgbImage,
    /// The rows of `image` that belong to this tile.
    pub rows: Range<usize>,
    /// The strip's row that `image` starts at.
    pub origin: usize,
    /// Pixels to a CSS pixel.
    pub zoom: f64,
    /// Samples this close count as equal. Zero but for a JPEG, so that no faint mark is lost.
    pub noise: u8,
}

/// Rows of a tile that are all the same.
struct Run {
    rows: Range<usize>,
    is_gap: bool,
    edges: u16,
}

/// What slicing found in one tile. Rows are those of its image.
pub(crate) struct Sliced {
    profile: Vec<Row>,
    /// The strip's rows at which the background changes within a gap.
    changes: Vec<usize>,
    /// In order, covering the tile. Each moves as one on the page.
    pub pieces: Vec<Piece>,
}

pub(crate) struct Piece {
    pub rows: Range<usize>,
    pub is_gap: bool,
}

/// The greatest difference between two rows' samples. Written without a branch, so that it becomes vector instructions.
fn difference(one: &[u8], other: &[u8]) -> u8 {
    one.iter().zip(other).fold(0, |most, (a, b)| most.max(a.abs_diff(*b)))
}

impl Tile<'_> {
    pub fn row(&self, y: usize) -> &[u8] {
        let length = self.image.width() as usize * 3;
        &self.image.as_raw()[y * length..][..length]
    }

    /// The columns in which two rows differ, from left to right.
    pub fn differing<'b>(&self, one: &'b [u8], other: &'b [u8]) -> impl DoubleEndedIterator<Item = usize> + use<'b> {
        let noise = self.noise;
        let differs = move |(_, (a, b)): &(usize, (&[u8], &[u8]))| difference(a, b) > noise;
        let length = one.len().min(other.len());
        let blocks = one[..length].chunks(LANES).zip(other[..length].chunks(LANES)).enumerate().filter(differs);
        blocks.flat_map(move |(block, (a, b))| {
            a.chunks(3).zip(b.chunks(3)).enumerate().filter(differs).map(move |(x, _)| block * LANES / 3 + x)
        })
    }

    /// The columns after which the colour changes.
    pub fn edges(&self, y: usize) -> impl Iterator<Item = usize> {
        self.differing(self.row(y), &self.row(y)[3..])
    }

    /// Whether anything shows in an area of the strip, given in CSS pixels from the tile's left edge.
    pub fn has_ink(&self, kind: MarkKind, area: &Rect) -> bool {
        let pixel = |px: f64, origin: usize, end: usize| ((px * self.zoom) as usize).saturating_sub(origin).min(end);
        let [left, right] = [area.left, area.right].map(|x| 3 * pixel(x, 0, self.image.width() as usize));
        let [top, bottom] = [area.top, area.bottom].map(|y| pixel(y, self.origin, self.rows.end));
        (top..bottom).map(|y| &self.row(y)[left..right.max(left)]).filter(|row| row.len() > 3).any(|row| {
            // A picture may be all of one colour.
            let is_coloured = kind == MarkKind::Image && row.iter().any(|sample| *sample < u8::MAX);
            is_coloured || difference(row, &row[3..]) > FAINTEST_LETTER
        })
    }

    /// `closed` are the strip's rows, in CSS pixels, that the DOM says hold a picture. Gaps from `min_gap` up part pieces.
    pub fn slice(&self, closed: &[Range<f64>], min_gap: f64) -> Sliced {
        let is_closed = |y: usize| {
            let px = (self.origin + y) as f64 / self.zoom;
            closed.get(closed.partition_point(|rows| rows.end <= px)).is_some_and(|rows| rows.start <= px)
        };
        let starts_run = |y: &usize| {
            *y == self.rows.start
                || difference(self.row(*y), self.row(y - 1)) > self.noise
                || is_closed(*y) != is_closed(y - 1)
        };
        let mut starts: Vec<usize> = self.rows.clone().into_par_iter().filter(starts_run).collect();
        starts.push(self.rows.end);
        let run = |pair: &[usize]| {
            let (rows, edges) = (pair[0]..pair[1], self.edges(pair[0]).take(4 * MAX_EDGES).count());
            let may_be_gap = !is_closed(rows.start) && (edges <= MAX_EDGES || rows.len() as f64 > MAX_RULE * self.zoom);
            Run {
                is_gap: may_be_gap && self.edges(rows.start).all(|x| self.runs_on(x, &rows)),
                rows,
                edges: edges as u16,
            }
        };
        let mut runs: Vec<Run> = starts.par_windows(2).map(run).collect();
        for at in 1..runs.len().saturating_sub(1) {
            let stands_out = |other: &Run| {
                other.is_gap && difference(self.row(other.rows.start), self.row(runs[at].rows.start)) > RULE_CONTRAST
            };
            runs[at].is_gap &= !(runs[at].rows.len() as f64 <= MAX_RULE * self.zoom
                && stands_out(&runs[at - 1])
                && stands_out(&runs[at + 1]));
        }
        let row = |run: &Run| Row { ink: if run.is_gap { Ink::None } else { Ink::Text }, busy: run.edges };
        Sliced {
            profile: runs.iter().flat_map(|run| std::iter::repeat_n(row(run), run.rows.len())).collect(),
            changes: runs
                .windows(2)
                .filter(|pair| pair[0].is_gap && pair[1].is_gap)
                .map(|pair| self.origin + pair[1].rows.start)
                .collect(),
            pieces: self.pieces(&runs, min_gap, is_closed),
        }
    }

    /// Whether the edge at `x` goes on above or below `rows`.
    fn runs_on(&self, x: usize, rows: &Range<usize>) -> bool {
        let is_edge = |y: usize| difference(&self.row(y)[3 * x..][..3], &self.row(y)[3 * x + 3..]) > self.noise;
        let (probes, height) = (PROBES.map(|px| (px * self.zoom) as usize), self.image.height() as usize);
        // An edge may go on into another tile, but not past the end of the strip.
        let above = |far: &usize| rows.start.checked_sub(*far).map_or(self.origin > 0, is_edge);
        let below =
            |far: &usize| if rows.end + far < height { is_edge(rows.end + far) } else { self.rows.end < height };
        probes.iter().all(above) || probes.iter().all(below)
    }

    /// The small gaps between lines stay inside a piece, because they never shrink and cost nothing to store.
    fn pieces(&self, runs: &[Run], min_gap: f64, is_closed: impl Fn(usize) -> bool) -> Vec<Piece> {
        let stretches: Vec<&[Run]> = runs.chunk_by(|a, b| a.is_gap == b.is_gap).collect();
        let rows_of = |stretch: &[Run]| stretch[0].rows.start..stretch[stretch.len() - 1].rows.end;
        let is_picture = |at: usize| {
            stretches
                .get(at)
                .is_none_or(|ink| rows_of(ink).len() as f64 > 48.0 * self.zoom || is_closed(ink[0].rows.start))
        };
        let mut pieces: Vec<Piece> = Vec::new();
        for (at, stretch) in stretches.iter().enumerate() {
            let rows = rows_of(stretch);
            let stands_apart = stretch[0].is_gap
                && (rows.len() as f64 >= min_gap * self.zoom || is_picture(at.wrapping_sub(1)) || is_picture(at + 1));
            match pieces.last_mut() {
                // Each plain stretch of a gap can be painted; a gradient has too many.
                _ if stands_apart && stretch.len() <= 4 => {
                    pieces.extend(stretch.iter().map(|run| Piece { rows: run.rows.clone(), is_gap: true }))
                }
                Some(last) if !stands_apart && !last.is_gap => last.rows.end = rows.end,
                _ => pieces.push(Piece { rows, is_gap: stands_apart }),
            }
        }
        pieces
    }
}

/// The rows that the page's pictures cover, in order and none overlapping.
pub(crate) fn picture_rows(blocks: &[Block], room: f64) -> Vec<Range<f64>> {
    let mut all: Vec<Range<f64>> = Vec::new();
    for picture in standing_pictures(blocks, room) {
        match all.last_mut().filter(|last| last.end >= picture.top.0) {
            Some(last) => last.end = last.end.max(picture.bottom.0),
            None => all.push(picture.top.0..picture.bottom.0),
        }
    }
    all
}

/// Joins the tiles into a strip. `images` are where its stored pieces lie. Without `blocks`, they are guessed.
pub(crate) fn from_tiles(tiles: &[Sliced], zoom: f64, images: &[Rect], blocks: Option<Vec<Block>>, room: f64) -> Strip {
    let mut bands =
        Profile { rows: tiles.iter().flat_map(|tile| tile.profile.iter().copied()).collect(), rows_per_px: zoom }
            .bands(room);
    bands.iter_mut().filter(|band| band.height() <= MAX_RULE).for_each(|band| band.kind = BandKind::Rule);
    let blocks = blocks.unwrap_or_else(|| guess_blocks(&bands));
    let mut lines: Vec<f64> =
        blocks.iter().filter(|block| block.is_text()).flat_map(|block| block.lines.iter().map(|line| line.0)).collect();
    lines.sort_by(f64::total_cmp);
    for picture in standing_pictures(&blocks, room) {
        let at = bands.partition_point(|band| band.bottom.0 < picture.rect().middle());
        let Some(band) = bands.get_mut(at) else { continue };
        let has_text =
            lines.get(lines.partition_point(|line| *line < band.top.0)).is_some_and(|line| *line <= band.bottom.0);
        let own = images[images.partition_point(|image| image.top < band.top.0 - 1.0)..]
            .iter()
            .take_while(|image| image.top < band.bottom.0);
        let drawn = own.fold(Rect::NOTHING, |all, image| all.union(image));
        if !has_text && !drawn.is_empty() && drawn.top < band.top.0 + 1.0 && drawn.bottom < band.bottom.0 + 1.5 {
            (band.kind, band.across, band.anchor) =
                (BandKind::Picture, drawn.left..drawn.right, drawn.left + picture.alignment * drawn.width());
        }
    }
    let edges = tiles.iter().flat_map(|tile| &tile.changes).map(|row| *row as f64 / zoom).collect();
    Strip { edges, ..Strip::new(bands, blocks) }
}

/// Reads paragraphs, headings and pictures from the rhythm of the bands alone.
fn guess_blocks(bands: &[Band]) -> Vec<Block> {
    let content: Vec<&Band> = bands.iter().filter(|band| band.kind != BandKind::Rule).collect();
    let middle = |band: &Band| band.top.0 + band.height() / 2.0;
    let quantile = |mut values: Vec<f64>, share: f64| {
        values.sort_by(f64::total_cmp);
        values.get((values.len() as f64 * share) as usize).copied().unwrap_or(0.0)
    };
    let line_height = quantile(content.iter().map(|band| band.height()).collect(), 0.5).min(40.0);
    let line_pitch = quantile(content.windows(2).map(|pair| middle(pair[1]) - middle(pair[0])).collect(), 0.3);
    let is_picture = |band: &Band| band.height() > 4.0 * line_height;
    let continues =
        |a: &&Band, b: &&Band| !is_picture(a) && !is_picture(b) && middle(b) - middle(a) < 1.25 * line_pitch;
    let block = |lines: &[&Band]| {
        let kind = match lines {
            [only] if is_picture(only) => BlockKind::Picture,
            [only] if only.height() > 1.15 * line_height => BlockKind::Heading,
            [_] => BlockKind::LeadIn,
            _ => BlockKind::Paragraph,
        };
        let block = Block::new(kind, lines[0].top..lines[lines.len() - 1].bottom);
        Block { lines: lines.iter().map(|line| CssPx(middle(line))).collect(), alignment: 0.5, ..block }
    };
    content.chunk_by(continues).map(block).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_found_on_any_background_and_the_faintest_mark_closes_one() {
        let image = RgbImage::from_fn(300, 200, |x, y| match (x, y) {
            (100..102, _) => [200, 200, 200].into(),
            (10..90, 30..44) if (x + y) % 3 == 0 => [255; 3].into(),
            (150, 80) => [21, 22, 28].into(),
            (150..250, 110..170) => [200, 0, 0].into(),
            _ => [20, 22, 28].into(),
        });
        let sliced = Tile { image: &image, rows: 0..200, origin: 0, zoom: 1.0, noise: 0 }.slice(&[], 12.0);
        let bands = from_tiles(&[sliced], 1.0, &[], None, 960.0).bands;
        assert_eq!(
            bands.iter().map(|band| (band.top.0, band.bottom.0)).collect::<Vec<_>>(),
            [(30.0, 44.0), (80.0, 81.0), (110.0, 170.0)]
        );
    }
}
