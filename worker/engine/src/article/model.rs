//! An article as typed blocks, with nothing of the site's markup or styles. `page/read/` builds it.

use serde::Deserialize;

use super::markup::Node;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Document {
    pub(super) title: Vec<Span>,
    /// A word or two over the title, such as the section of the site.
    pub(super) kicker: Vec<Span>,
    pub(super) subtitle: Vec<Span>,
    /// What the site's own byline says besides `author` and `date`.
    pub(super) byline: Vec<Span>,
    pub(super) author: String,
    /// In ISO 8601.
    pub published: String,
    /// The same in words.
    pub date: String,
    pub(super) site: String,
    pub(super) address: String,
    pub language: String,
    pub is_rtl: bool,
    /// The size of the site's type in pixels, against which its pictures were measured.
    pub(super) em: f64,
    pub(super) blocks: Vec<Block>,
    pub(super) notes: Vec<Note>,
}

#[derive(Debug, Clone, Default, Deserialize)]
pub(super) struct Note {
    /// Empty if the site gives it none.
    pub mark: String,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Block {
    /// The names by which links lead here.
    #[serde(default)]
    pub anchors: Vec<String>,
    #[serde(flatten)]
    pub kind: Kind,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Kind {
    /// From level 2, for the title is level 1.
    Heading {
        level: u8,
        spans: Vec<Span>,
    },
    Paragraph {
        spans: Vec<Span>,
    },
    /// Short lines whose breaks matter.
    Verse {
        spans: Vec<Span>,
    },
    /// One that belongs to no figure.
    Caption {
        spans: Vec<Span>,
    },
    /// `style` is a CSS `list-style-type`.
    List {
        style: String,
        #[serde(default)]
        is_bibliography: bool,
        items: Vec<Item>,
    },
    Terms {
        entries: Vec<Term>,
    },
    Quotation {
        blocks: Vec<Block>,
    },
    Aside {
        blocks: Vec<Block>,
    },
    Post {
        head: Vec<Span>,
        blocks: Vec<Block>,
    },
    /// What one of the user's selectors matched, with what that asks of the page breaks.
    Group {
        wishes: Vec<String>,
        blocks: Vec<Block>,
    },
    Code(Code),
    Table(Table),
    Figure(Figure),
    Gallery {
        figures: Vec<Figure>,
        #[serde(default)]
        caption: Vec<Block>,
    },
    Formula {
        formula: Formula,
        number: String,
    },
    /// A video, a sound or another site's frame.
    Embed {
        title: String,
        link: String,
        poster: Option<Picture>,
        #[serde(default)]
        caption: Vec<Block>,
    },
    Rule,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Item {
    pub number: i64,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Term {
    pub term: Vec<Span>,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Code {
    pub lines: Vec<Vec<Token>>,
    pub language: String,
    /// That of the first line, if the site numbers them.
    pub first_number: Option<u64>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(super) struct Token {
    pub text: String,
    pub colour: Option<[u8; 3]>,
    pub is_bold: bool,
    pub is_italic: bool,
    /// It has a ground of its own, as a changed line does.
    pub is_marked: bool,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Table {
    pub caption: Vec<Block>,
    /// How many of the rows are its head.
    pub head: usize,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Cell {
    pub blocks: Vec<Block>,
    pub is_head: bool,
    pub columns: usize,
    pub rows: usize,
    pub align: Option<Align>,
    pub tint: Option<[u8; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Align {
    Center,
    Right,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Figure {
    pub picture: Picture,
    #[serde(default)]
    pub caption: Vec<Block>,
}

/// Lengths are in the site's pixels.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub(super) struct Picture {
    pub id: usize,
    pub width: f64,
    pub height: f64,
    /// The width of its file, or 0 if that sets no limit.
    pub pixels: f64,
    /// None if the site gives none, and empty if it says that the picture is decoration.
    pub description: Option<String>,
    /// How far it reaches below the baseline.
    pub drop: f64,
    /// It is no picture file, so Chrome draws it in the site's own styles.
    pub is_held: bool,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Formula {
    pub picture: Picture,
    pub math: Option<Node>,
    pub tex: String,
}

#[derive(Debug, Clone, Deserialize)]
pub(super) struct Span {
    #[serde(flatten)]
    pub content: Inline,
    #[serde(default)]
    pub marks: Vec<Mark>,
    /// An address, or `#` and a name in the article itself.
    pub link: Option<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Inline {
    /// It may hold line breaks.
    Text(String),
    Picture(Picture),
    Formula(Formula),
    /// An index into [`Document::notes`].
    Note(usize),
    /// A word, and its reading.
    Ruby(String, String),
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Mark {
    Bold,
    Italic,
    Code,
    SmallCaps,
    Struck,
    Underlined,
    Highlighted,
    Raised,
    Lowered,
}

impl Span {
    pub fn new(content: Inline) -> Self {
        Self { content, marks: Vec::new(), link: None }
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Inline::Text(text.into()))
    }
}

/// The words alone, on one line.
pub(super) fn words(spans: &[Span]) -> String {
    let word = |span: &Span| match &span.content {
        Inline::Text(text) | Inline::Ruby(text, _) => text.replace('\n', " "),
        Inline::Formula(formula) => formula.tex.clone(),
        Inline::Picture(_) | Inline::Note(_) => String::new(),
    };
    spans.iter().map(word).collect()
}

/// A link that leads out of the article, if it is one that is safe to hand on.
pub(super) fn outward(link: &str) -> Option<&str> {
    ["https:", "http:", "mailto:", "tel:", "ftp:"].iter().any(|scheme| link.starts_with(scheme)).then_some(link)
}

impl Block {
    pub fn paragraph(spans: Vec<Span>) -> Self {
        Self { anchors: Vec::new(), kind: Kind::Paragraph { spans } }
    }

    /// Visits it and all the blocks in it, in reading order, with each line of spans that they hold themselves.
    pub fn walk(&mut self, visit: &mut impl Visitor) {
        visit.anchors(&mut self.anchors, matches!(self.kind, Kind::Heading { .. }));
        match &mut self.kind {
            Kind::Heading { spans, .. }
            | Kind::Paragraph { spans }
            | Kind::Verse { spans }
            | Kind::Caption { spans } => visit.spans(spans),
            Kind::List { items, .. } => items.iter_mut().for_each(|item| walk(&mut item.blocks, visit)),
            Kind::Terms { entries } => {
                for Term { term, blocks } in entries {
                    visit.spans(term);
                    walk(blocks, visit);
                }
            }
            Kind::Post { head, blocks } => {
                visit.spans(head);
                walk(blocks, visit);
            }
            Kind::Quotation { blocks }
            | Kind::Aside { blocks }
            | Kind::Group { blocks, .. }
            | Kind::Figure(Figure { caption: blocks, .. })
            | Kind::Embed { caption: blocks, .. } => walk(blocks, visit),
            Kind::Table(Table { caption, rows, .. }) => {
                walk(caption, visit);
                rows.iter_mut().flatten().for_each(|cell| walk(&mut cell.blocks, visit));
            }
            Kind::Gallery { figures, caption } => {
                figures.iter_mut().for_each(|figure| walk(&mut figure.caption, visit));
                walk(caption, visit);
            }
            Kind::Code(_) | Kind::Formula { .. } | Kind::Rule => {}
        }
    }
}

pub(super) trait Visitor {
    fn spans(&mut self, spans: &mut Vec<Span>);

    fn anchors(&mut self, _names: &mut Vec<String>, _is_heading: bool) {}
}

impl<F: FnMut(&mut Vec<Span>)> Visitor for F {
    fn spans(&mut self, spans: &mut Vec<Span>) {
        self(spans);
    }
}

pub(super) fn walk(blocks: &mut [Block], visit: &mut impl Visitor) {
    blocks.iter_mut().for_each(|block| block.walk(visit));
}

impl Document {
    /// Visits all but the notes, in reading order.
    pub(super) fn walk(&mut self, visit: &mut impl Visitor) {
        for line in [&mut self.kicker, &mut self.title, &mut self.subtitle, &mut self.byline] {
            visit.spans(line);
        }
        walk(&mut self.blocks, visit);
    }

    pub fn title(&self) -> String {
        words(&self.title)
    }

    /// The site's name, or else its host.
    pub(super) fn source(&self) -> String {
        let host = || Some(url::Url::parse(&self.address).ok()?.host_str()?.trim_start_matches("www.").to_owned());
        Some(self.site.clone()).filter(|site| !site.is_empty()).or_else(host).unwrap_or_default()
    }

    /// Whose it is, for the running head of a left-hand page.
    pub(crate) fn origin(&self) -> String {
        [self.author.clone(), self.source()].into_iter().find(|name| !name.is_empty()).unwrap_or_default()
    }

    /// The site's byline, and what that does not say of the author, the date and the source.
    pub(super) fn credits(&self) -> Vec<Span> {
        let said = words(&self.byline).to_lowercase();
        let first_author = self.author.split(',').next().unwrap_or_default().to_lowercase();
        let is_dated = self.published.get(..4).is_some_and(|year| said.contains(year));
        let own =
            |text: &str, is_said: bool| if is_said || text.is_empty() { Vec::new() } else { vec![Span::text(text)] };
        let link = outward(&self.address).map(str::to_owned);
        let source = own(&self.source(), self.source() == self.author)
            .into_iter()
            .map(|span| Span { link: link.clone(), ..span });
        let parts = [
            own(&self.author, said.contains(&first_author)),
            self.byline.clone(),
            own(&self.date, is_dated),
            source.collect(),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(&Span::text(" · "))
    }
}
