//! The unsigned integers that simplices are [packed](super::packing) into.

use crate::filtration::morse::Ordinal;
use bytemuck::{Pod, Zeroable};
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

pub trait Word:
    Pod
    + Ord
    + Send
    + Sync
    + From<u32>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const ZERO: Self;

    /// The low bits of the widest word.
    fn of(wide: U256) -> Self;
    fn widened(self) -> U256;
    fn highest_bit(self) -> u32;
    fn wrapping_times(self, factor: u32) -> Self;
    fn wrapping_minus(self, other: Self) -> Self;

    /// The same bits in another word, as far as they fit.
    #[inline(always)]
    fn resized<W: Word>(self) -> W {
        W::of(self.widened())
    }

    /// So many low bits.
    #[inline(always)]
    fn mask(bits: u32) -> Self {
        !(!Self::ZERO << bits)
    }
}

/// A word for whole simplices.
pub trait SimplexWord: Word + Ordinal {
    /// Often enough for a simplex without its last vertex.
    type Half: Word;
}

impl SimplexWord for u128 {
    type Half = u64;
}

impl SimplexWord for U256 {
    type Half = u128;
}

macro_rules! primitive_words {
    ($($type:ty),*) => {$(
        impl Word for $type {
            const BITS: u32 = <$type>::BITS;
            const ZERO: Self = 0;

            #[inline(always)]
            fn of(wide: U256) -> Self {
                wide.low as Self
            }

            #[inline(always)]
            fn widened(self) -> U256 {
                U256 { high: 0, low: self.into() }
            }

            #[inline(always)]
            fn highest_bit(self) -> u32 {
                self.ilog2()
            }

            #[inline(always)]
            fn wrapping_times(self, factor: u32) -> Self {
                self.wrapping_mul(factor.into())
            }

            #[inline(always)]
            fn wrapping_minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}
primitive_words!(u64, u128);

/// It has only what packing needs, which is less code than a dependency for it would be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct U256 {
    pub high: u128,
    pub low: u128,
}

impl Ordinal for U256 {
    type Words = [[u64; 2]; 2];

    #[inline]
    fn to_words(self) -> Self::Words {
        [self.low.to_words(), self.high.to_words()]
    }

    #[inline]
    fn from_words([low, high]: Self::Words) -> Self {
        Self { high: u128::from_words(high), low: u128::from_words(low) }
    }
}

impl From<u32> for U256 {
    #[inline(always)]
    fn from(low: u32) -> Self {
        Self { high: 0, low: low.into() }
    }
}

impl Not for U256 {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self { high: !self.high, low: !self.low }
    }
}

macro_rules! by_halves {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for U256 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { high: self.high.$method(other.high), low: self.low.$method(other.low) }
            }
        }
    )*};
}
by_halves!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Shl<u32> for U256 {
    type Output = Self;

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        match bits.checked_sub(u128::BITS) {
            Some(rest) => Self { high: self.low << rest, low: 0 },
            None => Self { high: self.high << bits | self.low >> 1 >> (u128::BITS - 1 - bits), low: self.low << bits },
        }
    }
}

impl Shr<u32> for U256 {
    type Output = Self;

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        match bits.checked_sub(u128::BITS) {
            Some(rest) => Self { high: 0, low: self.high >> rest },
            None => Self { high: self.high >> bits, low: self.low >> bits | self.high << 1 << (u128::BITS - 1 - bits) },
        }
    }
}

impl Word for U256 {
    const BITS: u32 = 256;
    const ZERO: Self = Self { high: 0, low: 0 };

    #[inline(always)]
    fn of(wide: U256) -> Self {
        wide
    }

    #[inline(always)]
    fn widened(self) -> U256 {
        self
    }

    #[inline(always)]
    fn highest_bit(self) -> u32 {
        self.high.checked_ilog2().map_or_else(|| self.low.ilog2(), |bit| u128::BITS + bit)
    }

    #[inline(always)]
    fn wrapping_times(self, factor: u32) -> Self {
        let factor = u128::from(factor);
        let lowest = u128::from(self.low as u64) * factor;
        let carry = ((self.low >> 64) * factor + (lowest >> 64)) >> 64;
        Self { high: self.high.wrapping_mul(factor).wrapping_add(carry), low: self.low.wrapping_mul(factor) }
    }

    #[inline(always)]
    fn wrapping_minus(self, other: Self) -> Self {
        let (low, borrows) = self.low.overflowing_sub(other.low);
        Self { high: self.high.wrapping_sub(other.high).wrapping_sub(borrows.into()), low }
    }
}

#[test]
fn the_widest_word_computes_as_big_integers_do() {
    use num_bigint::BigUint;
    let big = |word: U256| BigUint::from(word.high) << 128u32 | BigUint::from(word.low);
    let (rng, modulus) = (&mut fastrand::Rng::with_seed(1), BigUint::from(1u8) << 256u32);
    for bits in 0..256 {
        let [a, b] = [(); 2].map(|()| U256 { high: rng.u128(..) >> rng.u32(..128) >> 1, low: rng.u128(1..) });
        let factor = rng.u32(..);
        assert_eq!(big(a << bits), (big(a) << bits) % &modulus);
        assert_eq!(big(a >> bits), big(a) >> bits);
        assert_eq!(big(a.wrapping_times(factor)), big(a) * factor % &modulus);
        assert_eq!(big(a.wrapping_minus(b)), (big(a) + &modulus - big(b)) % &modulus);
        assert_eq!((a.cmp(&b), u64::from(a.highest_bit())), (big(a).cmp(&big(b)), big(a).bits() - 1));
    }
}
