//! Triangulations against their definition.

use crate::testing::*;
use crate::{OUTSIDE, Triangulation};
use fastrand::Rng;
use num_bigint::Sign;
use runtime::faults::{eager, sweep};
use runtime::{Call, Resources, Result};
use std::collections::{BTreeMap, BTreeSet};

fn triangulate(coordinates: &[f64], axes: usize, resources: &Resources) -> Result<Triangulation> {
    Call::run(resources, coordinates.len(), |call| Triangulation::new(call, coordinates, axes))
}

/// The cells, by the caller's numbers.
fn cells(triangulation: &Triangulation) -> Vec<Vec<usize>> {
    let number = |&site: &u32| triangulation.sites.numbers[site as usize] as usize;
    triangulation.vertices.chunks(triangulation.dimension + 1).map(|cell| cell.iter().map(number).collect()).collect()
}

/// Cells that are not flat triangulate the convex hull if each facet either has a cell on both sides
/// or has no point beyond it, and if they do not cover it twice, which their empty spheres rule out
/// once the Euler characteristic is 1. With `is_local`, each cell is tried only on its neighbours.
fn check(coordinates: &[f64], axes: usize, triangulation: &Triangulation, is_local: bool) {
    let (points, cells) = (integers(coordinates, axes).0, cells(triangulation));
    let mut firsts = BTreeMap::new();
    let repeats = (0..).zip(&points).map(|(k, point)| [k, *firsts.entry(point).or_insert(k)]);
    assert_eq!(*triangulation.duplicates, repeats.filter(|[k, first]| k != first).collect::<Vec<_>>());
    assert_eq!(triangulation.dimension, hull(&points.iter().collect::<Vec<_>>()).len());
    let distinct: BTreeSet<usize> = firsts.values().map(|&k| k as usize).collect();
    assert_eq!(triangulation.sites.numbers.len(), distinct.len());
    if triangulation.dimension == 0 {
        return assert!(cells.is_empty());
    }
    assert_eq!(cells.iter().flatten().copied().collect::<BTreeSet<_>>(), distinct);

    let (width, mut faces) = (triangulation.dimension + 1, BTreeSet::new());
    let corners = |vertices: &[usize]| vertices.iter().map(|&k| &points[k]).collect::<Vec<_>>();
    for (k, cell) in cells.iter().enumerate() {
        assert!(cell.is_sorted());
        let face =
            |mask: usize| (0..width).filter(|slot| mask >> slot & 1 == 1).map(|slot| cell[slot]).collect::<Vec<_>>();
        faces.extend((1..1 << width).map(face));
        let sphere = Sphere::through(&corners(cell)).expect("a cell is flat");
        assert!(is_local || !points.iter().any(|point| sphere.has_inside(point)), "a sphere is not empty");
        for (slot, &neighbour) in triangulation.neighbours[width * k..][..width].iter().enumerate() {
            let facet = face(!(1 << slot));
            if neighbour != OUTSIDE {
                assert!(triangulation.neighbours[width * neighbour as usize..][..width].contains(&(k as u32)));
                if (neighbour as usize) < k {
                    continue;
                }
            }
            let offset = |point: usize| minus(&points[point], &points[facet[0]]);
            let inwards = rejection(offset(cell[slot]), &hull(&corners(&facet)));
            let is_beyond = |point: usize| dot(&offset(point), &inwards).sign() == Sign::Minus;
            if neighbour == OUTSIDE {
                assert!(!distinct.iter().any(|&point| is_beyond(point)), "the hull is not convex");
            } else {
                let apex: Vec<_> = cells[neighbour as usize].iter().filter(|vertex| !facet.contains(vertex)).collect();
                assert!(apex.len() == 1 && is_beyond(*apex[0]) && !sphere.has_inside(&points[*apex[0]]));
            }
        }
    }
    assert_eq!(faces.iter().filter(|face| face.len() == width).count(), cells.len());
    assert_eq!(faces.iter().map(|face| [-1, 1][face.len() % 2]).sum::<i32>(), 1);
}

#[test]
fn small_triangulations_cover_the_hull_with_empty_spheres() {
    for seed in 0..2000 {
        let (coordinates, axes) = cloud(seed, [4, 7, 7, 9, 14][seed as usize % 5]);
        println!("seed {seed}");
        check(&coordinates, axes, &triangulate(&coordinates, axes, &Resources::default()).unwrap(), false);
    }
}

#[test]
fn threads_change_nothing() {
    for seed in 0..3 * KINDS {
        let (coordinates, axes) = cloud(seed, if [9, 13, 15].contains(&(seed % KINDS)) { 100 } else { 1000 });
        let [one, others @ ..] = [1, 2, 5].map(|threads| triangulate(&coordinates, axes, &eager(threads)).unwrap());
        for other in others {
            assert!(cells(&one) == cells(&other) && *one.neighbours == *other.neighbours, "seed {seed}");
        }
    }
}

#[test]
fn larger_triangulations_are_locally_delaunay() {
    for seed in 0..2 * KINDS {
        let (coordinates, axes) = cloud(seed, if seed % KINDS < 5 { 120 } else { 40 });
        println!("seed {seed}");
        check(&coordinates, axes, &triangulate(&coordinates, axes, &eager(3)).unwrap(), true);
    }
}

#[test]
fn a_vertex_can_have_hundreds_of_neighbours() {
    // The centre of a sphere, in each place of the curve and so in early and in late rounds.
    let on_sphere = |k: i32| [k % 47 - 23, k / 47 % 47 - 23, k / 47 / 47 - 23];
    let shell: Vec<_> =
        (0..47 * 47 * 47).map(on_sphere).filter(|p| p.iter().map(|x| x * x).sum::<i32>() == 521).collect();
    assert!(shell.len() > 350);
    for dropped in 0..6 {
        let coordinates: Vec<f64> = shell[7 * dropped..].iter().chain(&[[0; 3]]).flatten().map(|&x| x.into()).collect();
        let triangulation = triangulate(&coordinates, 3, &Resources::default()).unwrap();
        let (cells, centre) = (cells(&triangulation), coordinates.len() / 3 - 1);
        assert!(cells.len() == 2 * centre - 4 && cells.iter().all(|cell| cell[3] == centre));
        let outside = triangulation.neighbours.iter().filter(|&&neighbour| neighbour == OUTSIDE);
        assert_eq!(outside.count(), cells.len());
    }
}

#[test]
fn ties_are_broken_alike_in_any_order_of_insertion() {
    // Dropping a vertex changes the curve and the rounds, but no cell that does not touch it.
    for seed in (0..40 * KINDS).filter(|seed| [1, 2, 4].contains(&(seed % KINDS))) {
        let (coordinates, axes) = cloud(seed, 60);
        let mut points: Vec<_> = coordinates.chunks(axes).collect();
        let shapes = |points: &[&[f64]]| {
            let triangulation = triangulate(&points.concat(), axes, &Resources::default()).unwrap();
            let shape = |cell: &Vec<usize>| cell.iter().map(|&k| format!("{:?}", points[k])).collect::<BTreeSet<_>>();
            (triangulation.dimension, cells(&triangulation).iter().map(shape).collect::<BTreeSet<_>>())
        };
        let (dimension, before) = shapes(&points);
        Rng::with_seed(seed).shuffle(&mut points);
        assert_eq!(shapes(&points).1, before, "seed {seed}");
        let Some(dropped) = points.pop() else { continue };
        let (left, after) = shapes(&points);
        let is_lost = |cell: &BTreeSet<String>| !after.contains(cell) && !cell.contains(&format!("{dropped:?}"));
        assert!(left < dimension || !before.iter().any(is_lost), "seed {seed}");
    }
}

#[test]
fn any_allocation_can_fail_and_any_report_can_cancel() {
    // In space, in the plane, with duplicates, and with a mesh that has to grow.
    for (seed, most) in [(32, 60), (16, 80), (1, 60), (47, 50)] {
        let (coordinates, axes) = cloud(seed, most);
        sweep(|resources| triangulate(&coordinates, axes, resources).map(|triangulation| cells(&triangulation)));
    }
}
