//! Bounds on the edges that a diagram needs, found from the rows of lengths without sorting them.

use super::rows::Rows;
use crate::context::Context;
use runtime::{Buf, Result};

/// The length from which the complex is a cone: the least, over the vertices, of their longest edge.
pub fn enclosing_radius(context: &Context<'_>, rows: Rows<'_>) -> Result<f64> {
    let share = rows.share(context);
    let radius_among = |scratch: &mut Buf<f64>, task: usize| {
        let mut radius = f64::INFINITY;
        for a in task * share..rows.len().min((task + 1) * share) {
            radius = radius.min(rows.get(a, 0, scratch)?.iter().copied().fold(f64::NEG_INFINITY, f64::max));
        }
        Ok(radius)
    };
    let radii = context.map(rows.len().div_ceil(share), || Ok(Buf::new()), radius_among)?;
    Ok(radii.into_iter().fold(f64::INFINITY, f64::min))
}

/// The lengths past `above` in so many rows, which are spread over all. Each edge stands in two rows.
fn sample(context: &Context<'_>, rows: Rows<'_>, sampled_rows: usize, above: f64) -> Result<Buf<f64>> {
    let mut ticker = context.ticker();
    let mut scratch = Buf::new();
    let mut sample = Buf::new();
    for a in (0..sampled_rows).map(|k| (2 * k + 1) * rows.len() / (2 * sampled_rows)) {
        let mut longer = rows.get(a, 0, &mut scratch)?.iter().filter(|&&length| length > above);
        longer.try_for_each(|&length| sample.push(length))?;
        ticker.tick(rows.row_work())?;
    }
    Ok(sample)
}

/// A length up to which there are about `count` edges beyond those up to `above`.
pub fn next_band_end(context: &Context<'_>, rows: Rows<'_>, above: f64, count: usize) -> Result<f64> {
    const SAMPLED_ROWS: usize = 8;
    let sampled_rows = rows.len().min(SAMPLED_ROWS);
    let mut sample = sample(context, rows, sampled_rows, above)?;
    let shorter = 2 * count * sampled_rows / rows.len().max(1);
    Ok(if shorter < sample.len() { *sample.select_nth_unstable_by(shorter, f64::total_cmp).1 } else { f64::INFINITY })
}

/// About how many edges there are up to each of some descending lengths.
pub fn edge_counts_up_to(context: &Context<'_>, rows: Rows<'_>, lengths: &[f64]) -> Result<Buf<usize>> {
    const SAMPLED_ROWS: usize = 16;
    debug_assert!(lengths.is_sorted_by(|a, b| a >= b));
    let sampled_rows = rows.len().min(SAMPLED_ROWS);
    let edges_per_sample = rows.len() / (2 * sampled_rows).max(1) + 1;
    let mut counts = Buf::zeroed(lengths.len())?;
    for &length in sample(context, rows, sampled_rows, f64::NEG_INFINITY)?.iter() {
        if length <= lengths[0] {
            counts[lengths.partition_point(|&bound| bound >= length) - 1] += edges_per_sample;
        }
    }
    for k in (1..counts.len()).rev() {
        counts[k - 1] += counts[k];
    }
    Ok(counts)
}
