//! How well a document came out: the fill and shrinking of each page, and every compromise made.

use serde::{Deserialize, Serialize};

use crate::{
    layout::{Block, Layout, Page},
    options::Cost,
};

/// The manifest's `quality`. Shares are from 0 to 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Quality {
    /// Empty where pagefit did not choose the breaks.
    pub pages: Vec<PageQuality>,
    pub compromises: Vec<Compromise>,
    /// The share of the page's text that the proof found in the PDF. None where there was no page to compare with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text_kept: Option<f64>,
    /// The same for its pictures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pictures_kept: Option<f64>,
    /// What pagefit left out on purpose.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
}

/// What one rule or repair left out.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LeftOut {
    pub rule: String,
    pub letters: usize,
    pub pictures: usize,
    /// How its longest passages start, the longest first.
    pub passages: Vec<String>,
}

/// How much it was, such as "120 letters, 1 picture".
impl std::fmt::Display for LeftOut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = [(self.letters, "letter"), (self.pictures, "picture")].into_iter().filter(|(count, _)| *count > 0);
        let words = counts.map(|(count, what)| format!("{count} {what}{}", if count == 1 { "" } else { "s" }));
        f.write_str(&words.collect::<Vec<_>>().join(", "))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PageQuality {
    pub fill: f64,
    pub gap_shrink: f64,
    pub picture_shrink: f64,
    pub page_shrink: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Compromise {
    /// From 1. A break counts for the page that it ends.
    pub page: usize,
    /// The name of the [`Cost`] that was paid, or `picture_scaled`.
    pub kind: String,
    pub message: String,
}

impl Quality {
    /// Drops what concerns pages that fail the test, and numbers the rest afresh.
    pub(crate) fn keep_pages(&mut self, is_kept: impl Fn(usize) -> bool) {
        self.pages =
            self.pages.drain(..).zip(1..).filter(|(_, number)| is_kept(*number)).map(|(page, _)| page).collect();
        self.compromises.retain(|compromise| is_kept(compromise.page));
        self.compromises
            .iter_mut()
            .for_each(|compromise| compromise.page = (1..=compromise.page).filter(|number| is_kept(*number)).count());
    }

    pub(crate) fn of(layout: &Layout, blocks: &[Block]) -> Self {
        let share = |value: f64| (value * 1000.0).round() / 1000.0;
        let mut quality = Self::default();
        for columns in layout.pages.chunk_by(|one, next| one.sheet == next.sheet) {
            let most = |of: fn(&Page) -> f64| share(columns.iter().map(of).fold(0.0, f64::max));
            quality.pages.resize(columns[0].sheet, PageQuality::default());
            quality.pages.push(PageQuality {
                fill: share(columns.iter().map(|page| page.fill).sum::<f64>() / columns.len() as f64),
                gap_shrink: most(|page| page.gap_shrink),
                picture_shrink: most(|page| page.picture_shrink),
                page_shrink: most(|page| page.page_shrink),
            });
        }
        for page in &layout.pages {
            let scaled = page.scaled_pictures.iter().map(|scale| {
                (
                    "picture_scaled".to_owned(),
                    format!("a picture taller than the page is scaled to {:.0}%", scale * 100.0),
                )
            });
            let charged = page.charges.iter().filter_map(|charge| {
                let text = charge.block.map(|block| &blocks[block].text).filter(|text| !text.is_empty());
                let quote = text.map(|text| format!(": “{text}”")).unwrap_or_default();
                Some((charge.cost.to_string(), format!("{}{quote}", compromise(charge.cost)?)))
            });
            quality.compromises.extend(scaled.chain(charged).map(|(kind, message)| Compromise {
                page: page.sheet + 1,
                kind,
                message,
            }));
        }
        quality
    }
}

fn compromise(cost: Cost) -> Option<&'static str> {
    Some(match cost {
        Cost::SplitShort => "a short block is split",
        Cost::SplitLong => "a long block is split between its lines",
        Cost::SplitItem => "an item is split between its paragraphs",
        Cost::Orphan => "too few lines are left before the break",
        Cost::Widow => "too few lines are carried past the break",
        Cost::LoneItem => "one row or item is apart from the rest",
        Cost::TableHead => "a table head is parted from its rows",
        Cost::Heading => "a heading is parted from what follows",
        Cost::LeadIn => "a lead-in is parted from what follows",
        Cost::Caption => "a figure is parted from its caption",
        Cost::CssAvoid => "the break is where the page's CSS asks for none",
        Cost::Keep => "the break is where the options ask for none",
        Cost::BoxEdge => "a box's edge is parted from its content",
        Cost::Masthead => "the first page ends before the headline",
        Cost::NoteRunsOn => "a footnote runs on to the next page",
        Cost::Cut => "a picture or other content taller than the page is cut",
        _ => return None,
    })
}
