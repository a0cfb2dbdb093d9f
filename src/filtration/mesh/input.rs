//! A mesh as the caller holds it, and its way to [`LowerStars`].

use super::{LowerStars, Simplices};
use crate::context::Context;
use crate::filtration::sort_key;
use crate::filtration::stored::check_size;
use crate::matrix::check_cell_count;
use crate::{Array, Filtration, MAX_DIMENSION, Options, Sweep};
use runtime::{Buf, Result, argsort, ensure, error, invert};
use std::sync::{Arc, OnceLock};

/// Borrowed simplices, and a value for each vertex. A simplex enters with the last of its vertices.
///
/// ```
/// use phchunk::{Array, Filtration, Mesh, Options};
///
/// // A path of three edges, with two valleys.
/// let (edges, heights, options) = ([0, 1, 1, 2, 2, 3], [0.0, 5.0, 2.0, 7.0], Options::new());
/// let cells = [Array::new(&edges, &[3, 2])?];
/// let filtration = Filtration::from_mesh(&Mesh::new(&cells, Array::new(&heights, &[4])?), &options)?;
/// assert_eq!(filtration.diagram(&options)?.bars(0), [[0.0, f64::INFINITY], [2.0, 5.0]]);
/// # Ok::<(), phchunk::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Mesh<'a> {
    cells: &'a [Array<'a>],
    values: Array<'a>,
    sweep: Sweep,
}

impl Filtration {
    /// The lower-star filtration of a mesh. Cells are numbered by dimension, and then in lexicographic order.
    /// A position is a vertex.
    pub fn from_mesh(mesh: &Mesh<'_>, options: &Options) -> Result<Self> {
        let weight = mesh.cells.iter().map(Array::len).fold(mesh.values.len(), usize::saturating_add);
        Context::run(options, weight / 2, |context| mesh.build(context))
    }
}

impl<'a> Mesh<'a> {
    /// Each of the arrays `cells` has a simplex in each row, by the places of its vertices among the `values`.
    /// Their faces need not be listed, and a vertex in no cell is a component.
    pub fn new(cells: &'a [Array<'a>], values: Array<'a>) -> Self {
        Self { cells, values, sweep: Sweep::Sublevel }
    }

    /// Chooses the direction of the sweep.
    pub fn sweep(self, sweep: Sweep) -> Self {
        Self { sweep, ..self }
    }

    pub(crate) fn build(&self, context: &Context<'_>) -> Result<Filtration> {
        context.phase(c"sort")?;
        let (shape, sign) = (self.values.shape, self.sweep.sign());
        ensure!(shape.len() == 1, InvalidArgument, "each vertex needs one value, but those have the shape {shape:?}");
        check_cell_count(shape[0])?;
        let given = self.values.reals(context, "values")?;
        context.ranges(given.len(), |mut range| match range.find(|&vertex| given[vertex].is_nan()) {
            Some(vertex) => Err(error!(InvalidInput, "vertex {vertex} has the value NaN")),
            None => Ok(()),
        })?;
        let numbers = argsort(context, given.len(), |vertex| sort_key(sign * given[vertex]))?;
        let values = context.tabulate(given.len(), |rank| given[numbers[rank] as usize] + 0.0)?;
        let ranks = invert(context, given.len(), |rank| numbers[rank] as usize)?;

        context.phase(c"build")?;
        let (asked, mut cells, mut top) = (context.options.max_dimension, Vec::new(), usize::MAX);
        for table in 0..self.cells.len() {
            let own = self.read(context, table, &ranks)?;
            // A large simplex has far more faces than low dimensions need.
            match asked.filter(|&asked| own.size > asked.saturating_add(2).max(4)) {
                _ if own.size < 2 || own.vertices.is_empty() => {}
                Some(asked) => (top, ()) = (asked, cells.push(skeleton(context, &own, asked + 2)?)),
                None => cells.push(own),
            }
        }
        let stars = LowerStars { sign, numbers, values, ranks, cells, top, closure: OnceLock::new() };
        Ok(Filtration::new(context, Some(Arc::new(stars))).reporting_up_to(asked))
    }

    /// One of the arrays, by ranks.
    fn read(&self, context: &Context<'_>, table: usize, ranks: &[u32]) -> Result<Simplices> {
        let (array, count) = (&self.cells[table], ranks.len());
        let of = if self.cells.len() > 1 { format!(" of array {table}") } else { String::new() };
        let (rows, size) = match *array.shape {
            [0] | [0, _] => return Ok(Simplices::default()),
            [rows, size] => (rows, size),
            ref shape => {
                return Err(error!(InvalidArgument, "the cells{of} need a row each, but have the shape {shape:?}"));
            }
        };
        ensure!(size > 0, InvalidInput, "cell 0{of} has no vertex");
        ensure!(size <= MAX_DIMENSION + 1, Limit, "cell 0{of} is past the limit of dimension {MAX_DIMENSION}");
        check_cell_count(rows)?;
        let (mut vertices, name) = (context.zeroed(rows * size)?, format!("the cells{of}"));
        let read = |given: &mut Buf<i64>, offset: usize, piece: &mut [u32]| {
            given.resize_stale(piece.len())?;
            array.integers(offset, given, &name)?;
            if let Some(k) = given.iter().position(|&vertex| vertex as usize >= count) {
                let (cell, vertex) = ((offset + k) / size, given[k]);
                return Err(error!(
                    InvalidInput,
                    "cell {cell}{of}: vertex {vertex} is out of range: there are {count} values"
                ));
            }
            piece.iter_mut().zip(&**given).for_each(|(rank, &vertex)| *rank = ranks[vertex as usize]);
            for (k, cell) in piece.chunks_exact_mut(size).enumerate() {
                cell.sort_unstable();
                if let Some(pair) = cell.windows(2).find(|pair| pair[0] == pair[1]) {
                    let vertex = given[k * size..].iter().find(|&&vertex| ranks[vertex as usize] == pair[0]);
                    let (cell, vertex) = (offset / size + k, vertex.unwrap_or(&0));
                    return Err(error!(InvalidInput, "cell {cell}{of} has the vertex {vertex} twice"));
                }
            }
            Ok(())
        };
        context.chunks_with(&mut vertices, size * context.grain() / 4, || Ok(Buf::new()), read)?;
        Ok(Simplices { size, vertices })
    }
}

/// The faces with `size` vertices of each cell.
fn skeleton(context: &Context<'_>, cells: &Simplices, size: usize) -> Result<Simplices> {
    let choose = |count: u128, k: usize| (count * (cells.size - k) as u128 / (k + 1) as u128).min(1 << 64);
    let count = (0..size.min(cells.size - size)).fold(1, choose) * cells.len() as u128;
    check_size(count, count * size as u128, ": lower the largest dimension")?;
    // The places of each face's vertices in its cell, in lexicographic order.
    let (mut places, mut next) = (Buf::new(), Buf::try_collect((0..size).map(|place| place as u8))?);
    loop {
        places.extend_from_slice(&next)?;
        let Some(k) = (0..size).rfind(|&k| usize::from(next[k]) < cells.size - size + k) else { break };
        next[k] += 1;
        (k + 1..size).for_each(|k| next[k] = next[k - 1] + 1);
    }
    let vertex = |k: usize| cells.get(k / places.len())[usize::from(places[k % places.len()])];
    Ok(Simplices { size, vertices: context.tabulate(cells.len() * places.len(), vertex)? })
}
