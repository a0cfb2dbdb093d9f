//! Bounds on the edges that a diagram needs, found from the rows of lengths without sorting them.

use super::metric::{Edge, Rows};
use crate::context::Context;
use crate::filtration::sort_key;
use runtime::wide_kernel;
use runtime::{Buf, Result};
use std::sync::{Mutex, PoisonError};

/// The length from which the complex is a cone: the least, over the vertices, of their longest edge.
pub fn enclosing_radius(context: &Context<'_>, rows: Rows<'_>) -> Result<f64> {
    let (n, share) = (rows.len(), rows.share(context));
    let radii = context.map(
        n.div_ceil(share),
        || Ok(Buf::new()),
        |scratch, task| {
            (task * share..n.min((task + 1) * share)).try_fold(f64::INFINITY, |radius, a| {
                Ok(radius
                    .min(rows.get(a, 0, scratch)?.iter().fold(f64::NEG_INFINITY, |most, &length| most.max(length))))
            })
        },
    )?;
    Ok(radii.into_iter().fold(f64::INFINITY, f64::min))
}

/// The lengths of some rows, spread over all.
fn sample(rows: Rows<'_>, taken: usize, above: f64) -> Result<Buf<f64>> {
    let (n, mut scratch, mut sample) = (rows.len(), Buf::new(), Buf::new());
    for a in (0..taken).map(|k| (2 * k + 1) * n / (2 * taken)) {
        let mut later = rows.get(a, 0, &mut scratch)?.iter().filter(|&&length| length > above);
        later.try_for_each(|&length| sample.push(length))?;
    }
    Ok(sample)
}

/// A length up to which there are about `count` edges beyond those up to `above`.
pub fn next_band(rows: Rows<'_>, above: f64, count: usize) -> Result<f64> {
    let (n, taken) = (rows.len(), rows.len().min(8));
    let (mut sample, rank) = (sample(rows, taken, above)?, 2 * count * taken / n.max(1));
    Ok(if rank < sample.len() { *sample.select_nth_unstable_by(rank, f64::total_cmp).1 } else { f64::INFINITY })
}

/// About how many edges there are up to each of some descending lengths.
pub fn edges_up_to(rows: Rows<'_>, lengths: &[f64]) -> Result<Buf<usize>> {
    let (n, taken, mut counts) = (rows.len(), rows.len().min(16), Buf::zeroed(lengths.len())?);
    for &length in sample(rows, taken, f64::NEG_INFINITY)?.iter().filter(|&&length| length <= lengths[0]) {
        counts[lengths.partition_point(|&other| other >= length) - 1] += n / (2 * taken).max(1) + 1;
    }
    (1..counts.len()).rev().for_each(|k| counts[k - 1] += counts[k]);
    Ok(counts)
}

/// The longest edges that are *open*: not longer than both other sides of any triangle. An edge that is not open
/// creates no class of dimension 1, and kills none of dimension 0: its link has a vertex, so it is a tail.
pub struct OpenEdges {
    /// All that are longer than the floor, the last first.
    pub edges: Buf<Edge>,
    /// The length of the next.
    pub floor: f64,
}

impl OpenEdges {
    /// Raises the floor until no more than `count` edges are left.
    fn trim(&mut self, count: usize) {
        self.edges.sort_unstable_by_key(|edge| !edge.order());
        self.floor = self.edges.get(count).map_or(self.floor, |edge| edge.length.max(self.floor));
        self.edges.truncate(self.edges.partition_point(|edge| edge.length > self.floor));
    }

    /// Up to `count` of those up to `limit`.
    pub fn find(context: &Context<'_>, rows: Rows<'_>, limit: f64, count: usize) -> Result<Self> {
        let (n, share) = (rows.len(), rows.share(context));
        let found = Mutex::new(Self { edges: Buf::new(), floor: f64::NEG_INFINITY });
        let lock = || found.lock().unwrap_or_else(PoisonError::into_inner);
        let note = |edge: Edge| {
            let mut found = lock();
            found.edges.push(edge)?;
            if found.edges.len() > count + count / 4 {
                found.trim(count);
            }
            Result::Ok(found.floor)
        };
        context.tasks(
            n.div_ceil(share),
            || Ok((Buf::new(), Search::default())),
            |(own, search), task| {
                let mut floor = lock().floor;
                (task * share..n.min((task + 1) * share))
                    .try_for_each(|a| search.run(context, rows, (a, rows.get(a, 0, own)?), (&mut floor, limit), &note))
            },
        )?;
        let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.trim(count);
        Ok(found)
    }
}

/// The search among the edges from one vertex to later ones. A *witness* closes an edge, by being nearer to both
/// its ends. A near vertex does so for most edges in its direction, so a few rows close all but a few edges, and those
/// are then tried one by one.
#[derive(Default)]
struct Search {
    other: Buf<f64>,
    /// The length to each later vertex, or infinity once that edge is closed.
    open: Buf<f64>,
    /// Some near vertices, the nearest first, and then those that have been witnesses.
    near: Buf<usize>,
}

impl Search {
    /// Takes the nearest of every so many vertices.
    fn choose_near(&mut self, a: usize, own: &[f64]) -> Result {
        let (mut least, mut places) = ([f64::INFINITY; NEAR], [0; NEAR]);
        wide_kernel!(512, {
            for (k, lengths) in own.as_chunks::<NEAR>().0.iter().enumerate() {
                for lane in 0..NEAR {
                    places[lane] = if lengths[lane] < least[lane] { k } else { places[lane] };
                    least[lane] = if lengths[lane] < least[lane] { lengths[lane] } else { least[lane] };
                }
            }
        });
        self.near.clear();
        let mut found = (0..NEAR).map(|lane| places[lane] * NEAR + lane).filter(|&w| w != a && w < own.len());
        found.try_for_each(|w| self.near.push(w))?;
        self.near.sort_unstable_by_key(|&w| sort_key(own[w]));
        Ok(())
    }

    /// A witness for the edge to `b`. If none of the near vertices is one, all are tried: for the best, or else until
    /// any is found.
    #[inline]
    fn witness(&mut self, rows: Rows<'_>, own: &[f64], b: usize, wants_best: bool) -> Result<Option<usize>> {
        if let Some(&w) = self.near.iter().find(|&&w| own[w] < own[b] && rows.length(w, b) < own[b]) {
            return Ok(Some(w));
        }
        let (across, enough) = (rows.get(b, 0, &mut self.other)?, if wants_best { f64::NEG_INFINITY } else { own[b] });
        let (longer, w) = least_until(own, across, enough, |x, y| if x > y { x } else { y });
        if longer < own[b] && self.near.len() < 4 * NEAR {
            self.near.push(w)?;
        }
        Ok((longer < own[b]).then_some(w))
    }

    /// Gives `note` the open edges from `a` between the floor and the limit. It returns the new floor.
    fn run(
        &mut self,
        context: &Context<'_>,
        rows: Rows<'_>,
        (a, own): (usize, &[f64]),
        (floor, limit): (&mut f64, f64),
        note: &impl Fn(Edge) -> Result<f64>,
    ) -> Result {
        let (later, mut ticker) = (&own[a + 1..], context.ticker());
        let edge = |b: usize| Edge { length: own[b], ends: [a as u32, b as u32] };
        self.choose_near(a, own)?;
        self.open.clear();
        self.open.extend_from_slice(later)?;
        let (mut left, mut closed) = (close(&mut self.open, (f64::INFINITY, later), (*floor, limit)), usize::MAX);
        // A row is worth reading while it closes as many edges as could be tried in that time.
        while left.min(closed) > later.len() / 48 {
            let b = a + 1 + first_least(&self.open, &self.open, |length, _| length).1;
            let across = match self.witness(rows, own, b, true)? {
                Some(w) => (own[w], rows.get(w, a + 1, &mut self.other)?),
                None => {
                    (*floor, self.open[b - a - 1]) = (note(edge(b))?, f64::INFINITY);
                    (f64::INFINITY, later)
                }
            };
            let rest = close(&mut self.open, across, (*floor, limit));
            closed = if across.0 < f64::INFINITY { closed.min(later.len()) / 2 + (left - rest) / 2 } else { closed };
            left = rest;
            ticker.tick(own.len())?;
        }
        let mut next = 0;
        for _ in 0..left {
            next += self.open[next..].iter().position(|&length| length < f64::INFINITY).unwrap_or(0) + 1;
            if own[a + next] > *floor && self.witness(rows, own, a + next, false)?.is_none() {
                *floor = note(edge(a + next))?;
            }
            ticker.tick(NEAR)?;
        }
        Ok(())
    }
}

const NEAR: usize = 16;
const LANES: usize = 16;

/// The least of `value(x, y)` along two slices, in lanes that the compiler turns into vectors.
#[inline(always)]
fn least<T: Copy>(xs: &[f64], ys: &[T], value: &impl Fn(f64, T) -> f64) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let (mut lanes, (whole, rest)) = ([f64::INFINITY; LANES], xs.as_chunks::<LANES>());
    for (xs, ys) in whole.iter().zip(ys.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            lanes[lane] = lesser(lanes[lane], value(xs[lane], ys[lane]));
        }
    }
    let rest = rest.iter().zip(&ys[xs.len() - rest.len()..]).map(|(&x, &y)| value(x, y));
    rest.chain(lanes).fold(f64::INFINITY, lesser)
}

/// The least of `value(x, y)` along two slices, and the first place that has it.
#[inline(always)]
pub fn first_least<T: Copy>(xs: &[f64], ys: &[T], value: impl Fn(f64, T) -> f64) -> (f64, usize) {
    least_until(xs, ys, f64::NEG_INFINITY, value)
}

/// [`first_least`], which may stop at any value below `enough`.
#[inline(always)]
fn least_until<T: Copy>(xs: &[f64], ys: &[T], enough: f64, value: impl Fn(f64, T) -> f64) -> (f64, usize) {
    const STRETCH: usize = 16 * LANES;
    wide_kernel!(512, {
        let (mut best, mut first) = (f64::INFINITY, 0);
        for (k, (xs, ys)) in xs.chunks(STRETCH).zip(ys.chunks(STRETCH)).enumerate() {
            let own = least(xs, ys, &value);
            (best, first) = if own < best { (own, k * STRETCH) } else { (best, first) };
            if best < enough {
                break;
            }
        }
        (best, (first..xs.len()).find(|&k| value(xs[k], ys[k]) == best).unwrap_or(0))
    })
}

/// Strikes out the open edges that lie outside a band, or are the longest of their triangle with a vertex that is
/// `near` their common end and `across` from the others. Returns how many are left.
fn close(open: &mut [f64], (near, across): (f64, &[f64]), (floor, limit): (f64, f64)) -> usize {
    wide_kernel!(512, {
        let mut left = 0;
        for (length, &across) in open.iter_mut().zip(across) {
            let stays = (*length > floor) & (*length <= limit) & ((near >= *length) | (across >= *length));
            *length = if stays { *length } else { f64::INFINITY };
            left += usize::from(stays);
        }
        left
    })
}

#[test]
fn each_open_edge_is_found_once() {
    let (rng, n, mut options) = (&mut fastrand::Rng::with_seed(1), 40, crate::Options::new());
    let lengths: Vec<_> = (0..n * n).map(|_| rng.f64()).collect();
    let length = |a: usize, b: usize| if a == b { 0.0 } else { lengths[a.min(b) * n + a.max(b)] };
    let table: Vec<_> = (0..n * n).map(|k| length(k / n, k % n)).collect();
    let is_open = |&(a, b): &(usize, usize)| (0..n).all(|w| length(a, w).max(length(w, b)) >= length(a, b));
    let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
    let mut expected: Vec<_> = pairs.filter(is_open).map(|(a, b)| length(a, b)).collect();
    expected.sort_by(|a, b| b.total_cmp(a));
    options.resources.grain = 64;
    for count in [5, n * n] {
        let find = |context: &Context<'_>| OpenEdges::find(context, Rows::Table(n, &table), f64::MAX, count);
        let found = Context::run(&options, 0, find).unwrap();
        assert!(found.edges.iter().map(|edge| &edge.length).eq(expected.iter().take(count)));
        assert_eq!(found.floor, expected.get(count).copied().unwrap_or(f64::NEG_INFINITY));
    }
}
