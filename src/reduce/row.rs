//! pHrow (de Silva, Morozov and Vejdemo-Johansson), with clearing: from the bottom row up, the
//! leftmost column that ends in a row is added to all the others that end there.

use super::reduction::Reduction;
use super::revisions::Revisions;
use crate::column::{Field, merge};
use crate::context::Context;
use runtime::{Buf, Links, Result};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let n = reduction.len();
    let (mut reducer, mut revisions) = (reduction.reducer(context)?, Revisions::new(reduction)?);
    let (mut ending_here, mut leader) = (Buf::new(), Buf::new());
    // For each row, a linked list of the columns that end in it; the last links to itself.
    let (first, next) = (Links::new(context, n)?, Links::new(context, n)?);
    let enlist = |j: usize, column: &[F::Entry]| {
        if let Some(&pivot) = column.last() {
            next.set(j, first.get(F::row(pivot)).unwrap_or(j));
            first.set(F::row(pivot), j);
        }
    };

    for i in (0..n).rev() {
        reducer.reach(n - i)?;
        ending_here.clear();
        for j in std::iter::successors(first.get(i), |&j| next.get(j).filter(|&k| k != j)) {
            ending_here.push(j)?;
        }
        let Some(&p) = ending_here.iter().min() else {
            // Column i is not cleared, and all rows that it can end in are still to come.
            enlist(i, reduction.column(i, &mut reducer.scratch)?);
            continue;
        };
        reduction.pair_and_clear(i, p)?;
        let source = revisions.column(p, &mut reducer.scratch)?;
        leader.clear();
        leader.extend_from_slice(source)?;
        for &j in ending_here.iter().filter(|&&j| j != p) {
            let column = revisions.column(j, &mut reducer.scratch)?;
            let factor = reduction.field.cancelling(column[column.len() - 1], leader[leader.len() - 1]);
            merge(reduction.field, column, &leader, factor, &mut reducer.result)?;
            let len = column.len() + leader.len();
            reducer.count_addition(len)?;
            revisions.set(j, &reducer.result)?;
            enlist(j, &reducer.result);
            if reducer.result.is_empty() {
                reducer.save(j)?;
            }
        }
        if revisions.revised(p).is_some() {
            std::mem::swap(&mut reducer.result, &mut leader);
            reducer.save(p)?;
        }
    }
    Ok(())
}
