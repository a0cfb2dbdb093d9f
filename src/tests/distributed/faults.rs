//! What befalls one rank ends all of them in the same way.

use super::images::Picture;
use super::matrices::Spread;
use super::{failure, rips, world};
use crate::distributed::{Group, run};
use crate::tests::complexes::complex;
use crate::tests::small;
use crate::{ErrorKind, Options, Result, Sweep};
use fastrand::Rng;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Lets `harm(options, n)` strike one rank for growing n, until the call succeeds.
fn sweep_faults<T: Send>(
    kind: ErrorKind,
    harm: fn(&mut Options, usize),
    work: &(dyn Fn(&Group<'_>) -> Result<T> + Sync),
) {
    for nth in 0.. {
        let outcomes = world(3, 2048, |channels| {
            let mut options = small(2, 3);
            if channels.rank == 1 {
                harm(&mut options, nth);
            }
            run(channels, &options, 100, work)
        });
        if outcomes.iter().all(Result::is_ok) {
            return assert!(nth > 20);
        }
        let (found, message) = failure(outcomes);
        assert!(found == kind && message.starts_with("rank 1: "), "{message}");
    }
}

#[test]
fn a_lack_of_memory_or_a_cancellation_on_one_rank_ends_all() {
    let starve = |options: &mut Options, nth| {
        options.set_memory_budget(Some(usize::MAX)).resources.failing_allocation = Some(nth)
    };
    let cancel = |options: &mut Options, nth| {
        let calls = AtomicUsize::new(0);
        options.resources.report_interval = std::time::Duration::ZERO;
        options.set_progress(move |_| {
            if calls.fetch_add(1, Relaxed) == nth { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    };
    let cells = complex(2, 4);
    let thirds = |len: usize| (0..3).map(|rank| rank * len / 3..(rank + 1) * len / 3).collect();
    let spread = Spread { ranges: thirds(cells.len()), cells, gap: 0 };
    let rng = &mut Rng::with_seed(3);
    let picture = Picture {
        shape: vec![9, 5, 5],
        pixels: (0..225).map(|_| rng.f64()).collect(),
        layers: thirds(9),
        sweep: Sweep::Sublevel,
    };
    let points = rips::filtration(0, 12, small(1, 3).set_max_dimension(Some(2)));
    for (kind, harm) in [(ErrorKind::OutOfMemory, starve as fn(&mut Options, usize)), (ErrorKind::Cancelled, cancel)] {
        sweep_faults(kind, harm, &|group| spread.classes(group));
        sweep_faults(kind, harm, &|group| picture.diagram(group));
        sweep_faults(kind, harm, &|group| rips::diagram(group, &points));
    }
}

#[test]
fn a_panic_on_one_rank_is_the_same_panic_on_all() {
    let messages = world(3, 64, |channels| {
        let work = |group: &Group<'_>| if group.rank == 2 { panic!("step 7 failed") } else { group.agree() };
        let call = std::panic::AssertUnwindSafe(|| run(channels, &Options::new(), 0, work));
        *std::panic::catch_unwind(call).unwrap_err().downcast::<String>().unwrap()
    });
    assert_eq!(messages, ["rank 2: step 7 failed"; 3]);
}
