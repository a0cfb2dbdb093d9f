//! A grid as a [`Gradient`], and the steps along its V-paths.

use super::cell::{Cell, Direction};
use super::critical::Critical;
use super::gradient::{Vector, VectorField};
use super::grid::{Grid, Keys};
use crate::column::Field;
use crate::context::Context;
use crate::filtration::morse::boundary::MorseBoundary;
use crate::filtration::morse::{Flow, Gradient, Ordinal, Partners};
use runtime::Result;
use std::hint::select_unpredictable;

pub struct Cubical<'a> {
    pub grid: &'a Grid,
    pub cells: &'a [Critical],
}

/// A change to the flow, as at the ends of a slab; `()` is none.
pub trait Amendment {
    fn amend(self, flow: impl Flow) -> impl Flow;
}

impl Amendment for () {
    fn amend(self, flow: impl Flow) -> impl Flow {
        flow
    }
}

impl Cubical<'_> {
    /// Block d of the Morse complex, by the quickest flow that serves it.
    pub fn boundary<'a, F: Field>(
        &'a self,
        context: &'a Context<'a>,
        field: F,
        (vertices, amendment): (&'a VectorField, impl Amendment + 'a),
        d: usize,
        orders: [&'a [u32]; 2],
    ) -> Result<MorseBoundary<'a, F>> {
        macro_rules! by {
            ($flow:expr) => {
                MorseBoundary::new(context, field, (self, amendment.amend($flow)), d, orders)
            };
        }
        match &self.grid.keys {
            _ if d != 2 || self.grid.is_periodic() => by!(self.grid),
            Keys::Short(keys) => by!(Edges::new(self.grid, keys, vertices.vectors())),
            Keys::Middle(keys) => by!(Edges::new(self.grid, keys, vertices.vectors())),
            Keys::Long(keys) => by!(Edges::new(self.grid, keys, vertices.vectors())),
        }
    }
}

impl Gradient for Cubical<'_> {
    fn dimension(&self, cell: Ordinal) -> usize {
        self.grid.dimension(self.grid.ordered(cell).code)
    }

    #[inline]
    fn for_faces(&self, cell: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result {
        self.grid.for_faces(self.grid.ordered(cell), |face, is_negative| visit(self.grid.order(face), is_negative))
    }

    fn for_cofaces(&self, cell: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result {
        self.grid
            .for_cofaces(self.grid.ordered(cell), |coface, is_negative| visit(self.grid.order(coface), is_negative))
    }

    fn head(&self, cell: Ordinal) -> Option<Ordinal> {
        let cell = self.grid.ordered(cell);
        self.grid.apparent_coface(cell).map(|direction| self.grid.order(cell.toggled(direction)))
    }

    fn tail(&self, cell: Ordinal) -> Option<Ordinal> {
        self.grid.apparent_face(self.grid.ordered(cell)).map(|tail| self.grid.order(tail))
    }

    #[inline]
    fn critical(&self, dimension: usize, index: usize) -> Ordinal {
        self.grid.order(self.cells[dimension].cell(self.grid, index))
    }

    #[inline]
    fn index(&self, dimension: usize, cell: Ordinal) -> Option<usize> {
        self.cells[dimension].index(self.grid.id(self.grid.ordered(cell)))
    }

    fn partners(&self, dimension: usize) -> &Partners {
        &self.cells[dimension].partners
    }
}

impl Grid {
    /// [`Flow::step`] for a cell whose head, if it has one, lies in this direction.
    #[inline]
    pub fn step_toward(
        &self,
        cell: Cell,
        head: Option<Direction>,
        mut visit: impl FnMut(Ordinal, bool) -> Result,
    ) -> Result<bool> {
        let Some(direction) = head else { return Ok(false) };
        let own = self.is_negative_in(cell, direction);
        let others =
            |face, is_negative| if face == cell { Ok(()) } else { visit(self.order(face), is_negative == own) };
        self.for_faces(cell.toggled(direction), others).map(|()| true)
    }
}

impl Flow for &Grid {
    #[inline]
    fn step(&self, cell: Ordinal, visit: impl FnMut(Ordinal, bool) -> Result) -> Result<bool> {
        let cell = self.ordered(cell);
        self.step_toward(cell, self.apparent_coface(cell), visit)
    }
}

/// The same for edges where no axis is periodic, which is most of the work on a volume.
struct Edges<'a, K> {
    grid: &'a Grid,
    keys: &'a [K],
    /// Those of the vertices, which tell a head at a glance.
    vectors: &'a [Vector],
    /// For each rank of a direction: its step, and the code of the edge along it.
    ways: Vec<(usize, u64)>,
}

impl<'a, K> Edges<'a, K> {
    fn new(grid: &'a Grid, keys: &'a [K], vectors: &'a [Vector]) -> Self {
        let directions = (0..2 * grid.axes.len()).map(|rank| grid.ranked(rank));
        Self {
            grid,
            keys,
            vectors,
            ways: directions.map(|way| (grid.step(0, way), grid.center ^ way.bits())).collect(),
        }
    }
}

impl<K: Copy + Into<i64> + Sync> Flow for Edges<'_, K> {
    #[inline(always)]
    fn step(&self, edge: Ordinal, mut visit: impl FnMut(Ordinal, bool) -> Result) -> Result<bool> {
        let edge = self.grid.ordered(edge);
        let (ways, own) = (&*self.ways, self.grid.first_rank(edge.code));
        let (last, corner) = (ways.len() - 1, |place: usize| (self.keys[place].into(), place));
        let is_before = |a: (i64, usize), b: (i64, usize)| (a.0 < b.0) | ((a.0 == b.0) & (a.1 < b.1));
        let (start, along) = ((edge.key, edge.place), ways[own].0);
        for rank in (0..own).filter(|&rank| rank != last - own) {
            let side = edge.place.wrapping_add(ways[rank].0);
            let (side, far) = (corner(side), corner(side.wrapping_add(along)));
            if !(is_before(side, start) & is_before(far, start)) {
                continue;
            }
            // Each edge is oriented up its axis. The other three go across, along, and back.
            let (end, is_turned) = (corner(edge.place.wrapping_add(along)), (2 * rank > last) != (2 * own > last));
            let mut leg = |from: (i64, usize), rank: usize, to: (i64, usize), is_negated: bool| {
                let ((key, place), rank) = select_unpredictable(is_before(from, to), (to, last - rank), (from, rank));
                let counts = (key != self.grid.absent) & (self.vectors[place] != Vector::along(rank));
                if counts {
                    visit(self.grid.order(Cell { key, place, code: ways[rank].1 }), is_negated)
                } else {
                    Ok(())
                }
            };
            leg(start, rank, side, is_turned)?;
            leg(side, own, far, false)?;
            return leg(end, rank, far, !is_turned).map(|()| true);
        }
        Ok(false)
    }
}
