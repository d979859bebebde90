//! Asks Chrome for its print of the page, and for screenshots.

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::page::{
    CaptureScreenshotFormat, CaptureScreenshotParams, PrintToPdfParams, Viewport,
};

use crate::{
    browser::Tab,
    error::{Error, Result},
    geometry::{Geometry, in_whole_points},
    units::{PT_PER_PX, PX_PER_INCH, Rect},
};

const PT_PER_INCH: f64 = 72.0;
const PREVIEW_QUALITY: i64 = 60;

fn plain() -> PrintToPdfParams {
    PrintToPdfParams { print_background: Some(true), generate_tagged_pdf: Some(false), ..PrintToPdfParams::default() }
}

/// Prints the tall page that `sheet.js` has set up, without the ordinary one before it.
pub(super) async fn strip(tab: &Tab, geometry: &Geometry) -> Result<Vec<u8>> {
    let print = PrintToPdfParams {
        paper_width: Some(geometry.width / PX_PER_INCH),
        paper_height: Some(in_whole_points(geometry.room()) / PX_PER_INCH),
        margin_top: Some(0.0),
        margin_right: Some(0.0),
        margin_bottom: Some(0.0),
        margin_left: Some(0.0),
        prefer_css_page_size: Some(true),
        page_ranges: Some("2-".to_owned()),
        ..plain()
    };
    decode(tab.call(print).await?.data)
}

/// Lets Chrome break the pages itself.
pub(super) async fn paginated(tab: &Tab, geometry: &Geometry) -> Result<Vec<u8>> {
    let Geometry { paper, margins, .. } = geometry;
    let print = PrintToPdfParams {
        paper_width: Some(paper.width.0 / PT_PER_INCH),
        paper_height: Some(paper.height.0 / PT_PER_INCH),
        margin_top: Some(margins.top.0 / PT_PER_INCH),
        margin_right: Some(margins.right.0 / PT_PER_INCH),
        margin_bottom: Some(margins.bottom.0 / PT_PER_INCH),
        margin_left: Some(margins.left.0 / PT_PER_INCH),
        scale: Some((geometry.points_per_px() / PT_PER_PX).clamp(0.1, 2.0)),
        ..plain()
    };
    decode(tab.call(print).await?.data)
}

/// A small JPEG of part of the document, in base64.
pub(super) async fn preview(tab: &Tab, area: &Rect) -> Result<String> {
    let shot = CaptureScreenshotParams {
        format: Some(CaptureScreenshotFormat::Jpeg),
        quality: Some(PREVIEW_QUALITY),
        clip: Some(Viewport { x: area.left, y: area.top, width: area.width(), height: area.height(), scale: 1.0 }),
        capture_beyond_viewport: Some(true),
        ..CaptureScreenshotParams::default()
    };
    Ok(tab.call(shot).await?.data.into())
}

fn decode(data: chromiumoxide_types::Binary) -> Result<Vec<u8>> {
    BASE64_STANDARD.decode(AsRef::<str>::as_ref(&data)).map_err(Error::internal)
}
