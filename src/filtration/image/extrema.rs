//! An unbroken signal, whose minima and maxima alternate, paired by cancelling neighbours and then with a stack.
//!
//! Its Morse complex is a path. A minimum and a maximum beside it that are each other's nearest in value are
//! an apparent pair of that path, and cancelling them leaves a shorter path.

use super::critical::Critical;
use super::grid::Grid;
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result};
use std::hint::select_unpredictable;

/// Pairs the vertices with the edges of a signal that is not periodic, if it is unbroken. Says whether they are.
pub fn pair(context: &Context<'_>, grid: &Grid, vertices: &Critical, edges: &Critical) -> Result<bool> {
    // In the dual the edges are the minima, and order the other way round.
    let (lows, highs, flip) = if grid.is_dual { (edges, vertices, -1) } else { (vertices, edges, 0) };
    // Each piece of a masked signal has one minimum more than it has maxima.
    if lows.len() != highs.len() + 1 {
        return Ok(false);
    }
    context.phase(c"union_find")?;
    let order = |cells: &Critical, index: usize| cells.cell(grid, index).key ^ flip;
    let pair = |Minimum { labels: [high, low], .. }| {
        if grid.is_dual {
            highs.partners.pair(high as usize, &lows.partners, low as usize)
        } else {
            lows.partners.pair(low as usize, &highs.partners, high as usize)
        }
    };

    // Each piece leaves the minima that it cannot decide, for one last pass over all of those.
    let size = 4 * context.grain();
    let rests = context.map(
        lows.len().div_ceil(size),
        || Ok(()),
        |(), piece| {
            let mut minima = Buf::try_collect((piece * size..lows.len().min((piece + 1) * size)).map(|low| Minimum {
                high: low.checked_sub(1).map_or(i64::MAX, |high| order(highs, high)),
                low: order(lows, low),
                labels: [(low as u32).wrapping_sub(1), low as u32],
            }))?;
            let left = decide(&mut minima, 0, grid.is_dual, pair);
            Buf::copy_of(&minima[..left])
        },
    )?;
    decide_all(context, rests.iter().map(|rest| &**rest), grid.is_dual, pair)?;
    Ok(true)
}

/// Pairs what consecutive pieces have left, and returns the oldest minimum.
pub fn decide_all<'a>(
    context: &Context<'_>,
    rests: impl Iterator<Item = &'a [Minimum]>,
    is_dual: bool,
    pair: impl Fn(Minimum),
) -> Result<Minimum> {
    // A wall at the end decides all the others.
    let (wall, mut stack) = ([Minimum { high: i64::MAX, low: i64::MAX, labels: [0; 2] }], Buf::new());
    let mut add = |minima: &[Minimum]| {
        let known = stack.len();
        stack.extend_from_slice(minima)?;
        let left = decide(&mut stack, known, is_dual, &pair);
        stack.truncate(left);
        context.poll()
    };
    rests.flat_map(|rest| rest.chunks(context.grain())).try_for_each(&mut add)?;
    add(&wall)?;
    Ok(stack[0])
}

/// A minimum with the maximum to its left: their keys, and the caller's labels for the latter and the former.
#[derive(Clone, Copy, Zeroable)]
pub struct Minimum {
    pub high: i64,
    pub low: i64,
    pub labels: [u32; 2],
}

impl Minimum {
    /// This minimum with the maximum of another.
    #[inline]
    fn under(self, other: Self) -> Self {
        Self { high: other.high, low: self.low, labels: [other.labels[0], self.labels[1]] }
    }
}

/// Whether a key is later than one to its right. Of two equal keys that one is the later, and in the dual the earlier.
#[inline]
fn is_above(left: i64, right: i64, is_dual: bool) -> bool {
    (left > right) | (is_dual & (left == right))
}

/// A minimum and a maximum beside it are a pair if the minimum beyond that maximum is lower, and the
/// maximum beyond that minimum is higher. `pair` gets the two together. The minima before `stacked` are
/// the stack of those left undecided; this adds the others, and returns its new length.
#[inline]
pub fn decide(minima: &mut [Minimum], stacked: usize, is_dual: bool, pair: impl Fn(Minimum)) -> usize {
    let (mut len, mut end) = (stacked, minima.len());
    // In noise each pass takes half of the pairs, and the stack would mispredict a branch for each.
    while let count @ 4.. = end - stacked {
        end = stacked + cancel_neighbours(&mut minima[stacked..end], is_dual, &pair);
        if 4 * (end - stacked) > 3 * count {
            break;
        }
    }
    for k in stacked..end {
        let mut next = minima[k];
        while let Some(&top) = minima.get(len.wrapping_sub(1)) {
            let is_higher = is_above(top.high, next.high, is_dual);
            let is_behind = (len > 1) & !is_above(minima[len.saturating_sub(2)].low, top.low, is_dual);
            if !select_unpredictable(is_higher, is_above(top.low, next.low, is_dual), is_behind) {
                break;
            }
            pair(top.under(select_unpredictable(is_higher, next, top)));
            next = next.under(select_unpredictable(is_higher, top, next));
            len -= 1;
        }
        (minima[len], len) = (next, len + 1);
    }
    len
}

/// Cancels, without a branch, all the pairs that are neighbours now. Returns how many minima are left.
#[inline]
fn cancel_neighbours(minima: &mut [Minimum], is_dual: bool, pair: impl Fn(Minimum)) -> usize {
    const BATCH: usize = 64;
    let (mut own, mut pairs, mut left) = (minima[0], [Minimum::zeroed(); BATCH], 0);
    // The maximum that has no minimum to its right yet, and whether the last minimum was above this one.
    let (mut waiting, mut has_fallen) = (own, true);
    for first in (1..minima.len()).step_by(BATCH) {
        let mut count = 0;
        for k in first..minima.len().min(first + BATCH) {
            let next = minima[k];
            let (is_higher, falls) = (is_above(own.high, next.high, is_dual), is_above(own.low, next.low, is_dual));
            let dies = select_unpredictable(is_higher, falls, !has_fallen);
            (pairs[count % BATCH], count) =
                (own.under(select_unpredictable(is_higher, next, own)), count + usize::from(dies));
            (minima[left], left) = (own.under(waiting), left + usize::from(!dies));
            (waiting, own, has_fallen) = (select_unpredictable(is_higher & falls, waiting, next), next, falls);
        }
        pairs[..count].iter().copied().for_each(&pair);
    }
    minima[left] = own.under(waiting);
    left + 1
}
