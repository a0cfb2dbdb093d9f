//! The exact Delaunay triangulation of points on up to three axes.
//!
//! Any finite coordinates will do. Where several triangulations are Delaunay, a symbolic
//! perturbation chooses one. The result, with the order of its cells, depends on the input alone.

#![forbid(unsafe_code)]

pub mod arithmetic;
mod curve;
mod faces;
mod insertion;
mod listing;
mod mesh;
mod owners;
mod predicates;
mod rounds;
mod sites;
mod star;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;

pub use faces::{Rings, Step, slot_of, without};
pub use owners::Owners;
pub use sites::Sites;

use runtime::{Buf, Call, Result, ensure, error};

/// The most points, and the most simplices of all dimensions together.
pub const MAX_SIMPLICES: usize = i32::MAX as usize - 1;
/// The most axes that points can have.
pub const MAX_AXES: usize = 3;
/// The neighbour across a facet of the convex hull.
pub const OUTSIDE: u32 = u32::MAX;

pub type Point = [f64; MAX_AXES];

pub struct Triangulation {
    /// The vertices, which are the distinct points in an order of their own.
    pub sites: Sites,
    /// The dimension of the cells, and of the points' affine hull. At 0 there are no cells.
    pub dimension: usize,
    /// The `dimension + 1` sites of each cell, ascending by the caller's numbers for them.
    pub vertices: Buf<u32>,
    /// Beside each of those, the cell across the facet that lacks it, or [`OUTSIDE`].
    pub neighbours: Buf<u32>,
    /// Each point that repeats an earlier one, and the first of its kind, by the caller's numbers.
    pub duplicates: Buf<[u32; 2]>,
}

impl Triangulation {
    /// Triangulates points that have `axes` coordinates each.
    pub fn new(call: &Call<'_>, coordinates: &[f64], axes: usize) -> Result<Self> {
        call.phase(c"triangulate")?;
        check(call, coordinates, axes)?;
        let mut sites = Sites::scaled(call, coordinates, axes)?;
        let basis = sites.basis(call)?;
        let duplicates = sites.arrange(call, &basis)?;
        let [vertices, neighbours] = match *sites.basis(call)? {
            [a, b, c, d] => listing::list(call, &sites, rounds::triangulate(call, &sites, [a, b, c, d])?)?,
            [a, b, c] => listing::list(call, &sites, rounds::triangulate(call, &sites, [a, b, c])?)?,
            [_, _] => listing::list_path(call, &sites)?,
            _ => Default::default(),
        };
        Ok(Self { sites, dimension: basis.len().saturating_sub(1), vertices, neighbours, duplicates })
    }

    /// The vertices and the neighbours, cell by cell. `K` is `dimension + 1`.
    pub fn cells<const K: usize>(&self) -> (&[[u32; K]], &[[u32; K]]) {
        assert_eq!(K, self.dimension + 1);
        (self.vertices.as_chunks().0, self.neighbours.as_chunks().0)
    }

    /// The caller's numbers for some sites. Of equal points, the first stands for all.
    #[inline(always)]
    pub fn numbers<const V: usize>(&self, sites: [u32; V]) -> [u32; V] {
        array(|k| self.sites.numbers[sites[k] as usize])
    }
}

/// As [`std::array::from_fn`], which is not always inlined, and then keeps a loop from using vectors.
#[inline(always)]
pub fn array<T: Copy, const N: usize>(item: impl Fn(usize) -> T) -> [T; N] {
    let (mut items, mut k) = ([item(0); N], 1);
    while k < N {
        items[k] = item(k);
        k += 1;
    }
    items
}

fn check(call: &Call<'_>, coordinates: &[f64], axes: usize) -> Result {
    let len = coordinates.len();
    ensure!(
        axes > 0 && len.is_multiple_of(axes),
        InvalidArgument,
        "{len} coordinates do not make points of dimension {axes}"
    );
    ensure!(axes <= MAX_AXES, InvalidArgument, "points on {axes} axes cannot be triangulated: the limit is {MAX_AXES}");
    ensure!(len / axes <= MAX_SIMPLICES, Limit, "{} points are past the limit of {MAX_SIMPLICES}", len / axes);
    call.ranges(len, |mut range| match range.find(|&k| !coordinates[k].is_finite()) {
        Some(k) => Err(error!(InvalidInput, "coordinate {} of point {} is {}", k % axes, k / axes, coordinates[k])),
        None => Ok(()),
    })
}
