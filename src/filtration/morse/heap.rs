//! A working column for cells that have an order but no position: a binary heap of terms, in which
//! those of one cell add up as they reach the top.

use super::Ordinal;
use crate::column::Field;
use bytemuck::Zeroable;
use runtime::{Buf, Result};

/// A cell in two halves, which need less alignment, and its coefficient.
#[derive(Clone, Copy, Zeroable)]
pub struct Term {
    halves: [u64; 2],
    pub coefficient: u32,
}

impl Term {
    #[inline]
    pub fn new(cell: Ordinal, coefficient: u32) -> Self {
        Self { halves: [cell as u64, (cell >> 64) as u64], coefficient }
    }

    #[inline]
    pub fn cell(self) -> Ordinal {
        u128::from(self.halves[1]) << 64 | u128::from(self.halves[0])
    }
}

#[derive(Default)]
pub struct Heap(Buf<Term>);

impl Heap {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, term: Term) -> Result {
        self.0.push(term)?;
        let last = self.0.len() - 1;
        rise(&mut self.0, last, term);
        Ok(())
    }

    /// Takes out the last cell whose coefficient is not zero.
    #[inline]
    pub fn pop<F: Field>(&mut self, field: F) -> Option<Term> {
        loop {
            let mut sum = self.pop_one()?;
            while let Some(next) = self.0.first().filter(|next| next.halves == sum.halves) {
                sum.coefficient = field.add(sum.coefficient, next.coefficient);
                self.pop_one();
            }
            if sum.coefficient != 0 {
                return Some(sum);
            }
        }
    }

    /// Moves the hole to a leaf without a branch on the cells, and lets the last term rise from there.
    #[inline]
    fn pop_one(&mut self) -> Option<Term> {
        let (last, terms) = (self.0.pop()?, &mut *self.0);
        let Some(&top) = terms.first() else { return Some(last) };
        let mut hole = 0;
        while 2 * hole + 2 < terms.len() {
            let child = 2 * hole + 1 + usize::from(terms[2 * hole + 1].cell() < terms[2 * hole + 2].cell());
            (terms[hole], hole) = (terms[child], child);
        }
        if 2 * hole + 1 < terms.len() {
            (terms[hole], hole) = (terms[2 * hole + 1], 2 * hole + 1);
        }
        rise(terms, hole, last);
        Some(top)
    }
}

#[inline]
fn rise(terms: &mut [Term], mut hole: usize, term: Term) {
    while hole > 0 && terms[(hole - 1) / 2].cell() < term.cell() {
        (terms[hole], hole) = (terms[(hole - 1) / 2], (hole - 1) / 2);
    }
    terms[hole] = term;
}
