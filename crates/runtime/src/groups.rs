//! Items grouped by a small key, by a parallel counting sort in two rounds.
//!
//! The first round takes each item to a *bucket* of consecutive keys, and the second sorts each bucket in
//! the cache. So no thread reads what another has read, and no write goes far.

use super::{Buf, Call, Pieces, Shared, bucket_bounds, cpu};
use crate::Result;
use bytemuck::Pod;
use std::ops::Range;

pub struct Groups<T> {
    starts: Buf<usize>,
    items: Buf<T>,
}

/// Appends the keys and the items of some consecutive sources. It is asked twice for each.
pub type Emit<'a, T> = dyn Fn(Range<usize>, &mut Buf<(u32, T)>) -> Result + Sync + 'a;

/// Takes a batch, and moves the cursor of each bucket on.
type Visit<'a, T> = dyn Fn(&mut [usize], &[(u32, T)]) + Sync + 'a;

impl<T: Pod + Send + Sync> Groups<T> {
    /// The items of `sources` sources, whose keys are below `keys`. `arrange` orders each group, which it
    /// gets in the order of the sources.
    pub fn new(
        call: &Call<'_>,
        (keys, sources): (usize, usize),
        emit: &Emit<'_, T>,
        arrange: impl Fn(&mut [T]) + Sync,
    ) -> Result<Self> {
        let grain = call.grain();
        let shift = (keys / (sources / grain).clamp(1, 1 << 10)).max(1).ilog2().min(u16::BITS);
        let (buckets, size) = ((keys >> shift) + 1, grain.max(sources.div_ceil(8 * call.threads())));
        let mut cursors = Buf::<usize>::zeroed(sources.div_ceil(size) * buckets)?;
        let pass = |cursors: &mut [usize], visit: &Visit<'_, T>| {
            let part = |batch: &mut Buf<(u32, T)>, offset: usize, cursors: &mut [usize]| {
                let (start, step) = (offset / buckets * size, grain / 16);
                let end = sources.min(start + size);
                for first in (start..end).step_by(step) {
                    batch.clear();
                    emit(first..end.min(first + step), batch)?;
                    visit(cursors, batch);
                    call.poll()?;
                }
                Ok(())
            };
            call.chunks_with(cursors, buckets, || Ok(Buf::new()), part)
        };
        pass(&mut cursors, &|counts, batch| batch.iter().for_each(|&(key, _)| counts[key as usize >> shift] += 1))?;
        let bounds = bucket_bounds(&mut cursors, buckets)?;
        let (mut items, mut offsets) = (call.zeroed(bounds[buckets])?, call.zeroed::<u16>(bounds[buckets])?);
        let places = (Shared::new(&mut items), Shared::new(&mut offsets));
        pass(&mut cursors, &|cursors, batch| {
            for &(key, item) in batch {
                let cursor = &mut cursors[key as usize >> shift];
                places.0.set(*cursor, item);
                places.1.set(*cursor, (key & ((1 << shift) - 1)) as u16);
                *cursor += 1;
            }
        })?;

        let (mut starts, pieces) = (call.zeroed(keys + 1)?, Pieces::new(&mut items, bounds.iter().copied())?);
        let sort = |(given, ticker): &mut (Buf<T>, super::Ticker<'_>), first: usize, ends: &mut [usize]| {
            let bucket = first >> shift;
            let (own, offsets) = (pieces.take(bucket), &offsets[bounds[bucket]..bounds[bucket + 1]]);
            given.clear();
            given.extend_from_slice(own)?;
            offsets.iter().for_each(|&offset| ends[usize::from(offset)] += 1);
            super::exclusive_sums(&mut *ends);
            for (&item, &offset) in given.iter().zip(offsets) {
                own[ends[usize::from(offset)]] = item;
                ends[usize::from(offset)] += 1;
            }
            let mut start = 0;
            for end in ends {
                arrange(&mut own[start..*end]);
                ticker.tick(*end - start)?;
                (start, *end) = (*end, *end + bounds[bucket]);
            }
            Ok(())
        };
        call.chunks_with(&mut starts[1..], 1 << shift, || Ok((Buf::new(), call.ticker())), sort)?;
        Ok(Self { starts, items })
    }
}

impl<T> Groups<T> {
    /// The number of keys.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all groups, by key.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[T] {
        &self.items[self.starts[key as usize]..self.starts[key as usize + 1]]
    }

    /// Asks for the place of a group.
    #[inline]
    pub fn foresee(&self, key: u32) {
        cpu::prefetch(&self.starts, key as usize);
    }

    /// Asks for the first items of a group.
    #[inline]
    pub fn prefetch(&self, key: u32) {
        let items = self.of(key);
        (0..items.len().min(64)).step_by(64 / size_of::<T>()).for_each(|k| cpu::prefetch(items, k));
    }
}

#[test]
fn items_keep_their_order_within_their_groups() {
    for (keys, sources) in [(0, 0), (1, 5), (7, 3000), (3000, 700), (200_000, 40)] {
        let rng = &mut fastrand::Rng::with_seed(1);
        let given: Vec<_> = (0..sources).map(|k| (rng.u32(..keys), k)).collect();
        let resources = crate::Resources { threads: 3, grain: 64, ..Default::default() };
        let emit = |range: Range<usize>, batch: &mut Buf<_>| batch.extend_from_slice(&given[range]);
        let shape = (keys as usize, sources);
        let groups = Call::run(&resources, 1 << 20, |call| Groups::new(call, shape, &emit, |_| ())).unwrap();
        let mut expected = given.clone();
        expected.sort_unstable();
        assert!((0..keys).flat_map(|key| groups.of(key).iter().map(move |&item| (key, item))).eq(expected));
    }
}
