//! Makes a document small: its pictures re-encoded in parallel for their printed size, and duplicates merged.

mod duplicates;
mod encode;
mod fonts;
mod grey;
mod resize;

use std::collections::HashMap;

use lopdf::{Document, Object, ObjectId, Stream};
use rayon::prelude::*;

pub(super) use self::encode::encode_screenshot;
use super::{Pdf, file::save, pixels};
use crate::{
    error::Result,
    notice::Notice,
    options::{ByteSize, Compression, Options},
};

/// As in Ghostscript, a picture is reduced only if it has this much more resolution than is wanted.
const DOWNSAMPLE_FROM: f64 = 1.5;
/// A JPEG loses a little each time it is encoded, which must buy at least this much.
const WORTHWHILE: f64 = 0.85;
/// The resolutions and JPEG qualities that `max_size` tries.
const STEPS: [(f64, u8); 6] = [(150.0, 70), (110.0, 60), (85.0, 50), (65.0, 40), (48.0, 30), (32.0, 20)];

/// What may be given up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Quality {
    dpi: Option<f64>,
    jpeg: Option<u8>,
    grey: bool,
    /// Any excess of resolution goes, and any saving is taken.
    is_strict: bool,
    may_hold_text: bool,
}

impl Quality {
    pub fn of(options: &Options) -> Self {
        let (dpi, jpeg) = match options.compress {
            Compression::None => None,
            Compression::Screen => Some((72.0, 55)),
            Compression::Ebook => Some((150.0, 80)),
            Compression::Printer => Some((300.0, 88)),
            Compression::Prepress => Some((300.0, 95)),
        }
        .unzip();
        let is_strict = options.image_dpi.is_some();
        Self {
            dpi: options.image_dpi.map(f64::from).or(dpi),
            jpeg: options.image_quality.or(jpeg),
            grey: options.grayscale,
            is_strict,
            may_hold_text: false,
        }
    }
}

impl Pdf {
    /// The finished file. With `max_size`, quality is lowered until it fits, and a notice says if it did not.
    pub fn compress(mut self, options: &Options, notices: &mut Vec<Notice>) -> Result<Vec<u8>> {
        self.conform(options, notices)?;
        if options.grayscale {
            grey::convert(&mut self.document)?;
        }
        duplicates::merge(&mut self.document, &mut self.printed_sizes);
        if options.compress != Compression::None {
            fonts::strip_hinting(&mut self.document);
        }
        self.renumber();
        let wanted = Quality::of(options);
        let originals = options.max_size.map(|_| self.document.clone());
        // Screenshots were encoded as asked when they were taken.
        if !self.is_encoded || options.image_dpi.is_some() {
            self.reencode(&wanted, None);
        }
        let mut bytes = save(&mut self.document, options)?;
        let (Some(ByteSize(limit)), Some(originals)) = (options.max_size, originals) else { return Ok(bytes) };
        for (dpi, jpeg) in STEPS {
            if bytes.len() as u64 <= limit {
                return Ok(bytes);
            }
            let lower = Quality {
                dpi: Some(dpi.min(wanted.dpi.unwrap_or(dpi))),
                jpeg: Some(jpeg.min(wanted.jpeg.unwrap_or(jpeg))),
                is_strict: true,
                ..wanted
            };
            self.reencode(&lower, Some(&originals));
            bytes = save(&mut self.document, options)?;
        }
        if bytes.len() as u64 > limit {
            notices.push(Notice::OverMaxSize { bytes: bytes.len(), limit });
        }
        Ok(bytes)
    }

    /// Replaces each image that can be made smaller, working from `originals` if given.
    fn reencode(&mut self, quality: &Quality, originals: Option<&Document>) {
        let source = originals.unwrap_or(&self.document);
        let images: Vec<(ObjectId, &Stream)> =
            source.objects.iter().filter_map(|(id, object)| Some((*id, as_image(object)?))).collect();
        let mask_of =
            |(id, image): &(ObjectId, &Stream)| Some((image.dict.get(b"SMask").ok()?.as_reference().ok()?, *id));
        let masked: HashMap<ObjectId, ObjectId> = images.iter().filter_map(mask_of).collect();
        let smaller = |(id, original): &(ObjectId, &Stream)| {
            let printed = self.printed_sizes.get(masked.get(id).unwrap_or(id));
            let mut new = reencoded(source, original, printed, masked.contains_key(id), quality)?;
            let current = as_image(self.document.objects.get(id)?)?;
            let saving = if pixels::is_jpeg(original) && !quality.is_strict { WORTHWHILE } else { 1.0 };
            let must_change = quality.grey && originals.is_none() && !pixels::is_grey(original);
            for key in ["SMask", "Interpolate", "Intent"] {
                original.dict.get(key.as_bytes()).into_iter().for_each(|value| new.dict.set(key, value.clone()));
            }
            (must_change || (new.content.len() as f64) < current.content.len() as f64 * saving)
                .then_some((*id, new.into()))
        };
        let replacements: Vec<(ObjectId, Object)> = images.par_iter().filter_map(smaller).collect();
        self.document.objects.extend(replacements);
    }
}

fn as_image(object: &Object) -> Option<&Stream> {
    object
        .as_stream()
        .ok()
        .filter(|stream| stream.dict.get(b"Subtype").and_then(Object::as_name).is_ok_and(|kind| kind == b"Image"))
}

/// `printed` is the largest size in points at which the image is drawn, if that is known.
fn reencoded(
    document: &Document,
    original: &Stream,
    printed: Option<&(f64, f64)>,
    is_mask: bool,
    quality: &Quality,
) -> Option<Stream> {
    let is_jpeg = pixels::is_jpeg(original);
    // A grey JPEG that no page draws directly is the mask of a shadow.
    if is_jpeg
        && ((printed.is_none() && pixels::is_grey(original))
            || (quality.jpeg.is_none() && quality.dpi.is_none() && !quality.grey))
    {
        return None;
    }
    let mut image = pixels::decode(document, original)?;
    let excess = printed.zip(quality.dpi).map_or(0.0, |((width, height), dpi)| {
        (f64::from(image.width()) / width).min(f64::from(image.height()) / height) * 72.0 / dpi
    });
    let is_reduced = excess > if quality.is_strict { 1.05 } else { DOWNSAMPLE_FROM };
    if !is_reduced && !quality.grey && !is_jpeg && encode::is_best_left_plain(&image) {
        return None;
    }
    if is_reduced {
        let reduced = |pixels: u32| (f64::from(pixels) / excess).ceil() as u32;
        image = resize::resized(&image, reduced(image.width()), reduced(image.height()))?;
    }
    if is_mask {
        return Some(encode::encode_mask(&image));
    }
    Some(encode::encode(image, quality, pixels::profile_of(original), is_jpeg))
}
