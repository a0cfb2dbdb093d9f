//! Simplices by their ascending vertices.

use super::indices::Vertex;
use crate::matrix::check_cell_count;
use runtime::{Buf, Result, cpu};

const FEWEST_SLOTS: usize = 64;

/// Simplices of one dimension, numbered as they arrive.
pub struct SimplexSet {
    /// Vertices in a simplex.
    pub size: usize,
    vertices: Buf<Vertex>,
    /// Open addressing. Invariant: their number is a power of two, and at most half of them are `taken`.
    slots: Buf<Slot>,
    taken: usize,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Slot {
    hash: u32,
    /// Plus one, or 0 if the slot is free.
    number: u32,
}

#[inline]
pub fn hash(simplex: &[Vertex]) -> u32 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let mix = |hash: u64, &vertex: &Vertex| (hash.rotate_left(26) ^ u64::from(vertex)).wrapping_mul(GOLDEN_RATIO);
    (simplex.iter().fold(1, mix) >> 32) as u32
}

impl SimplexSet {
    pub fn new(size: usize) -> Self {
        Self { size, vertices: Buf::new(), slots: Buf::new(), taken: 0 }
    }

    pub fn len(&self) -> usize {
        self.vertices.len() / self.size
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[Vertex] {
        &self.vertices[number * self.size..][..self.size]
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        (hash as usize * self.slots.len()) >> 32
    }

    #[inline]
    pub fn prefetch(&self, simplex: &[Vertex]) {
        cpu::prefetch(&self.slots, self.home(hash(simplex)));
    }

    #[inline]
    pub fn find(&self, simplex: &[Vertex]) -> Option<usize> {
        let hash = hash(simplex);
        let mut position = self.home(hash);
        loop {
            let Slot { hash: other, number } = *self.slots.get(position)?;
            let number = (number as usize).checked_sub(1)?;
            if other == hash && self.get(number).iter().zip(simplex).all(|(a, b)| a == b) {
                return Some(number);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// Adds a simplex that is not here yet, and returns its number.
    #[inline]
    pub fn add(&mut self, simplex: &[Vertex]) -> Result<usize> {
        if 2 * self.taken >= self.slots.len() {
            let grown = Buf::zeroed((2 * self.slots.len()).max(FEWEST_SLOTS))?;
            let old = std::mem::replace(&mut self.slots, grown);
            old.iter().filter(|slot| slot.number != 0).for_each(|&slot| self.occupy(slot));
        }
        let number = self.append(simplex)?;
        self.occupy(Slot { hash: hash(simplex), number: number as u32 + 1 });
        self.taken += 1;
        Ok(number)
    }

    /// The same for one that [`Self::find`] is not to find.
    #[inline]
    pub fn append(&mut self, simplex: &[Vertex]) -> Result<usize> {
        let number = self.len();
        check_cell_count(number + 1)?;
        self.vertices.extend_from_slice(simplex).map(|()| number)
    }

    #[inline]
    fn occupy(&mut self, slot: Slot) {
        let mut position = self.home(slot.hash);
        while self.slots[position].number != 0 {
            position = (position + 1) & (self.slots.len() - 1);
        }
        self.slots[position] = slot;
    }
}

/// Holds the ascending vertices of any simplex.
pub struct Simplex([Vertex; crate::MAX_DIMENSION + 1]);

impl Default for Simplex {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Simplex {
    /// The face without vertex number `omitted`. Its sign in the boundary is (−1) to that number.
    #[inline]
    pub fn face(&mut self, simplex: &[Vertex], omitted: usize) -> &[Vertex] {
        let face = &mut self.0[..simplex.len() - 1];
        face.iter_mut().enumerate().for_each(|(k, vertex)| *vertex = simplex[k + usize::from(k >= omitted)]);
        face
    }

    /// The coface with one more vertex, and where that stands.
    #[inline]
    pub fn coface(&mut self, simplex: &[Vertex], vertex: Vertex) -> (&[Vertex], usize) {
        let at = simplex.iter().filter(|&&other| other < vertex).count();
        simplex.iter().enumerate().for_each(|(k, &other)| self.0[k + usize::from(k >= at)] = other);
        self.0[at] = vertex;
        (&self.0[..=simplex.len()], at)
    }
}
