//! The shortcuts of Rips filtrations, each against the general way.

use super::Build;
use super::rips::Case;
use super::shortcuts::{Family, walk};
use crate::filtration::rips::shortcuts::SHORTCUTS;
use crate::{Filtration, Options, PointMetric};
use fastrand::Rng;

fn points(coordinates: Vec<f64>, axes: usize) -> Build {
    Box::new(move |options| Filtration::from_points(&coordinates, axes, options))
}

fn in_cube(rng: &mut Rng, count: usize, axes: usize) -> Vec<f64> {
    (0..count * axes).map(|_| rng.f64()).collect()
}

/// Gives a third of the inputs a threshold below `most`.
fn draw_threshold(rng: &mut Rng, most: f64, options: &mut Options) {
    options.set_threshold((rng.usize(..3) == 0).then(|| most * rng.f64())).unwrap();
}

fn few_points(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    options.set_modulus(2).unwrap().set_max_dimension(Some(rng.usize(..4).min(1)));
    options.tuning.few_points = Options::new().tuning.few_points;
    let case = Case::new(rng, count);
    let threshold = case.square.get(rng.usize(..=4 * count * count)).copied();
    options.set_threshold(threshold).unwrap();
    Box::new(move |options| Filtration::from_space(&case.space(0), options))
}

fn equal_points(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    use PointMetric::{Chebyshev, Cityblock, Correlation, Cosine, Euclidean, Hamming};
    options.set_metric([Euclidean, Cityblock, Chebyshev, Hamming, Cosine, Correlation][rng.usize(..6)]);
    options.set_max_dimension(Some(rng.usize(..=if count < 40 { 3 } else { 1 })));
    draw_threshold(rng, 1.0, options);
    let axes = [2, 3, 12][rng.usize(..3)];
    let originals = in_cube(rng, count / 2, axes);
    let originals: Vec<_> = originals.chunks(axes).collect();
    points((0..count).flat_map(|_| originals[rng.usize(..originals.len())]).copied().collect(), axes)
}

fn components(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    options.set_max_dimension(Some(0)).tuning.measured_axes = [0, 8][rng.usize(..2)];
    draw_threshold(rng, 0.5, options);
    let case = Case::new(rng, count);
    let form = rng.u64(..);
    Box::new(move |options| Filtration::from_space(&case.space(form), options))
}

/// Points along the second of three axes, some of which are so near that their edges tie.
fn line(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    options.set_max_dimension(Some(rng.usize(1..=3)));
    draw_threshold(rng, 0.5, options);
    let point = |_| [0.5, rng.f64() * [1.0, 1e-17][rng.usize(..2)], -3.0];
    points((0..count).flat_map(point).collect(), 3)
}

/// Points around a hole.
fn ring(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    draw_threshold(rng, 2.5, options);
    let thickness = [0.0, 0.02, 0.5, 5.0][rng.usize(..4)];
    let point = |_| {
        let angle = std::f64::consts::TAU * rng.f64();
        let radius = 1.0 + thickness * rng.f64();
        [radius * angle.cos(), radius * angle.sin()]
    };
    points((0..count).flat_map(point).collect(), 2)
}

fn twins(rng: &mut Rng, count: usize, _: &mut Options) -> Build {
    let (coordinates, axes) = Case::with_twins(rng, count).points.unwrap();
    points(coordinates, axes)
}

/// A cloud with some points far from it.
fn outliers(rng: &mut Rng, count: usize, options: &mut Options) -> Build {
    options.tuning.is_late_forced = count < 300;
    let axes = [3, 4, 12][rng.usize(..3)];
    let mut coordinates = in_cube(rng, count, axes);
    coordinates.iter_mut().take(axes * rng.usize(1..=3)).for_each(|x| *x = 10.0 * (*x - 0.5));
    points(coordinates, axes)
}

#[test]
fn each_shortcut_runs_and_agrees_with_the_general_way() {
    let most_few = Options::new().tuning.few_points;
    walk(
        &SHORTCUTS,
        &[
            Family { name: "few_points", sizes: 0..=most_few, usual_size: most_few, count: 120, draw: few_points },
            Family { name: "equal_points", sizes: 2..=150, usual_size: 150, count: 80, draw: equal_points },
            Family { name: "spanning_forest", sizes: 0..=150, usual_size: 150, count: 60, draw: components },
            Family { name: "spanning_forest", sizes: 1..=40, usual_size: 150, count: 40, draw: line },
            Family { name: "plane", sizes: 3..=150, usual_size: 150, count: 60, draw: ring },
            Family { name: "plane", sizes: 4..=60, usual_size: 150, count: 60, draw: twins },
            Family { name: "late_loops", sizes: 4..=300, usual_size: 600, count: 30, draw: outliers },
        ],
    );
}

#[test]
fn small_changes_to_a_cloud_keep_its_shortcut() {
    let rng = &mut Rng::with_seed(1);
    let plane = in_cube(rng, 2000, 2);
    let with = |more: &[f64]| [&plane, more].concat();
    let heavy_tails = plane.iter().map(|x| (std::f64::consts::PI * (x - 0.5)).tan().powi(3)).collect();
    let twin = [plane[0] + 1e-12, plane[1] + 2e-12];
    let closed_circle =
        (0..=300).map(|k| f64::from(k) * std::f64::consts::TAU / 300.0).flat_map(|t| [t.cos(), t.sin()]);
    let on_four_axes = plane.chunks(2).flat_map(|point| [1.0, point[0], -2.0, point[1]]).collect();
    for (change, coordinates, axes, threshold, top, shortcut) in [
        ("a threshold", plane.clone(), 2, Some(0.03), 1, "plane"),
        ("an outlier", with(&[1e9, 1e9]), 2, None, 1, "plane"),
        ("a twin", with(&twin), 2, None, 1, "plane"),
        ("a twin on a rim", closed_circle.collect(), 2, None, 1, "plane"),
        ("heavy tails", heavy_tails, 2, None, 1, "plane"),
        ("a small scale", plane.iter().map(|x| x * 2f64.powi(-520)).collect(), 2, None, 1, "plane"),
        ("constant axes", on_four_axes, 4, None, 1, "plane"),
        ("a copy", with(&plane[..2]), 2, None, 1, "equal_points"),
        ("one axis", plane.clone(), 1, None, 2, "spanning_forest"),
        ("a threshold in space", plane.clone(), 4, Some(0.2), 0, "spanning_forest"),
    ] {
        let mut options = Options::new();
        options.set_threshold(threshold).unwrap().set_max_dimension(Some(top));
        let diagram = points(coordinates, axes)(&options).unwrap().diagram(&options).unwrap();
        assert_eq!(diagram.statistics().shortcut, Some(shortcut), "{change}");
    }
}
