//! The automatic engine: clearing and compression together, one block of the matrix at a time.
//!
//! Block d maps the cells of dimension d to those of dimension d − 1. Every pair that is known
//! clears a column of the block below and deletes a row of the block above. One pass finds the
//! apparent pairs of all blocks, which are most pairs of most inputs. Then come the blocks that are
//! graphs, and then always the one that its neighbours have shrunk the most.

mod apparent;
mod dense;
mod graph;
mod morse;
mod planner;
mod sparse;
pub mod tiny;
mod union_find;

use super::Pairing;
use crate::Result;
use crate::column::Field;
use crate::complex::check::Checker;
use crate::complex::{Source, View, Whole};
use crate::runtime::{Bits, Buf, Context};
use apparent::Apparent;

/// Pairs as `[row, column]`.
type PairList = Buf<[u32; 2]>;

/// One block, as a method gets it.
struct Task<'a, F: Field, S> {
    field: F,
    source: &'a S,
    /// The rows that are not deleted and the columns that are not cleared.
    rows: Bits,
    columns: Bits,
    apparent: &'a Apparent,
    /// A place for each row of the source and one more, to use freely.
    table: &'a mut [F::AtomicEntry],
}

/// The pairs of a filtered chain complex, which is checked on the way: fully or cheaply.
pub fn pairs<F: Field>(context: &Context<'_>, field: F, view: View<'_>, full: bool) -> Result<Pairing> {
    context.phase(c"apparent")?;
    let (n, top) = (view.len(), view.top());
    let source = Whole { field, store: &view.matrix.store, columns: n, rows: n };
    let mut table = context.zeroed(n + 1)?;
    let checker = Checker::new(field, view, full.then_some(&*table));
    let apparent = Apparent::find(context, &source, Some(&checker))?;
    context.phase(c"check")?;
    checker.second_pass(context)?;
    if top == view.ceiling {
        apparent.forget_above(context, view)?;
    }

    let mut pairing = apparent.pairing(context, field.modulus(), view.ceiling)?;
    // On a matrix with ∂∂ ≠ 0 that was not checked, an apparent pair could be cleared or deleted.
    let live = |d: usize, pairing: &Pairing| -> Result<(Bits, Bits)> {
        let (faces, cells) = (view.cells(context, d - 1)?, view.cells(context, d)?);
        Ok((
            Bits::from_words(context, n, |k| faces.word(k) & (apparent.rows.word(k) | !pairing.deaths.word(k)))?,
            Bits::from_words(context, n, |k| cells.word(k) & (apparent.columns.word(k) | !pairing.births.word(k)))?,
        ))
    };
    let note =
        |d: usize, choice: String| context.note(|statistics| statistics.choices.push((format!("block_{d}"), choice)));

    let mut open = Vec::new();
    for d in 1..=top {
        context.phase(c"union_find")?;
        let (rows, columns) = live(d, &pairing)?;
        let mut task = Task { field, source: &source, rows, columns, apparent: &apparent, table: &mut table };
        match planner::solve_graph(context, &mut task)? {
            Some((listed, choice)) => pairing.extend(context, listed).map(|()| note(d, choice))?,
            None => open.push((task.rows.count().min(task.columns.count()), d)),
        }
    }
    open.sort_unstable_by_key(|&(size, d)| (size, top - d));
    for (_, d) in open {
        let (rows, columns) = live(d, &pairing)?;
        let mut task = Task { field, source: &source, rows, columns, apparent: &apparent, table: &mut table };
        let (listed, choice) = planner::solve(context, &mut task)?;
        pairing.extend(context, listed)?;
        note(d, choice);
    }
    Ok(pairing)
}

/// The pivots of any matrix, taken as one block with nothing to clear or delete.
pub fn plain_pairs<F: Field>(context: &Context<'_>, field: F, view: View<'_>) -> Result<Pairing> {
    context.phase(c"apparent")?;
    let source = Whole { field, store: &view.matrix.store, columns: view.len(), rows: view.rows_in_use(context)? };
    let apparent = Apparent::find(context, &source, None)?;
    let (rows, columns) = (Bits::full(context, source.rows())?, Bits::full(context, source.columns())?);
    let table = &mut Buf::zeroed(source.rows() + 1)?;
    let (listed, choice) =
        planner::solve(context, &mut Task { field, source: &source, rows, columns, apparent: &apparent, table })?;
    context.note(|statistics| statistics.choices.push(("block".into(), choice)));
    let mut pairing = apparent.pairing(context, field.modulus(), view.ceiling)?;
    pairing.extend(context, listed)?;
    Ok(pairing)
}

impl<F: Field, S: Source<F>> Task<'_, F, S> {
    /// Sets the table to `code(row, is live, is apparent)` for every row.
    #[inline(always)]
    fn fill_table(&mut self, context: &Context<'_>, code: impl Fn(u32, bool, bool) -> F::Entry + Sync) -> Result {
        let (rows, apparent) = (&self.rows, &self.apparent.rows);
        context.chunks_with(
            &mut self.table[..rows.len()],
            4 * context.tuning.grain,
            || Ok(()),
            #[inline(always)]
            |(), offset, piece| {
                for (k, places) in (offset / 32..).zip(F::unshared(piece).chunks_mut(32)) {
                    let half = |set: &Bits| (set.word(k / 2) >> (32 * (k % 2))) as u32;
                    let (live, apparent) = (half(rows), half(apparent));
                    let codes: [_; 32] =
                        std::array::from_fn(|b| code((32 * k + b) as u32, live >> b & 1 != 0, apparent >> b & 1 != 0));
                    match <&mut [_; 32]>::try_from(&mut *places) {
                        Ok(whole) => *whole = codes,
                        Err(_) => places.copy_from_slice(&codes[..places.len()]),
                    }
                }
                Ok(())
            },
        )
    }

    /// The live rows and columns that are in no apparent pair.
    fn critical(&self, context: &Context<'_>) -> Result<(Bits, Bits)> {
        let without =
            |set: &Bits, others: &Bits| Bits::from_words(context, set.len(), |k| set.word(k) & !others.word(k));
        Ok((without(&self.rows, &self.apparent.rows)?, without(&self.columns, &self.apparent.columns)?))
    }
}

#[inline(always)]
fn renumber(
    context: &Context<'_>,
    mut pairs: PairList,
    map: impl Fn(usize, usize) -> (usize, usize) + Sync,
) -> Result<PairList> {
    context.chunks_with(
        &mut pairs,
        context.tuning.grain / 4,
        || Ok(()),
        #[inline(always)]
        |(), _, pairs| {
            for pair in pairs {
                let (row, column) = map(pair[0] as usize, pair[1] as usize);
                *pair = [row as u32, column as u32];
            }
            Ok(())
        },
    )?;
    Ok(pairs)
}
