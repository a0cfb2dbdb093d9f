//! Integers of a fixed number of words, in which the coordinates of a few points are exact.
//!
//! They live on the stack, where those of `num-bigint` would allocate in every operation, and
//! abort if that failed. All operations wrap, so only a final result has to fit.

use super::{Number, Point, array};
use std::ops::{Add, Mul, Sub};

/// Evaluates an expression with a constant for enough words to hold `$bits`. The last size holds
/// the eighth power of any difference of two `f64`.
#[macro_export]
macro_rules! with_words {
    ($bits:expr, $words:ident => $body:expr) => {
        $crate::with_words!($bits, $words => $body, 2, 5, 9, 24, 264)
    };
    ($bits:expr, $words:ident => $body:expr, $($size:literal),+) => {
        match $bits {
            $(bits if bits <= 64 * $size => {
                const $words: usize = $size;
                $body
            })+
            bits => unreachable!("no polynomial has {bits} bits"),
        }
    };
}

/// The odd integer and the exponent of 2 whose product is `|x|`. Zero has the largest exponent.
#[inline]
fn odd_and_exponent(x: f64) -> (u64, i32) {
    let (fraction, biased) = (x.to_bits() & ((1 << 52) - 1), (x.to_bits() >> 52 & 0x7FF) as i32);
    let whole = fraction | u64::from(biased > 0) << 52;
    let zeros = whole.trailing_zeros();
    if whole == 0 { (0, 1023) } else { (whole >> zeros, biased.max(1) - 1075 + zeros as i32) }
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
        let (mut unit, mut reach) = (i32::MAX, i32::MIN);
        for axis in 0..A {
            unit = unit.min(Self::unit_of(origin[axis]));
            for point in points {
                unit = unit.min(Self::unit_of(point[axis]));
                reach = reach.max(Self::reach_of(point[axis] - origin[axis]));
            }
        }
        Self { unit, reach }
    }

    /// The bits that hold a sum of up to 2048 products of `degree` differences, with its sign.
    pub fn bits(self, degree: i32) -> i32 {
        degree * (self.reach - self.unit) + 12
    }

    /// Whether floating-point expansions of degree 5 in the coordinates stay clear of underflow and overflow.
    pub fn suits_expansions(self, origin: &Point) -> bool {
        self.unit >= -160 && self.reach <= 160 && origin.iter().all(|&x| Self::reach_of(x) <= 160)
    }

    /// The vectors from `origin` to the points, in units of the grid.
    #[inline]
    pub fn vectors<const A: usize, const P: usize, const N: usize>(
        self,
        points: [&Point; P],
        origin: &Point,
    ) -> [[Integer<N>; A]; P] {
        let mut vectors = [[Integer::ZERO; A]; P];
        for axis in 0..A {
            let from = self.integer(origin[axis]);
            for k in 0..P {
                vectors[k][axis] = self.integer(points[k][axis]) - from;
            }
        }
        vectors
    }

    #[inline]
    fn integer<const N: usize>(self, x: f64) -> Integer<N> {
        let (odd, exponent) = odd_and_exponent(x);
        let shift = (exponent - self.unit) as usize;
        let (start, wide) = (shift / 64, (if x < 0.0 { -i128::from(odd) } else { i128::from(odd) }) << (shift % 64));
        Integer(array(|k| if k < start { 0 } else { (wide >> (64 * (k - start)).min(127)) as u64 }))
    }
}

/// In two's complement, with the least word first.
#[derive(Clone, Copy)]
pub struct Integer<const N: usize>([u64; N]);

impl<const N: usize> Integer<N> {
    const ZERO: Self = Self::of(0);

    const fn of(word: u64) -> Self {
        let mut words = [0; N];
        words[0] = word;
        Self(words)
    }

    #[inline]
    fn is_negative(&self) -> bool {
        (self.0[N - 1] as i64) < 0
    }

    /// −1, 0 or 1.
    pub fn sign(&self) -> f64 {
        if self.is_negative() { -1.0 } else { f64::from(self.words() > 0) }
    }

    #[inline]
    fn words(&self) -> usize {
        self.0.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)
    }

    fn bits(&self) -> i32 {
        self.words().checked_sub(1).map_or(0, |last| 64 * last as i32 + 64 - self.0[last].leading_zeros() as i32)
    }

    /// The 64 bits from a place on, which may be out of range.
    fn word_at(&self, bit: i32) -> u64 {
        let word = |k: i32| u128::from(self.0.get(k as usize).copied().unwrap_or(0));
        ((word((bit >> 6) + 1) << 64 | word(bit >> 6)) >> (bit & 63)) as u64
    }

    fn doubled(&self, times: i32) -> Self {
        Self(array(|k| self.word_at(64 * k as i32 - times)))
    }

    /// The quotient of two positive integers, rounded to the nearest number of 53 bits, as a factor
    /// and an exponent of 2. The divisor must leave a word free.
    pub fn over(&self, divisor: &Self) -> (f64, i32) {
        let shift = 62 + divisor.bits() - self.bits();
        let (dividend, divisor) = (self.doubled(shift.max(0)), divisor.doubled((-shift).max(0)));
        // Dividing the leading words overshoots by 2 at most.
        let cut = (divisor.bits() - 64).max(0);
        let leading = u128::from(dividend.word_at(cut + 64)) << 64 | u128::from(dividend.word_at(cut));
        let mut quotient = (leading / u128::from(divisor.word_at(cut))) as u64;
        let mut rest = dividend - Self::of(quotient) * divisor;
        while rest.is_negative() {
            (quotient, rest) = (quotient - 1, rest + divisor);
        }
        // A rest sets the last bit, so that the conversion does not take it for a tie.
        ((quotient | u64::from(rest.words() > 0)) as f64, -shift)
    }

    /// The product, where the factors have no more than so many words.
    #[inline(always)]
    fn times(&self, other: &Self, words: usize, other_words: usize) -> Self {
        let mut product = [0; N];
        for i in 0..words {
            let (mut carry, end) = (0, N.min(i + other_words));
            for j in 0..end - i {
                let sum = u128::from(self.0[i]) * u128::from(other.0[j]) + u128::from(product[i + j]) + carry;
                (product[i + j], carry) = (sum as u64, sum >> 64);
            }
            if end < N {
                product[end] = carry as u64;
            }
        }
        Self(product)
    }

    #[inline(always)]
    fn plus(mut self, other: Self, flip: u64) -> Self {
        let mut carry = u128::from(flip & 1);
        for k in 0..N {
            let sum = u128::from(self.0[k]) + u128::from(other.0[k] ^ flip) + carry;
            (self.0[k], carry) = (sum as u64, sum >> 64);
        }
        self
    }

    #[inline]
    fn negated_if(self, condition: bool) -> Self {
        if condition { Self::ZERO - self } else { self }
    }
}

impl<const N: usize> Number for Integer<N> {
    const ONE: Self = Self::of(1);
}

impl<const N: usize> Add for Integer<N> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.plus(other, 0)
    }
}

impl<const N: usize> Sub for Integer<N> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.plus(other, u64::MAX)
    }
}

impl<const N: usize> Mul for Integer<N> {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if N <= 5 {
            return self.times(&other, N, N);
        }
        // Most factors fill only a few of many words.
        let (a, b) = (self.negated_if(self.is_negative()), other.negated_if(other.is_negative()));
        a.times(&b, a.words(), b.words()).negated_if(self.is_negative() != other.is_negative())
    }
}
