//! The polygons of a mesh. Each is one cell of dimension 2, glued to the walk along its corners. Cutting it into a
//! fan would add diagonals, which other cells may have too, and so could change the topology.

use super::grouping;
use super::input::Tables;
use crate::context::Context;
use crate::matrix::check_cell_count;
use runtime::{Buf, Result, Ticker, ensure};
use std::ops::Range;

/// Closed walks of four corners or more, by the caller's numbers. No two corners in a row are the same. Each walk
/// begins and turns so that it is least in lexicographic order.
#[derive(Default)]
pub struct Polygons {
    /// Where each walk ends among the corners.
    ends: Buf<usize>,
    corners: Buf<u32>,
}

impl Polygons {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, polygon: usize) -> &[u32] {
        let start = polygon.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.corners[start..self.ends[polygon]]
    }

    fn push(&mut self, walk: &[u32]) -> Result {
        self.corners.extend_from_slice(walk)?;
        self.ends.push(self.corners.len())
    }

    /// The distinct polygons, in lexicographic order. Their sides go to the `simplices`, and so does a polygon that
    /// has three corners or fewer. `ranks` has the rank of each vertex.
    pub(super) fn read(
        context: &Context<'_>,
        offsets: &[usize],
        corners: &[usize],
        ranks: &[u32],
        simplices: &mut Tables,
    ) -> Result<Self> {
        let mut polygons = Self::default();
        let mut walk = Buf::new();
        let mut scratch = Buf::new();
        let mut ticker = context.ticker();
        for (polygon, ends) in offsets.windows(2).enumerate() {
            read_walk(polygon, ends[0]..ends[1], corners, ranks.len(), &mut walk, &mut ticker)?;
            if walk.len() <= 3 {
                scratch.clear();
                walk.iter().try_for_each(|&corner| scratch.push(ranks[corner as usize]))?;
                simplices.add(&mut scratch)?;
                continue;
            }
            for side in sides(&walk) {
                simplices.add(&mut side.map(|corner| ranks[corner as usize]))?;
                ticker.tick(1)?;
            }
            if !is_collapsed(&walk, &mut scratch)? {
                make_least(&mut walk, &mut scratch)?;
                polygons.push(&walk)?;
            }
        }
        check_cell_count(polygons.len())?;
        polygons.distinct(context, ranks.len())
    }

    fn distinct(self, context: &Context<'_>, vertices: usize) -> Result<Self> {
        if self.len() == 0 {
            return Ok(self);
        }
        let walk = |polygon: &u32| self.get(*polygon as usize);
        let by_first_corner = |mut polygons: Range<usize>, batch: &mut Buf<(u32, u32)>| {
            polygons.try_for_each(|polygon| batch.push((self.get(polygon)[0], polygon as u32)))
        };
        let sort = |group: &mut [u32]| {
            let second_corner = |polygon: u32| walk(&polygon)[1];
            grouping::sort_by_vertex(context, group, second_corner)?;
            let on_one_side = group.chunk_by_mut(|&a, &b| second_corner(a) == second_corner(b));
            on_one_side.for_each(|polygons| polygons.sort_unstable_by_key(walk));
            Ok(())
        };
        let sorted = grouping::by_vertex(context, vertices, self.len(), by_first_corner, sort)?;
        let mut distinct = Self::default();
        let mut ticker = context.ticker();
        for repeats in sorted.items().chunk_by(|a, b| walk(a) == walk(b)) {
            distinct.push(walk(&repeats[0]))?;
            ticker.tick(walk(&repeats[0]).len())?;
        }
        Ok(distinct)
    }
}

/// Each corner of a closed walk with the next.
pub fn sides(walk: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    walk.iter().zip(walk.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// Sets `walk` to the corners of one polygon, without those that repeat the one before.
fn read_walk(
    polygon: usize,
    places: Range<usize>,
    corners: &[usize],
    vertices: usize,
    walk: &mut Buf<u32>,
    ticker: &mut Ticker<'_>,
) -> Result {
    let Range { start, end } = places;
    ensure!(
        start <= end && end <= corners.len(),
        InvalidArgument,
        "polygon {polygon} has the offsets {start} and {end}, which do not ascend within the {} corners",
        corners.len()
    );
    ensure!(start < end, InvalidInput, "polygon {polygon} has no corner");
    walk.clear();
    for &corner in &corners[start..end] {
        ensure!(
            corner < vertices,
            InvalidInput,
            "polygon {polygon}: vertex {corner} is out of range: there are {vertices} values"
        );
        if walk.last() != Some(&(corner as u32)) {
            walk.push(corner as u32)?;
        }
        ticker.tick(1)?;
    }
    if walk.len() > 1 && walk.first() == walk.last() {
        walk.pop();
    }
    Ok(())
}

/// Whether a closed walk only goes out and back the same way, so that it encloses nothing. A cell that is glued to
/// such a walk would be a sphere.
fn is_collapsed(walk: &[u32], path: &mut Buf<u32>) -> Result<bool> {
    path.clear();
    for &corner in walk.iter().chain(&walk[..1]) {
        if path.len() >= 2 && path[path.len() - 2] == corner {
            path.pop();
        } else {
            path.push(corner)?;
        }
    }
    Ok(path.len() == 1)
}

/// Begins and turns a closed walk so that it is least in lexicographic order.
fn make_least(walk: &mut Buf<u32>, turned: &mut Buf<u32>) -> Result {
    turned.clear();
    turned.extend_from_slice(walk)?;
    turned.reverse();
    for way in [&mut **walk, &mut **turned] {
        way.rotate_left(least_start(way));
    }
    if **turned < **walk {
        std::mem::swap(walk, turned);
    }
    Ok(())
}

/// Where the least rotation of a closed walk begins. If two rotations agree for some corners and then differ, no
/// least one begins within those corners of the greater.
fn least_start(walk: &[u32]) -> usize {
    let mut starts = [0, 1];
    let mut agreed = 0;
    while agreed < walk.len() && starts.iter().all(|&start| start < walk.len()) {
        let [first, second] = starts.map(|start| walk[(start + agreed) % walk.len()]);
        if first == second {
            agreed += 1;
            continue;
        }
        let greater = usize::from(second > first);
        starts[greater] += agreed + 1;
        if starts[0] == starts[1] {
            starts[greater] += 1;
        }
        agreed = 0;
    }
    starts[0].min(starts[1])
}

#[test]
fn the_least_rotation_is_found() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let walk: Vec<_> = (0..rng.usize(1..10)).map(|_| rng.u32(..3)).collect();
        let rotated = |start: usize| [&walk[start..], &walk[..start]].concat();
        assert_eq!(Some(rotated(least_start(&walk))), (0..walk.len()).map(rotated).min());
    }
}
