//! Loops that are born long after most others, as at an outlier or between clusters. The Morse complex would need
//! every shorter edge to reach them, which can be nearly all.
//!
//! Claim: cohomology finds their deaths from their own neighbourhood. Why: it reduces the coboundaries of the edges
//! from the last to the first, and adds to each only those of later edges. The edges of the spanning forest are
//! cleared. An edge whose link has a vertex is an apparent pair with the triangle of the first, so its column is made
//! only when that pivot is met. This is the algorithm of Bauer (*Ripser*, arXiv:1908.02518), stopped early.
//!
//! A column holds only the triangles up to a *horizon*, which is raised until a pivot lies within it.

use super::bounds::{OpenEdges, edges_up_to};
use super::edge_pairs::Found;
use super::metric::{Edge, Metric, Rows};
use super::spanning;
use crate::column::{Field, Zp};
use crate::context::Context;
use crate::filtration::morse::heap::{Heap, Term};
use crate::filtration::{sort_key, value_of};
use runtime::{Buf, Result, error, members};
use std::collections::HashMap;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

/// The bits of a vertex in the word of a triangle.
const BITS: u32 = 21;

/// How many open edges are worth keeping.
pub fn most_edges(context: &Context<'_>, points: usize) -> usize {
    #[cfg(test)]
    if context.tuning.is_late_forced {
        return points / 2;
    }
    if points < context.grain() / 32 || points >> BITS > 0 { 0 } else { points / 6 }
}

/// A triangle by its last edge and its third vertex. The first has the greatest word, and so leaves a heap first.
fn word(edge: Edge, third: usize) -> u128 {
    let [a, b] = edge.ends.map(u64::from);
    !(u128::from(sort_key(edge.length)) << 64 | u128::from((a << BITS | b) << BITS | third as u64))
}

fn triangle(word: u128) -> (Edge, usize) {
    let field = |k: u32| (!word as u64 >> (k * BITS)) as u32 & ((1 << BITS) - 1);
    (Edge { length: value_of((!word >> 64) as u64), ends: [field(2), field(1)] }, field(0) as usize)
}

/// A cochain, and the pivot of its coboundary unless that is zero.
#[derive(Default)]
struct Column {
    cochain: Buf<(Edge, u32)>,
    pivot: Option<Term>,
}

/// An edge with the rows of its ends.
#[derive(Clone, Copy)]
struct Star<'a>(Edge, [&'a [f64]; 2]);

impl<'a> Star<'a> {
    fn new(rows: Rows<'a>, edge: Edge, [first, second]: &'a mut [Buf<f64>; 2]) -> Result<Self> {
        Ok(Self(edge, [rows.get(edge.ends[0] as usize, 0, first)?, rows.get(edge.ends[1] as usize, 0, second)?]))
    }

    /// The third vertices of the triangles whose other sides are no longer than `horizon`.
    #[inline]
    fn thirds(self, horizon: f64) -> impl Iterator<Item = usize> {
        let Self(edge, [first, second]) = self;
        let near = move |k: usize| {
            let both = first[64 * k..].iter().zip(&second[64 * k..]).take(64).enumerate();
            both.fold(0, |word, (bit, (&a, &b))| word | u64::from((a <= horizon) & (b <= horizon)) << bit)
        };
        members(0..first.len(), 64, near).filter(move |&w| !edge.ends.contains(&(w as u32)))
    }

    /// The last edge of the triangle with a third vertex, and the vertex opposite that.
    #[inline]
    fn coface(self, w: usize) -> (Edge, usize) {
        let Self(edge, rows) = self;
        let side = |k: usize| (Edge::between([edge.ends[k], w as u32], rows[k][w]), edge.ends[1 - k] as usize);
        [side(0), side(1)]
            .into_iter()
            .fold((edge, w), |last, side| if side.0.order() > last.0.order() { side } else { last })
    }

    /// The first vertex of the link.
    fn apex(self) -> Option<usize> {
        self.thirds(self.0.length).find(|&w| self.coface(w).1 == w)
    }

    fn is_negative(self, w: usize) -> bool {
        (self.0.ends[0] as usize..self.0.ends[1] as usize).contains(&w)
    }

    fn add(self, field: Zp, factor: u32, horizon: f64, heap: &mut Heap) -> Result {
        self.thirds(horizon).filter(|_| self.0.length <= horizon).try_for_each(|w| {
            let (last, third) = self.coface(w);
            heap.push(Term::new(word(last, third), if self.is_negative(w) { field.negate(factor) } else { factor }))
        })
    }
}

struct Reducer<'a> {
    context: &'a Context<'a>,
    rows: Rows<'a>,
    limit: f64,
    heap: Heap,
    scratch: [Buf<f64>; 2],
}

impl Reducer<'_> {
    /// Lengths up to which the first edge of a cochain has 8 triangles, 32, 128 and so on; and the limit.
    fn horizons(&mut self, edge: Edge) -> Result<Buf<f64>> {
        let star = Star::new(self.rows, edge, &mut self.scratch)?;
        let lengths = star.1[0].iter().zip(star.1[1]).map(|(&a, &b)| if a > b { a } else { b });
        let (mut lengths, mut horizons) = (Buf::try_collect(lengths)?, Buf::copy_of(&[self.limit])?);
        let first = (self.context.grain() / 1024).max(1);
        for rank in (0..BITS / 2).rev().map(|power| first << (2 * power)) {
            if rank < lengths.len() {
                let length = *lengths.select_nth_unstable_by(rank, f64::total_cmp).1;
                lengths.truncate(rank);
                horizons.push(length.max(edge.length).min(self.limit))?;
            }
        }
        Buf::try_collect(horizons.chunk_by(f64::eq).rev().map(|same| same[0]))
    }

    /// Reduces a column until its pivot is neither apparent nor `known`. Gives up when `spend` refuses a further edge.
    fn reduce<'b>(
        &mut self,
        column: &mut Column,
        known: impl Fn(u128) -> Option<&'b Column>,
        mut spend: impl FnMut() -> bool,
    ) -> Result<bool> {
        let field = Zp::new(self.context.options.modulus);
        let cancelling = |own: u32, other: u32| field.cancelling(Zp::entry(0, own), Zp::entry(0, other));
        for &horizon in self.horizons(column.cochain[0].0)?.iter() {
            self.heap.clear();
            let mut added = 0;
            loop {
                for &(edge, coefficient) in &column.cochain[added..] {
                    if !spend() {
                        return Ok(false);
                    }
                    Star::new(self.rows, edge, &mut self.scratch)?.add(field, coefficient, horizon, &mut self.heap)?;
                    self.context.poll()?;
                }
                added = column.cochain.len();
                column.pivot = self.heap.pop(field);
                let Some(pivot) = column.pivot else { break };
                self.heap.push(pivot)?;
                let (last, third) = triangle(pivot.cell());
                let star = Star::new(self.rows, last, &mut self.scratch)?;
                if star.apex() == Some(third) {
                    let factor =
                        cancelling(pivot.coefficient, if star.is_negative(third) { field.negate(1) } else { 1 });
                    star.add(field, factor, horizon, &mut self.heap)
                        .and_then(|()| column.cochain.push((last, factor)))?;
                    added += 1;
                    if !spend() {
                        return Ok(false);
                    }
                    self.context.poll()?;
                } else if let Some(Column { cochain, pivot: Some(own) }) = known(pivot.cell()) {
                    let factor = cancelling(pivot.coefficient, own.coefficient);
                    cochain
                        .iter()
                        .try_for_each(|&(edge, own)| column.cochain.push((edge, field.multiply(own, factor))))?;
                } else {
                    return Ok(true);
                }
            }
        }
        Ok(true)
    }
}

/// How many of the open edges are best left to cohomology, given the edges up to each. Costs are in edges of the Morse
/// complex: a column takes about a quarter as long as there are points, and the forest must be found too.
fn best_count(context: &Context<'_>, metric: &Metric, shorter: &[usize]) -> usize {
    #[cfg(test)]
    if context.tuning.is_late_forced {
        return shorter.len() - 1;
    }
    let (n, cost) = (metric.len(), |count: usize| shorter[count] + count * metric.len() / 4);
    let best = (0..shorter.len()).min_by_key(|&count| cost(count)).unwrap_or(0);
    let forest = if metric.searchable(context).is_some() { 32 * n } else { n * n / 32 };
    if 2 * cost(best) + forest < shorter[0] { best } else { 0 }
}

/// The length of the last birth that is left to the Morse complex; and the forest and the later loops, if any are.
pub fn pairs(
    context: &Context<'_>,
    metric: &Metric,
    rows: Rows<'_>,
    open: &OpenEdges,
    limit: f64,
) -> Result<(f64, Option<Found>)> {
    let lengths = Buf::try_collect(open.edges.iter().map(|edge| edge.length).chain([open.floor]))?;
    let shorter = if open.edges.is_empty() { Buf::zeroed(1)? } else { edges_up_to(rows, &lengths)? };
    let count = best_count(context, metric, &shorter);
    if count == 0 {
        return Ok((lengths[0], None));
    }
    let forest = spanning::forest(context, metric, Some(rows), limit)?;
    context.phase(c"cohomology")?;
    // A column may cost what the Morse complex would to reach it, and all together what it would to reach the last.
    let budget = |k: usize| 8 + context.grain() / 256 + 12 * shorter[k] / rows.len();
    let (end, left) = (AtomicUsize::new(count), AtomicIsize::new(2 * budget(0) as isize));
    let spender = |k: usize| {
        let (mut own, end, left) = (0..budget(k), &end, &left);
        move || own.next().is_some() && k < end.load(Relaxed) && left.fetch_sub(1, Relaxed) > 0
    };
    let reducer = || Ok(Reducer { context, rows, limit, heap: Heap::default(), scratch: Default::default() });
    let mut columns = context.map(count, reducer, |reducer, k| {
        let (edge, mut column) = (open.edges[k], Column::default());
        let is_cleared = forest.binary_search_by_key(&edge.order(), |edge| edge.order()).is_ok();
        if k < end.load(Relaxed) && !is_cleared && Star::new(rows, edge, &mut reducer.scratch)?.apex().is_none() {
            column.cochain.push((edge, 1))?;
            if !reducer.reduce(&mut column, |_| None, spender(k))? {
                end.fetch_min(k, Relaxed);
            }
        }
        Ok(column)
    })?;

    // The few columns that meet in a pivot go on in their order.
    let (mut owners, mut reducer) = (HashMap::<u128, usize>::new(), reducer()?);
    owners.try_reserve(count).map_err(|_| error!(OutOfMemory, "out of memory: no room for {count} pivots"))?;
    for k in (0..count).take_while(|&k| k < end.load(Relaxed)) {
        let (earlier, [column, ..]) = columns.split_at_mut(k) else { break };
        let is_taken = column.pivot.is_some_and(|pivot| owners.contains_key(&pivot.cell()));
        if is_taken && !reducer.reduce(column, |pivot| owners.get(&pivot).map(|&k| &earlier[k]), spender(k))? {
            end.store(k, Relaxed);
        }
        owners.extend(column.pivot.map(|pivot| (pivot.cell(), k)));
    }
    let (cut, end) = (lengths[end.load(Relaxed)], end.load(Relaxed));
    let loops = columns[..end].iter().filter_map(|column| {
        let death = column.pivot.map_or(Edge::NONE, |pivot| triangle(pivot.cell()).0);
        column.cochain.first().filter(|(birth, _)| birth.length > cut).map(|&(birth, _)| [birth, death])
    });
    Ok((cut, Some(Found { forest, loops: Buf::try_collect(loops)?, method: "cohomology for the last loops" })))
}
