//! The gradient of a slab: its apparent pairs, changed so that no V-path leaves it.
//!
//! At a pixel of the first or the last layer, cells are paired as always, but never across the
//! layers. So the cells within such a layer are paired with one another, in the same way on both
//! ranks that have it, and a path that reaches them stays among them.
//!
//! These pairs need not be apparent, but they stay within a lower star and close no V-path. So the Morse
//! complex has the same bars, apart from those of zero length (Mischaikow and Nanda, 2013).

use crate::context::Context;
use crate::filtration::image::cell::{Cell, Ordinal};
use crate::filtration::image::code::{Code, Direction};
use crate::filtration::image::critical::{Critical, Ids, Lister, Scratch};
use crate::filtration::image::flow::Amendment;
use crate::filtration::image::gradient::{Vector, VectorFields};
use crate::filtration::image::grid::{Grid, Place};
use crate::filtration::image::stars::{Pattern, Planes};
use crate::filtration::morse::Flow;
use runtime::Result;
use std::ops::Range;

/// Redrawing a vector takes about so many memory accesses.
const WORK_PER_VECTOR: usize = 16;

/// The places of the first layer and of the last. They are the same in a grid of one pixel.
#[inline]
pub fn ends(grid: &Grid) -> [Range<Place>; 2] {
    let axis = &grid.axes[grid.axes.len() - 1];
    [0, axis.side - 1].map(|layer| grid.origin + layer * axis.stride..grid.origin + (layer + 1) * axis.stride)
}

#[inline]
fn is_at_end(grid: &Grid, place: Place) -> bool {
    let [first, last] = ends(grid);
    place < first.end || place >= last.start
}

/// A code without its direction across the layers.
#[inline]
pub fn flattened(grid: &Grid, code: Code) -> Code {
    code.with_digit(grid.axes.len() - 1, Code::FLAT)
}

/// The direction that a cell at an end lacks in the face that it may be paired with.
fn first_direction_in_layer(grid: &Grid, code: Code) -> Option<Direction> {
    let flat = flattened(grid, code);
    (flat != grid.vertex).then(|| grid.first_direction(flat))
}

/// As [`Grid::apparent_coface`], for a cell of the first or the last layer's stars.
#[inline]
fn head_at_end(grid: &Grid, cell: Cell) -> Option<Direction> {
    // The first direction and the last go across the layers.
    let precedences = 1..grid.first_precedence(flattened(grid, cell.code)).min(grid.direction_count() - 1);
    precedences.map(|precedence| grid.direction(precedence)).find(|&direction| grid.extends_in_star(cell, direction))
}

/// The change to a flow at the ends of a slab.
pub struct AtEnds<'a>(pub &'a Grid);

struct WithinSlab<'a, W> {
    grid: &'a Grid,
    inner_flow: W,
}

impl Amendment for AtEnds<'_> {
    fn amend(self, flow: impl Flow<Ordinal>) -> impl Flow<Ordinal> {
        WithinSlab { grid: self.0, inner_flow: flow }
    }
}

impl<W: Flow<Ordinal>> Flow<Ordinal> for WithinSlab<'_, W> {
    #[inline(always)]
    fn step(&self, ordinal: Ordinal, visit: impl FnMut(Ordinal, bool) -> Result) -> Result<bool> {
        let cell = self.grid.of_ordinal(ordinal);
        if is_at_end(self.grid, cell.place) {
            self.grid.step_toward(cell, head_at_end(self.grid, cell), visit)
        } else {
            self.inner_flow.step(ordinal, visit)
        }
    }

    /// At an end, a step can lead to a later cell of the same star.
    #[inline]
    fn may_rise_past(&self, cell: Ordinal) -> bool {
        is_at_end(self.grid, self.grid.of_ordinal(cell).place)
    }
}

/// Appends the critical cells of one of the two ends to the lists of their dimensions.
fn scan_end(context: &Context<'_>, grid: &Grid, places: Range<Place>, lists: &mut [Ids]) -> Result {
    let pattern = Pattern::new(context, grid)?;
    let candidates = pattern.candidates(|code| first_direction_in_layer(grid, code))?;
    let lister = Lister::new(grid, pattern, candidates);
    let mut planes = Planes::default();
    let mut scratch = Scratch::default();
    let words = (places.start - grid.origin) / 64..(places.end - grid.origin).div_ceil(64);
    for first in words.clone().step_by(lister.pattern.words) {
        context.poll()?;
        lister.pattern.stars(first..words.end.min(first + lister.pattern.words), &mut planes)?;
        lister.list(grid.origin + 64 * first, &mut planes, &mut scratch, |dimension, ids| {
            let before = |place: Place| ids.partition_point(|&id| grid.place_of(id) < place);
            lists[dimension].extend(grid, &ids[before(places.start)..before(places.end)])
        })?;
    }
    Ok(())
}

/// The critical cells of each dimension, and the vectors that lead to them.
pub fn critical(context: &Context<'_>, grid: &Grid) -> Result<(Vec<Critical>, VectorFields)> {
    let (mut fields, by_apparent_pairs) = VectorFields::with_critical_cells(context, grid)?;
    redraw_ends(context, grid, &mut fields)?;
    let [first, last] = ends(grid);
    let mut lists: Vec<_> = (0..=grid.axes.len()).map(|_| Ids::default()).collect();
    scan_end(context, grid, first.clone(), &mut lists)?;
    if first != last {
        let mut ticker = context.ticker();
        for (list, cells) in lists.iter_mut().zip(by_apparent_pairs) {
            list.reserve(grid, cells.len() + first.len())?;
            let before = |place: Place| cells.before(grid.id_at(place, Code(0)));
            for inner in before(first.end)..before(last.start) {
                list.extend(grid, &[cells.id(inner)])?;
                ticker.tick(1)?;
            }
        }
        scan_end(context, grid, last, &mut lists)?;
    }
    Ok((lists.into_iter().map(|ids| Critical::new(context, grid, ids)).collect::<Result<_>>()?, fields))
}

fn redraw_ends(context: &Context<'_>, grid: &Grid, fields: &mut VectorFields) -> Result {
    let along = |direction| Vector::along(grid.precedence(direction));
    let [first, last] = ends(grid);
    let mut ticker = context.ticker();
    for vertex in first.clone().chain(last.clone()).map(|place| grid.seen_from(place, grid.vertex)) {
        if grid.exists(vertex) {
            fields.vertices.vectors_mut()[vertex.place] = head_at_end(grid, vertex).map_or(Vector::CRITICAL, along);
        }
        ticker.tick(WORK_PER_VECTOR)?;
    }
    if grid.axes.len() == 1 {
        return Ok(());
    }
    let before_last = last.start - last.len()..last.start;
    for anchor in first.chain(before_last) {
        let cube = grid.settle(anchor, grid.cube());
        if grid.exists(cube) && is_at_end(grid, cube.place) {
            let direction = grid.first_direction(flattened(grid, cube.code));
            let face = cube.toggled(direction);
            let is_second_coface = direction.is_up && grid.extends_in_star(face, direction.opposite());
            fields.cubes.vectors_mut()[anchor] =
                if is_second_coface { Vector::CRITICAL } else { along(direction.opposite()) };
        }
        ticker.tick(WORK_PER_VECTOR)?;
    }
    Ok(())
}
