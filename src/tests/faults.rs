//! Every call, with its nth allocation failing or its nth report cancelling, for growing n.

use super::complexes::{self, random_matrix};
use super::{ALGORITHMS, small};
use crate::{
    Checks, DataKind, ErrorKind, Filtration, Format, Image, Input, Matrix, Options, Representative, Result, Sweep,
    compute_pairs,
};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

type Call = Box<dyn Fn(&Options) -> Result<String>>;

fn text(matrix: &Matrix) -> String {
    format!("{:?}", super::naive::columns(matrix, 3))
}

fn calls() -> Vec<Call> {
    let mut calls: Vec<Call> = Vec::new();
    for (seed, algorithm) in (0..).zip(ALGORITHMS).chain((0..9).map(|seed| (seed, ALGORITHMS[0]))) {
        let matrix = random_matrix(seed, 3, 2);
        calls.push(Box::new(move |options| {
            let mut options = options.clone();
            options.set_algorithm(algorithm).set_dual(seed % 2 == 1).tuning.probe_work = seed as usize % 2;
            compute_pairs(&matrix, &options).map(|pairs| format!("{:?}", pairs.pairs()))
        }));
    }
    let matrix = || random_matrix(4, 3, 3);
    let numbers = || (0..36).map(|k| f64::from(k * k % 17)).collect::<Vec<_>>();
    let finish = |filtration: Filtration, options: &Options| {
        let diagram = filtration.diagram(options)?;
        let births: Vec<_> = diagram.try_intervals(options)?.iter().map(|class| class.birth_cell()).collect();
        Ok(format!(
            "{diagram:?} {:?} {:?} {:?} {}",
            diagram.representatives(&filtration, Representative::Cocycle, &births, options)?,
            diagram.bar_representatives(&filtration, Representative::Cycle, 0, &[0], options)?,
            diagram.positions(0, options)?,
            text(filtration.try_matrix(options)?)
        ))
    };
    let (first, second, third) =
        (matrix(), matrix(), complexes::matrix(&[(0, vec![(1, 1)]), (0, vec![(0, 1), (1, 1)])]));
    calls.push(Box::new(move |options| first.decompose(options).map(|(r, v)| text(&r) + &text(&v))));
    calls.push(Box::new(move |options| {
        second.dualized(options)?.try_clone(options)?.reduced(options).map(|r| text(&r))
    }));
    calls.push(Box::new(move |options| {
        compute_pairs(&third, options.clone().set_checks(Checks::AnyMatrix)).map(|pairs| format!("{:?}", pairs.pairs()))
    }));
    calls.push(Box::new(move |options| {
        finish(Filtration::from_image(&numbers(), &[3, 4, 3], Sweep::Sublevel, options)?, options)
    }));
    calls.push(Box::new(move |options| finish(Filtration::from_points(&numbers(), 4, options)?, options)));
    calls.push(Box::new(move |options| {
        let pixels = numbers();
        let images = [Image::new(&pixels, &[36]), Image::new(&pixels, &[3, 4, 3]).top_cells(true).periodic(&[true; 3])];
        Ok(format!("{:?}", crate::image_diagrams(&images, options)?))
    }));
    calls.push(Box::new(move |options| {
        let mut options = options.clone();
        options.set_max_dimension(Some(2)).set_threshold(Some(9.0))?.tuning.pairs_per_edge = 0;
        let filtration = Filtration::from_distances(&numbers(), 9, &options)?;
        let diagram = filtration.diagram(&options)?;
        Ok(format!(
            "{diagram:?} {:?}",
            diagram.bar_representatives(&filtration, Representative::ShortCycle, 1, &[0], &options)?
        ))
    }));
    calls.push(Box::new(move |options| {
        finish(
            Filtration::read(
                Input::from_reader("list", &b"0 1\n0 2\n1 1 2\n"[..]),
                Some(DataKind::Simplices),
                options,
            )?,
            options,
        )
    }));
    for format in [Format::Text, Format::Binary] {
        let matrix = matrix();
        calls.push(Box::new(move |options| {
            let mut file = Vec::new();
            matrix.write(&mut file, format, options)?;
            Matrix::read(Input::from_reader("file", &*file), None, options).map(|matrix| text(&matrix))
        }));
    }
    calls
}

/// Breaks each call at step 0, 1, 2, … until it succeeds, which it must with the right result.
fn sweep(kind: ErrorKind, break_at: impl Fn(&mut Options, usize)) {
    for (k, call) in calls().iter().enumerate() {
        let expected = call(&Options::new()).unwrap();
        for threads in [1, 3] {
            let result = (0..).find_map(|step| {
                let mut options = small(threads, 2);
                break_at(&mut options, step);
                call(&options)
                    .inspect_err(|error| assert_eq!(error.kind(), kind, "call {k}: {error}"))
                    .ok()
                    .zip(Some(step))
            });
            let (result, failures) = result.unwrap();
            assert!(result == expected && failures > 0, "call {k} on {threads} threads, after {failures} failures");
        }
    }
}

#[test]
fn any_allocation_can_fail() {
    sweep(ErrorKind::OutOfMemory, |options, step| {
        options.set_memory_budget(Some(usize::MAX)).resources.failing_allocation = Some(step)
    });
}

#[test]
fn any_budget_that_is_too_small_is_reported() {
    sweep(ErrorKind::OutOfMemory, |options, step| {
        options.set_memory_budget(Some(step * step * 64));
    });
}

#[test]
fn any_budget_is_kept_or_reported() {
    // What does not grow with the input is not charged: messages, statistics, a few lists of tasks.
    const UNCHARGED: usize = 8 << 10;
    for (seed, algorithm) in (0..9).map(|seed| (seed, ALGORITHMS[0])).chain((0..).zip(ALGORITHMS)) {
        let modulus = 2 + seed as u32 % 2;
        let (matrix, mut options) = (random_matrix(seed, 60, modulus), Options::new());
        options.set_algorithm(algorithm).set_threads(1).set_modulus(modulus).unwrap();
        options.tuning.tiny *= usize::from(seed % 3 == 0);
        let (expected, needed) = super::heap::peak(|| compute_pairs(&matrix, &options).unwrap());
        assert!(needed > 3 * UNCHARGED, "seed {seed}: {needed} bytes show nothing");
        for budget in (0..=16).map(|step| needed * step / 16) {
            let (result, held) = super::heap::peak(|| compute_pairs(&matrix, options.set_memory_budget(Some(budget))));
            assert!(held <= budget + UNCHARGED, "seed {seed}, {algorithm:?}: {held} bytes held of {budget}");
            match result {
                Ok(pairs) => assert_eq!(pairs.pairs(), expected.pairs()),
                Err(error) => assert!(error.kind() == ErrorKind::OutOfMemory && budget < needed, "{error}"),
            }
        }
    }
    for (k, (build, top)) in super::raw_inputs(1).into_iter().enumerate() {
        let mut options = Options::new();
        let filtration = build(options.set_threads(1).set_max_dimension(Some(top))).unwrap();
        let (expected, needed) = super::heap::peak(|| filtration.diagram(&options).unwrap());
        assert!(needed > 3 * UNCHARGED, "input {k}: {needed} bytes show nothing");
        for budget in (0..=16).map(|step| needed * step / 16) {
            let (result, held) = super::heap::peak(|| filtration.diagram(options.set_memory_budget(Some(budget))));
            assert!(held <= budget + UNCHARGED, "input {k}: {held} bytes held of {budget}");
            match result {
                Ok(diagram) => assert!((0..=top).all(|d| diagram.bars(d) == expected.bars(d)), "input {k}"),
                Err(error) => assert!(error.kind() == ErrorKind::OutOfMemory && budget < needed, "{error}"),
            }
        }
    }
}

#[test]
fn any_report_can_cancel() {
    let caller = std::thread::current().id();
    sweep(ErrorKind::Cancelled, |options, step| {
        let reports = AtomicUsize::new(0);
        options.resources.report_interval = std::time::Duration::ZERO;
        options.set_progress(move |progress| {
            assert!(std::thread::current().id() == caller && (0.0..=1.0).contains(&progress.fraction()));
            if reports.fetch_add(1, Relaxed) == step { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    });
}

#[test]
fn one_long_column_reports_as_it_goes() {
    // A path, then one edge that closes it: the last column takes an addition for every other.
    let n = 20_000;
    let path = (1..n).map(|k| (1, vec![(k - 1, 1), (k, 1)]));
    let cells: Vec<_> = vec![(0, vec![]); n].into_iter().chain(path).chain([(1, vec![(0, 1), (n - 1, 1)])]).collect();
    let reports = |cells: &[complexes::Cell]| {
        let (mut options, count) = (small(1, 2), std::sync::Arc::new(AtomicUsize::new(0)));
        let counted = count.clone();
        options.resources.report_interval = std::time::Duration::ZERO;
        options.set_algorithm(crate::Algorithm::Twist).set_progress(move |_| {
            counted.fetch_add(1, Relaxed);
            ControlFlow::Continue(())
        });
        compute_pairs(&complexes::matrix(cells), &options).unwrap();
        count.load(Relaxed)
    };
    assert!(reports(&cells) > reports(&cells[..cells.len() - 1]) + n / 64);
}
