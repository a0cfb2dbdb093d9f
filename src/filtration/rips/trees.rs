//! The *matching tree* of a chunk, which records the choices of [`matching`](super::matching), as words.
//!
//! A node stands for a set of vertices of the link, and its *depth* is how many of them a simplex may still
//! take. It is its apex, the length of what follows, and then each placed vertex with its own node. At depth 1
//! it is its apex alone.

use super::indices::{Rank, Vertex};
use runtime::{Buf, Result};

/// The apex of an empty set.
const NO_APEX: Vertex = Vertex::MAX;
/// The words before the children of a node: its apex, and their length.
const HEADER: usize = 2;

/// The part that a simplex has in the gradient.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Critical,
    Head,
    /// Its head has this vertex too.
    Tail(Vertex),
}

/// The place of a simplex in the filtration, among those of its dimension: its chunk, then its node, and
/// there heads first. Simplices with the same key may come in any order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Zeroable)]
pub struct Key(pub u64);

impl Key {
    const WITHIN_CHUNK_BITS: u32 = 33;

    #[inline]
    pub fn new(chunk: Rank, node: usize, is_head: bool) -> Self {
        Self(u64::from(chunk.0) << Self::WITHIN_CHUNK_BITS | (node as u64) << 1 | u64::from(!is_head))
    }

    /// The rank of the simplex's last edge.
    #[inline]
    pub fn chunk(self) -> Rank {
        Rank((self.0 >> Self::WITHIN_CHUNK_BITS) as u32)
    }

    pub fn within_chunk(self) -> u64 {
        self.0 & ((1 << Self::WITHIN_CHUNK_BITS) - 1)
    }

    /// That of this tail's head.
    #[inline]
    pub fn of_head(self) -> Self {
        Self(self.0 & !1)
    }
}

/// Trees, end to end.
#[derive(Default)]
pub struct Trees(pub Buf<u32>);

impl Trees {
    /// Appends a node without children.
    #[inline]
    pub fn leaf(&mut self, apex: Option<Vertex>, depth: usize) -> Result {
        self.0.extend_from_slice(&[apex.unwrap_or(NO_APEX), 0][..depth.min(HEADER)])
    }

    /// Appends a node of depth 2 or more, and returns where its children begin.
    #[inline]
    pub fn open(&mut self, apex: Vertex) -> Result<usize> {
        self.0.extend_from_slice(&[apex, 0])?;
        Ok(self.0.len())
    }

    /// Begins a child, whose node is to follow. Returns the length to go back to if it is given up.
    #[inline]
    pub fn begin_child(&mut self, vertex: Vertex) -> Result<usize> {
        self.0.push(vertex)?;
        Ok(self.0.len() - 1)
    }

    /// Ends the node whose `children` began there.
    #[inline]
    pub fn close(&mut self, children: usize) {
        self.0[children - 1] = (self.0.len() - children) as u32;
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    /// From the root on.
    words: &'a [u32],
    at: usize,
    depth: usize,
}

impl<'a> Node<'a> {
    #[inline]
    pub fn root(words: &'a [u32], depth: usize) -> Self {
        Self { words, at: 0, depth }
    }

    #[inline]
    fn end(self) -> usize {
        self.at + if self.depth > 1 { HEADER + self.words[self.at + 1] as usize } else { 1 }
    }

    /// The placed vertices with their nodes.
    #[inline]
    fn children(self) -> impl Iterator<Item = (Vertex, Self)> {
        let mut next = self.at + HEADER;
        let end = self.end();
        std::iter::from_fn(move || {
            if next >= end {
                return None;
            }
            let vertex = self.words[next];
            let child = Self { at: next + 1, depth: self.depth - 1, ..self };
            next = child.end();
            Some((vertex, child))
        })
    }

    /// The role and the key of a simplex of this root's chunk. One of top dimension must be a head or critical.
    #[inline]
    pub fn role(mut self, chunk: Rank, simplex: &[Vertex]) -> (Role, Key) {
        // A simplex belongs to the last of its vertices that was placed.
        while let Some((_, last)) = self.children().filter(|(vertex, _)| simplex.contains(vertex)).last() {
            self = last;
        }
        let role = match self.words[self.at] {
            apex if simplex.contains(&apex) => Role::Head,
            NO_APEX => Role::Critical,
            apex => Role::Tail(apex),
        };
        (role, Key::new(chunk, self.at, role == Role::Head))
    }
}
