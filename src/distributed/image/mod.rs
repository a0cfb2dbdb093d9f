//! An image of which each rank has some layers along the slowest axis.
//!
//! With the first layer of the next rank, those are a closed complex: the rank's slab. Each rank
//! settles the pairs that lie within its slab. The cells that are left, which are mostly near the
//! shared layers, are sorted across the ranks and reduced as a matrix.

mod gradient;
mod shrink;
mod slab;

use super::bars::{Bar, Bars};
use super::columns::{Cells, Wide};
use super::group::Group;
use super::ranges::Ranges;
use super::sorting::{Key, Unsorted, classes};
use crate::column::with_field;
use crate::context::Context;
use crate::filtration::image::cell::Cell;
use crate::filtration::image::grid::Grid;
use crate::filtration::sort_key;
use crate::{Image, Pixel, Sweep};
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Result, ensure, error, product};
use slab::{Holder, Incidence, Neighbours, Slab};

/// The planes of a crowded slab would take many minutes past this. Only one process can list the cells instead.
const MOST_CROWDED_BITS: u128 = 1 << 42;

/// Where a rank's layers lie in the whole image.
struct Layout {
    /// The pixels of one layer, and the first pixel of this rank.
    layer: usize,
    first: u64,
    /// The nearest ranks that have layers.
    before: Option<usize>,
    after: Option<usize>,
    /// The axes that are longer than 1.
    axes: usize,
}

impl Layout {
    /// Bits for a cell's dimension.
    const DIMENSION_BITS: usize = 5;

    fn new(group: &Group<'_>, pixels: usize, shape: &[usize], sweep: Sweep) -> Result<Self> {
        let (&layers, rest) = shape.split_first().ok_or_else(|| error!(InvalidArgument, "an image needs an axis"))?;
        let layer = product(rest);
        ensure!(
            layer.checked_mul(layers) == Some(pixels),
            InvalidArgument,
            "a slab of shape {shape:?} does not have {pixels} pixels"
        );
        let sides = rest.iter().map(|&side| ("a side of the image", side as u64));
        let settings = [("the direction of the sweep", sweep as u64), ("the number of axes", shape.len() as u64)];
        group.insist(&settings.into_iter().chain(sides).collect::<Vec<_>>())?;
        let pixels_by_rank = group.all([pixels as u64, 0])?;
        let pixels_of = |rank: usize| pixels_by_rank[rank][0];
        let total = (0..group.size).map(pixels_of).sum::<u64>();
        let axes = (usize::from(total > layer as u64) + rest.iter().filter(|&&side| side > 1).count()).max(1);
        let layout = Self {
            layer,
            first: (0..group.rank).map(pixels_of).sum(),
            before: (0..group.rank).rfind(|&rank| pixels_of(rank) > 0).filter(|_| pixels > 0),
            after: (group.rank + 1..group.size).find(|&rank| pixels_of(rank) > 0).filter(|_| pixels > 0),
            axes,
        };
        ensure!(
            total == 0 || total.leading_zeros() as usize >= layout.shift(),
            Limit,
            "an image of {total} pixels and {axes} axes has too many cells to number"
        );
        Ok(layout)
    }

    /// The bits below the pixel in the word that breaks ties.
    fn shift(&self) -> usize {
        Self::DIMENSION_BITS + 2 * self.axes
    }

    /// The value and the pixel of a cell.
    #[inline]
    fn locate(&self, grid: &Grid, cell: Cell) -> Key {
        [sort_key(grid.sign * grid.value(cell.key)), self.first + grid.pixel_of(cell) as u64]
    }

    fn key(&self, grid: &Grid, cell: Cell) -> Key {
        let [value, pixel] = self.locate(grid, cell);
        [value, pixel << self.shift() | (grid.dimension(cell.code) as u64) << (2 * self.axes) | cell.code.0]
    }
}

/// The slab's grid, unless another rank has all of it.
fn grid<P: Pixel + Pod + Into<f64>>(
    group: &Group<'_>,
    layout: &Layout,
    mut pixels: Buf<P>,
    shape: &[usize],
    sweep: Sweep,
) -> Result<Option<Grid>> {
    let is_nan = |pixel: P| pixel.into().is_nan();
    let given = &*pixels;
    group.context.ranges(given.len(), |range| {
        if given[range.clone()].iter().fold(false, |any, &pixel| any | is_nan(pixel)) {
            let pixel = layout.first as usize + range.clone().find(|&pixel| is_nan(given[pixel])).unwrap_or(0);
            return Err(error!(InvalidInput, "pixel {pixel}, counted in the order of storage, has the value NaN"));
        }
        Ok(())
    })?;
    let next = group.exchange(&|rank| if Some(rank) == layout.before { &pixels[..layout.layer] } else { &[] })?;
    pixels.extend_from_slice(&next.items)?;
    if pixels.is_empty() || (pixels.len() == layout.layer && layout.before.is_some()) {
        return Ok(None);
    }
    let shape = [&[pixels.len() / layout.layer], &shape[1..]].concat();
    let grid = Image::new(&pixels, &shape).sweep(sweep).grid(group.context)?;
    ensure!(
        !grid.is_crowded() || grid.plane_bits() <= MOST_CROWDED_BITS,
        Limit,
        "a slab of shape {shape:?} has too many short axes for the ranks: use one process"
    );
    Ok(Some(grid))
}

/// A critical cell of a slab.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
struct Survivor {
    dimension: u32,
    index: u32,
}

/// Appends the cells of a slab that are left and that a holder has, in the order in which any rank lists them.
fn list_left(
    context: &Context<'_>,
    slab: &Slab,
    blocks: &[Buf<Incidence>],
    holder: Holder,
    list: &mut Buf<Survivor>,
) -> Result {
    let ceiling = super::ceiling(context.options);
    let mut ticker = context.ticker();
    for (dimension, cells) in slab.image.cells.iter().enumerate().take(ceiling.saturating_add(1)) {
        for index in 0..cells.len() {
            // A cell of the highest dimension counts only for what it kills.
            let matters = || dimension < ceiling || !entries_of(&blocks[dimension], index as u32).is_empty();
            if slab.is_left(dimension, index) && slab.holder(dimension, index) == holder && matters() {
                list.push(Survivor { dimension: dimension as u32, index: index as u32 })?;
            }
            ticker.tick(1)?;
        }
    }
    Ok(())
}

fn entries_of(block: &[Incidence], cell: u32) -> &[Incidence] {
    &block[block.partition_point(|entry| entry.cell < cell)..block.partition_point(|entry| entry.cell <= cell)]
}

/// Adds the final pairs of a slab to `bars`, and returns what is left of each block.
fn settle<F: Wide>(
    context: &Context<'_>,
    field: F,
    layout: &Layout,
    slab: &Slab,
    bars: &mut Bars,
) -> Result<Vec<Buf<Incidence>>> {
    let grid = &*slab.image.grid;
    let ceiling = super::ceiling(context.options);
    let mut report = |dimension: usize, birth: Cell, death: Cell| match dimension < ceiling && birth.key != death.key {
        true => bars.add(dimension, layout.locate(grid, birth), Some(layout.locate(grid, death))),
        false => Ok(()),
    };
    let mut blocks: Vec<_> = (0..=grid.axes.len()).map(|_| Buf::new()).collect();
    // The two graphs first, and then from the top down, so that each block clears the next.
    for dimension in [1].into_iter().chain((2..=grid.axes.len()).rev().filter(|_| ceiling > 1)) {
        blocks[dimension] = slab.settle(context, field, dimension, &mut report)?;
    }
    Ok(blocks)
}

/// Adds the final pairs of this rank's slab to `bars`, and returns the cells that are left.
fn survivors<F: Wide>(
    group: &Group<'_>,
    field: F,
    layout: &Layout,
    grid: Option<Grid>,
    bars: &mut Bars,
) -> Result<Unsorted<F>> {
    let context = group.context;
    let Some(grid) = grid else {
        let ranges = Ranges::consecutive(group, 0)?;
        group.agree()?;
        return Ok(Unsorted { ranges, cells: Cells::with_capacity(0, 0)?, keys: Buf::new() });
    };
    let neighbours = Neighbours { before: layout.before.is_some(), after: layout.after.is_some() };
    let slab = Slab::new(context, grid, neighbours)?;
    let blocks = settle(context, field, layout, &slab, bars)?;

    // The cells that the next rank knows come first, so that it can tell their names.
    let mut own = Buf::new();
    list_left(context, &slab, &blocks, Holder::Both, &mut own)?;
    list_left(context, &slab, &blocks, Holder::Alone, &mut own)?;
    let ranges = Ranges::consecutive(group, own.len())?;
    let firsts = group.all([ranges.first, 0])?;
    let mut borrowed = Buf::new();
    list_left(context, &slab, &blocks, Holder::Before, &mut borrowed)?;
    let first_borrowed = layout.before.map_or(0, |rank| firsts[rank][0]);
    let named = own.iter().copied().zip(ranges.first..).chain(borrowed.iter().copied().zip(first_borrowed..));
    let mut names = Buf::try_collect(named)?;
    runtime::sort(context, &mut names)?;

    let mut cells = Cells::with_capacity(own.len(), blocks.iter().map(|block| block.len()).sum())?;
    let mut ticker = context.ticker();
    for (place, &Survivor { dimension, index }) in own.iter().enumerate() {
        for &Incidence { face, coefficient, .. } in entries_of(&blocks[dimension as usize], index) {
            let face = Survivor { dimension: dimension - 1, index: face };
            // A face without a name has turned out to be negative.
            if let Ok(found) = names.binary_search_by_key(&face, |&(survivor, _)| survivor) {
                cells.columns.terms.push(F::term(names[found].1, coefficient))?;
            }
        }
        cells.close(field, ranges.index(place), dimension as u8)?;
        ticker.tick(16)?;
    }
    let key = |cell: Survivor| layout.key(&slab.image.grid, slab.cell(cell.dimension as usize, cell.index as usize));
    let keys = context.tabulate(own.len(), |place| key(own[place]))?;
    Ok(Unsorted { ranges, cells, keys })
}

/// This rank's share of the diagram, with pixels for cells. `shape` is that of its own `pixels`,
/// which are best given with capacity for one more layer.
pub fn diagram<P: Pixel + Pod + Into<f64>>(
    group: &Group<'_>,
    pixels: Buf<P>,
    shape: &[usize],
    sweep: Sweep,
) -> Result<Buf<Bar>> {
    let options = group.context.options;
    super::admit(group, super::Call::Image)?;
    ensure!(
        options.min_persistence >= 0.0,
        InvalidArgument,
        "a distributed image has no intervals of zero length, so the least persistence cannot be negative"
    );
    let layout = Layout::new(group, pixels.len(), shape, sweep)?;
    bars(group, &layout, grid(group, &layout, pixels, shape, sweep)?, sweep)
}

fn bars(group: &Group<'_>, layout: &Layout, grid: Option<Grid>, sweep: Sweep) -> Result<Buf<Bar>> {
    let options = group.context.options;
    let mut bars = Bars::new(options, sweep.sign());
    with_field!(options.modulus, |field| {
        let cells = survivors(group, field, layout, grid, &mut bars)?;
        let locate = |[value, tie]: Key| [value, tie >> layout.shift()];
        classes(group, field, cells, super::ceiling(options), &mut |dimension, birth, death| {
            bars.add(dimension, locate(birth), death.map(locate))
        })
    })?;
    Ok(bars.list)
}
