//! The gradient in the two blocks that are graphs, as a byte for each vertex and for each cell of top
//! dimension: the direction in which its V-path goes on.
//!
//! A cell of top dimension is a *cube*, and is known here by its *anchor*, the corner from which it
//! extends up along every axis. Its last face has two cofaces, and is paired with the first.

use super::code::{Code, Direction, Precedence};
use super::critical::Critical;
use super::grid::{Grid, Place};
use super::stars::{Plane, Planes};
use crate::context::Context;
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Result, Shared};

/// An id has room for no more axes than half of this.
const MOST_DIRECTIONS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Vector(u8);

impl Vector {
    /// A cell that does not exist.
    pub const GROUND: Self = Self(0);
    pub const CRITICAL: Self = Self(1);
    const FIRST_DIRECTION: u8 = 2;

    #[inline]
    pub fn along(direction: Precedence) -> Self {
        Self(Self::FIRST_DIRECTION + direction as u8)
    }

    #[inline]
    pub fn direction(self) -> Option<Precedence> {
        usize::from(self.0).checked_sub(Self::FIRST_DIRECTION.into())
    }

    /// Its place in a table of 256.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// It is indexed by place, and is shifted so that the grid's origin begins a word.
#[derive(Default)]
pub struct VectorField {
    words: Buf<u64>,
    shift: usize,
}

impl VectorField {
    fn new(context: &Context<'_>, grid: &Grid) -> Result<Self> {
        let shift = grid.origin.next_multiple_of(8) - grid.origin;
        Ok(Self { words: context.zeroed((shift + grid.padded_len()).div_ceil(8))?, shift })
    }

    #[inline]
    pub fn vectors(&self) -> &[Vector] {
        &bytemuck::cast_slice(&self.words)[self.shift..]
    }

    pub fn vectors_mut(&mut self) -> &mut [Vector] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[self.shift..]
    }
}

pub struct VectorFields {
    pub vertices: VectorField,
    /// Empty for a signal, whose cubes are its edges.
    pub cubes: VectorField,
}

impl VectorFields {
    /// The fields and the critical cells of each dimension, from one pass over the stars.
    pub fn with_critical_cells(context: &Context<'_>, grid: &Grid) -> Result<(Self, Vec<Critical>)> {
        let has_cubes = grid.axes.len() > 1;
        let mut vertices = VectorField::new(context, grid)?;
        let mut cubes = if has_cubes { VectorField::new(context, grid)? } else { VectorField::default() };
        let shift = vertices.shift;
        let vertex_words = Shared::new(&mut vertices.words);
        let cube_vectors = Shared::new(cubes.vectors_mut());
        let cells = Critical::find(context, grid, &|first, planes| {
            draw_vertices(grid, planes, (first + shift) / 8, vertex_words);
            if has_cubes {
                draw_cubes(grid, planes, first, cube_vectors);
            }
        })?;
        Ok((Self { vertices, cubes }, cells))
    }
}

/// Eight bits as eight bytes of 0 or 1, in the order of memory.
const SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut bits = 0;
    while bits < 256 {
        let one_bit_each = (bits as u64 * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
        table[bits] = u64::from_le((one_bit_each + 0x7F7F_7F7F_7F7F_7F7F) >> 7 & 0x0101_0101_0101_0101);
        bits += 1;
    }
    table
};

/// A vertex is paired with its first edge. Its vector is counted up, 64 at a time: one for being present, and if it has
/// an edge, one for each direction up to that of the first.
fn draw_vertices(grid: &Grid, planes: &Planes, first_word: usize, table: Shared<'_, u64>) {
    let vertices = planes.of(Plane::of(grid, grid.vertex));
    let mut edges = [vertices; MOST_DIRECTIONS];
    let edges = &mut edges[..grid.direction_count()];
    for (precedence, plane) in edges.iter_mut().enumerate() {
        *plane = planes.of(Plane::of(grid, grid.vertex.toggled(grid.direction(precedence))));
    }
    for (word, &present) in vertices.iter().enumerate() {
        let mut vectors = present.to_le_bytes().map(|bits| SPREAD[usize::from(bits)]);
        let critical = edges.iter().fold(present, |without_edge, edges| without_edge & !edges[word]);
        let mut searching = present ^ critical;
        for edges in &*edges {
            for (eight, bits) in vectors.iter_mut().zip(searching.to_le_bytes()) {
                *eight += SPREAD[usize::from(bits)];
            }
            searching &= !edges[word];
        }
        (first_word + 8 * word..).zip(vectors).for_each(|(at, eight)| table.set(at, eight));
    }
}

/// A cube points across its last face to the other coface of that.
fn draw_cubes(grid: &Grid, planes: &Planes, first: Place, table: Shared<'_, Vector>) {
    let is_periodic = grid.is_periodic();
    let all_up = grid.cube();
    // Only the cube that goes up on all axes can be the second coface of its last face. It is critical where the
    // first, which goes down the fastest axis instead, is in the star too.
    let first_cofaces = planes.of(Plane::of(grid, all_up.with_digit(0, Code::FLAT - 1)));
    // Each subset of the bits of that code is the code of a cube.
    let subsets = std::iter::successors(Some(all_up), |code| Some(Code(code.0.checked_sub(1)? & all_up.0)));
    for code in subsets {
        let vector = Vector::along(grid.precedence(grid.first_direction(code).opposite()));
        let downward = grid.directions(code).filter(|direction| !direction.is_up);
        let to_anchor: usize = downward.map(|Direction { axis, .. }| grid.axes[axis].stride).sum();
        for (word, (&cubes, &first_cofaces)) in planes.of(Plane::of(grid, code)).iter().zip(first_cofaces).enumerate() {
            let critical = if code == all_up { first_cofaces } else { 0 };
            let mut rest = cubes;
            while rest != 0 {
                let bit = rest.trailing_zeros() as usize;
                let place = first + 64 * word + bit;
                let anchor = if is_periodic { grid.anchor_of(place, code) } else { place - to_anchor };
                table.set(anchor, if critical >> bit & 1 == 1 { Vector::CRITICAL } else { vector });
                rest &= rest - 1;
            }
        }
    }
}
