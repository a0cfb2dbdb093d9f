//! The polygons into which the walls cut the plane. Each is a set of triangles that are joined by *gaps*, which are
//! the sides that are no walls.

use super::triangles::{Side, Slot, TriangleId, Triangles};
use super::walls::Wall;
use crate::context::Context;
use crate::filtration::rips::indices::{Vertex, index_type};
use crate::filtration::rips::points::larger;
use runtime::{Buf, Result, Ticker};

index_type! {
    /// A bounded face of the graph.
    PolygonId
}

/// In place of the polygon of a triangle.
const UNSEEN: PolygonId = PolygonId(u32::MAX);
const UNBOUNDED: PolygonId = PolygonId(u32::MAX - 1);

pub struct Faces<'a> {
    pub triangles: &'a Triangles<'a>,
    /// By triangle: a bit for each slot that is a wall, and the polygon.
    wall_slots: Buf<u8>,
    polygons: Buf<PolygonId>,
    /// By polygon: a wall, seen from inside.
    rims: Buf<Side>,
}

impl<'a> Faces<'a> {
    pub fn new(context: &Context<'_>, triangles: &'a Triangles<'a>, walls: &[Wall]) -> Result<Self> {
        let mut ticker = context.ticker();
        let mut wall_slots = Buf::<u8>::zeroed(triangles.len())?;
        for wall in walls {
            for side in triangles.both(wall.side).into_iter().flatten() {
                wall_slots[side.triangle.index()] |= 1 << side.slot.0;
            }
            ticker.tick(2)?;
        }
        let polygons = context.tabulate(triangles.len(), |_| UNSEEN)?;
        let mut faces = Self { triangles, wall_slots, polygons, rims: Buf::new() };

        let mut stack = Buf::new();
        for triangle in triangles.all() {
            let opens_outward = |side: Side| triangles.beyond(side).is_none() && !faces.is_wall(side);
            if triangle.sides().any(opens_outward) {
                faces.flood(triangle, UNBOUNDED, &mut stack, &mut ticker)?;
            }
        }
        for triangle in triangles.all() {
            let wall_slots = faces.wall_slots[triangle.index()];
            if wall_slots != 0 && faces.polygons[triangle.index()] == UNSEEN {
                faces.flood(triangle, PolygonId::new(faces.rims.len()), &mut stack, &mut ticker)?;
                faces.rims.push(Side { triangle, slot: Slot(wall_slots.trailing_zeros()) })?;
            }
        }
        debug_assert!(!faces.polygons.contains(&UNSEEN));
        Ok(faces)
    }

    #[inline]
    fn is_wall(&self, side: Side) -> bool {
        self.wall_slots[side.triangle.index()] >> side.slot.0 & 1 == 1
    }

    /// Gives a polygon all triangles that can be reached from one through gaps.
    fn flood(
        &mut self,
        start: TriangleId,
        polygon: PolygonId,
        stack: &mut Buf<TriangleId>,
        ticker: &mut Ticker<'_>,
    ) -> Result {
        self.polygons[start.index()] = polygon;
        stack.push(start)?;
        while let Some(triangle) = stack.pop() {
            for side in triangle.sides() {
                if !self.is_wall(side)
                    && let Some(next) = self.triangles.beyond(side)
                    && self.polygons[next.index()] == UNSEEN
                {
                    self.polygons[next.index()] = polygon;
                    stack.push(next)?;
                }
            }
            ticker.tick(8)?;
        }
        Ok(())
    }

    pub fn polygon_count(&self) -> usize {
        self.rims.len()
    }

    /// None in the unbounded face.
    #[inline]
    pub fn polygon_of(&self, triangle: TriangleId) -> Option<PolygonId> {
        Some(self.polygons[triangle.index()]).filter(|&polygon| polygon != UNBOUNDED)
    }

    /// By polygon, the longest side of its triangles.
    pub fn longest_edges(&self, context: &Context<'_>) -> Result<Buf<f64>> {
        let mut ticker = context.ticker();
        let mut longest_edges = Buf::<f64>::zeroed(self.polygon_count())?;
        for triangle in self.triangles.all() {
            if let Some(polygon) = self.polygon_of(triangle) {
                let lengths = triangle.sides().map(|side| self.triangles.edge(side).length);
                longest_edges[polygon.index()] = lengths.fold(longest_edges[polygon.index()], larger);
            }
            ticker.tick(8)?;
        }
        Ok(longest_edges)
    }

    /// Sets `rim` to the points along the rim of a polygon. One that a tree of walls leads to comes again on the
    /// way back.
    pub fn trace_rim(&self, polygon: PolygonId, rim: &mut Buf<Vertex>) -> Result {
        let start = self.triangles.arrow(self.rims[polygon.index()]);
        let mut arrow = start;
        rim.clear();
        loop {
            let (onward, side) = self.triangles.onward(arrow);
            if !self.is_wall(side) {
                // Turn about the tip, through the gap.
                arrow = onward.reversed_in(self.triangles.beyond(side).expect("no gap of a polygon leads outside"));
                continue;
            }
            rim.push(self.triangles.tip(arrow))?;
            arrow = onward;
            if arrow == start {
                return Ok(());
            }
        }
    }
}
