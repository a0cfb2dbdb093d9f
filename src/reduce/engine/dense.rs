//! Dense elimination over Z/2, for a block with few rows whose columns fill in.
//!
//! Each row has a bit vector that expresses it, modulo the columns so far, in the rows that are not
//! pivots yet. A column is the sum of its rows' vectors; if that is not zero, its top bit is the
//! pivot, and is eliminated from all vectors. This is the annotation form of the persistent
//! cohomology algorithm. Pivots are gathered in batches, so that a vector is read once per batch.

use super::PairList;
use crate::Result;
use crate::column::Field;
use crate::complex::{Block, Source};
use crate::runtime::{Bits, Buf, Context, Scatter};

/// 512 bits: one AVX-512 register, two of AVX2.
type Lane = [u64; 8];
const LANE_BITS: usize = 512;
const BATCH: usize = 64;

/// A rough cost, in the units of [`Sparse::work`](super::sparse::Sparse::work).
pub fn cost(rows: usize, entries: usize) -> usize {
    rows.saturating_pow(3) / (16 * LANE_BITS) + entries * (2 + rows / (2 * LANE_BITS))
}

/// Where the vector of a row lies. It has no bit above the row, so the table is a triangle.
#[inline(always)]
fn span(row: usize) -> std::ops::Range<usize> {
    let lanes = row / LANE_BITS + 1;
    let start = LANE_BITS * lanes * (lanes - 1) / 2 + row % LANE_BITS * lanes;
    start..start + lanes
}

#[inline(always)]
fn bit(vector: &[Lane], index: usize) -> bool {
    vector.as_flattened().get(index / 64).is_some_and(|word| word >> (index % 64) & 1 != 0)
}

#[inline(always)]
fn add(target: &mut [Lane], source: &[Lane]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = std::array::from_fn(|k| target[k] ^ source[k]);
    }
}

/// Runs `work`, compiled for the widest vectors that the processor has and the tuning allows.
#[inline(always)]
fn vectorised<T>(context: &Context<'_>, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if context.tuning.vector_bits >= 512 && std::arch::is_x86_feature_detected!("avx512f") {
        #[target_feature(enable = "avx512f")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has AVX-512.
        return unsafe { run(work) };
    }
    #[inline(never)]
    fn portable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    if context.tuning.vector_bits >= 256 { crate::runtime::cpu::accelerated(work) } else { portable(work) }
}

/// New pivots with their columns, none of which has another's pivot.
struct Batch {
    pivots: Buf<usize>,
    columns: Buf<Lane>,
    lanes: usize,
}

impl Batch {
    /// Eliminates the batch's pivots from `vector`.
    #[inline(always)]
    fn apply(&self, vector: &mut [Lane]) {
        let mut present = self.pivots.iter().rev().fold(0u64, |mask, &pivot| mask << 1 | u64::from(bit(vector, pivot)));
        while present != 0 {
            let k = present.trailing_zeros() as usize;
            add(vector, &self.columns[k * self.lanes..][..=self.pivots[k] / LANE_BITS]);
            present &= present - 1;
        }
    }

    #[inline(always)]
    fn push(&mut self, pivot: usize, column: &[Lane]) -> Result {
        self.columns.chunks_mut(self.lanes).filter(|other| bit(other, pivot)).for_each(|other| add(other, column));
        self.columns.extend_from_slice(column)?;
        self.pivots.push(pivot)
    }
}

/// Sets `sum` to a column in terms of the rows that were alive at the last batch; returns its top bit.
#[inline(always)]
fn express<F: Field>(table: &[Lane], column: &[F::Entry], batch: &Batch, sum: &mut [Lane]) -> Option<usize> {
    sum.fill([0; 8]);
    column.iter().for_each(|&entry| add(sum, &table[span(F::row(entry))]));
    batch.apply(sum);
    let lane = sum.iter().rposition(|lane| lane.iter().fold(0, |any, word| any | word) != 0)?;
    let word = sum[lane].iter().rposition(|&word| word != 0)?;
    Some(lane * LANE_BITS + 64 * word + sum[lane][word].ilog2() as usize)
}

pub fn pairs<F: Field>(context: &Context<'_>, source: &impl Source<F>) -> Result<PairList> {
    assert!(F::BINARY);
    let (rows, columns, lanes) = (source.rows(), source.columns(), source.rows().div_ceil(LANE_BITS));
    let mut table = context.zeroed::<Lane>(span(rows).start)?;
    (0..rows).for_each(|row| table[span(row)].as_flattened_mut()[row / 64] = 1 << (row % 64));
    let mut batch = Batch { pivots: Buf::new(), columns: Buf::new(), lanes };
    let (mut pairs, mut sum, mut ticker) = (PairList::new(), Buf::zeroed(lanes)?, context.ticker());

    let (mut first, mut window, mut scratch) = (0, BATCH, Block::default());
    while first < columns && pairs.len() < rows {
        // Where few columns turn out to have pivots, the windows grow and are sifted in parallel.
        let (len, before) = (window.min(columns - first), pairs.len());
        let (tile, candidates) = (source.tile(first..first + len, &mut scratch)?, Bits::new(len)?);
        context.tasks(
            if window > BATCH { len.div_ceil(64) } else { 0 },
            || Buf::zeroed(lanes),
            |sum, task| {
                vectorised(
                    context,
                    #[inline(always)]
                    || {
                        for k in 64 * task..len.min(64 * task + 64) {
                            candidates.insert_unshared(k, express::<F>(&table, tile.column(k), &batch, sum).is_some());
                        }
                        Ok(())
                    },
                )
            },
        )?;
        for k in (0..len).filter(|&k| window == BATCH || candidates.contains(k)) {
            ticker.tick(lanes * (BATCH + tile.column(k).len()))?;
            vectorised(
                context,
                #[inline(always)]
                || match express::<F>(&table, tile.column(k), &batch, &mut sum) {
                    Some(pivot) => {
                        batch.push(pivot, &sum).and_then(|()| pairs.push([pivot as u32, (first + k) as u32]))
                    }
                    None => Ok(()),
                },
            )?;
            if batch.pivots.len() == BATCH {
                flush(context, &mut table, rows, &mut batch, &pairs)?;
            }
        }
        first += len;
        window = if 16 * (pairs.len() - before) < len { (2 * window).min(1 << 14) } else { BATCH };
        if window > BATCH {
            flush(context, &mut table, rows, &mut batch, &pairs)?;
        }
    }
    Ok(pairs)
}

/// Applies the batch to the vectors of all pivot rows; any other row is still its own vector.
fn flush(context: &Context<'_>, table: &mut [Lane], rows: usize, batch: &mut Batch, pairs: &PairList) -> Result {
    const TASK: usize = 128;
    let least = batch.pivots.iter().copied().min().unwrap_or(rows);
    let (table, shared) = (Scatter::new(table), &*batch);
    context.tasks(
        if least < rows { pairs.len().div_ceil(TASK) } else { 0 },
        || Ok(()),
        |(), task| {
            vectorised(
                context,
                #[inline(always)]
                || {
                    for row in
                        pairs[task * TASK..].iter().take(TASK).map(|pair| pair[0] as usize).filter(|&row| row >= least)
                    {
                        // SAFETY: a row is the pivot of one pair, and vectors do not overlap.
                        shared.apply(unsafe { table.slice(span(row)) });
                    }
                    Ok(())
                },
            )
        },
    )?;
    context.count_additions(batch.pivots.len() as u64);
    batch.pivots.clear();
    batch.columns.clear();
    Ok(())
}
