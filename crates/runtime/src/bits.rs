//! Sets and maps over cell indices that threads can fill together.

use super::{Buf, Call, cpu, kernel};
use crate::Result;
use bytemuck::Zeroable;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// A set of the numbers below `len`. Bits from `len` on are zero.
#[derive(Default)]
pub struct Bits {
    words: Buf<AtomicU64>,
    len: usize,
}

impl Bits {
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self { words: Buf::zeroed(len.div_ceil(64))?, len })
    }

    /// The set whose `k`th word is `word(k)`.
    #[inline]
    pub fn from_words(call: &Call<'_>, len: usize, word: impl Fn(usize) -> u64 + Sync) -> Result<Self> {
        Self::in_tasks(call, len, call.grain(), word)
    }

    #[inline]
    pub fn from_fn(call: &Call<'_>, len: usize, member: impl Fn(usize) -> bool + Sync) -> Result<Self> {
        Self::in_tasks(
            call,
            len,
            call.grain() / 64,
            #[inline(always)]
            |k| (0..64.min(len - 64 * k)).fold(0, |word, bit| word | u64::from(member(64 * k + bit)) << bit),
        )
    }

    /// [`Self::from_words`], with `size` words to a task.
    #[inline]
    fn in_tasks(call: &Call<'_>, len: usize, size: usize, word: impl Fn(usize) -> u64 + Sync) -> Result<Self> {
        let mut words = call.zeroed::<AtomicU64>(len.div_ceil(64))?;
        call.chunks_with(
            super::unshared(&mut words),
            size,
            || Ok(()),
            #[inline(always)]
            |(), first, piece| {
                for (k, place) in piece.iter_mut().enumerate() {
                    *place = word(first + k);
                }
                Ok(())
            },
        )?;
        if let Some(last) = words.last_mut() {
            *last.get_mut() &= u64::MAX >> (len.wrapping_neg() % 64);
        }
        Ok(Self { words, len })
    }

    /// The numbers below `len`, all of them.
    pub fn full(call: &Call<'_>, len: usize) -> Result<Self> {
        Self::from_words(call, len, |_| u64::MAX)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn word(&self, k: usize) -> u64 {
        self.words[k].load(Relaxed)
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 != 0
    }

    #[inline]
    pub fn insert(&self, index: usize) {
        self.words[index / 64].fetch_or(1 << (index % 64), Relaxed);
    }

    /// Inserts if `wanted`, without a branch or a locked instruction. No other thread may be
    /// inserting into the same 64 bits, or one of the insertions can be lost.
    #[inline]
    pub fn insert_unshared(&self, index: usize, wanted: bool) {
        let word = &self.words[index / 64];
        word.store(word.load(Relaxed) | u64::from(wanted) << (index % 64), Relaxed);
    }

    /// Inserts or removes, under the same condition.
    #[inline]
    pub fn set_unshared(&self, index: usize, is_member: bool) {
        self.set_word(index / 64, self.word(index / 64) & !(1 << (index % 64)) | u64::from(is_member) << (index % 64));
    }

    /// Inserts, and says whether this thread was the first to.
    #[inline]
    pub fn claim(&self, index: usize) -> bool {
        !self.contains(index) && self.words[index / 64].fetch_or(1 << (index % 64), Relaxed) >> (index % 64) & 1 == 0
    }

    /// Replaces word `k`, which no other thread may be changing.
    #[inline]
    pub fn set_word(&self, k: usize, word: u64) {
        self.words[k].store(word, Relaxed);
    }

    #[inline]
    pub fn remove(&self, index: usize) {
        self.words[index / 64].fetch_and(!(1 << (index % 64)), Relaxed);
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        cpu::prefetch(&self.words, index / 64);
    }

    pub fn words(&self) -> &[AtomicU64] {
        &self.words
    }

    /// The words, for one thread to change.
    pub fn words_mut(&mut self) -> &mut [u64] {
        super::unshared(&mut self.words)
    }

    pub fn count(&self) -> usize {
        kernel!(self.words.iter().map(|word| word.load(Relaxed).count_ones() as usize).sum())
    }

    /// The members within `range`, ascending.
    #[inline]
    pub fn members(&self, range: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        members(range, 64, |k| self.word(k))
    }
}

/// The numbers within `range` whose bits are set, where `word(k)` has `width` bits from `k * width` on.
#[inline]
pub fn members(range: Range<usize>, width: usize, word: impl Fn(usize) -> u64) -> impl Iterator<Item = usize> {
    let mut k = range.start / width;
    let mut bits = if range.is_empty() { 0 } else { word(k) & u64::MAX << (range.start % width) };
    std::iter::from_fn(
        #[inline(always)]
        move || {
            while bits == 0 {
                k += 1;
                if k * width >= range.end {
                    return None;
                }
                bits = word(k);
            }
            let index = k * width + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            (index < range.end).then_some(index)
        },
    )
}

/// A fixed set that numbers its members, at a quarter of a byte per candidate: small enough to
/// stay in cache where a table of numbers would not.
#[derive(Default)]
pub struct RankedBits {
    /// 32 bits of the set, and how many members come before them.
    words: Buf<[u32; 2]>,
    /// For every 64th member, the word that holds it.
    hints: Buf<u32>,
    count: usize,
}

impl RankedBits {
    pub fn new(call: &Call<'_>, bits: &Bits) -> Result<Self> {
        let (size, total) = (call.grain(), 2 * bits.words.len());
        let mut before = call.map(
            total.div_ceil(size),
            || Ok(()),
            |(), task| {
                kernel!({
                    let words = task * size / 2..total.min((task + 1) * size) / 2;
                    Ok(words.map(|k| bits.word(k).count_ones() as usize).sum())
                })
            },
        )?;
        let count = super::exclusive_sums(&mut before);
        let mut words = Buf::zeroed(total)?;
        let hints = Buf::<AtomicU32>::zeroed(count.div_ceil(64))?;
        call.chunks_with(
            &mut words,
            size,
            || Ok(()),
            |(), offset, piece| {
                kernel!({
                    let (mut rank, source, hints) = (before[offset / size], bits.words(), &*hints);
                    for (k, word) in (offset..).zip(piece) {
                        let half = (source[k / 2].load(Relaxed) >> (32 * (k % 2))) as u32;
                        *word = [half, rank as u32];
                        let hint = rank.div_ceil(64);
                        rank += half.count_ones() as usize;
                        if 64 * hint < rank {
                            hints[hint].store(k as u32, Relaxed);
                        }
                    }
                    Ok(())
                })
            },
        )?;
        Ok(Self { words, hints: hints.into_plain(), count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// How many members are below `index`, and whether it is one. Any index may be asked for.
    #[inline]
    pub fn find(&self, index: usize) -> (usize, bool) {
        let Some(&[bits, before]) = self.words.get(index / 32) else { return (self.count, false) };
        let bit = 1 << (index % 32);
        ((before + (bits & (bit - 1)).count_ones()) as usize, bits & bit != 0)
    }

    #[inline]
    pub fn rank(&self, index: usize) -> usize {
        self.find(index).0
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        cpu::prefetch(&self.words, index / 32);
    }

    /// The member with `rank` members below it.
    #[inline(always)]
    pub fn select(&self, rank: usize) -> usize {
        let first = self.hints[rank / 64] as usize;
        let end = self.hints.get(rank / 64 + 1).map_or(self.words.len(), |&word| word as usize + 1);
        let k = first + self.words[first..end].partition_point(|word| word[1] as usize <= rank) - 1;
        let [bits, before] = self.words[k];
        32 * k + cpu::deposit(1 << (rank - before as usize), bits).trailing_zeros() as usize
    }

    /// The members with these ranks, ascending.
    #[inline]
    pub fn ranked(&self, ranks: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        let range = if ranks.is_empty() { 0..0 } else { self.select(ranks.start)..self.select(ranks.end - 1) + 1 };
        members(range, 32, |k| self.words[k][0].into())
    }

    /// `item(member)` of all members, ascending.
    pub fn list<T: Zeroable + Send>(&self, call: &Call<'_>, item: impl Fn(usize) -> T + Sync) -> Result<Buf<T>> {
        let mut items = call.zeroed(self.count)?;
        let fill = |(): &mut (), first: usize, piece: &mut [T]| {
            self.ranked(first..first + piece.len()).zip(piece).for_each(|(member, place)| *place = item(member));
            Ok(())
        };
        call.chunks_with(&mut items, call.grain(), || Ok(()), fill)?;
        Ok(items)
    }

    /// 64 bits of the set.
    #[inline]
    pub fn word(&self, k: usize) -> u64 {
        u64::from(self.words[2 * k][0]) | u64::from(self.words[2 * k + 1][0]) << 32
    }
}

/// For each index, another index or none.
pub struct Links(Buf<AtomicU32>);

impl Links {
    pub fn new(call: &Call<'_>, len: usize) -> Result<Self> {
        call.zeroed(len).map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<usize> {
        (self.0[index].load(Relaxed) as usize).checked_sub(1)
    }

    #[inline]
    pub fn set(&self, index: usize, target: usize) {
        self.0[index].store(target as u32 + 1, Relaxed);
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        cpu::prefetch(&self.0, index);
    }
}
