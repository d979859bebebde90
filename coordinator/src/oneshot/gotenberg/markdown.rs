//! Puts Markdown files into `index.html`, where it says `{{ toHTML "file.md" }}`.

use std::{collections::HashMap, sync::LazyLock};

use pagefit_shared::{
    batch::upload::{INDEX, MAX_UPLOAD_BYTES, Unfit},
    list::text_of,
};
use pulldown_cmark::{Event, Options, Parser};
use regex::Regex;

use crate::{
    api::fault::{Fault, Reply},
    oneshot::form::File,
};

static ACTION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"\{\{-?\s*toHTML\s*["`]([^"`]*)["`]\s*-?\}\}"#).expect("the pattern is fixed"));

pub fn fill_in(files: &mut [File]) -> Reply<()> {
    let text = |name: &str| {
        let file = files
            .iter()
            .find(|file| file.name == name)
            .ok_or_else(|| Fault::invalid(format!("the file {name} was not sent")))?;
        text_of(&file.content).map_err(|error| Fault::invalid(format!("{name} cannot be read: {error}")))
    };
    let (template, mut html, mut rest, mut known) = (text(INDEX)?, String::new(), 0, HashMap::new());
    for action in ACTION.captures_iter(&template) {
        let (whole, name) = (action.get_match(), action.extract::<1>().1[0]);
        if !known.contains_key(name) {
            known.insert(name, to_html(&text(name)?));
        }
        html.extend([&template[rest..whole.start()], &known[name]]);
        rest = whole.end();
        if html.len() > MAX_UPLOAD_BYTES {
            return Err(Unfit::TooLarge.into());
        }
    }
    if known.is_empty() {
        return Err(Fault::invalid(format!(
            "{INDEX} must say where the Markdown goes, with {{{{ toHTML \"file.md\" }}}}"
        )));
    }
    html += &template[rest..];
    files.iter_mut().filter(|file| file.name == INDEX).for_each(|file| file.content = html.clone().into());
    Ok(())
}

/// Formulas get the brackets that MathJax looks for.
fn to_html(markdown: &str) -> String {
    let extensions = Options::ENABLE_TABLES
        | Options::ENABLE_FOOTNOTES
        | Options::ENABLE_STRIKETHROUGH
        | Options::ENABLE_TASKLISTS
        | Options::ENABLE_DEFINITION_LIST
        | Options::ENABLE_HEADING_ATTRIBUTES
        | Options::ENABLE_MATH;
    let events = Parser::new_ext(markdown, extensions).into_offset_iter().map(|(event, place)| match event {
        // As in `$20-$30`, where the second sign opens a price and closes nothing.
        Event::InlineMath(_) if markdown[place.end..].starts_with(|next: char| next.is_ascii_digit()) => {
            Event::Text(markdown[place].into())
        }
        Event::InlineMath(formula) => Event::Text(format!(r"\({formula}\)").into()),
        Event::DisplayMath(formula) => Event::Text(format!(r"\[{formula}\]").into()),
        other => other,
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}

#[test]
fn prices_are_not_formulas() {
    assert_eq!(to_html("$20-$30, US$4/US$5 and $x^2$"), "<p>$20-$30, US$4/US$5 and \\(x^2\\)</p>\n");
}
