//! Checks that the DOM's hints describe the same layout as the one that was drawn.

use rayon::prelude::*;

use super::marks::{Mark, MarkKind};
use crate::{layout::Block, units::Rect};

/// Each side has text that the other lacks: clipped text in the DOM, generated text in the drawing. A layout
/// that has shifted leaves many strays on both sides at once.
const MAX_STRAYS_ON_BOTH_SIDES: f64 = 0.15;
/// More of the DOM's lines than this without a drawn line means that the print lost text.
const MAX_UNDRAWN: f64 = 0.5;
/// With fewer strays than this, shares say nothing.
const MIN_STRAYS: usize = 4;
/// How far the middle of a line may be from the middle of its letters, as a share of their height.
const TOLERANCE: f64 = 0.3;

pub(crate) fn hints_agree(marks: &[Mark], blocks: &[Block]) -> bool {
    let mut drawn: Vec<Rect> = marks.iter().filter(|mark| mark.kind == MarkKind::Text).map(|mark| mark.rect).collect();
    let lines = |block: &Block| {
        let (left, right) = (block.left, block.right);
        block.lines.iter().map(|line| Rect::from([left, line.0, right, line.0])).collect::<Vec<_>>()
    };
    let mut hinted: Vec<Rect> = blocks.iter().filter(|block| block.is_text()).flat_map(lines).collect();
    for side in [&mut drawn, &mut hinted] {
        side.par_sort_unstable_by(|a, b| a.middle().total_cmp(&b.middle()));
    }
    let (undrawn, unhinted) = rayon::join(|| strays(&hinted, &drawn), || strays(&drawn, &hinted));
    tracing::debug!(undrawn, unhinted, "compared the hints with the drawing");
    undrawn <= MAX_UNDRAWN && undrawn.min(unhinted) <= MAX_STRAYS_ON_BOTH_SIDES
}

/// The share of `lines` that have no partner among `others`.
fn strays(lines: &[Rect], others: &[Rect]) -> f64 {
    const SEARCHED: f64 = 24.0;
    let has_partner = |line: &&Rect| {
        let from = others.partition_point(|other| other.middle() < line.middle() - SEARCHED);
        others[from..].iter().take_while(|other| other.middle() <= line.middle() + SEARCHED).any(|other| {
            let allowed = 0.5 + TOLERANCE * other.height().max(line.height());
            other.overlaps_across(line) && (other.middle() - line.middle()).abs() <= allowed
        })
    };
    let count = lines.len() - lines.par_iter().filter(has_partner).count();
    if count < MIN_STRAYS { 0.0 } else { count as f64 / lines.len() as f64 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CssPx, layout::BlockKind};

    #[test]
    fn a_shifted_or_missing_drawing_is_noticed() {
        let rows = || (0..40).map(|line| f64::from(line) * 22.0 + 10.0);
        let lines = rows().map(CssPx).collect();
        let blocks = [Block { lines, right: 700.0, ..Block::new(BlockKind::Paragraph, CssPx(0.0)..CssPx(880.0)) }];
        let drawn = |shift: f64, count| -> Vec<Mark> {
            let rect = |row: f64| [0.0, row + shift - 7.0, 700.0, row + shift + 7.0].into();
            rows().take(count).map(|row| Mark { kind: MarkKind::Text, rect: rect(row), detail: Vec::new() }).collect()
        };
        assert!(hints_agree(&drawn(1.0, 40), &blocks));
        assert!(!hints_agree(&drawn(10.0, 40), &blocks));
        assert!(!hints_agree(&drawn(0.0, 10), &blocks));
    }
}
