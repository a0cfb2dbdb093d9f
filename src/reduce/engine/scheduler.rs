//! Solves the blocks that are no graphs, in turns, so that no costly attempt holds up a cheap one.
//!
//! Every block can be opened, or go on with sparse reduction of either side, or be eliminated densely.
//! These runners race: the one with the best [standing](super::planner::standing) gets the next turn,
//! and the others are set aside. A block that is solved clears and compresses its neighbours, which
//! start afresh, but for a reduction in place that has only lost rows.
//!
//! The primal of the highest open block is always in the race, and does no more than twist does on
//! that block; likewise the dual of the lowest. So the whole is within a constant of both.

use super::job::Job;
use super::workspace::Workspace;
use crate::column::Field;
use crate::context::Context;
use crate::reduce::Pairing;
use runtime::Result;

/// Adds the pairs of the `open` blocks, which come by ascending dimension.
pub fn solve<F: Field>(
    context: &Context<'_>,
    mut open: Vec<Job<'_, F>>,
    workspace: &mut Workspace<F>,
    pairing: &mut Pairing,
) -> Result {
    // A graph above a block was solved after that block was cut out.
    open.iter_mut().filter(|job| job.dimension.is_some()).try_for_each(|job| job.shrink(context, pairing))?;
    while !open.is_empty() {
        let runners = open.iter().enumerate().rev().flat_map(|(k, job)| {
            let is_open = |k: usize| open.get(k).is_some_and(|other| other.is_beside(job.dimension));
            let is_cleared = [!is_open(k + 1), !is_open(k.wrapping_sub(1))];
            job.runners(context, is_cleared).into_iter().flatten().map(move |(standing, runner)| (standing, k, runner))
        });
        let (_, k, runner) = runners.min_by_key(|runner| runner.0).expect("the highest block can run");
        if let Some(pairs) = open[k].run(context, runner, workspace, pairing)? {
            let (dimension, is_news) = (open.remove(k).dimension, !pairs.is_empty());
            pairing.extend(context, pairs)?;
            open.iter_mut()
                .filter(|job| is_news && job.is_beside(dimension))
                .try_for_each(|job| job.shrink(context, pairing))?;
        }
    }
    Ok(())
}
