//! Whether a matrix can be taken modulo an odd prime.
//!
//! A mere list of faces says nothing of their signs. Taking them all as +1 can pass every other
//! check, as for a graph, and still give wrong classes.

use super::View;
use crate::Checks;
use crate::context::Context;
use runtime::{Result, ensure};

impl View<'_> {
    /// Refuses a matrix without signs if the modulus is odd and a column depends on them.
    pub fn check_signs(&self, context: &Context<'_>) -> Result {
        let modulus = context.options.modulus;
        if modulus == 2 || self.matrix.is_signed() || context.options.checks == Checks::AnyMatrix {
            return Ok(());
        }
        let mut ticker = context.ticker();
        for (index, &dimension) in self.dimensions.iter().enumerate() {
            // The sign of a lone face changes no pair, and repeats are a way to state a coefficient.
            // Only the two ends of a loop are repeats that should have cancelled.
            let column = self.matrix.store.column(index);
            let needs_signs = match column.weights {
                [] => column.words.len() > 1,
                [2] => dimension == 1,
                _ => false,
            };
            ensure!(
                !needs_signs,
                InvalidInput,
                "column {}: the matrix has no signs, which the modulus {modulus} needs: it only lists faces, \
                 as PHAT's and DIPHA's files do; use the modulus 2, or give coefficients or simplices",
                self.names.map_or(index, |names| names[index] as usize)
            );
            ticker.tick(1)?;
        }
        Ok(())
    }
}
