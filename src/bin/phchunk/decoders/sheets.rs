//! Spreadsheets of Excel and LibreOffice, as tables in text that have the sheet's numbers of rows and columns.

use super::pixels::check_budget;
use super::{Outcome, Request};
use calamine::{Data, DataType, Range, Reader, SheetType};
use std::io::{Cursor, Read, Write};

/// Whether a sheet has any numbers, be they stored as text.
fn has_numbers(sheet: &Range<Data>) -> bool {
    sheet.used_cells().any(|(.., cell)| cell.as_f64().is_some())
}

fn write_cell(text: &mut Vec<u8>, cell: &Data) -> std::io::Result<()> {
    match cell {
        Data::String(words) => {
            let words = words.replace(['\n', '\r', '\t'], " ");
            if words.starts_with("# ") && matches!(text.last(), None | Some(b'\n')) {
                write!(text, "{words}")
            } else {
                write!(text, "\"{}\"", words.replace('"', "\"\""))
            }
        }
        // It is stored as a count of days, which would pass for a coordinate.
        Data::DateTime(_) => write!(text, "date"),
        // With an exponent, the point of 1.125 cannot be taken to group thousands.
        Data::Float(value) if value.fract() != 0.0 => write!(text, "{value}e0"),
        Data::Empty => write!(text, "\"\""),
        other => write!(text, "{other}"),
    }
}

/// Reads the sheet that the request names, or else the one that has numbers.
pub fn read(mut file: impl Read, request: &mut Request<'_>) -> Outcome<Box<dyn Read>> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(&*bytes))
        .map_err(|_| "this office document is no spreadsheet, or is damaged or encrypted: export the table as CSV")?;
    let listed = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = listed.map(|sheet| sheet.name.clone()).collect();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    let mut filled = Vec::new();
    for name in names.iter().filter(|_| request.series.stated.is_none()) {
        filled.extend(Some(book.worksheet_range(name)?).filter(has_numbers).filter(|_| filled.len() < 2));
    }
    let sheet = match <[_; 1]>::try_from(filled) {
        Ok([only]) => only,
        Err(_) => book.worksheet_range(names[request.series.choose("the spreadsheet", &names)?])?,
    };
    request.series.stated = None;
    let (top, left) = sheet.start().unwrap_or_default();
    let mut text = vec![b'\n'; top as usize];
    for row in sheet.rows() {
        for (k, cell) in row.iter().enumerate() {
            text.extend(std::iter::repeat_n(b'\t', if k == 0 { left as usize } else { 1 }));
            write_cell(&mut text, cell)?;
        }
        text.push(b'\n');
        check_budget("a sheet of at least", text.len(), request.budget)?;
    }
    Ok(Box::new(Cursor::new(text)))
}
