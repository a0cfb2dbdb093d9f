//! The longest edges that can give a birth up to dimension 1, found from the rows of lengths without sorting them.
//!
//! A *witness* of an edge is a vertex that is nearer to both its ends than they are to each other. It *closes* the
//! edge: the link has a vertex, so the edge is a tail, creates no loop and joins no components. The other edges are
//! *open*. A near vertex closes most edges in its direction, so a few rows close all but a few edges of a vertex, and
//! those are then tried one by one.

use super::edge::Edge;
use super::indices::Vertex;
use super::least::{first_least, least_until};
use super::points::larger;
use super::rows::{Band, Rows};
use crate::context::Context;
use crate::filtration::sort_key;
use runtime::{Buf, Result, Ticker, wide_kernel};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The near vertices that are chosen as witnesses at first, and the most that are kept.
const NEAR: usize = 16;
const MOST_WITNESSES: usize = 4 * NEAR;
/// Reading so many lengths of a row takes as long as trying one edge alone.
const LENGTHS_PER_TRIAL: usize = 48;
/// Stands in a list of lengths for an edge that is settled.
const CLOSED: f64 = f64::INFINITY;

pub struct OpenEdges {
    /// All that are longer than the floor, the last first.
    pub edges: Buf<Edge>,
    /// The length of the next.
    pub floor: f64,
}

impl OpenEdges {
    /// The last `count` of those up to `limit`, or fewer if they tie with the next.
    pub fn find(context: &Context<'_>, rows: Rows<'_>, limit: f64, count: usize) -> Result<Self> {
        let longest = Longest { count, found: Mutex::new(Self { edges: Buf::new(), floor: f64::NEG_INFINITY }) };
        let share = rows.share(context);
        context.tasks(
            rows.len().div_ceil(share),
            || Ok((Buf::new(), Search::new(rows, &longest, limit, context.ticker()))),
            |(scratch, search), task| {
                search.wanted.above = longest.lock().floor;
                let mut vertices = task * share..rows.len().min((task + 1) * share);
                vertices.try_for_each(|a| search.run(a, rows.get(a, 0, scratch)?))
            },
        )?;
        let mut found = longest.found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.trim(count);
        Ok(found)
    }

    /// Raises the floor until no more than `count` edges are left.
    fn trim(&mut self, count: usize) {
        self.edges.sort_unstable_by_key(|edge| std::cmp::Reverse(edge.order()));
        self.floor = self.edges.get(count).map_or(self.floor, |edge| edge.length.max(self.floor));
        self.edges.truncate(self.edges.partition_point(|edge| edge.length > self.floor));
    }
}

/// What all threads have found, of which `count` edges are wanted.
struct Longest {
    count: usize,
    found: Mutex<OpenEdges>,
}

impl Longest {
    fn lock(&self) -> MutexGuard<'_, OpenEdges> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the new floor.
    fn add(&self, edge: Edge) -> Result<f64> {
        let mut found = self.lock();
        found.edges.push(edge)?;
        if found.edges.len() > self.count + self.count / 4 {
            found.trim(self.count);
        }
        Ok(found.floor)
    }
}

/// Which witness is looked for, if none of the near vertices is one.
#[derive(Clone, Copy, PartialEq)]
enum Witness {
    Any,
    /// The one that is least far from the farther end, and so likely to close other edges too.
    Best,
}

/// One thread's search among the edges from a vertex to later ones.
struct Search<'a> {
    rows: Rows<'a>,
    longest: &'a Longest,
    ticker: Ticker<'a>,
    /// From the floor to the limit.
    wanted: Band,
    /// The length to each later vertex, or [`CLOSED`].
    unsettled: Buf<f64>,
    /// Some near vertices, the nearest first, and then those that have been witnesses.
    witnesses: Buf<usize>,
    other_row: Buf<f64>,
}

/// For each remainder modulo [`NEAR`], the first vertex with the least length among those in whole blocks.
fn nearest_of_each_lane(row: &[f64]) -> [usize; NEAR] {
    let mut least = [f64::INFINITY; NEAR];
    let mut blocks = [0; NEAR];
    wide_kernel!(512, {
        for (block, lengths) in row.as_chunks::<NEAR>().0.iter().enumerate() {
            for lane in 0..NEAR {
                blocks[lane] = if lengths[lane] < least[lane] { block } else { blocks[lane] };
                least[lane] = if lengths[lane] < least[lane] { lengths[lane] } else { least[lane] };
            }
        }
    });
    std::array::from_fn(|lane| blocks[lane] * NEAR + lane)
}

/// Closes the edges from a vertex that are not `wanted`, and those of which one vertex is a witness. That is
/// `to_witness` from their common end, and `from_witness` from the other ends. Returns how many are left.
fn close(unsettled: &mut [f64], wanted: Band, to_witness: f64, from_witness: &[f64]) -> usize {
    wide_kernel!(512, {
        let mut left = 0;
        for (length, &from_witness) in unsettled.iter_mut().zip(from_witness) {
            let stays = wanted.contains(*length) & ((to_witness >= *length) | (from_witness >= *length));
            *length = if stays { *length } else { CLOSED };
            left += usize::from(stays);
        }
        left
    })
}

impl<'a> Search<'a> {
    fn new(rows: Rows<'a>, longest: &'a Longest, limit: f64, ticker: Ticker<'a>) -> Self {
        let wanted = Band::up_to(limit);
        Self { rows, longest, ticker, wanted, unsettled: Buf::new(), witnesses: Buf::new(), other_row: Buf::new() }
    }

    /// Finds the open edges from `a`, which has this `row`, to later vertices.
    fn run(&mut self, a: usize, row: &[f64]) -> Result {
        self.witnesses.clear();
        let mut near = nearest_of_each_lane(row).into_iter().filter(|&w| w != a && w < row.len());
        near.try_for_each(|w| self.witnesses.push(w))?;
        self.witnesses.sort_unstable_by_key(|&w| sort_key(row[w]));
        self.unsettled.clear();
        self.unsettled.extend_from_slice(&row[a + 1..])?;
        let left = self.close_by_rows(a, row)?;
        self.try_singly(a, row, left)
    }

    fn report(&mut self, a: usize, b: usize, length: f64) -> Result {
        self.wanted.above = self.longest.add(Edge { length, ends: [a as Vertex, b as Vertex] })?;
        Ok(())
    }

    /// A witness of the edge to `b` from the vertex with this `row`.
    #[inline]
    fn witness(&mut self, row: &[f64], b: usize, choice: Witness) -> Result<Option<usize>> {
        let length = row[b];
        if let Some(&w) = self.witnesses.iter().find(|&&w| row[w] < length && self.rows.length(w, b) < length) {
            return Ok(Some(w));
        }
        let enough = if choice == Witness::Best { f64::NEG_INFINITY } else { length };
        let (longer_side, w) = least_until(row, self.rows.get(b, 0, &mut self.other_row)?, enough, larger);
        if longer_side < length && self.witnesses.len() < MOST_WITNESSES {
            self.witnesses.push(w)?;
        }
        Ok((longer_side < length).then_some(w))
    }

    /// Takes a witness of the shortest unsettled edge, and closes all that it can, for as long as reading its row
    /// closes more edges than could be tried in that time. Returns how many are left.
    fn close_by_rows(&mut self, a: usize, row: &[f64]) -> Result<usize> {
        let later = &row[a + 1..];
        let mut left = close(&mut self.unsettled, self.wanted, f64::INFINITY, later);
        // A running mean.
        let mut closed_per_row = later.len();
        while left.min(closed_per_row) > later.len() / LENGTHS_PER_TRIAL {
            let (length, offset) = first_least(&self.unsettled, &self.unsettled, |length, _| length);
            let b = a + 1 + offset;
            if let Some(w) = self.witness(row, b, Witness::Best)? {
                let from_witness = self.rows.get(w, a + 1, &mut self.other_row)?;
                let now_left = close(&mut self.unsettled, self.wanted, row[w], from_witness);
                closed_per_row = closed_per_row / 2 + (left - now_left) / 2;
                left = now_left;
            } else {
                self.report(a, b, length)?;
                self.unsettled[offset] = CLOSED;
                left = close(&mut self.unsettled, self.wanted, f64::INFINITY, later);
            }
            self.ticker.tick(self.rows.row_work())?;
        }
        Ok(left)
    }

    /// Settles the edges that are `left`.
    fn try_singly(&mut self, a: usize, row: &[f64], left: usize) -> Result {
        let mut b = a;
        for _ in 0..left {
            b += 1 + self.unsettled[b - a..].iter().position(|&length| length < CLOSED).expect("they were counted");
            if row[b] > self.wanted.above && self.witness(row, b, Witness::Any)?.is_none() {
                self.report(a, b, row[b])?;
            }
            self.ticker.tick(NEAR * self.rows.length_work())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_open_edge_is_found_once() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let n = 40;
        let lengths: Vec<_> = (0..n * n).map(|_| rng.f64()).collect();
        let length = |a: usize, b: usize| if a == b { 0.0 } else { lengths[a.min(b) * n + a.max(b)] };
        let table: Vec<_> = (0..n * n).map(|k| length(k / n, k % n)).collect();
        let is_open = |&(a, b): &(usize, usize)| (0..n).all(|w| length(a, w).max(length(w, b)) >= length(a, b));
        let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
        let mut expected: Vec<_> = pairs.filter(is_open).map(|(a, b)| length(a, b)).collect();
        expected.sort_by(|a, b| b.total_cmp(a));
        let mut options = crate::Options::new();
        options.resources.grain = 64;
        for count in [5, n * n] {
            let find = |context: &Context<'_>| OpenEdges::find(context, Rows::Table(n, &table), f64::MAX, count);
            let found = Context::run(&options, 0, find).unwrap();
            assert!(found.edges.iter().map(|edge| &edge.length).eq(expected.iter().take(count)));
            assert_eq!(found.floor, expected.get(count).copied().unwrap_or(f64::NEG_INFINITY));
        }
    }

    #[test]
    fn the_kernels_agree_with_plain_loops() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in NEAR..100 {
            let [row, from_witness] = [(); 2].map(|()| (0..len).map(|_| f64::from(rng.u8(..9))).collect::<Vec<_>>());
            let nearest = |lane: usize| (lane..len - len % NEAR).step_by(NEAR).min_by_key(|&w| row[w] as u8).unwrap();
            assert_eq!(nearest_of_each_lane(&row), std::array::from_fn(nearest));

            let is_closed = |b: usize| row[b] <= 1.0 || row[b] > 7.0 || from_witness[b].max(3.0) < row[b];
            let expected: Vec<_> = (0..len).map(|b| if is_closed(b) { CLOSED } else { row[b] }).collect();
            let mut unsettled = row.clone();
            let left = close(&mut unsettled, Band { above: 1.0, up_to: 7.0 }, 3.0, &from_witness);
            assert_eq!((unsettled, left), (expected, (0..len).filter(|&b| !is_closed(b)).count()));
        }
    }
}
