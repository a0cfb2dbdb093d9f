//! The caller's points in the form that is triangulated: scaled, without repeats, and along a curve.
//!
//! Invariant: the sites are congruent to the distinct points, but for an exact power of two.

use super::arithmetic::{Grid, Predicate, power_of_two};
use super::curve::{self, Bounds};
use super::predicates::Orientation;
use super::{Point, array};
use runtime::{Bits, Buf, Call, RankedBits, Result};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The vertices of a triangulation. Those with near numbers are near in space.
pub struct Sites {
    /// If they span fewer than three dimensions, they differ on as many of the first axes.
    pub points: Buf<Point>,
    /// The caller's number for each.
    pub numbers: Buf<u32>,
    /// How many axes are in use. The others hold zeros.
    pub axes: usize,
    /// The caller's lengths are these times 2 to this power.
    pub exponent: i32,
    /// A power of two that divides every coordinate.
    pub quantum: f64,
    /// Half the diagonal of their bounding box.
    pub radius: f64,
}

impl Sites {
    /// Takes the points as they come, but for the axes on which they all agree. Their box gets a
    /// side near 1, which keeps the predicates in floating point.
    pub(super) fn scaled(call: &Call<'_>, coordinates: &[f64], dimension: usize) -> Result<Self> {
        let count = coordinates.len() / dimension;
        let padded = |k: usize| array(|axis| if axis < dimension { coordinates[k * dimension + axis] } else { 0.0 });
        let bounds = Bounds::of(call, count, padded)?;
        let axes = Buf::try_collect((0..dimension).filter(|&axis| bounds.low[axis] < bounds.high[axis]))?;
        let unit = AtomicI32::new(1023);
        call.ranges(count, |range| {
            let units =
                range.flat_map(|k| axes.iter().map(move |axis| Grid::unit_of(coordinates[k * dimension + axis])));
            unit.fetch_min(units.min().unwrap_or(1023), Relaxed);
            Ok(())
        })?;
        // No coordinate may lose its last bit.
        let unit = unit.into_inner();
        let exponent = Grid::reach_of(bounds.side()).clamp(-1000, 1000).min(unit + 1074);
        let scale = power_of_two(-exponent);
        let points = call.tabulate(count, |k| {
            array(|slot| axes.get(slot).map_or(0.0, |axis| coordinates[k * dimension + axis] * scale + 0.0))
        })?;
        let halves = axes.iter().map(|&axis| bounds.high[axis] * scale / 2.0 - bounds.low[axis] * scale / 2.0);
        let (quantum, radius) = (unit - exponent, halves.fold(0.0, f64::hypot));
        let quantum = if quantum < -1022 { f64::from_bits(1) } else { power_of_two(quantum.min(0)) };
        Ok(Self { points, numbers: Buf::new(), axes: axes.len(), exponent, quantum, radius })
    }

    /// As many affinely independent sites as there are.
    pub(super) fn basis(&self, call: &Call<'_>) -> Result<Buf<u32>> {
        let (mut basis, mut ticker) = (Buf::<u32>::new(), call.ticker());
        for (site, point) in (0..).zip(&*self.points) {
            let corner = |k: usize| &self.points[basis[k] as usize];
            let is_new = match basis.len() {
                len if len > self.axes => break,
                0 => true,
                1 => point != corner(0),
                2 => self.normal([corner(0), corner(1), point]) != [0.0; 3],
                _ => self.orientation([corner(0), corner(1), corner(2), point]) != 0.0,
            };
            if is_new {
                basis.push(site)?;
            }
            ticker.tick(8)?;
        }
        Ok(basis)
    }

    /// Roughly the normal of a triangle. It is 0 on exactly the axes where the true one is.
    fn normal(&self, corners: [&Point; 3]) -> Point {
        array(|axis| {
            let [a, b, c] = corners.map(|corner| [corner[(axis + 1) % 3], corner[(axis + 2) % 3], 0.0]);
            <Orientation as Predicate<2, 2>>::sign([&a, &b], &c, self.quantum)
        })
    }

    /// Sorts the sites and drops the repeats, which it returns with their originals, ascending.
    pub(super) fn arrange(&mut self, call: &Call<'_>, basis: &[u32]) -> Result<Buf<[u32; 2]>> {
        if let (&[a, b, c], 3) = (basis, self.axes) {
            // A tilted plane is seen along the axis on which it is steepest.
            let normal = self.normal([a, b, c].map(|site| &self.points[site as usize])).map(f64::abs);
            let steepest = (0..3).max_by(|&i, &j| normal[i].total_cmp(&normal[j])).unwrap_or(2);
            call.chunks_with(
                &mut self.points,
                call.grain(),
                || Ok(()),
                |(), _, points| {
                    points.iter_mut().for_each(|point| point.swap(steepest, 2));
                    Ok(())
                },
            )?;
        }
        let mut order = curve::order(call, &self.points, basis.len().max(2) - 1)?;
        let mut points = call.tabulate(order.len(), |k| self.points[order[k] as usize])?;
        self.points = Buf::new();
        let firsts = Bits::from_fn(call, order.len(), |k| k == 0 || points[k] != points[k - 1])?;
        let mut duplicates = Buf::new();
        if firsts.count() < order.len() {
            let repeats = RankedBits::new(call, &Bits::from_fn(call, order.len(), |k| !firsts.contains(k))?)?;
            let firsts = RankedBits::new(call, &firsts)?;
            duplicates = repeats.list(call, |k| [order[k], order[firsts.select(firsts.rank(k) - 1)]])?;
            runtime::sort(call, &mut duplicates)?;
            (points, order) = (firsts.list(call, |k| points[k])?, firsts.list(call, |k| order[k])?);
        }
        (self.points, self.numbers) = (points, order);
        Ok(duplicates)
    }

    /// The points of some sites.
    #[inline(always)]
    pub fn corners<const K: usize>(&self, vertices: [u32; K]) -> [&Point; K] {
        array(|k| &self.points[vertices[k] as usize])
    }
}
