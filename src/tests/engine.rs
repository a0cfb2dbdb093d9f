//! Each shortcut of the automatic engine, forced on small inputs.

use super::complexes::{self, random_matrix};
use super::{MODULI, listed, naive, small};
use crate::runtime::Tuning;
use crate::{Checks, Matrix, Options, Order, compute_pairs};
use fastrand::Rng;

/// Checks the pairs and returns the report of the engine's choices.
fn choices(matrix: &Matrix, options: &Options, case: u64) -> String {
    let pairs = compute_pairs(matrix, options).unwrap();
    assert!(listed(&pairs) == naive::pairs(matrix, options.modulus), "case {case}: {}", pairs.statistics());
    pairs.statistics().to_string()
}

/// Runs many complexes under a tuning, and requires each of the `expected` choices several times.
fn exercise(tune: impl Fn(&mut Tuning, u64), expected: &[&str]) {
    let mut reports = String::new();
    for seed in 0..270 {
        let modulus = MODULI[seed as usize % 5];
        let mut options = small(1 + seed as usize % 4, modulus);
        tune(&mut options.tuning, seed);
        reports += &choices(&random_matrix(seed, 2 + seed as usize % 23, modulus), &options, seed);
    }
    for choice in expected {
        assert!(reports.matches(choice).count() >= 5, "too few cases of {choice:?}");
    }
}

#[test]
fn the_usual_choices_are_right() {
    let expected = [
        "union-find, as",
        "union-find on the dual",
        "all its pairs are apparent",
        "lopsided",
        "in place",
        "sparse annotations",
        "apparent pairs leave",
        "on the primal",
        "on the dual, chosen",
    ];
    exercise(|_, _| {}, &expected);
}

#[test]
fn pairs_stay_when_their_substitutes_grow_long() {
    exercise(|tuning, seed| tuning.longest_substitute = seed as usize % 4, &["apparent pairs leave"]);
}

#[test]
fn the_probe_can_stop_resume_and_switch_sides() {
    exercise(|tuning, _| (tuning.probe_work, tuning.dense_rows) = (0, 0), &["won the probe"]);
}

#[test]
fn dense_elimination_is_right_with_every_vector_width() {
    for (case, vector_bits) in (0..).zip([64, 256, 512]) {
        exercise(|tuning, _| (tuning.probe_work, tuning.vector_bits) = (0, vector_bits), &["dense elimination"]);
        // More than one lane, more than one batch, and long runs of zero columns.
        let rng = &mut Rng::with_seed(case);
        let cells = complexes::simplicial(&complexes::random_simplices(rng, 38, 3, 2500));
        let mut by_dimension = cells.clone();
        rng.shuffle(&mut by_dimension[cells.iter().position(|cell| cell.0 == 2).unwrap()..]);
        let mut options = small(3, 2);
        (options.tuning.probe_work, options.tuning.vector_bits) = (1, vector_bits);
        assert!(choices(&complexes::matrix(&by_dimension), &options, case).contains("dense elimination on 6"));
    }
}

#[test]
fn wide_blocks_and_long_columns_are_right_within_and_past_their_budgets() {
    let mut reports = String::new();
    for seed in 0..120 {
        let cells = complexes::crowded(&mut Rng::with_seed(seed));
        let cells = if seed % 4 == 0 { complexes::anti_transposed(&cells) } else { cells };
        let mut options = small(1 + seed as usize % 3, MODULI[seed as usize % 5]);
        options.tuning.probe_work = [1, 64, 1 << 20][seed as usize % 3];
        reports += &choices(&complexes::matrix(&cells), &options, seed);
    }
    for choice in ["sparse annotations", "in place", "on the dual, chosen", "dense elimination"] {
        assert!(reports.matches(choice).count() >= 5, "too few cases of {choice:?}");
    }
}

#[test]
fn looking_for_stale_annotations_counts_against_the_budget() {
    // Each of k nested columns leaves the one before it stale, and then one column reads them all.
    let k = 100;
    let rows = |i: usize| if i == k { 2 * k - 1..2 * k } else { 0..if i < k { 2 * k - i } else { k / 2 } };
    let mut cells = vec![(0, Vec::new()); 2 * k];
    cells.extend((0..8 * k).map(|i| (1, rows(i).map(|row| (row, 1)).collect())));
    let (matrix, mut options) = (complexes::matrix(&cells), small(1, 2));
    assert!(!choices(&matrix, &options, 0).contains("annotations"));
    options.tuning.probe_work = 1 << 20;
    let report = choices(&matrix, &options, 1);
    let work = report.split("annotations (work ").nth(1).and_then(|rest| rest.split(')').next()).unwrap();
    assert!(work.parse::<usize>().unwrap() > k.pow(3) / 2, "{report}");
}

#[test]
fn long_paths_lead_to_their_roots() {
    for (seed, modulus) in (0..).zip(MODULI) {
        let rng = &mut Rng::with_seed(seed);
        let mut cells = vec![(0, Vec::new()); 3000];
        let mut edge = |a: usize, b: usize| (1, vec![(a, [1, -1, 5][rng.usize(..3)]), (b, 1)]);
        cells.extend((1..3000).filter(|node| node % 1000 != 0).map(|node| edge(node - 1, node)));
        cells.extend((0..20).map(|k| edge(2999 - 7 * k, 1999 - 99 * k)));
        assert!(choices(&complexes::matrix(&cells), &small(2, modulus), seed).contains("union-find"));
    }
}

#[test]
fn a_graph_with_one_long_column_or_row_falls_back() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut cells = vec![(0, Vec::new()); 2000];
        cells.extend(
            (0..3000).map(|_| (1, rng.choose_multiple(0..2000, 2).into_iter().map(|node| (node, 1)).collect())),
        );
        cells[rng.usize(2000..5000)].1 = vec![(3, 1), (700, 1), (1999, 1)];
        let cells = if seed % 2 == 0 { cells } else { complexes::anti_transposed(&cells) };
        assert!(!choices(&complexes::matrix(&cells), &small(2, 2), seed).contains("union-find"));
    }
}

#[test]
fn tiny_matrices_are_right_in_both_orders() {
    for seed in 0..400 {
        let mut cells = complexes::complex(seed, 1 + seed as usize % 9);
        cells.truncate(256);
        let matrix = complexes::matrix(&cells);
        assert!(!choices(&matrix, &Options::new(), seed).contains("block"));
        let by_death = compute_pairs(&matrix, Options::new().set_order(Order::Death)).unwrap();
        let general = compute_pairs(&matrix, small(1, 2).set_order(Order::Death)).unwrap();
        assert_eq!((by_death.pairs(), by_death.dimensions()), (general.pairs(), general.dimensions()));
        assert_eq!(
            (by_death.essential(), by_death.essential_dimensions()),
            (general.essential(), general.essential_dimensions())
        );
    }
}

#[test]
fn unchecked_nonsense_gives_some_answer_and_no_hang() {
    for seed in 0..300 {
        let (rng, modulus) = (&mut Rng::with_seed(seed), MODULI[seed as usize % 5]);
        let mut cells = complexes::complex(seed, 8);
        for _ in 0..rng.usize(1..60) {
            let j = rng.usize(..cells.len());
            let last = cells[j].1.iter().map(|face| face.0).max().unwrap_or(0);
            cells[j].1.extend((last > 0).then(|| (rng.usize(..last), 1)));
        }
        let (matrix, algorithm) =
            (complexes::matrix(&cells), super::ALGORITHMS[if seed % 2 == 0 { 0 } else { seed as usize / 2 % 10 }]);
        match compute_pairs(&matrix, small(3, modulus).set_checks(Checks::Cheap).set_algorithm(algorithm)) {
            Ok(pairs) => assert!(pairs.pairs().iter().all(|pair| pair.birth < pair.death && pair.death < cells.len())),
            Err(error) => assert_eq!(error.kind(), crate::ErrorKind::InvalidInput),
        }
    }
}

#[test]
fn a_pivot_in_another_block_is_refused_even_unchecked() {
    let mut cells = vec![(0, vec![]); 10];
    cells.push((1, vec![(0, 1), (1, 1)]));
    cells.extend(vec![(1, vec![]); 20]);
    cells.extend(
        [&[11, 12][..], &[11, 13], &[11, 14], &[1, 11, 12]].map(|rows| (2, rows.iter().map(|&row| (row, 1)).collect())),
    );
    let error = compute_pairs(&complexes::matrix(&cells), small(1, 2).set_checks(Checks::Cheap)).unwrap_err();
    assert!(error.to_string().starts_with("column 34 has dimension 2, but its face 1"), "{error}");
}
