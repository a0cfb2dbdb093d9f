//! Simplices by their ascending vertices.

use crate::matrix::check_cell_count;
use runtime::{Buf, Result, cpu};

/// Simplices of one dimension, numbered as they arrive.
pub struct SimplexSet {
    /// Vertices in a simplex.
    pub size: usize,
    vertices: Buf<u32>,
    /// Open addressing, and how many are taken.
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
pub fn hash(simplex: &[u32]) -> u32 {
    let mix = |hash: u64, &vertex: &u32| (hash.rotate_left(26) ^ u64::from(vertex)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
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
    pub fn get(&self, number: usize) -> &[u32] {
        &self.vertices[number * self.size..][..self.size]
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        (hash as usize * self.slots.len()) >> 32
    }

    #[inline]
    pub fn prefetch(&self, simplex: &[u32]) {
        cpu::prefetch(&self.slots, self.home(hash(simplex)));
    }

    #[inline]
    pub fn find(&self, simplex: &[u32]) -> Option<usize> {
        let hash = hash(simplex);
        let mut place = self.home(hash);
        loop {
            let Slot { hash: other, number } = *self.slots.get(place)?;
            let number = (number as usize).checked_sub(1)?;
            if other == hash && self.get(number).iter().zip(simplex).all(|(a, b)| a == b) {
                return Some(number);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    /// Adds a simplex that is not here yet, and returns its number.
    #[inline]
    pub fn add(&mut self, simplex: &[u32]) -> Result<usize> {
        if 2 * self.taken >= self.slots.len() {
            let grown = Buf::zeroed((2 * self.slots.len()).max(64))?;
            let old = std::mem::replace(&mut self.slots, grown);
            old.iter().filter(|slot| slot.number != 0).for_each(|&slot| self.place(slot));
        }
        let number = self.append(simplex)?;
        self.place(Slot { hash: hash(simplex), number: number as u32 + 1 });
        self.taken += 1;
        Ok(number)
    }

    /// The same for one that [`Self::find`] is not to find.
    #[inline]
    pub fn append(&mut self, simplex: &[u32]) -> Result<usize> {
        let number = self.len();
        check_cell_count(number + 1)?;
        self.vertices.extend_from_slice(simplex).map(|()| number)
    }

    #[inline]
    fn place(&mut self, slot: Slot) {
        let mut place = self.home(slot.hash);
        while self.slots[place].number != 0 {
            place = (place + 1) & (self.slots.len() - 1);
        }
        self.slots[place] = slot;
    }
}

/// Holds the ascending vertices of any simplex.
pub struct Simplex([u32; crate::MAX_DIMENSION + 1]);

impl Default for Simplex {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Simplex {
    /// The face without vertex number `omitted`. Its sign in the boundary is (−1) to that number.
    #[inline]
    pub fn face(&mut self, simplex: &[u32], omitted: usize) -> &[u32] {
        let face = &mut self.0[..simplex.len() - 1];
        face.iter_mut().enumerate().for_each(|(k, vertex)| *vertex = simplex[k + usize::from(k >= omitted)]);
        face
    }

    /// The coface with one more vertex, and where that stands.
    #[inline]
    pub fn coface(&mut self, simplex: &[u32], vertex: u32) -> (&[u32], usize) {
        let at = simplex.iter().filter(|&&other| other < vertex).count();
        simplex.iter().enumerate().for_each(|(k, &other)| self.0[k + usize::from(k >= at)] = other);
        self.0[at] = vertex;
        (&self.0[..=simplex.len()], at)
    }
}
