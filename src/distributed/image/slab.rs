//! What is left of one slab once every pair that it can settle alone is gone.
//!
//! Only the pairs of each block matter, and they do not change under left-to-right additions or a
//! change of sign. So the blocks are shrunk one by one, and need not form a chain complex afterwards.

use super::gradient::{AtEnds, critical, ends, flattened};
use super::shrink::{Shrunk, shrink, shrink_graph};
use crate::column::Field;
use crate::context::Context;
use crate::filtration::image::cell::Cell;
use crate::filtration::image::cubical::Cubical;
use crate::filtration::image::gradient::VectorFields;
use crate::filtration::image::graphs::Graph;
use crate::filtration::image::grid::Grid;
use crate::filtration::image::vpaths::Nodes;
use crate::filtration::morse::{Gradient, Index, Order, Orders, Partner};
use runtime::{Bits, Buf, Result};
use std::sync::Arc;

/// Who has a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holder {
    /// It lies in the first layer, and belongs to the rank before.
    Before,
    Alone,
    /// It lies in the last layer, and the rank after knows it too.
    Both,
}

/// Whether another rank has the first layer, and the last.
pub struct Neighbours {
    pub before: bool,
    pub after: bool,
}

pub struct Slab {
    pub image: Cubical,
    neighbours: Neighbours,
    orders: Vec<Order>,
    fields: VectorFields,
}

/// An entry of a block, by the indices of a cell and of its face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Zeroable)]
pub struct Incidence {
    pub cell: u32,
    pub face: u32,
    pub coefficient: u32,
}

/// Hears a final pair: its dimension, birth and death.
pub type Report<'a> = dyn FnMut(usize, Cell, Cell) -> Result + 'a;

impl Slab {
    pub fn new(context: &Context<'_>, grid: Grid, neighbours: Neighbours) -> Result<Self> {
        let (cells, fields) = critical(context, &grid)?;
        context.phase(c"sort")?;
        let orders = cells.iter().map(|cells| cells.sorted(context, &grid)).collect::<Result<_>>()?;
        Ok(Self { image: Cubical { grid: Arc::new(grid), cells }, neighbours, orders, fields })
    }

    #[inline]
    pub fn cell(&self, dimension: usize, index: Index) -> Cell {
        self.image.cells[dimension].cell(&self.image.grid, index)
    }

    #[inline]
    pub fn holder(&self, dimension: usize, index: Index) -> Holder {
        let grid = &*self.image.grid;
        let id = self.image.cells[dimension].id(index);
        let lies_in_layer = flattened(grid, grid.code_of(id)) == grid.code_of(id);
        let [first, last] = ends(grid);
        match grid.place_of(id) {
            place if lies_in_layer && self.neighbours.before && first.contains(&place) => Holder::Before,
            place if lies_in_layer && self.neighbours.after && last.contains(&place) => Holder::Both,
            _ => Holder::Alone,
        }
    }

    pub fn is_left(&self, dimension: usize, index: Index) -> bool {
        self.image.partners(dimension).is_free(index)
    }

    /// Whether a block is taken as the graph on its cubes, whose rows are those and in which time runs backwards.
    fn is_on_cubes(&self, block: usize) -> bool {
        block > 1 && block == self.image.top()
    }

    /// The ages of the cells of a dimension whose holder is `wanted`.
    fn ages(
        &self,
        context: &Context<'_>,
        dimension: usize,
        is_backwards: bool,
        wanted: fn(Holder) -> bool,
    ) -> Result<Bits> {
        let order = &self.orders[dimension];
        let by_index = Bits::from_fn(context, order.len(), |index| wanted(self.holder(dimension, index)))?;
        Bits::from_fn(context, order.len(), |age| by_index.contains(order.by_age(age, is_backwards)))
    }

    fn shrink_block<F: Field>(&self, context: &Context<'_>, field: F, orders: Orders<'_>) -> Result<Shrunk<F>> {
        let block = orders.dimension;
        let VectorFields { vertices, cubes } = &self.fields;
        let shared_faces = self.ages(context, block - 1, self.is_on_cubes(block), |holder| holder != Holder::Alone)?;
        if self.is_on_cubes(block) {
            let mut edges = Graph::new(context, &self.image, Nodes::Cubes, cubes)?.by_ages(context, orders)?;
            let shared_cubes = Bits::new(orders.cells.len())?;
            return shrink_graph(context, field, &mut edges, shared_cubes, |face| shared_faces.contains(face));
        }
        if block == 1 {
            let mut edges = Graph::new(context, &self.image, Nodes::Vertices, vertices)?.by_ages(context, orders)?;
            let borrowed = self.ages(context, block, false, |holder| holder == Holder::Before)?;
            borrowed.members(0..edges.len()).for_each(|edge| edges[edge] = [0, 0]);
            return shrink_graph(context, field, &mut edges, shared_faces, |_| false);
        }
        context.phase(c"morse_boundary")?;
        let boundary = self.image.amended_boundary(context, field, vertices, AtEnds(&self.image.grid), orders)?;
        boundary.find_pivots(context.tuning.longest_substitute, &|cell| self.holder(block, cell) != Holder::Before)?;
        shrink(context, field, &boundary, shared_faces)
    }

    /// Reports the final pairs of the block that maps a dimension to the one below, and returns its other entries,
    /// ascending.
    pub fn settle<F: Field>(
        &self,
        context: &Context<'_>,
        field: F,
        dimension: usize,
        report: &mut Report<'_>,
    ) -> Result<Buf<Incidence>> {
        let orders = Orders::of(&self.orders, dimension);
        let faces = self.image.partners(dimension - 1);
        let cells = self.image.partners(dimension);
        if faces.len() == 0 || cells.len() == 0 {
            return Ok(Buf::new());
        }
        let Shrunk { pairs, kept, block } = self.shrink_block(context, field, orders)?;
        let cell_and_face = |row: usize, column: usize| match self.is_on_cubes(dimension) {
            true => (orders.cells.by_age(row, true), orders.faces.by_age(column, true)),
            false => (orders.cells.index(column), orders.faces.index(row)),
        };
        context.ranges(pairs.len(), |range| {
            for &[row, column] in &pairs[range] {
                let (cell, face) = cell_and_face(row as usize, column as usize);
                faces.pair(face, cells, cell);
            }
            Ok(())
        })?;
        // By index, since neighbours in the image lie together there.
        let mut ticker = context.ticker();
        for face in 0..faces.len() {
            ticker.tick(1)?;
            if let Partner::Above(cell) = faces.get(face) {
                report(dimension - 1, self.cell(dimension - 1, face), self.cell(dimension, cell))?;
            }
        }
        let mut entries = Buf::with_capacity(block.entries.len())?;
        for (k, &column) in kept.iter().enumerate() {
            for &entry in block.column(k) {
                let (cell, face) = cell_and_face(F::row(entry), column as usize);
                entries.push(Incidence { cell: cell as u32, face: face as u32, coefficient: F::coefficient(entry) })?;
            }
            ticker.tick(block.column(k).len())?;
        }
        runtime::sort(context, &mut entries)?;
        Ok(entries)
    }
}
