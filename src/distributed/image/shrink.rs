//! Finds the pairs of a block that no other rank can change, and what is left without them.
//!
//! Each column in turn is reduced exhaustively, so that it has no row that an earlier one claims.
//! A row is *shared* if another rank has it too, or if a column that stays has it. A pivot that is
//! not shared is the first entry of its row on all ranks, so the pair is final and both cells go.
//! Any other column stays, and shares its rows.

use crate::column::{Field, Z2};
use crate::complex::Block;
use crate::context::Context;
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

    /// Lets column `j` stay, which shares its rows.
    fn keep(&mut self, j: usize, column: &[F::Entry], shared: &Bits) -> Result {
        column.iter().for_each(|&entry| shared.insert_unshared(F::row(entry), true));
        self.kept.push(j as u32).and_then(|()| self.block.push(column))
    }
}

/// `columns` can peek at every pivot, and have none if they are zero.
pub fn shrink<F: Field>(context: &Context<'_>, field: F, columns: &dyn Columns<F>, shared: Bits) -> Result<Shrunk<F>> {
    context.phase(c"shrink")?;
    let ((rows, len), mut scratch, mut spare) = (columns.shape(), Buf::new(), Buf::new());
    let (mut places, all) = (context.zeroed(rows)?, [Bits::full(context, rows)?, Bits::full(context, rows)?]);
    let (mut annotations, mut ticker) = (Annotations::new(field, all, &mut places), context.ticker());
    let mut fetch = |j: usize, column: &mut Buf<F::Entry>| column.extend_from_slice(columns.get(j, &mut spare)?);
    let mut shrunk = Shrunk::new();
    for j in 0..len {
        ticker.reach(j, len)?;
        let Some(row) = columns.peek(j) else { continue };
        if !shared.contains(row) && annotations.alive.contains(row) {
            annotations.defer(row, j).and_then(|()| shrunk.pairs.push([row as u32, j as u32]))?;
            continue;
        }
        annotations.express(columns.get(j, &mut scratch)?, &mut fetch, &mut ticker)?;
        let Some(&pivot) = annotations.sum.last() else { continue };
        if shared.contains(F::row(pivot)) {
            shrunk.keep(j, &annotations.sum, &shared)?;
        } else {
            shrunk.pairs.push([F::row(pivot) as u32, j as u32])?;
        }
        annotations.sum.pop();
        annotations.solve(pivot)?;
    }
    Ok(shrunk)
}

/// The same for a graph. An edge is the first of its nodes less the second. Node k + 1 is row k, and node 0
/// the ground. An edge that `is_partial` has its other end on another rank, so it stays and joins nothing.
pub fn shrink_graph<F: Field>(
    context: &Context<'_>,
    field: F,
    edges: &mut [[u32; 2]],
    shared: Bits,
    is_partial: impl Fn(usize) -> bool,
) -> Result<Shrunk<F>> {
    context.phase(c"shrink")?;
    let mut shrunk = Shrunk::new();
    let pairs = judged_pairs(context, Z2, shared.len(), edges, |j, [a, b]| {
        if !is_partial(j) && !shared.contains(a.max(b) as usize - 1) {
            return Ok(Verdict::Pair);
        }
        let entry =
            |node: u32| F::entry((node as usize).saturating_sub(1), if node == a { 1 } else { field.negate(1) });
        shrunk.keep(j, &[a.min(b), a.max(b)].map(entry)[usize::from(a.min(b) == 0)..], &shared)?;
        Ok(if is_partial(j) { Verdict::Skip } else { Verdict::Join })
    })?;
    Ok(Shrunk { pairs, ..shrunk })
}
