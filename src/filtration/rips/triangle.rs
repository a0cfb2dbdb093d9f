//! Triangles as words that have their order, and the triangles on one edge.

use super::edge::Edge;
use super::indices::Vertex;
use super::rows::Rows;
use crate::filtration::{sort_key, value_of};
use runtime::{Buf, Result, members};

/// The bits of a vertex in the word of a triangle.
const VERTEX_BITS: u32 = 21;
/// The most points whose triangles have words.
pub const MOST_POINTS: usize = (1 << VERTEX_BITS) - 1;

#[derive(Clone, Copy)]
pub struct Triangle {
    pub last_edge: Edge,
    /// The vertex that is not on that edge, and so is in its link.
    pub opposite: Vertex,
}

impl Triangle {
    /// A key for the order of the filtration: triangles enter with their last edge, and then by the opposite vertex.
    /// So the first of a chunk is the head of its edge.
    #[inline]
    pub fn order(self) -> u128 {
        let [a, b] = self.last_edge.ends.map(u64::from);
        debug_assert!(b.max(self.opposite.into()) <= MOST_POINTS as u64);
        let vertices = (a << VERTEX_BITS | b) << VERTEX_BITS | u64::from(self.opposite);
        u128::from(sort_key(self.last_edge.length)) << u64::BITS | u128::from(vertices)
    }

    /// The triangle with this [`Self::order`].
    #[inline]
    pub fn of_order(order: u128) -> Self {
        let vertex = |field: u32| (order as u64 >> (field * VERTEX_BITS) & MOST_POINTS as u64) as Vertex;
        let last_edge = Edge { length: value_of((order >> u64::BITS) as u64), ends: [vertex(2), vertex(1)] };
        Self { last_edge, opposite: vertex(0) }
    }

    /// Ascending.
    pub fn vertices(self) -> [Vertex; 3] {
        let mut vertices = [self.last_edge.ends[0], self.last_edge.ends[1], self.opposite];
        vertices.sort_unstable();
        vertices
    }
}

/// Whether an edge has the coefficient −1 in the boundary of its triangle with a third vertex.
#[inline]
pub fn is_negative_side(edge: Edge, third: Vertex) -> bool {
    (edge.ends[0]..edge.ends[1]).contains(&third)
}

/// The triangles on an edge, by the rows of its ends.
#[derive(Clone, Copy)]
pub struct Star<'a> {
    pub edge: Edge,
    pub rows: [&'a [f64]; 2],
}

impl<'a> Star<'a> {
    pub fn new(rows: Rows<'a>, edge: Edge, scratch: &'a mut [Buf<f64>; 2]) -> Result<Self> {
        let [a, b] = edge.ends.map(|end| end as usize);
        let [for_a, for_b] = scratch;
        Ok(Self { edge, rows: [rows.get(a, 0, for_a)?, rows.get(b, 0, for_b)?] })
    }

    /// The third vertices of the triangles whose other sides are no longer than `horizon`, ascending.
    #[inline]
    pub fn thirds(self, horizon: f64) -> impl Iterator<Item = Vertex> {
        let [from_a, from_b] = self.rows;
        let near_word = move |word: usize| {
            let sides = from_a[64 * word..].iter().zip(&from_b[64 * word..]).take(64).enumerate();
            sides.fold(0, |near, (bit, (&a, &b))| near | u64::from((a <= horizon) & (b <= horizon)) << bit)
        };
        members(0..from_a.len(), 64, near_word).map(|w| w as Vertex).filter(move |w| !self.edge.ends.contains(w))
    }

    #[inline]
    pub fn triangle(self, third: Vertex) -> Triangle {
        let mut triangle = Triangle { last_edge: self.edge, opposite: third };
        for end in 0..2 {
            let side = Edge::between(self.edge.ends[end], third, self.rows[end][third as usize]);
            if triangle.last_edge.precedes(side) {
                triangle = Triangle { last_edge: side, opposite: self.edge.ends[1 - end] };
            }
        }
        triangle
    }

    /// The third vertices of the triangles whose last edge this is, ascending.
    #[inline]
    pub fn link(self) -> impl Iterator<Item = Vertex> {
        self.thirds(self.edge.length).filter(move |&third| self.triangle(third).opposite == third)
    }

    /// The first vertex of the link. Its triangle and the edge are an apparent pair.
    pub fn apex(self) -> Option<Vertex> {
        self.link().next()
    }
}

#[test]
fn a_star_has_the_triangles_of_a_plain_search_and_their_words_lead_back() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for count in 2..150 {
        let [from_a, from_b] = [(); 2].map(|()| (0..count).map(|_| f64::from(rng.u8(..5))).collect::<Vec<_>>());
        let edge = Edge { length: 2.0, ends: [count / 3, count - 1] };
        let star = Star { edge, rows: [&from_a, &from_b] };
        let is_near = |&w: &Vertex| !edge.ends.contains(&w) && from_a[w as usize].max(from_b[w as usize]) <= 3.0;
        assert!(star.thirds(3.0).eq((0..count).filter(is_near)));
        for triangle in star.thirds(3.0).map(|third| star.triangle(third)) {
            let again = Triangle::of_order(triangle.order());
            assert_eq!((again.last_edge, again.opposite), (triangle.last_edge, triangle.opposite));
        }
    }
}
