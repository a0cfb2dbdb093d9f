//! Blocks that are graphs: with at most two entries per column, or, for the dual, per row.
//!
//! An apparent pair is an edge that is the first to touch its younger node, so all of them can be
//! linked at once, in parallel. The other edges are then moved to the roots of their ends, and what
//! is left for [`union_find`] is a graph on the critical cells alone.

mod edges;
pub mod forest;
pub mod union_find;

use super::names::{LocalPairs, Names, Submatrix};
use super::{PairList, Task, Workspace};
use crate::column::Field;
use crate::context::Context;
use crate::statistics::Side;
use edges::Graph;
use runtime::{RankedBits, Result};

/// Most paths to a root have no more than so many steps. The dual's take two for each edge, as they go through its row.
const PRIMAL_STEPS: usize = 3;
const DUAL_STEPS: usize = 2 * PRIMAL_STEPS;

/// The pairs that are not apparent, or `None` if this side of the block is no graph.
pub fn pairs<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
    side: Side,
) -> Result<Option<PairList>> {
    let rows = RankedBits::new(context, &task.critical_rows(context)?)?;
    let columns = RankedBits::new(context, &task.critical_columns(context)?)?;
    let pairs = match side {
        // The rows are the nodes, and the columns the edges.
        Side::Primal => {
            let Some(Graph { forest, mut edges }) = edges::of_columns(context, task, workspace, &columns)? else {
                return Ok(None);
            };
            forest.contract(context, &mut edges, PRIMAL_STEPS, |root| rows.rank(root) + 1)?;
            union_find::pairs(context, task.field, rows.count(), &mut edges)?
        }
        // The columns are the nodes, the later the older, and the rows are the edges, last first.
        Side::Dual => {
            let Some(Graph { forest, edges: mut ends }) = edges::of_rows(context, task, workspace, &rows)? else {
                return Ok(None);
            };
            let edges = F::unshared(&mut ends).as_chunks_mut().0;
            forest.contract(context, edges, DUAL_STEPS, |root| columns.count() - columns.rank(root))?;
            union_find::pairs(context, task.field, columns.count(), edges)?
        }
    };
    let critical = Submatrix { rows: Names::Ranked(&rows), columns: Names::Ranked(&columns) };
    LocalPairs { pairs, side }.restore(context, critical).map(Some)
}
