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
    geometry::{Columns, Geometry},
    layout::{Block, BlockKind, Layout, Page, Slice},
    units::{Matrix, Rect},
};

/// Room left above a link's target, in points.
const TARGET_HEADROOM: f64 = 6.0;

/// Rows of the strip that stand together on a page: a column of text, its notes, or a title over both columns.
struct Part<'a> {
    /// From 0.
    page: usize,
    id: ObjectId,
    to_paper: Matrix,
    body: Run<'a>,
    heads: Vec<Run<'a>>,
    /// The height of the notes under it.
    foot: f64,
    is_notes: bool,
}

/// In the order of their rows.
fn parts_of<'a>(
    layout: &'a Layout,
    masthead: Option<&'a Slice>,
    ids: &[ObjectId],
    geometry: &Geometry,
) -> Vec<Part<'a>> {
    let part = |page: usize, to_paper, body| Part {
        page,
        id: ids[page],
        to_paper,
        body,
        heads: Vec::new(),
        foot: 0.0,
        is_notes: false,
    };
    let to_paper = |page: &Page, shrink| {
        Matrix::shift(page.column as f64 * geometry.columns.step, 0.0).then(&geometry.to_paper(page.drop, shrink))
    };
    let drop = geometry.first_room.map_or(0.0, |room| (geometry.room() - room.0).max(0.0));
    let masthead = masthead.map(|slice| part(0, geometry.to_paper(drop, 0.0), Run::apart(slice)));
    let texts = layout.pages.iter().filter(|page| !page.bands.is_empty()).map(|page| Part {
        heads: page.heads.iter().map(Run::head).collect(),
        foot: page.foot.as_ref().map_or(0.0, |foot| foot.to.end - foot.to.start + geometry.columns.note_space),
        ..part(page.sheet, to_paper(page, page.page_shrink), Run::body(page, &layout.bands))
    });
    let notes = |page: &'a Page| {
        Some(Part { is_notes: true, ..part(page.sheet, to_paper(page, 0.0), Run::apart(page.foot.as_ref()?)) })
    };
    masthead.into_iter().chain(texts).chain(layout.pages.iter().filter_map(notes)).collect()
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
    let count = layout.pages.last().map_or(0, |last| last.sheet + 1);
    let pages: Vec<ObjectId> = (0..count).map(|_| drawing.document.new_object_id()).collect();
    let rows = 0.0..geometry.columns.masthead;
    let masthead = (!rows.is_empty()).then(|| Slice { from: rows.clone(), to: rows, picture: None });
    let parts = parts_of(layout, masthead.as_ref(), &pages, geometry);
    let mut on_page = vec![Vec::new(); count];
    parts.iter().enumerate().for_each(|(index, part)| on_page[part.page].push(index));
    let settings: Vec<ObjectId> =
        drawing.settings.iter().map(|settings| drawing.document.add_object(settings.clone())).collect();

    let (canvas, items) = deal_items(&drawing, &parts, layout, geometry);
    let anchors: Vec<(Vec<u8>, Spot)> =
        anchors.iter().map(|(name, row)| (name.clone().into(), spot(&parts, *row))).collect();
    let links = deal_links(&drawing, &parts, &anchors, count);
    let write_page = |(number, links): (usize, Vec<Object>)| {
        let numbers = (drawing.document.max_id + 1 + number as u32..).step_by(count);
        let mut painter = Painter::new(&drawing, &settings, numbers);
        for (turn, &index) in on_page[number].iter().enumerate() {
            let part = &parts[index];
            painter.begin(part.to_paper, geometry, if turn == 0 && !canvas.is_empty() { 0.0 } else { part.foot });
            canvas.iter().filter(|_| turn == 0).for_each(|item| painter.fill_page(*item, &part.body));
            for head in &part.heads {
                let mut earlier = items[overlapped(&parts, head.rows.start, head.rows.end)].concat();
                earlier.sort_unstable();
                earlier.dedup();
                painter.paint(&earlier, head);
            }
            painter.paint(&items[index], &part.body);
            if part.is_notes {
                let Columns { rule, note_space, .. } = geometry.columns;
                painter.rule(rule, part.body.row_on_page(part.body.rows.start) - note_space / 3.0);
            }
        }
        let (mut page, mut objects, placed) = painter.finish();
        let tagged = (pages[number], placed, marks::keys_of(&links));
        page.set("MediaBox", array([0.0, 0.0, geometry.paper.width.0, geometry.paper.height.0], 2));
        if !links.is_empty() {
            page.set("Annots", links);
        }
        objects.push((pages[number], page.into()));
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
        spot: spot(&parts, heading.top.0),
    };
    let bookmarks = headings.map(bookmark).collect();
    Pdf {
        document,
        pages,
        bookmarks,
        anchors,
        structure,
        printed_sizes,
        is_encoded: drawing.is_encoded,
        spots: pictures.iter().map(|picture| place_of(&parts, picture)).collect(),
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
fn place_of(parts: &[Part], picture: &Rect) -> Option<(usize, Rect)> {
    let pages = overlapped(parts, picture.top + PICTURE_SLACK, picture.bottom - PICTURE_SLACK);
    let Part { page, body, to_paper, .. } = &parts[pages.start.min(parts.len() - 1)];
    (pages.len() <= 1).then(|| (*page, body.place_rigidly(picture).then(to_paper).bounds(picture)))
}

/// The parts that show any of the rows from `top` to `bottom`.
fn overlapped(parts: &[Part], top: f64, bottom: f64) -> std::ops::Range<usize> {
    let first = parts.partition_point(|part| part.body.rows.end <= top);
    first..parts.partition_point(|part| part.body.rows.start <= bottom).max(first)
}

/// The backgrounds of the whole strip, and the other items in each part.
fn deal_items(
    drawing: &Drawing,
    parts: &[Part],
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
    let mut items = vec![Vec::new(); parts.len()];
    for (index, mark) in drawing.marks.iter().enumerate().skip(canvas.len()) {
        items[overlapped(parts, mark.rect.top, mark.rect.bottom)].iter_mut().for_each(|page| page.push(index));
    }
    (canvas, items)
}

fn deal_links(drawing: &Drawing, parts: &[Part], anchors: &[(Vec<u8>, Spot)], pages: usize) -> Vec<Vec<Object>> {
    let anchors: HashMap<&[u8], Spot> = anchors.iter().rev().map(|(name, spot)| (&name[..], *spot)).collect();
    let mut links = vec![Vec::new(); pages];
    for link in &drawing.links {
        let target = match &link.target {
            Target::Anchor(name) => {
                match anchors.get(&name[..]).or_else(|| anchors.get(&percent_decode(name).collect::<Vec<_>>()[..])) {
                    Some(spot) => ("Dest", spot.destination()),
                    None if name.is_empty() || name.eq_ignore_ascii_case(b"top") => {
                        ("Dest", spot(parts, 0.0).destination())
                    }
                    None => continue,
                }
            }
            Target::Url(url) if url.starts_with(b"javascript:") => continue,
            Target::Url(url) => {
                ("A", dictionary! { "S" => "URI", "URI" => Object::string_literal(url.clone()) }.into())
            }
        };
        for number in overlapped(parts, link.rect.top, link.rect.bottom) {
            let Part { page, body, to_paper, .. } = &parts[number];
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
                links[*page].push(placed.into());
            }
        }
    }
    links
}

/// Where a row of the strip ended up. One in a dropped gap leads to the top of the next page.
fn spot(parts: &[Part], row: f64) -> Spot {
    // An element starts a little above its first letters, and so may start in the previous page's last gap.
    let number = parts.partition_point(|part| part.body.last_ink <= row + 1.0).min(parts.len() - 1);
    let Part { id, to_paper, body, .. } = &parts[number];
    let y = body.row_on_page(row.max(body.rows.start).min(body.rows.end));
    Spot { page: *id, y: Some(to_paper.apply((0.0, y)).1 + TARGET_HEADROOM) }
}
