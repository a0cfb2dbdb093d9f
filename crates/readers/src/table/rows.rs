//! The numbers of a table, row by row.

use super::Shape;
use super::body::Classes;
use super::grid::Grid;
use crate::array::{Array, Values};
use crate::fields::Rows;
use crate::numbers::Class::{self, Empty, Missing};
use runtime::{Buf, Call, Error, Result, ensure, error};

/// Rows of numbers, which may differ in length.
#[derive(Default)]
pub struct Table {
    pub values: Buf<f64>,
    /// For each row, where it ends among the values, and its line.
    pub(super) rows: Buf<[usize; 2]>,
    pub has_header: bool,
    /// Whether nothing but one empty line stands above the first row.
    pub follows_empty_line: bool,
    /// Why a missing value would be an error. It stands among the values as NaN.
    pub first_gap: Option<Error>,
    /// For a triangle, the most decimals that a number is printed with.
    pub decimals: i32,
    pub notes: Vec<String>,
}

#[expect(clippy::len_without_is_empty, reason = "a table has rows")]
impl Table {
    /// Takes the picked cells. Ragged rows lose the empty cells at their ends, and a half its other half.
    pub(super) fn fill(
        &mut self,
        call: &Call<'_>,
        mut grid: Grid<'_>,
        picks: &[usize],
        (all, grouping): (Classes, Class),
        shape: Shape,
    ) -> Result {
        self.rows.reserve(grid.body.len())?;
        let (first, end) = (grid.span(grid.body.start).start, grid.span(grid.body.end - 1).end);
        let is_whole =
            picks.iter().copied().eq(0..grid.body.clone().map(|row| grid.span(row).len()).fold(0, usize::max));
        if is_whole && ![Empty, Missing, grouping].into_iter().any(|class| all.has(class)) {
            grid.body.clone().try_for_each(|row| self.rows.push([grid.span(row).end - first, grid.line(row)]))?;
            self.values = std::mem::take(&mut grid.cells.values);
            self.values.copy_within(first..end, 0);
            self.values.truncate(end - first);
            return Ok(());
        }
        let is_empty = |row: usize, k: usize| picks.get(k).is_none_or(|&column| grid.class(row, column) == Empty);
        let rows = || grid.body.clone().enumerate();
        let is_triangle = shape == Shape::Triangle && grid.body.len() > 1;
        let indent = usize::from(is_empty(grid.body.start, 0));
        let is_upper = is_triangle && rows().all(|(k, row)| (0..k + indent).all(|left| is_empty(row, left)));
        let is_hollow =
            is_triangle && !is_upper && !is_empty(grid.body.start, 1) && rows().all(|(k, row)| is_empty(row, k));
        let mut ticker = call.ticker();
        self.values.reserve(end - first)?;
        for (k, row) in rows() {
            let is_absent =
                |k: usize| if shape.is_ragged() { is_empty(row, k) } else { picks[k] >= grid.span(row).len() };
            let used = (0..picks.len()).rfind(|&k| !is_absent(k)).map_or(0, |k| k + 1);
            let places = if is_hollow {
                0..used.max(k + 1)
            } else if is_upper {
                k + indent..used
            } else {
                0..used
            };
            // A half without its diagonal has an empty first or last row.
            if places.is_empty() && is_triangle && (k == 0 || k + 1 == grid.body.len()) {
                continue;
            }
            ensure!(!places.is_empty() || !shape.is_ragged(), Format, "line {} has no numbers", grid.line(row));
            for place in places {
                let column = picks.get(place).copied().unwrap_or(usize::MAX);
                let (class, value) = (grid.class(row, column), grid.value(row, column));
                if value.is_nan() && !(is_hollow && place == k) && self.first_gap.is_none() {
                    let advice = if shape == Shape::Pixels { ", which --mask-nan would mask" } else { "" };
                    self.first_gap = Some(grid.refuse(row, column, &format!("is a missing value{advice}")));
                }
                self.values.push(match class {
                    Empty if is_hollow && place == k => 0.0,
                    _ if class == grouping => (1000.0 * value).round(),
                    _ => value,
                })?;
            }
            self.rows.push([self.values.len(), grid.line(row)])?;
            ticker.tick(picks.len())?;
        }
        ensure!(!self.values.is_empty(), Format, "the file holds no numbers");
        Ok(())
    }

    /// Reads the rows that follow a format's header.
    pub fn read_rest(rows: &mut Rows<'_, '_>) -> Result<Self> {
        let mut table = Self::default();
        while rows.next_record()? {
            rows.check_separators()?;
            (0..rows.len()).try_for_each(|field| table.values.push(rows.real(field)?))?;
            table.rows.push([table.values.len(), rows.line()])?;
        }
        Ok(table)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row][1]
    }

    pub fn row(&self, k: usize) -> &[f64] {
        &self.values[if k == 0 { 0 } else { self.rows[k - 1][0] }..self.rows[k][0]]
    }

    pub fn all(&self, holds: impl Fn(usize, &[f64]) -> bool) -> bool {
        (0..self.len()).all(|k| holds(k, self.row(k)))
    }

    /// The length of the rows, if they all have the same.
    pub fn width(&self) -> Option<usize> {
        Some(self.row(0).len()).filter(|&width| self.all(|_, row| row.len() == width))
    }

    pub fn rectangle(self) -> Result<Array> {
        let width = self.row(0).len();
        if let Some(k) = (0..self.len()).find(|&k| self.row(k).len() != width) {
            let (line, first, len) = (self.line(k), self.line(0), self.row(k).len());
            return Err(error!(
                Format,
                "line {line} has {len} numbers, but line {first} has {width}: leave out titles with --header"
            ));
        }
        Ok(Array { shape: vec![self.len(), width], values: Values::F64(self.values) })
    }
}
