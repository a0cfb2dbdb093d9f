//! Every cell of a table with its class and its value. All later decisions are made on these.

use super::dialect::Splitter;
use super::text::Text;
use crate::numbers::{self, Class};
use runtime::{Buf, Call, Error, Result, error};
use std::ops::Range;

/// About the bytes that one task reads.
const PIECE: usize = 1 << 18;

#[derive(Default)]
pub struct Cells {
    pub values: Buf<f64>,
    classes: Buf<Class>,
    /// Where each row ends.
    ends: Buf<usize>,
    /// The most decimals that a number is printed with, if they are counted.
    pub decimals: i32,
}

pub struct Grid<'a> {
    pub text: &'a Text,
    pub separator: u8,
    pub cells: Cells,
    /// The rows that are data.
    pub body: Range<usize>,
}

/// The cells of one line as text.
#[derive(Default)]
pub struct Names {
    text: Buf<u8>,
    ends: Buf<usize>,
    pub line: usize,
}

impl Names {
    pub fn new(row: &[u8], separator: u8, line: usize) -> Result<Self> {
        let mut names = Self { line, ..Self::default() };
        Splitter::new(separator).split(row, |cell| {
            names.text.extend_from_slice(cell)?;
            names.ends.push(names.text.len())
        })?;
        Ok(names)
    }

    /// Puts an empty name before the others.
    pub(super) fn shift(&mut self) -> Result {
        self.ends.push(0).map(|()| self.ends.rotate_right(1))
    }

    /// Empty past the end.
    pub fn get(&self, k: usize) -> &[u8] {
        self.ends.get(k).map_or(&[], |&end| &self.text[if k == 0 { 0 } else { self.ends[k - 1] }..end])
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator + Clone {
        (0..self.ends.len()).map(|k| self.get(k))
    }
}

impl<'a> Grid<'a> {
    pub fn new(call: &Call<'_>, text: &'a Text, separator: u8, counts_decimals: bool) -> Result<Self> {
        let rows_per_piece = text.rows.len().div_ceil(text.size() / PIECE + 1).max(1);
        let read_piece = |splitter: &mut Splitter, piece: usize| {
            let (mut cells, mut ticker) = (Cells::default(), call.ticker());
            cells.ends.reserve(rows_per_piece)?;
            cells.values.reserve(rows_per_piece)?;
            cells.classes.reserve(rows_per_piece)?;
            for &row in text.rows[piece * rows_per_piece..].iter().take(rows_per_piece) {
                splitter.split(text.of(row), |cell| {
                    let (class, value) = numbers::classify(cell);
                    if counts_decimals && class.is_number() {
                        cells.decimals = cells.decimals.max(numbers::decimals(cell));
                    }
                    cells.values.push(value)?;
                    cells.classes.push(class)?;
                    ticker.tick(1)
                })?;
                cells.ends.push(cells.values.len())?;
            }
            Ok(cells)
        };
        let pieces = call.map(text.rows.len().div_ceil(rows_per_piece), || Ok(Splitter::new(separator)), read_piece)?;
        let (mut cells, count) = (Cells::default(), pieces.iter().map(|piece| piece.values.len()).sum());
        cells.values.reserve(count)?;
        cells.classes.reserve(count)?;
        cells.ends.reserve(text.rows.len())?;
        for piece in pieces {
            piece.ends.iter().try_for_each(|end| cells.ends.push(cells.values.len() + end))?;
            cells.values.extend_from_slice(&piece.values)?;
            cells.classes.extend_from_slice(&piece.classes)?;
            cells.decimals = cells.decimals.max(piece.decimals);
            call.poll()?;
        }
        Ok(Self { text, separator, cells, body: 0..text.rows.len() })
    }

    /// Where the cells of a row lie among all.
    pub fn span(&self, row: usize) -> Range<usize> {
        (if row == 0 { 0 } else { self.cells.ends[row - 1] })..self.cells.ends[row]
    }

    pub fn classes(&self, row: usize) -> &[Class] {
        &self.cells.classes[self.span(row)]
    }

    pub fn values(&self, row: usize) -> &[f64] {
        &self.cells.values[self.span(row)]
    }

    /// The classes of all cells below the first row of the body.
    pub fn below_first(&self) -> &[Class] {
        &self.cells.classes[self.span(self.body.start).end..self.span(self.body.end - 1).end]
    }

    pub fn class(&self, row: usize, column: usize) -> Class {
        self.classes(row).get(column).copied().unwrap_or(Class::Empty)
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.values(row).get(column).copied().unwrap_or(f64::NAN)
    }

    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.body.clone().map(move |row| self.value(row, column))
    }

    /// The cells of a row up to the last that is not empty.
    pub fn used(&self, row: usize) -> usize {
        self.classes(row).iter().rposition(|&class| class != Class::Empty).map_or(0, |last| last + 1)
    }

    pub fn count(&self, row: usize, holds: impl Fn(Class) -> bool) -> usize {
        self.classes(row).iter().filter(|&&class| holds(class)).count()
    }

    pub fn line(&self, row: usize) -> usize {
        self.text.rows[row].line as usize
    }

    pub fn bytes(&self, row: usize) -> &[u8] {
        self.text.of(self.text.rows[row])
    }

    pub fn names(&self, row: usize) -> Result<Names> {
        Names::new(self.bytes(row), self.separator, self.line(row))
    }

    /// An error that quotes a cell.
    #[cold]
    pub fn refuse(&self, row: usize, column: usize, fault: &str) -> Error {
        let names = self.names(row).unwrap_or_default();
        let shown = String::from_utf8_lossy(&names.get(column)[..names.get(column).len().min(40)]);
        error!(Format, "line {}, field {}: {shown:?} {fault}", self.line(row), column + 1)
    }
}
