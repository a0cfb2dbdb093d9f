//! What stands above the first row of a table, and what that says about how to read the rest.

use super::Reading;
use super::cells::{Cells, separator};
use super::columns::Columns;
use super::fields::{MOST_TITLE_LINES, Rows};
use super::keywords::Keyword;
use super::numbers::{self, is_any, is_value};
use super::row_numbers::{is_key, is_label};
use runtime::{Buf, Result, ensure, error};

/// A line that could name the columns.
pub struct Header {
    pub text: Buf<u8>,
    pub line: usize,
    pub is_comment: bool,
}

/// How to go on from the current line.
pub enum Body {
    /// It has this keyword, and is not split yet.
    Format(Keyword),
    /// It is the first row of numbers, and is split. A header on this line calls the first column no data.
    Fields { index_header: Option<usize> },
    /// It is the first row of cells with this separator, of which these are the numbers.
    Cells(u8, Columns),
}

/// Reads up to the first row, and gives the lines above it, the last first.
pub fn read(rows: &mut Rows<'_, '_>, reading: &mut Reading<'_>) -> Result<(Body, Vec<Header>)> {
    let columns = reading.columns.clone();
    let columns = columns.as_ref();
    let (mut headers, mut titles) = (Vec::<Header>::new(), 0);
    // A row that names the columns by numbers, if the next row turns out to have a label.
    let mut doubtful: Option<Header> = None;
    let body = loop {
        if !rows.lines.advance()? {
            let Some(row) = doubtful else { return Err(no_rows(&headers, columns)) };
            (rows.lines.line, rows.lines.number) = (row.text, row.line);
            break first_row(rows)?;
        }
        let (text, line) = (Buf::copy_of(&rows.lines.line)?, rows.line());
        let (mark, trimmed) = (separator(&text), text.trim_ascii_start());
        let cells = Cells::new(&text, mark)?;
        if cells.len() == 0 && numbers::spreadsheet_error(trimmed).is_none() {
            if let Some(comment) = trimmed.strip_prefix(b"#") {
                headers.retain(|header| !header.is_comment);
                headers.insert(0, Header { text: Buf::copy_of(comment)?, line, is_comment: true });
            }
            continue;
        }
        if let Some(row) = doubtful.take() {
            let names = Cells::new(&row.text, mark)?;
            let first = numbers::parse(cells.get(0));
            let is_index = |it: f64| it == 0.0 || it == 1.0 || (it.fract() == 0.0 && names_by_numbers(&names, true));
            let is_numbered = first.is_none_or(is_index) || cells.get(0) == names.get(1);
            let fits = names.count() == cells.count();
            if (has_label(&names, &cells) && is_numbered) || (fits && is_key(names.get(0))) {
                headers.insert(0, row);
                break Body::Cells(mark, Columns::all_but_the_first());
            }
            if !rows.split()? {
                doubtful = Some(row);
                continue;
            }
            match is_quoted_header(&names, &cells) {
                true => headers.insert(0, row),
                false => rows.lines.step_back(row.text, row.line),
            }
            break first_row(rows)?;
        }
        if let Some(keyword) = Keyword::of(&text) {
            break Body::Format(keyword);
        }
        if let Some(columns) = columns {
            if !names_by_numbers(&cells, true)
                && let Some(numbered) = picked(columns, &headers, &cells, mark)?
            {
                if !is_header_of_numbers(rows, &headers, &cells, mark)? {
                    break Body::Cells(mark, numbered);
                }
                reading.note(format_args!("line {line} names the columns by numbers, and is left out"));
            }
            if titles == MOST_TITLE_LINES {
                return Err(no_rows(&headers, Some(columns)));
            }
        } else if is_labelled(&headers, &cells, mark)? {
            break Body::Cells(mark, Columns::all_but_the_first());
        } else if !rows.split()? {
            continue;
        } else if !rows.take_title() {
            if !names_by_numbers(&cells, false) {
                check_not_netpbm(&headers, rows)?;
                break first_row(rows)?;
            }
            doubtful = Some(Header { text, line, is_comment: false });
            continue;
        }
        // MATLAB's comments start with %.
        let text = trimmed.strip_prefix(b"%").map_or(Ok(None), |rest| Buf::copy_of(rest).map(Some))?.unwrap_or(text);
        headers.insert(0, Header { text, line, is_comment: false });
        titles += 1;
    };
    if let Body::Cells(mark, columns) = &body {
        check_titles(&headers, &Cells::new(&rows.lines.line, *mark)?, *mark, columns)?;
    }
    Ok((body, headers))
}

fn first_row(rows: &mut Rows<'_, '_>) -> Result<Body> {
    rows.split()?;
    rows.begin_data().map(|index_header| Body::Fields { index_header })
}

fn no_rows(headers: &[Header], columns: Option<&Columns>) -> crate::Error {
    match (headers.iter().find(|header| !header.is_comment), columns) {
        (None, _) => error!(Format, "the file holds no numbers"),
        (Some(_), Some(columns)) if columns.names().next().is_some() => {
            let names: Vec<_> = columns.names().collect();
            error!(Format, "no header has the names {names:?} with numbers below them")
        }
        (Some(last), Some(_)) => error!(Format, "line {}: up to here the picked columns hold no numbers", last.line),
        (Some(last), None) => error!(
            Format,
            "line {}: there are words but no rows of numbers: if a column holds labels, pick the others (--columns)",
            last.line
        ),
    }
}

fn check_not_netpbm(headers: &[Header], rows: &Rows<'_, '_>) -> Result {
    let magic = headers.iter().find(|header| matches!(header.text.trim_ascii(), [b'P', b'1'..=b'6']));
    let line = magic.filter(|_| rows.len() > 1).map_or(0, |header| header.line);
    ensure!(line == 0, Format, "line {line}: this is a Netpbm picture: convert it to PNG or TIFF");
    Ok(())
}

/// Whether a row is like pandas's `,0,1,2` or `id,0,1,2`, or, unless it must be `certain`, like R's `"1" "2" "3"`.
fn names_by_numbers(cells: &Cells, certain: bool) -> bool {
    let first = usize::from(cells.get(0).is_empty() || is_key(cells.get(0)));
    let start = numbers::parse(cells.get(first)).filter(|&start| !certain || start == 0.0);
    (first == 1 || (!certain && cells.is_quoted(0)))
        && start.is_some_and(|start| {
            (first..cells.len()).all(|k| cells.get(k) == (start + (k - first) as f64).to_string().as_bytes())
        })
}

/// R quotes names, and no numbers.
fn is_quoted_header(names: &Cells, row: &Cells) -> bool {
    names.count() == row.count() && (0..names.count()).all(|k| names.is_quoted(k) && !row.is_quoted(k))
}

/// Whether a first cell can only be the title of the row names.
fn is_corner(cell: &[u8]) -> bool {
    is_any(cell, &["id", "index", "name", "label", "row", "sample", "Unnamed: 0"])
}

/// Whether the current line, which could be the first row, names the columns by years or the like. The
/// next line tells, and stays unread.
fn is_header_of_numbers(rows: &mut Rows<'_, '_>, above: &[Header], names: &Cells, separator: u8) -> Result<bool> {
    for header in above.iter().filter(|header| !header.is_comment) {
        if Cells::new(&header.text, separator)?.count() + 1 >= names.count().max(3) {
            return Ok(false);
        }
    }
    let (text, line) = (Buf::copy_of(&rows.lines.line)?, rows.line());
    if !(1..names.len()).all(|k| is_value(names.get(k))) || !rows.lines.advance()? {
        (rows.lines.line, rows.lines.number) = (text, line);
        return Ok(false);
    }
    let next = Cells::new(&rows.lines.line, separator)?;
    rows.lines.step_back(text, line);
    let has_corner = is_corner(names.get(0)) && !is_corner(next.get(0));
    let has_row_names = (names.get(0).is_empty() || names.count() < next.count()) && has_label(names, &next);
    Ok(has_corner || has_row_names || is_quoted_header(names, &next))
}

/// Whether a header shows that the first cell of a row is its name.
fn has_label(names: &Cells, row: &Cells) -> bool {
    let (label, is_word) = (row.get(0), !is_value(row.get(0)));
    let is_labelled = if names.count() + 1 == row.count() && !names.get(0).is_empty() {
        (row.is_quoted(0) && !row.is_quoted(1)) || (is_word && label == names.get(0))
    } else {
        let is_named = is_word && (is_label(names.get(0)) || label == names.get(1));
        names.len() > 1 && (row.len()..=row.count()).contains(&names.len()) && (names.get(0).is_empty() || is_named)
    };
    is_labelled && !label.is_empty() && is_value(row.get(1 + usize::from(row.get(1).is_empty())))
}

fn is_labelled(headers: &[Header], row: &Cells, separator: u8) -> Result<bool> {
    for header in headers.iter().filter(|header| !header.is_comment) {
        if has_label(&Cells::new(&header.text, separator)?, row) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The columns by number, if this row is the first to have numbers in them.
fn picked(columns: &Columns, headers: &[Header], row: &Cells, separator: u8) -> Result<Option<Columns>> {
    let mut numbered = columns.numbered(&Cells::default(), 0)?;
    for header in headers {
        if numbered.is_none() {
            // R has no name for its column of row names.
            let names = Cells::new(&header.text, separator)?;
            numbered = columns.numbered(&names, usize::from(names.count() + 1 == row.len()))?;
        }
    }
    let Some(numbered) = numbered else { return Ok(None) };
    let is_mostly_numbers = 2 * (0..row.len()).filter(|&k| is_numeric(row.get(k))).count() > row.len();
    // A row of numbers that is too short, or has a word among the picked ones, is an error and no title.
    let is_row = match numbers_among(&numbered, row) {
        Some([numbers, picked]) => numbers > 0 && (numbers == picked || is_mostly_numbers),
        None => is_mostly_numbers,
    };
    Ok(is_row.then_some(numbered))
}

/// Refuses a title that could be a row like `first` with some of its numbers missing or misspelled.
fn check_titles(headers: &[Header], first: &Cells, separator: u8, columns: &Columns) -> Result {
    for header in headers.iter().filter(|header| !header.is_comment) {
        let (title, mut indices) = (Cells::new(&header.text, separator)?, Buf::new());
        title.check_quotes(header.line)?;
        let is_header = names_by_numbers(&title, false)
            || title.get(0).is_empty()
            || is_corner(title.get(0))
            || is_quoted_header(&title, first);
        // The first row of a lower half has the first column's name, and no number.
        let names = Cells::new(&headers[headers.len() - 1].text, separator)?;
        let is_first_of_half = title.len() == 1 && first.len() == 2 && names.get(1) == title.get(0);
        if title.count() != first.count() || is_header || is_first_of_half {
            continue;
        }
        columns.list(first.len(), first.count(), &mut indices).unwrap_or_default();
        let cells = || indices.iter().map(|&k| title.get(k));
        ensure!(
            !cells().any(is_numeric)
                && (title.len() == 1 && header.line == headers[headers.len() - 1].line
                    || !cells().all(<[u8]>::is_empty)),
            Format,
            "line {} lacks some numbers, so it could be a title or a faulty row: if it is a title, start it with #",
            header.line
        );
    }
    Ok(())
}

/// Whether a cell is meant as a number, however it is written.
fn is_numeric(cell: &[u8]) -> bool {
    let is_figure = |byte: &u8| byte.is_ascii_digit() || !byte.is_ascii() || b"+-.,eE ".contains(byte);
    is_value(cell)
        || (cell.last().is_some_and(u8::is_ascii_digit) && !cell[0].is_ascii_alphabetic() && cell.iter().all(is_figure))
}

/// How many of the picked cells of a row are numbers, and how many are picked, if it has them all.
fn numbers_among(columns: &Columns, row: &Cells) -> Option<[usize; 2]> {
    let mut indices = Buf::new();
    columns.list(row.len(), row.count(), &mut indices).ok()?;
    Some([indices.iter().filter(|&&k| is_numeric(row.get(k))).count(), indices.len()])
}
