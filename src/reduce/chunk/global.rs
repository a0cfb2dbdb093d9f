//! Step 3 of Algorithm 5: the compressed global columns of one dimension are reduced, with clearing.
//!
//! They are a matrix like any other, so all threads reduce it together. Every addition is still from left to right.

use crate::column::Field;
use crate::complex::Block;
use crate::context::Context;
use crate::reduce::reduction::{Goal, Reduction};
use crate::reduce::{Sparse, twist};
use runtime::{Bits, Buf, RankedBits, Result};

/// The rows that compression has left are numbered afresh, so that their tables fit the cache.
pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>, columns: &[u32]) -> Result {
    // Which reduced columns the threads arrive at depends on their timing. Their pivots do not.
    if reduction.goal == Goal::Columns {
        return twist::reduce_and_clear(
            reduction,
            &mut reduction.reducer(context)?,
            columns.iter().map(|&j| j as usize),
        );
    }
    let (met, size) = (Bits::new(reduction.len())?, context.grain() / 4);
    let copy = |scratch: &mut Buf<F::Entry>, task: usize| {
        let mut piece = Block::<F>::default();
        for &j in columns[task * size..].iter().take(size) {
            piece.push(reduction.column(j as usize, scratch)?)?;
        }
        piece
            .entries
            .iter()
            .map(|&entry| F::row(entry))
            .filter(|&row| !met.contains(row))
            .for_each(|row| met.insert(row));
        Ok(piece)
    };
    let pieces = context.map(columns.len().div_ceil(size), || Ok(Buf::new()), copy)?;
    let rows = RankedBits::new(context, &met)?;
    let block = Block::join(context, &{ pieces }, rows.count(), |row| rows.rank(row))?;
    let pairs = Sparse::new(context, reduction.field, &block)?.advance(context, &block, usize::MAX)?;
    let (pairs, rows) = (pairs.expect("no budget ends it"), rows.list(context, |row| row as u32)?);
    context.ranges(pairs.len(), |range| {
        pairs[range]
            .iter()
            .try_for_each(|&[i, j]| reduction.pair_and_clear(rows[i as usize] as usize, columns[j as usize] as usize))
    })
}
