//! The classes of a Rips filtration, from as few of its edges as they need.

use super::Rips;
use super::complex::MorseComplex;
use super::gradient::Gradient;
use super::metric::{Edge, Rows};
use super::morse_matrix::MorseMatrix;
use super::peers::Alone;
use super::stretches::{Extent, grow};
use crate::complex::View;
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection, select};
use crate::filtration::chains::gather;
use crate::filtration::kind;
use crate::filtration::morse::check;
use crate::reduce::{Pairing, pairing};
use crate::{Chains, Position, Representative, Result, VertexChains};
use runtime::{Buf, Links};
use std::sync::Arc;

pub struct Classes {
    pub rips: Arc<Rips>,
    pub gradient: Gradient,
    pub complex: MorseComplex,
    pub morse: MorseMatrix,
    pub pairing: Pairing,
    pub killers: Links,
    /// By dimension: the place of each bar's birth among the columns of that dimension.
    births: Vec<Buf<u32>>,
    pub selection: Selection,
}

/// The matrix with its pairs, and whether a class is alive that a later edge could kill.
fn reduce(
    context: &Context<'_>,
    (births, last_birth): (&[f64], f64),
    gradient: &Gradient,
    complex: &MorseComplex,
) -> Result<((MorseMatrix, Pairing), bool)> {
    let (morse, top) = (MorseMatrix::new(context, complex, births)?, gradient.top);
    if check::is_due(morse.matrix.column_count()) {
        morse.check(complex, gradient)?;
    }
    let (matrix, edges) = (&morse.matrix, morse.firsts[1]);
    context.note(|statistics| statistics.remark = None);
    let pairing =
        pairing(context, View { matrix, dimensions: matrix.dimensions(), ceiling: top + 1, names: None }, true)?;
    let essential = pairing.essential(context, matrix)?;
    let is_asked = |column: usize| {
        let (d, at) = morse.locate(column);
        gradient.skeleton.edges[complex.level(d, at).keys[at.number as usize].chunk() as usize].length <= last_birth
    };
    let oldest = essential.members(edges..essential.len()).next();
    let is_alive = if top == 0 { essential.count() > 1 } else { oldest.is_some_and(is_asked) };
    Ok(((morse, pairing), is_alive))
}

impl Classes {
    /// `rows` and `last_birth` are as an [`Extent`] has them.
    pub fn new(
        context: &Context<'_>,
        rips: Arc<Rips>,
        selection: Selection,
        (rows, last_birth): (Option<Rows<'_>>, Option<f64>),
    ) -> Result<(Self, Bars)> {
        let metric = &rips.metric;
        let extent = Extent { metric, rows, top: selection.top, limit: selection.limit.min(metric.reach), last_birth };
        let reduce = &mut |gradient: &Gradient, complex: &MorseComplex| {
            reduce(context, (&metric.births, last_birth.unwrap_or(f64::INFINITY)), gradient, complex)
        };
        let (gradient, complex, (morse, pairing)) = grow(context, &Alone(context), extent, reduce)?;

        context.phase(c"output")?;
        let killers = Links::new(context, morse.matrix.column_count())?;
        pairing.for_each(context, &morse.matrix, |birth, death| killers.set(birth, death))?;
        context.note(|statistics| statistics.columns = morse.matrix.column_count());
        let mut classes = Self { rips, gradient, complex, morse, pairing, killers, births: Vec::new(), selection };
        let bars_of = |firsts: &[usize]| {
            select(context, firsts[1] - firsts[0], |offset| {
                let birth = Some(firsts[0] + offset).filter(|&column| classes.is_critical_birth(column))?;
                let death = classes.killers.get(birth);
                Some(selection.judge(
                    classes.edge(birth).length,
                    classes.edge(death.unwrap_or(birth)).length,
                    death.is_some(),
                ))
            })
        };
        let dimensions = classes.morse.firsts.windows(2).take(selection.top + 1).map(bars_of);
        let (births, bars) = dimensions.collect::<Result<(Vec<_>, Bars)>>()?;
        classes.births = births;
        Ok((classes, bars))
    }

    /// Whether a column is positive, and outlives its chunk's gradient.
    #[inline]
    pub fn is_critical_birth(&self, column: usize) -> bool {
        !self.pairing.deaths.contains(column)
            && !matches!(self.morse.locate(column), (d @ 1.., at) if self.complex.level(d, at).is_tail[at.number as usize])
    }

    /// The last edge of a column's simplex; for a vertex, its birth and itself twice.
    #[inline]
    pub fn edge(&self, column: usize) -> Edge {
        match self.morse.locate(column) {
            (0, at) => Edge { length: self.rips.metric.births[at.number as usize], ends: [at.number; 2] },
            (d, at) => {
                self.gradient.skeleton.edges[self.complex.level(d, at).keys[at.number as usize].chunk() as usize]
            }
        }
    }

    /// The edges of the classes of dimension 1, those of no length too.
    pub fn loops(&self) -> impl Iterator<Item = [Edge; 2]> {
        let edges = self.morse.firsts.get(1..3).map_or(0..0, |ends| ends[0]..ends[1]);
        let births = edges.filter(|&column| self.is_critical_birth(column));
        births.map(|birth| [self.edge(birth), self.killers.get(birth).map_or(Edge::NONE, |death| self.edge(death))])
    }

    pub fn simplex(&self, column: usize) -> &[u32] {
        self.morse.simplex(&self.complex, column)
    }

    /// The columns of the birth and the death of a bar.
    pub fn columns(&self, dimension: usize, bar: usize) -> (usize, Option<usize>) {
        let birth = self.morse.firsts[dimension] + self.births[dimension][bar] as usize;
        (birth, self.killers.get(birth))
    }

    /// The names of the simplices of a class, which have been counted.
    pub fn names_of(&self, birth: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let mut name = |column: usize| {
            scratch.clear();
            self.simplex(column).iter().try_for_each(|&vertex| scratch.push(vertex as usize))?;
            self.rips.name(scratch)
        };
        Ok((name(birth)?, self.killers.get(birth).map(name).transpose()?))
    }
}

impl kind::Classes for Classes {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let ((birth, death), ends) =
            (self.columns(dimension, bar), |column| self.rips.metric.position(self.edge(column)));
        Position { birth: ends(birth), death: death.map(ends) }
    }

    fn prepare_names(&self, context: &Context<'_>, dimension: usize) -> Result {
        self.rips.count(context, dimension)
    }

    fn names(&self, dimension: usize, bar: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        self.names_of(self.columns(dimension, bar).0, scratch)
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let columns = gather(births, |name| {
            let column = self.column_born_with(&self.rips.simplex(context, name)?);
            kind::check_birth(name, column.is_some()).map(|()| column.unwrap_or(0))
        })?;
        self.rips.with_names(context, self.representatives(context, kind, &columns)?)
    }

    fn by_bars(
        &self,
        context: &Context<'_>,
        kind: Representative,
        d: usize,
        bars: &[usize],
    ) -> Option<Result<VertexChains>> {
        Some(
            gather(bars, |bar| Ok(self.columns(d, bar).0))
                .and_then(|births| self.representatives(context, kind, &births)),
        )
    }
}
