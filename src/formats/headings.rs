//! What the names of a table's columns say about its layout.

use super::Reading;
use super::cells::{Cells, separator};
use super::preamble::Header;
use super::row_numbers::has_word;
use super::tables::Table;
use super::{DataKind, numbers};
use runtime::{Result, ensure};

const WEIGHTS: &str = "weight weights distance distances dist d w length len value values val data cost filtration";
const ENDS: &str = "source target src dst dest from to i j u v row col column node vertex point start end head tail";
/// What a signal is measured along.
const ABSCISSAS: &str = "time t date timestamp seconds sec ms year day frequency freq wavelength x position depth";
const GRID_AXES: &str = "x y row col column i j lon lat longitude latitude easting northing";

/// Whether the names are like `v0 v1 value`, where a simplex has its value first.
pub fn has_value_last<'a>(mut names: impl DoubleEndedIterator<Item = &'a [u8]> + ExactSizeIterator) -> bool {
    names.len() > 1
        && names.next_back().is_some_and(|last| has_word(last, WEIGHTS))
        && names.all(|name| has_word(name, ENDS) || has_word(name, "simplex vertices"))
}

/// Puts an edge's distance last, and refuses columns that are no rows of pixels. The table lacks the
/// first `skipped` columns of the file, and after those the columns `removed`.
pub fn apply(
    table: &mut Table,
    headers: &[Header],
    skipped: usize,
    removed: &[usize],
    kind: DataKind,
    reading: &mut Reading<'_>,
) -> Result {
    let Some(width) = table.width().filter(|&width| width > 1) else { return Ok(()) };
    // A line of units may stand between the names and the numbers.
    for header in headers.iter().take(2) {
        let cells = Cells::new(&header.text, separator(&header.text))?;
        let all = width + removed.len();
        let Some(first) = cells.len().checked_sub(all).filter(|&first| first <= skipped) else { continue };
        let names = (0..all).filter(|k| !removed.contains(k)).map(|k| cells.get(first + k));
        let names: Vec<_> = names.take(64).collect();
        match kind {
            DataKind::Image(_) => check_pixels(table, &names, header.line)?,
            DataKind::Sparse if width == 3 => {
                let Some(column) = column_of_weights(&names) else { continue };
                if column < 2 {
                    table.values.chunks_mut(3).for_each(|row| row[column..].rotate_left(1));
                    let name = String::from_utf8_lossy(names[column]);
                    reading.note(format_args!("line {}: the column {name:?} is read as the distance", header.line));
                }
                break;
            }
            _ => {}
        }
    }
    Ok(())
}

/// The one column that is named as a weight, or else the one that is not named as an end.
fn column_of_weights(names: &[&[u8]]) -> Option<usize> {
    let only = |holds: &dyn Fn(&[u8]) -> bool| {
        let mut columns = (0..3).filter(|&k| holds(names[k]));
        columns.next().filter(|_| columns.next().is_none())
    };
    // As in "u w weight", a letter says less than a word.
    only(&|name| name.len() > 1 && has_word(name, WEIGHTS) && !has_word(name, ENDS))
        .or_else(|| only(&|name| !has_word(name, ENDS)).filter(|&k| k == 2 || !has_word(names[k], "id")))
}

fn check_pixels(table: &Table, names: &[&[u8]], line: usize) -> Result {
    // Names such as t0, t1, … or x, y, z, w, … only tell the columns of an image apart.
    let is_series = names.iter().all(|name| name.iter().any(u8::is_ascii_digit) || numbers::is_value(name));
    let is_sorted = |k: usize| table.column(k).is_sorted() || table.column(k).is_sorted_by(|a, b| a >= b);
    let abscissa = (0..names.len()).find(|&k| has_word(names[k], ABSCISSAS) && is_sorted(k));
    let is_listed = (3..=4).contains(&names.len()) && names[..2].iter().all(|name| has_word(name, GRID_AXES));
    if is_series || table.len() < 3 {
        return Ok(());
    }
    ensure!(
        !is_listed,
        Format,
        "line {line}: by this header each row is one pixel with its place: save the values as a table of the \
         image's shape, or read all numbers as pixels with --columns 1-"
    );
    let Some(column) = abscissa else { return Ok(()) };
    let [name, other] = [column, usize::from(column == 0)].map(|k| String::from_utf8_lossy(names[k]));
    Err(runtime::error!(
        Format,
        "line {line}: by this header the column {name:?} holds no pixels: pick the signal, as with --columns {other:?}, \
         or read all numbers as pixels with --columns 1-"
    ))
}
