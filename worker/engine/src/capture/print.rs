//! Asks Chrome for its print of the page, and for screenshots.

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::{
    dom::Rgba,
    emulation::SetDefaultBackgroundColorOverrideParams,
    page::{CaptureScreenshotFormat, CaptureScreenshotParams, PrintToPdfParams, PrintToPdfTransferMode, Viewport},
};

use crate::{
    browser::Tab,
    error::{Error, Result},
    geometry::{Geometry, in_whole_points},
    options::{Background, Paper},
    units::{PT_PER_PX, Rect},
};

const PT_PER_INCH: f64 = 72.0;
const PREVIEW_QUALITY: i64 = 60;
const PHOTOGRAPH_QUALITY: i64 = 82;

/// On paper of this size in points, with no margins.
fn plain(width: f64, height: f64) -> PrintToPdfParams {
    PrintToPdfParams {
        paper_width: Some(width / PT_PER_INCH),
        paper_height: Some(height / PT_PER_INCH),
        margin_top: Some(0.0),
        margin_right: Some(0.0),
        margin_bottom: Some(0.0),
        margin_left: Some(0.0),
        generate_tagged_pdf: Some(false),
        ..PrintToPdfParams::default()
    }
}

/// In pieces, because one message of hundreds of megabytes would hold up every other, the health check among them.
async fn print(tab: &Tab, mut params: PrintToPdfParams, background: Background) -> Result<Vec<u8>> {
    params.print_background = Some(background != Background::None);
    params.transfer_mode = Some(PrintToPdfTransferMode::ReturnAsStream);
    if background == Background::Transparent {
        tab.send(SetDefaultBackgroundColorOverrideParams { color: Some(Rgba { r: 0, g: 0, b: 0, a: Some(0.0) }) });
    }
    let printed = tab.call(params).await?;
    if background == Background::Transparent {
        tab.send(SetDefaultBackgroundColorOverrideParams::default());
    }
    tab.read(printed.stream.ok_or_else(|| Error::internal("Chrome's print came without a stream"))?, |_| true).await
}

/// Prints the tall page that `sheet.js` has set up, without the ordinary one before it.
pub(super) async fn strip(tab: &Tab, geometry: &Geometry, background: Background, is_tagged: bool) -> Result<Vec<u8>> {
    let first = plain(geometry.width * PT_PER_PX, in_whole_points(geometry.room()) * PT_PER_PX);
    print(
        tab,
        PrintToPdfParams {
            prefer_css_page_size: Some(true),
            page_ranges: Some("2-".to_owned()),
            generate_tagged_pdf: Some(is_tagged),
            ..first
        },
        background,
    )
    .await
}

/// Lets Chrome break the pages itself.
pub(super) async fn paginated(
    tab: &Tab,
    geometry: &Geometry,
    background: Background,
    is_tagged: bool,
) -> Result<Vec<u8>> {
    let Geometry { paper, margins, .. } = geometry;
    let params = PrintToPdfParams {
        margin_top: Some(margins.top.0 / PT_PER_INCH),
        margin_right: Some(margins.right.0 / PT_PER_INCH),
        margin_bottom: Some(margins.bottom.0 / PT_PER_INCH),
        margin_left: Some(margins.left.0 / PT_PER_INCH),
        scale: Some((geometry.points_per_px() / PT_PER_PX).clamp(0.1, 2.0)),
        generate_tagged_pdf: Some(is_tagged),
        ..plain(paper.width.0, paper.height.0)
    };
    print(tab, params, background).await
}

/// Prints the sheets that `sheets.js` has laid.
pub(crate) async fn sheets(tab: &Tab, paper: Paper) -> Result<Vec<u8>> {
    print(tab, plain(paper.width.0, paper.height.0), Background::Transparent).await
}

/// A PNG of part of the document.
pub(super) async fn screenshot(tab: &Tab, area: &Rect, zoom: f64, is_in_view: bool) -> Result<Vec<u8>> {
    decode(
        tab.call(CaptureScreenshotParams {
            optimize_for_speed: Some(true),
            capture_beyond_viewport: Some(!is_in_view),
            ..shot(area, zoom)
        })
        .await?
        .data,
    )
}

/// A file of part of the document.
pub(super) async fn picture(tab: &Tab, area: &Rect, zoom: f64, is_photograph: bool) -> Result<Vec<u8>> {
    let (format, quality) = is_photograph.then_some((CaptureScreenshotFormat::Jpeg, PHOTOGRAPH_QUALITY)).unzip();
    decode(tab.call(CaptureScreenshotParams { format, quality, ..shot(area, zoom) }).await?.data)
}

/// A small JPEG of part of the document, in base64.
pub(super) async fn preview(tab: &Tab, area: &Rect) -> Result<String> {
    let jpeg = CaptureScreenshotParams {
        format: Some(CaptureScreenshotFormat::Jpeg),
        quality: Some(PREVIEW_QUALITY),
        ..shot(area, 1.0)
    };
    Ok(tab.call(jpeg).await?.data.into())
}

/// Reaches beyond the viewport without resizing it, which would inflate `vh`.
fn shot(area: &Rect, scale: f64) -> CaptureScreenshotParams {
    let clip = Viewport { x: area.left, y: area.top, width: area.width(), height: area.height(), scale };
    CaptureScreenshotParams {
        clip: Some(clip),
        capture_beyond_viewport: Some(true),
        ..CaptureScreenshotParams::default()
    }
}

fn decode(data: chromiumoxide_types::Binary) -> Result<Vec<u8>> {
    BASE64_STANDARD.decode(AsRef::<str>::as_ref(&data)).map_err(Error::internal)
}
