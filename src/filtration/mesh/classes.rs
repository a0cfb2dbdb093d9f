//! The critical simplices of a mesh with their partners, block by block.

use super::LowerStars;
use super::gradient::Simplicial;
use crate::column::{Field, Z2, Zp, with_field};
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection, select};
use crate::filtration::chains::{gather, named};
use crate::filtration::kind::{self, check_birth};
use crate::filtration::morse::boundary::MorseBoundary;
use crate::filtration::morse::chains::Homology;
use crate::filtration::morse::{Gradient, Ordinal, Partner, check};
use crate::reduce::{Forest, union_find};
use crate::{Chains, Position, Representative, Result, VertexChains};
use runtime::Buf;
use std::sync::Arc;

pub struct Classes {
    mesh: Arc<LowerStars>,
    gradient: Simplicial,
    /// By dimension: the index of each bar's birth.
    births: Vec<Buf<u32>>,
    selection: Selection,
    modulus: u32,
}

/// One V-path leads from a vertex to a minimum, so the critical edges make a graph on those.
fn pair_vertices(context: &Context<'_>, gradient: &Simplicial) -> Result {
    context.phase(c"union_find")?;
    let (packing, [minima, edges]) = (&gradient.packing, [0, 1].map(|d| &gradient.critical[d]));
    let parents = context.tabulate(gradient.lowest.len(), |rank| Z2::atomic(gradient.lowest[rank]))?;
    let mut graph = context.tabulate(edges.simplices.len(), |k| {
        [packing.first(edges.simplices[k]) - 1, packing.split(edges.simplices[k]).0]
    })?;
    let node = |rank: usize| 1 + gradient.index(0, packing.join(0, rank as u32)).expect("a V-path ends at a minimum");
    Forest { field: Z2, parents: &parents, ground: usize::MAX }.contract(context, &mut graph, 3, node)?;
    let pairs = union_find::pairs(context, Z2, minima.simplices.len(), &mut graph)?;
    context.ranges(pairs.len(), |range| {
        for &[minimum, edge] in &pairs[range] {
            minima.partners.pair(minimum as usize, &edges.partners, edge as usize);
        }
        Ok(())
    })
}

impl Classes {
    pub fn new(context: &Context<'_>, mesh: Arc<LowerStars>, selection: Selection) -> Result<(Self, Bars)> {
        let (packing, modulus) = (mesh.packing().expect("a mesh with a weight can be packed"), context.options.modulus);
        let top = (mesh.largest_size() - 1).min(selection.top.saturating_add(1));
        let gradient = Simplicial::new(context, &mesh, packing, top)?;
        let count = |d: usize| gradient.critical[d].simplices.len();
        context.note(|statistics| statistics.chunks = Some((mesh.values.len(), (0..=top).map(count).sum())));
        if check::is_due(kind::Kind::stored_weight(&*mesh)) {
            gradient.prepare_cofaces(context, &mesh)?;
            check::check(context, &gradient, top, |field, d, orders, take| {
                take(&MorseBoundary::new(context, field, (&gradient, &gradient), d, orders)?)
            })?;
        }
        if top > 0 {
            pair_vertices(context, &gradient)?;
        }
        // From the top down, so that each block clears the next.
        for d in (2..=top).rev().filter(|&d| count(d).min(count(d - 1)) > 0) {
            context.phase(c"walls")?;
            let ranks = context.tabulate(count(d).max(count(d - 1)), |index| index as u32)?;
            with_field!(modulus, |field| {
                let orders = [&ranks[..count(d - 1)], &ranks[..count(d)]];
                let boundary = MorseBoundary::new(context, field, (&gradient, &gradient), d, orders)?;
                boundary.begin(context.tuning.longest_substitute, &|_| true).and_then(|()| boundary.reduce())
            })?;
        }

        context.phase(c"output")?;
        let mut classes = Self { mesh, gradient, births: Vec::new(), selection, modulus };
        let bars_of = |d: usize| {
            select(context, classes.gradient.partners(d).len(), |index| {
                let (birth, death) = classes.class(d, index)?;
                Some(selection.judge(classes.value(birth), classes.value(death.unwrap_or(birth)), death.is_some()))
            })
        };
        let (births, bars) = (0..=top.min(selection.top)).map(bars_of).collect::<Result<(Vec<_>, Bars)>>()?;
        classes.births = births;
        Ok((classes, bars))
    }

    #[inline]
    fn last_rank(&self, simplex: Ordinal) -> usize {
        self.gradient.packing.split(simplex).0 as usize
    }

    #[inline]
    fn value(&self, simplex: Ordinal) -> f64 {
        self.mesh.values[self.last_rank(simplex)]
    }

    /// A critical simplex that gives birth, and its death if that enters.
    #[inline]
    fn class(&self, d: usize, index: usize) -> Option<(Ordinal, Option<Ordinal>)> {
        let death = match self.gradient.partners(d).get(index) {
            Partner::Below(_) => return None,
            Partner::Above(above) => Some(self.gradient.critical(d + 1, above)),
            Partner::None => None,
        };
        Some((self.gradient.critical(d, index), death.filter(|&death| self.selection.enters(self.value(death)))))
    }

    fn of_bar(&self, d: usize, bar: usize) -> (Ordinal, Option<Ordinal>) {
        self.class(d, self.births[d][bar] as usize).expect("a bar has a birth")
    }

    /// Sets `vertices` to the caller's numbers, ascending, and says whether that turns the simplex over.
    fn numbers(&self, simplex: Ordinal, vertices: &mut Buf<usize>) -> Result<bool> {
        vertices.clear();
        let mut fields = self.gradient.packing.fields(simplex);
        fields.try_for_each(|field| vertices.push(self.mesh.numbers[field as usize - 1] as usize))?;
        let inversions = |k: usize| vertices[..k].iter().filter(|&&other| other > vertices[k]).count();
        let is_odd = (0..vertices.len()).map(inversions).sum::<usize>() % 2 == 1;
        vertices.sort_unstable();
        Ok(is_odd)
    }

    fn with_homology<T>(&self, work: impl FnOnce(Homology<'_, Simplicial>) -> T) -> T {
        let enters = &|simplex| self.selection.enters(self.value(simplex));
        work(Homology { gradient: &self.gradient, modulus: self.modulus, is_dual: false, enters })
    }

    fn chains(&self, context: &Context<'_>, kind: Representative, births: &[Ordinal]) -> Result<VertexChains> {
        if kind == Representative::Cocycle {
            self.gradient.prepare_cofaces(context, &self.mesh)?;
        }
        let (mut all, mut vertices, field) = (VertexChains::new()?, Buf::new(), Zp::new(self.modulus));
        for chain in self.with_homology(|homology| homology.chains(context, kind, births))? {
            for term in chain.iter() {
                let is_turned = self.numbers(term.cell(), &mut vertices)?;
                let coefficient = if is_turned { field.negate(term.coefficient) } else { term.coefficient };
                all.push(vertices.iter().copied(), coefficient)?;
            }
            all.end_chain().and_then(|()| context.poll())?;
        }
        Ok(all)
    }
}

impl kind::Classes for Classes {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let ((birth, death), vertex) =
            (self.of_bar(dimension, bar), |simplex| [self.mesh.numbers[self.last_rank(simplex)] as usize; 2]);
        Position { birth: vertex(birth), death: death.map(vertex) }
    }

    fn prepare_names(&self, context: &Context<'_>, _: usize) -> Result {
        self.mesh.cells_in(context).map(drop)
    }

    fn names(&self, dimension: usize, bar: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let ((birth, death), closure) = (self.of_bar(dimension, bar), self.mesh.closure.get());
        let mut name = |simplex: Ordinal| match closure {
            Some(closure) => self.numbers(simplex, scratch).map(|_| closure.name(scratch)),
            None => unreachable!("the names were prepared"),
        };
        Ok((name(birth)?, death.map(name).transpose()?))
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let cells = self.mesh.cells_in(context)?;
        let births = gather(births, |name| {
            let mut ranks = Buf::try_collect(self.mesh.ranks_of(cells.named(name)?))?;
            ranks.sort_unstable();
            let birth = self.gradient.packing.pack(&ranks);
            let is_served = ranks.len() - 1 <= self.selection.top;
            check_birth(name, is_served && self.with_homology(|homology| homology.is_birth(birth))).map(|()| birth)
        })?;
        named(context, self.chains(context, kind, &births)?, |_| Ok(()), |simplex| Ok(cells.closure.name(simplex)))
    }

    fn by_bars(
        &self,
        context: &Context<'_>,
        kind: Representative,
        d: usize,
        bars: &[usize],
    ) -> Option<Result<VertexChains>> {
        Some(gather(bars, |bar| Ok(self.of_bar(d, bar).0)).and_then(|births| self.chains(context, kind, &births)))
    }
}
