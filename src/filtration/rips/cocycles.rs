//! From a cocycle on the critical simplices to one on all.
//!
//! Each tail before the death gets the value with which the cochain vanishes on the boundary of its head. The other
//! faces of that head are earlier, so the tails are taken in the order of the filtration. Only the chunks of the edges
//! at the cochain's vertices can have a head with a face in it.

use super::chains::Chain;
use super::indices::{Rank, Vertex};
use super::link::Link;
use super::morse_classes::MorseClasses;
use super::neighbours::Neighbour;
use super::sets;
use super::simplex::Simplex;
use super::trees::{Key, Role};
use crate::column::{Field, Z2};
use crate::context::Context;
use crate::filtration::morse::heap::{Heap, Term};
use bytemuck::Zeroable;
use runtime::{Buf, Result, Ticker};
use std::ops::Range;

/// A tail of the chunk at hand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
struct Tail {
    key: Key,
    /// Where it begins among the cliques.
    offset: usize,
    apex: Vertex,
}

pub struct Spreader<'a> {
    classes: &'a MorseClasses,
    link: Link<'a>,
    ticker: Ticker<'a>,
    /// How many cochains have been begun; and by vertex, the last of them that has touched it.
    cochains: usize,
    touched_by: Buf<usize>,
    /// The chunks that are due, of which the first leaves first.
    due: Heap,
    /// Of the chunk at hand: the simplices of the cochain's dimension, end to end; and the tails among them.
    cliques: Buf<Vertex>,
    tails: Buf<Tail>,
    face: Simplex,
    coface: Simplex,
}

impl<'a> Spreader<'a> {
    pub fn new(context: &'a Context<'_>, classes: &'a MorseClasses) -> Result<Self> {
        let skeleton = &classes.gradient.skeleton;
        Ok(Self {
            classes,
            link: Link::new(skeleton)?,
            ticker: context.ticker(),
            cochains: 0,
            touched_by: Buf::zeroed(skeleton.points)?,
            due: Heap::default(),
            cliques: Buf::new(),
            tails: Buf::new(),
            face: Simplex::default(),
            coface: Simplex::default(),
        })
    }

    /// Completes the cochain of the class that is born with a column.
    pub fn spread(&mut self, birth: usize, cochain: &mut Chain) -> Result {
        let classes = self.classes;
        let gradient = &classes.gradient;
        let death = classes.killers.get(birth).map(|death| classes.simplex(death));
        let last_key = death.map_or(Key(u64::MAX), |death| classes.role(death).1);
        let end = death.map_or(Rank::new(gradient.swept), |_| Rank(last_key.chunk().0 + 1));
        let mut chunks_left = gradient.skeleton.chunk_of(classes.simplex(birth))..end;
        let mut touched_simplices = 0;
        self.cochains += 1;
        loop {
            for &vertex in (touched_simplices..cochain.simplices.len()).flat_map(|number| cochain.simplices.get(number))
            {
                self.touch(vertex, &chunks_left)?;
            }
            touched_simplices = cochain.simplices.len();
            let Some(chunk) = self.due.pop(Z2).map(|term| Rank(!(term.cell() as u32))) else { return Ok(()) };
            chunks_left.start = Rank(chunk.0 + 1);
            self.spread_in(chunk, last_key, cochain)?;
        }
    }

    /// Makes the chunks of the edges at a vertex due. Those to a vertex that was touched before are so already.
    fn touch(&mut self, vertex: Vertex, chunks_left: &Range<Rank>) -> Result {
        if self.touched_by[vertex as usize] == self.cochains {
            return Ok(());
        }
        self.touched_by[vertex as usize] = self.cochains;
        self.classes.gradient.skeleton.for_neighbours(vertex, |Neighbour { vertex: other, rank }| {
            if self.touched_by[other as usize] != self.cochains && chunks_left.contains(&rank) {
                self.due.push(Term::new((!rank.0).into(), 1))?;
            }
            self.ticker.tick(1)
        })
    }

    /// Gives their values to the tails of a chunk, up to a key.
    fn spread_in(&mut self, chunk: Rank, last_key: Key, cochain: &mut Chain) -> Result {
        let size = cochain.simplices.size;
        let field = cochain.field;
        self.list_cliques(chunk, size)?;
        self.tails.clear();
        for (offset, simplex) in (0..).step_by(size).zip(self.cliques.chunks(size)) {
            if let (Role::Tail(apex), key) = self.classes.gradient.role(simplex, chunk)
                && key <= last_key
            {
                self.tails.push(Tail { key, offset, apex })?;
            }
        }
        self.tails.sort_unstable();
        for &Tail { offset, apex, .. } in self.tails.iter() {
            let tail = &self.cliques[offset..][..size];
            let (head, apex_position) = self.coface.coface(tail, apex);
            let mut value = 0;
            for omitted in (0..=size).filter(|&omitted| omitted != apex_position) {
                if let Some(coefficient) = cochain.coefficient(self.face.face(head, omitted)) {
                    let has_sign_of_tail = omitted % 2 == apex_position % 2;
                    value = field.add(value, if has_sign_of_tail { field.negate(coefficient) } else { coefficient });
                }
            }
            if value != 0 {
                cochain.add(tail, value)?;
            }
            self.ticker.tick(8 * size)?;
        }
        Ok(())
    }

    /// Sets the cliques to the simplices of a chunk that have `size` vertices.
    fn list_cliques(&mut self, chunk: Rank, size: usize) -> Result {
        const ENDS: usize = 2;
        let edge = self.classes.gradient.skeleton.ranked(chunk);
        self.cliques.clear();
        if size == ENDS {
            return self.cliques.extend_from_slice(&edge.ends);
        }
        let mut chosen = Buf::copy_of(&edge.ends)?;
        // For each vertex that is chosen after the ends, and for the next: the candidates that are left.
        let mut candidates = Buf::new();
        self.link.seek(edge, &mut candidates)?;
        let width = self.link.width;
        candidates.resize_stale((size - 1) * width)?;
        while chosen.len() >= ENDS {
            let (for_this, for_next) = candidates[(chosen.len() - ENDS) * width..].split_at_mut(width);
            let Some(bit) = sets::first(for_this) else {
                chosen.pop();
                continue;
            };
            sets::toggle(for_this, bit);
            chosen.push(self.link.vertex(bit))?;
            if chosen.len() < size {
                for (word, (left, row)) in for_next.iter_mut().zip(for_this.iter().zip(self.link.row(bit))) {
                    *word = left & row;
                }
            } else {
                let simplex = self.cliques.append_stale(size)?;
                simplex.copy_from_slice(&chosen);
                simplex.sort_unstable();
                chosen.pop();
            }
            self.ticker.tick(width)?;
        }
        Ok(())
    }
}
