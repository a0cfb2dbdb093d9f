//! The edge with which each polygon is filled.
//!
//! Claim: that edge is at least √3/2 as long as the longest Delaunay edge of the polygon. So under a threshold most
//! large polygons need no search. Why: a wall enters before its polygon is filled. If the longest edge is a gap, it is the
//! longest side of both its triangles, and the angles opposite a Delaunay edge sum to at most π. So one of the two has
//! no obtuse angle, and holds the centre of its empty circle. The radius is at least half that edge. Some triangle of the
//! filling covers the centre. Its corners are at least the radius away, and two of them are 120° or more apart as seen
//! from there. So it has a side of √3 times the radius or more.

use super::faces::{Faces, PolygonId};
use super::polygon::{MOST_CORNERS, Polygon};
use super::twins::Twins;
use crate::context::Context;
use crate::filtration::rips::edge::Edge;
use crate::filtration::rips::indices::Vertex;
use runtime::{Buf, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// √3/2, less a wide margin for rounding.
const LEAST_SHARE_OF_LONGEST_EDGE: f64 = 0.85;

/// One thread's room for a polygon.
#[derive(Default)]
struct Scratch {
    rim: Buf<Vertex>,
    polygon: Polygon,
}

struct Filler<'a> {
    context: &'a Context<'a>,
    faces: &'a Faces<'a>,
    twins: Option<&'a Twins<'a>>,
    limit: f64,
    /// The length of the longest Delaunay edge of each polygon, if there is a limit.
    longest_edges: Option<Buf<f64>>,
    has_declined: AtomicBool,
}

impl Filler<'_> {
    fn may_be_filled(&self, polygon: PolygonId) -> bool {
        self.longest_edges
            .as_ref()
            .is_none_or(|longest_edges| LEAST_SHARE_OF_LONGEST_EDGE * longest_edges[polygon.index()] <= self.limit)
    }

    /// The filling of the polygon whose rim has been traced.
    fn fill(&self, Scratch { rim, polygon }: &mut Scratch) -> Result<Edge> {
        if rim.len() > MOST_CORNERS || self.has_declined.load(Relaxed) {
            self.has_declined.store(true, Relaxed);
            return Ok(Edge::NONE);
        }
        let filling = polygon.filling(self.context, self.faces.triangles.points, rim)?;
        if let Some(twins) = self.twins
            && !twins.leave_filling(self.context, polygon, rim, filling)?
        {
            self.has_declined.store(true, Relaxed);
        }
        Ok(filling)
    }
}

/// The fillings by polygon, unless one cannot be found. Those past the `limit` may be [`Edge::NONE`].
pub fn find(
    context: &Context<'_>,
    faces: &Faces<'_>,
    twins: Option<&Twins<'_>>,
    limit: f64,
) -> Result<Option<Buf<Edge>>> {
    let longest_edges = if limit < f64::MAX { Some(faces.longest_edges(context)?) } else { None };
    let filler = Filler { context, faces, twins, limit, longest_edges, has_declined: AtomicBool::new(false) };
    let mut fillings = context.tabulate(faces.polygon_count(), |_| Edge::NONE)?;
    let fill_up_to = |most_corners: usize, scratch: &mut Scratch, first: usize, fillings: &mut [Edge]| {
        for (polygon, filling) in (first..).map(PolygonId::new).zip(fillings) {
            if !filling.exists() && filler.may_be_filled(polygon) {
                faces.trace_rim(polygon, &mut scratch.rim)?;
                if scratch.rim.len() <= most_corners {
                    *filling = filler.fill(scratch)?;
                }
            }
        }
        Ok(())
    };
    // Small polygons are taken side by side. Then each large one gets all threads to sort its chords.
    // A task has a fraction of the usual items, as the work on a polygon grows with the square of its corners.
    let most_corners_of_small = context.grain() / 16 + 8;
    let polygons_per_task = context.grain() / 32;
    context.chunks_with(
        &mut fillings,
        polygons_per_task,
        || Ok(Scratch::default()),
        |scratch, first, fillings| fill_up_to(most_corners_of_small, scratch, first, fillings),
    )?;
    fill_up_to(usize::MAX, &mut Scratch::default(), 0, &mut fillings)?;
    Ok((!filler.has_declined.into_inner()).then_some(fillings))
}
