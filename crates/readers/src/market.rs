//! Matrix Market: a banner, comments, a line of sizes, and then entries with their places, or all
//! entries column by column. A symmetric matrix lists only its lower half.

use crate::array::{Array, Values};
use crate::fields::Rows;
use crate::keywords::market_words;
use crate::numbers::is_any;
use crate::table::Table;
use runtime::{Call, Result, ensure, error};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    /// The diagonal is 0, and is not listed.
    Skew,
}

/// Reads the banner on the current line, and the `N` sizes.
fn header<const N: usize>(rows: &mut Rows<'_, '_>, form: &str) -> Result<(Symmetry, [usize; N])> {
    let (line, words) = (rows.line(), market_words(&rows.lines.line).into_iter().flatten());
    let words: Vec<_> = words.take(5).collect();
    let has = |k: usize, choices: &[&str]| words.get(k).is_some_and(|word| is_any(word, choices));
    ensure!(
        words.len() == 4 && has(0, &["matrix"]) && has(1, &[form]),
        Format,
        "line {line}: expected `%%MatrixMarket matrix`, then coordinate or array, the type and the symmetry"
    );
    ensure!(
        has(2, &["real", "double", "integer", "unsigned-integer"]),
        Format,
        "line {line}: only a Matrix Market file of real or integer values is read: give each entry such a value"
    );
    let symmetry = match () {
        () if has(3, &["general"]) => Symmetry::General,
        () if has(3, &["symmetric", "hermitian"]) => Symmetry::Symmetric,
        () if has(3, &["skew-symmetric"]) => Symmetry::Skew,
        () => return Err(error!(Format, "line {line}: the symmetry is not general, symmetric or skew-symmetric")),
    };
    rows.next_of_header()?;
    let names = if N == 2 { "rows and columns" } else { "rows, columns and entries" };
    ensure!(rows.len() == N, Format, "line {}: expected the numbers of {names}", rows.line());
    let mut sizes = [0; N];
    (0..N).try_for_each(|k| rows.field(k).count().map(|size| sizes[k] = size))?;
    Ok((symmetry, sizes))
}

fn check_square(line: usize, rows: usize, columns: usize) -> Result {
    ensure!(rows == columns, Format, "line {line}: a matrix of {rows} by {columns} is not square");
    Ok(())
}

/// The entries of a sparse matrix of distances, and the number of its points.
pub fn read_entries(rows: &mut Rows<'_, '_>) -> Result<(Table, usize)> {
    let banner = rows.line();
    let (symmetry, [points, columns, entries]) = header(rows, "coordinate")?;
    ensure!(symmetry != Symmetry::Skew, Format, "line {banner}: a skew-symmetric matrix holds no distances");
    let line = rows.line();
    check_square(line, points, columns)?;
    let table = Table::read_rest(rows)?;
    ensure!(table.len() == entries, Format, "line {line} announces {entries} entries, but {} follow", table.len());
    Ok((table, points))
}

pub fn read_array(call: &Call<'_>, rows: &mut Rows<'_, '_>) -> Result<Array> {
    let (symmetry, [height, width]) = header(rows, "array")?;
    let (line, skipped) = (rows.line(), usize::from(symmetry == Symmetry::Skew));
    let count = if symmetry == Symmetry::General {
        height.saturating_mul(width)
    } else {
        check_square(line, height, width)?;
        let side = height.saturating_sub(skipped);
        side.saturating_mul(side + 1) / 2
    };
    let table = Table::read_rest(rows)?;
    let given = &*table.values;
    ensure!(given.len() == count, Format, "line {line} announces {count} entries, but {} follow", given.len());
    // Rows of several numbers suggest a writer that went row by row, which would transpose the matrix.
    ensure!(table.len() == count, Format, "line {line}: the entries below it must stand one on each line");
    let lower = |i: usize, j: usize| given[j * (2 * (height - skipped) - j + 1) / 2 + i - j - skipped];
    let values = call.tabulate(height * width, |k| match (symmetry, k / width, k % width) {
        (Symmetry::General, i, j) => given[j * height + i],
        (Symmetry::Symmetric, i, j) => lower(i.max(j), i.min(j)),
        (Symmetry::Skew, i, j) if i == j => 0.0,
        (Symmetry::Skew, i, j) => lower(i.max(j), i.min(j)) * if i > j { 1.0 } else { -1.0 },
    })?;
    Ok(Array { shape: vec![height, width], values: Values::F64(values) })
}
