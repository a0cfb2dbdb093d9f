//! Whether a matrix can be taken modulo a prime.
//!
//! A mere list of faces says nothing of their signs. Taking them all as +1 can pass every other
//! check, as for a graph, and still give wrong classes. So can a column that was worked out over
//! another field.

use super::View;
use crate::Checks;
use crate::context::Context;
use crate::matrix::Meaning;
use runtime::{Result, error};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Stands for the modulus of a matrix whose columns hold over different fields. It is no prime.
const MIXED: u32 = 1;

impl View<'_> {
    /// The one modulus that a column holds for, unless it holds for all.
    #[inline]
    fn only_modulus(&self, index: usize) -> Option<u32> {
        match self.matrix.meanings.of(index) {
            Meaning::Integers => None,
            Meaning::Faces => self.matrix.store.column(index).may_lack_signs(self.dimensions[index]).then_some(2),
            Meaning::Residues(modulus) => Some(modulus),
        }
    }

    /// Refuses a matrix with a column that does not hold over the options' field.
    pub fn check_signs(&self, context: &Context<'_>) -> Result {
        let modulus = context.options.modulus;
        if self.matrix.meanings.all_hold(modulus, self.len()) || context.options.checks == Checks::AnyMatrix {
            return Ok(());
        }
        context.ranges(self.len(), |mut range| {
            let Some(index) = range.find(|&index| self.only_modulus(index).is_some_and(|only| only != modulus)) else {
                return Ok(());
            };
            let name = self.name(index);
            Err(match self.matrix.meanings.of(index) {
                Meaning::Residues(MIXED) => {
                    error!(InvalidInput, "column {name}: the matrix is the dual of columns over different fields")
                }
                Meaning::Residues(2) => error!(
                    InvalidInput,
                    "column {name}: the matrix has no signs here, which the modulus {modulus} needs: the column was \
                     edited or reduced over Z/2, or comes from a matrix without signs; use the modulus 2"
                ),
                Meaning::Residues(only) => error!(
                    InvalidInput,
                    "column {name} was worked out modulo {only}, and means nothing modulo {modulus}"
                ),
                Meaning::Faces | Meaning::Integers => error!(
                    InvalidInput,
                    "column {name}: the matrix has no signs, which the modulus {modulus} needs: this column only lists \
                     faces, as PHAT's and DIPHA's files do; use the modulus 2, or give coefficients or simplices"
                ),
            })
        })
    }

    /// The meaning of a matrix whose columns each take entries from any of these.
    pub fn joint_meaning(&self, context: &Context<'_>) -> Result<Meaning> {
        if self.matrix.meanings.all_hold_everywhere() {
            return Ok(Meaning::Integers);
        }
        let (least, greatest) = (AtomicU32::new(u32::MAX), AtomicU32::new(0));
        context.ranges(self.len(), |range| {
            // Columns with one meaning hold for the same modulus, so the first of them decides.
            let is_uniform = self.matrix.meanings.is_uniform(self.len());
            let moduli = range.filter_map(|index| self.only_modulus(index));
            for modulus in moduli.take(if is_uniform { 1 } else { usize::MAX }) {
                least.fetch_min(modulus, Relaxed);
                greatest.fetch_max(modulus, Relaxed);
            }
            Ok(())
        })?;
        Ok(match greatest.into_inner() {
            0 => Meaning::Integers,
            modulus if modulus == least.into_inner() => Meaning::Residues(modulus),
            _ => Meaning::Residues(MIXED),
        })
    }
}
