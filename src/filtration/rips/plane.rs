//! Loops of points in the Euclidean plane, from their Delaunay triangulation (Clémot, Digne and Tierny,
//! *Topological Autoencoders++*, arXiv:2502.20215).
//!
//! The edges with an empty link are the *relative neighbourhood graph*. They are Delaunay edges, and so cut the plane
//! into polygons. Claim: the Rips filtration has the loops of that plane graph, when each polygon is filled as soon as
//! it can be [triangulated](super::polygon). Why: in the plane, a cycle of a Rips complex bounds exactly if the
//! triangles cover what it encloses, and a triangulation with the shortest longest edge has the graph among its edges.
//! The loops of a plane complex are the components of its dual, from the last edge back.
//!
//! The argument compares a side of a triangle with the one opposite a right or obtuse angle. Rounding cannot reverse
//! that unless the third side is some 10⁸ times shorter, so clouds with such nearly equal points are declined.

use super::edge_pairs::Found;
use super::kd_tree::{Node, Tree};
use super::metric::{Edge, in_order};
use super::points::{Points, TILE};
use super::polygon::{MOST_CORNERS, Polygon};
use crate::column::Z2;
use crate::context::Context;
use crate::reduce::union_find;
use delaunay::{OUTSIDE, Triangulation, slot_of, without};
use runtime::{Buf, Result, concatenate, invert};

/// The least ratio of the shortest distance to the longest edge that matters.
const CLOSEST: f64 = 1.0 / (1 << 24) as f64;

/// A side of a triangle: the triangle, and the slot of the vertex opposite.
type Side = (usize, usize);

/// An edge with an empty link, and one of its sides.
type OpenEdge = (Edge, [u32; 2]);

struct Plane<'a> {
    points: &'a Points,
    triangulation: &'a Triangulation,
    cells: &'a [[u32; 3]],
    neighbours: &'a [[u32; 3]],
}

/// Whether the link of an edge is empty. `places` are those of its ends in the tree.
fn is_open(tree: &Tree, edge: Edge, places: [usize; 2], stack: &mut Buf<Node>) -> Result<bool> {
    let is_witness = |leaf: usize| {
        let (own, mut near) = tree.near(places[0], leaf, edge.length);
        near.any(|w| {
            let is_earlier = |end: usize, length: f64| tree.edge([end, w], length).order() < edge.order();
            !places.contains(&w)
                && is_earlier(places[0], own[w % TILE])
                && is_earlier(places[1], tree.points.distance(places[1], w))
        })
    };
    stack.clear();
    stack.push(tree.root())?;
    while let Some(node) = stack.pop() {
        if node.level == 0 && is_witness(node.index) {
            return Ok(false);
        }
        for child in (node.level > 0).then(|| tree.children(node)).into_iter().flatten() {
            let is_near = |place: usize| {
                (place / TILE) >> child.level == child.index || tree.distance_to(place, child) <= edge.length
            };
            if is_near(places[0]) && is_near(places[1]) {
                stack.push(child)?;
            }
        }
    }
    Ok(true)
}

impl Plane<'_> {
    #[inline]
    fn edge(&self, (cell, slot): Side) -> Edge {
        let ends: [u32; 2] = self.triangulation.numbers(without(&self.cells[cell], slot));
        Edge { length: self.points.distance(ends[0] as usize, ends[1] as usize), ends }
    }

    /// The same side in the other triangle.
    #[inline]
    fn across(&self, (cell, slot): Side) -> Option<Side> {
        let other = Some(self.neighbours[cell][slot]).filter(|&other| other != OUTSIDE)? as usize;
        Some((other, slot_of(&self.neighbours[other], cell as u32)))
    }

    /// The open edges, each once with one of its sides; and the shortest of all edges.
    fn open_edges(&self, context: &Context<'_>) -> Result<(Buf<OpenEdge>, f64)> {
        let (tree, size) = (Tree::new(context, self.points)?, context.grain() / 8);
        let places = invert(context, tree.numbers.len(), |place| tree.numbers[place] as usize)?;
        let lasts = context.tabulate(self.cells.len(), |cell| {
            (0..3).max_by_key(|&slot| self.edge((cell, slot)).order()).unwrap_or(0) as u8
        })?;
        let is_last = |(cell, slot): Side| usize::from(lasts[cell]) == slot;
        let search = |stack: &mut Buf<Node>, task: usize| {
            let (mut open, cells) = (Buf::new(), task * size..self.cells.len().min((task + 1) * size));
            for side in cells.flat_map(|cell| (0..3).map(move |slot| (cell, slot))) {
                let other = self.across(side);
                if !is_last(side) && other.is_none_or(|other| other > side && !is_last(other)) {
                    let edge = self.edge(side);
                    if is_open(&tree, edge, edge.ends.map(|end| places[end as usize] as usize), stack)? {
                        open.push((edge, [side.0 as u32, side.1 as u32]))?;
                    }
                }
            }
            Ok(open)
        };
        let open = concatenate(context, &context.map(self.cells.len().div_ceil(size), || Ok(Buf::new()), search)?)?;
        let shortest = open.iter().map(|open| open.0.length).fold(f64::INFINITY, f64::min);
        Ok((open, shortest))
    }

    /// The polygon of each triangle, from 1 on, or 0 outside all; and a side on the rim of each. `walls` has a bit for
    /// each side that is open.
    fn polygons(&self, context: &Context<'_>, walls: &[u8]) -> Result<(Buf<u32>, Buf<Side>)> {
        let mut polygons = context.tabulate(self.cells.len(), |_| u32::MAX)?;
        let (mut rims, mut stack, mut ticker) = (Buf::new(), Buf::new(), context.ticker());
        let gaps = |cell: usize| {
            (0..3).filter(move |slot| walls[cell] >> slot & 1 == 0).map(move |slot| self.neighbours[cell][slot])
        };
        let outer =
            (0..self.cells.len()).filter(|&cell| gaps(cell).any(|other| other == OUTSIDE)).map(|cell| (cell, true));
        for (start, is_outer) in
            outer.chain((0..self.cells.len()).filter(|&cell| walls[cell] != 0).map(|cell| (cell, false)))
        {
            if polygons[start] != u32::MAX {
                continue;
            }
            if !is_outer {
                rims.push((start, walls[start].trailing_zeros() as usize))?;
            }
            polygons[start] = rims.len() as u32;
            stack.push(start)?;
            while let Some(cell) = stack.pop() {
                for other in gaps(cell).filter(|&other| other != OUTSIDE).map(|other| other as usize) {
                    if std::mem::replace(&mut polygons[other], rims.len() as u32) == u32::MAX {
                        stack.push(other)?;
                    }
                }
                ticker.tick(8)?;
            }
        }
        Ok((polygons, rims))
    }

    /// The points along the rim of a polygon. One that a tree of edges leads to comes again on the way back.
    fn corners(&self, walls: &[u8], (cell, slot): Side, corners: &mut Buf<u32>) -> Result {
        let start = (cell, without::<3, 2>(&self.cells[cell], slot));
        let (mut cell, [mut from, mut to]) = start;
        corners.clear();
        loop {
            // The other side of this triangle at the point `to`.
            let slot = slot_of(&self.cells[cell], from);
            let next = self.cells[cell].iter().fold(from ^ to, |rest, vertex| rest ^ vertex);
            if walls[cell] >> slot & 1 == 0 {
                (cell, from) = (self.neighbours[cell][slot] as usize, next);
                continue;
            }
            corners.push(self.triangulation.numbers([to])[0])?;
            (from, to) = (to, next);
            if (cell, [from, to]) == start {
                return Ok(());
            }
        }
    }

    /// The edge with which each polygon is filled, unless one has too many corners.
    fn fillings(&self, context: &Context<'_>, walls: &[u8], rims: &[Side]) -> Result<Option<Buf<Edge>>> {
        let (mut fillings, large) = (context.zeroed::<Edge>(rims.len())?, context.grain() / 16 + 8);
        let fill = |(polygon, corners): &mut (Polygon, Buf<u32>), first: usize, edges: &mut [Edge]| {
            for (edge, &rim) in edges.iter_mut().zip(&rims[first..]) {
                self.corners(walls, rim, corners)?;
                *edge =
                    if corners.len() < large { polygon.filling(context, self.points, corners)? } else { Edge::NONE };
            }
            Ok(())
        };
        context.chunks_with(&mut fillings, context.grain() / 32, || Ok(Default::default()), fill)?;
        // The large ones get all threads to measure and sort their chords.
        let (mut polygon, mut corners) = (Polygon::default(), Buf::new());
        for (edge, &rim) in fillings.iter_mut().zip(rims).filter(|(edge, _)| !edge.exists()) {
            self.corners(walls, rim, &mut corners)?;
            if corners.len() > MOST_CORNERS {
                return Ok(None);
            }
            *edge = polygon.filling(context, self.points, &corners)?;
        }
        Ok(Some(fillings))
    }
}

/// The pairs up to `limit`, unless this method declines.
pub fn pairs(context: &Context<'_>, points: &Points, limit: f64) -> Result<Option<Found>> {
    let coordinates = context.tabulate(2 * points.len(), |k| points.coordinate(k / 2, k % 2))?;
    let triangulation = &Triangulation::new(context, &{ coordinates }, 2)?;
    if triangulation.dimension < 2 {
        return Ok(None);
    }
    context.phase(c"edges")?;
    let (cells, neighbours) = triangulation.cells();
    let plane = Plane { points, triangulation, cells, neighbours };
    let (open, shortest) = plane.open_edges(context)?;
    let is_safe = |longest: f64| shortest > 1e-150 && longest < 1e150 && shortest >= CLOSEST * longest;
    // Of equal points the first has all the first edges, so the others just join it.
    let copies = triangulation.duplicates.iter().map(|&ends| Edge::between(ends, 0.0));
    let copies = Buf::try_collect(copies)?;
    let edge = |k: usize| open.get(k).map_or_else(|| copies[k - open.len()], |open| open.0);
    let order = in_order(context, open.len() + copies.len(), edge)?;
    let mut forest = context.tabulate(order.len(), |k| edge(order[k] as usize))?;
    if !forest.last().is_some_and(|last| is_safe(last.length)) {
        return Ok(None);
    }

    context.phase(c"polygons")?;
    let sides = |k: usize| {
        let side = (open[k].1[0] as usize, open[k].1[1] as usize);
        [Some(side), plane.across(side)]
    };
    let mut walls = Buf::<u8>::zeroed(cells.len())?;
    (0..open.len()).flat_map(sides).flatten().for_each(|(cell, slot)| walls[cell] |= 1 << slot);
    let (polygons, rims) = plane.polygons(context, &walls)?;
    let fillings = plane.fillings(context, &walls, &rims)?;
    let Some(fillings) = fillings.filter(|all| all.iter().all(|filling| is_safe(filling.length))) else {
        return Ok(None);
    };

    context.phase(c"union_find")?;
    let (by_filling, count) = (in_order(context, fillings.len(), |k| fillings[k])?, fillings.len());
    let ages = invert(context, count, |age| by_filling[count - 1 - age] as usize)?;
    let node =
        |side: Option<Side>| side.and_then(|it| polygons[it.0].checked_sub(1)).map_or(0, |it| ages[it as usize] + 1);
    let mut dual = context.tabulate(open.len(), |age| sides(order[order.len() - 1 - age] as usize).map(node))?;
    let pairs = union_find::pairs(context, Z2, count, &mut dual)?;
    let loops = pairs.iter().map(|&[polygon, edge]| {
        let death = fillings[by_filling[count - 1 - polygon as usize] as usize];
        [forest[order.len() - 1 - edge as usize], if death.length <= limit { death } else { Edge::NONE }]
    });
    let loops = Buf::try_collect(loops.filter(|[birth, _]| birth.length <= limit))?;
    forest.truncate(forest.partition_point(|edge| edge.length <= limit));
    Ok(Some(Found { forest, loops, method: "the polygons of the relative neighbourhood graph" }))
}
