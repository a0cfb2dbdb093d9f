//! Chooses the method and the direction for one block, and says why.

use super::in_place::InPlace;
use super::sparse::{Columns, Sparse};
use super::{PairList, Task, annotation, dense, graph, morse, renumber};
use crate::column::Field;
use crate::complex::{Block, Restriction, Source, anti_transpose};
use crate::error::{Result, ensure};
use crate::runtime::{Bits, Context, RankedBits};

/// Solves a block that is a graph in either direction. A sample decides whether to try, and the
/// attempt itself checks every column or row.
pub fn solve_graph<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>) -> Result<Option<(PairList, String)>> {
    let is_all_apparent =
        |live: &Bits, apparent: &Bits| (0..live.len().div_ceil(64)).all(|k| live.word(k) & !apparent.word(k) == 0);
    if is_all_apparent(&task.rows, &task.apparent.rows) || is_all_apparent(&task.columns, &task.apparent.columns) {
        return Ok(Some((PairList::new(), "nothing to do, as all its pairs are apparent".into())));
    }
    let (rows, columns) = (RankedBits::new(context, &task.rows)?, RankedBits::new(context, &task.columns)?);
    let live = Restriction { source: task.source, rows: &rows, columns: &columns };
    let (widest, row_length) = (live.sample().1, live.mean_row_length()?);
    if widest <= 2
        && let Some(pairs) = graph::primal(context, task)?
    {
        return Ok(Some((pairs, "union-find, as no column has more than two entries".into())));
    }
    if row_length <= 2.25
        && let Some(pairs) = graph::dual(context, task)?
    {
        return Ok(Some((pairs, "union-find on the dual, as no row has more than two entries".into())));
    }
    Ok(None)
}

/// Solves any block, unless it is wide and not triangular.
pub fn solve<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>) -> Result<(PairList, String)> {
    context.phase(c"compress")?;
    let (height, width) = (task.height, task.width);
    let mut choice = format!("{height} by {width} after clearing and compression; ");
    // Along its long side, a lopsided block is mostly cells that are never paired. Substituting in
    // those is wasted, while reduction along the short side never looks at most of them.
    if height.max(width) > 2 * height.min(width) {
        choice += "lopsided, so not compressed further; ";
        return Ok((solve_lopsided(context, task, &mut choice)?, choice));
    }
    let residue = morse::compress(context, task)?;
    let block = &residue.block;
    choice +=
        &format!("apparent pairs leave {} by {} with {} entries; ", block.rows, block.columns(), block.entries.len());
    let sides = Sides { source: block, primal: Some(block), built: [None, None] };
    let pairs = probe(context, task.field, sides, &mut choice)?;
    let pairs = renumber(
        context,
        pairs,
        #[inline(always)]
        |row, column| (residue.rows.select(row), residue.columns[column] as usize),
    )?;
    Ok((pairs, choice))
}

/// First tries a method that reads the block where it lies, under a budget.
fn solve_lopsided<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>, choice: &mut String) -> Result<PairList> {
    let (height, width) = (task.height, task.width);
    let (rows, columns) = (RankedBits::new(context, &task.rows)?, RankedBits::new(context, &task.columns)?);
    let live = Restriction { source: task.source, rows: &rows, columns: &columns };
    let entries = (live.sample().0 * width as f64) as usize;
    let (budget, patience) = (context.tuning.probe_work * entries, patience::<F>(context, height.min(width), entries));
    let mut is_filling_in = false;
    if height > width {
        context.phase(c"sparse")?;
        let in_place = InPlace::new(context, task)?;
        let mut sparse = Sparse::new(context, task.field, in_place.shape())?;
        if let Some(pairs) = sparse.advance(context, &in_place, patience.min(budget / 4))? {
            // After the cheap checks a pivot could be a row of another block, and paired there.
            let is_sound = pairs.iter().all(|pair| task.rows.contains(pair[0] as usize));
            ensure!(is_sound, InvalidInput, "the matrix is no chain complex");
            *choice += &format!("sparse reduction in place (work {})", sparse.work());
            return renumber(context, pairs, |row, column| (row, in_place.critical.select(column)));
        }
        is_filling_in = true;
    } else if width >= task.source.columns() / 8 {
        // The sweep reads the whole matrix, which a smaller block would not repay.
        context.phase(c"annotate")?;
        if let Some((pairs, work)) = annotation::pairs(context, task, budget / 64)? {
            *choice += &format!("one sweep with sparse annotations (work {work})");
            return Ok(pairs);
        }
        is_filling_in = true;
    }
    let sides = Sides { source: &live, primal: None, built: [None, None] };
    let pairs = if is_filling_in && patience <= budget / 4 {
        eliminate_densely(context, sides, choice)?
    } else {
        probe(context, task.field, sides, choice)?
    };
    renumber(context, pairs, |row, column| (rows.select(row), columns.select(column)))
}

/// A matrix and its anti-transpose, each built when it is first needed.
struct Sides<'a, F: Field, S> {
    source: &'a S,
    /// The source, if it is a block already.
    primal: Option<&'a Block<F>>,
    built: [Option<Block<F>>; 2],
}

impl<F: Field, S: Source<F>> Sides<'_, F, S> {
    fn get(&mut self, context: &Context<'_>, is_dual: bool) -> Result<&Block<F>> {
        Ok(match (self.primal, &mut self.built[usize::from(is_dual)]) {
            (Some(primal), _) if !is_dual => primal,
            (_, Some(built)) => built,
            (_, missing) if is_dual => missing.insert(anti_transpose(context, self.source)?),
            (_, missing) => missing.insert(Block::collect(context, self.source)?),
        })
    }

    /// Turns the pairs of one side into those of the source.
    fn restore(&self, context: &Context<'_>, pairs: PairList, is_dual: bool) -> Result<PairList> {
        let (rows, columns) = (self.source.rows(), self.source.columns());
        if is_dual { renumber(context, pairs, |row, column| (rows - 1 - column, columns - 1 - row)) } else { Ok(pairs) }
    }
}

/// The work after which sparse reduction gives way to dense elimination on `rows` rows.
fn patience<F: Field>(context: &Context<'_>, rows: usize, entries: usize) -> usize {
    if F::BINARY && rows <= context.tuning.dense_rows { dense::cost(rows, entries) / 4 } else { usize::MAX }
}

/// Sparse reduction costs most on the columns that become zero, so it starts on the side with
/// fewer columns. If that exceeds its budget the other side gets one, and the budgets double until
/// one side is done or dense elimination has become the cheaper way.
fn probe<F: Field>(
    context: &Context<'_>,
    field: F,
    mut sides: Sides<'_, F, impl Source<F>>,
    choice: &mut String,
) -> Result<PairList> {
    context.phase(c"sparse")?;
    let (tuning, rows, columns) = (&context.tuning, sides.source.rows(), sides.source.columns());
    let prefers_dual = columns > rows + rows / 4;
    let (entries, narrow) = (sides.get(context, prefers_dual)?.entries.len(), rows.min(columns));
    let patience = patience::<F>(context, narrow, entries);
    let (mut attempts, mut budget, mut spent) = ([None, None], tuning.probe_work * (entries + 1024), 0);

    for is_dual in [prefers_dual, !prefers_dual].into_iter().cycle() {
        if spent >= patience {
            break;
        }
        let block = sides.get(context, is_dual)?;
        let sparse = match &mut attempts[usize::from(is_dual)] {
            Some(sparse) => sparse,
            untried => untried.insert(Sparse::new(context, field, block.shape())?),
        };
        let before = sparse.work();
        let pairs = sparse.advance(context, block, budget.min(before.saturating_add(patience - spent)))?;
        spent += sparse.work() - before;
        if let Some(pairs) = pairs {
            let side = if is_dual { "dual" } else { "primal" };
            let reason = if is_dual == prefers_dual { "chosen by shape" } else { "which won the probe" };
            *choice += &format!("sparse reduction on the {side}, {reason} (work {spent})");
            return sides.restore(context, pairs, is_dual);
        }
        budget = if is_dual == prefers_dual { budget } else { budget.saturating_mul(2).max(1) };
    }

    drop(attempts);
    eliminate_densely(context, sides, choice)
}

fn eliminate_densely<F: Field>(
    context: &Context<'_>,
    mut sides: Sides<'_, F, impl Source<F>>,
    choice: &mut String,
) -> Result<PairList> {
    context.phase(c"dense")?;
    let (rows, narrow) = (sides.source.rows(), sides.source.rows().min(sides.source.columns()));
    *choice += &format!("dense elimination on {narrow} rows, as the columns filled in");
    if rows == narrow {
        return dense::pairs(context, sides.source);
    }
    let pairs = dense::pairs(context, sides.get(context, true)?)?;
    sides.restore(context, pairs, true)
}
