//! The pairs as the algorithms leave them: a few bits per cell, and a list of the exceptions.
//!
//! Invariant: no two pairs share a birth, and no two share a death.

use crate::column::Zp;
use crate::complex::View;
use crate::context::Context;
use crate::matrix::GROUP;
use crate::{Matrix, Order, Result};
use bytemuck::Pod;
use runtime::{Bits, Buf, Links, RankedBits, Shared, concatenate, kernel};

pub struct Pairing {
    pub births: Bits,
    pub deaths: Bits,
    /// The deaths whose birth is simply the last row of their column in the matrix.
    pub apparent: Bits,
    /// All other pairs, as `[birth, death]`.
    pub listed: Vec<Buf<[u32; 2]>>,
    pub modulus: u32,
    /// Cells of this dimension and above may have partners that were not looked for, and their
    /// pairs are left out.
    pub ceiling: usize,
}

impl Pairing {
    /// The pairs `(row, killers[row])`, or their mirror images if they are the dual's.
    pub fn from_killers(context: &Context<'_>, view: View<'_>, killers: &Links, mirrored: bool) -> Result<Self> {
        let (n, size) = (view.len(), 8 * context.grain());
        let place = |index: usize| if mirrored { n - 1 - index } else { index };
        let rows = Bits::from_fn(context, killers.len(), |index| killers.get(place(index)).is_some())?;
        let columns = Bits::new(n)?;
        let listed = context.map(
            killers.len().div_ceil(size),
            || Ok(Buf::new()),
            |found, task| {
                found.clear();
                for row in rows.members(task * size..killers.len().min((task + 1) * size)) {
                    let column = place(killers.get(place(row)).expect("the row has a killer"));
                    columns.insert(column);
                    found.push(if mirrored { [column as u32, row as u32] } else { [row as u32, column as u32] })?;
                }
                Buf::copy_of(found)
            },
        )?;
        let (births, deaths) = if mirrored { (columns, rows) } else { (rows, columns) };
        Ok(Self {
            births,
            deaths,
            apparent: Bits::default(),
            listed,
            modulus: context.options.modulus,
            ceiling: view.ceiling,
        })
    }

    /// Adds pairs. They may include apparent ones, which then count as listed.
    pub fn extend(&mut self, context: &Context<'_>, pairs: Buf<[u32; 2]>) -> Result {
        context.ranges(pairs.len(), |range| {
            for k in range {
                if let Some(&[birth, death]) = pairs.get(k + 16) {
                    self.births.prefetch(birth as usize);
                    self.deaths.prefetch(death as usize);
                }
                let [birth, death] = pairs[k].map(|cell| cell as usize);
                if self.deaths.contains(death) {
                    self.apparent.remove(death);
                } else {
                    self.births.insert(birth);
                    self.deaths.insert(death);
                }
            }
            Ok(())
        })?;
        self.listed.push(pairs);
        Ok(())
    }

    /// `item(birth, death)` of every pair, in the options' order. Each is written straight to its
    /// place, which is the rank of its birth or of its death.
    #[inline]
    pub fn sorted<T: Pod + Send>(
        &self,
        context: &Context<'_>,
        matrix: &Matrix,
        item: impl Fn(usize, usize) -> T + Sync,
    ) -> Result<Buf<T>> {
        context.phase(c"output")?;
        let by_birth = context.options.order == Order::Birth;
        let keys = RankedBits::new(context, if by_birth { &self.births } else { &self.deaths })?;
        let mut items = context.zeroed(keys.count())?;
        let places = Shared::new(&mut items);
        self.for_each(context, matrix, |birth, death| {
            places.set(keys.rank(if by_birth { birth } else { death }), item(birth, death))
        })?;
        Ok(items)
    }

    /// Calls `visit(birth, death)` for every pair, from all threads.
    #[inline]
    pub fn for_each(&self, context: &Context<'_>, matrix: &Matrix, visit: impl Fn(usize, usize) + Sync) -> Result {
        self.filter(context, matrix, |birth, death| {
            visit(birth, death);
            false
        })
        .map(drop)
    }

    /// The pairs that `keep(birth, death)` accepts, in no particular order.
    #[inline]
    pub fn filter(
        &self,
        context: &Context<'_>,
        matrix: &Matrix,
        keep: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Buf<[u32; 2]>> {
        let (field, size) = (Zp::new(self.modulus), 2 * context.grain());
        let pieces = Buf::try_collect(self.listed.iter().flat_map(|list| list.chunks(size / 4)).map(Some))?;
        let (n, ranges) = (self.apparent.len(), self.apparent.len().div_ceil(size));
        let kept = context.map(
            ranges + pieces.len(),
            || Ok(()),
            |(), task| {
                kernel!({
                    let mut kept = Buf::new();
                    for group in n.min(task * size).div_ceil(GROUP)..n.min((task + 1) * size).div_ceil(GROUP) {
                        let (mut deaths, births) = (self.apparent.word(group), &mut [0; GROUP]);
                        matrix.store.pivots(field, group, deaths, births);
                        for &birth in &births[..deaths.count_ones() as usize] {
                            let death = GROUP * group + deaths.trailing_zeros() as usize;
                            if keep(birth as usize, death) {
                                kept.push([birth, death as u32])?;
                            }
                            deaths &= deaths - 1;
                        }
                    }
                    for &pair in task.checked_sub(ranges).and_then(|k| pieces[k]).unwrap_or_default() {
                        if keep(pair[0] as usize, pair[1] as usize) {
                            kept.push(pair)?;
                        }
                    }
                    Ok(kept)
                })
            },
        )?;
        concatenate(context, &kept)
    }

    /// The cells below the ceiling that are in no pair.
    pub fn essential(&self, context: &Context<'_>, matrix: &Matrix) -> Result<Bits> {
        let dimensions = matrix.dimensions();
        Bits::from_words(context, self.deaths.len(), |k| {
            let unpaired = !(self.births.word(k) | self.deaths.word(k));
            if unpaired == 0 || self.ceiling > crate::MAX_DIMENSION {
                return unpaired;
            }
            let cells = dimensions[64 * k..].iter().take(64).enumerate();
            unpaired
                & cells
                    .fold(0, |word, (bit, &dimension)| word | u64::from(usize::from(dimension) < self.ceiling) << bit)
        })
    }
}
