//! Cycles, killing chains and cocycles of a Rips filtration, on its own simplices.
//!
//! Columns of V are the same in the Morse matrix as in the whole one, and a cycle is the boundary of
//! one. A cocycle is known on the critical simplices, and [spreads](super::cocycles) from there.

use super::cocycles::Spreader;
use super::complex::Address;
use super::indices::Vertex;
use super::morse_classes::MorseClasses;
use super::short;
use super::simplex::{Simplex, SimplexSet};
use super::trees::{Key, Role};
use crate::column::{Field, Zp};
use crate::complex::View;
use crate::context::Context;
use crate::filtration::chains::gather;
use crate::representatives::representatives;
use crate::{Chains, Representative, Result, VertexChains};
use runtime::{Buf, Links};

/// Simplices with coefficients, in the order in which they came.
pub struct Chain {
    pub field: Zp,
    pub simplices: SimplexSet,
    coefficients: Buf<u32>,
}

impl Chain {
    fn new(field: Zp, size: usize) -> Self {
        Self { field, simplices: SimplexSet::new(size), coefficients: Buf::new() }
    }

    pub fn coefficient(&self, simplex: &[Vertex]) -> Option<u32> {
        self.simplices.find(simplex).map(|number| self.coefficients[number])
    }

    pub fn add(&mut self, simplex: &[Vertex], coefficient: u32) -> Result {
        if let Some(number) = self.simplices.find(simplex) {
            self.coefficients[number] = self.field.add(self.coefficients[number], coefficient);
            return Ok(());
        }
        self.simplices.add(simplex)?;
        self.coefficients.push(coefficient)
    }

    fn add_boundary(&mut self, simplex: &[Vertex], coefficient: u32, scratch: &mut Simplex) -> Result {
        let by_parity = [coefficient, self.field.negate(coefficient)];
        (0..simplex.len()).try_for_each(|omitted| self.add(scratch.face(simplex, omitted), by_parity[omitted % 2]))
    }
}

impl MorseClasses {
    /// The column of the class that is born with a simplex, if one is.
    pub fn column_born_with(&self, simplex: &[Vertex]) -> Option<usize> {
        let dimension = simplex.len() - 1;
        let column = self.morse.column(dimension, self.complex.find(simplex)?);
        let is_reported = dimension <= self.gradient.top && self.selection.enters(self.last_edge(column).length);
        (is_reported && self.is_critical_birth(column)).then_some(column)
    }

    /// The role of a simplex, and the key that orders it in its dimension.
    pub fn role(&self, simplex: &[Vertex]) -> (Role, Key) {
        match *simplex {
            [vertex] => (Role::Critical, Key(self.morse.column(0, Address::of_vertex(vertex)) as u64)),
            _ => self.gradient.role(simplex, self.gradient.skeleton.chunk_of(simplex)),
        }
    }

    /// The representatives that the Morse matrix has, by its columns.
    fn in_matrix(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let matrix = &self.morse.matrix;
        let view = View { matrix, dimensions: matrix.dimensions(), ceiling: self.pairing.ceiling, names: None };
        let killers = Links::new(context, view.len())?;
        self.pairing.for_each(context, matrix, |birth, death| killers.set(birth, death))?;
        representatives(context, view, self.pairing.modulus, killers, kind, births)
    }

    /// Writes a chain in the order of the filtration.
    fn write(&self, chain: &Chain, chains: &mut VertexChains) -> Result {
        let simplex = |number: usize| chain.simplices.get(number);
        let present = (0..chain.simplices.len()).filter(|&number| chain.coefficients[number] != 0);
        let mut order = Buf::try_collect(present.map(|number| (self.role(simplex(number)).1, number)))?;
        order.sort_unstable_by_key(|&(key, number)| (key, simplex(number)));
        for &(_, number) in order.iter() {
            chains.push(simplex(number).iter().map(|&vertex| vertex as usize), chain.coefficients[number])?;
        }
        chains.end_chain()
    }

    /// Representatives of the classes that are born with these columns, each term with its vertices.
    pub fn representatives(
        &self,
        context: &Context<'_>,
        kind: Representative,
        births: &[usize],
    ) -> Result<VertexChains> {
        if kind == Representative::ShortCycle {
            let edges = gather(births, |birth| short::birth(self.simplex(birth)))?;
            return short::cycles(context, &self.rips.metric, &edges);
        }
        // The cycle of a class that dies has faces that the matrix lacks, so it is made from its killing chain.
        let is_boundary = |birth: usize| kind == Representative::Cycle && self.killers.get(birth).is_some();
        let births_where =
            |wanted: bool| Buf::try_collect(births.iter().copied().filter(|&birth| is_boundary(birth) == wanted));
        let direct = self.in_matrix(context, kind, &births_where(false)?)?;
        let killing = self.in_matrix(context, Representative::KillingChain, &births_where(true)?)?;
        let mut direct = direct.iter();
        let mut killing = killing.iter();

        let field = Zp::new(self.pairing.modulus);
        let mut spreader = if kind == Representative::Cocycle { Some(Spreader::new(context, self)?) } else { None };
        let mut scratch = Simplex::default();
        let mut ticker = context.ticker();
        let mut chains = VertexChains::new()?;
        for &birth in births {
            let in_matrix = if is_boundary(birth) { killing.next() } else { direct.next() };
            let (columns, coefficients) = in_matrix.expect("each birth has a chain");
            let size = self.simplex(birth).len() + usize::from(kind == Representative::KillingChain);
            let mut chain = Chain::new(field, size);
            for (simplex, &coefficient) in columns.iter().map(|&column| self.simplex(column)).zip(coefficients) {
                if is_boundary(birth) {
                    chain.add_boundary(simplex, coefficient, &mut scratch)?;
                } else if kind != Representative::Cocycle || self.role(simplex).0 == Role::Critical {
                    chain.add(simplex, coefficient)?;
                }
                ticker.tick(16)?;
            }
            // No vertex is a tail.
            if let Some(spreader) = spreader.as_mut().filter(|_| size > 1) {
                spreader.spread(birth, &mut chain)?;
            }
            self.write(&chain, &mut chains)?;
        }
        Ok(chains)
    }
}
