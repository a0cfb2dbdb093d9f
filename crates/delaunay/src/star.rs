//! The new cells around a vertex: one on each facet of a closed boundary, linked to each other.

use super::mesh::{Cell, Side, facet};
use runtime::{Buf, Result};
use std::ops::Range;

/// A boundary of up to so many vertices has its edges matched in a square table.
const TABLED: usize = 256;

/// Scratch space for boundaries whose finite vertices are in one range.
pub struct Star {
    range: Range<u32>,
    /// A word for each of those vertices, and one for infinity. In a plane it is the new cell whose
    /// edge starts there. In space it is a ticket, which numbers the vertices of a boundary.
    notes: Buf<u32>,
    /// The last ticket that was given out.
    ticket: u32,
    /// The vertices of each facet, by those numbers.
    facets: Buf<[u32; 3]>,
    /// For each directed edge, the side of the new cell that has it.
    table: Buf<Side>,
}

impl Star {
    pub fn new(range: Range<u32>) -> Self {
        Self { range, notes: Buf::new(), ticket: 0, facets: Buf::new(), table: Buf::new() }
    }

    /// Makes each of the `new` cells join the apex to a facet, and face the given outer side of it.
    #[inline(always)]
    pub fn join<const K: usize>(&mut self, cells: &[Cell<K>], apex: u32, boundary: &[Side], new: &[u32]) -> Result {
        if self.notes.is_empty() || self.ticket > u32::MAX / 2 {
            (self.notes, self.ticket) = (Buf::zeroed(self.range.len() + 1)?, 0);
        }
        if K == 3 {
            self.join_triangles(cells, apex, boundary, new);
            return Ok(());
        }
        self.facets.resize_stale(new.len())?;
        let (notes, first, mut ticket) = (&mut *self.notes, self.ticket + 1, self.ticket);
        for ((&outer, &cell), numbers) in boundary.iter().zip(new).zip(&mut *self.facets) {
            for (number, vertex) in numbers.iter_mut().zip(raise(cells, apex, outer, cell)) {
                let note = note(notes, self.range.start, vertex);
                ticket += u32::from(*note < first);
                *note = std::hint::select_unpredictable(*note < first, ticket, *note);
                *number = *note - first;
            }
        }
        let width = (ticket - self.ticket) as usize;
        self.ticket = ticket;
        if width > TABLED {
            return self.match_by_sorting(cells, new);
        }
        self.table.resize_stale(width * width)?;
        let (table, edge) = (&mut *self.table, |from: u32, to: u32| from as usize * width + to as usize);
        for (&[a, b, c], &cell) in self.facets.iter().zip(new) {
            table[edge(b, c)] = Side::new(cell, 1);
            table[edge(c, a)] = Side::new(cell, 2);
            table[edge(a, b)] = Side::new(cell, 3);
        }
        for (&[a, b, c], &cell) in self.facets.iter().zip(new) {
            let cell = &cells[cell as usize];
            cell.set_across(1, table[edge(c, b)]);
            cell.set_across(2, table[edge(a, c)]);
            cell.set_across(3, table[edge(b, a)]);
        }
        Ok(())
    }

    #[inline(always)]
    fn join_triangles<const K: usize>(&mut self, cells: &[Cell<K>], apex: u32, boundary: &[Side], new: &[u32]) {
        for (&outer, &cell) in boundary.iter().zip(new) {
            *note(&mut self.notes, self.range.start, raise(cells, apex, outer, cell)[0]) = cell;
        }
        for &cell in new {
            let next = *note(&mut self.notes, self.range.start, cells[cell as usize].vertex(2));
            cells[cell as usize].set_across(1, Side::new(next, 2));
            cells[next as usize].set_across(2, Side::new(cell, 1));
        }
    }

    #[cold]
    fn match_by_sorting<const K: usize>(&self, cells: &[Cell<K>], new: &[u32]) -> Result {
        let mut edges = Buf::with_capacity(3 * new.len())?;
        for (&[a, b, c], &cell) in self.facets.iter().zip(new) {
            for (slot, from, to) in [(1, b, c), (2, c, a), (3, a, b)] {
                edges.push((u64::from(from.min(to)) << 32 | u64::from(from.max(to)), Side::new(cell, slot)))?;
            }
        }
        edges.sort_unstable_by_key(|&(edge, _)| edge);
        for &[(_, one), (_, other)] in edges.as_chunks().0 {
            cells[one.cell() as usize].set_across(one.slot(), other);
            cells[other.cell() as usize].set_across(other.slot(), one);
        }
        Ok(())
    }
}

#[inline(always)]
fn note(notes: &mut [u32], first: u32, vertex: u32) -> &mut u32 {
    &mut notes[((vertex - first) as usize).min(notes.len() - 1)]
}

/// Writes one new cell, with the apex first, and returns its other vertices.
#[inline(always)]
fn raise<const K: usize>(cells: &[Cell<K>], apex: u32, outer: Side, index: u32) -> [u32; 3] {
    let (neighbour, cell) = (&cells[outer.cell() as usize], &cells[index as usize]);
    // From within, the facet turns the other way.
    let [b, a, c] = facet::<K>(outer.slot());
    let base = [neighbour.vertex(a), neighbour.vertex(b), neighbour.vertex(c)];
    cell.set_vertex(0, apex);
    for slot in 1..K {
        cell.set_vertex(slot, base[slot - 1]);
    }
    cell.set_across(0, outer);
    neighbour.set_across(outer.slot(), Side::new(index, 0));
    base
}
