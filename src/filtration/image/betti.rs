//! The shortcut for an image with two values and up to three axes, such as a segmentation: its bars are counted.
//!
//! Claim: each Betti number of the set that enters first is the number of bars of its dimension. Why: the whole
//! box is contractible, so every class of that set but one component dies with the second value, and nothing else
//! outlives its birth. The components give β₀. By Alexander duality the bounded components of the complement give
//! the last Betti number, and the Euler characteristic gives the one that is left.
//!
//! Pixels that are vertices touch along the axes, and those of the complement then at corners too. For top cells
//! it is the other way round.

use super::Task;
use super::grid::Grid;
use super::keys::{Key, KeyType, with_keys};
use crate::context::Context;
use crate::filtration::shortcuts::Found;
use crate::reduce::Forest;
use runtime::{Bits, RankedBits, Result, members};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed};

/// With more axes, more than one Betti number would be left to the Euler characteristic.
const MOST_AXES: usize = 3;
/// Runs of pixels are numbered in 32 bits.
const MOST_PLACES: usize = u32::MAX as usize;
/// Most images show a third value within so many pixels of the second.
const GLANCE: usize = 64;

pub fn suits(context: &Context<'_>, task: &Task) -> bool {
    let grid = &task.grid;
    let is_in_range = grid.pixel_count() >= context.tuning.large_segmentation && grid.padded_len() <= MOST_PLACES;
    (2..=MOST_AXES).contains(&grid.axes.len()) && !grid.is_periodic() && is_in_range
}

/// Gives nothing if the image has a third value, or a mask.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    let grid = &*task.grid;
    let selection = task.selection;
    let Some(Segmentation { keys, first_set }) = with_keys!(grid, |keys| segmentation(context, grid, keys))? else {
        return Ok(None);
    };
    context.phase(c"union_find")?;
    let mut betti = [0; MOST_AXES];
    betti[0] = components(context, grid, &first_set, grid.is_dual)?;
    if selection.top > 0 {
        if grid.axes.len() == 3 {
            // The padding joins all that touches the outside.
            let complement = Bits::from_words(context, first_set.len(), |word| !first_set.word(word))?;
            betti[2] = components(context, grid, &complement, !grid.is_dual)? - 1;
        }
        betti[1] = ((betti[0] + betti[2]) as isize - euler_characteristic(context, grid, &first_set)?) as usize;
    }

    context.phase(c"output")?;
    let [birth, death] = keys.map(|key| grid.value(key));
    let (has_essential, essential) = selection.judge(birth, death, false);
    let (has_finite, finite) = selection.judge(birth, death, true);
    let of_dimension = |dimension: usize| {
        let oldest = usize::from(dimension == 0);
        let essential_count = if has_essential { oldest } else { 0 };
        let finite_count = if has_finite { betti[dimension] - oldest } else { 0 };
        context.tabulate(essential_count + finite_count, |bar| if bar < essential_count { essential } else { finite })
    };
    let dimensions = 0..grid.axes.len().min(selection.top.saturating_add(1));
    Ok(Some(Found::bars(dimensions.map(of_dimension).collect::<Result<_>>()?)))
}

struct Segmentation {
    /// The key that enters first, and the other. They are the same in an image of one value.
    keys: [Key; 2],
    /// The places of the pixels that enter first.
    first_set: Bits,
}

fn segmentation<K: KeyType>(context: &Context<'_>, grid: &Grid, keys: &[K]) -> Result<Option<Segmentation>> {
    let Some([one, other]) = first_two_keys(context, grid, keys)? else { return Ok(None) };
    if !has_only(context, grid, keys, [one, other])? {
        return Ok(None);
    }
    let [first, last] = if (one < other) != grid.is_dual { [one, other] } else { [other, one] };
    let word = |word: usize| {
        let mut flags = [0; 64];
        flags.iter_mut().zip(&keys[64 * word..]).for_each(|(flag, &key)| *flag = u8::from(key == first));
        runtime::cpu::equal_bytes(&flags, 1)
    };
    let first_set = Bits::from_words(context, keys.len(), word)?;
    Ok(Some(Segmentation { keys: [first.into(), last.into()], first_set }))
}

/// The key of the first pixel and the first that differs, unless a glance shows a mask or a third key.
fn first_two_keys<K: KeyType>(context: &Context<'_>, grid: &Grid, keys: &[K]) -> Result<Option<[K; 2]>> {
    let absent = K::absent(grid.is_dual);
    let one = keys[grid.origin];
    if one == absent {
        return Ok(None);
    }
    let is_new = |key: K| key != one && key != absent;
    for (start, piece) in (0..).step_by(context.grain()).zip(keys.chunks(context.grain())) {
        if let Some(offset) = piece.iter().position(|&key| is_new(key)) {
            let other = piece[offset];
            let has_third = keys[start + offset..].iter().take(GLANCE).any(|&key| is_new(key) && key != other);
            return Ok((!has_third).then_some([one, other]));
        }
        context.poll()?;
    }
    Ok(Some([one, one]))
}

/// Whether every pixel has one of two keys.
fn has_only<K: KeyType>(context: &Context<'_>, grid: &Grid, keys: &[K], [one, other]: [K; 2]) -> Result<bool> {
    let absent = K::absent(grid.is_dual);
    let count = AtomicUsize::new(0);
    let has_third = AtomicBool::new(false);
    context.ranges(keys.len(), |range| {
        if !has_third.load(Relaxed) {
            let keys = &keys[range];
            let known = keys.iter().filter(|&&key| (key == one) | (key == other)).count();
            let missing = keys.iter().filter(|&&key| key == absent).count();
            count.fetch_add(known, Relaxed);
            has_third.fetch_or(known + missing < keys.len(), Relaxed);
        }
        Ok(())
    })?;
    // The count falls short for a mask, too.
    Ok(count.into_inner() == grid.pixel_count())
}

/// A word of a set, after each member has moved down by an offset.
#[inline]
fn shifted(set: &Bits, word: usize, offset: usize) -> u64 {
    let get = |word: usize| u128::from(set.words().get(word).map_or(0, |bits| bits.load(Relaxed)));
    let first = word + offset / 64;
    ((get(first + 1) << 64 | get(first)) >> (offset % 64)) as u64
}

/// The sum of a count over consecutive ranges of the words of a set, in parallel.
fn sum_over_words(context: &Context<'_>, set: &Bits, count: impl Fn(Range<usize>) -> isize + Sync) -> Result<isize> {
    let words = set.words().len();
    let size = context.grain() / 8;
    let counts = context.map(
        words.div_ceil(size),
        || Ok(()),
        #[inline(always)]
        |(), task| Ok(count(task * size..words.min((task + 1) * size))),
    )?;
    Ok(counts.into_iter().sum())
}

/// The alternating count of the cells. A cell is there if all pixels at its corners are, or for top cells if any is.
pub fn euler_characteristic(context: &Context<'_>, grid: &Grid, set: &Bits) -> Result<isize> {
    // A set of axes, with a bit for each, stands for the cell that extends up along those, and for its far corner.
    let axes = grid.axes.len();
    let offset = |span: usize| (0..axes).map(|axis| (span >> axis & 1) * grid.axes[axis].stride).sum();
    let offsets: [usize; 1 << MOST_AXES] = std::array::from_fn(offset);
    sum_over_words(
        context,
        set,
        #[inline(always)]
        |words| {
            let mut sum = 0;
            for word in words {
                // Each begins as its far corner, and takes in the other corners axis by axis.
                let mut cells = [0; 1 << MOST_AXES];
                (0..1 << axes).for_each(|span| cells[span] = shifted(set, word, offsets[span]));
                for axis in 0..axes {
                    for span in 0..1 << axes {
                        let near = cells[span & !(1 << axis)];
                        cells[span] = if grid.is_dual { cells[span] | near } else { cells[span] & near };
                    }
                }
                for (span, present) in cells[..1 << axes].iter().enumerate() {
                    let is_odd = grid.mirrored(span.count_ones() as usize) % 2 == 1;
                    sum += if is_odd { -1 } else { 1 } * present.count_ones() as isize;
                }
            }
            sum
        },
    )
}

/// Whether this call joined two trees of a forest that threads join without a lock.
#[inline]
fn join(parents: &[AtomicU32], mut runs: [u32; 2]) -> bool {
    loop {
        runs = runs.map(|run| Forest::plain(parents).find(run));
        let earlier = runs[0].min(runs[1]);
        let later = runs[0].max(runs[1]);
        if earlier == later {
            return false;
        }
        if parents[later as usize].compare_exchange(later, earlier, Relaxed, Relaxed).is_ok() {
            return true;
        }
    }
}

/// From a pixel to each that it touches in a later line.
fn later_neighbours(grid: &Grid, touch_at_corners: bool) -> Vec<usize> {
    let mut offsets = Vec::new();
    // To those that it touches along the faster axes, and to itself.
    let mut around = vec![0isize];
    for (number, axis) in grid.axes.iter().enumerate() {
        let stride = axis.stride as isize;
        if number > 0 {
            offsets.extend(around.iter().map(|near| (stride + near) as usize));
        }
        if touch_at_corners {
            around = [0, stride, -stride].iter().flat_map(|far| around.iter().map(move |near| far + near)).collect();
        }
    }
    offsets
}

/// The number of components of a set of places, by union-find on its runs along the fastest axis.
fn components(context: &Context<'_>, grid: &Grid, set: &Bits, touch_at_corners: bool) -> Result<usize> {
    let offsets = later_neighbours(grid, touch_at_corners);
    let run_starts = |word: usize| {
        let follow_a_member = set.word(word) << 1 | word.checked_sub(1).map_or(0, |before| set.word(before) >> 63);
        set.word(word) & !follow_a_member
    };
    let runs = RankedBits::new(context, &Bits::from_words(context, set.len(), run_starts)?)?;
    let run_at = |place: usize| runs.rank(place + 1) as u32 - 1;
    let parents = context.tabulate(runs.count(), |run| AtomicU32::new(run as u32))?;
    let joins = sum_over_words(
        context,
        set,
        #[inline(always)]
        |words| {
            let mut joins = 0;
            for word in words {
                for &offset in &offsets {
                    // Consecutive contacts are between the same two runs.
                    let contacts = set.word(word) & shifted(set, word, offset);
                    for place in members(0..64, 64, |_| contacts & !(contacts << 1)).map(|bit| 64 * word + bit) {
                        joins += isize::from(join(&parents, [run_at(place), run_at(place + offset)]));
                    }
                }
            }
            joins
        },
    )?;
    Ok(runs.count() - joins as usize)
}
