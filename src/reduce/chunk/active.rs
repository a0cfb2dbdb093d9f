//! Algorithm 3, determining active entries. A row is inactive if it is local and negative, or local
//! and positive with only inactive rows in the rest of its partner's column; it then cannot affect
//! a global pair.
//!
//! The depth-first search keeps its own stack, as it can go as deep as the matrix is long. Threads
//! that meet on a row reach the same verdict, so they need no lock.

use crate::Result;
use crate::column::Field;
use crate::reduce::table::Table;
use crate::runtime::{Bits, Buf, Context};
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

/// The marks of all the rows that compressing a global column can meet.
pub struct Activity(Buf<AtomicU8>);

impl Activity {
    #[inline(always)]
    pub fn of(&self, row: usize) -> Mark {
        [Mark::Unknown, Mark::Inactive, Mark::Active, Mark::Global][usize::from(self.0[row].load(Relaxed) & 3)]
    }
}

pub fn mark<F: Field>(context: &Context<'_>, table: &Table<'_, F>, global: &Bits) -> Result<Activity> {
    let activity = Activity(context.tabulate(table.len(), |row| {
        AtomicU8::new(
            u8::from(global.contains(row)) * Mark::Global as u8
                + u8::from(table.is_negative(row)) * Mark::Inactive as u8,
        )
    })?);
    let (n, size) = (table.len(), context.tuning.grain);
    context.tasks(
        n.div_ceil(size),
        || Ok((Buf::<u32>::new(), Buf::new(), context.ticker())),
        #[inline(always)]
        |(stack, scratch, ticker), task| {
            // Stacks the unknown rows among `entries`, and says whether a known one is active.
            let visit = |stack: &mut Buf<u32>, entries: &[F::Entry]| -> Result<bool> {
                let mut is_active = false;
                for row in entries.iter().map(|&entry| F::row(entry)) {
                    let mark = activity.of(row);
                    is_active |= matches!(mark, Mark::Active | Mark::Global);
                    if mark == Mark::Unknown {
                        table.killers.prefetch(row);
                        stack.push(row as u32)?;
                    }
                }
                Ok(is_active)
            };
            for k in global.members(task * size..n.min((task + 1) * size)) {
                visit(stack, table.column(k, scratch)?)?;
                while let Some(row) = stack.last().map(|&row| row as usize) {
                    let depth = stack.len();
                    if activity.of(row) == Mark::Unknown {
                        let partner = table.killers.get(row).map_or(Ok(&[][..]), |j| table.column(j, scratch))?;
                        ticker.tick(partner.len())?;
                        let is_active = visit(stack, &partner[..partner.len().saturating_sub(1)])?;
                        if stack.len() > depth {
                            continue;
                        }
                        activity.0[row].store(if is_active { Mark::Active } else { Mark::Inactive } as u8, Relaxed);
                    }
                    stack.pop();
                }
            }
            Ok(())
        },
    )?;
    Ok(activity)
}
