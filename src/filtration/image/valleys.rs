//! The pairs of an unbroken signal, from its minima and maxima, which alternate.
//!
//! Claim: a minimum and a maximum beside it are a pair if each is nearest to the other in time: the minimum's other maximum
//! is later, and the maximum's other minimum is earlier. Why: the Morse complex of the signal is a path, of which
//! they are an apparent pair (Bauer, *Ripser*, arXiv:1908.02518). Cancelling them leaves a shorter path with the other
//! pairs. For example, in 9 2 5 3 7 1 the minimum 3 and the maximum 5 cancel, which leaves 9 2 7 1.

use super::keys::Key;
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result, Ticker};
use std::hint::select_unpredictable;

/// A maximum that is later than any pixel, as at the ends of a signal. No pixel has this key.
pub const WALL: Key = Key::MAX;
/// So few valleys go straight to the stack.
const FEWEST_TO_CANCEL: usize = 4;
/// So many pairs are collected before they are reported.
const BATCH: usize = 64;

/// A minimum with the maximum to its left: their keys, which ascend with the sweep, and the caller's labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub struct Valley {
    pub maximum: Key,
    pub minimum: Key,
    pub maximum_label: u32,
    pub minimum_label: u32,
}

impl Valley {
    /// This minimum with the maximum of another valley.
    #[inline]
    fn with_maximum_of(self, other: Self) -> Self {
        Self { maximum: other.maximum, maximum_label: other.maximum_label, ..self }
    }
}

/// Which of two equal keys is the later: the one to the right, and in the dual the one to the left.
#[derive(Clone, Copy)]
pub struct Ties {
    pub is_dual: bool,
}

impl Ties {
    #[inline]
    fn is_left_later(self, left: Key, right: Key) -> bool {
        (left > right) | (self.is_dual & (left == right))
    }

    /// What becomes of the minimum of a valley, which is `later_than_previous` if it is known to be later than the
    /// minimum to its left.
    #[inline]
    fn fate(self, later_than_previous: bool, valley: Valley, next: Valley) -> Fate {
        let meets_right_first = self.is_left_later(valley.maximum, next.maximum);
        let later_than_next = self.is_left_later(valley.minimum, next.minimum);
        Fate {
            dies: select_unpredictable(meets_right_first, later_than_next, later_than_previous),
            pair: valley.with_maximum_of(select_unpredictable(meets_right_first, next, valley)),
            meets_right_first,
            later_than_next,
        }
    }
}

struct Fate {
    /// Whether the minimum and its nearest maximum are a pair.
    dies: bool,
    /// Those two.
    pair: Valley,
    /// Whether that maximum is the one of the next valley.
    meets_right_first: bool,
    later_than_next: bool,
}

/// Pairs what consecutive pieces of a signal have left undecided, and returns the oldest minimum. The first maximum
/// must be a [`WALL`].
pub fn decide_all<'a>(
    context: &Context<'_>,
    pieces: impl Iterator<Item = &'a [Valley]>,
    ties: Ties,
    report: impl Fn(Valley),
) -> Result<Valley> {
    let mut stack = Buf::new();
    let mut ticker = context.ticker();
    let mut add = |valleys: &[Valley]| {
        let stacked = stack.len();
        stack.extend_from_slice(valleys)?;
        decide(&mut stack, stacked, ties, &report, &mut ticker)?;
        context.poll()
    };
    pieces.flat_map(|piece| piece.chunks(context.grain())).try_for_each(&mut add)?;
    // Behind the first wall, the stack's maxima descend and its minima ascend. So before a wall at the end, each top in
    // turn dies with its own maximum.
    add(&[Valley { maximum: WALL, minimum: WALL, maximum_label: 0, minimum_label: 0 }])?;
    debug_assert_eq!(stack.len(), 2, "only the oldest minimum and the wall are left");
    Ok(stack[0])
}

/// Reports the pairs that some consecutive valleys decide among themselves, each as one valley, and leaves the others.
///
/// Those before `stacked` were left by an earlier call. They are a *stack*: no minimum of it but the last can be
/// cancelled.
#[inline]
pub fn decide(
    valleys: &mut Buf<Valley>,
    stacked: usize,
    ties: Ties,
    report: impl Fn(Valley),
    ticker: &mut Ticker<'_>,
) -> Result {
    let all = &mut **valleys;
    // In noise each pass takes half of the pairs, and the stack would mispredict a branch for each.
    let mut end = all.len();
    while end - stacked >= FEWEST_TO_CANCEL {
        let before = end - stacked;
        let after = cancel_neighbours(&mut all[stacked..end], ties, &report);
        end = stacked + after;
        let has_taken_a_quarter = 4 * after <= 3 * before;
        if !has_taken_a_quarter {
            break;
        }
    }
    let mut height = stacked;
    for k in stacked..end {
        let mut next = all[k];
        while height > 0 {
            let top = all[height - 1];
            let below = all[height.saturating_sub(2)];
            let later_than_below = (height > 1) & !ties.is_left_later(below.minimum, top.minimum);
            let fate = ties.fate(later_than_below, top, next);
            if !fate.dies {
                break;
            }
            report(fate.pair);
            // The maximum that is not in the pair now stands before the next minimum.
            next = next.with_maximum_of(select_unpredictable(fate.meets_right_first, top, next));
            height -= 1;
            ticker.tick(1)?;
        }
        all[height] = next;
        height += 1;
    }
    valleys.truncate(height);
    Ok(())
}

/// Cancels, without a branch, all the pairs that are neighbours now. Those are disjoint, so each minimum is judged by
/// the valleys as they were. Moves what is left to the front, and returns its length.
///
/// Invariant: the survivors and the minima from `current` on alternate with the maxima that are in no pair so far,
/// of which `spare` has the one before `current`.
#[inline]
fn cancel_neighbours(valleys: &mut [Valley], ties: Ties, report: impl Fn(Valley)) -> usize {
    let mut current = valleys[0];
    let mut spare = current;
    // What lies before the first minimum is not known.
    let mut later_than_previous = false;
    let mut survivors = 0;
    let mut pairs = [Valley::zeroed(); BATCH];
    for first in (1..valleys.len()).step_by(BATCH) {
        let mut pair_count = 0;
        for k in first..valleys.len().min(first + BATCH) {
            let next = valleys[k];
            let fate = ties.fate(later_than_previous, current, next);
            // Both are written, and one of them counts. The remainder only spares a check of the bounds.
            pairs[pair_count % BATCH] = fate.pair;
            pair_count += usize::from(fate.dies);
            valleys[survivors] = current.with_maximum_of(spare);
            survivors += usize::from(!fate.dies);

            let has_taken_next_maximum = fate.meets_right_first & fate.later_than_next;
            spare = select_unpredictable(has_taken_next_maximum, spare, next);
            later_than_previous = !fate.later_than_next;
            current = next;
        }
        pairs[..pair_count].iter().copied().for_each(&report);
    }
    valleys[survivors] = current.with_maximum_of(spare);
    survivors + 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    /// Valleys after a wall, labelled by their places, in which each maximum is above all minima.
    fn draw(rng: &mut fastrand::Rng) -> Vec<Valley> {
        let levels = [1, 3, 1000][rng.usize(..3)];
        let len = rng.u32(2..200);
        let valley = |place: u32| Valley {
            maximum: if place == 0 { WALL } else { rng.i64(levels..2 * levels) },
            minimum: rng.i64(0..levels),
            maximum_label: place,
            minimum_label: place,
        };
        (0..len).map(valley).collect()
    }

    fn time(ties: Ties, key: Key, label: u32) -> (Key, i64) {
        (key, if ties.is_dual { -i64::from(label) } else { label.into() })
    }

    #[test]
    fn one_pass_cancels_the_apparent_pairs_of_the_path() {
        for seed in 0..100 {
            let (mut valleys, ties) = (draw(&mut fastrand::Rng::with_seed(seed)), Ties { is_dual: seed % 2 == 1 });
            let given = valleys.clone();
            let low = |k: usize| time(ties, given[k].minimum, k as u32);
            let high = |k: usize| time(ties, given[k].maximum, k as u32);
            let killer = |k: usize| match high(k + 1) < high(k) {
                true => (low(k + 1) < low(k)).then_some(k + 1),
                false => (k > 0 && low(k - 1) < low(k)).then_some(k),
            };
            let pairs: Vec<_> = (0..given.len() - 1).filter_map(|k| Some((k, killer(k)?))).collect();
            let minima = (0..given.len()).filter(|&k| pairs.iter().all(|pair| pair.0 != k));
            let maxima = (0..given.len()).filter(|&k| pairs.iter().all(|pair| pair.1 != k));
            let valley = |(minimum, maximum): (usize, usize)| given[minimum].with_maximum_of(given[maximum]);

            let reported = RefCell::new(Vec::new());
            let len = cancel_neighbours(&mut valleys, ties, |pair| reported.borrow_mut().push(pair));
            assert_eq!(valleys[..len], Vec::from_iter(minima.zip(maxima).map(valley)), "seed {seed}");
            assert_eq!(reported.into_inner(), Vec::from_iter(pairs.iter().copied().map(valley)), "seed {seed}");
        }
    }

    #[test]
    fn pieces_give_the_pairs_of_the_elder_rule() {
        for seed in 0..100 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (valleys, ties) = (draw(rng), Ties { is_dual: seed % 2 == 1 });
            let mut maxima: Vec<_> = (1..valleys.len()).collect();
            maxima.sort_by_key(|&k| time(ties, valleys[k].maximum, k as u32));
            let mut roots: Vec<_> = (0..valleys.len()).collect();
            let mut expected = Vec::new();
            for maximum in maxima {
                let mut ends = [roots[maximum - 1], roots[maximum]];
                ends.sort_by_key(|&k| time(ties, valleys[k].minimum, k as u32));
                expected.push(valleys[ends[1]].with_maximum_of(valleys[maximum]));
                roots.iter_mut().filter(|root| **root == ends[1]).for_each(|root| *root = ends[0]);
            }

            let reported = RefCell::new(Vec::new());
            let pieces = valleys.chunks(rng.usize(1..80));
            let oldest = Context::run(&crate::Options::new(), 0, |context| {
                decide_all(context, pieces, ties, |pair| reported.borrow_mut().push(pair))
            });
            assert_eq!(oldest.unwrap().minimum_label as usize, roots[0], "seed {seed}");
            let mut reported = reported.into_inner();
            reported.sort();
            expected.sort();
            assert_eq!(reported, expected, "seed {seed}");
        }
    }
}
