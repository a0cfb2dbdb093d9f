//! A block that has been opened, with the attempts that race on it. Each takes its turns, and is set aside in between.

use super::in_place::InPlace;
use super::morse::Compressed;
use super::names::{LocalPairs, Names, Submatrix};
use super::planner::{self, BySide};
use super::sparse::{Columns, Sparse};
use super::task::Shape;
use super::{PairList, Task, Workspace, dense};
use crate::column::Field;
use crate::complex::{Block, Restriction, Source, anti_transpose};
use crate::context::Context;
use crate::statistics::{Method, Side};
use runtime::{Bits, RankedBits, Result};

/// What the opening has left to reduce.
pub enum Form<F: Field> {
    /// The live rows and columns, where they lie in the matrix.
    Live {
        rows: RankedBits,
        columns: RankedBits,
    },
    Compressed(Compressed<F>),
}

impl<F: Field> Form<F> {
    pub fn live(context: &Context<'_>, task: &Task<'_, F>) -> Result<Self> {
        Ok(Self::Live {
            rows: RankedBits::new(context, &task.rows)?,
            columns: RankedBits::new(context, &task.columns)?,
        })
    }

    fn submatrix(&self) -> Submatrix<'_> {
        match self {
            Self::Live { rows, columns } => Submatrix { rows: Names::Ranked(rows), columns: Names::Ranked(columns) },
            Self::Compressed(Compressed { rows, columns, .. }) => {
                Submatrix { rows: Names::Ranked(rows), columns: Names::Listed(columns) }
            }
        }
    }

    fn with_source<T>(&self, task: &Task<'_, F>, work: impl FnOnce(&dyn Source<F>) -> T) -> T {
        match self {
            Self::Live { rows, columns } => work(&Restriction { source: task.source, rows, columns }),
            Self::Compressed(compressed) => work(&compressed.block),
        }
    }
}

/// Sparse reduction of one side, so far.
pub struct Attempt<F: Field> {
    sparse: Sparse<F>,
    /// The cost of the remaining columns, if they are like those of the last turn.
    predicted_rest: usize,
}

impl<F: Field> Attempt<F> {
    fn cost(&self) -> usize {
        self.sparse.work() + planner::COST_PER_BYTE * self.sparse.bytes()
    }

    /// Begins the attempt or goes on with it, on columns that have so many `entries`.
    fn take_turn(
        attempt: &mut Option<Self>,
        context: &Context<'_>,
        field: F,
        columns: &impl Columns<F>,
        entries: usize,
    ) -> Result<Option<PairList>> {
        let attempt = match attempt {
            Some(attempt) => attempt,
            none => none.insert(Self { sparse: Sparse::new(context, field, columns)?, predicted_rest: 0 }),
        };
        let cost_before = attempt.cost();
        let taken_before = attempt.sparse.taken();
        let work = attempt.sparse.work();
        let budget = work.saturating_add(planner::turn(&context.tuning, entries, work));
        let pairs = attempt.sparse.advance(context, columns, budget)?;

        let columns_done = attempt.sparse.taken() - taken_before;
        let columns_left = columns.shape().1.saturating_sub(attempt.sparse.taken());
        attempt.predicted_rest = (attempt.cost() - cost_before).saturating_mul(columns_left) / columns_done.max(1);
        Ok(pairs)
    }
}

/// The pairs of a block that are not apparent, and how they were found.
pub struct Solution {
    pub pairs: PairList,
    pub method: Method,
    pub work: usize,
}

pub struct Race<F: Field> {
    form: Form<F>,
    /// That of the form.
    pub shape: Shape,
    /// About how many entries the form has.
    pub entries: usize,
    transposed: Option<Block<F>>,
    attempts: BySide<Option<Attempt<F>>>,
}

impl<F: Field> Race<F> {
    /// A race on a form of the task. A live one may take over a reduction `in_place` of the same columns.
    pub fn new(task: &Task<'_, F>, form: Form<F>, in_place: Option<Attempt<F>>) -> Self {
        debug_assert!(in_place.is_none() || matches!(form, Form::Live { .. }));
        let shape = form.with_source(task, |source| Shape { rows: source.rows(), columns: source.columns() });
        let entries = form.with_source(task, |source| source.entries());
        Self { form, shape, entries, transposed: None, attempts: BySide { primal: in_place, dual: None } }
    }

    pub fn is_compressed(&self) -> bool {
        matches!(self.form, Form::Compressed(_))
    }

    /// Ends the race, and keeps the reduction in place, if there is one.
    pub fn into_in_place(self) -> Option<Attempt<F>> {
        if self.is_compressed() { None } else { self.attempts.primal }
    }

    pub fn favoured(&self) -> Side {
        planner::favoured(self.shape, self.is_compressed())
    }

    /// The standing of a side, in a matrix of so many `cells`. One that is not cleared is not begun, and has none.
    pub fn sparse_standing(&self, side: Side, is_cleared: bool, cells: usize) -> Option<usize> {
        let setup = planner::setup_cost(side, self.entries);
        let expected = match &self.attempts[side] {
            Some(attempt) => {
                let bytes = BySide::from_fn(|side| self.attempts[side].as_ref().map_or(0, |own| own.sparse.bytes()));
                let is_hoarding = side == Side::Dual && planner::is_hoarding(bytes, cells);
                planner::expected_cost(setup + attempt.cost(), Some(attempt.predicted_rest), is_hoarding)
            }
            None if is_cleared => planner::expected_cost(setup, None, false),
            None => return None,
        };
        Some(planner::standing(expected, is_cleared && side == self.favoured()))
    }

    /// Gives a side one turn. `deaths` are the cells that are known to be negative, if the matrix is a complex.
    pub fn reduce_sparsely(
        &mut self,
        context: &Context<'_>,
        task: &Task<'_, F>,
        workspace: &mut Workspace<F>,
        side: Side,
        deaths: Option<&Bits>,
    ) -> Result<Option<Solution>> {
        context.phase(c"sparse")?;
        let copy = match (side, &self.form) {
            (Side::Dual, form) => Some(transposed(&mut self.transposed, context, task, form)?),
            (Side::Primal, Form::Compressed(compressed)) => Some(&compressed.block),
            (Side::Primal, Form::Live { .. }) => None,
        };
        let attempt = &mut self.attempts[side];
        let pairs = if let Some(block) = copy {
            let Some(pairs) = Attempt::take_turn(attempt, context, task.field, block, self.entries)? else {
                return Ok(None);
            };
            LocalPairs { pairs, side }.restore(context, self.form.submatrix())?
        } else {
            let in_place = InPlace::new(context, task, workspace, deaths)?;
            let Some(pairs) = Attempt::take_turn(attempt, context, task.field, &in_place, self.entries)? else {
                return Ok(None);
            };
            in_place.restore(context, pairs)?
        };
        let method = if copy.is_some() { Method::Sparse(side) } else { Method::InPlace };
        Ok(Some(Solution { pairs, method, work: attempt.as_ref().map_or(0, |attempt| attempt.sparse.work()) }))
    }

    /// The cost of dense elimination, unless the block is too large for it.
    pub fn dense_cost(&self, context: &Context<'_>, field: F) -> Option<usize> {
        let cost = dense::cost(&context.tuning, field, self.shape.short_side(), self.entries)?;
        Some(cost.work + planner::COST_PER_BYTE * cost.bytes)
    }

    /// Eliminates on the side with fewer rows.
    pub fn eliminate_densely(&mut self, context: &Context<'_>, task: &Task<'_, F>) -> Result<Solution> {
        context.phase(c"dense")?;
        let work_before = context.work();
        self.attempts = BySide::from_fn(|_| None);
        let local = if self.shape.rows <= self.shape.columns {
            self.transposed = None;
            let pairs = self.form.with_source(task, |source| dense::pairs(context, task.field, source))?;
            LocalPairs { pairs, side: Side::Primal }
        } else {
            let block = transposed(&mut self.transposed, context, task, &self.form)?;
            LocalPairs { pairs: dense::pairs(context, task.field, block)?, side: Side::Dual }
        };
        let pairs = local.restore(context, self.form.submatrix())?;
        Ok(Solution { pairs, method: Method::Dense, work: context.work() - work_before })
    }
}

/// The anti-transpose of a form, which is made once and then `kept`.
fn transposed<'a, F: Field>(
    kept: &'a mut Option<Block<F>>,
    context: &Context<'_>,
    task: &Task<'_, F>,
    form: &Form<F>,
) -> Result<&'a Block<F>> {
    Ok(match kept {
        Some(block) => block,
        none => none.insert(form.with_source(task, |source| anti_transpose(context, source))?),
    })
}
