//! Criterion benchmarks on matrices that are built here: `cargo bench`.

use criterion::{Criterion, Throughput};
use phchunk::{Algorithm, Filtration, Image, Matrix, Options, Representative, Space, compute_pairs};
use std::hint::black_box;

const SIDE: usize = 48;

fn random(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_| rng.f64()).collect()
}

fn image(pixels: &[f64]) -> Filtration {
    Filtration::from_pixels(&Image::new(pixels, &[SIDE; 3]), &Options::new()).unwrap()
}

fn reductions(criterion: &mut Criterion, name: &str, matrix: &Matrix, dual: bool) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).throughput(Throughput::Elements(matrix.column_count() as u64));
    let named = [Algorithm::Twist, Algorithm::Chunk, Algorithm::SpectralSequence].map(|algorithm| (algorithm, 2));
    for (algorithm, modulus) in [(Algorithm::Auto, 2), (Algorithm::Auto, 3)].into_iter().chain(named) {
        let mut options = Options::new();
        options.set_algorithm(algorithm).set_dual(dual).set_modulus(modulus).unwrap();
        group.bench_function(format!("{} mod {modulus}", algorithm.name()), |b| {
            b.iter(|| compute_pairs(matrix, &options).unwrap())
        });
    }
}

fn around_the_reduction(criterion: &mut Criterion, pixels: &[f64]) {
    let (filtration, options) = (image(pixels), Options::new());
    let (matrix, mut group) = (filtration.try_matrix(&Options::new()).unwrap(), criterion.benchmark_group("noise"));
    let columns: Vec<Vec<_>> =
        (0..matrix.column_count()).map(|j| matrix.column(j).unwrap().map(|term| term.0).collect()).collect();
    group.sample_size(10).bench_function("fill", |b| {
        b.iter(|| {
            let mut copy = Matrix::new(columns.len()).unwrap();
            columns.iter().enumerate().for_each(|(j, rows)| copy.set_column(j, rows.len() / 2, rows).unwrap());
            copy
        })
    });
    group.bench_function("image to diagram", |b| b.iter(|| image(black_box(pixels)).diagram(&options).unwrap()));

    let diagram = filtration.diagram(&options).unwrap();
    let mut longest = diagram.try_intervals(&Options::new()).unwrap().to_vec();
    longest.sort_by(|a, b| (a.birth() - a.death()).total_cmp(&(b.birth() - b.death())));
    let births: Vec<_> = longest[..10].iter().map(|class| class.birth_cell()).collect();
    group.bench_function("ten longest cycles", |b| {
        b.iter(|| diagram.representatives(&filtration, Representative::Cycle, &births, &options).unwrap())
    });
    group.bench_function("all of V", |b| b.iter(|| matrix.decompose(&options).unwrap()));
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let noise = random(SIDE.pow(3));
    let wave = |k: usize| (0..3).map(|axis| ((k / SIDE.pow(axis) % SIDE) as f64 / (4.0 + f64::from(axis))).sin()).sum();
    reductions(&mut criterion, "noise", image(&noise).try_matrix(&Options::new()).unwrap(), false);
    reductions(
        &mut criterion,
        "smooth",
        image(&(0..noise.len()).map(wave).collect::<Vec<_>>()).try_matrix(&Options::new()).unwrap(),
        false,
    );
    let rips = Filtration::from_space(
        &Space::Points { coordinates: &random(40 * 8), dimension: 8 },
        Options::new().set_max_dimension(Some(3)),
    )
    .unwrap();
    reductions(&mut criterion, "rips", rips.try_matrix(&Options::new()).unwrap(), true);
    around_the_reduction(&mut criterion, &noise);
    criterion.final_summary();
}
