//! What is left of one slab once every pair that it can settle alone is gone.
//!
//! Only the pairs of each block matter, and they do not change under left-to-right additions or a
//! change of sign. So the blocks are shrunk one by one, and need not form a chain complex afterwards.

use super::gradient::{WithinSlab, critical, ends, flattened};
use super::shrink::{Shrunk, shrink, shrink_graph};
use crate::column::Field;
use crate::context::Context;
use crate::filtration::image::cell::Cell;
use crate::filtration::image::critical::Critical;
use crate::filtration::image::flow::Cubical;
use crate::filtration::image::gradient::VectorFields;
use crate::filtration::image::graphs::Graph;
use crate::filtration::image::grid::Grid;
use crate::filtration::image::vpaths::Nodes;
use crate::filtration::morse::Partner;
use runtime::{Bits, Buf, Result};

/// Who has a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holder {
    /// It lies in the first layer, and belongs to the rank before.
    Before,
    Alone,
    /// It lies in the last layer, and the rank after knows it too.
    Both,
}

pub struct Slab<'a> {
    pub grid: &'a Grid,
    /// Whether another rank has the first layer, and the last.
    neighbours: [bool; 2],
    pub cells: Vec<Critical>,
    orders: Vec<Buf<u32>>,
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

impl<'a> Slab<'a> {
    pub fn new(context: &Context<'_>, grid: &'a Grid, neighbours: [bool; 2]) -> Result<Self> {
        let (cells, fields) = critical(context, grid)?;
        context.phase(c"sort")?;
        let orders = cells.iter().map(|cells| cells.sorted(context, grid)).collect::<Result<_>>()?;
        Ok(Self { grid, neighbours, cells, orders, fields })
    }

    #[inline]
    pub fn holder(&self, dimension: usize, index: usize) -> Holder {
        let (grid, id) = (self.grid, self.cells[dimension].id(index));
        let (place, code, [first, last]) = (grid.place_of(id), grid.code_of(id), ends(grid));
        match flattened(grid, code) == code {
            true if self.neighbours[0] && first.contains(&place) => Holder::Before,
            true if self.neighbours[1] && last.contains(&place) => Holder::Both,
            _ => Holder::Alone,
        }
    }

    /// The cells of a dimension that `holder` has, by their rank or its mirror image.
    fn select(&self, context: &Context<'_>, d: usize, mirrored: bool, wanted: fn(Holder) -> bool) -> Result<Bits> {
        let (order, len) = (&self.orders[d], self.cells[d].len());
        let by_index = Bits::from_fn(context, len, |index| wanted(self.holder(d, index)))?;
        Bits::from_fn(context, len, |rank| {
            by_index.contains(order[if mirrored { len - 1 - rank } else { rank }] as usize)
        })
    }

    fn sorted(&self, dimension: usize) -> (&Critical, &[u32]) {
        (&self.cells[dimension], &self.orders[dimension])
    }

    pub fn is_left(&self, dimension: usize, index: usize) -> bool {
        self.cells[dimension].partners.is_free(index)
    }

    fn shrink_block<F: Field>(&self, context: &Context<'_>, field: F, d: usize) -> Result<Shrunk<F>> {
        let (grid, faces, cells) = (self.grid, self.sorted(d - 1), self.sorted(d));
        let is_shared = |holder| holder != Holder::Alone;
        let graph = |way, [nodes, edges]: [(&Critical, &[u32]); 2]| {
            Graph::new(context, grid, way, [nodes.0, edges.0])?.by_ages(context, [nodes.1, edges.1])
        };
        if d > 1 && d == grid.axes.len() {
            let (mut edges, partial) = (
                graph((Nodes::Cubes, &self.fields.cubes), [cells, faces])?,
                self.select(context, d - 1, true, is_shared)?,
            );
            return shrink_graph(context, field, &mut edges, Bits::new(cells.0.len())?, |j| partial.contains(j));
        }
        let shared = self.select(context, d - 1, false, is_shared)?;
        if d > 1 {
            context.phase(c"walls")?;
            let (cubical, flow) = (Cubical { grid, cells: &self.cells }, (&self.fields.vertices, WithinSlab(grid, ())));
            let boundary = cubical.boundary(context, field, flow, d, [faces.1, cells.1])?;
            boundary.begin(context.tuning.longest_substitute, &|k| self.holder(d, k) != Holder::Before)?;
            return shrink(context, field, &boundary, shared);
        }
        let mut edges = graph((Nodes::Vertices, &self.fields.vertices), [faces, cells])?;
        self.select(context, d, false, |holder| holder == Holder::Before)?
            .members(0..edges.len())
            .for_each(|rank| edges[rank] = [0, 0]);
        shrink_graph(context, field, &mut edges, shared, |_| false)
    }

    /// Reports the final pairs of block d, and returns its other entries, ascending.
    pub fn settle<F: Field>(
        &self,
        context: &Context<'_>,
        field: F,
        d: usize,
        report: &mut Report<'_>,
    ) -> Result<Buf<Incidence>> {
        let ((faces, face_order), (cells, order)) = (self.sorted(d - 1), self.sorted(d));
        if faces.len() == 0 || cells.len() == 0 {
            return Ok(Buf::new());
        }
        let Shrunk { pairs, kept, block } = self.shrink_block(context, field, d)?;
        let indices = |row: usize, column: usize| match d > 1 && d == self.grid.axes.len() {
            true => (order[cells.len() - 1 - row], face_order[faces.len() - 1 - column]),
            false => (order[column], face_order[row]),
        };
        context.ranges(pairs.len(), |range| {
            for (cell, face) in pairs[range].iter().map(|&[row, column]| indices(row as usize, column as usize)) {
                faces.partners.pair(face as usize, &cells.partners, cell as usize);
            }
            Ok(())
        })?;
        // By index, since neighbours in the image lie together there.
        let mut ticker = context.ticker();
        for face in 0..faces.len() {
            ticker.tick(1)?;
            if let Partner::Above(cell) = faces.partners.get(face) {
                report(d - 1, faces.cell(self.grid, face), cells.cell(self.grid, cell))?;
            }
        }
        let mut entries = Buf::with_capacity(block.entries.len())?;
        for (k, &column) in kept.iter().enumerate() {
            for &entry in block.column(k) {
                let (cell, face) = indices(F::row(entry), column as usize);
                entries.push(Incidence { cell, face, coefficient: F::coefficient(entry) })?;
            }
        }
        runtime::sort(context, &mut entries)?;
        Ok(entries)
    }
}
