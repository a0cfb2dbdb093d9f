//! The working column: a 64-ary bit tree in which adding a column costs a constant per entry.
//!
//! Invariant: a leaf bit is set exactly for the rows with a coefficient, and above every word that
//! is not zero the parent's bit is set. Parents may also claim words that have become zero; the
//! search for the pivot corrects them, which keeps additions free of branches.

use super::Field;
use crate::Result;
use crate::runtime::Buf;

pub struct WorkingColumn<F: Field> {
    field: F,
    leaves: Buf<u64>,
    twigs: Buf<u64>,
    branches: Buf<u64>,
    /// Scanned word by word; one word covers 2²⁴ rows.
    trunk: Buf<u64>,
    /// Empty over Z/2.
    coefficients: Buf<u32>,
    /// No row is in a later leaf.
    top_leaf: usize,
}

#[inline(always)]
fn top_bit(word: u64) -> usize {
    63 - word.leading_zeros() as usize
}

impl<F: Field> WorkingColumn<F> {
    /// The zero column with room for `rows` rows.
    pub fn new(field: F, rows: usize) -> Result<Self> {
        let level = |shift: u32| Buf::zeroed((rows >> shift) + 1);
        Ok(Self {
            field,
            leaves: level(6)?,
            twigs: level(12)?,
            branches: level(18)?,
            trunk: level(24)?,
            coefficients: Buf::zeroed(if F::BINARY { 0 } else { rows })?,
            top_leaf: 0,
        })
    }

    /// Adds `factor` times the entries, whose last has their largest row.
    #[inline(always)]
    pub fn add(&mut self, entries: &[F::Entry], factor: u32) {
        let Some(&last) = entries.last() else { return };
        self.top_leaf = self.top_leaf.max(F::row(last) >> 6);
        let (leaves, twigs, branches, trunk) =
            (&mut *self.leaves, &mut *self.twigs, &mut *self.branches, &mut *self.trunk);
        for &entry in entries {
            let row = F::row(entry);
            let leaf = &mut leaves[row >> 6];
            if F::BINARY {
                *leaf ^= 1 << (row & 63);
            } else {
                let slot = &mut self.coefficients[row];
                *slot = self.field.add(*slot, self.field.multiply(F::coefficient(entry), factor));
                *leaf = *leaf & !(1 << (row & 63)) | u64::from(*slot != 0) << (row & 63);
            }
            // SAFETY: the leaf was in range, and each level has a word for every 64 of the one below.
            unsafe {
                *twigs.get_unchecked_mut(row >> 12) |= 1 << (row >> 6 & 63);
                *branches.get_unchecked_mut(row >> 18) |= 1 << (row >> 12 & 63);
                *trunk.get_unchecked_mut(row >> 24) |= 1 << (row >> 18 & 63);
            }
        }
    }

    /// The entry with the largest row.
    #[inline(always)]
    pub fn pivot(&mut self) -> Option<F::Entry> {
        let mut leaf = self.top_leaf;
        while self.leaves[leaf] == 0 {
            let mut twig = leaf >> 6;
            self.twigs[twig] &= !(1 << (leaf & 63));
            while self.twigs[twig] == 0 {
                let mut branch = twig >> 6;
                self.branches[branch] &= !(1 << (twig & 63));
                while self.branches[branch] == 0 {
                    self.trunk[branch >> 6] &= !(1 << (branch & 63));
                    let Some(k) = self.trunk[..=branch >> 6].iter().rposition(|&word| word != 0) else {
                        self.top_leaf = 0;
                        return None;
                    };
                    branch = k << 6 | top_bit(self.trunk[k]);
                }
                twig = branch << 6 | top_bit(self.branches[branch]);
            }
            leaf = twig << 6 | top_bit(self.twigs[twig]);
        }
        self.top_leaf = leaf;
        let row = leaf << 6 | top_bit(self.leaves[leaf]);
        Some(F::entry(row, if F::BINARY { 1 } else { self.coefficients[row] }))
    }

    /// Sets the coefficient of `row` to zero.
    #[inline(always)]
    pub fn remove(&mut self, row: usize) {
        self.leaves[row >> 6] &= !(1 << (row & 63));
        if !F::BINARY {
            self.coefficients[row] = 0;
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<F::Entry> {
        let pivot = self.pivot()?;
        self.remove(F::row(pivot));
        Some(pivot)
    }

    /// Moves the column into `column`, leaving zero here.
    #[inline(always)]
    pub fn drain(&mut self, column: &mut Buf<F::Entry>) -> Result {
        column.clear();
        while let Some(entry) = self.pop() {
            column.push(entry)?;
        }
        column.reverse();
        Ok(())
    }
}
