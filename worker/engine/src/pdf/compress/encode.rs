//! Encodes pixels in the way that suits them: JPEG for photographs, a palette or a predictor for the rest.

use std::collections::HashMap;

use image::{DynamicImage, RgbImage};
use jpeg_encoder::SamplingFactor;
use lopdf::{Object, Stream, StringFormat, dictionary};

use super::Quality;

/// In a photograph, fewer pixels than this share equal their left neighbour.
const MAX_FLAT_SHARE: f64 = 0.5;
/// JPEG's tables outweigh what it saves on an icon.
const MIN_JPEG_PIXELS: u32 = 4096;
/// Below this quality colour is stored at half resolution, which would blur coloured text.
const FULL_COLOUR_QUALITY: u8 = 85;
/// A run of one colour this long is a background, and keeps its exact colour.
const BACKGROUND_RUN: usize = 24;

/// For pixels that Chrome drew. The soft edges of letters lose nothing to the eye with sixteen shades.
pub(in crate::pdf) fn encode_screenshot(mut image: RgbImage, quality: &Quality) -> Stream {
    if quality.jpeg.is_some() && flat_share(image.as_raw(), 3) >= MAX_FLAT_SHARE {
        let (pixels, _) = image.as_chunks_mut::<3>();
        let mut backgrounds: Vec<[u8; 3]> = Vec::new();
        for run in pixels.chunk_by_mut(|a, b| a == b) {
            if run.len() >= BACKGROUND_RUN && backgrounds.len() < 16 && !backgrounds.contains(&run[0]) {
                backgrounds.push(run[0]);
            } else if run.len() < BACKGROUND_RUN && !backgrounds.contains(&run[0]) {
                run.fill(run[0].map(|sample| ((u16::from(sample) + 8) / 17 * 17) as u8));
            }
        }
    }
    encode(image.into(), &Quality { may_hold_text: true, ..*quality }, None, false)
}

/// An image object for `image`, which is grey or RGB with eight bits a sample. `space` is the RGB colour space.
pub(super) fn encode(image: DynamicImage, quality: &Quality, space: Option<&Object>, was_jpeg: bool) -> Stream {
    let is_grey =
        |image: &RgbImage| space.is_none() && image.pixels().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
    let image = if quality.grey || image.as_rgb8().is_some_and(is_grey) { image.into_luma8().into() } else { image };
    let (channels, size) = (usize::from(image.color().channel_count()), (image.width(), image.height()));
    let space = if channels == 1 { "DeviceGray".into() } else { space.cloned().unwrap_or("DeviceRGB".into()) };
    let palette = palette(image.as_bytes(), channels);
    let is_rich = palette.as_ref().is_none_or(|(colours, _)| channels == 1 && colours.len() > 128);
    let is_photograph = is_rich
        && size.0 * size.1 >= MIN_JPEG_PIXELS
        && (was_jpeg || flat_share(image.as_bytes(), channels) < MAX_FLAT_SHARE);
    let mut stream = match (
        quality.jpeg.filter(|_| is_photograph).and_then(|level| jpeg(&image, level, quality.may_hold_text)),
        palette,
    ) {
        (Some(jpeg), _) => jpeg,
        (None, Some((colours, indexes))) if !is_rich => {
            let mut stream = indexed(&indexes, size.0 as usize, colours.len() / channels);
            let last = (colours.len() / channels - 1) as i64;
            stream.dict.set(
                "ColorSpace",
                vec!["Indexed".into(), space.clone(), last.into(), Object::String(colours, StringFormat::Hexadecimal)],
            );
            stream
        }
        _ => predicted(&image),
    };
    let bits = stream.dict.remove(b"BitsPerComponent").unwrap_or(8.into());
    let space = stream.dict.remove(b"ColorSpace").unwrap_or(space);
    stream.dict.extend(&dictionary! { "Subtype" => "Image", "Width" => size.0, "Height" => size.1, "ColorSpace" => space, "BitsPerComponent" => bits });
    stream
}

/// Flate alone, as Chrome wrote it, beats a predictor on a flat picture, so only a palette could do better.
pub(super) fn is_best_left_plain(image: &DynamicImage) -> bool {
    const VERY_FLAT: f64 = 0.7;
    let channels = usize::from(image.color().channel_count());
    flat_share(image.as_bytes(), channels) > VERY_FLAT
        && (channels == 1 || palette(image.as_bytes(), channels).is_none())
}

/// A soft mask must be plain grey, and stays lossless.
pub(super) fn encode_mask(image: &DynamicImage) -> Stream {
    let mut stream = predicted(image);
    stream.dict.extend(&dictionary! {
        "Subtype" => "Image", "Width" => image.width(), "Height" => image.height(), "ColorSpace" => "DeviceGray", "BitsPerComponent" => 8,
    });
    stream
}

fn jpeg(image: &DynamicImage, quality: u8, may_hold_text: bool) -> Option<Stream> {
    let mut bytes = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, quality);
    encoder.set_sampling_factor(if quality < FULL_COLOUR_QUALITY && !may_hold_text {
        SamplingFactor::F_2_2
    } else {
        SamplingFactor::F_1_1
    });
    let colour = if image.color().has_color() { jpeg_encoder::ColorType::Rgb } else { jpeg_encoder::ColorType::Luma };
    encoder.encode(image.as_bytes(), image.width().try_into().ok()?, image.height().try_into().ok()?, colour).ok()?;
    Some(Stream::new(dictionary! { "Filter" => "DCTDecode" }, bytes))
}

fn flat_share(samples: &[u8], channels: usize) -> f64 {
    const STRIDE: usize = 7;
    let pairs = samples.windows(2 * channels).step_by(STRIDE * channels);
    let (count, flat) = (pairs.len(), pairs.filter(|pair| pair[..channels] == pair[channels..]).count());
    flat as f64 / count.max(1) as f64
}

/// The colours and each pixel's index, if there are at most 256.
fn palette(samples: &[u8], channels: usize) -> Option<(Vec<u8>, Vec<u8>)> {
    /// Spares nearly every look-up in the map.
    const CACHED: usize = 1024;
    let (mut known, mut cache) = (HashMap::<u32, u8>::new(), [(u32::MAX, 0); CACHED]);
    let (mut colours, mut indexes) = (Vec::new(), Vec::with_capacity(samples.len() / channels));
    for pixel in samples.chunks_exact(channels) {
        let colour = u32::from(pixel[0]) << 16 | u32::from(pixel[channels / 2]) << 8 | u32::from(pixel[channels - 1]);
        let slot = &mut cache[(colour.wrapping_mul(0x9e37_79b1) >> 22) as usize];
        if slot.0 != colour {
            if !known.contains_key(&colour) {
                known.insert(colour, known.len().try_into().ok()?);
                colours.extend_from_slice(pixel);
            }
            *slot = (colour, known[&colour]);
        }
        indexes.push(slot.1);
    }
    Some((colours, indexes))
}

fn indexed(indexes: &[u8], width: usize, colours: usize) -> Stream {
    let bits = [1, 2, 4].into_iter().find(|bits| colours <= 1 << bits).unwrap_or(8);
    let pack =
        |pixels: &[u8]| pixels.iter().zip(1..).fold(0, |byte, (index, place)| byte | index << (8 - bits * place));
    let packed = if bits == 8 {
        indexes.to_vec()
    } else {
        indexes.chunks(width).flat_map(|row| row.chunks(8 / bits).map(pack)).collect()
    };
    let mut stream = Stream::new(dictionary! { "BitsPerComponent" => bits as i64 }, packed);
    crate::pdf::file::deflate(&mut stream);
    stream
}

/// PDF's predictors are PNG's filters, so this is the data of a PNG file.
fn predicted(image: &DynamicImage) -> Stream {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, image.width(), image.height());
    encoder.set_color(if image.color().has_color() { png::ColorType::Rgb } else { png::ColorType::Grayscale });
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    if encoder.write_header().and_then(|mut writer| writer.write_image_data(image.as_bytes())).is_err() {
        return Stream::new(dictionary! {}, image.as_bytes().to_vec());
    }
    let (mut data, mut rest) = (Vec::new(), &file[8..]);
    while let Some((length, chunk)) = rest.split_first_chunk::<4>() {
        let length = u32::from_be_bytes(*length) as usize;
        data.extend_from_slice(if chunk.starts_with(b"IDAT") { &chunk[4..4 + length] } else { &[] });
        rest = &chunk[8 + length..];
    }
    let layout =
        dictionary! { "Predictor" => 15, "Colors" => image.color().channel_count(), "Columns" => image.width() };
    Stream::new(dictionary! { "Filter" => "FlateDecode", "DecodeParms" => layout }, data)
}
