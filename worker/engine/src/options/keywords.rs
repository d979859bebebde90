//! The options whose value is one of a few words.

use serde::{Deserialize, Serialize};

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
    /// A part of an `@page` rule.
    PageRule {
        Size,
        Margin,
    }
    /// The CSS media type that the page is shown.
    Media {
        Print,
        Screen,
    }
    /// Which backgrounds are printed.
    Background {
        All,
        /// The page's own, without the white under them
        Transparent,
        /// Only those with print-color-adjust: exact
        None,
    }
    /// A form of the article besides PDF.
    Form {
        /// EPUB 3
        Epub,
        /// Markdown, with its pictures beside it
        Md,
    }
    /// How the page is captured.
    Mode {
        /// Chrome's own drawing: real text, small files
        Vector,
        /// Screenshots, with the text laid underneath
        Raster,
    }
    /// How hard pictures are compressed. The names are Ghostscript's.
    Compression {
        /// Lossless
        None,
        /// 72 dpi
        Screen,
        /// 150 dpi
        Ebook,
        /// 300 dpi
        Printer,
        /// 300 dpi, and photographs at high quality
        Prepress,
    }
    /// What a locked PDF can forbid.
    Permission {
        Print,
        Copy,
        Modify,
        Annotate,
        FillForms,
        Assemble,
    }
    /// A step of a page's preparation.
    Step {
        /// Load lazy pictures, and reveal what waits for scrolling
        Lazy,
        /// Wait for scripts that add content or draw after the page has loaded
        LateContent,
        /// Finish animations
        Animations,
        /// Open the article's details, tabs, accordions, galleries and notes
        Details,
        /// Remove consent and subscription overlays
        Overlays,
        /// Keep fixed and sticky bars from covering anything
        Bars,
        /// Let scrolling boxes and frames grow to their content, and clamped text too
        Unroll,
        /// Wrap long lines, and shrink wide tables and pictures
        Wide,
        /// Keep multi-column text in reading order, and part long chains of floats
        Columns,
        /// Use screen styles if print styles hide the article, or if there are no others
        ScreenStyles,
        /// Every step
        All,
        /// Recolour text that cannot be read on its ground
        Contrast,
        /// Work around what Chrome prints badly, such as fixed backgrounds and long shadows
        PrintQuirks,
        /// Move sidebars that squeeze the text after the article
        Sidebars,
    }
}

/// A level of PDF/A.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Archival {
    #[serde(rename = "2b", alias = "2B")]
    #[cfg_attr(feature = "clap", value(name = "2b"))]
    A2b,
    #[serde(rename = "3b", alias = "3B")]
    #[cfg_attr(feature = "clap", value(name = "3b"))]
    A3b,
}

/// As in an option, and as the ending of its files.
impl std::fmt::Display for Form {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}
