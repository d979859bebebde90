//! Figures, galleries and embedded media, each at a size that suits its pixels and the page.

use super::{Medium, Writer};
use crate::article::{
    markup::{Element, element},
    model::{Block, Figure, Picture, Span, outward},
};

/// A picture that the site shows at least this many of its ems wide takes the whole measure, if it has the pixels.
const FULL_WIDTH: f64 = 28.0;
/// The most pixels of the page that one pixel of a picture is spread over, beyond what the site does itself.
const MAX_ENLARGEMENT: f64 = 1.0;
/// The share of a page's height that a picture may take.
const MAX_HEIGHT: f64 = 0.62;
/// A picture that is this many times as tall as it is wide is a diagram or a strip, and would be illegible if it were scaled so.
const TALL: f64 = 1.7;
/// In ems: the narrowest caption and picture in a gallery, and the gap between its pictures.
const MIN_CAPTION: f64 = 11.0;
/// A long caption under a small picture is an em wide for each this many letters.
const CAPTION_LETTERS: f64 = 11.0;
const MIN_TILE: f64 = 7.0;
const GAP: f64 = 0.5;
/// How much of an address is shown.
const MAX_ADDRESS: usize = 80;

impl Picture {
    fn shape(&self) -> f64 {
        if self.height > 0.0 && self.width > 0.0 { self.width / self.height } else { 1.0 }
    }
}

impl Writer<'_> {
    /// None for an EPUB that did not get its file.
    pub(super) fn picture(&self, picture: &Picture) -> Option<Element> {
        let description = picture.description.as_deref();
        Some(match self.medium {
            Medium::Print if picture.is_held => element("span").set("data-picture", picture.id),
            Medium::Print => element("img").set("data-picture", picture.id).set_if("alt", description),
            Medium::Epub(images) => {
                element("img").set("src", images.get(&picture.id)?.path()).set("alt", description.unwrap_or_default())
            }
        })
    }

    /// In ems.
    fn width_of(&self, picture: &Picture) -> f64 {
        let (design, shown) = (self.design, picture.width / self.article.em);
        let sharp = if picture.pixels > 0.0 { picture.pixels * MAX_ENLARGEMENT / design.size } else { f64::INFINITY };
        let wanted = if shown >= FULL_WIDTH { shown.max(sharp.min(design.ems())) } else { shown };
        let share = if picture.shape() < 1.0 / TALL { f64::INFINITY } else { MAX_HEIGHT };
        let width = wanted.min(share * design.room / design.size * picture.shape()).min(design.ems());
        // A picture that is a little narrower than the text looks like a mistake.
        if width > 0.92 * design.ems() { design.ems() } else { width }
    }

    fn caption(&self, blocks: Vec<Element>) -> Option<Element> {
        (!blocks.is_empty()).then(|| element("figcaption").holding(blocks))
    }

    /// `width` is that of the picture, in ems.
    fn framed(&self, picture: &Picture, width: f64, least: f64, caption: Vec<Element>) -> Element {
        let whole = if caption.is_empty() { width } else { width.max(least.min(self.design.ems())) };
        let drawn = self
            .picture(picture)
            .map(|drawn| drawn.class("large").set("style", format!("width: {:.1}%", 100.0 * width / whole)));
        let style = if self.is_print() {
            format!("width: {whole:.3}em")
        } else {
            format!("width: {:.1}%", 100.0 * whole / self.design.ems())
        };
        element("figure").set("style", style).holding(drawn).holding(self.caption(caption))
    }

    pub(super) fn figure(&self, Figure { picture, caption }: &Figure) -> Element {
        let caption = self.blocks(caption);
        let letters: usize =
            caption.iter().flat_map(|block| &block.children).map(|node| node.text().chars().count()).sum();
        self.framed(picture, self.width_of(picture), (letters as f64 / CAPTION_LETTERS).max(MIN_CAPTION), caption)
    }

    /// The pictures of a row have one height.
    pub(super) fn gallery(&self, figures: &[Figure], caption: &[Block]) -> Element {
        let (measure, count) = (self.design.ems(), figures.len().max(1) as f64);
        let mean =
            |measure: fn(&Picture) -> f64| figures.iter().map(|figure| measure(&figure.picture)).sum::<f64>() / count;
        let tile =
            (mean(|picture| picture.width) / self.article.em).min(measure * mean(Picture::shape) / 2.2).max(MIN_TILE);
        let abreast = ((measure / tile).round() as usize).clamp(2, 5);
        let abreast = figures.len().div_ceil(figures.len().div_ceil(abreast).max(1)).max(1);
        let mut limit = MAX_HEIGHT * self.design.room / self.design.size;
        let row = |figures: &[Figure]| {
            let shapes: f64 = figures.iter().map(|figure| figure.picture.shape()).sum();
            let largest = figures
                .iter()
                .map(|figure| self.width_of(&figure.picture) / figure.picture.shape())
                .fold(0.0, f64::max);
            let filling = (measure - GAP * (figures.len() - 1) as f64) / shapes;
            let height = filling.min(1.25 * largest).min(limit);
            if figures.len() < abreast || figures.len() == abreast && height == filling {
                limit = limit.min(1.3 * height);
            }
            let tile = |Figure { picture, caption }: &Figure| {
                self.framed(picture, height * picture.shape(), 0.0, self.blocks(caption))
            };
            element("div").class("row").holding(figures.iter().map(tile))
        };
        let rows: Vec<Element> = figures.chunks(abreast).map(row).collect();
        element("figure").class("gallery").holding(rows).holding(self.caption(self.blocks(caption)))
    }

    pub(super) fn embed(&self, title: &str, link: &str, poster: Option<&Picture>, caption: &[Block]) -> Element {
        let address = outward(link).map(|link| {
            let shown = link.split_once("://").map_or(link, |(_, rest)| rest).trim_start_matches("www.");
            let shown = if shown.len() > MAX_ADDRESS { shown.split('?').next().unwrap_or(shown) } else { shown };
            Span { link: Some(link.to_owned()), ..Span::text(&shown[..shown.floor_char_boundary(MAX_ADDRESS)]) }
        });
        let title = (!title.trim().is_empty())
            .then(|| Span::text(format!("{}{}", title.trim(), if address.is_some() { ": " } else { "" })));
        let line: Vec<Span> = title.into_iter().chain(address).collect();
        let mut words = self.blocks(caption);
        words.extend((!line.is_empty()).then(|| element("p").holding(self.spans(&line))));
        match poster {
            Some(poster) => self.framed(poster, self.width_of(poster), 2.0 * MIN_CAPTION, words),
            None => element("div").class("embed").holding(words),
        }
    }
}
