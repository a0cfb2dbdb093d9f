//! Which method suits which Rips filtration. None of these choices changes a result.

use super::bounds::OpenEdges;
use super::edge_pairs::{EdgePairs, Found};
use super::metric::{Lengths, Metric, Rows};
use super::{Rips, classes, few, late, plane, spanning};
use crate::context::Context;
use crate::filtration::bars::{Bars, Selection};
use crate::filtration::kind::Classes;
use crate::{Options, PointMetric, Result};
use runtime::{Buf, available_memory};
use std::sync::Arc;

/// Calls `work` with the rows of the lengths, unless they are a graph. The distances of points are read several
/// times each, and so are kept meanwhile if they take long to work out.
pub fn with_rows<T>(
    context: &Context<'_>,
    metric: &Metric,
    work: impl FnOnce(Option<Rows<'_>>) -> Result<T>,
) -> Result<T> {
    let Ok(Rows::Points(points)) = metric.rows() else { return work(metric.rows().ok()) };
    let bytes = points.len().saturating_pow(2).saturating_mul(8);
    if points.dimension <= context.tuning.measured_axes || (bytes >= 1 << 20 && bytes >= available_memory() / 4) {
        return work(metric.rows().ok());
    }
    context.phase(c"distances")?;
    work(Some(Rows::Table(points.len(), &points.table(context)?)))
}

/// The pairs up to dimension 1, if they can be found without the rows.
fn at_once(context: &Context<'_>, metric: &Metric, top: usize, limit: f64) -> Result<Option<Found>> {
    let is_few = metric.len() <= context.tuning.few_points && (top == 0 || context.options.modulus == 2);
    if let Some(rows) = metric.rows().ok().filter(|_| is_few && top <= 1) {
        return few::pairs(context, rows, top, limit);
    }
    match (&metric.lengths, metric.rows()) {
        _ if top > 1 => Ok(None),
        (_, rows) if top == 0 && (rows.is_err() || metric.searchable(context).is_some()) => {
            components(context, metric, None, limit).map(Some)
        }
        (Lengths::Points(points), _) if points.dimension == 2 && points.metric == PointMetric::Euclidean => {
            plane::pairs(context, points, limit)
        }
        _ => Ok(None),
    }
}

fn components(context: &Context<'_>, metric: &Metric, rows: Option<Rows<'_>>, limit: f64) -> Result<Found> {
    let forest = spanning::forest(context, metric, rows, limit)?;
    Ok(Found { forest, loops: Buf::new(), method: "a minimum spanning forest" })
}

pub fn classes(context: &Context<'_>, rips: Arc<Rips>, selection: Selection) -> Result<(Box<dyn Classes>, Bars)> {
    context.phase(c"edges")?;
    let (metric, limit) = (&rips.metric, selection.limit.min(rips.metric.reach));
    let by_edges = |found: Found| {
        let (classes, bars) = EdgePairs::new(context, rips.clone(), selection, found)?;
        Ok((Box::new(classes) as Box<dyn Classes>, bars))
    };
    if let Some(found) = at_once(context, metric, selection.top, limit)? {
        return by_edges(found);
    }
    with_rows(context, metric, |rows| {
        context.phase(c"edges")?;
        let (last_birth, late) = match (rows, selection.top) {
            (_, 0) => return by_edges(components(context, metric, rows, limit)?),
            (Some(rows), 1) => {
                let open = OpenEdges::find(context, rows, limit, late::most_edges(context, rows.len()))?;
                late::pairs(context, metric, rows, &open, limit).map(|(cut, found)| (Some(cut), found))?
            }
            _ => (None, None),
        };
        let (classes, bars) = classes::Classes::new(context, rips.clone(), selection, (rows, last_birth))?;
        let Some(mut found) = late else { return Ok((Box::new(classes), bars)) };
        let mut early = classes.loops().filter(|[birth, _]| Some(birth.length) <= last_birth);
        early.try_for_each(|pair| found.loops.push(pair))?;
        drop(early);
        drop(classes);
        by_edges(found)
    })
}

/// What would help, if the diagram of so many points is bound to take many minutes.
pub fn advice(count: usize, axes: usize, options: &Options) -> Option<String> {
    let (top, is_euclidean) = (options.max_dimension.unwrap_or(1), options.metric == PointMetric::Euclidean);
    let is_quick = (top == 0 && axes <= options.tuning.measured_axes) || (top == 1 && axes == 2 && is_euclidean);
    let steps = count.saturating_pow(2).saturating_mul(axes + 8);
    let alpha = if axes <= 3 && is_euclidean { ", or an alpha complex (--alpha)" } else { "" };
    (options.threshold.is_none() && !is_quick && steps > 1 << 39).then(|| {
        format!(
            "all pairs of the {count} points will be measured several times, which can take hours: \
             a --threshold would help, or fewer points{alpha}"
        )
    })
}
