//! Matrices of up to 256 cells over Z/2, where a column is four machine words and setting up
//! anything cleverer would cost more than left-to-right reduction.

use crate::column::Z2;
use crate::pairs::Lists;
use crate::runtime::{Buf, Context};
use crate::{Algorithm, Checks, Matrix, Order, Pair, Result};

const MOST: usize = 256;
type Column = [u64; MOST / 64];

#[inline(always)]
fn add(a: Column, b: Column) -> Column {
    std::array::from_fn(|k| a[k] ^ b[k])
}

/// `None` if this method does not apply, or if the matrix fails a check, whose message the
/// general path then gives.
pub fn lists(context: &Context<'_>, matrix: &Matrix) -> Result<Option<Lists>> {
    let (options, dimensions) = (context.options, matrix.dimensions());
    let n = dimensions.len();
    if n > context.tuning.tiny.min(MOST)
        || options.modulus != 2
        || options.max_dimension.is_some()
        || crate::reduce::chosen_algorithm(options) != Algorithm::Auto
    {
        return Ok(None);
    }
    context.phase(c"reduce")?;
    let mut storage = Buf::<Column>::zeroed(2 * n)?;
    // Boundaries by column, and reduced columns by pivot.
    let (boundaries, reduced) = storage.split_at_mut(n);
    let (mut pivots, mut killers, mut count, mut additions) = ([u16::MAX; MOST], [u16::MAX; MOST], 0, 0);
    for j in 0..n {
        let (mut column, mut square, mut is_graded) = (Column::default(), Column::default(), true);
        for row in matrix.store.column(j).entries(Z2).map(|row| row as usize) {
            if row >= n {
                return Ok(None);
            }
            column[row / 64] |= 1 << (row % 64);
            square = add(square, boundaries[row]);
            is_graded &= row < j && dimensions[j].checked_sub(1) == Some(dimensions[row]);
        }
        if options.checks != Checks::AnyMatrix && !(is_graded && square == Column::default()) {
            return Ok(None);
        }
        boundaries[j] = column;
        while let Some(word) = column.iter().rposition(|&word| word != 0) {
            let pivot = 64 * word + column[word].ilog2() as usize;
            if killers[pivot] == u16::MAX {
                (reduced[pivot], killers[pivot], pivots[j], count) = (column, j as u16, pivot as u16, count + 1);
                break;
            }
            (column, additions) = (add(column, reduced[pivot]), additions + 1);
        }
    }
    context.count_additions(additions);

    let mut pairs = Buf::with_capacity(count)?;
    let partners = if options.order == Order::Birth { &killers } else { &pivots };
    for (key, &partner) in partners[..n].iter().enumerate().filter(|(_, partner)| **partner != u16::MAX) {
        let (birth, death) = if options.order == Order::Birth { (key, partner.into()) } else { (partner.into(), key) };
        pairs.push(Pair { birth, death })?;
    }
    let essential = Buf::try_collect((0..n).filter(|&j| pivots[j] & killers[j] == u16::MAX))?;
    Ok(Some(Lists {
        dimensions: Buf::try_collect(pairs.iter().map(|pair| dimensions[pair.death].saturating_sub(1)))?,
        essential_dimensions: Buf::try_collect(essential.iter().map(|&j| dimensions[j]))?,
        pairs,
        essential,
    }))
}
