//! Excel workbooks. A cell that is a hyperlink counts as its target.

use std::{
    collections::BTreeMap,
    io::{self, Cursor, Read},
};

use anyhow::{Context, Result, ensure};
use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};

use super::{
    MAX_LIST_BYTES, Sink,
    decode::check_size,
    is_plainly_url,
    table::{self, Row},
};

/// Cells further to the right are ignored.
const MAX_COLUMNS: u32 = 256;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Reads each visible sheet that has URLs.
pub(super) fn read(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).context("this is not an xlsx workbook; save it as xlsx or CSV")?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let mut tables = Vec::new();
    for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        tables.push((rows(&mut workbook, &name).with_context(|| format!("the sheet `{name}` is damaged"))?, name));
    }
    let has = |rows: &[Row], test: &dyn Fn(&str) -> bool| rows.iter().flat_map(|row| &row.cells).any(|cell| test(cell));
    let any_plain = tables.iter().any(|(rows, _)| has(rows, &is_plainly_url));
    tables.retain(|(rows, _)| {
        has(rows, &|cell| if any_plain { is_plainly_url(cell) } else { sink.source(cell).url.is_ok() })
    });
    ensure!(!tables.is_empty(), "no sheet holds URLs");
    for (rows, name) in &tables {
        let unit = if tables.len() > 1 { format!("sheet `{name}`, row") } else { "row".to_owned() };
        table::read(rows, &unit, sink).with_context(|| format!("in the sheet `{name}`"))?;
    }
    Ok(())
}

/// The sizes that an archive declares cannot be trusted, so it is unpacked into nothing.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).context("the workbook is damaged")?;
    let mut total = 0;
    for index in 0..archive.len() {
        total += io::copy(&mut archive.by_index(index)?.take(MAX_LIST_BYTES as u64 + 1), &mut io::sink())?;
        check_size(total)?;
    }
    Ok(())
}

/// Goes cell by cell, because one stray cell in a far corner would make a dense range enormous.
fn rows(workbook: &mut Workbook, name: &str) -> Result<Vec<Row>> {
    let mut cells: BTreeMap<(u32, u32), String> = BTreeMap::new();
    let mut reader = workbook.worksheet_cells_reader(name)?;
    while let Some(cell) = reader.next_cell()? {
        cells.insert(cell.get_position(), Data::from(cell.get_value().clone()).to_string());
    }
    drop(reader);
    let mut reader = workbook.worksheet_cells_reader(name)?;
    while let Some(cell) = reader.next_formula()? {
        let target = cell.get_value().strip_prefix("HYPERLINK(\"").and_then(|rest| rest.split_once('"'));
        if let Some((target, _)) = target.filter(|(_, rest)| !rest.trim_start().starts_with('&')) {
            cells.insert(cell.get_position(), target.to_owned());
        }
    }
    drop(reader);
    for link in workbook.hyperlinks_by_sheet_name(name)? {
        let (Some(target), range) = (link.target.filter(|target| is_plainly_url(target)), link.range) else { continue };
        let target = link.location.iter().fold(target, |url, fragment| format!("{url}#{fragment}"));
        let in_range = cells
            .range_mut(range.start..=range.end.max(range.start))
            .filter(|((_, column), _)| (range.start.1..=range.end.1).contains(column));
        // Editing a cell's text leaves its old link behind, so a URL that can be seen wins.
        in_range
            .filter(|(_, text)| !is_plainly_url(text) || text.ends_with(['…', '.']))
            .for_each(|(_, text)| text.clone_from(&target));
    }
    let mut rows: Vec<Row> = Vec::new();
    for ((row, column), text) in
        cells.into_iter().filter(|((_, column), text)| *column < MAX_COLUMNS && !text.is_empty())
    {
        let number = row as usize + 1;
        if rows.last().is_none_or(|last| last.number != number) {
            rows.push(Row { number, cells: Vec::new() });
        }
        if let Some(last) = rows.last_mut() {
            last.cells.resize(column as usize, String::new());
            last.cells.push(text);
        }
    }
    Ok(rows)
}
