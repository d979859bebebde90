//! Picks the reader for a list, by its content and then by its name.

use anyhow::{Result, bail};

use super::{Sink, archive, decode, html, json, mail, markup, records, sheet, table, text};
use crate::batch::source::Source;

type Reader<T> = fn(&T, &mut Sink) -> Result<()>;

const BINARY: [(&[u8], Reader<[u8]>); 4] = [
    (b"PK\x03\x04", archive::read),
    (b"PK\x05\x06", archive::read),
    (b"\xd0\xcf\x11\xe0", sheet::read_xls),
    (b"bplist0", records::binary_shortcut),
];

/// By how they start: what they are, and what to do.
const UNREADABLE: [(&[u8], &str); 13] = [
    (b"%PDF-", "a PDF; copy its links into a text file"),
    (b"{\\rtf", "an RTF document; save it as docx or text"),
    (b"SQLite format 3", "an SQLite database; export the bookmarks as HTML, or the table as CSV"),
    (b"mozLz40", "a compressed backup of Firefox's; export the bookmarks as HTML"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    (b"Rar!\x1a", "a RAR archive; unpack it"),
    (b"\xfd7zXZ", "an xz file; unpack it"),
    (b"BZh91AY", "a bzip2 file; unpack it"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard file; unpack it"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
    (b"GIF8", "a GIF picture"),
    (b"PAR1", "a Parquet file; export it as CSV"),
];
/// Where a tar archive names itself.
const TAR_MARK: usize = 257;

type Test = fn(&str) -> bool;

/// The first whose test the start of a text passes.
const TEXTS: [(Test, Reader<str>); 6] = [
    (markup::looks_like_xml, markup::read),
    (html::looks_like_html, html::read),
    (records::looks_like_shortcut, records::shortcut),
    (json::looks_like_json, json::read),
    (records::looks_like_bibtex, records::bibtex),
    (records::looks_like_ris, records::ris),
];

pub(super) fn read(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    if let Some((_, read)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start)) {
        return read(bytes, sink);
    }
    let is_tar = bytes.get(TAR_MARK..).is_some_and(|rest| rest.starts_with(b"ustar"));
    let known = UNREADABLE.iter().find(|(start, _)| bytes.starts_with(start)).map(|(_, what)| *what);
    if let Some(what) = known.or(is_tar.then_some("a tar archive; unpack it")) {
        bail!("this is not a text file or a list, but {what}");
    }
    let decode::Text { text, guessed } = decode::text(bytes, sink.reading.encoding.as_deref())?;
    let (first, start) = (sink.list.sources.len(), text.trim_start());
    match (sink.ending().as_str(), TEXTS.iter().find(|(fits, _)| fits(start))) {
        ("md" | "markdown", _) => text::markdown(&text, sink)?,
        _ if mail::looks_like_mail(start) => mail::read(bytes, start, sink)?,
        (_, Some((_, read))) => read(&text, sink)?,
        _ => match table::separated(&text, sink)? {
            Some(rows) => table::read(&rows, "line", sink)?,
            None if text::looks_like_markdown(&text) => text::markdown(&text, sink)?,
            None => text::plain(&text, sink)?,
        },
    }
    let is_affected =
        |source: &Source| !source.given.is_ascii() || source.name.as_ref().is_some_and(|name| !name.is_ascii());
    if let Some(encoding) = guessed.filter(|_| sink.list.sources[first..].iter().any(is_affected)) {
        sink.note(format!("the list is not Unicode and was read as {encoding}; if that is wrong, give --encoding"));
    }
    Ok(())
}
