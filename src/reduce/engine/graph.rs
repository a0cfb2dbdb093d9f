//! Blocks that are graphs: with at most two entries per column, or, for the dual, per row.
//!
//! An apparent pair is an edge that is the first to touch its younger node, so all of them can be
//! linked at once, in parallel. The other edges are then moved to the roots of their ends, and what
//! is left for [`union_find`] is a graph on the critical cells alone.

use super::union_find::{self, Edge, Forest};
use super::{PairList, Task, renumber};
use crate::Result;
use crate::column::Field;
use crate::complex::{Block, Source};
use crate::runtime::{Buf, Context, RankedBits, Scatter, cpu};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The pairs that are not apparent, or `None` if a column has a third entry.
pub fn primal<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>) -> Result<Option<PairList>> {
    let ground = task.ground();
    task.fill_table(context, |row, is_live, _| F::entry(if is_live { row as usize } else { ground }, 1))?;
    let nodes = RankedBits::new(context, &task.critical_rows(context)?)?;
    let critical = RankedBits::new(context, &task.critical_columns(context)?)?;
    let forest = Forest { field: task.field, parents: task.table, ground };

    let mut edges = context.zeroed::<Edge<F>>(critical.count())?;
    let (places, overflow) = (Scatter::new(&mut edges), AtomicBool::new(false));
    let tiling = task.tiling(context);
    context.tasks(
        tiling.count(),
        || Ok((Block::default(), Buf::<Edge<F>>::new())),
        #[inline(always)]
        |(block, links), index| {
            let range = tiling.tile(index);
            task.gather(range.clone(), block)?;
            // SAFETY: tiles are disjoint, and so are the ranks of their critical columns.
            let own = unsafe { places.slice(critical.rank(range.start)..critical.rank(range.end)) };
            links.resize_stale(block.columns() + own.len() + 1)?;
            // Apparent edges go to the front and the others behind them, without a branch.
            let (apparent, mut next) = (block.columns() - own.len(), [block.columns() - own.len(), 0]);
            for (j, column) in task.columns.members(range).zip(block.as_tile().columns()) {
                let side = usize::from(task.apparent.columns.contains(j));
                links[next[side]] = match *column {
                    [a, b] => [a, b],
                    [b] => [F::entry(ground, 1), b],
                    [] => [F::entry(ground, 1); 2],
                    _ => {
                        return {
                            let _: () = overflow.store(true, Relaxed);
                            Ok(())
                        };
                    }
                };
                next[side] += 1;
            }
            links[..apparent].iter().for_each(|&[older, younger]| forest.link(older, younger));
            own.copy_from_slice(&links[apparent..][..own.len()]);
            Ok(())
        },
    )?;
    if overflow.into_inner() {
        return Ok(None);
    }
    contract(
        context,
        &forest,
        &mut edges,
        3,
        #[inline(always)]
        |root| nodes.rank(root) + 1,
    )?;
    let pairs = union_find::pairs(context, task.field, nodes.count(), &mut edges)?;
    renumber(
        context,
        pairs,
        #[inline(always)]
        |node, edge| (nodes.select(node), critical.select(edge)),
    )
    .map(Some)
}

/// The pairs that are not apparent, or `None` if a row has a third entry. The source is triangular.
///
/// Here the columns are the nodes, the later the older, and the rows are the edges, last first. An
/// apparent column points to its row, and that row to its other column.
pub fn dual<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>) -> Result<Option<PairList>> {
    let (field, ground) = (task.field, task.ground());
    task.fill_table(context, |_, _, _| F::entry(ground, 1))?;
    let critical = RankedBits::new(context, &task.critical_rows(context)?)?;
    let nodes = RankedBits::new(context, &task.critical_columns(context)?)?;
    let (table, last_edge) = (&*task.table, critical.count().wrapping_sub(1));

    let mut ends = context.tabulate(2 * critical.count(), |_| F::atomic(F::entry(ground, 1)))?;
    let overflow = AtomicBool::new(false);
    let tiling = task.tiling(context);
    context.tasks(
        tiling.count(),
        || Ok((Block::default(), Buf::<(u32, F::Entry)>::new())),
        #[inline(always)]
        |(block, incidences), index| {
            if overflow.load(Relaxed) {
                return Ok(());
            }
            let range = tiling.tile(index);
            task.source.gather(range.clone(), |k| task.columns.word(k), block)?;
            block.entries.iter().for_each(|&entry| task.rows.prefetch(F::row(entry)));
            incidences.resize_stale(block.entries.len() + 1)?;
            let (incidences, mut count) = (&mut **incidences, 0);
            for (j, column) in task.columns.members(range).zip(block.as_tile().columns()) {
                for &entry in column {
                    incidences[count] = (F::row(entry) as u32, F::with_row(entry, j));
                    count += usize::from(task.rows.contains(F::row(entry)));
                }
                let parent = match column.last().filter(|_| task.apparent.columns.contains(j)) {
                    Some(&pivot) => F::entry(F::row(pivot), field.cancelling(F::entry(0, 1), pivot)),
                    None => F::entry(j, 1),
                };
                count -= usize::from(F::row(parent) != j);
                F::store(&table[j], parent, Relaxed);
            }
            // Where each goes: the two places of a critical row, or the one of an apparent row.
            let place = |row: u32| match critical.find(row as usize) {
                (rank, true) => &ends[2 * (last_edge - rank)..][..2],
                _ => &table[row as usize..][..1],
            };
            for batch in incidences[..count].chunks(128) {
                batch.iter().for_each(|&(row, _)| critical.prefetch(row as usize));
                batch.iter().for_each(|&(row, _)| cpu::prefetch(place(row), 0));
                for &(row, end) in batch {
                    let places = place(row);
                    let pushed = F::swap(&places[0], end);
                    if F::row(pushed) != ground
                        && places.get(1).is_none_or(|second| F::row(F::swap(second, pushed)) != ground)
                    {
                        overflow.store(true, Relaxed);
                    }
                }
            }
            Ok(())
        },
    )?;
    if overflow.into_inner() {
        return Ok(None);
    }
    let edges = F::unshared(&mut ends).as_chunks_mut().0;
    contract(
        context,
        &Forest { field, parents: table, ground },
        edges,
        6,
        #[inline(always)]
        |root| nodes.count() - nodes.rank(root),
    )?;
    let pairs = union_find::pairs(context, field, nodes.count(), edges)?;
    renumber(
        context,
        pairs,
        #[inline(always)]
        |node, edge| (critical.select(last_edge - edge), nodes.select(nodes.count() - 1 - node)),
    )
    .map(Some)
}

/// Moves both ends of each edge to their roots, numbered by `node`; the ground becomes 0.
#[inline(always)]
fn contract<F: Field>(
    context: &Context<'_>,
    forest: &Forest<'_, F>,
    edges: &mut [Edge<F>],
    steps: usize,
    node: impl Fn(usize) -> usize + Sync,
) -> Result {
    context.chunks_with(
        edges.as_flattened_mut(),
        context.tuning.grain / 4,
        || Ok(()),
        #[inline(always)]
        |(), _, ends| {
            forest.find_all(ends, steps);
            for end in ends {
                *end = F::with_row(*end, if F::row(*end) == forest.ground { 0 } else { node(F::row(*end)) });
            }
            Ok(())
        },
    )
}
