//! Random linear forms modulo p, which test ∂∂ = 0 for any coefficients in linear time.
//!
//! A word holds as many residues as fit side by side, each with a spare bit. Every cell has a
//! pseudo-random one, and its fingerprint is the boundary's combination of its faces' words. The
//! same combination of their fingerprints is zero if ∂∂ is, and otherwise with a chance of about 2⁻³⁰.

use crate::column::Field;
use runtime::{Buf, Result};
use std::hash::{BuildHasher, RandomState};

#[derive(Clone, Copy)]
pub struct Words<F> {
    field: F,
    seed: u64,
    /// The bits of the modulus.
    bits: u32,
    /// The word whose residues are all 1.
    ones: u64,
}

/// What is known of a cell once it has been checked.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Known {
    word: u64,
    fingerprint: u64,
}

impl<F: Field> Words<F> {
    /// Words that are seeded afresh.
    pub fn new(field: F) -> Self {
        let bits = field.modulus().ilog2() + 1;
        let ones = (0..64 / (bits + 1)).fold(0, |ones: u64, _| ones << (bits + 1) | 1);
        Self { field, seed: RandomState::new().hash_one(()), bits, ones }
    }

    #[inline]
    pub fn of(self, cell: usize) -> u64 {
        let mix = |value: u64, factor: u64| {
            let product = u128::from(value) * u128::from(factor);
            product as u64 ^ (product >> 64) as u64
        };
        let first = mix(mix(cell as u64 ^ self.seed, 0x9E37_79B9_7F4A_7C15), 0xD6E8_FEB8_6659_FD93);
        if F::BINARY {
            return first;
        }
        // Random bits favour the small residues, and the sum of two draws much less so.
        let draw = |random: u64| self.add(random & ((self.ones << self.bits) - self.ones), 0);
        self.add(draw(first), draw(mix(first, 0xA076_1D64_78BD_642F)))
    }

    /// The sum of residues that add up to less than twice the modulus.
    #[inline]
    fn add(self, a: u64, b: u64) -> u64 {
        let (sum, p) = (a + b, u64::from(self.field.modulus()));
        sum - ((sum + self.ones * ((1 << self.bits) - p)) >> self.bits & self.ones) * p
    }

    /// A column's combination of the `word`s of its rows.
    #[inline]
    pub fn combination(self, column: &[F::Entry], word: impl Fn(usize) -> u64) -> u64 {
        column.iter().fold(0, |sum, &entry| self.add_multiple(sum, word(F::row(entry)), F::coefficient(entry)))
    }

    /// The whole check in one pass on one thread, for a small matrix with these dimensions and `columns`: whether all faces
    /// come before their cells and have one dimension less, and ∂∂ = 0.
    #[inline]
    pub fn is_complex<'a>(self, dimensions: &[u8], columns: impl Iterator<Item = &'a [F::Entry]>) -> Result<bool> {
        let mut cells = Buf::<Known>::zeroed(dimensions.len())?;
        for (j, (column, &dimension)) in columns.zip(dimensions).enumerate() {
            let face_dimension = u32::from(dimension).wrapping_sub(1);
            let (earlier, earlier_dimensions) = (&cells[..j], &dimensions[..j]);
            let mut sums = Known { word: 0, fingerprint: 0 };
            for &entry in column {
                let face = F::row(entry);
                if face >= j || u32::from(earlier_dimensions[face]) != face_dimension {
                    return Ok(false);
                }
                sums.word = self.add_multiple(sums.word, earlier[face].word, F::coefficient(entry));
                sums.fingerprint =
                    self.add_multiple(sums.fingerprint, earlier[face].fingerprint, F::coefficient(entry));
            }
            if sums.fingerprint != 0 {
                return Ok(false);
            }
            cells[j] = Known { word: self.of(j), fingerprint: sums.word };
        }
        Ok(true)
    }

    /// `sum + factor · word`.
    #[inline]
    pub fn add_multiple(self, mut sum: u64, word: u64, factor: u32) -> u64 {
        if F::BINARY {
            return sum ^ word;
        }
        let p = self.field.modulus();
        let (mut factor, mut word) =
            if factor > p / 2 { (p - factor, self.ones * u64::from(p) - word) } else { (factor, word) };
        while factor > 1 {
            word = self.add(word, 0);
            sum = self.add(sum, word * u64::from(factor & 1));
            (factor, word) = (factor / 2, self.add(word, word));
        }
        self.add(sum, word)
    }
}

#[test]
fn words_add_up_residue_by_residue() {
    for p in [3, 5, 7, 251, 257, 65_537, (1 << 31) - 1] {
        let words = Words::new(crate::column::Zp::new(p));
        let residues = |word: u64| {
            (0..64 / (words.bits + 1)).map(move |k| word >> (k * (words.bits + 1)) & ((2 << words.bits) - 1))
        };
        for (cell, factor) in (0..200).map(|k| (k, 1 + (k as u64 * 0x9E37_79B9 % u64::from(p - 1)) as u32)) {
            let (a, b) = (words.of(cell), words.of(cell + 1));
            let expected = residues(a).zip(residues(b)).map(|(a, b)| (a + u64::from(factor) * b) % u64::from(p));
            assert!(residues(words.add_multiple(a, b, factor)).eq(expected));
        }
    }
}
