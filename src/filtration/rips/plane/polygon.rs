//! The first edge with which a closed path of points can be triangulated.
//!
//! A chord between two corners is *settled* once the part of the polygon that it cuts off can be triangulated:
//! it has entered, and makes a triangle with two settled chords. The sides are settled from the start. Chords enter
//! in their order, until the side from the first corner to the last is settled by a triangle too.
//!
//! Nothing asks whether a chord lies inside. Any such triangulation is a disc that the rim bounds, so it cannot come
//! before the polygon is filled.
//!
//! Every triangulation has a central triangle, whose three chords each cut off at most half of the sides. One of
//! them cuts off a third or more. So the chords that are shorter than all such cannot finish it, and need no sorting.

use crate::context::Context;
use crate::filtration::allowance::Allowance;
use crate::filtration::rips::edge::Edge;
use crate::filtration::rips::indices::Vertex;
use crate::filtration::rips::points::{Points, larger, scale_to_unit, smaller};
use crate::filtration::sort_key;
use bytemuck::Zeroable;
use runtime::{Buf, Result, Ticker, argsort, members};
use std::ops::Range;

/// The sets of chords of so many corners take about a gigabyte.
pub const MOST_CORNERS: usize = 1 << 15;

/// A round polygon is filled just above the least length that could do it. So the chords of a large one are sorted in
/// bands, which end at these multiples of that length. Any ascending multiples give the same edge.
const BAND_ENDS: [f64; 4] = [1.01, 1.05, 1.2, f64::INFINITY];

/// A pair of a band, with its item and its place in the sort.
const BYTES_PER_PAIR: u128 = 16;

/// A position along the rim. A point stands at several corners if the rim comes back to it.
type Corner = usize;

/// A point of the rim, by how many of its points have lesser vertices.
#[derive(Clone, Copy, Zeroable)]
struct RimPoint(u16);

/// The three sets of other corners that each corner has.
#[derive(Clone, Copy)]
enum Chords {
    SettledToLater,
    SettledToEarlier,
    /// Those that have entered, but are not settled.
    Waiting,
}

/// The chords that have entered, as rows of bits.
#[derive(Default)]
struct Triangulator {
    corners: usize,
    /// The words in a row.
    width: usize,
    rows: Buf<u64>,
    /// The chords that are settled, but not marked so yet.
    stack: Buf<[Corner; 2]>,
}

impl Triangulator {
    const ROWS_PER_CORNER: usize = 3;

    #[inline]
    fn start(&self, corner: Corner, chords: Chords) -> usize {
        (Self::ROWS_PER_CORNER * corner + chords as usize) * self.width
    }

    #[inline]
    fn word(&self, corner: Corner, chords: Chords, word: usize) -> u64 {
        self.rows[self.start(corner, chords) + word]
    }

    #[inline]
    fn toggle(&mut self, corner: Corner, chords: Chords, other: Corner) {
        let start = self.start(corner, chords);
        self.rows[start + other / 64] ^= 1 << (other % 64);
    }

    #[inline]
    fn toggle_waiting(&mut self, i: Corner, j: Corner) {
        self.toggle(i, Chords::Waiting, j);
        self.toggle(j, Chords::Waiting, i);
    }

    /// Whether the chord from i to a later j is a side, or makes a triangle with two settled chords between them.
    #[inline]
    fn is_supported(&self, i: Corner, j: Corner) -> bool {
        let tips = |word| self.word(i, Chords::SettledToLater, word) & self.word(j, Chords::SettledToEarlier, word);
        j == i + 1 || (i / 64..j / 64 + 1).any(|word| tips(word) != 0)
    }

    #[inline]
    fn is_filled(&self) -> bool {
        self.word(self.corners - 1, Chords::SettledToEarlier, 0) & 1 == 1
    }

    /// Starts anew with the sides, and the chords for which `has_entered` holds. Each comes after all that it could
    /// rest on.
    #[inline]
    fn begin(
        &mut self,
        corners: usize,
        ticker: &mut Ticker<'_>,
        has_entered: impl Fn(Corner, Corner) -> bool,
    ) -> Result {
        self.corners = corners;
        self.width = corners.div_ceil(64);
        self.rows.resize_stale(Self::ROWS_PER_CORNER * corners * self.width)?;
        self.rows.fill(0);
        for i in (0..corners).rev() {
            for j in i + 1..corners {
                if j - i == 1 || j - i == corners - 1 || has_entered(i, j) {
                    let is_settled = self.is_supported(i, j);
                    self.toggle(i, if is_settled { Chords::SettledToLater } else { Chords::Waiting }, j);
                    self.toggle(j, if is_settled { Chords::SettledToEarlier } else { Chords::Waiting }, i);
                }
            }
            ticker.tick(corners)?;
        }
        Ok(())
    }

    /// Stacks the waiting chords at `near` that make a triangle with its settled chord to `far`, and one of the
    /// `onward` chords from there. Those lie in some `words`.
    #[inline(always)]
    fn wake(&mut self, near: Corner, far: Corner, onward: Chords, words: Range<usize>) -> Result {
        for word in words {
            let ready = self.word(near, Chords::Waiting, word) & self.word(far, onward, word);
            for other in members(0..64, 64, |_| ready).map(|bit| 64 * word + bit) {
                self.toggle_waiting(near, other);
                self.stack.push([near.min(other), near.max(other)])?;
            }
        }
        Ok(())
    }

    /// Lets the chord from i to a later j enter, and settles all that follows from it.
    #[inline]
    fn enter(&mut self, i: Corner, j: Corner) -> Result {
        if !self.is_supported(i, j) {
            self.toggle_waiting(i, j);
            return Ok(());
        }
        self.stack.push([i, j])?;
        while let Some([i, j]) = self.stack.pop() {
            self.toggle(i, Chords::SettledToLater, j);
            self.toggle(j, Chords::SettledToEarlier, i);
            self.wake(i, j, Chords::SettledToLater, j / 64..self.width)?;
            self.wake(j, i, Chords::SettledToEarlier, 0..i / 64 + 1)?;
        }
        Ok(())
    }
}

/// A point at one of its corners.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
struct Visit {
    vertex: Vertex,
    corner: u32,
}

/// The geometry of a polygon.
#[derive(Default)]
struct Rim {
    /// By corner. The coordinates are scaled by a power of two, so that no square that matters overflows or vanishes.
    vertices: Buf<Vertex>,
    coordinates: Buf<[f64; 2]>,
    scale: f64,
    /// Ascending; and where those of each point begin, and one past the last.
    visits: Buf<Visit>,
    starts: Buf<usize>,
}

impl Rim {
    fn set(&mut self, points: &Points, vertices: &[Vertex]) -> Result {
        self.vertices.clear();
        self.vertices.extend_from_slice(vertices)?;
        self.coordinates.clear();
        for &vertex in vertices {
            self.coordinates.push([0, 1].map(|axis| points.coordinate(vertex as usize, axis)))?;
        }
        let [first_x, first_y] = self.coordinates[0];
        let gaps = self.coordinates.iter().map(|[x, y]| larger((x - first_x).abs(), (y - first_y).abs()));
        self.scale = scale_to_unit(gaps.fold(0.0, larger));
        self.coordinates.as_flattened_mut().iter_mut().for_each(|coordinate| *coordinate *= self.scale);

        self.visits.clear();
        (0..).zip(vertices).try_for_each(|(corner, &vertex)| self.visits.push(Visit { vertex, corner }))?;
        self.visits.sort_unstable();
        self.starts.clear();
        for k in (0..vertices.len()).filter(|&k| k == 0 || self.visits[k].vertex != self.visits[k - 1].vertex) {
            self.starts.push(k)?;
        }
        self.starts.push(vertices.len())
    }

    fn corner_count(&self) -> usize {
        self.coordinates.len()
    }

    fn point_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn corners_of(&self, point: RimPoint) -> impl Iterator<Item = Corner> {
        let point = usize::from(point.0);
        self.visits[self.starts[point]..self.starts[point + 1]].iter().map(|visit| visit.corner as Corner)
    }

    #[inline]
    fn first_corner_of(&self, point: RimPoint) -> Corner {
        self.visits[self.starts[usize::from(point.0)]].corner as Corner
    }

    /// [`Points::distance`] times the scale, bit for bit, unless it is far too short to fill the polygon.
    #[inline]
    fn length(&self, i: Corner, j: Corner) -> f64 {
        let [x, y] = self.coordinates[i];
        let [other_x, other_y] = self.coordinates[j];
        ((x - other_x) * (x - other_x) + (y - other_y) * (y - other_y)).sqrt()
    }

    #[inline]
    fn length_between(&self, [a, b]: [RimPoint; 2]) -> f64 {
        self.length(self.first_corner_of(a), self.first_corner_of(b))
    }

    #[inline]
    fn edge(&self, i: Corner, j: Corner) -> Edge {
        Edge::between(self.vertices[i], self.vertices[j], self.length(i, j) / self.scale)
    }

    /// The shortest chord that cuts off between a third and a half of the sides.
    fn shortest_central_chord(&self, ticker: &mut Ticker<'_>) -> Result<f64> {
        let count = self.corner_count();
        let mut shortest = f64::INFINITY;
        for span in count.div_ceil(3)..=count / 2 {
            let far_corner = |i: Corner| if i + span < count { i + span } else { i + span - count };
            shortest = (0..count).map(|i| self.length(i, far_corner(i))).fold(shortest, |a, b| smaller(b, a));
            ticker.tick(count)?;
        }
        Ok(shortest)
    }

    /// Sets `pairs` to those of the points whose length is in a `band` and not zero, in lexicographic order.
    fn list_pairs(&self, band: Range<f64>, pairs: &mut Buf<[RimPoint; 2]>, ticker: &mut Ticker<'_>) -> Result {
        let count = self.point_count() as u16;
        let allowance = Allowance::default();
        pairs.clear();
        for a in 0..count {
            let listed = pairs.len();
            for pair in (a + 1..count).map(|b| [RimPoint(a), RimPoint(b)]) {
                let length = self.length_between(pair);
                if band.contains(&length) && length > 0.0 {
                    pairs.push(pair)?;
                }
            }
            let bytes = BYTES_PER_PAIR * (pairs.len() - listed) as u128;
            allowance.take(bytes, || format!("the chords of a loop of {count} points"))?;
            ticker.tick(count.into())?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Polygon {
    rim: Rim,
    triangulator: Triangulator,
    pairs: Buf<[RimPoint; 2]>,
}

impl Polygon {
    /// Lets the chords between the corners of two points enter, but for the sides.
    #[inline]
    fn join(&mut self, [a, b]: [RimPoint; 2]) -> Result {
        for i in self.rim.corners_of(a) {
            for j in self.rim.corners_of(b) {
                if (2..self.rim.corner_count() - 1).contains(&i.abs_diff(j)) {
                    self.triangulator.enter(i.min(j), i.max(j))?;
                }
            }
        }
        Ok(())
    }

    /// For a rim whose sides have empty links, and so enter before it is filled.
    pub fn filling(&mut self, context: &Context<'_>, points: &Points, rim: &[Vertex]) -> Result<Edge> {
        let count = rim.len();
        debug_assert!((4..=MOST_CORNERS).contains(&count), "the last side of a triangle is no wall");
        Allowance::default().take((count as u128).pow(2), || format!("the chords of a loop of {count} points"))?;
        let mut ticker = context.ticker();
        self.rim.set(points, rim)?;
        let floor = self.rim.shortest_central_chord(&mut ticker)?;
        self.triangulator.begin(count, &mut ticker, |i, j| {
            let length = self.rim.length(i, j);
            // Two corners of one point are joined from the start.
            length < floor || length == 0.0
        })?;
        debug_assert!(!self.triangulator.is_filled());

        let is_banded = count >= context.tuning.rips.least_banded_corners;
        let mut band_start = floor;
        for &multiple in &BAND_ENDS[if is_banded { 0 } else { BAND_ENDS.len() - 1 }..] {
            // The floor can be zero where the rim touches itself, and zero times infinity is NaN.
            let band_end = if multiple.is_finite() { multiple * floor } else { multiple };
            self.rim.list_pairs(band_start..band_end, &mut self.pairs, &mut ticker)?;
            // The pairs are lexicographic and the sort is stable, so this is the order of the edges.
            for &k in argsort(context, self.pairs.len(), |k| sort_key(self.rim.length_between(self.pairs[k])))?.iter() {
                let [a, b] = self.pairs[k as usize];
                self.join([a, b])?;
                if self.triangulator.is_filled() {
                    let filling = self.rim.edge(self.rim.first_corner_of(a), self.rim.first_corner_of(b));
                    debug_assert_eq!(
                        filling.length,
                        points.distance(filling.ends[0] as usize, filling.ends[1] as usize)
                    );
                    return Ok(filling);
                }
                ticker.tick(self.triangulator.width)?;
            }
            band_start = band_end;
        }
        unreachable!("all chords together have a triangulation")
    }

    /// Whether the polygon that was filled last can be triangulated by the chords for which `has_entered` holds.
    pub fn is_filled_by(&mut self, context: &Context<'_>, has_entered: impl Fn(Edge) -> bool) -> Result<bool> {
        let count = self.rim.corner_count();
        self.triangulator.begin(count, &mut context.ticker(), |i, j| has_entered(self.rim.edge(i, j)))?;
        Ok(self.triangulator.is_filled())
    }
}

#[test]
fn the_rows_of_bits_settle_the_chords_that_the_plain_recurrence_does() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for count in [4, 5, 9, 30, 64, 65, 140] {
        let times: Vec<Vec<u32>> = (0..count).map(|_| (0..count).map(|_| rng.u32(1..)).collect()).collect();
        let is_side = |i: Corner, j: Corner| j - i == 1 || j - i == count - 1;
        // The time from which the part between two corners can be triangulated.
        let mut settled = vec![vec![0; count]; count];
        for (i, j) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
            let supported = (i + 1..j).map(|tip| settled[i][tip].max(settled[tip][j])).min().unwrap();
            settled[i][j] = supported.max(if is_side(i, j) { 0 } else { times[i][j] });
        }
        let start = settled[0][count - 1] / 2;
        let mut later: Vec<_> = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j))).collect();
        later.retain(|&(i, j)| !is_side(i, j) && times[i][j] > start);
        later.sort_by_key(|&(i, j)| times[i][j]);
        let mut triangulator = Triangulator::default();
        let begin =
            |context: &Context<'_>| triangulator.begin(count, &mut context.ticker(), |i, j| times[i][j] <= start);
        Context::run(&crate::Options::new(), 0, begin).unwrap();
        for (i, j) in later {
            triangulator.enter(i, j).unwrap();
            assert_eq!(triangulator.is_filled(), times[i][j] >= settled[0][count - 1]);
        }
    }
}
