//! Columns that number the rows of a table, and would pass for a coordinate.
//!
//! One is left out only if both its name and its values say what it is. Its values alone earn a note.

use super::Reading;
use super::cells::{Cells, separator};
use super::numbers::is_any;
use super::preamble::Header;
use super::tables::Table;
use runtime::{Buf, Result, ensure};

/// Words in the name of a column that tells rows apart.
const KEYS: &str = "id idx index unnamed row rows rowid rowname rownames rownum rownumber key serial pid";
/// Words that can also name a quantity, so that the column must count the rows.
const COUNTERS: &str = "n no nr num number nummer numero i k ind obs observation sample point pt vertex node atom \
                        particle item case record entry line seq name label count counter rank level pk subject \
                        patient participant";

/// The words of a name, which may be joined as in `point_id` or `pointID`.
fn words(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|byte| !byte.is_ascii_alphabetic())
        .flat_map(|word| word.chunk_by(|a, b| !(a.is_ascii_lowercase() && b.is_ascii_uppercase())))
}

pub fn has_word(name: &[u8], list: &str) -> bool {
    words(name).any(|word| list.split(' ').any(|listed| is_any(word, &[listed])))
}

/// Whether a first column of this name that holds words holds the names of the rows.
pub fn is_label(name: &[u8]) -> bool {
    has_word(name, KEYS) || has_word(name, "name label")
}

/// Whether this can only be the name of a column of row numbers, and not that of a row.
pub fn is_key(name: &[u8]) -> bool {
    has_word(name, KEYS) && (!name.iter().any(u8::is_ascii_digit) || has_word(name, "unnamed"))
}

/// Whether there are at least three values, and they are 0, 1, 2, … or 1, 2, 3, ….
pub fn counts(values: impl ExactSizeIterator<Item = f64> + Clone) -> bool {
    values.len() >= 3
        && [0, 1].into_iter().any(|start| values.clone().zip(start..).all(|(value, k): (f64, usize)| value == k as f64))
}

/// Notes a first column that no header shows to be row numbers, and that is read as `what`.
pub fn doubt_first_column(values: impl ExactSizeIterator<Item = f64> + Clone, what: &str, reading: &mut Reading<'_>) {
    if counts(values) {
        reading.note(format_args!(
            "the first column counts the rows, and is read as {what}: if it holds row numbers, leave it out with --columns 2-"
        ));
    }
}

/// Whether the values are whole and all differ, as row numbers do after sorting or filtering.
fn tell_rows_apart(values: impl ExactSizeIterator<Item = f64> + Clone) -> Result<bool> {
    if values.clone().any(|value| value.fract() != 0.0) {
        return Ok(false);
    }
    let mut sorted = Buf::try_collect(values)?;
    sorted.sort_unstable_by(f64::total_cmp);
    Ok(sorted.is_sorted_by(|a, b| a < b))
}

/// Whether the column with the name `place` numbers the rows.
fn is_shown(
    names: &Cells,
    place: usize,
    values: impl ExactSizeIterator<Item = f64> + Clone,
    is_first: bool,
) -> Result<bool> {
    let (name, next) = (names.get(place), names.get(place + 1));
    let is_whole = || values.clone().all(|value| value.fract() == 0.0);
    // As in row,col or i,j or x_index,y_index or n1,n2: the coordinates of a grid.
    let is_axis = (has_word(name, "row rows i") && has_word(next, "col cols column j"))
        || (!has_word(name, "unnamed level")
            && words(name).last().is_some_and(|last| words(next).last() == Some(last) && name != next));
    if is_axis || !is_first {
        return Ok(!is_axis && has_word(name, KEYS) && counts(values));
    }
    let last = words(name).last().unwrap_or_default().to_ascii_lowercase();
    if name.is_empty() || last == b"id" || is_any(name, &["index", "idx"]) {
        return Ok(is_whole());
    }
    if has_word(name, KEYS) || is_any(name, &["no.", "nr", "nr."]) {
        return tell_rows_apart(values);
    }
    let is_beside_axes = is_any(next, &["x"]) && !has_word(name, "t time w y z");
    // R calls a column without a name X, or ...1.
    let is_nameless = (last.is_empty() && !name[0].is_ascii_digit()) || (name == b"X" && !has_word(next, "y z"));
    Ok((is_nameless || is_beside_axes || last.ends_with(b"id") || has_word(name, COUNTERS)) && counts(values))
}

/// Whether the first column stands out from the others as row numbers would.
fn looks_numbered(table: &Table) -> Result<bool> {
    let has_fractions = || table.values.iter().any(|value| value.fract() != 0.0);
    Ok(counts(table.column(0)) || (table.len() >= 3 && tell_rows_apart(table.column(0))? && has_fractions()))
}

/// Takes out the columns that a header shows to be row numbers, and gives them. The table lacks the first `skipped`
/// columns already. `index_header` is the line of a header that is known to have such a column.
pub fn leave_out(
    table: &mut Table,
    headers: &[Header],
    skipped: usize,
    index_header: Option<usize>,
    reading: &mut Reading<'_>,
) -> Result<Buf<usize>> {
    let mut numbering = Buf::new();
    for header in headers {
        let Some(width) = table.width().filter(|&width| width > 1 && numbering.is_empty()) else { break };
        let names = Cells::new(&header.text, separator(&header.text))?;
        let Some(first) = names.len().checked_sub(width).filter(|&first| first <= skipped) else {
            ensure!(
                header.is_comment || names.len() + 1 != width || width < 3 || !looks_numbered(table)?,
                Format,
                "line {}: there is one name less than there are columns, and the first column looks like row numbers: \
                 pick the columns to read, such as with --columns 2-",
                header.line
            );
            continue;
        };
        for k in 0..width {
            // A comment may be about anything.
            let is_named = k == 0 && is_any(names.get(first), &["", "id", "index", "idx"]);
            let is_credible =
                !header.is_comment || counts(table.column(k)) || (is_named && tell_rows_apart(table.column(k))?);
            if is_credible
                && numbering.len() + 1 < width
                && is_shown(&names, first + k, table.column(k), k == numbering.len())?
            {
                numbering.push(k)?;
                reading.note(format_args!(
                    "line {}: column {} holds row numbers, and is left out",
                    header.line,
                    skipped + k + 1
                ));
            }
        }
    }
    if let Some(line) = index_header {
        ensure!(
            numbering.first() == Some(&0),
            Format,
            "line {line}: by this header the first column numbers the rows, but it does not look like row numbers: \
             pick the columns to read, such as with --columns 2-"
        );
    }
    table.remove_columns(&numbering);
    Ok(numbering)
}

/// Takes a first row or column of 0, 1, … or 1, 2, … off a square of distances, as pandas and R write
/// it with only one kind of names, or with no quotes. The shape and the diagonal show that it is no data.
pub fn leave_out_of_square(table: &mut Table, reading: &mut Reading<'_>) {
    let (rows, width) = (table.len(), table.row(table.len() - 1).len());
    for [top, left] in [[1, 0], [0, 1], [1, 1]] {
        let side = rows - top;
        let is_square = width == side + left
            && table.all(|k, row| {
                if k < top { row.len() == side } else { row.len() == width && row[k - top + left].abs() <= 1e-6 }
            });
        if is_square
            && (top == 0 || counts(table.row(0).iter().copied()))
            && (left == 0 || counts(table.column(0).skip(top)))
        {
            let what = ["", "column numbers", "row numbers", "row and column numbers"][top + 2 * left];
            reading.note(format_args!("line {}: the {what} around the square are left out", table.line(0)));
            table.remove_rows(top);
            table.remove_columns(&[0][..left]);
            return;
        }
    }
}
