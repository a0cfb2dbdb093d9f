//! The lower-star cubical filtration of an image.
//!
//! Cells live on the grid with sides 2s − 1: a cell spans the axes on which its coordinate is odd.
//! Only the pixels are sorted. Each cell belongs to the lower star of its latest pixel, and the
//! stars follow one another, each by ascending dimension.

use super::{Filtration, Sweep, Vertices, check_size, sort_key};
use crate::Matrix;
use crate::error::{Result, ensure};
use crate::matrix::{Column, Store};
use crate::runtime::{Bits, Buf, Context, RankedBits, Scatter, cpu, sort};
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};

/// The image without its axes of length 1, fastest axis first.
struct Grid {
    sides: Vec<usize>,
    /// The step on the grid of cells along each axis.
    strides: Vec<usize>,
    cells: usize,
}

/// A cell around a pixel.
#[derive(Clone, Copy)]
struct Spoke {
    step: isize,
    /// Bit 2a if it extends down axis a, bit 2a + 1 if up.
    directions: u64,
    /// The first eight axes that it spans.
    span: u8,
}

// SAFETY: all fields are integers.
unsafe impl bytemuck::Zeroable for Spoke {}

/// The pixel at a vertex of the grid of cells. The shape has its fastest axis first.
pub fn pixel_of(mut cell: usize, sides: &[usize]) -> usize {
    let (mut pixel, mut stride) = (0, 1);
    for side in sides {
        (pixel, stride, cell) = (pixel + cell % (2 * side - 1) / 2 * stride, stride * side, cell / (2 * side - 1));
    }
    pixel
}

impl Grid {
    fn spokes(&self) -> Result<Buf<Spoke>> {
        let mut spokes = Buf::copy_of(&[Spoke { step: 0, directions: 0, span: 0 }])?;
        for (axis, &stride) in self.strides.iter().enumerate() {
            for k in 0..spokes.len() {
                for (up, step) in [-(stride as isize), stride as isize].into_iter().enumerate() {
                    let Spoke { step: rest, directions, span } = spokes[k];
                    spokes.push(Spoke {
                        step: rest + step,
                        directions: directions | 1 << (2 * axis + up),
                        span: span | (1u32 << axis) as u8,
                    })?;
                }
            }
        }
        spokes.sort_unstable_by_key(|spoke| (spoke.directions.count_ones(), spoke.step));
        Ok(spokes)
    }

    /// Calls `visit(pixel, its cell, the directions that leave the image)` for each of these pixels.
    #[inline(always)]
    fn walk(&self, pixels: std::ops::Range<usize>, mut visit: impl FnMut(usize, usize, u64)) {
        let (width, mut pixel) = (self.sides[0], pixels.start);
        while pixel < pixels.end {
            let (mut rest, mut line, mut blocked) = (pixel / width, 0, 0);
            for (axis, (&side, &stride)) in self.sides.iter().zip(&self.strides).enumerate().skip(1) {
                let at = rest % side;
                (rest, line) = (rest / side, line + 2 * at * stride);
                blocked |= (u64::from(at == 0) | u64::from(at == side - 1) << 1) << (2 * axis);
            }
            for x in pixel % width..width.min(pixel % width + pixels.end - pixel) {
                visit(pixel, line + 2 * x, blocked | u64::from(x == 0) | u64::from(x == width - 1) << 1);
                pixel += 1;
            }
        }
    }

    /// For each cell, the largest rank among its pixels.
    fn owners(&self, context: &Context<'_>, ranks: &[u32]) -> Result<Buf<AtomicU32>> {
        let (mut owners, width) = (context.zeroed::<AtomicU32>(self.cells)?, 2 * self.sides[0] - 1);
        context.chunks_with(
            &mut owners,
            4 * context.tuning.grain,
            || Ok(Buf::<usize>::new()),
            #[inline(always)]
            |lines, mut cell, mut places| {
                while !places.is_empty() {
                    // The lines of pixels that this line of cells touches.
                    lines.clear();
                    lines.push(0)?;
                    let (mut rest, mut stride) = (cell / width, self.sides[0]);
                    for &side in &self.sides[1..] {
                        let at = rest % (2 * side - 1);
                        for k in 0..lines.len() {
                            lines[k] += at / 2 * stride;
                            if at % 2 == 1 {
                                let next = lines[k] + stride;
                                lines.push(next)?;
                            }
                        }
                        (rest, stride) = (rest / (2 * side - 1), stride * side);
                    }
                    let (now, later) = places.split_at_mut(places.len().min(width - cell % width));
                    for line in lines.iter().map(|&line| &ranks[line..]) {
                        for (x, owner) in (cell % width..).zip(now.iter_mut()) {
                            *owner.get_mut() = (*owner.get_mut()).max(line[x / 2]).max(line[x.div_ceil(2)]);
                        }
                    }
                    (cell, places) = (cell + now.len(), later);
                }
                Ok(())
            },
        )?;
        Ok(owners)
    }
}

/// Marks a place of the owners' table that holds a position already.
const PLACED: u32 = 1 << 31;

/// Collects the spokes of the pixel at `cell` that are in its lower star; returns their number.
#[inline(always)]
fn star(owners: &[AtomicU32], spokes: &[Spoke], cell: usize, blocked: u64, members: &mut [u32]) -> usize {
    let (rank, mut count) = (owners[cell].load(Relaxed), 0);
    for (k, spoke) in spokes.iter().enumerate() {
        let is_inside = spoke.directions & blocked == 0;
        members[count] = k as u32;
        count += usize::from(
            is_inside
                & (owners[cell.wrapping_add_signed(if is_inside { spoke.step } else { 0 })].load(Relaxed) == rank),
        );
    }
    count
}

pub fn build(context: &Context<'_>, pixels: &[f64], shape: &[usize], sweep: Sweep) -> Result<Filtration> {
    context.phase(c"sort")?;
    let count = pixels.len();
    let expected = shape.iter().fold(1usize, |product, &side| product.saturating_mul(side));
    ensure!(expected == count, InvalidArgument, "an image of shape {shape:?} does not have {count} pixels");
    let mut sides: Vec<usize> = shape.iter().rev().copied().filter(|&side| side > 1 && count > 0).collect();
    if sides.is_empty() {
        sides.push(1);
    }
    let cells = sides.iter().fold(count.min(1) as u128, |cells, &side| cells.saturating_mul(2 * side as u128 - 1));
    check_size(cells, cells.saturating_mul(sides.len() as u128), "")?;
    let strides =
        sides.iter().scan(1, |stride, side| Some(std::mem::replace(stride, *stride * (2 * side - 1)))).collect();
    let grid = Grid { sides, strides, cells: cells as usize };

    context.ranges(count, |mut range| {
        let Some(pixel) = range.find(|&pixel| pixels[pixel].is_nan()) else { return Ok(()) };
        let mut place: Vec<usize> =
            shape.iter().rev().scan(pixel, |rest, side| Some(std::mem::replace(rest, *rest / side) % side)).collect();
        place.reverse();
        Err(crate::error::error!(InvalidInput, "pixel {place:?} has the value NaN"))
    })?;
    let sign = if sweep == Sweep::Superlevel { -1.0 } else { 1.0 };
    let mut keys = context.tabulate(count, |pixel| u128::from(sort_key(sign * pixels[pixel])) << 64 | pixel as u128)?;
    sort(context, &mut keys)?;
    let values = context.tabulate(count, |rank| sign * pixels[keys[rank] as usize])?;
    let ranks = super::cells::invert(context, count, |rank| keys[rank] as usize)?;
    drop(keys);

    context.phase(c"build")?;
    let (owners, spokes) = (grid.owners(context, &ranks)?, grid.spokes()?);
    let size = (context.tuning.grain * 8 / spokes.len()).max(1);
    let (tasks, share) = (count.div_ceil(size), |task: usize| task * size..count.min((task + 1) * size));
    let scratch = || Buf::<u32>::zeroed(spokes.len() + 1);
    let mut starts = context.zeroed::<u32>(count + 1)?;
    let sizes = Scatter::new(&mut starts[1..]);
    context.tasks(
        tasks,
        scratch,
        #[inline(always)]
        |members, task| {
            grid.walk(
                share(task),
                // SAFETY: the ranks are a permutation.
                |pixel, cell, blocked| unsafe {
                    sizes.write(ranks[pixel] as usize, star(&owners, &spokes, cell, blocked, members) as u32)
                },
            );
            Ok(())
        },
    )?;
    super::cells::accumulate(context, &mut starts)?;

    let (mut names, mut spans) = (context.zeroed::<u32>(grid.cells)?, context.zeroed::<u8>(grid.cells)?);
    let (name_places, span_places) = (Scatter::new(&mut names), Scatter::new(&mut spans));
    context.tasks(
        tasks,
        scratch,
        #[inline(always)]
        |members, task| {
            grid.walk(share(task), |pixel, center, blocked| {
                if let Some(ahead) = ranks.get(pixel + 4..pixel + 9) {
                    cpu::prefetch(&starts, ahead[4] as usize);
                    name_places.prefetch(starts[ahead[0] as usize] as usize);
                    span_places.prefetch(starts[ahead[0] as usize] as usize);
                }
                let count = star(&owners, &spokes, center, blocked, members);
                for (position, &k) in (starts[ranks[pixel] as usize]..).zip(&members[..count]) {
                    let cell = center.wrapping_add_signed(spokes[k as usize].step);
                    owners[cell].store(position | PLACED, Relaxed);
                    // SAFETY: the star has the size that was counted, so these positions are its own.
                    unsafe {
                        name_places.write(position as usize, cell as u32);
                        span_places.write(position as usize, spokes[k as usize].span);
                    }
                }
            });
            Ok(())
        },
    )?;
    let mut positions = owners.into_plain();
    context.chunks_with(
        &mut positions,
        8 * context.tuning.grain,
        || Ok(()),
        |(), _, piece| {
            let _: () = piece.iter_mut().for_each(|p| *p &= !PLACED);
            Ok(())
        },
    )?;

    let span_of = |position: usize| {
        let far = grid.sides.iter().zip(&grid.strides).enumerate().skip(8);
        far.fold(u32::from(spans[position]), |span, (axis, (side, stride))| {
            span | ((names[position] as usize / stride % (2 * side - 1) % 2) as u32) << axis
        })
    };
    let store = boundaries(context, &grid, &names, &positions, span_of)?;
    let dimensions = context.tabulate(grid.cells, |position| AtomicU8::new(span_of(position).count_ones() as u8))?;
    let matrix = Matrix::from_parts(store, dimensions);
    let vertices: Bits = crate::complex::View::new(context, &matrix).cells(context, 0)?;
    Ok(Filtration {
        matrix,
        names,
        positions,
        runs: RankedBits::new(context, &vertices)?,
        values,
        sign,
        vertices: Vertices::Pixels { shape: grid.sides },
        is_trusted: true,
        max_dimension: None,
        is_skeleton: false,
        boundaries: Default::default(),
    })
}

/// The boundary of a cube is the alternating sum, over its axes, of the upper face less the lower.
fn boundaries(
    context: &Context<'_>,
    grid: &Grid,
    names: &[u32],
    positions: &[u32],
    span_of: impl Fn(usize) -> u32 + Sync,
) -> Result<Store> {
    /// Sorts by counting, which has no branch to mispredict.
    #[inline(always)]
    fn sort_keys<const N: usize>(keys: &mut [u32; 42]) {
        let given: [u32; N] = std::array::from_fn(|k| keys[k]);
        given.iter().for_each(|&key| keys[given.iter().map(|&other| usize::from(other < key)).sum::<usize>()] = key);
    }
    Store::build(
        context,
        grid.cells,
        || Ok(()),
        #[inline(always)]
        |(), range, sink| {
            // A face's position and, in the lowest bit, its sign. 3²⁰ cells are past the limit.
            let mut keys = [0; 42];
            for position in range {
                if let Some(&ahead) = names.get(position + 24) {
                    for &stride in grid.strides.iter().skip(1).take(2) {
                        cpu::prefetch(positions, ahead as usize + stride);
                        cpu::prefetch(positions, (ahead as usize).wrapping_sub(stride));
                    }
                    cpu::prefetch(positions, ahead as usize);
                }
                let (cell, mut span, mut len) = (names[position] as usize, span_of(position), 0);
                while span != 0 {
                    let (stride, odd) = (grid.strides[span.trailing_zeros() as usize], len as u32 / 2 % 2);
                    keys[len] = positions[cell + stride] << 1 | odd;
                    keys[len + 1] = positions[cell - stride] << 1 | odd ^ 1;
                    (span, len) = (span & (span - 1), len + 2);
                }
                match len {
                    2 => sort_keys::<2>(&mut keys),
                    4 => sort_keys::<4>(&mut keys),
                    6 => sort_keys::<6>(&mut keys),
                    _ => keys[..len].sort_unstable(),
                }
                keys[..8].iter_mut().for_each(|key| *key = key.rotate_right(1));
                keys[8..len.max(8)].iter_mut().for_each(|key| *key = key.rotate_right(1));
                sink.push(Column::of(&keys[..len]))?;
            }
            Ok(())
        },
    )
}
