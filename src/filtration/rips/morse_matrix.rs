//! The [`MorseComplex`] of one process as a matrix: the vertices and then each dimension, each in the order
//! of the filtration.

use super::complex::{Address, Level, MorseComplex};
use super::gradient::Gradient;
use super::trees::Role;
use crate::column::{Field, Zp};
use crate::complex::Block;
use crate::context::Context;
use crate::filtration::morse::check;
use crate::filtration::morse::heap::{Heap, Term};
use crate::filtration::sort_key;
use crate::matrix::{Encoder, Store, check_cell_count};
use crate::{Matrix, Result};
use runtime::{Buf, argsort, bounds, invert};
use std::sync::atomic::AtomicU8;

/// The order of one dimension. A simplex's *index* counts through the shards.
struct Sorted {
    /// The first index of each shard, and one past the last.
    firsts: Buf<usize>,
    indices: Buf<u32>,
    ranks: Buf<u32>,
}

impl Sorted {
    fn new(context: &Context<'_>, firsts: Buf<usize>, key: impl Fn(Address) -> u64 + Sync) -> Result<Self> {
        let (len, mut sorted) = (firsts[firsts.len() - 1], Self { firsts, indices: Buf::new(), ranks: Buf::new() });
        check_cell_count(len)?;
        sorted.indices = argsort(context, len, |index| key(sorted.address(index)))?;
        sorted.ranks = invert(context, len, |rank| sorted.indices[rank] as usize)?;
        Ok(sorted)
    }

    #[inline]
    fn address(&self, index: usize) -> Address {
        let shard = self.firsts[1..self.firsts.len() - 1].partition_point(|&first| first <= index);
        Address { shard: shard as u32, number: (index - self.firsts[shard]) as u32 }
    }

    #[inline]
    fn rank(&self, Address { shard, number }: Address) -> usize {
        self.ranks[self.firsts[shard as usize] + number as usize] as usize
    }
}

pub struct MorseMatrix {
    pub matrix: Matrix,
    /// The first column of each dimension, and one past the last.
    pub firsts: Vec<usize>,
    sorted: Vec<Sorted>,
}

impl MorseComplex {
    #[inline]
    pub fn level(&self, dimension: usize, address: Address) -> &Level {
        &self.shards[address.shard as usize].levels[dimension - 1]
    }
}

impl MorseMatrix {
    pub fn new(context: &Context<'_>, complex: &MorseComplex, births: &[f64]) -> Result<Self> {
        let all = Buf::copy_of(&[0, births.len()])?;
        let mut sorted = vec![Sorted::new(context, all, |vertex| sort_key(births[vertex.number as usize]))?];
        for d in 1..=complex.dimension() {
            let firsts = Buf::try_collect(bounds(complex.shards.iter().map(|shard| shard.levels[d - 1].keys.len())))?;
            sorted.push(Sorted::new(context, firsts, |at| complex.level(d, at).keys[at.number as usize].0)?);
        }
        let firsts: Vec<_> = bounds(sorted.iter().map(|sorted| sorted.indices.len())).collect();
        let (n, dimension) =
            (firsts[sorted.len()], |column: usize| firsts.partition_point(|&first| first <= column) - 1);
        check_cell_count(n)?;
        let store = Store::build(
            context,
            n,
            || Ok((Encoder::default(), Buf::new(), Buf::new())),
            |(encoder, rows, signs), mut range, sink| {
                range.try_for_each(|column| {
                    let d = dimension(column);
                    let at = |ahead: usize| {
                        Some(sorted[d].address(*sorted[d].indices.get(column - firsts[d] + ahead)? as usize))
                    };
                    rows.clear();
                    signs.clear();
                    if let Some(own) = at(0).filter(|_| d > 0) {
                        at(16).inspect(|&later| complex.level(d, later).prefetch(later.number as usize));
                        for (face, is_negative) in complex.level(d, own).column(own.number as usize) {
                            rows.push(firsts[d - 1] + sorted[d - 1].rank(face))?;
                            signs.push(if is_negative { -1 } else { 1 })?;
                        }
                    }
                    sink.push(encoder.encode(column, n, rows, (context.options.modulus > 2).then_some(signs))?)
                })
            },
        )?;
        let dimensions = context.tabulate(n, |column| AtomicU8::new(dimension(column) as u8))?;
        Ok(Self { matrix: Matrix::from_parts(store, dimensions), firsts, sorted })
    }

    /// The dimension of a column, and where its simplex is kept.
    #[inline]
    pub fn locate(&self, column: usize) -> (usize, Address) {
        let d = usize::from(self.matrix.dimensions()[column]);
        (d, self.sorted[d].address(self.sorted[d].indices[column - self.firsts[d]] as usize))
    }

    #[inline]
    pub fn column(&self, dimension: usize, address: Address) -> usize {
        self.firsts[dimension] + self.sorted[dimension].rank(address)
    }

    pub fn simplex<'a>(&'a self, complex: &'a MorseComplex, column: usize) -> &'a [u32] {
        match self.locate(column) {
            (0, _) => &self.sorted[0].indices[column..=column],
            (d, at) => complex.level(d, at).simplices.get(at.number as usize),
        }
    }

    /// Asserts that no head is a row, that each is an apparent pair with its tail, and that ∂∂ = 0 once those
    /// are substituted away.
    pub fn check(&self, complex: &MorseComplex, gradient: &Gradient) -> Result {
        let (field, n) = (Zp::new(check::PRIME), self.matrix.column_count());
        let role = |column: usize| match self.simplex(complex, column) {
            [_] => Role::Critical,
            simplex => gradient.role(simplex, gradient.skeleton.last_rank(simplex)).0,
        };
        let terms = |column: usize| {
            let (d, at) = self.locate(column);
            let faces = complex.level(d, at).column(at.number as usize);
            faces.map(move |(face, is_negative)| {
                (self.column(d - 1, face), if is_negative { field.negate(1) } else { 1 })
            })
        };
        let (mut heads, mut is_touched, mut blocks) = (Buf::<usize>::zeroed(n)?, Buf::<bool>::zeroed(n)?, Vec::new());
        let (mut heap, mut boundary) = (Heap::default(), Buf::new());
        for ends in self.firsts.windows(3) {
            let mut block = Block::default();
            for column in ends[1]..ends[2] {
                if role(column) == Role::Head {
                    let tail = terms(column).map(|term| term.0).max().expect("a head has its tail as a row");
                    assert!(matches!(role(tail), Role::Tail(_)) && !is_touched[tail], "a pair is not apparent");
                    heads[tail] = column;
                }
                for (row, coefficient) in terms(column) {
                    assert!(role(row) != Role::Head, "a head is a row");
                    is_touched[row] = true;
                    if role(column) != Role::Head {
                        heap.push(Term::new(row as u128, coefficient))?;
                    }
                }
                boundary.clear();
                while let Some((row, coefficient)) =
                    heap.pop(field).map(|last| (last.cell() as usize, last.coefficient))
                {
                    if heads[row] == 0 {
                        boundary.push(Zp::entry(row - ends[0], coefficient))?;
                        continue;
                    }
                    let own = terms(heads[row]).find(|term| term.0 == row).map_or(1, |term| term.1);
                    let factor = field.cancelling(Zp::entry(0, coefficient), Zp::entry(0, own));
                    let mut others = terms(heads[row]).filter(|term| term.0 != row);
                    others.try_for_each(|(other, own)| {
                        heap.push(Term::new(other as u128, field.multiply(own, factor)))
                    })?;
                }
                block.push(&boundary)?;
            }
            blocks.push(block);
        }
        check::is_complex(field, &blocks)
    }
}
