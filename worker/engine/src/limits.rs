//! The most that one page may ask of pagefit.

use crate::error::{Error, ErrorKind};

/// All that one page may download.
pub(crate) const MAX_DOWNLOAD: u64 = 512 << 20;
/// Chrome needs some fifty times this to lay the HTML out.
pub(crate) const MAX_HTML: u64 = 64 << 20;
/// About a thousand Letter pages. Positions in Chrome's print lose precision beyond it.
pub(crate) const MAX_HEIGHT: f64 = 1_000_000.0;
pub(crate) const MAX_PICTURE_PIXELS: f64 = 150e6;

pub(crate) fn too_many_pixels(pixels: f64) -> Error {
    Error::new(
        ErrorKind::TooLarge,
        format!("a picture has {:.0} megapixels; the limit is {}", pixels / 1e6, MAX_PICTURE_PIXELS / 1e6),
    )
}
