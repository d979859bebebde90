//! Anything with rows and columns: finding the separator, the header and the column of URLs.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use super::{Lines, Sink, is_plainly_url, text::is_comment};

const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// The separator and the columns are chosen from this many rows.
const SAMPLE_ROWS: usize = 500;
const URL_WORDS: [&str; 12] =
    ["url", "urls", "uri", "link", "links", "href", "loc", "address", "addresses", "website", "permalink", "hyperlink"];
/// From the most to the least specific.
const NAME_HEADERS: [&str; 8] = ["filename", "pdfname", "outputfile", "outputname", "file", "pdf", "output", "name"];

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

/// Whether a header such as `URL` or `Article link` announces URLs.
pub(super) fn names_urls(header: &str) -> bool {
    let words: Vec<_> =
        header.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_url_word = |word: &&str| URL_WORDS.contains(&word.to_lowercase().as_str());
    words.len() <= 2 && !header.contains(['.', '/']) && words.last().is_some_and(is_url_word)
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
    let Some(separator) = separator.or(expected.then_some(0)) else { return Ok(None) };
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
    let usual_name =
        || NAME_HEADERS.iter().find_map(|name| header?.cells.iter().position(|cell| same_name(name, cell)));
    let names =
        named(header, sink.reading.name_column.as_deref())?.or_else(usual_name).filter(|names| *names != column);
    for row in body {
        let is_repeated_header = header.is_some_and(|header| header.cells == row.cells);
        let is_remark = is_comment(row.cell(0)) && (column == 0 || !is_plainly_url(row.cell(column)));
        if !is_repeated_header && !is_remark {
            sink.add((unit, row.number), row.cell(column), names.map(|names| row.cell(names)))?;
        }
    }
    Ok(())
}

fn same_name(one: &str, other: &str) -> bool {
    let letters = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    letters(one) == letters(other) && !letters(one).is_empty()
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

fn find_urls(header: Option<&Row>, body: &[&Row], sink: &Sink) -> Result<Option<usize>> {
    // For each column: its cells that are plainly URLs, and all that could be.
    let mut counts: BTreeMap<usize, (usize, usize)> = BTreeMap::new();
    let sample = &body[..body.len().min(SAMPLE_ROWS)];
    for (column, cell) in sample.iter().flat_map(|row| row.cells.iter().enumerate()) {
        if sink.source(cell).url.is_ok() {
            let (plain, possible) = counts.entry(column).or_default();
            let is_announced = header.is_some_and(|header| names_urls(header.cell(column)));
            (*plain, *possible) =
                (*plain + usize::from(is_announced || is_plainly_url(cell) || cell.contains('/')), *possible + 1);
        }
    }
    let any_plain = counts.values().any(|(plain, _)| *plain > 0);
    let score = |(plain, possible): &(usize, usize)| if any_plain && *plain == 0 { 0 } else { *possible };
    let best = counts.values().map(score).max().unwrap_or(0);
    let mut columns: Vec<usize> =
        counts.iter().filter(|(_, count)| score(count) * 2 > best).map(|(column, _)| *column).collect();
    columns.dedup_by(|later, first| body.iter().all(|row| row.cell(*later) == row.cell(*first)));
    if columns.len() > 1 {
        let label = |column: &usize| match header.map_or("", |header| header.cell(*column)) {
            "" => format!("{}", column + 1),
            name => format!("`{name}`"),
        };
        bail!(
            "the columns {} each hold URLs; choose one with --url-column",
            columns.iter().map(label).collect::<Vec<_>>().join(" and ")
        );
    }
    Ok(columns.pop().or_else(|| header?.cells.iter().position(|cell| names_urls(cell))))
}
