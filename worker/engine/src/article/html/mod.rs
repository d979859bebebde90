//! Writes the model as a small clean document, for Chrome to print or for an EPUB.

mod code;
mod figures;
mod spans;
mod tables;

use std::cell::{Cell, RefCell};

use super::{
    Images,
    design::Design,
    language::Hyphenator,
    markup::{Element, Node, element},
    model::{Block, Document, Item, Kind, Term, words},
};

#[derive(Clone, Copy)]
pub(super) enum Medium<'a> {
    /// Pictures are named by their ids, and the page scripts fill them in.
    Print,
    Epub(&'a Images),
}

/// A heading, for a table of contents.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Section {
    pub level: u8,
    pub title: String,
    pub id: String,
}

pub(super) struct Writer<'a> {
    article: &'a Document,
    design: &'a Design,
    medium: Medium<'a>,
    hyphenator: Option<Hyphenator>,
    /// How many of the notes have had their first call.
    called: Cell<usize>,
    pub sections: RefCell<Vec<Section>>,
}

impl<'a> Writer<'a> {
    /// The article's notes must have been arranged.
    pub fn new(article: &'a Document, design: &'a Design, medium: Medium<'a>) -> Self {
        let hyphenator = article.hyphenator().filter(|_| matches!(medium, Medium::Print));
        Self { article, design, medium, hyphenator, called: Cell::new(0), sections: RefCell::default() }
    }

    fn is_print(&self) -> bool {
        matches!(self.medium, Medium::Print)
    }

    pub fn body(&self) -> Element {
        let article = self.article;
        let line = |tag: &str, class: &str, spans: &[_]| {
            (!spans.is_empty()).then(|| element(tag).class(class).holding(self.spans(spans)))
        };
        let lines = [
            line("p", "kicker", &article.kicker),
            line("h1", "title", &article.title),
            line("p", "subtitle", &article.subtitle),
            line("p", "credits", &article.credits()),
        ];
        let spans_columns = self.is_print() && self.design.columns > 1;
        let header =
            element("header").set_if("class", spans_columns.then_some("masthead")).holding(lines.into_iter().flatten());
        let text = element("article").with(header).holding(self.blocks(&article.blocks));
        let notes = article.notes.iter().enumerate().map(|(index, note)| self.note(index, &note.mark, &note.blocks));
        let notes = (!article.notes.is_empty()).then(|| element("section").class("notes").holding(notes));
        let language = Some(&article.language).filter(|language| !language.is_empty());
        element("body")
            .set_if("lang", language)
            .set("dir", if article.is_rtl { "rtl" } else { "ltr" })
            .with(text)
            .holding(notes)
    }

    fn note(&self, index: usize, mark: &str, blocks: &[Block]) -> Element {
        let label = match self.medium {
            Medium::Epub(_) if index < self.called.get() => element("a").set("href", format!("#call-{index}")),
            _ => element("span"),
        };
        let (label, mut blocks) = (label.class("mark").with(mark), self.blocks(blocks));
        match blocks.first_mut() {
            Some(first) if first.tag == "p" => _ = first.children.splice(..0, [label.into(), "\u{2009}".into()]),
            _ => blocks.insert(0, element("p").with(label)),
        }
        let note = match self.medium {
            Medium::Print => element("div").set("role", "doc-footnote"),
            Medium::Epub(_) => element("aside").set("epub:type", "footnote").set("id", format!("note-{index}")),
        };
        note.class("note").holding(blocks)
    }

    fn blocks(&self, blocks: &[Block]) -> Vec<Element> {
        blocks.iter().map(|block| self.named(self.block(&block.kind, &block.anchors), &block.anchors)).collect()
    }

    /// Makes it the place that these names lead to.
    fn named(&self, place: Element, names: &[String]) -> Element {
        let Some((first, others)) = names.split_first() else { return place };
        match self.medium {
            Medium::Print => place.set("data-anchors", serde_json::json!(names)),
            Medium::Epub(_) => {
                let place = place.set("id", id_of(first));
                others.iter().fold(place, |inner, name| element("div").set("id", id_of(name)).with(inner))
            }
        }
    }

    fn block(&self, kind: &Kind, names: &[String]) -> Element {
        match kind {
            Kind::Heading { level, spans } => {
                let level = (*level).clamp(2, 6);
                let section = names.first().map(|name| Section { level, title: words(spans), id: id_of(name) });
                self.sections.borrow_mut().extend(section);
                element(&format!("h{level}")).holding(self.spans(spans))
            }
            Kind::Paragraph { spans } => self.paragraph(spans),
            Kind::Verse { spans } => element("p").class("verse").holding(self.spans(spans)),
            Kind::Caption { spans } => element("p").class("caption").holding(self.spans(spans)),
            // A list cannot hold the anchors of a print itself.
            Kind::List { style, is_bibliography, items } => {
                element("div").class(if *is_bibliography { "list works" } else { "list" }).with(self.list(style, items))
            }
            Kind::Terms { entries } => element("dl").holding(entries.iter().flat_map(|Term { term, blocks }| {
                [element("dt").holding(self.spans(term)), element("dd").holding(self.blocks(blocks))]
            })),
            Kind::Quotation { blocks } => element("blockquote").holding(self.blocks(blocks)),
            Kind::Aside { blocks } => element("aside").class("box").holding(self.blocks(blocks)),
            Kind::Post { head, blocks } => {
                let head = (!head.is_empty()).then(|| element("p").class("poster").holding(self.spans(head)));
                element("div").class("post").holding(head).holding(self.blocks(blocks))
            }
            Kind::Group { wishes, blocks } => {
                element("div").set("data-wishes", wishes.join(" ")).holding(self.blocks(blocks))
            }
            Kind::Code(code) => self.code(code),
            Kind::Table(table) => self.table(table),
            Kind::Figure(figure) => self.figure(figure),
            Kind::Gallery { figures, caption } => self.gallery(figures, caption),
            Kind::Formula { formula, number } => {
                let number = (!number.is_empty()).then(|| element("span").class("number").with(number.as_str()));
                element("div")
                    .class("formula")
                    .with(element("div").holding(self.formula(formula, true)))
                    .holding(number)
            }
            Kind::Embed { title, link, poster, caption } => self.embed(title, link, poster.as_ref(), caption),
            Kind::Rule => element("div").class("rule").with(element("hr")),
        }
    }

    fn list(&self, style: &str, items: &[Item]) -> Element {
        let is_counted = !matches!(style, "disc" | "none");
        let item = |Item { number, blocks }: &Item| {
            element("li").set_if("value", is_counted.then_some(number)).holding(self.blocks(blocks))
        };
        let digits = items.iter().map(|item| item.number.to_string().len()).max().unwrap_or(1);
        let list = match style {
            "disc" => element("ul"),
            "none" => element("ul").class("bare"),
            _ => {
                let known = ["lower-alpha", "upper-alpha", "lower-roman", "upper-roman", "lower-greek"];
                let style = known.into_iter().find(|known| *known == style).unwrap_or("decimal");
                element("ol").set("style", format!("list-style-type: {style}; --digits: {digits}"))
            }
        };
        list.holding(items.iter().map(item))
    }
}

/// An XML id for any name.
fn id_of(name: &str) -> String {
    let safe = |letter: char| {
        if letter.is_ascii_alphanumeric() || letter == '-' {
            letter.to_string()
        } else {
            format!("_{:x}_", u32::from(letter))
        }
    };
    format!("at-{}", name.chars().map(safe).collect::<String>())
}

fn wrapped(inner: Vec<Node>, outer: Element) -> Vec<Node> {
    vec![outer.holding(inner).into()]
}
