//! Lines of words with their emphasis, links, small pictures and calls of notes.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Medium, Writer, id_of, wrapped};
use crate::article::{
    language,
    markup::{Element, Node, element},
    mathml,
    model::{Formula, Inline, Mark, Picture, Span, outward, words},
    package::strict_url,
};

/// A longer run with no space in it would leave a justified line nearly empty, so it may break after its slashes and dots.
const MAX_UNBROKEN: usize = 24;
/// A shorter paragraph that is all bold leads into what follows.
const MAX_LABEL: usize = 120;

impl Writer<'_> {
    pub(super) fn paragraph(&self, spans: &[Span]) -> Element {
        let text = words(spans);
        let is_label = text.len() < MAX_LABEL
            && spans
                .iter()
                .all(|span| span.marks.contains(&Mark::Bold) || words(std::slice::from_ref(span)).trim().is_empty());
        let has_breaks = spans.iter().any(|span| matches!(&span.content, Inline::Text(text) if text.contains('\n')));
        let class = if is_label && !text.is_empty() { Some("label") } else { has_breaks.then_some("lines") };
        // A quotation in another script runs its own way.
        let is_other_way = |letter: char| language::runs_leftward(letter) != self.article.is_rtl;
        let mut letters = text.chars().filter(|letter| letter.is_alphabetic()).peekable();
        let direction = (letters.peek().is_some() && letters.all(is_other_way)).then_some(if self.article.is_rtl {
            "ltr"
        } else {
            "rtl"
        });
        element("p").set_if("class", class).set_if("dir", direction).holding(self.line(spans, true))
    }

    pub(super) fn spans(&self, spans: &[Span]) -> Vec<Node> {
        self.line(spans, false)
    }

    fn line(&self, spans: &[Span], divides_words: bool) -> Vec<Node> {
        let linked = |spans: &[Span]| {
            let parted = |(at, span): (usize, &Span)| {
                // The marks 1 and 2 must not read as 12.
                let follows_call =
                    at > 0 && spans[at - 1..=at].iter().all(|span| matches!(span.content, Inline::Note(_)));
                let comma = follows_call.then(|| Node::from(element("sup").with(",")));
                comma.into_iter().chain(self.span(span, divides_words))
            };
            let inner: Vec<Node> = spans.iter().enumerate().flat_map(parted).collect();
            match spans[0].link.as_deref().and_then(|link| self.target(link)) {
                Some(target) => wrapped(inner, element("a").set("href", target)),
                None => inner,
            }
        };
        spans.chunk_by(|one, next| one.link == next.link).flat_map(linked).collect()
    }

    pub(super) fn target(&self, link: &str) -> Option<String> {
        match (link.strip_prefix('#'), self.medium) {
            (Some(name), Medium::Print) => Some(format!("#{}", utf8_percent_encode(name, NON_ALPHANUMERIC))),
            (Some(name), Medium::Epub(_)) => Some(format!("#{}", id_of(name))),
            (None, Medium::Print) => outward(link).or(link.starts_with("file:").then_some(link)).map(str::to_owned),
            (None, Medium::Epub(_)) => strict_url(link),
        }
    }

    fn span(&self, span: &Span, divides_words: bool) -> Vec<Node> {
        let inner = match &span.content {
            Inline::Text(text) => self.text(text, divides_words && !span.marks.contains(&Mark::Code)),
            Inline::Picture(picture) => self.small_picture(picture).into_iter().map(Node::from).collect(),
            Inline::Formula(formula) => self.formula(formula, false).into_iter().map(Node::from).collect(),
            Inline::Note(index) => vec![self.call(*index).into()],
            Inline::Ruby(word, reading) => {
                vec![element("ruby").with(word.as_str()).with(element("rt").with(reading.as_str())).into()]
            }
        };
        span.marks.iter().fold(inner, |inner, mark| {
            let outer = match mark {
                Mark::Bold => element("strong"),
                Mark::Italic => element("em"),
                Mark::Code => element("code"),
                Mark::SmallCaps => element("span").class("caps"),
                Mark::Struck => element("s"),
                Mark::Underlined => element("u"),
                Mark::Highlighted => element("mark"),
                Mark::Raised => element("sup"),
                Mark::Lowered => element("sub"),
            };
            wrapped(inner, outer)
        })
    }

    pub(super) fn text(&self, text: &str, divides_words: bool) -> Vec<Node> {
        // In print, that hyphen stands only where a word is divided.
        let text = if self.is_print() { text.replace('\u{2010}', "-") } else { text.to_owned() };
        let text =
            self.hyphenator.filter(|_| divides_words).map_or(text.clone(), |hyphenator| hyphenator.divide(&text));
        let (mut nodes, mut run) = (Vec::new(), String::new());
        for word in text.split_inclusive([' ', '\n']) {
            let is_long = word.len() > MAX_UNBROKEN && word.is_ascii();
            for piece in word.split_inclusive(|letter| is_long && "/._&?=".contains(letter)) {
                run += piece.trim_end_matches('\n');
                if let Some(tag) =
                    piece.ends_with('\n').then_some("br").or((is_long && !piece.ends_with(' ')).then_some("wbr"))
                {
                    nodes.extend([std::mem::take(&mut run).into(), element(tag).into()]);
                }
            }
        }
        nodes.extend((!run.is_empty()).then(|| run.into()));
        nodes
    }

    fn call(&self, index: usize) -> Element {
        let is_first = index >= self.called.get();
        self.called.set(self.called.get().max(index + 1));
        let mark = self.article.notes.get(index).map_or("", |note| &note.mark);
        let call = element("sup").class("call");
        match self.medium {
            Medium::Print => call.set("data-note", index).with(mark),
            Medium::Epub(_) => {
                let link = element("a").set("epub:type", "noteref").set("href", format!("#note-{index}"));
                call.with(link.set_if("id", is_first.then(|| format!("call-{index}"))).with(mark))
            }
        }
    }

    pub(super) fn formula(&self, Formula { picture, math, tex }: &Formula, is_displayed: bool) -> Option<Element> {
        match (math, self.medium) {
            (Some(math), Medium::Epub(_)) => Some(mathml::clean(math, is_displayed, tex)),
            (_, Medium::Print) if picture.is_held => {
                Some(element("span").class("math").set("data-picture", picture.id))
            }
            _ => {
                let description = picture.description.clone().or((!tex.is_empty()).then(|| tex.clone()));
                self.small_picture(&Picture { description, ..picture.clone() })
            }
        }
    }

    /// It keeps its size against the type.
    fn small_picture(&self, picture: &Picture) -> Option<Element> {
        let [width, drop] = [picture.width, picture.drop].map(|length| length / self.article.em);
        let style = format!("width: {width:.2}em; vertical-align: {:.2}em", -drop);
        Some(self.picture(picture)?.class("small").set("style", style))
    }
}
