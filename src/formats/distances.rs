//! Dense distances: which entries of the matrix a file lists, and in what order.
//!
//! A triangle does not say whether it has its diagonal, and a wrong guess adds a point or loses
//! one. So a diagonal is known by its zeros, up to rounding, and what could be either is refused.

use super::{Input, Reading};
use crate::context::Context;
use crate::filtration::{Filtration, rips};
use readers::array::Array;
use readers::is_text;
use readers::table::{Table, counts};
use runtime::{Buf, Result, ensure, error};

/// Which entries of a matrix of distances a file lists, row by row. Line breaks can be anywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// All of them.
    Square,
    /// Those below the diagonal, as Ripser takes them.
    Lower,
    /// Those above the diagonal, as SciPy's `pdist` gives them.
    Upper,
    /// Those below the diagonal and on it.
    LowerDiagonal,
    /// Those on the diagonal and above it.
    UpperDiagonal,
}

use Layout::{Lower, LowerDiagonal, Square, Upper, UpperDiagonal};

impl Layout {
    fn name(self) -> &'static str {
        match self {
            Square => "square",
            Lower => "lower",
            Upper => "upper",
            LowerDiagonal => "lower-diagonal",
            UpperDiagonal => "upper-diagonal",
        }
    }

    /// The number of points that have `count` entries.
    fn points(self, count: usize) -> Option<usize> {
        match self {
            Square => Some(count.isqrt()).filter(|side| side * side == count),
            Lower | Upper => rips::points_of_triangle(count),
            LowerDiagonal | UpperDiagonal => rips::points_of_triangle(count).map(|points| points - 1),
        }
    }

    /// Where the entry for the points i ≥ j stands, if it is listed.
    #[inline]
    fn place(self, points: usize, i: usize, j: usize) -> Option<usize> {
        match self {
            Square => Some(j * points + i),
            Lower => (i > j).then(|| i * (i - 1) / 2 + j),
            Upper => (i > j).then(|| j * (2 * points - j - 1) / 2 + i - j - 1),
            LowerDiagonal => Some(i * (i + 1) / 2 + j),
            UpperDiagonal => Some(j * (2 * points - j + 1) / 2 + i - j),
        }
    }

    fn build(self, context: &Context<'_>, values: &[f64], reading: &Reading<'_>) -> Result<Filtration> {
        let count = values.len();
        let points = self
            .points(count)
            .ok_or_else(|| error!(Format, "{count} numbers do not fill the layout {}", self.name()))?;
        let is_largest = |i: usize| {
            let row = &values[i * points..][..points];
            row[i].is_finite() && row.iter().all(|&entry| entry <= row[i]) && row.iter().any(|&entry| entry < row[i])
        };
        ensure!(
            !(self == Square && reading.layout.is_none() && points > 1 && (0..points).all(is_largest)),
            Format,
            "the diagonal has the largest entries, so these could be similarities and not distances: \
             if it gives the births of the points, state --layout square"
        );
        match self {
            Square => rips::from_square(context, points, values),
            _ => rips::from_distances(context, points, |i, j| {
                self.place(points, i, j).map_or(0.0, |place| values[place])
            }),
        }
    }
}

/// What the entries look like that would be the diagonal of a layout.
#[derive(PartialEq, Eq)]
enum Diagonal {
    Zero,
    Doubtful,
    Distances,
}

fn diagonal(layout: Layout, values: &[f64]) -> Result<Diagonal> {
    let Some(points) = layout.points(values.len()) else { return Ok(Diagonal::Distances) };
    let band =
        |k: usize| (k..points).filter_map(move |i| layout.place(points, i, i - k)).map(|place| values[place].abs());
    let largest = band(0).fold(0.0, f64::max);
    // If the diagonal were the distances between consecutive points, the entries beside it would be
    // at most twice as large. Huge entries that mean "no edge" are why there are absolute bounds too.
    let mut beside = Buf::try_collect(band(1).filter(|&entry| entry > 2.0 * largest && entry.is_finite()))?;
    let (middle, is_dwarfed) = (
        beside.len() / 2,
        !beside.is_empty() && 2 * beside.len() + 1 >= band(1).filter(|entry| entry.is_finite()).count(),
    );
    let scale = if is_dwarfed { *beside.select_nth_unstable_by(middle, f64::total_cmp).1 } else { 0.0 };
    let has_zero = band(0).any(|entry| entry == 0.0);
    Ok(if largest <= 1e-6 * scale.min(1.0) {
        Diagonal::Zero
    } else if largest <= 1e-3 * if has_zero { scale } else { scale.min(1.0) }
        || (points > 1 && band(0).all(f64::is_infinite))
    {
        Diagonal::Doubtful
    } else {
        Diagonal::Distances
    })
}

fn ambiguous(table: &Table, cause: &str, one: Layout, other: Layout) -> crate::Error {
    let (line, one, other) = (table.line(0), one.name(), other.name());
    error!(
        Format,
        "line {line}: {cause}, so the layout of the distances is ambiguous: state it, with --layout {one} or --layout {other}"
    )
}

/// A line such as PHYLIP's or Perseus's, which says how many rows of a square follow.
fn has_count(table: &Table) -> bool {
    let Some(points) = table.row(0).first().map(|&count| count as usize).filter(|&points| points > 2) else {
        return false;
    };
    table.row(0) == [points as f64]
        && table
            .len()
            .checked_sub(points)
            .is_some_and(|first| (1..=2).contains(&first) && (first..table.len()).all(|k| table.row(k).len() == points))
}

/// Refuses a row of column numbers or of function values, as RIVET has it, above a triangle of distances.
/// Above an upper triangle, it would make the triangle of one more point.
fn check_above_triangle(table: &Table) -> Result {
    let (rows, line) = (table.len(), table.line(0));
    let is_upper = |first: usize| (first..rows).all(|k| table.row(k).len() == rows - k);
    let is_lower = |first: usize| (first..rows).all(|k| table.row(k).len() == k + 1 - first);
    if rows < 3 || is_lower(0) || !(is_upper(1) || is_lower(1)) {
        return Ok(());
    }
    let (first, rest) = table.values.split_at(table.row(0).len());
    let is_set_off = table.line(1) > line + 1 && table.line(rows - 1) - table.line(1) == rows - 2;
    let stands_out =
        || rest.iter().any(|value| value.is_finite() && value.fract() != 0.0) || (first[0] == 0.0 && rest[0] != 0.0);
    let is_numbering = counts(first.iter().copied()) && (first.len() > 3 || stands_out());
    let is_longer = !is_upper(0) && (rows - 1..=rows + 1).contains(&first.len()) && rows > 3;
    ensure!(
        !(is_numbering || is_longer || (is_upper(0) && is_set_off)),
        Format,
        "line {line} stands above a triangle as column numbers do, or RIVET's function values: leave it out with \
         --header {line}, or, if it holds distances, state the --layout"
    );
    Ok(())
}

/// The layout of a table, and whether its diagonal is 0 but for rounding.
fn layout_of(table: &Table) -> Result<(Layout, bool)> {
    let (rows, count, width) = (table.len(), table.values.len(), table.width());
    if rows > 1 && width == Some(rows) {
        return Ok((Square, false));
    }
    check_above_triangle(table)?;
    for (without, with) in [(Lower, LowerDiagonal), (Upper, UpperDiagonal)] {
        if table.all(|k, row| row.len() == if without == Lower { k + 1 } else { rows - k }) {
            let is_all_zero = table.values.iter().all(|&value| value == 0.0);
            return match diagonal(with, &table.values)? {
                Diagonal::Distances => Ok((without, false)),
                Diagonal::Doubtful => {
                    Err(ambiguous(table, "the ends of the rows could be the diagonal", without, with))
                }
                // Ripser's files begin with the empty row of the first point.
                Diagonal::Zero if without == Lower && table.follows_empty_line && !is_all_zero => {
                    Err(ambiguous(table, "the rows end in 0 but begin with an empty one", without, with))
                }
                Diagonal::Zero => Ok((with, true)),
            };
        }
    }
    let (line, last) = (table.line(0), table.line(rows - 1));
    ensure!(
        !has_count(table),
        Format,
        "line {line}: what stands above the square of distances is a header: leave it out with --header"
    );
    if let Some(width) = width.filter(|&width| rows > 1 && width > 1) {
        let is_cut_off = table.all(|k, row| row.get(k) == Some(&0.0));
        let square = if is_cut_off { "square matrix" } else { "square" };
        return Err(error!(
            Format,
            "line {line}: a table of {rows} by {width} is neither a {square} nor a triangle of distances: \
             read it as points, or, if it is a triangle with wrapped lines, state its --layout"
        ));
    }
    for with in [LowerDiagonal, UpperDiagonal, Square] {
        if table.values.iter().any(|&value| value != 0.0) && diagonal(with, &table.values)? == Diagonal::Zero {
            return Err(ambiguous(table, "there are zeros wherever a diagonal would be", Lower, with));
        }
    }
    ensure!(
        Lower.points(count).is_some(),
        Format,
        "{count} numbers on {rows} lines, up to line {last}, are neither a square nor a triangle of distances"
    );
    // With up to three points both orders give the same diagram.
    if count > 3 {
        return Err(ambiguous(
            table,
            "the list could be in Ripser's order, or in that of pdist and dist",
            Lower,
            Upper,
        ));
    }
    Ok((Lower, false))
}

/// Completes a square of which one half is missing, as R and MATLAB write a triangle. False if it is not one.
fn mirror(values: &mut [f64]) -> bool {
    let Some(side) = Square.points(values.len()) else { return false };
    for [down, across] in [[side, 1], [1, side]] {
        let pairs = || (0..side).flat_map(|i| (0..i).map(move |j| [i * down + j * across, j * down + i * across]));
        if pairs().all(|[given, missing]| !values[given].is_nan() && values[missing].is_nan()) {
            pairs().for_each(|[given, missing]| values[missing] = values[given]);
            break;
        }
    }
    if values.iter().step_by(side + 1).all(|value| value.is_nan()) {
        values.iter_mut().step_by(side + 1).for_each(|value| *value = 0.0);
    }
    !values.iter().any(|value| value.is_nan())
}

/// Makes the halves of a square equal if no entries differ by more than one in the last printed decimal,
/// as they do when two nearly equal distances are rounded apart. The upper half is kept, as in any square.
fn mend_last_decimal(values: &mut [f64], decimals: i32, reading: &mut Reading<'_>) -> Result {
    let Some(side) = Square.points(values.len()).filter(|_| (1..=12).contains(&decimals)) else { return Ok(()) };
    let (unit, mut row) = (10f64.powi(-decimals), Buf::try_collect(values.iter().take(side).skip(1).map(|x| x.abs()))?);
    // With fewer than three digits, the last one is no rounding but the data.
    let middle = row.len().saturating_sub(1) / 2;
    if row.is_empty() || *row.select_nth_unstable_by(middle, f64::total_cmp).1 < 100.0 * unit {
        return Ok(());
    }
    let pairs = || (0..side).flat_map(|i| (0..i).map(move |j| [i * side + j, j * side + i]));
    let mut apart = 0;
    for [a, b] in pairs().map(|pair| pair.map(|place| values[place])) {
        // What agrees to five digits is left to the check that every square gets.
        if a != b && (a - b).abs().partial_cmp(&(1e-4 * a.abs().min(b.abs()))).is_none_or(|it| it.is_gt()) {
            if (a - b).abs() > 1.5 * unit || (a - b).is_nan() {
                return Ok(());
            }
            apart += 1;
        }
    }
    if apart > 0 {
        pairs().for_each(|[below, above]| values[below] = values[above]);
        reading.note(format_args!(
            "the halves of the square differ by one in the last decimal in {apart} of its pairs, and the upper half is read"
        ));
    }
    Ok(())
}

pub fn from_table(context: &Context<'_>, mut table: Table, reading: &mut Reading<'_>) -> Result<Filtration> {
    let stated = reading.layout;
    let (rows, is_square) = (table.len(), table.len() > 1 && table.width() == Some(table.len()));
    if let Some(gap) = table.first_gap.take()
        && !(is_square && mirror(&mut table.values))
    {
        return Err(gap);
    }
    let (layout, is_rounded) = stated.map_or_else(|| layout_of(&table), |layout| Ok((layout, false)))?;
    let has_other_shape = match layout {
        Square => false,
        Lower | LowerDiagonal => table.all(|k, row| row.len() == rows - k),
        Upper | UpperDiagonal => table.all(|k, row| row.len() == k + 1),
    };
    ensure!(
        rows < 3 || !has_other_shape,
        Format,
        "line {}: the rows are those of the other triangle, not of the layout {}",
        table.line(0),
        layout.name()
    );
    if layout == Square {
        mend_last_decimal(&mut table.values, table.decimals, reading)?;
    }
    if is_rounded {
        (0..rows).filter_map(|i| layout.place(rows, i, i)).for_each(|place| table.values[place] = 0.0);
    }
    layout.build(context, &table.values, reading).map_err(|error| match error.kind() {
        crate::ErrorKind::InvalidInput if stated.is_none() && is_square && Lower.points(rows * rows).is_some() => {
            error!(InvalidInput, "{error}; if this is a triangle with wrapped lines, state its --layout")
        }
        _ => error,
    })
}

/// A square matrix, or a list of entries, which is in SciPy's condensed order unless another is stated.
pub fn from_array(context: &Context<'_>, array: Array, reading: &Reading<'_>) -> Result<Filtration> {
    let layout = match (&*array.shape, reading.layout) {
        (&[rows, columns], None | Some(Square)) if rows == columns => Square,
        (&[_] | &[1, _] | &[_, 1], Some(layout)) => layout,
        (&[count], None) if Upper.points(count).is_some() => Upper,
        (shape, None) => {
            return Err(error!(Format, "distances of shape {shape:?} are neither a square matrix nor a condensed one"));
        }
        (shape, Some(layout)) => {
            return Err(error!(Format, "distances of shape {shape:?} do not have the layout {}", layout.name()));
        }
    };
    layout.build(context, &array.values.into_reals(context)?, reading)
}

/// Whether a file that starts like this is Ripser's binary one, which is 32-bit floats and no header.
pub fn is_binary(head: &[u8], stated: Option<Layout>) -> bool {
    let (words, rest) = head.as_chunks::<4>();
    let floats = || words.iter().map(|&bytes| f32::from_le_bytes(bytes));
    // Blanks, commas and line ends in the place of the exponent give sizes below these.
    let likely = floats().filter(|&x| x == 0.0 || x == f32::INFINITY || (2e-10..1e15).contains(&x.abs())).count();
    let is_control = |byte: &&u8| **byte < 0x20 && !byte.is_ascii_whitespace() && **byte != 0x1A;
    let is_floats = match head.iter().filter(is_control).count() {
        // A few floats may well have no byte that text could not have.
        0 => likely == words.len() && head.len() < 256 && rest.is_empty() && std::str::from_utf8(head).is_err(),
        controls => 10 * likely >= 9 * words.len() && controls > head.len() / 100,
    };
    let is_utf16 = head.starts_with(b"\xFE\xFF") && head.windows(2).any(|unit| matches!(unit, [0, b'0'..=b'9']));
    (stated.is_some() && !is_text(head))
        || (is_floats && !is_utf16 && !words.is_empty() && !floats().any(f32::is_subnormal))
}

pub fn read_binary(context: &Context<'_>, input: &mut Input<'_>, reading: &Reading<'_>) -> Result<Filtration> {
    let mut values = Buf::with_capacity(input.remaining().unwrap_or(0) / 4)?;
    while !input.peek(context, 1)?.is_empty() {
        values.push(
            f32::from_le_bytes(input.bytes(context, || "a 32-bit float of Ripser's binary format".into())?).into(),
        )?;
    }
    let layout = reading.layout.unwrap_or(Lower);
    layout.build(context, &values, reading).map_err(|error| error.at("as Ripser's binary format of 32-bit floats"))
}
