//! Writes a structure tree, and the table that leads back to it from pages, forms and links.

use std::collections::{BTreeMap, HashSet};

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary, text_string};

use super::{Content, Element, Kid, mend::mend};

/// Mends the tree for these pages, and writes it. Returns its root, and a name for each figure with no description.
pub(in crate::pdf) fn write(
    document: &mut Document,
    mut tree: Element,
    pages: &[ObjectId],
    language: Option<&str>,
) -> (ObjectId, Vec<String>) {
    let (kept, mut links): (HashSet<ObjectId>, _) = (pages.iter().copied().collect(), take_links(document, pages));
    let mut unclaimed: HashSet<(ObjectId, i64)> = links.keys().copied().collect();
    tree.replace_leaves(&mut |leaf| {
        let stays = match leaf {
            Kid::Annotation { page, key } => unclaimed.remove(&(page, key)),
            Kid::Content(Content { page, .. }) => kept.contains(&page),
            Kid::Element(_) => true,
        };
        stays.then_some(leaf).into_iter().collect()
    });
    let strays = links.keys().filter(|link| unclaimed.contains(link)).map(|&(page, key)| Kid::Annotation { page, key });
    tree.kids.extend(strays.map(|link| Kid::Element(Element::new("Link", vec![link]))));
    mend(&mut tree, language);

    let root = document.new_object_id();
    let mut writer =
        Writer { document, links: &mut links, parents: Vec::new(), owners: BTreeMap::new(), undescribed: Vec::new() };
    let top = writer.element(&tree, root);
    let Writer { mut parents, owners, undescribed, .. } = writer;
    for (holder, owners) in owners {
        if let Ok(Object::Dictionary(dict) | Object::Stream(Stream { dict, .. })) = document.get_object_mut(holder) {
            dict.set("StructParents", parents.len() as i64);
            parents.push(owners.into());
        }
    }
    let next = parents.len() as i64;
    let numbered: Vec<Object> = (0i64..).zip(parents).flat_map(|(key, parent)| [key.into(), parent]).collect();
    let parents = document.add_object(dictionary! { "Nums" => numbered });
    document.set_object(
        root,
        dictionary! { "Type" => "StructTreeRoot", "K" => top, "ParentTree" => parents, "ParentTreeNextKey" => next },
    );
    (root, undescribed)
}

/// The annotations by page and `StructParent`.
type Links = BTreeMap<(ObjectId, i64), Vec<ObjectId>>;

/// Makes each annotation an object of its own, which the tree can refer to.
fn take_links(document: &mut Document, pages: &[ObjectId]) -> Links {
    let mut links = Links::new();
    for &id in pages {
        let Ok(page) = document.get_dictionary_mut(id) else { continue };
        page.remove(b"StructParents");
        let Some(Object::Array(annotations)) = page.remove(b"Annots") else { continue };
        let mut references = Vec::new();
        for (annotation, unused_key) in annotations.into_iter().zip(i64::MIN..) {
            let annotation = annotation.as_reference().unwrap_or_else(|_| document.add_object(annotation));
            let key = document.get_dictionary(annotation).and_then(|own| own.get(b"StructParent")?.as_i64());
            links.entry((id, key.unwrap_or(unused_key))).or_default().push(annotation);
            references.push(annotation.into());
        }
        if let Ok(page) = document.get_dictionary_mut(id) {
            page.set("Annots", Object::Array(references));
            page.set("Tabs", "S");
        }
    }
    links
}

struct Writer<'a> {
    document: &'a mut Document,
    links: &'a mut Links,
    /// The values of the parent tree, by key.
    parents: Vec<Object>,
    /// For each page or form, the element that each number of its marked content belongs to.
    owners: BTreeMap<ObjectId, Vec<Object>>,
    undescribed: Vec<String>,
}

impl Writer<'_> {
    fn element(&mut self, element: &Element, parent: ObjectId) -> ObjectId {
        let id = self.document.new_object_id();
        let mut dict = dictionary! { "Type" => "StructElem", "S" => element.role, "P" => parent };
        let (mut kids, mut own_page) = (Vec::<Object>::new(), None);
        for kid in &element.kids {
            match kid {
                Kid::Element(inner) => kids.push(self.element(inner, id).into()),
                Kid::Content(content) => {
                    let is_on_own_page = *own_page.get_or_insert(content.page) == content.page;
                    kids.extend(self.content(content, id, is_on_own_page));
                }
                Kid::Annotation { page, key } => {
                    for link in self.links.remove(&(*page, *key)).unwrap_or_default() {
                        let key = self.parents.len() as i64;
                        self.document
                            .get_dictionary_mut(link)
                            .into_iter()
                            .for_each(|link| link.set("StructParent", key));
                        self.parents.push(id.into());
                        kids.push(dictionary! { "Type" => "OBJR", "Obj" => link, "Pg" => *page }.into());
                    }
                }
            }
        }
        if element.role == "Figure" && element.description.is_none() {
            self.undescribed.push(element.name.clone().unwrap_or_default());
        }
        let entries = [
            ("K", Some(kids.into())),
            ("Pg", own_page.map(Object::from)),
            ("Lang", element.language.as_deref().map(text_string)),
            ("Alt", element.description.as_deref().map(text_string)),
            ("A", attributes(element).map(Object::from)),
        ];
        entries.into_iter().for_each(|(key, value)| value.into_iter().for_each(|value| dict.set(key, value)));
        self.document.set_object(id, dict);
        id
    }

    fn content(
        &mut self,
        Content { page, piece, .. }: &Content,
        owner: ObjectId,
        is_on_own_page: bool,
    ) -> Option<Object> {
        /// Bounds the table for a stranger's PDF.
        const MAX_NUMBER: usize = 1 << 20;
        let number = usize::try_from(piece.number).ok().filter(|number| *number < MAX_NUMBER)?;
        let owners = self.owners.entry(piece.form.unwrap_or(*page)).or_default();
        owners.resize(owners.len().max(number + 1), Object::Null);
        owners[number] = owner.into();
        let mut reference = dictionary! { "Type" => "MCR", "Pg" => *page, "MCID" => piece.number };
        piece.form.into_iter().for_each(|form| reference.set("Stm", form));
        Some(if is_on_own_page && piece.form.is_none() { piece.number.into() } else { reference.into() })
    }
}

fn attributes(element: &Element) -> Option<Dictionary> {
    let (owner, manner) = match element.role {
        "L" => ("List", "ListNumbering"),
        "TH" | "TD" => ("Table", "Scope"),
        _ => return None,
    };
    let mut attributes = dictionary! { "O" => owner };
    element.manner.iter().for_each(|name| attributes.set(manner, Object::Name(name.clone())));
    for (key, extra) in [("RowSpan", element.extra.0), ("ColSpan", element.extra.1)] {
        if extra > 0 {
            attributes.set(key, extra as i64 + 1);
        }
    }
    (attributes.len() > 1).then_some(attributes)
}
