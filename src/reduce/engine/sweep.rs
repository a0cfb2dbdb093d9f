//! A wide block in one sweep from left to right, by [`Annotations`]. Where cocycles are small, nearly all
//! annotations are zero, and a column costs one bit test per entry.
//!
//! The bit tests are made in parallel, a window of tiles ahead. One thread then takes the columns that
//! had a marked row, and looks again only for the rows that it has marked since.

use super::annotations::Annotations;
use super::{PairList, Task, Workspace};
use crate::column::Field;
use crate::complex::{Block, Source, Tile};
use crate::context::Context;
use runtime::{Bits, Buf, Pieces, Result, Ticker, kernel, try_vec};
use std::sync::atomic::Ordering::Relaxed;

impl<F: Field> Annotations<'_, F> {
    /// The place of the first of these entries whose row is freshly marked.
    #[inline]
    fn first_fresh(&self, entries: &[F::Entry]) -> Option<usize> {
        let (first, count) = (self.fresh.start, self.fresh.len() as u32);
        let is_near = |entry: F::Entry| (F::row(entry) as u32).wrapping_sub(first) < count;
        for (k, chunk) in entries.chunks(64).enumerate().take_while(|_| count > 0) {
            if chunk.iter().fold(false, |any, &entry| any | is_near(entry))
                && let Some(place) = chunk.iter().position(|&entry| self.marked.contains(F::row(entry)))
            {
                return Some(64 * k + place);
            }
        }
        None
    }

    /// Takes the columns of a tile that start at column `first`, given the places of the entries
    /// that were `marked` when it was sifted. Returns false if the budget runs out.
    fn sweep(
        &mut self,
        task: &Task<'_, F>,
        (first, tile, marked): (usize, Tile<'_, F>, &[usize]),
        pairs: &mut PairList,
        ticker: &mut Ticker<'_>,
    ) -> Result<bool> {
        kernel!({
            let (mut k, mut next, mut marked) = (0, 0, marked.iter().copied().peekable());
            loop {
                while marked.next_if(|&place| place < next).is_some() {}
                let known = marked.peek().copied();
                let fresh = self.first_fresh(&tile.entries[next..known.unwrap_or(tile.entries.len())]);
                let Some(place) = fresh.map(|skipped| next + skipped).or(known) else { return Ok(true) };
                k += tile.starts[k + 1..].partition_point(|&end| end <= place);
                next = tile.starts[k + 1];
                let (j, column) = (first + k, tile.column(k));
                if !task.columns.contains(j) {
                    continue;
                }
                if !self.express(column, &mut |_, _| Ok(()), ticker)? {
                    return Ok(false);
                }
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
        let (words, mut next) = (marked.words(), 0);
        let is_marked = |&entry: &F::Entry| words[F::row(entry) / 64].load(Relaxed) >> (F::row(entry) % 64) & 1 != 0;
        places.clear();
        while let Some(skipped) = entries[next..].iter().position(is_marked) {
            places.push(next + skipped)?;
            next += skipped + 1;
        }
        Ok(())
    })
}

/// The pairs that are not apparent and the terms that were added up, or `None` if those exceed
/// their share of the `budget` on the way. The source is triangular.
pub fn pairs<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
    budget: usize,
) -> Result<Option<(PairList, usize)>> {
    let (source, tiling) = (task.source, task.source.tiling(context));
    let critical = [task.critical_rows(context)?, task.critical_rows(context)?];
    let mut annotations = Annotations::new(task.field, critical, F::unshared(workspace.stale()));
    // The records grow in step with the work, and their places must fit in a row.
    let budget = budget.min(1 << 28);
    let window = if context.threads() == 1 { 1 } else { 8 * context.threads() };
    let mut tiles = try_vec((0..window).map(|_| (Block::default(), Buf::new())))?;
    let (mut pairs, mut ticker, mut oldest, mut is_within_budget) = (PairList::new(), context.ticker(), 0, true);

    for first in (0..tiling.count()).step_by(window) {
        context.advance(first, tiling.count())?;
        let Some(row) = annotations.alive.members(oldest..source.rows()).next().filter(|_| is_within_budget) else {
            break;
        };
        oldest = row;
        let tiles = Pieces::new(&mut tiles, 0..=window)?;
        let sift = |(): &mut (), k: usize| {
            let (range, (block, marked)) = (tiling.tile(first + k), &mut tiles.take(k)[0]);
            // Until a class is born, every annotation is zero.
            if oldest >= range.end || task.columns.members(range.clone()).next().is_none() {
                return Ok(None);
            }
            let tile = source.tile(range.clone(), block)?;
            context.count_work(tile.entries.len() / 4);
            sift::<F>(tile.entries, &annotations.marked, marked)?;
            Ok(Some((range.start, tile, &**marked)))
        };
        let sifted = context.map(window, || Ok(()), sift)?;
        annotations.fresh = 0..0;
        for tile in sifted.into_iter().flatten() {
            // A sweep that fills in early is given up early.
            annotations.budget = budget / 8 + budget * tile.0 / source.columns();
            is_within_budget = is_within_budget && annotations.sweep(task, tile, &mut pairs, &mut ticker)?;
        }
    }
    context.count_work(4 * annotations.work);
    Ok(is_within_budget.then_some((pairs, annotations.work)))
}
