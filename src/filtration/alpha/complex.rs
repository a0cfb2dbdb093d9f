//! The alpha complex as plain arrays.
//!
//! Invariant: no simplex has a smaller value than one of its faces.

use crate::context::Context;
use crate::filtration::levels::Level;
use runtime::{Bits, RankedBits, Result};

/// The vertices are the caller's points, and have the value 0.
#[derive(Default)]
pub struct Complex {
    /// By dimension.
    pub simplices: [Level; 4],
    /// That of the triangulation, whatever has been dropped.
    pub dimension: usize,
}

impl Complex {
    /// Drops the simplices above a dimension or a value, but no vertex.
    pub fn truncate(&mut self, context: &Context<'_>, top: usize, limit: f64) -> Result {
        let mut kept_faces: Option<RankedBits> = None;
        for (dimension, simplices) in self.simplices.iter_mut().enumerate().skip(1) {
            if dimension > top {
                *simplices = Level::default();
            }
            let Level { faces, values } = &*simplices;
            let kept = Bits::from_fn(context, values.len(), |k| values[k] <= limit)?;
            if kept_faces.is_none() && kept.count() == values.len() {
                continue;
            }
            let (kept, width) = (RankedBits::new(context, &kept)?, dimension + 1);
            let old = kept.list(context, |k| k as u32)?;
            let faces = context.tabulate(width * old.len(), |k| {
                let face = faces[width * old[k / width] as usize + k % width];
                kept_faces.as_ref().map_or(face, |kept| kept.rank(face as usize) as u32)
            })?;
            *simplices = Level { faces, values: context.tabulate(old.len(), |k| values[old[k] as usize])? };
            kept_faces = Some(kept);
        }
        Ok(())
    }
}
