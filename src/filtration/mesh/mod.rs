//! Meshes with a value on each vertex, without a list of their faces. The lower star of a vertex is a chunk,
//! as in an image (Robins, Wood and Sheppard, *Theory and algorithms for constructing discrete Morse complexes
//! from grayscale digital images*, 2011).
//!
//! Vertices are known by their *ranks* in the sweep. Simplices of one dimension are ordered by their last
//! vertex, then by the one before, and so on. [`gradient`] has the apparent pairs of that order, so the claim
//! of [`morse`](super::morse) holds. It asks nothing of the mesh, which need not be a manifold.

mod classes;
mod closure;
mod extended;
mod gradient;
mod input;
mod packing;
mod stars;

pub use input::Mesh;

use super::bars::Selection;
use super::kind::{Count, Kind};
use super::levels::{self, Level};
use super::shortcuts::{Detail, Found};
use super::stored::Stored;
use crate::context::Context;
use closure::Closure;
use packing::Packing;
use runtime::{Buf, Result};
use std::sync::{Arc, OnceLock};

/// Simplices of one size, each by its ascending vertices.
#[derive(Default)]
struct Simplices {
    size: usize,
    vertices: Buf<u32>,
}

impl Simplices {
    fn len(&self) -> usize {
        self.vertices.len() / self.size
    }

    #[inline]
    fn get(&self, k: usize) -> &[u32] {
        &self.vertices[k * self.size..][..self.size]
    }
}

pub struct LowerStars {
    /// −1 if the sweep goes down.
    sign: f64,
    /// By rank: the caller's number for each vertex, and its value.
    numbers: Buf<u32>,
    values: Buf<f64>,
    /// By the caller's number.
    ranks: Buf<u32>,
    /// The given cells of two vertices or more, by ranks. They may repeat, or be faces of others.
    cells: Vec<Simplices>,
    /// The largest dimension of homology that the cells serve.
    top: usize,
    closure: OnceLock<Closure>,
}

impl LowerStars {
    /// The most vertices in a cell.
    fn largest_size(&self) -> usize {
        self.cells.iter().map(|cells| cells.size).max().unwrap_or(1)
    }

    fn packing(&self) -> Option<Packing> {
        Packing::new(self.values.len(), self.largest_size())
    }

    /// All faces, which only names and the stored complex need.
    fn closure_in(&self, context: &Context<'_>) -> Result<&Closure> {
        if let Some(closure) = self.closure.get() {
            return Ok(closure);
        }
        let closure = Closure::new(context, self)?;
        Ok(self.closure.get_or_init(|| closure))
    }

    fn closure(&self, count: &Count<'_>) -> Result<&Closure> {
        self.closure.get().map_or_else(|| count(0), |_| Ok(()))?;
        Ok(self.closure.get().expect("the cells have been counted"))
    }

    /// The ranks of the vertices of a simplex, given by the caller's numbers.
    fn ranks_of(&self, simplex: &[u32]) -> impl Iterator<Item = u32> {
        simplex.iter().map(|&vertex| self.ranks[vertex as usize])
    }

    fn last_rank(&self, simplex: &[u32]) -> usize {
        self.ranks_of(simplex).fold(0, u32::max) as usize
    }
}

impl Kind for LowerStars {
    fn size(&self) -> (&'static str, usize) {
        ("vertices", self.values.len())
    }

    fn sign(&self) -> f64 {
        self.sign
    }

    fn top(&self) -> usize {
        self.top
    }

    fn weight(&self) -> Option<usize> {
        self.packing().map(|_| self.stored_weight())
    }

    fn stored_weight(&self) -> usize {
        self.values.len() + self.cells.iter().map(|cells| cells.vertices.len()).sum::<usize>()
    }

    fn find(self: Arc<Self>, context: &Context<'_>, selection: Selection, _: Detail) -> Result<Found> {
        classes::Classes::new(context, self, selection).map(Found::classes)
    }

    /// A simplex is sorted by the rank of its last vertex, so that each lower star is a run.
    fn store(&self, context: &Context<'_>) -> Result<Stored> {
        let level = |(simplices, faces): &(Simplices, Buf<u32>)| {
            let values = context.tabulate(simplices.len(), |k| self.last_rank(simplices.get(k)) as f64)?;
            Ok(Level { faces: context.tabulate(faces.len(), |k| faces[k])?, values })
        };
        let levels = self.closure_in(context)?.levels.iter().map(level).collect::<Result<_>>()?;
        let mut stored = levels::sorted(context, levels)?;
        stored.revalue(&self.values, self.sign);
        Ok(stored)
    }

    fn last_value(&self, _: &Context<'_>, selection: Selection) -> Result<Option<f64>> {
        Ok(self.values[..self.values.partition_point(|&value| selection.enters(value))].last().copied())
    }

    fn count_up_to(&self, context: &Context<'_>, _: usize) -> Result {
        self.closure_in(context).map(drop)
    }

    fn vertices(&self, name: usize, count: &Count<'_>) -> Result<Vec<usize>> {
        Ok(self.closure(count)?.named(name)?.iter().map(|&vertex| vertex as usize).collect())
    }

    fn value(&self, name: usize, count: &Count<'_>) -> Result<f64> {
        Ok(self.values[self.last_rank(self.closure(count)?.named(name)?)])
    }

    fn position(&self, name: usize, count: &Count<'_>) -> Result<[usize; 2]> {
        Ok([self.numbers[self.last_rank(self.closure(count)?.named(name)?)] as usize; 2])
    }
}
