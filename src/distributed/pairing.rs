//! The chunk algorithm with a chunk for each rank.
//!
//! A pair within one chunk depends only on that chunk's rows and columns, so the engine finds it
//! without a message. The cells that are left are global. Their blocks are reduced one at a time,
//! in the direction that has few columns to spare, and each clears the next.

use super::columns::{Cells, Columns, Wide, from};
use super::group::Group;
use super::ranges::{Ranges, mirror};
use super::reduction::{Block, reduce};
use super::transpose::{Need, Part, Rows, transpose};
use crate::complex::View;
use crate::context::Context;
use crate::matrix::{Encoder, Store};
use crate::{Matrix, Result};
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, cpu};
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

/// The other cell of the pair that each of this rank's cells is in.
pub struct Partners(Buf<AtomicU64>);

impl Partners {
    #[inline(always)]
    pub fn get(&self, place: usize) -> Option<u64> {
        self.0[place].load(Relaxed).checked_sub(1)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        cpu::prefetch(&self.0, place);
    }

    #[inline(always)]
    fn set(&self, place: usize, partner: u64) {
        self.0[place].store(partner + 1, Relaxed);
    }
}

/// A rank's share of the pairs.
pub struct Pairing {
    pub ranges: Ranges,
    pub dimensions: Buf<u8>,
    pub partners: Partners,
    /// Cells of this dimension and above begin no class.
    ceiling: usize,
}

impl Pairing {
    /// The places of the cells that begin a class, each with the cell that ends it.
    pub fn births(&self) -> impl Iterator<Item = (usize, Option<u64>)> {
        let cells = (0..self.ranges.len).map(|place| (place, self.partners.get(place)));
        cells.filter(|&(place, partner)| match partner {
            Some(partner) => partner > self.ranges.index(place),
            None => usize::from(self.dimensions[place]) < self.ceiling,
        })
    }
}

fn local_pairs<F: Wide>(context: &Context<'_>, ranges: &Ranges, cells: &Cells<F>, ceiling: usize) -> Result<Partners> {
    context.phase(c"build")?;
    let (first, columns) = (ranges.first, &cells.columns);
    let store = Store::build(
        context,
        cells.len(),
        || Ok((Encoder::default(), Buf::new())),
        |(encoder, entries), places, sink| {
            for column in places.map(|place| columns.get(place)) {
                let own = from::<F>(first, column);
                entries.resize_stale(own.len())?;
                for (entry, &term) in entries.iter_mut().zip(own) {
                    *entry = F::entry((F::index(term) - first) as usize, F::weight(term));
                }
                sink.push(encoder.encode_entries::<F>(entries)?)?;
            }
            Ok(())
        },
    )?;
    let dimensions = context.tabulate(cells.len(), |place| AtomicU8::new(cells.dimensions[place]))?;
    let matrix = Matrix::from_parts(store, dimensions);
    let pairing = crate::reduce::pairing(context, View { ceiling, ..View::new(context, &matrix) }, true)?;
    let partners = Partners(context.zeroed(cells.len())?);
    pairing.for_each(context, &matrix, |birth, death| {
        partners.set(birth, ranges.index(death));
        partners.set(death, ranges.index(birth));
    })?;
    Ok(partners)
}

/// The cells of one dimension that have no partner, on all ranks.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Global {
    count: u64,
    first: u64,
    last: u64,
}

impl Global {
    const NONE: Self = Self { count: 0, first: u64::MAX, last: 0 };

    fn and(self, other: Self) -> Self {
        Self { count: self.count + other.count, first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    /// Those of each dimension up to `top`.
    fn survey(group: &Group<'_>, pairing: &Pairing, top: usize) -> Result<Vec<Self>> {
        let mut own = [Self::NONE; 256];
        for place in (0..pairing.ranges.len).filter(|&place| pairing.partners.get(place).is_none()) {
            let (known, index) = (&mut own[usize::from(pairing.dimensions[place])], pairing.ranges.index(place));
            *known = known.and(Self { count: 1, first: index, last: index });
        }
        let all = group.exchange(&|_| &own[..=top])?.items;
        Ok((0..=top).map(|d| all.iter().copied().skip(d).step_by(top + 1).fold(Self::NONE, Self::and)).collect())
    }
}

impl Pairing {
    /// The global pairs of block d of which this rank has the row, or in the dual the column: each
    /// with its own cell first. No cell before the first global row or after the last global column matters.
    fn reduce<F: Wide>(
        &self,
        group: &Group<'_>,
        (field, columns): (F, &mut Columns<F>),
        (d, is_dual): (usize, bool),
        global: &[Global],
    ) -> Result<Buf<[u64; 2]>> {
        let (Self { ranges, dimensions, partners, .. }, first, last) = (self, global[d - 1].first, global[d].last);
        let is_global = |place: usize, d: usize| usize::from(dimensions[place]) == d && partners.get(place).is_none();
        if !is_dual {
            let block = Block { ranges, columns, borrowed: None, partners, is_dual, floor: first };
            return reduce(group, field, &block, &|place| is_global(place, d));
        }
        let is_needed = |place: usize| {
            let (index, is_cleared) = (ranges.index(place), partners.get(place) > Some(ranges.index(place)));
            usize::from(dimensions[place]) == d && index <= last && !is_cleared
        };
        // A global column can set out from any rank. A local one is looked up by the owner of its
        // pivot, and that of a negative cell is cleared.
        let need = |place: usize| match partners.get(place) {
            None => Need::Anywhere,
            Some(partner) if partner > ranges.index(place) => Need::AtHome,
            Some(_) => Need::Nowhere,
        };
        let part = Part { columns, first: ranges.first, keeps: &is_needed, floor: first };
        let Rows { own, borrowed } = transpose(group, &part, ranges, &need)?.mirrored();
        // The top block is the last.
        if d + 1 == global.len() {
            (columns.starts, columns.terms) = Default::default();
        }
        let block =
            Block { ranges: &ranges.mirrored(), columns: &own, borrowed: Some(&borrowed), partners, is_dual, floor: 0 };
        let mut found = reduce(group, field, &block, &|place| is_global(ranges.len - 1 - place, d - 1))?;
        found.iter_mut().for_each(|pair| *pair = pair.map(mirror));
        Ok(found)
    }

    /// Tells both cells of each pair.
    fn record(&self, group: &Group<'_>, found: &[[u64; 2]]) -> Result {
        let (ranges, mut outbox) = (&self.ranges, group.outbox::<[u64; 2]>());
        for batch in group.batches::<[u64; 2]>(found.len())? {
            for &[own, other] in &found[batch] {
                self.partners.set((own - ranges.first) as usize, other);
                outbox[ranges.home(other).0].push([other, own])?;
            }
            for &[own, other] in &*group.post(&mut outbox)?.items {
                self.partners.set((own - ranges.first) as usize, other);
            }
        }
        Ok(())
    }
}

/// Pairs the cells up to dimension `ceiling` of a checked complex.
pub fn pair<F: Wide>(
    group: &Group<'_>,
    field: F,
    ranges: Ranges,
    mut cells: Cells<F>,
    ceiling: usize,
) -> Result<Pairing> {
    let partners = local_pairs(group.context, &ranges, &cells, ceiling)?;
    group.context.phase(c"global")?;
    let pairing = Pairing { ranges, dimensions: cells.dimensions, partners, ceiling };
    if pairing.ranges.chunks() < 2 {
        return Ok(pairing);
    }
    let top = ceiling.min(group.max(pairing.dimensions.iter().fold(0, |top, &d| d.max(top)).into())? as usize);
    let (mut global, mut is_done) = (Global::survey(group, &pairing, top)?, vec![false; top + 1]);

    // Reducing a column to zero is what costs. From the top down, only essential cells are reduced
    // in vain. A block that has too many of those waits, and goes from the bottom up as its dual.
    for (d, is_dual) in (1..=top).rev().map(|d| (d, false)).chain((1..=top).map(|d| (d, true))) {
        let (rows, columns) = (global[d - 1], global[d]);
        if !is_done[d] && rows.first < columns.last && (is_dual || columns.count <= 2 * rows.count) {
            let found = pairing.reduce(group, (field, &mut cells.columns), (d, is_dual), &global)?;
            pairing.record(group, &found)?;
            (global, is_done[d]) = (Global::survey(group, &pairing, top)?, true);
        }
    }
    Ok(pairing)
}
