//! Headers, footers, the watermark and `@page` margin boxes, printed on sheets that are laid over the pages.
//!
//! The sheets are a document of their own, so no style or policy of the article reaches them. It stands at the
//! article's address, so that the fonts and pictures which it borrows load as they did there.

mod labels;

use serde_json::{Value, json};
use url::Url;

use self::labels::Label;
use crate::{
    capture::print_sheets,
    clock,
    error::{Error, Result},
    load::{self, Loader, Place, Stand},
    options::{Margins, Options},
    pdf::Pdf,
    prepare::World,
    scripts::Script,
    survey::{Borrowed, Survey},
    units::{PT_PER_PX, Pt},
};

const FILE_NAMERS: [&str; 4] = ["<img", "<link", "url(", "@import"];
/// The least margin in which a page's own margin boxes are set.
const MARGIN_BOX_ROOM: Pt = Pt(28.0);
/// The share of the paper's height that the margins may grow to.
const MAX_MARGINS: f64 = 0.75;

/// What the templates can say about one page.
#[derive(Debug, Clone, Default)]
pub(crate) struct PageFacts {
    pub number: usize,
    pub title: String,
    pub url: String,
    pub section: String,
    pub labels: Vec<Label>,
}

impl PageFacts {
    /// These facts with each page's own number and section.
    pub fn for_each_page(&self, pdf: &Pdf, options: &Options, margins: Margins) -> Vec<Self> {
        let sections = pdf.sections(options.sheet().height.0 - margins.top.0);
        sections.into_iter().zip(1..).map(|(section, number)| Self { number, section, ..self.clone() }).collect()
    }
}

pub(crate) struct Stamper<'a> {
    place: Place<'a>,
    options: &'a Options,
    /// The job's own, which its credentials are for.
    asked: Url,
    stand: Stand,
    borrowed: Borrowed,
    longest: PageFacts,
}

impl<'a> Stamper<'a> {
    /// The templates are measured when filled with `longest`.
    pub fn new(place: Place<'a>, options: &'a Options, asked: &Url, survey: &Survey, longest: PageFacts) -> Self {
        let mut borrowed = survey.borrowed.clone();
        // The user's header or footer takes the place of the page's own.
        let boxes = &mut borrowed.margin_boxes;
        for (own, template) in [&mut boxes.top, &mut boxes.bottom].into_iter().zip(options.templates()) {
            if template.is_some() {
                own.clear();
            }
        }
        let mut templates = options.templates().into_iter().flatten();
        let needs_files =
            borrowed.names_files() || templates.any(|template| FILE_NAMERS.iter().any(|one| template.contains(one)));
        let stand = match survey.address.clone() {
            address if !address.starts_with("http") && !address.starts_with("file") => Stand::Nowhere,
            address if survey.is_private && needs_files => Stand::Within(address),
            address => Stand::At(address),
        };
        Self { place, options, asked: asked.clone(), stand, borrowed, longest }
    }

    /// The margins, grown where a header or footer needs more room.
    pub async fn margins(&self) -> Result<Margins> {
        let mut needed = [0.0; 2];
        if self.options.templates().iter().any(Option::is_some) {
            needed = self.on_sheet(async |_, _, needed| Ok(needed)).await?;
        }
        let grown = |margin: Pt, needed: f64, boxes: &str| {
            Pt(margin.0.max(needed * PT_PER_PX).max(if boxes.is_empty() { 0.0 } else { MARGIN_BOX_ROOM.0 }))
        };
        let (margin, boxes) = (self.options.margin, &self.borrowed.margin_boxes);
        let (top, bottom) = (grown(margin.top, needed[0], &boxes.top), grown(margin.bottom, needed[1], &boxes.bottom));
        let margins = Margins { top, bottom, ..margin };
        if top.0 + bottom.0 > self.options.sheet().height.0 * MAX_MARGINS && margins != margin && needed != [0.0; 2] {
            return Err(Error::bad_option("the header and footer leave too little of the page for its content"));
        }
        Ok(margins)
    }

    /// A PDF for each layer that there is, with one sheet for each of `pages`.
    pub async fn print(&self, pages: &[PageFacts], margins: Margins) -> Result<Vec<Vec<u8>>> {
        let boxes = &self.borrowed.margin_boxes;
        let css = [&boxes.top[..], &boxes.bottom, &boxes.sides].concat();
        let layers = [
            (
                "fill",
                self.options.has_stamps()
                    || !self.borrowed.watermark.is_empty()
                    || pages.iter().any(|page| !page.labels.is_empty()),
            ),
            ("fillMarginBoxes", !css.is_empty()),
        ];
        if layers.iter().all(|(_, is_wanted)| !is_wanted) {
            return Ok(Vec::new());
        }
        let sheets: Vec<Value> = pages.iter().map(|page| self.sheet(page, pages.len())).collect();
        let book = json!({ "pages": sheets, "margins": in_pixels(margins), "css": css });
        self.on_sheet(async |loader, world, _| {
            let mut prints = Vec::new();
            for (step, _) in layers.into_iter().filter(|(_, is_wanted)| *is_wanted) {
                world.call::<()>(step, &book).await?;
                load_all(loader, world).await?;
                prints.push(print_sheets(world.tab, self.options.sheet()).await?);
            }
            Ok(prints)
        })
        .await
    }

    /// Lays one sheet in an empty document, and gives `work` the top and bottom margins that it needs, in pixels.
    async fn on_sheet<T>(&self, work: impl AsyncFnOnce(&mut Loader, &World, [f64; 2]) -> Result<T>) -> Result<T> {
        let (options, paper, [header, footer]) = (self.options, self.options.sheet(), self.options.templates());
        let stamps = json!({
            "header": header.unwrap_or_default(),
            "footer": footer.unwrap_or_default(),
            "watermark": options.watermark.as_deref().unwrap_or_default(),
            "scale": options.scale,
            "date": humantime::format_rfc3339_seconds(clock::now()).to_string(),
            "paper": [paper.width.0 / PT_PER_PX, paper.height.0 / PT_PER_PX],
            "margins": in_pixels(options.margin),
            "borrowed": self.borrowed,
            "longest": self.sheet(&self.longest, 9999),
        });
        load::visit_blank(self.place, &self.asked, &self.stand, options, async |loader| {
            loader.doing("printing the headers and footers".into());
            let world = World::create(loader.tab, Script::Stamps).await?;
            world.call::<()>("begin", &stamps).await?;
            load_all(loader, &world).await?;
            let needed = world.call("fit", &Value::Null).await?;
            work(loader, &world, needed).await
        })
        .await
    }

    fn sheet(&self, PageFacts { number, title, url, section, labels }: &PageFacts, total: usize) -> Value {
        let (page, total) = (number.to_string(), total.to_string());
        let values = json!({ "pageNumber": page, "totalPages": total, "title": title, "url": url, "section": section });
        json!({ "bare": self.options.bare_first_page && *number == 1, "values": values, "labels": labels })
    }
}

/// Waits once for style sheets and pictures, and once for the fonts that those style sheets name.
async fn load_all(loader: &mut Loader<'_>, world: &World<'_>) -> Result<()> {
    for _ in 0..2 {
        world.call::<()>("relayOut", &Value::Null).await?;
        loader.settle().await?;
    }
    Ok(())
}

fn in_pixels(Margins { top, right, bottom, left }: Margins) -> [f64; 4] {
    [top, right, bottom, left].map(|margin| margin.0 / PT_PER_PX)
}
