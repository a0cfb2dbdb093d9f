//! The simplices of one dimension, grouped by their first vertex and sorted by a key of the others.
//!
//! Simplices that are near in the input mostly have near vertices, so a search seldom leaves the cache.

use crate::context::Context;
use crate::{Error, Result};
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Groups};
use std::ops::Range;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// In halves, which need less alignment.
    key: [u32; 2],
    simplex: u32,
}

impl Entry {
    #[inline]
    fn key(self) -> u64 {
        u64::from(self.key[1]) << 32 | u64::from(self.key[0])
    }
}

/// How the vertices after the first make a key: side by side in so many bits each, or else by a hash.
#[derive(Clone, Copy)]
struct Keys(Option<u32>);

impl Keys {
    #[inline]
    fn of(self, vertices: impl Iterator<Item = u32>) -> u64 {
        match self.0 {
            Some(bits) => vertices.fold(0, |key, vertex| key << bits | u64::from(vertex)),
            None => vertices.fold(1, |key: u64, vertex| {
                (key.rotate_left(26) ^ u64::from(vertex)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            }),
        }
    }
}

pub struct Index {
    size: usize,
    /// Those of each simplex, ascending.
    vertices: Buf<u32>,
    keys: Keys,
    entries: Groups<Entry>,
}

impl Index {
    /// For simplices of `size` vertices, which are below `bound`.
    pub fn new(context: &Context<'_>, vertices: Buf<u32>, size: usize, bound: usize) -> Result<Self> {
        let bits = bound.max(1).ilog2() + 1;
        let keys = Keys((bits as usize * (size - 1) <= 64.min(context.grain() / 16)).then_some(bits));
        let simplex = |k: usize| &vertices[k * size..][..size];
        let emit = |range: Range<usize>, batch: &mut Buf<(u32, Entry)>| {
            for (k, slot) in range.clone().zip(batch.append_stale(range.len())?) {
                let key = keys.of(simplex(k)[1..].iter().copied());
                *slot = (simplex(k)[0], Entry { key: [key as u32, (key >> 32) as u32], simplex: k as u32 });
            }
            Ok(())
        };
        let sort = |group: &mut [Entry]| match keys.0 {
            Some(_) => group.sort_unstable_by_key(|entry| u128::from(entry.key()) << 32 | u128::from(entry.simplex)),
            None => group.sort_unstable_by_key(|entry| (entry.key(), simplex(entry.simplex as usize), entry.simplex)),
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
        let (entries, size) = (self.entries.items(), context.grain());
        let search = |(): &mut (), task: usize| {
            let mut pairs = entries[task * size..].windows(2).take(size);
            let same = pairs.find(|two| two[0].key == two[1].key && self.simplex(two[0]) == self.simplex(two[1]));
            Ok(same.map(|two| [two[0].simplex as usize, two[1].simplex as usize]))
        };
        Ok(context.map(entries.len().div_ceil(size), || Ok(()), search)?.into_iter().flatten().next())
    }

    /// The face of a simplex that lacks one of its vertices.
    #[inline(always)]
    fn find(&self, simplex: &[u32], omitted: usize) -> Option<u32> {
        let vertex = |k: usize| simplex[k + usize::from(k >= omitted)];
        let (group, key) = (self.entries.of(vertex(0)), self.keys.of((1..simplex.len() - 1).map(vertex)));
        if self.keys.0.is_some() && group.len() <= 24 {
            // Independent steps, where a search would wait for each load.
            let found =
                group.iter().fold(0, |found, entry| found | (u32::from(entry.key() == key) * (entry.simplex + 1)));
            return found.checked_sub(1);
        }
        let same = group[group.partition_point(|entry| entry.key() < key)..].iter();
        let is_it = |entry: &&Entry| {
            self.keys.0.is_some() || self.simplex(**entry).iter().copied().eq((0..self.size).map(vertex))
        };
        same.take_while(|entry| entry.key() == key).find(is_it).map(|entry| entry.simplex)
    }

    /// The faces of the simplices of the dimension above. `missing(simplex, omitted)` names one that is not here.
    pub fn faces_of(
        &self,
        context: &Context<'_>,
        above: &Self,
        missing: &(dyn Fn(usize, usize) -> Error + Sync),
    ) -> Result<Buf<u32>> {
        let faces_of = [Self::faces::<2>, Self::faces::<3>, Self::faces::<4>, Self::faces::<0>];
        faces_of[(above.size - 2).min(3)](self, context, above, missing)
    }

    /// For simplices of `K` vertices, or with 0 of any number.
    fn faces<const K: usize>(
        &self,
        context: &Context<'_>,
        above: &Self,
        missing: &(dyn Fn(usize, usize) -> Error + Sync),
    ) -> Result<Buf<u32>> {
        let mut all = context.zeroed(above.vertices.len())?;
        let find = |(): &mut (), offset: usize, piece: &mut [u32]| {
            let (size, given) = (if K > 0 { K } else { above.size }, &above.vertices[offset..]);
            for (k, (faces, simplex)) in piece.chunks_exact_mut(size).zip(given.chunks_exact(size)).enumerate() {
                let firsts = |ahead: usize| given.get((k + ahead) * size..).unwrap_or_default().iter().take(2);
                firsts(12).for_each(|&vertex| self.entries.foresee(vertex));
                firsts(6).for_each(|&vertex| self.entries.prefetch(vertex));
                for (omitted, face) in faces.iter_mut().enumerate() {
                    *face = self.find(simplex, omitted).ok_or_else(|| missing(offset / size + k, omitted))?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut all, above.size * context.grain() / 2, || Ok(()), find).map(|()| all)
    }
}
