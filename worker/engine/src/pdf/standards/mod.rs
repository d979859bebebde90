//! PDF/A and PDF/UA: what they add to a file, and whether it may claim them.

pub(super) mod attachments;
mod glyphs;
mod missing;
mod xmp;

use lopdf::{Dictionary, Document, Object, Stream, decode_text_string, dictionary, text_string};

use super::{Pdf, file::drop_unused, tags};
use crate::{
    error::{Error, Result},
    notice::{Notice, Standard},
    options::{Archival, Options},
};

/// The limits of PDF/A, in bytes.
const MAX_NAME: usize = 127;
const MAX_STRING: usize = 32_767;
/// The annotation flag that PDF/A demands.
const PRINTED: i64 = 4;
const SRGB: &str = "sRGB IEC61966-2.1";

/// The standards that a file says it meets.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Claims {
    pub archival: Option<Archival>,
    pub is_accessible: bool,
}

impl Claims {
    /// A stranger's claims are not taken on trust.
    pub(super) fn read(document: &Document, catalog: &Dictionary) -> Self {
        let packet =
            catalog.get_deref(b"Metadata", document).and_then(|packet| packet.as_stream()?.get_plain_content());
        let packet = String::from_utf8_lossy(&packet.unwrap_or_default()).into_owned();
        if packet.contains("<pdf:Producer>pagefit ") { xmp::claims(&packet) } else { Self::default() }
    }
}

impl Pdf {
    pub fn is_tagged(&self) -> bool {
        self.structure.is_some()
    }

    /// Assembles the document with all that the options' standards need. It claims those that no notice says it misses.
    pub(super) fn conform(&mut self, options: &Options, notices: &mut Vec<Notice>) -> Result<()> {
        let language = tags::language_tag(&self.metadata.language);
        let is_strict = options.pdfa.is_some() || options.is_tagged();
        if is_strict {
            self.anchors.retain(|(name, _)| name.len() <= MAX_NAME && str::from_utf8(name).is_ok());
            self.metadata.language = language.clone().unwrap_or_default();
            self.edit_links(|link| mend_link(link, options));
        }
        self.assemble();
        let (mut more, mut faults) = (Dictionary::new(), Vec::new());
        if is_strict {
            self.document.version = "1.7".into();
            if !glyphs::mend(&mut self.document, &self.pages) || self.document.objects.values().any(has_long_string) {
                faults
                    .push((Standard::Archival, "its drawing or its metadata passes the standard's limits".to_owned()));
            }
        }
        if options.pdfa.is_some() {
            more.set("OutputIntents", vec![output_intent(&mut self.document)?.into()]);
        }
        if let Some(tree) = self.structure.take().filter(|_| options.is_tagged()) {
            let (root, undescribed) = tags::write(&mut self.document, tree, &self.pages, language.as_deref());
            more.extend(&dictionary! { "StructTreeRoot" => root, "MarkInfo" => dictionary! { "Marked" => true } });
            let lacks = [
                name_pictures(&undescribed),
                language
                    .is_none()
                    .then(|| "the page names no language; `<html lang>` or the language option would".into()),
                self.metadata
                    .title
                    .trim()
                    .is_empty()
                    .then(|| "the page has no title; `<title>` or the title option would give one".into()),
            ];
            faults.extend(lacks.into_iter().flatten().map(|cause| (Standard::Accessible, cause)));
        } else if options.is_tagged() {
            notices.push(Notice::Untagged);
            faults.push((Standard::Accessible, "it has no tags".into()));
        }
        faults.retain(|(standard, _)| options.asked_standards().any(|asked| asked == *standard));
        notices.extend(faults.into_iter().map(|(standard, cause)| Notice::StandardUnmet { standard, cause }));

        let meets = |wanted| {
            !notices
                .iter()
                .any(|notice| matches!(notice, Notice::StandardUnmet { standard, .. } if *standard == wanted))
        };
        let claims = Claims {
            archival: options.pdfa.filter(|_| meets(Standard::Archival)),
            is_accessible: options.pdfua && meets(Standard::Accessible),
        };
        let info = self.document.trailer.get_deref(b"Info", &self.document)?.as_dict()?;
        let packet = xmp::write(info, language.as_deref(), claims);
        more.set("Metadata", self.document.add_object(packet));
        self.document.catalog_mut()?.extend(&more);
        if is_strict {
            drop_unused(&mut self.document);
        }
        Ok(())
    }
}

/// Says whether the link can stay.
fn mend_link(link: &mut Dictionary, options: &Options) -> bool {
    let address = link.get(b"A").and_then(|action| action.as_dict()?.get(b"URI")?.as_str()).ok().map(<[u8]>::to_vec);
    link.set("Type", "Annot");
    link.set("F", link.get(b"F").and_then(Object::as_i64).unwrap_or(0) | PRINTED);
    let is_described = link.get(b"Contents").and_then(decode_text_string).is_ok_and(|words| !words.is_empty());
    if options.is_tagged() && !is_described {
        let words = address.as_deref().map_or("A place in this document".into(), String::from_utf8_lossy);
        link.set("Contents", text_string(&words[..words.floor_char_boundary(MAX_STRING / 4)]));
    }
    address.is_none_or(|address| address.len() <= MAX_STRING)
}

fn has_long_string(object: &Object) -> bool {
    match object {
        Object::String(bytes, _) => bytes.len() > MAX_STRING,
        Object::Array(members) => members.iter().any(has_long_string),
        Object::Dictionary(dict) => dict.iter().any(|(_, value)| has_long_string(value)),
        _ => false,
    }
}

fn name_pictures(names: &[String]) -> Option<String> {
    const MAX_NAMED: usize = 3;
    let named: Vec<&str> = names.iter().map(String::as_str).filter(|name| !name.is_empty()).take(MAX_NAMED).collect();
    let such_as = if named.is_empty() { String::new() } else { format!(": {}", named.join(", ")) };
    match names.len() {
        0 => None,
        1 => Some(format!("a picture has no description{such_as}")),
        count => Some(format!("{count} pictures have no description{}", such_as.replacen(':', ", such as", 1))),
    }
}

/// Chrome draws in sRGB.
fn output_intent(document: &mut Document) -> Result<Dictionary> {
    /// Where a profile's header has the time at which it was made, and a fixed one for that.
    const MADE: (std::ops::Range<usize>, [u16; 6]) = (24..36, [2025, 1, 1, 0, 0, 0]);
    let mut profile = moxcms::ColorProfile::new_srgb();
    profile.cicp = None;
    let mut profile = profile.encode().map_err(Error::internal)?;
    profile.splice(MADE.0, MADE.1.into_iter().flat_map(u16::to_be_bytes));
    Ok(dictionary! {
        "Type" => "OutputIntent", "S" => "GTS_PDFA1", "OutputConditionIdentifier" => text_string(SRGB), "Info" => text_string(SRGB),
        "DestOutputProfile" => document.add_object(Stream::new(dictionary! { "N" => 3 }, profile)),
    })
}
