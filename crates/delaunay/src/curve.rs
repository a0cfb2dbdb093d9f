//! The order of points along a Hilbert curve.
//!
//! Points that share a cell of the curve's grid get a curve of their own, so that an outlier does
//! not spoil the order of the rest.

use super::{Point, array};
use runtime::{Buf, Call, Result, argsort};

/// The grid has 2 to this power cells on each axis.
const LEVELS: u32 = 16;
/// So many points in one cell are sorted lexicographically.
const FEW: usize = 24;

/// The smallest box around some points.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] }
    }
}

impl Bounds {
    pub fn of(call: &Call<'_>, count: usize, point: impl Fn(usize) -> Point + Sync) -> Result<Self> {
        let grain = call.grain();
        let parts = call.map(
            count.div_ceil(grain),
            || Ok(()),
            |(), part| {
                let points = (part * grain..count.min((part + 1) * grain)).map(&point);
                Ok(points.map(|point| Self { low: point, high: point }).fold(Self::default(), Self::join))
            },
        )?;
        Ok(parts.into_iter().fold(Self::default(), Self::join))
    }

    #[inline]
    fn join(self, other: Self) -> Self {
        Self {
            low: array(|axis| self.low[axis].min(other.low[axis])),
            high: array(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// The longest side, or the largest finite number.
    pub fn side(&self) -> f64 {
        self.side_on(3)
    }

    fn side_on(&self, axes: usize) -> f64 {
        (0..axes).map(|axis| self.high[axis] - self.low[axis]).fold(0.0, f64::max).min(f64::MAX)
    }
}

/// How the curve passes through a cube. Its state is the corner where it enters and the axis along
/// which it leaves. For `8 * state + subcube`, this has `8 * state in the subcube + its place`.
const fn steps(axes: u32) -> [u8; 256] {
    const fn rotated(corner: u32, by: u32, axes: u32) -> u32 {
        (corner << (by % axes) | corner >> (axes - by % axes)) & ((1 << axes) - 1)
    }
    let (mut steps, mut index) = ([0; 256], 0);
    while index < 8 * 8 * axes {
        let (axis, entry, place) = (index / 64, index / 8 % 8, index % 8);
        if entry < 1 << axes && place < 1 << axes {
            // The subcubes follow the Gray code, turned and mirrored by the state.
            let subcube = rotated(place ^ place >> 1, axis + 1, axes) ^ entry;
            let (even, turn) = if place == 0 { (0, 0) } else { ((place - 1) & !1, ((place - 1) | 1).trailing_ones()) };
            let state = (axis + turn + 1) % axes * 8 + (entry ^ rotated(even ^ even >> 1, axis + 1, axes));
            steps[(index - place + subcube) as usize] = (8 * state + place) as u8;
        }
        index += 1;
    }
    steps
}

static STEPS: [[u8; 256]; 3] = [steps(1), steps(2), steps(3)];

/// The place of a cell of the grid on the curve.
#[inline]
fn place(cell: [u64; 3], axes: usize) -> u64 {
    let spread = |mut bits: u64| {
        for (shift, mask) in [(16, 0xFF00_00FF), (8, 0xF0_0F00_F00F), (4, 0x0C30_C30C_30C3), (2, 0x2492_4924_9249)] {
            bits = (bits | bits << shift) & mask;
        }
        bits
    };
    let (subcubes, steps) = (spread(cell[0]) | spread(cell[1]) << 1 | spread(cell[2]) << 2, &STEPS[axes - 1]);
    let (mut step, mut place) = (0, 0);
    for level in (0..LEVELS).rev() {
        step = steps[usize::from(step & !7 | (subcubes >> (3 * level)) as u8 & 7)];
        place = place << axes | u64::from(step & 7);
    }
    place
}

/// The points by a curve on their first `axes`, on which distinct ones must differ. Equal points are
/// together, and keep their order. On one axis, the order ascends.
pub fn order(call: &Call<'_>, points: &[Point], axes: usize) -> Result<Buf<u32>> {
    let mut order = call.tabulate(points.len(), |k| k as u32)?;
    let (mut crowds, mut ticker) = (Buf::copy_of(&[[0, points.len()]])?, call.ticker());
    while let Some([start, end]) = crowds.pop() {
        let crowd = &mut order[start..end];
        let point = |k: u32| &points[k as usize];
        ticker.tick(crowd.len())?;
        if crowd.len() <= FEW {
            crowd.sort_unstable_by(|&a, &b| point(a).partial_cmp(point(b)).unwrap_or(a.cmp(&b)).then(a.cmp(&b)));
            continue;
        }
        let bounds = Bounds::of(call, crowd.len(), |k| *point(crowd[k]))?;
        let side = bounds.side_on(axes);
        if side == 0.0 {
            continue;
        }
        let places = call.tabulate(crowd.len(), |k| {
            let share = |axis: usize| ((point(crowd[k])[axis] - bounds.low[axis]) / side).min(1.0);
            let cell =
                |axis: usize| if axis < axes { u64::from((share(axis) * f64::from(u16::MAX)) as u32) } else { 0 };
            place([cell(0), cell(1), cell(2)], axes)
        })?;
        let ranks = argsort(call, crowd.len(), |k| places[k])?;
        let sorted = call.tabulate(ranks.len(), |k| crowd[ranks[k] as usize])?;
        crowd.copy_from_slice(&sorted);
        let places = call.tabulate(ranks.len(), |k| places[ranks[k] as usize])?;
        let mut first = start;
        for run in places.chunk_by(u64::eq) {
            if run.len() > 1 {
                crowds.push([first, first + run.len()])?;
            }
            first += run.len();
            ticker.tick(1)?;
        }
    }
    Ok(order)
}

#[test]
fn the_curve_steps_from_each_cell_to_a_neighbour() {
    for (axes, shift) in [1, 2, 3].into_iter().flat_map(|axes| [(axes, 0), (axes, 6), (axes, LEVELS - 4)]) {
        let mut cells: Vec<[u64; 3]> = (0..1 << (4 * axes)).map(|k| [k & 15, k >> 4 & 15, k >> 8]).collect();
        cells.sort_by_key(|cell| place(cell.map(|x| x << shift), axes));
        let distance = |pair: &[[u64; 3]]| (0..3).map(|axis| pair[0][axis].abs_diff(pair[1][axis])).sum::<u64>();
        assert!(cells.windows(2).all(|pair| distance(pair) == 1), "{axes} axes");
    }
}
