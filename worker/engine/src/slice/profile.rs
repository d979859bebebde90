//! The profile: one entry for each row of the strip, and the bands that it shows.

use std::ops::Range;

use rayon::prelude::*;

use crate::{
    layout::{Band, BandKind},
    units::CssPx,
};

/// Lines set solid are under a pixel apart, so rows are finer than pixels.
const ROWS_PER_PX: f64 = 4.0;
const ROWS_PER_TASK: usize = 8192;
/// A cut through a tall band leaves at least this share of a page above it.
const LEAST_PIECE: f64 = 0.7;
/// Further cuts are offered this often on each page, where they are no busier than the necessary ones.
const OFFERS_PER_PAGE: usize = 8;

/// What is drawn in a row. Where several things are, the greatest counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ink {
    #[default]
    None,
    Rule,
    Picture,
    Text,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Row {
    pub ink: Ink,
    /// How much a cut here would harm.
    pub busy: u16,
}

/// The rows that one drawn thing closes.
pub(super) struct Extent<'a> {
    pub rows: Range<usize>,
    pub ink: Ink,
    /// Stretched over the rows and added to how busy they are.
    pub detail: &'a [u16],
}

impl Extent<'_> {
    pub fn new(px: Range<f64>, ink: Ink) -> Self {
        let rows = (px.start * ROWS_PER_PX).floor() as usize..(px.end * ROWS_PER_PX).ceil() as usize;
        Self { rows: if px.is_empty() { 0..0 } else { rows }, ink, detail: &[] }
    }
}

pub(super) struct Profile {
    pub rows: Vec<Row>,
    pub rows_per_px: f64,
}

impl Profile {
    pub fn of(extents: &[Extent]) -> Self {
        let mut rows = vec![Row::default(); extents.iter().map(|extent| extent.rows.end).max().unwrap_or(0)];
        let mut tasks: Vec<Vec<&Extent>> = vec![Vec::new(); rows.len().div_ceil(ROWS_PER_TASK)];
        for extent in extents.iter().filter(|extent| !extent.rows.is_empty()) {
            let touched = extent.rows.start / ROWS_PER_TASK..=(extent.rows.end - 1) / ROWS_PER_TASK;
            tasks[touched].iter_mut().for_each(|task| task.push(extent));
        }
        rows.par_chunks_mut(ROWS_PER_TASK).zip(tasks).enumerate().for_each(|(task, (rows, extents))| {
            let first = task * ROWS_PER_TASK;
            for extent in extents {
                // A line of text goes whole to one side of a cut, so a picture suffers more.
                let weight = if extent.ink == Ink::Picture { 8 } else { 1 };
                for at in extent.rows.start.max(first)..extent.rows.end.min(first + rows.len()) {
                    let detail = extent.detail.get((at - extent.rows.start) * extent.detail.len() / extent.rows.len());
                    let row = &mut rows[at - first];
                    row.ink = row.ink.max(extent.ink);
                    row.busy = row.busy.saturating_add(weight).saturating_add(detail.copied().unwrap_or(0));
                }
            }
        });
        Self { rows, rows_per_px: ROWS_PER_PX }
    }

    /// The runs of rows with ink in them. Those taller than `room` say where they are quietest.
    pub fn bands(&self, room: f64) -> Vec<Band> {
        let mut runs = Vec::new();
        let mut at = 0;
        for run in self.rows.chunk_by(|a, b| (a.ink == Ink::None) == (b.ink == Ink::None)) {
            runs.extend((run[0].ink != Ink::None).then_some(at..at + run.len()));
            at += run.len();
        }
        let px = |row: usize| CssPx(row as f64 / self.rows_per_px);
        let band = |run: Range<usize>| {
            let kind = match self.rows[run.clone()].iter().map(|row| row.ink).max() {
                Some(Ink::Rule) => BandKind::Rule,
                Some(Ink::Picture) => BandKind::Picture,
                _ => BandKind::Text,
            };
            let quiet_rows = self.quiet_rows(&run, ((room * self.rows_per_px) as usize).max(OFFERS_PER_PAGE));
            Band { quiet_rows: quiet_rows.into_iter().map(px).collect(), ..Band::new(kind, px(run.start)..px(run.end)) }
        };
        runs.into_par_iter().map(band).collect()
    }

    fn quiet_rows(&self, run: &Range<usize>, room: usize) -> Vec<usize> {
        let mut cuts = Vec::new();
        let mut top = run.start;
        while run.end - top > room {
            top = self.quietest(top + (room as f64 * LEAST_PIECE) as usize..top + room);
            cuts.push(top);
        }
        if let Some(busiest) = cuts.iter().map(|row| self.rows[*row].busy).max() {
            let step = room / OFFERS_PER_PAGE;
            let offers =
                (run.start + step..run.end - 2 * step).step_by(step).map(|from| self.quietest(from..from + step));
            let is_new = |row: &usize| {
                cuts.get(cuts.partition_point(|cut| cut + step <= *row)).is_none_or(|cut| *cut >= row + step)
            };
            let offers: Vec<_> = offers.filter(|row| self.rows[*row].busy <= busiest).filter(is_new).collect();
            cuts.extend(offers);
            cuts.sort_unstable();
        }
        cuts
    }

    /// The middle of the last stretch of least busy rows.
    fn quietest(&self, rows: Range<usize>) -> usize {
        let last = rows.clone().rev().min_by_key(|row| self.rows[*row].busy).unwrap_or(rows.start);
        let stretch = (rows.start..last).rev().take_while(|row| self.rows[*row].busy == self.rows[last].busy).count();
        last - stretch / 2
    }
}
