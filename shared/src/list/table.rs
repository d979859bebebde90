//! Anything with rows and columns: finding the separator, the header and the column of URLs.

use anyhow::{Context, Result, bail};

use super::{
    Lines, Sink,
    columns::{self, Candidate, names_urls, same_name},
    is_plainly_url,
    text::is_comment,
};
use crate::batch::source::Labels;

const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// The separator and the columns are chosen from this many rows.
const SAMPLE_ROWS: usize = 500;
/// From the most to the least specific.
const NAME_HEADERS: [&str; 8] = ["filename", "pdfname", "outputfile", "outputname", "file", "pdf", "output", "name"];

pub(super) const FOLDER_HEADERS: [&str; 5] = ["folder", "collection", "category", "list", "group"];
pub(super) const TAG_HEADERS: [&str; 5] = ["tags", "tag", "labels", "keywords", "manualtags"];
/// Cells further to the right are not looked at for URLs.
pub(super) const MAX_COLUMNS: usize = 256;

pub(super) struct Row {
    pub number: usize,
    pub cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }
}

/// The rows of a CSV or TSV file. None if the text is better read as lines, for URLs can hold commas too.
pub(super) fn separated(text: &str, sink: &Sink) -> Result<Option<Vec<Row>>> {
    let declared =
        text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
    let expected = matches!(sink.ending().as_str(), "csv" | "tsv" | "tab" | "psv") || sink.reading.url_column.is_some();
    let evidence = |separator: u8| {
        let mut sample = split(text, separator, SAMPLE_ROWS).ok()?;
        sample.retain(|row| row.filled() > 0 && !(is_comment(row.cell(0)) && row.cell(0) != "#"));
        let has_url = |row: &&Row| row.cells.iter().any(|cell| sink.source(cell).url.is_ok());
        let data: Vec<&Row> = sample.iter().filter(has_url).collect();
        let wide: Vec<&&Row> = data.iter().filter(|row| row.cells.len() > 1 && !is_comment(row.cell(1))).collect();
        let mut above = sample.iter().take_while(|row| !has_url(row));
        let has_header = above.any(|row| row.cells.len() > 1 && row.cells.iter().any(|cell| names_urls(cell)));
        let has_lone_header = sample
            .iter()
            .take_while(|row| !has_url(row))
            .last()
            .is_some_and(|row| row.cells.len() == 1 && names_urls(row.cell(0)));
        // What follows a comma inside a URL has no spaces, and what precedes one is a URL.
        let is_no_url = |row: &&&Row| {
            !is_plainly_url(row.cell(0)) || row.cells[1..].iter().any(|cell| cell.contains(' ') || is_plainly_url(cell))
        };
        let is_table = wide.len() * 2 > data.len()
            && !has_lone_header
            && (expected || separator == b'\t' || wide.iter().any(is_no_url));
        // Commas part the clauses of a sentence, and the URLs of a list on one line.
        let is_prose = !has_header
            && wide.iter().any(|row| row.cells.iter().any(|cell| cell.contains("://") && cell.trim().contains(' ')));
        let is_one_line = sample.len() == 1 && sample[0].cells.iter().filter(|cell| is_plainly_url(cell)).count() > 1;
        let is_table = is_table && !is_one_line && (expected || !is_prose);
        let is_markdown = sample
            .iter()
            .any(|row| row.cells.iter().any(|cell| cell.contains("](http") || cell.trim().starts_with("---")));
        let whole_urls = data
            .iter()
            .flat_map(|row| &row.cells)
            .filter(|cell| is_plainly_url(cell) && !cell.trim().contains([' ', '\t', '"']))
            .count();
        ((has_header || is_table) && (expected || !is_markdown)).then_some((has_header, wide.len(), whole_urls))
    };
    // On a tie the earlier separator wins, as the one less likely to be part of a cell.
    let best = SEPARATORS
        .into_iter()
        .rev()
        .filter_map(|separator| Some((separator, evidence(separator)?)))
        .max_by_key(|(_, score)| *score);
    let separator = declared.or(best.map(|(separator, _)| separator));
    // One column needs no separator, but it may have quotes and a header.
    let Some(separator) = separator.or((expected && text.trim().contains('\n')).then_some(0)) else { return Ok(None) };
    let mut rows = split(text, separator, usize::MAX)?;
    rows.drain(..usize::from(declared.is_some()));
    let swallows = |row: &&Row| row.cells.iter().any(|cell| cell.lines().skip(1).any(|line| line.contains("://")));
    if let Some(row) = rows.iter().find(swallows).filter(|_| text.matches('"').count() % 2 == 1) {
        bail!("line {}: a quote is never closed, and hides the rows after it", row.number);
    }
    Ok(Some(rows))
}

fn split(text: &str, separator: u8, most: usize) -> Result<Vec<Row>> {
    let mut lines = Lines::new(text);
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let row = |record: csv::Result<csv::StringRecord>| {
        let record = record?;
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = text.as_bytes()[start..].iter().take_while(|byte| **byte == b'\n').count();
        Ok(Row { number: lines.at(start + blank_lines).1, cells: record.iter().map(str::to_owned).collect() })
    };
    reader.into_records().take(most).map(row).collect()
}

/// Adds the URL in each row below the header. `unit` is what rows are called in messages.
pub(super) fn read(rows: &[Row], unit: &str, sink: &mut Sink) -> Result<()> {
    let rows: Vec<&Row> = rows.iter().filter(|row| row.filled() > 0).collect();
    let is_url = |cell: &str| sink.source(cell).url.is_ok();
    let first_plain = rows.iter().position(|row| row.cells.iter().any(|cell| is_plainly_url(cell)));
    let first_data = first_plain.or_else(|| rows.iter().position(|row| row.cells.iter().any(|cell| is_url(cell))));
    let above = &rows[..first_data.unwrap_or(rows.len())];
    let is_named = |cell: &String| sink.reading.url_column.as_ref().is_some_and(|name| same_name(name, cell));
    let widest = above.iter().map(|row| row.filled()).max();
    let header = (above.iter().rposition(|row| row.cells.iter().any(is_named)))
        .or_else(|| {
            above.iter().rposition(|row| Some(row.filled()) == widest && row.cells.iter().any(|cell| names_urls(cell)))
        })
        .or_else(|| {
            above.iter().position(|row| Some(row.filled()) == widest && !row.cells.iter().any(|cell| is_url(cell)))
        });
    let (header, body) = (header.map(|at| rows[at]), &rows[header.map_or(0, |at| at + 1)..]);

    let Some(column) = named(header, sink.reading.url_column.as_deref())?
        .map_or_else(|| find_urls(header, body, sink), |at| Ok(Some(at)))?
    else {
        bail!("no column holds URLs");
    };
    let headed =
        |names: &[&str]| names.iter().find_map(|name| header?.cells.iter().position(|cell| same_name(name, cell)));
    let names =
        named(header, sink.reading.name_column.as_deref())?.or(headed(&NAME_HEADERS)).filter(|names| *names != column);
    let label_columns = [headed(&FOLDER_HEADERS), headed(&TAG_HEADERS)];
    for row in body {
        let is_repeated_header = header.is_some_and(|header| header.cells == row.cells);
        let is_remark = is_comment(row.cell(0)) && (column == 0 || !is_plainly_url(row.cell(column)));
        if !is_repeated_header && !is_remark {
            let [folder, tags] = label_columns.map(|column| column.map_or("", |column| row.cell(column)));
            sink.labels = Labels::new(folder, tags);
            sink.add((unit, row.number), row.cell(column), names.map(|names| row.cell(names)))?;
        }
    }
    Ok(())
}

/// The column that the user names by its header or its number.
fn named(header: Option<&Row>, name: Option<&str>) -> Result<Option<usize>> {
    let Some(name) = name else { return Ok(None) };
    let headers = header.map_or(&[][..], |header| &header.cells);
    let found =
        headers.iter().position(|cell| same_name(name, cell)).or_else(|| name.parse::<usize>().ok()?.checked_sub(1));
    found.map(Some).with_context(|| match headers {
        [] => format!("there is no column `{name}`: the list has no header, so give the column's number"),
        _ => format!("there is no column `{name}`; the columns are {}", headers.join(", ")),
    })
}

fn find_urls(header: Option<&Row>, body: &[&Row], sink: &mut Sink) -> Result<Option<usize>> {
    let sample = &body[..body.len().min(SAMPLE_ROWS)];
    let title = |column: usize| header.map_or("", |header| header.cell(column));
    // "Node.js" could be a host, so such cells count only where nothing is plainer.
    let is_plain = |column: usize, cell: &str| names_urls(title(column)) || is_plainly_url(cell) || cell.contains('/');
    let (mut candidates, mut plain) = (Vec::new(), Vec::new());
    for column in 0..sample.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(MAX_COLUMNS) {
        let name = if title(column).is_empty() { (column + 1).to_string() } else { title(column).to_owned() };
        let (mut candidate, mut has_plain) = (Candidate::new(name, 0), false);
        for cell in sample.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()) {
            if let Ok(url) = sink.source(cell).url {
                candidate.count(&url);
                has_plain |= is_plain(column, cell);
            }
        }
        candidates.push(candidate);
        plain.push(has_plain);
    }
    if plain.contains(&true) {
        candidates
            .iter_mut()
            .zip(plain)
            .filter(|(_, is_plain)| !is_plain)
            .for_each(|(candidate, _)| candidate.urls = 0);
    }
    let chosen = columns::choose(&candidates, |one, other| body.iter().all(|row| row.cell(one) == row.cell(other)))?;
    chosen.and_then(|chosen| columns::choice_note(&candidates, chosen)).into_iter().for_each(|note| sink.note(note));
    Ok(chosen.or_else(|| header?.cells.iter().position(|cell| names_urls(cell))))
}
