//! Each way in which a PDF may fall short of its page, and the one place where that is put into words.

use std::fmt;

use serde::Deserialize;

const MAX_URL_SHOWN: usize = 200;

/// The page scripts send those that they find, by name.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Notice {
    /// `cause` is absent for a file that never arrived.
    FileMissing {
        what: String,
        url: String,
        cause: Option<String>,
    },
    MoreFilesMissing(usize),
    DownloadLeftOut {
        media_type: String,
    },
    CookiesRefused(usize),
    EndlessPage,
    ScreenStyles,
    NoArticle,
    OverlayHeldText,
    ScrollerTooWide,
    ForeignFrame,
    TextHidden,
    SideCutOff,
    AsPixels {
        cause: String,
    },
    ChromeBreaks {
        cause: String,
    },
    Cut,
    /// To this share of its size.
    Shrunk(f64),
    StoredAsItIs,
    PagesUncounted,
    OverMaxSize {
        bytes: usize,
        limit: u64,
    },
    NotInBook {
        url: String,
        cause: String,
    },
    NumbersMayTouch,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FileMissing { what, url, cause } => {
                write!(f, "the {what} {} ", &url[..url.floor_char_boundary(MAX_URL_SHOWN)])?;
                match cause {
                    Some(cause) => write!(f, "could not be loaded: {cause}"),
                    None => write!(f, "never arrived"),
                }
            }
            Self::MoreFilesMissing(count) => write!(f, "{count} more of the page's files are missing"),
            Self::DownloadLeftOut { media_type } => {
                write!(f, "the page leads on to a download of {media_type}, which is not in this PDF")
            }
            Self::CookiesRefused(count) => write!(f, "Chrome refused {count} of the cookies"),
            Self::EndlessPage => {
                write!(f, "the page keeps growing as it is scrolled, so only its first parts are here")
            }
            Self::ScreenStyles => write!(f, "the page's print styles hide the article, so its screen styles were used"),
            Self::NoArticle => write!(f, "reader found no article, so the whole page was converted"),
            Self::OverlayHeldText => write!(f, "an overlay that held most of the text was removed"),
            Self::ScrollerTooWide => write!(f, "a box that scrolls sideways is too wide to show whole"),
            Self::ForeignFrame => write!(f, "a large frame from another site is shown only as far as its box reaches"),
            Self::TextHidden => {
                write!(f, "most of the page's text is hidden or clipped by its own layout, and is not in the PDF")
            }
            Self::SideCutOff => write!(f, "the page is so wide that its right side is cut off"),
            Self::AsPixels { cause } => write!(f, "the page was captured as pixels, because {cause}"),
            Self::ChromeBreaks { cause } => write!(f, "Chrome chose the page breaks, because {cause}"),
            Self::Cut => write!(f, "something too tall for any page had to be cut"),
            Self::Shrunk(size) => write!(f, "the page is wider than the paper, and is shrunk to {:.0}%", size * 100.0),
            Self::StoredAsItIs => write!(f, "the address holds a PDF, which is stored as it is"),
            Self::PagesUncounted => write!(f, "its pages could not be counted: it may be locked or damaged"),
            Self::OverMaxSize { bytes, limit } => {
                write!(f, "the PDF has {bytes} bytes even at the lowest quality, which is over max_size ({limit})")
            }
            Self::NotInBook { url, cause } => write!(f, "{url} is not in the book: {cause}"),
            Self::NumbersMayTouch => {
                write!(f, "the page numbers may touch the text, unless the articles were made with page_numbers")
            }
        }
    }
}
