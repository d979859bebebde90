//! Headers, footers and the watermark, printed by Chrome on sheets of their own that are laid over the pages.

use serde_json::{Value, json};

use crate::{
    capture::{Page, print_sheets},
    error::{Error, Result},
    load::Loader,
    options::{Margins, Options},
    units::{PT_PER_PX, Pt},
};

/// Printers cannot reach closer to the edge of the paper than this, in points.
const EDGE: f64 = 14.0;
/// The least space between a header or footer and the text.
const CLEARANCE: f64 = 6.0;
const PAGE_NUMBERS: &str =
    r#"<div style="text-align:center"><span class="pageNumber"></span> / <span class="totalPages"></span></div>"#;

/// What the templates can say about one page.
#[derive(Debug, Clone, Default)]
pub(crate) struct PageFacts {
    pub number: usize,
    pub title: String,
    pub url: String,
    pub section: String,
}

pub(crate) struct Stamper<'a> {
    options: &'a Options,
    /// The header's and the footer's, in points.
    heights: [f64; 2],
}

impl<'a> Stamper<'a> {
    /// Measures the templates filled with `longest`. This empties the document, so it comes after every capture.
    pub async fn new(
        loader: &mut Loader<'_>,
        page: &Page<'_>,
        options: &'a Options,
        longest: PageFacts,
    ) -> Result<Self> {
        let mut this = Self { options, heights: [0.0; 2] };
        this.lay(loader, page, &[longest], 9999).await?;
        this.heights = page.world.call::<[f64; 2]>("measureStamps", &Value::Null).await?.map(|px| px * PT_PER_PX);
        let Margins { top, bottom, .. } = this.margins();
        if top.0 + bottom.0 > options.sheet().height.0 * 0.75 && this.margins() != options.margin {
            return Err(Error::internal("the header and footer leave too little of the page for its content"));
        }
        Ok(this)
    }

    /// The margins, grown where a header or footer needs more room.
    pub fn margins(&self) -> Margins {
        let grown =
            |margin: Pt, height: f64| if height > 0.0 { Pt(margin.0.max(EDGE + height + CLEARANCE)) } else { margin };
        let margin = self.options.margin;
        Margins { top: grown(margin.top, self.heights[0]), bottom: grown(margin.bottom, self.heights[1]), ..margin }
    }

    /// A PDF with one sheet for each of `pages`, all printed in one pass.
    pub async fn print(
        &self,
        loader: &mut Loader<'_>,
        page: &Page<'_>,
        pages: &[PageFacts],
        total: usize,
    ) -> Result<Vec<u8>> {
        self.lay(loader, page, pages, total).await?;
        print_sheets(page.world.tab, self.options.sheet()).await
    }

    async fn lay(&self, loader: &mut Loader<'_>, page: &Page<'_>, pages: &[PageFacts], total: usize) -> Result<()> {
        let (options, margins, paper) = (self.options, self.margins(), self.options.sheet());
        let px = |points: f64| points / PT_PER_PX;
        let pages = pages.iter().map(|PageFacts { number, title, url, section }| {
            let values = json!({ "pageNumber": number.to_string(), "totalPages": total.to_string(), "title": title, "url": url, "section": section, "date": "" });
            json!({ "bare": options.bare_first_page && *number == 1, "values": values })
        });
        let edge = |margin: Pt, height: f64| px(((margin.0 - height) / 2.0).max(EDGE));
        let stamps = json!({
            "header": options.header_template.as_deref().unwrap_or_default(),
            "footer": options.footer_template.as_deref().unwrap_or(if options.page_numbers { PAGE_NUMBERS } else { "" }),
            "watermark": options.watermark.as_deref().unwrap_or_default(),
            "scale": options.scale,
            "paper": [px(paper.width.0), px(paper.height.0)],
            "sides": [px(margins.left.0), px(margins.right.0)],
            "edges": [edge(margins.top, self.heights[0]), edge(margins.bottom, self.heights[1])],
            "pages": pages.collect::<Vec<_>>(),
        });
        page.world.call::<()>("layStamps", &stamps).await?;
        // Once for style sheets and pictures, and once for the fonts that those style sheets name.
        for _ in 0..2 {
            page.world.call::<Value>("measureStamps", &Value::Null).await?;
            loader.settle().await?;
        }
        Ok(())
    }
}
