//! The paper and margins that a page's own `@page` rule asks for.

use serde::Deserialize;

use super::{Length, Options, PageRule, Paper};

/// The sizes that CSS has a name for, and `paper` has not.
const CSS_SIZES: [(&str, &str); 5] =
    [("b5", "176x250mm"), ("b4", "250x353mm"), ("jis-b5", "182x257mm"), ("jis-b4", "257x364mm"), ("ledger", "11x17in")];

/// As CSS writes them. Each is empty where the page does not say.
#[derive(Debug, Clone, Default, Deserialize)]
pub(crate) struct OwnPage {
    size: String,
    /// In CSS order.
    margins: [String; 4],
}

impl OwnPage {
    /// Changes what `css_page` hands over to the page, unless that would leave no room.
    pub fn apply(&self, options: &mut Options) {
        let mut own = options.clone();
        if options.css_page.contains(&PageRule::Size) {
            (own.paper, own.landscape) = (self.paper(options.sheet()), false);
        }
        if options.css_page.contains(&PageRule::Margin) {
            let margin = &mut own.margin;
            let sides = [&mut margin.top, &mut margin.right, &mut margin.bottom, &mut margin.left];
            for (side, text) in sides.into_iter().zip(&self.margins) {
                *side = text.parse().map_or(*side, |length: Length| length.0);
            }
        }
        if own.validate().is_ok() {
            *options = own;
        }
    }

    fn paper(&self, given: Paper) -> Paper {
        let size = self.size.to_lowercase();
        let (turns, words): (Vec<&str>, Vec<&str>) =
            size.split_whitespace().partition(|word| matches!(*word, "portrait" | "landscape"));
        let by_name =
            |name: &str| CSS_SIZES.into_iter().find(|(known, _)| *known == name).map_or(name, |(_, size)| size).parse();
        let paper = match words[..] {
            [width, height] => format!("{width}x{height}").parse(),
            [word] => by_name(word).or_else(|_| format!("{word}x{word}").parse()),
            _ => Ok(given),
        };
        let Paper { width, height } = paper.unwrap_or(given);
        let is_turned = turns.first().is_some_and(|turn| (*turn == "landscape") != (width > height));
        if is_turned { Paper { width: height, height: width } } else { Paper { width, height } }
    }
}

#[test]
fn every_way_of_writing_a_size_is_read() {
    for (size, meant) in [
        ("A5", "a5"),
        ("landscape", "11x8.5in"),
        ("ledger landscape", "17x11in"),
        ("4in", "4x4in"),
        ("4in 288px", "4x3in"),
        ("auto", "letter"),
    ] {
        assert_eq!(
            Ok(OwnPage { size: size.into(), ..OwnPage::default() }.paper(Paper::default())),
            meant.parse(),
            "{size}"
        );
    }
}
