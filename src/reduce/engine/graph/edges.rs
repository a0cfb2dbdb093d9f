//! Reads a block as a graph, in one parallel pass: its apparent pairs become the links of a forest,
//! and its other edges a list. A third entry ends the attempt.

use super::forest::{Edge, Forest};
use crate::column::Field;
use crate::complex::{Block, Source};
use crate::context::Context;
use crate::reduce::engine::{Task, Workspace};
use runtime::{Buf, Pieces, RankedBits, Result, cpu, kernel};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

type Graph<'a, F, E> = Option<(Forest<'a, F>, Buf<E>)>;

/// Whether `read(scratch, index)` accepts every tile. After a refusal the others are skipped.
fn all_tiles<S: Default>(
    context: &Context<'_>,
    count: usize,
    read: impl Fn(&mut S, usize) -> Result<bool> + Sync,
) -> Result<bool> {
    let is_graph = AtomicBool::new(true);
    let task = |scratch: &mut S, index| {
        if is_graph.load(Relaxed) && !read(scratch, index)? {
            is_graph.store(false, Relaxed);
        }
        Ok(())
    };
    context.tasks(count, || Ok(S::default()), task)?;
    Ok(is_graph.into_inner())
}

/// The forest on the rows, and the `critical` columns as edges.
pub fn of_columns<'a, F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &'a mut Workspace<F>,
    critical: &RankedBits,
) -> Result<Graph<'a, F, Edge<F>>> {
    let (ground, tiling) = (task.ground(), task.tiling(context));
    let root = move |row: u32, is_live, _| F::entry(if is_live { row as usize } else { ground }, 1);
    let forest = Forest { field: task.field, parents: workspace.filled(context, task, root)?, ground };
    let mut edges = context.zeroed(critical.count())?;
    let by_tile = Pieces::new(&mut edges, (0..=tiling.count()).map(|index| critical.rank(tiling.tile(index).start)))?;
    let is_graph = all_tiles(context, tiling.count(), |(block, links): &mut (Block<F>, Buf<Edge<F>>), index| {
        let own = by_tile.take(index);
        task.gather(tiling.tile(index), block)?;
        context.count_work(block.entries.len());
        links.resize_stale(block.columns() + 1)?;
        let apparent = block.columns() - own.len();
        let is_graph = sort_out(task, tiling.tile(index), block, apparent, links);
        if is_graph {
            links[..apparent].iter().for_each(|&[older, younger]| forest.link(older, younger));
            own.copy_from_slice(&links[apparent..][..own.len()]);
        }
        Ok(is_graph)
    })?;
    Ok(is_graph.then_some((forest, edges)))
}

/// Writes the columns of a tile as edges: first the `apparent` ones and then the others, without a branch.
fn sort_out<F: Field>(
    task: &Task<'_, F>,
    range: Range<usize>,
    block: &Block<F>,
    apparent: usize,
    edges: &mut [Edge<F>],
) -> bool {
    kernel!({
        let (zero, mut next) = (F::entry(task.ground(), 1), [apparent, 0]);
        for (j, column) in task.columns.members(range).zip(block.as_tile().columns()) {
            let kind = usize::from(task.apparent.columns.contains(j));
            edges[next[kind]] = match *column {
                [a, b] => [a, b],
                [b] => [zero, b],
                [] => [zero; 2],
                _ => return false,
            };
            next[kind] += 1;
        }
        true
    })
}

/// The forest on the columns, and the two ends of each `critical` row, last first. An apparent
/// column points to its row, and that row to its other column. The source is triangular.
pub fn of_rows<'a, F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &'a mut Workspace<F>,
    critical: &RankedBits,
) -> Result<Graph<'a, F, F::AtomicEntry>> {
    let (ground, tiling) = (task.ground(), task.tiling(context));
    let zero = F::entry(ground, 1);
    let forest = Forest { field: task.field, parents: workspace.filled(context, task, move |_, _, _| zero)?, ground };
    let ends = context.tabulate(2 * critical.count(), move |_| F::atomic(zero))?;
    let is_graph = all_tiles(context, tiling.count(), |(block, incidences): &mut (Block<F>, Buf<_>), index| {
        task.source.gather(tiling.tile(index), |k| task.columns.word(k), block)?;
        context.count_work(block.entries.len());
        incidences.resize_stale(block.entries.len() + 1)?;
        let count = plant(task, &forest, tiling.tile(index), block, incidences);
        Ok(deliver(&forest, critical, &ends, &incidences[..count]))
    })?;
    Ok(is_graph.then_some((forest, ends)))
}

/// A row, and a multiple of a column that it touches.
type Incidence<F> = (u32, <F as Field>::Entry);

/// Gives the columns of a tile their parents. Lists their live entries, less the apparent pivots,
/// and returns how many those are.
fn plant<F: Field>(
    task: &Task<'_, F>,
    forest: &Forest<'_, F>,
    range: Range<usize>,
    block: &Block<F>,
    incidences: &mut [Incidence<F>],
) -> usize {
    kernel!({
        block.entries.iter().for_each(|&entry| task.rows.prefetch(F::row(entry)));
        let mut count = 0;
        for (j, column) in task.columns.members(range).zip(block.as_tile().columns()) {
            for &entry in column {
                incidences[count] = (F::row(entry) as u32, F::with_row(entry, j));
                count += usize::from(task.rows.contains(F::row(entry)));
            }
            let parent = match column.last().filter(|_| task.apparent.columns.contains(j)) {
                Some(&pivot) => F::entry(F::row(pivot), task.field.cancelling(F::entry(0, 1), pivot)),
                None => F::entry(j, 1),
            };
            count -= usize::from(F::row(parent) != j);
            F::store(&forest.parents[j], parent, Relaxed);
        }
        count
    })
}

/// Takes each incidence to its row: a critical one has two `ends`, and an apparent one its parent.
/// Returns whether there was room.
fn deliver<F: Field>(
    forest: &Forest<'_, F>,
    critical: &RankedBits,
    ends: &[F::AtomicEntry],
    incidences: &[Incidence<F>],
) -> bool {
    kernel!({
        let mut places = [&ends[..0]; 128];
        for batch in incidences.chunks(places.len()) {
            batch.iter().for_each(|&(row, _)| critical.prefetch(row as usize));
            for (place, &(row, _)) in places.iter_mut().zip(batch) {
                *place = match critical.find(row as usize) {
                    (rank, true) => &ends[ends.len() - 2 * rank - 2..][..2],
                    _ => &forest.parents[row as usize..][..1],
                };
                cpu::prefetch(place, 0);
            }
            for (place, &(_, end)) in places.iter().zip(batch) {
                let pushed = F::swap(&place[0], end);
                let is_taken = |second| F::row(F::swap(second, pushed)) != forest.ground;
                if F::row(pushed) != forest.ground && place.get(1).is_none_or(is_taken) {
                    return false;
                }
            }
        }
        true
    })
}
