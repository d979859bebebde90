//! Moves a figure that does not fit past the text that follows it, where that makes the layout cheaper.

use std::ops::Range;

use super::{BandKind, BlockKind, BreakRule, Frame, Layout, Notes, Scorer, Strip, place};
use crate::{
    options::{Cost, Options, Weights},
    units::CssPx,
};

/// In pages: the most that a figure moves.
const MAX_DISTANCE: f64 = 2.0;
/// A smaller figure, as a share of the page, leaves no hole worth filling.
const MIN_FIGURE: f64 = 0.2;
/// How many pages before and after a figure are laid out to judge its move.
const NEIGHBOURHOOD: usize = 5;

/// Rows that change places with those after them, up to `until`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Move {
    pub figure: Range<f64>,
    pub until: f64,
}

impl Move {
    /// How far something with these rows moves. What is not wholly in the figure or the text that it passes stays.
    pub fn shift(&self, top: f64, bottom: f64) -> f64 {
        let Range { start, end } = self.figure;
        if top >= start && bottom <= end {
            self.until - end
        } else if top >= end && bottom <= self.until {
            start - end
        } else {
            0.0
        }
    }

    pub fn of_row(&self, row: f64) -> f64 {
        row + self.shift(row, row)
    }
}

/// The strip with its figures moved, and the moves in the order in which they were made.
pub(super) fn float_figures(
    strip: &Strip,
    frame: Frame,
    options: &Options,
    score: Option<Scorer>,
) -> (Strip, Vec<Move>) {
    let (mut strip, mut moves) = (strip.clone(), Vec::<Move>::new());
    let (room, price) = (frame.room.0, Weights::new(&options.cost).of(Cost::Float));
    // The row at which the page before the next figure's starts. Only what comes after it is laid out again.
    let (mut from, mut settled) = (0.0, 0.0);
    // The rows at which the last figure now stands, and the row of its own place.
    let mut last: Option<(Range<f64>, f64)> = None;
    while let Some(figure) = next_figure(&strip, settled, room) {
        let frame = if from > 0.0 { Frame::new(frame.room) } else { frame };
        let near = part_of(&strip, from..figure.end + (MAX_DISTANCE + NEIGHBOURHOOD as f64) * room);
        let mut best = (place(&near, frame, options, score), None);
        // A figure that waits right above this one can only move on together with it.
        let waiting = last
            .take()
            .filter(|(rows, _)| !near.bands.iter().any(|band| (rows.end..figure.start).contains(&band.top.0)));
        let both = waiting.map(|(rows, place)| (rows.start..figure.end, place));
        let groups = [(figure.clone(), figure.start)].into_iter().chain(both);
        let trials = groups.flat_map(|(rows, own_place)| {
            places_for(&near, &rows, room)
                .into_iter()
                .map(move |until| (Move { figure: rows.clone(), until }, own_place))
        });
        for (trial, own_place) in trials {
            let mut layout = place(&moved(&near, &trial), frame, options, score);
            layout.cost += price;
            if layout.cost < best.0.cost && pages_passed(&layout, own_place, &trial) <= MAX_DISTANCE as usize {
                best = (layout, Some((trial, own_place)));
            }
        }
        let (layout, chosen) = best;
        let starts = layout.pages.iter().skip(1).map(|page| layout.top_of(page));
        from = starts.filter(|top| *top <= figure.start).rev().nth(1).unwrap_or(from);
        (settled, last) = (figure.end, Some((figure.clone(), figure.start)));
        if let Some((chosen, own_place)) = chosen {
            (settled, last) = (chosen.until, Some((chosen.of_row(chosen.figure.start)..chosen.until, own_place)));
            strip = moved(&strip, &chosen);
            moves.push(chosen);
        }
    }
    (strip, moves)
}

/// The rows of the first large picture from `row` on, with its caption, if nothing else shares them.
fn next_figure(strip: &Strip, row: f64, room: f64) -> Option<Range<f64>> {
    let is_large = |band: &&super::Band| band.kind == BandKind::Picture && band.height() >= MIN_FIGURE * room;
    strip.bands[strip.bands.partition_point(|band| band.top.0 < row)..].iter().filter(is_large).find_map(|picture| {
        let middle = picture.top.0 + picture.height() / 2.0;
        let own = strip.blocks.iter().filter(|block| {
            let is_around = block.kind == BlockKind::Figure && (block.top.0..block.bottom.0).contains(&middle);
            is_around || block.caption_of.is_some_and(|row| (picture.top.0..picture.bottom.0).contains(&row))
        });
        let (top, bottom) = own.fold((picture.top.0, picture.bottom.0), |rows, block| {
            (rows.0.min(block.top.0), rows.1.max(block.bottom.0))
        });
        let near = part_of(strip, top - (MAX_DISTANCE + 1.0) * room..bottom + room);
        let seams: Vec<f64> = seams(&near).collect();
        let own = || near.bands.iter().filter(|band| band.bottom.0 > top && band.top.0 < bottom);
        let (first, last) = (own().next()?.top.0, own().next_back()?.bottom.0);
        let rows = *seams.iter().rfind(|seam| **seam <= first)?..*seams.iter().find(|seam| **seam >= last)?;
        let bands = || near.bands.iter().filter(|band| rows.contains(&band.top.0));
        let stands_alone = bands().all(|band| band.bottom.0 >= top && band.top.0 <= bottom);
        // Notes are set in the order of their calls.
        let calls_note = strip.notes.calls.iter().any(|call| rows.contains(&call.row));
        // After a move, `row` is a seam too, though not in the middle of its gap.
        (stands_alone && !calls_note && first >= row && rows.end - rows.start <= MAX_DISTANCE * room)
            .then(|| rows.start.max(row)..rows.end)
    })
}

/// A row in each gap between blocks, at which the strip can be taken apart.
fn seams(strip: &Strip) -> impl Iterator<Item = f64> {
    let end = strip.bands.last().map(|last| last.bottom.0 + 8.0);
    let middles = strip.bands.windows(2).map(|pair| (pair[0].bottom.0 + pair[1].top.0) / 2.0).chain(end);
    middles.filter(move |row| {
        !strip
            .blocks
            .iter()
            .any(|block| block.kind != BlockKind::Container && block.top.0 + 1.0 < *row && *row < block.bottom.0 - 1.0)
    })
}

/// The seams that a figure may move to: in the same box, and before the next heading, picture or forced break.
fn places_for(strip: &Strip, figure: &Range<f64>, room: f64) -> Vec<f64> {
    let stops =
        strip.blocks.iter().filter(|block| block.kind == BlockKind::Heading || block.before == BreakRule::Force);
    let pictures =
        strip.bands.iter().filter(|band| band.kind == BandKind::Picture && band.height() >= MIN_FIGURE * room);
    let forced = strip.blocks.iter().filter(|block| block.after == BreakRule::Force).map(|block| block.bottom.0);
    let barriers = stops.map(|block| block.top.0 + 1.0).chain(pictures.map(|band| band.top.0)).chain(forced);
    let limit = barriers.filter(|row| *row >= figure.end - 1.0).fold(figure.end + MAX_DISTANCE * room, f64::min);
    let is_first = |row: f64| strip.bands.iter().any(|band| band.top.0 > figure.end && band.bottom.0 < row);
    let keeps_boxes = |until: &f64| {
        let trial = Move { figure: figure.clone(), until: *until };
        let spans = strip
            .backdrops
            .iter()
            .cloned()
            .chain(strip.blocks.iter().filter(|block| block.boxed).map(|block| block.top.0..block.bottom.0));
        spans.into_iter().all(|rows| {
            let is_apart = rows.end <= figure.start || rows.start >= *until;
            is_apart || (rows.start <= figure.start && rows.end >= *until) || trial.shift(rows.start, rows.end) != 0.0
        })
    };
    // The last seam lies in the gap above the barrier, which may be anywhere in that gap.
    let reach = strip.bands.iter().map(|band| band.top.0).find(|top| *top >= limit - 1.0).unwrap_or(f64::MAX);
    seams(strip)
        .filter(|row| *row <= reach.min(figure.end + MAX_DISTANCE * room) && is_first(*row))
        .filter(keeps_boxes)
        .collect()
}

/// How many pages after its own place the figure has landed.
fn pages_passed(layout: &Layout, own_place: f64, trial: &Move) -> usize {
    let page_of = |row: f64| layout.pages.partition_point(|page| layout.top_of(page) <= row);
    page_of(trial.until) - page_of(own_place)
}

fn part_of(strip: &Strip, rows: Range<f64>) -> Strip {
    let overlaps = |top: f64, bottom: f64| bottom > rows.start && top < rows.end;
    Strip {
        bands: strip.bands.iter().filter(|band| rows.contains(&band.top.0)).cloned().collect(),
        blocks: strip.blocks.iter().filter(|block| overlaps(block.top.0, block.bottom.0)).cloned().collect(),
        backdrops: strip.backdrops.iter().filter(|rows| overlaps(rows.start, rows.end)).cloned().collect(),
        rigid: strip.rigid.clone(),
        edges: strip.edges.clone(),
        notes: Notes {
            calls: strip.notes.calls.iter().filter(|call| rows.contains(&call.row)).cloned().collect(),
            ..strip.notes.clone()
        },
    }
}

pub(super) fn moved(strip: &Strip, by: &Move) -> Strip {
    let mut strip = strip.clone();
    let slide = |rows: &mut [CssPx], distance: f64| rows.iter_mut().for_each(|row| row.0 += distance);
    for band in &mut strip.bands {
        let distance = by.shift(band.top.0, band.bottom.0);
        (band.top.0, band.bottom.0) = (band.top.0 + distance, band.bottom.0 + distance);
        slide(&mut band.quiet_rows, distance);
    }
    for block in &mut strip.blocks {
        let distance = by.shift(block.top.0 + 1.0, (block.bottom.0 - 1.0).max(block.top.0 + 1.0));
        (block.top.0, block.bottom.0) = (block.top.0 + distance, block.bottom.0 + distance);
        block.caption_of = block.caption_of.map(|row| row + distance);
        slide(&mut block.lines, distance);
    }
    for rows in strip.backdrops.iter_mut().chain(&mut strip.rigid) {
        let distance = by.shift(rows.start, rows.end);
        *rows = rows.start + distance..rows.end + distance;
    }
    strip.edges.iter_mut().for_each(|row| *row = by.of_row(*row));
    strip.notes.calls.iter_mut().for_each(|call| call.row = by.of_row(call.row));
    strip.edges.sort_by(f64::total_cmp);
    strip.bands.sort_by(|a, b| a.top.0.total_cmp(&b.top.0));
    strip
}
