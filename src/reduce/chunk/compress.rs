//! Algorithm 4, global column compression: delete the inactive entries, and cancel each active
//! local one with its partner's column, until only global rows are left.
//!
//! An addition waits for several cache misses in a row, and the next depends on it. The columns do not depend on each
//! other, so a thread takes many in rounds of one addition each, and their misses overlap.

use super::active::{Activity, Mark};
use crate::column::{Field, merge};
use crate::complex::Block;
use crate::context::Context;
use crate::reduce::reduction::{Goal, Reducer, Reduction};
use runtime::{Buf, Result, cpu, kernel};

/// The columns in a round.
const SIDE_BY_SIDE: usize = 24;

/// The next addition to a column. The first adds the column itself to nothing.
#[derive(Clone, Copy)]
struct Step<E> {
    column: usize,
    source: usize,
    /// The entry that it cancels.
    entry: Option<E>,
}

struct Compressor<'a, F: Field> {
    reduction: &'a Reduction<'a, F>,
    activity: &'a Activity,
    reducer: Reducer<'a, F>,
    /// A column that grows longer leaves the rounds, as each of those copies it.
    longest: usize,
    /// For each column of the round: its step, its entries so far, and those to add.
    steps: Vec<Step<F::Entry>>,
    sums: Block<F>,
    sources: Block<F>,
    spare: Block<F>,
}

pub fn compress<F: Field>(
    context: &Context<'_>,
    reduction: &Reduction<'_, F>,
    activity: &Activity,
    columns: &[u32],
) -> Result {
    let size = (columns.len() / (16 * context.threads())).clamp(1, context.grain() / 4);
    // If these are most of the matrix, the few partners are added again and again, and so stay in the cache.
    let longest = if 2 * columns.len() > reduction.len() { 0 } else { 3 * context.tuning.longest_substitute };
    let compressor = || {
        let (reducer, (steps, sums, sources, spare)) = (reduction.reducer(context)?, Default::default());
        Ok(Compressor { reduction, activity, reducer, longest, steps, sums, sources, spare })
    };
    context.tasks(columns.len().div_ceil(size), compressor, |compressor, task| {
        let mut waiting = columns[task * size..].iter().take(size).map(|&column| column as usize);
        loop {
            for column in waiting.by_ref().take(SIDE_BY_SIDE - compressor.steps.len()) {
                compressor.steps.push(Step { column, source: column, entry: None });
                compressor.sums.push(&[])?;
            }
            if compressor.steps.is_empty() {
                return Ok(());
            }
            compressor.fetch().and_then(|()| compressor.add())?;
        }
    })
}

impl<F: Field> Compressor<'_, F> {
    /// Copies the sources, and asks for what will be read of their rows.
    fn fetch(&mut self) -> Result {
        kernel!({
            // Over other fields a column is decoded, and not borrowed.
            for step in self.steps.iter().filter(|_| F::BINARY) {
                cpu::prefetch(self.reduction.column(step.source, &mut self.reducer.scratch)?, 0);
            }
            self.sources.reset(0)?;
            for step in &self.steps {
                self.sources.push(self.reduction.column(step.source, &mut self.reducer.scratch)?)?;
            }
            for &entry in self.sources.entries.iter() {
                self.activity.prefetch(F::row(entry));
                self.reduction.killers.prefetch(F::row(entry));
            }
            Ok(())
        })
    }

    /// Takes each step, and finds the next or saves the column.
    fn add(&mut self) -> Result {
        let Self { reduction, activity, reducer, longest, steps, sums, sources, spare } = self;
        // For R = DV no entry may be deleted.
        let keeps = |row: usize| (reduction.goal == Goal::Columns) | (activity.of(row) != Mark::Inactive);
        let partner = |row: usize| (activity.of(row) == Mark::Active).then(|| reduction.killers.get(row)).flatten();
        kernel!({
            spare.reset(0)?;
            let mut open = 0;
            for place in 0..steps.len() {
                let (Step { column, entry, .. }, source) = (steps[place], sources.column(place));
                let factor = entry.map_or(1, |entry| reduction.field.cancelling(entry, source[source.len() - 1]));
                let added = retained::<F>(source, keeps, &mut reducer.scratch)?;
                let is_changed = entry.is_some() || added.len() < source.len();
                merge(reduction.field, sums.column(place), added, factor, &mut reducer.result)?;
                if entry.is_some() { reducer.count_addition(source.len()) } else { reducer.ticker.tick(source.len()) }?;
                match reducer.result.iter().rev().find_map(|&entry| Some((entry, partner(F::row(entry))?))) {
                    Some((entry, source)) if reducer.result.len() <= *longest => {
                        reduction.prefetch(source);
                        (steps[open], open) = (Step { column, source, entry: Some(entry) }, open + 1);
                        spare.push(&reducer.result)?;
                    }
                    Some(_) => {
                        reducer.working.add(&reducer.result, 1);
                        reducer.sweep(partner, |entries, kept| retained::<F>(entries, keeps, kept))?;
                        reducer.save(column)?;
                    }
                    None if is_changed => drop(reducer.save(column)?),
                    None => {}
                }
            }
            steps.truncate(open);
            std::mem::swap(sums, spare);
            Ok(())
        })
    }
}

/// The entries whose rows are to be kept.
#[inline(always)]
fn retained<'a, F: Field>(
    entries: &[F::Entry],
    keeps: impl Fn(usize) -> bool,
    kept: &'a mut Buf<F::Entry>,
) -> Result<&'a [F::Entry]> {
    kept.resize_stale(entries.len())?;
    let (kept, mut count) = (&mut **kept, 0);
    for &entry in entries {
        kept[count] = entry;
        count += usize::from(keeps(F::row(entry)));
    }
    Ok(&kept[..count])
}
