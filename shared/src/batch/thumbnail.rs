//! Small pictures of a PDF's pages.

use anyhow::{Context, Result, anyhow};
use hayro::{
    PixmapSettings, RenderCache, RenderSettings,
    hayro_interpret::InterpreterSettings,
    hayro_syntax::{LoadPdfError, Pdf},
};
use image::{RgbImage, codecs::jpeg::JpegEncoder};

const JPEG_QUALITY: u8 = 80;
/// Keeps a very long, narrow page from becoming a huge picture.
const MAX_HEIGHT_IN_WIDTHS: f32 = 4.0;

/// Whether a PDF that pagefit wrote needs a password. Blocks.
pub fn is_locked(pdf: &[u8]) -> bool {
    matches!(Pdf::new(pdf.to_vec()), Err(LoadPdfError::Decryption(_)))
}

/// A JPEG of each of `pages`, which count from 1. Blocks. Meant for PDFs that pagefit wrote, not for strangers'.
pub fn render(pdf: Vec<u8>, pages: impl IntoIterator<Item = usize>, width: u16) -> Result<Vec<Vec<u8>>> {
    let pdf = Pdf::new(pdf).map_err(|error| anyhow!("the PDF cannot be read: {error:?}"))?;
    let cache = RenderCache::default();
    let render = |number: usize| {
        let page = pdf.pages().get(number.wrapping_sub(1)).with_context(|| format!("there is no page {number}"))?;
        let (across, down) = page.render_dimensions();
        let scale = f32::from(width) / across.max(down / MAX_HEIGHT_IN_WIDTHS);
        let size =
            PixmapSettings { x_scale: scale, y_scale: scale, bg_color: hayro::vello_cpu::color::palette::css::WHITE };
        let pixmap = hayro::render(
            page,
            &cache,
            &InterpreterSettings::default(),
            &RenderSettings { hinting: false, ..RenderSettings::default() },
            &size,
        );
        let samples = pixmap.data().iter().flat_map(|pixel| [pixel.r, pixel.g, pixel.b]).collect();
        let image = RgbImage::from_raw(pixmap.width().into(), pixmap.height().into(), samples)
            .context("the page has no size")?;
        let mut jpeg = Vec::new();
        JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode_image(&image)?;
        Ok(jpeg)
    };
    pages.into_iter().map(render).collect()
}
