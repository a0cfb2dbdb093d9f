//! Top cells with an axis of side 1 or 2, whose bars come from the image without that axis.
//!
//! Claim: the bars are those of the image that has the earlier of the two pixels along each such axis. Why: every
//! pixel touches the middle of the axis, and a face there enters with the first pixel that has it. So each set of
//! the sweep retracts onto its slice through the middle, and the slices are the sets of that smaller image.
//!
//! The cells of the whole image are laid out only for what needs them.

use super::grid::{Bounded, Grid, Keys};
use super::{Image, Sweep};
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::filtration::kind::{Classes, Count, Kind};
use crate::filtration::shortcuts::{Detail, Found};
use crate::filtration::sort_key;
use crate::filtration::stored::Stored;
use crate::{Chains, Position, Representative, Result};
use bytemuck::Zeroable;
use runtime::{Buf, Lane, argsort, product};
use std::sync::{Arc, OnceLock};

pub struct Thin {
    /// All pixels in one line. It is closed to a ring, so that it is not prepared as a signal would be.
    line: Grid,
    /// The whole image without its keys, and with them.
    layout: Grid,
    whole: OnceLock<Arc<Grid>>,
}

fn is_thin(axis: &super::grid::Axis) -> bool {
    axis.side <= 2 && !axis.is_periodic
}

/// Top cells on some sides, fastest first, each with whether it is periodic.
fn lay_out(sides: &[(usize, bool)], sign: f64) -> Result<Grid> {
    let (shape, periodic): (Vec<_>, Vec<_>) = sides.iter().rev().copied().unzip();
    let sweep = if sign < 0.0 { Sweep::Superlevel } else { Sweep::Sublevel };
    Grid::lay_out(&Image::new::<u8>(&[], &shape).top_cells(true).sweep(sweep).periodic(&periodic), product(&shape))
}

/// The keys of a grid whose axes have these `strides` among the pixels. Each is the earliest of those at `layers`
/// from it, which in the dual is the greatest.
fn lay<K: Lane + Ord + Zeroable + Bounded>(
    context: &Context<'_>,
    pixels: &[K],
    grid: &Grid,
    [strides, layers]: [&[usize]; 2],
) -> Result<(Buf<K>, Buf<u64>)> {
    let fill = |(): &mut (), mut at: usize, mut rest: &mut [K]| {
        while !rest.is_empty() {
            let (len, pixel) = grid.stretch_at(at);
            let (keys, later) = rest.split_at_mut(len.min(rest.len()));
            keys.fill(K::absent(true));
            for layer in layers.iter().filter(|_| pixel.is_some()) {
                let first = grid.coordinates(at).zip(strides).map(|((_, at), stride)| at * stride).sum::<usize>();
                let (own, line) = (keys.iter_mut(), &pixels[first + layer..]);
                match strides[0] {
                    1 => own.zip(line).for_each(|(key, &pixel)| *key = pixel.max(*key)),
                    step => own.zip(line.iter().step_by(step)).for_each(|(key, &pixel)| *key = pixel.max(*key)),
                }
            }
            (at, rest) = (at + keys.len(), later);
        }
        Ok(())
    };
    super::signal::keys_and_falls(context, grid, || Ok(()), fill)
}

impl Thin {
    pub fn suits(context: &Context<'_>, layout: &Grid) -> bool {
        let thin = layout.axes.iter().filter(|axis| is_thin(axis)).count();
        let is_large = layout.pixel_count() >= context.grain() / 8;
        layout.is_dual && is_large && (1..layout.axes.len()).contains(&thin) && layout.weight().is_some()
    }

    pub fn new(context: &Context<'_>, image: &Image<'_>, layout: Grid) -> Result<Self> {
        let line = image.fill(context, lay_out(&[(layout.pixel_count(), true)], layout.sign)?)?;
        Ok(Self { line, layout, whole: OnceLock::new() })
    }

    /// The whole image, or the one without its thin axes.
    fn grid(&self, context: &Context<'_>, is_whole: bool) -> Result<Arc<Grid>> {
        let (mut sides, mut strides, mut layers, mut stride) = (Vec::new(), Vec::new(), vec![0], 1);
        for axis in &self.layout.axes {
            if is_whole || !is_thin(axis) {
                sides.push((axis.side, axis.is_periodic));
                strides.push(stride);
            } else if axis.side == 2 {
                layers = layers.iter().flat_map(|&layer| [layer, layer + stride]).collect();
            }
            stride *= axis.side;
        }
        let (grid, steps, first) = (lay_out(&sides, self.layout.sign)?, [&*strides, &*layers], self.line.origin);
        let coding = self.line.coding;
        Ok(Arc::new(match &self.line.keys {
            Keys::Short(keys) => {
                lay(context, &keys[first..], &grid, steps).map(|it| grid.with_keys(Keys::Short, it, coding))
            }
            Keys::Middle(keys) => {
                lay(context, &keys[first..], &grid, steps).map(|it| grid.with_keys(Keys::Middle, it, coding))
            }
            Keys::Long(keys) => {
                lay(context, &keys[first..], &grid, steps).map(|it| grid.with_keys(Keys::Long, it, coding))
            }
        }?))
    }

    fn whole_in(&self, context: &Context<'_>) -> Result<&Arc<Grid>> {
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let whole = self.grid(context, true)?;
        Ok(self.whole.get_or_init(|| whole))
    }

    fn whole(&self, count: &Count<'_>) -> Result<&Grid> {
        self.whole.get().map_or_else(|| count(0), |_| Ok(()))?;
        Ok(self.whole.get().expect("it has been laid out"))
    }

    fn quick_bars(&self, context: &Context<'_>, selection: Selection) -> Result<Bars> {
        let grid = self.grid(context, false)?;
        let bars = grid.find(context, selection, Detail::Bars).map(|found| found.bars);
        context.note(|statistics| statistics.columns = self.layout.cell_count());
        bars
    }
}

impl Kind for Thin {
    fn size(&self) -> (&'static str, usize) {
        self.layout.size()
    }

    fn sign(&self) -> f64 {
        self.layout.sign
    }

    fn weight(&self) -> Option<usize> {
        self.layout.weight()
    }

    fn stored_weight(&self) -> usize {
        self.layout.stored_weight()
    }

    /// Bars that are born at one value may come in another order in the whole image, so they are matched by value.
    fn find(self: Arc<Self>, context: &Context<'_>, selection: Selection, needed: Detail) -> Result<Found> {
        let bars = self.quick_bars(context, selection)?;
        if needed == Detail::Bars {
            return Ok(Found::bars(bars));
        }
        let (classes, own) = super::classes::Classes::new(context, self.whole_in(context)?.clone(), selection)?;
        let classes = Box::new(classes);
        let sorted = |bars: &[[f64; 2]]| {
            let by_death = argsort(context, bars.len(), |bar| sort_key(bars[bar][1]))?;
            let by_birth = argsort(context, bars.len(), |k| sort_key(bars[by_death[k] as usize][0]))?;
            context.tabulate(bars.len(), |k| by_death[by_birth[k] as usize])
        };
        let matched = bars.iter().zip(&own).map(|(bars, own)| {
            let (from, to, mut places) = (sorted(bars)?, sorted(own)?, Buf::zeroed(bars.len())?);
            from.iter().zip(&*to).for_each(|(&bar, &place)| places[bar as usize] = place);
            Ok(places)
        });
        Ok(Found::classes((Reordered { classes, places: matched.collect::<Result<_>>()? }, bars)))
    }

    fn store(&self, context: &Context<'_>) -> Result<Stored> {
        self.whole_in(context)?.store(context)
    }

    fn last_value(&self, context: &Context<'_>, selection: Selection) -> Result<Option<f64>> {
        self.line.last_value(context, selection)
    }

    fn count_up_to(&self, context: &Context<'_>, _: usize) -> Result {
        self.whole_in(context).map(drop)
    }

    fn vertices(&self, name: usize, count: &Count<'_>) -> Result<Vec<usize>> {
        self.whole(count)?.vertices(name, count)
    }

    fn value(&self, name: usize, count: &Count<'_>) -> Result<f64> {
        Kind::value(self.whole(count)?, name, count)
    }

    fn position(&self, name: usize, count: &Count<'_>) -> Result<[usize; 2]> {
        self.whole(count)?.position(name, count)
    }
}

/// Classes, and the place of each bar among them.
struct Reordered {
    classes: Box<dyn Classes>,
    places: Vec<Buf<u32>>,
}

impl Classes for Reordered {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        self.classes.position(dimension, self.places[dimension][bar] as usize)
    }

    fn names(&self, dimension: usize, bar: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        self.classes.names(dimension, self.places[dimension][bar] as usize, scratch)
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        self.classes.by_names(context, kind, births)
    }
}
