//! Perseus's dense cubical files, as GUDHI reads them: the number of axes, the side along each,
//! negative if it is periodic, and the values of the top cells with the first axis fastest.
//!
//! The format has no keyword. A list of numbers is taken for it if its count fits such a header.

use super::Reading;
use readers::array::{Array, Values};
use readers::table::Table;
use runtime::{Buf, Result, ensure};

/// The sides that the numbers would announce, and how many cells that makes.
fn header(table: &Table) -> Option<(&[f64], usize)> {
    let is_size = |value: &f64| value.fract() == 0.0 && *value != 0.0;
    let &[axes] = table.row(0) else { return None };
    let sides = table.values.get(1..=axes as usize).filter(|_| is_size(&axes) && (1.0..=32.0).contains(&axes))?;
    sides
        .iter()
        .all(is_size)
        .then(|| (sides, sides.iter().fold(1usize, |count, side| count.saturating_mul(side.abs() as usize))))
}

/// The image and its periodic axes, if the table is such a file.
pub fn image(table: &Table, reading: &mut Reading<'_>) -> Result<Option<(Array, Vec<bool>)>> {
    let Some((sides, count)) = header(table) else { return Ok(None) };
    let cells = &table.values[1 + sides.len()..];
    if cells.len() != count {
        ensure!(
            !(sides.len() > 1 && count > 3 && (count / 2..=count.saturating_mul(2)).contains(&cells.len())),
            Format,
            "this begins like a Perseus file of {count} cells, but {} follow: if it is a signal, state --columns 1",
            cells.len()
        );
        return Ok(None);
    }
    let shape: Vec<_> = sides.iter().rev().map(|side| side.abs() as usize).collect();
    reading.note(format_args!(
        "read as a Perseus file, with top cells of shape {shape:?}; --columns 1 reads it as a signal"
    ));
    if cells.contains(&-1.0) && cells.iter().all(|&value| value == -1.0 || value >= 0.0) {
        reading.note(format_args!("-1 is a value like any other, as in GUDHI: write inf for a cell that never enters"));
    }
    let periodic = sides.iter().rev().map(|&side| side < 0.0).collect();
    Ok(Some((Array { shape, values: Values::F64(Buf::copy_of(cells)?) }, periodic)))
}
