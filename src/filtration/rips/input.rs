//! From the caller's points or distances to a [`Metric`], with all that is asked of them.

use super::Rips;
use super::kd_tree::Tree;
use super::metric::{Edge, Graph, Lengths, Metric, Rows, collect_edges, lexicographically};
use super::points::Points;
use crate::array::Items;
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use crate::matrix::check_cell_count;
use crate::{Array, Filtration, PointMetric};
use runtime::{Buf, Result, ensure, error};
use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Borrowed data for a Rips filtration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Space<'a> {
    /// Points in the options' metric, one after another.
    Points {
        /// `dimension` for each point.
        coordinates: &'a [f64],
        /// The number of axes.
        dimension: usize,
    },
    /// A square matrix, whose diagonal gives the births of the vertices and of which one half may be
    /// left empty; or its entries above the diagonal, row by row. An infinite entry is no edge.
    Distances {
        /// The entries.
        distances: &'a [f64],
        /// The number of points.
        points: usize,
    },
    /// The entries of a sparse matrix, from either side of the diagonal or both. A missing one is no
    /// edge, or on the diagonal a birth at 0.
    Sparse {
        /// The row of each entry.
        rows: &'a [usize],
        /// The column of each entry.
        columns: &'a [usize],
        /// The entries.
        distances: &'a [f64],
        /// The number of points.
        points: usize,
    },
    /// [`Self::Points`] with a point in each row of an array.
    PointArray(Array<'a>),
    /// [`Self::Distances`] as a square array, or a list of the entries above the diagonal.
    DistanceArray(Array<'a>),
}

impl Space<'_> {
    /// About as many cells of a stored matrix as would take the same time.
    pub(crate) fn weight(&self) -> usize {
        match *self {
            Self::Points { coordinates, dimension } => (coordinates.len() / dimension.max(1)).saturating_pow(2),
            Self::Distances { points, .. } => points.saturating_pow(2),
            Self::Sparse { distances, .. } => distances.len().saturating_mul(8),
            Self::PointArray(points) => points.shape.first().map_or(0, |rows| rows.saturating_pow(2)),
            Self::DistanceArray(distances) => distances.len(),
        }
    }

    /// The same for [`Self::build`] alone, which measures no points unless there is a threshold.
    pub(crate) fn building_weight(&self, options: &crate::Options) -> usize {
        match *self {
            Self::Points { coordinates, .. } if options.threshold.is_none() => coordinates.len() / 8,
            Self::PointArray(points) if options.threshold.is_none() => points.len() / 8,
            _ => self.weight() / 8,
        }
    }

    pub(crate) fn build(&self, context: &Context<'_>) -> Result<Filtration> {
        match *self {
            Self::Points { coordinates, dimension } => from_points(context, coordinates, dimension),
            Self::Distances { distances, points } => match distances.len() {
                len if Some(len) == points.checked_mul(points) => from_square(context, points, distances),
                len if points_of_triangle(len) == Some(points) => from_condensed(context, distances),
                len => Err(error!(
                    InvalidArgument,
                    "{len} distances are neither the square nor the triangle of {points} points"
                )),
            },
            Self::Sparse { rows, columns, distances, points } => {
                let lens = [rows.len(), columns.len(), distances.len()];
                ensure!(lens == [lens[0]; 3], InvalidArgument, "the rows, columns and distances number {lens:?}");
                from_edges(context, points, (0..lens[0]).map(|k| (rows[k], columns[k], distances[k])))
            }
            Self::PointArray(points) => match points.table("points")? {
                [0, _] => from_points(context, &[], 1),
                [_, axes] => from_points(context, &points.reals(context, "points")?, axes),
            },
            Self::DistanceArray(distances) => from_array(context, distances),
        }
    }
}

fn from_array(context: &Context<'_>, distances: Array<'_>) -> Result<Filtration> {
    let (shape, is_plain) = (distances.shape, distances.is_contiguous() && matches!(distances.items, Items::F64(_)));
    let refusal =
        || error!(InvalidArgument, "distances of shape {shape:?} are neither a square matrix nor a condensed one");
    let points = match *shape {
        [rows, columns] if rows == columns => rows,
        [count] => points_of_triangle(count).ok_or_else(refusal)?,
        _ => return Err(refusal()),
    };
    match (shape.len(), is_plain || distances.is_wide()) {
        (1, true) => from_condensed(context, &distances.reals(context, "distances")?),
        (_, true) => from_square(context, points, &distances.reals(context, "distances")?),
        (1, false) => {
            from_distances(context, points, |i, j| if i == j { 0.0 } else { distances.at(condensed(points, i, j), 0) })
        }
        (_, false) => from_entries(context, points, |i, j| distances.at(i, j)),
    }
}

/// Two entries that were printed to five digits differ by at most this share.
const PRINTED: f64 = 1.001e-4;
/// What the caller's own arithmetic may leave of a zero, among values of about 1.
const ROUNDING: f64 = 1e-6;

/// The n with n(n − 1)/2 = `count`, taking one point for none.
pub fn points_of_triangle(count: usize) -> Option<usize> {
    let points = (2 * count as u128).isqrt() + 1;
    (points * (points - 1) / 2 == count as u128).then_some(points as usize)
}

#[inline]
fn checked(distance: f64, i: usize, j: usize) -> Result<f64> {
    #[cold]
    fn refusal(distance: f64, i: usize, j: usize) -> crate::Error {
        error!(InvalidInput, "the distance between points {i} and {j} is {distance}")
    }
    if distance > f64::NEG_INFINITY { Ok(distance + 0.0) } else { Err(refusal(distance, i, j)) }
}

/// The size up to which an entry counts as a rounded zero, judged by some distances. A large number
/// that stands for "no edge" must not raise it, even if it is all that was seen.
fn noise_among(distances: impl Iterator<Item = f64>) -> f64 {
    let sizes = distances.map(f64::abs).filter(|size| size.is_finite());
    let (least, largest) = sizes.fold((f64::MAX, 0.0), |(least, largest), size| {
        (if size > ROUNDING { least.min(size) } else { least }, size.max(largest))
    });
    ROUNDING * if largest > 1.0 && least < largest { least.clamp(1.0, 1e3) } else { largest.min(1.0) }
}

#[inline]
fn agree(a: f64, b: f64, noise: f64) -> bool {
    // A small entry such as 1 − r keeps the rounding of the values that it came from.
    let allowed = (PRINTED * a.abs().min(b.abs())).max(noise.min(ROUNDING));
    a == b || (a - b).abs() <= allowed || a.abs().max(b.abs()) <= noise
}

/// Turns a diagonal into births: it gives none if it is infinite throughout, or zero up to rounding.
fn births_from(mut diagonal: Buf<f64>, noise: f64) -> Result<Buf<f64>> {
    if diagonal.iter().all(|&entry| entry == f64::INFINITY) || diagonal.iter().all(|entry| entry.abs() <= noise) {
        diagonal.fill(0.0);
    }
    for (i, birth) in diagonal.iter_mut().enumerate() {
        ensure!(
            birth.is_finite(),
            InvalidInput,
            "the distance from point {i} to itself is {birth}: the diagonal gives the births of the points, and must be finite or else infinite throughout"
        );
        *birth += 0.0;
    }
    Ok(diagonal)
}

/// The longest edge. An infinite distance is no edge at all.
fn reach(context: &Context<'_>) -> f64 {
    context.options.threshold.unwrap_or(f64::MAX)
}

/// Some pairs i > j, spread evenly over all.
fn sample(points: usize) -> impl Iterator<Item = (usize, usize)> {
    let pick =
        move |k: usize, factor: u64| ((u128::from((k as u64).wrapping_mul(factor)) * points as u128) >> 64) as usize;
    let pairs = (0..points.saturating_pow(2).min(1024)).map(move |k| match points {
        ..=32 => (k / points, k % points),
        _ => (pick(k, 0xC13F_A9A9_02A6_328F), pick(k, 0x91E1_0DA5_C79E_7B1D)),
    });
    pairs.filter(|(i, j)| i != j).map(|(i, j)| (i.max(j), i.min(j)))
}

/// Whether so few pairs are within reach that a list of them is better than their rows.
pub(super) fn is_sparse(points: usize, reach: f64, distance: impl Fn(usize, usize) -> f64) -> bool {
    let (near, all) =
        sample(points).fold((0, 0), |(near, all), (i, j)| (near + usize::from(distance(i, j) <= reach), all + 1));
    5 * near < all
}

/// `distance(i, j)` is asked for i ≥ j.
pub fn from_distances(
    context: &Context<'_>,
    points: usize,
    distance: impl Fn(usize, usize) -> f64 + Sync,
) -> Result<Filtration> {
    context.phase(c"build")?;
    check_cell_count(points)?;
    let (reach, noise) = (reach(context), noise_among(sample(points).map(|(i, j)| distance(i, j))));
    let births = births_from(Buf::try_collect((0..points).map(|i| distance(i, i)))?, noise)?;
    let length =
        |a: usize, b: usize| Ok::<_, crate::Error>(checked(distance(b, a), a, b)?.max(births[a]).max(births[b]));
    if is_sparse(points, reach, &distance) {
        let edges = collect_edges(context, points, context.grain().div_ceil(points), |a, (): &mut (), edges| {
            // NaN is not past the reach, and so is found too.
            for b in (a + 1..points).filter(|&b| distance(b, a).partial_cmp(&reach) != Some(Ordering::Greater)) {
                let length = length(a, b)?;
                if length <= reach {
                    edges.push(Edge { length, ends: [a as u32, b as u32] })?;
                }
            }
            Ok(())
        })?;
        let lengths = Lengths::Graph(Graph::of_sorted(context, points, edges)?);
        return Ok(Rips::filtration(context, Metric { births, lengths, reach }, false));
    }
    // In strips, so that reading across the caller's rows uses whole cache lines.
    const STRIP: usize = 8;
    Allowance::default().take(8 * (points as u128).pow(2), || format!("the distances of {points} points"))?;
    let (mut table, is_complete) = (context.zeroed::<f64>(points * points)?, AtomicBool::new(true));
    context.chunks_with(
        &mut table,
        STRIP * points.max(1),
        || Ok(()),
        |(), offset, rows| {
            let (first, count) = (offset / points, rows.len() / points);
            for b in 0..points {
                for a in first..first + count {
                    rows[(a - first) * points + b] = if a == b { births[a] } else { length(a.min(b), a.max(b))? };
                }
            }
            if rows.iter().fold(false, |any, &length| any | (length > reach)) {
                is_complete.store(false, Relaxed);
            }
            Ok(())
        },
    )?;
    Ok(Rips::filtration(context, Metric { births, lengths: Lengths::Table(table), reach }, is_complete.into_inner()))
}

/// Where the entry for the points i > j stands above the diagonal.
#[inline]
fn condensed(points: usize, i: usize, j: usize) -> usize {
    j * (2 * points - j - 1) / 2 + i - j - 1
}

fn from_condensed(context: &Context<'_>, distances: &[f64]) -> Result<Filtration> {
    let points = points_of_triangle(distances.len()).unwrap_or(0);
    from_distances(context, points, |i, j| if i == j { 0.0 } else { distances[condensed(points, i, j)] })
}

pub fn from_square(context: &Context<'_>, points: usize, distances: &[f64]) -> Result<Filtration> {
    from_entries(context, points, |i, j| distances[i * points + j])
}

/// A square, by its `entry(row, column)`.
fn from_entries(
    context: &Context<'_>,
    points: usize,
    entry: impl Fn(usize, usize) -> f64 + Sync,
) -> Result<Filtration> {
    // The halves are compared in blocks, of which both fit the cache.
    const BLOCK: usize = 64;
    context.phase(c"check")?;
    let (below, above) = (|i: usize, j: usize| entry(i, j), |i: usize, j: usize| entry(j, i));
    // A half that holds nothing but 0, or nothing but ∞ or NaN, may have been left empty.
    let filler = |half: &dyn Fn(usize, usize) -> f64| {
        let mut entries = (1..points).flat_map(|i| (0..i).map(move |j| half(i, j)));
        let first = entries.next().filter(|&first| first == 0.0 || first == f64::INFINITY || first.is_nan())?;
        entries.all(|entry| entry == first || (entry.is_nan() && first.is_nan())).then_some(first)
    };
    let fillers = (filler(&below), filler(&above));
    if let (Some(filler), None) | (None, Some(filler)) = fillers {
        // The diagonal may have been left empty with it.
        let has_diagonal = !filler.is_nan() || (0..points).any(|i| !below(i, i).is_nan());
        let half = |i: usize, j: usize| match fillers.0 {
            _ if i == j && !has_diagonal => 0.0,
            Some(_) => above(i, j),
            None => below(i, j),
        };
        return from_distances(context, points, half);
    }
    let noise = noise_among(sample(points).map(|(i, j)| above(i, j)));
    context.tasks(
        points.div_ceil(BLOCK),
        || Ok(()),
        |(), strip| {
            let rows = BLOCK * strip..points.min(BLOCK * strip + BLOCK);
            let column = |j: usize| (rows.start.max(j + 1)..rows.end).map(move |i| (i, j));
            let differs = |&j: &usize| column(j).fold(false, |any, (i, j)| any | (below(i, j) != above(i, j)));
            for (i, j) in (0..rows.end).filter(differs).flat_map(column) {
                let (below, above) = (checked(below(i, j), i, j)?, checked(above(i, j), j, i)?);
                ensure!(
                    agree(below, above, noise),
                    InvalidInput,
                    "the distances are not symmetric: {above} from point {j} to {i}, but {below} back"
                );
            }
            Ok(())
        },
    )?;
    from_distances(context, points, above)
}

pub fn from_points(context: &Context<'_>, coordinates: &[f64], dimension: usize) -> Result<Filtration> {
    context.phase(c"build")?;
    let len = coordinates.len();
    ensure!(
        dimension > 0 && len.is_multiple_of(dimension),
        InvalidArgument,
        "{len} coordinates do not make points of dimension {dimension}"
    );
    if let Some(k) = coordinates.iter().position(|x| !x.is_finite()) {
        let (axis, point) = (k % dimension, k / dimension);
        return Err(error!(InvalidInput, "coordinate {axis} of point {point} is {}", coordinates[k]));
    }
    let (count, reach) = (len / dimension, reach(context));
    check_cell_count(count)?;
    let points = Points::new(context, coordinates, dimension)?;
    let births = Buf::zeroed(count)?;
    if reach < f64::MAX && is_sparse(count, reach, |i, j| points.distance(j, i)) {
        let edges = Tree::new(context, &{ points })?.edges(context, reach)?;
        let lengths = Lengths::Graph(Graph::new(context, count, edges)?);
        return Ok(Rips::filtration(context, Metric { births, lengths, reach }, false));
    }
    // No distance is above twice the largest from one point, or for angles above 2.
    let mut scratch = Buf::new();
    let first = if count > 0 { Rows::Points(&points).get(0, 0, &mut scratch)? } else { &[] };
    let is_complete = match points.metric {
        PointMetric::Cosine | PointMetric::Correlation => reach >= 2.0,
        _ => first.iter().all(|&distance| distance <= reach / 2.5),
    };
    Ok(Rips::filtration(context, Metric { births, lengths: Lengths::Points(points), reach }, is_complete))
}

/// An edge may be listed from either end or from both; a loop gives the birth of its point.
pub fn from_edges(
    context: &Context<'_>,
    points: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> Result<Filtration> {
    context.phase(c"build")?;
    check_cell_count(points)?;
    let (mut given, mut ticker, reach) = (Buf::with_capacity(entries.size_hint().0)?, context.ticker(), reach(context));
    for (k, (i, j, distance)) in entries.enumerate() {
        let last = i.max(j);
        ensure!(last < points, InvalidInput, "entry {k}: point {} is out of range: there are {points}", last as i64);
        given.push(Edge { length: checked(distance, i, j)?, ends: [i.min(j) as u32, last as u32] })?;
        ticker.tick(1)?;
    }
    let mut edges = lexicographically(context, given)?;
    let proper = edges.iter().step_by(edges.len() / 1024 + 1).filter(|edge| edge.ends[0] != edge.ends[1]);
    let noise = noise_among(proper.map(|edge| edge.length));

    Allowance::default().take(32 * points as u128, || format!("{points} points"))?;
    let (mut diagonal, mut is_infinite) = (Buf::<f64>::zeroed(points)?, true);
    for copies in edges.chunk_by_mut(|a, b| a.ends == b.ends) {
        let ([a, b], lengths) = (copies[0].ends, || copies.iter().map(|edge| edge.length));
        let (least, most) = (lengths().fold(f64::INFINITY, f64::min), lengths().fold(f64::NEG_INFINITY, f64::max));
        ensure!(agree(least, most, noise), InvalidInput, "points {a} and {b} have two distances, {least} and {most}");
        copies.iter_mut().for_each(|edge| edge.length = f64::INFINITY);
        if a == b {
            (diagonal[a as usize], is_infinite) = (least, is_infinite && least == f64::INFINITY);
        } else {
            copies[0].length = least;
        }
        ticker.tick(1)?;
    }
    if is_infinite {
        diagonal.fill(0.0);
    }
    let (births, mut kept) = (births_from(diagonal, noise)?, 0);
    let has_births = births.iter().any(|&birth| birth != 0.0);
    for k in 0..edges.len() {
        let (Edge { length, ends }, birth) = (edges[k], |end: u32| if has_births { births[end as usize] } else { 0.0 });
        edges[kept] = Edge { length: length.max(birth(ends[0])).max(birth(ends[1])), ends };
        kept += usize::from(edges[kept].length <= reach);
        ticker.tick(1)?;
    }
    edges.truncate(kept);
    let lengths = Lengths::Graph(Graph::of_sorted(context, points, edges)?);
    Ok(Rips::filtration(context, Metric { births, lengths, reach }, false))
}
