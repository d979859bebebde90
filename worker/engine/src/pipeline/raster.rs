//! Captures the strip as pixels. Each tile is sliced and encoded while the next is taken, and then forgotten.

use std::{ops::Range, sync::Arc};

use image::{ImageFormat, RgbImage};

use super::route::Content;
use crate::{
    capture::Camera,
    compute::on_rayon,
    error::{Error, Result},
    geometry::Geometry,
    job::Job,
    layout::Block,
    options::Options,
    pdf::{self, Encoded, PictureQuality},
    proof::Evidence,
    slice::{self, MarkKind, Sliced, Tile},
    survey::{Survey, TextLayer},
    units::{Matrix, PT_PER_PX, Rect},
};

/// Some machines cannot take a screenshot much larger than this, in device pixels each way.
const MAX_TILE: f64 = 7600.0;
/// A tile is a multiple of this many CSS pixels and the zoom one of its inverse, so tiles meet on whole device pixels.
const GRID: f64 = 4.0;

/// All that is kept of a page's pixels.
pub(super) struct Tiles {
    tiles: Vec<Reduced>,
    text: TextLayer,
    zoom: f64,
}

struct Reduced {
    sliced: Sliced,
    encoded: Encoded,
    /// The inventory's lines and pictures that have ink in this tile.
    seen: Vec<(MarkKind, Rect)>,
}

pub(super) async fn shoot(camera: &Camera<'_>, survey: &Survey, job: &Job) -> Result<Tiles> {
    let (window, room) = (survey.window, Geometry::of_strip(job, survey).room());
    let zoom = ((job.options.zoom.min(MAX_TILE / window.width()) * GRID).floor() / GRID).max(1.0 / GRID);
    let tallest = camera.scrolling_height(survey).unwrap_or(f64::MAX).min(MAX_TILE / zoom);
    // Each screenshot overlaps the next by one step of the grid.
    let (step, height) = (((tallest / GRID).floor() - 1.0) * GRID, window.bottom.ceil());
    let lines = survey.inventory.texts.iter().flat_map(|text| &text.lines).map(|line| (MarkKind::Text, *line));
    let expected: Arc<[_]> =
        lines.chain(survey.inventory.pictures.iter().map(|picture| (MarkKind::Image, picture.area))).collect();
    let closed = Arc::new(slice::picture_rows(&survey.blocks, room));
    let (mut tiles, mut working) = (Vec::new(), None);
    for top in (0..(height / step).ceil() as usize).map(|tile| tile as f64 * step) {
        let png = camera.screenshot(survey, top, (top + step + GRID).min(height), zoom).await?;
        let (closed, expected, options) = (closed.clone(), expected.clone(), job.options.clone());
        let work = on_rayon(move || {
            let image =
                image::load_from_memory_with_format(&png, ImageFormat::Png).map_err(Error::internal)?.into_rgb8();
            let rows = 0..(image.height() as usize).min((step * zoom) as usize);
            if (rows.len() as f64) < (height - top).min(step) * zoom - 1.0 {
                return Err(Error::internal("Chrome's screenshot is shorter than was asked for"));
            }
            let tile = Tile { image: &image, rows, origin: (top * zoom) as usize, zoom, noise: 0 };
            let has_ink =
                |(kind, rect): &&(MarkKind, Rect)| tile.has_ink(*kind, &Matrix::shift(-window.left, 0.0).bounds(rect));
            Ok(Reduced { seen: expected.iter().filter(has_ink).copied().collect(), ..reduce(&tile, &closed, &options) })
        });
        if let Some(previous) = working.replace(work) {
            tiles.push(previous.await?);
        }
    }
    let text = camera.text_layer().await?;
    if let Some(last) = working {
        tiles.push(last.await?);
    }
    Ok(Tiles { tiles, text, zoom })
}

fn reduce(tile: &Tile, closed: &[Range<f64>], options: &Options) -> Reduced {
    let sliced = tile.slice(closed, options.min_gap.0.0 / PT_PER_PX);
    let encoded = pdf::encode_tile(tile, &sliced.pieces, &PictureQuality::of(options));
    Reduced { sliced, encoded, seen: Vec::new() }
}

impl Tiles {
    /// A screenshot that was taken elsewhere, scaled to `window`. `noise` is how far its equal pixels may differ.
    pub fn from_image(image: &RgbImage, noise: u8, window: &Rect, options: &Options) -> Self {
        let (zoom, height) = (f64::from(image.width()) / window.width(), image.height() as usize);
        let tile = Tile { image, rows: 0..height, origin: 0, zoom, noise };
        Self { tiles: vec![reduce(&tile, &[], options)], text: TextLayer::default(), zoom }
    }

    pub fn join(self, blocks: Option<Vec<Block>>, window: &Rect, room: f64) -> (Content, Evidence) {
        let (sliced, encoded, seen): (Vec<_>, Vec<_>, Vec<_>) =
            self.tiles.into_iter().map(|tile| (tile.sliced, tile.encoded, tile.seen)).collect();
        let images: Vec<Rect> = encoded
            .iter()
            .flat_map(Encoded::image_rects)
            .map(|rect| Matrix::shift(window.left, 0.0).bounds(&rect))
            .collect();
        let strip = slice::from_tiles(&sliced, self.zoom, &images, blocks, room);
        (Content::Strip(pdf::draw(encoded, self.text, window, self.zoom).into(), strip), Evidence::Marks(seen.concat()))
    }
}
