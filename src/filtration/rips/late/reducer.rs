//! The reduction of one edge's coboundary.
//!
//! A column is kept as a cochain. Its coboundary is summed on a heap, and the pivot is the first triangle of that.
//! The heap holds only the triangles up to a *horizon*, which is raised until a pivot lies within it.

use super::plan::Purse;
use crate::column::{Field, Zp};
use crate::context::Context;
use crate::filtration::morse::heap::{Heap, Term};
use crate::filtration::rips::edge::{Edge, EdgePair};
use crate::filtration::rips::indices::Vertex;
use crate::filtration::rips::points::larger;
use crate::filtration::rips::rows::Rows;
use crate::filtration::rips::triangle::{Star, Triangle, is_negative_side};
use bytemuck::Zeroable;
use runtime::{Buf, Result};

/// Each horizon has so many times the triangles of the one before.
const HORIZON_GROWTH: usize = 4;

/// A triangle on the heap, from which the greatest word leaves first.
#[inline]
fn word_of(triangle: Triangle) -> u128 {
    !triangle.order()
}

#[inline]
fn triangle_of(word: u128) -> Triangle {
    Triangle::of_order(!word)
}

/// A term of a cochain.
#[derive(Clone, Copy, Zeroable)]
struct Multiple {
    edge: Edge,
    coefficient: u32,
}

#[derive(Default)]
pub struct Column {
    /// Its own edge, and then later ones.
    cochain: Buf<Multiple>,
    /// That of its coboundary, unless that is zero.
    pivot: Option<Term>,
}

impl Column {
    pub fn of_edge(edge: Edge) -> Result<Self> {
        Ok(Self { cochain: Buf::copy_of(&[Multiple { edge, coefficient: 1 }])?, pivot: None })
    }

    /// The word of the pivot.
    pub fn pivot(&self) -> Option<u128> {
        self.pivot.map(Term::cell)
    }

    /// The class of a reduced column, unless it is empty.
    pub fn pair(&self) -> Option<EdgePair> {
        let death = self.pivot().map_or(Edge::NONE, |pivot| triangle_of(pivot).last_edge);
        self.cochain.first().map(|first| EdgePair { birth: first.edge, death })
    }

    fn append(&mut self, multiple: Multiple) -> Result {
        debug_assert!(self.cochain[0].edge.precedes(multiple.edge), "only later edges are added to a column");
        self.cochain.push(multiple)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The pivot is one that no other column has, or there is none up to the horizon.
    Reduced,
    /// The purse is empty.
    GivenUp,
}

/// The triangles of a coboundary up to a horizon.
struct Coboundary {
    field: Zp,
    horizon: f64,
    heap: Heap,
}

impl Coboundary {
    /// The coefficient of a triangle in `factor` times the coboundary of one of its sides.
    #[inline]
    fn coefficient(&self, side: Edge, third: Vertex, factor: u32) -> u32 {
        if is_negative_side(side, third) { self.field.negate(factor) } else { factor }
    }

    /// The factor that makes the coefficient `source` cancel the `target`.
    fn cancelling(&self, target: u32, source: u32) -> u32 {
        self.field.cancelling(Zp::entry(0, target), Zp::entry(0, source))
    }

    fn add(&mut self, star: Star<'_>, factor: u32) -> Result {
        if star.edge.length > self.horizon {
            return Ok(());
        }
        star.thirds(self.horizon).try_for_each(|third| {
            self.heap.push(Term::new(word_of(star.triangle(third)), self.coefficient(star.edge, third, factor)))
        })
    }

    fn pivot(&mut self) -> Result<Option<Term>> {
        let Some(pivot) = self.heap.pop(self.field) else { return Ok(None) };
        self.heap.push(pivot)?;
        Ok(Some(pivot))
    }
}

pub struct Reducer<'a> {
    context: &'a Context<'a>,
    rows: Rows<'a>,
    limit: f64,
    coboundary: Coboundary,
    scratch: [Buf<f64>; 2],
}

impl<'a> Reducer<'a> {
    pub fn new(context: &'a Context<'a>, rows: Rows<'a>, limit: f64) -> Self {
        let coboundary = Coboundary { field: Zp::new(context.options.modulus), horizon: limit, heap: Heap::default() };
        Self { context, rows, limit, coboundary, scratch: Default::default() }
    }

    /// Whether an edge is an apparent pair with a triangle.
    pub fn is_tail(&mut self, edge: Edge) -> Result<bool> {
        Ok(Star::new(self.rows, edge, &mut self.scratch)?.apex().is_some())
    }

    /// Ascending lengths, up to which an edge has ever more triangles. The last is the limit.
    fn horizons(&mut self, edge: Edge) -> Result<Buf<f64>> {
        let [from_a, from_b] = Star::new(self.rows, edge, &mut self.scratch)?.rows;
        let mut longer_sides = Buf::try_collect(from_a.iter().zip(from_b).map(|(&a, &b)| larger(a, b)))?;
        let first_count = self.context.tuning.rips.first_horizon;
        let counts = std::iter::successors(Some(first_count), |count| Some(HORIZON_GROWTH * count));
        let counts = Buf::try_collect(counts.take_while(|&count| count < longer_sides.len()))?;
        // From the largest down, so that each is selected among fewer.
        let mut horizons = Buf::copy_of(&[self.limit])?;
        for &count in counts.iter().rev() {
            let length = *longer_sides.select_nth_unstable_by(count, f64::total_cmp).1;
            longer_sides.truncate(count);
            horizons.push(length.max(edge.length).min(self.limit))?;
        }
        Buf::try_collect(horizons.chunk_by(f64::eq).rev().map(|equal| equal[0]))
    }

    /// Reduces a column until its pivot is not the head of an edge, and `owner_of` knows no column for its word.
    pub fn reduce<'b>(
        &mut self,
        column: &mut Column,
        owner_of: impl Fn(u128) -> Option<&'b Column>,
        mut purse: Purse<'_>,
    ) -> Result<Outcome> {
        for &horizon in self.horizons(column.cochain[0].edge)?.iter() {
            self.coboundary.horizon = horizon;
            self.coboundary.heap.clear();
            let outcome = self.reduce_within_horizon(column, &owner_of, &mut purse)?;
            if outcome == Outcome::GivenUp || column.pivot.is_some() {
                return Ok(outcome);
            }
        }
        Ok(Outcome::Reduced)
    }

    fn reduce_within_horizon<'b>(
        &mut self,
        column: &mut Column,
        owner_of: &impl Fn(u128) -> Option<&'b Column>,
        purse: &mut Purse<'_>,
    ) -> Result<Outcome> {
        // Invariant: the heap holds the coboundary of so many terms of the cochain.
        let mut summed = 0;
        loop {
            while let Some(&Multiple { edge, coefficient }) = column.cochain.get(summed) {
                if !purse.spend() {
                    return Ok(Outcome::GivenUp);
                }
                self.coboundary.add(Star::new(self.rows, edge, &mut self.scratch)?, coefficient)?;
                summed += 1;
                self.context.poll()?;
            }
            column.pivot = self.coboundary.pivot()?;
            let Some(pivot) = column.pivot else { return Ok(Outcome::Reduced) };
            let Triangle { last_edge, opposite } = triangle_of(pivot.cell());
            let star = Star::new(self.rows, last_edge, &mut self.scratch)?;
            if star.apex() == Some(opposite) {
                // The pivot is the head of its last edge, whose rows are at hand.
                if !purse.spend() {
                    return Ok(Outcome::GivenUp);
                }
                let in_star = self.coboundary.coefficient(last_edge, opposite, 1);
                let coefficient = self.coboundary.cancelling(pivot.coefficient, in_star);
                column.append(Multiple { edge: last_edge, coefficient })?;
                self.coboundary.add(star, coefficient)?;
                summed += 1;
                self.context.poll()?;
            } else if let Some(Column { cochain, pivot: Some(owned) }) = owner_of(pivot.cell()) {
                let factor = self.coboundary.cancelling(pivot.coefficient, owned.coefficient);
                for &Multiple { edge, coefficient } in cochain.iter() {
                    column
                        .append(Multiple { edge, coefficient: self.coboundary.field.multiply(coefficient, factor) })?;
                }
            } else {
                return Ok(Outcome::Reduced);
            }
        }
    }
}
