//! Where rounding could upset the geometry of the plane, and whether it has.
//!
//! The argument compares a side of a triangle with the one opposite a right or obtuse angle. Rounding can make those
//! tie or swap only if the third side is some 10⁸ times shorter. Its ends are then *twins* at the scale of the other
//! sides, and those are *rivals*: they join twins of the same two points, and have nearly the same length. So an
//! outlier, or a pair of twins, does harm only if it makes rivals of edges that give a birth or a death.
//!
//! Births. A wall that is no Delaunay edge has only twins of its ends in the disc of which it is a diameter. A path of
//! Delaunay edges joins its ends within that disc, and one of those is its rival. So there is no such wall if no rival
//! of a Delaunay edge is one.
//!
//! Deaths. A triangulation by rounded lengths always fills its polygon. Any other disc can be turned into one, at the
//! price of rivals of its edges. So a filling stands if the earlier chords leave the polygon open, even with the help
//! of those that have an earlier rival.

use super::polygon::Polygon;
use super::triangles::{TriangleId, Triangles};
use super::walls::Wall;
use crate::context::Context;
use crate::filtration::rips::edge::Edge;
use crate::filtration::rips::indices::Vertex;
use crate::filtration::rips::kd_tree::Node;
use crate::filtration::rips::lunes::Lunes;
use crate::filtration::rips::points::{Points, power_of_two, smaller};
use runtime::{Buf, Result};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Points that are nearer than this share of a length are twins at its scale. Two lengths have an error of 6 · 2⁻⁵³
/// between them, and a third side of this share sets them 2⁻⁴⁷ apart.
const TWIN_SHARE: f64 = power_of_two(-23);
/// Lengths nearly tie if they differ by less than this share, which is more than twins can make of a true tie.
const TIE_SHARE: f64 = power_of_two(-44);
/// An edge with more rivals is not worth clearing of doubt.
const MOST_RIVALS: usize = 1 << 12;

pub struct Twins<'a> {
    points: &'a Points,
    lunes: Lunes,
    /// By vertex, the distance to the nearest other.
    spacings: Buf<f64>,
}

impl<'a> Twins<'a> {
    /// None if the `shortest` of all edges is too long for twins at any scale of the cloud.
    pub fn find(context: &Context<'_>, triangles: &Triangles<'a>, lunes: Lunes, shortest: f64) -> Result<Option<Self>> {
        if shortest > TWIN_SHARE * std::f64::consts::SQRT_2 * lunes.tree.width() {
            return Ok(None);
        }
        let mut ticker = context.ticker();
        let mut spacings = context.tabulate(triangles.points.len(), |_| f64::INFINITY)?;
        for edge in triangles.all().flat_map(TriangleId::sides).map(|side| triangles.edge(side)) {
            for end in edge.ends.map(|end| end as usize) {
                spacings[end] = smaller(spacings[end], edge.length);
            }
            ticker.tick(4)?;
        }
        Ok(Some(Self { points: triangles.points, lunes, spacings }))
    }

    #[inline]
    fn has_twin(&self, vertex: Vertex, scale: f64) -> bool {
        self.spacings[vertex as usize] <= TWIN_SHARE * scale
    }

    fn edge(&self, a: Vertex, b: Vertex) -> Edge {
        Edge::between(a, b, self.points.distance(a as usize, b as usize))
    }

    /// One end of an edge, with those of its twins that are about as far from the other.
    fn stand_ins(&self, edge: Edge, end: usize, stack: &mut Buf<Node>) -> Result<Buf<Vertex>> {
        let other_end = edge.ends[1 - end];
        let ties = |&twin: &Vertex| (self.edge(twin, other_end).length - edge.length).abs() <= TIE_SHARE * edge.length;
        let twins = self.lunes.ball(edge.ends[end], TWIN_SHARE * edge.length, stack)?;
        Buf::try_collect(twins.iter().copied().filter(ties))
    }

    /// Whether an edge has few rivals, and each `is_harmless`.
    fn all_rivals(
        &self,
        context: &Context<'_>,
        edge: Edge,
        mut is_harmless: impl FnMut(Edge) -> Result<bool>,
    ) -> Result<bool> {
        if !edge.ends.iter().any(|&end| self.has_twin(end, edge.length)) {
            return Ok(true);
        }
        context.poll()?;
        let stack = &mut Buf::new();
        let [firsts, seconds] = [self.stand_ins(edge, 0, stack)?, self.stand_ins(edge, 1, stack)?];
        if firsts.len() * seconds.len() > MOST_RIVALS {
            return Ok(false);
        }
        for rival in firsts.iter().flat_map(|&a| seconds.iter().map(move |&b| self.edge(a, b))) {
            if rival != edge && !is_harmless(rival)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the `walls`, which were found among the Delaunay edges, are all the edges with an empty link.
    pub fn leave_no_other_walls(
        &self,
        context: &Context<'_>,
        triangles: &Triangles<'_>,
        walls: &[Wall],
    ) -> Result<bool> {
        let is_wall = |edge: Edge| walls.binary_search_by_key(&edge.order(), |wall| wall.edge.order()).is_ok();
        let are_all = AtomicBool::new(true);
        context.ranges(triangles.len(), |range| {
            let stack = &mut Buf::new();
            let sides = range.map(TriangleId::new).flat_map(TriangleId::sides);
            for side in sides.filter(|&side| triangles.beyond(side).is_none_or(|other| other > side.triangle)) {
                let is_harmless = |rival: Edge| Ok(is_wall(rival) || !self.lunes.is_open(rival, stack)?);
                if are_all.load(Relaxed) && !self.all_rivals(context, triangles.edge(side), is_harmless)? {
                    are_all.store(false, Relaxed);
                }
            }
            Ok(())
        })?;
        Ok(are_all.into_inner())
    }

    /// Whether nothing fills a polygon before the `filling` that it has just found for this rim.
    pub fn leave_filling(
        &self,
        context: &Context<'_>,
        polygon: &mut Polygon,
        rim: &[Vertex],
        filling: Edge,
    ) -> Result<bool> {
        let ties = filling.length..=filling.length * (1.0 + TIE_SHARE);
        let mut ticker = context.ticker();
        // The chords that do not come before the filling, but have a rival that does.
        let mut doubtful = Buf::new();
        for &twin in rim.iter().filter(|&&corner| self.has_twin(corner, *ties.end())) {
            for chord in rim.iter().map(|&corner| self.edge(twin, corner)) {
                if ties.contains(&chord.length)
                    && !chord.precedes(filling)
                    && !self.all_rivals(context, chord, |rival| Ok(!rival.precedes(filling)))?
                {
                    doubtful.push(chord.ends)?;
                }
            }
            ticker.tick(rim.len())?;
        }
        doubtful.sort_unstable();
        let is_doubtful = |chord: Edge| ties.contains(&chord.length) && doubtful.binary_search(&chord.ends).is_ok();
        Ok(doubtful.is_empty()
            || !polygon.is_filled_by(context, |chord| chord.precedes(filling) || is_doubtful(chord))?)
    }
}
