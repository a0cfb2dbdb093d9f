//! The first edge with which a closed path of points can be triangulated.
//!
//! A chord between two corners is *settled* once the part of the polygon that it cuts off can be triangulated:
//! it has entered, and makes a triangle with two settled chords. The sides are settled from the start. Chords enter
//! in their order, until the side from the first corner to the last is settled by a triangle too.
//!
//! Nothing asks whether a chord lies inside. Any such triangulation is a disc that the rim bounds, so it cannot come
//! before the polygon is filled.
//!
//! Every triangulation has a central triangle, whose three chords each cut off at most half of the corners. One of
//! them cuts off a third or more. So the chords that are shorter than all such cannot finish it, and need no sorting.

use super::metric::Edge;
use super::points::Points;
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use crate::filtration::sort_key;
use runtime::{Buf, Result, Ticker, argsort, members};

pub const MOST_CORNERS: usize = 1 << 15;

#[derive(Default)]
pub struct Polygon {
    /// Each point with a corner that it stands at, ascending; and where those of each point begin.
    corners: Buf<[u32; 2]>,
    starts: Buf<usize>,
    /// The coordinates of each corner.
    places: Buf<[f64; 2]>,
    /// The pairs of points within a band of lengths, in lexicographic order.
    chords: Buf<[u16; 2]>,
    /// Words in a row of bits. Each corner has three rows: its settled chords to later corners and to earlier
    /// ones, and those that have entered but are not settled.
    width: usize,
    rows: Buf<u64>,
    stack: Buf<[usize; 2]>,
}

const LATER: usize = 0;
const EARLIER: usize = 1;
const WAITING: usize = 2;

impl Polygon {
    #[inline]
    fn word(&self, corner: usize, row: usize, k: usize) -> u64 {
        self.rows[(3 * corner + row) * self.width + k]
    }

    #[inline]
    fn toggle(&mut self, corner: usize, row: usize, other: usize) {
        self.rows[(3 * corner + row) * self.width + other / 64] ^= 1 << (other % 64);
    }

    #[inline]
    fn toggle_waiting(&mut self, i: usize, j: usize) {
        self.toggle(i, WAITING, j);
        self.toggle(j, WAITING, i);
    }

    /// The bits of [`Points::distance`], at all the scales at which a result is used.
    #[inline]
    fn length(&self, i: usize, j: usize) -> f64 {
        let ([x, y], [other_x, other_y]) = (self.places[i], self.places[j]);
        ((x - other_x) * (x - other_x) + (y - other_y) * (y - other_y)).sqrt()
    }

    #[inline]
    fn has_triangle(&self, i: usize, j: usize) -> bool {
        j == i + 1 || (i / 64..j / 64 + 1).any(|k| self.word(i, LATER, k) & self.word(j, EARLIER, k) != 0)
    }

    /// Lets the sides enter, and the chords that are shorter than `floor` or have no length. Each comes after all
    /// that it could rest on.
    fn begin(&mut self, floor: f64, ticker: &mut Ticker<'_>) -> Result {
        let count = self.places.len();
        self.width = count.div_ceil(64);
        self.rows.resize_stale(3 * count * self.width)?;
        self.rows.fill(0);
        for i in (0..count).rev() {
            for j in i + 1..count {
                let length = self.length(i, j);
                if j - i == 1 || j - i == count - 1 || length < floor || length == 0.0 {
                    let is_settled = self.has_triangle(i, j);
                    self.toggle(i, if is_settled { LATER } else { WAITING }, j);
                    self.toggle(j, if is_settled { EARLIER } else { WAITING }, i);
                }
            }
            ticker.tick(count)?;
        }
        Ok(())
    }

    /// Lets the chord from corner i to a later j enter, and settles all that follows from it.
    #[inline]
    fn enter(&mut self, i: usize, j: usize) -> Result {
        if !self.has_triangle(i, j) {
            self.toggle_waiting(i, j);
            return Ok(());
        }
        self.stack.push([i, j])?;
        while let Some([i, j]) = self.stack.pop() {
            self.toggle(i, LATER, j);
            self.toggle(j, EARLIER, i);
            for (own, far, row, words) in [(i, j, LATER, j / 64..self.width), (j, i, EARLIER, 0..i / 64 + 1)] {
                for k in words {
                    let ready = self.word(own, WAITING, k) & self.word(far, row, k);
                    for other in members(0..64, 64, |_| ready).map(|bit| 64 * k + bit) {
                        self.toggle_waiting(own, other);
                        self.stack.push([own.min(other), own.max(other)])?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Lets the chords between the corners of two points enter, but for the sides.
    #[inline]
    fn join(&mut self, [a, b]: [usize; 2]) -> Result {
        for x in self.starts[a]..self.starts[a + 1] {
            for y in self.starts[b]..self.starts[b + 1] {
                let [i, j] = [x, y].map(|k| self.corners[k][1] as usize);
                if (2..self.corners.len() - 1).contains(&i.abs_diff(j)) {
                    self.enter(i.min(j), i.max(j))?;
                }
            }
        }
        Ok(())
    }

    /// For a rim whose sides have empty links, and so enter before it is filled.
    pub fn filling(&mut self, context: &Context<'_>, points: &Points, rim: &[u32]) -> Result<Edge> {
        let count = rim.len();
        Allowance::default().take((count as u128).pow(2), || format!("the chords of a loop of {count} points"))?;
        self.corners.clear();
        (0..).zip(rim).try_for_each(|(corner, &point)| self.corners.push([point, corner]))?;
        self.corners.sort_unstable();
        self.starts.clear();
        let mut starts = (0..=count).filter(|&k| k == 0 || k == count || self.corners[k][0] != self.corners[k - 1][0]);
        starts.try_for_each(|start| self.starts.push(start))?;
        self.places.clear();
        rim.iter()
            .try_for_each(|&point| self.places.push([0, 1].map(|axis| points.coordinate(point as usize, axis))))?;

        let (distinct, mut ticker, mut floor) = (self.starts.len() - 1, context.ticker(), f64::INFINITY);
        for span in count.div_ceil(3)..=count / 2 {
            let lengths =
                (0..count).map(|i| self.length(i, if i + span < count { i + span } else { i + span - count }));
            floor = lengths.fold(floor, |least, length| if length < least { length } else { least });
            ticker.tick(count)?;
        }
        self.begin(floor, &mut ticker)?;
        // A round polygon is filled just above the floor.
        let is_large = count > context.grain() / 256 + 4;
        let ceilings = [Some(1.01 * floor), Some(1.05 * floor), Some(1.2 * floor), None];
        for &ceiling in &ceilings[if is_large { 0 } else { 3 }..] {
            let corner = |polygon: &Self, point: u16| polygon.corners[polygon.starts[usize::from(point)]];
            let length = |polygon: &Self, ends: [u16; 2]| {
                polygon.length(corner(polygon, ends[0])[1] as usize, corner(polygon, ends[1])[1] as usize)
            };
            self.chords.clear();
            for a in 0..distinct as u16 {
                for b in a + 1..distinct as u16 {
                    let length = length(self, [a, b]);
                    if length >= floor && length > 0.0 && ceiling.is_none_or(|ceiling| length < ceiling) {
                        self.chords.push([a, b])?;
                    }
                }
                ticker.tick(distinct)?;
            }
            for &chord in
                argsort(context, self.chords.len(), |chord| sort_key(length(self, self.chords[chord])))?.iter()
            {
                let chord = self.chords[chord as usize];
                self.join(chord.map(usize::from))?;
                if self.word(count - 1, EARLIER, 0) & 1 == 1 {
                    let ends = chord.map(|point| corner(self, point)[0]);
                    return Ok(Edge { length: points.distance(ends[0] as usize, ends[1] as usize), ends });
                }
                ticker.tick(self.width)?;
            }
            floor = ceiling.unwrap_or(floor);
        }
        unreachable!("all chords together have a triangulation")
    }
}
