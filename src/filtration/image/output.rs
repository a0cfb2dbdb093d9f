//! From the partners of the critical cells to bars in the order of their births.
//!
//! Values are read in the order of the indices, in which neighbours lie together, and in short
//! loops without a branch, so that the reads overlap.

use super::code::Id;
use super::critical::Critical;
use super::cubical::Cubical;
use super::grid::Grid;
use super::keys::Key;
use crate::context::Context;
use crate::filtration::bars::Selection;
use crate::filtration::morse::{Born, Index, Order, Partner};
use runtime::{Bits, Buf, RankedBits, Result, Shared, cpu, kernel};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A class on its way to a bar.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Class {
    index: u32,
    dies: bool,
    /// Each pass over the classes takes these a step further, and says what they are then.
    birth: u64,
    death: u64,
}

/// The critical cells of one dimension, and those that their classes die with.
struct Births<'a> {
    grid: &'a Grid,
    cells: &'a Critical,
    killers: &'a Critical,
    selection: Selection,
}

/// The bars of some cells, by ascending index within each batch of them. The batches lie as they were finished.
struct Unsorted {
    bars: Buf<[u64; 2]>,
    has_bar: Bits,
    /// The cells in a batch, which are a power of two and fill words of `has_bar`.
    batch_len: usize,
    /// Where the bars of each batch begin.
    starts: Vec<usize>,
}

impl Births<'_> {
    /// Sets `list` to the classes that are born with some cells and have a bar, with the bits of their values.
    fn judge(&self, indices: Range<Index>, has_bar: &Bits, list: &mut Buf<Class>) -> Result {
        let grid = self.grid;
        list.resize_stale(indices.len())?;
        let classes = &mut **list;
        // The id of the birth, and the index of the death.
        let mut count = 0;
        for index in indices {
            let (is_birth, dies, death) = match self.cells.partners.get(index) {
                Partner::None => (true, false, 0),
                Partner::Above(above) => (!grid.is_dual, true, above),
                Partner::Below(below) => (grid.is_dual, true, below),
            };
            classes[count] = Class { index: index as u32, dies, birth: self.cells.id(index).0, death: death as u64 };
            count += usize::from(is_birth);
        }
        let classes = &mut classes[..count];
        // Both ids.
        for class in classes.iter_mut() {
            class.death = if class.dies { self.killers.id(class.death as Index).0 } else { class.birth };
        }
        // Both keys.
        for class in classes.iter_mut() {
            class.birth = grid.key(grid.place_of(Id(class.birth))) as u64;
            class.death = grid.key(grid.place_of(Id(class.death))) as u64;
        }
        // Both values.
        let mut kept = 0;
        for k in 0..classes.len() {
            let Class { index, dies, birth, death } = classes[k];
            let (is_kept, bar) = self.selection.judge(grid.value(birth as Key), grid.value(death as Key), dies);
            has_bar.insert_unshared(index as Index, is_kept);
            classes[kept].birth = bar[0].to_bits();
            classes[kept].death = bar[1].to_bits();
            kept += usize::from(is_kept);
        }
        list.truncate(kept);
        Ok(())
    }

    fn unsorted(&self, context: &Context<'_>) -> Result<Unsorted> {
        let len = self.cells.len();
        let batch_len = (context.grain() / 8).max(64).next_power_of_two();
        let has_bar = Bits::new(len)?;
        // What is not used of this is never touched.
        let mut bars = Buf::<[u64; 2]>::zeroed(len)?;
        let used = AtomicUsize::new(0);
        let shared = Shared::new(&mut bars);
        let judge_batch = |list: &mut Buf<Class>, batch: usize| {
            self.judge(batch * batch_len..len.min((batch + 1) * batch_len), &has_bar, list)?;
            let start = used.fetch_add(list.len(), Relaxed);
            (start..).zip(&**list).for_each(|(at, class)| shared.set(at, [class.birth, class.death]));
            Ok(start)
        };
        let starts = context.map(len.div_ceil(batch_len), || Ok(Buf::new()), judge_batch)?;
        Ok(Unsorted { bars, has_bar, batch_len, starts })
    }

    /// The indices of the cells that have a bar, oldest first. `kept` has the same members as `has_bar`.
    fn by_age(&self, context: &Context<'_>, has_bar: &Bits, kept: &RankedBits, order: Order) -> Result<Buf<u32>> {
        let is_dual = self.grid.is_dual;
        if order.len() > 0 {
            let ages = Bits::from_fn(context, order.len(), |age| has_bar.contains(order.by_age(age, is_dual)))?;
            return RankedBits::new(context, &ages)?.list(context, |age| order.by_age(age, is_dual) as u32);
        }
        let order = self.cells.sorted_among(context, self.grid, &kept.list(context, |index| index as u32)?)?;
        if is_dual { context.tabulate(order.len(), |age| order.by_age(age, is_dual) as u32) } else { Ok(order.0) }
    }
}

/// The bars that are born in one of the grid's dimensions. `order` is empty if the cells have not been sorted.
pub fn bars(
    context: &Context<'_>,
    image: &Cubical,
    selection: Selection,
    dimension: usize,
    order: Order,
) -> Result<Born> {
    let grid = &*image.grid;
    let cells = &image.cells[dimension];
    let killers = image.cells.get(if grid.is_dual { dimension.wrapping_sub(1) } else { dimension + 1 });
    let source = Births { grid, cells, killers: killers.unwrap_or(cells), selection };
    let Unsorted { bars: unsorted, has_bar, batch_len, starts } = source.unsorted(context)?;
    let kept = RankedBits::new(context, &has_bar)?;
    let births = source.by_age(context, &has_bar, &kept, order)?;

    // A bar lies as far from the start of its batch as it has kept cells before it there.
    let firsts = (0..).step_by(batch_len);
    let offsets = Buf::try_collect(firsts.zip(starts).map(|(first, start)| start.wrapping_sub(kept.rank(first))))?;
    let slot_of = |birth: Index| offsets[birth >> batch_len.ilog2()].wrapping_add(kept.rank(birth));
    let mut bars = context.zeroed::<[f64; 2]>(births.len())?;
    let gather = |slots: &mut Buf<usize>, first: usize, bars: &mut [[f64; 2]]| {
        kernel!({
            slots.resize_stale(bars.len())?;
            for (slot, &birth) in slots.iter_mut().zip(&births[first..]) {
                *slot = slot_of(birth as Index);
                cpu::prefetch(&unsorted, *slot);
            }
            bars.iter_mut().zip(&**slots).for_each(|(bar, &slot)| *bar = bytemuck::cast(unsorted[slot]));
            Ok(())
        })
    };
    context.chunks_with(&mut bars, batch_len, || Ok(Buf::new()), gather)?;
    Ok(Born { births, bars })
}
