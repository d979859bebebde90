//! The article model, and the forms in which it is written: a typeset page, EPUB and Markdown.

mod design;
pub(crate) mod epub;
mod html;
mod language;
pub(crate) mod markdown;
mod markup;
mod mathml;
mod model;
mod notes;
mod package;

use std::collections::HashMap;

use serde_json::{Value, json};

use self::html::{Medium, Writer};
pub(crate) use self::{design::Design, language::is_rtl, model::Document, package::Image};
use crate::options::Options;

const STYLES: &str = include_str!("common.css");
const PRINT_STYLES: &str = include_str!("print.css");

/// The files of an article's pictures, by `Picture::id`.
pub(crate) type Images = HashMap<usize, Image>;

/// What `typeset/build.js` puts in the page's place.
pub(crate) fn typeset(article: &Document, options: &Options) -> Value {
    let (mut article, design) = (article.clone(), Design::new(options));
    notes::arrange(&mut article, options.link_notes);
    let body = Writer::new(&article, &design, Medium::Print).body();
    let direction = if article.is_rtl { "rtl" } else { "ltr" };
    json!({ "body": body, "css": format!("{STYLES}{PRINT_STYLES}{}", design.css(&article)), "direction": direction })
}
