//! Finds a strip's bands from what is drawn on it, in parallel passes.

mod agreement;
mod marks;
mod pixels;
mod profile;

use rayon::prelude::*;

pub(crate) use self::{
    agreement::hints_agree,
    marks::{Mark, MarkKind},
    pixels::{Piece, Sliced, Tile, from_tiles, picture_rows},
};
use self::{
    marks::{Role, Surroundings},
    profile::{Extent, Ink, Profile},
};
use crate::{
    layout::{Band, BandKind, Block, BlockKind, Strip},
    units::Rect,
};

/// In pages. A picture behind the text that is taller than this is wallpaper, whose proportions do not matter.
const MAX_SCENE: f64 = 1.1;

/// Slices a strip that was captured as drawing operations. `room` is the height of a page.
pub(crate) fn from_marks(marks: &[Mark], blocks: Vec<Block>, room: f64) -> Strip {
    let pictures = standing_pictures(&blocks, room);
    let surroundings = Surroundings::new(marks, &pictures, room);
    let roles: Vec<Role> = marks.par_iter().map(|mark| surroundings.role_of(mark)).collect();

    let mut drawn_pictures: Vec<(Rect, f64)> = pictures.iter().map(|block| (Rect::NOTHING, block.alignment)).collect();
    let (mut extents, mut backdrops, mut rigid) = (Vec::new(), Vec::new(), Vec::new());
    for (mark, role) in marks.iter().zip(roles) {
        let rows = mark.rect.top..mark.rect.bottom;
        match role {
            Role::Ink(ink) => extents.push(Extent::new(rows, ink)),
            Role::PartOfPicture(picture) => {
                match picture {
                    Some(index) => drawn_pictures[index].0 = drawn_pictures[index].0.union(&mark.rect),
                    None => drawn_pictures.push((mark.rect, 0.5)),
                }
                extents.push(Extent { detail: &mark.detail, ..Extent::new(rows, Ink::Picture) });
            }
            Role::Backdrop { caps: (top, bottom) } => {
                extents.push(Extent::new(rows.start..rows.start + top, Ink::Rule));
                extents.push(Extent::new(rows.end - bottom..rows.end, Ink::Rule));
                let is_scene = matches!(mark.kind, MarkKind::Image | MarkKind::Drawing)
                    && rows.end - rows.start <= MAX_SCENE * room;
                rigid.extend(is_scene.then(|| rows.clone()));
                backdrops.push(rows);
            }
            Role::Unseen => {}
        }
    }
    drawn_pictures.retain(|(rect, _)| !rect.is_empty());
    // The blank rows inside a drawing are part of it.
    extents.extend(drawn_pictures.iter().map(|(rect, _)| Extent::new(rect.top..rect.bottom, Ink::Picture)));

    let mut bands = Profile::of(&extents).bands(room);
    anchor_pictures(&mut bands, &drawn_pictures);
    let last_row = bands.last().map_or(0.0, |band| band.bottom.0);
    backdrops.retain(|rows| rows.start > 1.0 || rows.end < last_row);
    Strip { backdrops, rigid, ..Strip::new(bands, blocks) }
}

/// The page's pictures from top to bottom, without those that are wallpaper behind its text.
fn standing_pictures(blocks: &[Block], room: f64) -> Vec<&Block> {
    let lines_over = |picture: &Block| {
        let beside = blocks.iter().filter(|block| block.is_text() && picture.rect().grown(1.0).contains(&block.rect()));
        beside.map(|block| block.lines.len()).sum::<usize>()
    };
    let mut pictures: Vec<_> = blocks
        .par_iter()
        .filter(|block| block.kind == BlockKind::Picture && (block.height() <= room || lines_over(block) < 2))
        .collect();
    pictures.sort_by(|a, b| a.top.0.total_cmp(&b.top.0));
    pictures
}

/// Tells each picture band where its pictures lie, so that they keep their alignment when they shrink.
fn anchor_pictures(bands: &mut [Band], pictures: &[(Rect, f64)]) {
    for (rect, alignment) in pictures {
        let at = bands.partition_point(|band| band.bottom.0 < rect.middle());
        let Some(band) = bands.get_mut(at).filter(|band| band.kind == BandKind::Picture) else { continue };
        if band.across.is_empty() {
            band.across = rect.left..rect.right;
            band.anchor = rect.left + alignment * rect.width();
        } else {
            band.across = band.across.start.min(rect.left)..band.across.end.max(rect.right);
            band.anchor = (band.across.start + band.across.end) / 2.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mark(kind: MarkKind, rect: [f64; 4]) -> Mark {
        Mark { kind, rect: rect.into(), detail: Vec::new() }
    }

    fn bands(marks: &[Mark]) -> Vec<(BandKind, f64, f64)> {
        from_marks(marks, Vec::new(), 960.0).bands.iter().map(|band| (band.kind, band.top.0, band.bottom.0)).collect()
    }

    const PLAIN_BOX: MarkKind = MarkKind::Box { caps: (0.0, 0.0) };

    #[test]
    fn backgrounds_and_vertical_rules_leave_gaps_open() {
        let marks = [
            mark(PLAIN_BOX, [0.0, 0.0, 720.0, 300.0]),
            mark(PLAIN_BOX, [200.0, 0.0, 202.0, 300.0]),
            mark(MarkKind::Text, [10.0, 10.0, 100.0, 25.0]),
            mark(PLAIN_BOX, [0.0, 50.0, 720.0, 51.0]),
            mark(MarkKind::Image, [10.0, 100.0, 100.0, 200.0]),
        ];
        let expected = [(BandKind::Text, 10.0, 25.0), (BandKind::Rule, 50.0, 51.0), (BandKind::Picture, 100.0, 200.0)];
        assert_eq!(bands(&marks), expected);
    }

    #[test]
    fn a_coloured_box_with_nothing_in_or_beside_it_is_content() {
        assert_eq!(bands(&[mark(PLAIN_BOX, [0.0, 20.0, 200.0, 220.0])]), [(BandKind::Text, 20.0, 220.0)]);
    }

    #[test]
    fn a_picture_with_text_beside_it_cannot_shrink() {
        let marks =
            [mark(MarkKind::Image, [0.0, 0.0, 100.0, 100.0]), mark(MarkKind::Text, [110.0, 90.0, 200.0, 105.0])];
        assert_eq!(bands(&marks), [(BandKind::Text, 0.0, 105.0)]);
    }

    #[test]
    fn a_tall_picture_offers_its_quietest_rows_for_cutting() {
        let mut detail = vec![500; 250];
        (detail[80], detail[160]) = (0, 0);
        let tall = Mark { detail, ..mark(MarkKind::Image, [0.0, 0.0, 100.0, 2500.0]) };
        let rows = &from_marks(&[tall], Vec::new(), 960.0).bands[0].quiet_rows;
        assert_eq!(rows.iter().map(|row| (row.0 / 10.0) as u32).collect::<Vec<_>>(), [80, 160]);
    }
}
