//! Word and OpenDocument files: the links of a text, and the cells of a spreadsheet.

use std::collections::HashMap;

use anyhow::{Context, Result};
use quick_xml::events::Event;

use super::{
    Sink,
    decode::check_size,
    is_plainly_url,
    markup::{attribute, lenient, name_of, words_of},
    prose::urls_in,
    sheet,
    table::{MAX_COLUMNS, Row},
};

fn each_event(xml: &str, mut take: impl FnMut(&str, &Event) -> Result<()>) -> Result<()> {
    let mut reader = lenient(xml);
    loop {
        match reader.read_event().context("the document is damaged")? {
            Event::Eof => return Ok(()),
            Event::Start(tag) => take(&name_of(&tag), &Event::Start(tag.borrow()))?,
            Event::End(tag) => take(&format!("/{}", tag.trim().to_lowercase()), &Event::End(tag.borrow()))?,
            event => take("", &event)?,
        }
    }
}

fn attribute_of(event: &Event, name: &str) -> Option<String> {
    if let Event::Start(tag) = event { attribute(tag, name) } else { None }
}

/// A docx or odt. `relations` is where Word keeps its links' targets.
pub(super) fn read_text(xml: &str, relations: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("a text document")?;
    let mut targets = HashMap::new();
    each_event(relations, |_, event| {
        targets.extend(attribute_of(event, "id").zip(attribute_of(event, "target")));
        Ok(())
    })?;
    // A paragraph's words, in which each link is replaced by its target.
    let (mut words, mut number, mut is_silent, mut size) = (String::new(), 0, false, 0);
    each_event(xml, |name, event| {
        match name {
            "w:hyperlink" | "text:a" => {
                let target = attribute_of(event, "r:id")
                    .and_then(|id| targets.get(&id).cloned())
                    .or(attribute_of(event, "xlink:href"));
                if let Some(target) = target.filter(|target| is_plainly_url(target)) {
                    let anchor = attribute_of(event, "w:anchor").map(|anchor| format!("#{anchor}")).unwrap_or_default();
                    size += target.len() as u64;
                    check_size(size)?;
                    words += &format!(" <{}{anchor}> ", target.replace(' ', "%20"));
                    is_silent = true;
                }
            }
            "w:fldsimple" => words.extend(attribute_of(event, "w:instr")),
            "w:deltext" | "text:tracked-changes" => is_silent = true,
            "/w:hyperlink" | "/text:a" | "/w:deltext" | "/text:tracked-changes" => is_silent = false,
            "w:tab" | "w:br" | "w:fldchar" | "text:s" | "text:tab" | "text:line-break" => words.push(' '),
            "/w:p" | "/text:p" | "/text:h" => {
                number += 1;
                urls_in(&std::mem::take(&mut words))
                    .into_iter()
                    .try_for_each(|url| sink.add(("paragraph", number), url, None))?;
            }
            // A document that is indented has line ends between the runs of one word.
            _ => words
                .extend(words_of(event).filter(|more| !(is_silent || (more.contains('\n') && more.trim().is_empty())))),
        }
        Ok(())
    })
}

/// An ods. A cell with a link counts as its target, unless it shows a URL.
pub(super) fn read_sheets(xml: &str, sink: &mut Sink) -> Result<()> {
    let mut tables: Vec<(Vec<Row>, String)> = Vec::new();
    let (mut row, mut text, mut target) = (Row { number: 0, cells: Vec::new() }, String::new(), None);
    let (mut column, mut repeats, mut size, mut is_comment) = (0usize, [1, 1], 0, false);
    each_event(xml, |name, event| {
        let count = |name| attribute_of(event, name).and_then(|count| count.parse::<u32>().ok()).unwrap_or(1) as usize;
        match name {
            "table:table" => {
                tables.push((Vec::new(), attribute_of(event, "table:name").unwrap_or_default()));
                (row.number, repeats[0]) = (0, 1);
            }
            "table:table-row" => {
                (row.number, column, repeats[0]) = (row.number + repeats[0], 0, count("table:number-rows-repeated"))
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let formula = attribute_of(event, "table:formula");
                target = formula.and_then(|formula| {
                    Some(
                        formula
                            .split_once("HYPERLINK(\"")?
                            .1
                            .split_once('"')
                            .filter(|(_, rest)| !rest.trim_start().starts_with('&'))?
                            .0
                            .to_owned(),
                    )
                });
                (text, repeats[1]) = (String::new(), count("table:number-columns-repeated"));
            }
            "text:a" => target = attribute_of(event, "xlink:href"),
            "office:annotation" | "/office:annotation" => is_comment = !name.starts_with('/'),
            "/text:p" | "text:s" => text.push(' '),
            "/table:table-cell" | "/table:covered-table-cell" => {
                let shown = std::mem::take(&mut text).trim().to_owned();
                let cell =
                    target.take().filter(|target| is_plainly_url(target) && !is_plainly_url(&shown)).unwrap_or(shown);
                let end = column.saturating_add(repeats[1]).min(MAX_COLUMNS);
                if !cell.is_empty() && column < end {
                    size += (end * size_of::<String>() / 4 + (end - column) * cell.len()) as u64;
                    check_size(size)?;
                    row.cells.resize(column, String::new());
                    row.cells.resize(end, cell);
                }
                column = end;
            }
            "/table:table-row" if !row.cells.is_empty() => {
                let ended = Row { number: row.number, cells: std::mem::take(&mut row.cells) };
                tables.last_mut().map(|(rows, _)| rows.push(ended)).unwrap_or_default();
            }
            _ => text.extend(words_of(event).filter(|_| !is_comment)),
        }
        Ok(())
    })?;
    sheet::read_tables(tables, sink)
}
