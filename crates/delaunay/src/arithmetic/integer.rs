//! Integers of a few words, which live in registers and on the stack. All operations wrap, so only a
//! final result has to fit.

use super::{Number, Whole, array};
use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

/// In two's complement, with the least word first.
#[derive(Clone, Copy)]
pub struct Integer<const N: usize>([u64; N]);

impl<const N: usize> Integer<N> {
    const ZERO: Self = Self([0; N]);

    /// The number `factor` · 2^`exponent`.
    #[inline]
    pub fn new(factor: i64, exponent: u32) -> Self {
        let lowest = exponent as usize / 64;
        let wide = i128::from(factor) << (exponent % 64);
        Self(array(|k| if k < lowest { 0 } else { (wide >> (64 * (k - lowest)).min(127)) as u64 }))
    }

    #[inline]
    fn is_negative(&self) -> bool {
        (self.0[N - 1] as i64) < 0
    }

    #[inline]
    fn words(&self) -> usize {
        self.0.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)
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
    #[inline]
    fn one(self) -> Self {
        self.with_word(1)
    }
}

impl<const N: usize> Whole for Integer<N> {
    #[inline]
    fn with_word(self, word: u64) -> Self {
        Self(array(|k| if k == 0 { word } else { 0 }))
    }

    #[inline]
    fn sign(&self) -> Ordering {
        if self.is_negative() { Ordering::Less } else { self.words().cmp(&0) }
    }

    fn bits(&self) -> i32 {
        self.words().checked_sub(1).map_or(0, |last| 64 * last as i32 + 64 - self.0[last].leading_zeros() as i32)
    }

    #[inline]
    fn word(&self, place: i32) -> u64 {
        self.0.get(place as usize).copied().unwrap_or(0)
    }

    fn doubled(self, times: i32) -> Self {
        Self(array(|k| self.word_at(64 * k as i32 - times)))
    }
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
