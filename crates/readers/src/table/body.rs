//! What the rows of data must be: a rectangle, of numbers with one decimal mark.

use super::grid::Grid;
use super::{Shape, Stated};
use crate::numbers::Class::{self, Comma, CommaOrGroup, Empty, Garbled, Point, PointOrGroup, Word};
use runtime::{Buf, Call, Result, ensure};

/// A set of classes of cells.
#[derive(Clone, Copy, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub struct Classes(pub u16);

impl Classes {
    pub fn of(class: Class) -> Self {
        Self(1 << class as u8)
    }

    pub fn has(self, class: Class) -> bool {
        self.0 & Self::of(class).0 != 0
    }

    /// The classes of numbers are those before `Empty`.
    pub fn has_number(self) -> bool {
        !self.0.is_multiple_of(Self::of(Empty).0)
    }
}

/// The classes in each column. Refuses rows that differ in length by more than empty cells, unless they may.
pub fn census(call: &Call<'_>, grid: &Grid<'_>, may_differ: bool) -> Result<Buf<Classes>> {
    let (first, len) = (grid.body.start, |row: usize| grid.span(row).len());
    let (mut census, mut ticker) =
        (Buf::<Classes>::zeroed(grid.body.clone().map(len).fold(1, usize::max))?, call.ticker());
    for row in grid.body.clone() {
        ensure!(
            may_differ || len(row) == len(first) || grid.used(row).max(grid.used(first)) <= len(row).min(len(first)),
            Format,
            "line {} has {} fields, but line {} has {}: leave out titles with --header, and last rows with --footer",
            grid.line(row),
            len(row),
            grid.line(first),
            len(first)
        );
        census.iter_mut().zip(grid.classes(row)).for_each(|(classes, &class)| classes.0 |= Classes::of(class).0);
        ticker.tick(len(row))?;
    }
    Ok(census)
}

/// Refuses a picked cell that is no number, and settles the decimal mark. Gives the class whose mark groups thousands.
pub fn check_cells(grid: &Grid<'_>, picks: &[usize], all: Classes, stated: &Stated) -> Result<Class> {
    let first_of = |class: Class| {
        let mut cells = grid.body.clone().flat_map(|row| picks.iter().map(move |&column| (row, column)));
        all.has(class).then(|| cells.find(|&(row, column)| grid.class(row, column) == class)).flatten()
    };
    if let Some((row, column)) = first_of(Word).into_iter().chain(first_of(Garbled)).min() {
        let advice = "is not a number: mend it, pick other --columns, or leave out its line with --header or --footer";
        return Err(grid.refuse(row, column, advice));
    }
    let (point, comma) = (first_of(Point), first_of(Comma));
    let is_comma = match stated.decimal {
        Some(mark) => mark == b',',
        None if point.is_some() || comma.is_some() => point.is_none() || comma.is_some_and(|it| Some(it) < point),
        None => {
            // Semicolons go with decimal commas, and all other separators with points.
            let is_comma = grid.separator == b';';
            let (usual, unusual) = if is_comma { (CommaOrGroup, PointOrGroup) } else { (PointOrGroup, CommaOrGroup) };
            // A spreadsheet writes whole numbers with groups like this: 950 and 1.200.
            let may_be_whole = all.has(Class::Plain) && matches!(grid.separator, b';' | b'\t');
            if let Some((row, column)) = first_of(unusual).or_else(|| first_of(usual).filter(|_| may_be_whole)) {
                let advice =
                    "could have its thousands grouped: state a decimal point or a decimal comma with --decimal";
                return Err(grid.refuse(row, column, advice));
            }
            is_comma
        }
    };
    match if is_comma { point } else { comma } {
        Some((row, column)) if is_comma => Err(grid.refuse(row, column, "is not a number with a decimal comma")),
        Some((row, column)) => Err(grid.refuse(row, column, "has a decimal comma, but this table has points")),
        None => Ok(if is_comma { PointOrGroup } else { CommaOrGroup }),
    }
}

/// Refuses equal blocks between blank lines, which are how slices and frames are written.
pub fn check_blocks(grid: &Grid<'_>, shape: Shape) -> Result {
    let (start, rows) = (grid.body.start, grid.body.len());
    let breaks = grid.text.breaks.chunk_by(|a, b| a == b).map(|same| same[0].saturating_sub(start));
    let breaks = breaks.filter(|&row| row > 0 && row < rows);
    let Some(size) = breaks.clone().next().filter(|&size| size > 1 && rows.is_multiple_of(size)) else { return Ok(()) };
    let are_enough = rows / size > 2 || (shape == Shape::Pixels && size > 2);
    ensure!(
        !(are_enough && breaks.eq((size..rows).step_by(size))),
        Format,
        "line {}: the blocks of {size} rows could be slices or frames: save them as .npy, or read one table with --columns 1-",
        grid.line(start + size)
    );
    Ok(())
}
