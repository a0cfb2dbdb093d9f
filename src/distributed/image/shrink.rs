//! Finds the pairs of a block that no other rank can change, and what is left without them.
//!
//! Each column in turn is reduced exhaustively, so that it has no row that an earlier one claims.
//! A row is *shared* if another rank has it too, or if a column that stays has it. A pivot that is
//! not shared is the first entry of its row on all ranks, so the pair is final and both cells go.
//! Any other column stays, and shares its rows. For a graph this is
//! [the rule for shared nodes](crate::filtration::image::shared).

use crate::column::{Field, Z2};
use crate::complex::Block;
use crate::context::Context;
use crate::filtration::image::shared::SharedNodes;
use crate::filtration::image::vpaths::Node;
use crate::reduce::union_find::{Verdict, judged_pairs};
use crate::reduce::{Annotations, Columns};
use runtime::{Bits, Buf, Result};

pub struct Shrunk<F: Field> {
    /// The final pairs, as `[row, column]`.
    pub pairs: Buf<[u32; 2]>,
    /// The columns that stay and are not zero, ascending, and their entries.
    pub kept: Buf<u32>,
    pub block: Block<F>,
}

impl<F: Field> Shrunk<F> {
    fn new() -> Self {
        Self { pairs: Buf::new(), kept: Buf::new(), block: Block::default() }
    }

    fn keep(&mut self, column: usize, entries: &[F::Entry]) -> Result {
        self.kept.push(column as u32)?;
        self.block.push(entries)
    }
}

/// `columns` can peek at every pivot, and have none if they are zero.
pub fn shrink<F: Field>(context: &Context<'_>, field: F, columns: &dyn Columns<F>, shared: Bits) -> Result<Shrunk<F>> {
    context.phase(c"shrink")?;
    let (rows, len) = columns.shape();
    let mut places = context.zeroed(rows)?;
    let all = [Bits::full(context, rows)?, Bits::full(context, rows)?];
    let mut annotations = Annotations::new(field, all, &mut places);
    let mut scratch = Buf::new();
    let mut fetched = Buf::new();
    let mut fetch = |j: usize, column: &mut Buf<F::Entry>| column.extend_from_slice(columns.get(j, &mut fetched)?);
    let mut shrunk = Shrunk::new();
    let mut ticker = context.ticker();
    for j in 0..len {
        ticker.reach(j, len)?;
        let Some(row) = columns.peek(j) else { continue };
        if !shared.contains(row) && annotations.alive.contains(row) {
            annotations.defer(row, j)?;
            shrunk.pairs.push([row as u32, j as u32])?;
            continue;
        }
        annotations.express(columns.get(j, &mut scratch)?, &mut fetch, &mut ticker)?;
        let Some(&pivot) = annotations.sum.last() else { continue };
        if shared.contains(F::row(pivot)) {
            annotations.sum.iter().for_each(|&entry| shared.insert_unshared(F::row(entry), true));
            shrunk.keep(j, &annotations.sum)?;
        } else {
            shrunk.pairs.push([F::row(pivot) as u32, j as u32])?;
        }
        annotations.sum.pop();
        annotations.solve(pivot)?;
    }
    Ok(shrunk)
}

/// The same for a graph, whose [`Node`]s are numbered by their rows. An edge is the first of its nodes less the
/// second. One that `is_partial` has its other end on another rank.
pub fn shrink_graph<F: Field>(
    context: &Context<'_>,
    field: F,
    edges: &mut [[u32; 2]],
    shared: Bits,
    is_partial: impl Fn(usize) -> bool,
) -> Result<Shrunk<F>> {
    context.phase(c"shrink")?;
    let nodes = shared.len();
    let shared = SharedNodes(shared);
    let mut shrunk = Shrunk::new();
    let pairs = judged_pairs(context, Z2, nodes, edges, |edge, [from, to]| {
        let [older, younger] = [from.min(to), from.max(to)].map(Node);
        let verdict = shared.judge([older, younger], is_partial(edge));
        if verdict != Verdict::Pair {
            let entry = |node: Node| F::entry(node.number(), if node.0 == from { 1 } else { field.negate(1) });
            match older {
                Node::GROUND => shrunk.keep(edge, &[entry(younger)])?,
                _ => shrunk.keep(edge, &[entry(older), entry(younger)])?,
            }
        }
        Ok(verdict)
    })?;
    Ok(Shrunk { pairs, ..shrunk })
}
