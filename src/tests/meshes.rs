//! What the soak does not ask of meshes: refusals, hubs, and memory.

use super::oracle::{bars, by_twist, check_classes};
use super::small;
use super::sweep;
use crate::{Array, Filtration, Mesh, Options, Result};
use fastrand::Rng;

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
        ([0, 1, 2, 2], [0.0; 3], "cell 1 has the vertex 2 twice"),
        ([0, 1, 1, 2], [0.0, f64::NAN, 0.0], "vertex 1 has the value NaN"),
    ] {
        assert_eq!(build(&cells, 2, &values, &Options::new()).unwrap_err().to_string(), message);
    }
}

#[test]
fn a_repeated_vertex_is_named_in_any_cell() {
    for (cell, vertex) in (0..50).map(|cell| (cell, torus(5)[3 * cell])) {
        let mut cells = torus(5);
        cells[3 * cell + 1] = vertex;
        let refusal = build(&cells, 3, &noise(25), &small(2, 2)).unwrap_err();
        assert_eq!(refusal.to_string(), format!("cell {cell} has the vertex {vertex} twice"));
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
}
