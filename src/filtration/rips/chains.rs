//! Cycles, killing chains and cocycles of a Rips filtration, on its own simplices.
//!
//! Columns of V are the same in the Morse matrix as in the whole one, and a cycle is the boundary of
//! one. A cocycle is known on the critical simplices, and spreads from there through the pairs of the gradient.

use super::classes::Classes;
use super::complex::Address;
use super::link::Link;
use super::short;
use super::simplex::{Simplex, SimplexSet};
use super::skeleton::{Neighbour, Ranked};
use super::trees::{Key, Role};
use crate::column::{Field, Z2, Zp};
use crate::complex::View;
use crate::context::Context;
use crate::filtration::chains::gather;
use crate::filtration::morse::heap::{Heap, Term};
use crate::representatives::representatives;
use crate::{Representative, Result, VertexChains};
use runtime::{Buf, Links, members};

/// Simplices with coefficients, in the order in which they came.
struct Chain {
    simplices: SimplexSet,
    coefficients: Buf<u32>,
}

impl Chain {
    fn new(size: usize) -> Self {
        Self { simplices: SimplexSet::new(size), coefficients: Buf::new() }
    }

    fn add(&mut self, field: Zp, simplex: &[u32], coefficient: u32) -> Result {
        if let Some(number) = self.simplices.find(simplex) {
            self.coefficients[number] = field.add(self.coefficients[number], coefficient);
            return Ok(());
        }
        self.simplices.add(simplex)?;
        self.coefficients.push(coefficient)
    }
}

fn signed(field: Zp, coefficient: u32, is_negative: bool) -> u32 {
    if is_negative { field.negate(coefficient) } else { coefficient }
}

impl Classes {
    /// The column of the class that is born with a simplex, if one is.
    pub fn column_born_with(&self, simplex: &[u32]) -> Option<usize> {
        let address =
            if let [number] = *simplex { Address { shard: 0, number } } else { self.complex.find(simplex)? };
        let column = self.morse.column(simplex.len() - 1, address);
        let is_reported = simplex.len() <= self.gradient.top + 1 && self.selection.enters(self.edge(column).length);
        (is_reported && self.is_critical_birth(column)).then_some(column)
    }

    /// The role of a simplex, and the key that orders it in its dimension.
    fn place(&self, simplex: &[u32]) -> (Role, Key) {
        match *simplex {
            [number] => (Role::Critical, Key(self.morse.column(0, Address { shard: 0, number }) as u64)),
            _ => self.gradient.role(simplex, self.gradient.skeleton.last_rank(simplex)),
        }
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
            return short::cycles(context, &self.rips.metric, self.pairing.modulus, &edges);
        }
        let (matrix, field) = (&self.morse.matrix, Zp::new(self.pairing.modulus));
        let view = View { matrix, dimensions: matrix.dimensions(), ceiling: self.pairing.ceiling, names: None };
        let in_matrix = |kind: Representative, births: &[usize]| {
            let killers = Links::new(context, view.len())?;
            self.pairing.for_each(context, matrix, |birth, death| killers.set(birth, death))?;
            representatives(context, view, self.pairing.modulus, killers, kind, births)
        };
        // The cycle of a class that dies has faces that the matrix lacks, so it is made from its chain.
        let is_bounding = |birth: usize| kind == Representative::Cycle && self.killers.get(birth).is_some();
        let among =
            |wanted: bool| Buf::try_collect(births.iter().copied().filter(|&birth| is_bounding(birth) == wanted));
        let (direct, bounding) =
            (in_matrix(kind, &among(false)?)?, in_matrix(Representative::KillingChain, &among(true)?)?);
        let (mut direct, mut bounding, mut all) = (direct.iter(), bounding.iter(), VertexChains::new()?);
        let (mut link, mut face, mut ticker) =
            (Link::new(&self.gradient.skeleton)?, Simplex::default(), context.ticker());
        let mut touched = Buf::zeroed(if kind == Representative::Cocycle { self.rips.metric.len() } else { 0 })?;

        for &birth in births {
            let (columns, coefficients) =
                if is_bounding(birth) { bounding.next() } else { direct.next() }.unwrap_or_default();
            let terms = columns.iter().map(|&column| self.simplex(column)).zip(coefficients.iter().copied());
            let mut chain = Chain::new(self.simplex(birth).len() + usize::from(kind == Representative::KillingChain));
            for (simplex, coefficient) in terms {
                if is_bounding(birth) {
                    (0..simplex.len()).try_for_each(|k| {
                        chain.add(field, face.face(simplex, k), signed(field, coefficient, k % 2 == 1))
                    })?;
                } else if kind != Representative::Cocycle || self.place(simplex).0 == Role::Critical {
                    chain.add(field, simplex, coefficient)?;
                }
                ticker.tick(16)?;
            }
            if kind == Representative::Cocycle && chain.simplices.size > 1 {
                self.spread(context, (&mut link, &mut touched, all.offsets.len()), birth, &mut chain)?;
            }
            let present = (0..chain.simplices.len()).filter(|&number| chain.coefficients[number] != 0);
            let mut order =
                Buf::try_collect(present.map(|number| (self.place(chain.simplices.get(number)).1, number)))?;
            order.sort_unstable_by_key(|&(key, number)| (key, chain.simplices.get(number)));
            for &(_, number) in order.iter() {
                all.push(
                    chain.simplices.get(number).iter().map(|&vertex| vertex as usize),
                    chain.coefficients[number],
                )?;
            }
            all.end_chain()?;
        }
        Ok(all)
    }

    /// Gives each tail before the death the value with which the cochain vanishes on its head's boundary.
    /// It sets the `stamp`, which is new, on the vertices that the cochain has touched.
    fn spread(
        &self,
        context: &Context<'_>,
        (link, touched, stamp): (&mut Link<'_>, &mut [usize], usize),
        birth: usize,
        cochain: &mut Chain,
    ) -> Result {
        let (skeleton, size, mut ticker) = (&self.gradient.skeleton, cochain.simplices.size, context.ticker());
        let (field, death) = (Zp::new(self.pairing.modulus), self.killers.get(birth).map(|death| self.simplex(death)));
        let end = death.map_or(self.gradient.swept, |death| skeleton.last_rank(death) as usize + 1);
        let last_key = death.map_or(Key(u64::MAX), |death| self.place(death).1);
        // Only the chunks of the edges at the cochain's vertices can matter. They come off a heap, first first.
        let (start, mut due, mut seen) = (skeleton.last_rank(self.simplex(birth)), Heap::default(), 0);
        let (mut face, mut coface, mut chunk, mut tails) =
            (Simplex::default(), Simplex::default(), Buf::new(), Buf::new());
        let mut ranks = start..end as u32;
        loop {
            for &own in (seen..cochain.simplices.len()).flat_map(|number| cochain.simplices.get(number)) {
                if std::mem::replace(&mut touched[own as usize], stamp) != stamp {
                    skeleton.for_neighbours(own, |Neighbour { vertex, rank }| {
                        match touched[vertex as usize] != stamp {
                            true if ranks.contains(&rank) => due.push(Term::new((!rank).into(), 1)),
                            _ => ticker.tick(1),
                        }
                    })?;
                }
            }
            let Some(rank) = due.pop(Z2).map(|term| !(term.cell() as u32) as usize) else { return Ok(()) };
            let ends = skeleton.edges[rank].ends;
            (seen, ranks.start) = (cochain.simplices.len(), rank as u32 + 1);
            cliques(context, link, rank, ends, size, &mut chunk)?;
            tails.clear();
            for (k, simplex) in chunk.chunks(size).enumerate() {
                if let (Role::Tail(apex), key) = self.gradient.role(simplex, rank as u32)
                    && key <= last_key
                {
                    tails.push((key, k, apex))?;
                }
            }
            tails.sort_unstable();
            for &(_, k, apex) in tails.iter() {
                let simplex = &chunk[k * size..][..size];
                let ((partner, at), mut sum) = (coface.coface(simplex, apex), 0);
                for omitted in (0..=size).filter(|&omitted| omitted != at) {
                    if let Some(number) = cochain.simplices.find(face.face(partner, omitted)) {
                        sum = field.add(sum, signed(field, cochain.coefficients[number], omitted % 2 == at % 2));
                    }
                }
                if sum != 0 {
                    cochain.add(field, simplex, sum)?;
                }
                ticker.tick(8 * size)?;
            }
        }
    }
}

/// Sets `found` to the simplices with `size` vertices in the chunk of an edge, end to end.
fn cliques(
    context: &Context<'_>,
    link: &mut Link<'_>,
    rank: usize,
    ends: [u32; 2],
    size: usize,
    found: &mut Buf<u32>,
) -> Result {
    found.clear();
    if size == 2 {
        return found.extend_from_slice(&ends);
    }
    // For each vertex chosen so far, and for the next, the candidates that are left.
    let (mut sets, mut chosen, mut ticker) = (Buf::new(), Buf::copy_of(&ends)?, context.ticker());
    link.seek(Ranked { rank: rank as u32, ends }, &mut sets)?;
    let width = link.width;
    sets.resize_stale((size - 1) * width)?;
    while chosen.len() >= 2 {
        let (own, next) = sets[(chosen.len() - 2) * width..].split_at_mut(width);
        let Some(bit) = members(0..64 * width, 64, |k| own[k]).next() else {
            chosen.pop();
            continue;
        };
        own[bit / 64] ^= 1 << (bit % 64);
        chosen.push(link.vertex(bit))?;
        if chosen.len() < size {
            next.iter_mut().zip(own.iter().zip(link.row(bit))).for_each(|(word, (own, row))| *word = own & row);
        } else {
            let simplex = found.append_stale(size)?;
            simplex.copy_from_slice(&chosen);
            simplex.sort_unstable();
            chosen.pop();
        }
        ticker.tick(width)?;
    }
    Ok(())
}
