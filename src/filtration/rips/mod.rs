//! Rips filtrations without a stored complex.
//!
//! An edge with the simplices whose last edge it is makes a chunk, and those are the cliques of the edge's
//! *link*. Koyama, Mémoli, Robins and Turner (arXiv:2307.16333) show that homology in dimension 1 needs only
//! one triangle for each component of a link. [`matching`] extends that to a gradient in all dimensions,
//! [`complex`] collects its critical simplices and their V-paths as a matrix for the engine, and [`stretches`]
//! says how few edges that takes. Up to dimension 1, [`methods`] has quicker ways for many inputs. Each states its
//! own claim.

mod bounds;
mod chains;
mod classes;
pub mod complex;
mod edge_pairs;
mod few;
pub mod gradient;
mod input;
mod kd_tree;
mod late;
mod link;
mod matching;
mod matrix;
mod methods;
pub mod metric;
mod morse_matrix;
mod numbering;
pub mod peers;
mod plane;
mod points;
mod polygon;
mod short;
mod simplex;
mod skeleton;
mod spanning;
pub mod stretches;
mod trees;

pub use input::{Space, from_distances, from_edges, from_points, from_square, points_of_triangle};
pub use methods::advice;

use super::Filtration;
use super::bars::{Selection, last};
use super::chains::{gather, named};
use super::kind::{Count, Kind};
use super::shortcuts::{Detail, Found};
use super::stored::Stored;
use crate::context::Context;
use crate::{Chains, MAX_DIMENSION, Result, VertexChains};
use metric::{Lengths, Metric};
use numbering::Numbering;
use runtime::Buf;
use std::sync::Arc;

pub struct Rips {
    pub metric: Metric,
    /// The largest dimension of homology, which is one below that of the simplices.
    pub top: usize,
    numbering: Numbering,
}

impl Rips {
    fn filtration(context: &Context<'_>, metric: Metric, is_complete: bool) -> Filtration {
        let top = context.options.max_dimension.unwrap_or(1).min(MAX_DIMENSION - 1);
        let rips = Self { metric, top, numbering: Numbering::new(is_complete) };
        Filtration::new(context, Some(Arc::new(rips))).reporting_up_to(Some(top)).cut_at_threshold()
    }

    /// The vertices of a simplex that a call names.
    fn simplex(&self, context: &Context<'_>, name: usize) -> Result<Buf<u32>> {
        let vertices = self.named(name, |dimension| self.count(context, dimension))?;
        Buf::try_collect(vertices.into_iter().map(|vertex| vertex as u32))
    }

    fn with_names(&self, context: &Context<'_>, chains: VertexChains) -> Result<Chains> {
        named(context, chains, |dimension| self.count(context, dimension), |simplex| self.name(simplex))
    }
}

impl Kind for Rips {
    fn size(&self) -> (&'static str, usize) {
        ("points", self.metric.len())
    }

    fn top(&self) -> usize {
        self.top
    }

    fn weight(&self) -> Option<usize> {
        let pairs = match &self.metric.lengths {
            Lengths::Graph(graph) => 8 * graph.edges.len() + self.metric.len(),
            _ => self.metric.len().saturating_pow(2),
        };
        Some(pairs.saturating_mul(self.top.max(1).pow(2)))
    }

    fn stored_weight(&self) -> usize {
        self.weight().unwrap_or(0).saturating_mul(16)
    }

    fn find(self: Arc<Self>, context: &Context<'_>, selection: Selection, _: Detail) -> Result<Found> {
        let (classes, bars) = methods::classes(context, self, selection)?;
        Ok(Found { bars, classes: Some(classes) })
    }

    fn store(&self, context: &Context<'_>) -> Result<Stored> {
        matrix::stored(context, self)
    }

    fn last_value(&self, context: &Context<'_>, selection: Selection) -> Result<Option<f64>> {
        last(context, selection, self.metric.len(), |a, visit| {
            visit(self.metric.births[a]);
            match self.metric.rows() {
                Ok(rows) => {
                    let mut scratch = Buf::new();
                    let lengths = rows.get(a, a + 1, &mut scratch)?.iter();
                    lengths.filter(|&&length| length <= self.metric.reach).for_each(|&length| visit(length));
                }
                Err(graph) => graph.from(a).iter().for_each(|edge| visit(edge.length)),
            }
            context.poll()
        })
    }

    fn count_up_to(&self, context: &Context<'_>, dimension: usize) -> Result {
        self.count(context, dimension)
    }

    fn vertices(&self, name: usize, count: &Count<'_>) -> Result<Vec<usize>> {
        self.named(name, count)
    }

    fn value(&self, name: usize, count: &Count<'_>) -> Result<f64> {
        Ok(self.metric.last_edge(&self.named(name, count)?).length)
    }

    fn position(&self, name: usize, count: &Count<'_>) -> Result<[usize; 2]> {
        Ok(self.metric.position(self.metric.last_edge(&self.named(name, count)?)))
    }

    fn short_cycles(&self, context: &Context<'_>, modulus: u32, births: &[usize]) -> Result<Chains> {
        let edges = gather(births, |name| short::birth(&self.simplex(context, name)?))?;
        self.with_names(context, short::cycles(context, &self.metric, modulus, &edges)?)
    }
}
