//! From the pairs of a submatrix, or of its anti-transpose, back to those of the matrix.
//!
//! A method that takes a submatrix sees its rows and columns numbered from 0. What it finds is [`LocalPairs`], and only
//! [`LocalPairs::restore`] makes pairs of the matrix from them.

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
    /// The name of a local number, which counts from the end if it `is_mirrored`.
    #[inline(always)]
    fn of(self, local: u32, is_mirrored: bool) -> u32 {
        let place = |len: usize| if is_mirrored { len - 1 - local as usize } else { local as usize };
        match self {
            Self::Same(len) => place(len) as u32,
            Self::Ranked(members) => members.select(place(members.count())) as u32,
            Self::Listed(names) => names[place(names.len())],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Submatrix<'a> {
    pub rows: Names<'a>,
    pub columns: Names<'a>,
}

/// The pairs of a submatrix, or on the dual side those of its anti-transpose.
pub struct LocalPairs {
    pub pairs: PairList,
    pub side: Side,
}

impl LocalPairs {
    pub fn restore(mut self, context: &Context<'_>, Submatrix { rows, columns }: Submatrix<'_>) -> Result<PairList> {
        let is_dual = self.side == Side::Dual;
        let rename = |(): &mut (), _, pairs: &mut [[u32; 2]]| {
            kernel!({
                for pair in pairs {
                    let [row, column] = if is_dual { [pair[1], pair[0]] } else { *pair };
                    *pair = [rows.of(row, is_dual), columns.of(column, is_dual)];
                }
                Ok(())
            })
        };
        context.chunks_with(&mut self.pairs, context.grain() / 4, || Ok(()), rename)?;
        Ok(self.pairs)
    }
}
