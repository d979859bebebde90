//! A finished document: its metadata, and its bytes.

use std::{collections::HashSet, io::Write, time::SystemTime};

use flate2::{Compression, write::ZlibEncoder};
use lopdf::{Document, Object, SaveOptions, Stream, dictionary, text_string};
use rayon::prelude::*;

use crate::error::{Error, Result};

const FLATE_LEVEL: u32 = 6;
const OBJECTS_PER_STREAM: usize = 500;

pub(crate) struct Pdf {
    pub(super) document: Document,
}

pub(crate) struct Metadata {
    pub title: String,
    pub author: String,
    pub language: String,
    pub source: String,
    pub date: SystemTime,
}

impl Pdf {
    pub fn open(bytes: &[u8]) -> Result<Self> {
        Ok(Self { document: Document::load_mem(bytes)? })
    }

    pub fn page_count(&self) -> usize {
        self.document.page_iter().count()
    }

    pub fn describe(&mut self, metadata: &Metadata) -> Result<()> {
        let date = humantime::format_rfc3339_seconds(metadata.date).to_string().replace(['-', ':', 'T'], "");
        let mut info = dictionary! {
            "Producer" => text_string(concat!("pagefit ", env!("CARGO_PKG_VERSION"))),
            "CreationDate" => Object::string_literal(format!("D:{date}")),
        };
        for (key, value) in [("Title", &metadata.title), ("Author", &metadata.author), ("Source", &metadata.source)] {
            if !value.is_empty() {
                info.set(key, text_string(value));
            }
        }
        let info = self.document.add_object(info);
        self.document.trailer.set("Info", info);
        let catalog = self.document.catalog_mut()?;
        catalog.set("ViewerPreferences", dictionary! { "DisplayDocTitle" => true });
        if !metadata.language.is_empty() {
            catalog.set("Lang", text_string(&metadata.language));
        }
        Ok(())
    }

    /// Drops what no page uses, compresses the streams in parallel, and packs the rest into object streams.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        self.drop_unused();
        self.document.objects.par_iter_mut().for_each(|(_, object)| {
            if let Object::Stream(stream) = object
                && !stream.dict.has(b"Filter")
            {
                deflate(stream);
            }
        });
        let options = SaveOptions::builder()
            .use_object_streams(true)
            .use_xref_streams(true)
            .max_objects_per_stream(OBJECTS_PER_STREAM)
            .compression_level(FLATE_LEVEL);
        let mut bytes = Vec::new();
        self.document.save_with_options(&mut bytes, options.build()).map_err(Error::internal)?;
        Ok(bytes)
    }

    /// lopdf's own pruning takes quadratic time.
    fn drop_unused(&mut self) {
        let mut used = HashSet::new();
        let mut waiting: Vec<&Object> = self.document.trailer.iter().map(|(_, value)| value).collect();
        while let Some(object) = waiting.pop() {
            match object {
                Object::Reference(id) if used.insert(*id) => waiting.extend(self.document.objects.get(id)),
                Object::Array(members) => waiting.extend(members),
                Object::Dictionary(dict) | Object::Stream(Stream { dict, .. }) => {
                    waiting.extend(dict.iter().map(|(_, value)| value))
                }
                _ => {}
            }
        }
        self.document.objects.retain(|id, _| used.contains(id));
    }
}

pub(super) fn deflate(stream: &mut Stream) {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(FLATE_LEVEL));
    if let Ok(packed) = encoder.write_all(&stream.content).and_then(|()| encoder.finish()) {
        stream.dict.set("Filter", "FlateDecode");
        stream.set_content(packed);
    }
}
