//! The XMP metadata, which repeats the document's information and says which standards it meets.

use lopdf::{Dictionary, Stream, decode_text_string, dictionary};
use xmp_writer::{DateTime, LangId, Timezone, XmpWriter};

use super::Claims;
use crate::options::Archival;

pub(super) fn write(info: &Dictionary, language: Option<&str>, claims: Claims) -> Stream {
    let text = |key: &str| {
        let text = info.get(key.as_bytes()).and_then(decode_text_string).ok()?;
        Some(text.replace(|letter| matches!(letter, '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}'), " "))
    };
    let mut xmp = XmpWriter::new();
    xmp.format("application/pdf");
    text("Title").inspect(|title| _ = xmp.title([(None, title.as_str())]));
    text("Author").inspect(|author| _ = xmp.creator([author.as_str()]));
    text("Subject").inspect(|subject| _ = xmp.description([(None, subject.as_str())]));
    text("Source").inspect(|source| _ = xmp.source(source));
    text("Keywords").inspect(|keywords| _ = xmp.pdf_keywords(keywords));
    text("Creator").inspect(|tool| _ = xmp.creator_tool(tool));
    text("Producer").inspect(|producer| _ = xmp.producer(producer));
    text("CreationDate").as_deref().and_then(date).inspect(|date| _ = xmp.create_date(*date));
    text("ModDate").as_deref().and_then(date).inspect(|date| _ = xmp.modify_date(*date));
    language.inspect(|language| _ = xmp.language([LangId(language)]));
    if let Some(level) = claims.archival {
        xmp.pdfa_part(if level == Archival::A2b { 2 } else { 3 }).pdfa_conformance("B");
    }
    if claims.is_accessible {
        xmp.pdfua_part(1);
        // PDF/A does not know this property, and wants it described.
        xmp.extension_schemas().pdfua_id().properties().describe_part();
    }
    Stream::new(dictionary! { "Type" => "Metadata", "Subtype" => "XML" }, xmp.finish(None).into())
}

/// What a packet that [`write`] made says.
pub(super) fn claims(packet: &str) -> Claims {
    let levels = [("<pdfaid:part>2", Archival::A2b), ("<pdfaid:part>3", Archival::A3b)];
    let archival = levels.into_iter().find(|(mark, _)| packet.contains(mark)).map(|(_, level)| level);
    Claims { archival, is_accessible: packet.contains("<pdfuaid:part>1") }
}

/// From `D:20240516093000Z`.
fn date(text: &str) -> Option<DateTime> {
    let digits = text.strip_prefix("D:")?.strip_suffix('Z')?;
    let pair = |at: usize| digits.get(at..at + 2)?.parse().ok();
    Some(DateTime::new(
        digits.get(..4)?.parse().ok()?,
        pair(4)?,
        pair(6)?,
        pair(8)?,
        pair(10)?,
        pair(12)?,
        Timezone::Utc,
    ))
}
