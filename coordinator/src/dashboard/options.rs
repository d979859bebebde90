//! The controls for a conversion's options. `chosenOptions` in `assets/app.js` reads them.

use maud::{Markup, html};

const PAPERS: [&str; 10] =
    ["letter", "a4", "a5", "legal", "tabloid", "a3", "kindle", "kindle-paperwhite", "kobo-libra", "remarkable"];

const SWITCHES: [(&str, &str); 5] = [
    ("page_numbers", "Number the pages"),
    ("article", "Keep just the article"),
    ("reader", "Set the article like a book"),
    ("landscape", "Landscape"),
    ("grayscale", "Grey only"),
];

/// `more` joins the controls that stand in pairs.
pub fn controls(more: Markup) -> Markup {
    html! {
        .pair {
            (choice("Paper", "paper", &PAPERS))
            label { "Margin" input name="margin" value="0.5in" data-option; }
            (choice("Mode", "mode", &["vector", "raster"]))
            (choice("Compression", "compress", &["ebook", "screen", "printer", "prepress", "none"]))
            (more)
        }
        @for (name, label) in SWITCHES { label.check { input type="checkbox" name=(name) data-option; (label) } }
        details {
            summary { "Any other option" }
            label { "As JSON" textarea name="more" rows="3" placeholder=r#"{"hide": [".comments"], "timeout": "2m"}"# spellcheck="false" {} }
        }
    }
}

fn choice(label: &str, name: &str, values: &[&str]) -> Markup {
    html! { label { (label) select name=(name) data-option { @for value in values { option { (value) } } } } }
}
