//! From the partners of the critical cells to bars in the order of their births.
//!
//! Values are read in the order of the indices, in which neighbours lie together, and in short
//! loops without a branch, so that the reads overlap.

use super::classes::Classes;
use crate::context::Context;
use crate::filtration::morse::Partner;
use runtime::{Bits, Buf, RankedBits, Result, Shared, cpu, kernel};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A class on its way to a bar.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Class {
    index: u32,
    dies: bool,
    /// The birth and the death: their indices, then their ids, their keys, and at last the bits of their values.
    ends: [u64; 2],
}

/// Sets `list` to the bars that are born with some consecutive cells of one of the grid's dimensions.
fn of_range(classes: &Classes, own: usize, range: Range<usize>, has_bar: &Bits, list: &mut Buf<Class>) -> Result {
    let (grid, cells) = (&*classes.grid, &classes.cells[own]);
    let killers = classes.cells.get(if grid.is_dual { own.wrapping_sub(1) } else { own + 1 }).unwrap_or(cells);
    list.resize_stale(range.len())?;
    let (found, mut count) = (&mut **list, 0);
    for index in range {
        let (is_birth, dies, death) = match cells.partners.get(index) {
            Partner::None => (true, false, 0),
            Partner::Above(above) => (!grid.is_dual, true, above),
            Partner::Below(below) => (grid.is_dual, true, below),
        };
        found[count] = Class { index: index as u32, dies, ends: [cells.id(index), death as u64] };
        count += usize::from(is_birth);
    }
    let found = &mut found[..count];
    for Class { dies, ends, .. } in found.iter_mut() {
        ends[1] = if *dies { killers.id(ends[1] as usize) } else { ends[0] };
    }
    for Class { ends: [birth, death], .. } in found.iter_mut() {
        (*birth, *death) = (grid.key(grid.place_of(*birth)) as u64, grid.key(grid.place_of(*death)) as u64);
    }
    count = 0;
    for k in 0..found.len() {
        let (class, [birth, death]) = (found[k], found[k].ends.map(|key| grid.value(key as i64)));
        let (is_kept, bar) = classes.selection.judge(birth, death, class.dies);
        has_bar.insert_unshared(class.index as usize, is_kept);
        found[count].ends = bar.map(f64::to_bits);
        count += usize::from(is_kept);
    }
    list.truncate(count);
    Ok(())
}

/// The index of each birth in one of the grid's dimensions, oldest first, and its bar. `order` has the index of
/// each rank, or is empty if the cells have not been sorted.
pub fn bars(
    context: &Context<'_>,
    classes: &Classes,
    own: usize,
    order: Buf<u32>,
) -> Result<(Buf<u32>, Buf<[f64; 2]>)> {
    let (cells, size) = (&classes.cells[own], (context.grain() / 8).max(64).next_power_of_two());
    let (len, has_bar) = (cells.len(), Bits::new(cells.len())?);
    // The lists lie end to end as they are finished, and the rest of this is never touched.
    let (mut lists, used) = (Buf::<[u64; 2]>::zeroed(len)?, AtomicUsize::new(0));
    let shared = Shared::new(&mut lists);
    let list = |list: &mut Buf<Class>, k: usize| {
        of_range(classes, own, k * size..len.min((k + 1) * size), &has_bar, list)?;
        let start = used.fetch_add(list.len(), Relaxed);
        (start..).zip(&**list).for_each(|(at, class)| shared.set(at, class.ends));
        Ok(start)
    };
    let starts = context.map(len.div_ceil(size), || Ok(Buf::new()), list)?;
    let (grid, kept) = (&*classes.grid, RankedBits::new(context, &has_bar)?);
    let by_age = |order: &[u32], age: usize| order[if grid.is_dual { order.len() - 1 - age } else { age }];
    let births = if order.is_empty() {
        let order = cells.sorted_among(context, grid, &kept.list(context, |index| index as u32)?)?;
        if grid.is_dual { context.tabulate(order.len(), |age| by_age(&order, age))? } else { order }
    } else {
        let ages = Bits::from_fn(context, len, |age| has_bar.contains(by_age(&order, age) as usize))?;
        RankedBits::new(context, &ages)?.list(context, |age| by_age(&order, age))?
    };
    drop(order);
    let offsets = Buf::try_collect((0..).step_by(size).zip(starts).map(|(k, start)| start.wrapping_sub(kept.rank(k))))?;
    let place = |birth: u32| offsets[birth as usize >> size.ilog2()].wrapping_add(kept.rank(birth as usize));
    let mut bars = context.zeroed::<[f64; 2]>(births.len())?;
    let gather = |places: &mut Buf<usize>, first: usize, bars: &mut [[f64; 2]]| {
        kernel!({
            places.resize_stale(bars.len())?;
            for (at, &birth) in places.iter_mut().zip(&births[first..]) {
                *at = place(birth);
                cpu::prefetch(&lists, *at);
            }
            bars.iter_mut().zip(&**places).for_each(|(bar, &at)| *bar = bytemuck::cast(lists[at]));
            Ok(())
        })
    };
    context.chunks_with(&mut bars, size, || Ok(Buf::new()), gather)?;
    Ok((births, bars))
}
