//! Numbers whose arrangement suggests that they are not what they were given as.
//!
//! What is very unlikely as data is refused, and what is only unusual earns a note.

use super::tables::Table;
use super::{DataKind, Reading, row_numbers};
use runtime::{Result, ensure};

fn has_fractions(values: &[f64]) -> bool {
    values.iter().any(|value| value.is_finite() && value.fract() != 0.0)
}

/// Tells of what looks like no rows of coordinates.
pub fn doubt_points(values: &[f64], width: usize, reading: &mut Reading<'_>) {
    let count = values.len() / width;
    if width > 1 && count > 2 {
        row_numbers::doubt_first_column(values.iter().step_by(width).copied(), "a coordinate", reading);
    }
    if (1..=3).contains(&count) && width > 3 {
        reading.note(format_args!(
            "each row is read as a point, which gives {count} of dimension {width}: if the points are the columns, transpose them"
        ));
    }
    let is_mirrored = |i: usize, j: usize| {
        let (there, back) = (values[i * width + j], values[j * width + i]);
        (there - back).abs() <= 1e-3 * there.abs()
    };
    let is_row_of_distances = |i: usize| values[i * width + i].abs() <= 1e-6 && (0..i).all(|j| is_mirrored(i, j));
    if count == width && count > 2 && (0..count).all(is_row_of_distances) {
        reading.note(format_args!(
            "this square is symmetric with 0 on its diagonal, and is read as points: if it holds distances, use --as distances"
        ));
    }
}

/// Looks for a first row that counts the others, and for slices or frames between blank lines.
pub fn check_table(table: &Table, kind: DataKind, reading: &mut Reading<'_>) -> Result {
    match kind {
        DataKind::Points | DataKind::Image(_) => {
            doubt_blocks(table, reading);
            if reading.columns.is_none() { check_count(table, reading) } else { Ok(()) }
        }
        DataKind::Sparse => check_sizes(table),
        _ => Ok(()),
    }
}

fn doubt_blocks(table: &Table, reading: &mut Reading<'_>) {
    let follows_gap = |row: usize| table.line(row) > table.line(row - 1) + 1;
    let Some(size) = (1..table.len()).find(|&row| follows_gap(row)).filter(|&size| size > 1) else { return };
    if table.len().is_multiple_of(size) && (1..table.len()).all(|row| follows_gap(row) == (row % size == 0)) {
        reading.note(format_args!(
            "the {} blocks of {size} rows are read as one table: if they are slices or frames, save them as .npy or one by one",
            table.len() / size
        ));
    }
}

/// A first row such as `n`, `n d` or `n 0 0` above n others.
fn check_count(table: &Table, reading: &mut Reading<'_>) -> Result {
    let (first, line) = (table.row(0), table.line(0));
    if table.len() < 3 || first.first() != Some(&((table.len() - 1) as f64)) {
        return Ok(());
    }
    let (width, stands_out) = (table.row(1).len(), || has_fractions(&table.values[first.len()..]));
    let rest = &first[1..];
    let has_sizes = rest == [0.0; 2] || (rest.first() == Some(&(width as f64)) && !has_fractions(rest));
    let is_apart = first.len() < width && (2..table.len()).all(|row| table.row(row).len() == width);
    ensure!(
        !(is_apart && (has_sizes || rest.is_empty() && table.len() > 3) || has_sizes && stands_out()),
        Format,
        "line {line} counts the rows below it, as a header does: remove it, or start it with #"
    );
    if has_sizes || (rest.is_empty() && width == 1 && stands_out()) {
        reading.note(format_args!(
            "the first row counts the others, and is read as data: if it is a header, start it with #"
        ));
    }
    Ok(())
}

/// A first row `n n m` above m edges between n points, as in Matrix Market without its banner.
fn check_sizes(table: &Table) -> Result {
    let (&[points, columns, entries], Some(3)) = (table.row(0), table.width()) else { return Ok(()) };
    let ends = || table.values[3..].chunks(3).flat_map(|edge| &edge[..2]);
    let fits = || ends().all(|&end| end < points) || ends().all(|&end| (1.0..=points).contains(&end));
    ensure!(
        !(points == columns && entries == (table.len() - 1) as f64 && table.len() > 2 && fits()),
        Format,
        "line {} could be the sizes of the matrix or the birth of a point: remove it and number the points from 0, \
         or move it to the end",
        table.line(0)
    );
    Ok(())
}

/// Refuses a row of column numbers or of function values, as RIVET has it, above a triangle of distances.
/// Above an upper triangle, it would make the triangle of one more point.
pub fn check_above_triangle(table: &Table, reading: &mut Reading<'_>) -> Result {
    let (rows, line) = (table.len(), table.line(0));
    let is_upper = |first: usize| (first..rows).all(|k| table.row(k).len() == rows - k);
    let is_lower = |first: usize| (first..rows).all(|k| table.row(k).len() == k + 1 - first);
    if rows < 3 || is_lower(0) || !(is_upper(1) || is_lower(1)) {
        return Ok(());
    }
    let (first, rest) = (table.row(0), &table.values[table.row(0).len()..]);
    let counts = |row: &[f64]| row_numbers::counts(row.iter().copied());
    let is_set_off = table.line(1) > line + 1 && table.line(rows - 1) - table.line(1) == rows - 2;
    let is_numbering = counts(first) && (has_fractions(rest) || (first[0] == 0.0 && rest[0] != 0.0));
    let is_longer = !is_upper(0) && (rows - 1..=rows + 1).contains(&first.len()) && rows > 3;
    ensure!(
        !(is_numbering || is_longer || (is_upper(0) && is_set_off)),
        Format,
        "line {line} stands above a triangle as column numbers do, or RIVET's function values: remove it, or, if it \
         holds distances, state the --layout"
    );
    if counts(first) && first.len() > 3 {
        reading.note(format_args!("line {line} could be column numbers, and is read as distances: if so, remove it"));
    }
    Ok(())
}
