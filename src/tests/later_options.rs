//! A filtration keeps the options that it was made with, and a later option applies or is refused.

use super::raw_inputs;
use crate::{Alpha, ErrorKind, Filtration, Options, PointMetric, Representative, Result, Sweep, compute_pairs};

/// The corners of a rectangle with the sides 3 and 4.
const CORNERS: [f64; 8] = [0.0, 0.0, 3.0, 0.0, 3.0, 4.0, 0.0, 4.0];
const NEVER: f64 = f64::INFINITY;

fn with_threshold(threshold: f64) -> Options {
    let mut options = Options::new();
    options.set_threshold(Some(threshold)).unwrap();
    options
}

fn refusal<T: std::fmt::Debug>(result: Result<T>) -> String {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    error.to_string()
}

#[test]
fn a_metric_is_kept_and_one_that_comes_late_is_refused() {
    let mut cityblock = Options::new();
    cityblock.set_metric(PointMetric::Cityblock);
    let filtration = Filtration::from_points(&CORNERS, 2, &cityblock).unwrap();
    for options in [&Options::new(), &cityblock] {
        assert_eq!(filtration.diagram(options).unwrap().bars(1), [[4.0, 7.0]]);
    }
    assert!(refusal(filtration.diagram(Options::new().set_metric(PointMetric::Euclidean))).contains("too late"));
    for (build, _) in raw_inputs(0) {
        let filtration = build(&Options::new()).unwrap();
        assert!(refusal(filtration.diagram(&cityblock)).contains("Cityblock comes too late"));
        assert!(refusal(filtration.try_matrix(&cityblock)).contains("Cityblock comes too late"));
    }
}

#[test]
fn a_complex_that_ends_at_its_threshold_refuses_a_larger_one() {
    let rips = Filtration::from_points(&CORNERS, 2, &with_threshold(4.5)).unwrap();
    let alpha = Filtration::from_alpha(&Alpha::new(&CORNERS, 2), &with_threshold(4.5)).unwrap();
    for filtration in [rips, alpha] {
        assert_eq!(filtration.diagram(&Options::new()).unwrap().bars(1), [[4.0, NEVER]]);
        assert!(filtration.diagram(&with_threshold(3.5)).unwrap().bars(1).is_empty());
        for larger in [7.0, NEVER] {
            assert!(refusal(filtration.diagram(&with_threshold(larger))).contains("ends at its threshold 4.5"));
        }
    }
}

#[test]
fn a_complex_that_lacks_higher_cells_refuses_their_dimension() {
    let rips = Filtration::from_points(&CORNERS, 2, &Options::new()).unwrap();
    let mut higher = Options::new();
    higher.set_max_dimension(Some(2));
    for message in [refusal(rips.diagram(&higher)), refusal(rips.try_matrix(&higher))] {
        assert!(message.contains("up to dimension 1, not 2"));
    }
}

#[test]
fn an_image_keeps_its_threshold_until_a_later_one_applies() {
    let ring = [1.0, 1.0, 1.0, 1.0, 7.0, 1.0, 1.0, 1.0, 1.0];
    let filtration = Filtration::from_image(&ring, &[3, 3], Sweep::Sublevel, &with_threshold(5.0)).unwrap();
    assert_eq!(filtration.diagram(&Options::new()).unwrap().bars(1), [[1.0, NEVER]]);
    for larger in [8.0, NEVER] {
        assert_eq!(filtration.diagram(&with_threshold(larger)).unwrap().bars(1), [[1.0, 7.0]]);
    }
}

#[test]
fn options_that_are_given_once_give_what_they_give_twice() {
    let mut options = with_threshold(0.6);
    options.set_modulus(3).unwrap().set_min_persistence(0.01).unwrap().set_bars_only(true);
    for (build, top) in raw_inputs(1) {
        let filtration = build(options.set_max_dimension(Some(top))).unwrap();
        let [once, twice] = [&Options::new(), &options].map(|options| filtration.diagram(options).unwrap());
        assert_eq!(format!("{once:?}"), format!("{twice:?}"));
        assert!(refusal(once.positions(0, &Options::new())).contains("bars alone"));
    }
}

#[test]
fn representatives_are_over_the_field_of_their_result() {
    let [mut ternary, mut binary] = [Options::new(), Options::new()];
    ternary.set_modulus(3).unwrap();
    binary.set_modulus(2).unwrap();
    let filtration = Filtration::from_points(&CORNERS, 2, &ternary).unwrap();
    let diagram = filtration.diagram(&Options::new()).unwrap();
    let cycle = |options| diagram.bar_representatives(&filtration, Representative::Cycle, 1, &[0], options);
    let silent = Options::new();
    assert!(cycle(&silent).unwrap().coefficients.contains(&2));
    assert!(refusal(cycle(&binary)).contains("over Z/3"));
    let pairs = compute_pairs(filtration.matrix(), &binary).unwrap();
    assert!(
        refusal(pairs.representatives(filtration.matrix(), Representative::Cycle, &[0], &ternary)).contains("over Z/2")
    );
}

#[test]
fn chunks_change_no_bar_and_store_no_complex() {
    for (build, top) in raw_inputs(2) {
        let mut options = Options::new();
        let filtration = build(options.set_max_dimension(Some(top))).unwrap();
        let plain = filtration.diagram(&options).unwrap();
        let was_stored = filtration.is_stored();
        let chunked = filtration.diagram(options.set_chunk_size(100)).unwrap();
        assert_eq!(format!("{chunked:?}"), format!("{plain:?}"));
        assert_eq!(filtration.is_stored(), was_stored);
    }
    let filtration = Filtration::from_points(&CORNERS, 2, &Options::new()).unwrap();
    let mut options = Options::new();
    options.set_chunk_boundaries(filtration.chunk_boundaries(&Options::new()).unwrap()).unwrap();
    assert_eq!(filtration.diagram(&options).unwrap().bars(1), [[4.0, 5.0]]);
    assert!(refusal(filtration.diagram(options.set_chunk_boundaries(&[0, 3]).unwrap())).contains("number of columns"));
}
