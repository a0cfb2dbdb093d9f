//! The boundary matrix of an image, for callers that ask for it or for a named algorithm.
//!
//! Only the pixels are sorted. Their lower stars follow one another, each by ascending dimension;
//! for top cells that whole order is reversed.

use super::cell::Cell;
use super::grid::{Grid, Place};
use super::keys::unsigned;
use super::stars::{Pattern, Plane};
use crate::context::Context;
use crate::filtration::stored::{ADVICE, Stored, check_size};
use crate::matrix::{Encoder, Store};
use crate::{Matrix, Result};
use runtime::{Bits, Buf, RankedBits, accumulate, argsort, invert};
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};

/// The position of a cell that does not exist.
const MASKED: u32 = u32::MAX;

/// The pixels in the order of the sweep.
struct Ranks {
    /// For each place from the origin on.
    by_offset: Buf<u32>,
    origin: Place,
    /// The values of the pixels that enter, which have the first ranks, times the sign.
    values: Buf<f64>,
}

impl Ranks {
    fn new(context: &Context<'_>, grid: &Grid) -> Result<Self> {
        let key = |offset: u32| grid.key(grid.origin + offset as usize);
        let order = argsort(context, grid.places, |offset| unsigned(key(offset as u32)))?;
        let offset = |rank: usize| order[if grid.is_dual { order.len() - 1 - rank } else { rank }];
        let present = match grid.is_dual {
            true => order.len() - order.partition_point(|&offset| key(offset) == grid.absent),
            false => order.partition_point(|&offset| key(offset) != grid.absent),
        };
        let values = context.tabulate(present, |rank| grid.sign * grid.value(key(offset(rank))))?;
        Ok(Self { by_offset: invert(context, grid.places, |rank| offset(rank) as usize)?, origin: grid.origin, values })
    }

    #[inline]
    fn of(&self, place: Place) -> usize {
        self.by_offset[place - self.origin] as usize
    }
}

/// The cells in the order of the filtration.
struct Listing {
    names: Buf<u32>,
    dimensions: Buf<AtomicU8>,
    /// Where each star begins.
    stars: Bits,
}

pub fn stored(context: &Context<'_>, grid: &Grid) -> Result<Stored> {
    let numbered = grid.cell_count();
    check_size(numbered.max(grid.places) as u128, numbered as u128 * grid.axes.len() as u128, ADVICE)?;
    context.phase(c"sort")?;
    let ranks = Ranks::new(context, grid)?;

    context.phase(c"build")?;
    let list = if grid.is_crowded() { by_sorting } else { by_planes };
    let Listing { names, dimensions, stars } = list(context, grid, &ranks)?;
    let positions = context.tabulate(numbered, |_| AtomicU32::new(MASKED))?;
    context.ranges(names.len(), |range| {
        range.for_each(|position| positions[names[position] as usize].store(position as u32, Relaxed));
        Ok(())
    })?;
    let positions = positions.into_plain();
    let matrix = Matrix::from_parts(boundaries(context, grid, &names, &positions)?, dimensions);
    Ok(Stored::new(matrix, names, positions, RankedBits::new(context, &stars)?, ranks.values, grid.sign))
}

/// The first position of the star of each rank, and one past the last.
fn star_starts(context: &Context<'_>, pattern: &Pattern<'_>, ranks: &Ranks) -> Result<Buf<u32>> {
    let sizes = context.zeroed::<AtomicU32>(ranks.values.len() + 1)?;
    pattern.sweep(context, |counts: &mut Buf<u32>, first, planes| {
        counts.resize_stale(64 * planes.words())?;
        counts.fill(0);
        pattern.in_order.iter().flat_map(|&cell| planes.members(cell)).for_each(|pixel| counts[pixel] += 1);
        for (place, &count) in (first..).zip(&**counts).filter(|&(_, &count)| count > 0) {
            sizes[ranks.of(place) + 1].store(count, Relaxed);
        }
        Ok(())
    })?;
    let mut starts = sizes.into_plain();
    accumulate(context, &mut starts)?;
    Ok(starts)
}

fn by_planes(context: &Context<'_>, grid: &Grid, ranks: &Ranks) -> Result<Listing> {
    let pattern = Pattern::new(context, grid)?;
    let starts = star_starts(context, &pattern, ranks)?;
    let count = starts[ranks.values.len()] as usize;
    let names = context.zeroed::<AtomicU32>(count)?;
    let dimensions = context.zeroed::<AtomicU8>(count)?;
    let stars = Bits::new(count)?;
    let vertices = Plane::of(grid, grid.vertex);
    pattern.sweep(context, |(): &mut (), first, planes| {
        for pixel in planes.members(vertices) {
            let rank = ranks.of(first + pixel);
            let mut star = starts[rank] as usize..starts[rank + 1] as usize;
            stars.insert(star.start);
            for &cell in pattern.in_order.iter().filter(|&&cell| planes.has(cell, pixel)) {
                let position = if grid.is_dual { star.next_back() } else { star.next() }.expect("the star was counted");
                let code = pattern.code(cell);
                names[position].store(grid.name(first + pixel, code) as u32, Relaxed);
                dimensions[position].store(grid.mirrored(grid.dimension(code)) as u8, Relaxed);
            }
        }
        Ok(())
    })?;
    Ok(Listing { names: names.into_plain(), dimensions, stars })
}

fn by_sorting(context: &Context<'_>, grid: &Grid, ranks: &Ranks) -> Result<Listing> {
    // A cell's key has the rank of its star, and then a byte with its dimension.
    const ABSENT: u64 = u64::MAX;
    let key_of =
        |cell: Cell| (ranks.of(cell.place) as u64) << u8::BITS | grid.mirrored(grid.dimension(cell.code)) as u64;
    let keys = context.tabulate(grid.cell_count(), |name| {
        grid.named(name).ok().filter(|&cell| grid.exists(cell)).map_or(ABSENT, key_of)
    })?;
    let mut names = argsort(context, keys.len(), |name| keys[name])?;
    names.truncate(names.partition_point(|&name| keys[name as usize] != ABSENT));
    let key_at = |position: usize| keys[names[position] as usize];
    let star_at = |position: usize| key_at(position) >> u8::BITS;
    let dimensions = context.tabulate(names.len(), |position| AtomicU8::new(key_at(position) as u8))?;
    let stars = Bits::from_fn(context, names.len(), |at| at == 0 || star_at(at) != star_at(at - 1))?;
    Ok(Listing { names, dimensions, stars })
}

/// Appends the names of a cell's upper and lower face along each axis on which its coordinate is odd.
#[inline]
fn list_faces(grid: &Grid, name: u32, faces: &mut Buf<u32>) -> Result {
    let mut rest = name;
    let mut stride = 1;
    for side in grid.axes.iter().map(|axis| axis.cells as u32) {
        let coordinate = rest % side;
        if coordinate % 2 == 1 {
            let upper = if coordinate + 1 == side { name - coordinate * stride } else { name + stride };
            faces.extend_from_slice(&[upper, name - stride])?;
        }
        rest /= side;
        stride *= side;
    }
    Ok(())
}

/// A cell's boundary is the alternating sum, over the axes that it spans, of the upper face less the lower.
fn boundaries(context: &Context<'_>, grid: &Grid, names: &[u32], positions: &[u32]) -> Result<Store> {
    let signs: Vec<i32> = [1, -1, -1, 1].into_iter().cycle().take(grid.direction_count()).collect();
    Store::build(
        context,
        names.len(),
        || Ok((Encoder::default(), Buf::new(), Buf::new())),
        |(encoder, faces, ends), range, sink| {
            // The names first, so that the look-ups of their positions overlap.
            faces.clear();
            ends.clear();
            for &name in &names[range.clone()] {
                list_faces(grid, name, faces)?;
                ends.push(faces.len())?;
            }
            faces.iter_mut().for_each(|face| *face = positions[*face as usize]);
            let mut start = 0;
            for (position, &end) in range.zip(&**ends) {
                sink.push(encoder.encode(position, names.len(), &faces[start..end], Some(&signs[..end - start]))?)?;
                start = end;
            }
            Ok(())
        },
    )
}
