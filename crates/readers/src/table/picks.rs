//! Which columns of a table are data, where the user does not say.

use super::body::Classes;
use super::grid::{Grid, Names};
use super::words::{COUNTERS, ENDS, KINDS, WEIGHTS, X, Y, has_word, is_key, is_one_of};
use super::{Shape, Stated, counts};
use crate::numbers::Class::{Empty, Garbled, Missing, Plain, Truth, Word};
use runtime::{Buf, Error, Result, error};

fn doubt(grid: &Grid<'_>, names: &Names, column: usize, fault: &str) -> Error {
    let name = String::from_utf8_lossy(&names.get(column)[..names.get(column).len().min(40)]);
    let name = if name.is_empty() { String::new() } else { format!(" ({name:?})") };
    error!(
        Format,
        "line {}: column {}{name} {fault}: pick the data with --columns, by names or as in 2-, or all with --columns 1-",
        if names.line == 0 { grid.line(grid.body.start) } else { names.line },
        column + 1
    )
}

/// Whether the values are whole and all differ, as row numbers do after sorting or filtering.
fn tell_rows_apart(values: impl Iterator<Item = f64>) -> Result<bool> {
    let mut sorted = Buf::try_collect(values)?;
    sorted.sort_unstable_by(f64::total_cmp);
    Ok(sorted.iter().all(|value| value.fract() == 0.0) && sorted.is_sorted_by(|a, b| a < b))
}

/// All columns but those of labels, those of row numbers that the header shows, and empty ones.
pub fn of_data(
    grid: &Grid<'_>,
    names: &Names,
    census: &[Classes],
    (shape, stated): (Shape, &Stated),
    notes: &mut Vec<String>,
) -> Result<Buf<usize>> {
    let first = census.iter().position(|classes| classes.has_number()).unwrap_or(0);
    let last = census.iter().rposition(|classes| classes.has_number()).unwrap_or(census.len() - 1);
    let mut numeric = census.iter().filter(|classes| classes.has_number()).count();
    let has_grid_axes = names.iter().any(|name| is_one_of(name, "col cols column"));
    let (mut picks, mut left_out) = (Buf::with_capacity(census.len())?, Vec::new());
    for (column, classes) in census.iter().enumerate() {
        let (name, is_outside) = (names.get(column), !(first..=last).contains(&column));
        let is_left_out = if (classes.has_number() && names.line == 0 && column > 0)
            || is_one_of(name, "x y") && shape == Shape::Points
        {
            false
        } else if classes.has(Word) && !classes.has_number() {
            !shape.is_ragged() || column < first || grid.body.clone().all(|row| grid.class(row, column) == Word)
        } else if !classes.has_number() && !classes.has(Garbled) {
            let is_margin = is_outside && !classes.has(Missing);
            match shape {
                Shape::Points | Shape::Edges => true,
                Shape::Triangle | Shape::Lists => is_margin && column < first,
                Shape::Pixels | Shape::Known => {
                    is_margin && (!stated.masks_gaps || (names.line > 0 && name.is_empty()))
                }
            }
        } else if numeric > if shape == Shape::Edges && !name.is_empty() { 3 } else { 1 } {
            let is_nameless = names.line > 0 && name.is_empty() && (column == first || !shape.is_ragged());
            let is_index = (is_nameless || is_key(name)) && !classes.has(Word);
            if is_index && !tell_rows_apart(grid.column(column))? {
                return Err(doubt(grid, names, column, "should hold row numbers by its name, but does not"));
            }
            // A square has room for no other column than one of row numbers.
            let has_diagonal = || grid.body.clone().zip(1..).all(|(row, k)| grid.value(row, k).abs() <= 1e-6);
            let is_beside_square = shape == Shape::Triangle && column == 0 && numeric == grid.body.len() + 1;
            let may_count = (is_one_of(name, COUNTERS) && !has_grid_axes) || (is_beside_square && has_diagonal());
            is_index || (may_count && counts(grid.column(column)))
        } else {
            false
        };
        if !is_left_out {
            picks.push(column)?;
        } else if *classes != Classes::of(Empty) || !name.is_empty() {
            numeric -= usize::from(classes.has_number());
            left_out.extend((left_out.len() < 20).then(|| (column + 1).to_string()));
        }
    }
    if !left_out.is_empty() {
        notes.push(format!("the columns that hold labels or row numbers are left out: {}", left_out.join(", ")));
    }
    Ok(picks)
}

/// Refuses a column of numbers that may well be no coordinate, or no pixels.
pub fn check(grid: &Grid<'_>, names: &Names, census: &[Classes], picks: &[usize], shape: Shape) -> Result {
    if picks.len() < 2 {
        return Ok(());
    }
    let named = |list: &str| picks.iter().filter(|&&column| has_word(names.get(column), list)).count();
    let (xs, ys, rows, is_points) = (named(X), named(Y), grid.body.len(), shape == Shape::Points);
    let has_axes = is_points && xs == 1 && ys == 1 && named("z") <= 1;
    // Names such as t0, t1, … or A, B, … only tell the columns of an image apart.
    let is_series = picks.iter().all(|&column| names.get(column).iter().any(u8::is_ascii_digit))
        || picks.iter().take(26).zip(b'a'..).all(|(&column, letter)| names.get(column).eq_ignore_ascii_case(&[letter]));
    let has_quantities = names.line > 0 && !is_series;
    let lists_pixels = has_quantities && picks.len() <= 4 && xs + ys + named("row col column i j") >= 2;
    let is_boolean = |&column: &usize| census[column].has(Truth);
    let is_mixed = !picks.iter().all(is_boolean);
    // pandas writes every float with a point, and its index without.
    let stands_out =
        census[picks[0]] == Classes::of(Plain) && !picks[1..].iter().any(|&column| census[column].has(Plain));
    if stands_out && names.line == 0 && rows > 3 && tell_rows_apart(grid.column(picks[0]))? {
        return Err(doubt(grid, names, picks[0], "alone has whole numbers, and could hold row numbers"));
    }
    for (k, &column) in picks.iter().enumerate() {
        let (name, values) = (names.get(column), grid.column(column));
        let is_axis = has_axes && [X, Y, "z"].iter().any(|list| has_word(name, list));
        let may_count = k == 0 || (rows > 3 && (has_quantities || ((k > 1 || !is_points) && k + 1 == picks.len())));
        let start = if is_points && rows > 3 { grid.value(grid.body.start, column).round() } else { 0.0 };
        let may_be_time = if has_quantities { rows > 2 } else { k == 0 && picks.len() == 2 && rows > 3 };
        let fault = if may_count && !is_axis && counts(values.clone().map(|value| value - start)) {
            "counts the rows, and could hold row numbers"
        } else if is_points && xs > 0 && ys > 0 && !is_axis {
            "stands beside x and y, and could be no coordinate"
        } else if is_one_of(name, KINDS) || (is_mixed && is_boolean(&column)) {
            "could hold labels"
        } else if !is_points && (lists_pixels || (may_be_time && values.is_sorted_by(|a, b| a < b))) {
            "could hold the places of pixels, and not their values"
        } else {
            continue;
        };
        return Err(doubt(grid, names, column, fault));
    }
    Ok(())
}

/// The column of an edge's distance, of three: the one that is named as a weight, or else the one not named as an end.
pub fn of_weights(names: &Names, picks: &[usize]) -> Option<usize> {
    let only = |holds: &dyn Fn(&[u8]) -> bool| {
        let mut places = (0..picks.len()).filter(|&k| holds(names.get(picks[k])));
        places.next().filter(|_| places.next().is_none())
    };
    // As in "u w weight", a letter says less than a word.
    only(&|name| name.len() > 1 && has_word(name, WEIGHTS) && !has_word(name, ENDS))
        .or_else(|| only(&|name| !has_word(name, ENDS) && !has_word(name, "id")))
}
