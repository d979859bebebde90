//! The controls for a conversion's options. `chosenOptions` in `assets/app.js` reads them.

use maud::{Markup, html};
use pagefit_engine::options::Paper;
use pagefit_shared::batch::settings::Table;

const SWITCHES: [(&str, &str); 6] = [
    ("page_numbers", "Number the pages"),
    ("article", "Keep just the article"),
    ("reader", "Set the article like a book"),
    ("comments", "Keep the article's comments"),
    ("landscape", "Landscape"),
    ("grayscale", "Grey only"),
];

/// `more` joins the controls that stand in pairs.
pub fn controls(more: Markup) -> Markup {
    html! {
        .pair {
            (choice("Paper", "paper", &Paper::names().collect::<Vec<_>>()))
            label { "Margin" input name="margin" value="0.5in" data-option; }
            (choice("Mode", "mode", &["vector", "raster"]))
            (choice("Compression", "compress", &["ebook", "screen", "printer", "prepress", "none"]))
            (more)
        }
        @for (name, label) in SWITCHES { label.check { input type="checkbox" name=(name) data-option; (label) } }
        (others())
    }
}

/// Options for a batch that has its own. What is left as it was changes none of them.
pub fn changes() -> Markup {
    html! {
        .pair {
            (choice("Mode", "mode", &["", "vector", "raster"]))
            (choice("Paper", "paper", &[""].into_iter().chain(Paper::names()).collect::<Vec<_>>()))
            label { "Time allowed" input name="timeout" placeholder="As before, or such as 3m" data-option; }
            (choice("Styles", "media", &["", "print", "screen"]))
        }
        (others())
    }
}

fn others() -> Markup {
    html! {
        details {
            summary { "Any other option" }
            label { "As JSON" textarea name="more" rows="3" placeholder=r#"{"hide": [".comments"], "timeout": "2m"}"# spellcheck="false" {} }
        }
    }
}

fn choice(label: &str, name: &str, values: &[&str]) -> Markup {
    html! { label { (label) select name=(name) data-option { @for value in values { option value=(value) { (if value.is_empty() { "As before" } else { value }) } } } } }
}

/// Those that differ from the defaults.
pub fn shown(options: &Table) -> Markup {
    html! {
        @if !options.is_empty() {
            dl.facts { @for (name, value) in options { dt { (name) } dd { code { (value.as_str().map_or_else(|| value.to_string(), str::to_owned)) } } } }
        }
    }
}
