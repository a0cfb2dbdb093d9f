//! Cycles, killing chains and cocycles on the cells of the whole complex: columns of R = DV of the matrix
//! that is not stored. With all pairs known, a column adds only those that own the pivots it meets.

use super::heap::{Heap, Term};
use super::{Gradient, Ordinal};
use crate::Representative;
use crate::column::{Field, with_field};
use crate::context::Context;
use crate::filtration::chains::no_short_cycles;
use crate::representatives::reducer::{Ledger, Reducer, Working};
use runtime::{Buf, Result, error};
use std::collections::HashMap;
use std::ops::Range;

/// The classes of a diagram.
pub struct Homology<'a, G> {
    pub gradient: &'a G,
    pub modulus: u32,
    /// Whether the caller's complex is the dual one, in which cofaces are faces and time runs backwards.
    pub is_dual: bool,
    /// Whether a cell is within the threshold.
    pub enters: &'a (dyn Fn(Ordinal) -> bool + Sync),
}

impl<G: Gradient> Homology<'_, G> {
    pub fn is_birth(&self, cell: Ordinal) -> bool {
        (self.enters)(cell) && self.gradient.partner(cell, !self.is_dual).is_none()
    }

    /// The terms of a representative for each birth, in the order of the caller's filtration.
    pub fn chains(&self, context: &Context<'_>, kind: Representative, births: &[Ordinal]) -> Result<Vec<Buf<Term>>> {
        if kind == Representative::ShortCycle {
            return Err(no_short_cycles());
        }
        // Coboundaries are reduced with all numbers inverted, so that the pivot is the last again.
        let flip = Ordinal::from(self.is_dual != (kind == Representative::Cocycle)).wrapping_neg();
        with_field!(self.modulus, |field| {
            let reducer = |is_recording: bool| {
                let (kept, terms, minus) = (HashMap::new(), Buf::new(), field.negate(1));
                let ledger = Columns { gradient: self.gradient, flip, minus, kept, terms };
                let heaps = Heaps { field, column: Heap::default(), suspended: Vec::new() };
                Reducer::new(context, field, heaps, ledger, is_recording)
            };
            context.map(
                births.len(),
                || Ok([false, true].map(reducer)),
                |[for_r, for_v], k| {
                    let death = self.gradient.partner(births[k], self.is_dual).filter(|&death| (self.enters)(death));
                    let terms = match (kind, death) {
                        (Representative::Cycle, Some(death)) => for_r.r(death ^ flip)?,
                        (Representative::KillingChain, Some(death)) => for_v.v(death ^ flip)?,
                        (Representative::KillingChain, None) => &[],
                        _ => for_v.v(births[k] ^ flip)?,
                    };
                    let terms = terms.iter().map(|term| Term::new(term.cell() ^ flip, term.coefficient));
                    let mut chain = Buf::try_collect(terms.filter(|term| (self.enters)(term.cell())))?;
                    if kind == Representative::Cocycle {
                        chain.reverse();
                    }
                    Ok(chain)
                },
            )
        })
    }
}

struct Columns<'a, G> {
    gradient: &'a G,
    flip: Ordinal,
    /// The coefficient −1.
    minus: u32,
    kept: HashMap<Ordinal, [Range<usize>; 2]>,
    terms: Buf<Term>,
}

impl<G: Gradient> Ledger<Term> for Columns<'_, G> {
    fn given<'a>(&'a self, j: u128, column: &'a mut Buf<Term>) -> Result<&'a [Term]> {
        column.clear();
        let push = |other: Ordinal, is_negative| {
            column.push(Term::new(other ^ self.flip, if is_negative { self.minus } else { 1 }))
        };
        if self.flip == 0 { self.gradient.for_faces(j, push) } else { self.gradient.for_cofaces(!j, push) }?;
        column.sort_unstable_by_key(|term| term.cell());
        Ok(column)
    }

    fn owner(&self, row: u128, j: u128) -> Result<u128> {
        Ok(self.gradient.partner(row ^ self.flip, self.flip != 0).map_or(j, |owner| owner ^ self.flip))
    }

    fn kept(&self, j: u128) -> Option<[&[Term]; 2]> {
        self.kept.get(&j).map(|ranges| ranges.clone().map(|range| &self.terms[range]))
    }

    fn keep(&mut self, j: u128, [column, added]: [&[Term]; 2]) -> Result {
        let (start, middle) = (self.terms.len(), self.terms.len() + column.len());
        self.terms.extend_from_slice(column).and_then(|()| self.terms.extend_from_slice(added))?;
        self.kept.try_reserve(1).map_err(|_| error!(OutOfMemory, "out of memory: cannot keep another column"))?;
        self.kept.insert(j, [start..middle, middle..self.terms.len()]);
        Ok(())
    }
}

struct Heaps<F> {
    field: F,
    column: Heap,
    suspended: Vec<Heap>,
}

impl<F: Field> Working for Heaps<F> {
    type Term = Term;

    fn term(row: u128, coefficient: u32) -> Term {
        Term::new(row, coefficient)
    }

    fn parts(term: Term) -> (u128, u32) {
        (term.cell(), term.coefficient)
    }

    fn add(&mut self, terms: &[Term], factor: u32) -> Result {
        let scaled = |term: &Term| Term::new(term.cell(), self.field.multiply(term.coefficient, factor));
        terms.iter().map(scaled).try_for_each(|term| self.column.push(term))
    }

    fn pop(&mut self) -> Option<Term> {
        self.column.pop(self.field)
    }

    fn suspend(&mut self) -> Result {
        self.suspended.try_reserve(1).map_err(|_| error!(OutOfMemory, "out of memory: cannot begin another column"))?;
        self.suspended.push(std::mem::take(&mut self.column));
        Ok(())
    }

    fn resume(&mut self) -> Result {
        self.column = self.suspended.pop().expect("a column was suspended");
        Ok(())
    }
}
