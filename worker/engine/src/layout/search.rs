//! The two ways of choosing among the possible pages.

use super::{
    fit::{Fit, Start},
    flow::Flow,
};

/// The cheapest way that is known to reach a start.
struct Way {
    start: Start,
    cost: f64,
    /// Its last page, and the index of the way to that page's start among those of its gap.
    last: Option<(Fit, usize)>,
}

/// The cheapest sequence of pages, by dynamic programming over the gaps.
pub(super) fn optimal(flow: &Flow) -> Vec<Fit> {
    let count = flow.bands.len();
    // A gap has several ways only where a note runs on past it, or among the short first pages.
    let mut ways: Vec<Vec<Way>> = (0..=count).map(|_| Vec::new()).collect();
    ways[0].push(Way { start: flow.start(), cost: 0.0, last: None });
    for gap in 0..=count {
        // A page of notes alone leads to a later line of the same gap, so those are taken in order.
        let mut done = None;
        while let Some(index) =
            (0..ways[gap].len()).filter(|at| Some(ways[gap][*at].start) > done).min_by_key(|at| ways[gap][*at].start)
        {
            let Way { start, cost: so_far, .. } = ways[gap][index];
            done = Some(start);
            for fit in flow.pages_from(start) {
                let (next, cost) = (start.after(&fit), so_far + fit.cost);
                let (rivals, way) = (&mut ways[next.band], Way { start: next, cost, last: Some((fit, index)) });
                match rivals.iter_mut().find(|rival| rival.start == next) {
                    // On a tie the later start wins, which fills the earlier pages first.
                    Some(rival) if cost <= rival.cost => *rival = way,
                    Some(_) => {}
                    None => rivals.push(way),
                }
            }
        }
    }
    let mut pages = Vec::new();
    let mut way = ways[count].iter().filter(|way| flow.is_end(way.start)).min_by(|a, b| a.cost.total_cmp(&b.cost));
    while let Some((fit, index)) = way.and_then(|way| way.last.as_ref()) {
        way = Some(&ways[fit.bands.start][*index]);
        pages.push(fit.clone());
    }
    pages.reverse();
    pages
}

/// Fills one page at a time, never looking back.
pub(super) fn greedy(flow: &Flow) -> Vec<Fit> {
    let mut pages: Vec<Fit> = Vec::new();
    let mut start = flow.start();
    while let Some(page) = next_page(flow, start) {
        start = start.after(&page);
        pages.push(page);
    }
    pages
}

fn next_page(flow: &Flow, start: Start) -> Option<Fit> {
    let fits = flow.pages_from(start);
    let is_sound = |fit: &&Fit| flow.ends_soundly(fit);
    let plain = fits.iter().filter(is_sound).rfind(|fit| !fit.shrinks());
    let content_crosses = plain.is_none_or(|fit| {
        let gap = &flow.gaps[fit.bands.end];
        gap.height - gap.tail < fit.empty * flow.room
    });
    let beyond = plain.map_or(start.band, |fit| fit.bands.end);
    let shrunk = fits.iter().filter(is_sound).find(|fit| content_crosses && fit.bands.end > beyond);
    shrunk.or(plain).or_else(|| fits.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))).cloned()
}
