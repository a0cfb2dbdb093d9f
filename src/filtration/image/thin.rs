//! The shortcut for top cells with an axis of side 1 or 2, whose bars are those of a smaller image.
//!
//! Claim: the bars are those of the image that has the earlier of the two pixels along each such axis. Why: every
//! pixel touches the middle of the axis, and a face there enters with the first pixel that has it. So each set of
//! the sweep retracts onto its slice through the middle, and the slices are the sets of that smaller image. Bars of
//! no length would differ, but a call that asks for those takes the stored complex.
//!
//! The two images order equal pixels differently. So that both list their bars alike, a thin image has those that are
//! born at one value with the latest death first, whichever way finds them.

use super::Task;
use super::grid::{Axis, Grid, Side};
use super::keys::{KeyType, with_keys};
use crate::context::Context;
use crate::filtration::bars::Selection;
use crate::filtration::kind::Kind;
use crate::filtration::shortcuts::{Detail, Found};
use crate::filtration::sort_key;
use bytemuck::Zeroable;
use runtime::{Bits, Buf, Result, argsort};
use std::sync::Arc;

/// Along a longer axis, not every pixel touches the middle.
const LONGEST_THIN_SIDE: usize = 2;

fn is_thin(axis: &Axis) -> bool {
    axis.side <= LONGEST_THIN_SIDE && !axis.is_periodic
}

/// Whether pixels are top cells, and some axes but not all are thin.
pub fn has_thin_axes(grid: &Grid) -> bool {
    grid.is_dual && grid.axes.iter().any(is_thin) && !grid.axes.iter().all(is_thin)
}

pub fn suits(context: &Context<'_>, task: &Task) -> bool {
    has_thin_axes(&task.grid) && task.grid.pixel_count() >= context.tuning.large_thin_image
}

pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    context.phase(c"build")?;
    let smaller = with_keys!(task.grid, |keys| without_thin_axes(context, &task.grid, keys))?;
    let mut bars = Arc::new(smaller).find(context, task.selection, Detail::Bars)?.bars;
    for bars in &mut bars {
        if let Some(places) = order_of_ties(context, bars, task.selection)? {
            *bars = permuted(context, bars, &places)?;
        }
    }
    Ok(Some(Found::bars(bars)))
}

/// The smaller image. `keys` are those of the whole.
fn without_thin_axes<K: KeyType>(context: &Context<'_>, whole: &Grid, keys: &[K]) -> Result<Grid> {
    let (thin, kept): (Vec<&Axis>, Vec<&Axis>) = whole.axes.iter().partition(|axis| is_thin(axis));
    // From the first of the pixels that become one, to each of them.
    let mut layers = vec![0];
    for axis in thin {
        layers = (0..axis.side).flat_map(|at| layers.iter().map(move |layer| layer + at * axis.stride)).collect();
    }
    let sides: Vec<_> = kept.iter().rev().map(|axis| Side { len: axis.side, is_periodic: axis.is_periodic }).collect();
    let fill = |(): &mut (), first_pixel: usize, line: &mut [K]| {
        let mut first = whole.origin;
        let mut rest = first_pixel;
        for axis in &kept {
            first += rest % axis.side * axis.stride;
            rest /= axis.side;
        }
        // In the dual the earliest key is the greatest, and an absent one the least.
        line.fill(K::absent(true));
        let take_earlier = |(key, &pixel): (&mut K, &K)| *key = pixel.max(*key);
        for pixels in layers.iter().map(|layer| &keys[first + layer..]) {
            match kept[0].stride {
                1 => line.iter_mut().zip(pixels).for_each(take_earlier),
                stride => line.iter_mut().zip(pixels.iter().step_by(stride)).for_each(take_earlier),
            }
        }
        Ok(())
    };
    Grid::lay_out(&sides, true, whole.sign)?.filled(context, whole.coding, || Ok(()), fill)
}

/// For bars in the order of their births: which one belongs in each place if equal births have the latest death first. Nothing
/// if they do already.
pub fn order_of_ties(context: &Context<'_>, bars: &[[f64; 2]], selection: Selection) -> Result<Option<Buf<u32>>> {
    let birth = |bar: usize| sort_key(selection.sign * bars[bar][0]);
    // The longest first, so that the oldest class stays in front.
    let reversed_death = |bar: usize| !sort_key(selection.sign * bars[bar][1]);
    let is_misplaced =
        |bar: usize| bar > 0 && bars[bar - 1][0] == bars[bar][0] && reversed_death(bar - 1) > reversed_death(bar);
    if Bits::from_fn(context, bars.len(), is_misplaced)?.count() == 0 {
        return Ok(None);
    }
    let by_death = argsort(context, bars.len(), reversed_death)?;
    let by_birth = argsort(context, bars.len(), |k| birth(by_death[k] as usize))?;
    permuted(context, &by_death, &by_birth).map(Some)
}

pub fn permuted<T: Copy + Zeroable + Send + Sync>(
    context: &Context<'_>,
    items: &[T],
    places: &[u32],
) -> Result<Buf<T>> {
    context.tabulate(places.len(), |place| items[places[place] as usize])
}
