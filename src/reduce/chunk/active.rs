//! Algorithm 3, determining active entries. A row is inactive if it is local and negative, or local
//! and positive with only inactive rows in the rest of its partner's column; it then cannot affect
//! a global pair.
//!
//! The depth-first search starts from every row in ascending order, so it mostly meets rows that are
//! marked already and reads the matrix in sequence. It keeps its own stack, as it can go as deep as
//! the matrix is long. Threads that meet on a row reach the same verdict, so they need no lock.

use crate::column::Field;
use crate::complex::Block;
use crate::context::Context;
use crate::reduce::reduction::Reduction;
use runtime::{Bits, Buf, Result, cpu, kernel};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// Local and positive, and not reached yet.
    Unknown,
    Inactive,
    /// Local, positive and active.
    Active,
    Global,
}

/// The mark of every row.
pub struct Activity(Buf<AtomicU8>);

impl Activity {
    #[inline]
    pub fn of(&self, row: usize) -> Mark {
        [Mark::Unknown, Mark::Inactive, Mark::Active, Mark::Global][usize::from(self.0[row].load(Relaxed) & 3)]
    }

    #[inline]
    pub fn prefetch(&self, row: usize) {
        cpu::prefetch(&self.0, row);
    }

    /// Marks a row by the rest of its partner's column, if enough is known of that.
    #[inline]
    fn try_mark<F: Field>(&self, row: usize, rest: &[F::Entry]) -> bool {
        let met = rest.iter().fold(0, |met, &entry| met | 1 << self.of(F::row(entry)) as u8);
        let is_active = met >= 1 << Mark::Active as u8;
        let is_known = is_active | (met & 1 << Mark::Unknown as u8 == 0);
        if is_known {
            self.0[row].store(Mark::Inactive as u8 + u8::from(is_active), Relaxed);
        }
        is_known
    }
}

pub fn mark<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>, global: &Bits) -> Result<Activity> {
    let activity = Activity(context.tabulate(reduction.len(), |row| {
        AtomicU8::new(
            u8::from(global.contains(row)) * Mark::Global as u8
                + u8::from(reduction.is_negative(row)) * Mark::Inactive as u8,
        )
    })?);
    let positive = Bits::from_fn(context, reduction.len(), |row| activity.of(row) == Mark::Unknown)?;
    let (n, size) = (reduction.len(), context.grain() / 2);
    context.tasks(
        n.div_ceil(size),
        || Ok((Block::<F>::default(), Buf::<u32>::new(), Buf::new(), context.ticker())),
        |(rests, stack, scratch, ticker), task| {
            kernel!({
                let rows = || positive.members(task * size..n.min((task + 1) * size));
                // Gathering the columns first lets the cache misses on their rows overlap.
                rests.reset(0)?;
                for row in rows() {
                    let rest = rest_of_partner(reduction, row, scratch)?;
                    for &entry in rest {
                        activity.prefetch(F::row(entry));
                        rests.entries.push(entry)?;
                    }
                    rests.starts.push(rests.entries.len())?;
                    ticker.tick(rest.len())?;
                }
                for (row, rest) in rows().zip(rests.as_tile().columns()) {
                    if !activity.try_mark::<F>(row, rest) {
                        stack.push(row as u32)?;
                    }
                    while let Some(row) = stack.last().map(|&row| row as usize) {
                        if activity.of(row) != Mark::Unknown {
                            stack.pop();
                            continue;
                        }
                        let rest = rest_of_partner(reduction, row, scratch)?;
                        if !activity.try_mark::<F>(row, rest) {
                            let mut unknown =
                                rest.iter().map(|&e| F::row(e)).filter(|&r| activity.of(r) == Mark::Unknown);
                            unknown.try_for_each(|row| stack.push(row as u32))?;
                        }
                        ticker.tick(rest.len())?;
                    }
                }
                Ok(())
            })
        },
    )?;
    Ok(activity)
}

/// The column that is paired with `row`, without that pivot.
#[inline]
fn rest_of_partner<'a, F: Field>(
    reduction: &'a Reduction<'_, F>,
    row: usize,
    scratch: &'a mut Buf<F::Entry>,
) -> Result<&'a [F::Entry]> {
    let partner = reduction.killers.get(row).map_or(Ok(&[][..]), |j| reduction.column(j, scratch))?;
    Ok(&partner[..partner.len().saturating_sub(1)])
}
