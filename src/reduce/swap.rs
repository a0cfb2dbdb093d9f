//! Swap reduction (Bauer, Bin Masood, Giunti, Houry, Kerber and Rathod): twist, but when two
//! columns have the same pivot, the sparser becomes the one that later columns add.
//!
//! The swapped-in column is kept as a revision. R keeps each column as it was first
//! reduced, when it was still a sum of columns to its left.

use super::reduction::Reduction;
use super::revisions::Revisions;
use crate::column::{Field, merge};
use crate::context::Context;
use runtime::{Buf, Result};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let (mut reducer, mut revisions, mut sum) = (reduction.reducer(context)?, Revisions::new(reduction)?, Buf::new());
    for columns in reduction.descending_dimensions(context) {
        for j in columns?.members(0..reduction.len()) {
            reducer.reach(j)?;
            reducer.result.clear();
            reducer.result.extend_from_slice(reduction.column(j, &mut reducer.scratch)?)?;
            let before = reducer.additions;
            while let Some(&pivot) = reducer.result.last()
                && let Some(k) = reduction.killers.get(F::row(pivot))
            {
                let other = revisions.column(k, &mut reducer.scratch)?;
                merge(
                    reduction.field,
                    &reducer.result,
                    other,
                    reduction.field.cancelling(pivot, other[other.len() - 1]),
                    &mut sum,
                )?;
                let (own, other) = (reducer.result.len(), other.len());
                reducer.count_addition(own + other)?;
                if own < other {
                    revisions.set(k, &reducer.result)?;
                }
                std::mem::swap(&mut reducer.result, &mut sum);
            }
            if reducer.additions > before {
                reducer.save(j)?;
            }
            if let Some(&pivot) = reducer.result.last() {
                reduction.pair_and_clear(F::row(pivot), j)?;
            }
        }
    }
    Ok(())
}
