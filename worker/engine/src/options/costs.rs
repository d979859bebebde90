//! The named weights that the layout adds up.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::values::stored_as_text;

/// Beyond this, sums of weights would lose the small ones to rounding.
const MAX_WEIGHT: f64 = 1e9;

macro_rules! costs {
    ($($(#[$doc:meta])* $name:ident = $weight:literal,)*) => {
        /// One reason to prefer one set of breaks over another. A page costs 100 by default.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum Cost { $($(#[$doc])* $name,)* }

        impl Cost {
            pub(crate) const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn default_weight(self) -> f64 {
                match self { $(Self::$name => $weight,)* }
            }
        }
    };
}

costs! {
    /// Each page used.
    Page = 100.0,
    /// Space left at the foot of a page.
    EmptySpace = 600.0,
    /// Splitting a paragraph, code block or table row up to a third of a page tall.
    SplitShort = 2000.0,
    /// Splitting a taller one.
    SplitLong = 15.0,
    /// Splitting a short list item or quotation between its paragraphs.
    SplitItem = 10.0,
    /// Too few lines left before a break.
    Orphan = 1000.0,
    /// Too few lines carried past a break.
    Widow = 1000.0,
    /// A single row or list item apart from the rest.
    LoneItem = 12.0,
    /// A table head with no row under it.
    TableHead = 1500.0,
    /// Parting a heading from what follows.
    Heading = 1500.0,
    /// Parting a term, or a line that ends in a colon, from what follows.
    LeadIn = 30.0,
    /// Parting a figure from its caption.
    Caption = 300.0,
    /// Breaking where the page's CSS says `avoid`.
    CssAvoid = 150.0,
    /// Breaking against `keep_together` or `keep_with_next`.
    Keep = 5000.0,
    /// Breaking inside a box with a border, background or padding; once for each box.
    Box = 4.0,
    /// Parting a box's top or bottom edge from all that it holds.
    BoxEdge = 800.0,
    /// Cutting through something too tall for any page.
    Cut = 500.0,
    /// Shrinking a page's gaps by 25%.
    GapShrink = 2.0,
    /// Shrinking a page's pictures by 25%.
    PictureShrink = 6.0,
    /// Shrinking a whole page by 5%.
    PageShrink = 8.0,
    /// The multiplier for what a caller's own scoring function returns.
    Custom = 1.0,
    /// Ending the first page before the article's headline.
    Masthead = 700.0,
    /// Moving a figure past the text that follows it.
    Float = 25.0,
    /// Carrying the rest of a footnote to the next page.
    NoteRunsOn = 40.0,
    /// Ending a typeset page in the middle of a word.
    Hyphen = 20.0,
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A weight for one [`Cost`], written `NAME=VALUE`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Weight {
    pub cost: Cost,
    pub value: f64,
}

stored_as_text!(Weight);

impl FromStr for Weight {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').ok_or_else(|| format!("`{text}` is not NAME=VALUE"))?;
        let name = name.trim().to_ascii_lowercase().replace('-', "_");
        let cost = *Cost::ALL.iter().find(|cost| cost.to_string() == name).ok_or_else(|| {
            let names: Vec<_> = Cost::ALL.iter().map(Cost::to_string).collect();
            format!("there is no cost `{name}`; the costs are {}", names.join(", "))
        })?;
        match value.trim().parse() {
            Ok(value) if (0.0..=MAX_WEIGHT).contains(&value) => Ok(Self { cost, value }),
            _ => Err(format!("the cost `{name}` needs a number from 0 to {MAX_WEIGHT}, not `{value}`")),
        }
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.cost, self.value)
    }
}

/// Every cost's weight, with a user's settings applied.
pub(crate) struct Weights(Vec<f64>);

impl Weights {
    pub fn new(settings: &[Weight]) -> Self {
        let mut weights: Vec<f64> = Cost::ALL.iter().map(|cost| cost.default_weight()).collect();
        for setting in settings {
            weights[setting.cost as usize] = setting.value;
        }
        Self(weights)
    }

    pub fn of(&self, cost: Cost) -> f64 {
        self.0[cost as usize]
    }
}
