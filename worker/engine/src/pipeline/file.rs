//! Sources that are not web pages: a screenshot in a local file, and a PDF.

use std::{io::Cursor, path::Path};

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbImage};
use percent_encoding::percent_decode_str;
use tokio::io::AsyncReadExt;
use url::Url;

use super::{raster::Tiles, route::Take};
use crate::{
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    geometry::Geometry,
    job::{Converted, Job, Stage},
    limits::{MAX_DOWNLOAD, MAX_PICTURE_PIXELS, too_many_pixels},
    load::Found,
    notice::Notice,
    options::Options,
    pdf::{Pdf, lock_as_it_is},
    proof::Evidence,
    survey::Survey,
};

/// How far JPEG moves the samples of a plain background near text.
const JPEG_NOISE: u8 = 14;

/// None unless `url` is a local or supplied PDF, PNG or JPEG.
pub(super) async fn open(url: &Url, job: &Job) -> Result<Option<Found<Take>>> {
    let bytes = match &job.files {
        Some(files) => files.get(url).filter(|bytes| is_ours(bytes)).map(<[u8]>::to_vec),
        None => read(url).await?,
    };
    let Some(bytes) = bytes else { return Ok(None) };
    job.begin(Stage::Capture);
    let Some(format) = picture_format(&bytes) else { return Ok(Some(Found::Pdf { bytes, address: url.to_string() })) };

    job.begin(Stage::Slice);
    let path = percent_decode_str(url.path()).decode_utf8_lossy();
    let title = Path::new(&*path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (job, address) = (job.clone(), url.to_string());
    on_rayon(move || {
        let (image, geometry) = (decode(&bytes, format)?, Geometry::new(&job.options));
        let window =
            [0.0, 0.0, geometry.width, geometry.width * f64::from(image.height()) / f64::from(image.width())].into();
        let noise = if format == ImageFormat::Jpeg { JPEG_NOISE } else { 0 };
        let (content, _) = Tiles::from_image(&image, noise, &window, &job.options).join(None, &window, geometry.room());
        let survey = Survey { title, address, window, extent: window, ..Survey::default() };
        Ok(Some(Found::Page(
            Take { content, survey, evidence: Evidence::Unknown, previews: Vec::new(), images: Default::default() }
                .check_content()?,
        )))
    })
    .await
}

fn picture_format(start: &[u8]) -> Option<ImageFormat> {
    image::guess_format(start).ok().filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg))
}

fn is_ours(start: &[u8]) -> bool {
    picture_format(start).is_some() || start.starts_with(b"%PDF-")
}

async fn read(url: &Url) -> Result<Option<Vec<u8>>> {
    let Some(path) = url.to_file_path().ok().filter(|_| url.scheme() == "file") else { return Ok(None) };
    let unreadable = |error| Error::new(ErrorKind::InvalidUrl, format!("the file cannot be read: {error}"));
    let (mut file, mut bytes) = (tokio::fs::File::open(&path).await.map_err(unreadable)?.take(8), Vec::new());
    file.read_to_end(&mut bytes).await.map_err(unreadable)?;
    if !is_ours(&bytes) {
        return Ok(None);
    }
    if file.get_ref().metadata().await.map_err(unreadable)?.len() > MAX_DOWNLOAD {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("the file is over the limit of {} MB", MAX_DOWNLOAD >> 20),
        ));
    }
    file.into_inner().read_to_end(&mut bytes).await.map_err(unreadable)?;
    Ok(Some(bytes))
}

fn decode(bytes: &[u8], format: ImageFormat) -> Result<RgbImage> {
    let damaged = |error| Error::new(ErrorKind::NotHtml, format!("the picture is damaged: {error}"));
    let reader = || ImageReader::with_format(Cursor::new(bytes), format);
    let (width, height) = reader().into_dimensions().map_err(damaged)?;
    let pixels = f64::from(width) * f64::from(height);
    if pixels > MAX_PICTURE_PIXELS {
        return Err(too_many_pixels(pixels));
    }
    let mut reader = reader();
    reader.no_limits();
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);
    if !image.color().has_alpha() {
        return Ok(image.into_rgb8());
    }
    let image = image.into_rgba8();
    let on_white = |[red, green, blue, alpha]: [u8; 4]| {
        [red, green, blue].map(|sample| 255 - (u16::from(255 - sample) * u16::from(alpha) / 255) as u8)
    };
    Ok(RgbImage::from_fn(width, height, |x, y| on_white(image.get_pixel(x, y).0).into()))
}

pub(super) fn as_it_is(pdf: Vec<u8>, final_url: String, options: &Options) -> Result<Converted> {
    let unmet = |standard| Notice::StandardUnmet { standard, cause: "it is stored as it is".into() };
    let mut notices: Vec<Notice> = options.asked_standards().map(unmet).chain([Notice::StoredAsItIs]).collect();
    let (title, pages) = match Pdf::open(&pdf) {
        Ok(opened) => {
            notices.extend((options.is_tagged() && !opened.is_tagged()).then_some(Notice::Untagged));
            (opened.metadata.title.clone(), opened.page_count())
        }
        Err(_) if !pdf[pdf.len().saturating_sub(2048)..].windows(5).any(|bytes| bytes == b"%%EOF") => {
            return Err(Error::passing(ErrorKind::Network, "the address holds a PDF that is cut short"));
        }
        Err(_) => {
            notices.push(Notice::PagesUncounted);
            Default::default()
        }
    };
    let pdf = if options.is_locked() { lock_as_it_is(&pdf, options)? } else { pdf };
    Converted { pdf, title, pages, final_url, ..Converted::default() }.with_notices(notices, &options.fail_on)
}
