//! Captures the strip as pixels. Each tile is sliced and encoded while the next is taken, and then forgotten.

use std::{ops::Range, sync::Arc};

use image::{ImageFormat, RgbImage};

use super::{Captured, geometry};
use crate::{
    capture::Page,
    compute::on_rayon,
    error::{Error, Result},
    job::{Job, Stage},
    layout::Block,
    options::Options,
    pdf::{self, Encoded, PictureQuality},
    slice::{self, Sliced, Tile},
    survey::{Survey, TextLayer},
    units::{Matrix, PT_PER_PX, Rect},
};

/// Some machines cannot take a screenshot much larger than this, in device pixels each way.
const MAX_TILE: f64 = 7600.0;
/// A tile is a multiple of this many CSS pixels and the zoom one of its inverse, so tiles meet on whole device pixels.
const GRID: f64 = 4.0;

pub(super) async fn capture(page: &Page<'_>, survey: &Survey, job: &Job) -> Result<Captured> {
    let (window, room) = (survey.window, geometry(job, survey).room());
    let zoom = ((job.options.zoom.min(MAX_TILE / window.width()) * GRID).floor() / GRID).max(1.0 / GRID);
    let tallest = page.scrolling_height(survey).unwrap_or(f64::MAX).min(MAX_TILE / zoom);
    // Each screenshot overlaps the next by one step of the grid.
    let (step, height) = (((tallest / GRID).floor() - 1.0) * GRID, window.bottom.ceil());
    let closed = Arc::new(slice::picture_rows(&survey.blocks, room));
    let (mut tiles, mut working) = (Vec::new(), None);
    for top in (0..(height / step).ceil() as usize).map(|tile| tile as f64 * step) {
        let png = page.screenshot(survey, top, (top + step + GRID).min(height), zoom).await?;
        let (closed, options) = (closed.clone(), job.options.clone());
        let work = on_rayon(move || {
            let image =
                image::load_from_memory_with_format(&png, ImageFormat::Png).map_err(Error::internal)?.into_rgb8();
            let rows = 0..(image.height() as usize).min((step * zoom) as usize);
            if (rows.len() as f64) < (height - top).min(step) * zoom - 1.0 {
                return Err(Error::internal("Chrome's screenshot is shorter than was asked for"));
            }
            Ok(process(&Tile { image: &image, rows, origin: (top * zoom) as usize, zoom, noise: 0 }, &closed, &options))
        });
        if let Some(previous) = working.replace(work) {
            tiles.push(previous.await?);
        }
    }
    let text = page.text_layer().await?;
    job.begin(Stage::Slice);
    if let Some(last) = working {
        tiles.push(last.await?);
    }
    let blocks = survey.blocks.clone();
    on_rayon(move || Ok(join(tiles, text, Some(blocks), &window, zoom, room))).await
}

/// A screenshot that was taken elsewhere, scaled to `window`. `noise` is how far its equal pixels may differ.
pub(super) fn from_image(image: &RgbImage, noise: u8, window: &Rect, room: f64, options: &Options) -> Captured {
    let (zoom, height) = (f64::from(image.width()) / window.width(), image.height() as usize);
    let tile = Tile { image, rows: 0..height, origin: 0, zoom, noise };
    join(vec![process(&tile, &[], options)], TextLayer::default(), None, window, zoom, room)
}

fn process(tile: &Tile, closed: &[Range<f64>], options: &Options) -> (Sliced, Encoded) {
    let sliced = tile.slice(closed, options.min_gap.0.0 / PT_PER_PX);
    let encoded = pdf::encode_tile(tile, &sliced.pieces, &PictureQuality::of(options));
    (sliced, encoded)
}

fn join(
    tiles: Vec<(Sliced, Encoded)>,
    text: TextLayer,
    blocks: Option<Vec<Block>>,
    window: &Rect,
    zoom: f64,
    room: f64,
) -> Captured {
    let (sliced, encoded): (Vec<_>, Vec<_>) = tiles.into_iter().unzip();
    let images: Vec<Rect> = encoded
        .iter()
        .flat_map(Encoded::image_rects)
        .map(|rect| Matrix::shift(window.left, 0.0).bounds(&rect))
        .collect();
    Captured {
        strip: slice::from_tiles(&sliced, zoom, &images, blocks, room),
        drawing: pdf::draw(encoded, text, window, zoom),
    }
}
