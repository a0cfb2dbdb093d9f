//! Shares out a pass that must go through consecutive steps, and pays for each fresh start.
//!
//! Every thread begins with an equal stretch. One that runs out takes the far half of the longest
//! rest, so uneven steps are balanced with few stretches.

use super::{Call, try_vec};
use crate::Result;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// How many stretches there can be beyond the first of each thread. Each costs a fresh start, and each thread may
/// need a few to even out its share.
fn spare(threads: usize) -> usize {
    if threads > 1 { 4 + threads } else { 0 }
}

/// The steps that a thread has yet to take. Its end can move closer at any time.
#[derive(Default)]
#[repr(align(128))]
pub struct Stretch(Mutex<Range<usize>>);

impl Stretch {
    fn rest(&self) -> MutexGuard<'_, Range<usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The next step.
    pub fn take(&self) -> Option<usize> {
        self.rest().next()
    }

    fn split(&self, least: usize, cut: &dyn Fn(usize) -> usize) -> Range<usize> {
        let mut rest = self.rest();
        let end = rest.end;
        if rest.len() / 2 >= least {
            rest.end = cut(end - rest.len() / 2).min(end);
        }
        rest.end..end
    }
}

/// Runs `task(state, steps, stretch)` on stretches that cover `0..count`, where `steps` is the
/// stretch as it begins. Returns what the tasks made, in the order of their steps. A stretch that would
/// begin at a step begins at `cut(step)`, which ascends and is no earlier.
#[inline]
pub fn stretches<S, T: Send>(
    call: &Call<'_>,
    (count, cut): (usize, &(dyn Fn(usize) -> usize + Sync)),
    state: impl Fn() -> Result<S> + Sync,
    task: impl Fn(&mut S, Range<usize>, &Stretch) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let threads = call.threads().min(count);
    let start = |k: usize| cut(k * count / threads).min(count);
    let share = |k: usize| if k < threads { start(k)..start(k + 1) } else { 0..0 };
    let all = try_vec((0..threads + spare(threads)).map(|k| Stretch(Mutex::new(share(k)))))?;
    let mut made = call.map(
        all.len(),
        state,
        #[inline(always)]
        |state, k| {
            if k >= threads {
                let longest = all.iter().max_by_key(|stretch| stretch.rest().len()).unwrap_or(&all[k]);
                let taken = longest.split(count.div_ceil(32 * threads.max(1)), cut);
                *all[k].rest() = taken;
            }
            let steps = all[k].rest().clone();
            if steps.is_empty() { Ok(None) } else { Ok(Some((steps.start, task(state, steps, &all[k])?))) }
        },
    )?;
    made.retain(Option::is_some);
    made.sort_unstable_by_key(|part| part.as_ref().map(|&(first, _)| first));
    try_vec(made.into_iter().map(|part| part.expect("only these were kept").1))
}

#[test]
fn a_stretch_that_is_held_up_is_split_and_each_step_taken_once() {
    let resources = crate::Resources { threads: 2, ..Default::default() };
    let walk = |_: &mut (), steps: Range<usize>, stretch: &Stretch| {
        while steps == (0..500) && stretch.rest().end == 500 {
            std::thread::yield_now();
        }
        Ok(Vec::from_iter(std::iter::from_fn(|| stretch.take())))
    };
    let parts = Call::run(&resources, 1 << 20, |call| stretches(call, (1000, &|step| step), || Ok(()), walk)).unwrap();
    assert!((3..=2 + spare(2)).contains(&parts.len()));
    assert_eq!(parts.concat(), Vec::from_iter(0..1000));
}
