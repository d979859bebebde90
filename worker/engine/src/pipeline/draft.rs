//! From a take to a file: the pages, their proof, the stamps and the compression.

use super::{
    route::{Content, Take},
    without_stamps,
};
use crate::{
    compute::caught,
    error::{Error, ErrorKind, Result},
    explain::explain,
    geometry::Geometry,
    job::{Converted, Job},
    layout::{self, Layout, Scorer},
    notice::{Notice, Standard},
    options::{Cost, Margins, Options},
    pdf::{self, Metadata, Pdf},
    proof::{Evidence, Proof},
    quality::Quality,
    survey::{Inventory, Survey},
    units::Rect,
};

/// A page that keeps this share of its size is at 100%, to the nearest per cent.
const FULL_SIZE: f64 = 0.995;
/// How many of the passages that a rule left out are reported.
const MAX_PASSAGES: usize = 3;

/// A document that has its pages, but is not yet compressed.
#[derive(Default)]
pub(super) struct Draft {
    pub pdf: Pdf,
    pub converted: Converted,
    pub notices: Vec<Notice>,
    /// Chrome's prints of what is laid over the pages.
    pub stamps: Vec<Vec<u8>>,
    /// What is known of the capture, and what the finished file must hold.
    pub proof: Option<(Proof, Inventory)>,
}

pub(super) fn write(take: Take, margins: Margins, job: &Job, source: String) -> Result<Draft> {
    let Take { content, mut survey, mut evidence, previews, .. } = take;
    let mut converted = Converted { final_url: survey.address.clone(), ..Converted::default() };
    let mut pdf = match content {
        Content::Paginated(pages) => {
            let cause = "Chrome chose the breaks, and does not mark decoration as such".into();
            survey
                .notices
                .extend(job.options.pdfua.then_some(Notice::StandardUnmet { standard: Standard::Accessible, cause }));
            Pdf::open(&pages)?
        }
        Content::Strip(mut drawing, mut strip) => {
            let geometry = Geometry { margins, ..Geometry::of_strip(job, &survey) };
            if let Some(typeset) = survey.typeset.as_ref().filter(|_| !job.options.single_page) {
                super::typeset::ready(&mut strip, typeset, &geometry);
            }
            let score = job.score.as_deref().map(|score| score as Scorer);
            let layout = layout::lay_out_scored(&strip, geometry.frame(), &job.options, score);
            evidence.keep_to_pages(&layout, geometry.columns.masthead);
            for figure in &layout.moves {
                drawing.shift(|rect| figure.shift(rect.top, rect.bottom));
                survey.anchors.iter_mut().for_each(|(_, row)| *row = figure.of_row(*row));
            }
            let blocks = layout.moved_blocks.as_ref().unwrap_or(&strip.blocks);
            survey.notices.extend(compromises(&layout, &geometry, &job.options));
            converted.quality = Quality::of(&layout, blocks);
            converted.explanation = job.explain.then(|| explain(&survey, &previews, blocks, &layout));
            let pictures = survey.inventory.pictures.iter();
            let places: Vec<Rect> = pictures.map(|picture| floated(picture.area, &layout)).collect();
            pdf::write(*drawing, &layout, blocks, &survey.anchors, &places, &geometry)
        }
    };
    survey.source.take().into_iter().for_each(|page| pdf.attach_source(page.into()));
    let Survey { title, author, published, subject, language, address, mut inventory, mut notices, .. } = survey;
    converted.quality.left_out = std::mem::take(&mut inventory.left_out);
    converted.quality.left_out.iter_mut().for_each(|left_out| left_out.passages.truncate(MAX_PASSAGES));
    let proof = Proof::new(&inventory, &evidence);
    let is_provable = !matches!(evidence, Evidence::Unknown);
    notices.extend(proof.notices().filter(|_| !is_provable));
    let (source, address) = if job.files.is_some() { Default::default() } else { (source, address) };
    let location = if address == source { String::new() } else { address };
    pdf.metadata = Metadata { title, author, published, subject, language, source, location, ..Metadata::default() };
    Ok(Draft { pdf, converted, notices, stamps: Vec::new(), proof: is_provable.then_some((proof, inventory)) })
}

/// Where a part of the strip is once the figures have floated.
fn floated(area: Rect, layout: &Layout) -> Rect {
    layout.moves.iter().fold(area, |area, figure| {
        let shift = figure.shift(area.top, area.bottom);
        Rect { top: area.top + shift, bottom: area.bottom + shift, ..area }
    })
}

fn compromises(layout: &Layout, geometry: &Geometry, options: &Options) -> impl Iterator<Item = Notice> + use<> {
    let is_cut = layout.pages.iter().flat_map(|page| &page.charges).any(|charge| charge.cost == Cost::Cut);
    let size = Geometry::new(options).width / geometry.width;
    [is_cut.then_some(Notice::Cut), (size < FULL_SIZE).then_some(Notice::Shrunk(size))].into_iter().flatten()
}

impl Draft {
    pub fn finish(self, options: &Options) -> Result<Converted> {
        let Self { mut pdf, mut converted, mut notices, stamps, proof } = self;
        let layers: Result<_> = stamps.iter().map(|sheets| Pdf::open(sheets)).collect();
        let stamped = layers.and_then(|layers| pdf.stamp(layers));
        notices.extend(stamped.err().map(|fault| without_stamps(fault, options)).transpose()?);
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
        pdf.describe(options);
        (converted.title, converted.pages) = (pdf.metadata.title.clone(), pdf.page_count());
        (converted.author, converted.published) = (pdf.metadata.author.clone(), pdf.metadata.published.clone());
        let spots = pdf.spots();
        converted.pdf = pdf.compress(options, &mut notices)?;
        if let Some((mut proof, inventory)) = proof {
            // Only a part of the page is meant to be in a range of pages.
            if options.pages.is_none() {
                let read = caught(|| proof.read_back(&converted.pdf, &inventory, spots.as_deref(), options));
                notices.extend(read.err().map(|fault| Notice::step_failed("check the finished PDF", fault)));
            }
            (converted.quality.text_kept, converted.quality.pictures_kept) =
                (Some(proof.text_kept()), Some(proof.pictures_kept()));
            notices.extend(proof.notices());
        }
        converted.with_notices(notices, &options.fail_on)
    }
}
