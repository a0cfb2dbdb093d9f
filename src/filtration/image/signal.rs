//! The shortcut for the bars of a long unbroken signal, with no list of its critical cells: fresh memory is most of
//! what such a call costs.
//!
//! One scan counts the minima by *ranges* of their births. A second gives each its slot among the bars of its range,
//! and pairs them as [valleys](super::valleys). Then each range is sorted in the cache.

use super::Task;
use super::grid::Grid;
use super::keys::{Key, with_keys};
use super::valleys::{Ties, Valley, WALL, decide, decide_all};
use crate::context::Context;
use crate::filtration::bars::Selection;
use crate::filtration::shortcuts::Found;
use crate::filtration::sort_key;
use crate::matrix::MAX_CELLS;
use runtime::{Buf, Pieces, Result, Shared, Ticker, argsort, bucket_bounds, kernel, try_vec};
use std::ops::Range;

/// A range has the pixels of about so many tasks, unless there would be more than so many ranges.
const GRAINS_PER_RANGE: usize = 4;
const MOST_RANGES: usize = 1 << 10;
const SAMPLES_PER_RANGE: usize = 16;
const SHARES_PER_THREAD: usize = 16;
/// The death of the oldest class, until the bars are selected.
const NO_DEATH: f64 = f64::NAN;

/// Whether a grid gets the [falls](Grid::falls) that are needed here.
pub fn is_long(context: &Context<'_>, grid: &Grid) -> bool {
    grid.is_signal() && grid.pixel_count() >= context.tuning.long_signal
}

pub fn suits(_: &Context<'_>, task: &Task) -> bool {
    !task.grid.falls.is_empty()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extremum {
    Minimum,
    Maximum,
}

/// A signal in consecutive *shares*, each of which one thread scans. Keys ascend with the sweep here.
struct Signal<'a> {
    grid: &'a Grid,
    /// The words of the falls in a share, and in one step of its scan.
    share_words: usize,
    step_words: usize,
    /// Where each range but the first begins: a key, and among equal keys the [turn](Self::turn) of a share. So even a
    /// signal of two values has even ranges.
    floors: Buf<(Key, usize)>,
}

/// The least key of each range but the first, for the minima of one share.
struct Floors(Buf<Key>);

impl Floors {
    #[inline]
    fn range_of(&self, key: Key) -> usize {
        self.0.partition_point(|&floor| floor <= key)
    }
}

/// What the first scan finds in one share.
#[derive(Default)]
struct Census {
    minima_by_range: Buf<usize>,
    minima: usize,
    maxima: usize,
    last_maximum: Option<Key>,
}

/// What a thread keeps from one share to the next.
#[derive(Default)]
struct Scratch {
    minima: Buf<Key>,
    maxima: Buf<Key>,
    stack: Buf<Valley>,
}

impl<'a> Signal<'a> {
    fn new(context: &Context<'_>, grid: &'a Grid) -> Result<Self> {
        let share_words = grid.falls.len().div_ceil(SHARES_PER_THREAD * context.threads()).min(context.grain());
        let mut signal = Self { grid, share_words, step_words: context.grain() / 64, floors: Buf::new() };
        let len = grid.pixel_count();
        let samples = SAMPLES_PER_RANGE * (len / (GRAINS_PER_RANGE * context.grain())).clamp(1, MOST_RANGES);
        let places = (0..samples).map(|sample| grid.origin + sample * len / samples);
        let birth = |place| (grid.in_sweep(grid.key(place)), signal.turn(place / 64 / share_words));
        let mut sample = Buf::try_collect(places.map(birth))?;
        sample.sort_unstable();
        signal.floors = Buf::try_collect(sample.iter().copied().step_by(SAMPLES_PER_RANGE).skip(1))?;
        Ok(signal)
    }

    fn range_count(&self) -> usize {
        self.floors.len() + 1
    }

    fn share_count(&self) -> usize {
        self.grid.falls.len().div_ceil(self.share_words)
    }

    /// Equal minima are born from left to right, and in the dual from right to left.
    fn turn(&self, share: usize) -> usize {
        if self.grid.is_dual { self.share_count() - 1 - share } else { share }
    }

    fn floors(&self, share: usize) -> Result<Floors> {
        let least_key = |&(key, turn): &(Key, usize)| key.saturating_add(Key::from(self.turn(share) < turn));
        Buf::try_collect(self.floors.iter().map(least_key)).map(Floors)
    }

    /// The words of each step of a share.
    fn steps(&self, share: usize) -> impl Iterator<Item = Range<usize>> {
        let end = self.grid.falls.len().min((share + 1) * self.share_words);
        (share * self.share_words..end)
            .step_by(self.step_words)
            .map(move |first| first..end.min(first + self.step_words))
    }

    /// Appends the keys of the minima or the maxima at the places of some words.
    fn list(&self, words: &Range<usize>, wanted: Extremum, found: &mut Buf<Key>) -> Result {
        with_keys!(self.grid, |keys| self.list_among(keys, words, wanted, found))
    }

    fn list_among<K: Copy + Into<Key>>(
        &self,
        keys: &[K],
        words: &Range<usize>,
        wanted: Extremum,
        found: &mut Buf<Key>,
    ) -> Result {
        kernel!({
            let falls = &*self.grid.falls;
            let absent = self.grid.absent;
            // Keeps the loop from reading the grid again.
            let flip = self.grid.in_sweep(0);
            let wants_dips = (wanted == Extremum::Minimum) != self.grid.is_dual;
            let mut len = found.len();
            // No two extrema of a kind are neighbours.
            found.append_stale(32 * words.len())?;
            let slots = &mut **found;
            for word in words.clone() {
                let falls_from = falls[word];
                let falls_to = falls_from << 1 | word.checked_sub(1).map_or(0, |before| falls[before] >> 63);
                let mut extrema = if wants_dips { falls_to & !falls_from } else { !falls_to & falls_from };
                while extrema != 0 {
                    let key: Key = keys[64 * word + extrema.trailing_zeros() as usize].into();
                    slots[len] = key ^ flip;
                    len += usize::from(key != absent);
                    extrema &= extrema - 1;
                }
            }
            found.truncate(len);
            Ok(())
        })
    }

    /// The first scan of a share.
    #[inline]
    fn count(&self, share: usize, keys: &mut Buf<Key>) -> Result<Census> {
        let floors = self.floors(share)?;
        let mut census = Census { minima_by_range: Buf::zeroed(self.range_count())?, ..Census::default() };
        for words in self.steps(share) {
            keys.clear();
            self.list(&words, Extremum::Minimum, keys)?;
            keys.iter().for_each(|&key| census.minima_by_range[floors.range_of(key)] += 1);
            census.minima += keys.len();
            keys.clear();
            self.list(&words, Extremum::Maximum, keys)?;
            census.maxima += keys.len();
            census.last_maximum = keys.last().copied().or(census.last_maximum);
        }
        Ok(census)
    }

    /// The second scan of a share, which returns the valleys that it leaves undecided. Each minimum is labelled with
    /// the next of the `slots` of its range. `spare` is a maximum before the share that has no minimum after it yet.
    #[inline]
    fn pair(
        &self,
        share: usize,
        slots: &[usize],
        mut spare: Option<Key>,
        report: impl Fn(Valley),
        Scratch { minima, maxima, stack }: &mut Scratch,
        ticker: &mut Ticker<'_>,
    ) -> Result<Buf<Valley>> {
        let floors = self.floors(share)?;
        let mut slots = Buf::copy_of(slots)?;
        stack.clear();
        kernel!({
            for words in self.steps(share) {
                maxima.clear();
                maxima.extend_from_slice(spare.as_slice())?;
                self.list(&words, Extremum::Maximum, maxima)?;
                minima.clear();
                self.list(&words, Extremum::Minimum, minima)?;
                debug_assert!(maxima.len().wrapping_sub(minima.len()) <= 1, "minima and maxima alternate");
                spare = maxima.get(minima.len()).copied();

                let stacked = stack.len();
                let extrema = minima.iter().zip(&**maxima);
                for (valley, (&minimum, &maximum)) in stack.append_stale(minima.len())?.iter_mut().zip(extrema) {
                    let slot = &mut slots[floors.range_of(minimum)];
                    *valley = Valley { maximum, minimum, maximum_label: 0, minimum_label: *slot as u32 };
                    *slot += 1;
                }
                decide(stack, stacked, Ties { is_dual: self.grid.is_dual }, &report, ticker)?;
            }
            Buf::copy_of(stack)
        })
    }
}

/// For each share, the maximum before it that has no minimum after it yet. At the very start that is a wall.
fn spare_maxima(shares: &[Census]) -> Result<Vec<Option<Key>>> {
    let mut last_maximum = WALL;
    let mut surplus = 1;
    try_vec(shares.iter().map(|share| {
        let spare = (surplus == 1).then_some(last_maximum);
        last_maximum = share.last_maximum.unwrap_or(last_maximum);
        surplus = surplus + share.maxima - share.minima;
        spare
    }))
}

/// Gives nothing if a mask breaks the signal.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    context.phase(c"apparent")?;
    let grid = &*task.grid;
    let signal = Signal::new(context, grid)?;
    let shares = context.map(signal.share_count(), || Ok(Buf::new()), |keys, share| signal.count(share, keys))?;
    let minima: usize = shares.iter().map(|share| share.minima).sum();
    let maxima: usize = shares.iter().map(|share| share.maxima).sum();
    // Each piece of a masked signal has one minimum more than it has maxima.
    if minima != maxima + 1 || minima > MAX_CELLS {
        return Ok(None);
    }

    context.phase(c"union_find")?;
    let ranges = signal.range_count();
    let mut slots = Buf::with_capacity(shares.len() * ranges)?;
    shares.iter().try_for_each(|share| slots.extend_from_slice(&share.minima_by_range))?;
    let bounds = bucket_bounds(&mut slots, ranges)?;
    let mut bars = context.zeroed::<[f64; 2]>(minima)?;
    let shared = Shared::new(&mut bars);
    let value = |key: Key| grid.value(grid.in_sweep(key));
    let report = |pair: Valley| shared.set(pair.minimum_label as usize, [value(pair.minimum), value(pair.maximum)]);
    let spares = spare_maxima(&shares)?;
    let undecided = context.map(
        shares.len(),
        || Ok((Scratch::default(), context.ticker())),
        |(scratch, ticker), share| {
            signal.pair(share, &slots[share * ranges..][..ranges], spares[share], report, scratch, ticker)
        },
    )?;
    let oldest = decide_all(context, undecided.iter().map(|stack| &**stack), Ties { is_dual: grid.is_dual }, report)?;
    shared.set(oldest.minimum_label as usize, [value(oldest.minimum), NO_DEATH]);
    Ok(Some(Found::bars(vec![select(context, bars, &bounds, grid.is_dual, task.selection)?])))
}

/// Sorts each range by birth, and keeps the selected bars. Each range has its minima from left to right.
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
        let piece = pieces.take(range);
        given.clear();
        given.extend_from_slice(piece)?;
        if is_dual {
            given.reverse();
        }
        let order = context.alone(|alone| argsort(alone, given.len(), |k| sort_key(selection.sign * given[k][0])))?;
        let mut kept = 0;
        for [birth, death] in order.iter().map(|&k| given[k as usize]) {
            let (is_kept, bar) = selection.judge(birth, death, !death.is_nan());
            piece[kept] = bar;
            kept += usize::from(is_kept);
        }
        Ok(kept)
    };
    let counts = context.map(bounds.len() - 1, || Ok(Buf::new()), sort)?;
    let mut len = 0;
    for (&start, kept) in bounds.iter().zip(counts) {
        if start > len {
            bars.copy_within(start..start + kept, len);
            context.poll()?;
        }
        len += kept;
    }
    bars.truncate(len);
    Ok(bars)
}

/// Each range is sorted in one piece, between two chances to cancel.
#[test]
fn a_signal_of_two_values_has_even_ranges() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let pixels: Vec<_> = (0..1 << 15).map(|_| rng.u8(..2)).collect();
    let mut options = crate::Options { resources: runtime::faults::eager(1), ..crate::Options::new() };
    options.tuning.long_signal = 0;
    for is_dual in [false, true] {
        let longest = Context::run(&options, 0, |context| {
            let grid = super::Image::new(&pixels, &[pixels.len()]).top_cells(is_dual).grid(context)?;
            let signal = Signal::new(context, &grid)?;
            let mut sizes = vec![0; signal.range_count()];
            for share in 0..signal.share_count() {
                let census = signal.count(share, &mut Buf::new())?;
                sizes.iter_mut().zip(&*census.minima_by_range).for_each(|(size, count)| *size += count);
            }
            Ok(sizes.into_iter().max())
        });
        // A quarter of the pixels are minima, and there are 16 shares.
        assert!(longest.unwrap().unwrap() <= pixels.len() / 4 / 8);
    }
}
