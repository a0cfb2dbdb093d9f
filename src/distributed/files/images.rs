//! A rank's layers of an image in a file.
//!
//! Memory and traffic grow with the area of a cut, so the layers are those of the longest axis. That
//! axis is moved to the front, which gives an isomorphic filtered complex and so the same diagram.

use super::Outcome;
use super::part::{Source, share, share_of};
use crate::distributed::{Group, image};
use crate::filtration::sort_key;
use crate::{Input, Pixel, Result, Sweep};
use bytemuck::Pod;
use readers::{npy, with_values};
use runtime::{Buf, error, product};

/// Fills bytes with the pixels of the file from some pixel on.
type Read<'a> = dyn Fn(usize, &mut [u8]) -> Result + 'a;

/// The axis to cut. The slowest needs no messages, so it is kept unless another is longer by over a quarter.
fn axis_to_cut(shape: &[usize], ranks: usize) -> usize {
    let longest = (0..shape.len()).rev().max_by_key(|&axis| shape[axis]).unwrap_or(0);
    if ranks > 1 && shape[longest] - shape[0] > shape[0] / 4 { longest } else { 0 }
}

/// Fills `slab` with this rank's layers along the middle axis of an image, with that axis first.
///
/// They are scattered over the whole file. So each rank reads one stretch of it, and deals that out.
fn deal<P: Pod + Into<f64>>(
    group: &Group<'_>,
    [outer, side, inner]: [usize; 3],
    read: &Read<'_>,
    slab: &mut [P],
) -> Result {
    // A plane is one step along the outer axis. Each rank has the same part of every plane.
    let (plane, total) = (side * inner, outer * side * inner);
    let ends: Vec<_> = (0..group.size).map(|rank| share_of(group, rank, side).end * inner).collect();
    let (start, width) = (share(group, side).start * inner, share(group, side).len() * inner);
    // For each rank, how many of this one's pixels precede the next that it will send.
    let own_before = |pixel: usize| pixel / plane * width + (pixel % plane).saturating_sub(start).min(width);
    let mut cursors: Vec<_> = (0..group.size).map(|rank| own_before(share_of(group, rank, total).start)).collect();

    let (stretch, mut piece, mut outbox) = (share(group, total), Buf::<P>::new(), group.outbox::<P>());
    for batch in group.batches::<P>(stretch.len())? {
        let mut at = stretch.start + batch.start;
        piece.resize_stale(batch.len())?;
        read(at, bytemuck::cast_slice_mut(&mut piece))?;
        // Later, its place in the file is no longer known.
        if let Some(pixel) = piece.iter().position(|&pixel| pixel.into().is_nan()).map(|k| at + k) {
            return Err(error!(InvalidInput, "pixel {pixel}, counted in the order of storage, has the value NaN"));
        }
        let mut unsent = &*piece;
        while !unsent.is_empty() {
            let rank = ends.partition_point(|&end| end <= at % plane);
            let (run, rest) = unsent.split_at(unsent.len().min(ends[rank] - at % plane));
            outbox[rank].extend_from_slice(run)?;
            (at, unsent) = (at + run.len(), rest);
        }
        let inbox = group.post(&mut outbox)?;
        for (rank, cursor) in cursors.iter_mut().enumerate() {
            let mut unread = inbox.from(rank);
            while !unread.is_empty() {
                let (step, layer, offset) = (*cursor / width, *cursor % width / inner, *cursor % inner);
                let (run, rest) = unread.split_at(unread.len().min(inner - offset));
                slab[(layer * outer + step) * inner + offset..][..run.len()].copy_from_slice(run);
                (*cursor, unread) = (*cursor + run.len(), rest);
            }
        }
    }
    Ok(())
}

/// Reads this rank's layers of an image whose shape has the slowest axis first, and computes its bars.
pub fn slabs<P: Pixel + Pod + Into<f64>>(
    group: &Group<'_>,
    (mut pixels, shape): (Buf<P>, &[usize]),
    sweep: Sweep,
    read: &Read<'_>,
) -> Result<Outcome> {
    let mut shape: Vec<_> = shape.iter().copied().filter(|&side| side != 1).collect();
    if shape.is_empty() || shape.contains(&0) {
        shape = vec![usize::from(shape.is_empty())];
    }
    let axis = axis_to_cut(&shape, group.size);
    let sides = [product(&shape[..axis]), shape[axis], product(&shape[axis + 1..])];
    shape[..=axis].rotate_right(1);
    let (layers, layer) = (share(group, shape[0]), product(&shape[1..]));
    shape[0] = layers.len();
    pixels.reserve((layers.len() + usize::from(!layers.is_empty())) * layer)?;
    let slab = pixels.append_stale(layers.len() * layer)?;
    match axis {
        0 => read(layers.start * layer, bytemuck::cast_slice_mut(slab))?,
        _ => deal(group, sides, read, slab)?,
    }
    let sign = sweep.sign();
    let last = pixels.iter().fold(0, |last, &pixel| sort_key(sign * pixel.into()).max(last));
    Ok(Outcome::Diagram(image::diagram(group, pixels, &shape, sweep)?, sign, last))
}

pub fn npy_image(group: &Group<'_>, source: &Source<'_>, mut input: Input<'_>, sweep: Sweep) -> Result<Outcome> {
    const PIECE: usize = 1 << 13;
    let (context, header) = (group.context, npy::Header::read(group.context, &mut input)?);
    let (mut shape, start) = (header.shape.clone(), input.position());
    source.expect_size(product(&shape).saturating_mul(header.size).saturating_add(start))?;
    // The transposed image has the same diagram.
    if header.is_fortran {
        shape.reverse();
    }
    let read = |first: usize, mut bytes: &mut [u8], size: usize| {
        let (mut input, mut at) = (Input::from_reader("", source.from(start + first * header.size)?), first);
        while let Some(piece) = bytes.split_off_mut(..bytes.len().min(PIECE * size)).filter(|piece| !piece.is_empty()) {
            let values = header.values(context, &mut input, piece.len() / size);
            let values = values.map_err(|error| error.at(format_args!("from pixel {at} on")))?;
            with_values!(values, |values, _| piece.copy_from_slice(bytemuck::cast_slice(&values)));
            at += PIECE;
        }
        Ok(())
    };
    // An empty list shows the type that the pixels keep.
    with_values!(header.values(context, &mut input, 0)?, |pixels, _| {
        let size = size_of_item(&pixels);
        slabs(group, (pixels, &shape), sweep, &|first, bytes| read(first, bytes, size))
    })
}

fn size_of_item<T>(_: &[T]) -> usize {
    size_of::<T>()
}
