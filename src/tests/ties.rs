//! What the choice of an algorithm changes beside the time: the columns of R, and which cells are named among those
//! that enter together.

use super::complexes::random_matrix;
use super::{ALGORITHMS, naive};
use crate::{Algorithm, Alpha, Array, Checks, Filtration, Image, Matrix, Mesh, Options};
use fastrand::Rng;

#[test]
fn the_reduced_matrix_comes_from_twist_or_the_chunk_algorithm_or_for_no_complex_the_standard_one() {
    let mut differences = [0; 2];
    for seed in 0..40 {
        let matrix = random_matrix(seed, 12, 2);
        let reduced = |matrix: &Matrix, algorithm: Algorithm, options: &Options| {
            naive::columns(&matrix.reduced(options.clone().set_algorithm(algorithm)).unwrap(), 2)
        };
        let by_twist = reduced(&matrix, Algorithm::Twist, &Options::new());
        assert_eq!(reduced(&matrix, Algorithm::Auto, &Options::new()), by_twist);
        assert_eq!(naive::reduce(&matrix, 2), by_twist);

        let mut chunked = Options::new();
        chunked.set_chunk_size(5);
        let by_chunks = reduced(&matrix, Algorithm::Chunk, &chunked);
        assert_eq!(reduced(&matrix, Algorithm::Auto, &chunked), by_chunks);
        differences[0] += usize::from(by_chunks != by_twist);
        differences[1] += usize::from(reduced(&matrix, Algorithm::Exhaustive, &Options::new()) != by_twist);

        let mut no_complex = matrix;
        no_complex.set_column(0, 0, &[0]).unwrap();
        for algorithm in ALGORITHMS {
            let found = reduced(&no_complex, algorithm, Options::new().set_checks(Checks::AnyMatrix));
            assert_eq!(found, naive::reduce(&no_complex, 2));
        }
    }
    assert!(differences.iter().all(|&count| count > 0), "{differences:?}");
}

/// The birth and death cells of all bars, and their positions. Each list is sorted.
fn cells_and_positions(filtration: &Filtration, algorithm: Algorithm) -> (impl PartialEq, impl PartialEq) {
    let options = Options::new();
    let diagram = filtration.diagram(options.clone().set_algorithm(algorithm)).unwrap();
    let mut cells = Vec::from_iter(diagram.intervals().iter().map(|class| (class.birth_cell(), class.death_cell())));
    let mut positions = Vec::new();
    for dimension in 0..diagram.dimension_count() {
        let own = diagram.positions(dimension, &options).unwrap();
        positions.extend(own.iter().map(|position| (dimension, position.birth, position.death)));
    }
    cells.sort_unstable();
    positions.sort_unstable();
    (cells, positions)
}

#[test]
fn named_algorithms_name_the_same_cells_and_the_default_does_as_far_as_the_manual_says() {
    for seed in 0..36 {
        let rng = &mut Rng::with_seed(seed);
        let has_ties = seed % 2 == 0;
        let numbers = Vec::from_iter((0..125).map(|_| if has_ties { f64::from(rng.u32(1..5)) } else { rng.f64() }));
        let corners = Vec::from_iter((0..30).flat_map(|_| rng.choose_multiple(0..14u32, 4)));
        let cells = [Array::new(&corners, &[30, 4]).unwrap()];
        let mesh = Mesh::new(&cells, Array::new(&numbers[..14], &[14]).unwrap());
        let mut options = Options::new();
        options.set_max_dimension(Some(2));
        // Each kind, and whether the default has its cells and its positions.
        for (kind, filtration, [has_cells, has_positions]) in [
            ("image", Filtration::from_pixels(&Image::new(&numbers, &[5, 5, 5]), &options), [true, true]),
            ("alpha", Filtration::from_alpha(&Alpha::new(&numbers[..60], 3), &options), [true, true]),
            ("mesh", Filtration::from_mesh(&mesh, &options), [false, true]),
            ("Rips", Filtration::from_distances(&numbers[..91], 14, &options), [false, !has_ties]),
        ] {
            let filtration = filtration.unwrap();
            let [default, twist, other] = [Algorithm::Auto, Algorithm::Twist, ALGORITHMS[1 + seed as usize % 9]]
                .map(|algorithm| cells_and_positions(&filtration, algorithm));
            assert!(other == twist, "{kind}, seed {seed}");
            assert!(!has_cells || default.0 == twist.0, "{kind}, seed {seed}");
            assert!(!has_positions || default.1 == twist.1, "{kind}, seed {seed}");
        }
    }
}
