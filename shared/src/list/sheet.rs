//! Excel workbooks. A cell that is a hyperlink counts as its target.

use std::{collections::BTreeMap, io::Cursor};

use anyhow::{Context, Result, ensure};
use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::{
    Sink,
    decode::check_size,
    is_plainly_url,
    table::{self, MAX_COLUMNS, Row},
};

/// Those of all sheets, with the empty ones between. They are all in memory at once.
const MAX_XLS_CELLS: usize = 8_000_000;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read_xlsx(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).context("this is not an xlsx workbook; save it as xlsx or CSV")?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let mut tables = Vec::new();
    for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        tables.push((rows(&mut workbook, &name).with_context(|| format!("the sheet `{name}` is damaged"))?, name));
    }
    read_tables(tables, sink)
}

pub(super) fn read_xls(bytes: &[u8], sink: &mut Sink) -> Result<()> {
    let mut options = XlsOptions::default();
    options.max_cells = MAX_XLS_CELLS;
    let mut workbook = Xls::new_with_options(Cursor::new(bytes), options)
        .context("this is an old Word file, an Outlook message, or a workbook that is locked or damaged; save it as docx, eml or xlsx")?;
    let visible = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let mut tables = Vec::new();
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let (range, mut size) = (workbook.worksheet_range(&name)?, 0);
        let (top, left) = range.start().unwrap_or_default();
        let mut cells = BTreeMap::new();
        for (row, column, cell) in range.used_cells() {
            let text = cell.to_string();
            size += text.len() as u64;
            check_size(size)?;
            cells.insert((top + row as u32, left + column as u32), text);
        }
        tables.push((in_rows(cells)?, name));
    }
    read_tables(tables, sink)
        .context("in an xls workbook only URLs that can be seen are read, not the targets of links; an xlsx has both")
}

/// Reads each sheet that has URLs.
pub(super) fn read_tables(mut tables: Vec<(Vec<Row>, String)>, sink: &mut Sink) -> Result<()> {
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

/// Goes cell by cell, because one stray cell in a far corner would make a dense range enormous.
fn rows(workbook: &mut Workbook, name: &str) -> Result<Vec<Row>> {
    let mut cells: BTreeMap<(u32, u32), String> = BTreeMap::new();
    let mut reader = workbook.worksheet_cells_reader(name)?;
    let mut size = 0;
    while let Some(cell) = reader.next_cell()? {
        // Any number of cells can share one long text.
        let text = Data::from(cell.get_value().clone()).to_string();
        size += text.len() as u64;
        check_size(size)?;
        cells.insert(cell.get_position(), text);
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
    in_rows(cells)
}

fn in_rows(cells: BTreeMap<(u32, u32), String>) -> Result<Vec<Row>> {
    let (mut rows, mut size): (Vec<Row>, u64) = (Vec::new(), 0);
    for ((row, column), text) in
        cells.into_iter().filter(|((_, column), text)| (*column as usize) < MAX_COLUMNS && !text.is_empty())
    {
        let number = row as usize + 1;
        if rows.last().is_none_or(|last| last.number != number) {
            rows.push(Row { number, cells: Vec::new() });
        }
        if let Some(last) = rows.last_mut() {
            size += (column as usize - last.cells.len()) as u64 * size_of::<String>() as u64;
            check_size(size)?;
            last.cells.resize(column as usize, String::new());
            last.cells.push(text);
        }
    }
    Ok(rows)
}
