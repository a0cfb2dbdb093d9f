//! One block on its way through the engine: its opening, and its attempts, which run in turns.

use super::in_place::InPlace;
use super::morse::{self, Compressed};
use super::names::{Names, restore};
use super::planner::{self, Opening};
use super::sparse::{Columns, Sparse};
use super::{PairList, Task, Workspace, dense, graph, sweep};
use crate::column::Field;
use crate::complex::{Block, Restriction, Source, anti_transpose};
use crate::context::Context;
use crate::reduce::Pairing;
use crate::statistics::{Choice, Method, Side};
use runtime::{RankedBits, Result};

/// Solves a block that is a graph in either direction. A sample decides whether to try, and the
/// attempt itself checks every column or row.
pub fn solve_graph<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
    dimension: usize,
) -> Result<Option<PairList>> {
    let solved = |pairs: PairList, method: Method| {
        context.note(|statistics| statistics.blocks.push(choice(task, Some(dimension), method)));
        Ok(Some(pairs))
    };
    if task.apparent_count() >= task.height.min(task.width) {
        return solved(PairList::new(), Method::Apparent);
    }
    let columns = RankedBits::new(context, &task.columns)?;
    let (widest, entries) = task.source.survey(&task.rows, &columns);
    let may_be_graph = [widest <= 2, planner::may_be_dual_graph(entries / task.height as f64)];
    drop(columns);
    for (side, _) in [Side::Primal, Side::Dual].into_iter().zip(may_be_graph).filter(|&(_, may_be)| may_be) {
        if let Some(pairs) = graph::pairs(context, task, workspace, side)? {
            return solved(pairs, Method::UnionFind(side));
        }
    }
    Ok(None)
}

fn choice<F: Field>(task: &Task<'_, F>, dimension: Option<usize>, method: Method) -> Choice {
    let shape = (task.height, task.width);
    Choice { dimension, method, shape, compressed: None, work: 0, won_race: false, was_set_aside: false }
}

/// What can take a turn on a block.
#[derive(Clone, Copy)]
pub enum Runner {
    /// The opening, with the first turn of the favoured side.
    Opening,
    Sparse(Side),
    /// It needs one turn, of a known cost.
    Dense,
}

/// What the opening has left to reduce.
enum Form<F: Field> {
    /// The live rows and columns, where they lie in the matrix.
    Live(RankedBits, RankedBits),
    Compressed(Compressed<F>),
}

impl<F: Field> Form<F> {
    fn names(&self) -> [Names<'_>; 2] {
        match self {
            Self::Live(rows, columns) => [Names::Ranked(rows), Names::Ranked(columns)],
            Self::Compressed(compressed) => [Names::Ranked(&compressed.rows), Names::Listed(&compressed.columns)],
        }
    }

    fn with_source<T>(&self, task: &Task<'_, F>, work: impl FnOnce(&dyn Source<F>) -> T) -> T {
        match self {
            Self::Live(rows, columns) => work(&Restriction { source: task.source, rows, columns }),
            Self::Compressed(compressed) => work(&compressed.block),
        }
    }
}

/// Sparse reduction of one side, so far.
struct Attempt<F: Field> {
    sparse: Sparse<F>,
    /// The cost of the remaining columns, if they are like those of the last turn.
    rest: usize,
}

impl<F: Field> Attempt<F> {
    fn cost(&self) -> usize {
        self.sparse.work() + planner::COST_PER_BYTE * self.sparse.bytes()
    }

    fn take_turn(
        attempt: &mut Option<Self>,
        context: &Context<'_>,
        field: F,
        columns: &impl Columns<F>,
        entries: usize,
    ) -> Result<Option<PairList>> {
        let attempt = match attempt {
            Some(attempt) => attempt,
            none => none.insert(Self { sparse: Sparse::new(context, field, columns)?, rest: 0 }),
        };
        let (cost, work, taken) = (attempt.cost(), attempt.sparse.work(), attempt.sparse.taken());
        let budget = work.saturating_add(planner::turn(&context.tuning, entries, work));
        let pairs = attempt.sparse.advance(context, columns, budget)?;
        let (done, left) = (attempt.sparse.taken() - taken, columns.shape().1.saturating_sub(attempt.sparse.taken()));
        attempt.rest = (attempt.cost() - cost).saturating_mul(left) / done.max(1);
        Ok(pairs)
    }
}

/// A block that has been opened.
struct Race<F: Field> {
    form: Form<F>,
    shape: (usize, usize),
    /// About how many entries the form has.
    entries: usize,
    transposed: Option<Block<F>>,
    /// By side.
    attempts: [Option<Attempt<F>>; 2],
}

pub struct Job<'a, F: Field> {
    task: Task<'a, F>,
    /// That of the columns, if the matrix is a complex.
    pub dimension: Option<usize>,
    race: Option<Race<F>>,
    /// The reduction in place so far, from before the block lost rows.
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

    /// Drops the rows and columns that the pairing has settled, and starts afresh. Only reduction in
    /// place can go on, if it keeps its columns: it takes a deleted row for zero wherever it meets one.
    pub fn shrink(&mut self, context: &Context<'_>, pairing: &Pairing) -> Result {
        self.was_set_aside |= self.race.is_some();
        if let Some(Race { form: Form::Live(..), attempts: [primal, _], .. }) = self.race.take() {
            self.in_place = primal;
        }
        let Task { source, rows, columns, apparent, .. } = &self.task;
        let task = Task::new(context, source, [rows, columns], apparent, pairing)?;
        self.in_place.take_if(|_| task.width < self.task.width);
        self.task = task;
        Ok(())
    }

    /// Makes the opening, and gives the favoured side its first turn. Returns the pairs if that is all.
    fn open(
        &mut self,
        context: &Context<'_>,
        workspace: &mut Workspace<F>,
        pairing: &Pairing,
    ) -> Result<Option<PairList>> {
        let (task, apparent) = (&self.task, self.task.apparent_count());
        if apparent >= task.height.min(task.width) {
            return self.solved(context, PairList::new(), Method::Apparent, 0);
        }
        context.phase(c"compress")?;
        let opening = planner::opening((task.height, task.width), apparent, task.source.columns());
        let primal = self.in_place.take().filter(|_| opening != Opening::Substitute);
        let form = match opening {
            Opening::Substitute => Form::Compressed(morse::compress(context, task, workspace)?),
            _ => Form::Live(RankedBits::new(context, &task.rows)?, RankedBits::new(context, &task.columns)?),
        };
        let (shape, entries) = form.with_source(task, |source| ((source.rows(), source.columns()), source.entries()));
        let race = self.race.insert(Race { form, shape, entries, transposed: None, attempts: [primal, None] });
        let mut runner = Runner::Sparse(race.favoured());
        #[cfg(test)]
        if context.tuning.is_dense_forced {
            return self.run(context, Runner::Dense, workspace, pairing);
        }
        if opening == Opening::Sweep {
            context.phase(c"annotate")?;
            let budget = planner::sweep_budget(&context.tuning, entries);
            if let Some((pairs, work)) = sweep::pairs(context, task, workspace, budget)? {
                return self.solved(context, pairs, Method::Sweep, work);
            }
            let certain = planner::certain_dense_cost(&context.tuning, entries);
            if race.dense_cost(context, task.field).is_some_and(|cost| cost <= certain) {
                runner = Runner::Dense;
            }
        }
        self.run(context, runner, workspace, pairing)
    }

    /// What could run next on this block, each with its standing. A side that `is_cleared` has no
    /// open neighbour that would clear its columns; any other is not begun.
    pub fn runners(&self, context: &Context<'_>, is_cleared: [bool; 2]) -> [Option<(usize, Runner)>; 3] {
        let Some(race) = &self.race else {
            let standing = planner::opening_standing((self.task.height, self.task.width), is_cleared);
            return [Some((standing, Runner::Opening)), None, None];
        };
        let [primal, dual] = [Side::Primal, Side::Dual].map(|side| {
            let setup = planner::setup_cost(side, race.entries);
            let (cost, rest) = match &race.attempts[side as usize] {
                Some(attempt) => {
                    let bytes = race.attempts.each_ref().map(|own| own.as_ref().map_or(0, |own| own.sparse.bytes()));
                    let is_hoarding = side == Side::Dual && planner::is_hoarding(bytes, self.task.source.columns());
                    let cost = setup + attempt.cost();
                    (cost, planner::believed_rest(cost, attempt.rest, is_hoarding))
                }
                None if is_cleared[side as usize] => (setup, planner::believed_rest(setup, usize::MAX, false)),
                None => return None,
            };
            let is_favoured = is_cleared[side as usize] && side == race.favoured();
            Some((planner::standing(cost.saturating_add(rest), is_favoured), Runner::Sparse(side)))
        });
        let dense = race.dense_cost(context, self.task.field).map(|cost| planner::dense_standing(cost, is_cleared));
        [primal, dual, dense.map(|standing| (standing, Runner::Dense))]
    }

    /// Gives a runner one turn. Returns the pairs if it finishes.
    pub fn run(
        &mut self,
        context: &Context<'_>,
        runner: Runner,
        workspace: &mut Workspace<F>,
        pairing: &Pairing,
    ) -> Result<Option<PairList>> {
        let (task, Some(race)) = (&self.task, &mut self.race) else { return self.open(context, workspace, pairing) };
        let Runner::Sparse(side) = runner else {
            context.phase(c"dense")?;
            let before = context.work();
            let pairs = race.eliminate_densely(context, task)?;
            return self.solved(context, pairs, Method::Dense, context.work() - before);
        };
        context.phase(c"sparse")?;
        if side == Side::Dual {
            race.transpose(context, task)?;
        }
        let attempt = &mut race.attempts[side as usize];
        let (pairs, method) = match (side, &race.form, &race.transposed) {
            (Side::Dual, _, Some(block)) | (_, Form::Compressed(Compressed { block, .. }), _) => {
                let pairs = Attempt::take_turn(attempt, context, task.field, block, race.entries)?;
                (pairs.map(|pairs| restore(context, pairs, side, race.form.names())), Method::Sparse(side))
            }
            _ => {
                let deaths = self.dimension.map(|_| &pairing.deaths);
                let in_place = InPlace::new(context, task, workspace, deaths)?;
                let pairs = Attempt::take_turn(attempt, context, task.field, &in_place, race.entries)?;
                (pairs.map(|pairs| in_place.restore(context, pairs)), Method::InPlace)
            }
        };
        let work = attempt.as_ref().map_or(0, |attempt| attempt.sparse.work());
        pairs.map_or(Ok(None), |pairs| self.solved(context, pairs?, method, work))
    }

    fn solved(&self, context: &Context<'_>, pairs: PairList, method: Method, work: usize) -> Result<Option<PairList>> {
        let mut choice =
            Choice { work, was_set_aside: self.was_set_aside, ..choice(&self.task, self.dimension, method) };
        if let Some(race @ Race { form, shape, entries, .. }) = &self.race {
            let side = if method == Method::Sparse(Side::Dual) { Side::Dual } else { Side::Primal };
            choice.won_race = matches!(method, Method::Sparse(_) | Method::InPlace) && side != race.favoured();
            choice.compressed = matches!(form, Form::Compressed(_)).then_some([shape.0, shape.1, *entries]);
        }
        context.note(|statistics| statistics.blocks.push(choice));
        Ok(Some(pairs))
    }
}

impl<F: Field> Race<F> {
    fn favoured(&self) -> Side {
        planner::favoured(self.shape, matches!(self.form, Form::Compressed(_)))
    }

    fn transpose(&mut self, context: &Context<'_>, task: &Task<'_, F>) -> Result<&Block<F>> {
        Ok(match &mut self.transposed {
            Some(block) => block,
            none => none.insert(self.form.with_source(task, |source| anti_transpose(context, source))?),
        })
    }

    fn dense_cost(&self, context: &Context<'_>, field: F) -> Option<usize> {
        let (work, bytes) = dense::cost(&context.tuning, field, self.shape.0.min(self.shape.1), self.entries)?;
        Some(work + planner::COST_PER_BYTE * bytes)
    }

    /// Eliminates on the side with fewer rows.
    fn eliminate_densely(&mut self, context: &Context<'_>, task: &Task<'_, F>) -> Result<PairList> {
        self.attempts = [None, None];
        let (pairs, side) = if self.shape.0 <= self.shape.1 {
            self.transposed = None;
            (self.form.with_source(task, |source| dense::pairs(context, task.field, source))?, Side::Primal)
        } else {
            (dense::pairs(context, task.field, self.transpose(context, task)?)?, Side::Dual)
        };
        restore(context, pairs, side, self.form.names())
    }
}
