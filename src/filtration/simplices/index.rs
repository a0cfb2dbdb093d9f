//! The simplices of one dimension, grouped by their first vertex and sorted by a key of the others.
//!
//! Simplices that are near in the input mostly have near vertices, so a search seldom leaves the cache.

use crate::context::Context;
use crate::{Error, Result};
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Groups};
use std::ops::Range;

/// A group of up to so many simplices is scanned whole. Those steps are independent, where a search would wait for each load.
const LONGEST_SCANNED: usize = 24;
/// How many simplices ahead the groups of their faces are asked for, and twice as far where those lie.
const AHEAD: usize = 6;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// In halves, which need less alignment.
    key: [u32; 2],
    /// Its place among the simplices of this dimension.
    simplex: u32,
}

impl Entry {
    #[inline]
    fn new(key: u64, simplex: usize) -> Self {
        Self { key: [key as u32, (key >> 32) as u32], simplex: simplex as u32 }
    }

    #[inline]
    fn key(self) -> u64 {
        u64::from(self.key[1]) << 32 | u64::from(self.key[0])
    }
}

/// The simplex with a key that at most one of the entries has, found without a branch.
#[inline(always)]
fn scan(entries: &[Entry], key: u64) -> Option<u32> {
    let plus_one = entries.iter().fold(0, |found, entry| found | (u32::from(entry.key() == key) * (entry.simplex + 1)));
    plus_one.checked_sub(1)
}

/// How the vertices after the first make a key.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keys {
    /// Side by side. Within a group, equal keys mean equal simplices.
    Packed {
        bits_per_vertex: u32,
    },
    Hashed,
}

impl Keys {
    #[inline]
    fn of(self, vertices: impl Iterator<Item = u32>) -> u64 {
        match self {
            Self::Packed { bits_per_vertex } => {
                vertices.fold(0, |key, vertex| key << bits_per_vertex | u64::from(vertex))
            }
            Self::Hashed => vertices.fold(1, |key: u64, vertex| {
                (key.rotate_left(26) ^ u64::from(vertex)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            }),
        }
    }
}

pub struct Index {
    /// The number of vertices of a simplex.
    size: usize,
    /// Those of each simplex, ascending.
    vertices: Buf<u32>,
    keys: Keys,
    entries: Groups<Entry>,
}

impl Index {
    /// For simplices of `size` vertices, which are below `bound`.
    pub fn new(context: &Context<'_>, vertices: Buf<u32>, size: usize, bound: usize) -> Result<Self> {
        let bits_per_vertex = bound.max(1).ilog2() + 1;
        let fits = bits_per_vertex as usize * (size - 1) <= context.tuning.key_bits.min(u64::BITS as usize);
        let keys = if fits { Keys::Packed { bits_per_vertex } } else { Keys::Hashed };
        let simplex = |k: usize| &vertices[k * size..][..size];
        let emit = |range: Range<usize>, batch: &mut Buf<(u32, Entry)>| {
            for (k, slot) in range.clone().zip(batch.append_stale(range.len())?) {
                let key = keys.of(simplex(k)[1..].iter().copied());
                *slot = (simplex(k)[0], Entry::new(key, k));
            }
            Ok(())
        };
        let sort = |group: &mut [Entry]| match keys {
            Keys::Packed { .. } => {
                group.sort_unstable_by_key(|entry| u128::from(entry.key()) << 32 | u128::from(entry.simplex))
            }
            Keys::Hashed => {
                group.sort_unstable_by_key(|entry| (entry.key(), simplex(entry.simplex as usize), entry.simplex))
            }
        };
        let entries = Groups::new(context, (bound, vertices.len() / size), &emit, sort)?;
        Ok(Self { size, vertices, keys, entries })
    }

    #[inline]
    fn simplex(&self, entry: Entry) -> &[u32] {
        &self.vertices[entry.simplex as usize * self.size..][..self.size]
    }

    /// Two simplices that are the same, ascending, if there are any.
    pub fn repeat(&self, context: &Context<'_>) -> Result<Option<[usize; 2]>> {
        let entries = self.entries.items();
        let task_len = context.grain();
        let search = |(): &mut (), task: usize| {
            let mut pairs = entries[task * task_len..].windows(2).take(task_len);
            let same = pairs.find(|two| two[0].key == two[1].key && self.simplex(two[0]) == self.simplex(two[1]));
            Ok(same.map(|two| [two[0].simplex as usize, two[1].simplex as usize]))
        };
        Ok(context.map(entries.len().div_ceil(task_len), || Ok(()), search)?.into_iter().flatten().next())
    }

    /// The face of a simplex that lacks one of its vertices. The index has no [repeat](Self::repeat).
    #[inline(always)]
    fn find(&self, simplex: &[u32], omitted: usize) -> Option<u32> {
        let vertex = |k: usize| simplex[k + usize::from(k >= omitted)];
        let group = self.entries.of(vertex(0));
        let key = self.keys.of((1..simplex.len() - 1).map(vertex));
        let is_key_exact = self.keys != Keys::Hashed;
        if is_key_exact && group.len() <= LONGEST_SCANNED {
            return scan(group, key);
        }
        let from_key = &group[group.partition_point(|entry| entry.key() < key)..];
        let is_face =
            |entry: &&Entry| is_key_exact || self.simplex(**entry).iter().copied().eq((0..self.size).map(vertex));
        from_key.iter().take_while(|entry| entry.key() == key).find(is_face).map(|entry| entry.simplex)
    }

    /// The faces of the simplices of the dimension above. `missing(simplex, omitted)` names one that is not here.
    pub fn faces_of(
        &self,
        context: &Context<'_>,
        above: &Self,
        missing: &(dyn Fn(usize, usize) -> Error + Sync),
    ) -> Result<Buf<u32>> {
        match above.size {
            2 => self.faces::<2>(context, above, missing),
            3 => self.faces::<3>(context, above, missing),
            4 => self.faces::<4>(context, above, missing),
            _ => self.faces::<0>(context, above, missing),
        }
    }

    /// For simplices of `K` vertices, or with 0 of any number.
    #[inline(never)]
    fn faces<const K: usize>(
        &self,
        context: &Context<'_>,
        above: &Self,
        missing: &(dyn Fn(usize, usize) -> Error + Sync),
    ) -> Result<Buf<u32>> {
        let mut all = context.zeroed(above.vertices.len())?;
        let find = |(): &mut (), offset: usize, piece: &mut [u32]| {
            let size = if K > 0 { K } else { above.size };
            let given = &above.vertices[offset..];
            for (k, (faces, simplex)) in piece.chunks_exact_mut(size).zip(given.chunks_exact(size)).enumerate() {
                // Every face of a simplex begins with its first or its second vertex.
                let firsts = |ahead: usize| given.get((k + ahead) * size..).unwrap_or_default().iter().take(2);
                firsts(2 * AHEAD).for_each(|&vertex| self.entries.foresee(vertex));
                firsts(AHEAD).for_each(|&vertex| self.entries.prefetch(vertex));
                for (omitted, face) in faces.iter_mut().enumerate() {
                    *face = self.find(simplex, omitted).ok_or_else(|| missing(offset / size + k, omitted))?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut all, above.size * context.grain() / 2, || Ok(()), find)?;
        Ok(all)
    }
}

#[test]
fn scanning_agrees_with_searching() {
    let entries =
        [5, 1 << 32, 7 << 32 | 5, 0].into_iter().zip([3, 0, 9, 4]).map(|(key, simplex)| Entry::new(key, simplex));
    let entries = Vec::from_iter(entries);
    for key in [0, 1, 5, 7, 1 << 32, 1 << 32 | 5, 7 << 32 | 5] {
        assert_eq!(scan(&entries, key), entries.iter().find(|entry| entry.key() == key).map(|entry| entry.simplex));
    }
}
