//! From the pairs of a submatrix, or of its anti-transpose, back to those of the matrix.

use super::PairList;
use crate::context::Context;
use crate::statistics::Side;
use runtime::{RankedBits, Result, kernel};

/// What the matrix calls the rows, or the columns, of a submatrix.
#[derive(Clone, Copy)]
pub enum Names<'a> {
    /// The same numbers, below this one.
    Same(usize),
    Ranked(&'a RankedBits),
    Listed(&'a [u32]),
}

impl Names<'_> {
    #[inline(always)]
    fn of(self, index: u32, is_mirrored: bool) -> u32 {
        let place = |len: usize| if is_mirrored { len - 1 - index as usize } else { index as usize };
        match self {
            Self::Same(len) => place(len) as u32,
            Self::Ranked(members) => members.select(place(members.count())) as u32,
            Self::Listed(names) => names[place(names.len())],
        }
    }
}

/// Renames the pairs of one side of the submatrix with these `rows` and `columns`.
pub fn restore(
    context: &Context<'_>,
    mut pairs: PairList,
    side: Side,
    [rows, columns]: [Names<'_>; 2],
) -> Result<PairList> {
    let rename = |(): &mut (), _, pairs: &mut [[u32; 2]]| {
        kernel!({
            let is_dual = side == Side::Dual;
            for pair in pairs {
                let [row, column] = if is_dual { [pair[1], pair[0]] } else { *pair };
                *pair = [rows.of(row, is_dual), columns.of(column, is_dual)];
            }
            Ok(())
        })
    };
    context.chunks_with(&mut pairs, context.grain() / 4, || Ok(()), rename)?;
    Ok(pairs)
}
