//! ZIP files: the office documents that are one, and exports that hold several lists.

use std::io::{self, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use zip::ZipArchive;

use super::{MAX_LIST_BYTES, Reading, Sink, TooLarge, decode, forms, office, sheet, sink::ending_of};
use crate::batch::names::natural_order;

const MAX_ENTRIES: usize = 100_000;
/// Files of the first kind are lists. Those of the second may be saved articles, so they count only where there is no other.
const LISTS: [&[&str]; 2] = [
    &[
        "csv", "tsv", "json", "jsonl", "opml", "xml", "rss", "atom", "bib", "ris", "url", "webloc", "xlsx", "xls",
        "ods", "eml", "mbox",
    ],
    &["txt", "md", "html", "htm", "docx", "odt"],
];
/// By a file that they hold.
const UNREADABLE: [(&str, &str); 4] = [
    ("ppt/presentation.xml", "a PowerPoint presentation"),
    ("xl/workbook.bin", "a binary Excel workbook; save it as xlsx"),
    ("Index/Document.iwa", "a Numbers, Pages or Keynote file; export it as CSV, xlsx or docx"),
    ("META-INF/container.xml", "an EPUB book"),
];

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).context("the ZIP file or document is damaged")?;
    ensure!(archive.len() <= MAX_ENTRIES, TooLarge(format!("a ZIP file can hold at most {MAX_ENTRIES} files")));
    let has = |archive: &Archive, name: &str| archive.index_for_name(name).is_some();
    if let Some((_, what)) = UNREADABLE.iter().find(|(name, _)| has(&archive, name)) {
        bail!("this is not a list, but {what}");
    }
    let is_open_document = has(&archive, "content.xml") && has(&archive, "mimetype");
    if !is_open_document && !has(&archive, "word/document.xml") && !has(&archive, "_rels/.rels") {
        ensure!(!sink.is_nested, "it is a ZIP file inside another");
        return read_lists(&mut archive, sink);
    }
    // The sizes that an archive declares cannot be trusted, so it is unpacked into nothing.
    for index in 0..archive.len() {
        sink.count_unpacked(io::copy(&mut archive.by_index(index)?.take(MAX_LIST_BYTES as u64 + 1), &mut io::sink())?)?;
    }
    let mut text =
        |name: &str| archive.by_name(name).ok().map_or(Ok(String::new()), |file| super::text_of(&unpacked(file)?));
    match (text("word/document.xml")?, text("mimetype")?) {
        (word, _) if !word.is_empty() => {
            office::read_text(&word, &text("word/_rels/document.xml.rels")?, sink)?;
            office::read_text(&text("word/footnotes.xml")?, &text("word/_rels/footnotes.xml.rels")?, sink)
        }
        (_, kind) if kind.contains("spreadsheet") => office::read_sheets(&text("content.xml")?, sink),
        _ if is_open_document => office::read_text(&text("content.xml")?, "", sink),
        _ => sheet::read_xlsx(bytes, sink),
    }
}

fn unpacked(file: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_LIST_BYTES as u64 + 1).read_to_end(&mut bytes).context("the ZIP file is damaged")?;
    decode::check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn read_lists(archive: &mut Archive, sink: &mut Sink) -> Result<()> {
    let is_hidden = |name: &str| name.split('/').any(|part| part.starts_with('.') || part == "__MACOSX");
    let mut files: Vec<(String, usize)> = (0..archive.len())
        .filter_map(|index| Some((archive.by_index_raw(index).ok()?.name().ok()?.into_owned(), index)))
        .collect();
    files.retain(|(name, _)| !is_hidden(name));
    files.sort_by_cached_key(|(name, _)| (name.matches('/').count(), natural_order(name)));
    let before = (sink.list.sources.len(), sink.list.duplicates, sink.leads.len());
    let mut first_fault = None;
    for kind in LISTS {
        let is_of_kind = |name: &str| {
            kind.contains(&ending_of(name).as_str())
                || (kind == LISTS[0] && name.to_lowercase().ends_with("bookmarks.html"))
        };
        for (name, index) in files.iter().filter(|(name, _)| is_of_kind(name)) {
            let bytes =
                unpacked(archive.by_index(*index).context("the ZIP file is locked, or packed in an unusual way")?)?;
            let bytes = decode::unpack(&bytes)?;
            sink.count_unpacked(bytes.len() as u64)?;
            match read_one(name, &bytes, sink) {
                Err(error) if error.is::<TooLarge>() => return Err(error),
                Err(error) => {
                    sink.note(format!("{name} in the ZIP file was skipped: {error:#}"));
                    first_fault.get_or_insert(error.context(format!("in {name}")));
                }
                Ok(()) => {}
            }
        }
        if (sink.list.sources.len(), sink.list.duplicates, sink.leads.len()) != before {
            return Ok(());
        }
    }
    Err(first_fault.unwrap_or_else(|| anyhow::anyhow!("the ZIP file holds no list")))
}

fn read_one(name: &str, bytes: &[u8], outer: &mut Sink) -> Result<()> {
    let reading = Reading { name: name.to_owned(), folder: None, base: None, ..outer.reading.clone() };
    let mut sink = Sink::new(outer.list, &reading);
    (sink.is_nested, sink.unpacked) = (true, outer.unpacked);
    let read = forms::read(bytes, &mut sink);
    outer.unpacked = sink.unpacked;
    sink.finish().into_iter().try_for_each(|lead| outer.lead_to(lead))?;
    read
}
