//! The ways of capturing a page, and the order in which one gives way to the next.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use tokio::time::{Instant, timeout};
use url::Url;

use super::raster;
use crate::{
    article::Images,
    capture::Camera,
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    geometry::Geometry,
    job::{Job, Stage},
    layout::{BandKind, Strip},
    load::{self, Found, Place},
    notice::Notice,
    options::{Mode, Step},
    pdf::{self, Drawing},
    prepare::{Prepared, prepare, prepare_plainly},
    proof::{Evidence, Proof},
    slice,
    survey::Survey,
};

/// A print that takes this share of the time left is taken to hang, so that the next route has the rest.
const PRINT_SHARE: f64 = 0.4;
/// A taller page takes longer as pixels than as a print, so its print gets all the time there is.
const MAX_HEIGHT_TO_HURRY: f64 = 100_000.0;
/// The share of a job's time that a second try must leave for the stamps of the first.
const RESERVE: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Route {
    Vector,
    Raster,
    /// Chrome's own breaks.
    Pages,
    /// Chrome's own breaks, on a page that has not been prepared.
    Plain,
}

/// A page as it was captured by one route.
pub(super) struct Take {
    pub content: Content,
    pub survey: Survey,
    pub evidence: Evidence,
    /// Pictures of the strip, for `explain`.
    pub previews: Vec<String>,
    /// Those of a typeset article, for `also`.
    pub images: Images,
}

pub(super) enum Content {
    Strip(Box<Drawing>, Strip),
    /// Chrome's own pages, as a PDF.
    Paginated(Vec<u8>),
}

/// What the tab handed over.
enum Shot {
    Print(Vec<u8>),
    Tiles(raster::Tiles),
    Pages(Vec<u8>),
    Plain(Vec<u8>),
}

/// Why a route gave nothing.
pub(super) enum Failure {
    /// No other route would do better.
    Page(Error),
    Route(Error),
}

impl From<Failure> for Error {
    fn from((Failure::Page(error) | Failure::Route(error)): Failure) -> Self {
        error
    }
}

/// The first take that passes the proof, or else the one that comes nearest. Each route loads the page anew.
pub(super) async fn best_take(mut place: Place<'_>, job: &Job, url: &Url) -> Result<Found<Take>> {
    let routes: &[Route] =
        if job.options.mode == Mode::Raster { &[Route::Raster] } else { &[Route::Vector, Route::Raster, Route::Pages] };
    let (mut best, mut first_error): (Option<(Proof, Take)>, Option<Error>) = (None, None);
    let mut cause = String::new();
    for &route in routes {
        if route == Route::Pages && best.as_ref().is_some_and(|(proof, _)| proof.is_roughly_whole()) {
            break;
        }
        let mut take = match take(place, job, url, route).await {
            Ok(Found::Page(take)) => take,
            Ok(pdf) => return Ok(pdf),
            Err(Failure::Route(error)) => {
                cause = error.message.clone();
                first_error.get_or_insert(error);
                continue;
            }
            Err(Failure::Page(error)) => {
                // A fault that may pass must be the one reported, so that the job is tried again.
                first_error = first_error.filter(|first| first.passing || !error.passing).or(Some(error));
                break;
            }
        };
        take.survey.notices.extend(take.route_notice(&cause));
        let (proof, take) = on_rayon(move || Ok((Proof::new(&take.survey.inventory, &take.evidence), take))).await?;
        tracing::debug!(?route, text = proof.text_kept(), pictures = proof.pictures_kept(), "proved the capture");
        let fault = proof.fault().filter(|_| !take.is_paginated());
        if best.is_none() {
            place.deadline -= job.options.timeout.0.mul_f64(RESERVE);
        }
        if best.as_ref().is_none_or(|(other, _)| proof.beats(other)) {
            best = Some((proof, take));
        }
        let Some(fault) = fault else { break };
        cause = format!("its {} {fault}", if route == Route::Vector { "print" } else { "screenshot" });
    }
    let (_, take) = best.ok_or_else(|| first_error.unwrap_or_else(|| Error::internal("there is no route")))?;
    take.check_content().map(Found::Page)
}

/// Loads, prepares and captures the page. The tab is given back before the capture is sliced.
pub(super) async fn take(place: Place<'_>, job: &Job, url: &Url, route: Route) -> Result<Found<Take>, Failure> {
    job.begin(Stage::Capture);
    let is_capturing = AtomicBool::new(false);
    let visit = load::visit(place, url, &job.options, async |loader| {
        let prepared = match route {
            Route::Plain => Prepared::Page(prepare_plainly(loader, &job.options).await?),
            _ => prepare(loader, &job.options).await?,
        };
        let (world, survey) = match prepared {
            Prepared::Page(page) => page,
            Prepared::Replaced => return Ok(Found::Page(None)),
            Prepared::Pdf((bytes, address)) => return Ok(Found::Pdf { bytes, address }),
        };
        loader.doing("capturing the page".into());
        is_capturing.store(true, Relaxed);
        let job = &job.as_surveyed(&survey);
        let camera = Camera::new(world, &job.options);
        let previews = if job.explain && !survey.is_sideways && route != Route::Plain {
            camera.previews(&survey).await?
        } else {
            Vec::new()
        };
        let images = if job.options.also.is_empty() { Images::new() } else { camera.pictures(&survey).await? };
        let time_left = place.deadline.saturating_duration_since(Instant::now());
        Ok(Found::Page(Some((shoot(&camera, &survey, route, time_left, job).await?, survey, previews, images))))
    });
    let blame = |error: Error| {
        let is_routes = is_capturing.load(Relaxed) && error.kind != ErrorKind::TooLarge && !place.browser.is_dead();
        if is_routes { Failure::Route(error) } else { Failure::Page(error) }
    };
    let (shot, survey, previews, images) = match visit.await.map_err(blame)? {
        Found::Page(Some(captured)) => captured,
        Found::Page(None) => return take_unscrolled(place, job, url, route).await,
        Found::Pdf { bytes, address } => return Ok(Found::Pdf { bytes, address }),
    };
    job.begin(Stage::Slice);
    let geometry = Geometry::of_strip(&job.as_surveyed(&survey), &survey);
    on_rayon(move || {
        let (content, evidence) = develop(shot, &survey, &geometry)?;
        Ok(Found::Page(Take { content, survey, evidence, previews, images }))
    })
    .await
    .map_err(Failure::Route)
}

/// For a page that puts another story in place of its own when it is scrolled.
async fn take_unscrolled(place: Place<'_>, job: &Job, url: &Url, route: Route) -> Result<Found<Take>, Failure> {
    let job = job.with_options(|options| options.skip_step.push(Step::Lazy));
    let mut found = Box::pin(take(place, &job, url, route)).await?;
    found.add([Notice::StoryReplaced]);
    Ok(found)
}

async fn shoot(camera: &Camera<'_>, survey: &Survey, route: Route, time_left: Duration, job: &Job) -> Result<Shot> {
    match route {
        _ if survey.is_sideways => camera.print_paginated().await.map(Shot::Pages),
        Route::Pages => camera.print_paginated().await.map(Shot::Pages),
        Route::Plain => camera.print_plainly().await.map(Shot::Plain),
        Route::Raster => raster::shoot(camera, survey, job).await.map(Shot::Tiles),
        Route::Vector => {
            let patience =
                if survey.window.bottom > MAX_HEIGHT_TO_HURRY { Duration::MAX } else { time_left.mul_f64(PRINT_SHARE) };
            let hangs =
                |_| Error::passing(ErrorKind::Timeout, "Chrome's print of it did not end in its share of the timeout");
            timeout(patience, camera.print_strip(&survey.sheet)).await.map_err(hangs)?.map(Shot::Print)
        }
    }
}

fn develop(shot: Shot, survey: &Survey, geometry: &Geometry) -> Result<(Content, Evidence)> {
    match shot {
        Shot::Print(printed) => {
            let drawing =
                pdf::read(printed, survey.sheet.left, survey.window, 2.0 * geometry.room(), survey.typeset.is_some())?;
            if !slice::hints_agree(&drawing.marks, &survey.blocks) {
                return Err(Error::internal("it prints differently from how it is laid out"));
            }
            let (strip, evidence) = (
                slice::from_marks(&drawing.marks, survey.blocks.clone(), geometry.room()),
                Evidence::of(drawing.uncovered_marks()),
            );
            Ok((Content::Strip(drawing.into(), strip), evidence))
        }
        Shot::Tiles(tiles) => Ok(tiles.join(Some(survey.blocks.clone()), &survey.window, geometry.room())),
        Shot::Plain(printed) => Ok((Content::Paginated(printed), Evidence::Unknown)),
        Shot::Pages(printed) => {
            let evidence = pdf::totals(&printed).map_or(Evidence::Unknown, |(points, pictures)| Evidence::Totals {
                line_length: points / geometry.points_per_px(),
                pictures,
            });
            Ok((Content::Paginated(printed), evidence))
        }
    }
}

impl Found<Take> {
    pub(super) fn add(&mut self, notices: impl IntoIterator<Item = Notice>) {
        if let Self::Page(take) = self {
            take.survey.notices.extend(notices);
        }
    }
}

impl Take {
    pub fn is_paginated(&self) -> bool {
        matches!(self.content, Content::Paginated(_))
    }

    /// `cause` is why the route before gave way, if there was one.
    fn route_notice(&self, cause: &str) -> Option<Notice> {
        if self.survey.is_sideways {
            Some(Notice::ChromeBreaks { cause: "the page is written vertically".into() })
        } else if self.is_paginated() {
            Some(Notice::ChromeBreaks { cause: format!("the page could not be captured as one strip: {cause}") })
        } else {
            (!cause.is_empty()).then(|| Notice::AsPixels { cause: cause.into() })
        }
    }

    pub fn check_content(self) -> Result<Self> {
        match &self.content {
            Content::Strip(_, strip) if strip.bands.iter().all(|band| band.kind == BandKind::Rule) => {
                Err(Error::new(ErrorKind::Empty, "the page has no text or pictures"))
            }
            _ => Ok(self),
        }
    }
}
