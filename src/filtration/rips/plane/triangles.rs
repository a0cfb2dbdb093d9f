//! The Delaunay triangles, their sides, and the way from one to the next.

use crate::filtration::rips::edge::Edge;
use crate::filtration::rips::indices::{Vertex, index_type};
use crate::filtration::rips::points::Points;
use bytemuck::Zeroable;
use delaunay::{OUTSIDE, Triangulation, slot_of, without};

index_type! {
    /// A triangle, by its position in the triangulation.
    TriangleId
}

index_type! {
    /// One of the three vertices of a triangle, and the side opposite it.
    Slot
}

/// An edge, as one of its triangles has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub struct Side {
    pub triangle: TriangleId,
    pub slot: Slot,
}

impl TriangleId {
    #[inline]
    pub fn sides(self) -> impl Iterator<Item = Side> {
        (0..3).map(move |slot| Side { triangle: self, slot: Slot(slot) })
    }
}

/// A side with a direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Arrow {
    triangle: TriangleId,
    /// By the triangulation's own numbers for the points.
    from_site: u32,
    to_site: u32,
}

pub struct Triangles<'a> {
    pub points: &'a Points,
    triangulation: &'a Triangulation,
    /// By triangle and slot.
    sites: &'a [[u32; 3]],
    neighbours: &'a [[u32; 3]],
}

impl<'a> Triangles<'a> {
    pub fn new(points: &'a Points, triangulation: &'a Triangulation) -> Self {
        let (sites, neighbours) = triangulation.cells();
        Self { points, triangulation, sites, neighbours }
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub fn all(&self) -> impl Iterator<Item = TriangleId> + use<> {
        (0..self.len()).map(TriangleId::new)
    }

    #[inline]
    fn sites_of(&self, side: Side) -> [u32; 2] {
        without(&self.sites[side.triangle.index()], side.slot.index())
    }

    #[inline]
    pub fn edge(&self, side: Side) -> Edge {
        let ends = self.triangulation.numbers(self.sites_of(side));
        Edge { length: self.points.distance(ends[0] as usize, ends[1] as usize), ends }
    }

    /// The triangle beyond a side, unless that is on the convex hull.
    #[inline]
    pub fn beyond(&self, side: Side) -> Option<TriangleId> {
        let neighbour = self.neighbours[side.triangle.index()][side.slot.index()];
        (neighbour != OUTSIDE).then_some(TriangleId(neighbour))
    }

    /// The same edge, as the triangle beyond has it.
    #[inline]
    pub fn across(&self, side: Side) -> Option<Side> {
        let triangle = self.beyond(side)?;
        Some(Side { triangle, slot: Slot::new(slot_of(&self.neighbours[triangle.index()], side.triangle.0)) })
    }

    /// The same edge, as each of its triangles has it.
    #[inline]
    pub fn both(&self, side: Side) -> [Option<Side>; 2] {
        [Some(side), self.across(side)]
    }

    #[inline]
    pub fn arrow(&self, side: Side) -> Arrow {
        let [from_site, to_site] = self.sites_of(side);
        Arrow { triangle: side.triangle, from_site, to_site }
    }

    /// The point to which an arrow leads.
    #[inline]
    pub fn tip(&self, arrow: Arrow) -> Vertex {
        self.triangulation.numbers([arrow.to_site])[0]
    }

    /// The arrow that goes on from the tip of one, around the same triangle; and its side.
    #[inline]
    pub fn onward(&self, arrow: Arrow) -> (Arrow, Side) {
        let Arrow { triangle, from_site, to_site } = arrow;
        let sites = &self.sites[triangle.index()];
        let third_site = sites[0] ^ sites[1] ^ sites[2] ^ from_site ^ to_site;
        let side = Side { triangle, slot: Slot::new(slot_of(sites, from_site)) };
        (Arrow { triangle, from_site: to_site, to_site: third_site }, side)
    }
}

impl Arrow {
    /// The opposite arrow on the same edge, in its other triangle.
    #[inline]
    pub fn reversed_in(self, triangle: TriangleId) -> Self {
        Self { triangle, from_site: self.to_site, to_site: self.from_site }
    }
}
