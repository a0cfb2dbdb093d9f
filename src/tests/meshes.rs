//! What the soak does not ask of meshes: refusals, polygons, hubs, and memory.

use super::oracle::{bars, boundaries, boundary, by_twist, check_classes, check_positions};
use super::representatives::as_maps;
use super::small;
use super::sweep;
use crate::{Array, Filtration, Mesh, Options, Representative, Result};
use fastrand::Rng;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn build(cells: &[i64], size: usize, values: &[f64], options: &Options) -> Result<Filtration> {
    let shapes = ([cells.len() / size, size], [values.len()]);
    Filtration::from_mesh(&Mesh::new(&[Array::new(cells, &shapes.0)?], Array::new(values, &shapes.1)?), options)
}

/// The triangles of a torus.
fn torus(side: i64) -> Vec<i64> {
    let vertex = move |x: i64, y: i64| x % side * side + y % side;
    let corners = [(0, 0), (0, 1), (1, 1), (0, 0), (1, 0), (1, 1)];
    (0..side * side).flat_map(|k| corners.map(|(x, y)| vertex(k / side + x, k % side + y))).collect()
}

fn noise(count: usize) -> Vec<f64> {
    let mut rng = Rng::with_seed(count as u64);
    (0..count).map(|_| rng.f64()).collect()
}

#[test]
fn a_bad_mesh_is_refused_with_its_cell_or_vertex() {
    for (cells, values, message) in [
        ([0, 1, 1, 3], [0.0; 3], "cell 1: vertex 3 is out of range: there are 3 values"),
        ([0, -1, 1, 2], [0.0; 3], "cell 0: vertex -1 is out of range: there are 3 values"),
        ([0, 1, 1, 2], [0.0, f64::NAN, 0.0], "vertex 1 has the value NaN"),
    ] {
        assert_eq!(build(&cells, 2, &values, &Options::new()).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_row_that_repeats_a_vertex_is_the_simplex_of_the_others() {
    let (values, options) = (noise(25), small(2, 3));
    for cell in 0..50 {
        let mut collapsed = torus(5);
        collapsed[3 * cell + 1] = collapsed[3 * cell];
        let edge = [collapsed[3 * cell], collapsed[3 * cell + 2]];
        let others = [&collapsed[..3 * cell], &collapsed[3 * cell + 3..]].concat();
        let cells = [Array::new(&others, &[49, 3]).unwrap(), Array::new(&edge, &[1, 2]).unwrap()];
        let expected = Filtration::from_mesh(&Mesh::new(&cells, Array::new(&values, &[25]).unwrap()), &options);
        let found =
            [build(&collapsed, 3, &values, &options), expected].map(|it| it.unwrap().diagram(&options).unwrap());
        assert_eq!(found[0].try_intervals(&options).unwrap(), found[1].try_intervals(&options).unwrap());
        assert!(found[0].bars(2).is_empty());
    }
}

fn of_polygons(walks: &[&[usize]], values: &[f64], options: &Options) -> Result<Filtration> {
    let offsets: Vec<_> = runtime::bounds(walks.iter().map(|walk| walk.len())).collect();
    let (corners, shape) = (walks.concat(), [values.len()]);
    Filtration::from_mesh(&Mesh::new(&[], Array::new(values, &shape)?).polygons(&offsets, &corners), options)
}

#[test]
fn each_polygon_is_a_cell_of_its_own() {
    type Walks<'a> = &'a [&'a [usize]];
    let cases: [(&str, Walks<'_>, u32, [usize; 3]); 9] = [
        ("an annulus of two hexagons", &[&[0, 1, 2, 6, 5, 4], &[2, 3, 0, 4, 7, 6]], 2, [1, 1, 0]),
        ("a disc whose two halves have one diagonal", &[&[0, 1, 2, 3], &[0, 1, 2, 4]], 2, [4, 0, 0]),
        ("a keyhole", &[&[0, 1, 2, 3, 0, 4, 7, 6, 5, 4]], 3, [1, 1, 0]),
        ("a square that is listed from both sides", &[&[0, 1, 2, 3], &[2, 1, 0, 3]], 2, [5, 0, 0]),
        ("a square that has collapsed to a triangle", &[&[0, 1, 1, 2, 0], &[2, 1, 0]], 2, [6, 0, 0]),
        ("one that has collapsed to a path", &[&[0, 1, 0, 2], &[3, 3, 3], &[4, 5, 5]], 2, [5, 0, 0]),
        ("a sphere of three squares", &[&[0, 2, 1, 3], &[0, 3, 1, 4], &[0, 4, 1, 2]], 3, [4, 0, 1]),
        ("a projective plane modulo 2", &[&[0, 1, 2, 0, 1, 2]], 2, [6, 1, 1]),
        ("a projective plane modulo 3", &[&[0, 1, 2, 0, 1, 2]], 3, [6, 0, 0]),
    ];
    for (name, walks, modulus, betti) in cases {
        for seed in 0..8 {
            let (mut values, options) = (noise(8), small(2, modulus));
            Rng::with_seed(seed).shuffle(&mut values);
            let filtration = of_polygons(walks, &values, &options).unwrap();
            let diagram = filtration.diagram(&options).unwrap();
            let essential = |d: usize| diagram.bars(d).iter().filter(|bar| bar[1].is_infinite()).count();
            assert_eq!([0, 1, 2].map(essential), betti, "{name}");
            check_positions(&diagram, &options, |[vertex, _]| values[vertex], seed);
            check_classes(&filtration, &diagram, &options, 1.0, seed);
        }
    }
}

#[test]
fn a_cycle_names_a_polygon_by_its_corners() {
    let options = small(1, 2);
    let filtration = of_polygons(&[&[0, 2, 1, 3], &[0, 3, 1, 4], &[0, 4, 1, 2]], &noise(5), &options).unwrap();
    let diagram = filtration.diagram(&options).unwrap();
    let cycles = diagram.bar_representatives(&filtration, Representative::Cycle, 2, &[0], &options).unwrap();
    let mut cells: Vec<_> = cycles.iter().next().unwrap().map(|(vertices, _)| vertices.to_vec()).collect();
    cells.sort();
    assert_eq!(cells, [[0, 1, 2, 3], [0, 1, 2, 4], [0, 1, 3, 4]]);
}

/// A polygon whose corners are distinct is the cone on its sides, from a new vertex with its last corner's value.
/// The way down would need the first corner's, so of the extended diagrams only the ordinary one is compared.
#[test]
fn polygons_have_the_bars_of_their_cones() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (mut values, options) = (noise(9), small(2, 2 + seed as u32 % 2));
        rng.shuffle(&mut values);
        let walk = |len: usize| {
            let mut corners: Vec<_> = (0..9).collect();
            rng.shuffle(&mut corners);
            corners[..len].to_vec()
        };
        let walks: Vec<_> = (3..=9).map(walk).collect();
        let filtration = of_polygons(&walks.iter().map(Vec::as_slice).collect::<Vec<_>>(), &values, &options).unwrap();
        let mut triangles = Vec::new();
        for walk in &walks {
            let sides = walk.iter().zip(walk.iter().cycle().skip(1));
            triangles.extend(sides.flat_map(|(&from, &to)| [from, to, values.len()].map(|vertex| vertex as i64)));
            values.push(walk.iter().map(|&corner| values[corner]).fold(0.0, f64::max));
        }
        let expected = bars(&build(&triangles, 3, &values, &options).unwrap().diagram(&options).unwrap());
        assert_eq!(bars(&filtration.diagram(&options).unwrap()), expected, "seed {seed}");
        let finite: Vec<_> = expected.into_iter().filter(|(_, bar)| bar[1].is_finite()).collect();
        assert_eq!(bars(&filtration.extended_diagrams(&options).unwrap()[0]), finite, "seed {seed}");
    }
}

#[test]
fn the_extended_diagram_of_a_sphere_of_squares_pairs_its_extremes() {
    let options = small(2, 3);
    let filtration = of_polygons(&[&[0, 2, 1, 3], &[0, 3, 1, 4], &[0, 4, 1, 2]], &[1.0, 5.0, 2.0, 3.0, 4.0], &options);
    let parts = filtration.unwrap().extended_diagrams(&options).unwrap();
    assert_eq!(parts.each_ref().map(bars), [vec![], vec![], vec![(0, [1.0, 5.0])], vec![(2, [5.0, 1.0])]]);
}

#[test]
fn a_bad_polygon_is_refused_with_its_number() {
    for (offsets, message) in [
        ([0, 3, 5], "polygon 1: vertex 3 is out of range: there are 3 values"),
        ([0, 3, 3], "polygon 1 has no corner"),
        ([0, 3, 2], "polygon 1 has the offsets 3 and 2, which do not ascend within the 5 corners"),
        ([0, 6, 7], "polygon 0 has the offsets 0 and 6, which do not ascend within the 5 corners"),
    ] {
        let mesh = Mesh::new(&[], Array::new(&[0.0; 3], &[3]).unwrap()).polygons(&offsets, &[0, 1, 2, 2, 3]);
        assert_eq!(Filtration::from_mesh(&mesh, &Options::new()).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_vertex_that_is_in_every_cell_changes_nothing() {
    let cone: Vec<_> = torus(20).chunks(3).flat_map(|triangle| [triangle, &[400]].concat()).collect();
    for (apex, options) in [-1.0, 0.5, 2.0].into_iter().flat_map(|apex| [(apex, Options::new()), (apex, small(3, 3))]) {
        let filtration = build(&cone, 4, &[noise(400), vec![apex]].concat(), &options).unwrap();
        assert_eq!(bars(&filtration.diagram(&options).unwrap()), bars(&by_twist(&filtration, &options)));
    }
}

#[test]
fn the_cycles_and_cocycles_of_a_torus_are_born_and_die_where_their_bars_say() {
    for (seed, options) in [(0, small(1, 2)), (1, small(2, 3))] {
        let filtration = build(&torus(5), 3, &noise(25), &options).unwrap();
        check_classes(&filtration, &filtration.diagram(&options).unwrap(), &options, 1.0, seed);
    }
}

/// Ten vertices among 4,096 need more than 128 bits, and eleven need more even without the last.
#[test]
fn wide_cells_keep_their_gradient() {
    const WINDOWS: i64 = 14;
    let count = 1 << 12;
    for size in [10, 11] {
        let ring: Vec<_> =
            (0..WINDOWS).flat_map(|first| (0..size).map(move |k| (first * 5 + k) % (5 * WINDOWS))).collect();
        let options = Options::new().set_modulus(3).unwrap().clone();
        let filtration = build(&ring, size as usize, &noise(count), &options).unwrap();
        let diagram = filtration.diagram(&options).unwrap();
        assert_eq!(diagram.statistics().get("chunks"), Some(count as f64));
        let expected = by_twist(&filtration, &options);
        assert_eq!(bars(&diagram), bars(&expected));
        assert_eq!(diagram.bars(1).iter().filter(|bar| bar[1].is_infinite()).count(), 1);
        let births = [diagram.intervals().last().unwrap().birth_cell()];
        let cycles = diagram.representatives(&filtration, Representative::Cycle, &births, &options).unwrap();
        let (cycle, faces) = (&as_maps(&cycles)[0], boundaries(&filtration, 3));
        assert!(cycle.contains_key(&births[0]) && boundary(&faces, cycle, 3).is_empty());
    }
}

#[test]
fn one_large_simplex_reports_as_it_goes() {
    let (mut options, reports) = (small(1, 2), Arc::new(AtomicUsize::new(0)));
    let counted = reports.clone();
    options.resources.report_interval = std::time::Duration::ZERO;
    options.set_progress(move |_| {
        counted.fetch_add(1, Relaxed);
        ControlFlow::Continue(())
    });
    let filtration = build(&Vec::from_iter(0..16), 16, &noise(16), &small(1, 2)).unwrap();
    assert_eq!(filtration.diagram(&options).unwrap().bars(0).len(), 1);
    assert!(reports.load(Relaxed) >= (1 << 15) / options.resources.grain);
}

#[test]
fn a_simplex_with_too_many_faces_is_refused_at_once() {
    for size in [34, 41, 200] {
        let filtration = build(&Vec::from_iter(0..size as i64), size, &noise(size), &Options::new()).unwrap();
        assert!(filtration.diagram(&Options::new()).unwrap_err().to_string().ends_with("lower the largest dimension"));
    }
}

#[test]
fn a_diagram_fits_where_the_list_of_faces_does_not() {
    let (cells, mut options) = (torus(300), Options::new());
    let values: Vec<_> = (0..90_000).map(|k| f64::from(k / 300).sin() + (f64::from(k % 300) / 9.0).sin()).collect();
    let filtration = build(&cells, 3, &values, options.set_memory_budget(Some(120 * values.len()))).unwrap();
    let diagram = filtration.diagram(&options).unwrap();
    assert_eq!([0, 1, 2].map(|d| diagram.bars(d).iter().filter(|bar| bar[1].is_infinite()).count()), [1, 2, 1]);
    assert_eq!(filtration.try_matrix(&options).unwrap_err().kind(), crate::ErrorKind::OutOfMemory);
}

#[test]
fn any_allocation_can_fail_and_any_report_can_cancel() {
    let (cells, values) = (torus(5), noise(25));
    sweep(|options| build(&cells, 3, &values, options)?.diagram(options).map(|diagram| bars(&diagram)));
    sweep(|options| Ok(build(&cells, 3, &values, options)?.extended_diagrams(options)?.each_ref().map(bars)));
    let walks: [&[usize]; 3] = [&[0, 1, 2, 3, 0, 4, 7, 6, 5, 4], &[8, 9, 9, 1], &[2, 3, 4, 5]];
    sweep(|options| of_polygons(&walks, &values, options)?.diagram(options).map(|diagram| bars(&diagram)));
}
