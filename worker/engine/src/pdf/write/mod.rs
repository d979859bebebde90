//! Deals a drawing's items out to the pages of a layout.

mod content;
mod marks;
mod painter;
mod placement;
mod text;

use std::collections::HashMap;

use lopdf::{Object, ObjectId, dictionary, text_string};
use percent_encoding::percent_decode;
use rayon::prelude::*;

use self::{
    painter::Painter,
    placement::{PICTURE_SLACK, Run},
};
use super::{
    Pdf, array,
    drawing::{Drawing, Shape, Target},
    navigation::{self, Bookmark, Spot},
};
use crate::{
    geometry::Geometry,
    layout::{Block, BlockKind, Layout},
    units::{Matrix, Rect},
};

/// Room left above a link's target, in points.
const TARGET_HEADROOM: f64 = 6.0;

/// One page being written.
struct Sheet<'a> {
    id: ObjectId,
    to_paper: Matrix,
    body: Run<'a>,
    heads: Vec<Run<'a>>,
}

/// Writes the pages, their links and the outline. Each page gets only what shows on it.
pub(crate) fn write(
    mut drawing: Drawing,
    layout: &Layout,
    blocks: &[Block],
    anchors: &[(String, f64)],
    pictures: &[Rect],
    geometry: &Geometry,
) -> Pdf {
    let frame = geometry.frame();
    let first_drop = if layout.skips_first_room { 0.0 } else { (frame.room.0 - frame.first_room.0).max(0.0) };
    let sheets: Vec<Sheet> = (layout.pages.iter().enumerate())
        .map(|(number, page)| Sheet {
            id: drawing.document.new_object_id(),
            to_paper: geometry.to_paper(if number == 0 { first_drop } else { 0.0 }, page.page_shrink),
            body: Run::body(page, &layout.bands),
            heads: page.heads.iter().map(Run::head).collect(),
        })
        .collect();
    let settings: Vec<ObjectId> =
        drawing.settings.iter().map(|settings| drawing.document.add_object(settings.clone())).collect();

    let (canvas, items) = deal_items(&drawing, &sheets, layout, geometry);
    let anchors: Vec<(Vec<u8>, Spot)> =
        anchors.iter().map(|(name, row)| (name.clone().into(), spot(&sheets, *row))).collect();
    let links = deal_links(&drawing, &sheets, &anchors);
    let write_page = |(number, links): (usize, Vec<Object>)| {
        let (sheet, own) = (&sheets[number], &items[number]);
        let numbers = (drawing.document.max_id + 1 + number as u32..).step_by(sheets.len());
        let mut painter = Painter::new(&drawing, &settings, numbers, sheet.to_paper, geometry);
        canvas.iter().for_each(|item| painter.fill_page(*item, &sheet.body));
        for head in &sheet.heads {
            let mut earlier = items[overlapped(&sheets, head.rows.start, head.rows.end)].concat();
            earlier.sort_unstable();
            earlier.dedup();
            painter.paint(&earlier, head);
        }
        painter.paint(own, &sheet.body);
        let (mut page, mut objects, placed) = painter.finish();
        let tagged = (sheet.id, placed, marks::keys_of(&links));
        page.set("MediaBox", array([0.0, 0.0, geometry.paper.width.0, geometry.paper.height.0], 2));
        if !links.is_empty() {
            page.set("Annots", links);
        }
        objects.push((sheet.id, page.into()));
        (objects, tagged)
    };
    let (objects, tagged): (Vec<_>, Vec<_>) = links.into_par_iter().enumerate().map(write_page).unzip();
    let objects: Vec<_> = objects.into_iter().flatten().collect();
    let mut structure = drawing.structure.take();
    if let Some(tree) = &mut structure {
        marks::carry_over(tree, tagged.into_iter());
    }

    let (printed_sizes, mut document) = (printed_sizes(&drawing, geometry), drawing.document);
    document.max_id = objects.iter().fold(document.max_id, |last, (id, _)| last.max(id.0));
    document.objects.extend(objects);
    let headings =
        blocks.iter().filter(|block| block.kind == BlockKind::Heading && block.level > 0 && !block.text.is_empty());
    let bookmark = |heading: &Block| Bookmark {
        title: heading.text.clone(),
        level: heading.level,
        spot: spot(&sheets, heading.top.0),
    };
    let (pages, bookmarks) = (sheets.iter().map(|sheet| sheet.id).collect(), headings.map(bookmark).collect());
    Pdf {
        document,
        pages,
        bookmarks,
        anchors,
        structure,
        printed_sizes,
        is_encoded: drawing.is_encoded,
        spots: pictures.iter().map(|picture| place_of(&sheets, picture)).collect(),
        ..Pdf::default()
    }
}

fn printed_sizes(drawing: &Drawing, geometry: &Geometry) -> HashMap<ObjectId, (f64, f64)> {
    let mut sizes = HashMap::<ObjectId, (f64, f64)>::new();
    for item in &drawing.items {
        if let Shape::Image { id, matrix: Matrix([a, b, c, d, ..]) } = item.shape {
            let (width, height) = sizes.entry(id).or_default();
            (*width, *height) =
                (width.max(a.hypot(b) * geometry.points_per_px()), height.max(c.hypot(d) * geometry.points_per_px()));
        }
    }
    sizes
}

/// The page that shows all of a picture, and where.
fn place_of(sheets: &[Sheet], picture: &Rect) -> Option<(usize, Rect)> {
    let pages = overlapped(sheets, picture.top + PICTURE_SLACK, picture.bottom - PICTURE_SLACK);
    let Sheet { body, to_paper, .. } = &sheets[pages.start.min(sheets.len() - 1)];
    (pages.len() <= 1).then(|| (pages.start, body.place_rigidly(picture).then(to_paper).bounds(picture)))
}

/// The pages that show any of the rows from `top` to `bottom`.
fn overlapped(sheets: &[Sheet], top: f64, bottom: f64) -> std::ops::Range<usize> {
    let first = sheets.partition_point(|sheet| sheet.body.rows.end <= top);
    first..sheets.partition_point(|sheet| sheet.body.rows.start <= bottom).max(first)
}

/// The backgrounds of the whole strip, and the other items on each page.
fn deal_items(
    drawing: &Drawing,
    sheets: &[Sheet],
    layout: &Layout,
    geometry: &Geometry,
) -> (Vec<usize>, Vec<Vec<usize>>) {
    let last_row = layout.bands.last().map_or(0.0, |band| band.bottom.0);
    let whole = Rect::from([geometry.left, 0.0, geometry.left + geometry.width, last_row]);
    let is_canvas = |index: &usize| {
        let item = &drawing.items[*index];
        let is_plain = matches!(&item.shape, Shape::Path { path, operator: "f", .. } if path.is_rect());
        is_plain
            && item.scope.is_none()
            && item.paint.mask.is_none()
            && drawing.marks[*index].rect.grown(1.0).contains(&whole)
    };
    let canvas: Vec<usize> = (0..drawing.items.len()).take_while(is_canvas).collect();
    let mut items = vec![Vec::new(); sheets.len()];
    for (index, mark) in drawing.marks.iter().enumerate().skip(canvas.len()) {
        items[overlapped(sheets, mark.rect.top, mark.rect.bottom)].iter_mut().for_each(|page| page.push(index));
    }
    (canvas, items)
}

fn deal_links(drawing: &Drawing, sheets: &[Sheet], anchors: &[(Vec<u8>, Spot)]) -> Vec<Vec<Object>> {
    let anchors: HashMap<&[u8], Spot> = anchors.iter().rev().map(|(name, spot)| (&name[..], *spot)).collect();
    let mut links = vec![Vec::new(); sheets.len()];
    for link in &drawing.links {
        let target = match &link.target {
            Target::Anchor(name) => {
                match anchors.get(&name[..]).or_else(|| anchors.get(&percent_decode(name).collect::<Vec<_>>()[..])) {
                    Some(spot) => ("Dest", spot.destination()),
                    None if name.is_empty() || name.eq_ignore_ascii_case(b"top") => {
                        ("Dest", spot(sheets, 0.0).destination())
                    }
                    None => continue,
                }
            }
            Target::Url(url) if url.starts_with(b"javascript:") => continue,
            Target::Url(url) => {
                ("A", dictionary! { "S" => "URI", "URI" => Object::string_literal(url.clone()) }.into())
            }
        };
        for number in overlapped(sheets, link.rect.top, link.rect.bottom) {
            let Sheet { body, to_paper, .. } = &sheets[number];
            let shown = Rect {
                top: link.rect.top.max(body.rows.start),
                bottom: link.rect.bottom.min(body.rows.end),
                ..link.rect
            };
            if shown.height() >= (link.rect.height() / 3.0).min(8.0) {
                let Rect { left, top, right, bottom } = body.place(&shown).then(to_paper).bounds(&shown);
                let mut placed = navigation::link([left, top, right, bottom], target.clone());
                link.key.into_iter().for_each(|key| placed.set("StructParent", key));
                if !link.description.is_empty() {
                    placed.set("Contents", text_string(&link.description));
                }
                links[number].push(placed.into());
            }
        }
    }
    links
}

/// Where a row of the strip ended up. One in a dropped gap leads to the top of the next page.
fn spot(sheets: &[Sheet], row: f64) -> Spot {
    // An element starts a little above its first letters, and so may start in the previous page's last gap.
    let number = sheets.partition_point(|sheet| sheet.body.last_ink <= row + 1.0).min(sheets.len() - 1);
    let Sheet { id, to_paper, body, .. } = &sheets[number];
    let y = body.row_on_page(row.max(body.rows.start).min(body.rows.end));
    Spot { page: *id, y: Some(to_paper.apply((0.0, y)).1 + TARGET_HEADROOM) }
}
