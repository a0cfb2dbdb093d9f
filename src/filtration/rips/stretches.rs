//! How few of its edges a Rips filtration is read to, on one process or many.
//!
//! Up to the last birth every edge is needed. From there the edges come in growing *stretches*, for as
//! long as a class is alive.
//!
//! Claim: the diagram is whole when this stops. Why: the pairs of a prefix of a filtration are pairs of the
//! whole. No class is born past the last birth, so when none is alive, later simplices can only make pairs of
//! zero length or of a dimension that was not asked for. From the enclosing radius on the complex is a cone (Bauer,
//! *Ripser*, arXiv:1908.02518), so no class is alive there.

use super::bounds::{OpenEdges, enclosing_radius, next_band};
use super::complex::MorseComplex;
use super::gradient::Gradient;
use super::metric::{Edge, Metric, Rows};
use super::peers::Peers;
use crate::context::Context;
use runtime::{Buf, Result};

/// The edges to read.
pub struct Extent<'a> {
    pub metric: &'a Metric,
    /// None for a graph, whose edges all come at once.
    pub rows: Option<Rows<'a>>,
    /// The largest dimension of homology, and the longest edge.
    pub top: usize,
    pub limit: f64,
    /// For dimension 1 from rows: the length of the last birth that is asked for, if that is known.
    pub last_birth: Option<f64>,
}

/// Reduces the complex so far, and says whether a class is alive that a later edge could kill.
pub type Reduce<'a, T> = dyn FnMut(&Gradient, &MorseComplex) -> Result<(T, bool)> + 'a;

/// Grows the complex as far as it must, and returns it with what its last reduction gave.
pub fn grow<T>(
    context: &Context<'_>,
    peers: &dyn Peers,
    Extent { metric, rows, top, limit, last_birth }: Extent<'_>,
    reduce: &mut Reduce<'_, T>,
) -> Result<(Gradient, MorseComplex, T)> {
    let (points, top) = (metric.len(), top.min(metric.len().saturating_sub(2)));
    // All edges up to the first length have been read, and none past the second is needed.
    let [mut known, last] = match (rows, top) {
        (None, _) => [limit; 2],
        (Some(_), 0) => [f64::NEG_INFINITY, limit],
        (Some(rows), 1) => {
            [last_birth.map_or_else(|| OpenEdges::find(context, rows, limit, 0).map(|it| it.floor), Ok)?, limit]
        }
        (Some(rows), _) => [enclosing_radius(context, rows)?.min(limit); 2],
    };
    let mut gradient = Gradient::new(context, peers.place(), points, top);
    let add = |gradient: &mut Gradient, band: Buf<Edge>, known: f64| {
        peers.insist([band.len() as u64, (known + 0.0).to_bits(), (last + 0.0).to_bits()])?;
        gradient.skeleton.extend(context, &band)
    };
    let first =
        rows.map_or_else(|| metric.edges(context, limit), |rows| rows.band(context, f64::NEG_INFINITY, known))?;
    add(&mut gradient, first, known)?;
    let mut end = match (rows, top) {
        (_, 0) => gradient.skeleton.edges.len().min(4 * points),
        (Some(_), 1) => gradient.skeleton.edges.len(),
        _ => gradient.last_birth(context, peers)?,
    };

    let (mut complex, mut reduced) = (MorseComplex::new(peers)?, None);
    loop {
        // The last class of dimension 1 is born with its last edge, so a reduction there would only find it alive.
        if reduced.is_some() || top == 1 {
            let step = (end / 2).max(points).max(context.grain() / 8);
            while let Some(rows) = rows.filter(|_| end + step > gradient.skeleton.edges.len() && known < last) {
                context.phase(c"edges")?;
                // Edges are read ahead only as far as sorting them costs less than reading all rows again.
                let (above, count) = (known, (points * points / 128).clamp(step + step / 4, 4 * step));
                known = next_band(rows, above, count)?.min(last);
                add(&mut gradient, rows.band(context, above, known)?, known)?;
            }
            end = gradient.skeleton.edges.len().min(end + step);
        }
        let critical = gradient.sweep(context, end)?;
        let is_new = complex.extend(context, peers, &gradient, critical)?;
        let (result, is_alive) = match reduced.take().filter(|_| !is_new) {
            Some(unchanged) => (unchanged, true),
            None => reduce(&gradient, &complex)?,
        };
        if !is_alive || (end == gradient.skeleton.edges.len() && known >= last) {
            return Ok((gradient, complex, result));
        }
        reduced = Some(result);
    }
}
