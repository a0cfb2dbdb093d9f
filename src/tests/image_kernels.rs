//! The kernels of images, which work on many cells at once or without a branch, each against a plain twin that takes
//! one cell at a time.

use super::images::Case;
use super::small;
use crate::context::Context;
use crate::filtration::image::betti::euler_characteristic;
use crate::filtration::image::cell::{Cell, Ordinal};
use crate::filtration::image::cubical::Cubical;
use crate::filtration::image::flow::Edges;
use crate::filtration::image::gradient::{Vector, VectorFields};
use crate::filtration::image::grid::Grid;
use crate::filtration::image::keys::Keys;
use crate::filtration::image::vpaths::{Node, Nodes, ends};
use crate::filtration::morse::Flow;
use fastrand::Rng;
use runtime::{Bits, Result};
use std::sync::Arc;

/// Calls `check` on many images that have a gradient.
fn for_images(check: impl Fn(&Context<'_>, &Cubical, &VectorFields) -> Result) {
    for seed in 0..120 {
        let case = Case::new(&mut Rng::with_seed(seed), 1500);
        let mut options = small(1, 2);
        options.tuning.long_signal = 0;
        let checked = Context::run(&options, 0, |context| {
            let grid = Arc::new(case.image().grid(context)?);
            if grid.has_loops() {
                return Ok(());
            }
            let (fields, cells) = VectorFields::with_critical_cells(context, &grid)?;
            check(context, &Cubical { grid, cells }, &fields)
        });
        checked.unwrap();
    }
}

/// The cells of one of the grid's dimensions.
fn cells(grid: &Grid, dimension: usize) -> impl Iterator<Item = Cell> {
    let all = (0..grid.cell_count()).map(|name| grid.named(name).unwrap());
    all.filter(move |&cell| grid.exists(cell) && grid.dimension(cell.code) == dimension)
}

#[test]
fn the_planes_leave_the_cells_that_are_in_no_apparent_pair() {
    for_images(|_, Cubical { grid, cells: critical }, _| {
        for (dimension, found) in critical.iter().enumerate() {
            let is_critical = |&cell: &Cell| grid.apparent_coface(cell).is_none() && grid.apparent_face(cell).is_none();
            let mut expected: Vec<_> = cells(grid, dimension).filter(is_critical).map(|cell| grid.id(cell)).collect();
            expected.sort_unstable();
            assert_eq!(Vec::from_iter((0..found.len()).map(|index| found.id(index))), expected);
        }
        Ok(())
    });
}

#[test]
fn each_vertex_points_along_its_apparent_edge() {
    for_images(|_, Cubical { grid, .. }, fields| {
        let mut expected = vec![Vector::GROUND; grid.padded_len()];
        for vertex in cells(grid, 0) {
            let along = |direction| Vector::along(grid.precedence(direction));
            expected[vertex.place] = grid.apparent_coface(vertex).map_or(Vector::CRITICAL, along);
        }
        assert_eq!(fields.vertices.vectors()[..expected.len()], expected);
        Ok(())
    });
}

/// The nodes at the two ends of an edge, as far as they exist.
fn nodes_at(grid: &Grid, kind: Nodes, edge: Cell) -> Vec<Cell> {
    let mut nodes = Vec::new();
    let add = |node, _| {
        nodes.push(node);
        Ok(())
    };
    if kind == Nodes::Cubes { grid.for_cofaces(edge, add) } else { grid.for_faces(edge, add) }.unwrap();
    nodes
}

fn end_of_path(image: &Cubical, kind: Nodes, mut node: Cell) -> Node {
    let grid = &*image.grid;
    loop {
        let edge = match kind {
            Nodes::Vertices => grid.apparent_coface(node).map(|direction| node.toggled(direction)),
            Nodes::Cubes => grid.apparent_face(node),
        };
        let Some(edge) = edge else { return Node::of(kind.of(image).index(grid.id(node)).unwrap()) };
        let Some(next) = nodes_at(grid, kind, edge).into_iter().find(|&other| other != node) else {
            return Node::GROUND;
        };
        node = next;
    }
}

#[test]
fn paths_that_are_walked_side_by_side_end_where_single_ones_do() {
    for_images(|context, image, fields| {
        let graphs = [(Nodes::Vertices, &fields.vertices), (Nodes::Cubes, &fields.cubes)];
        for (kind, field) in graphs.into_iter().take(image.grid.axes.len()) {
            for (edge, found) in ends(context, image, kind, field)?.iter().enumerate() {
                let mut expected = [0; 2];
                let nodes = nodes_at(&image.grid, kind, kind.edges_of(image).cell(&image.grid, edge));
                expected.iter_mut().zip(nodes).for_each(|(end, node)| *end = end_of_path(image, kind, node).0);
                expected.sort_unstable();
                let found = [found[0].0.min(found[1].0), found[0].0.max(found[1].0)];
                assert_eq!(found, if expected[0] == expected[1] { [0; 2] } else { expected });
            }
        }
        Ok(())
    });
}

/// The faces that replace a cell, if it is a tail.
fn step(flow: &impl Flow<Ordinal>, cell: Ordinal) -> Option<Vec<(Ordinal, bool)>> {
    let mut faces = Vec::new();
    let add = |face, is_negated| {
        faces.push((face, is_negated));
        Ok(())
    };
    let is_tail = flow.step(cell, add).unwrap();
    faces.sort_unstable();
    is_tail.then_some(faces)
}

#[test]
fn the_flow_of_edges_is_that_of_any_cell_without_the_heads() {
    for_images(|_, Cubical { grid, .. }, fields| {
        let Keys::Long(keys) = &grid.keys else { unreachable!("the pixels are doubles") };
        let edges = Edges::new(grid, keys, fields.vertices.vectors());
        for edge in cells(grid, 1).map(|edge| grid.ordinal(edge)) {
            let mut expected = step(&&**grid, edge);
            let is_no_head = |&(face, _): &(Ordinal, bool)| grid.apparent_face(grid.of_ordinal(face)).is_none();
            expected.iter_mut().for_each(|faces| faces.retain(is_no_head));
            assert_eq!(step(&edges, edge), expected);
        }
        Ok(())
    });
}

#[test]
fn the_euler_characteristic_by_words_is_that_by_cells() {
    for_images(|context, Cubical { grid, .. }, _| {
        if grid.axes.len() > 3 || grid.is_periodic() {
            return Ok(());
        }
        let present = Bits::from_fn(context, grid.padded_len(), |place| grid.key(place) != grid.absent)?;
        let term = |dimension: usize| [1, -1][grid.mirrored(dimension) % 2] * cells(grid, dimension).count() as isize;
        assert_eq!(euler_characteristic(context, grid, &present)?, (0..=grid.axes.len()).map(term).sum::<isize>());
        Ok(())
    });
}

#[test]
fn a_signal_falls_where_a_key_is_above_the_next() {
    for_images(|_, Cubical { grid, .. }, _| {
        for place in (0..grid.padded_len() - 1).filter(|_| grid.is_signal()) {
            assert_eq!(grid.falls[place / 64] >> (place % 64) & 1 == 1, grid.key(place) > grid.key(place + 1));
        }
        Ok(())
    });
}
