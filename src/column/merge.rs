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
    merge_by(field, target, |&entry| entry, source, |&entry| entry, factor, sum)
}

/// [`merge`] for columns that each come with the way to read their entries.
#[inline(always)]
pub fn merge_by<F: Field, T, S>(
    field: F,
    target: &[T],
    in_target: impl Fn(&T) -> F::Entry,
    source: &[S],
    in_source: impl Fn(&S) -> F::Entry,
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

/// Appends `factor` times some entries to the `terms` of a sum that [`combine`] is to add up.
#[inline(always)]
pub fn append_multiple<F: Field>(
    field: F,
    mut entries: impl Iterator<Item = F::Entry>,
    factor: u32,
    terms: &mut Buf<F::Entry>,
) -> Result {
    entries.try_for_each(|entry| terms.push(field.scale(entry, factor)))
}

/// Sets `boundary` to that of a chain, given the `faces` of each cell. Returns how many terms that took.
pub fn boundary_of<F: Field, I: Iterator<Item = F::Entry>>(
    field: F,
    chain: &[F::Entry],
    faces: impl Fn(usize) -> I,
    boundary: &mut Buf<F::Entry>,
) -> Result<usize> {
    boundary.clear();
    chain.iter().try_for_each(|&cell| append_multiple(field, faces(F::row(cell)), F::coefficient(cell), boundary))?;
    let terms = boundary.len();
    combine(field, boundary);
    Ok(terms)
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

#[test]
fn merging_and_combining_agree_with_dense_sums() {
    use super::Zp;
    let rng = &mut fastrand::Rng::with_seed(1);
    let field = Zp::new(3);
    let sparse = |dense: [u32; 12]| Vec::from_iter((0..12).filter(|&k| dense[k] != 0).map(|k| Zp::entry(k, dense[k])));
    for factor in (0..400).map(|k| 1 + k % 2) {
        let [target, source] = [(); 2].map(|()| std::array::from_fn(|_| rng.u32(..3) * rng.u32(..2)));
        let expected = sparse(std::array::from_fn(|k| (target[k] + factor * source[k]) % 3));
        let mut sum = Buf::new();
        merge(field, &sparse(target), &sparse(source), factor, &mut sum).unwrap();
        assert_eq!(*sum, expected);
        let faces = |cell: usize| sparse([target, source][cell]).into_iter();
        boundary_of(field, &[Zp::entry(0, 1), Zp::entry(1, factor)], faces, &mut sum).unwrap();
        assert_eq!(*sum, expected);
    }
}
