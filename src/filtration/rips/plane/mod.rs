//! Loops of points in the Euclidean plane, from their Delaunay triangulation (Clémot, Digne and Tierny,
//! *Topological Autoencoders++*, arXiv:2502.20215).
//!
//! The edges with an empty link are the *relative neighbourhood graph*. They are Delaunay edges, and so cut the plane
//! into [polygons](faces), of which they are the *walls*. Claim: the Rips filtration has the loops of that plane graph,
//! when each polygon is filled as soon as it can be [triangulated](polygon). Why: in the plane, a cycle of a Rips
//! complex bounds exactly if the triangles cover what it encloses, and a triangulation with the shortest longest edge
//! has the graph among its edges. The loops of a plane complex are the components of its dual, from the last edge back.
//!
//! That holds for exact lengths. [`twins`] says where rounding can upset it, and finds out whether it has.

mod faces;
mod fillings;
mod polygon;
mod triangles;
mod twins;
mod walls;

use super::edge::{Edge, EdgePair, in_order};
use super::edge_classes::EdgeClasses;
use super::lunes::Lunes;
use super::points::power_of_two;
use super::spanning;
use super::task::Task;
use crate::PointMetric;
use crate::column::Z2;
use crate::context::Context;
use crate::filtration::shortcuts::Found;
use crate::reduce::union_find;
use delaunay::Triangulation;
use faces::Faces;
use runtime::{Buf, Result, invert};
use triangles::{Side, Triangles};
use twins::Twins;
use walls::Wall;

/// Between these, no length overflows, and none is so small that it has fewer digits than the others.
const LEAST_LENGTH: f64 = power_of_two(-1000);
const LARGEST_WIDTH: f64 = power_of_two(1000);

pub fn suits(_: &Context<'_>, task: &Task) -> bool {
    let points = task.metric().points();
    task.selection.top == 1 && points.is_some_and(|points| points.axes == 2 && points.metric == PointMetric::Euclidean)
}

/// Declines if rounding may have upset the geometry, or a polygon has too many corners. Equal points have been
/// merged before.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    let Some(points) = task.metric().points() else { return Ok(None) };
    let coordinates = context.tabulate(2 * points.len(), |k| points.coordinate(k / 2, k % 2))?;
    let triangulation = Triangulation::new(context, &coordinates, 2)?;
    drop(coordinates);
    if triangulation.dimension < 2 {
        // The points lie on a line.
        return spanning::run(context, task);
    }
    context.phase(c"edges")?;
    let triangles = Triangles::new(points, &triangulation);
    let lunes = Lunes::new(context, points)?;
    if !triangulation.duplicates.is_empty() || lunes.tree.width() > LARGEST_WIDTH {
        return Ok(None);
    }
    let walls = walls::find(context, &triangles, &lunes)?;
    let Some(shortest) = walls.first().map(|wall| wall.edge.length).filter(|&length| length >= LEAST_LENGTH) else {
        return Ok(None);
    };
    let twins = Twins::find(context, &triangles, lunes, shortest)?;
    if let Some(twins) = &twins
        && !twins.leave_no_other_walls(context, &triangles, &walls)?
    {
        return Ok(None);
    }

    context.phase(c"polygons")?;
    let faces = Faces::new(context, &triangles, &walls)?;
    let Some(fillings) = fillings::find(context, &faces, twins.as_ref(), task.limit())? else { return Ok(None) };

    context.phase(c"union_find")?;
    let loops = loops(context, &faces, &walls, &fillings, task.limit())?;
    let entering = walls.partition_point(|wall| wall.edge.length <= task.limit());
    let graph = context.tabulate(entering, |rank| walls[rank].edge)?;
    EdgeClasses::found(context, task, graph, loops).map(Some)
}

/// The loops that are born up to `limit`, by union-find on the dual graph, in which time runs backwards.
///
/// There each polygon is born when it is filled, and the outside is the oldest. A wall that joins two components
/// gives birth to the loop that dies with the younger.
fn loops(
    context: &Context<'_>,
    faces: &Faces<'_>,
    walls: &[Wall],
    fillings: &[Edge],
    limit: f64,
) -> Result<Buf<EdgePair>> {
    const GROUND: u32 = 0;
    let mut polygons_by_age = in_order(context, fillings.len(), |polygon| fillings[polygon])?;
    polygons_by_age.reverse();
    let ages = invert(context, fillings.len(), |age| polygons_by_age[age] as usize)?;
    let wall_of_age = |age: usize| walls[walls.len() - 1 - age];
    let node_at = |side: Option<Side>| {
        side.and_then(|side| faces.polygon_of(side.triangle)).map_or(GROUND, |polygon| 1 + ages[polygon.index()])
    };
    let mut dual = context.tabulate(walls.len(), |age| faces.triangles.both(wall_of_age(age).side).map(node_at))?;
    let joins = union_find::pairs(context, Z2, fillings.len(), &mut dual)?;
    debug_assert_eq!(joins.len(), fillings.len(), "each polygon joins the outside in the end");

    let loops = joins.iter().map(|&[polygon_age, wall_age]| {
        let birth = wall_of_age(wall_age as usize).edge;
        let filling = fillings[polygons_by_age[polygon_age as usize] as usize];
        debug_assert!(birth.precedes(filling));
        EdgePair { birth, death: if filling.length <= limit { filling } else { Edge::NONE } }
    });
    Buf::try_collect(loops.filter(|pair| pair.birth.length <= limit))
}
