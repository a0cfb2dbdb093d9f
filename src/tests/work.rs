//! Bounds on counted work: the default is never far behind twist, and the checks are linear.

use super::complexes::{self, Cell};
use super::recipes::Recipe;
use super::small;
use crate::column::Z2;
use crate::complex::Block;
use crate::context::Context;
use crate::reduce::Sparse;
use crate::{Algorithm, Options, compute_pairs};

/// The work of the engine and that of twist, and the size of the input.
fn work(cells: &[Cell], modulus: u32, is_engine_forced: bool) -> [usize; 3] {
    let (matrix, mut options) = (complexes::matrix(cells), Options::new());
    options.set_threads(1).set_modulus(modulus).unwrap().tuning.tiny *= usize::from(!is_engine_forced);
    let [auto, twist] = [Algorithm::Auto, Algorithm::Twist]
        .map(|algorithm| compute_pairs(&matrix, options.set_algorithm(algorithm)).unwrap());
    assert!(auto.pairs() == twist.pairs());
    [auto.statistics().work, twist.statistics().work, cells.iter().map(|cell| 1 + cell.1.len()).sum()]
}

#[test]
fn the_default_does_a_small_multiple_of_the_work_of_twist_and_of_the_input() {
    for seed in 0..400 {
        let recipe = Recipe::new(seed);
        let cells = recipe.build(if seed % 8 == 0 { 12_000 } else { 3000 });
        let [auto, twist, input] = work(&cells, recipe.modulus, seed % 8 != 1);
        assert!(auto <= 3 * twist + 16 * input, "{auto} against {twist} on {input}: {recipe:?}");
    }
}

#[test]
fn a_block_waits_for_the_neighbour_that_clears_it() {
    // The extended persistence of a band: one block is quadratic until the one above it is solved.
    for (vertices, modulus) in [(1000, 2), (4000, 2), (2000, 3)] {
        let band = (3..vertices).flat_map(|v| [vec![v - 2, v - 1, v], vec![v - 3, v - 1, v], vec![v - 3, v - 2, v]]);
        let mut simplices = complexes::closure(&band.collect::<Vec<_>>());
        let mut cones: Vec<_> = simplices.iter().map(|simplex| [&simplex[..], &[vertices]].concat()).collect();
        simplices.sort_by_key(|simplex| (simplex[simplex.len() - 1], simplex.len()));
        cones.sort_by_key(|cone| (vertices - cone[0], cone.len()));
        let cells = complexes::simplicial(&[vec![vec![vertices]], simplices, cones].concat());
        for cells in [complexes::anti_transposed(&cells), cells] {
            let [auto, _, input] = work(&cells, modulus, true);
            assert!(auto <= 16 * input, "{auto} on {input}");
        }
    }
}

#[test]
fn a_loser_does_not_pile_up_memory_while_the_winner_is_slow() {
    // Twist is quadratic here in time alone, and the dual in memory too.
    let recipe = Recipe::new(229);
    let (matrix, mut options) = (complexes::matrix(&recipe.build(90_000)), Options::new());
    options.set_threads(1).set_modulus(recipe.modulus).unwrap().set_memory_budget(Some(90 * matrix.column_count()));
    let pairs = compute_pairs(&matrix, &options).unwrap();
    assert!(pairs.statistics().work > 1000 * matrix.column_count(), "{}", pairs.statistics());
}

#[test]
fn a_turn_ends_in_the_middle_of_a_long_column() {
    // A path, then an edge that closes it, which takes an addition for every other.
    let n = 50_000;
    let mut block = Block::<Z2> { rows: n, ..Block::default() };
    (1..n as u32).map(|k| [k - 1, k]).chain([[0, n as u32 - 1]; 2]).try_for_each(|edge| block.push(&edge)).unwrap();
    Context::run(&small(1, 2), n, |context| {
        let mut sparse = Sparse::new(context, Z2, &block)?;
        for turn in 1.. {
            let before = sparse.work();
            let pairs = sparse.advance(context, &block, before + 1)?;
            assert!(sparse.work() - before < 20_000);
            if let Some(pairs) = pairs {
                assert!(turn > 50 && pairs.len() == n - 1 && pairs.iter().all(|&[row, column]| row == column + 1));
                break;
            }
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn the_full_check_is_linear_for_any_coefficients() {
    // Two discs on a long circle, and many balls between them.
    let n = 2000;
    let circle = (0..n).map(|k| (1, vec![(k, -1), ((k + 1) % n, 1)]));
    let disc = |c: i32| (2, (n..2 * n).map(|edge| (edge, c)).collect());
    for (modulus, second, factor) in [(5, 2, -2), (3, 1, 2), (3, 2, 1), ((1 << 31) - 1, 1000, -1000)] {
        let mut cells: Vec<Cell> =
            vec![(0, vec![]); n].into_iter().chain(circle.clone()).chain([disc(1), disc(second)]).collect();
        cells.extend(vec![(3, vec![(2 * n, factor), (2 * n + 1, 1)]); n]);
        // Modulo 3 three discs cancel with signs alone, which over the integers they do not.
        cells.extend([disc(1), disc(1)]);
        cells.extend(vec![(3, vec![(2 * n, 1), (3 * n + 2, 1), (3 * n + 3, 1)]); n * usize::from(modulus == 3)]);
        let pairs = compute_pairs(&complexes::matrix(&cells), &small(2, modulus)).unwrap();
        assert!(pairs.statistics().work < 100 * n, "{}", pairs.statistics());
        cells[3 * n].1[0].1 += 1;
        let error = compute_pairs(&complexes::matrix(&cells), &small(2, modulus)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("column {}: the boundary of its boundary", 3 * n)), "{error}");
    }
}
