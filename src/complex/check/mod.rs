//! Whether a matrix is a filtered chain complex, which clearing and compression rely on.
//!
//! The first pass tests each column's last face: it must come before the cell and have one
//! dimension less. The second tests ∂∂ = 0, and the dimensions of all faces, with one look-up per
//! entry and no product. Each cell has a pseudo-random word, seeded afresh in every call. Its
//! fingerprint is the sum of its faces' words, plus its own word times its dimension. So the
//! fingerprints of a d-cell's faces must add up to d − 1 times the sum of their words.
//!
//! The dimensions are left to the second pass, if there is one; [`explain`] then names the fault.
//!
//! A correct matrix always passes. A column that fails is multiplied out before it is reported, and
//! a wrong one escapes with a chance of about 2⁻³⁰.
//!
//! For odd p those sums are taken over the integers, which is quickest. Where that proves nothing, as
//! a coefficient is not ±1 or a sum is not zero, two more passes decide with [`Words`] modulo p.
//!
//! Where columns are short, both passes take running sums over a tile's entries and subtract at the
//! column ends, so that no branch depends on the length of a column. A [`local`] tile has both passes at once.

mod local;

use super::{Block, Outline, Source, Tile, View, Whole, Words};
use crate::column::{Field, boundary_of};
use crate::context::Context;
use runtime::wide_kernel;
use runtime::{Bits, Buf, Error, ErrorKind, Result, cpu, error, kernel};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Runs the first pass, and the second too if `full`. [`explain`] names the fault behind a refusal.
pub fn check<F: Field>(context: &Context<'_>, field: F, view: View<'_>, full: bool) -> Result {
    passes(context, field, view, full, !full)
}

fn passes<F: Field>(context: &Context<'_>, field: F, view: View<'_>, full: bool, is_thorough: bool) -> Result {
    context.phase(c"check")?;
    let table = context.zeroed(if full { view.len() } else { 0 })?;
    let checker = Checker { is_thorough, ..Checker::new(field, view, full.then_some(&*table))? };
    checker.pass(context, |range, tile, places, scratch| {
        checker.first_pass(range, tile, tile.outline(places)?, scratch)
    })?;
    checker.second_pass(context)
}

pub struct Checker<'a, F: Field> {
    field: F,
    view: View<'a>,
    /// A place for each cell's fingerprint, if the second pass is wanted.
    fingerprints: Option<&'a [F::AtomicEntry]>,
    seed: u64,
    /// Whether the first pass looks up the dimensions of last faces even where the second will test them.
    is_thorough: bool,
    /// Whether the sums over the integers have failed to decide.
    is_undecided: AtomicBool,
    has_long_columns: AtomicBool,
    /// For each 64 columns, whether a tile begins there that has had both passes.
    finished: Bits,
}

#[derive(Default)]
pub struct Scratch {
    running: Buf<u32>,
    sums: Buf<u32>,
    words: Buf<u32>,
}

impl Scratch {
    /// Turns the running sums over a tile's entries into the sum of each column.
    #[inline]
    fn split<F: Field>(&mut self, tile: Tile<'_, F>) -> Result {
        self.sums.resize_stale(tile.starts.len() - 1)?;
        let (running, mut before) = (&*self.running, 0);
        for (sum, &end) in self.sums.iter_mut().zip(&tile.starts[1..]) {
            (*sum, before) = (subtract::<F>(running[end], before), running[end]);
        }
        Ok(())
    }
}

impl<'a, F: Field> Checker<'a, F> {
    pub fn new(field: F, view: View<'a>, fingerprints: Option<&'a [F::AtomicEntry]>) -> Result<Self> {
        let seed = RandomState::new().hash_one(view.len());
        Ok(Self {
            field,
            view,
            fingerprints,
            seed,
            is_thorough: fingerprints.is_none(),
            is_undecided: AtomicBool::new(false),
            has_long_columns: AtomicBool::new(false),
            finished: Bits::new(view.len().div_ceil(64))?,
        })
    }

    #[inline]
    fn pass(
        &self,
        context: &Context<'_>,
        visit: impl Fn(Range<usize>, Tile<'_, F>, &mut Buf<u32>, &mut Scratch) -> Result + Sync,
    ) -> Result {
        let source = Whole {
            field: self.field,
            store: &self.view.matrix.store,
            columns: self.view.len(),
            rows: self.view.len(),
        };
        let tiling = source.tiling(context);
        context.tasks(
            tiling.count(),
            || Ok((Block::default(), Buf::new(), Scratch::default())),
            |(block, places, scratch), index| {
                let range = tiling.tile(index);
                if self.finished.contains(range.start / 64) {
                    return Ok(());
                }
                visit(range.clone(), source.tile(range, block)?, places, scratch)
            },
        )
    }

    #[inline]
    fn word(&self, cell: usize) -> u32 {
        let word = (cell as u32 ^ self.seed as u32).wrapping_mul(0x9E37_79B1);
        let word = (word ^ word >> 15).wrapping_add((self.seed >> 32) as u32).wrapping_mul(0x85EB_CA6B);
        let word = (word ^ word >> 13).wrapping_mul(0xC2B2_AE35);
        unflagged::<F>(word ^ word >> 16)
    }

    /// Sets `words` to each cell's word times its dimension.
    #[inline(always)]
    fn tags(&self, cells: Range<usize>, words: &mut Buf<u32>) -> Result {
        words.resize_stale(cells.len())?;
        words.iter_mut().enumerate().for_each(|(k, word)| *word = self.word(cells.start + k));
        times_dimension::<F>(words, &self.view.dimensions[cells], 0);
        Ok(())
    }

    pub fn first_pass(
        &self,
        range: Range<usize>,
        tile: Tile<'_, F>,
        outline: Outline<'_>,
        scratch: &mut Scratch,
    ) -> Result {
        kernel!({
            let (all, own) = (&self.view.dimensions[..range.end], &self.view.dimensions[range.clone()]);
            // A face that is not before the cell is looked up as the cell itself, and so fails.
            let fits = |j: usize, last: usize, dimension: u8| u32::from(all[j.min(last)]) + 1 == u32::from(dimension);
            let mut is_sound = true;
            match outline {
                Outline::Short(last_rows) if !self.is_thorough => {
                    for (k, (&last, &dimension)) in last_rows.iter().zip(own).enumerate() {
                        let is_before = last < (range.start as u32).wrapping_add(k as u32);
                        is_sound &= (last == Tile::<F>::NO_ROW) | is_before & (dimension > 0);
                    }
                }
                Outline::Short(last_rows) => {
                    for ((j, &last), &dimension) in range.clone().zip(last_rows).zip(own) {
                        is_sound &= (last == Tile::<F>::NO_ROW) | fits(j, last as usize, dimension);
                    }
                }
                Outline::Long(places) => {
                    for k in places.iter().map(|&k| k as usize) {
                        is_sound &= fits(range.start + k, F::row(tile.entries[tile.starts[k + 1] - 1]), own[k]);
                    }
                }
            }
            if !is_sound {
                range.clone().zip(tile.columns()).try_for_each(|(j, column)| check_faces::<F>(all, j, column))?;
            }
            let Some(fingerprints) = self.fingerprints else { return Ok(()) };

            let word = |entry: F::Entry| signed::<F>(self.word(F::row(entry)), entry);
            if let Outline::Long(places) = outline {
                if !places.is_empty() {
                    self.has_long_columns.store(true, Relaxed);
                }
                scratch.sums.resize_stale(own.len())?;
                scratch.sums.fill(0);
                for k in places.iter().map(|&k| k as usize) {
                    scratch.sums[k] = tile.column(k).iter().fold(0, |sum, &entry| add::<F>(sum, word(entry)));
                }
            } else {
                scratch.running.resize_stale(tile.entries.len() + 1)?;
                scratch.running[0] = 0;
                let (running, mut sum) = (&mut scratch.running[1..], 0);
                wide_kernel!(
                    512,
                    running.iter_mut().zip(tile.entries).for_each(|(place, &entry)| *place = word(entry))
                );
                for place in running {
                    sum = add::<F>(sum, *place);
                    *place = sum;
                }
                scratch.split(tile)?;
            }
            self.tags(range.clone(), &mut scratch.words)?;
            for ((place, &sum), &tag) in fingerprints[range].iter().zip(&*scratch.sums).zip(&*scratch.words) {
                F::store(place, F::entry(unflagged::<F>(add::<F>(sum, tag)) as usize, 0), Relaxed);
            }
            let is_sign = |c: u32| (c == 1) | (c == self.field.modulus() - 1);
            if !tile.entries.iter().fold(true, |all, &entry| all & is_sign(F::coefficient(entry))) {
                self.is_undecided.store(true, Relaxed);
            }
            Ok(())
        })
    }

    /// The second test on one column. The faces of a 1-cell need only be 0-cells, which are empty.
    #[inline(always)]
    fn passes(&self, fingerprints: &[F::AtomicEntry], vertices: &Bits, j: usize, column: &[F::Entry]) -> bool {
        let own = &self.view.dimensions[j..=j];
        if own[0] == 1 {
            return column.iter().fold(true, |all, &entry| all & vertices.contains(F::row(entry)));
        }
        let mut expected = [self.word(j)];
        times_dimension::<F>(&mut expected, own, 0);
        expected[0] = unflagged::<F>(subtract::<F>(fingerprint::<F>(&fingerprints[j]), expected[0]));
        times_dimension::<F>(&mut expected, own, 1);
        let term = |&entry: &F::Entry| signed::<F>(fingerprint::<F>(&fingerprints[F::row(entry)]), entry);
        agree::<F>(column.iter().map(term).fold(0, add::<F>), expected[0])
    }

    /// To follow the first pass over all tiles.
    pub fn second_pass(&self, context: &Context<'_>) -> Result {
        let Some(fingerprints) = self.fingerprints else { return Ok(()) };
        if !self.is_undecided.load(Relaxed) {
            self.compare_sums(context, fingerprints)?;
        }
        if self.is_undecided.load(Relaxed) { self.decide_modulo_p(context, fingerprints) } else { Ok(()) }
    }

    /// Over an odd p, where an entry has 64 bits, replaces the fingerprints and tests them.
    fn decide_modulo_p(&self, context: &Context<'_>, fingerprints: &[F::AtomicEntry]) -> Result {
        let words = Words::new(self.field);
        self.pass(context, |range, tile, _, _| {
            for (place, column) in fingerprints[range].iter().zip(tile.columns()) {
                F::store(place, bytemuck::cast(words.combination(column, |row| words.of(row))), Relaxed);
            }
            Ok(())
        })?;
        self.pass(context, |range, tile, _, _| {
            for (j, column) in range.zip(tile.columns()) {
                check_faces::<F>(self.view.dimensions, j, column)?;
                if words.combination(column, |row| bytemuck::cast(F::load(&fingerprints[row], Relaxed))) != 0 {
                    check_cycle(context, self.field, self.view, j, column)?;
                }
            }
            Ok(())
        })
    }

    fn compare_sums(&self, context: &Context<'_>, fingerprints: &[F::AtomicEntry]) -> Result {
        let vertices = if self.has_long_columns.load(Relaxed) { self.view.cells(context, 0)? } else { Bits::default() };
        self.pass(context, |range, tile, places, scratch| {
            kernel!({
                if tile.has_long_columns()
                    && let Outline::Long(places) = tile.outline(places)?
                {
                    let mut all_pass = true;
                    for k in places.iter().map(|&k| k as usize) {
                        all_pass &= self.passes(fingerprints, &vertices, range.start + k, tile.column(k));
                    }
                    if all_pass {
                        return Ok(());
                    }
                }
                scratch.running.resize_stale(tile.entries.len() + 1)?;
                running_sums::<F, false>(fingerprints, tile.entries, &mut scratch.running);
                scratch.split(tile)?;

                let expected = &mut scratch.words;
                self.tags(range.clone(), expected)?;
                for (word, own) in expected.iter_mut().zip(&fingerprints[range.clone()]) {
                    *word = unflagged::<F>(subtract::<F>(fingerprint::<F>(own), *word));
                }
                times_dimension::<F>(expected, &self.view.dimensions[range.clone()], 1);
                if expected.iter().zip(&*scratch.sums).fold(true, |all, (&a, &b)| all & agree::<F>(a, b)) {
                    return Ok(());
                }
                if !F::BINARY {
                    self.is_undecided.store(true, Relaxed);
                    return Ok(());
                }
                for (k, (j, column)) in range.zip(tile.columns()).enumerate() {
                    if !agree::<F>(expected[k], scratch.sums[k]) {
                        check_faces::<F>(self.view.dimensions, j, column)?;
                        check_cycle(context, self.field, self.view, j, column)?;
                    }
                }
                Ok(())
            })
        })
    }
}

/// Sets place k of `sums` to the sum of the fingerprints of the first k entries. With `FLAGS`, each gets its flag
/// once it is read, and a sum has the former flag of its last term.
#[inline(always)]
fn running_sums<F: Field, const FLAGS: bool>(fingerprints: &[F::AtomicEntry], entries: &[F::Entry], sums: &mut [u32]) {
    const AHEAD: usize = 128;
    let (mut sum, mut done) = (0, 0);
    let mut step = |entry: F::Entry| {
        let place = &fingerprints[F::row(entry)];
        let word = fingerprint::<F>(place);
        if FLAGS {
            F::store(place, F::entry(word as usize | 1, 0), Relaxed);
            sum = unflagged::<F>(sum);
        }
        sum = add::<F>(sum, signed::<F>(word, entry));
        sum
    };
    sums[0] = 0;
    entries.iter().take(AHEAD).for_each(|&entry| cpu::prefetch(fingerprints, F::row(entry)));
    for (sums, eight) in sums[1..].as_chunks_mut::<8>().0.iter_mut().zip(entries.as_chunks::<8>().0) {
        if let Some(coming) = entries.get(done + AHEAD..done + AHEAD + 8) {
            coming.iter().for_each(|&entry| cpu::prefetch(fingerprints, F::row(entry)));
        }
        for k in 0..8 {
            sums[k] = step(eight[k]);
        }
        done += 8;
    }
    sums[1 + done..].iter_mut().zip(&entries[done..]).for_each(|(place, &entry)| *place = step(entry));
}

#[inline]
fn fingerprint<F: Field>(place: &F::AtomicEntry) -> u32 {
    F::row(F::load(place, Relaxed)) as u32
}

/// Over Z/2 the lowest bit of a fingerprint is [`local`]'s, and no word has it.
#[inline]
fn unflagged<F: Field>(word: u32) -> u32 {
    word & !u32::from(F::BINARY)
}

#[inline]
fn agree<F: Field>(a: u32, b: u32) -> bool {
    unflagged::<F>(a ^ b) == 0
}

#[inline]
fn add<F: Field>(a: u32, b: u32) -> u32 {
    if F::BINARY { a ^ b } else { a.wrapping_add(b) }
}

#[inline]
fn subtract<F: Field>(a: u32, b: u32) -> u32 {
    if F::BINARY { a ^ b } else { a.wrapping_sub(b) }
}

#[inline]
fn signed<F: Field>(word: u32, entry: F::Entry) -> u32 {
    if F::coefficient(entry) == 1 { word } else { word.wrapping_neg() }
}

/// Multiplies each word by its dimension less `less`, and by a constant that keeps a wrong dimension
/// from cancelling a wrong face. The product distributes over [`add`], so over Z/2 it has no carries.
#[inline(always)]
fn times_dimension<F: Field>(words: &mut [u32], dimensions: &[u8], less: u8) {
    #[inline]
    fn carryless<const BITS: u32>(word: u32, factor: u32) -> u32 {
        (0..BITS).fold(0, |product, bit| product ^ word.rotate_left(bit + 1) & (factor >> bit & 1).wrapping_neg())
    }
    let is_low = dimensions.iter().fold(0, |any, dimension| any | dimension) < 8;
    let pairs = words.iter_mut().zip(dimensions.iter().map(|dimension| u32::from(dimension.saturating_sub(less))));
    match (F::BINARY, is_low) {
        (true, true) => pairs.for_each(|(word, factor)| *word = carryless::<3>(*word, factor)),
        (true, false) => pairs.for_each(|(word, factor)| *word = carryless::<8>(*word, factor)),
        (false, _) => pairs.for_each(|(word, factor)| *word = word.wrapping_mul(factor).wrapping_mul(0x27D4_EB2F)),
    }
}

fn check_faces<F: Field>(dimensions: &[u8], j: usize, column: &[F::Entry]) -> Result {
    let rows = || column.iter().map(|&entry| F::row(entry));
    if let Some(row) = rows().find(|&row| row >= j) {
        return Err(error!(
            InvalidInput,
            "column {j}: row {row} is not before its column: a face must come before its cell"
        ));
    }
    match rows().find(|&row| usize::from(dimensions[row]) + 1 != usize::from(dimensions[j])) {
        Some(row) => Err(error!(
            InvalidInput,
            "column {j} has dimension {}, but its face {row} has dimension {}: a face must have one dimension less",
            dimensions[j],
            dimensions[row]
        )),
        None => Ok(()),
    }
}

fn check_cycle<F: Field>(context: &Context<'_>, field: F, view: View<'_>, j: usize, column: &[F::Entry]) -> Result {
    let mut product = Buf::new();
    let faces = |cell: usize| view.matrix.store.column(cell).entries(field);
    context.count_work(boundary_of(field, column, faces, &mut product)?);
    let Some(&left) = product.last() else { return Ok(()) };
    let cause = match field.modulus() {
        2 => "a face is missing or wrong",
        _ if view.matrix.store.has_coefficients() => "a face is missing or has the wrong coefficient",
        _ => "the matrix has no signs, which every modulus but 2 needs",
    };
    Err(error!(
        InvalidInput,
        "column {}: the boundary of its boundary is not zero modulo {} (cell {} is left): {cause}",
        view.name(j),
        field.modulus(),
        view.name(F::row(left))
    ))
}

/// Turns the refusal of a matrix, by whichever pass, into the first fault that the full check
/// finds, with its likely cause. Other errors pass through.
#[cold]
pub fn explain<F: Field>(context: &Context<'_>, field: F, view: View<'_>, refusal: Error) -> Error {
    if refusal.kind() != ErrorKind::InvalidInput {
        return refusal;
    }
    let fault = passes(context, field, view, true, true).err().unwrap_or(refusal);
    let (mut ticker, mut cells) = (context.ticker(), 0);
    let fits_one_lower = (0..view.len()).all(|j| {
        let fits =
            |row: usize| (1..=j).contains(&row) && Some(view.dimensions[row - 1]) == view.dimensions[j].checked_sub(1);
        let column = view.matrix.store.column(j);
        cells += usize::from(column.words.len() > 1);
        ticker.tick(column.words.len() + 1).is_ok() && column.terms().all(|(row, _)| fits(row))
    });
    if fault.kind() == ErrorKind::InvalidInput && fits_one_lower && cells > 0 {
        return error!(InvalidInput, "{fault}; the indices look 1-based, and must start at 0");
    }
    fault
}
