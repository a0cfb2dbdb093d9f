//! What debug builds check of a gradient and its Morse complex before they are used. Whole Morse boundaries
//! can take quadratic time, so this is for complexes of up to [`MOST_CELLS`] cells.

use super::boundary::MorseBoundary;
use super::{Gradient, Ordinal};
use crate::column::{Field, Zp, combine};
use crate::complex::{Block, Source};
use crate::context::Context;
use crate::reduce::Columns;
use runtime::{Buf, Result};

const MOST_CELLS: usize = 1 << 14;
/// A field in which signs count, and hardly any integer vanishes.
pub const PRIME: u32 = (1 << 31) - 1;

pub fn is_due(cells: usize) -> bool {
    cfg!(debug_assertions) && cells <= MOST_CELLS
}

/// Asserts that the product of each two consecutive blocks is zero.
pub fn is_complex(field: Zp, blocks: &[Block<Zp>]) -> Result {
    let mut sum = Buf::new();
    for (d, pair) in (2..).zip(blocks.windows(2)) {
        for j in 0..pair[1].columns() {
            for &face in pair[1].column(j) {
                let mut terms = pair[0].column(Zp::row(face)).iter();
                terms.try_for_each(|&term| sum.push(field.scale(term, Zp::coefficient(face))))?;
            }
            combine(field, &mut sum);
            assert!(sum.is_empty(), "the Morse boundary of critical cell {j} of dimension {d} is no cycle");
        }
    }
    Ok(())
}

/// Asserts that the critical cells up to dimension `top` are in no pair, that the pairs at their faces are
/// apparent, and that ∂∂ = 0. No cell has a partner yet. `block(field, d, orders)` gives block d.
pub fn check<G: Gradient>(
    context: &Context<'_>,
    gradient: &G,
    top: usize,
    block: impl Fn(Zp, usize, [&[u32]; 2], &mut dyn FnMut(&MorseBoundary<'_, Zp>) -> Result) -> Result,
) -> Result {
    let (field, mut blocks, mut orders) = (Zp::new(PRIME), Vec::new(), Vec::new());
    for d in 0..=top {
        let mut order = Buf::try_collect(0..gradient.partners(d).len() as u32)?;
        order.sort_unstable_by_key(|&index| gradient.critical(d, index as usize));
        for cell in order.iter().map(|&index| gradient.critical(d, index as usize)) {
            assert!(gradient.head(cell).or(gradient.tail(cell)).is_none(), "a critical cell is in a pair");
            gradient.for_faces(cell, |face, _| is_apparent(gradient, face))?;
        }
        orders.push(order);
        context.poll()?;
    }
    for d in 1..=top {
        block(field, d, [&orders[d - 1], &orders[d]], &mut |boundary| {
            let (mut columns, mut scratch) = (Block::default(), Buf::new());
            boundary.begin(usize::MAX, &|_| true)?;
            (0..orders[d].len()).try_for_each(|j| columns.push(boundary.get(j, &mut scratch)?))?;
            blocks.push(columns);
            Ok(())
        })?;
    }
    is_complex(field, &blocks)
}

fn is_apparent(gradient: &impl Gradient, cell: Ordinal) -> Result {
    let Some(head) = gradient.head(cell) else { return Ok(()) };
    assert_eq!(gradient.tail(head), Some(cell), "a head belongs to another tail");
    gradient.for_faces(head, |face, _| {
        assert!(face <= cell, "a tail is not the last face of its head");
        Ok(())
    })?;
    gradient.for_cofaces(cell, |coface, _| {
        assert!(coface >= head, "a head is not the first coface of its tail");
        Ok(())
    })
}
