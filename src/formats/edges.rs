//! Sparse distances: `i j d` per row, bare or in a Matrix Market file.

use super::Reading;
use crate::context::Context;
use crate::filtration::{Filtration, rips};
use crate::matrix::MAX_CELLS;
use readers::table::Table;
use runtime::{Result, ensure, error};

/// The points run from `first` up to a stated count, or else up to the largest that is named.
fn build(
    context: &Context<'_>,
    values: &[f64],
    first: usize,
    count: Option<usize>,
    place: impl Fn(usize) -> String,
) -> Result<Filtration> {
    let (edges, mut ticker, mut points) = (values.as_chunks::<3>().0, context.ticker(), count.unwrap_or(0));
    let last = first + count.unwrap_or(MAX_CELLS).min(MAX_CELLS);
    for (k, &[i, j, distance]) in edges.iter().enumerate() {
        for end in [i, j] {
            let is_point = end.fract() == 0.0 && (first as f64..last as f64).contains(&end);
            ensure!(
                is_point,
                InvalidInput,
                "{}: {end} is not a point's number, which is whole, at least {first} and below {last}",
                place(k)
            );
            points = points.max(end as usize + 1 - first);
        }
        ensure!(!distance.is_nan(), InvalidInput, "{}: the distance is NaN", place(k));
        ticker.tick(1)?;
    }
    crate::matrix::check_cell_count(points)?;
    rips::from_edges(
        context,
        points,
        edges.iter().map(|&[i, j, distance]| (i as usize - first, j as usize - first, distance)),
    )
}

/// Rows of three, of which `place` names the `k`th.
pub fn from_rows(
    context: &Context<'_>,
    values: &[f64],
    reading: &Reading<'_>,
    place: impl Fn(usize) -> String,
) -> Result<Filtration> {
    let names_zero = || values.is_empty() || values.chunks(3).any(|edge| edge[..2].contains(&0.0));
    ensure!(
        reading.first_point.is_some() || names_zero(),
        Format,
        "no row names point 0, so the points could be numbered from 0 or from 1: state --first-point 0 or --first-point 1"
    );
    build(context, values, reading.first_point.unwrap_or(0), None, place)
}

fn check_width(table: &Table) -> Result {
    match (0..table.len()).find(|&k| table.row(k).len() != 3) {
        Some(k) => Err(error!(
            Format,
            "line {} has {} numbers, not the three of `i j distance`: pick those with --columns",
            table.line(k),
            table.row(k).len()
        )),
        None => Ok(()),
    }
}

pub fn from_table(context: &Context<'_>, table: &Table, reading: &Reading<'_>) -> Result<Filtration> {
    check_width(table)?;
    from_rows(context, &table.values, reading, |k| format!("line {}", table.line(k)))
}

/// The entries of a matrix of `points` rows, which are numbered from 1.
pub fn from_entries(context: &Context<'_>, table: &Table, points: usize) -> Result<Filtration> {
    check_width(table)?;
    build(context, &table.values, 1, Some(points), |k| format!("line {}", table.line(k)))
}
