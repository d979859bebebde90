use super::*;
use crate::survey::{PictureKind, Text};

const PITCH: f64 = 24.0;

fn line(row: usize) -> Rect {
    [0.0, row as f64 * PITCH, 600.0, row as f64 * PITCH + 12.0].into()
}

/// Ten paragraphs of five lines and 400 letters, and a picture under them.
fn inventory() -> Inventory {
    let paragraph = |at: usize| Text {
        words: format!("Paragraph {at}"),
        letters: 400.0,
        lines: (0..5).map(|row| line(6 * at + row)).collect(),
        ..Text::default()
    };
    let picture =
        Picture { name: "harbour.jpg".into(), area: [0.0, 1500.0, 300.0, 1700.0].into(), kind: PictureKind::Pixels };
    Inventory { texts: (0..10).map(paragraph).collect(), pictures: vec![picture], ..Inventory::default() }
}

fn print_of(inventory: &Inventory) -> Vec<(MarkKind, Rect)> {
    let ground = (MarkKind::Image, [0.0, 0.0, 720.0, 2000.0].into());
    let lines = inventory.texts.iter().flat_map(|text| &text.lines).map(|line| (MarkKind::Text, *line));
    [ground].into_iter().chain(lines).chain([(MarkKind::Image, inventory.pictures[0].area)]).collect()
}

fn outcome(inventory: &Inventory, evidence: &Evidence) -> (f64, f64, bool, Vec<String>) {
    let proof = Proof::new(inventory, evidence);
    (
        proof.text_kept(),
        proof.pictures_kept(),
        proof.fault().is_some(),
        proof.notices().map(|one| one.to_string()).collect(),
    )
}

#[test]
fn a_whole_print_passes_even_if_its_lines_have_drifted() {
    let mut print = print_of(&inventory());
    assert_eq!(outcome(&inventory(), &Evidence::Marks(print.clone())), (1.0, 1.0, false, vec![]));
    for (_, rect) in &mut print[20..51] {
        (rect.top, rect.bottom) = (rect.top + PITCH, rect.bottom + PITCH);
    }
    assert_eq!(outcome(&inventory(), &Evidence::Marks(print)), (1.0, 1.0, false, vec![]));
}

#[test]
fn a_paragraph_dropped_from_the_print_is_named() {
    let mut print = print_of(&inventory());
    print.drain(16..21);
    let notice = "10.0% of the page's text is not in the PDF, such as “Paragraph 3”";
    assert_eq!(outcome(&inventory(), &Evidence::Marks(print)), (0.9, 1.0, true, vec![notice.into()]));
}

#[test]
fn a_background_does_not_pass_for_a_dropped_picture() {
    let mut print = print_of(&inventory());
    print.pop();
    let notice = "the PDF lacks 1 of the page's pictures (1 in all), such as “harbour.jpg”";
    assert_eq!(outcome(&inventory(), &Evidence::Marks(print)), (1.0, 0.0, true, vec![notice.into()]));
}

#[test]
fn text_that_the_page_itself_hides_is_reported_but_no_other_route_is_tried() {
    let hidden = Text { words: "Clipped".into(), letters: 1000.0, ..Text::default() };
    let inventory = Inventory { lost_texts: vec![hidden], ..inventory() };
    let (text_kept, _, has_fault, notices) = outcome(&inventory, &Evidence::Marks(print_of(&inventory)));
    assert_eq!((text_kept, has_fault, notices.len()), (0.8, false, 1));
}

#[test]
fn pages_that_chrome_broke_are_judged_by_their_totals() {
    let kept = |line_length| outcome(&inventory(), &Evidence::Totals { line_length, pictures: 1 }).0;
    assert_eq!([29_000.0, 15_000.0].map(kept), [1.0, 0.5]);
}
