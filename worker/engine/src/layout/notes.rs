//! Footnotes. Their lines form one queue, from which each page takes those that its text calls, as TeX does with inserts.

use std::ops::Range;

use super::{Band, Slice, Strip, fit::Fit, flow::Flow};
use crate::options::Cost;

/// The fewest lines of a note on either side of a break.
const MIN_LINES: usize = 2;
/// A note that runs on leaves the text at least the rest of its page.
const MAX_SHARE: f64 = 0.7;
/// Room above the first line and below the last, for what reaches past their bands.
const OVERHANG: f64 = 3.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    /// The row at which each line starts, and then that at which the last ends.
    pub edges: Vec<f64>,
    /// In the order of their notes.
    pub calls: Vec<Call>,
    /// Between the text and the first note of a page.
    pub space: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Call {
    /// The row of the line that holds it.
    pub row: f64,
    /// Those of its note.
    pub lines: Range<usize>,
}

impl Strip {
    /// Takes the notes from the strip's end, to be set at the foot of pages. Each is given by the rows of its call and its top.
    ///
    /// They stay where they are if a page could not be sure to hold a line of them.
    pub(crate) fn set_notes_apart(&mut self, notes: &[(f64, f64)], space: f64, room: f64) {
        let line_at = |bands: &[Band], row: f64| bands.partition_point(|band| band.top.0.midpoint(band.bottom.0) < row);
        let first = notes.first().map_or(0, |(_, top)| line_at(&self.bands, *top));
        let is_too_tall = |band: &Band| band.height() + space > room / 2.0;
        if first == 0 || first == self.bands.len() || self.bands[first..].iter().any(is_too_tall) {
            return;
        }
        let lines = self.bands.split_off(first);
        let between =
            lines.windows(2).map(|pair| (pair[1].top.0 - OVERHANG).max(pair[0].bottom.0.midpoint(pair[1].top.0)));
        let ends = [lines[0].top.0 - OVERHANG, lines[lines.len() - 1].bottom.0 + OVERHANG];
        let starts: Vec<usize> = notes.iter().map(|(_, top)| line_at(&lines, *top)).chain([lines.len()]).collect();
        // One that nothing calls comes at the end.
        let call = |((row, _), lines): (&(f64, f64), &[usize])| Call {
            row: if *row > 0.0 { *row } else { ends[0] },
            lines: lines[0]..lines[1],
        };
        let calls = notes.iter().zip(starts.windows(2)).map(call).collect();
        self.notes = Notes { edges: [ends[0]].into_iter().chain(between).chain([ends[1]]).collect(), calls, space };
    }
}

impl Notes {
    /// For each gap, the lines of the last note that is called above it.
    pub(super) fn due(&self, bands: &[Band]) -> Vec<Range<usize>> {
        let first = self.calls.first().map_or(0, |call| call.lines.start);
        let mut due = vec![first..first; bands.len() + 1];
        for call in &self.calls {
            let gap = (bands.partition_point(|band| band.bottom.0 < call.row) + 1).min(bands.len());
            due[gap] = call.lines.clone();
        }
        for gap in 1..due.len() {
            if due[gap].end <= due[gap - 1].end {
                due[gap] = due[gap - 1].clone();
            }
        }
        due
    }

    /// What these lines take from a page.
    pub(super) fn height(&self, lines: &Range<usize>) -> f64 {
        if lines.is_empty() { 0.0 } else { self.space + self.edges[lines.end] - self.edges[lines.start] }
    }

    /// Where they go on a page that is `room` tall.
    pub(super) fn slice(&self, lines: &Range<usize>, room: f64) -> Option<Slice> {
        let from = *self.edges.get(lines.start)?..self.edges[lines.end];
        (!lines.is_empty()).then_some(Slice { to: room - (from.end - from.start)..room, from, picture: None })
    }
}

impl Flow<'_> {
    /// The page with these bands and with the notes that they call, from line `next` on. The last note may run on.
    pub fn fit_with_notes(&self, bands: Range<usize>, next: usize, room: f64) -> Option<Fit> {
        let (notes, last) = (&self.strip.notes, &self.due[bands.end]);
        let ending_at = |end: usize| self.fit(bands.clone(), next..end, room);
        ending_at(last.end).or_else(|| {
            let least = last.start.max(next) + MIN_LINES;
            let ends = (least..=last.end.saturating_sub(MIN_LINES))
                .take_while(|end| notes.height(&(next..*end)) <= MAX_SHARE * room);
            ends.map_while(ending_at).last()
        })
    }

    /// A page with only the notes that have run on, or with one band whose notes cannot all start under it.
    pub fn last_resort(&self, first: usize, next: usize, room: f64) -> Option<Fit> {
        let (notes, owed) = (&self.strip.notes, self.due[first].end);
        if next < owed {
            let end = (next + 1..=owed).take_while(|end| notes.height(&(next..*end)) <= room).last()?;
            let empty = (room - notes.height(&(next..end))) / self.room;
            let fit = Fit { bands: first..first, notes: next..end, room, empty, ..Fit::default() };
            return Some(Fit { cost: self.page_costs(&fit).iter().map(|(_, amount)| amount).sum(), ..fit });
        }
        let ends = next..=self.due.get(first + 1)?.end;
        let fit = ends.map_while(|end| self.fit(first..first + 1, next..end, room)).last()?;
        Some(Fit { cost: fit.cost + self.weights.of(Cost::Keep), ..fit })
    }
}
