//! The substitutes of the rows of apparent pairs, which threads work out together.
//!
//! Each row has a slot with a *term*: an entry that has a [`Code`] in the place of its row, and whose coefficient
//! multiplies what the code stands for.
//!
//! Invariant: modulo the columns of apparent pairs, a row equals its term. A slot is written once, from
//! [`Code::PENDING`] to a code that names only rows that stay.

use super::workspace::Row;
use crate::column::{Field, append_multiple, combine, merge_by};
use runtime::{Buf, Result, cpu, kernel};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// Up to so many terms are merged one by one. More are sorted.
const MOST_MERGED: usize = 6;
/// A thread takes room for so many of the longest lists at a time.
pub const LISTS_PER_ROOM: usize = 64;

/// What a term is a multiple of. After the two constants come the rows, and then the places in the lists.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Code(usize);

impl Code {
    /// The substitute is not known yet.
    const PENDING: Self = Self(0);
    const ZERO: Self = Self(1);
    const FIRST_ROW: usize = 2;

    #[inline]
    fn of_row(row: usize) -> Self {
        Self(Self::FIRST_ROW + row)
    }

    #[inline]
    fn of_term<F: Field>(term: F::Entry) -> Self {
        Self(F::row(term))
    }

    #[inline]
    fn times<F: Field>(self, coefficient: u32) -> F::Entry {
        F::entry(self.0, coefficient)
    }
}

pub struct Substitutes<'a, F: Field> {
    field: F,
    slots: &'a [F::AtomicEntry],
    /// Sums of several rows, each after its length. A sum is written before its code is released.
    lists: &'a [F::AtomicEntry],
    /// How much of `lists` threads have taken.
    taken: AtomicUsize,
    /// The code of place 0 in `lists`.
    first_list: usize,
    longest: usize,
}

pub struct Scratch<E> {
    terms: Buf<E>,
    pub sum: Buf<E>,
    spare: Buf<E>,
    /// The stretch of `lists` that this thread fills.
    room: Range<usize>,
    pub work: usize,
}

impl<E> Scratch<E> {
    pub fn new() -> Self {
        Self { terms: Buf::new(), sum: Buf::new(), spare: Buf::new(), room: 0..0, work: 0 }
    }
}

pub enum Verdict {
    /// A substitute that it needs is pending.
    Waiting,
    Gone,
    /// The column stays, as `Scratch::sum`.
    Stays,
}

impl<'s, F: Field> Substitutes<'s, F> {
    /// The first content of a row's slot. It stays within 32 bits, so that filling the slots takes vector instructions.
    #[inline]
    pub fn first_term(row: Row) -> F::Entry {
        let if_live = if row.is_apparent { Code::PENDING.0 as u32 } else { Code::FIRST_ROW as u32 + row.index };
        let code = if row.is_live { if_live } else { Code::ZERO.0 as u32 };
        Code(code as usize).times::<F>(1)
    }

    /// Substitutes of up to `longest` rows each.
    pub fn new(field: F, slots: &'s [F::AtomicEntry], lists: &'s [F::AtomicEntry], longest: usize) -> Self {
        let first_list = Code::of_row(slots.len()).0;
        let lists = &lists[..lists.len().min(u32::MAX as usize - first_list)];
        Self { field, slots, lists, taken: AtomicUsize::new(0), first_list, longest }
    }

    #[inline]
    fn read(place: &F::AtomicEntry) -> F::Entry {
        F::load(place, Relaxed)
    }

    /// The rows that a term's code stands for, without the term's coefficient. One row is put in `single`.
    #[inline]
    fn expand<'a>(&'a self, term: F::Entry, single: &'a mut F::AtomicEntry) -> &'a [F::AtomicEntry] {
        let Code(code) = Code::of_term::<F>(term);
        let Some(place) = code.checked_sub(self.first_list) else {
            *single = F::atomic(F::entry(code - Code::FIRST_ROW, 1));
            return std::slice::from_ref(single);
        };
        let len = F::row(Self::read(&self.lists[place]));
        &self.lists[place + 1..][..len]
    }

    /// Stores `scratch.sum` and returns its term, unless it is too long or the lists are full.
    #[inline(always)]
    fn store(&self, scratch: &mut Scratch<F::Entry>) -> Option<F::Entry> {
        let len = scratch.sum.len();
        match *scratch.sum {
            [] => return Some(Code::ZERO.times::<F>(1)),
            [single] => return Some(Code::of_row(F::row(single)).times::<F>(F::coefficient(single))),
            _ if len > self.longest => return None,
            _ => {}
        }
        if scratch.room.len() <= len {
            let size = LISTS_PER_ROOM * self.longest;
            let start = self.taken.fetch_add(size, Relaxed);
            scratch.room = start..(start + size).min(self.lists.len());
        }
        if scratch.room.len() <= len {
            return None;
        }
        let place = scratch.room.start;
        scratch.room.start += len + 1;
        F::store(&self.lists[place], F::entry(len, 1), Relaxed);
        self.lists[place + 1..].iter().zip(&*scratch.sum).for_each(|(slot, &entry)| F::store(slot, entry, Relaxed));
        Some(Code(self.first_list + place).times::<F>(1))
    }

    /// Sets `scratch.sum` to what the terms stand for.
    #[inline(always)]
    fn add_up(&self, scratch: &mut Scratch<F::Entry>) -> Result {
        let field = self.field;
        let Scratch { terms, sum, spare, work, .. } = scratch;
        let [mut single, mut other_single] = [(); 2].map(|()| F::atomic(F::entry(0, 1)));
        sum.clear();
        if terms.len() > MOST_MERGED {
            for &term in terms.iter() {
                let rows = self.expand(term, &mut single).iter().map(Self::read);
                append_multiple(field, rows, F::coefficient(term), sum)?;
            }
            *work += 4 * sum.len();
            combine(field, sum);
            return Ok(());
        }
        let mut rest = &**terms;
        // Over Z/2 the first term needs no scaling, and so no copy.
        if F::BINARY
            && let &[first, second, ..] = rest
        {
            let first = self.expand(first, &mut single);
            let second = self.expand(second, &mut other_single);
            merge_by(field, first, Self::read, second, Self::read, 1, sum)?;
            *work += sum.len();
            rest = &rest[2..];
        }
        for &term in rest {
            let rows = self.expand(term, &mut single);
            merge_by(field, sum, |&entry| entry, rows, Self::read, F::coefficient(term), spare)?;
            *work += spare.len();
            std::mem::swap(sum, spare);
        }
        Ok(())
    }

    /// Asks for the slots of these entries, and for the lists that they name.
    pub fn prefetch(&self, entries: &[F::Entry]) {
        kernel!({
            const AHEAD: usize = 128;
            let Self { slots, lists, first_list, .. } = *self;
            entries.iter().take(AHEAD).for_each(|&entry| cpu::prefetch(slots, F::row(entry)));
            for (&entry, &coming) in entries.iter().zip(entries.get(AHEAD..).unwrap_or_default()) {
                cpu::prefetch(slots, F::row(coming));
                let Code(code) = Code::of_term::<F>(Self::read(&slots[F::row(entry)]));
                cpu::prefetch(lists, code.saturating_sub(first_list));
            }
        })
    }

    /// Sets `terms` to those of the entries, but for zeros. Returns false if one is pending. The loop has no branch: a
    /// zero is listed too, and overwritten by the next term.
    #[inline(always)]
    fn look_up(&self, entries: &[F::Entry], terms: &mut Buf<F::Entry>) -> Result<bool> {
        let field = self.field;
        terms.resize_stale(entries.len())?;
        let places = &mut **terms;
        let mut count = 0;
        let mut is_any_pending = false;
        for &entry in entries {
            let term = F::load(&self.slots[F::row(entry)], Acquire);
            places[count] = field.scale(term, F::coefficient(entry));
            count += usize::from(Code::of_term::<F>(term) != Code::ZERO);
            is_any_pending |= Code::of_term::<F>(term) == Code::PENDING;
        }
        if is_any_pending {
            return Ok(false);
        }
        // Two equal substitutes that cancel are so common that they are not expanded.
        let cancel = count == 2 && field.is_zero_sum(places[0], places[1]);
        terms.truncate(if cancel { 0 } else { count });
        Ok(true)
    }

    /// Rewrites a column. That of an apparent pair gives its last row a substitute.
    #[inline(always)]
    pub fn rewrite(&self, column: &[F::Entry], is_apparent: bool, scratch: &mut Scratch<F::Entry>) -> Result<Verdict> {
        if !self.look_up(&column[..column.len() - usize::from(is_apparent)], &mut scratch.terms)? {
            return Ok(Verdict::Waiting);
        }
        if !is_apparent {
            if scratch.terms.is_empty() {
                return Ok(Verdict::Gone);
            }
            self.add_up(scratch)?;
            return Ok(if scratch.sum.is_empty() { Verdict::Gone } else { Verdict::Stays });
        }
        // The column says that rest + pivot = 0.
        let pivot = column[column.len() - 1];
        let rest = match *scratch.terms {
            [] => Some(Code::ZERO.times::<F>(1)),
            [term] => Some(term),
            _ => {
                self.add_up(scratch)?;
                self.store(scratch)
            }
        };
        let slot = &self.slots[F::row(pivot)];
        if let Some(rest) = rest {
            F::store(slot, Code::of_term::<F>(rest).times::<F>(self.field.cancelling(rest, pivot)), Release);
            return Ok(Verdict::Gone);
        }
        F::store(slot, Code::of_row(F::row(pivot)).times::<F>(1), Release);
        scratch.sum.push(pivot)?;
        Ok(Verdict::Stays)
    }
}

#[test]
fn looking_up_without_a_branch_agrees_with_filtering() {
    use crate::column::Zp;
    let rng = &mut fastrand::Rng::with_seed(1);
    let field = Zp::new(3);
    for _ in 0..500 {
        let terms = [(); 5].map(|()| Code(rng.usize(..40).div_ceil(13)).times::<Zp>(rng.u32(1..3)));
        let slots = terms.map(Zp::atomic);
        let column = Vec::from_iter((0..rng.usize(..=5)).map(|row| Zp::entry(row, rng.u32(1..3))));
        let mut found = Buf::new();
        let is_known = Substitutes::new(field, &slots, &[], 0).look_up(&column, &mut found).unwrap();

        let mut expected = Vec::from_iter(column.iter().map(|&e| field.scale(terms[Zp::row(e)], Zp::coefficient(e))));
        assert_eq!(is_known, expected.iter().all(|&term| Code::of_term::<Zp>(term) != Code::PENDING));
        expected.retain(|&term| Code::of_term::<Zp>(term) != Code::ZERO);
        if matches!(expected[..], [a, b] if a == field.scale(b, 2)) {
            expected.clear();
        }
        assert!(!is_known || *found == *expected);
    }
}
