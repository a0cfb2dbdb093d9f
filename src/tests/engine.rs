//! Each shortcut of the automatic engine, forced on small inputs.

use super::complexes::{self, random_matrix};
use super::recipes::Recipe;
use super::{MODULI, listed, naive, small};
use crate::complex::View;
use crate::context::Context;
use crate::options::Tuning;
use crate::reduce::pairing;
use crate::statistics::Method::{self, Apparent, Dense, InPlace, Sparse, Sweep, UnionFind};
use crate::statistics::{Choice, Side::Dual, Side::Primal};
use crate::{Algorithm, Checks, Matrix, Options, Order, compute_pairs};
use fastrand::Rng;

/// Checks the pairs and returns the engine's choices.
fn choices(matrix: &Matrix, options: &Options, case: u64) -> Vec<Choice> {
    let pairs = compute_pairs(matrix, options).unwrap();
    assert!(listed(&pairs) == naive::pairs(matrix, options.modulus), "case {case}: {}", pairs.statistics());
    pairs.statistics().blocks.clone()
}

fn uses(choices: &[Choice], method: Method) -> bool {
    choices.iter().any(|choice| choice.method == method)
}

fn is_often(choices: &[Choice], is_wanted: impl Fn(&Choice) -> bool) -> bool {
    choices.iter().filter(|choice| is_wanted(choice)).count() >= 5
}

fn assert_often(choices: &[Choice], methods: &[Method]) {
    for &method in methods {
        assert!(is_often(choices, |choice| choice.method == method), "too few cases of {method:?}");
    }
}

/// The choices on many complexes under a tuning.
fn exercise(tune: impl Fn(&mut Tuning, u64)) -> Vec<Choice> {
    let mut all = Vec::new();
    for seed in 0..270 {
        let modulus = MODULI[seed as usize % 5];
        let mut options = small(1 + seed as usize % 4, modulus);
        tune(&mut options.tuning, seed);
        all.extend(choices(&random_matrix(seed, 2 + seed as usize % 23, modulus), &options, seed));
    }
    all
}

#[test]
fn the_usual_choices_are_right() {
    let expected = [UnionFind(Primal), UnionFind(Dual), Apparent, InPlace, Sweep, Sparse(Primal), Sparse(Dual)];
    assert_often(&exercise(|_, _| {}), &expected);
}

#[test]
fn pairs_stay_when_their_substitutes_grow_long() {
    let rows_left = |longest: usize| -> usize {
        let all = exercise(|tuning, _| tuning.longest_substitute = longest);
        all.iter().filter_map(|choice| choice.compressed).map(|[rows, ..]| rows).sum()
    };
    assert!(rows_left(0) > rows_left(2) && rows_left(2) > rows_left(16));
}

#[test]
fn attempts_can_stop_resume_switch_sides_and_be_set_aside() {
    let mut all = exercise(|tuning, _| (tuning.probe_work, tuning.dense_rows) = (0, 0));
    for (seed, recipe) in (0..200).map(|seed| (seed, Recipe::new(seed))) {
        let mut options = small(1 + seed as usize % 3, recipe.modulus);
        (options.tuning.probe_work, options.tuning.dense_rows) = (0, 0);
        all.extend(choices(&complexes::matrix(&recipe.build(500)), &options, seed));
    }
    // A path, and many columns that each walk all of it. The other side walks it once.
    for (seed, modulus) in (0..).zip(MODULI) {
        let mut cells = vec![(0, Vec::new()); 1500];
        cells.extend((1..300).map(|k| (1, vec![(k - 1, -1), (k, 1)])));
        cells.extend(vec![(1, vec![(0, 1), (1, -1), (2, -1), (299, 1)]); 300]);
        let mut options = small(1 + seed as usize % 3, modulus);
        (options.tuning.probe_work, options.tuning.dense_rows) = (0, 0);
        let [choice] = choices(&complexes::matrix(&cells), &options, seed)[..] else { panic!("there is one block") };
        assert!(choice.method == Sparse(Dual) && choice.won_race, "{choice}");
        all.push(choice);
    }
    assert!(is_often(&all, |choice| choice.won_race) && is_often(&all, |choice| choice.was_set_aside));
}

#[test]
fn packed_columns_are_right() {
    let all = exercise(|tuning, seed| (tuning.shortest_packed, tuning.dense_rows) = (seed as usize % 4, 0));
    assert_often(&all, &[InPlace, Sparse(Primal), Sparse(Dual)]);
    let packed = |shortest_packed: usize, seed: u64| {
        let (matrix, mut options) = (complexes::matrix(&complexes::crowded(&mut Rng::with_seed(seed))), small(2, 2));
        (options.tuning.shortest_packed, options.tuning.dense_rows) = (shortest_packed, 0);
        let pairs = compute_pairs(&matrix, &options).unwrap();
        assert_eq!(listed(&pairs), naive::pairs(&matrix, 2), "seed {seed}");
        pairs.statistics().packed
    };
    assert!((0..40).filter(|&seed| packed(1, seed) > 0).count() >= 5);
    assert!((0..40).all(|seed| packed(usize::MAX, seed) == 0));
}

#[test]
fn dense_elimination_is_right_with_every_vector_width_and_layout() {
    for (case, vector_bits) in (0..).zip([64, 256, 512]) {
        assert_often(&exercise(|tuning, _| (tuning.probe_work, tuning.vector_bits) = (0, vector_bits)), &[Dense]);
        // More than one lane, more than one batch, and long runs of zero columns.
        let rng = &mut Rng::with_seed(case);
        let mut cells = complexes::simplicial(&complexes::random_simplices(rng, 38, 3, 2500));
        let triangles = cells.iter().position(|cell| cell.0 == 2).unwrap();
        rng.shuffle(&mut cells[triangles..]);
        for (modulus, cells) in [2, 3, 5, 251, 257, (1 << 31) - 1]
            .into_iter()
            .flat_map(|modulus| [(modulus, cells.clone()), (modulus, complexes::anti_transposed(&cells))])
        {
            let (matrix, mut options) = (complexes::matrix(&cells), small(3, modulus));
            (options.tuning.is_dense_forced, options.tuning.vector_bits) = (true, vector_bits);
            let pairs = compute_pairs(&matrix, &options).unwrap();
            assert_eq!(pairs.pairs(), compute_pairs(&matrix, options.set_algorithm(Algorithm::Twist)).unwrap().pairs());
            let is_large = |choice: &Choice| choice.method == Dense && choice.shape.0.min(choice.shape.1) > 512;
            assert!(pairs.statistics().blocks.iter().any(is_large), "{}", pairs.statistics());
        }
    }
}

#[test]
fn wide_blocks_and_long_columns_are_right_within_and_past_their_budgets() {
    let mut all = Vec::new();
    for seed in 0..120 {
        let cells = complexes::crowded(&mut Rng::with_seed(seed));
        let cells = if seed % 4 == 0 { complexes::anti_transposed(&cells) } else { cells };
        let mut options = small(1 + seed as usize / 3 % 3, MODULI[seed as usize % 5]);
        options.tuning.probe_work = [0, 4, 1 << 20][seed as usize % 3];
        all.extend(choices(&complexes::matrix(&cells), &options, seed));
    }
    assert_often(&all, &[Sweep, InPlace, Sparse(Dual), Dense]);
}

#[test]
fn looking_for_stale_annotations_counts_against_the_budget() {
    // Each of k nested columns leaves the one before it stale, and then one column reads them all.
    let k = 100;
    let rows = |i: usize| if i == k { 2 * k - 1..2 * k } else { 0..if i < k { 2 * k - i } else { k / 2 } };
    let mut cells = vec![(0, Vec::new()); 2 * k];
    cells.extend((0..8 * k).map(|i| (1, rows(i).map(|row| (row, 1)).collect())));
    let (matrix, mut options) = (complexes::matrix(&cells), small(1, 2));
    assert!(!uses(&choices(&matrix, &options, 0), Sweep));
    options.tuning.probe_work = 1 << 20;
    let [choice] = choices(&matrix, &options, 1)[..] else { panic!("there is one block") };
    assert!(choice.method == Sweep && choice.work > k.pow(3) / 2, "{choice}");
}

#[test]
fn long_paths_lead_to_their_roots() {
    for (seed, modulus) in (0..).zip(MODULI) {
        let rng = &mut Rng::with_seed(seed);
        let mut cells = vec![(0, Vec::new()); 3000];
        let mut edge = |a: usize, b: usize| (1, vec![(a, [1, -1, 5][rng.usize(..3)]), (b, 1)]);
        cells.extend((1..3000).filter(|node| node % 1000 != 0).map(|node| edge(node - 1, node)));
        cells.extend((0..20).map(|k| edge(2999 - 7 * k, 1999 - 99 * k)));
        assert!(uses(&choices(&complexes::matrix(&cells), &small(2, modulus), seed), UnionFind(Primal)));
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
        let choices = choices(&complexes::matrix(&cells), &small(2, 2), seed);
        assert!(!uses(&choices, UnionFind(Primal)) && !uses(&choices, UnionFind(Dual)));
    }
}

#[test]
fn small_matrices_are_right_in_both_orders_and_up_to_a_dimension() {
    let mut declined = 0;
    for seed in 0..400 {
        let (modulus, scale) = (MODULI[seed as usize % 5], if seed % 20 == 0 { 200 } else { 1 + seed as usize % 11 });
        let mut cells = complexes::complex(seed, scale);
        if seed % 100 == 4 {
            // Triangles in a random order, on which twist outgrows its budget.
            let rng = &mut Rng::with_seed(seed);
            cells = complexes::simplicial(&complexes::random_simplices(rng, 30, 3, 4000));
            let triangles = cells.iter().position(|cell| cell.0 == 2).unwrap();
            rng.shuffle(&mut cells[triangles..]);
        }
        let matrix = complexes::matrix(&cells);
        let [small, general] = [Options::new(), small(1, modulus)].map(|mut options| {
            options.set_order([Order::Birth, Order::Death][seed as usize % 2]).set_modulus(modulus).unwrap();
            options.set_max_dimension((seed % 7 < 3).then_some(seed as usize % 7));
            compute_pairs(&matrix, &options).unwrap()
        });
        declined += usize::from(!small.statistics().blocks.is_empty());
        assert_eq!((small.pairs(), small.dimensions()), (general.pairs(), general.dimensions()));
        assert_eq!(
            (small.essential(), small.essential_dimensions()),
            (general.essential(), general.essential_dimensions())
        );
    }
    assert!((1..20).contains(&declined), "{declined} were left to the engine");
}

#[test]
fn unchecked_nonsense_gives_distinct_births_and_deaths_or_is_refused() {
    let mut answered = 0;
    for seed in 0..900 {
        let (rng, modulus) = (&mut Rng::with_seed(seed), MODULI[seed as usize % 5]);
        let mut cells = complexes::complex(seed, 8);
        for _ in 0..rng.usize(1..60) {
            let j = rng.usize(..cells.len());
            let last = cells[j].1.iter().map(|face| face.0).max().unwrap_or(0);
            cells[j].1.extend((last > 0).then(|| (rng.usize(..last), 1)));
        }
        let (matrix, algorithm) =
            (complexes::matrix(&cells), super::ALGORITHMS[if seed % 2 == 0 { 0 } else { seed as usize / 2 % 10 }]);
        let mut options = small(3, modulus);
        options.set_checks(Checks::Cheap).set_algorithm(algorithm);
        let outcome = Context::run(&options, cells.len(), |context| {
            let pairing = pairing(context, View::new(context, &matrix), false)?;
            // Each pair is written to the rank of its birth or of its death, so neither may repeat.
            let pairs = pairing.filter(context, &matrix, |_, _| true)?;
            for (end, set) in [&pairing.births, &pairing.deaths].into_iter().enumerate() {
                let mut ends: Vec<_> = pairs.iter().map(|pair| pair[end] as usize).collect();
                ends.sort_unstable();
                assert!(ends.into_iter().eq(set.members(0..cells.len())), "seed {seed}");
            }
            assert!(pairs.iter().all(|[birth, death]| birth < death), "seed {seed}");
            Ok(())
        });
        answered +=
            usize::from(outcome.inspect_err(|error| assert_eq!(error.kind(), crate::ErrorKind::InvalidInput)).is_ok());
    }
    assert!(answered > 100);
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
