//! Images without a stored complex. The lower star of a pixel is a chunk, within which the gradient pairs
//! cells (Robins, Wood and Sheppard, *Theory and algorithms for constructing discrete Morse complexes from
//! grayscale digital images*, 2011). Their gradient takes a queue for each star. This one has the apparent pairs
//! of a fixed order, which leave a few more critical cells, but follow from comparing neighbours in vectors.
//!
//! Claim: the result is that of the stored matrix, cell for cell. That matrix has the same order, so this
//! is the claim of [`morse`](super::morse).

mod betti;
pub mod cell;
mod classes;
pub mod critical;
mod extrema;
pub mod flow;
pub mod gradient;
pub mod graphs;
pub mod grid;
mod input;
mod matrix;
mod names;
mod output;
mod signal;
pub mod stars;
mod thin;
pub mod vpaths;

pub use grid::{Grid, MAX_PIXELS};
pub use input::{Image, Pixel, Sweep};

use super::Filtration;
use super::bars::{Selection, last};
use super::kind::{Count, Kind};
use super::shortcuts::{self, Detail, Found, Shortcut};
use super::stored::Stored;
use crate::context::Context;
use runtime::{Result, ensure};
use std::sync::Arc;

pub fn build(context: &Context<'_>, image: &Image<'_>) -> Result<Filtration> {
    let layout = image.layout(context)?;
    let kind: Arc<dyn Kind> = if thin::Thin::suits(context, &layout) {
        Arc::new(thin::Thin::new(context, image, layout)?)
    } else {
        Arc::new(image.fill(context, layout)?)
    };
    Ok(Filtration::new(context, Some(kind)))
}

pub struct Task {
    grid: Arc<Grid>,
    selection: Selection,
}

pub const SHORTCUTS: &[Shortcut<Task>] = &[
    Shortcut {
        name: "signal",
        detail: Detail::Bars,
        suits: |_, task| !task.grid.falls.is_empty(),
        run: |context, task| Ok(signal::bars(context, &task.grid, task.selection)?.map(|bars| Found::bars(vec![bars]))),
    },
    Shortcut {
        name: "betti",
        detail: Detail::Bars,
        suits: |_, task| task.grid.falls.is_empty(),
        run: |context, task| Ok(betti::bars(context, &task.grid, task.selection)?.map(Found::bars)),
    },
];

impl Kind for Grid {
    fn size(&self) -> (&'static str, usize) {
        ("cells", self.cell_count())
    }

    fn sign(&self) -> f64 {
        self.sign
    }

    fn weight(&self) -> Option<usize> {
        (!self.has_loops() && !self.is_crowded()).then(|| self.pixel_count() << (self.axes.len() / 2))
    }

    fn stored_weight(&self) -> usize {
        self.cell_count()
    }

    fn find(self: Arc<Self>, context: &Context<'_>, selection: Selection, needed: Detail) -> Result<Found> {
        context.note(|statistics| statistics.columns = self.cell_count());
        let task = Task { grid: self, selection };
        match shortcuts::first(context, SHORTCUTS, &task, needed)? {
            Some(found) => Ok(found),
            None => classes::Classes::new(context, task.grid, selection).map(Found::classes),
        }
    }

    fn store(&self, context: &Context<'_>) -> Result<Stored> {
        matrix::stored(context, self)
    }

    fn last_value(&self, context: &Context<'_>, selection: Selection) -> Result<Option<f64>> {
        last(context, selection, self.places, |offset, visit| {
            let key = self.key(self.origin + offset);
            if key != self.absent {
                visit(self.value(key));
            }
            Ok(())
        })
    }

    fn vertices(&self, name: usize, _: &Count<'_>) -> Result<Vec<usize>> {
        self.pixels_of(name)
    }

    fn value(&self, name: usize, _: &Count<'_>) -> Result<f64> {
        let cell = self.named(name)?;
        ensure!(self.exists(cell), InvalidArgument, "cell {name} is masked, and has no value");
        Ok(self.value(cell.key))
    }

    fn position(&self, name: usize, _: &Count<'_>) -> Result<[usize; 2]> {
        self.named(name).map(|cell| [self.pixel_of(cell); 2])
    }
}
