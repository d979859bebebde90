//! Captures a prepared page: the tall print, and screenshots.

mod pictures;
mod print;

use serde_json::{Value, json};

pub(crate) use self::print::sheets as print_sheets;
use crate::{
    error::Result,
    geometry::{Geometry, in_whole_points},
    options::{Background, Margins, Options},
    prepare::World,
    survey::{Survey, TextLayer},
    units::Rect,
};

/// Spare height on the tall page, so that a print that runs a little long still fits on it.
const SPARE_HEIGHT: f64 = 400.0;
/// A line may overrun the page by less than the DOM reports, and Chrome would then lay everything out wider.
const SPARE_WIDTH: f64 = 4.0;
const LONG_PAGE: f64 = 25_000.0;
const PREVIEW_TILE: f64 = 4096.0;

/// Captures a page whose scripts are stopped, so that it stays as it was surveyed.
pub(crate) struct Camera<'a> {
    world: World<'a>,
    /// The geometry that the page was laid out for.
    geometry: Geometry,
    background: Background,
    is_tagged: bool,
}

impl<'a> Camera<'a> {
    pub fn new(world: World<'a>, options: &Options) -> Self {
        Self { world, geometry: Geometry::new(options), background: options.background, is_tagged: options.is_tagged() }
    }

    /// Chrome's print of the strip, as a PDF of one page whose top left corner is that of `sheet`.
    pub async fn print_strip(&self, sheet: &Rect) -> Result<Vec<u8>> {
        let sizes = json!({
            "first": [self.geometry.width, in_whole_points(self.geometry.room())],
            "tall": [in_whole_points(sheet.width() + SPARE_WIDTH), in_whole_points(sheet.bottom + SPARE_HEIGHT)],
            "left": sheet.left,
        });
        self.world.call::<()>("setSheet", &sizes).await?;
        print::strip(self.world.tab, &self.geometry, self.background, self.is_tagged).await
    }

    /// Chrome's print of the page, with its own breaks.
    pub async fn print_paginated(&self) -> Result<Vec<u8>> {
        let Margins { top, right, bottom, left } = self.geometry.margins;
        let margins = json!([top, right, bottom, left].map(|margin| margin.0 / self.geometry.points_per_px()));
        self.world.call::<()>("dropPageRules", &margins).await?;
        self.print_plainly().await
    }

    /// The same without any help from the page scripts.
    pub async fn print_plainly(&self) -> Result<Vec<u8>> {
        print::paginated(self.world.tab, &self.geometry, self.background, self.is_tagged).await
    }

    /// A PNG of some rows of the strip.
    pub async fn screenshot(&self, survey: &Survey, top: f64, bottom: f64, zoom: f64) -> Result<Vec<u8>> {
        let is_in_view =
            self.scrolling_height(survey).is_some() && self.world.call("scrollToRow", &json!([top, bottom])).await?;
        print::screenshot(self.world.tab, &rows_of(survey, top, bottom), zoom, is_in_view).await
    }

    /// The viewport's height, if screenshots are to be taken by scrolling.
    ///
    /// For a screenshot that reaches beyond the viewport Chrome paints the whole document, so on a long page those
    /// would take quadratic time.
    pub fn scrolling_height(&self, survey: &Survey) -> Option<f64> {
        let fits_viewport = survey.window.width() <= self.geometry.width && survey.extent.left == 0.0;
        (survey.window.bottom > LONG_PAGE && fits_viewport).then(|| in_whole_points(self.geometry.room()))
    }

    pub async fn text_layer(&self) -> Result<TextLayer> {
        self.world.call("listWords", &Value::Null).await
    }

    /// Pictures of the strip from top to bottom, as JPEGs in base64.
    pub async fn previews(&self, survey: &Survey) -> Result<Vec<String>> {
        let (mut previews, mut top) = (Vec::new(), 0.0);
        while top < survey.window.bottom {
            let bottom = (top + PREVIEW_TILE).min(survey.window.bottom.ceil());
            previews.push(print::preview(self.world.tab, &rows_of(survey, top, bottom)).await?);
            top = bottom;
        }
        Ok(previews)
    }
}

/// Screenshots measure from the left of all that the document covers.
fn rows_of(survey: &Survey, top: f64, bottom: f64) -> Rect {
    Rect { left: survey.window.left - survey.extent.left, top, right: survey.window.right - survey.extent.left, bottom }
}
