//! The classes up to dimension 1 by their edges alone: the edge of each birth, and the last edge of each death.
//!
//! That is enough for bars and positions. It does not depend on how the simplices of a chunk are ordered, so every
//! method finds the same. Representatives come from the Morse complex, which is built when they are asked for, on no
//! more edges than the classes of their dimension need.

use super::classes::Classes;
use super::kd_tree::Tree;
use super::methods::with_rows;
use super::metric::{Edge, Graph, Lengths, Metric, in_order};
use super::numbering::Numbering;
use super::{Rips, input};
use crate::column::Z2;
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::filtration::chains::gather;
use crate::filtration::{kind, sort_key};
use crate::reduce::union_find;
use crate::{Chains, Position, Representative, Result, VertexChains};
use runtime::{Buf, argsort, invert};
use std::sync::{Arc, OnceLock};

/// What a method has found.
pub struct Found {
    /// Edges in the order in which they enter, among which is the minimum spanning forest.
    pub forest: Buf<Edge>,
    /// The birth and the death of each class of dimension 1, in any order; [`Edge::NONE`] if it never dies.
    pub loops: Buf<[Edge; 2]>,
    pub method: &'static str,
}

pub struct EdgePairs {
    rips: Arc<Rips>,
    selection: Selection,
    /// By dimension: the edges of all classes in the order of their births, with a vertex as itself twice; which of
    /// them have bars; and the Morse complex.
    pairs: [Buf<[Edge; 2]>; 2],
    bars: Vec<Buf<u32>>,
    complexes: [OnceLock<Box<Classes>>; 2],
}

/// Each vertex, oldest first, and the edge that kills it.
fn components(context: &Context<'_>, births: &[f64], forest: &[Edge]) -> Result<Buf<[Edge; 2]>> {
    let are_sorted = births.is_sorted();
    let order =
        if are_sorted { Buf::new() } else { argsort(context, births.len(), |vertex| sort_key(births[vertex]))? };
    let ranks = invert(context, order.len(), |rank| order[rank] as usize)?;
    let node = |vertex: u32| 1 + if are_sorted { vertex } else { ranks[vertex as usize] };
    let mut pairs = context.tabulate(births.len(), |rank| {
        let vertex = if are_sorted { rank as u32 } else { order[rank] };
        [Edge { length: births[vertex as usize], ends: [vertex; 2] }, Edge::NONE]
    })?;
    let mut graph = context.tabulate(forest.len(), |k| forest[k].ends.map(node))?;
    for &[rank, edge] in union_find::pairs(context, Z2, births.len(), &mut graph)?.iter() {
        pairs[rank as usize][1] = forest[edge as usize];
    }
    Ok(pairs)
}

impl EdgePairs {
    pub fn new(context: &Context<'_>, rips: Arc<Rips>, selection: Selection, found: Found) -> Result<(Self, Bars)> {
        context.phase(c"output")?;
        let Found { forest, loops, method } = found;
        context.note(|statistics| {
            statistics.columns = statistics.columns.max(rips.metric.len() + forest.len() + 2 * loops.len());
            statistics.remark = Some(["method", method]);
        });
        let order = in_order(context, loops.len(), |k| loops[k][0])?;
        let loops = context.tabulate(order.len(), |k| loops[order[k] as usize])?;
        let pairs = [components(context, &rips.metric.births, &{ forest })?, loops];
        let (mut kept, mut bars) = (Vec::new(), Bars::with_capacity(selection.top + 1));
        for pairs in &pairs[..=selection.top] {
            let (mut places, mut own) = (Buf::with_capacity(pairs.len())?, Buf::with_capacity(pairs.len())?);
            for (place, [birth, death]) in (0..).zip(pairs.iter()) {
                if let (true, bar) = selection.judge(birth.length, death.length, death.exists()) {
                    places.push(place).and_then(|()| own.push(bar))?;
                }
            }
            kept.push(places);
            bars.push(own);
        }
        Ok((Self { rips, selection, pairs, bars: kept, complexes: Default::default() }, bars))
    }

    fn of_bar(&self, dimension: usize, bar: usize) -> (Edge, Option<Edge>) {
        let [birth, death] = self.pairs[dimension][self.bars[dimension][bar] as usize];
        (birth, Some(death).filter(|death| death.exists()))
    }

    /// The Morse complex for one dimension. Components need only their forest, and loops the edges up to the last
    /// death.
    fn complex(&self, context: &Context<'_>, top: usize) -> Result<&Classes> {
        if let Some(complex) = self.complexes[top].get() {
            return Ok(complex);
        }
        let (metric, deaths) = (&self.rips.metric, self.pairs[top].iter().map(|pair| pair[1]));
        let last = deaths.clone().map(|death| death.length).fold(f64::NEG_INFINITY, f64::max);
        let limit = self.selection.limit.min(metric.reach).min(if top == 0 { f64::MAX } else { last });
        let is_sparse = |_: &_| input::is_sparse(metric.len(), limit, |a, b| metric.length(b, a));
        let edges = match metric.searchable(context).filter(is_sparse) {
            _ if top == 0 => Some(Buf::try_collect(deaths.filter(|death| death.exists()))?),
            Some(points) => Some(Tree::new(context, points)?.edges(context, limit)?),
            None => None,
        };
        let rips = match edges {
            Some(edges) => {
                let lengths = Lengths::Graph(Graph::new(context, metric.len(), edges)?);
                let metric = Metric { births: Buf::copy_of(&metric.births)?, lengths, reach: limit };
                Arc::new(Rips { metric, top, numbering: Numbering::new(false) })
            }
            None => self.rips.clone(),
        };
        let selection = Selection { top, limit, ..self.selection };
        let new = |rows: Option<super::metric::Rows<'_>>| Classes::new(context, rips.clone(), selection, (rows, None));
        let complex = with_rows(context, &rips.metric, new)?.0;
        Ok(self.complexes[top].get_or_init(|| Box::new(complex)))
    }

    /// The column of the class that is born with a simplex, in the complex of its dimension.
    fn locate(&self, context: &Context<'_>, simplex: &[u32]) -> Result<Option<usize>> {
        match simplex.len() - 1 {
            top if top <= self.selection.top => Ok(self.complex(context, top)?.column_born_with(simplex)),
            _ => Ok(None),
        }
    }

    fn column(&self, dimension: usize, bar: usize) -> (&Classes, usize) {
        let complex = self.complexes[dimension].get().expect("the complex was built");
        let column = complex.column_born_with(&self.of_bar(dimension, bar).0.ends[..=dimension]);
        (complex, column.expect("every method has the same births"))
    }
}

impl kind::Classes for EdgePairs {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let ((birth, death), ends) = (self.of_bar(dimension, bar), |edge| self.rips.metric.position(edge));
        Position { birth: ends(birth), death: death.map(ends) }
    }

    fn prepare_names(&self, context: &Context<'_>, dimension: usize) -> Result {
        self.rips.count(context, dimension)?;
        if dimension > 1 { self.complex(context, 1).map(drop) } else { Ok(()) }
    }

    fn names(&self, dimension: usize, bar: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let mut name = |simplex: &[u32]| {
            scratch.clear();
            simplex.iter().try_for_each(|&vertex| scratch.push(vertex as usize))?;
            self.rips.name(scratch)
        };
        let (birth, death) = self.of_bar(dimension, bar);
        let death = death.map(|death| match dimension {
            0 => name(&death.ends),
            _ => {
                let (complex, column) = self.column(1, bar);
                name(complex.simplex(complex.killers.get(column).expect("every method has the same deaths")))
            }
        });
        Ok((name(&birth.ends[..=dimension])?, death.transpose()?))
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let located = gather(births, |name| {
            let simplex = self.rips.simplex(context, name)?;
            let column = self.locate(context, &simplex)?;
            kind::check_birth(name, column.is_some()).map(|()| [simplex.len() - 1, column.unwrap_or(0)])
        })?;
        let of_dimension = |top: usize| {
            let columns = Buf::try_collect(located.iter().filter(|it| it[0] == top).map(|it| it[1]))?;
            if columns.is_empty() {
                return Chains::new();
            }
            self.rips.with_names(context, self.complex(context, top)?.representatives(context, kind, &columns)?)
        };
        let (found, mut all) = ([of_dimension(0)?, of_dimension(1)?], Chains::new()?);
        let mut found = found.each_ref().map(Chains::iter);
        for (cells, coefficients) in located.iter().filter_map(|it| found[it[0]].next()) {
            all.push(cells.iter().copied().zip(coefficients.iter().copied()))?;
        }
        Ok(all)
    }

    fn by_bars(
        &self,
        context: &Context<'_>,
        kind: Representative,
        d: usize,
        bars: &[usize],
    ) -> Option<Result<VertexChains>> {
        let find = || {
            let complex = self.complex(context, d)?;
            complex.representatives(context, kind, &gather(bars, |bar| Ok(self.column(d, bar).1))?)
        };
        Some(if bars.is_empty() { VertexChains::new() } else { find() })
    }
}
