//! A simplex as one word, with a [`Digit`] for each vertex. The first vertex has the lowest. So words of one dimension
//! ascend with the filtration, and are the [`Ordinal`](crate::filtration::morse::Ordinal)s of the mesh.

use super::VertexRank;
use super::word::{U256, Word};
use bytemuck::Zeroable;

/// The rank of a vertex plus one, so that zero stands for none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
#[repr(transparent)]
pub struct Digit(u32);

impl Digit {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn of(rank: VertexRank) -> Self {
        Self(rank + 1)
    }

    #[inline]
    pub fn rank(self) -> VertexRank {
        self.0 - 1
    }
}

pub struct Packing {
    /// Bits in a digit.
    width: u32,
    /// The most digits of a simplex.
    size: u32,
    /// The lowest bit of each digit that a simplex without its last vertex can have.
    ones: U256,
    /// The dimension of a word, by its highest bit.
    dimensions: [u8; U256::BITS as usize],
}

impl Packing {
    fn width(vertices: usize) -> u32 {
        vertices.max(1).ilog2() + 1
    }

    /// Whether simplices of up to `size` among so many vertices fit a word.
    pub fn fits<W: Word>(vertices: usize, size: usize) -> bool {
        size * (Self::width(vertices) as usize) < W::BITS as usize
    }

    pub fn new(vertices: usize, size: usize) -> Self {
        debug_assert!(Self::fits::<U256>(vertices, size));
        let width = Self::width(vertices);
        let ones = (1..size).fold(U256::ZERO, |ones, _| ones << width | U256::from(1));
        Self { width, size: size as u32, ones, dimensions: std::array::from_fn(|bit| (bit as u32 / width) as u8) }
    }

    /// Whether a word holds any simplex without its last vertex.
    pub fn holds_parts<W: Word>(&self) -> bool {
        (self.size - 1) * self.width <= W::BITS
    }

    /// The simplex with these ascending ranks.
    #[inline]
    pub fn pack<W: Word>(&self, ranks: &[VertexRank]) -> W {
        debug_assert!(ranks.is_sorted());
        ranks.iter().rev().fold(W::ZERO, |simplex, &rank| self.with_first(simplex, Digit::of(rank)))
    }

    /// The first vertex, or none for the empty simplex.
    #[inline]
    pub fn first<W: Word>(&self, simplex: W) -> Digit {
        Digit(simplex.resized::<u64>() as u32 & ((1 << self.width) - 1))
    }

    #[inline]
    pub fn without_first<W: Word>(&self, simplex: W) -> W {
        simplex >> self.width
    }

    /// With one more vertex, which comes before all others.
    #[inline]
    pub fn with_first<W: Word>(&self, simplex: W, first: Digit) -> W {
        simplex << self.width | W::from(first.0)
    }

    /// With one more vertex, which comes after the `size` others.
    #[inline]
    pub fn with_last<W: Word>(&self, simplex: W, size: u32, last: Digit) -> W {
        W::from(last.0) << (size * self.width) | simplex
    }

    /// The vertices, from the first on.
    #[inline]
    pub fn digits<W: Word>(&self, mut rest: W) -> impl Iterator<Item = Digit> {
        std::iter::from_fn(move || {
            let first = self.first(rest);
            rest = self.without_first(rest);
            (first != Digit::NONE).then_some(first)
        })
    }

    #[inline]
    pub fn dimension<W: Word>(&self, simplex: W) -> usize {
        self.dimensions[simplex.highest_bit() as usize].into()
    }

    /// The last vertex, and the simplex of the others.
    #[inline]
    pub fn split<W: Word>(&self, simplex: W) -> (VertexRank, W) {
        let shift = self.dimension(simplex) as u32 * self.width;
        (Digit((simplex >> shift).resized::<u64>() as u32).rank(), simplex & W::mask(shift))
    }

    /// The simplex of some earlier vertices, which may be none, and a last one.
    #[inline]
    pub fn join<W: Word>(&self, others: W, last: VertexRank) -> W {
        let size = if others == W::ZERO { 0 } else { self.dimension(others) as u32 + 1 };
        self.with_last(others, size, Digit::of(last))
    }

    /// The face without one vertex, counted from the first.
    #[inline]
    pub fn face<W: Word>(&self, simplex: W, omitted: usize) -> W {
        let earlier = W::mask(omitted as u32 * self.width);
        simplex >> self.width & !earlier | simplex & earlier
    }

    /// The coface with one more vertex, and how many vertices come before that.
    pub fn coface<W: Word>(&self, simplex: W, added: Digit) -> (W, usize) {
        let before = self.digits(simplex).take_while(|&other| other < added).count();
        let earlier = W::mask(before as u32 * self.width);
        ((simplex & !earlier) << self.width | self.with_last(simplex & earlier, before as u32, added), before)
    }

    /// Whether a simplex without its last vertex has a vertex. Subtracting one from a digit of zeros sets its highest
    /// bit.
    #[inline]
    pub fn has<W: Word>(&self, part: W, vertex: Digit) -> bool {
        let ones = W::of(self.ones);
        let difference = part ^ ones.wrapping_times(vertex.0);
        difference.wrapping_minus(ones) & !difference & ones << (self.width - 1) != W::ZERO
    }
}

#[test]
fn a_word_has_the_vertices_and_the_faces_of_its_list() {
    fn check<W: Word + std::fmt::Debug>(vertices: u32, size: usize) {
        let (rng, packing) = (&mut fastrand::Rng::with_seed(1), Packing::new(vertices as usize, size));
        for _ in 0..200 {
            let mut ranks = rng.choose_multiple(0..vertices, size);
            ranks.truncate(rng.usize(1..=size));
            ranks.sort_unstable();
            let simplex: W = packing.pack(&ranks);
            let (&last, others) = ranks.split_last().unwrap();
            assert_eq!(packing.split(simplex), (last, packing.pack(others)));
            for vertex in (0..vertices.min(70)).chain(ranks.iter().copied()) {
                assert_eq!(packing.has(packing.pack::<W>(others), Digit::of(vertex)), others.contains(&vertex));
            }
            for (omitted, &rank) in ranks.iter().enumerate() {
                let face = packing.face(simplex, omitted);
                assert_eq!(face, packing.pack(&[&ranks[..omitted], &ranks[omitted + 1..]].concat()));
                assert_eq!(packing.coface(face, Digit::of(rank)), (simplex, omitted));
            }
        }
    }
    check::<u64>(63, 10);
    check::<u128>(64, 18);
    check::<U256>(300, 28);
}
