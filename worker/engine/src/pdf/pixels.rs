//! Decodes the images in Chrome's PDFs.

use image::{DynamicImage, GrayImage, ImageFormat, RgbImage};
use lopdf::{Document, Object, ObjectId, Stream};

/// The image's colour samples, without its mask. None for an encoding that Chrome does not write.
pub(super) fn decode(document: &Document, id: ObjectId) -> Option<DynamicImage> {
    let stream = document.get_object(id).ok()?.as_stream().ok()?;
    if is_jpeg(stream) {
        return image::load_from_memory_with_format(&stream.content, ImageFormat::Jpeg).ok();
    }
    let number = |key: &[u8]| u32::try_from(stream.dict.get(key).and_then(Object::as_i64).ok()?).ok();
    let (width, height) = (number(b"Width")?, number(b"Height")?);
    let samples = stream.get_plain_content().ok().filter(|_| number(b"BitsPerComponent") == Some(8))?;
    match samples.len().checked_div(width as usize * height as usize)? {
        1 => GrayImage::from_raw(width, height, samples).map(DynamicImage::from),
        3 => RgbImage::from_raw(width, height, samples).map(DynamicImage::from),
        _ => None,
    }
}

pub(super) fn is_jpeg(stream: &Stream) -> bool {
    stream.filters().is_ok_and(|filters| filters == [b"DCTDecode"])
}

/// For each row, how many of its samples differ clearly from those of the pixel to their left.
pub(super) fn row_detail(image: &DynamicImage) -> Vec<u16> {
    /// JPEG noise stays under this.
    const CLEAR: u8 = 12;
    let channels = usize::from(image.color().bytes_per_pixel());
    let edges =
        |row: &[u8]| row.iter().zip(&row[channels..]).filter(|(left, right)| left.abs_diff(**right) > CLEAR).count();
    let rows = image.as_bytes().chunks_exact(image.width().max(1) as usize * channels);
    rows.map(|row| edges(row).min(60_000) as u16).collect()
}
