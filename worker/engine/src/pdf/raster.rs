//! Turns tiles of pixels into a [`Drawing`]: painted backgrounds, encoded pieces, and the real text underneath.

use std::{collections::BTreeMap, ops::Range};

use image::{GenericImageView, RgbImage};
use lopdf::{Document, Stream};
use rayon::prelude::*;

use super::{
    compress::{Quality, encode_screenshot},
    drawing::{Colour, Drawing, Item, Link, Paint, Path, Shape, Target},
    text_layer,
};
use crate::{
    slice::{Mark, MarkKind, Piece, Tile},
    survey::TextLayer,
    units::{Matrix, Rect},
};

/// A row with more runs of colour than this is stored, not painted.
const MAX_PAINTED_RUNS: usize = 48;
/// Each background reaches this far under the next, so that no hairline opens between them.
const UNDERLAP: f64 = 1.0;

/// One tile's pixels, reduced to what goes into the PDF. Rows and columns are the strip's pixels.
pub(crate) struct Encoded {
    backgrounds: Vec<(Range<usize>, Vec<ColourRun>)>,
    images: Vec<(Rect, Stream)>,
}

/// The column at which a colour starts.
type ColourRun = (usize, [u8; 3]);

pub(crate) fn encode_tile(tile: &Tile, pieces: &[Piece], quality: &Quality) -> Encoded {
    let width = tile.image.width() as usize;
    let runs_of = |y: usize| {
        let starts = [0].into_iter().chain(tile.edges(y).map(|x| x + 1)).take(MAX_PAINTED_RUNS + 1);
        Some(starts.map(|x| (x, tile.image.get_pixel(x as u32, y as u32).0)).collect::<Vec<_>>())
            .filter(|runs| runs.len() <= MAX_PAINTED_RUNS)
    };
    let encode = |(at, piece): (usize, &Piece)| {
        let Range { start, end } = piece.rows;
        // What lies around a piece is taken to go on behind it, and only the columns that differ from that are stored.
        let behind = if piece.is_gap {
            Some(start)
        } else {
            at.checked_sub(1).map(|_| start - 1).or(pieces.get(at + 1).map(|_| end))
        };
        let background = behind.and_then(|y| Some((y, runs_of(y)?)));
        let columns = background.as_ref().map_or(Some(0..width), |(behind, _)| {
            let differing = |y| tile.differing(tile.row(y), tile.row(*behind));
            let spans = (start..end).filter_map(|y| Some(differing(y).next()?..differing(y).next_back()? + 1));
            spans.reduce(|all, span| all.start.min(span.start)..all.end.max(span.end))
        });
        // Where content runs on into the next tile, one row is stored twice, again against a hairline.
        let bottom =
            if end == tile.rows.end && !piece.is_gap { (end + 1).min(tile.image.height() as usize) } else { end };
        let image = columns.map(|columns| {
            let part: RgbImage = tile
                .image
                .view(columns.start as u32, start as u32, columns.len() as u32, (bottom - start) as u32)
                .to_image();
            let rect = [columns.start, tile.origin + start, columns.end, tile.origin + bottom]
                .map(|pixel| pixel as f64 / tile.zoom);
            (rect.into(), encode_screenshot(part, quality))
        });
        (background.map(|(_, runs)| (tile.origin + start..tile.origin + end, runs)), image)
    };
    let (backgrounds, images): (Vec<_>, Vec<_>) = pieces.par_iter().enumerate().map(encode).unzip();
    Encoded { backgrounds: backgrounds.into_iter().flatten().collect(), images: images.into_iter().flatten().collect() }
}

impl Encoded {
    pub fn image_rects(&self) -> impl Iterator<Item = Rect> {
        self.images.iter().map(|(rect, _)| *rect)
    }
}

/// `window` is the part of the strip that the tiles show; their columns count from its left.
pub(crate) fn draw(tiles: Vec<Encoded>, text: TextLayer, window: &Rect, zoom: f64) -> Drawing {
    let mut drawing = Drawing { document: Document::with_version("1.5"), is_encoded: true, ..Drawing::new() };
    let (backgrounds, images): (Vec<_>, Vec<_>) = tiles.into_iter().map(|tile| (tile.backgrounds, tile.images)).unzip();
    let backgrounds: Vec<_> = backgrounds.into_iter().flatten().collect();
    drawing.fill(*window, commonest_colour(&backgrounds, (window.width() * zoom) as usize));
    text_layer::add_words(&mut drawing, &text.words);
    for alike in backgrounds.chunk_by(|a, b| a.0.end == b.0.start && a.1 == b.1) {
        let (top, bottom) = (alike[0].0.start as f64 / zoom, alike[alike.len() - 1].0.end as f64 / zoom + UNDERLAP);
        let left_of = |run: &ColourRun| window.left + run.0 as f64 / zoom;
        for (at, run) in alike[0].1.iter().enumerate() {
            let right = alike[0].1.get(at + 1).map_or(window.right, |next| left_of(next) + UNDERLAP);
            drawing.fill(Rect { left: left_of(run), top, right, bottom }, run.1);
        }
    }
    for (rect, stream) in images.into_iter().flatten() {
        let rect = Matrix::shift(window.left, 0.0).bounds(&rect);
        let matrix = Matrix([rect.width(), 0.0, 0.0, -rect.height(), rect.left, rect.bottom]);
        let id = drawing.document.add_object(stream);
        drawing.push(Shape::Image { id, matrix }, MarkKind::Image, rect, [0; 3]);
    }
    let target = |href: String| match href.strip_prefix('#') {
        Some(name) => Target::Anchor(name.into()),
        None => Target::Url(href.into()),
    };
    drawing.links = text
        .links
        .into_iter()
        .map(|(href, rect)| Link { rect, target: target(href), key: None, description: String::new() })
        .collect();
    drawing
}

/// What fills the unused foot of a page.
fn commonest_colour(backgrounds: &[(Range<usize>, Vec<ColourRun>)], width: usize) -> [u8; 3] {
    let mut areas = BTreeMap::<[u8; 3], usize>::new();
    for (rows, runs) in backgrounds {
        let ends = runs.iter().skip(1).map(|(start, _)| *start).chain([width]);
        runs.iter().zip(ends).for_each(|((start, colour), end)| {
            *areas.entry(*colour).or_default() += rows.len() * end.saturating_sub(*start)
        });
    }
    areas.into_iter().max_by_key(|(_, area)| *area).map_or([u8::MAX; 3], |(colour, _)| colour)
}

impl Drawing {
    fn fill(&mut self, rect: Rect, colour: [u8; 3]) {
        let shape = Shape::Path { path: Path::rect(&rect), operator: "f", pen: Matrix::IDENTITY };
        self.push(shape, MarkKind::Box { caps: (0.0, 0.0) }, rect, colour);
    }

    pub(super) fn push(&mut self, shape: Shape, kind: MarkKind, rect: Rect, colour: [u8; 3]) {
        let colour = Colour::Rgb(colour.map(|sample| f32::from(sample) / 255.0));
        self.items.push(Item {
            shape,
            paint: Paint { fill: colour, stroke: colour, settings: 0, mask: None },
            scope: None,
            tags: Vec::new(),
            owner: None,
        });
        self.marks.push(Mark { kind, rect, detail: Vec::new() });
    }
}
