//! The gradient of a slab: its apparent pairs, changed so that no V-path leaves it.
//!
//! At a pixel of the first or the last layer, cells are paired as always, but never across the
//! layers. So the cells within such a layer are paired with one another, in the same way on both
//! ranks that have it, and a path that reaches them stays among them.
//!
//! These pairs need not be apparent, but they stay within a lower star and close no V-path. So the Morse
//! complex has the same bars, apart from those of zero length (Mischaikow and Nanda, 2013).

use crate::context::Context;
use crate::filtration::image::cell::{Cell, Direction};
use crate::filtration::image::critical::{Critical, Ids};
use crate::filtration::image::flow::Amendment;
use crate::filtration::image::gradient::{Vector, VectorFields};
use crate::filtration::image::grid::Grid;
use crate::filtration::image::stars::{Pattern, Planes};
use crate::filtration::morse::{Flow, Ordinal};
use runtime::{Buf, Result, members};
use std::ops::Range;

/// The places of the first layer and of the last. They are the same in a grid of one pixel.
#[inline]
pub fn ends(grid: &Grid) -> [Range<usize>; 2] {
    let axis = &grid.axes[grid.axes.len() - 1];
    [0, axis.side - 1].map(|layer| grid.origin + layer * axis.stride..grid.origin + (layer + 1) * axis.stride)
}

#[inline]
fn is_at_end(grid: &Grid, place: usize) -> bool {
    let [first, last] = ends(grid);
    place < first.end || place >= last.start
}

/// A code without its direction across the layers.
#[inline]
pub fn flattened(grid: &Grid, code: u64) -> u64 {
    let shift = 2 * (grid.axes.len() - 1);
    code & !(3 << shift) | 1 << shift
}

/// As [`Grid::apparent_coface`], for a cell of the first or the last layer's stars.
#[inline]
fn head_at_end(grid: &Grid, cell: Cell) -> Option<Direction> {
    let ranks = 1..grid.first_rank(flattened(grid, cell.code)).min(2 * grid.axes.len() - 1);
    let mut free = ranks.map(|rank| grid.ranked(rank)).filter(|direction| cell.code >> (2 * direction.axis) & 1 == 1);
    free.find(|&direction| grid.order(grid.shifted(cell, direction)) < grid.order(cell))
}

/// A flow that is changed at the ends. With `()` for the flow, it is that change.
pub struct WithinSlab<'a, W>(pub &'a Grid, pub W);

impl Amendment for WithinSlab<'_, ()> {
    fn amend(self, flow: impl Flow) -> impl Flow {
        WithinSlab(self.0, flow)
    }
}

impl<W: Flow> Flow for WithinSlab<'_, W> {
    #[inline(always)]
    fn step(&self, ordinal: Ordinal, visit: impl FnMut(Ordinal, bool) -> Result) -> Result<bool> {
        match self.0.ordered(ordinal) {
            cell if is_at_end(self.0, cell.place) => self.0.step_toward(cell, head_at_end(self.0, cell), visit),
            _ => self.1.step(ordinal, visit),
        }
    }

    /// At an end, a step can lead to a later cell of the same star.
    #[inline]
    fn may_rise_past(&self, cell: Ordinal) -> bool {
        is_at_end(self.0, self.0.ordered(cell).place)
    }
}

/// Appends the critical cells of one of the two ends to the lists of their dimensions.
fn scan_end(context: &Context<'_>, grid: &Grid, places: Range<usize>, lists: &mut [Ids]) -> Result {
    let (pattern, mut planes) = (Pattern::new(context, grid)?, Planes::default());
    let codes = &pattern.codes;
    let candidates = Buf::try_collect(pattern.in_order.iter().filter_map(|&cell| {
        let (code, flat) = (codes[cell as usize], flattened(grid, codes[cell as usize]));
        let direction = (flat != grid.center).then(|| grid.ranked(grid.first_rank(flat)))?;
        Some([cell as usize, codes.binary_search(&(code ^ direction.bits())).ok()?])
    }))?;
    let mut bits = Buf::<u64>::zeroed(codes.len())?;
    for word in (places.start - grid.origin) / 64..(places.end - grid.origin).div_ceil(64) {
        context.poll()?;
        pattern.stars(word..word + 1, &mut planes)?;
        bits.iter_mut().enumerate().for_each(|(cell, bits)| *bits = planes.of(cell)[0]);
        for &[cell, face] in candidates.iter() {
            let both = bits[cell] & bits[face];
            (bits[cell], bits[face]) = (bits[cell] ^ both, bits[face] ^ both);
        }
        let any = bits.iter().fold(0, |any, bits| any | bits);
        for bit in members(0..64, 64, |_| any).filter(|bit| places.contains(&(grid.origin + 64 * word + bit))) {
            for (&code, _) in codes.iter().zip(&*bits).filter(|(_, bits)| *bits >> bit & 1 == 1) {
                let cell = Cell { key: 0, place: grid.origin + 64 * word + bit, code };
                lists[grid.dimension(code)].extend(grid, &[grid.id(cell)])?;
            }
        }
    }
    Ok(())
}

/// The critical cells of each dimension, and the vectors that lead to them.
pub fn critical(context: &Context<'_>, grid: &Grid) -> Result<(Vec<Critical>, VectorFields)> {
    let (mut fields, all) = VectorFields::draw(context, grid, |listener| Critical::find(context, grid, listener))?;
    redraw_ends(context, grid, &mut fields)?;
    let [first, last] = ends(grid);
    let mut lists: Vec<_> = (0..=grid.axes.len()).map(|_| Ids::default()).collect();
    scan_end(context, grid, first.clone(), &mut lists)?;
    if first != last {
        for (list, cells) in lists.iter_mut().zip(all) {
            let (mut inner, mut ticker) = ((0..cells.len()).map(|index| cells.id(index)), context.ticker());
            list.reserve(grid, cells.len() + first.len())?;
            inner.try_for_each(|id| match is_at_end(grid, grid.place_of(id)) {
                true => Ok(()),
                false => list.extend(grid, &[id]).and_then(|()| ticker.tick(1)),
            })?;
        }
        scan_end(context, grid, last, &mut lists)?;
    }
    Ok((lists.into_iter().map(|ids| Critical::new(context, grid, ids)).collect::<Result<_>>()?, fields))
}

fn redraw_ends(context: &Context<'_>, grid: &Grid, fields: &mut VectorFields) -> Result {
    let (vector, mut ticker) = (|direction| Vector::along(grid.rank_of(direction)), context.ticker());
    let ([first, last], layer) = (ends(grid), grid.axes[grid.axes.len() - 1].stride);
    for vertex in first.clone().chain(last.clone()).map(|place| grid.cell(grid.id_at(place, grid.center))) {
        if grid.exists(vertex) {
            fields.vertices.vectors_mut()[vertex.place] = head_at_end(grid, vertex).map_or(Vector::CRITICAL, vector);
        }
        ticker.tick(8)?;
    }
    for anchor in first.chain(last.start - layer..last.start).filter(|_| grid.axes.len() > 1) {
        let cube = grid.settle(anchor, 2 * grid.center);
        if grid.exists(cube) && is_at_end(grid, cube.place) {
            let direction = grid.ranked(grid.first_rank(flattened(grid, cube.code)));
            let is_critical =
                direction.is_up && grid.coface(cube.toggled(direction), direction.opposite()).place == cube.place;
            fields.cubes.vectors_mut()[anchor] =
                if is_critical { Vector::CRITICAL } else { vector(direction.opposite()) };
        }
        ticker.tick(16)?;
    }
    Ok(())
}
