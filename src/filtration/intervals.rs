//! The bars of a diagram with the caller's numbers for their cells, which are worked out when they
//! are first read.

use super::Diagram;
use super::bars::Bars;
use crate::context::Context;
use crate::{Options, Result};
use bytemuck::Zeroable;
use runtime::Buf;
use std::sync::OnceLock;

/// One class of a diagram.
#[derive(Clone, Copy, Debug, PartialEq, Zeroable)]
#[repr(C)]
pub struct Interval {
    dimension: usize,
    birth: f64,
    death: f64,
    birth_cell: usize,
    /// −1 for an essential class.
    death_cell: isize,
}

impl Interval {
    pub(super) fn new(
        dimension: usize,
        [birth, death]: [f64; 2],
        birth_cell: usize,
        death_cell: Option<usize>,
    ) -> Self {
        Self { dimension, birth, death, birth_cell, death_cell: death_cell.map_or(-1, |cell| cell as isize) }
    }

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

pub(super) type Intervals = OnceLock<Buf<Interval>>;

/// The bars of a list that is sorted by dimension.
pub(super) fn bars_of(context: &Context<'_>, list: &[Interval]) -> Result<Bars> {
    let start = |dimension: usize| list.partition_point(|interval| interval.dimension < dimension);
    let bars = (0..list.last().map_or(0, |last| last.dimension + 1)).map(|dimension| {
        let own = &list[start(dimension)..start(dimension + 1)];
        context.tabulate(own.len(), |k| [own[k].birth, own[k].death])
    });
    bars.collect()
}

impl Diagram {
    /// The bars with their cells, by dimension and then in the order of their births. For a Rips
    /// complex that lacks some edges, the first call counts its simplices, which can take longer than
    /// the diagram did; [`Self::bars`] and [`Self::positions`] do not.
    pub fn try_intervals(&self, options: &Options) -> Result<&[Interval]> {
        if let Some(list) = self.intervals.get() {
            return Ok(list);
        }
        let weight = self.kind.as_ref().and_then(|kind| kind.weight()).unwrap_or(self.count_below(usize::MAX));
        self.run(options, weight, |context| self.intervals_in(context))
    }

    pub(super) fn intervals_in(&self, context: &Context<'_>) -> Result<&[Interval]> {
        if let Some(list) = self.intervals.get() {
            return Ok(list);
        }
        let classes = self.classes(context)?.expect("a stored complex lists its intervals at once");
        let dimensions = self.bars.iter().enumerate().filter(|(_, bars)| !bars.is_empty());
        let dies = |d: usize, bars: usize| (0..bars).any(|bar| classes.position(d, bar).death.is_some());
        let highest = dimensions.map(|(d, bars)| d + usize::from(dies(d, bars.len()))).next_back();
        classes.prepare_names(context, highest.unwrap_or(0))?;
        let mut list = context.zeroed(self.count_below(usize::MAX))?;
        for (dimension, bars) in self.bars.iter().enumerate() {
            let fill = |scratch: &mut Buf<usize>, offset: usize, piece: &mut [Interval]| {
                for (bar, interval) in (offset..).zip(piece) {
                    let (birth, death) = classes.names(dimension, bar, scratch)?;
                    *interval = Interval::new(dimension, bars[bar], birth, death);
                }
                Ok(())
            };
            let own = &mut list[self.count_below(dimension)..][..bars.len()];
            context.chunks_with(own, context.grain() / 8, || Ok(Buf::new()), fill)?;
        }
        Ok(self.intervals.get_or_init(|| list))
    }
}
