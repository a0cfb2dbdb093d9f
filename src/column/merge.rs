//! Sums of columns that are short, or that are added to only once.

use super::Field;
use runtime::{Buf, Result};

/// Sets `sum` to `target + factor · source`.
#[inline(always)]
pub fn merge<F: Field>(
    field: F,
    target: &[F::Entry],
    source: &[F::Entry],
    factor: u32,
    sum: &mut Buf<F::Entry>,
) -> Result {
    merge_by(field, (target, |&entry| entry), (source, |&entry| entry), factor, sum)
}

/// [`merge`] for columns that each come with the way to read their entries.
#[inline(always)]
pub fn merge_by<F: Field, T, S>(
    field: F,
    (target, in_target): (&[T], impl Fn(&T) -> F::Entry),
    (source, in_source): (&[S], impl Fn(&S) -> F::Entry),
    factor: u32,
    sum: &mut Buf<F::Entry>,
) -> Result {
    sum.resize_stale(target.len() + source.len())?;
    let out = &mut **sum;
    let (mut t, mut s, mut len) = (0, 0, 0);
    // Which side is next is as good as random, so the loop selects and does not branch.
    while t < target.len() && s < source.len() {
        let (own, other) = (in_target(&target[t]), in_source(&source[s]));
        let (left, right) = (F::row(own), F::row(other));
        let (from_left, from_right) = (left <= right, right <= left);
        let coefficient = field.add(
            F::coefficient(own) * u32::from(from_left),
            field.multiply(F::coefficient(other), factor) * u32::from(from_right),
        );
        out[len] = F::entry(left.min(right), coefficient);
        len += usize::from(coefficient != 0);
        t += usize::from(from_left);
        s += usize::from(from_right);
    }
    for entry in target[t..].iter().map(in_target) {
        out[len] = entry;
        len += 1;
    }
    for entry in source[s..].iter().map(in_source) {
        out[len] = field.scale(entry, factor);
        len += 1;
    }
    sum.truncate(len);
    Ok(())
}

/// Turns entries in any order, with repeated rows, into the column that is their sum.
#[inline]
pub fn combine<F: Field>(field: F, entries: &mut Buf<F::Entry>) {
    entries.sort_unstable();
    let mut len = 0;
    for k in 0..entries.len() {
        let entry = entries[k];
        if len > 0 && F::row(entries[len - 1]) == F::row(entry) {
            let coefficient = field.add(F::coefficient(entries[len - 1]), F::coefficient(entry));
            entries[len - 1] = F::entry(F::row(entry), coefficient);
            len -= usize::from(coefficient == 0);
        } else {
            entries[len] = entry;
            len += 1;
        }
    }
    entries.truncate(len);
}
