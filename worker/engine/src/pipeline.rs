//! One job's way through the stages: capture, slice, lay out, write.

use std::{panic::AssertUnwindSafe, sync::Arc, time::SystemTime};

use url::Url;

use crate::{
    browser::Context,
    capture::{self, Page, Survey},
    error::{Error, ErrorKind, Result},
    explain::explain,
    geometry::Geometry,
    job::{Converted, Job, Stage},
    layout::{self, BandKind, Scorer, Strip},
    options::Cost,
    pdf::{self, Drawing, Metadata, Pdf},
    quality::Quality,
    slice,
};

/// A page that is shrunk to under this share of its size gets a warning.
const NOTABLE_SHRINK: f64 = 0.9;

/// What was taken from the tab.
enum Capture {
    Strip {
        drawing: Box<Drawing>,
        strip: Strip,
        previews: Vec<String>,
    },
    /// Chrome's own pages.
    Paginated(Vec<u8>),
}

pub(crate) async fn run(context: &Arc<Context>, job: &Job, url: &Url) -> Result<Converted> {
    job.begin(Stage::Capture);
    let work = async |page: &Page, mut survey: Survey| Ok((capture(page, &mut survey, job).await?, survey));
    let (capture, survey) = capture::with_page(context, url.as_str(), &job.options, work).await?;
    let (job, url) = (job.clone(), url.clone());
    on_rayon(move || finish(capture, survey, &job, url)).await
}

fn geometry(job: &Job, survey: &Survey) -> Geometry {
    let (left, width) = (survey.window.left, survey.window.width());
    Geometry { left, width, first_room: job.first_room, ..Geometry::new(&job.options) }
}

/// Captures the strip, or failing that, Chrome's own pages. The tab is held until the strip has proved sound.
async fn capture(page: &Page<'_>, survey: &mut Survey, job: &Job) -> Result<Capture> {
    let printed = page.print_strip(&survey.extent).await;
    job.begin(Stage::Slice);
    let (blocks, window, left) = (std::mem::take(&mut survey.blocks), survey.window, survey.extent.left);
    let room = geometry(job, survey).room();
    let sliced = on_rayon(move || {
        let drawing = pdf::read(&printed?, left, window, 2.0 * room)?;
        if !slice::hints_agree(&drawing.marks, &blocks) {
            return Err(Error::internal("the page prints differently from how it is laid out"));
        }
        Ok((slice::from_marks(&drawing.marks, blocks, room), Box::new(drawing)))
    });
    match sliced.await {
        Ok((strip, _)) if strip.bands.iter().all(|band| band.kind == BandKind::Rule) => {
            Err(Error::new(ErrorKind::Empty, "the page has no text or pictures"))
        }
        Ok((strip, drawing)) => {
            let previews = if job.explain { page.previews(survey).await? } else { Vec::new() };
            Ok(Capture::Strip { drawing, strip, previews })
        }
        Err(distrust) => {
            survey.warnings.push(format!("Chrome chose the page breaks, because {distrust}"));
            Ok(Capture::Paginated(page.print_paginated().await?))
        }
    }
}

fn finish(capture: Capture, survey: Survey, job: &Job, mut url: Url) -> Result<Converted> {
    job.begin(Stage::Layout);
    let geometry = geometry(job, &survey);
    let Survey { title, author, language, window, warnings, .. } = survey;
    let mut converted = Converted { title: title.clone(), warnings, ..Converted::default() };
    let mut pdf = match capture {
        Capture::Paginated(bytes) => Pdf::open(&bytes)?,
        Capture::Strip { drawing, strip, previews } => {
            let score = job.score.as_deref().map(|score| score as Scorer);
            let layout = layout::lay_out_scored(&strip, geometry.frame(), &job.options, score);
            converted.quality = Quality::of(&layout, &strip.blocks);
            converted.explanation = job.explain.then(|| explain(&title, &window, &previews, &strip.blocks, &layout));
            if layout.pages.iter().flat_map(|page| &page.charges).any(|charge| charge.cost == Cost::Cut) {
                converted.warnings.push("something too tall for any page had to be cut".to_owned());
            }
            let size = Geometry::new(&job.options).width / geometry.width;
            if size < NOTABLE_SHRINK {
                converted
                    .warnings
                    .push(format!("the page is wider than the paper, and is shrunk to {:.0}%", size * 100.0));
            }
            pdf::write(*drawing, &layout, &strip.blocks, &geometry)
        }
    };
    job.begin(Stage::Compress);
    _ = (url.set_username(""), url.set_password(None));
    pdf.describe(&Metadata { title, author, language, source: url.into(), date: SystemTime::now() })?;
    Ok(Converted { pages: pdf.page_count(), pdf: pdf.save()?, ..converted })
}

/// Runs heavy work off Tokio's threads. A panic fails the one job.
async fn on_rayon<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, result) = tokio::sync::oneshot::channel();
    let span = tracing::Span::current();
    rayon::spawn(move || {
        let outcome = std::panic::catch_unwind(AssertUnwindSafe(|| span.in_scope(work)));
        _ = sender.send(
            outcome.unwrap_or_else(|_| Err(Error::internal("pagefit met a bug of its own; the log has the details"))),
        );
    });
    result.await.map_err(Error::internal)?
}
