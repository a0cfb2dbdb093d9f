//! The shortcut for an unbroken signal: its critical cells alternate, so they are paired as [valleys](super::valleys),
//! with no V-path and no sort.

use super::Task;
use super::critical::Critical;
use super::cubical::Cubical;
use super::valleys::{Ties, Valley, WALL, decide, decide_all};
use crate::context::Context;
use crate::filtration::morse::{self, Index, Order};
use crate::filtration::shortcuts::Found;
use runtime::{Buf, Result};

pub fn suits(_: &Context<'_>, task: &Task) -> bool {
    task.grid.is_signal()
}

/// Gives nothing if a mask breaks the signal.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    let grid = &*task.grid;
    let cells = Critical::find(context, grid, &|_, _| {})?;
    let minima = &cells[grid.mirrored(0)];
    let maxima = &cells[grid.mirrored(1)];
    // Each piece of a masked signal has one minimum more than it has maxima.
    if minima.len() != maxima.len() + 1 {
        return Ok(None);
    }

    context.phase(c"union_find")?;
    let ties = Ties { is_dual: grid.is_dual };
    let key = |cells: &Critical, index: Index| grid.in_sweep(cells.cell(grid, index).key);
    let valley = |minimum: Index| Valley {
        maximum: minimum.checked_sub(1).map_or(WALL, |maximum| key(maxima, maximum)),
        minimum: key(minima, minimum),
        maximum_label: (minimum as u32).wrapping_sub(1),
        minimum_label: minimum as u32,
    };
    let record = |pair: Valley| {
        let labels = [pair.minimum_label as Index, pair.maximum_label as Index];
        let [vertex, edge] = if grid.is_dual { [labels[1], labels[0]] } else { labels };
        cells[0].partners.pair(vertex, &cells[1].partners, edge);
    };
    // Each piece leaves the minima that it cannot decide, for one last pass over all of those.
    let size = 4 * context.grain();
    let undecided = context.map(
        minima.len().div_ceil(size),
        || Ok(context.ticker()),
        |ticker, piece| {
            let mut valleys = Buf::try_collect((piece * size..minima.len().min((piece + 1) * size)).map(valley))?;
            decide(&mut valleys, 0, ties, record, ticker)?;
            Buf::copy_of(&valleys)
        },
    )?;
    decide_all(context, undecided.iter().map(|valleys| &**valleys), ties, record)?;
    drop(undecided);

    let unsorted = vec![Order::default(), Order::default()];
    morse::report(context, Cubical { grid: task.grid.clone(), cells }, unsorted, task.selection).map(Some)
}
