//! The automatic engine: clearing and compression together, one block of the matrix at a time.
//!
//! Block d maps the cells of dimension d to those of dimension d − 1. Every pair that is known
//! clears a column of the block below and deletes a row of the block above. One pass finds the
//! apparent pairs of all blocks, which are most pairs of most inputs. Then come the blocks that are
//! graphs, and then the [`scheduler`] takes the rest.

pub mod annotations;
mod apparent;
mod dense;
mod graph;
mod in_place;
mod job;
#[cfg(all(test, phchunk_loom))]
#[allow(unsafe_code, reason = "the models drive the matrix's own unsafe protocol, on borrowed threads")]
mod models;
mod morse;
mod names;
mod planner;
mod race;
mod scheduler;
pub mod sparse;
mod substitutes;
mod sweep;
mod task;
mod workspace;

pub use graph::forest::Forest;
pub use graph::union_find;

use super::Pairing;
use crate::column::Field;
use crate::complex::check::Checker;
use crate::complex::{Source, View, Whole};
use crate::context::Context;
use apparent::Apparent;
use job::Job;
use runtime::{Bits, Buf, Result};
use task::Task;
use workspace::Workspace;

/// Pairs as `[row, column]`.
type PairList = Buf<[u32; 2]>;

/// The pairs of a filtered chain complex, which is checked on the way: fully or cheaply.
pub fn pairs<F: Field>(context: &Context<'_>, field: F, view: View<'_>, full: bool) -> Result<Pairing> {
    context.phase(c"apparent")?;
    let top = view.top();
    let source = Whole { field, store: &view.matrix.store, columns: view.len(), rows: view.len() };
    let mut workspace = Workspace::new(context, view.len())?;
    let checker = Checker::new(field, view, full.then_some(&*workspace.stale()))?;
    let apparent = Apparent::find(context, &source, Some(&checker))?;
    context.phase(c"check")?;
    checker.second_pass(context)?;
    if top == view.ceiling {
        apparent.forget_above(context, view)?;
    }

    let mut pairing = apparent.pairing(context, field.modulus(), view.ceiling)?;
    context.phase(c"union_find")?;
    let mut open = Vec::new();
    let mut faces = view.cells(context, 0)?;
    for dimension in 1..=top {
        let cells = view.cells(context, dimension)?;
        let job = Job::new(Task::new(context, &source, &faces, &cells, &apparent, &pairing)?, Some(dimension));
        match job.solve_as_graph(context, &mut workspace)? {
            Some(pairs) => pairing.extend(context, pairs)?,
            None => open.push(job),
        }
        faces = cells;
    }
    drop(faces);
    scheduler::solve(context, open, &mut workspace, &mut pairing)?;
    Ok(pairing)
}

/// The pivots of any matrix, taken as one block with nothing to clear or delete.
pub fn plain_pairs<F: Field>(context: &Context<'_>, field: F, view: View<'_>) -> Result<Pairing> {
    context.phase(c"apparent")?;
    let source = Whole { field, store: &view.matrix.store, columns: view.len(), rows: view.rows_in_use(context)? };
    let apparent = Apparent::find(context, &source, None)?;
    let rows = Bits::full(context, source.rows())?;
    let columns = Bits::full(context, source.columns())?;
    let mut pairing = apparent.pairing(context, field.modulus(), view.ceiling)?;
    let job = Job::new(Task::whole(&source, rows, columns, &apparent), None);
    scheduler::solve(context, vec![job], &mut Workspace::new(context, source.rows())?, &mut pairing)?;
    Ok(pairing)
}
