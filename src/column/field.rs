//! The coefficient fields. Algorithms are written once over [`Field`]; for [`Z2`] an entry is just
//! its row and all arithmetic compiles away.

use bytemuck::{Pod, Zeroable};
use runtime::unshared;
use std::fmt::Debug;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

/// A prime field. Coefficients are `u32` residues.
pub trait Field: Copy + Send + Sync + 'static {
    /// A row with a coefficient that is not zero. Entries order by row.
    type Entry: Pod + Ord + Debug + From<u32> + Send + Sync;
    type AtomicEntry: Zeroable + Send + Sync;
    const BINARY: bool;

    fn entry(row: usize, coefficient: u32) -> Self::Entry;
    fn row(entry: Self::Entry) -> usize;
    fn coefficient(entry: Self::Entry) -> u32;
    fn atomic(entry: Self::Entry) -> Self::AtomicEntry;
    fn load(slot: &Self::AtomicEntry, order: Ordering) -> Self::Entry;
    fn store(slot: &Self::AtomicEntry, entry: Self::Entry, order: Ordering);
    fn swap(slot: &Self::AtomicEntry, entry: Self::Entry) -> Self::Entry;
    fn unshared(slots: &mut [Self::AtomicEntry]) -> &mut [Self::Entry];

    fn modulus(self) -> u32;
    fn add(self, a: u32, b: u32) -> u32;
    /// The product of two coefficients that are not zero.
    fn multiply(self, a: u32, b: u32) -> u32;
    fn invert(self, a: u32) -> u32;

    /// The negative of a coefficient that is not zero.
    #[inline]
    fn negate(self, a: u32) -> u32 {
        self.modulus() - a
    }

    #[inline]
    fn residue(self, value: i32) -> u32 {
        value.rem_euclid(self.modulus() as i32) as u32
    }

    #[inline]
    fn scale(self, entry: Self::Entry, factor: u32) -> Self::Entry {
        Self::entry(Self::row(entry), self.multiply(Self::coefficient(entry), factor))
    }

    #[inline]
    fn with_row(entry: Self::Entry, row: usize) -> Self::Entry {
        Self::entry(row, Self::coefficient(entry))
    }

    /// The factor by which `source` cancels `target` when it is added.
    #[inline]
    fn cancelling(self, target: Self::Entry, source: Self::Entry) -> u32 {
        self.negate(self.multiply(Self::coefficient(target), self.invert(Self::coefficient(source))))
    }

    /// The factor that solves a column for its pivot: if `rest + pivot` is zero, the pivot's row is `rest` times this.
    #[inline]
    fn solving(self, pivot: Self::Entry) -> u32 {
        self.negate(self.invert(Self::coefficient(pivot)))
    }

    /// Whether two entries cancel.
    #[inline]
    fn is_zero_sum(self, a: Self::Entry, b: Self::Entry) -> bool {
        Self::row(a) == Self::row(b) && self.add(Self::coefficient(a), Self::coefficient(b)) == 0
    }
}

macro_rules! atomic_entry {
    ($atomic:ty) => {
        type AtomicEntry = $atomic;

        #[inline]
        fn atomic(entry: Self::Entry) -> $atomic {
            <$atomic>::new(entry)
        }
        #[inline]
        fn load(slot: &$atomic, order: Ordering) -> Self::Entry {
            slot.load(order)
        }
        #[inline]
        fn store(slot: &$atomic, entry: Self::Entry, order: Ordering) {
            slot.store(entry, order)
        }
        #[inline]
        fn swap(slot: &$atomic, entry: Self::Entry) -> Self::Entry {
            slot.swap(entry, Ordering::Relaxed)
        }
        #[inline]
        fn unshared(slots: &mut [$atomic]) -> &mut [Self::Entry] {
            unshared(slots)
        }
    };
}

#[derive(Clone, Copy)]
pub struct Z2;

impl Field for Z2 {
    type Entry = u32;
    const BINARY: bool = true;
    atomic_entry!(AtomicU32);

    #[inline]
    fn entry(row: usize, _: u32) -> u32 {
        row as u32
    }
    #[inline]
    fn row(entry: u32) -> usize {
        entry as usize
    }
    #[inline]
    fn coefficient(_: u32) -> u32 {
        1
    }
    #[inline]
    fn modulus(self) -> u32 {
        2
    }
    #[inline]
    fn add(self, a: u32, b: u32) -> u32 {
        a ^ b
    }
    #[inline]
    fn multiply(self, _: u32, _: u32) -> u32 {
        1
    }
    #[inline]
    fn invert(self, _: u32) -> u32 {
        1
    }
}

/// The integers modulo an odd prime below 2³¹.
#[derive(Clone, Copy)]
pub struct Zp {
    modulus: u32,
    /// ⌊2⁶⁴ / modulus⌋, for Barrett's reduction.
    reciprocal: u64,
}

impl Zp {
    pub fn new(modulus: u32) -> Self {
        Self { modulus, reciprocal: u64::MAX / u64::from(modulus) }
    }

    fn euclid(self, a: u32) -> u32 {
        let (mut r, mut s) = ((self.modulus as i32, a as i32), (0, 1));
        while r.1 != 0 {
            let quotient = r.0 / r.1;
            (r, s) = ((r.1, r.0 % r.1), (s.1, s.0 - i64::from(quotient) * s.1));
        }
        s.0.rem_euclid(self.modulus.into()) as u32
    }
}

impl Field for Zp {
    type Entry = u64;
    const BINARY: bool = false;
    atomic_entry!(AtomicU64);

    #[inline]
    fn entry(row: usize, coefficient: u32) -> u64 {
        (row as u64) << 32 | u64::from(coefficient)
    }
    #[inline]
    fn row(entry: u64) -> usize {
        (entry >> 32) as usize
    }
    #[inline]
    fn coefficient(entry: u64) -> u32 {
        entry as u32
    }
    #[inline]
    fn modulus(self) -> u32 {
        self.modulus
    }
    #[inline]
    fn add(self, a: u32, b: u32) -> u32 {
        (a + b).min((a + b).wrapping_sub(self.modulus))
    }
    #[inline]
    fn multiply(self, a: u32, b: u32) -> u32 {
        let product = u64::from(a) * u64::from(b);
        let quotient = ((u128::from(product) * u128::from(self.reciprocal)) >> 64) as u64;
        // The quotient is short by at most one, so the rest is below twice the modulus.
        self.add((product - quotient * u64::from(self.modulus)) as u32, 0)
    }
    #[inline]
    fn invert(self, a: u32) -> u32 {
        // ±1 are their own inverses. One test for both keeps the branch predictable.
        if a.wrapping_sub(2) >= self.modulus.saturating_sub(3) { a } else { self.euclid(a) }
    }
}

/// Evaluates `$body` with `$field` bound to the field of a checked modulus.
macro_rules! with_field {
    ($modulus:expr, |$field:ident| $body:expr) => {
        match $modulus {
            2 => {
                let $field = $crate::column::Z2;
                $body
            }
            modulus => {
                let $field = $crate::column::Zp::new(modulus);
                $body
            }
        }
    };
}
pub(crate) use with_field;

#[test]
fn arithmetic_agrees_with_wide_integers() {
    for modulus in [3, 5, 11, 65_537, (1 << 31) - 1] {
        let field = Zp::new(modulus);
        let values = [1, 2, modulus / 3, modulus / 2, modulus - 2, modulus - 1];
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            assert_eq!(u64::from(field.multiply(a, b)), u64::from(a) * u64::from(b) % u64::from(modulus));
            assert_eq!(field.add(a, b), (a + b) % modulus);
            assert_eq!(field.multiply(a, field.invert(a)), 1);
        }
    }
}
