//! The gradient in the two blocks that are graphs, as a byte for each vertex and for each cell of top
//! dimension: the direction in which its V-path goes on.
//!
//! A cell of top dimension is a *cube*, and is known here by its *anchor*, the corner from which it
//! extends up along every axis. Its last face has two cofaces, and is paired with the first.

use super::cell::Direction;
use super::grid::Grid;
use super::stars::Planes;
use crate::context::Context;
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Result, Shared};

#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Vector(u8);

impl Vector {
    /// A cell that does not exist.
    pub const GROUND: Self = Self(0);
    pub const CRITICAL: Self = Self(1);

    /// Along the direction of this rank.
    #[inline]
    pub fn along(rank: usize) -> Self {
        Self(2 + rank as u8)
    }

    #[inline]
    pub fn rank(self) -> Option<usize> {
        usize::from(self.0).checked_sub(2)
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

/// Hears the stars of the places from one on.
pub type Listener<'a> = dyn Fn(usize, &Planes) + Sync + 'a;

impl VectorFields {
    /// `scan` must show the listener the star of every place.
    pub fn draw<T>(
        context: &Context<'_>,
        grid: &Grid,
        scan: impl FnOnce(&Listener<'_>) -> Result<T>,
    ) -> Result<(Self, T)> {
        let has_cubes = grid.axes.len() > 1;
        let cubes = if has_cubes { VectorField::new(context, grid)? } else { VectorField::default() };
        let mut fields = Self { vertices: VectorField::new(context, grid)?, cubes };
        let (shift, vertices) = (fields.vertices.shift, Shared::new(&mut fields.vertices.words));
        let cubes = Shared::new(fields.cubes.vectors_mut());
        let scanned = scan(&|first, planes| {
            draw_vertices(grid, planes, (first + shift) / 8, vertices);
            if has_cubes {
                draw_cubes(grid, planes, first, cubes);
            }
        })?;
        Ok((fields, scanned))
    }
}

/// The number of a cell among the planes.
fn plane_of(grid: &Grid, code: u64) -> usize {
    (0..grid.axes.len()).rev().fold(0, |cell, axis| 3 * cell + (code >> (2 * axis) & 3) as usize)
}

/// Eight bits as eight bytes, in the order of memory.
const SPREAD: [u64; 256] = {
    let (mut table, mut k) = ([0; 256], 0);
    while k < 256 {
        let bits = (k as u64 * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
        table[k] = u64::from_le((bits + 0x7F7F_7F7F_7F7F_7F7F) >> 7 & 0x0101_0101_0101_0101);
        k += 1;
    }
    table
};

/// A vertex is paired with its first edge.
fn draw_vertices(grid: &Grid, planes: &Planes, first: usize, table: Shared<'_, u64>) {
    let (present, ranks) = (planes.of(plane_of(grid, grid.center)), 2 * grid.axes.len());
    let mut edges = [present; 64];
    (0..ranks).for_each(|rank| edges[rank] = planes.of(plane_of(grid, grid.center ^ grid.ranked(rank).bits())));
    for (word, &present) in present.iter().enumerate() {
        // The vector counts the directions up to the first that has an edge.
        let (mut left, mut bytes) = (present, present.to_le_bytes().map(|bits| SPREAD[usize::from(bits)]));
        let critical = edges[..ranks].iter().fold(present, |left, edges| left & !edges[word]);
        left ^= critical;
        for edges in &edges[..ranks] {
            bytes.iter_mut().zip(left.to_le_bytes()).for_each(|(bytes, bits)| *bytes += SPREAD[usize::from(bits)]);
            left &= !edges[word];
        }
        (first + 8 * word..).zip(bytes).for_each(|(at, bytes)| table.set(at, bytes));
    }
}

fn draw_cubes(grid: &Grid, planes: &Planes, first: usize, table: Shared<'_, Vector>) {
    let (all_up, is_periodic) = (2 * grid.center, grid.is_periodic());
    let mut ups = all_up;
    loop {
        let (direction, distance) = (grid.ranked(grid.first_rank(ups)), first - grid.anchor_of(first, ups, false));
        let vector = Vector::along(grid.rank_of(direction.opposite()));
        // Only the cube that goes up on all axes can be the second coface of its last face.
        let rivals = planes.of(plane_of(grid, all_up - 2));
        for (word, (&cubes, &rivals)) in planes.of(plane_of(grid, ups)).iter().zip(rivals).enumerate() {
            let (mut left, critical) = (cubes, if ups == all_up { rivals } else { 0 });
            while left != 0 {
                let (bit, place) = (left.trailing_zeros(), first + 64 * word + left.trailing_zeros() as usize);
                let anchor = if is_periodic { grid.anchor_of(place, ups, true) } else { place - distance };
                table.set(anchor, if critical >> bit & 1 == 1 { Vector::CRITICAL } else { vector });
                left &= left - 1;
            }
        }
        let Some(next) = ups.checked_sub(1) else { break };
        ups = next & all_up;
    }
}

impl Grid {
    /// The corner from which a cell extends only up. `wraps` is whether to heed periodic axes.
    #[inline]
    pub fn anchor_of(&self, place: usize, code: u64, wraps: bool) -> usize {
        let down = self.directions(code).filter(|direction| !direction.is_up);
        down.fold(place, |place, down| if wraps { self.step(place, down) } else { place - self.axes[down.axis].stride })
    }

    #[inline]
    pub fn rank_of(&self, direction: Direction) -> usize {
        if direction.is_up { self.axes.len() + direction.axis } else { self.axes.len() - 1 - direction.axis }
    }
}
