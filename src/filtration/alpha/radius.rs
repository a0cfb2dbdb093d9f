//! The value of the smallest sphere through the vertices of a simplex.
//!
//! Invariant: a squared radius is the exact one, rounded to the nearest `f64`. So values are in the
//! order of the exact radii, and equal radii have equal values, whichever simplices they come from.
//! Twice the precision settles nearly every rounding, and integers settle the rest.

use delaunay::arithmetic::{
    Compensated, Grid, Integer, Number, Permanent, cross, dot, minor, power_of_two, rounded_quotient, vectors,
    with_words,
};
use delaunay::{Point, Sites, array};
use runtime::kernel;

/// How many simplices are measured side by side.
const LANES: usize = 32;

/// The degree of the dividend of [`squared_diameter`], for so many vertices.
const fn degree(vertices: usize) -> i32 {
    [2, 6, 8][vertices - 2]
}

/// A dividend and a divisor, from the vectors of a simplex that start at its last vertex.
#[inline(always)]
fn squared_diameter<T: Number, const A: usize, const V: usize>(vectors: &[[T; A]; 3]) -> [T; 2] {
    let [u, v, w] = vectors;
    match V {
        2 => [dot(u, u), T::ONE],
        3 => {
            let (mut third, mut area) = (*u, minor(u, v, 0, 1) * minor(u, v, 0, 1));
            for axis in 0..A {
                third[axis] = u[axis] - v[axis];
            }
            if A == 3 {
                area = area + minor(u, v, 0, 2) * minor(u, v, 0, 2) + minor(u, v, 1, 2) * minor(u, v, 1, 2);
            }
            [dot(u, u) * dot(v, v) * dot(&third, &third), area]
        }
        _ => {
            let [u, v, w] = [&[u[0], u[1], u[A - 1]], &[v[0], v[1], v[A - 1]], &[w[0], w[1], w[A - 1]]];
            let ([vw, wu, uv], [uu, vv, ww]) =
                ([cross(v, w), cross(w, u), cross(u, v)], [dot(u, u), dot(v, v), dot(w, w)]);
            let (mut centre, volume) = (vw, dot(u, &vw));
            for axis in 0..3 {
                centre[axis] = uu * vw[axis] + vv * wu[axis] + ww * uv[axis];
            }
            [dot(&centre, &centre), volume * volume]
        }
    }
}

/// The vertices but the last, with repeats to make three, and the last.
#[inline(always)]
fn split<const V: usize>(corners: [&Point; V]) -> ([&Point; 3], &Point) {
    ([corners[0], corners[1.min(V - 2)], corners[V - 2]], corners[V - 1])
}

/// The rounded squared diameter, or NaN if twice the precision does not settle it.
#[inline(always)]
fn estimate<const A: usize, const V: usize>(corners: [&Point; V]) -> f64 {
    let (points, origin) = split(corners);
    let terms = squared_diameter::<_, A, V>(&vectors(points, origin, Compensated::difference));
    let permanents =
        squared_diameter::<_, A, V>(&vectors(points, origin, |x, from| Permanent::of(x - from, degree(V))));
    rounded_quotient(terms, permanents)
}

/// The rounded squared diameter, as a factor and an exponent of 2.
#[cold]
fn exact<const A: usize, const V: usize>(corners: [&Point; V]) -> (f64, i32) {
    #[inline(never)]
    fn quotient<const A: usize, const V: usize, const N: usize>(grid: Grid, corners: [&Point; V]) -> (f64, i32) {
        let (points, origin) = split(corners);
        let [dividend, divisor] = squared_diameter::<Integer<N>, A, V>(&grid.vectors(points, origin));
        dividend.over(&divisor)
    }
    let (points, origin) = split(corners);
    let grid = Grid::of::<A, 3>(points, origin);
    let bits = grid.bits(degree(V)).max(grid.bits(degree(V) - 2) + 64);
    let (factor, exponent) = with_words!(bits, N => quotient::<A, V, N>(grid, corners));
    (factor, exponent + 2 * grid.unit)
}

/// A positive normal number times 2 to any power, rounded once.
#[inline]
fn scaled(factor: f64, exponent: i32) -> f64 {
    let own = Grid::reach_of(factor) - 1;
    let (fraction, exponent) = (factor * power_of_two(-own), exponent + own);
    match exponent {
        1024.. => f64::INFINITY,
        -1022.. => fraction * power_of_two(exponent),
        _ => fraction * f64::MIN_POSITIVE * power_of_two((exponent + 1022).max(-64)),
    }
}

/// Turns spheres among the sites into values in the caller's units.
#[derive(Clone, Copy)]
pub struct Measure<'a> {
    pub sites: &'a Sites,
    /// Whether a value is the radius, and not its square.
    pub radii: bool,
}

impl Measure<'_> {
    /// The value of the squared diameter `factor` · 2^`exponent`.
    #[inline]
    fn value(self, (factor, exponent): (f64, i32)) -> f64 {
        let exponent = exponent + 2 * self.sites.exponent - 2;
        match self.radii {
            true => scaled((factor * f64::from(1 + (exponent & 1))).sqrt(), exponent >> 1),
            false => scaled(factor, exponent),
        }
    }

    /// The value of a sphere that is as large as the one around the sites' bounding box.
    pub fn of_box(self) -> f64 {
        let radius = self.sites.radius.min(f64::MAX);
        let exponent = Grid::reach_of(radius).clamp(-1000, 1000);
        self.value(((radius * power_of_two(-exponent)).powi(2), 2 * exponent + 2))
    }

    /// Writes the value of each simplex to its place.
    pub fn fill<const V: usize>(self, simplices: &[(u32, [u32; V])], values: &mut [f64]) {
        match V == 4 || self.sites.axes == 3 {
            true => self.fill_on::<3, V>(simplices, values),
            false => self.fill_on::<2, V>(simplices, values),
        }
    }

    fn fill_on<const A: usize, const V: usize>(self, simplices: &[(u32, [u32; V])], values: &mut [f64]) {
        kernel!({
            let (mut columns, mut estimates) = ([[[0.0; LANES]; 3]; V], [0.0; LANES]);
            for batch in simplices.chunks(LANES) {
                for (lane, &(_, vertices)) in batch.iter().enumerate() {
                    for (columns, corner) in columns.iter_mut().zip(self.sites.corners(vertices)) {
                        (0..A).for_each(|axis| columns[axis][lane] = corner[axis]);
                    }
                }
                // This loop has no branch, so that it becomes vector instructions.
                for lane in 0..batch.len() {
                    let corners: [Point; V] =
                        array(|k| [columns[k][0][lane], columns[k][1][lane], columns[k][2][lane]]);
                    estimates[lane] = estimate::<A, V>(array(|k| &corners[k]));
                }
                for (&(place, vertices), estimate) in batch.iter().zip(estimates) {
                    let settled =
                        if estimate.is_nan() { exact::<A, V>(self.sites.corners(vertices)) } else { (estimate, 0) };
                    values[place as usize] = self.value(settled);
                }
            }
        })
    }
}

#[test]
fn a_value_keeps_its_bits_down_to_the_least_subnormal() {
    let found = [-1022, -1024, -1072, -1074, -1100].map(|exponent| scaled(3.0, exponent).to_bits());
    assert_eq!(found, [(3.0 * f64::MIN_POSITIVE).to_bits(), 3 << 50, 12, 3, 0]);
}
