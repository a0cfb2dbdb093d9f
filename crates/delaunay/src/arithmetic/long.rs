//! Integers of any length, for points whose coordinates have exponents far apart.
//!
//! An operation costs as much as its operands have words between their first and their last that is not zero. The words
//! of all numbers of one evaluation lie in one [`Tape`], so that a number is a small handle that can be copied, and the
//! stack stays small. With `num-bigint`, every operation would allocate.

use super::{Number, Whole};
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Range, Sub};

/// The words of some numbers, end to end. The range of an `f64` bounds them: a number has at most 264, and a formula
/// here has about a hundred numbers.
pub struct Tape(RefCell<Vec<u64>>);

impl Tape {
    pub fn new() -> Self {
        Self(RefCell::new(Vec::with_capacity(1024)))
    }

    /// The number `factor` · 2^`exponent`.
    pub fn number(&self, factor: i64, exponent: u32) -> Long<'_> {
        let wide = u128::from(factor.unsigned_abs()) << (exponent % 64);
        let place = exponent as usize / 64;
        self.append(place..place + 2, factor < 0, |_, words| words.copy_from_slice(&[wide as u64, (wide >> 64) as u64]))
    }

    /// The number whose words at these places, zero at first, `fill(tape so far, words)` writes.
    #[inline]
    fn append(&self, places: Range<usize>, is_negative: bool, fill: impl FnOnce(&[u64], &mut [u64])) -> Long<'_> {
        let mut tape = self.0.borrow_mut();
        let start = tape.len();
        tape.resize(start + places.len(), 0);
        let (earlier, words) = tape.split_at_mut(start);
        fill(earlier, words);
        let end = words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        let zeros = words[..end].iter().take_while(|&&word| word == 0).count();
        tape.truncate(start + end);
        Long {
            tape: self,
            start: (start + zeros) as u32,
            len: (end - zeros) as u16,
            lowest: (places.start + zeros) as u16,
            is_negative,
        }
    }
}

/// A sign and a magnitude. Zero has no words; any other has none that is zero at either end.
#[derive(Clone, Copy)]
pub struct Long<'a> {
    tape: &'a Tape,
    /// Where its words lie on the tape, the least first.
    start: u32,
    len: u16,
    /// The place of its first word: word k counts 2^(64 · (lowest + k)).
    lowest: u16,
    is_negative: bool,
}

impl Long<'_> {
    #[inline]
    fn words(self, tape: &[u64]) -> &[u64] {
        &tape[self.start as usize..][..self.len.into()]
    }

    #[inline]
    fn places(self) -> Range<usize> {
        self.lowest.into()..usize::from(self.lowest + self.len)
    }

    /// For two numbers that are not zero.
    fn compare_magnitudes(self, other: Self) -> Ordering {
        let tape = self.tape.0.borrow();
        let by_length = self.places().end.cmp(&other.places().end);
        by_length.then_with(|| self.words(&tape).iter().rev().cmp(other.words(&tape).iter().rev()))
    }
}

/// Applies `step` to `target` and `source` word by word, and then for as long as there is a carry or a borrow.
#[inline(always)]
fn propagate(target: &mut [u64], source: &[u64], step: impl Fn(u64, u64) -> (u64, bool)) {
    let mut carry = false;
    for (k, word) in target.iter_mut().enumerate() {
        if k >= source.len() && !carry {
            break;
        }
        let (partial, first_carry) = step(*word, source.get(k).copied().unwrap_or(0));
        let (result, second_carry) = step(partial, carry.into());
        *word = result;
        carry = first_carry | second_carry;
    }
    debug_assert!(!carry);
}

impl Add for Long<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self.len == 0 || other.len == 0 {
            return if self.len == 0 { other } else { self };
        }
        let [larger, smaller] = if self.compare_magnitudes(other).is_ge() { [self, other] } else { [other, self] };
        let lowest = self.places().start.min(other.places().start);
        self.tape.append(lowest..larger.places().end + 1, larger.is_negative, |tape, sum| {
            sum[larger.places().start - lowest..][..larger.len.into()].copy_from_slice(larger.words(tape));
            let from_smaller = &mut sum[smaller.places().start - lowest..];
            if self.is_negative == other.is_negative {
                propagate(from_smaller, smaller.words(tape), u64::overflowing_add);
            } else {
                propagate(from_smaller, smaller.words(tape), u64::overflowing_sub);
            }
        })
    }
}

#[allow(clippy::suspicious_arithmetic_impl, reason = "it adds the negative")]
impl Sub for Long<'_> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + Self { is_negative: !other.is_negative, ..other }
    }
}

impl Mul for Long<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.len == 0 || other.len == 0 {
            return if self.len == 0 { self } else { other };
        }
        let [long, short] = if self.len >= other.len { [self, other] } else { [other, self] };
        let places = self.places().start + other.places().start..self.places().end + other.places().end;
        self.tape.append(places, self.is_negative != other.is_negative, |tape, product| {
            let long = long.words(tape);
            for (k, &factor) in short.words(tape).iter().enumerate().filter(|(_, factor)| **factor != 0) {
                let mut carry = 0;
                for (place, &word) in product[k..].iter_mut().zip(long) {
                    let sum = u128::from(factor) * u128::from(word) + u128::from(*place) + u128::from(carry);
                    *place = sum as u64;
                    carry = (sum >> 64) as u64;
                }
                product[k + long.len()] = carry;
            }
        })
    }
}

impl Number for Long<'_> {
    fn one(self) -> Self {
        self.with_word(1)
    }
}

impl Whole for Long<'_> {
    fn with_word(self, word: u64) -> Self {
        self.tape.append(0..1, false, |_, words| words[0] = word)
    }

    fn sign(&self) -> Ordering {
        match (self.len, self.is_negative) {
            (0, _) => Ordering::Equal,
            (_, true) => Ordering::Less,
            (_, false) => Ordering::Greater,
        }
    }

    fn bits(&self) -> i32 {
        let last = self.words(&self.tape.0.borrow()).last().copied();
        last.map_or(0, |last| 64 * self.places().end as i32 - last.leading_zeros() as i32)
    }

    fn word(&self, place: i32) -> u64 {
        self.words(&self.tape.0.borrow()).get((place - i32::from(self.lowest)) as usize).copied().unwrap_or(0)
    }

    fn doubled(self, times: i32) -> Self {
        self * self.tape.number(1, times as u32)
    }
}

#[test]
fn sums_and_products_agree_with_big_integers() {
    use num_bigint::BigInt;
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let tape = Tape::new();
        // Small factors at a few places make long runs of carries, and sums that cancel.
        let draw = |_| {
            let factor = [rng.i64(..), rng.i64(-1..=1)][rng.usize(..2)];
            let exponent = [rng.u32(..700), 64 * rng.u32(..4)][rng.usize(..2)];
            (tape.number(factor, exponent), BigInt::from(factor) << exponent)
        };
        let mut numbers = Vec::from_iter((0..4).map(draw));
        for step in 0..14 {
            let [(a, big_a), (b, big_b)] = [(); 2].map(|()| numbers[rng.usize(..numbers.len())].clone());
            let (found, expected) = match step % 5 {
                0 | 1 => (a - b, big_a - big_b),
                2 | 3 => (a + b, big_a + big_b),
                _ => (a * b, big_a * big_b),
            };
            assert_eq!(found.sign(), expected.cmp(&BigInt::ZERO));
            assert_eq!(found.bits() as u64, expected.bits());
            assert!((0..).zip(expected.iter_u64_digits()).all(|(place, word)| found.word(place) == word));
            numbers.push((found, expected));
        }
    }
}
