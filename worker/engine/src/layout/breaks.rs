//! The cost of a break at each gap, from the blocks that it would split or part.

use std::ops::Range;

use super::{Band, BandKind, Block, BlockKind, BreakRule, Candidate, Charge, Scorer, flow::Flow, gaps::Head};
use crate::{options::Cost, units::Rect};

/// Blocks up to this share of a page are short.
const SHORT_BLOCK: f64 = 1.0 / 3.0;
/// A table head taller than this share of a page is not repeated.
const MAX_HEAD: f64 = 0.25;
/// A band belongs to a block if the middle of its nearest few rows lies inside the block.
const OWNED_DEPTH: f64 = 4.0;
/// How many blocks to look through for the one that follows; enough to get past a heading's neighbours.
const LOOKAHEAD: usize = 400;
/// What text in a narrow column beside the main one pays, of the usual costs. Two columns seldom have a gap between
/// blocks in the same place, and a sidebar is not worth a half-empty page.
const ASIDE_SHARE: f64 = 0.05;
/// More than this share of a page above the headline cannot be helped.
const MAX_MASTHEAD: f64 = 0.8;
const MAX_SCORE: f64 = 1e12;

/// Prices every gap, and marks forced breaks and repeated heads. `cuts` are the gaps made by cutting a band.
pub(super) fn price(flow: &mut Flow, cuts: &[usize], score: Option<Scorer>) {
    let strip = flow.strip;
    let owned: Vec<_> = strip.blocks.iter().map(|block| owned(&flow.bands, block.top.0..block.bottom.0)).collect();
    for &gap in cuts {
        flow.charge(gap, Cost::Cut, None);
    }
    for rows in &strip.backdrops {
        flow.price_edges(rows.clone(), None);
    }
    for (index, bands) in owned.iter().enumerate() {
        flow.price_inside(index, bands);
        flow.price_around(index, bands);
        flow.repeat_head(index, bands, &owned);
    }
    flow.drop_idle_forced_breaks();
    if let Some(score) = score {
        flow.add_scores(&owned, score);
    }
}

/// For each block, whether it is text with other text at least twice as wide beside it.
pub(super) fn asides(blocks: &[Block]) -> Vec<bool> {
    const NEIGHBOURS: usize = 8;
    let mut columns: Vec<Rect> = blocks.iter().filter(|block| block.is_text()).map(Block::rect).collect();
    let widest = columns.iter().map(Rect::width).fold(0.0, f64::max);
    columns.retain(|rect| rect.width() > widest / 2.0);
    columns.sort_by(|a, b| a.top.total_cmp(&b.top));
    let is_aside = |own: Rect| {
        let above = &columns[..columns.partition_point(|main| main.top < own.bottom)];
        above
            .iter()
            .rev()
            .take(NEIGHBOURS)
            .any(|main| main.bottom > own.top && main.width() > 2.0 * own.width() && !main.overlaps_across(&own))
    };
    blocks.iter().map(|block| block.is_text() && is_aside(block.rect())).collect()
}

/// The bands that lie in `rows`. The gaps inside are those from `start + 1` to `end - 1`.
fn owned(bands: &[Band], rows: Range<f64>) -> Range<usize> {
    let depth = |band: &Band| band.height().min(OWNED_DEPTH) / 2.0;
    let start = bands.partition_point(|band| band.bottom.0 - depth(band) < rows.start);
    start..bands.partition_point(|band| band.top.0 + depth(band) <= rows.end).max(start)
}

fn rule_cost(rule: BreakRule) -> Option<Cost> {
    match rule {
        BreakRule::Avoid => Some(Cost::CssAvoid),
        BreakRule::Keep => Some(Cost::Keep),
        BreakRule::Auto | BreakRule::Force => None,
    }
}

/// The row that a block's content starts or ends on, given its first or last line.
fn content_row(block: &Block, line: Option<&crate::CssPx>) -> Option<f64> {
    match block.kind {
        BlockKind::Picture => Some(block.rect().middle()),
        _ => line.filter(|_| block.is_text()).map(|line| line.0),
    }
}

impl Flow<'_> {
    fn charge(&mut self, gap: usize, cost: Cost, block: Option<usize>) {
        let is_aside = cost != Cost::Keep && block.is_some_and(|block| self.asides[block]);
        let charge = Charge { cost, amount: self.weights.of(cost) * if is_aside { ASIDE_SHARE } else { 1.0 }, block };
        let charges = &mut self.gaps[gap].charges;
        // Only boxes add up: a paragraph in a row in a list item is still one split.
        match charges.iter_mut().find(|known| known.cost == cost && cost != Cost::Box) {
            Some(known) if known.amount < charge.amount => *known = charge,
            Some(_) => {}
            None => charges.push(charge),
        }
    }

    fn is_content(&self, band: usize) -> bool {
        self.bands[band].kind != BandKind::Rule
    }

    /// The band at or below a row.
    fn band_at(&self, row: f64) -> usize {
        self.bands.partition_point(|band| band.bottom.0 < row)
    }

    /// Charges the gaps that have all of a box's content on one side.
    fn price_edges(&mut self, rows: Range<f64>, block: Option<usize>) {
        let overlap = |band: &Band| band.bottom.0.min(rows.end) - band.top.0.max(rows.start);
        let is_inside = |band: &Band| overlap(band) >= (band.height() / 2.0).min(2.0 * OWNED_DEPTH);
        // A line just outside the box can touch its border, and then shares a band with it.
        let touches =
            |band: &usize| *band < self.bands.len() && self.is_content(*band) && overlap(&self.bands[*band]) > 0.75;
        let Range { start, end } = owned(&self.bands, rows.clone());
        let bands = start.checked_sub(1).filter(touches).unwrap_or(start)..end + usize::from(touches(&end));
        let is_held = |band: &usize| self.is_content(*band) && is_inside(&self.bands[*band]);
        let first = bands.clone().find(is_held).unwrap_or(bands.end.saturating_sub(1));
        let last = bands.clone().rfind(is_held).unwrap_or(first);
        for gap in (bands.start + 1..first + 1).chain(last + 1..bands.end) {
            self.charge(gap, Cost::BoxEdge, block);
        }
    }

    fn price_inside(&mut self, index: usize, bands: &Range<usize>) {
        let block = &self.strip.blocks[index];
        let text_height = match block.lines[..] {
            [first, .., last] => last.0 - first.0,
            _ => block.height(),
        };
        let fits_a_page = block.height() <= self.capacity();
        let mut everywhere = vec![rule_cost(block.inside).filter(|_| fits_a_page), block.boxed.then_some(Cost::Box)];
        everywhere.push(match block.kind {
            _ if block.is_one_line => Some(Cost::SplitShort),
            BlockKind::Figure if fits_a_page => Some(Cost::Caption),
            BlockKind::Item if block.height() <= self.room * SHORT_BLOCK => Some(Cost::SplitItem),
            BlockKind::TableHead if fits_a_page => Some(Cost::TableHead),
            _ => None,
        });
        let has_lines = block.is_text() || block.kind == BlockKind::Row;
        if has_lines || block.boxed {
            self.price_edges(block.top.0..block.bottom.0, Some(index));
        }
        let split = if text_height <= self.room * SHORT_BLOCK { Cost::SplitShort } else { Cost::SplitLong };
        let count = block.lines.len();
        // A demand that would need more than a page of lines is dropped.
        let line_pitch = text_height / count.saturating_sub(1).max(1) as f64;
        let [orphans, widows] = [block.orphans.max(self.options.orphans), block.widows.max(self.options.widows)]
            .map(|lines| if f64::from(lines) * line_pitch > self.room { 0 } else { usize::from(lines) });

        for gap in bands.start + 1..bands.end {
            let before = block.lines.partition_point(|line| *line < self.bands[gap].top);
            let after = count - before;
            let mut costs = [None; 3];
            if has_lines && before > 0 && after > 0 {
                costs =
                    [Some(split), (before < orphans).then_some(Cost::Orphan), (after < widows).then_some(Cost::Widow)];
                self.gaps[gap].separates_blocks &= block.kind == BlockKind::Row;
            } else if has_lines && block.height() <= self.room * SHORT_BLOCK {
                costs[0] = Some(Cost::SplitShort);
            } else if matches!(block.kind, BlockKind::List | BlockKind::Table) && count > 1 {
                costs[0] = (before == 1 || after == 1).then_some(Cost::LoneItem);
            }
            self.gaps[gap].separates_blocks &= !block.is_one_line;
            for cost in everywhere.iter().chain(&costs).flatten() {
                self.charge(gap, *cost, Some(index));
            }
        }
    }

    fn price_around(&mut self, index: usize, bands: &Range<usize>) {
        let blocks = &self.strip.blocks;
        let block = &blocks[index];
        self.gaps[bands.start].forced |= block.before == BreakRule::Force;
        self.gaps[bands.end].forced |= block.after == BreakRule::Force;

        let by_kind = match block.kind {
            BlockKind::Heading => Some(Cost::Heading),
            BlockKind::LeadIn => Some(Cost::LeadIn),
            BlockKind::TableHead => Some(Cost::TableHead),
            _ => None,
        };
        if block.is_divided {
            self.tie(bands.end..bands.end + 1, Cost::Hyphen, index);
        }
        for cost in [by_kind, rule_cost(block.after)].into_iter().flatten() {
            // In document order, so that a sidebar's line does not pass for what follows.
            let mut later = blocks[index + 1..].iter().take(LOOKAHEAD);
            let next = later.find_map(|next| content_row(next, next.lines.first()).filter(|row| *row > block.bottom.0));
            let by_position = (bands.end..self.bands.len()).find(|band| self.is_content(*band));
            let until = next.filter(|row| row - block.bottom.0 < self.capacity()).map(|row| self.band_at(row));
            if let Some(until) = until.or(by_position) {
                self.tie(bands.end..until + 1, cost, index);
            }
        }
        if let Some(picture) = block.caption_of {
            self.tie(self.band_at(picture) + 1..bands.start + 1, Cost::Caption, index);
        }
        if block.is_headline && bands.start < self.bands.len() && self.is_near_top(bands.start) {
            self.tie(1..bands.start + 1, Cost::Masthead, index);
        }
        if let Some(cost) = rule_cost(block.before) {
            let from = (0..bands.start).rfind(|band| self.is_content(*band));
            self.tie(from.map_or(0, |band| band + 1)..bands.start + 1, cost, index);
        }
    }

    /// Whether the first page could reach a band, with room for something under it.
    fn is_near_top(&self, band: usize) -> bool {
        let heights =
            self.sizes.iter().zip(&self.gaps[1..]).take(band).map(|(size, gap)| size.height - size.give + gap.height);
        self.first_room == self.room && heights.sum::<f64>() < self.room * MAX_MASTHEAD
    }

    fn tie(&mut self, gaps: Range<usize>, cost: Cost, block: usize) {
        for gap in gaps.start.max(1)..gaps.end.min(self.bands.len()) {
            self.charge(gap, cost, Some(block));
        }
    }

    fn repeat_head(&mut self, index: usize, bands: &Range<usize>, owned: &[Range<usize>]) {
        let blocks = &self.strip.blocks;
        let block = &blocks[index];
        if bands.is_empty() || bands.end == self.bands.len() {
            return;
        }
        let last = &self.bands[bands.end - 1];
        let across = block.left..block.right;
        let is_next_row =
            |next: &Block| next.kind == BlockKind::Row && (next.top.0 - block.bottom.0).abs() < OWNED_DEPTH;
        let has_next_row = || blocks[index + 1..].iter().take(LOOKAHEAD).any(is_next_row);
        if block.shares_rule && last.kind == BandKind::Rule && self.gaps[bands.end].heads.is_empty() && has_next_row() {
            self.gaps[bands.end].heads.push(Head { rows: last.top.0..last.bottom.0, across });
            return;
        }
        if block.kind != BlockKind::TableHead {
            return;
        }
        let holds_head = |table: &Block| table.kind == BlockKind::Table && table.bottom > block.bottom;
        let Some(table) = blocks[..index].iter().rposition(holds_head) else { return };
        // The table's top border comes along, but not its caption.
        let first = (owned[table].start..bands.start).rev().take_while(|band| !self.is_content(*band)).last();
        let first = first.unwrap_or(bands.start);
        let rows = self.bands[first].top.0 - self.gaps[first].lead..last.bottom.0 + self.gaps[bands.end].tail;
        let across = blocks[table].left..blocks[table].right;
        let last_row = owned[table].clone().rfind(|band| self.is_content(*band)).unwrap_or(0);
        for gap in bands.end + 1..=last_row {
            if self.gaps[gap].head_height() + rows.end - rows.start <= self.room * MAX_HEAD {
                self.gaps[gap].heads.push(Head { rows: rows.clone(), across: across.clone() });
            }
        }
    }

    /// A forced break with no content since the last one, or none after it, would make an empty page.
    fn drop_idle_forced_breaks(&mut self) {
        let last_content = (0..self.bands.len()).rfind(|band| self.is_content(*band)).unwrap_or(0);
        let mut has_content = false;
        for gap in 0..self.gaps.len() {
            self.gaps[gap].forced &= has_content && gap <= last_content;
            if self.gaps[gap].forced {
                self.gaps[gap].charges.clear();
                has_content = false;
            } else if gap > 0 && gap < self.bands.len() && (!has_content || gap > last_content) {
                self.charge(gap, Cost::BoxEdge, None);
            }
            has_content |= gap < self.bands.len() && self.is_content(gap);
        }
    }

    fn add_scores(&mut self, owned: &[Range<usize>], score: Scorer) {
        let mut sides: Vec<[Vec<&Block>; 3]> = vec![Default::default(); self.gaps.len()];
        for (block, bands) in self.strip.blocks.iter().zip(owned).filter(|(_, bands)| !bands.is_empty()) {
            sides[bands.end][0].push(block);
            sides[bands.start][1].push(block);
            sides[bands.start + 1..bands.end].iter_mut().for_each(|side| side[2].push(block));
        }
        for (gap, [ending, starting, split]) in sides.into_iter().enumerate().take(self.bands.len()).skip(1) {
            let (band_above, band_below) = (&self.bands[gap - 1], &self.bands[gap]);
            let amount =
                score(&Candidate { band_above, band_below, ending, starting, split, cost: self.gaps[gap].cost() });
            let amount = if amount.is_nan() { MAX_SCORE } else { amount.clamp(-MAX_SCORE, MAX_SCORE) };
            if amount != 0.0 {
                let amount = amount * self.weights.of(Cost::Custom);
                self.gaps[gap].charges.push(Charge { cost: Cost::Custom, amount, block: None });
            }
        }
    }
}
