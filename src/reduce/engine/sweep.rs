//! A wide block in one sweep from left to right, by [`Annotations`]. Where cocycles are small, nearly all
//! annotations are zero, and a column costs one bit test per entry.
//!
//! The bit tests are made in parallel, a window of tiles ahead. One thread then takes the columns that
//! had a marked row, and looks again only for the rows that it has marked since.

use super::annotations::Annotations;
use super::race::Solution;
use super::{PairList, Task, Workspace};
use crate::column::Field;
use crate::complex::{Block, Source, Tile};
use crate::context::Context;
use crate::statistics::Method;
use runtime::{Bits, Buf, Pieces, Result, Ticker, kernel, try_vec};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// The tiles in a window for each thread, if there are several.
const TILES_PER_THREAD: usize = 8;
/// The records grow in step with the work, and their places must fit in a row.
const LARGEST_BUDGET: usize = 1 << 28;

/// A tile whose entries have been tested.
#[derive(Clone, Copy)]
struct Sifted<'a, F: Field> {
    first_column: usize,
    tile: Tile<'a, F>,
    /// The places of the entries whose rows were marked then, ascending.
    marked_places: &'a [usize],
}

/// The place of the first entry whose row is marked, if all such rows lie `within` a range. Stretches of entries that
/// have no row in that range are passed over without a branch.
#[inline(always)]
fn first_marked<F: Field>(entries: &[F::Entry], marked: &Bits, within: Range<u32>) -> Option<usize> {
    const STRETCH: usize = 64;
    let count = within.len() as u32;
    let is_within = |entry: F::Entry| (F::row(entry) as u32).wrapping_sub(within.start) < count;
    for (k, stretch) in entries.chunks(STRETCH).enumerate().take_while(|_| count > 0) {
        if stretch.iter().fold(false, |any, &entry| any | is_within(entry))
            && let Some(place) = stretch.iter().position(|&entry| marked.contains(F::row(entry)))
        {
            return Some(STRETCH * k + place);
        }
    }
    None
}

impl<F: Field> Annotations<'_, F> {
    /// Takes those columns of a tile that have a marked row; all others are zero. Returns false if the budget runs out.
    fn sweep(
        &mut self,
        task: &Task<'_, F>,
        Sifted { first_column, tile, marked_places }: Sifted<'_, F>,
        pairs: &mut PairList,
        ticker: &mut Ticker<'_>,
    ) -> Result<bool> {
        kernel!({
            let mut marked_places = marked_places.iter().copied().peekable();
            // The column of the tile that was taken last, and the first entry after it.
            let mut k = 0;
            let mut next = 0;
            loop {
                while marked_places.next_if(|&place| place < next).is_some() {}
                let known = marked_places.peek().copied();
                // Before that entry, only rows that have been marked since the sifting can be marked.
                let before_known = &tile.entries[next..known.unwrap_or(tile.entries.len())];
                let fresh = first_marked::<F>(before_known, &self.marked, self.fresh.clone());
                let Some(place) = fresh.map(|skipped| next + skipped).or(known) else { return Ok(true) };
                k += tile.starts[k + 1..].partition_point(|&end| end <= place);
                next = tile.starts[k + 1];

                let j = first_column + k;
                if !task.columns.contains(j) {
                    continue;
                }
                let column = tile.column(k);
                if !self.express(column, &mut |_, _| Ok(()), ticker)? {
                    return Ok(false);
                }
                // The row of an apparent pair has had no mark so far, so it is not in the sum.
                let pivot = if task.apparent.columns.contains(j) {
                    column[column.len() - 1]
                } else {
                    let Some(pivot) = self.sum.pop() else { continue };
                    pairs.push([F::row(pivot) as u32, j as u32])?;
                    pivot
                };
                self.solve(pivot)?;
            }
        })
    }
}

/// Lists the places of the entries whose rows are marked.
fn sift<F: Field>(entries: &[F::Entry], marked: &Bits, places: &mut Buf<usize>) -> Result {
    kernel!({
        let words = marked.words();
        let is_marked = |&entry: &F::Entry| words[F::row(entry) / 64].load(Relaxed) >> (F::row(entry) % 64) & 1 != 0;
        places.clear();
        let mut next = 0;
        while let Some(skipped) = entries[next..].iter().position(is_marked) {
            places.push(next + skipped)?;
            next += skipped + 1;
        }
        Ok(())
    })
}

/// Solves the block, unless the terms that are added up exceed their share of the `budget` on the way. The source is
/// triangular.
pub fn solve<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
    budget: usize,
) -> Result<Option<Solution>> {
    let source = task.source;
    let tiling = source.tiling(context);
    let budget = budget.min(LARGEST_BUDGET);
    let critical = [task.critical_rows(context)?, task.critical_rows(context)?];
    let mut annotations = Annotations::new(task.field, critical, F::unshared(workspace.stale()));
    let window_len = if context.threads() == 1 { 1 } else { TILES_PER_THREAD * context.threads() };
    let mut buffers = try_vec((0..window_len).map(|_| (Block::default(), Buf::new())))?;
    let mut pairs = PairList::new();
    let mut ticker = context.ticker();
    let mut oldest_alive = 0;
    let mut is_within_budget = true;

    for first_tile in (0..tiling.count()).step_by(window_len) {
        context.advance(first_tile, tiling.count())?;
        match annotations.alive.members(oldest_alive..source.rows()).next() {
            Some(row) if is_within_budget => oldest_alive = row,
            _ => break,
        }
        let buffers = Pieces::new(&mut buffers, 0..=window_len)?;
        let sift_tile = |(): &mut (), k: usize| {
            let range = tiling.tile(first_tile + k);
            // Until a class is born, every annotation is zero.
            if oldest_alive >= range.end || task.columns.members(range.clone()).next().is_none() {
                return Ok(None);
            }
            let (block, marked_places) = &mut buffers.take(k)[0];
            let tile = source.tile(range.clone(), block)?;
            context.count_work(tile.entries.len() / 4);
            sift::<F>(tile.entries, &annotations.marked, marked_places)?;
            Ok(Some(Sifted { first_column: range.start, tile, marked_places }))
        };
        let window = context.map(window_len, || Ok(()), sift_tile)?;
        annotations.fresh = 0..0;
        for sifted in window.into_iter().flatten() {
            // A sweep that fills in early is given up early.
            annotations.budget = budget / 8 + budget * sifted.first_column / source.columns();
            is_within_budget = is_within_budget && annotations.sweep(task, sifted, &mut pairs, &mut ticker)?;
        }
    }
    context.count_work(4 * annotations.work);
    Ok(is_within_budget.then_some(Solution { pairs, method: Method::Sweep, work: annotations.work }))
}

#[test]
fn passing_over_stretches_agrees_with_a_plain_search() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let start = rng.u32(..290);
        let within = start..start + rng.u32(..10);
        let marked = Bits::new(300).unwrap();
        within.clone().for_each(|row| marked.insert_unshared(row as usize, rng.bool()));
        let rows = Vec::from_iter((0..rng.usize(..200)).map(|_| rng.u32(..300)));
        let expected = rows.iter().position(|&row| marked.contains(row as usize));
        assert_eq!(first_marked::<crate::column::Z2>(&rows, &marked, within), expected);
    }
}
