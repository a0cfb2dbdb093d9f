//! Dense elimination, for a block with few rows whose columns fill in.
//!
//! Each row has a vector that expresses it, modulo the columns so far, in the rows that are not
//! pivots yet. A column is the sum of its rows' vectors; if that is not zero, its top row is the
//! pivot, and is eliminated from all vectors. This is the annotation form of the persistent
//! cohomology algorithm.
//!
//! Pivots are gathered in batches, so that a vector is read once per batch. While the other threads
//! eliminate one batch from the vectors, one thread finds the next.

mod lanes;

use super::PairList;
use crate::column::Field;
use crate::complex::{Block, Source, Tile};
use crate::context::Context;
use crate::options::Tuning;
use bytemuck::Zeroable;
use lanes::{Bitwise, Bytewise, Layout, Sliced, Wordwise};
use runtime::wide_kernel;
use runtime::{Bits, Buf, Pieces, Result};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

const BATCH: usize = 64;

/// Evaluates `$body` with `$layout` bound to the smallest layout for the field.
macro_rules! with_layout {
    ($field:expr, |$layout:ident| $body:expr) => {
        match $field.modulus() {
            _ if F::BINARY => with_layout!(@ $layout = Bitwise, $body),
            3 => with_layout!(@ $layout = Sliced, $body),
            p @ ..256 => with_layout!(@ $layout = Bytewise(p as u16), $body),
            p => with_layout!(@ $layout = Wordwise(p), $body),
        }
    };
    (@ $layout:ident = $value:expr, $body:expr) => {{
        let $layout = $value;
        $body
    }};
}

/// The most work and the bytes that a block needs, unless it has too many rows.
pub fn cost<F: Field>(tuning: &Tuning, field: F, rows: usize, entries: usize) -> Option<(usize, usize)> {
    fn of<L: Layout>(_: L, tuning: &Tuning, rows: usize, entries: usize) -> Option<(usize, usize)> {
        let bytes = (rows * rows / (2 * L::ROWS)).saturating_mul(size_of::<L::Lane>());
        (rows <= tuning.dense_rows && bytes <= tuning.dense_rows.pow(2) / 16).then(|| {
            let lanes = rows.pow(3) / (16 * L::ROWS) + entries * (2 + rows / (2 * L::ROWS));
            (L::EFFORT * lanes / 2 + rows * rows / 16, bytes)
        })
    }
    with_layout!(field, |layout| of(layout, tuning, rows, entries))
}

pub fn pairs<F: Field>(context: &Context<'_>, field: F, source: &dyn Source<F>) -> Result<PairList> {
    with_layout!(field, |layout| Elimination::new(context, field, layout, source.rows())?.run(source))
}

/// Where the vector of a row lies. It has nothing above the row, so the table is a triangle.
#[inline]
fn span<L: Layout>(row: usize) -> Range<usize> {
    let lanes = row / L::ROWS + 1;
    let start = L::ROWS * lanes * (lanes - 1) / 2 + row % L::ROWS * lanes;
    start..start + lanes
}

#[inline]
fn residue<L: Layout>(vector: &[L::Lane], row: usize) -> u32 {
    vector.get(row / L::ROWS).map_or(0, |lane| L::get(lane, row % L::ROWS))
}

#[inline(always)]
fn top<L: Layout>(vector: &[L::Lane]) -> Option<usize> {
    for (k, lane) in vector.iter().enumerate().rev() {
        if let Some(row) = L::top(lane) {
            return Some(k * L::ROWS + row);
        }
    }
    None
}

/// New pivots with their columns. Each has −1 at its own pivot, and 0 at the others.
struct Batch<L: Layout> {
    layout: L,
    pivots: Buf<usize>,
    /// The pivots again, by 64 rows: which 64, a bit for each pivot, and at its place its column.
    words: Buf<(usize, u64, [u8; 64])>,
    columns: Buf<L::Lane>,
    /// The length of a column.
    lanes: usize,
}

impl<L: Layout> Batch<L> {
    fn reset(&mut self, lanes: usize) {
        self.lanes = lanes;
        self.pivots.clear();
        self.words.clear();
        self.columns.clear();
    }

    /// Eliminates the batch's pivots from `vector`, and returns the work.
    #[inline(always)]
    fn apply(&self, vector: &mut [L::Lane]) -> usize {
        let (mut work, columns, lanes) = (self.words.len(), &*self.columns, self.lanes);
        for (word, mask, places) in self.words.iter() {
            let mut present = L::support(vector, *word, *mask);
            while present != 0 {
                let pivot = 64 * word + present.trailing_zeros() as usize;
                let column = &columns[usize::from(places[pivot % 64]) * lanes..][..pivot / L::ROWS + 1];
                self.layout.add(vector, column, residue::<L>(vector, pivot));
                (present, work) = (present & (present - 1), work + 1 + L::EFFORT * column.len() / 4);
            }
        }
        work
    }

    /// Adds a column that has none of the batch's pivots.
    #[inline(always)]
    fn push<F: Field>(&mut self, field: F, pivot: usize, column: &[L::Lane]) -> Result {
        self.columns.append_stale(self.lanes)?.fill(Zeroable::zeroed());
        let (others, own) = self.columns.split_at_mut(self.pivots.len() * self.lanes);
        let own = &mut own[..=pivot / L::ROWS];
        self.layout.add(own, column, field.negate(field.invert(residue::<L>(column, pivot))));
        for other in others.chunks_mut(self.lanes) {
            match residue::<L>(other, pivot) {
                0 => {}
                factor => self.layout.add(other, own, factor),
            }
        }
        let known = self.words.iter().position(|&(word, ..)| word == pivot / 64);
        if known.is_none() {
            self.words.push((pivot / 64, 0, [0; 64]))?;
        }
        let place = known.unwrap_or(self.words.len() - 1);
        let (_, mask, columns) = &mut self.words[place];
        (*mask, columns[pivot % 64]) = (*mask | 1 << (pivot % 64), self.pivots.len() as u8);
        self.pivots.push(pivot)
    }
}

struct Elimination<'a, F: Field, L: Layout> {
    context: &'a Context<'a>,
    field: F,
    /// The vectors. That of a row which is not `dead` is still the row itself.
    table: Buf<L::Lane>,
    dead: Bits,
    /// All rows from this one on are eliminated from the table.
    bound: usize,
    /// The pivots that are found and not yet eliminated, and room for the next.
    batches: [Batch<L>; 2],
    sums: Buf<L::Lane>,
    pairs: PairList,
}

impl<'a, F: Field, L: Layout> Elimination<'a, F, L> {
    fn new(context: &'a Context<'a>, field: F, layout: L, rows: usize) -> Result<Self> {
        let mut table = context.zeroed(span::<L>(rows).start)?;
        (0..rows).for_each(|row| L::raise(&mut table[span::<L>(row).end - 1], row % L::ROWS));
        let batches =
            [(); 2].map(|()| Batch { layout, pivots: Buf::new(), words: Buf::new(), columns: Buf::new(), lanes: 0 });
        Ok(Self {
            context,
            field,
            table,
            dead: Bits::new(rows)?,
            bound: rows,
            batches,
            sums: Buf::new(),
            pairs: Buf::new(),
        })
    }

    fn run(mut self, source: &dyn Source<F>) -> Result<PairList> {
        let (mut first, mut window, mut scratch) = (0, BATCH, Block::default());
        while first < source.columns() && self.pairs.len() < source.rows() {
            let (len, before) = (window.min(source.columns() - first), self.pairs.len());
            let tile = source.tile(first..first + len, &mut scratch)?;
            // Where few columns turn out to have pivots, the windows grow and are sifted first.
            let candidates = if window > BATCH { self.sift(tile)? } else { Buf::try_collect(0..len)? };
            candidates.chunks(BATCH).try_for_each(|chosen| self.round(tile, first, chosen))?;
            first += len;
            window = if 16 * (self.pairs.len() - before) < len { (2 * window).min(1 << 14) } else { BATCH };
        }
        self.context.count_additions(self.pairs.len() as u64);
        Ok(self.pairs)
    }

    /// Sets `sum` to a column in terms of the rows that are no pivots yet, and returns the work.
    #[inline(always)]
    fn express(&self, column: &[F::Entry], sum: &mut [L::Lane]) -> usize {
        sum.fill(Zeroable::zeroed());
        for &entry in column {
            self.batches[0].layout.add(sum, &self.table[span::<L>(F::row(entry))], F::coefficient(entry));
        }
        column.len() * (1 + L::EFFORT * sum.len() / 4) + self.batches[0].apply(sum)
    }

    /// The places of the tile's columns that are not zero yet.
    fn sift(&mut self, tile: Tile<'_, F>) -> Result<Buf<usize>> {
        self.round(tile, 0, &[])?;
        let (context, len) = (self.context, tile.starts.len() - 1);
        let candidates = Bits::new(len)?;
        let sift = |sum: &mut Buf<L::Lane>, task: usize| {
            let mut work = 0;
            wide_kernel!(context.tuning.vector_bits, {
                for k in 128 * task..len.min(128 * task + 128) {
                    work += self.express(tile.column(k), sum);
                    candidates.insert_unshared(k, top::<L>(sum).is_some());
                }
            });
            context.count_work(work);
            Ok(())
        };
        context.tasks(len.div_ceil(128), || Buf::zeroed(self.bound.div_ceil(L::ROWS)), sift)?;
        Buf::try_collect(candidates.members(0..len))
    }

    /// Finds the pivots of the `chosen` columns of a tile, and meanwhile eliminates the last batch.
    fn round(&mut self, tile: Tile<'_, F>, first: usize, chosen: &[usize]) -> Result {
        let (context, field, bits) = (self.context, self.field, self.context.tuning.vector_bits);
        let (lanes, mut sums) = (self.bound.div_ceil(L::ROWS).max(1), std::mem::take(&mut self.sums));
        sums.resize_stale(chosen.len() * lanes)?;
        let express = |(): &mut (), offset: usize, sums: &mut [L::Lane]| {
            wide_kernel!(bits, {
                for (&k, sum) in chosen[offset / lanes..].iter().zip(sums.chunks_mut(lanes)) {
                    context.count_work(self.express(tile.column(k), sum));
                }
                Ok(())
            })
        };
        context.chunks_with(&mut sums, 8 * lanes, || Ok(()), express)?;

        let ([last, next], dead, rows) = (&mut self.batches, &self.dead, self.dead.len());
        last.pivots.iter().for_each(|&pivot| dead.insert(pivot));
        next.reset(lanes);
        // The vectors below the least pivot do not have it. The longest go first.
        let groups = last.pivots.iter().min().map_or(0..0, |least| least / 64..rows.div_ceil(64));
        let starts = (groups.start..=groups.end).map(|group| span::<L>(rows.min(64 * group)).start);
        let vectors = Pieces::new(&mut self.table, starts)?;
        let finding = Mutex::new((next, &mut *sums, &mut self.pairs));
        let work = |(): &mut (), task: usize| {
            let mut work = 0;
            if task == 0 {
                let (next, sums, pairs) = &mut *finding.lock().unwrap_or_else(PoisonError::into_inner);
                wide_kernel!(bits, {
                    for (&k, sum) in chosen.iter().zip(sums.chunks_mut(lanes)) {
                        work += 2 * next.apply(sum);
                        if let Some(pivot) = top::<L>(sum) {
                            next.push(field, pivot, sum)?;
                            pairs.push([pivot as u32, (first + k) as u32])?;
                        }
                    }
                    Result::Ok(())
                })?;
            } else {
                let (least, vectors) = (64 * (groups.end - task), vectors.take(groups.len() - task));
                wide_kernel!(bits, {
                    for place in dead.members(least..rows.min(least + 64)).map(span::<L>) {
                        work += 1 + last.apply(&mut vectors[place.start - span::<L>(least).start..][..place.len()]);
                    }
                });
            }
            context.count_work(work);
            Ok(())
        };
        context.tasks(1 + groups.len(), || Ok(()), work)?;

        self.bound = (0..self.bound).rev().find(|&row| !dead.contains(row)).map_or(0, |row| row + 1);
        self.batches.swap(0, 1);
        self.sums = sums;
        Ok(())
    }
}
