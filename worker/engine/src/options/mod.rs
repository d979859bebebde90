//! Everything that can be chosen for one conversion. A field's name is the option's name everywhere.

mod costs;
mod values;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub(crate) use self::costs::Weights;
pub use self::{
    costs::{Cost, Weight},
    values::{Length, Margins, Paper, Percent, TimeSpan},
};
use crate::units::Pt;

/// The least room that the margins must leave, each way.
const MIN_ROOM: Pt = Pt(72.0);
/// The largest page that all PDF readers show.
const MAX_PAPER: Pt = Pt(14_400.0);
const MAX_TIMEOUT: Duration = Duration::from_secs(3600);

/// Declares each option once, with its default, for Rust, serde and the command line.
///
/// Types are matched as bare tokens because clap's derive tells flags and lists apart by their spelling.
macro_rules! options {
    ($($heading:literal {$(
        $(#[doc = $doc:literal])* $name:ident: $kind:ident $(<$inner:ident>)? = $default:expr => ($($flag:tt)*),
    )*})*) => {
        /// How to convert a page. Start from `Options::default()` and set fields.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Options {$($(
            $(#[doc = $doc])*
            #[cfg_attr(feature = "clap", arg(long, help_heading = $heading, $($flag)*))]
            pub $name: $kind $(<$inner>)?,
        )*)*}

        impl Default for Options {
            fn default() -> Self {
                Self { $($($name: $default,)*)* }
            }
        }
    };
}

options! {
    "Paper" {
        /// letter, legal, tabloid, a3 to a6, an e-reader such as kindle or remarkable, or a size such as 6x9in
        paper: Paper = Paper::default() => (default_value_t),
        /// Turn the paper on its side
        landscape: bool = false => (),
        /// One to four CSS lengths, in CSS order
        margin: Margins = Margins::default() => (default_value_t),
        /// Size of the content, from 0.1 to 2
        scale: f64 = 1.0 => (default_value_t = 1.0),
    }
    "Page breaks" {
        /// How to choose the breaks
        strategy: Strategy = Strategy::Optimal => (value_enum, ignore_case = true, default_value = "optimal"),
        /// How far the gaps on a page may shrink to make a block fit
        max_gap_shrink: Percent = Percent(25.0) => (value_name = "PERCENT", default_value = "25%"),
        /// How far pictures that stand alone may shrink
        max_picture_shrink: Percent = Percent(25.0) => (value_name = "PERCENT", default_value = "25%"),
        /// How far a whole page may shrink
        max_page_shrink: Percent = Percent(5.0) => (value_name = "PERCENT", default_value = "5%"),
        /// The least gap that separates blocks, not lines
        min_gap: Length = Length(Pt(9.0)) => (value_name = "LENGTH", default_value = "12px"),
        /// The fewest lines of a block to leave before a break
        orphans: u8 = 2 => (value_name = "LINES", default_value_t = 2),
        /// The fewest lines of a block to carry past a break
        widows: u8 = 2 => (value_name = "LINES", default_value_t = 2),
        /// Ignore the page breaks that the page's own CSS forces
        ignore_forced_breaks: bool = false => (),
        /// Keep each matching element on one page (repeatable)
        keep_together: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Keep each matching element with what follows it (repeatable)
        keep_with_next: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Start a page at each matching element (repeatable)
        break_before: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Set one of the layout's weights, such as split_long=200 (repeatable)
        cost: Vec<Weight> = Vec::new() => (value_name = "NAME=VALUE"),
    }
    "Loading" {
        /// Which of the page's style sheets apply
        media: Media = Media::Print => (value_enum, ignore_case = true, default_value = "print"),
        /// The time allowed for one attempt at one page
        timeout: TimeSpan = TimeSpan(Duration::from_secs(60)) => (value_name = "TIME", default_value = "60s"),
    }
}

/// Declares a set of lower-case keywords.
macro_rules! keywords {
    ($($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $word:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum $name { $($(#[$about])* $word,)* }
    )*};
}

keywords! {
    /// How the breaks are chosen.
    Strategy {
        /// The cheapest breaks for the whole document
        Optimal,
        /// One page at a time
        Greedy,
    }
    /// The CSS media type that the page is shown.
    Media {
        Print,
        Screen,
    }
}

impl Options {
    /// Checks the limits, and that the options agree with one another. The message names the option at fault.
    pub fn validate(&self) -> Result<(), String> {
        let paper = self.sheet();
        let room_across = paper.width.0 - self.margin.left.0 - self.margin.right.0;
        let room_down = paper.height.0 - self.margin.top.0 - self.margin.bottom.0;
        let shrinks_at_most = |limit: Percent, most: f64| (0.0..=most).contains(&limit.0);
        let rules = [
            (paper.width <= MAX_PAPER && paper.height <= MAX_PAPER, "paper can be at most 200in each way"),
            (room_across.min(room_down) >= MIN_ROOM.0, "margin must leave at least 1in of the paper each way"),
            ((0.1..=2.0).contains(&self.scale), "scale must be from 0.1 to 2"),
            (shrinks_at_most(self.max_gap_shrink, 100.0), "max_gap_shrink must be from 0% to 100%"),
            (shrinks_at_most(self.max_picture_shrink, 50.0), "max_picture_shrink must be from 0% to 50%"),
            (shrinks_at_most(self.max_page_shrink, 50.0), "max_page_shrink must be from 0% to 50%"),
            (!self.timeout.0.is_zero() && self.timeout.0 <= MAX_TIMEOUT, "timeout must be over 0s and at most 1h"),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, message)| Err(message.to_owned()))
    }

    /// The paper, turned as asked.
    pub(crate) fn sheet(&self) -> Paper {
        let Paper { width, height } = self.paper;
        if self.landscape && height > width { Paper { width: height, height: width } } else { self.paper }
    }
}
