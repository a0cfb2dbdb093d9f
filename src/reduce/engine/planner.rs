//! Which method suits which block: every threshold of the engine, with its reason. None of them
//! changes a result.
//!
//! Costs are in units of counted work. The sizes that tests shrink are in [`Tuning`].

use super::task::Shape;
use crate::options::Tuning;
use crate::statistics::Side;
use std::ops::{Index, IndexMut};

/// A value for each side of a block.
#[derive(Clone, Copy)]
pub struct BySide<T> {
    pub primal: T,
    pub dual: T,
}

impl<T> BySide<T> {
    pub fn from_fn(value: impl Fn(Side) -> T) -> Self {
        Self { primal: value(Side::Primal), dual: value(Side::Dual) }
    }
}

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        if side == Side::Primal { &self.primal } else { &self.dual }
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        if side == Side::Primal { &mut self.primal } else { &mut self.dual }
    }
}

/// Whether a sample of a block could come from a graph. A dual graph's rows have at most 2 entries; the
/// rest allows for the sample's error, as a failed attempt costs one pass at most.
pub fn may_be_graph(longest_column: usize, mean_row_length: f64) -> BySide<bool> {
    BySide { primal: longest_column <= 2, dual: mean_row_length <= 2.25 }
}

/// What is done with a block before any reduction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    /// Substitute the apparent pairs away.
    Substitute,
    /// Try to solve it in one sweep with annotations.
    Sweep,
    Nothing,
}

/// The opening for a block with so many `apparent` pairs, in a matrix of so many `cells`.
pub fn opening(shape: Shape, apparent: usize, cells: usize) -> Opening {
    // Along its long side, a lopsided block is mostly cells that are never paired. Substituting in
    // those is wasted, while reduction along the short side never looks at most of them.
    let is_lopsided = shape.long_side() > 2 * shape.short_side();
    // Substitution copies what it leaves, which repays only if that is a small part.
    let is_mostly_apparent = 3 * apparent >= 2 * shape.short_side();
    // The sweep reads the whole matrix, which a small block would not repay.
    let is_wide = shape.columns > shape.rows && shape.columns >= cells / 8;
    match (is_lopsided, is_mostly_apparent, is_wide) {
        (false, true, _) => Opening::Substitute,
        (true, _, true) => Opening::Sweep,
        _ => Opening::Nothing,
    }
}

/// Sparse reduction costs most on the columns that become zero, so the side with fewer columns is
/// favoured. The primal needs no transposition, and gets the ties. Unless the block `is_copied`
/// already, it also runs in place and does what twist does, so that the dual must promise more.
pub fn favoured(Shape { rows, columns }: Shape, is_copied: bool) -> Side {
    let tie = if is_copied { rows + rows / 4 } else { 2 * rows };
    if columns > tie { Side::Dual } else { Side::Primal }
}

/// The [`standing`] of a block that is not opened, taking three entries for each cell of its long
/// side. Small blocks go first, and those that need no transposition, as each shrinks its neighbours.
/// Unless the favoured side `is_cleared`, its first turn is likely to be wasted.
pub fn opening_standing(shape: Shape, is_cleared: BySide<bool>) -> usize {
    let side = favoured(shape, false);
    let cost = setup_cost(side, 3 * shape.long_side());
    standing(expected_cost(cost, None, false), is_cleared[side])
}

/// The terms that the sweep may add up, over the whole block. Each costs a sort, and a sweep that
/// goes well needs far fewer than there are entries.
pub fn sweep_budget(tuning: &Tuning, entries: usize) -> usize {
    tuning.probe_work.saturating_mul(entries) / 4
}

/// After a sweep has filled in, dense elimination that costs no more than this is not raced
/// against anything: one turn of each sparse side would cost a good part of it.
pub fn certain_dense_cost(tuning: &Tuning, entries: usize) -> usize {
    tuning.probe_work.saturating_mul(24 * entries)
}

/// The work of an attempt's next turn. The first costs about as much as reading the block, and
/// ends most blocks. Later ones grow, so that there are few, but slowly, so that none overshoots much.
pub fn turn(tuning: &Tuning, entries: usize, work_so_far: usize) -> usize {
    tuning.probe_work.saturating_mul(entries + 1024).max(work_so_far / 4).max(1)
}

/// What an attempt costs before its first addition. Transposing moves each entry twice, into
/// memory that stays in use.
pub fn setup_cost(side: Side, entries: usize) -> usize {
    if side == Side::Dual { 12 * entries } else { entries }
}

/// What a byte that an attempt keeps is charged in the race. An attempt that hoards memory must be
/// much the faster to win.
pub const COST_PER_BYTE: usize = 4;

/// Whether the dual keeps much more memory than twist would, given the `bytes` of both sides. Twist
/// needs some 32 for each of the `cells`, and then those of the primal.
pub fn is_hoarding(bytes: BySide<usize>, cells: usize) -> bool {
    2 * bytes.dual > bytes.primal + 16 * cells
}

/// An attempt's `cost` so far, with as much as is believed of the rest that its last turn predicts.
/// Predictions are rough, so the whole is four times the cost at most, as it is before the first turn.
/// But where the winner is slow, that would let a loser pile up memory all the while: one that hoards
/// goes on only if it promises to win.
pub fn expected_cost(cost: usize, predicted_rest: Option<usize>, is_hoarding: bool) -> usize {
    let most = cost.saturating_mul(if is_hoarding { 64 } else { 4 });
    predicted_rest.map_or(most, |rest| cost.saturating_add(rest).min(most))
}

/// A runner's standing in the race, where the least goes next: its [`expected_cost`],
/// and fourfold unless it is favoured. Hence no runner costs over 16 times as much as a
/// primal that it holds up, and a favoured one that goes well is held up by a sixteenth.
pub fn standing(expected: usize, is_favoured: bool) -> usize {
    expected.saturating_mul(if is_favoured { 1 } else { 4 })
}

/// The standing of dense elimination, whose `cost` is known. It cannot be set aside, so it counts
/// double while an open neighbour may yet shrink its block.
pub fn dense_standing(cost: usize, is_cleared: BySide<bool>) -> usize {
    if is_cleared.primal && is_cleared.dual { cost } else { 2 * cost }
}
