//! Compression by the apparent pairs, which leaves the Morse complex of their discrete gradient.
//!
//! The column of an apparent pair says that its last row equals a sum of earlier rows, and every
//! other column that touches this row comes later. So the row can be replaced by that sum
//! everywhere, and the pair leaves the matrix. Deleted rows are replaced by zero. Where a sum grows
//! long, its row and column stay instead, which bounds both time and memory.
//!
//! Each row has a slot among the [`Substitutes`], written once. Threads take tiles in ascending order. A
//! column that meets a slot not yet written is put off to the end of its tile, and there it waits;
//! as it can only wait for an earlier column, the earliest unfinished tile always goes on.

use super::substitutes::{LISTS_PER_ROOM, Scratch, Substitutes, Verdict};
use super::{Task, Workspace};
use crate::column::Field;
use crate::complex::{Block, Source};
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Bits, Buf, RankedBits, Result, concatenate, kernel, try_vec};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The room in the lists for each apparent pair. Most substitutes are a single row or zero, and need none.
const ROOM_PER_PAIR: usize = 4;
/// A thread that waits gives way to others after so many looks.
const SPINS_PER_YIELD: usize = 256;

/// What is left of a block.
pub struct Compressed<F: Field> {
    pub block: Block<F>,
    /// The rows of the source that are the block's rows.
    pub rows: RankedBits,
    /// The column of the source that each of the block's columns came from.
    pub columns: Buf<u32>,
}

pub fn compress<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
) -> Result<Compressed<F>> {
    let slots = workspace.filled(context, task, Substitutes::<F>::first_term)?;
    let staying_rows = task.critical_rows(context)?;
    let apparent_count = task.shape.rows - staying_rows.count();
    let longest = context.tuning.longest_substitute;
    let lists = Buf::zeroed(ROOM_PER_PAIR * apparent_count + LISTS_PER_ROOM * longest * context.threads())?;
    let pass = Pass {
        context,
        task,
        substitutes: Substitutes::new(task.field, slots, &lists, longest),
        staying_rows: &staying_rows,
        is_abandoned: AtomicBool::new(false),
    };
    let tiling = task.tiling(context);
    let rewrite = |buffers: &mut Buffers<F>, index| pass.rewrite_tile(tiling.tile(index), buffers);
    let mut pieces = context.map(tiling.count(), || Ok(Buffers::new()), rewrite)?;
    drop(lists);

    let rows = RankedBits::new(context, &staying_rows)?;
    let columns = concatenate(context, &try_vec(pieces.iter_mut().map(|piece| std::mem::take(&mut piece.columns)))?)?;
    let blocks = try_vec(pieces.into_iter().map(|piece| piece.block))?;
    let block = Block::join(context, &blocks, rows.count(), |row| rows.rank(row))?;
    Ok(Compressed { block, rows, columns })
}

/// The columns that stay of one tile, with the rows of the source.
struct Piece<F: Field> {
    block: Block<F>,
    columns: Buf<u32>,
}

impl<F: Field> Default for Piece<F> {
    fn default() -> Self {
        Self { block: Block::default(), columns: Buf::new() }
    }
}

/// A column of the source, and its place in one of the blocks of [`Buffers`].
#[derive(Clone, Copy, Zeroable, PartialEq, Eq, PartialOrd, Ord)]
struct Placed {
    column: u32,
    place: u32,
}

/// What a thread keeps from tile to tile.
struct Buffers<F: Field> {
    tile: Block<F>,
    /// The columns of `tile` that are to be rewritten. One that is put off joins the end.
    queue: Buf<Placed>,
    /// The columns that stay, in the order in which they were finished.
    staying: Block<F>,
    staying_columns: Buf<Placed>,
    scratch: Scratch<F::Entry>,
}

impl<F: Field> Buffers<F> {
    fn new() -> Self {
        Self {
            tile: Block::default(),
            queue: Buf::new(),
            staying: Block::default(),
            staying_columns: Buf::new(),
            scratch: Scratch::new(),
        }
    }

    /// The columns that stay, from left to right.
    #[inline(always)]
    fn piece(&mut self) -> Result<Piece<F>> {
        self.staying_columns.sort_unstable();
        let mut block = Block::default();
        if !self.staying_columns.is_empty() {
            block.starts = Buf::with_capacity(self.staying_columns.len() + 1)?;
            block.entries = Buf::with_capacity(self.staying.entries.len())?;
            self.staying_columns
                .iter()
                .try_for_each(|placed| block.push(self.staying.column(placed.place as usize)))?;
        }
        Ok(Piece { block, columns: Buf::try_collect(self.staying_columns.iter().map(|placed| placed.column))? })
    }
}

/// Tells waiting threads, however a task ends early, that its slots will never be written.
struct Abandon<'a>(Option<&'a AtomicBool>);

impl Abandon<'_> {
    fn dismiss(mut self) {
        self.0 = None;
    }
}

impl Drop for Abandon<'_> {
    fn drop(&mut self) {
        self.0.inspect(|is_abandoned| is_abandoned.store(true, Relaxed));
    }
}

/// What the threads share.
struct Pass<'a, F: Field> {
    context: &'a Context<'a>,
    task: &'a Task<'a, F>,
    substitutes: Substitutes<'a, F>,
    /// The critical rows, and those whose substitutes were too long.
    staying_rows: &'a Bits,
    /// Whether a task has failed. The pass then fails too, whatever the others return.
    is_abandoned: AtomicBool,
}

impl<F: Field> Pass<'_, F> {
    fn rewrite_tile(&self, range: Range<usize>, buffers: &mut Buffers<F>) -> Result<Piece<F>> {
        kernel!({
            let guard = Abandon(Some(&self.is_abandoned));
            let Self { context, task, substitutes, .. } = self;
            let Buffers { tile, queue, staying, staying_columns, scratch } = buffers;
            task.gather(range.clone(), tile)?;
            substitutes.prefetch(&tile.entries);
            staying.reset(0)?;
            staying_columns.clear();
            let column_count = tile.columns();
            queue.resize_stale(column_count)?;
            for (column, (place, placed)) in task.columns.members(range).zip(queue.iter_mut().enumerate()) {
                *placed = Placed { column: column as u32, place: place as u32 };
            }

            let mut next = 0;
            let mut spins = 0usize;
            while let Some(&placed) = queue.get(next) {
                let column = tile.column(placed.place as usize);
                let is_apparent = task.apparent.columns.contains(placed.column as usize);
                match substitutes.rewrite(column, is_apparent, scratch)? {
                    Verdict::Gone => {}
                    Verdict::Stays => {
                        if is_apparent {
                            self.staying_rows.insert(F::row(column[column.len() - 1]));
                        }
                        staying_columns.push(Placed { column: placed.column, place: staying.columns() as u32 })?;
                        staying.push(&scratch.sum)?;
                    }
                    Verdict::Waiting if next < column_count => queue.push(placed)?,
                    Verdict::Waiting if self.is_abandoned.load(Relaxed) => return Ok(Piece::default()),
                    Verdict::Waiting => {
                        context.poll()?;
                        spins += 1;
                        if spins.is_multiple_of(SPINS_PER_YIELD) {
                            std::thread::yield_now()
                        } else {
                            std::hint::spin_loop()
                        }
                        continue;
                    }
                }
                next += 1;
            }
            guard.dismiss();
            context.count_work(tile.entries.len() + std::mem::take(&mut scratch.work));
            buffers.piece()
        })
    }
}
