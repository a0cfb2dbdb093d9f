//! A filtration as a boundary matrix, with the name and the value of each column; and its classes.

use super::Interval;
use super::bars::Selection;
use super::kind::{check_name, check_top};
use crate::complex::View;
use crate::context::Context;
use crate::matrix::{MAX_CELLS, ROW};
use crate::reduce::{Pairing, pairing};
use crate::representatives::representatives;
use crate::{Chains, Matrix, Representative};
use runtime::{Buf, Links, RankedBits, Result, ensure, error, invert, memory_short_of, sort, try_vec};
use std::sync::OnceLock;

pub struct Stored {
    pub matrix: Matrix,
    pub names: Buf<u32>,
    /// The inverse of `names`, with `u32::MAX` for a cell that is masked.
    positions: Buf<u32>,
    /// The positions at which a run of cells with one value begins, and those values, ascending.
    runs: RankedBits,
    values: Buf<f64>,
    /// −1 if the caller's values were negated to make them ascend.
    sign: f64,
    /// The names of the vertices, ascending, with what the caller calls each, if not by that.
    pub labels: Option<Buf<[usize; 2]>>,
    /// Whether the builder made the boundaries itself, so that ∂∂ = 0 over the integers.
    pub is_trusted: bool,
    /// If the builder left out the cells of higher dimensions, the last one whose homology is whole.
    pub top: Option<usize>,
    boundaries: OnceLock<Buf<usize>>,
}

/// Refuses a complex of `cells` cells with `entries` faces in all, if it cannot be built here.
pub fn check_size(cells: u128, entries: u128, advice: &str) -> Result {
    ensure!(
        cells <= MAX_CELLS as u128,
        Limit,
        "the complex has at least {cells} cells, past the limit of {MAX_CELLS}{advice}"
    );
    let Some(available) = memory_short_of(16 * cells + 4 * entries) else { return Ok(()) };
    Err(error!(
        OutOfMemory,
        "the complex has at least {cells} cells, which need more than the {available} bytes of memory available{advice}"
    ))
}

/// Why a complex that need not be stored was to be.
pub const ADVICE: &str = ": only the matrix, a named algorithm, chunks and bars of zero length need it to be stored";

impl Stored {
    pub fn new(
        matrix: Matrix,
        names: Buf<u32>,
        positions: Buf<u32>,
        runs: RankedBits,
        values: Buf<f64>,
        sign: f64,
    ) -> Self {
        let boundaries = OnceLock::new();
        Self { matrix, names, positions, runs, values, sign, labels: None, is_trusted: true, top: None, boundaries }
    }

    /// Gives each cell a new name. They are a permutation of the old ones.
    pub fn rename(&mut self, context: &Context<'_>, new: &[u32]) -> Result {
        self.names = context.tabulate(self.names.len(), |position| new[self.names[position] as usize])?;
        self.positions = invert(context, self.names.len(), |position| self.names[position] as usize)?;
        Ok(())
    }

    /// Gives each run a new value. Times the sign they still ascend, but they may tie.
    pub fn revalue(&mut self, values: &[f64], sign: f64) {
        self.values.iter_mut().zip(values).for_each(|(own, value)| *own = sign * value);
        self.sign = sign;
    }

    fn position(&self, cell: usize) -> Result<usize> {
        check_name(cell, self.positions.len())?;
        ensure!(self.positions[cell] != u32::MAX, InvalidArgument, "cell {cell} is masked");
        Ok(self.positions[cell] as usize)
    }

    #[inline]
    fn run_at(&self, position: usize) -> usize {
        self.runs.rank(position + 1) - 1
    }

    #[inline]
    fn value_at(&self, position: usize) -> f64 {
        self.sign * self.values[self.run_at(position)] + 0.0
    }

    pub fn value(&self, cell: usize) -> Result<f64> {
        Ok(self.value_at(self.position(cell)?))
    }

    pub fn chunk_boundaries(&self) -> Result<&[usize]> {
        if let Some(boundaries) = self.boundaries.get() {
            return Ok(boundaries);
        }
        let mut boundaries = Buf::with_capacity(self.runs.count() + 1)?;
        let mut starts = self.runs.ranked(0..self.runs.count()).chain([self.names.len()]);
        starts.try_for_each(|start| boundaries.push(start))?;
        Ok(self.boundaries.get_or_init(|| boundaries))
    }

    pub fn vertices(&self, cell: usize) -> Result<Vec<usize>> {
        let mut cells = Buf::copy_of(&[self.position(cell)?])?;
        for _ in 0..self.matrix.dimensions()[cells[0]] {
            let faces = cells.iter().flat_map(|&cell| self.matrix.store.column(cell).words);
            let mut faces = Buf::try_collect(faces.map(|word| (word & ROW) as usize))?;
            faces.sort_unstable();
            cells = Buf::try_collect(faces.chunk_by(usize::eq).map(|repeats| repeats[0]))?;
        }
        let names = cells.iter().map(|&position| self.names[position] as usize);
        let label = |labels: &[[usize; 2]], name: usize| labels[labels.partition_point(|pair| pair[0] < name)][1];
        let mut vertices = try_vec(names.map(|name| self.labels.as_ref().map_or(name, |labels| label(labels, name))))?;
        vertices.sort_unstable();
        Ok(vertices)
    }

    fn view(&self, columns: usize, ceiling: usize) -> View<'_> {
        let dimensions = &self.matrix.dimensions()[..columns];
        View { matrix: &self.matrix, dimensions, ceiling, names: Some(&self.names) }
    }
}

/// All pairs of a stored complex, the dropped ones too: representatives need them.
pub struct Classes {
    pairing: Pairing,
    cells: usize,
    pub last_value: Option<f64>,
}

impl Classes {
    pub fn new(context: &Context<'_>, stored: &Stored, selection: Selection) -> Result<(Self, Buf<Interval>)> {
        let Stored { matrix, values, names, .. } = stored;
        check_top(selection.top, stored.top.unwrap_or(usize::MAX))?;
        let runs = values.partition_point(|&value| value <= selection.limit);
        let columns = if runs < values.len() { stored.runs.select(runs) } else { names.len() };
        let view = stored.view(columns, selection.top.saturating_add(1));
        let pairing = pairing(context, view, stored.is_trusted)?;

        context.phase(c"output")?;
        if context.options.chunks.are_set() {
            let counts = context.options.chunks.count_global_in(context, view, &pairing)?;
            context.note(|statistics| statistics.chunks = statistics.chunks.or(Some(counts)));
        }
        let finite = pairing.filter(
            context,
            matrix,
            #[inline(always)]
            |birth, death| match (stored.run_at(birth), stored.run_at(death)) {
                (birth, death) if birth == death => selection.min_persistence < 0.0,
                (birth, death) => selection.lasts(values[birth], values[death]),
            },
        )?;
        let essential = RankedBits::new(context, &pairing.essential(context, matrix)?)?;
        let mut keys = context.tabulate(finite.len() + essential.count(), |k| {
            let [birth, death] =
                finite.get(k).copied().unwrap_or_else(|| [essential.select(k - finite.len()) as u32, u32::MAX]);
            [view.dimensions[birth as usize].into(), birth, death]
        })?;
        sort(context, &mut keys)?;
        let intervals = context.tabulate(keys.len(), |k| {
            let [dimension, birth, death] = keys[k].map(|number| number as usize);
            let death = Some(death).filter(|&death| death != u32::MAX as usize);
            let bar =
                [stored.value_at(birth), death.map_or(stored.sign * f64::INFINITY, |death| stored.value_at(death))];
            Interval::new(dimension, bar, names[birth] as usize, death.map(|death| names[death] as usize))
        })?;
        context.note(|statistics| statistics.columns = columns);
        let last_value = values[..runs].last().map(|value| stored.sign * value + 0.0);
        Ok((Self { pairing, cells: names.len(), last_value }, intervals))
    }

    pub fn representatives(
        &self,
        context: &Context<'_>,
        stored: &Stored,
        kind: Representative,
        births: &[usize],
    ) -> Result<Chains> {
        ensure!(stored.names.len() == self.cells, InvalidArgument, "the diagram did not come from this filtration");
        let view = stored.view(self.pairing.deaths.len(), self.pairing.ceiling);
        let mut positions = Buf::with_capacity(births.len())?;
        births.iter().try_for_each(|&cell| positions.push(stored.position(cell)?))?;
        let killers = Links::new(context, view.len())?;
        self.pairing.for_each(context, view.matrix, |birth, death| killers.set(birth.min(view.len() - 1), death))?;
        representatives(context, view, self.pairing.modulus, killers, kind, &positions)
    }
}
