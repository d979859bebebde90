//! The structure tree of a tagged PDF: what each piece of content is, in reading order.

mod mend;
mod read;
mod tables;
mod write;

use lopdf::ObjectId;

pub(super) use self::{mend::language_tag, read::read, write::write};

#[derive(Debug, Clone, Default)]
pub(super) struct Element {
    /// One of PDF's standard types, or [`GROUP`].
    pub role: &'static str,
    pub kids: Vec<Kid>,
    pub language: Option<String>,
    /// A figure's alternative text.
    pub description: Option<String>,
    /// What to call a figure that has none.
    pub name: Option<String>,
    /// A list's `ListNumbering`, or a header cell's `Scope`.
    pub manner: Option<Vec<u8>>,
    /// The further rows and columns that a cell covers.
    pub extra: (usize, usize),
}

/// The role of an element that means nothing itself, as a `<div>` does.
const GROUP: &str = "Div";

#[derive(Debug, Clone)]
pub(super) enum Kid {
    Element(Element),
    Content(Content),
    /// Each annotation on the page that has this `StructParent`.
    Annotation {
        page: ObjectId,
        key: i64,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Content {
    pub page: ObjectId,
    pub piece: Piece,
    /// How far across the strip it lies, where that is known.
    pub across: Option<f64>,
}

/// One stretch of marked content, on a page itself or in a form.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Piece {
    pub form: Option<ObjectId>,
    pub number: i64,
}

impl Element {
    pub fn new(role: &'static str, kids: Vec<Kid>) -> Self {
        Self { role, kids, ..Self::default() }
    }

    /// Calls `visit` with this element and all within it, in reading order.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.elements().for_each(|element| element.walk(visit));
    }

    fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        self.elements_mut().for_each(|element| element.walk_mut(visit));
    }

    pub fn elements(&self) -> impl Iterator<Item = &Self> {
        self.kids.iter().filter_map(|kid| if let Kid::Element(element) = kid { Some(element) } else { None })
    }

    fn elements_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        self.kids.iter_mut().filter_map(|kid| if let Kid::Element(element) = kid { Some(element) } else { None })
    }

    /// All the content within it, in reading order.
    pub fn contents(&self) -> Vec<Content> {
        let of_kid = |kid: &Kid| match kid {
            Kid::Element(element) => element.contents(),
            Kid::Content(content) => vec![*content],
            Kid::Annotation { .. } => Vec::new(),
        };
        self.kids.iter().flat_map(of_kid).collect()
    }

    /// Puts what `replace` returns in the place of each piece of content and each annotation.
    pub fn replace_leaves(&mut self, replace: &mut impl FnMut(Kid) -> Vec<Kid>) {
        self.walk_mut(&mut |element| {
            let kids = std::mem::take(&mut element.kids).into_iter();
            element.kids =
                kids.flat_map(|kid| if matches!(kid, Kid::Element(_)) { vec![kid] } else { replace(kid) }).collect();
        });
    }

    pub fn change_ids(&mut self, change: &impl Fn(ObjectId) -> ObjectId) {
        self.walk_mut(&mut |element| {
            for kid in &mut element.kids {
                match kid {
                    Kid::Element(_) => {}
                    Kid::Content(Content { page, piece, .. }) => {
                        (*page, piece.form) = (change(*page), piece.form.map(change))
                    }
                    Kid::Annotation { page, .. } => *page = change(*page),
                }
            }
        });
    }

    /// Whether it is a picture, and not the frame that HTML's `<figure>` puts around one and its caption.
    pub fn is_picture(&self) -> bool {
        self.role == "Figure" && (self.description.is_some() || self.name.is_some() || self.elements().next().is_none())
    }
}

impl Kid {
    /// Empty unless it is an element.
    fn role(&self) -> &'static str {
        if let Self::Element(element) = self { element.role } else { "" }
    }
}

/// Gives each run of kids that `belongs` accepts to the element that `wrap` makes of it.
fn wrap_runs(kids: Vec<Kid>, belongs: impl Fn(&Kid) -> bool, wrap: impl Fn(Vec<Kid>) -> Element) -> Vec<Kid> {
    let (mut wrapped, mut kids) = (Vec::new(), kids.into_iter().peekable());
    while kids.peek().is_some() {
        let run: Vec<Kid> = std::iter::from_fn(|| kids.next_if(&belongs)).collect();
        wrapped.extend(if run.is_empty() { kids.next() } else { Some(Kid::Element(wrap(run))) });
    }
    wrapped
}
