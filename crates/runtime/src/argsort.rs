//! The order of many 64-bit keys, by a stable parallel radix sort of their indices.
//!
//! Sampled splitters cut the keys into buckets that fit the cache. Each part of the input groups its
//! own items by bucket; each bucket is then gathered, and sorted by the leading bits in which its
//! keys can differ. The few items that agree in those are settled by their whole keys.

use super::{Buf, Call, exclusive_sums, kernel, try_vec};
use crate::Result;

const DIGIT: u32 = 11;
const OVERSAMPLING: usize = 16;
/// Below this, comparing costs less than clearing the counters.
const FEW: usize = 384;

/// Fewer than 2³² indices, by ascending `key(index)` and then ascending index.
pub fn argsort(call: &Call<'_>, len: usize, key: impl Fn(usize) -> u64 + Sync) -> Result<Buf<u32>> {
    sorted(call, len, &|first, keys| keys.iter_mut().zip(first..).for_each(|(place, index)| *place = key(index)))
}

/// Fills a slice with the keys from an index on.
type Keys<'a> = dyn Fn(usize, &mut [u64]) + Sync + 'a;

fn key_at(keys: &Keys<'_>, index: usize) -> u64 {
    let mut key = [0];
    keys(index, &mut key);
    key[0]
}

fn sorted(call: &Call<'_>, len: usize, keys: &Keys<'_>) -> Result<Buf<u32>> {
    let grain = call.grain();
    if len <= FEW.min(grain) {
        return few(len, keys);
    }
    if len <= 4 * grain {
        return in_cache(len, keys);
    }
    let splitters = Splitters::new(keys, len, (len / grain).clamp(2, 1 << 12).next_power_of_two())?;
    let (buckets, size) = (splitters.floors.len(), (4 * grain).max(len.div_ceil(256)));
    let mut items = call.zeroed::<u64>(len)?;
    let mut ends = Buf::<usize>::zeroed(len.div_ceil(size) * buckets)?;
    call.chunks_with(
        &mut try_vec(items.chunks_mut(size).zip(ends.chunks_mut(buckets)))?,
        1,
        || Ok((Buf::new(), Buf::new())),
        |(own, homes), part, pieces| {
            let (items, ends) = &mut pieces[0];
            own.resize_stale(items.len())?;
            homes.resize_stale(items.len())?;
            keys(part * size, own);
            splitters.group(part * size, own, homes, items, ends);
            Ok(())
        },
    )?;

    let share = |bucket: usize| {
        let parts = items.chunks(size).zip(ends.chunks(buckets));
        parts.map(move |(items, ends)| &items[bucket.checked_sub(1).map_or(0, |before| ends[before])..ends[bucket]])
    };
    let mut order = call.zeroed::<u32>(len)?;
    let mut rest = &mut *order;
    let pieces = (0..buckets).map(|bucket| rest.split_off_mut(..share(bucket).map(<[u64]>::len).sum()));
    call.chunks_with(
        &mut try_vec(pieces.map(Option::unwrap_or_default))?,
        1,
        || Ok((Buf::new(), Buf::new(), Buf::<u128>::new())),
        |(own, spare, ties), bucket, pieces| {
            own.clear();
            own.reserve(pieces[0].len())?;
            share(bucket).try_for_each(|items| own.extend_from_slice(items))?;
            if !own.is_sorted() {
                spare.resize_stale(own.len())?;
                radix_pass(own, spare, 32);
                call.poll()?;
                radix_pass(spare, own, 32 + DIGIT);
            }
            for run in own.chunk_by_mut(|a, b| splitters.shifts[bucket] > 0 && (a ^ b) >> 32 == 0) {
                let whole = |&item: &u64| u128::from(key_at(keys, item as u32 as usize)) << 64 | u128::from(item);
                if run.len() > 1 && !run.iter().map(whole).is_sorted() {
                    ties.clear();
                    run.iter().try_for_each(|item| ties.push(whole(item)))?;
                    ties.sort_unstable();
                    run.iter_mut().zip(&**ties).for_each(|(item, &tie)| *item = tie as u64);
                }
            }
            pieces[0].iter_mut().zip(&**own).for_each(|(place, &item)| *place = item as u32);
            Ok(())
        },
    )?;
    Ok(order)
}

/// Sorts words that hold the leading bits of a key and the index, which is quicker than sorting pairs.
fn few(len: usize, keys: &Keys<'_>) -> Result<Buf<u32>> {
    const INDEX: u64 = FEW.next_power_of_two() as u64 - 1;
    let (mut whole, mut items) = ([0; FEW], [0; FEW]);
    let (whole, items) = (&mut whole[..len], &mut items[..len]);
    keys(0, whole);
    items.iter_mut().zip(&*whole).zip(0..).for_each(|((item, key), index)| *item = key & !INDEX | index);
    items.sort_unstable();
    for run in items.chunk_by_mut(|a, b| a ^ b <= INDEX).filter(|run| run.len() > 1) {
        run.iter_mut().for_each(|item| *item = (whole[(*item & INDEX) as usize] & INDEX) << 32 | *item & INDEX);
        run.sort_unstable();
    }
    Buf::try_collect(items.iter().map(|&item| (item & INDEX) as u32))
}

/// Sorts by the leading bits in which the keys differ, in two digits or three, and the few that agree there by the rest.
fn in_cache(len: usize, keys: &Keys<'_>) -> Result<Buf<u32>> {
    let (mut whole, mut items, mut spare) = (Buf::zeroed(len)?, Buf::<u64>::zeroed(len)?, Buf::zeroed(len)?);
    keys(0, &mut whole);
    let (least, most) =
        kernel!(whole.iter().fold((u64::MAX, 0), |(least, most), &key| (key.min(least), key.max(most))));
    // Floats that are far apart have keys like logarithms, and so crowd together.
    let range = u64::BITS - (most - least).leading_zeros();
    let shift = range.saturating_sub(if range > 54 { u32::BITS } else { 2 * DIGIT });
    let mut differing = 0;
    for ((item, key), index) in items.iter_mut().zip(&*whole).zip(0..) {
        *item = (key - least) >> shift << 32 | index;
        differing |= *item;
    }
    for digit in (32..64).step_by(DIGIT as usize).filter(|digit| (differing >> digit) % (1 << DIGIT) != 0) {
        radix_pass(&items, &mut spare, digit);
        std::mem::swap(&mut items, &mut spare);
    }
    let mut next = if shift > 0 { 0 } else { len };
    while let Some(skipped) = items[next..].windows(2).position(|two| (two[0] ^ two[1]) >> 32 == 0) {
        let run = &mut items[next + skipped..];
        let len = run.iter().position(|item| (item ^ run[0]) >> 32 != 0).unwrap_or(run.len());
        run[..len].sort_unstable_by_key(|&item| (whole[item as u32 as usize], item));
        next += skipped + len;
    }
    let mut order = Buf::zeroed(len)?;
    order.iter_mut().zip(&*items).for_each(|(place, &item)| *place = item as u32);
    Ok(order)
}

struct Splitters {
    /// The least key of each bucket. Their number is a power of two.
    floors: Buf<u64>,
    /// How many low bits a bucket's keys lose to fit two digits.
    shifts: Buf<u32>,
}

impl Splitters {
    fn new(keys: &Keys<'_>, len: usize, buckets: usize) -> Result<Self> {
        let pick = |k: usize| (((k as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) as u128 * len as u128) >> 64) as usize;
        let mut sample = Buf::try_collect((0..buckets * OVERSAMPLING).map(|k| key_at(keys, pick(k))))?;
        sample.sort_unstable();
        let mut floors = Buf::try_collect(sample.iter().copied().step_by(OVERSAMPLING))?;
        floors[0] = sample[0];
        // The end buckets take the outliers too, which saturate and count as ties.
        let ceiling = |bucket: usize| floors.get(bucket + 1).copied().unwrap_or(sample[sample.len() - 1]);
        let shift = |bucket: usize| {
            let bits = 64 - (ceiling(bucket) - floors[bucket]).leading_zeros();
            bits.saturating_sub(2 * DIGIT).max(u32::from(bucket == 0 || bucket + 1 == buckets))
        };
        Ok(Self { shifts: Buf::try_collect((0..buckets).map(shift))?, floors })
    }

    /// Writes `leading bits << 32 | index` for the keys, grouped by bucket, and where each group ends.
    fn group(&self, first: usize, keys: &[u64], homes: &mut [u16], items: &mut [u64], ends: &mut [usize]) {
        let (floors, shifts) = (&*self.floors, &*self.shifts);
        // Eight searches side by side, as each step waits for a load.
        for (keys, homes) in keys.chunks(8).zip(homes.chunks_mut(8)) {
            let keys: [u64; 8] = std::array::from_fn(|k| keys[k.min(keys.len() - 1)]);
            let (mut found, mut step) = ([0; 8], floors.len() / 2);
            while step > 0 {
                for (at, key) in found.iter_mut().zip(keys) {
                    *at = std::hint::select_unpredictable(floors[*at + step] <= key, *at + step, *at);
                }
                step /= 2;
            }
            for (home, at) in homes.iter_mut().zip(found) {
                *home = at as u16;
                ends[at] += 1;
            }
        }
        exclusive_sums(&mut *ends);
        for ((&key, &home), index) in keys.iter().zip(&*homes).zip(first as u64..) {
            let home = usize::from(home);
            let leading = (key.saturating_sub(floors[home]) >> shifts[home]).min((1 << (2 * DIGIT)) - 1);
            items[ends[home]] = leading << 32 | index;
            ends[home] += 1;
        }
    }
}

fn radix_pass(items: &[u64], sorted: &mut [u64], shift: u32) {
    let digit = |item: u64| (item >> shift) as usize % (1 << DIGIT);
    let mut places = [0u32; 1 << DIGIT];
    items.iter().for_each(|&item| places[digit(item)] += 1);
    places.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
    for &item in items {
        sorted[places[digit(item)] as usize] = item;
        places[digit(item)] += 1;
    }
}

#[test]
fn any_distribution_is_sorted_stably() {
    for seed in 0..72 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut draw = |k: u64| match seed % 8 {
            0 => rng.u64(..),
            1 => rng.u64(..3),
            2 => rng.u64(..) >> rng.u32(..64),
            3 => (rng.u64(..4) << 60) + rng.u64(..50),
            4 => [u64::MAX, 0].get(rng.usize(..300)).copied().unwrap_or(1000 + rng.u64(..9)),
            5 => rng.u64(..1 << 40),
            6 => (rng.u64(..9) << 40) + rng.u64(..1000),
            _ => !k,
        };
        let keys: Vec<u64> = (0..seed * seed * 2).map(&mut draw).collect();
        let mut expected: Vec<u32> = (0..keys.len() as u32).collect();
        expected.sort_by_key(|&k| keys[k as usize]);
        let resources =
            crate::Resources { threads: 3, grain: [64, 1024, 1024][seed as usize / 8 % 3], ..Default::default() };
        let order = Call::run(&resources, 1 << 20, |call| argsort(call, keys.len(), |k| keys[k])).unwrap();
        assert_eq!(*order, expected, "seed {seed}");
    }
}
