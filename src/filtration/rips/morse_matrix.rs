//! The [`MorseComplex`] of one process as a matrix: the vertices and then each dimension, each in the order
//! of the filtration.

use super::complex::{Address, MorseComplex};
use super::gradient::Gradient;
use super::indices::Vertex;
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
use std::ops::Range;
use std::sync::atomic::AtomicU8;

/// So many columns before it is encoded, a simplex is asked for.
const PREFETCH_DISTANCE: usize = 16;

/// The order of one dimension. A simplex's *index* counts through the shards, and its *offset* through the columns of
/// its dimension.
struct Sorted {
    /// The first index of each shard, and one past the last.
    shard_starts: Buf<usize>,
    index_by_offset: Buf<u32>,
    offset_by_index: Buf<u32>,
}

impl Sorted {
    fn new(context: &Context<'_>, shard_starts: Buf<usize>, key: impl Fn(Address) -> u64 + Sync) -> Result<Self> {
        let len = shard_starts[shard_starts.len() - 1];
        check_cell_count(len)?;
        let mut sorted = Self { shard_starts, index_by_offset: Buf::new(), offset_by_index: Buf::new() };
        sorted.index_by_offset = argsort(context, len, |index| key(sorted.address_of_index(index)))?;
        sorted.offset_by_index = invert(context, len, |offset| sorted.index_by_offset[offset] as usize)?;
        Ok(sorted)
    }

    fn len(&self) -> usize {
        self.index_by_offset.len()
    }

    #[inline]
    fn address_of_index(&self, index: usize) -> Address {
        let shard = self.shard_starts[1..self.shard_starts.len() - 1].partition_point(|&start| start <= index);
        Address::new(shard, index - self.shard_starts[shard])
    }

    #[inline]
    fn address(&self, offset: usize) -> Address {
        self.address_of_index(self.index_by_offset[offset] as usize)
    }

    #[inline]
    fn offset(&self, address: Address) -> usize {
        self.offset_by_index[self.shard_starts[address.shard()] + address.number()] as usize
    }
}

pub struct MorseMatrix {
    pub matrix: Matrix,
    /// Both by dimension. The first column of each, and one past the last.
    first_columns: Vec<usize>,
    sorted: Vec<Sorted>,
}

impl MorseMatrix {
    pub fn new(context: &Context<'_>, complex: &MorseComplex, births: &[f64]) -> Result<Self> {
        let one_shard = Buf::copy_of(&[0, births.len()])?;
        let mut sorted = vec![Sorted::new(context, one_shard, |vertex| sort_key(births[vertex.number()]))?];
        for dimension in 1..=complex.dimension() {
            let counts = complex.shards.iter().map(|shard| shard.levels[dimension - 1].keys.len());
            let shard_starts = Buf::try_collect(bounds(counts))?;
            sorted.push(Sorted::new(context, shard_starts, |address| complex.key(dimension, address).0)?);
        }
        let first_columns: Vec<_> = bounds(sorted.iter().map(Sorted::len)).collect();
        let column_count = first_columns[sorted.len()];
        check_cell_count(column_count)?;
        let dimension_of = |column: usize| first_columns.partition_point(|&first| first <= column) - 1;
        let list_faces = |column: usize, rows: &mut Buf<usize>, signs: &mut Buf<i32>| {
            let dimension = dimension_of(column);
            if dimension == 0 {
                return Ok(());
            }
            let offset = column - first_columns[dimension];
            let order = &sorted[dimension];
            if offset + PREFETCH_DISTANCE < order.len() {
                let later = order.address(offset + PREFETCH_DISTANCE);
                complex.level(dimension, later).prefetch(later.number());
            }
            let address = order.address(offset);
            for (face, is_negative) in complex.level(dimension, address).column(address.number()) {
                rows.push(first_columns[dimension - 1] + sorted[dimension - 1].offset(face))?;
                signs.push(if is_negative { -1 } else { 1 })?;
            }
            Result::Ok(())
        };
        let is_signed = context.options.modulus > 2;
        let store = Store::build(
            context,
            column_count,
            || Ok((Encoder::default(), Buf::new(), Buf::new())),
            |(encoder, rows, signs), mut columns, sink| {
                columns.try_for_each(|column| {
                    rows.clear();
                    signs.clear();
                    list_faces(column, rows, signs)?;
                    sink.push(encoder.encode(column, column_count, rows, is_signed.then_some(signs))?)
                })
            },
        )?;
        let dimensions = context.tabulate(column_count, |column| AtomicU8::new(dimension_of(column) as u8))?;
        Ok(Self { matrix: Matrix::from_parts(store, dimensions), first_columns, sorted })
    }

    #[inline]
    pub fn columns_of(&self, dimension: usize) -> Range<usize> {
        self.first_columns[dimension]..self.first_columns[dimension + 1]
    }

    /// The dimension of a column, and where its simplex is kept.
    #[inline]
    pub fn locate(&self, column: usize) -> (usize, Address) {
        let dimension = usize::from(self.matrix.dimensions()[column]);
        (dimension, self.sorted[dimension].address(column - self.first_columns[dimension]))
    }

    #[inline]
    pub fn column(&self, dimension: usize, address: Address) -> usize {
        self.first_columns[dimension] + self.sorted[dimension].offset(address)
    }

    pub fn simplex<'a>(&'a self, complex: &'a MorseComplex, column: usize) -> &'a [Vertex] {
        match self.locate(column) {
            // The index of a vertex is its number.
            (0, _) => &self.sorted[0].index_by_offset[column..=column],
            (dimension, address) => complex.level(dimension, address).simplices.get(address.number()),
        }
    }

    /// Asserts that no head is a row, that each is an apparent pair with its tail, and that ∂∂ = 0 once those
    /// are substituted away.
    pub fn check(&self, complex: &MorseComplex, gradient: &Gradient) -> Result {
        let mut checker = Checker {
            morse: self,
            complex,
            gradient,
            field: Zp::new(check::PRIME),
            heads: Buf::zeroed(self.matrix.column_count())?,
            has_coface: Buf::zeroed(self.matrix.column_count())?,
            heap: Heap::default(),
        };
        let blocks: Result<Vec<_>> = (1..self.sorted.len()).map(|dimension| checker.block(dimension)).collect();
        check::is_complex(checker.field, &blocks?)
    }
}

/// Goes through the columns from left to right.
struct Checker<'a> {
    morse: &'a MorseMatrix,
    complex: &'a MorseComplex,
    gradient: &'a Gradient,
    field: Zp,
    /// By row, among the columns so far: its head, or else 0, which is a vertex; and whether any has it.
    heads: Buf<usize>,
    has_coface: Buf<bool>,
    heap: Heap,
}

impl<'a> Checker<'a> {
    fn role(&self, column: usize) -> Role {
        match self.morse.simplex(self.complex, column) {
            [_] => Role::Critical,
            simplex => self.gradient.role(simplex, self.gradient.skeleton.chunk_of(simplex)).0,
        }
    }

    /// The rows of a column, with their coefficients.
    fn terms(&self, column: usize) -> impl Iterator<Item = (usize, u32)> + use<'a> {
        let morse = self.morse;
        let minus_one = self.field.negate(1);
        let (dimension, address) = morse.locate(column);
        let faces = self.complex.level(dimension, address).column(address.number());
        faces.map(move |(face, is_negative)| {
            (morse.column(dimension - 1, face), if is_negative { minus_one } else { 1 })
        })
    }

    /// The Morse boundaries of the critical columns of a dimension. All other columns are empty.
    fn block(&mut self, dimension: usize) -> Result<Block<Zp>> {
        let first_row = self.morse.columns_of(dimension - 1).start;
        let mut block = Block::default();
        let mut boundary = Buf::new();
        for column in self.morse.columns_of(dimension) {
            let is_head = self.role(column) == Role::Head;
            if is_head {
                let tail = self.terms(column).map(|(row, _)| row).max().expect("a head has its tail as a row");
                assert!(matches!(self.role(tail), Role::Tail(_)) && !self.has_coface[tail], "a pair is not apparent");
                self.heads[tail] = column;
            }
            for (row, coefficient) in self.terms(column) {
                assert!(self.role(row) != Role::Head, "a head is a row");
                self.has_coface[row] = true;
                if !is_head {
                    self.heap.push(Term::new(row as u128, coefficient))?;
                }
            }
            boundary.clear();
            while let Some(last) = self.heap.pop(self.field) {
                match last.cell() as usize {
                    row if self.heads[row] == 0 => boundary.push(Zp::entry(row - first_row, last.coefficient))?,
                    tail => self.substitute(tail, last.coefficient)?,
                }
            }
            block.push(&boundary)?;
        }
        Ok(block)
    }

    /// Puts the other faces of its head on the heap, in place of a multiple of a tail.
    fn substitute(&mut self, tail: usize, coefficient: u32) -> Result {
        let head = self.heads[tail];
        let (_, in_head) = self.terms(head).find(|&(row, _)| row == tail).expect("a head has its tail as a row");
        let factor = self.field.cancelling(Zp::entry(0, coefficient), Zp::entry(0, in_head));
        for (row, coefficient) in self.terms(head).filter(|&(row, _)| row != tail) {
            self.heap.push(Term::new(row as u128, self.field.multiply(coefficient, factor)))?;
        }
        Ok(())
    }
}
