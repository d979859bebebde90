//! Loads a page in a tab, prepares it, and captures it as one tall strip with hints on what the strip holds.

mod faults;
mod load;
mod print;
mod traffic;
mod world;

use std::sync::Arc;

use chromiumoxide_cdp::cdp::browser_protocol::{
    emulation::{SetDeviceMetricsOverrideParams, SetEmulatedMediaParams, SetScriptExecutionDisabledParams},
    network, page,
};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::watch;

use self::{load::Loader, traffic::Traffic, world::World};
use crate::{
    browser::{Context, Tab},
    error::{Error, ErrorKind, Result},
    geometry::{Geometry, in_whole_points},
    layout::Block,
    options::{Media, Options},
    units::Rect,
};

/// How often a page may send the browser on to another by script or `<meta>`.
const MAX_FORWARDS: usize = 10;
/// About a thousand Letter pages. Positions in Chrome's print lose precision beyond it.
const MAX_HEIGHT: f64 = 1_000_000.0;
/// Spare height on the tall page, so that a print that runs a little long still fits on it.
const SPARE_HEIGHT: f64 = 400.0;
const PREVIEW_TILE: f64 = 4096.0;

/// What the DOM says of the page, once it is prepared.
#[derive(Debug, Deserialize)]
pub(crate) struct Survey {
    pub title: String,
    pub author: String,
    pub language: String,
    pub blocks: Vec<Block>,
    /// The part of the strip that holds the content.
    pub window: Rect,
    /// All that the document covers, which can be far wider.
    pub extent: Rect,
    pub warnings: Vec<String>,
}

/// A loaded page, with its scripts stopped so that it stays as it was surveyed.
pub(crate) struct Page<'a> {
    tab: &'a Tab,
    world: World<'a>,
    /// The geometry that the page was laid out for.
    geometry: Geometry,
}

/// Loads `url` and runs `work` on it. The tab goes back to the context only if all went well.
pub(crate) async fn with_page<T>(
    context: &Arc<Context>,
    url: &str,
    options: &Options,
    work: impl AsyncFnOnce(&Page, Survey) -> Result<T>,
) -> Result<T> {
    let geometry = Geometry::new(options);
    let (width, height) = (geometry.width as i64, in_whole_points(geometry.room()) as i64);
    let media = if options.media == Media::Print { "print" } else { "screen" };
    let (tab, mut events) = context.tab(&format!("{width}x{height} {media}")).await?;
    if tab.jobs == 0 {
        tab.send(page::EnableParams::default());
        tab.send(network::EnableParams { max_total_buffer_size: Some(0), ..Default::default() });
        tab.send(SetDeviceMetricsOverrideParams::new(width, height, 1.0, false));
        tab.send(SetEmulatedMediaParams { media: Some(media.to_owned()), features: None });
    }
    while events.try_recv().is_ok() {}

    let (traffic, watched) = watch::channel(Traffic::default());
    let follow = async {
        while let Some(event) = events.recv().await {
            traffic.send_if_modified(|traffic| traffic.note(&event, tab.main_frame()));
        }
    };
    let capture = async {
        let mut loader = Loader::new(&tab, watched, options.timeout.0);
        let (world, mut survey) = open(&tab, &mut loader, url, &settings(options, &geometry)).await?;
        survey.warnings.extend(loader.warnings());
        work(&Page { tab: &tab, world, geometry }, survey).await
    };
    let outcome = tokio::select! {
        outcome = capture => outcome?,
        () = follow => return Err(tab.connection.cause_of_loss()),
    };
    context.give_back(tab, events);
    Ok(outcome)
}

/// The `Settings` of `main.js`.
fn settings(options: &Options, geometry: &Geometry) -> Value {
    json!({
        "width": geometry.width,
        "room": geometry.room(),
        "obeyForcedBreaks": !options.ignore_forced_breaks,
        "keepTogether": options.keep_together,
        "keepWithNext": options.keep_with_next,
        "breakBefore": options.break_before,
    })
}

async fn open<'a>(tab: &'a Tab, loader: &mut Loader<'_>, url: &str, settings: &Value) -> Result<(World<'a>, Survey)> {
    tab.send(SetScriptExecutionDisabledParams::new(false));
    loader.navigate(url).await?;
    for _ in 0..MAX_FORWARDS {
        loader.settle().await?;
        let document = loader.documents();
        let prepared = prepare(tab, loader, settings).await;
        if loader.documents() == document {
            return prepared;
        }
        tab.send(SetScriptExecutionDisabledParams::new(false));
    }
    Err(Error::new(ErrorKind::Http, "the page keeps sending the browser elsewhere"))
}

async fn prepare<'a>(tab: &'a Tab, loader: &mut Loader<'_>, settings: &Value) -> Result<(World<'a>, Survey)> {
    let world = World::create(tab).await?;
    if let Some(fault) = world.call::<Option<String>>("wake", settings).await? {
        return Err(Error::new(ErrorKind::Internal, fault));
    }
    loader.settle().await?;
    tab.send(SetScriptExecutionDisabledParams::new(true));
    let survey: Survey = world.call("measure", settings).await?;
    if survey.window.bottom > MAX_HEIGHT {
        let message = format!("the page is {:.0} px tall; the limit is {MAX_HEIGHT}", survey.window.bottom);
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    Ok((world, survey))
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
        print::strip(self.tab, &self.geometry).await
    }

    /// Chrome's print of the page, with its own breaks.
    pub async fn print_paginated(&self) -> Result<Vec<u8>> {
        self.world.call::<()>("removeSheet", &Value::Null).await?;
        print::paginated(self.tab, &self.geometry).await
    }

    /// Pictures of the strip from top to bottom, as JPEGs in base64.
    pub async fn previews(&self, survey: &Survey) -> Result<Vec<String>> {
        self.world.call::<()>("removeSheet", &Value::Null).await?;
        let (mut previews, mut top) = (Vec::new(), 0.0);
        let (left, right) = (survey.window.left - survey.extent.left, survey.window.right - survey.extent.left);
        while top < survey.window.bottom {
            let bottom = (top + PREVIEW_TILE).min(survey.window.bottom.ceil());
            previews.push(print::preview(self.tab, &Rect { left, top, right, bottom }).await?);
            top = bottom;
        }
        Ok(previews)
    }
}
