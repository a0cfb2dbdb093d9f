//! Exact signs of polynomials in the differences of points.
//!
//! A polynomial is written once, over any [`Number`]. It is evaluated in floating point. If the error
//! could reach its sign, it is evaluated in twice the precision, and at last without rounding. The
//! error is at most k·2⁻⁵³ times the *permanent*, the value with all terms taken positive, if each
//! term has passed k roundings.

mod compensated;
mod exact;
mod integer;
mod long;

pub use compensated::{Compensated, rounded_quotient};
pub use exact::{Formula, Grid, Whole};

use super::{Point, array};
use std::marker::PhantomData;
use std::ops::{Add, Mul, Sub};

/// The error of a polynomial over its permanent. It allows for 63 roundings, and none here has 32.
const ERROR: f64 = power_of_two(-47);

/// What a polynomial can be evaluated in.
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// The 1 of this kind of number.
    fn one(self) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn one(self) -> Self {
        1.0
    }
}

/// 2 to a power from −1022 to 1023.
#[inline]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[inline(always)]
pub fn dot<T: Number, const A: usize>(u: &[T; A], v: &[T; A]) -> T {
    let mut sum = u[0] * v[0];
    for axis in 1..A {
        sum = sum + u[axis] * v[axis];
    }
    sum
}

/// The determinant of two vectors on the axes `i` and `j`.
#[inline(always)]
pub fn minor<T: Number, const A: usize>(u: &[T; A], v: &[T; A], i: usize, j: usize) -> T {
    u[i] * v[j] - u[j] * v[i]
}

#[inline(always)]
pub fn cross<T: Number>(u: &[T; 3], v: &[T; 3]) -> [T; 3] {
    [minor(u, v, 1, 2), minor(u, v, 2, 0), minor(u, v, 0, 1)]
}

/// The vectors from `origin` to the points, on the first `A` axes.
#[inline(always)]
pub fn vectors<T: Copy, const A: usize, const P: usize>(
    points: [&Point; P],
    origin: &Point,
    difference: impl Fn(f64, f64) -> T,
) -> [[T; A]; P] {
    array(|k| array(|axis| difference(points[k][axis], origin[axis])))
}

/// The number in which a polynomial gives its permanent.
#[derive(Clone, Copy)]
pub struct Permanent(pub f64);

impl Permanent {
    /// Tiny factors are raised, so that no product of `degree` of them is below 2⁻⁹⁰⁰. The error
    /// bound then covers underflow too, and a permanent of 0 means that every term is 0.
    #[inline(always)]
    pub fn of(factor: f64, degree: i32) -> Self {
        let (size, least) = (factor.abs(), power_of_two(-900 / degree));
        Self(if (size < least) & (size > 0.0) { least } else { size })
    }
}

impl Number for Permanent {
    #[inline(always)]
    fn one(self) -> Self {
        Self(1.0)
    }
}

#[allow(clippy::suspicious_arithmetic_impl, reason = "every term counts as positive")]
impl Sub for Permanent {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + other
    }
}

impl Add for Permanent {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Mul for Permanent {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

/// A homogeneous polynomial in `P` vectors of `A` axes. Its permanent must be at most 1 where the
/// squares of all their coordinates add up to 1.
pub trait Predicate<const A: usize, const P: usize> {
    const DEGREE: i32;

    fn at<T: Number>(vectors: &[[T; A]; P]) -> T;

    /// A number with the exact sign of the polynomial, at the vectors from `origin` to the points.
    /// All coordinates are multiples of `quantum`.
    #[inline(always)]
    fn sign(points: [&Point; P], origin: &Point, quantum: f64) -> f64 {
        let vectors = vectors(points, origin, |x, from| x - from);
        let (value, mut squares) = (Self::at(&vectors), dot(&vectors[0], &vectors[0]));
        for vector in &vectors[1..] {
            squares += dot(vector, vector);
        }
        // The last term covers underflow. After an overflow both comparisons fail.
        let squared_error = power(squares, Self::DEGREE) * (ERROR * ERROR) + power_of_two(-1000);
        if value * value > squared_error {
            return value;
        }
        // On a coarse lattice, no multiple of the quantum's power is this near to 0 but 0 itself.
        if 4.0 * squared_error < power(quantum * quantum, Self::DEGREE) {
            return 0.0;
        }
        Self::close_sign(points, origin, value)
    }

    /// The sign where the rounded `value` is small for the lengths of the vectors.
    #[cold]
    #[inline(never)]
    fn close_sign(points: [&Point; P], origin: &Point, value: f64) -> f64 {
        let Permanent(permanent) = Self::at(&vectors(points, origin, |x, from| Permanent::of(x - from, Self::DEGREE)));
        if value.abs() > permanent * ERROR || permanent == 0.0 {
            return value;
        }
        let precise = Self::at(&vectors(points, origin, Compensated::difference));
        if let Some(value) = precise.signed(Permanent(permanent)) {
            return value;
        }
        let grid = Grid::of::<A, P>(points, origin);
        grid.evaluate::<Sign<Self>, A, P>(grid.bits(Self::DEGREE), points, origin)
    }
}

/// The sign of a predicate: −1, 0 or 1.
struct Sign<F: ?Sized>(PhantomData<F>);

impl<F: Predicate<A, P> + ?Sized, const A: usize, const P: usize> Formula<A, P> for Sign<F> {
    type Output = f64;

    #[inline(always)]
    fn at<T: Whole>(vectors: &[[T; A]; P]) -> f64 {
        f64::from(F::at(vectors).sign() as i8)
    }
}

#[inline(always)]
fn power(base: f64, exponent: i32) -> f64 {
    let mut product = if exponent % 2 == 1 { base } else { 1.0 };
    for _ in 0..exponent / 2 {
        product *= base * base;
    }
    product
}
