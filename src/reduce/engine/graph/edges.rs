//! Reads a block as a graph, in one parallel pass: its apparent pairs become the links of a forest,
//! and its other edges a list. A third entry ends the attempt.

use super::forest::{Edge, Forest};
use crate::column::Field;
use crate::complex::{Block, Source, Tile};
use crate::context::Context;
use crate::reduce::engine::workspace::Row;
use crate::reduce::engine::{Task, Workspace};
use runtime::{Bits, Buf, Pieces, RankedBits, Result, cpu, kernel};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The nodes of both are numbered as the cells of the matrix.
pub struct Graph<'a, F: Field, E> {
    pub forest: Forest<'a, F>,
    pub edges: Buf<E>,
}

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
) -> Result<Option<Graph<'a, F, Edge<F>>>> {
    let ground = task.ground();
    let root = move |row: Row| F::entry(if row.is_live { row.index as usize } else { ground }, 1);
    let forest = Forest { field: task.field, parents: workspace.filled(context, task, root)?, ground };
    let tiling = task.tiling(context);
    let mut edges = context.zeroed(critical.count())?;
    let by_tile = Pieces::new(&mut edges, (0..=tiling.count()).map(|index| critical.rank(tiling.tile(index).start)))?;
    let is_graph = all_tiles(context, tiling.count(), |(block, sorted): &mut (Block<F>, Buf<Edge<F>>), index| {
        let critical_edges = by_tile.take(index);
        task.gather(tiling.tile(index), block)?;
        context.count_work(block.entries.len());
        sorted.resize_stale(block.columns())?;
        let apparent_count = block.columns() - critical_edges.len();
        let is_apparent = task.columns.members(tiling.tile(index)).map(|j| task.apparent.columns.contains(j));
        if !sort_out(block.as_tile(), is_apparent, apparent_count, ground, sorted) {
            return Ok(false);
        }
        sorted[..apparent_count].iter().for_each(|&[older, younger]| forest.link(older, younger));
        critical_edges.copy_from_slice(&sorted[apparent_count..]);
        Ok(true)
    })?;
    Ok(is_graph.then_some(Graph { forest, edges }))
}

/// Writes the columns of a tile as edges: first the apparent ones and then the others, with no branch on which they are.
/// Returns false at a column that is no edge.
fn sort_out<F: Field>(
    tile: Tile<'_, F>,
    is_apparent: impl Iterator<Item = bool>,
    apparent_count: usize,
    ground: usize,
    edges: &mut [Edge<F>],
) -> bool {
    kernel!({
        let zero = F::entry(ground, 1);
        // The next place for a critical edge, and for an apparent one.
        let mut next = [apparent_count, 0];
        for (is_apparent, column) in is_apparent.zip(tile.columns()) {
            let next = &mut next[usize::from(is_apparent)];
            edges[*next] = match *column {
                [older, younger] => [older, younger],
                [only] => [zero, only],
                [] => [zero; 2],
                _ => return false,
            };
            *next += 1;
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
) -> Result<Option<Graph<'a, F, F::AtomicEntry>>> {
    let ground = task.ground();
    let zero = F::entry(ground, 1);
    let forest = Forest { field: task.field, parents: workspace.filled(context, task, move |_| zero)?, ground };
    let ends = context.tabulate(2 * critical.count(), move |_| F::atomic(zero))?;
    let tiling = task.tiling(context);
    let is_graph = all_tiles(context, tiling.count(), |(block, incidences): &mut (Block<F>, Buf<_>), index| {
        task.source.gather(tiling.tile(index), |k| task.columns.word(k), block)?;
        context.count_work(block.entries.len());
        incidences.resize_stale(block.entries.len() + 1)?;
        let columns = task.columns.members(tiling.tile(index));
        let count = plant(&forest, block.as_tile(), columns, &task.rows, &task.apparent.columns, incidences);
        Ok(deliver(&forest, critical, &ends, &incidences[..count]))
    })?;
    Ok(is_graph.then_some(Graph { forest, edges: ends }))
}

/// An entry of the block, seen from its row.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Zeroable)]
struct Incidence<E> {
    row: u32,
    /// A multiple of the column.
    end: E,
}

/// Gives the `columns` of a tile their parents. Lists their live entries, less the apparent pivots, and returns how many
/// those are. Every entry is written, and those that do not count are overwritten by the next.
fn plant<F: Field>(
    forest: &Forest<'_, F>,
    tile: Tile<'_, F>,
    columns: impl Iterator<Item = usize>,
    live_rows: &Bits,
    apparent_columns: &Bits,
    incidences: &mut [Incidence<F::Entry>],
) -> usize {
    kernel!({
        tile.entries.iter().for_each(|&entry| live_rows.prefetch(F::row(entry)));
        let mut count = 0;
        for (j, column) in columns.zip(tile.columns()) {
            for &entry in column {
                incidences[count] = Incidence { row: F::row(entry) as u32, end: F::with_row(entry, j) };
                count += usize::from(live_rows.contains(F::row(entry)));
            }
            let parent = match column.last().filter(|_| apparent_columns.contains(j)) {
                Some(&pivot) => F::entry(F::row(pivot), forest.field.solving(pivot)),
                None => F::entry(j, 1),
            };
            // An apparent pivot is live, and was listed last.
            count -= usize::from(F::row(parent) != j);
            F::store(&forest.parents[j], parent, Relaxed);
        }
        count
    })
}

/// Takes each incidence to its row, which has room for two `ends` if it is critical, and else for one, its parent.
/// Returns whether there was room.
fn deliver<F: Field>(
    forest: &Forest<'_, F>,
    critical: &RankedBits,
    ends: &[F::AtomicEntry],
    incidences: &[Incidence<F::Entry>],
) -> bool {
    /// So many places are asked for before any is written.
    const BATCH: usize = 128;
    kernel!({
        let is_free = |content: F::Entry| F::row(content) == forest.ground;
        let mut rooms = [&ends[..0]; BATCH];
        for batch in incidences.chunks(BATCH) {
            batch.iter().for_each(|incidence| critical.prefetch(incidence.row as usize));
            for (room, incidence) in rooms.iter_mut().zip(batch) {
                *room = match critical.find(incidence.row as usize) {
                    (rank, true) => &ends[ends.len() - 2 * rank - 2..][..2],
                    _ => &forest.parents[incidence.row as usize..][..1],
                };
                cpu::prefetch(room, 0);
            }
            for (room, incidence) in rooms.iter().zip(batch) {
                let displaced = F::swap(&room[0], incidence.end);
                let fits = is_free(displaced) || room.get(1).is_some_and(|second| is_free(F::swap(second, displaced)));
                if !fits {
                    return false;
                }
            }
        }
        true
    })
}

#[test]
fn the_kernels_without_branches_agree_with_filtering() {
    use crate::column::Z2;
    let rng = &mut fastrand::Rng::with_seed(1);
    // The rows are the cells below 10, and the columns those from there up to the ground.
    let (first, ground) = (10, 40);
    for _ in 0..50 {
        let [live, apparent] = [(); 2].map(|()| Bits::new(ground).unwrap());
        (0..first).for_each(|row| live.insert_unshared(row, rng.usize(..4) > 0));
        let mut block = Block::<Z2>::default();
        for j in first..ground {
            let column = &[rng.u32(..5), rng.u32(5..10)][rng.usize(..=2)..];
            apparent.insert_unshared(j, column.last().is_some_and(|&row| live.contains(row as usize) && rng.bool()));
            block.push(column).unwrap();
        }
        let column = |j: usize| block.column(j - first);

        let mut edges = vec![[0; 2]; ground - first];
        let is_apparent = (first..ground).map(|j| apparent.contains(j));
        assert!(sort_out(block.as_tile(), is_apparent, apparent.count(), ground, &mut edges));
        let mut order = Vec::from_iter(first..ground);
        order.sort_by_key(|&j| !apparent.contains(j));
        let padded = |j: usize| [&[ground as u32; 2][column(j).len()..], column(j)].concat();
        assert_eq!(edges.as_flattened(), Vec::from_iter(order.into_iter().flat_map(padded)));

        let parents = Vec::from_iter((0..ground).map(|_| Z2::atomic(0)));
        let mut found = vec![Incidence { row: 0, end: 0 }; block.entries.len() + 1];
        let count = plant(&Forest::plain(&parents), block.as_tile(), first..ground, &live, &apparent, &mut found);
        let mut expected = Vec::new();
        for j in first..ground {
            let (rest, pivot) = column(j).split_at(column(j).len() - usize::from(apparent.contains(j)));
            let live_rest = rest.iter().filter(|&&row| live.contains(row as usize));
            expected.extend(live_rest.map(|&row| Incidence { row, end: j as u32 }));
            assert_eq!(Forest::plain(&parents).lift(j as u32), pivot.first().copied().unwrap_or(j as u32));
        }
        assert_eq!(found[..count], expected);
    }
}
