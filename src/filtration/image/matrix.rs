//! The boundary matrix of an image, for callers that ask for it or for a named algorithm.
//!
//! Only the pixels are sorted. Their lower stars follow one another, each by ascending dimension;
//! for top cells that whole order is reversed.

use super::cell::Cell;
use super::grid::Grid;
use super::stars::Pattern;
use crate::context::Context;
use crate::filtration::stored::{ADVICE, Stored, check_size};
use crate::matrix::{Encoder, Store};
use crate::{Matrix, Result};
use runtime::{Bits, Buf, RankedBits, accumulate, argsort, invert};
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};

pub fn stored(context: &Context<'_>, grid: &Grid) -> Result<Stored> {
    let numbered = grid.cell_count();
    check_size(numbered.max(grid.places) as u128, numbered as u128 * grid.axes.len() as u128, ADVICE)?;
    context.phase(c"sort")?;
    let mut order = argsort(context, grid.places, |offset| (grid.key(grid.origin + offset) ^ i64::MIN) as u64)?;
    if grid.is_dual {
        order.reverse();
    }
    let key = |rank: usize| grid.key(grid.origin + order[rank] as usize);
    let present = order.partition_point(|&offset| grid.key(grid.origin + offset as usize) != grid.absent);
    let values = context.tabulate(present, |rank| grid.sign * grid.value(key(rank)))?;
    let ranks = invert(context, grid.places, |rank| order[rank] as usize)?;
    drop(order);

    context.phase(c"build")?;
    let ranks = (&*ranks, present);
    let Listing { names, dimensions, runs } =
        if grid.is_crowded() { by_sorting(context, grid, ranks)? } else { by_planes(context, grid, ranks)? };
    let positions = context.tabulate(numbered, |_| AtomicU32::new(u32::MAX))?;
    context.ranges(names.len(), |range| {
        range.for_each(|position| positions[names[position] as usize].store(position as u32, Relaxed));
        Ok(())
    })?;
    let positions = positions.into_plain();
    let matrix = Matrix::from_parts(boundaries(context, grid, &names, &positions)?, dimensions);
    Ok(Stored::new(matrix, names, positions, RankedBits::new(context, &runs)?, values, grid.sign))
}

/// The cells in the order of the filtration, and where each star begins.
struct Listing {
    names: Buf<u32>,
    dimensions: Buf<AtomicU8>,
    runs: Bits,
}

/// The rank of each place from the origin on, and how many ranks are those of pixels that enter.
type Ranks<'a> = (&'a [u32], usize);

fn by_planes(context: &Context<'_>, grid: &Grid, (ranks, present): Ranks<'_>) -> Result<Listing> {
    let pattern = Pattern::new(context, grid)?;
    let sizes = context.zeroed::<AtomicU32>(present + 1)?;
    pattern.sweep(context, |counts: &mut Buf<u32>, first, planes| {
        counts.resize_stale(64 * pattern.words)?;
        counts.fill(0);
        (0..pattern.codes.len()).flat_map(|cell| planes.members(cell)).for_each(|k| counts[k] += 1);
        for (&rank, &count) in ranks[first - grid.origin..].iter().zip(&**counts).filter(|star| *star.1 > 0) {
            sizes[rank as usize + 1].store(count, Relaxed);
        }
        Ok(())
    })?;
    let mut starts = sizes.into_plain();
    accumulate(context, &mut starts)?;

    let count = starts[present] as usize;
    let (names, dimensions) = (context.zeroed::<AtomicU32>(count)?, context.zeroed::<AtomicU8>(count)?);
    let runs = Bits::new(count)?;
    pattern.sweep(context, |(): &mut (), first, planes| {
        for k in planes.members(pattern.codes.len() / 2) {
            let rank = ranks[first - grid.origin + k] as usize;
            let mut star = starts[rank] as usize..starts[rank + 1] as usize;
            runs.insert(star.start);
            for &cell in
                pattern.in_order.iter().filter(|&&cell| planes.word(cell as usize, k / 64) >> (k % 64) & 1 == 1)
            {
                let position = if grid.is_dual { star.next_back() } else { star.next() }.expect("the star was counted");
                let code = pattern.codes[cell as usize];
                names[position].store(grid.name(Cell { key: 0, place: first + k, code }) as u32, Relaxed);
                dimensions[position].store(grid.mirrored(grid.dimension(code)) as u8, Relaxed);
            }
        }
        Ok(())
    })?;
    Ok(Listing { names: names.into_plain(), dimensions, runs })
}

fn by_sorting(context: &Context<'_>, grid: &Grid, (ranks, _): Ranks<'_>) -> Result<Listing> {
    let keys = context.tabulate(grid.cell_count(), |name| {
        let key = |cell: Cell| {
            u64::from(ranks[cell.place - grid.origin]) << 8 | grid.mirrored(grid.dimension(cell.code)) as u64
        };
        grid.named(name).ok().filter(|&cell| grid.exists(cell)).map_or(u64::MAX, key)
    })?;
    let mut names = argsort(context, keys.len(), |name| keys[name])?;
    names.truncate(names.partition_point(|&name| keys[name as usize] != u64::MAX));
    let key = |position: usize| keys[names[position] as usize];
    let dimensions = context.tabulate(names.len(), |position| AtomicU8::new(key(position) as u8))?;
    let runs = Bits::from_fn(context, names.len(), |at| at == 0 || key(at) >> 8 != key(at - 1) >> 8)?;
    Ok(Listing { names, dimensions, runs })
}

/// A cell spans the axes on which its coordinate is odd. Its boundary is the alternating sum, over
/// those, of the upper face less the lower.
fn boundaries(context: &Context<'_>, grid: &Grid, names: &[u32], positions: &[u32]) -> Result<Store> {
    Store::build(
        context,
        names.len(),
        || Ok((Encoder::default(), Buf::new(), Buf::new(), Buf::new())),
        |(encoder, faces, signs, ends), range, sink| {
            // The names first, so that the look-ups of their positions overlap.
            faces.clear();
            ends.clear();
            for &name in &names[range.clone()] {
                let (mut rest, mut stride) = (name, 1);
                for side in grid.axes.iter().map(|axis| axis.cells as u32) {
                    if rest % side % 2 == 1 {
                        let upper = if rest % side + 1 == side { name - (side - 1) * stride } else { name + stride };
                        faces.extend_from_slice(&[upper, name - stride])?;
                    }
                    (rest, stride) = (rest / side, stride * side);
                }
                ends.push(faces.len())?;
            }
            faces.iter_mut().for_each(|face| *face = positions[*face as usize]);
            signs.clear();
            (0..grid.axes.len())
                .try_for_each(|k| signs.extend_from_slice(if k % 2 == 0 { &[1, -1] } else { &[-1, 1] }))?;
            let mut start = 0;
            for (position, &end) in range.zip(&**ends) {
                sink.push(encoder.encode(position, names.len(), &faces[start..end], Some(&signs[..end - start]))?)?;
                start = end;
            }
            Ok(())
        },
    )
}
