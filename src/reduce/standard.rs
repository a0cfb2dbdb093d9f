//! Algorithm 1 of the paper: left-to-right reduction. It is right for any matrix.

use super::reduction::Reduction;
use crate::column::Field;
use crate::context::Context;
use runtime::{Result, kernel};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let mut reducer = reduction.reducer(context)?;
    kernel!({
        for j in 0..reduction.len() {
            reducer.reach(j)?;
            if let Some(i) = reducer.reduce(j, 0)? {
                reduction.pair(i, j);
            }
        }
        Ok(())
    })
}
