//! Solves the blocks that are no graphs, in turns, so that no costly attempt holds up a cheap one.
//!
//! Every block can be opened, or go on with sparse reduction of either side, or be eliminated densely.
//! These runners race: the one with the best [standing](super::planner::standing) gets the next turn,
//! and the others are set aside. A block that is solved clears and compresses its neighbours, which
//! start afresh, but for a reduction in place that has only lost rows.
//!
//! The primal of the highest open block is always in the race, and does no more than twist does on
//! that block; likewise the dual of the lowest. So the whole is within a constant of both.

use super::job::{Job, Runner};
use super::planner::BySide;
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
        let (place, runner) = next_turn(context, &open);
        let Some(pairs) = open[place].run(context, runner, workspace, pairing)? else { continue };
        let dimension = open.remove(place).dimension;
        // The neighbours know of the apparent pairs already.
        let is_news = !pairs.is_empty();
        pairing.extend(context, pairs)?;
        for neighbour in open.iter_mut().filter(|job| is_news && job.is_beside(dimension)) {
            neighbour.shrink(context, pairing)?;
        }
    }
    Ok(())
}

/// The runner with the best standing, and the place of its block. The highest block gets the ties.
fn next_turn<F: Field>(context: &Context<'_>, open: &[Job<'_, F>]) -> (usize, Runner) {
    let bids = open.iter().enumerate().rev().flat_map(|(place, job)| {
        let is_neighbour = |other: &Job<'_, F>| other.is_beside(job.dimension);
        // The block above clears the columns of the primal, and the block below those of the dual.
        let is_cleared = BySide {
            primal: !open.get(place + 1).is_some_and(is_neighbour),
            dual: !open[..place].last().is_some_and(is_neighbour),
        };
        job.bids(context, is_cleared).into_iter().flatten().map(move |bid| (place, bid))
    });
    let (place, best) = bids.min_by_key(|(_, bid)| bid.standing).expect("the highest block can run");
    (place, best.runner)
}
