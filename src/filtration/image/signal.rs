//! The bars of a long unbroken signal, with no list of its critical cells: fresh memory is most of
//! what such a call costs.
//!
//! One scan counts the minima by ranges of their keys. A second gives each its slot among the bars
//! of its range and pairs them. Then each range is sorted in the cache.

use super::extrema::{Minimum, decide, decide_all};
use super::grid::{Grid, Keys};
use crate::context::Context;
use crate::filtration::bars::Selection;
use crate::filtration::sort_key;
use crate::matrix::MAX_CELLS;
use bytemuck::Zeroable;
use runtime::{Buf, Lane, Pieces, Result, Shared, argsort, bucket_bounds, kernel, try_vec};
use std::ops::Range;

/// Whether a grid is a signal that is served here.
fn is_long(context: &Context<'_>, grid: &Grid) -> bool {
    grid.axes.len() == 1 && !grid.is_periodic() && grid.pixel_count() >= 8 * context.grain()
}

/// The keys of a grid, which `fill(first place, keys)` sets piece by piece. For a long signal also [`Grid::falls`],
/// which is found while each piece is in the cache: a smooth signal is then never read again as a whole.
pub fn keys_and_falls<K: Lane + Zeroable, S>(
    context: &Context<'_>,
    grid: &Grid,
    scratch: impl Fn() -> Result<S> + Sync,
    fill: impl Fn(&mut S, usize, &mut [K]) -> Result + Sync,
) -> Result<(Buf<K>, Buf<u64>)> {
    let (len, step) = (grid.padded_len(), 2 * context.grain());
    let (mut keys, mut falls) =
        (context.zeroed(len)?, Buf::zeroed(if is_long(context, grid) { len.div_ceil(64) } else { 0 })?);
    let (has_falls, shared) = (!falls.is_empty(), Shared::new(&mut falls));
    let size = (4 * step).next_multiple_of(64);
    let work = |(scratch, words): &mut (S, Buf<u64>), offset: usize, keys: &mut [K]| {
        for start in (0..keys.len()).step_by(step) {
            let (end, first) = (keys.len().min(start + step), start.saturating_sub(64));
            fill(scratch, offset + start, &mut keys[start..end])?;
            if has_falls {
                words.resize_stale((end - 1 - first) / 64)?;
                K::less(&keys[first + 1..], &keys[first..], words, context.tuning.vector_bits);
                ((offset + first) / 64..).zip(&**words).for_each(|(k, &word)| shared.set(k, word));
            }
        }
        Ok(())
    };
    context.chunks_with(&mut keys, size, || Ok((scratch()?, Buf::new())), work)?;
    // The last word of each thread's share needs a key of the next.
    for last in (size..len).step_by(size).chain([len]).map(|end| (end - 1) / 64).filter(|_| has_falls) {
        falls[last] =
            keys[64 * last..].windows(2).take(64).rfold(0, |word, two| word << 1 | u64::from(two[1] < two[0]));
    }
    Ok((keys, falls))
}

/// The extrema of a signal, with keys that ascend with the sweep.
struct Extrema<'a> {
    grid: &'a Grid,
    flip: i64,
    /// The least key of each range but the first.
    floors: Buf<i64>,
}

impl Extrema<'_> {
    /// Appends the keys of the minima, or else the maxima, at the places of some words.
    fn list(&self, words: &Range<usize>, are_minima: bool, found: &mut Buf<i64>) -> Result {
        match &self.grid.keys {
            Keys::Short(keys) => self.list_among(keys, words, are_minima, found),
            Keys::Middle(keys) => self.list_among(keys, words, are_minima, found),
            Keys::Long(keys) => self.list_among(keys, words, are_minima, found),
        }
    }

    fn list_among<K: Copy + Into<i64>>(
        &self,
        keys: &[K],
        words: &Range<usize>,
        are_minima: bool,
        found: &mut Buf<i64>,
    ) -> Result {
        kernel!({
            let (falls, absent, flip, mut len) = (&*self.grid.falls, self.grid.absent, self.flip, found.len());
            found.append_stale(32 * words.len())?;
            let places = &mut **found;
            for k in words.clone() {
                let (before, after) = (falls[k] << 1 | k.checked_sub(1).map_or(0, |k| falls[k] >> 63), falls[k]);
                let mut word = if are_minima != self.grid.is_dual { before & !after } else { !before & after };
                while word != 0 {
                    let key = keys[64 * k + word.trailing_zeros() as usize].into();
                    (places[len], len, word) = (key ^ flip, len + usize::from(key != absent), word & (word - 1));
                }
            }
            found.truncate(len);
            Ok(())
        })
    }

    #[inline]
    fn range_of(&self, key: i64) -> usize {
        self.floors.partition_point(|&floor| floor <= key)
    }
}

/// What the first scan finds in one share.
#[derive(Default)]
struct Census {
    by_range: Buf<usize>,
    minima: usize,
    maxima: usize,
    last_maximum: Option<i64>,
}

/// The bars in the order of their births, unless a mask breaks the signal.
pub fn bars(context: &Context<'_>, grid: &Grid, selection: Selection) -> Result<Option<Buf<[f64; 2]>>> {
    context.phase(c"apparent")?;
    let (len, flip) = (grid.pixel_count(), -i64::from(grid.is_dual));
    let ranges = (len / (4 * context.grain())).clamp(1, 1 << 10);
    let mut sample =
        Buf::try_collect((0..16 * ranges).map(|k| grid.key(grid.origin + k * len / (16 * ranges)) ^ flip))?;
    sample.sort_unstable();
    let floors = Buf::try_collect(sample.iter().copied().step_by(16).skip(1))?;
    let (extrema, words) = (Extrema { grid, flip, floors }, grid.falls.len());
    let size = words.div_ceil(16 * context.threads()).min(context.grain());
    let stretches = |share: usize| {
        let (end, step) = (words.min((share + 1) * size), context.grain() / 64);
        (share * size..end).step_by(step).map(move |first| first..end.min(first + step))
    };
    let shares = context.map(
        words.div_ceil(size),
        || Ok(Buf::new()),
        |keys, k| {
            let mut census = Census { by_range: Buf::zeroed(ranges)?, ..Census::default() };
            for words in stretches(k) {
                keys.clear();
                extrema.list(&words, true, keys)?;
                keys.iter().for_each(|&key| census.by_range[extrema.range_of(key)] += 1);
                census.minima += keys.len();
                keys.clear();
                extrema.list(&words, false, keys)?;
                census.maxima += keys.len();
                census.last_maximum = keys.last().copied().or(census.last_maximum);
            }
            Ok(census)
        },
    )?;
    let total = |count: fn(&Census) -> usize| shares.iter().map(count).sum::<usize>();
    let count = total(|share| share.minima);
    // Each piece of a masked signal has one minimum more than it has maxima.
    if count != total(|share| share.maxima) + 1 || count > MAX_CELLS {
        return Ok(None);
    }

    context.phase(c"union_find")?;
    let mut slots = Buf::try_collect(shares.iter().flat_map(|share| share.by_range.iter().copied()))?;
    let bounds = bucket_bounds(&mut slots, ranges)?;
    let mut bars = context.zeroed::<[f64; 2]>(count)?;
    let (shared, value) = (Shared::new(&mut bars), |key: i64| grid.value(key ^ flip));
    let pair = |two: Minimum| shared.set(two.labels[1] as usize, [value(two.low), value(two.high)]);
    // The maximum that waits for a minimum as each share begins; at the very start, a wall.
    let (mut last, mut surplus) = (i64::MAX, 1);
    let waiting = try_vec(shares.iter().map(|share| {
        let waiting = (surplus == 1).then_some(last);
        (last, surplus) = (share.last_maximum.unwrap_or(last), surplus + share.maxima - share.minima);
        waiting
    }))?;
    let walk = |(minima, maxima, stack): &mut (Buf<i64>, Buf<i64>, Buf<Minimum>), k: usize| {
        // The maxima are those that have no minimum to their right yet.
        let (mut slots, mut waiting) = (Buf::copy_of(&slots[k * ranges..][..ranges])?, waiting[k]);
        stack.clear();
        kernel!({
            for words in stretches(k) {
                minima.clear();
                maxima.clear();
                maxima.extend_from_slice(waiting.as_slice())?;
                extrema.list(&words, false, maxima).and_then(|()| extrema.list(&words, true, minima))?;
                let known = stack.len();
                for (minimum, (&low, &high)) in
                    stack.append_stale(minima.len())?.iter_mut().zip(minima.iter().zip(&**maxima))
                {
                    let slot = &mut slots[extrema.range_of(low)];
                    *minimum = Minimum { high, low, labels: [0, std::mem::replace(slot, *slot + 1) as u32] };
                }
                waiting = maxima.get(minima.len()).copied();
                let left = decide(stack, known, grid.is_dual, pair);
                stack.truncate(left);
            }
            Buf::copy_of(stack)
        })
    };
    let stacks = context.map(shares.len(), || Ok(Default::default()), walk)?;
    let oldest = decide_all(context, stacks.iter().map(|stack| &**stack), grid.is_dual, pair)?;
    shared.set(oldest.labels[1] as usize, [value(oldest.low), f64::NAN]);
    select(context, bars, &bounds, grid.is_dual, selection).map(Some)
}

/// Sorts each range and keeps its bars. A death that is NaN stands for none.
fn select(
    context: &Context<'_>,
    mut bars: Buf<[f64; 2]>,
    bounds: &[usize],
    is_dual: bool,
    selection: Selection,
) -> Result<Buf<[f64; 2]>> {
    context.phase(c"sort")?;
    let pieces = Pieces::new(&mut bars, bounds.iter().copied())?;
    let sort = |given: &mut Buf<[f64; 2]>, range: usize| {
        let (own, mut kept) = (pieces.take(range), 0);
        given.clear();
        given.extend_from_slice(own)?;
        // Of two equal minima the one to the right is the later, and in the dual the earlier.
        if is_dual {
            given.reverse();
        }
        let order = context.alone(|alone| argsort(alone, given.len(), |k| sort_key(selection.sign * given[k][0])))?;
        for [birth, death] in order.iter().map(|&k| given[k as usize]) {
            let (is_kept, bar) = selection.judge(birth, death, !death.is_nan());
            (own[kept], kept) = (bar, kept + usize::from(is_kept));
        }
        Ok(kept)
    };
    let mut len = 0;
    for (&start, kept) in bounds.iter().zip(context.map(bounds.len() - 1, || Ok(Buf::new()), sort)?) {
        if start > len {
            bars.copy_within(start..start + kept, len);
        }
        len += kept;
    }
    bars.truncate(len);
    Ok(bars)
}
