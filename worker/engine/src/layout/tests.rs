use proptest::{
    prelude::{Just, ProptestConfig, Strategy as _, any, prop, prop_oneof, proptest},
    test_runner::RngSeed,
};

use self::Part::*;
use super::{fit::Start, flow::Flow, *};
use crate::options::{Cost, MaxGap, Percent};

const PAGE: f64 = 600.0;
const LINE: f64 = 20.0;
const INK: f64 = 14.0;

#[derive(Debug, Clone, Copy)]
enum Part {
    Text(u32),
    Heading,
    LeadIn,
    Picture(u32),
    Gap(u32),
    Rule,
    Forced,
    Avoid(u32),
    /// A head and this many rows.
    Table(u32),
}

fn strip(parts: &[Part]) -> Strip {
    let mut strip = Strip::default();
    let (mut y, mut before) = (0.0, BreakRule::Auto);
    for part in parts {
        let (kind, lines) = match *part {
            Text(lines) | Avoid(lines) => (BlockKind::Paragraph, lines),
            Heading => (BlockKind::Heading, 1),
            LeadIn => (BlockKind::LeadIn, 1),
            Table(rows) => (BlockKind::Table, rows + 1),
            Picture(_) => (BlockKind::Picture, 0),
            Rule => (BlockKind::Container, 0),
            Gap(height) => {
                y += f64::from(height);
                continue;
            }
            Forced => {
                before = BreakRule::Force;
                continue;
            }
        };
        let mut block = Block { before: std::mem::take(&mut before), ..Block::new(kind, CssPx(y)..CssPx(y)) };
        let mut add = |kind, ink: f64, height: f64| {
            let top = y + (height - ink) / 2.0;
            strip.bands.push(Band::new(kind, CssPx(top)..CssPx(top + ink)));
            y += height;
            CssPx(y - height / 2.0)
        };
        block.lines = (0..lines).map(|_| add(BandKind::Text, INK, LINE)).collect();
        match *part {
            Picture(height) => _ = add(BandKind::Picture, height.into(), f64::from(height) + 2.0),
            Rule => _ = add(BandKind::Rule, 1.0, 3.0),
            Avoid(_) => block.inside = BreakRule::Avoid,
            _ => {}
        }
        block.bottom = CssPx(y);
        let head = Block::new(BlockKind::TableHead, block.top..CssPx(block.top.0 + LINE));
        strip.blocks.push(block);
        strip.blocks.extend((kind == BlockKind::Table).then_some(head));
    }
    strip
}

fn rigid() -> Options {
    let none = Percent(0.0);
    Options {
        max_gap_shrink: none,
        max_picture_shrink: none,
        max_page_shrink: none,
        max_gap: MaxGap(None),
        ..Options::default()
    }
}

fn pages(parts: &[Part], options: &Options) -> Vec<Page> {
    lay_out(&strip(parts), Frame::new(CssPx(PAGE)), options).pages
}

fn bands_on_each(pages: &[Page]) -> Vec<usize> {
    pages.iter().map(|page| page.bands.len()).collect()
}

#[test]
fn both_strategies_break_where_a_reader_would() {
    let cases: &[(&str, &[Part], &[usize])] = &[
        ("an exact fit adds no page", &[Text(10), Text(10), Text(10)], &[30]),
        ("a short paragraph moves whole", &[Text(9), Text(9), Text(9), Text(6)], &[27, 6]),
        ("a heading moves with its text", &[Text(9), Text(9), Text(9), Heading, Text(6)], &[27, 7]),
        ("a long paragraph breaks between lines", &[Text(50)], &[30, 20]),
        ("no line is left alone", &[Text(31)], &[29, 2]),
        ("a gap at the break is dropped", &[Text(29), Gap(300), Text(30)], &[29, 30]),
        ("a gap taller than a page makes no empty page", &[Text(3), Gap(2000), Text(3)], &[3, 3]),
        ("a forced break is obeyed", &[Text(2), Forced, Text(2)], &[2, 2]),
        ("a forced break makes no empty page", &[Forced, Rule, Forced, Text(2), Forced, Rule], &[4]),
        ("a block that asks not to be split moves", &[Text(10), Text(10), Avoid(14)], &[20, 14]),
        ("unless no page could hold it", &[Text(10), Avoid(40)], &[30, 20]),
        ("a table head moves with its first row", &[Text(10), Text(10), Text(9), Table(5)], &[29, 6]),
        ("a repeated head takes room", &[Table(70)], &[30, 29, 12]),
    ];
    for strategy in [Strategy::Optimal, Strategy::Greedy] {
        for (name, parts, expected) in cases {
            assert_eq!(
                bands_on_each(&pages(parts, &Options { strategy, ..rigid() })),
                *expected,
                "{name}, {strategy:?}"
            );
        }
    }
}

#[test]
fn a_border_that_touches_the_line_above_stays_with_its_box() {
    let mut strip = strip(&[Text(9), Text(9), Text(9), Text(2), Text(6)]);
    strip.bands[28].bottom = CssPx(581.0);
    strip.backdrops.push(580.0..700.0);
    assert_eq!(bands_on_each(&lay_out(&strip, Frame::new(CssPx(PAGE)), &rigid()).pages), [27, 8]);
}

#[test]
fn a_lead_in_moves_with_what_it_introduces() {
    assert_eq!(bands_on_each(&pages(&[Text(9), Text(9), Text(9), LeadIn, Text(6)], &rigid())), [27, 7]);
}

#[test]
fn shrinking_takes_gaps_then_pictures_then_the_page_and_no_more_than_is_needed() {
    let shrinks = |picture| {
        let pages =
            pages(&[Text(10), Gap(96), Picture(picture)], &Options { max_gap: MaxGap(None), ..Options::default() });
        let percent = |share: f64| (share * 100.0).round() as u32;
        (pages.len(), percent(pages[0].gap_shrink), percent(pages[0].picture_shrink), percent(pages[0].page_shrink))
    };
    assert_eq!(shrinks(300), (1, 0, 0, 0));
    assert_eq!(shrinks(313), (1, 9, 0, 0));
    assert_eq!(shrinks(365), (1, 25, 10, 0));
    assert_eq!(shrinks(455), (1, 25, 25, 2));
    assert_eq!(shrinks(560), (2, 0, 0, 0));
}

#[test]
fn a_tall_picture_is_scaled_down_to_half_and_cut_beyond_that() {
    assert_eq!(pages(&[Picture(1000)], &rigid())[0].scaled_pictures, [0.6]);

    let mut tall = strip(&[Picture(1500)]);
    tall.bands[0].quiet_rows = [300.0, 550.0, 1100.0].map(CssPx).to_vec();
    let layout = lay_out(&tall, Frame::new(CssPx(PAGE)), &rigid());
    let ends: Vec<_> = layout.pages.iter().map(|page| layout.bands[page.bands.end - 1].bottom.0).collect();
    assert_eq!(ends, [550.0, 1100.0, 1501.0]);
    assert!(layout.pages[0].charges.iter().any(|charge| charge.cost == Cost::Cut));
}

#[test]
fn weights_and_line_counts_steer_the_breaks() {
    let parts = [Text(9), Text(9), Text(9), Text(6)];
    let cheap_splits = Options { cost: vec!["split-short=0".parse().unwrap()], ..rigid() };
    assert_eq!(bands_on_each(&pages(&parts, &cheap_splits)), [30, 3]);
    assert_eq!(bands_on_each(&pages(&[Text(32)], &Options { widows: 5, ..rigid() })), [27, 5]);
    assert_eq!(bands_on_each(&pages(&[Text(27), Text(20)], &Options { orphans: 5, ..rigid() })), [27, 20]);
    assert_eq!(bands_on_each(&pages(&[Text(50)], &Options { orphans: 99, ..rigid() })), [30, 20]);
}

#[test]
fn a_scoring_function_sees_both_sides_of_a_break() {
    let strip = strip(&[Text(3), Heading, Text(3), Picture(50), Heading, Text(3)]);
    let layout = lay_out_with(&strip, Frame::new(CssPx(PAGE)), &rigid(), |candidate| {
        let after_picture = candidate.ending.iter().any(|block| block.kind == BlockKind::Picture);
        let before_heading = candidate.starting.iter().any(|block| block.kind == BlockKind::Heading);
        if after_picture && before_heading { -10_000.0 } else { 0.0 }
    });
    assert_eq!(bands_on_each(&layout.pages), [8, 4]);
}

#[test]
fn a_first_room_too_small_for_anything_is_skipped() {
    let layout = lay_out(&strip(&[Picture(400)]), Frame::new(CssPx(PAGE)).with_first_room(CssPx(50.0)), &rigid());
    assert!(layout.skips_first_room);
    assert_eq!(bands_on_each(&layout.pages), [1]);
}

#[test]
fn a_figure_floats_only_where_that_fills_a_hole() {
    let floating = Options { float_figures: true, ..rigid() };
    let cases: &[(&[Part], &[usize])] = &[
        (&[Text(14), Gap(20), Picture(500), Gap(20), Text(14)], &[28, 1]),
        (&[Text(14), Gap(20), Picture(590), Gap(20), Picture(590), Gap(20), Text(14)], &[28, 1, 1]),
        (&[Text(2), Gap(20), Picture(500), Gap(20), Text(14)], &[3, 14]),
        (&[Text(14), Gap(20), Picture(590), Gap(20), Heading, Text(14)], &[14, 1, 15]),
        (
            &[Text(14), Gap(20), Picture(590), Gap(20), Text(14), Gap(20), Picture(590), Gap(20), Text(14)],
            &[28, 1, 1, 14],
        ),
    ];
    for (parts, expected) in cases {
        assert_eq!(bands_on_each(&pages(parts, &floating)), *expected, "{parts:?}");
    }
}

fn part(most_lines: u32) -> impl proptest::strategy::Strategy<Value = Part> {
    prop_oneof![
        4 => (1..most_lines).prop_map(Text),
        1 => Just(Heading),
        1 => Just(LeadIn),
        2 => (10..1500u32).prop_map(Picture),
        4 => (0..120u32).prop_map(Gap),
        1 => Just(Rule),
        1 => Just(Forced),
        1 => (1..most_lines).prop_map(Avoid),
        1 => (1..most_lines).prop_map(Table),
    ]
}

fn settings() -> impl proptest::strategy::Strategy<Value = (Frame, Options)> {
    (60.0..900.0, prop::option::of(0.0..1.0), 0.0..100.0, 0.0..50.0, 0.0..20.0, any::<bool>()).prop_map(
        |(room, first, gaps, pictures, page, greedy): (f64, Option<f64>, _, _, _, _)| {
            let options = Options {
                max_gap_shrink: Percent(gaps),
                max_picture_shrink: Percent(pictures),
                max_page_shrink: Percent(page),
                strategy: if greedy { Strategy::Greedy } else { Strategy::Optimal },
                ..Options::default()
            };
            (Frame::new(CssPx(room)).with_first_room(CssPx(room * first.unwrap_or(1.0))), options)
        },
    )
}

/// Each note is given by the line that calls it and its number of lines. Also returns the rows of each call and its note.
fn with_notes(parts: &[Part], notes: &[(prop::sample::Index, u32)], room: f64) -> Option<(Strip, Vec<(f64, f64)>)> {
    let lines: Vec<f64> = strip(parts).blocks.iter().flat_map(|block| &block.lines).map(|line| line.0).collect();
    if lines.is_empty() || room < 8.0 * LINE {
        return None;
    }
    let mut notes: Vec<(f64, u32)> = notes.iter().map(|(line, length)| (*line.get(&lines), *length)).collect();
    notes.sort_by(|a, b| a.0.total_cmp(&b.0));
    notes.dedup_by(|a, b| a.0 == b.0);
    let mut strip =
        strip(&[parts, &[Gap(40)], &notes.iter().map(|(_, length)| Text(*length)).collect::<Vec<_>>()].concat());
    let tops = strip.blocks.split_off(strip.blocks.len() - notes.len());
    let calls: Vec<(f64, f64)> = notes.iter().zip(tops).map(|((row, _), note)| (*row, note.top.0)).collect();
    strip.set_notes_apart(&calls, LINE, room);
    Some((strip, calls))
}

#[test]
fn a_line_moves_to_the_next_page_with_its_note_and_a_long_note_runs_on() {
    let feet = |length| {
        let mut strip = strip(&[Text(28), Gap(40), Text(length)]);
        strip.set_notes_apart(&[(27.5 * LINE, 30.0 * LINE)], LINE, PAGE);
        let pages = lay_out(&strip, Frame::new(CssPx(PAGE)), &rigid()).pages;
        let lines = |page: &Page| page.foot.as_ref().map_or(0.0, |foot| ((foot.to.end - foot.to.start) / LINE).round());
        pages.iter().map(|page| (page.bands.len(), lines(page))).collect::<Vec<_>>()
    };
    assert_eq!(feet(1), [(28, 1.0)]);
    assert_eq!(feet(3), [(26, 0.0), (2, 3.0)]);
    let long = feet(40);
    assert_eq!((long.len(), long[1].1 + long[2].1), (3, 40.0));
}

fn brute_force(flow: &Flow, start: Start) -> f64 {
    if flow.is_end(start) {
        return 0.0;
    }
    flow.pages_from(start)
        .iter()
        .map(|fit| fit.cost + brute_force(flow, start.after(fit)))
        .fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_band_is_placed_once_in_order_within_the_limits(
        parts in prop::collection::vec(part(40), 0..30), (frame, options) in settings(),
    ) {
        let strip = strip(&parts);
        let layout = lay_out(&strip, frame, &options);
        let ink = |bands: &[Band]| bands.iter().map(Band::height).sum::<f64>();
        assert!((ink(&layout.bands) - ink(&strip.bands)).abs() < 1e-6);
        let placed: Vec<_> = layout.pages.iter().flat_map(|page| page.bands.clone()).collect();
        assert_eq!(placed, (0..layout.bands.len()).collect::<Vec<_>>());

        for (number, page) in layout.pages.iter().enumerate() {
            let room = if number == 0 && !layout.skips_first_room { frame.first_room } else { frame.room };
            let (first, last) = (page.slices.first().unwrap(), page.slices.last().unwrap());
            assert!(last.to.end * (1.0 - page.page_shrink) <= room.0 + 0.05, "page {number} overflows");
            assert!(first.from.start <= layout.bands[page.bands.start].top.0);
            assert!(last.from.end >= layout.bands[page.bands.end - 1].bottom.0);
            assert!(page.gap_shrink <= options.max_gap_shrink.fraction() + 1e-6);
            assert!(page.picture_shrink <= options.max_picture_shrink.fraction() + 1e-6);
            assert!(page.page_shrink <= options.max_page_shrink.fraction() + 1e-3);
            for slice in page.slices.iter().filter(|slice| slice.scale() < 1.0 - 1e-6) {
                let holds_band = layout.bands.iter().any(|band| slice.from.contains(&(band.top.0 + band.height() / 2.0)));
                assert_eq!(holds_band, slice.picture.is_some(), "only gaps and pictures shrink");
                assert!(!holds_band || slice.scale() >= 0.5 - 1e-6);
            }
        }
    }

    #[test]
    fn a_floated_figure_moves_forward_in_order_and_passes_no_heading(
        parts in prop::collection::vec(part(20), 0..24), (frame, options) in settings(),
    ) {
        let strip = strip(&parts);
        let layout = lay_out(&strip, frame, &Options { float_figures: true, ..options.clone() });
        assert!(layout.cost <= lay_out(&strip, frame, &options).cost + 1e-6);
        let landed = |block: &Block| layout.moves.iter().fold(block.top.0 + block.height() / 2.0, |row, by| by.of_row(row));
        let rows_of = |keeps: fn(BlockKind) -> bool| -> Vec<f64> {
            strip.blocks.iter().filter(|block| keeps(block.kind)).map(landed).collect()
        };
        assert!(rows_of(|kind| matches!(kind, BlockKind::Paragraph | BlockKind::Heading | BlockKind::Table)).is_sorted());
        let is_fixed = |block: &&Block| {
            block.kind == BlockKind::Heading || (block.kind == BlockKind::Picture && block.height() > frame.room.0 / 4.0)
        };
        assert!(strip.blocks.iter().filter(is_fixed).map(landed).is_sorted());
        let page_of = |row: f64| layout.pages.partition_point(|page| layout.bands[page.bands.start].top.0 <= row);
        for by in &layout.moves {
            assert!(by.until > by.figure.end && page_of(by.until - 1.0) <= page_of(by.figure.start) + 2);
        }
        let ink = |bands: &[Band]| bands.iter().map(Band::height).sum::<f64>();
        assert!((ink(&layout.bands) - ink(&strip.bands)).abs() < 1e-6);
    }

    #[test]
    fn every_note_starts_on_its_callers_page_and_each_of_its_lines_is_set_once(
        parts in prop::collection::vec(part(30), 1..16),
        notes in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![4 => 1..4u32, 1 => 4..70u32]), 1..10),
        (frame, options) in settings(), float_figures: bool, columns in 1..3usize,
    ) {
        let (frame, options) = (Frame { columns, ..frame }, Options { float_figures, ..options });
        let Some((strip, calls)) = with_notes(&parts, &notes, frame.room.0) else { return Ok(()) };
        let layout = lay_out(&strip, frame, &options);
        let placed: Vec<_> = layout.pages.iter().flat_map(|page| page.bands.clone()).collect();
        assert_eq!(placed, (0..layout.bands.len()).collect::<Vec<_>>());
        let feet: Vec<_> = layout.pages.iter().flat_map(|page| &page.foot).map(|foot| foot.from.clone()).collect();
        assert!(feet.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!([feet[0].start, feet[feet.len() - 1].end], [strip.notes.edges[0], *strip.notes.edges.last().unwrap()]);

        for (row, top) in calls {
            let row = layout.moves.iter().fold(row, |row, by| by.of_row(row));
            let page = layout.pages.iter().find(|page| page.slices.iter().any(|slice| slice.from.contains(&row))).unwrap();
            assert!(page.foot.as_ref().is_some_and(|foot| foot.from.contains(&(top + LINE / 2.0))), "the note at {top}");
        }
        for page in &layout.pages {
            let (Some(text), Some(foot)) = (page.slices.last(), &page.foot) else { continue };
            assert!(text.to.end * (1.0 - page.page_shrink) + LINE <= foot.to.start + 0.05, "the text runs into the notes");
            assert!(foot.to.end + page.drop <= frame.room.0 + 0.05);
        }
    }

    #[test]
    fn the_optimiser_never_costs_more_than_greedy(
        parts in prop::collection::vec(part(40), 0..30), (frame, options) in settings(),
    ) {
        let cost = |strategy| lay_out(&strip(&parts), frame, &Options { strategy, ..options.clone() }).cost;
        assert!(cost(Strategy::Optimal) <= cost(Strategy::Greedy) + 1e-6);
    }

    #[test]
    fn the_optimiser_equals_brute_force(parts in prop::collection::vec(part(4), 0..6), (frame, options) in settings()) {
        let (strip, options) = (strip(&parts), Options { strategy: Strategy::Optimal, ..options });
        let flow = Flow::new(&strip, frame, &options, None);
        let least = brute_force(&flow, flow.start());
        assert!((lay_out(&strip, frame, &options).cost - least).abs() < 1e-6);
    }
}
