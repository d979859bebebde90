//! Loads a page in a tab, prepares it, and captures it as one tall strip with hints on what the strip holds.

mod faults;
mod intercept;
mod load;
mod prepare;
mod print;
mod setup;
mod stamps;
mod traffic;
mod world;

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::{
    sync::watch,
    time::{Instant, timeout_at},
};
use url::Url;

use self::{intercept::Interceptor, load::Loader, prepare::Preparation, traffic::Traffic, world::World};
pub(crate) use self::{
    prepare::{MAX_PICTURE_PIXELS, too_many_pixels},
    stamps::{PageFacts, Stamper},
};
use crate::{
    browser::{Browser, Context},
    error::{Error, ErrorKind, Result},
    geometry::{Geometry, in_whole_points},
    layout::Block,
    options::Options,
    units::Rect,
};

/// All that one page may download.
pub(crate) const MAX_DOWNLOAD: u64 = 512 << 20;
/// How often a page may send the browser on to another by script or `<meta>`.
const MAX_FORWARDS: usize = 10;
/// Spare height on the tall page, so that a print that runs a little long still fits on it.
const SPARE_HEIGHT: f64 = 400.0;
const LONG_PAGE: f64 = 25_000.0;
const PREVIEW_TILE: f64 = 4096.0;

/// What the DOM says of the page, once it is prepared.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Survey {
    pub title: String,
    pub author: String,
    pub subject: String,
    pub language: String,
    /// Where the browser ended up.
    pub address: String,
    /// Its lines are vertical, so it has no strip from top to bottom.
    pub is_sideways: bool,
    pub blocks: Vec<Block>,
    /// The names that links can lead to, with their rows.
    pub anchors: Vec<(String, f64)>,
    /// The part of the strip that holds the content.
    pub window: Rect,
    /// All that the document covers, which can be far wider.
    pub extent: Rect,
    pub warnings: Vec<String>,
}

/// The words and links of a page that is captured as pixels.
#[derive(Default, Deserialize)]
pub(crate) struct TextLayer {
    /// Each word's text, left, right, middle row and font size.
    pub words: Vec<(String, f64, f64, f64, f64)>,
    pub links: Vec<(String, Rect)>,
}

/// Where and until when a job runs.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub browser: &'a Browser,
    pub context: &'a Arc<Context>,
    pub deadline: Instant,
}

/// A loaded page, with its scripts stopped so that it stays as it was surveyed.
pub(crate) struct Page<'a> {
    world: World<'a>,
    loader: Loader<'a>,
    /// The geometry that the page was laid out for.
    geometry: Geometry,
}

pub(crate) enum Found<T> {
    Page(T),
    /// The address holds a PDF, not a web page.
    Pdf(Vec<u8>),
}

/// Loads `url` and runs `work` on it. The tab goes back to the context only if all went well.
pub(crate) async fn with_page<T>(
    place: Place<'_>,
    url: &Url,
    options: &Options,
    work: impl AsyncFnOnce(&mut Page, Survey) -> Result<T>,
) -> Result<Found<T>> {
    let late = |doing: &str| {
        Error::passing(ErrorKind::Timeout, format!("the page was not done within {}: {doing}", options.timeout))
    };
    let opened = timeout_at(place.deadline, setup::tab(place.browser, place.context, options)).await;
    let (tab, mut events) = opened.map_err(|_| late("Chrome opened no tab"))??;
    let interceptor = Interceptor::new(&tab, place.browser, options, url);
    let traffic = watch::Sender::new(Traffic::default());
    let follow = async {
        while let Some(event) = events.recv().await {
            interceptor.handle(&event);
            traffic.send_if_modified(|traffic| traffic.note(&event, tab.main_frame()));
            traffic.borrow().check_limits()?;
        }
        Err(tab.connection.cause_of_loss())
    };
    let capture = async {
        let refused = setup::set_cookies(&tab, options, url).await;
        let mut loader = Loader::new(&tab, &interceptor, place.browser, &traffic, options.timeout.0);
        // Chrome would copy a password into the page's links, so it travels in a header.
        let mut address = url.clone();
        _ = (address.set_username(""), address.set_password(None));
        if let Some(pdf) = loader.open(address.as_str()).await? {
            return Ok(Found::Pdf(pdf));
        }
        let (world, mut survey) = prepare(&mut loader, options).await?;
        survey.warnings.extend(loader.warnings());
        survey.warnings.extend((refused > 0).then(|| format!("Chrome refused {refused} of the cookies")));
        loader.doing("capturing the page".into());
        work(&mut Page { world, loader, geometry: Geometry::new(options) }, survey).await.map(Found::Page)
    };
    // Events come first, so that a request is known before the answer of the script that made it.
    let outcome = timeout_at(place.deadline, async {
        tokio::select! { biased; lost = follow => lost, outcome = capture => outcome }
    })
    .await;
    let Ok(outcome) = outcome else { return Err(late(&load::diagnose(&tab, &traffic).await)) };
    drop(interceptor);
    if matches!(outcome, Ok(Found::Page(_))) {
        place.context.give_back(tab, events);
    }
    outcome
}

async fn prepare<'a>(loader: &mut Loader<'a>, options: &'a Options) -> Result<(World<'a>, Survey)> {
    for _ in 0..MAX_FORWARDS {
        loader.settle().await?;
        let document = loader.documents();
        let world = World::create(loader.tab).await?;
        let prepared = Preparation { world: &world, loader, options, warnings: Vec::new() }.run().await;
        if prepared.as_ref().is_err_and(|error| error.kind == ErrorKind::Browser) {
            // A world is destroyed a moment before the next document is announced.
            _ = loader.await_forward(load::EVENT_LAG).await;
        }
        if loader.documents() == document {
            return Ok((world, prepared?));
        }
    }
    Err(Error::new(ErrorKind::Http, "the page keeps sending the browser elsewhere"))
}

impl Page<'_> {
    /// Chrome's print of the strip, as a PDF of one page whose top left corner is that of `extent`.
    pub async fn print_strip(&self, extent: &Rect) -> Result<Vec<u8>> {
        let sheet = json!({
            "first": [self.geometry.width, in_whole_points(self.geometry.room())],
            "tall": [in_whole_points(extent.width()), in_whole_points(extent.bottom + SPARE_HEIGHT)],
            "left": extent.left,
        });
        self.world.call::<()>("setSheet", &sheet).await?;
        print::strip(self.world.tab, &self.geometry).await
    }

    /// Undoes what [`Self::print_strip`] did to the document. Comes before any other capture.
    pub async fn restore(&self) -> Result<()> {
        self.world.call("removeSheet", &Value::Null).await
    }

    /// Chrome's print of the page, with its own breaks.
    pub async fn print_paginated(&self) -> Result<Vec<u8>> {
        print::paginated(self.world.tab, &self.geometry).await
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
