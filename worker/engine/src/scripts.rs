//! The bundles that `build.rs` makes of the modules in `page/`.

use std::borrow::Cow;

#[cfg(test)]
mod tests;

#[derive(Clone, Copy)]
pub(crate) enum Script {
    /// Prepares and measures a page.
    Main,
    /// Runs among the page's own scripts.
    Hook,
    /// Lays out headers and footers.
    Stamps,
    /// Applies the user's choices before a plain print.
    Plain,
}

impl Script {
    /// An expression whose value is an object of the entry module's exports.
    pub fn text(self) -> Cow<'static, str> {
        let text = Cow::from(match self {
            Self::Main => include_str!(concat!(env!("OUT_DIR"), "/main.js")),
            Self::Hook => include_str!(concat!(env!("OUT_DIR"), "/hook-main.js")),
            Self::Stamps => include_str!(concat!(env!("OUT_DIR"), "/stamp-sheets.js")),
            Self::Plain => include_str!(concat!(env!("OUT_DIR"), "/plain.js")),
        });
        #[cfg(test)]
        let text = tests::with_fault(text);
        text
    }
}
