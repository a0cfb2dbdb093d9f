//! The critical cells of an image: those that are in no apparent pair of their lower star.

use super::cell::Cell;
use super::gradient::Listener;
use super::grid::Grid;
use super::stars::{Pattern, Planes};
use crate::context::Context;
use crate::filtration::morse::Partners;
use crate::matrix::MAX_CELLS;
use runtime::{Buf, Result, argsort, concatenate, ensure, kernel, try_vec};

/// The critical cells of one dimension. A cell's *index* is its place here, where neighbours lie
/// close together, and its *rank* is its place in the filtration.
pub struct Critical {
    ids: Ids,
    /// The first index in each stretch of 2^`shift` ids, and one past the last.
    starts: Buf<u32>,
    shift: u32,
    pub partners: Partners,
}

/// Ascending ids, in halves. The upper ones are left out for a grid in which all are zero.
#[derive(Default)]
pub struct Ids {
    lower: Buf<u32>,
    upper: Buf<u32>,
}

impl Ids {
    fn are_wide(grid: &Grid) -> bool {
        grid.id_at(grid.padded_len(), 0) > u32::MAX.into()
    }

    pub fn reserve(&mut self, grid: &Grid, count: usize) -> Result {
        self.lower.reserve(count).and_then(|()| self.upper.reserve(if Self::are_wide(grid) { count } else { 0 }))
    }

    #[inline]
    pub fn extend(&mut self, grid: &Grid, ids: &[u64]) -> Result {
        self.lower.append_stale(ids.len())?.iter_mut().zip(ids).for_each(|(half, &id)| *half = id as u32);
        if Self::are_wide(grid) {
            self.upper.append_stale(ids.len())?.iter_mut().zip(ids).for_each(|(half, &id)| *half = (id >> 32) as u32);
        }
        Ok(())
    }

    #[inline]
    fn get(&self, index: usize) -> u64 {
        u64::from(self.upper.get(index).copied().unwrap_or(0)) << 32 | u64::from(self.lower[index])
    }

    /// How many are less than an id.
    fn before(&self, id: u64) -> usize {
        let upper = (id >> 32) as u32;
        let (start, end) = match self.upper.is_empty() {
            true => (if upper > 0 { self.lower.len() } else { 0 }, self.lower.len()),
            false => {
                (self.upper.partition_point(|&half| half < upper), self.upper.partition_point(|&half| half <= upper))
            }
        };
        start + self.lower[start..end].partition_point(|&half| half < id as u32)
    }
}

/// The critical cells of one share of the grid, by dimension.
#[derive(Default)]
struct Share {
    lists: Vec<Ids>,
    active: Buf<(u64, usize)>,
    found: Buf<u64>,
}

impl Share {
    /// Lists the members of the planes of some cells, by place and then by code.
    #[inline]
    fn list(
        &mut self,
        grid: &Grid,
        first: usize,
        planes: &Planes,
        cells: impl Iterator<Item = (u64, usize)>,
    ) -> Result {
        let (mut count, mut len) = (0, 0);
        self.active.clear();
        for (code, cell) in cells {
            let members = planes.of(cell).iter().map(|word| word.count_ones() as usize).sum::<usize>();
            if members > 0 {
                count += members;
                self.active.push((code, cell))?;
            }
        }
        // One place more, as each cell of a pixel is written before it is known to be critical.
        self.found.resize_stale(count + 1)?;
        let (found, active) = (&mut *self.found, &*self.active);
        for word in 0..if count > 0 { planes.of(0).len() } else { 0 } {
            let mut any = active.iter().fold(0, |any, &(_, cell)| any | planes.word(cell, word));
            while any != 0 {
                let bit = any.trailing_zeros() as usize;
                let id = grid.id_at(first + 64 * word + bit, 0);
                if let [(code, _)] = active {
                    (found[len], len) = (id | code, len + 1);
                } else {
                    for &(code, cell) in active {
                        (found[len], len) = (id | code, len + (planes.word(cell, word) >> bit & 1) as usize);
                    }
                }
                any &= any - 1;
            }
        }
        self.found.truncate(count);
        Ok(())
    }
}

/// So many ids are compared at once.
const WINDOW: usize = 8;

impl Critical {
    /// Those of each dimension. The listener is shown all stars on the way.
    pub fn find(context: &Context<'_>, grid: &Grid, listener: &Listener<'_>) -> Result<Vec<Self>> {
        context.phase(c"apparent")?;
        let (pattern, axes) = (Pattern::new(context, grid)?, grid.axes.len());
        let dimension = |cell: &u32| grid.dimension(pattern.codes[*cell as usize]);
        let groups: Vec<_> = pattern.in_order.chunk_by(|a, b| dimension(a) == dimension(b)).collect();
        let mut shares = pattern.sweep(context, |share: &mut Share, first, planes| {
            listener(first, planes);
            share.lists.resize_with(axes + 1, Ids::default);
            kernel!({
                pattern.strike_apparent_pairs(planes);
                for (dimension, cells) in groups.iter().enumerate() {
                    share.list(
                        grid,
                        first,
                        planes,
                        cells.iter().map(|&cell| (pattern.codes[cell as usize], cell as usize)),
                    )?;
                    share.lists[dimension].extend(grid, &share.found)?;
                }
                Ok(())
            })
        })?;
        let mut join = |half: &dyn Fn(&mut Share) -> &mut Buf<u32>| {
            concatenate(context, &try_vec(shares.iter_mut().map(|share| std::mem::take(half(share))))?)
        };
        let of_dimension = |d: usize| {
            let (lower, upper) = (join(&|share| &mut share.lists[d].lower)?, join(&|share| &mut share.lists[d].upper)?);
            Self::new(context, grid, Ids { lower, upper })
        };
        (0..=axes).map(of_dimension).collect()
    }

    pub fn new(context: &Context<'_>, grid: &Grid, ids: Ids) -> Result<Self> {
        let count = ids.lower.len();
        ensure!(count <= MAX_CELLS, Limit, "the image has {count} global cells, past the limit of {MAX_CELLS}");
        // About four cells to a stretch, within which the upper halves agree.
        let shift = ((4 * grid.padded_len() / count.max(1)).ilog2() + 2 * grid.axes.len() as u32).min(32);
        let mut starts = context.zeroed::<u32>((grid.id_at(grid.padded_len(), 0) >> shift) as usize + 2)?;
        context.chunks_with(
            &mut starts,
            context.grain(),
            || Ok(()),
            |(), first, starts| {
                let [before, end] =
                    [first, first + starts.len() - 1].map(|stretch| ids.before((stretch as u64) << shift));
                (before..end)
                    .for_each(|index| starts[(ids.get(index) >> shift) as usize + 1 - first] = index as u32 + 1);
                starts.iter_mut().fold(before as u32, |last, start| {
                    *start = last.max(*start);
                    *start
                });
                Ok(())
            },
        )?;
        Ok(Self { partners: Partners::new(context, count)?, ids, starts, shift })
    }

    pub fn len(&self) -> usize {
        self.ids.lower.len()
    }

    #[inline]
    pub fn id(&self, index: usize) -> u64 {
        self.ids.get(index)
    }

    /// The index of a cell, if it is critical.
    #[inline(always)]
    pub fn index(&self, id: u64) -> Option<usize> {
        let (stretch, lower) = ((id >> self.shift) as usize, &*self.ids.lower);
        let (first, end) = (self.starts[stretch] as usize, self.starts[stretch + 1] as usize);
        let offset = match lower[first..].first_chunk::<WINDOW>() {
            Some(window) if end - first <= WINDOW => (0..WINDOW)
                .fold(0u32, |bits, k| bits | u32::from(window[k] == id as u32) << k)
                .trailing_zeros() as usize,
            _ => lower[first..end].binary_search(&(id as u32)).ok()?,
        };
        Some(first + offset).filter(|&index| index < end)
    }

    #[inline]
    pub fn cell(&self, grid: &Grid, index: usize) -> Cell {
        grid.cell(self.id(index))
    }

    /// How many have a lesser id.
    pub fn before(&self, id: u64) -> usize {
        self.ids.before(id)
    }

    /// With the index to break ties, this orders the cells.
    #[inline]
    pub fn key(&self, grid: &Grid, index: usize) -> u64 {
        (grid.key(grid.place_of(self.id(index))) ^ i64::MIN) as u64
    }

    /// The index of each rank.
    pub fn sorted(&self, context: &Context<'_>, grid: &Grid) -> Result<Buf<u32>> {
        argsort(context, self.len(), |index| self.key(grid, index))
    }

    /// Some ascending indices, in the order of the filtration.
    pub fn sorted_among(&self, context: &Context<'_>, grid: &Grid, indices: &[u32]) -> Result<Buf<u32>> {
        let order = argsort(context, indices.len(), |k| self.key(grid, indices[k] as usize))?;
        context.tabulate(order.len(), |rank| indices[order[rank] as usize])
    }
}

#[test]
fn ids_past_32_bits_are_found() {
    let grid = Grid::lay_out(&super::Image::new::<u8>(&[], &[4096; 3]), 1 << 36).unwrap();
    let rng = &mut fastrand::Rng::with_seed(1);
    for count in [3, 5000] {
        // Many share their lower halves.
        let mut all: Vec<_> = (0..count).map(|_| rng.u64(..1 << 10) << 32 | rng.u64(..60) << 26).collect();
        all.sort_unstable();
        all.dedup();
        let mut ids = Ids::default();
        ids.extend(&grid, &all).unwrap();
        let cells = Context::run(&crate::Options::new(), 0, |context| Critical::new(context, &grid, ids)).unwrap();
        assert!((0..cells.len()).map(|index| cells.id(index)).eq(all.iter().copied()));
        assert!((0..1 << 16).all(|k| cells.index(k << 26) == all.binary_search(&(k << 26)).ok()));
    }
}
