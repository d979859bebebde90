//! One job's way through the stages: capture, slice, lay out, write, compress.

mod book;
mod file;
mod raster;

use std::time::SystemTime;

use url::Url;

pub(crate) use self::book::bind;
use crate::{
    capture::Page,
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    explain::explain,
    geometry::Geometry,
    job::{Converted, Job, Stage},
    layout::{self, BandKind, Scorer, Strip},
    load::{self, Found, Loader, Place},
    notice::Notice,
    options::{Cost, Margins, Mode, Options},
    pdf::{self, Drawing, Metadata, Pdf},
    prepare::prepare,
    quality::Quality,
    slice,
    stamp::{PageFacts, Stamper},
    survey::Survey,
};

/// A page that is shrunk to under this share of its size gets a warning.
const NOTABLE_SHRINK: f64 = 0.9;

/// A strip and what is drawn on it, whichever way it was captured.
struct Captured {
    drawing: Drawing,
    strip: Strip,
}

enum Content {
    /// With pictures of it for `explain`.
    Strip { captured: Box<Captured>, previews: Vec<String> },
    /// Chrome's own pages, as a PDF.
    Paginated(Vec<u8>),
}

/// A document that has its pages, but is not yet compressed.
struct Draft {
    pdf: Pdf,
    converted: Converted,
    notices: Vec<Notice>,
    /// Chrome's print of the headers and footers.
    stamps: Option<Vec<u8>>,
}

pub(crate) async fn run(place: Place<'_>, job: &Job, url: &Url) -> Result<Converted> {
    job.begin(Stage::Capture);
    let mut source = url.clone();
    _ = (source.set_username(""), source.set_password(None));
    let source = source.as_str();
    let found = match file::open(url, job).await? {
        Some(Found::Pdf(bytes)) => Found::Pdf(bytes),
        Some(Found::Page((captured, survey))) => {
            let content = Content::Strip { captured: captured.into(), previews: Vec::new() };
            Found::Page(
                on_blank_page(place, &job.options, async |loader, page| {
                    draft(loader, page, content, survey, job, source).await
                })
                .await?,
            )
        }
        None => {
            let work = async |loader: &mut Loader, page: &Page, mut survey: Survey| {
                let content = capture_content(page, &mut survey, job).await?;
                draft(loader, page, content, survey, job, source).await
            };
            with_page(place, url, &job.options, work).await?
        }
    };
    job.begin(Stage::Compress);
    let job = job.clone();
    let converted = on_rayon(move || match found {
        Found::Page(draft) => finish(draft, &job.options),
        Found::Pdf(bytes) => file::as_it_is(bytes),
    });
    converted.await.inspect(|_| Job::log_stage("done"))
}

async fn with_page<T>(
    place: Place<'_>,
    url: &Url,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader, &Page, Survey) -> Result<T>,
) -> Result<Found<T>> {
    load::visit(place, url, options, async |loader| {
        let (world, survey) = prepare(loader, options).await?;
        loader.doing("capturing the page".into());
        work(loader, &Page { world, geometry: Geometry::new(options) }, survey).await
    })
    .await
}

/// For printing headers and footers where there is no web page.
async fn on_blank_page<T>(
    place: Place<'_>,
    options: &Options,
    work: impl AsyncFnOnce(&mut Loader, &Page) -> Result<T>,
) -> Result<T> {
    let blank = Url::parse("data:text/html,<!doctype html><body>").map_err(Error::internal)?;
    match with_page(place, &blank, &options.for_own_pages(), async |loader, page, _| work(loader, page).await).await? {
        Found::Page(outcome) => Ok(outcome),
        Found::Pdf(_) => Err(Error::internal("a blank page came out as a PDF")),
    }
}

async fn capture_content(page: &Page<'_>, survey: &mut Survey, job: &Job) -> Result<Content> {
    let Some(captured) = capture_strip(page, survey, job).await? else {
        return page.print_paginated().await.map(Content::Paginated);
    };
    let previews = if job.explain { page.previews(survey).await? } else { Vec::new() };
    Ok(Content::Strip { captured: captured.into(), previews })
}

/// Makes the pages. It needs a tab because their margins depend on the header and footer, and those on the pages.
async fn draft(
    loader: &mut Loader<'_>,
    page: &Page<'_>,
    content: Content,
    survey: Survey,
    job: &Job,
    source: &str,
) -> Result<Draft> {
    let options = &*job.options;
    let title = options.title.clone().unwrap_or_else(|| survey.title.clone());
    let facts = PageFacts { number: 9999, title, url: source.to_owned(), section: String::new() };
    let headings = survey.blocks.iter().filter(|block| block.level > 0);
    let section = headings.map(|heading| heading.text.clone()).max_by_key(String::len).unwrap_or_default();
    let stamper = if options.has_stamps() {
        Some(Stamper::new(loader, page, options, PageFacts { section, ..facts.clone() }).await?)
    } else {
        None
    };
    let margins = stamper.as_ref().map_or(options.margin, Stamper::margins);

    job.begin(Stage::Layout);
    let (own_job, source) = (job.clone(), source.to_owned());
    let mut draft = on_rayon(move || match content {
        Content::Strip { captured, previews } => write(*captured, survey, &previews, margins, &own_job, source),
        Content::Paginated(pages) => Ok(describe(Pdf::open(&pages)?, Converted::default(), survey, source)),
    })
    .await?;
    if let Some(stamper) = stamper {
        draft.stamps = Some(
            stamper
                .print(loader, page, &page_facts(&draft.pdf, &facts, options, margins), draft.pdf.page_count())
                .await?,
        );
    }
    Ok(draft)
}

fn page_facts(pdf: &Pdf, facts: &PageFacts, options: &Options, margins: Margins) -> Vec<PageFacts> {
    let sections = pdf.sections(options.sheet().height.0 - margins.top.0);
    sections.into_iter().zip(1..).map(|(section, number)| PageFacts { number, section, ..facts.clone() }).collect()
}

/// Captures in the mode asked for, falling back from vector to raster. None if only Chrome's own pages are left.
async fn capture_strip(page: &Page<'_>, survey: &mut Survey, job: &Job) -> Result<Option<Captured>> {
    if survey.is_sideways {
        survey.notices.push(Notice::ChromeBreaks { cause: "the page is written vertically".into() });
        return Ok(None);
    }
    let (mut captured, mut fallback) = (None, None);
    if job.options.mode == Mode::Vector {
        match vector(page, survey, job).await {
            Ok(strip) => captured = Some(strip),
            Err(distrust) => fallback = Some(Notice::AsPixels { cause: distrust.message }),
        }
        if captured.is_none() || job.explain {
            page.restore().await?;
        }
    }
    let captured = match captured {
        Some(captured) => captured,
        None => match raster::capture(page, survey, job).await {
            Ok(captured) => captured,
            Err(error) if job.options.mode == Mode::Raster => return Err(error),
            Err(error) => {
                let cause = format!("the page could not be captured as one strip: {error}");
                survey.notices.push(Notice::ChromeBreaks { cause });
                return Ok(None);
            }
        },
    };
    survey.notices.extend(fallback);
    captured.check_content().map(Some)
}

impl Captured {
    fn check_content(self) -> Result<Self> {
        if self.strip.bands.iter().all(|band| band.kind == BandKind::Rule) {
            return Err(Error::new(ErrorKind::Empty, "the page has no text or pictures"));
        }
        Ok(self)
    }
}

async fn vector(page: &Page<'_>, survey: &Survey, job: &Job) -> Result<Captured> {
    let printed = page.print_strip(&survey.extent).await?;
    job.begin(Stage::Slice);
    let (blocks, window, left, room) =
        (survey.blocks.clone(), survey.window, survey.extent.left, geometry(job, survey).room());
    on_rayon(move || {
        let drawing = pdf::read(&printed, left, window, 2.0 * room)?;
        if !slice::hints_agree(&drawing.marks, &blocks) {
            return Err(Error::internal("it prints differently from how it is laid out"));
        }
        Ok(Captured { strip: slice::from_marks(&drawing.marks, blocks, room), drawing })
    })
    .await
}

fn geometry(job: &Job, survey: &Survey) -> Geometry {
    Geometry {
        left: survey.window.left,
        width: survey.window.width(),
        first_room: job.first_room,
        ..Geometry::new(&job.options)
    }
}

fn write(
    Captured { drawing, strip }: Captured,
    mut survey: Survey,
    previews: &[String],
    margins: Margins,
    job: &Job,
    source: String,
) -> Result<Draft> {
    let geometry = Geometry { margins, ..geometry(job, &survey) };
    let score = job.score.as_deref().map(|score| score as Scorer);
    let layout = layout::lay_out_scored(&strip, geometry.frame(), &job.options, score);
    let explanation = job.explain.then(|| explain(&survey.title, &survey.window, previews, &strip.blocks, &layout));
    if layout.pages.iter().flat_map(|page| &page.charges).any(|charge| charge.cost == Cost::Cut) {
        survey.notices.push(Notice::Cut);
    }
    let size = Geometry::new(&job.options).width / geometry.width;
    if size < NOTABLE_SHRINK {
        survey.notices.push(Notice::Shrunk(size));
    }
    let converted = Converted { quality: Quality::of(&layout, &strip.blocks), explanation, ..Converted::default() };
    Ok(describe(pdf::write(drawing, &layout, &strip.blocks, &survey.anchors, &geometry), converted, survey, source))
}

fn describe(mut pdf: Pdf, converted: Converted, survey: Survey, source: String) -> Draft {
    let Survey { title, author, subject, language, address, notices, .. } = survey;
    let location = if address == source { String::new() } else { address };
    pdf.metadata = Metadata { title, author, subject, language, source, location, date: None };
    Draft { pdf, converted, notices, stamps: None }
}

fn finish(Draft { mut pdf, mut converted, mut notices, stamps }: Draft, options: &Options) -> Result<Converted> {
    if let Some(stamps) = stamps {
        pdf.stamp(Pdf::open(&stamps)?)?;
    }
    if let Some(range) = &options.pages {
        let count = pdf.page_count();
        pdf.keep_pages(|number| range.contains(number));
        converted.quality.keep_pages(|number| range.contains(number));
        if pdf.page_count() == 0 {
            return Err(Error::new(
                ErrorKind::Empty,
                format!("pages {range} are past the end: the last page is {count}"),
            ));
        }
    }
    let Metadata { title, author, subject, date, .. } = &mut pdf.metadata;
    for (own, given) in [(title, &options.title), (author, &options.author), (subject, &options.subject)] {
        given.iter().for_each(|given| own.clone_from(given));
    }
    *date = Some(SystemTime::now());
    (converted.title, converted.pages) = (pdf.metadata.title.clone(), pdf.page_count());
    converted.pdf = pdf.compress(options, &mut notices)?;
    Ok(converted.with_notices(&notices))
}
