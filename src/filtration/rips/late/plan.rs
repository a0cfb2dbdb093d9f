//! How many of the last open edges are left to cohomology, and what it may spend on them.
//!
//! None of this changes a result. Costs are in edges of the Morse complex. To reach a birth, that needs all shorter edges.

use crate::context::Context;
use crate::filtration::rips::bounds::edge_counts_up_to;
use crate::filtration::rips::metric::Metric;
use crate::filtration::rips::open_edges::OpenEdges;
use crate::filtration::rips::rows::Rows;
use runtime::{Buf, Result};
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

/// There is at most one column for so many points. More open edges than that are not late, but the usual ones.
const POINTS_PER_COLUMN: usize = 6;
/// A column costs about one edge for so many points.
const POINTS_PER_COLUMN_COST: usize = 4;
/// A *star* is the coboundary of one edge. It costs one edge for so many points.
const POINTS_PER_STAR_COST: usize = 12;
/// The spanning forest costs so many edges for each point with a k-d tree, and else one for so many distances.
const FOREST_COST_PER_POINT: usize = 32;
const ENTRIES_PER_FOREST_COST: usize = 32;
/// The estimates are rough, so cohomology must promise to be so many times cheaper.
const LEAST_GAIN: usize = 2;
/// All columns together may take so many times the stars that the dearest one may.
const SHARES_IN_ALL: usize = 2;

/// How many open edges are worth looking at.
#[cfg_attr(not(test), expect(unused_variables))]
pub fn most_columns(context: &Context<'_>, points: usize) -> usize {
    #[cfg(test)]
    if context.tuning.is_late_forced {
        return points / 2;
    }
    points / POINTS_PER_COLUMN
}

pub struct Plan {
    /// How many of the open edges get a column.
    pub columns: usize,
    points: usize,
    /// By the number of columns: the cost of the Morse complex for all earlier births.
    morse_costs: Buf<usize>,
}

impl Plan {
    /// None if the Morse complex is better left to find all loops.
    pub fn new(context: &Context<'_>, metric: &Metric, rows: Rows<'_>, open: &OpenEdges) -> Result<Option<Self>> {
        if open.edges.is_empty() {
            return Ok(None);
        }
        let points = metric.len();
        let last_births = Buf::try_collect(open.edges.iter().map(|edge| edge.length).chain([open.floor]))?;
        let morse_costs = edge_counts_up_to(context, rows, &last_births)?;
        #[cfg(test)]
        if context.tuning.is_late_forced {
            return Ok(Some(Self { columns: open.edges.len(), points, morse_costs }));
        }
        let cost = |columns: usize| morse_costs[columns] + columns * points / POINTS_PER_COLUMN_COST;
        let columns = (0..morse_costs.len()).min_by_key(|&columns| cost(columns)).unwrap_or(0);
        let forest_cost = match metric.searchable(context) {
            Some(_) => FOREST_COST_PER_POINT * points,
            None => points * points / ENTRIES_PER_FOREST_COST,
        };
        let pays = LEAST_GAIN * cost(columns) + forest_cost < cost(0);
        Ok(pays.then_some(Self { columns, points, morse_costs }))
    }
}

/// The stars that the columns may add up. One that runs out is left to the Morse complex, with all after it. So a
/// plan that proves wrong wastes no more than a small multiple of what the Morse complex costs anyway.
pub struct Budget<'a> {
    plan: &'a Plan,
    spare_stars: usize,
    stars_left: AtomicIsize,
    affordable_columns: AtomicUsize,
}

impl<'a> Budget<'a> {
    pub fn new(context: &Context<'_>, plan: &'a Plan) -> Self {
        let budget = Self {
            plan,
            spare_stars: context.tuning.rips.spare_stars,
            stars_left: AtomicIsize::new(0),
            affordable_columns: AtomicUsize::new(plan.columns),
        };
        budget.stars_left.store((SHARES_IN_ALL * budget.share(0)) as isize, Relaxed);
        budget
    }

    /// A column may cost what the Morse complex would to reach its edge.
    fn share(&self, column: usize) -> usize {
        self.spare_stars + POINTS_PER_STAR_COST * self.plan.morse_costs[column] / self.plan.points
    }

    /// The columns before the first that has been given up.
    pub fn affordable_columns(&self) -> usize {
        self.affordable_columns.load(Relaxed)
    }

    pub fn give_up_from(&self, column: usize) {
        self.affordable_columns.fetch_min(column, Relaxed);
    }

    pub fn purse(&self, column: usize) -> Purse<'_> {
        Purse { budget: self, column, stars_left: self.share(column) }
    }
}

/// The share of one column.
pub struct Purse<'a> {
    budget: &'a Budget<'a>,
    column: usize,
    stars_left: usize,
}

impl Purse<'_> {
    /// Says whether the column may add another star.
    pub fn spend(&mut self) -> bool {
        if self.stars_left == 0 || self.column >= self.budget.affordable_columns() {
            return false;
        }
        self.stars_left -= 1;
        self.budget.stars_left.fetch_sub(1, Relaxed) > 0
    }
}
