//! A mesh as the [Morse driver](morse) takes it.

use super::gradient::Simplicial;
use super::packing::Packing;
use super::word::{SimplexWord, U256};
use super::{LowerStars, VertexRank};
use crate::column::{Field, Z2};
use crate::context::Context;
use crate::filtration::bars::Selection;
use crate::filtration::kind::Kind;
use crate::filtration::morse::boundary::MorseBoundary;
use crate::filtration::morse::{self, Gradient, Index, Labels, Order, Orders, Sandwich};
use crate::filtration::shortcuts::Found;
use crate::reduce::{Forest, union_find};
use runtime::{Buf, Result};
use std::sync::Arc;

/// The search of a star takes up to so many bytes for each face of its largest simplex.
const BYTES_PER_FACE: u128 = 80;
/// Most V-paths from a vertex to its minimum are no longer than this, once they have been shortened.
const USUAL_STEPS: usize = 3;

/// The bars of a mesh whose simplices fit a word.
pub fn find(context: &Context<'_>, mesh: Arc<LowerStars>, selection: Selection) -> Result<Found> {
    mesh.check_faces(BYTES_PER_FACE)?;
    let size = mesh.largest_size();
    let top = (size - 1).min(selection.top.saturating_add(1));
    if Packing::fits::<u128>(mesh.values.len(), size) && context.tuning.least_word_bits <= u128::BITS {
        morse::find(context, Simplicial::<u128>::new(context, mesh, top)?, (), selection)
    } else {
        morse::find(context, Simplicial::<U256>::new(context, mesh, top)?, (), selection)
    }
}

impl<S: SimplexWord> Simplicial<S> {
    #[inline]
    fn last_rank(&self, simplex: S) -> usize {
        self.packing.split(simplex).0 as usize
    }

    /// The caller's numbers for the vertices, in the order of the sweep.
    fn numbers(&self, simplex: S) -> impl Iterator<Item = usize> {
        self.packing.digits(simplex).map(|vertex| self.mesh.numbers[vertex.rank() as usize] as usize)
    }
}

impl<S: SimplexWord> Labels for Simplicial<S> {
    #[inline]
    fn value(&self, cell: S) -> f64 {
        self.mesh.values[self.last_rank(cell)]
    }

    fn position(&self, cell: S) -> [usize; 2] {
        [self.mesh.numbers[self.last_rank(cell)] as usize; 2]
    }

    fn vertices(&self, cell: S, vertices: &mut Buf<usize>) -> Result {
        vertices.clear();
        self.numbers(cell).try_for_each(|number| vertices.push(number))?;
        vertices.sort_unstable();
        Ok(())
    }

    /// The caller orients a simplex by the numbers of its vertices, and the gradient by their ranks.
    fn is_reoriented(&self, cell: S) -> bool {
        let inversions = |(at, number)| self.numbers(cell).take(at).filter(|&earlier| earlier > number).count();
        self.numbers(cell).enumerate().map(inversions).sum::<usize>() % 2 == 1
    }

    fn prepare_names(&self, context: &Context<'_>) -> Result {
        self.mesh.cells_in(context).map(drop)
    }

    fn name(&self, cell: S, scratch: &mut Buf<usize>) -> Result<usize> {
        self.vertices(cell, scratch)?;
        Ok(self.mesh.counted_cells().closure.name(scratch))
    }

    fn named(&self, name: usize) -> Result<Option<S>> {
        let mut ranks = Buf::try_collect(self.mesh.ranks_of(self.mesh.counted_cells().named(name)?))?;
        ranks.sort_unstable();
        Ok(Some(self.packing.pack(&ranks)))
    }
}

impl<S: SimplexWord> Sandwich for Simplicial<S> {
    type Paths = ();

    fn chunk_count(&self) -> usize {
        self.mesh.values.len()
    }

    fn cell_count(&self) -> usize {
        self.mesh.stored_weight()
    }

    /// Only the blocks above the graph read it.
    fn order(&self, context: &Context<'_>, dimension: usize) -> Result<Order> {
        let is_read = dimension > 0 && self.top() > 1;
        Order::identity(context, if is_read { self.partners(dimension).len() } else { 0 })
    }

    /// One V-path leads from a vertex to a minimum, so the critical edges make a graph on those.
    fn pair_minima(&self, context: &Context<'_>, (): &(), _: Orders<'_>) -> Result {
        context.phase(c"union_find")?;
        let packing = &self.packing;
        let minima = self.partners(0);
        let edges = self.partners(1);
        let next_on_path = context.tabulate(self.lowest.len(), |vertex| Z2::atomic(self.lowest[vertex]))?;
        let mut ends = context.tabulate(edges.len(), |index| {
            let edge = self.critical(1, index);
            [packing.first(edge).rank(), packing.split(edge).0]
        })?;
        // Node 0 of the union-find is its ground.
        let node_of = |minimum: usize| {
            1 + self.index(0, packing.pack(&[minimum as VertexRank])).expect("a V-path ends at a minimum")
        };
        Forest::plain(&next_on_path).contract(context, &mut ends, USUAL_STEPS, node_of)?;
        let pairs = union_find::pairs(context, Z2, minima.len(), &mut ends)?;
        context.ranges(pairs.len(), |range| {
            for &[minimum, edge] in &pairs[range] {
                minima.pair(minimum as Index, edges, edge as Index);
            }
            Ok(())
        })
    }

    fn boundary<'a, F: Field>(
        &'a self,
        context: &'a Context<'a>,
        field: F,
        (): &'a (),
        orders: Orders<'a>,
    ) -> Result<MorseBoundary<'a, F, S>> {
        MorseBoundary::new(context, field, self, self, orders)
    }
}
