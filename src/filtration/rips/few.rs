//! Components and loops of a few points over Z/2, in one sweep with a word for each edge.
//!
//! Each class that is alive has a bit, and the edges with that bit are a cocycle for it: these are the *annotations*
//! of persistent cohomology, as in [`Annotations`](crate::reduce::Annotations). An edge with an empty link joins two
//! components or begins a class. Any other is a tail, and takes the sum of the two other sides of its head. A
//! further triangle on it whose sum is not zero kills the youngest class of that sum.

use super::edge_pairs::Found;
use super::metric::{Edge, Rows};
use crate::context::Context;
use crate::filtration::sort_key;
use runtime::{Buf, Result, argsort};

const MOST: usize = u128::BITS as usize;

/// The edges up to the limit and the enclosing radius, in lexicographic order.
fn edges(rows: Rows<'_>, limit: f64) -> Result<Buf<Edge>> {
    let (n, mut scratch, mut longest) = (rows.len(), Buf::new(), [f64::NEG_INFINITY; MOST]);
    let (mut edges, mut radius) = (Buf::with_capacity(n * n / 2)?, limit);
    for a in 0..n {
        let (lengths, mut own) = (rows.get(a, a + 1, &mut scratch)?, longest[a]);
        for (((edge, b), &length), most) in
            edges.append_stale(lengths.len())?.iter_mut().zip(a as u32 + 1..).zip(lengths).zip(&mut longest[a + 1..])
        {
            let longer = |other: f64| if other > length { other } else { length };
            (*edge, *most, own) = (Edge { length, ends: [a as u32, b] }, longer(*most), longer(own));
        }
        radius = radius.min(own);
    }
    let (all, mut kept) = (&mut *edges, 0);
    for k in 0..all.len() {
        all[kept] = all[k];
        kept += usize::from(all[k].length <= radius);
    }
    edges.truncate(kept);
    Ok(edges)
}

fn vertices(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        first
    })
}

/// The classes that are alive.
struct Cocycles {
    n: usize,
    /// For each two vertices, both ways round.
    words: Buf<u64>,
    /// The edges whose words may not be zero.
    marked: Buf<[u32; 2]>,
    alive: u64,
    /// By bit, the place of the class among the loops.
    loops: [usize; 64],
}

impl Cocycles {
    #[inline]
    fn set(&mut self, ends: [u32; 2], word: u64) {
        let [a, b] = ends.map(|end| end as usize);
        (self.words[a * self.n + b], self.words[b * self.n + a]) = (word, word);
    }

    /// Makes the cocycles vanish on a triangle on which they have this sum. Returns the bit that has to go.
    fn kill(&mut self, sum: u64) -> usize {
        let (bit, mut kept) = (vertices(sum.into()).max_by_key(|&bit| self.loops[bit]).unwrap_or(0), 0);
        for k in 0..self.marked.len() {
            let (ends, own) =
                (self.marked[k], self.words[self.marked[k][0] as usize * self.n + self.marked[k][1] as usize]);
            let word = own ^ (sum * (own >> bit & 1));
            self.set(ends, word);
            (self.marked[kept], kept) = (ends, kept + usize::from(word != 0));
        }
        self.marked.truncate(kept);
        self.alive ^= 1 << bit;
        bit
    }
}

/// None if more than 64 classes are alive at once.
pub fn pairs(context: &Context<'_>, rows: Rows<'_>, top: usize, limit: f64) -> Result<Option<Found>> {
    let (n, edges) = (rows.len(), edges(rows, limit)?);
    let (mut forest, mut loops) = (Buf::with_capacity(n)?, Buf::<[Edge; 2]>::new());
    let mut cocycles = Cocycles { n, words: Buf::zeroed(top * n * n)?, marked: Buf::new(), alive: 0, loops: [0; 64] };
    let (mut neighbours, mut components) = ([0u128; MOST], std::array::from_fn::<u8, MOST, _>(|vertex| vertex as u8));
    for &k in argsort(context, edges.len(), |k| sort_key(edges[k].length))?.iter() {
        let edge = edges[k as usize];
        let [a, b] = edge.ends.map(|end| end as usize);
        let (link, mut own) = (neighbours[a] & neighbours[b], 0);
        (neighbours[a], neighbours[b]) = (neighbours[a] | 1 << b, neighbours[b] | 1 << a);
        let (old, new) = (components[a], components[b]);
        if old != new {
            components.iter_mut().for_each(|component| *component = if *component == old { new } else { *component });
            forest.push(edge)?;
        } else if link == 0 && top > 0 {
            let bit = cocycles.alive.trailing_ones() as usize;
            let Some(place) = cocycles.loops.get_mut(bit) else { return Ok(None) };
            (*place, own) = (loops.len(), 1 << bit);
            cocycles.alive |= own;
            loops.push([edge, Edge::NONE])?;
        } else if cocycles.alive != 0 {
            let sides = |cocycles: &Cocycles, w: usize| cocycles.words[a * n + w] ^ cocycles.words[b * n + w];
            let apex = link.trailing_zeros() as usize;
            own = sides(&cocycles, apex);
            for w in vertices(link) {
                if let sum @ 1.. = own ^ sides(&cocycles, w) {
                    let bit = cocycles.kill(sum);
                    (loops[cocycles.loops[bit]][1], own) = (edge, sides(&cocycles, apex));
                }
            }
        }
        if own != 0 {
            cocycles.set(edge.ends, own);
            cocycles.marked.push(edge.ends)?;
        }
    }
    Ok(Some(Found { forest, loops, method: "one sweep with a word for each edge" }))
}
