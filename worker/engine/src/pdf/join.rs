//! Puts documents together: stamps over pages, and articles into a book or end to end.

use std::collections::HashMap;

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};
use percent_encoding::percent_decode_str;

use super::{
    Pdf, array, belongings,
    file::{change_references, save},
    navigation::{self, Bookmark, Spot},
    numbers,
    tags::{Element, Kid, language_tag},
};
use crate::{
    error::{Error, Result},
    options::Options,
};

/// The name under which a page draws its stamp. A book gives the same name another stamp.
const STAMP: &str = "Stamp";
/// A heading this near the top margin opens its page, in points.
const OPENS_PAGE: f64 = 40.0;

impl Pdf {
    /// Takes over `other`'s objects, and returns it with its ids changed to match.
    fn absorb(&mut self, mut other: Self) -> Self {
        let offset = self.document.max_id;
        let shift = |(number, generation): ObjectId| (number.saturating_add(offset), generation);
        for (id, mut object) in std::mem::take(&mut other.document.objects) {
            change_references(&mut object, &shift);
            self.document.max_id = self.document.max_id.max(shift(id).0);
            self.document.objects.insert(shift(id), object);
        }
        other.belongings.iter_mut().for_each(|(_, object)| change_references(object, &shift));
        belongings::join(&mut self.belongings, std::mem::take(&mut other.belongings));
        self.attachments.extend(other.attachments.drain(..).map(shift));
        other.structure.iter_mut().for_each(|tree| tree.change_ids(&shift));
        let spots = other
            .bookmarks
            .iter_mut()
            .map(|bookmark| &mut bookmark.spot)
            .chain(other.anchors.iter_mut().map(|(_, spot)| spot));
        other.pages.iter_mut().chain(spots.map(|spot| &mut spot.page)).for_each(|page| *page = shift(*page));
        other
    }

    /// Lays each page of each layer over the page with the same number, in place of any earlier stamp.
    pub fn stamp(&mut self, layers: Vec<Self>) -> Result<()> {
        let layers: Vec<Vec<ObjectId>> = layers.into_iter().map(|sheets| self.absorb(sheets).pages).collect();
        if let Some(sheets) = layers.iter().find(|sheets| sheets.len() != self.pages.len()) {
            let (made, wanted) = (sheets.len(), self.pages.len());
            return Err(Error::internal(format!("the headers and footers came out on {made} pages, not {wanted}")));
        }
        if layers.is_empty() {
            return Ok(());
        }
        self.edit_links(|link| {
            !link.get(b"NM").and_then(Object::as_str).is_ok_and(|name| name.starts_with(STAMP.as_bytes()))
        });
        let document = &mut self.document;
        let [before, after] = ["q".to_owned(), format!("Q /Artifact<</Type/Pagination>>BDC /{STAMP} Do EMC")]
            .map(|content| document.add_object(Stream::new(Dictionary::new(), content.into())));
        for (number, id) in self.pages.iter().enumerate() {
            let mut page = document.get_dictionary(*id)?.clone();
            let sheets: Vec<ObjectId> = layers.iter().map(|sheets| sheets[number]).collect();
            let Some((stamp, links)) = stamp_of(document, &sheets, numbers::<4>(page.get(b"MediaBox")?)?)? else {
                continue;
            };
            let mut resources = page.get(b"Resources").and_then(Object::as_dict).cloned().unwrap_or_default();
            let mut objects =
                resources.get_deref(b"XObject", document).and_then(Object::as_dict).cloned().unwrap_or_default();
            if !objects.has(STAMP.as_bytes()) {
                let contents = [before].into_iter().chain(document.get_page_contents(*id)).chain([after]);
                page.set("Contents", contents.map(Object::from).collect::<Vec<_>>());
            }
            objects.set(STAMP, stamp);
            resources.set("XObject", objects);
            page.set("Resources", resources);
            if !links.is_empty() {
                page.set(
                    "Annots",
                    [page.get(b"Annots").and_then(Object::as_array).cloned().unwrap_or_default(), links].concat(),
                );
            }
            document.set_object(*id, page);
        }
        Ok(())
    }

    /// For each page, the heading in force at its top, or else the first on it. `top` is where content starts, in points.
    pub fn sections(&self, top: f64) -> Vec<String> {
        let mut on_page: HashMap<ObjectId, Vec<&Bookmark>> = HashMap::new();
        self.bookmarks.iter().for_each(|bookmark| on_page.entry(bookmark.spot.page).or_default().push(bookmark));
        let mut current: Option<&Bookmark> = None;
        let section = |page: &ObjectId| {
            let own = on_page.remove(page).unwrap_or_default();
            let opening = own
                .first()
                .copied()
                .filter(|first| current.is_none() || first.spot.y.is_none_or(|y| y > top - OPENS_PAGE));
            let title = opening.or(current).map(|bookmark| bookmark.title.clone());
            current = own.last().copied().or(current);
            title.unwrap_or_default()
        };
        self.pages.iter().map(section).collect()
    }

    /// The file of all the parts' pages as they are. With `has_titles`, each part's outline lies under its title.
    pub fn merge(parts: Vec<Self>, has_titles: bool, options: &Options) -> Result<Vec<u8>> {
        let mut whole = Self::book(parts.into_iter().map(|part| (part, Vec::new())).collect(), has_titles);
        whole.describe(options);
        whole.attachments.clear();
        whole.conform(options, &mut Vec::new())?;
        whole.renumber();
        save(&mut whole.document, options)
    }

    /// One document of all the parts, with `has_titles` each under an outline entry of its title.
    /// Links to a part's addresses become inner links.
    pub fn book(parts: Vec<(Self, Vec<String>)>, has_titles: bool) -> Self {
        let mut book = Self { is_encoded: true, ..Self::default() };
        let mut targets: HashMap<String, (Spot, HashMap<Vec<u8>, Spot>)> = HashMap::new();
        for (part, addresses) in parts {
            let Self { pages, bookmarks, anchors, structure, metadata, .. } = book.absorb(part);
            if let Some(tree) = structure {
                let article = Element { role: "Art", language: language_tag(&metadata.language), ..tree };
                book.structure
                    .get_or_insert_with(|| Element::new("Document", Vec::new()))
                    .kids
                    .push(Kid::Element(article));
            }
            let start = Spot { page: pages[0], y: None };
            // An article's first heading mostly repeats its title.
            let repeats_title = has_titles && bookmarks.first().is_some_and(|first| first.title == metadata.title);
            book.bookmarks.extend(has_titles.then_some(Bookmark { title: metadata.title, level: 0, spot: start }));
            book.bookmarks.extend(bookmarks.into_iter().skip(repeats_title.into()));
            book.pages.extend(pages);
            for address in addresses.iter().chain([&metadata.location]).filter(|address| !address.is_empty()) {
                targets.entry(address.clone()).or_insert_with(|| (start, HashMap::new()));
                targets
                    .entry(without_fragment(address).0.to_owned())
                    .or_insert((start, HashMap::new()))
                    .1
                    .extend(anchors.iter().cloned());
            }
        }
        book.edit_links(|link| {
            let url = link
                .get(b"A")
                .and_then(|action| action.as_dict()?.get(b"URI")?.as_str())
                .map(String::from_utf8_lossy)
                .unwrap_or_default();
            let (page, fragment) = without_fragment(&url);
            let anchor = targets
                .get(page)
                .and_then(|(_, anchors)| anchors.get(&*percent_decode_str(fragment).collect::<Vec<_>>()));
            if let Some(spot) = anchor.or(targets.get(&*url).or(targets.get(page)).map(|(start, _)| start)).copied() {
                link.remove(b"A");
                link.set("Dest", spot.destination());
            }
            true
        });
        book
    }
}

/// One form that draws all the sheets, and their links. None for other paper, which a PDF taken as it is can have.
fn stamp_of(document: &mut Document, sheets: &[ObjectId], paper: [f64; 4]) -> Result<Option<(ObjectId, Vec<Object>)>> {
    let (mut forms, mut content, mut links) = (Dictionary::new(), String::new(), Vec::new());
    for (at, id) in sheets.iter().enumerate() {
        let sheet = document.get_dictionary(*id)?;
        let bounds = numbers::<4>(sheet.get(b"MediaBox")?)?;
        let rise = paper[3] - bounds[3];
        if (paper[2] - bounds[2]).abs().max(rise.abs()) > 2.0 {
            return Ok(None);
        }
        let annotations = sheet.get(b"Annots").and_then(Object::as_array).map_or(&[][..], Vec::as_slice);
        for link in annotations.iter().filter_map(|link| link.as_dict().ok()).filter(|link| link.has(b"A")) {
            let [left, low, right, high] = numbers::<4>(link.get(b"Rect")?)?;
            let mut link = navigation::link([left, low + rise, right, high + rise], ("A", link.get(b"A")?.clone()));
            link.set("NM", Object::string_literal(format!("{STAMP}{}", links.len())));
            links.push(link.into());
        }
        let form = dictionary! {
            "Subtype" => "Form", "BBox" => array(bounds, 2), "Resources" => sheet.get(b"Resources")?.clone(),
            "Matrix" => array([1.0, 0.0, 0.0, 1.0, 0.0, rise], 2),
        };
        forms.set(format!("S{at}"), document.add_object(Stream::new(form, document.get_page_content(*id))));
        content += &format!("/S{at} Do ");
    }
    let whole = dictionary! { "Subtype" => "Form", "BBox" => array(paper, 2), "Resources" => dictionary! { "XObject" => forms } };
    Ok(Some((document.add_object(Stream::new(whole, content.into())), links)))
}

fn without_fragment(url: &str) -> (&str, &str) {
    url.split_once('#').unwrap_or((url, ""))
}
