//! Sets of the vertices of a link, as words of bits.

use super::link::Bit;

#[inline(always)]
pub fn first(set: &[u64]) -> Option<Bit> {
    set.iter().position(|&word| word != 0).map(|k| 64 * k + set[k].trailing_zeros() as usize)
}

/// The next member after a bit.
#[inline(always)]
pub fn after(set: &[u64], bit: Bit) -> Option<Bit> {
    let k = bit / 64;
    match set[k] & !1 << (bit % 64) {
        0 => Some(64 * (k + 1) + first(&set[k + 1..])?),
        later => Some(64 * k + later.trailing_zeros() as usize),
    }
}

#[inline(always)]
pub fn toggle(set: &mut [u64], bit: Bit) {
    set[bit / 64] ^= 1 << (bit % 64);
}

#[inline(always)]
pub fn count(set: &[u64]) -> u32 {
    set.iter().map(|word| word.count_ones()).sum()
}

#[inline(always)]
pub fn meet(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |common, (a, b)| common | a & b) != 0
}

/// How many members of `set` are not in `row`.
#[inline(always)]
pub fn count_outside(set: &[u64], row: &[u64]) -> u32 {
    set.iter().zip(row).map(|(set, row)| (set & !row).count_ones()).sum()
}

/// The last member of `set` that is not in `row`, but for one.
#[inline(always)]
pub fn last_outside(set: &[u64], row: &[u64], except: Bit) -> Option<Bit> {
    let outside = |k: usize| set[k] & !row[k] & !(u64::from(k == except / 64) << (except % 64));
    (0..set.len()).rev().find(|&k| outside(k) != 0).map(|k| 64 * k + outside(k).ilog2() as usize)
}

/// Moves the members of `from` that are in `row` to `to`, and says whether any are left.
#[inline(always)]
pub fn absorb(from: &mut [u64], to: &mut [u64], row: &[u64]) -> bool {
    let mut left = 0;
    for ((from, to), row) in from.iter_mut().zip(to).zip(row) {
        *to |= *from & row;
        *from &= !row;
        left |= *from;
    }
    left != 0
}

#[test]
fn the_words_agree_with_plain_sets() {
    use std::collections::BTreeSet;
    let rng = &mut fastrand::Rng::with_seed(1);
    let plain = |set: &[u64]| (0..192).filter(|bit| set[bit / 64] >> (bit % 64) & 1 == 1).collect::<BTreeSet<Bit>>();
    for _ in 0..2000 {
        let [mut set, mut other, row] = [(); 3].map(|()| {
            let mut set = [0; 3];
            (0..rng.usize(..3) * rng.usize(..40)).for_each(|_| toggle(&mut set, rng.usize(..192)));
            set
        });
        let [members, others, in_row] = [set, other, row].map(|set| plain(&set));
        let outside = &members - &in_row;
        let bit = rng.usize(..192);
        assert_eq!(first(&set), members.first().copied());
        assert_eq!(after(&set, bit), members.range(bit + 1..).next().copied());
        assert_eq!(count(&set) as usize, members.len());
        assert_eq!(meet(&set, &row), !members.is_disjoint(&in_row));
        assert_eq!(count_outside(&set, &row) as usize, outside.len());
        for except in [bit, outside.last().copied().unwrap_or(0)] {
            assert_eq!(last_outside(&set, &row, except), outside.iter().copied().rfind(|&member| member != except));
        }
        assert_eq!(absorb(&mut set, &mut other, &row), !outside.is_empty());
        assert_eq!([plain(&set), plain(&other)], [outside, &others | &(&members & &in_row)]);
    }
}
