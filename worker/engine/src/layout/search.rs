//! The two ways of choosing among the possible pages.

use super::{fit::Fit, flow::Flow};

/// The cheapest sequence of pages, by dynamic programming over the gaps.
pub(super) fn optimal(flow: &Flow) -> Vec<Fit> {
    let count = flow.bands.len();
    // For each gap: the least cost of everything above it, and the last page of that layout.
    let mut best: Vec<(f64, Option<Fit>)> = vec![(f64::INFINITY, None); count + 1];
    best[0].0 = 0.0;
    for first in 0..count {
        let so_far = best[first].0;
        for fit in flow.pages_from(first) {
            let (end, total) = (fit.bands.end, so_far + fit.cost);
            // On a tie the later start wins, which fills the earlier pages first.
            if total <= best[end].0 {
                best[end] = (total, Some(fit));
            }
        }
    }
    let mut pages = Vec::new();
    let mut end = count;
    while let Some(fit) = best[end].1.take() {
        end = fit.bands.start;
        pages.push(fit);
    }
    pages.reverse();
    pages
}

/// Fills one page at a time, never looking back.
pub(super) fn greedy(flow: &Flow) -> Vec<Fit> {
    let mut pages: Vec<Fit> = Vec::new();
    let mut first = 0;
    while first < flow.bands.len() {
        let Some(page) = next_page(flow, first) else { break };
        first = page.bands.end;
        pages.push(page);
    }
    pages
}

fn next_page(flow: &Flow, first: usize) -> Option<Fit> {
    let fits: Vec<Fit> = flow.pages_from(first).collect();
    let is_sound = |fit: &&Fit| flow.ends_soundly(fit);
    let plain = fits.iter().filter(is_sound).rfind(|fit| !fit.shrinks());
    let content_crosses = plain.is_none_or(|fit| {
        let gap = &flow.gaps[fit.bands.end];
        gap.height - gap.tail < fit.empty * flow.room
    });
    let beyond = plain.map_or(first, |fit| fit.bands.end);
    let shrunk = fits.iter().filter(is_sound).find(|fit| content_crosses && fit.bands.end > beyond);
    shrunk.or(plain).or_else(|| fits.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))).cloned()
}
