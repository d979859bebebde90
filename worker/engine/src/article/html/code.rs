//! Listings. Long lines get the margins first, then smaller type, and only then are wrapped.

use super::Writer;
use crate::article::{
    markup::{Element, Node, element},
    model::{Code, Token},
};

/// The width of a letter of the face for code, in its own ems.
const ADVANCE: f64 = 0.603;
/// Its size against the text's, and the least that it is made to save a wrap.
const SIZE: f64 = 0.78;
const MIN_SIZE: f64 = 0.64;
/// In ems of the text, on both sides together.
const PADDING: f64 = 1.4;
/// A listing with no more lines than this is kept on one page.
const MAX_SHORT: usize = 10;
/// On the listing's pale ground, no ink is lighter than this share of white.
const MAX_LIGHTNESS: f64 = 0.42;
/// The channels of a grey lie closer together than this.
const MIN_SPREAD: u8 = 32;

impl Writer<'_> {
    pub(super) fn code(&self, Code { lines, first_number, .. }: &Code) -> Element {
        let digits = first_number.map(|first| (first + lines.len() as u64).to_string().len());
        let length = |line: &Vec<Token>| line.iter().map(|token| token.text.chars().count()).sum::<usize>();
        let longest = lines.iter().map(length).max().unwrap_or(0) + digits.map_or(0, |digits| digits + 2);
        let fitting = |ems: f64| (ems - PADDING) / (longest.max(1) as f64 * ADVANCE);
        let all = (self.design.measure + 2.0 * self.design.inset()) / self.design.size;
        let size = fitting(all).min(SIZE);
        let size = if size < MIN_SIZE { (SIZE + MIN_SIZE) / 2.0 } else { size };
        let extra = ((longest as f64 * ADVANCE * size + PADDING).min(all) - self.design.ems()).max(0.0);

        let was_dark = is_light(lines.iter().flatten());
        let line = |(at, tokens): (usize, &Vec<Token>)| {
            let number = first_number.zip(digits).map(|(first, digits)| {
                element("span").class("line").set("data-number", format!("{:>digits$}", first + at as u64)).into()
            });
            let start = (at > 0).then(|| Node::from("\n")).into_iter().chain(number);
            start.chain(tokens.iter().map(move |token| inked(token, was_dark))).collect::<Vec<_>>()
        };
        let listing =
            element("pre").set("dir", "ltr").with(element("code").holding(lines.iter().enumerate().flat_map(line)));
        let style = format!("--size: {size:.3}em; --extra: {:.2}em", extra / 2.0);
        element("div")
            .class(if lines.len() <= MAX_SHORT { "code short" } else { "code" })
            .set_if("style", self.is_print().then_some(style))
            .with(listing)
    }
}

fn lightness([red, green, blue]: [u8; 3]) -> f64 {
    (0.3 * f64::from(red) + 0.59 * f64::from(green) + 0.11 * f64::from(blue)) / 255.0
}

/// Whether most of the letters are light, as on a dark ground.
fn is_light<'a>(tokens: impl Iterator<Item = &'a Token>) -> bool {
    let vote =
        |token: &Token| token.colour.map_or(0.0, |ink| (lightness(ink) - 0.6).signum() * token.text.len() as f64);
    tokens.map(vote).sum::<f64>() > 0.0
}

/// Its colour keeps its hue, and is made dark enough for paper.
fn inked(token: &Token, was_dark: bool) -> Node {
    let colour = token.colour.and_then(|ink| {
        let spread = ink.iter().max()? - ink.iter().min()?;
        let own = lightness(ink);
        let is_plain = spread < MIN_SPREAD && if was_dark { own > 0.65 } else { own < 0.3 };
        // A pale ink is its hue mixed with white, and would turn grey if it were only darkened.
        let white = if was_dark && spread >= MIN_SPREAD { ink.iter().min()? / 4 * 3 } else { 0 };
        let pure = ink.map(|channel| channel - white);
        let [red, green, blue] =
            pure.map(|channel| (f64::from(channel) * (MAX_LIGHTNESS / lightness(pure)).min(1.0)) as u8);
        (!is_plain).then(|| format!("color: #{red:02x}{green:02x}{blue:02x}"))
    });
    let marks = [
        (token.is_bold, "font-weight: bold"),
        (token.is_italic, "font-style: italic"),
        (token.is_marked, "background: #fbeec1"),
    ];
    let style: Vec<String> =
        colour.into_iter().chain(marks.into_iter().filter(|(has, _)| *has).map(|(_, css)| css.to_owned())).collect();
    if style.is_empty() || token.text.trim().is_empty() {
        return token.text.as_str().into();
    }
    element("span").set("style", style.join("; ")).with(token.text.as_str()).into()
}
