//! Gives every row of a table all its columns. Chrome leaves out the empty cells, which puts the rest under wrong headers.

use super::{Element, Kid};

pub(super) fn make_regular(table: &mut Element) {
    if table.role != "Table" {
        return;
    }
    let mut rows: Vec<&mut Element> = table.elements_mut().filter(|row| row.role == "TR").collect();
    let count = rows.len();
    for (number, row) in rows.iter_mut().enumerate() {
        let is_head = row.elements().all(|cell| cell.role == "TH");
        for cell in row.elements_mut() {
            cell.extra.0 = cell.extra.0.min(count - number - 1);
            let scope = cell.manner.take().unwrap_or(if is_head || number == 0 { "Column" } else { "Row" }.into());
            cell.manner = (cell.role == "TH").then_some(scope);
        }
    }
    let middles = column_middles(&rows);
    // For each column, the first row that no cell from above covers.
    let mut free_from = vec![0; middles.len()];
    for (number, row) in rows.into_iter().enumerate() {
        let free: Vec<usize> = (0..middles.len()).filter(|column| free_from[*column] <= number).collect();
        let mut spare = free.len().saturating_sub(row.elements().map(width).sum());
        let (mut free, blank) = (&free[..], || Kid::Element(Element::new("TD", Vec::new())));
        for kid in std::mem::take(&mut row.kids) {
            let Kid::Element(mut cell) = kid else { continue };
            let distance = |skipped: &usize| Some((middles[*free.get(*skipped)?]? - middle(&cell)?).abs() as u64);
            let skipped = (0..=spare)
                .filter(|_| spare > 0)
                .min_by_key(|skipped| distance(skipped).unwrap_or(u64::MAX))
                .unwrap_or(0);
            row.kids.extend(std::iter::repeat_with(blank).take(skipped.min(free.len())));
            (spare, free) = (spare - skipped, free.get(skipped..).unwrap_or_default());
            // A cell ends where one from above is in its way.
            let room = free.iter().zip(free.first().copied().unwrap_or(0)..).take_while(|(a, b)| *a == b).count();
            cell.extra.1 = cell.extra.1.min(room.saturating_sub(1));
            let (covered, rest) = free.split_at(width(&cell).min(free.len()));
            covered.iter().for_each(|column| free_from[*column] = number + cell.extra.0 + 1);
            free = rest;
            row.kids.push(Kid::Element(cell));
        }
        row.kids.extend(free.iter().map(|_| blank()));
    }
}

fn width(cell: &Element) -> usize {
    cell.extra.1 + 1
}

fn middle(cell: &Element) -> Option<f64> {
    cell.contents().iter().find_map(|content| content.across)
}

/// As many as the widest row has columns, each taken from a row that lacks no cell.
fn column_middles(rows: &[&mut Element]) -> Vec<Option<f64>> {
    let mut from_above = vec![0; rows.len()];
    for (number, row) in rows.iter().enumerate() {
        for cell in row.elements() {
            from_above[number + 1..][..cell.extra.0].iter_mut().for_each(|covered| *covered += width(cell));
        }
    }
    let own = |row: &Element| row.elements().map(width).sum::<usize>();
    let columns = rows.iter().zip(from_above).map(|(row, covered)| own(row) + covered).max().unwrap_or(0);
    let mut middles = vec![None; columns];
    for row in rows.iter().filter(|row| own(row) == columns) {
        let mut column = 0;
        for cell in row.elements() {
            middles[column] = middles[column].or_else(|| middle(cell).filter(|_| width(cell) == 1));
            column += width(cell);
        }
    }
    middles
}
