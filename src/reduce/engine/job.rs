//! One block on its way through the engine: the try as a graph, the opening, and then the [`Race`].

use super::planner::{self, BySide, Opening};
use super::race::{Attempt, Form, Race, Solution};
use super::{PairList, Task, Workspace, graph, morse, sweep};
use crate::column::Field;
use crate::context::Context;
use crate::reduce::Pairing;
use crate::statistics::{Choice, Method, Side};
use runtime::{RankedBits, Result};

/// What can take a turn on a block.
#[derive(Clone, Copy)]
pub enum Runner {
    /// The opening, with the first turn of the favoured side.
    Opening,
    Sparse(Side),
    /// It needs one turn, of a known cost.
    Dense,
}

/// A runner's offer to take the next turn. The least standing gets it.
pub struct Bid {
    pub runner: Runner,
    pub standing: usize,
}

pub struct Job<'a, F: Field> {
    task: Task<'a, F>,
    /// That of the columns, if the matrix is a complex.
    pub dimension: Option<usize>,
    /// There is one once the block has been opened.
    race: Option<Race<F>>,
    /// Until then, the reduction in place from before the block lost rows.
    in_place: Option<Attempt<F>>,
    was_set_aside: bool,
}

impl<'a, F: Field> Job<'a, F> {
    pub fn new(task: Task<'a, F>, dimension: Option<usize>) -> Self {
        Self { task, dimension, race: None, in_place: None, was_set_aside: false }
    }

    pub fn is_beside(&self, dimension: Option<usize>) -> bool {
        self.dimension.zip(dimension).is_some_and(|(own, other)| own.abs_diff(other) == 1)
    }

    /// Solves a block that is a graph in either direction. A sample decides whether to try, and the
    /// attempt itself checks every column or row.
    pub fn solve_as_graph(&self, context: &Context<'_>, workspace: &mut Workspace<F>) -> Result<Option<PairList>> {
        let task = &self.task;
        if let Some(solution) = self.trivial_solution(task.apparent_count()) {
            return Ok(Some(self.report(context, solution)));
        }
        let survey = task.source.survey(&task.rows, &RankedBits::new(context, &task.columns)?);
        let may_be_graph = planner::may_be_graph(survey.longest_column, survey.entries / task.shape.rows as f64);
        for side in [Side::Primal, Side::Dual].into_iter().filter(|&side| may_be_graph[side]) {
            if let Some(pairs) = graph::pairs(context, task, workspace, side)? {
                return Ok(Some(self.report(context, Solution { pairs, method: Method::UnionFind(side), work: 0 })));
            }
        }
        Ok(None)
    }

    /// A block has no more pairs than its short side is long, so the apparent ones may be all.
    fn trivial_solution(&self, apparent_count: usize) -> Option<Solution> {
        let is_all_apparent = apparent_count >= self.task.shape.short_side();
        is_all_apparent.then(|| Solution { pairs: PairList::new(), method: Method::Apparent, work: 0 })
    }

    /// Drops the rows and columns that the pairing has settled, and starts afresh. Only reduction in
    /// place can go on, if it keeps its columns: it takes a deleted row for zero wherever it meets one.
    pub fn shrink(&mut self, context: &Context<'_>, pairing: &Pairing) -> Result {
        if let Some(race) = self.race.take() {
            debug_assert!(self.in_place.is_none());
            self.was_set_aside = true;
            self.in_place = race.into_in_place();
        }
        let Task { source, rows, columns, apparent, .. } = &self.task;
        let shrunk = Task::new(context, source, rows, columns, apparent, pairing)?;
        if shrunk.shape.columns < self.task.shape.columns {
            self.in_place = None;
        }
        self.task = shrunk;
        Ok(())
    }

    /// What could run next on this block. A side `is_cleared` if no open neighbour would clear its columns.
    pub fn bids(&self, context: &Context<'_>, is_cleared: BySide<bool>) -> [Option<Bid>; 3] {
        let Some(race) = &self.race else {
            let standing = planner::opening_standing(self.task.shape, is_cleared);
            return [Some(Bid { runner: Runner::Opening, standing }), None, None];
        };
        let sparse = |side: Side| {
            let standing = race.sparse_standing(side, is_cleared[side], self.task.source.columns)?;
            Some(Bid { runner: Runner::Sparse(side), standing })
        };
        let dense = |cost| Bid { runner: Runner::Dense, standing: planner::dense_standing(cost, is_cleared) };
        [sparse(Side::Primal), sparse(Side::Dual), race.dense_cost(context, self.task.field).map(dense)]
    }

    /// Gives a runner one turn. Returns the pairs if it finishes.
    pub fn run(
        &mut self,
        context: &Context<'_>,
        runner: Runner,
        workspace: &mut Workspace<F>,
        pairing: &Pairing,
    ) -> Result<Option<PairList>> {
        let deaths = self.dimension.map(|_| &pairing.deaths);
        let solution = match (runner, &mut self.race) {
            (Runner::Sparse(side), Some(race)) => race.reduce_sparsely(context, &self.task, workspace, side, deaths)?,
            (Runner::Dense, Some(race)) => Some(race.eliminate_densely(context, &self.task)?),
            (Runner::Opening, None) => match self.open(context, workspace)? {
                Opened::Solved(solution) => Some(solution),
                Opened::For(first) => return self.run(context, first, workspace, pairing),
            },
            _ => unreachable!("a block is opened once, and before all else"),
        };
        Ok(solution.map(|solution| self.report(context, solution)))
    }

    fn open(&mut self, context: &Context<'_>, workspace: &mut Workspace<F>) -> Result<Opened> {
        let task = &self.task;
        let apparent_count = task.apparent_count();
        if let Some(solution) = self.trivial_solution(apparent_count) {
            return Ok(Opened::Solved(solution));
        }
        context.phase(c"compress")?;
        let opening = planner::opening(task.shape, apparent_count, task.source.columns);
        let form = if opening == Opening::Substitute {
            self.in_place = None;
            Form::Compressed(morse::compress(context, task, workspace)?)
        } else {
            Form::live(context, task)?
        };
        let race = self.race.insert(Race::new(task, form, self.in_place.take()));
        #[cfg(test)]
        if context.tuning.is_dense_forced {
            return Ok(Opened::For(Runner::Dense));
        }
        if opening == Opening::Sweep {
            context.phase(c"annotate")?;
            let budget = planner::sweep_budget(&context.tuning, race.entries);
            if let Some(solution) = sweep::solve(context, task, workspace, budget)? {
                return Ok(Opened::Solved(solution));
            }
            let certain = planner::certain_dense_cost(&context.tuning, race.entries);
            if race.dense_cost(context, task.field).is_some_and(|cost| cost <= certain) {
                return Ok(Opened::For(Runner::Dense));
            }
        }
        Ok(Opened::For(Runner::Sparse(race.favoured())))
    }

    /// Notes a solution in the statistics, and returns its pairs.
    fn report(&self, context: &Context<'_>, Solution { pairs, method, work }: Solution) -> PairList {
        let sparse_side = match method {
            Method::Sparse(side) => Some(side),
            Method::InPlace => Some(Side::Primal),
            _ => None,
        };
        let race = self.race.as_ref();
        let compressed = race.filter(|race| race.is_compressed());
        let choice = Choice {
            dimension: self.dimension,
            method,
            shape: (self.task.shape.rows, self.task.shape.columns),
            compressed: compressed.map(|race| [race.shape.rows, race.shape.columns, race.entries]),
            work,
            won_race: race.zip(sparse_side).is_some_and(|(race, side)| side != race.favoured()),
            was_set_aside: self.was_set_aside,
        };
        context.note(|statistics| statistics.blocks.push(choice));
        pairs
    }
}

/// How an opening ends.
enum Opened {
    Solved(Solution),
    /// The race is on, and this runner goes first.
    For(Runner),
}
