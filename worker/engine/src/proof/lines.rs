//! Finds the inventory's lines of text among the drawn ones.

use crate::{slice::MarkKind, survey::Text, units::Rect};

/// Spaces and kerning leave part of a line's box without letters, so this share of it is all of it.
const WHOLE_LINE: f64 = 0.7;
/// A print may wrap a line differently and move those after it. This is how far they are looked for.
const MAX_DRIFT: f64 = 120.0;
/// No line of text is taller than this.
const MAX_LINE: f64 = 200.0;

/// A drawn line, and how much of its length no line of the inventory has claimed.
struct Drawn {
    rect: Rect,
    spare: f64,
}

/// For each text, the share of it that is drawn.
pub(super) fn drawn_shares(texts: &[Text], marks: &[(MarkKind, Rect)]) -> Vec<f64> {
    let is_text = |kind: &MarkKind| matches!(kind, MarkKind::Text | MarkKind::Space);
    let mut drawn: Vec<Drawn> = marks
        .iter()
        .filter(|(kind, _)| is_text(kind))
        .map(|(_, rect)| Drawn { rect: *rect, spare: rect.width() })
        .collect();
    drawn.sort_by(|a, b| a.rect.middle().total_cmp(&b.rect.middle()));
    let shapes: Vec<Rect> = marks
        .iter()
        .filter(|(kind, _)| matches!(kind, MarkKind::Image | MarkKind::Drawing))
        .map(|(_, rect)| *rect)
        .collect();

    let mut found: Vec<Vec<f64>> =
        texts.iter().map(|text| text.lines.iter().map(|line| claim_in_place(line, &mut drawn)).collect()).collect();
    for (text, found) in texts.iter().zip(&mut found) {
        for (line, found) in text.lines.iter().zip(found) {
            // Effects make a picture of text. Emoji, outlined and very large letters become small pictures or shapes.
            let stands_for = |shape: &Rect| {
                !shape.intersect(line).is_empty()
                    && (text.may_be_drawn || line.grown(2.0 * line.height()).contains(shape))
            };
            if *found >= line.width() * WHOLE_LINE
                || (text.may_be_drawn && *found > 0.0)
                || shapes.iter().any(stands_for)
            {
                *found = line.width();
            } else {
                *found += claim_nearby(line, line.width() - *found, &mut drawn);
            }
        }
    }
    let share = |(text, found): (&Text, Vec<f64>)| {
        let length: f64 = text.lines.iter().map(Rect::width).sum();
        if length > 0.0 { (found.iter().sum::<f64>() / length).min(1.0) } else { 1.0 }
    };
    texts.iter().zip(found).map(share).collect()
}

fn around<'a>(line: &Rect, rows: f64, drawn: &'a mut [Drawn]) -> &'a mut [Drawn] {
    let from = drawn.partition_point(|other| other.rect.middle() < line.top - rows);
    let to = drawn.partition_point(|other| other.rect.middle() <= line.bottom + rows);
    &mut drawn[from..to.max(from)]
}

/// The length of `line` that has letters drawn on it.
fn claim_in_place(line: &Rect, drawn: &mut [Drawn]) -> f64 {
    let mut found = 0.0;
    for other in around(line, line.height().min(MAX_LINE), drawn) {
        let both = other.rect.intersect(line);
        if !both.is_empty() && both.height() >= line.height().min(other.rect.height()) / 3.0 {
            other.spare -= both.width();
            found += both.width();
        }
    }
    found
}

/// Takes up to `wanted` of the drawn text near `line` that nothing else accounts for.
fn claim_nearby(line: &Rect, wanted: f64, drawn: &mut [Drawn]) -> f64 {
    let mut found = 0.0;
    // The ends of lines are spare by a pixel or two, which must not add up to a paragraph.
    for other in around(line, MAX_DRIFT, drawn).iter_mut().filter(|other| other.spare > other.rect.height()) {
        let taken = other.spare.min(wanted - found);
        other.spare -= taken;
        found += taken;
    }
    if found >= wanted * WHOLE_LINE { wanted } else { found }
}
