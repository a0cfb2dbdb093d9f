use super::complexes::{self, random_matrix};
use super::{ALGORITHMS, MODULI, listed, naive, small};
use crate::{Algorithm, Checks, Matrix, Options, Order, compute_pairs};
use fastrand::Rng;

pub fn random_boundaries(rng: &mut Rng, n: usize) -> Vec<usize> {
    let density = [1, 2, 9, 70][rng.usize(..4)];
    (0..=n).filter(|&t| t == 0 || t == n || rng.usize(..density) == 0).collect()
}

#[test]
fn every_algorithm_direction_chunking_and_thread_count_gives_the_naive_pairs() {
    for seed in 0..90 {
        let (rng, modulus) = (&mut Rng::with_seed(seed), MODULI[seed as usize % 5]);
        let matrix = random_matrix(seed, 1 + seed as usize % 13, modulus);
        let (n, expected) = (matrix.column_count(), naive::pairs(&matrix, modulus));
        let essential = naive::essential(n, &expected);
        let dimensions =
            |cells: Vec<usize>| cells.into_iter().map(|cell| matrix.dimensions()[cell]).collect::<Vec<_>>();
        for (algorithm, dual) in ALGORITHMS.into_iter().flat_map(|algorithm| [(algorithm, false), (algorithm, true)]) {
            for (chunking, threads) in (0..3).flat_map(|chunking| [1, 2, 5].map(|threads| (chunking, threads))) {
                let mut options = small(threads, modulus);
                options.set_algorithm(algorithm).set_dual(dual);
                match chunking {
                    0 => &mut options,
                    1 => options.set_chunk_size(rng.usize(1..n + 9)),
                    _ => options.set_chunk_boundaries(&random_boundaries(rng, n)).unwrap(),
                };
                let case = format!("seed {seed}, {algorithm:?}, dual {dual}, chunking {chunking}, {threads} threads");
                let pairs = compute_pairs(&matrix, &options).expect(&case);
                assert_eq!(listed(&pairs), expected, "{case}");
                assert_eq!(pairs.essential(), essential, "{case}");
                assert_eq!(pairs.dimensions(), dimensions(expected.iter().map(|pair| pair.0).collect()), "{case}");
                assert_eq!(pairs.essential_dimensions(), dimensions(essential.clone()), "{case}");
            }
        }
    }
}

#[test]
fn g_counts_the_columns_not_paired_within_neighbouring_chunks() {
    for seed in 0..200 {
        let matrix = random_matrix(seed, 6, 2);
        let boundaries = random_boundaries(&mut Rng::with_seed(seed), matrix.column_count());
        let chunk = |cell: usize| boundaries.iter().filter(|&&t| t <= cell).count();
        let local = naive::pairs(&matrix, 2).iter().filter(|&&(birth, death)| chunk(death) - chunk(birth) <= 1).count();
        for algorithm in [Algorithm::Auto, Algorithm::Twist] {
            let mut options = small(3, 2);
            options.set_algorithm(algorithm).set_dual(seed % 2 == 0).set_chunk_boundaries(&boundaries).unwrap();
            let pairs = compute_pairs(&matrix, &options).unwrap();
            let statistics = pairs.statistics();
            assert_eq!(
                statistics.get("global_columns"),
                Some((matrix.column_count() - 2 * local) as f64),
                "seed {seed}"
            );
            assert_eq!(statistics.get("chunks"), Some(boundaries.len() as f64 - 1.0));
            assert!(statistics.to_string().starts_with(&format!("algorithm: {}\n", algorithm.name())));
        }
    }
}

#[test]
fn every_parallel_path_agrees_with_the_serial_result_on_up_to_64_threads() {
    for seed in 0..18 {
        let modulus = 2 + seed as u32 / 9;
        let matrix = random_matrix(seed, 150, modulus);
        let serial = listed(&compute_pairs(&matrix, small(1, modulus).set_algorithm(Algorithm::Twist)).unwrap());
        for threads in [2, 3, 4, 8, 17, 64] {
            for algorithm in [Algorithm::Auto, Algorithm::Chunk, Algorithm::SpectralSequence] {
                // The stripes make the spectral sequence quadratic in the threads.
                let rounds = if algorithm == Algorithm::SpectralSequence && threads > 8 { seed % 6 / 5 } else { 2 };
                for round in 0..rounds {
                    let pairs =
                        compute_pairs(&matrix, small(threads, modulus).set_algorithm(algorithm).set_dual(round == 0))
                            .unwrap();
                    assert_eq!(pairs.statistics().get("threads"), Some(threads as f64));
                    assert!(listed(&pairs) == serial, "seed {seed}, {algorithm:?}, {threads} threads");
                }
            }
        }
    }
    for (k, (build, top)) in super::raw_inputs(0).into_iter().enumerate() {
        let on = |threads: usize| {
            let mut options = small(threads, 2 + k as u32 % 2);
            let diagram = build(options.set_max_dimension(Some(top))).unwrap().diagram(&options).unwrap();
            assert_eq!(diagram.statistics().get("threads"), Some(threads as f64));
            diagram.try_intervals(&options).unwrap().to_vec()
        };
        let serial = on(1);
        assert!([2, 3, 8, 17, 64].into_iter().all(|threads| on(threads) == serial), "input {k}");
    }
}

#[test]
fn reduced_columns_are_sums_of_columns_to_their_left() {
    for seed in 0..45 {
        let modulus = MODULI[seed as usize % 5];
        let matrix = random_matrix(seed, 4, modulus);
        for (algorithm, dual) in ALGORITHMS.into_iter().flat_map(|algorithm| [(algorithm, false), (algorithm, true)]) {
            let original = if dual { &matrix.dualized(&Options::new()).unwrap() } else { &matrix };
            let reduced = matrix.reduced(small(2, modulus).set_algorithm(algorithm).set_dual(dual)).unwrap();
            let (expected, columns) = (naive::reduce(original, modulus), naive::columns(&reduced, modulus));
            assert_eq!(reduced.dimensions(), original.dimensions());
            if matches!(algorithm, Algorithm::Auto | Algorithm::Standard | Algorithm::Twist) {
                assert_eq!(columns, expected, "seed {seed}, {algorithm:?}");
            }
            for (j, column) in columns.iter().enumerate() {
                assert_eq!(naive::pivot(column), naive::pivot(&expected[j]), "seed {seed}, {algorithm:?}, column {j}");
                assert!(naive::spans(&expected[..=j], column, modulus), "seed {seed}, {algorithm:?}, column {j}");
            }
        }
    }
}

#[test]
fn the_algorithms_differ_in_their_work_as_they_should() {
    let matrix = random_matrix(1, 12, 2);
    let additions = |algorithm| {
        let pairs = compute_pairs(&matrix, small(1, 2).set_algorithm(algorithm)).unwrap();
        pairs.statistics().get("column_additions").unwrap() as u64
    };
    assert!(additions(Algorithm::Twist) < additions(Algorithm::Standard));
    assert_eq!(additions(Algorithm::Compression), additions(Algorithm::Standard));
    assert_eq!(additions(Algorithm::Row), additions(Algorithm::Twist));
    assert!(additions(Algorithm::Swap) != additions(Algorithm::Twist));
    assert!(additions(Algorithm::Retrospective) != additions(Algorithm::Exhaustive));

    let columns = naive::columns(&matrix.reduced(small(1, 2).set_algorithm(Algorithm::Exhaustive)).unwrap(), 2);
    for (j, column) in columns.iter().enumerate() {
        assert!(columns[..j].iter().filter_map(naive::pivot).all(|pivot| !column.contains_key(&pivot)));
    }
}

#[test]
fn any_matrix_gets_the_pivots_of_plain_elimination() {
    for seed in 0..150 {
        let (rng, modulus) = (&mut Rng::with_seed(seed), MODULI[seed as usize % 5]);
        let (columns, rows) = (rng.usize(1..300), rng.usize(1..300));
        let mut matrix =
            if seed % 3 == 0 { random_matrix(seed / 3, 5, modulus) } else { Matrix::new(columns).unwrap() };
        matrix.set_row_count(rows).unwrap();
        for j in (0..columns).filter(|_| seed % 3 != 0) {
            let faces: Vec<_> = (0..rng.usize(..6)).map(|_| rng.usize(..rows)).collect();
            matrix.set_column(j, 0, &faces).unwrap();
        }
        matrix.dimensions_mut().iter_mut().for_each(|dimension| *dimension *= (seed % 2 * 2) as u8);
        for algorithm in ALGORITHMS {
            let mut options = if seed % 4 == 0 { Options::new() } else { small(3, modulus) };
            options
                .set_modulus(modulus)
                .unwrap()
                .set_checks(Checks::AnyMatrix)
                .set_algorithm(algorithm)
                .set_dual(rng.bool());
            assert_eq!(
                listed(&compute_pairs(&matrix, &options).unwrap()),
                naive::pairs(&matrix, modulus),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_largest_dimension_keeps_the_classes_up_to_it() {
    for seed in 0..60 {
        let (matrix, top) = (random_matrix(seed, 4, 2), seed as usize % 3);
        let all = naive::pairs(&matrix, 2);
        let is_kept = |cell: usize| usize::from(matrix.dimensions()[cell]) <= top;
        let mut expected: Vec<_> = all.iter().copied().filter(|pair| is_kept(pair.0)).collect();
        expected.sort_by_key(|pair| pair.1);
        let essential: Vec<_> =
            naive::essential(matrix.column_count(), &all).into_iter().filter(|&cell| is_kept(cell)).collect();
        for (algorithm, dual) in ALGORITHMS.into_iter().flat_map(|algorithm| [(algorithm, false), (algorithm, true)]) {
            let mut options = small(2, 2);
            options.set_algorithm(algorithm).set_dual(dual).set_max_dimension(Some(top)).set_order(Order::Death);
            let pairs = compute_pairs(&matrix, &options).unwrap();
            assert_eq!(
                (listed(&pairs), pairs.essential()),
                (expected.clone(), &essential[..]),
                "seed {seed}, {algorithm:?}"
            );
        }
    }
}

#[test]
fn the_smallest_matrices_are_valid_on_more_threads_than_columns() {
    let cases: [&[complexes::Cell]; 4] =
        [&[], &[(0, vec![])], &[(3, vec![])], &[(1, vec![]), (2, vec![(0, 1)]), (255, vec![])]];
    for (cells, algorithm) in cases.into_iter().flat_map(|cells| ALGORITHMS.map(|algorithm| (cells, algorithm))) {
        let matrix = complexes::matrix(cells);
        for (mut options, threads) in [(Options::new(), 1), (small(8, 2), 64), (small(8, 3), 64)] {
            options.resources.weight_per_thread *= usize::from(threads == 1);
            let pairs =
                compute_pairs(&matrix, options.set_algorithm(algorithm).set_threads(64).set_dual(true)).unwrap();
            assert_eq!(listed(&pairs), naive::pairs(&matrix, 2));
            assert_eq!(pairs.statistics().get("threads"), Some(f64::from(threads)));
            assert_eq!(pairs.essential().len(), cells.len().min(1));
        }
    }
}
