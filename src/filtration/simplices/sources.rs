//! The two forms in which simplices are listed.

use super::Source;
use crate::array::Reals;
use crate::context::Context;
use crate::{Array, Csc, Index};
use runtime::{Result, bounds, ensure, try_vec};

/// Simplices of any sizes, end to end.
pub struct Ragged<'a, I> {
    offsets: &'a [I],
    vertices: &'a [I],
    values: &'a [f64],
    place: &'a (dyn Fn(usize) -> String + Sync),
}

impl<'a, I: Index> Ragged<'a, I> {
    /// `place` says where a simplex stands in the input.
    pub fn new(
        context: &Context<'_>,
        (offsets, vertices, values): (&'a [I], &'a [I], &'a [f64]),
        place: &'a (dyn Fn(usize) -> String + Sync),
    ) -> Result<Self> {
        let csc = Csc { offsets, rows: vertices, coefficients: None, dimensions: None };
        let count = csc.column_count()?;
        ensure!(count == values.len(), InvalidArgument, "there are {count} simplices but {} values", values.len());
        context.ranges(count, |mut range| range.try_for_each(|cell| csc.column(cell).map(drop)))?;
        Ok(Self { offsets, vertices, values, place })
    }
}

impl<I: Index> Source for Ragged<'_, I> {
    fn count(&self) -> usize {
        self.values.len()
    }

    #[inline]
    fn size(&self, cell: usize) -> usize {
        self.offsets[cell + 1].wide() - self.offsets[cell].wide()
    }

    #[inline]
    fn value(&self, cell: usize) -> f64 {
        self.values[cell]
    }

    #[inline]
    fn read(&self, cell: usize, labels: &mut [i64]) -> Result {
        let given = &self.vertices[self.offsets[cell].wide()..];
        labels.iter_mut().zip(given).for_each(|(label, vertex)| *label = vertex.wide() as i64);
        Ok(())
    }

    fn run(&self, cell: usize) -> usize {
        self.count() - cell
    }

    fn place(&self, cell: usize) -> String {
        (self.place)(cell)
    }
}

/// Tables with a simplex in each row. The caller's numbers run through one after the other.
pub struct Arrays<'a> {
    tables: &'a [Array<'a>],
    values: Vec<Reals<'a>>,
    /// The first number of each table, and one past the last.
    starts: Vec<usize>,
}

impl<'a> Arrays<'a> {
    pub fn new(context: &Context<'_>, tables: &'a [Array<'a>], given: &[Array<'a>]) -> Result<Self> {
        let [of_simplices, of_values] = [tables.len(), given.len()];
        ensure!(
            of_simplices == of_values,
            InvalidArgument,
            "there are {of_simplices} arrays of simplices but {of_values} of values"
        );
        let values = tables.iter().zip(given).enumerate().map(|(k, (table, values))| {
            let [rows, _] = table.table("simplices")?;
            let shape = values.shape;
            ensure!(
                shape == [rows],
                InvalidArgument,
                "array {k} has {rows} simplices, but its values the shape {shape:?}"
            );
            values.reals(context, "values")
        });
        let values = try_vec(values)?.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(Self { tables, starts: bounds(values.iter().map(|values| values.len())).collect(), values })
    }

    /// The table and the row of a simplex.
    #[inline]
    fn locate(&self, cell: usize) -> (usize, usize) {
        let table = self.starts.partition_point(|&start| start <= cell) - 1;
        (table, cell - self.starts[table])
    }
}

impl Source for Arrays<'_> {
    fn count(&self) -> usize {
        self.starts[self.tables.len()]
    }

    #[inline]
    fn size(&self, cell: usize) -> usize {
        self.tables[self.locate(cell).0].shape.get(1).copied().unwrap_or(1)
    }

    #[inline]
    fn value(&self, cell: usize) -> f64 {
        let (table, row) = self.locate(cell);
        self.values[table][row]
    }

    #[inline]
    fn read(&self, cell: usize, labels: &mut [i64]) -> Result {
        let (table, row) = self.locate(cell);
        let read = self.tables[table].integers(row * self.size(cell), labels, "the vertices");
        read.map_err(|error| error.at(format_args!("array {table}")))
    }

    fn run(&self, cell: usize) -> usize {
        self.starts[self.locate(cell).0 + 1] - cell
    }

    fn place(&self, cell: usize) -> String {
        let (table, row) = self.locate(cell);
        format!("in row {row} of array {table}")
    }
}
