//! The Rips filtration: from distances or points to the graph of the edges within the threshold.

use super::Filtration;
use super::cliques::{self, Graph};
use crate::Options;
use crate::error::{Result, ensure};
use crate::matrix::check_cell_count;
use crate::runtime::{Buf, Context, sort};

/// Rounding in the caller's own computation of distances stays below this share of them.
const TOLERANCE: f64 = 1e-6;

/// The n with n(n − 1)/2 = `count`, taking one point for none.
pub fn points_of_triangle(count: usize) -> Option<usize> {
    let points = (2 * count as u128).isqrt() + 1;
    (points * (points - 1) / 2 == count as u128).then_some(points as usize)
}

/// The most cells that so many points can make.
pub fn weight(points: usize, options: &Options) -> usize {
    cliques::complete_size(points, options).0.try_into().unwrap_or(usize::MAX)
}

fn check_distance(distance: f64, i: usize, j: usize) -> Result<f64> {
    ensure!(
        distance >= 0.0,
        InvalidInput,
        "the distance between points {i} and {j} is {distance}, which is negative or NaN"
    );
    Ok(distance)
}

/// The longest edge. An infinite distance is no edge at all.
fn reach(context: &Context<'_>) -> f64 {
    context.options.threshold.unwrap_or(f64::MAX).min(f64::MAX)
}

/// `distance(i, j)` is asked for i > j.
pub fn from_distances(
    context: &Context<'_>,
    points: usize,
    distance: impl Fn(usize, usize) -> f64 + Sync,
) -> Result<Filtration> {
    let reach = reach(context);
    let graph = Graph::build(context, points, |j, neighbours| {
        for i in j + 1..points {
            let distance = check_distance(distance(i, j), j, i)?;
            if distance <= reach {
                neighbours.push((i as u32, distance))?;
            }
        }
        Ok(())
    })?;
    cliques::expand(context, graph)
}

pub fn from_condensed(context: &Context<'_>, distances: &[f64]) -> Result<Filtration> {
    let points = points_of_triangle(distances.len()).unwrap_or(0);
    from_distances(context, points, |i, j| distances[j * (2 * points - j - 1) / 2 + i - j - 1])
}

pub fn from_square(context: &Context<'_>, points: usize, distances: &[f64]) -> Result<Filtration> {
    context.phase(c"check")?;
    context.tasks(
        points,
        || Ok(()),
        |(), i| {
            let row = &distances[i * points..][..points];
            let scale =
                row.iter().filter(|distance| distance.is_finite()).fold(0.0, |scale, &distance| distance.max(scale));
            ensure!(
                row[i].abs() <= TOLERANCE * scale,
                InvalidInput,
                "the distance from point {i} to itself is {}, not 0",
                row[i]
            );
            for (j, &below) in row[..i].iter().enumerate() {
                let (below, above) = (check_distance(below, i, j)?, check_distance(distances[j * points + i], j, i)?);
                ensure!(
                    below == above || (below - above).abs() <= TOLERANCE * scale,
                    InvalidInput,
                    "the distances are not symmetric: {above} from point {j} to {i}, but {below} back"
                );
            }
            Ok(())
        },
    )?;
    from_distances(context, points, |i, j| distances[j * points + i])
}

pub fn from_points(context: &Context<'_>, coordinates: &[f64], dimension: usize) -> Result<Filtration> {
    let len = coordinates.len();
    ensure!(
        dimension > 0 && len.is_multiple_of(dimension),
        InvalidArgument,
        "{len} coordinates do not make points of dimension {dimension}"
    );
    if let Some(k) = coordinates.iter().position(|x| !x.is_finite()) {
        return Err(crate::error::error!(
            InvalidInput,
            "coordinate {} of point {} is {}",
            k % dimension,
            k / dimension,
            coordinates[k]
        ));
    }
    let (points, reach) = (len / dimension, reach(context));
    check_cell_count(points)?;
    if reach == f64::MAX {
        cliques::check_complete(points, context.options)?;
    }
    let point = |i: usize| &coordinates[i * dimension..][..dimension];
    // Only the points within reach along the first axis are measured.
    let mut along = context.tabulate(points, |i| [super::sort_key(point(i)[0]), i as u64])?;
    sort(context, &mut along)?;
    let graph = Graph::build(context, points, |j, neighbours| {
        let offset = |&[_, i]: &[u64; 2]| point(i as usize)[0] - point(j)[0];
        let slab = &along[along.partition_point(|other| offset(other) < -reach)..];
        for i in
            slab.iter().take_while(|other| offset(other) <= reach).map(|other| other[1] as usize).filter(|&i| i > j)
        {
            let differences = || point(i).iter().zip(point(j)).map(|(a, b)| a - b);
            let square = differences().map(|difference| difference * difference).sum::<f64>();
            // The slow way, where squares overflow or vanish.
            let distance = if square.is_normal() { square.sqrt() } else { differences().fold(0.0, f64::hypot) };
            if distance <= reach {
                neighbours.push((i as u32, distance))?;
            }
        }
        neighbours.sort_unstable_by_key(|neighbour| neighbour.0);
        Ok(())
    })?;
    cliques::expand(context, graph)
}

/// An edge may be listed from either end or from both; loops are passed over.
pub fn from_edges(
    context: &Context<'_>,
    points: usize,
    edges: impl Iterator<Item = (usize, usize, f64)>,
) -> Result<Filtration> {
    let (mut sorted, mut ticker, reach) = (Buf::new(), context.ticker(), reach(context));
    for (i, j, distance) in edges.filter(|edge| edge.0 != edge.1) {
        sorted.push([(i.min(j) << 32 | i.max(j)) as u64, (check_distance(distance, i, j)? + 0.0).to_bits()])?;
        ticker.tick(1)?;
    }
    sort(context, &mut sorted)?;
    let graph = Graph::build(context, points, |j, neighbours| {
        let start = |point: usize| sorted.partition_point(|edge| edge[0] >> 32 < point as u64);
        for copies in sorted[start(j)..start(j + 1)].chunk_by(|a, b| a[0] == b[0]) {
            let (i, [least, most]) =
                (copies[0][0] as u32, [copies[0], copies[copies.len() - 1]].map(|edge| f64::from_bits(edge[1])));
            let is_one = least == most || most - least <= TOLERANCE * least;
            ensure!(is_one, InvalidInput, "points {j} and {i} have two distances, {least} and {most}");
            if least <= reach {
                neighbours.push((i, least))?;
            }
        }
        Ok(())
    })?;
    cliques::expand(context, graph)
}
