//! The facets and the edges of a triangulation, each of them once. No table of faces is needed: the
//! cells that share a face are neighbours, or lie in a ring.

use super::{OUTSIDE, Owners, Triangulation, array};
use runtime::{Call, Result};

impl Triangulation {
    /// Numbers for the facets of cells with `K` vertices. The bit of a facet is the slot opposite it.
    pub fn facet_owners<const K: usize>(&self, call: &Call<'_>) -> Result<Owners> {
        let neighbours = self.cells::<K>().1;
        Owners::new(call, neighbours.len(), |cell| {
            (0..K).map(|slot| u8::from(neighbours[cell][slot] as usize > cell) << slot).sum()
        })
    }
}

/// The facet opposite a slot. `V` is `K - 1`.
#[inline(always)]
pub fn without<const K: usize, const V: usize>(cell: &[u32; K], slot: usize) -> [u32; V] {
    array(|k| cell[k + usize::from(k >= slot)])
}

/// The slot of a vertex that the cell has, or of a neighbour.
#[inline(always)]
pub fn slot_of<const K: usize>(cell: &[u32; K], wanted: u32) -> usize {
    (1..K).fold(0, |found, slot| found + slot * usize::from(cell[slot] == wanted))
}

/// For each edge of a tetrahedron, the slots of its ends, and the two others.
const EDGES: [[usize; 4]; 6] = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];

/// A triangle on an edge, as the facet of a cell through which a walk leaves it.
pub struct Step {
    pub cell: usize,
    /// The slot that is opposite the triangle.
    pub slot: usize,
    /// The triangle's vertex that is not on the edge.
    pub apex: u32,
}

/// The tetrahedra around an edge make a ring, which is open on the convex hull.
pub struct Rings<'a> {
    cells: &'a [[u32; 4]],
    neighbours: &'a [[u32; 4]],
}

impl<'a> Rings<'a> {
    pub fn of(triangulation: &'a Triangulation) -> Self {
        let (cells, neighbours) = triangulation.cells();
        Self { cells, neighbours }
    }

    /// Numbers for the edges. A cell has six, which are its bits.
    pub fn owners(&self, call: &Call<'_>) -> Result<Owners> {
        Owners::new(
            call,
            self.cells.len(),
            #[inline(always)]
            |cell| self.owned(cell),
        )
    }

    /// The sites at the ends of an edge of a cell.
    #[inline(always)]
    pub fn ends(&self, cell: usize, edge: usize) -> [u32; 2] {
        [self.cells[cell][EDGES[edge][0]], self.cells[cell][EDGES[edge][1]]]
    }

    /// Visits each triangle around an edge of a cell while `visit` agrees. Says whether it always did.
    #[inline(always)]
    pub fn all(&self, start: usize, edge: usize, mut visit: impl FnMut(Step) -> bool) -> bool {
        let [a, b, c, d] = EDGES[edge];
        let on_edge = self.cells[start][a] ^ self.cells[start][b];
        // The second way round is for a ring that is open.
        for (mut slot, ahead) in [(c, d), (d, c)] {
            let (mut cell, mut apex) = (start, self.cells[start][ahead]);
            loop {
                if !visit(Step { cell, slot, apex }) {
                    return false;
                }
                match self.neighbours[cell][slot] {
                    OUTSIDE => break,
                    next if next as usize == start => return true,
                    next => cell = next as usize,
                }
                let vertices = &self.cells[cell];
                (slot, apex) =
                    (slot_of(vertices, apex), vertices.iter().fold(on_edge ^ apex, |rest, vertex| rest ^ vertex));
            }
        }
        true
    }

    /// A bit for each edge whose ring has no earlier cell.
    #[inline(always)]
    fn owned(&self, cell: usize) -> u8 {
        // Most edges are ruled out by the two cells beside this one.
        let is_later: [bool; 4] = array(|slot| self.neighbours[cell][slot] as usize > cell);
        let (mut open, mut owned) = (0u8, 0);
        for (edge, &[_, _, c, d]) in EDGES.iter().enumerate() {
            open |= u8::from(is_later[c] & is_later[d]) << edge;
        }
        while open != 0 {
            let edge = open.trailing_zeros();
            owned |= u8::from(self.all(cell, edge as usize, |step| step.cell >= cell)) << edge;
            open &= open - 1;
        }
        owned
    }
}
