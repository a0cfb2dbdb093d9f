//! Cells that the caller lists with their faces, sorted by value.

use super::levels::late_face;
use super::stored::Stored;
use super::{Filtration, sort_key};
use crate::Matrix;
use crate::context::Context;
use crate::matrix::{Encoder, Store};
use runtime::{Bits, Buf, RankedBits, Result, ensure, invert, sort};
use std::sync::atomic::AtomicU8;

/// Sorts by value, dimension and number.
pub fn sorted(context: &Context<'_>, boundaries: &Matrix, given: &[f64]) -> Result<Stored> {
    context.phase(c"sort")?;
    let n = given.len();
    let given_dimensions = boundaries.dimensions();
    context.ranges(n, |mut range| {
        range.try_for_each(|cell| {
            ensure!(!given[cell].is_nan(), InvalidInput, "cell {cell} has the value NaN");
            Ok(())
        })
    })?;
    let mut keys =
        context.tabulate(n, |cell| [sort_key(given[cell]), u64::from(given_dimensions[cell]) << 32 | cell as u64])?;
    sort(context, &mut keys)?;
    let names = context.tabulate(n, |position| keys[position][1] as u32)?;
    let dimensions = context.tabulate(n, |position| AtomicU8::new((keys[position][1] >> 32) as u8))?;
    let runs = RankedBits::new(context, &Bits::from_fn(context, n, |at| at == 0 || keys[at][0] != keys[at - 1][0])?)?;
    drop(keys);
    let values = context.tabulate(runs.count(), |run| given[names[runs.select(run)] as usize])?;
    let positions = invert(context, n, |position| names[position] as usize)?;

    context.phase(c"build")?;
    let store = Store::build(
        context,
        n,
        || Ok((Encoder::default(), Buf::new(), Buf::new())),
        |(encoder, rows, coefficients), range, sink| {
            for position in range {
                let cell = names[position] as usize;
                rows.clear();
                coefficients.clear();
                for (face, coefficient) in boundaries.store.column(cell).terms() {
                    check_face(given_dimensions, cell, face)?;
                    if positions[face] as usize >= position {
                        let [cell, face] = [cell, face].map(|cell| (cell, given[cell]));
                        return Err(late_face(&|cell| format!("cell {cell}"), cell, face));
                    }
                    rows.push(positions[face])?;
                    coefficients.push(coefficient)?;
                }
                sink.push(encoder.encode(cell, n, rows, Some(coefficients))?)?;
            }
            Ok(())
        },
    )?;
    Ok(Stored::new(Matrix::from_parts(store, dimensions), names, positions, runs, values, 1.0))
}

/// Refuses a face that cannot be one of this cell.
#[inline]
fn check_face(dimensions: &[u8], cell: usize, face: usize) -> Result {
    let count = dimensions.len();
    ensure!(face < count, InvalidInput, "cell {cell}: its face {face} is missing: there are {count} cells");
    let (own, other) = (dimensions[cell], dimensions[face]);
    ensure!(
        own.checked_sub(1) == Some(other),
        InvalidInput,
        "cell {cell} has dimension {own}, but its face {face} has dimension {other}: a face must have one dimension less"
    );
    Ok(())
}

pub fn build(context: &Context<'_>, boundaries: &Matrix, values: &[f64]) -> Result<Filtration> {
    let (cells, given) = (boundaries.column_count(), values.len());
    ensure!(cells == given, InvalidArgument, "there are {cells} cells but {given} values");
    let mut sorted = sorted(context, boundaries, values)?;
    sorted.matrix.meanings =
        boundaries.meanings.permuted(context, cells, |position| sorted.names[position] as usize)?;
    sorted.is_trusted = false;
    Ok(Filtration::of_cells(context, sorted))
}
