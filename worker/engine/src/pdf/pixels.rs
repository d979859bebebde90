//! Decodes the images in Chrome's PDFs and in our own.

use image::{DynamicImage, GrayImage, ImageFormat, RgbImage};
use lopdf::{Document, Object, Stream};

/// The image's colour samples, without its mask. None for an encoding that neither Chrome nor pagefit writes.
pub(super) fn decode(document: &Document, image: &Stream) -> Option<DynamicImage> {
    let number = |key: &[u8]| {
        usize::try_from(image.dict.get(key).and_then(Object::as_i64).ok()?).ok().filter(|number| *number > 0)
    };
    let (width, height, bits) = (number(b"Width")?, number(b"Height")?, number(b"BitsPerComponent")?);
    let channels = channels_of(document, image.dict.get(b"ColorSpace").ok()?)
        .filter(|_| !image.dict.has(b"Decode") && !image.dict.has(b"Mask"))?;
    if is_jpeg(image) {
        let decoded = image::load_from_memory_with_format(&image.content, ImageFormat::Jpeg).ok()?;
        return Some(if channels == 1 { decoded.into_luma8().into() } else { decoded.into_rgb8().into() });
    }
    let mut samples = image.get_plain_content().ok()?;
    match image.dict.get(b"ColorSpace").and_then(Object::as_array).map(Vec::as_slice) {
        Ok([_, _, _, Object::String(palette, _)]) if bits <= 8 => {
            let index = |row: &[u8], x: usize| {
                usize::from(row.get(x * bits / 8).unwrap_or(&0) >> (8 - bits - x * bits % 8)) & ((1 << bits) - 1)
            };
            let indexes =
                samples.chunks((width * bits).div_ceil(8)).flat_map(|row| (0..width).map(move |x| index(row, x)));
            samples = indexes
                .flat_map(|index| palette.get(index * channels..(index + 1) * channels).unwrap_or_default())
                .copied()
                .collect();
        }
        _ if bits == 8 => {}
        _ => return None,
    }
    let (width, height) = (width.try_into().ok()?, height.try_into().ok()?);
    samples.truncate(width as usize * height as usize * channels);
    if channels == 1 {
        GrayImage::from_raw(width, height, samples).map(Into::into)
    } else {
        RgbImage::from_raw(width, height, samples).map(Into::into)
    }
}

fn channels_of(document: &Document, space: &Object) -> Option<usize> {
    match space {
        Object::Name(name) if name == b"DeviceGray" => Some(1),
        Object::Name(name) if name == b"DeviceRGB" => Some(3),
        Object::Array(parts) => match (parts.first()?.as_name().ok()?, parts.get(1)?) {
            (b"Indexed", base) if matches!(parts.get(3), Some(Object::String(..))) => channels_of(document, base),
            (b"ICCBased", profile) => {
                let channels =
                    document.dereference(profile).ok()?.1.as_stream().ok()?.dict.get(b"N").ok()?.as_i64().ok()?;
                matches!(channels, 1 | 3).then_some(channels as usize)
            }
            _ => None,
        },
        _ => None,
    }
}

/// The image's colour space, if that is an ICC profile.
pub(super) fn profile_of(image: &Stream) -> Option<&Object> {
    let space = image.dict.get(b"ColorSpace").ok()?;
    let parts = space.as_array().ok()?;
    if parts.len() == 4 { parts.get(1).filter(|base| base.as_array().is_ok()) } else { Some(space) }
}

pub(super) fn is_jpeg(image: &Stream) -> bool {
    image.filters().is_ok_and(|filters| filters == [b"DCTDecode"])
}

pub(super) fn is_grey(image: &Stream) -> bool {
    image.dict.get(b"ColorSpace").and_then(Object::as_name).is_ok_and(|space| space == b"DeviceGray")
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
