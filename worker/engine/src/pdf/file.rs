//! A document on its way to being a file: its pages, outline, anchors and metadata.

use std::{
    collections::{HashMap, HashSet},
    io::Write,
    time::SystemTime,
};

use flate2::{Compression, write::ZlibEncoder};
use lopdf::{Dictionary, Document, Object, ObjectId, SaveOptions, Stream, StringFormat, dictionary, text_string};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::{
    lock,
    navigation::{self, Bookmark, Spot},
    standards::{Claims, attachments},
    tags::Element,
};
use crate::clock;
use crate::{
    error::{Error, Result},
    options::Options,
    proof,
};

const FLATE_LEVEL: u32 = 6;
/// Where a stream happens to end in a carriage return, a PDF/A checker can take that for part of the line's end.
const DOUBTFUL_END: &[u8] = b"\r\nendstream";
/// The later ones are tried if an object stream ends so.
const OBJECTS_PER_STREAM: [usize; 8] = [500, 499, 1000, 999, 4000, 3999, 47, 23];

/// The page tree and the catalog are made from these fields when the file is saved.
#[derive(Default)]
pub(crate) struct Pdf {
    pub(super) document: Document,
    /// Each has all its attributes itself, and its links name their pages directly.
    pub(super) pages: Vec<ObjectId>,
    pub(super) bookmarks: Vec<Bookmark>,
    pub(super) anchors: Vec<(Vec<u8>, Spot)>,
    /// The tags, if it has any.
    pub(super) structure: Option<Element>,
    /// The streams of the files that it carries.
    pub(super) attachments: Vec<ObjectId>,
    /// What the file said of itself, if it was opened.
    pub claims: Claims,
    /// What a stranger's pages need of their catalog: the form's fields and the layers.
    pub(super) belongings: Dictionary,
    /// For each image that the pages draw directly, its largest width and height in points.
    pub(super) printed_sizes: HashMap<ObjectId, (f64, f64)>,
    /// Its images have been compressed already.
    pub(super) is_encoded: bool,
    pub metadata: Metadata,
    /// Where the pictures that the writer was asked about have gone.
    pub(super) spots: Vec<proof::Spot>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Metadata {
    pub title: String,
    pub author: String,
    pub published: String,
    pub subject: String,
    pub language: String,
    pub source: String,
    /// Where `source` led, if elsewhere.
    pub location: String,
    pub date: Option<SystemTime>,
    /// The user's own entries, which overrule the rest.
    pub entries: Vec<(String, String)>,
}

impl Pdf {
    /// Where its pictures are, or None if its pages are screenshots.
    pub fn spots(&self) -> Option<Vec<proof::Spot>> {
        (!self.is_encoded).then(|| self.spots.clone())
    }

    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// Applies the options on metadata and the outline, and dates the document.
    pub fn describe(&mut self, options: &Options) {
        let Metadata { title, author, subject, language, date, entries, .. } = &mut self.metadata;
        let given = options.metadata.iter().filter_map(|entry| entry.split_once('='));
        *entries = given.map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        for (own, name, given) in [
            (title, "Title", &options.title),
            (author, "Author", &options.author),
            (subject, "Subject", &options.subject),
            (language, "Lang", &options.language),
        ] {
            let entry = entries.extract_if(.., |(known, _)| known == name).last().map(|(_, value)| value);
            given.clone().or(entry).into_iter().for_each(|given| *own = given);
        }
        *date = Some(clock::now());
        if options.no_outline {
            self.bookmarks.clear();
        }
    }

    /// Keeps the pages whose number passes the test.
    pub fn keep_pages(&mut self, is_kept: impl Fn(usize) -> bool) {
        self.pages = self.pages.iter().zip(1..).filter(|(_, number)| is_kept(*number)).map(|(page, _)| *page).collect();
        let kept: HashSet<ObjectId> = self.pages.iter().copied().collect();
        self.bookmarks.retain(|bookmark| kept.contains(&bookmark.spot.page));
        self.anchors.retain(|(_, spot)| kept.contains(&spot.page));
        self.edit_links(|link| {
            link.get(b"Dest").ok().and_then(Spot::read).is_none_or(|spot| kept.contains(&spot.page))
        });
    }

    /// Lets `edit` change each annotation, and drops those for which it returns false.
    pub(super) fn edit_links(&mut self, edit: impl Fn(&mut Dictionary) -> bool) {
        for page in &self.pages {
            if let Ok(links) =
                self.document.get_dictionary_mut(*page).and_then(|page| page.get_mut(b"Annots")?.as_array_mut())
            {
                links.retain_mut(|link| link.as_dict_mut().map_or(true, &edit));
            }
        }
    }

    /// Builds the page tree, the catalog and the metadata, and drops what they do not lead to.
    pub(super) fn assemble(&mut self) {
        let (document, metadata) = (&mut self.document, &self.metadata);
        let kids: Vec<Object> = self.pages.iter().map(|page| (*page).into()).collect();
        let tree = document.add_object(dictionary! { "Type" => "Pages", "Count" => kids.len() as i64, "Kids" => kids });
        for page in &self.pages {
            document.get_dictionary_mut(*page).into_iter().for_each(|page| page.set("Parent", tree));
        }
        let mut catalog = dictionary! { "Type" => "Catalog", "Pages" => tree, "ViewerPreferences" => dictionary! { "DisplayDocTitle" => true } };
        catalog.extend(&self.belongings);
        if let Some(outline) = navigation::outline(document, &self.bookmarks) {
            catalog.set("Outlines", outline);
        }
        if !self.anchors.is_empty() {
            // Of two anchors with one name the first counts, as in a browser.
            let anchors: Dictionary =
                self.anchors.iter().rev().map(|(name, spot)| (name.clone(), spot.destination())).collect();
            catalog.set("Dests", document.add_object(anchors));
        }
        if !metadata.language.is_empty() {
            catalog.set("Lang", text_string(&metadata.language));
        }
        let mut info = dictionary! { "Producer" => text_string(concat!("pagefit ", env!("CARGO_PKG_VERSION"))) };
        let date = metadata.date.map(|date| {
            format!("D:{}", humantime::format_rfc3339_seconds(date).to_string().replace(['-', ':', 'T'], ""))
        });
        let date = date.unwrap_or_default();
        attachments::write(document, &self.attachments, &date, &mut catalog);
        let Metadata { title, author, published, subject, source, location, .. } = metadata;
        let fields = [
            ("Title", title),
            ("Author", author),
            ("Published", published),
            ("Subject", subject),
            ("Source", source),
            ("Location", location),
            ("CreationDate", &date),
        ];
        fields
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .for_each(|(key, value)| info.set(key, text_string(value)));
        for (name, value) in &metadata.entries {
            info.set(
                name.as_str(),
                if name == "Trapped" { Object::Name(value.clone().into()) } else { text_string(value) },
            );
        }
        document.trailer = dictionary! { "Root" => document.add_object(catalog), "Info" => document.add_object(info) };
        drop_unused(document);
    }

    /// Closes the holes that dropped objects leave in the numbering, which some readers complain of.
    pub(super) fn renumber(&mut self) {
        let numbers: HashMap<ObjectId, ObjectId> =
            self.document.objects.keys().zip(1..).map(|(old, new)| (*old, (new, 0))).collect();
        self.document.max_id = numbers.len() as u32;
        let renumbered = |id| numbers.get(&id).copied().unwrap_or((0, 0));
        self.document.objects = std::mem::take(&mut self.document.objects)
            .into_iter()
            .map(|(id, object)| (renumbered(id), object))
            .collect();
        let roots = self.document.trailer.iter_mut().map(|(_, root)| root);
        self.document.objects.values_mut().chain(roots).for_each(|object| change_references(object, &renumbered));
        self.printed_sizes = self.printed_sizes.drain().map(|(id, size)| (renumbered(id), size)).collect();
    }
}

/// Compresses the plain streams in parallel. The other objects are packed into object streams, unless it is locked.
pub(super) fn save(document: &mut Document, options: &Options) -> Result<Vec<u8>> {
    document.objects.par_iter_mut().filter_map(|(_, object)| object.as_stream_mut().ok()).for_each(|stream| {
        // Programs that know nothing of PDF look for the metadata.
        if !stream.dict.has(b"Filter") && !stream.dict.has_type(b"Metadata") {
            deflate(stream);
        }
        if options.pdfa.is_some() && stream.content.ends_with(b"\r") {
            stream.set_content([&stream.content[..], b" "].concat());
        }
    });
    identify(document);
    let mut locked = options.is_locked().then(|| lock::locked(document, options)).transpose()?;
    let (document, mut bytes) = (locked.as_mut().unwrap_or(document), Vec::new());
    for objects in OBJECTS_PER_STREAM {
        let form =
            SaveOptions::builder().use_object_streams(true).use_xref_streams(true).max_objects_per_stream(objects);
        bytes.clear();
        document.save_with_options(&mut bytes, form.compression_level(FLATE_LEVEL).build()).map_err(Error::internal)?;
        if options.pdfa.is_none() || !bytes.windows(DOUBTFUL_END.len()).any(|end| end == DOUBTFUL_END) {
            break;
        }
    }
    Ok(bytes)
}

/// The file identifier comes from the streams, among them the metadata.
fn identify(document: &mut Document) {
    let streams = document.objects.values().filter_map(|object| object.as_stream().ok());
    let digest = streams.fold(Sha256::new(), |digest, stream| digest.chain_update(&stream.content)).finalize();
    document.trailer.set("ID", vec![Object::String(digest[..16].to_vec(), StringFormat::Hexadecimal); 2]);
}

/// lopdf's own pruning takes quadratic time.
pub(super) fn drop_unused(document: &mut Document) {
    let mut used = HashSet::new();
    let mut waiting: Vec<&Object> = document.trailer.iter().map(|(_, value)| value).collect();
    while let Some(object) = waiting.pop() {
        match object {
            Object::Reference(id) if used.insert(*id) => waiting.extend(document.objects.get(id)),
            Object::Array(members) => waiting.extend(members),
            Object::Dictionary(dict) | Object::Stream(Stream { dict, .. }) => {
                waiting.extend(dict.iter().map(|(_, value)| value))
            }
            _ => {}
        }
    }
    document.objects.retain(|id, _| used.contains(id));
}

pub(super) fn change_references(object: &mut Object, change: &impl Fn(ObjectId) -> ObjectId) {
    match object {
        Object::Reference(id) => *id = change(*id),
        Object::Array(members) => members.iter_mut().for_each(|member| change_references(member, change)),
        Object::Dictionary(dict) | Object::Stream(Stream { dict, .. }) => {
            dict.iter_mut().for_each(|(_, value)| change_references(value, change))
        }
        _ => {}
    }
}

pub(super) fn deflate(stream: &mut Stream) {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(FLATE_LEVEL));
    if let Ok(packed) = encoder.write_all(&stream.content).and_then(|()| encoder.finish()) {
        stream.dict.set("Filter", "FlateDecode");
        stream.set_content(packed);
    }
}
