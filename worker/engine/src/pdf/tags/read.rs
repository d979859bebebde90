//! Reads a PDF's structure tree.

use std::collections::HashSet;

use lopdf::{Dictionary, Document, Object, ObjectId, decode_text_string};

use super::{Content, Element, GROUP, Kid, Piece, language_tag};

/// The types that are kept. Chrome's `Form` is not, for a print has no fields.
const ROLES: [&str; 29] = [
    "Art",
    "BlockQuote",
    "Caption",
    "Code",
    "Figure",
    "H1",
    "H2",
    "H3",
    "H4",
    "H5",
    "H6",
    "L",
    "LBody",
    "LI",
    "Lbl",
    "Link",
    "P",
    "Quote",
    "RB",
    "RP",
    "RT",
    "Ruby",
    "Sect",
    "Span",
    "TD",
    "TH",
    "TR",
    "Table",
    "Part",
];
/// Starts the label that `survey/tagging.js` gives a picture with no description. The rest names it.
const UNDESCRIBED: char = '\u{f8f0}';
/// Chrome's parser nests no deeper than half of this.
const MAX_DEPTH: usize = 1024;
const MAX_DESCRIPTION: usize = 8000;
const MAX_SPAN: i64 = 1000;

/// None for a PDF without tags.
pub(in crate::pdf) fn read(document: &Document) -> Option<Element> {
    let root = document.catalog().ok()?.get_deref(b"StructTreeRoot", document).ok()?.as_dict().ok()?;
    let mut kids = Vec::new();
    Reader { document, seen: HashSet::new() }.read(root.get(b"K").ok()?, None, 0, &mut kids);
    Some(Element::new("Document", kids))
}

struct Reader<'a> {
    document: &'a Document,
    seen: HashSet<ObjectId>,
}

impl Reader<'_> {
    fn read(&mut self, kid: &Object, page: Option<ObjectId>, depth: usize, into: &mut Vec<Kid>) -> Option<()> {
        let (id, kid) = self.document.dereference(kid).ok().filter(|_| depth < MAX_DEPTH)?;
        if id.is_some_and(|id| !self.seen.insert(id)) {
            return None;
        }
        let content = |page, form, number| Kid::Content(Content { page, piece: Piece { form, number }, across: None });
        match kid {
            Object::Integer(number) => into.push(content(page?, None, *number)),
            Object::Array(kids) => kids.iter().for_each(|kid| _ = self.read(kid, page, depth + 1, into)),
            Object::Dictionary(kid) => {
                let reference = |key: &[u8]| kid.get(key).and_then(Object::as_reference).ok();
                let page = reference(b"Pg").or(page);
                if let Ok(number) = kid.get(b"MCID").and_then(Object::as_i64) {
                    into.push(content(page?, reference(b"Stm"), number));
                } else if let Some(object) = reference(b"Obj") {
                    let key = self.document.get_dictionary(object).ok()?.get(b"StructParent").ok()?.as_i64().ok()?;
                    into.push(Kid::Annotation { page: page?, key });
                } else {
                    into.push(Kid::Element(self.element(kid)));
                    let Some(Kid::Element(element)) = into.last_mut() else { return None };
                    self.read(kid.get(b"K").ok()?, page, depth + 1, &mut element.kids);
                }
            }
            _ => {}
        }
        Some(())
    }

    fn element(&self, element: &Dictionary) -> Element {
        let role = match element.get(b"S").and_then(Object::as_name).unwrap_or_default() {
            b"Em" | b"Strong" => b"Span",
            b"H" => &b"H6"[..],
            role => role,
        };
        let role = ROLES.into_iter().find(|known| known.as_bytes() == role).unwrap_or(GROUP);
        let text = |key: &[u8]| element.get_deref(key, self.document).and_then(decode_text_string).ok();
        let alt = text(b"Alt").filter(|alt| role == "Figure" && !alt.trim().is_empty());
        let name = alt.as_ref().and_then(|alt| alt.strip_prefix(UNDESCRIBED)).map(str::to_owned);
        let extra = |key| {
            self.attribute(element, key)
                .and_then(|span| span.as_i64().ok())
                .map_or(0, |span| span.clamp(1, MAX_SPAN) as usize - 1)
        };
        let manner = self.attribute(element, if role == "L" { b"ListNumbering" } else { b"Scope" });
        Element {
            role,
            kids: Vec::new(),
            language: text(b"Lang").and_then(|tag| language_tag(&tag)),
            description: alt.filter(|_| name.is_none()).map(|alt| alt.chars().take(MAX_DESCRIPTION).collect()),
            name,
            manner: manner.and_then(|name| name.as_name().ok()).map(<[u8]>::to_vec),
            extra: (extra(b"RowSpan"), extra(b"ColSpan")),
        }
    }

    fn attribute<'a>(&'a self, element: &'a Dictionary, key: &[u8]) -> Option<&'a Object> {
        let sets = element.get_deref(b"A", self.document).ok()?;
        let sets = sets.as_array().map_or(std::slice::from_ref(sets), Vec::as_slice);
        sets.iter().find_map(|set| self.document.dereference(set).ok()?.1.as_dict().ok()?.get(key).ok())
    }
}
