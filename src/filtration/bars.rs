//! Which classes a diagram reports.

use crate::context::Context;
use crate::{Options, Result};
use runtime::{Bits, Buf, RankedBits};

#[derive(Clone, Copy)]
pub struct Selection {
    /// −1 if the sweep goes down.
    pub sign: f64,
    /// The threshold, times the sign.
    pub limit: f64,
    pub min_persistence: f64,
    /// The largest dimension.
    pub top: usize,
}

impl Selection {
    pub fn new(options: &Options, sign: f64, top: usize) -> Self {
        let limit = options.threshold.map_or(f64::INFINITY, |threshold| sign * threshold);
        Self { sign, limit, min_persistence: options.min_persistence, top }
    }

    #[inline]
    pub fn enters(self, value: f64) -> bool {
        self.sign * value <= self.limit
    }

    /// Whether a class is long enough, by its values times the sign. Both may be the same infinity.
    #[inline]
    pub fn lasts(self, birth: f64, death: f64) -> bool {
        std::hint::select_unpredictable(birth == death, 0.0, death - birth) > self.min_persistence
    }

    /// Whether a class has a bar, and that bar. `death` counts only if the class `dies`.
    #[inline]
    pub fn judge(self, birth: f64, death: f64, dies: bool) -> (bool, [f64; 2]) {
        match dies & self.enters(death) {
            true => (self.lasts(self.sign * birth, self.sign * death), [birth, death]),
            false => (self.enters(birth), [birth, self.sign * f64::INFINITY]),
        }
    }
}

/// The births and deaths of each dimension.
pub type Bars = Vec<Buf<[f64; 2]>>;

/// Those of `len` classes that have a bar, and their bars, as `judge` gives them for each that is a class.
pub fn select(
    context: &Context<'_>,
    len: usize,
    judge: impl Fn(usize) -> Option<(bool, [f64; 2])> + Sync,
) -> Result<(Buf<u32>, Buf<[f64; 2]>)> {
    let kept = Bits::from_fn(context, len, |k| judge(k).is_some_and(|(has_bar, _)| has_bar))?;
    let classes = RankedBits::new(context, &kept)?.list(context, |k| k as u32)?;
    let bars = context.tabulate(classes.len(), |bar| judge(classes[bar] as usize).map_or([0.0; 2], |(_, bar)| bar))?;
    Ok((classes, bars))
}

/// The last of the values that enter, among those that `values(k, visit)` shows for k below `len`.
pub fn last(
    context: &Context<'_>,
    selection: Selection,
    len: usize,
    values: impl Fn(usize, &mut dyn FnMut(f64)) -> Result + Sync,
) -> Result<Option<f64>> {
    let later = |a: f64, b: f64| if selection.sign * a < selection.sign * b { b } else { a };
    let size = len.div_ceil(256).max(1);
    let lasts = context.map(
        len.div_ceil(size),
        || Ok(()),
        |(), task| {
            let mut last = None;
            let mut visit = |value| {
                if selection.enters(value) {
                    last = Some(last.map_or(value, |last| later(last, value)));
                }
            };
            (task * size..len.min((task + 1) * size)).try_for_each(|k| values(k, &mut visit))?;
            Ok(last)
        },
    )?;
    Ok(lasts.into_iter().flatten().reduce(later))
}
