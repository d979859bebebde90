//! Reads a finished PDF, ours or anyone's, back into a [`Pdf`].

use std::collections::{HashMap, HashSet};

use lopdf::{Dictionary, Document, LoadOptions, Object, ObjectId, decode_text_string};

use super::{
    Metadata, Pdf, belongings,
    navigation::{Bookmark, Spot},
    standards::{Claims, attachments},
    tags,
};
use crate::{
    error::{Error, Result},
    options::Options,
};

/// Bounds every walk through a tree that a damaged file could have made circular.
const MAX_DEPTH: usize = 32;

impl Pdf {
    pub fn open(bytes: &[u8]) -> Result<Self> {
        Self::of(Document::load_mem(bytes)?)
    }

    /// One that may have been locked with these options.
    pub fn unlock(bytes: &[u8], options: &Options) -> Result<Self> {
        let Some(password) = &options.password else { return Self::open(bytes) };
        Document::load_mem_with_options(bytes, LoadOptions::with_password(password))
            .map_or_else(|_| Self::open(bytes), Self::of)
    }

    fn of(mut document: Document) -> Result<Self> {
        let pages: Vec<ObjectId> = document.page_iter().collect();
        if pages.is_empty() || document.is_encrypted() {
            return Err(Error::internal("the PDF is damaged or locked"));
        }
        let catalog = document.catalog()?;
        let mut named = HashMap::new();
        if let Ok(dests) = catalog.get_deref(b"Dests", &document).and_then(Object::as_dict) {
            named.extend(dests.iter().map(|(name, target)| (&name[..], target)));
        }
        if let Ok(tree) = catalog.get_deref(b"Names", &document).and_then(|names| names.as_dict()?.get(b"Dests")) {
            read_name_tree(&document, tree, &mut named, &mut HashSet::new());
        }
        let reader = Reader { document: &document, named };
        let mut anchors: Vec<_> =
            reader.named.iter().filter_map(|(name, target)| Some((name.to_vec(), reader.spot(target, 0)?))).collect();
        anchors.sort_by(|a, b| a.0.cmp(&b.0));
        let mut bookmarks = Vec::new();
        if let Ok(root) = catalog.get_deref(b"Outlines", &document).and_then(Object::as_dict) {
            reader.read_outline(root, 1, &mut bookmarks, &mut HashSet::new());
        }
        let text = |dict: Option<&Dictionary>, key: &str| {
            dict.and_then(|dict| decode_text_string(dict.get_deref(key.as_bytes(), &document).ok()?).ok())
                .unwrap_or_default()
        };
        let info = document.trailer.get_deref(b"Info", &document).and_then(Object::as_dict).ok();
        let [title, author, published, subject, source, location] =
            ["Title", "Author", "Published", "Subject", "Source", "Location"].map(|key| text(info, key));
        let metadata = Metadata {
            title,
            author,
            published,
            subject,
            source,
            location,
            language: text(Some(catalog), "Lang"),
            ..Metadata::default()
        };
        let (belongings, structure) = (belongings::read(&document, catalog), tags::read(&document));
        let claims = Claims::read(&document, catalog);
        let attachments = claims.archival.map(|_| attachments::read(&document, catalog)).unwrap_or_default();
        let whole_pages = pages
            .iter()
            .map(|id| Ok((*id, reader.whole_page(document.get_dictionary(*id)?).into())))
            .collect::<Result<Vec<_>>>()?;
        document.objects.extend(whole_pages);
        Ok(Self {
            document,
            pages,
            bookmarks,
            anchors,
            metadata,
            belongings,
            structure,
            attachments,
            claims,
            ..Self::default()
        })
    }
}

fn read_name_tree<'a>(
    document: &'a Document,
    node: &'a Object,
    named: &mut HashMap<&'a [u8], &'a Object>,
    seen: &mut HashSet<ObjectId>,
) {
    let Ok((id, Object::Dictionary(node))) = document.dereference(node) else { return };
    if id.is_some_and(|id| !seen.insert(id)) || seen.len() > 1000 {
        return;
    }
    let members = |key: &[u8]| node.get_deref(key, document).and_then(Object::as_array).map_or(&[][..], Vec::as_slice);
    named.extend(members(b"Names").chunks_exact(2).filter_map(|pair| Some((pair[0].as_str().ok()?, &pair[1]))));
    members(b"Kids").iter().for_each(|kid| read_name_tree(document, kid, named, seen));
}

struct Reader<'a> {
    document: &'a Document,
    named: HashMap<&'a [u8], &'a Object>,
}

impl Reader<'_> {
    /// Where a destination, its name, an action, a link or a bookmark leads.
    fn spot(&self, target: &Object, depth: usize) -> Option<Spot> {
        match self.document.dereference(target).ok().filter(|_| depth < MAX_DEPTH)?.1 {
            Object::Name(name) | Object::String(name, _) => self.spot(self.named.get(&name[..])?, depth + 1),
            Object::Dictionary(dict) if !dict.has(b"F") || dict.has(b"Rect") => {
                self.spot(dict.get(b"Dest").or(dict.get(b"A")).or(dict.get(b"D")).ok()?, depth + 1)
            }
            direct => Spot::read(direct),
        }
    }

    fn read_outline(
        &self,
        parent: &Dictionary,
        level: u8,
        bookmarks: &mut Vec<Bookmark>,
        seen: &mut HashSet<ObjectId>,
    ) {
        let mut next =
            parent.get(b"First").and_then(Object::as_reference).ok().filter(|_| usize::from(level) < MAX_DEPTH);
        while let Some((id, entry)) =
            next.filter(|id| seen.insert(*id)).and_then(|id| Some((id, self.document.get_dictionary(id).ok()?)))
        {
            let title = entry.get_deref(b"Title", self.document).and_then(decode_text_string).unwrap_or_default();
            bookmarks.extend(self.spot(&id.into(), 0).map(|spot| Bookmark { title, level, spot }));
            self.read_outline(entry, level + 1, bookmarks, seen);
            next = entry.get(b"Next").and_then(Object::as_reference).ok();
        }
    }

    /// The page with what it inherits copied in, and its links made direct.
    fn whole_page(&self, page: &Dictionary) -> Dictionary {
        let mut whole = page.clone();
        let lineage = || {
            std::iter::successors(Some(page), |node| node.get_deref(b"Parent", self.document).ok()?.as_dict().ok())
                .take(MAX_DEPTH)
        };
        for key in ["Resources", "MediaBox", "CropBox", "Rotate"] {
            lineage()
                .find_map(|node| node.get_deref(key.as_bytes(), self.document).ok())
                .into_iter()
                .for_each(|value| whole.set(key, value.clone()));
        }
        let direct = |annotation: &Object| match self.document.dereference(annotation) {
            Ok((_, Object::Dictionary(link)))
                if link.get(b"Subtype").and_then(Object::as_name).is_ok_and(|kind| kind == b"Link") =>
            {
                let mut link = link.clone();
                if let Some(spot) = self.spot(annotation, 0) {
                    link.remove(b"A");
                    link.set("Dest", spot.destination());
                }
                link.into()
            }
            _ => annotation.clone(),
        };
        if let Ok(annotations) = page.get_deref(b"Annots", self.document).and_then(Object::as_array) {
            whole.set("Annots", annotations.iter().map(direct).collect::<Vec<_>>());
        }
        whole
    }
}
