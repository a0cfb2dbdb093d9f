//! The value of the smallest sphere through the vertices of a simplex.
//!
//! Invariant: a squared radius is the exact one, rounded to the nearest `f64`. So values are in the
//! order of the exact radii, and equal radii have equal values, whichever simplices they come from.
//! Twice the precision settles nearly every rounding, and integers settle the rest.

use delaunay::arithmetic::{
    Compensated, Formula, Grid, Number, Permanent, Whole, cross, dot, minor, power_of_two, rounded_quotient, vectors,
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
        2 => [dot(u, u), u[0].one()],
        // The product of the sides over twice the area.
        3 => {
            let mut third = *u;
            for axis in 0..A {
                third[axis] = u[axis] - v[axis];
            }
            let mut squared_area = square(minor(u, v, 0, 1));
            if A == 3 {
                squared_area = squared_area + square(minor(u, v, 0, 2)) + square(minor(u, v, 1, 2));
            }
            [dot(u, u) * dot(v, v) * dot(&third, &third), squared_area]
        }
        // By Cramer's rule, the diameter from the last vertex is (u²·v×w + v²·w×u + w²·u×v) / det(u, v, w).
        _ => {
            let [u, v, w] = [&[u[0], u[1], u[A - 1]], &[v[0], v[1], v[A - 1]], &[w[0], w[1], w[A - 1]]];
            let [vw, wu, uv] = [cross(v, w), cross(w, u), cross(u, v)];
            let [uu, vv, ww] = [dot(u, u), dot(v, v), dot(w, w)];
            let mut diameter = vw;
            for axis in 0..3 {
                diameter[axis] = uu * vw[axis] + vv * wu[axis] + ww * uv[axis];
            }
            [dot(&diameter, &diameter), square(dot(u, &vw))]
        }
    }
}

#[inline(always)]
fn square<T: Number>(x: T) -> T {
    x * x
}

/// The number `factor` · 2^`exponent`, which an `f64` may be unable to hold.
#[derive(Clone, Copy)]
struct Scaled {
    /// Positive and normal.
    factor: f64,
    exponent: i32,
}

impl Scaled {
    /// The nearest `f64`.
    #[inline]
    fn rounded(self) -> f64 {
        let own = Grid::reach_of(self.factor) - 1;
        let fraction = self.factor * power_of_two(-own);
        match self.exponent + own {
            1024.. => f64::INFINITY,
            exponent @ -1022.. => fraction * power_of_two(exponent),
            // Only the last product rounds. From 2⁻⁶⁴ times the least normal number on, all round to zero.
            exponent => fraction * f64::MIN_POSITIVE * power_of_two((exponent + 1022).max(-64)),
        }
    }

    #[inline]
    fn square_root(self) -> Self {
        Self { factor: (self.factor * f64::from(1 + (self.exponent & 1))).sqrt(), exponent: self.exponent >> 1 }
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

/// The rounded squared diameter of a simplex with `V` vertices, in integers.
struct SquaredDiameter<const V: usize>;

impl<const A: usize, const V: usize> Formula<A, 3> for SquaredDiameter<V> {
    type Output = (f64, i32);

    #[inline(always)]
    fn at<T: Whole>(vectors: &[[T; A]; 3]) -> (f64, i32) {
        let [dividend, divisor] = squared_diameter::<T, A, V>(vectors);
        dividend.over(divisor)
    }
}

/// The rounded squared diameter.
#[cold]
fn exact<const A: usize, const V: usize>(corners: [&Point; V]) -> Scaled {
    let (points, origin) = split(corners);
    let grid = Grid::of::<A, 3>(points, origin);
    // The division needs a free word above the divisor.
    let bits = grid.bits(degree(V)).max(grid.bits(degree(V) - 2) + 64);
    let (factor, exponent) = grid.evaluate::<SquaredDiameter<V>, A, 3>(bits, points, origin);
    Scaled { factor, exponent: exponent + 2 * grid.unit }
}

/// A simplex that is to be measured.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Listed<const V: usize> {
    /// Where its value goes.
    pub place: u32,
    pub sites: [u32; V],
}

/// Turns spheres among the sites into values in the caller's units.
#[derive(Clone, Copy)]
pub struct Measure<'a> {
    pub sites: &'a Sites,
    /// Whether a value is the radius, and not its square.
    pub radii: bool,
}

impl Measure<'_> {
    /// The value of a sphere with this squared diameter.
    #[inline]
    fn value(self, Scaled { factor, exponent }: Scaled) -> f64 {
        let squared_radius = Scaled { factor, exponent: exponent + 2 * self.sites.exponent - 2 };
        if self.radii { squared_radius.square_root().rounded() } else { squared_radius.rounded() }
    }

    /// The value of a sphere that is as large as the one around the sites' bounding box.
    pub fn of_box(self) -> f64 {
        let radius = self.sites.radius.min(f64::MAX);
        let exponent = Grid::reach_of(radius).clamp(-1000, 1000);
        self.value(Scaled { factor: (radius * power_of_two(-exponent)).powi(2), exponent: 2 * exponent + 2 })
    }

    /// Writes the value of each simplex to its place.
    pub fn fill<const V: usize>(self, simplices: &[Listed<V>], values: &mut [f64]) {
        match V == 4 || self.sites.axes == 3 {
            true => self.fill_on::<3, V>(simplices, values),
            false => self.fill_on::<2, V>(simplices, values),
        }
    }

    fn fill_on<const A: usize, const V: usize>(self, simplices: &[Listed<V>], values: &mut [f64]) {
        kernel!({
            // The coordinates by corner, axis and lane.
            let mut columns = [[[0.0; LANES]; 3]; V];
            let mut estimates = [0.0; LANES];
            for batch in simplices.chunks(LANES) {
                for (lane, simplex) in batch.iter().enumerate() {
                    for (columns, corner) in columns.iter_mut().zip(self.sites.corners(simplex.sites)) {
                        (0..A).for_each(|axis| columns[axis][lane] = corner[axis]);
                    }
                }
                // This loop has no branch, so that it becomes vector instructions.
                for lane in 0..batch.len() {
                    let corners: [Point; V] =
                        array(|k| [columns[k][0][lane], columns[k][1][lane], columns[k][2][lane]]);
                    estimates[lane] = estimate::<A, V>(array(|k| &corners[k]));
                }
                for (simplex, estimate) in batch.iter().zip(estimates) {
                    let squared_diameter = match estimate.is_nan() {
                        true => exact::<A, V>(self.sites.corners(simplex.sites)),
                        false => Scaled { factor: estimate, exponent: 0 },
                    };
                    values[simplex.place as usize] = self.value(squared_diameter);
                }
            }
        })
    }
}

#[test]
fn a_value_keeps_its_bits_down_to_the_least_subnormal() {
    let found =
        [-1022, -1024, -1072, -1074, -1100].map(|exponent| Scaled { factor: 3.0, exponent }.rounded().to_bits());
    assert_eq!(found, [(3.0 * f64::MIN_POSITIVE).to_bits(), 3 << 50, 12, 3, 0]);
}
