//! Each way in which a PDF may fall short of its page, and the one place where that is put into words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind};

const MAX_URL_SHOWN: usize = 200;
const MAX_FILES_NAMED: usize = 5;

/// One of a PDF's `notices`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Warning {
    /// The name of a [`NoticeCode`], or of one that a later release has added.
    pub code: String,
    pub message: String,
}

/// The kinds of notice, gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum), value(rename_all = "snake_case"))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoticeCode {
    SignIn,
    NotFound,
    Stub,
    TextMissing,
    PictureMissing,
    ArticleInDoubt,
    AsPixels,
    ChromeBreaks,
    StepFailed,
    PartMissing,
    StoryReplaced,
    EndlessPage,
    StillChanging,
    StillCounting,
    ForeignFrame,
    Cut,
    Shrunk,
    ScreenStyles,
    NoArticle,
    StoredAsIs,
    OverMaxSize,
    CookiesRefused,
    DownloadLeftOut,
    FileMissing,
    NotInBook,
    NumbersMayTouch,
    ScriptError,
    Untagged,
    StandardUnmet,
}

impl fmt::Display for NoticeCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The page scripts send those that they find, by name.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Notice {
    SignIn,
    Paywall,
    NotFound,
    Stub,
    /// `words` start the longest passage that is missing, where that is known.
    TextMissing {
        share: f64,
        words: String,
    },
    PictureMissing {
        missing: usize,
        of: usize,
        name: String,
    },
    AsPixels {
        cause: String,
    },
    ChromeBreaks {
        cause: String,
    },
    /// How the longest passage starts that was left out and may belong to the article.
    ArticleInDoubt(String),
    PlainPrint,
    /// `step` completes the sentence "pagefit could not …".
    StepFailed {
        step: String,
        cause: String,
    },
    /// The article goes on at this address, which could not be joined.
    PartMissing(String),
    /// A filter list refused the article's picture at this address.
    PictureBlocked(String),
    StoryReplaced,
    EndlessPage,
    StillChanging,
    StillCounting,
    ForeignFrame,
    Cut,
    /// To this share of its size.
    Shrunk(f64),
    ScreenStyles,
    NoArticle,
    StoredAsItIs,
    PagesUncounted,
    OverMaxSize {
        bytes: usize,
        limit: u64,
    },
    CookiesRefused(usize),
    DownloadLeftOut {
        media_type: String,
    },
    FramedPdf(String),
    FilesMissing(Vec<MissingFile>),
    NotInBook {
        url: String,
        cause: String,
    },
    NumbersMayTouch,
    ScriptError(String),
    Untagged,
    /// Names the element.
    PartUntagged(String),
    /// The file does not claim it.
    StandardUnmet {
        standard: Standard,
        cause: String,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub(crate) struct MissingFile {
    /// What a person would call it.
    pub what: String,
    pub url: String,
    /// Absent for a file that never arrived.
    pub cause: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
pub(crate) enum Standard {
    Archival,
    Accessible,
}

impl Notice {
    pub fn step_failed(step: &str, error: Error) -> Self {
        Self::StepFailed { step: step.into(), cause: error.message }
    }

    pub fn code(&self) -> NoticeCode {
        match self {
            Self::SignIn | Self::Paywall => NoticeCode::SignIn,
            Self::NotFound => NoticeCode::NotFound,
            Self::Stub => NoticeCode::Stub,
            Self::TextMissing { .. } => NoticeCode::TextMissing,
            Self::PictureMissing { .. } | Self::PictureBlocked(_) => NoticeCode::PictureMissing,
            Self::ArticleInDoubt(_) => NoticeCode::ArticleInDoubt,
            Self::AsPixels { .. } => NoticeCode::AsPixels,
            Self::ChromeBreaks { .. } | Self::PlainPrint => NoticeCode::ChromeBreaks,
            Self::StepFailed { .. } => NoticeCode::StepFailed,
            Self::PartMissing(_) => NoticeCode::PartMissing,
            Self::StoryReplaced => NoticeCode::StoryReplaced,
            Self::EndlessPage => NoticeCode::EndlessPage,
            Self::StillChanging => NoticeCode::StillChanging,
            Self::StillCounting => NoticeCode::StillCounting,
            Self::ForeignFrame => NoticeCode::ForeignFrame,
            Self::Cut => NoticeCode::Cut,
            Self::Shrunk(_) => NoticeCode::Shrunk,
            Self::ScreenStyles => NoticeCode::ScreenStyles,
            Self::NoArticle => NoticeCode::NoArticle,
            Self::StoredAsItIs | Self::PagesUncounted => NoticeCode::StoredAsIs,
            Self::OverMaxSize { .. } => NoticeCode::OverMaxSize,
            Self::CookiesRefused(_) => NoticeCode::CookiesRefused,
            Self::DownloadLeftOut { .. } | Self::FramedPdf(_) => NoticeCode::DownloadLeftOut,
            Self::FilesMissing(_) => NoticeCode::FileMissing,
            Self::NotInBook { .. } => NoticeCode::NotInBook,
            Self::NumbersMayTouch => NoticeCode::NumbersMayTouch,
            Self::ScriptError(_) => NoticeCode::ScriptError,
            Self::Untagged | Self::PartUntagged(_) => NoticeCode::Untagged,
            Self::StandardUnmet { .. } => NoticeCode::StandardUnmet,
        }
    }

    /// What `fail_on` makes of it. The kind is one that every release knows.
    pub fn to_failure(&self) -> Error {
        let kind = match self.code() {
            NoticeCode::SignIn => ErrorKind::Blocked,
            NoticeCode::NotFound => ErrorKind::Http,
            NoticeCode::OverMaxSize => ErrorKind::TooLarge,
            NoticeCode::StoredAsIs => ErrorKind::NotHtml,
            _ => ErrorKind::Empty,
        };
        Error::new(kind, format!("{self} (fail_on {})", self.code()))
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |url: &str| url[..url.floor_char_boundary(MAX_URL_SHOWN)].to_owned();
        let such_as = |words: &str| if words.is_empty() { String::new() } else { format!(", such as “{words}”") };
        match self {
            Self::PictureBlocked(url) => write!(f, "a filter list blocked the article's picture {}", shown(url)),
            Self::PartMissing(url) => write!(f, "the article goes on at {}, which is not in the PDF", shown(url)),
            Self::SignIn => write!(f, "the site asked to sign in or to consent, in place of showing the article"),
            Self::Paywall => write!(f, "the article is for subscribers, and the site showed only its opening"),
            Self::NotFound => write!(f, "the article seems to be gone: the site showed another page in its place"),
            Self::Stub => write!(f, "the page's content did not load; try wait_for"),
            Self::TextMissing { share, words } => {
                write!(f, "{:.1}% of the page's text is not in the PDF{}", (share * 100.0).max(0.1), such_as(words))
            }
            Self::PictureMissing { missing, of, name } => {
                write!(f, "the PDF lacks {missing} of the page's pictures ({of} in all){}", such_as(name))
            }
            Self::StoryReplaced => write!(f, "scrolling replaced the article, so the page was taken without scrolling"),
            Self::FilesMissing(files) => {
                let in_words = |MissingFile { what, url, cause }: &MissingFile| match cause {
                    Some(cause) => format!("the {what} {} could not be loaded: {cause}", shown(url)),
                    None => format!("the {what} {} never arrived", shown(url)),
                };
                let mut parts: Vec<String> = files.iter().take(MAX_FILES_NAMED).map(in_words).collect();
                let more = files.len() - parts.len();
                parts.extend((more > 0).then(|| format!("{more} more of the page's files are missing")));
                write!(f, "{}", parts.join("; "))
            }
            Self::DownloadLeftOut { media_type } => {
                write!(f, "the page leads on to a download of {media_type}, which is not in this PDF")
            }
            Self::FramedPdf(url) => {
                write!(f, "the page shows the PDF {} in a frame, which is not in this PDF", shown(url))
            }
            Self::CookiesRefused(count) => write!(f, "Chrome refused {count} of the cookies"),
            Self::EndlessPage => {
                write!(f, "the page keeps growing as it is scrolled, so only its first parts are here")
            }
            Self::StillChanging => write!(f, "the page was still loading content when the time to wait for it was up"),
            Self::StillCounting => write!(f, "a figure was still counting, so the PDF may not show its last value"),
            Self::ScreenStyles => write!(f, "the page's print styles hide the article, so its screen styles were used"),
            Self::NoArticle => write!(f, "no single article was found, so the whole page was converted"),
            Self::ForeignFrame => write!(f, "a large frame from another site is shown only as far as its box reaches"),
            Self::AsPixels { cause } => write!(f, "the page was captured as pixels, because {cause}"),
            Self::ChromeBreaks { cause } => write!(f, "Chrome chose the page breaks, because {cause}"),
            Self::StepFailed { step, cause } => {
                write!(f, "pagefit could not {step}, and went on without that ({})", shown(cause))
            }
            Self::PlainPrint => write!(f, "this is Chrome's plain print, which may lack parts of the page"),
            Self::ArticleInDoubt(words) => {
                write!(f, "text that may belong to the article was left out{}", such_as(words))
            }
            Self::Cut => write!(f, "something too tall for any page had to be cut"),
            Self::Shrunk(size) => write!(f, "the page is wider than the paper, and is shrunk to {:.0}%", size * 100.0),
            Self::StoredAsItIs => write!(f, "the address holds a PDF, which is stored as it is"),
            Self::PagesUncounted => write!(f, "its pages could not be counted: it may be locked or damaged"),
            Self::OverMaxSize { bytes, limit } => {
                write!(f, "the PDF has {bytes} bytes even at the lowest quality, which is over max_size ({limit})")
            }
            Self::NotInBook { url, cause } => write!(f, "{url} is not in the book: {cause}"),
            Self::ScriptError(thrown) => write!(f, "a script of the page threw {}", shown(thrown)),
            Self::Untagged => {
                write!(f, "the PDF, or a part of it, has no tags: only Chrome's print of a web page gives them")
            }
            Self::PartUntagged(element) => {
                write!(f, "{element} is a frame or has a CSS filter, so its tags are missing or plain")
            }
            Self::StandardUnmet { standard, cause } => {
                let name = if *standard == Standard::Archival { "PDF/A" } else { "PDF/UA" };
                write!(f, "the PDF does not claim {name}, because {cause}")
            }
            Self::NumbersMayTouch => {
                write!(f, "the page numbers may touch the text, unless the articles were made with page_numbers")
            }
        }
    }
}
