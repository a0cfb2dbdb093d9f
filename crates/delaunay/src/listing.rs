//! The finite cells of a mesh, in an order that does not depend on how it was built.
//!
//! A counting sort groups them by their least vertex, which puts neighbours near each other.

use super::mesh::{Cell, Mesh};
use super::{OUTSIDE, Sites, array};
use runtime::{Buf, Call, Pieces, Result, Shared, accumulate};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The vertices and the neighbours of the cells, `K` for each.
pub fn list<const K: usize>(call: &Call<'_>, sites: &Sites, mesh: Mesh<K>) -> Result<[Buf<u32>; 2]> {
    let (cells, count, grain) = (mesh.used(), sites.points.len(), call.grain());
    let least = |cell: &Cell<K>| cell.vertices().into_iter().fold(u32::MAX, u32::min) as usize;
    let counts = call.zeroed::<AtomicU32>(count + 1)?;
    // Each cell's place in its group for now, and in the list later.
    let mut places = call.tabulate(cells.len(), |k| {
        if !cells[k].is_finite() {
            return OUTSIDE;
        }
        sort_slots(&cells[k], &sites.numbers);
        counts[least(&cells[k]) + 1].fetch_add(1, Relaxed)
    })?;
    let mut starts = counts.into_plain();
    accumulate(call, &mut starts)?;
    let mut order = call.zeroed::<u32>(starts[count] as usize)?;
    let shared = Shared::new(&mut order);
    call.ranges(cells.len(), |range| {
        for k in range.filter(|&k| places[k] != OUTSIDE) {
            shared.set((starts[least(&cells[k])] + places[k]) as usize, k as u32);
        }
        Ok(())
    })?;

    let size = grain / 8;
    let bounds = (0..=count.div_ceil(size)).map(|part| starts[count.min(part * size)] as usize);
    let (pieces, shared) = (Pieces::new(&mut order, bounds)?, Shared::new(&mut places));
    call.tasks(
        count.div_ceil(size),
        || Ok(Buf::<(u128, u32)>::new()),
        |keys, part| {
            let (own, starts) = (pieces.take(part), &starts[part * size..=count.min((part + 1) * size)]);
            let key =
                |cell: &Cell<K>| cell.vertices().into_iter().fold(0, |key, vertex| key << 32 | u128::from(vertex));
            keys.resize_stale(own.len())?;
            keys.iter_mut().zip(&*own).for_each(|(entry, &cell)| *entry = (key(&cells[cell as usize]), cell));
            for group in starts.windows(2) {
                keys[(group[0] - starts[0]) as usize..(group[1] - starts[0]) as usize]
                    .sort_unstable_by_key(|entry| entry.0);
            }
            for ((listed, &(_, cell)), place) in own.iter_mut().zip(&**keys).zip(starts[0]..) {
                *listed = cell;
                shared.set(cell as usize, place);
            }
            Ok(())
        },
    )?;

    let (mut vertices, mut neighbours) = (call.zeroed(K * order.len())?, call.zeroed(K * order.len())?);
    let beside = Shared::new(&mut neighbours);
    call.chunks_with(
        vertices.as_chunks_mut::<K>().0,
        grain,
        || Ok(()),
        |(), offset, piece| {
            for (place, vertices) in (offset..).zip(piece) {
                let cell = &cells[order[place] as usize];
                *vertices = cell.vertices();
                (0..K).for_each(|slot| beside.set(K * place + slot, places[cell.across(slot).cell() as usize]));
            }
            Ok(())
        },
    )?;
    Ok([vertices, neighbours])
}

/// Orders the vertices by the caller's numbers. The slots that other cells know of it are then void.
#[inline]
fn sort_slots<const K: usize>(cell: &Cell<K>, numbers: &[u32]) {
    let (vertices, across) = (cell.vertices(), array::<_, K>(|slot| cell.across(slot)));
    let numbers: [u32; K] = array(|slot| numbers[vertices[slot] as usize]);
    for slot in 0..K {
        let rank = numbers.iter().filter(|&&number| number < numbers[slot]).count();
        cell.set_vertex(rank, vertices[slot]);
        cell.set_across(rank, across[slot]);
    }
}

/// The same for sites that ascend along a line.
pub fn list_path(call: &Call<'_>, sites: &Sites) -> Result<[Buf<u32>; 2]> {
    let edges = sites.points.len() - 1;
    let is_far_end = |k: usize| (sites.numbers[k / 2] < sites.numbers[k / 2 + 1]) == (k % 2 == 1);
    let vertices = call.tabulate(2 * edges, |k| (k / 2 + usize::from(is_far_end(k))) as u32)?;
    let neighbours = call.tabulate(2 * edges, |k| {
        let next = if is_far_end(k) { (k / 2).wrapping_sub(1) } else { k / 2 + 1 };
        if next < edges { next as u32 } else { OUTSIDE }
    })?;
    Ok([vertices, neighbours])
}
