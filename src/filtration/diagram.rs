//! The persistence diagram of a filtration, by value and in the caller's numbering.

use super::Filtration;
use crate::complex::View;
use crate::error::{Result, ensure};
use crate::reduce::{Pairing, pairing};
use crate::representatives::{Chains, Representative, representatives};
use crate::runtime::{Buf, Context, Links, RankedBits, sort};
use crate::{Options, Statistics};

/// One class of a diagram.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Interval {
    dimension: usize,
    birth: f64,
    death: f64,
    birth_cell: usize,
    /// −1 for an essential class.
    death_cell: isize,
}

// SAFETY: all fields are numbers.
unsafe impl bytemuck::Zeroable for Interval {}

impl Interval {
    /// The dimension of the class.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The value at which it is born.
    pub fn birth(&self) -> f64 {
        self.birth
    }

    /// The value at which it dies; infinite for an essential class.
    pub fn death(&self) -> f64 {
        self.death
    }

    /// The cell that creates it.
    pub fn birth_cell(&self) -> usize {
        self.birth_cell
    }

    /// The cell that kills it, unless it is essential.
    pub fn death_cell(&self) -> Option<usize> {
        self.death_cell.try_into().ok()
    }
}

/// The intervals of a filtration.
pub struct Diagram {
    intervals: Buf<Interval>,
    /// All pairs, the dropped ones too: representatives need them.
    pairing: Pairing,
    cells: usize,
    statistics: Statistics,
    pub(crate) last_value: f64,
}

impl Filtration {
    fn view(&self, columns: usize, ceiling: usize) -> View<'_> {
        View {
            matrix: &self.matrix,
            dimensions: &self.matrix.dimensions()[..columns],
            ceiling,
            names: Some(&self.names),
        }
    }

    /// Computes the diagram, subject to the options' largest dimension, threshold and least persistence.
    pub fn diagram(&self, options: &Options) -> Result<Diagram> {
        let max_dimension = options.max_dimension.or(self.max_dimension);
        if let Some((asked, built)) = max_dimension.zip(self.max_dimension).filter(|_| self.is_skeleton) {
            ensure!(
                asked.min(crate::MAX_DIMENSION - 1) <= built,
                InvalidArgument,
                "this Rips complex was built for homology up to dimension {built}, not {asked}: build it with the same options"
            );
        }
        let runs = options
            .threshold
            .map_or(self.values.len(), |limit| self.values.partition_point(|&value| value <= self.sign * limit));
        let columns = if runs < self.values.len() { self.runs.select(runs) } else { self.names.len() };
        let view = self.view(columns, max_dimension.map_or(usize::MAX, |dimension| dimension.saturating_add(1)));

        Context::run(options, columns, |context| {
            let pairing = pairing(context, view, self.is_trusted)?;
            context.phase(c"output")?;
            let lasts =
                |birth: f64, death: f64| (if birth == death { 0.0 } else { death - birth }) > options.min_persistence;
            let finite = pairing.filter(
                context,
                &self.matrix,
                #[inline(always)]
                |birth, death| match (self.run_at(birth), self.run_at(death)) {
                    (birth, death) if birth == death => options.min_persistence < 0.0,
                    (birth, death) => lasts(self.values[birth], self.values[death]),
                },
            )?;
            let essential = RankedBits::new(context, &pairing.essential(context, &self.matrix)?)?;
            let mut keys = context.tabulate(finite.len() + essential.count(), |k| {
                let [birth, death] =
                    finite.get(k).copied().unwrap_or_else(|| [essential.select(k - finite.len()) as u32, u32::MAX]);
                [view.dimensions[birth as usize].into(), birth, death]
            })?;
            sort(context, &mut keys)?;
            let intervals = context.tabulate(keys.len(), |k| {
                let [dimension, birth, death] = keys[k].map(|number| number as usize);
                let is_essential = death == u32::MAX as usize;
                Interval {
                    dimension,
                    birth: self.sign * self.value_at(birth) + 0.0,
                    death: self.sign * if is_essential { f64::INFINITY } else { self.value_at(death) } + 0.0,
                    birth_cell: self.names[birth] as usize,
                    death_cell: if is_essential { -1 } else { self.names[death] as isize },
                }
            })?;
            let last_value = self.values[..runs].last().map_or(0.0, |value| self.sign * value + 0.0);
            let mut statistics = context.finish();
            statistics.columns = columns;
            Ok(Diagram { intervals, pairing, cells: self.names.len(), statistics, last_value })
        })
    }
}

impl Diagram {
    /// The intervals, by dimension and then in the order of their births.
    pub fn intervals(&self) -> &[Interval] {
        &self.intervals
    }

    /// What the computation did.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// A representative of each class that is born with one of the cells `births`, over this
    /// diagram's field. The filtration must be the one that the diagram came from.
    pub fn representatives(
        &self,
        filtration: &Filtration,
        kind: Representative,
        births: &[usize],
        options: &Options,
    ) -> Result<Chains> {
        ensure!(filtration.names.len() == self.cells, InvalidArgument, "the diagram did not come from this filtration");
        let view = filtration.view(self.pairing.deaths.len(), self.pairing.ceiling);
        Context::run(options, view.len(), |context| {
            let mut positions = Buf::with_capacity(births.len())?;
            births.iter().try_for_each(|&cell| positions.push(filtration.position(cell)?))?;
            context.phase(c"representatives")?;
            let killers = Links::new(context, view.len())?;
            self.pairing
                .for_each(context, view.matrix, |birth, death| killers.set(birth.min(view.len() - 1), death))?;
            representatives(context, view, self.pairing.modulus, killers, kind, &positions)
        })
    }
}

impl std::fmt::Debug for Diagram {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.intervals()).finish()
    }
}
