//! The bars of an image with two values and up to three axes, such as a segmentation, by counting.
//!
//! Claim: each Betti number of the set that enters first is the number of bars of its dimension. Why: the whole
//! box is contractible, so every class of that set but one component dies with the second value, and nothing else
//! outlives its birth. The components give β₀. By Alexander duality the bounded components of the complement give
//! the last Betti number, and the Euler characteristic gives the one that is left.
//!
//! Pixels that are vertices touch along the axes, and those of the complement then at corners too. For top cells
//! it is the other way round.

use super::grid::{Grid, Keys};
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::reduce::Forest;
use runtime::{Bits, RankedBits, Result, members};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};

/// The keys that enter first and last, if the pixels have no others. Most images show a third at once.
fn two_keys<K: Copy + Ord + Into<i64> + Sync>(
    context: &Context<'_>,
    grid: &Grid,
    keys: &[K],
) -> Result<Option<[K; 2]>> {
    let mut present = keys[grid.origin..].iter().copied().filter(|&key| key.into() != grid.absent);
    let Some(one) = present.next() else { return Ok(None) };
    let other = present.clone().find(|&key| key != one).unwrap_or(one);
    if present.take(64).any(|key| key != one && key != other) {
        return Ok(None);
    }
    let (count, has_third) = (AtomicUsize::new(0), AtomicBool::new(false));
    context.ranges(keys.len(), |range| {
        let keys = if has_third.load(Relaxed) { &[] } else { &keys[range] };
        let known = keys.iter().filter(|&&key| (key == one) | (key == other)).count();
        let absent = keys.iter().filter(|&&key| key.into() == grid.absent).count();
        count.fetch_add(known, Relaxed);
        has_third.fetch_or(known + absent < keys.len(), Relaxed);
        Ok(())
    })?;
    // The count falls short for a mask, too.
    let is_whole = count.into_inner() == grid.pixel_count();
    Ok(is_whole.then_some(if (one < other) != grid.is_dual { [one, other] } else { [other, one] }))
}

/// The keys, and the places of the pixels that enter first.
fn first_set<K: Copy + Ord + Into<i64> + Sync>(
    context: &Context<'_>,
    grid: &Grid,
    keys: &[K],
) -> Result<Option<([i64; 2], Bits)>> {
    let Some([first, last]) = two_keys(context, grid, keys)? else { return Ok(None) };
    let word = |k: usize| {
        let mut flags = [0; 64];
        flags.iter_mut().zip(&keys[64 * k..]).for_each(|(flag, &key)| *flag = u8::from(key == first));
        runtime::cpu::equal_bytes(&flags, 1)
    };
    Ok(Some(([first.into(), last.into()], Bits::from_words(context, keys.len(), word)?)))
}

/// Word k of a set, after each member has moved down by a step.
#[inline]
fn shifted(set: &Bits, k: usize, step: usize) -> u64 {
    let word = |k: usize| set.words().get(k).map_or(0, |word| word.load(Relaxed));
    ((u128::from(word(k + step / 64 + 1)) << 64 | u128::from(word(k + step / 64))) >> (step % 64)) as u64
}

/// The alternating count of the cells. A cell is there if all pixels at its corners are, or for top cells if any is.
fn euler_characteristic(context: &Context<'_>, grid: &Grid, set: &Bits) -> Result<isize> {
    let (axes, words, size) = (grid.axes.len(), set.words().len(), context.grain() / 8);
    let step = |corner: usize| (0..axes).map(|axis| (corner >> axis & 1) * grid.axes[axis].stride).sum();
    let steps: [usize; 8] = std::array::from_fn(step);
    let sum = |(): &mut (), task: usize| {
        let mut sum = 0;
        for k in task * size..words.min((task + 1) * size) {
            let mut cells = [0; 8];
            (0..1 << axes).for_each(|corner| cells[corner] = shifted(set, k, steps[corner]));
            for (bit, span) in (0..axes).flat_map(|axis| (0..1 << axes).map(move |span| (1 << axis, span))) {
                let (own, less) = (cells[span], cells[span & !bit]);
                cells[span] = if grid.is_dual { own | less } else { own & less };
            }
            for (span, cells) in cells.iter().enumerate() {
                let is_odd = grid.mirrored((span.count_ones() as usize).min(axes)) % 2 == 1;
                sum += if is_odd { -1 } else { 1 } * cells.count_ones() as isize;
            }
        }
        Ok(sum)
    };
    Ok(context.map(words.div_ceil(size), || Ok(()), sum)?.into_iter().sum())
}

/// Whether this call joined two trees of a forest that threads join without a lock.
#[inline]
fn join(parents: &[AtomicU32], mut runs: [u32; 2]) -> bool {
    loop {
        runs = runs.map(|run| Forest::plain(parents).find(run));
        let (early, late) = (runs[0].min(runs[1]), runs[0].max(runs[1]));
        if early == late || parents[late as usize].compare_exchange(late, early, Relaxed, Relaxed).is_ok() {
            return early != late;
        }
    }
}

/// The number of components of a set of places, by union-find on its runs along the fastest axis.
fn components(context: &Context<'_>, grid: &Grid, set: &Bits, has_corners: bool) -> Result<usize> {
    let (mut around, mut steps) = (vec![0, 1, usize::MAX], Vec::new());
    for stride in grid.axes[1..].iter().map(|axis| axis.stride) {
        steps.extend(around.iter().take(if has_corners { around.len() } else { 1 }).map(|it| it.wrapping_add(stride)));
        around = [0, stride, stride.wrapping_neg()]
            .iter()
            .flat_map(|far| around.iter().map(|it| it.wrapping_add(*far)))
            .collect();
    }
    let starts = |k: usize| set.word(k) & !(set.word(k) << 1 | k.checked_sub(1).map_or(0, |k| set.word(k) >> 63));
    let runs = RankedBits::new(context, &Bits::from_words(context, set.len(), starts)?)?;
    let parents = context.tabulate(runs.count(), |run| AtomicU32::new(run as u32))?;
    let (words, size) = (set.words().len(), context.grain() / 8);
    let count_joins = |(): &mut (), task: usize| {
        let mut joins = 0;
        for (k, &step) in (task * size..words.min((task + 1) * size)).flat_map(|k| steps.iter().map(move |it| (k, it)))
        {
            let contacts = set.word(k) & shifted(set, k, step);
            for place in members(0..64, 64, |_| contacts & !(contacts << 1)).map(|bit| 64 * k + bit) {
                joins += usize::from(join(&parents, [place, place + step].map(|at| runs.rank(at + 1) as u32 - 1)));
            }
        }
        Ok(joins)
    };
    Ok(runs.count() - context.map(words.div_ceil(size), || Ok(()), count_joins)?.into_iter().sum::<usize>())
}

/// The bars, if the image is of this kind, and has no mask or periodic axis.
pub fn bars(context: &Context<'_>, grid: &Grid, selection: Selection) -> Result<Option<Bars>> {
    let (axes, is_large) = (grid.axes.len(), grid.pixel_count() >= context.grain());
    if !(2..=3).contains(&axes) || !is_large || grid.is_periodic() || grid.padded_len() > u32::MAX as usize {
        return Ok(None);
    }
    let found = match &grid.keys {
        Keys::Short(keys) => first_set(context, grid, keys),
        Keys::Middle(keys) => first_set(context, grid, keys),
        Keys::Long(keys) => first_set(context, grid, keys),
    };
    let Some((keys, set)) = found? else { return Ok(None) };
    context.phase(c"union_find")?;
    context.note(|statistics| statistics.remark = Some(["image", "two values: counted by Betti numbers"]));
    let mut betti = [components(context, grid, &set, grid.is_dual)?, 0, 0];
    if selection.top > 0 {
        if axes == 3 {
            // The padding joins all that touches the outside.
            let complement = Bits::from_words(context, set.len(), |k| !set.word(k))?;
            betti[2] = components(context, grid, &complement, !grid.is_dual)? - 1;
        }
        betti[1] = ((betti[0] + betti[2]) as isize - euler_characteristic(context, grid, &set)?) as usize;
    }

    context.phase(c"output")?;
    let [birth, death] = keys.map(|key| grid.value(key));
    let [(has_oldest, oldest), (has_others, other)] = [false, true].map(|dies| selection.judge(birth, death, dies));
    let of_dimension = |d: usize| {
        let (essential, others) = (usize::from(d == 0 && has_oldest), betti[d] - usize::from(d == 0));
        context.tabulate(essential + usize::from(has_others) * others, |k| if k < essential { oldest } else { other })
    };
    (0..axes.min(selection.top.saturating_add(1))).map(of_dimension).collect::<Result<_>>().map(Some)
}
