//! The Delaunay edges whose links are empty.

use super::triangles::{Side, TriangleId, Triangles};
use crate::context::Context;
use crate::filtration::rips::edge::{Edge, sorted_by_edge};
use crate::filtration::rips::kd_tree::Node;
use crate::filtration::rips::lunes::Lunes;
use bytemuck::Zeroable;
use runtime::{Buf, Result, concatenate};

#[derive(Clone, Copy, Zeroable)]
pub struct Wall {
    pub edge: Edge,
    /// Either of its sides.
    pub side: Side,
}

/// Each wall once, in the order in which they enter.
pub fn find(context: &Context<'_>, triangles: &Triangles<'_>, lunes: &Lunes) -> Result<Buf<Wall>> {
    // The last side of a triangle has the third vertex in its link, so it needs no search.
    let last_slots = context.tabulate(triangles.len(), |triangle| {
        let last = TriangleId::new(triangle).sides().max_by_key(|&side| triangles.edge(side).order());
        last.map_or(0, |side| side.slot.0 as u8)
    })?;
    let is_last = |side: Side| u32::from(last_slots[side.triangle.index()]) == side.slot.0;
    let is_candidate =
        |side: Side| !is_last(side) && triangles.across(side).is_none_or(|other| other > side && !is_last(other));

    let share = context.grain() / 8;
    let search = |stack: &mut Buf<Node>, task: usize| {
        let mut walls = Buf::new();
        for triangle in (task * share..triangles.len().min((task + 1) * share)).map(TriangleId::new) {
            for side in triangle.sides().filter(|&side| is_candidate(side)) {
                let edge = triangles.edge(side);
                if lunes.is_open(edge, stack)? {
                    walls.push(Wall { edge, side })?;
                }
            }
        }
        Ok(walls)
    };
    let walls = concatenate(context, &context.map(triangles.len().div_ceil(share), || Ok(Buf::new()), search)?)?;
    sorted_by_edge(context, &walls, |wall| wall.edge)
}
