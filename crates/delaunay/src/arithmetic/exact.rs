//! Evaluation without rounding. The coordinates of a few points are integers on some [`Grid`], and a formula runs in the
//! shortest type that holds its result: an [`Integer`] of 2, 5 or 9 words, or else a [`Long`](super::long::Long).

use super::integer::Integer;
use super::long::Tape;
use super::{Number, Point, array};
use std::cmp::Ordering;

/// An integer type.
pub trait Whole: Number {
    /// Another number of this kind, with the given value.
    fn with_word(self, word: u64) -> Self;
    /// How it compares with zero.
    fn sign(&self) -> Ordering;
    /// The length in bits of a number that is not negative.
    fn bits(&self) -> i32;
    /// The word of such a number that counts 2^(64 · `place`). The place may be out of range.
    fn word(&self, place: i32) -> u64;
    /// Such a number times 2^`times`.
    fn doubled(self, times: i32) -> Self;

    /// The 64 bits from a place on, which may be out of range.
    fn word_at(&self, bit: i32) -> u64 {
        let place = bit.div_euclid(64);
        ((u128::from(self.word(place + 1)) << 64 | u128::from(self.word(place))) >> bit.rem_euclid(64)) as u64
    }

    /// The quotient of two positive integers, rounded to the nearest number of 53 bits, as a factor
    /// and an exponent of 2. The divisor must leave a word free.
    fn over(self, divisor: Self) -> (f64, i32) {
        // After this shift the quotient has 62 or 63 bits.
        let shift = 62 + divisor.bits() - self.bits();
        let dividend = self.doubled(shift.max(0));
        let divisor = divisor.doubled((-shift).max(0));
        // Dividing the leading words overshoots by 2 at most.
        let cut = (divisor.bits() - 64).max(0);
        let leading = u128::from(dividend.word_at(cut + 64)) << 64 | u128::from(dividend.word_at(cut));
        let mut quotient = (leading / u128::from(divisor.word_at(cut))) as u64;
        let mut rest = dividend - self.with_word(quotient) * divisor;
        while rest.sign().is_lt() {
            quotient -= 1;
            rest = rest + divisor;
        }
        // A rest sets the last bit, so that the conversion does not take it for a tie.
        ((quotient | u64::from(rest.sign().is_gt())) as f64, -shift)
    }
}

/// What is to be worked out from `P` vectors of `A` axes.
pub trait Formula<const A: usize, const P: usize> {
    type Output;

    fn at<T: Whole>(vectors: &[[T; A]; P]) -> Self::Output;
}

/// The odd integer and the exponent of 2 whose product is `x`. Zero has the largest exponent.
#[inline]
fn odd_and_exponent(x: f64) -> (i64, i32) {
    let fraction = x.to_bits() & ((1 << 52) - 1);
    let biased = (x.to_bits() >> 52 & 0x7FF) as i32;
    let whole = fraction | u64::from(biased > 0) << 52;
    if whole == 0 {
        return (0, 1023);
    }
    let odd = (whole >> whole.trailing_zeros()) as i64;
    (if x < 0.0 { -odd } else { odd }, biased.max(1) - 1075 + whole.trailing_zeros() as i32)
}

/// The multiples of a power of two that some points lie on.
#[derive(Clone, Copy)]
pub struct Grid {
    /// Every coordinate is a multiple of 2 to this power.
    pub unit: i32,
    /// Every difference is below 2 to this power.
    reach: i32,
}

impl Grid {
    /// The exponent of the largest power of two that divides `x`.
    #[inline]
    pub fn unit_of(x: f64) -> i32 {
        odd_and_exponent(x).1
    }

    /// The exponent of a power of two above `|x|`: the least one, unless `x` is subnormal.
    #[inline]
    pub fn reach_of(x: f64) -> i32 {
        (x.to_bits() >> 52 & 0x7FF) as i32 - 1022
    }

    pub fn of<const A: usize, const P: usize>(points: [&Point; P], origin: &Point) -> Self {
        let mut grid = Self { unit: i32::MAX, reach: i32::MIN };
        for axis in 0..A {
            grid.unit = grid.unit.min(Self::unit_of(origin[axis]));
            for point in points {
                grid.unit = grid.unit.min(Self::unit_of(point[axis]));
                grid.reach = grid.reach.max(Self::reach_of(point[axis] - origin[axis]));
            }
        }
        grid
    }

    /// The bits that hold a sum of up to 2048 products of `degree` differences, with its sign.
    pub fn bits(self, degree: i32) -> i32 {
        degree * (self.reach - self.unit) + 12
    }

    /// A formula that needs so many `bits`, at the vectors from `origin` to the points, in units of the grid.
    #[inline]
    pub fn evaluate<F: Formula<A, P>, const A: usize, const P: usize>(
        self,
        bits: i32,
        points: [&Point; P],
        origin: &Point,
    ) -> F::Output {
        match bits {
            ..=128 => self.evaluate_in::<F, A, P, _>(Integer::<2>::new, points, origin),
            129..=320 => self.evaluate_in::<F, A, P, _>(Integer::<5>::new, points, origin),
            321..=576 => self.evaluate_in::<F, A, P, _>(Integer::<9>::new, points, origin),
            _ => {
                let tape = Tape::new();
                self.evaluate_in::<F, A, P, _>(|factor, exponent| tape.number(factor, exponent), points, origin)
            }
        }
    }

    /// `number(factor, exponent)` is factor · 2^exponent. This is not inlined, so that only one type at a time takes room
    /// on the stack.
    #[inline(never)]
    fn evaluate_in<F: Formula<A, P>, const A: usize, const P: usize, T: Whole>(
        self,
        number: impl Fn(i64, u32) -> T,
        points: [&Point; P],
        origin: &Point,
    ) -> F::Output {
        let coordinate = |x: f64| {
            let (odd, exponent) = odd_and_exponent(x);
            number(odd, (exponent - self.unit) as u32)
        };
        let origin: [T; A] = array(|axis| coordinate(origin[axis]));
        F::at(&array(|k| array(|axis| coordinate(points[k][axis]) - origin[axis])))
    }
}
