//! Clouds in which some points are equal. The diagram is that of the first point of each kind, by any method.
//!
//! Claim: the *copies* change no bar. Why: a copy is at distance 0 from its *original*, and as far from every other
//! point as that is. So sending it there is a simplicial map that keeps all values. A simplex and its image lie in one
//! simplex of that value, so the map is a deformation retraction at each value. The cycles of the distinct points are
//! then cycles of the whole cloud, and their cocycles are pulled back along the map.

use super::indices::{Vertex, index_type};
use super::metric::{Lengths, Metric};
use super::points::{Points, TILE};
use super::task::Task;
use super::{Rips, shortcuts};
use crate::context::Context;
use crate::filtration::chains::gather;
use crate::filtration::kind::{Classes, check_birth};
use crate::filtration::shortcuts::Found;
use crate::{Chains, Position, Representative, VertexChains};
use runtime::{Buf, Result, Ticker, argsort};
use std::sync::Arc;

index_type! {
    /// A point of the cloud without its copies. These have the order of their originals.
    Distinct
}

pub fn suits(_: &Context<'_>, task: &Task) -> bool {
    task.metric().points().is_some()
}

/// Declines if no two points are equal.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    let Some(points) = task.metric().points() else { return Ok(None) };
    let Some(merging) = Merging::find(context, points)? else { return Ok(None) };
    let metric = Metric {
        births: Buf::zeroed(merging.originals.len())?,
        lengths: Lengths::Points(points.select(context, &merging.originals)?),
        reach: task.metric().reach,
    };
    let distinct = Arc::new(Rips::new(metric, task.rips.top, task.rips.numbering.is_complete));
    let Found { bars, classes } = shortcuts::find(context, &Task::new(distinct.clone(), task.selection))?;
    let classes = MergedClasses {
        rips: task.rips.clone(),
        merging,
        distinct,
        of_distinct: classes.expect("every method for a Rips filtration has classes"),
        bar_counts: bars.iter().map(|bars| bars.len()).collect(),
    };
    Ok(Some(Found::classes((classes, bars))))
}

/// A hash of each point, tile by tile.
fn hashes(context: &Context<'_>, points: &Points) -> Result<Buf<[u64; TILE]>> {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let mut hashes = context.zeroed::<[u64; TILE]>(points.len().div_ceil(TILE))?;
    let mix = |(): &mut (), first_tile: usize, hashes: &mut [[u64; TILE]]| {
        for (tile, hashes) in (first_tile..).zip(hashes) {
            for axis in points.tile(tile) {
                for (hash, coordinate) in hashes.iter_mut().zip(axis) {
                    // Adding zero gives both zeros the same bits.
                    let product = u128::from(*hash ^ (coordinate + 0.0).to_bits()) * u128::from(GOLDEN_RATIO);
                    *hash = (product as u64 ^ (product >> u64::BITS) as u64).wrapping_add(GOLDEN_RATIO);
                }
            }
        }
        Ok(())
    };
    context.chunks_with(&mut hashes, context.grain().div_ceil(points.axes), || Ok(()), mix)?;
    Ok(hashes)
}

/// The map that sends each copy to its original.
struct Merging {
    /// By vertex.
    images: Buf<Distinct>,
    /// By distinct point.
    originals: Buf<Vertex>,
}

impl Merging {
    /// None if there is no copy.
    fn find(context: &Context<'_>, points: &Points) -> Result<Option<Self>> {
        let hashes = hashes(context, points)?;
        let hash = |vertex: Vertex| hashes.as_flattened()[vertex as usize];
        // Rounding can leave an angle between equal points. Then their edge has a bar, and they stay apart.
        let is_copy =
            |a: usize, b: usize| points.coordinates(a).eq(points.coordinates(b)) && points.distance(a, b) == 0.0;
        let mut ticker = context.ticker();
        let mut copies = Buf::new();
        for alike in
            argsort(context, points.len(), |vertex| hash(vertex as Vertex))?.chunk_by(|&a, &b| hash(a) == hash(b))
        {
            for &vertex in &alike[1..] {
                if is_copy(alike[0] as usize, vertex as usize) {
                    copies.push([vertex, alike[0]])?;
                }
                ticker.tick(points.axes)?;
            }
            ticker.tick(1)?;
        }
        if copies.is_empty() {
            return Ok(None);
        }

        let mut original_of = context.tabulate(points.len(), |vertex| vertex as Vertex)?;
        copies.iter().for_each(|&[copy, original]| original_of[copy as usize] = original);
        let mut merging = Self { images: Buf::with_capacity(points.len())?, originals: Buf::new() };
        for (vertex, &original) in (0..).zip(&*original_of) {
            if original == vertex {
                merging.images.push(Distinct::new(merging.originals.len()))?;
                merging.originals.push(vertex)?;
            } else {
                merging.images.push(merging.images[original as usize])?;
            }
            ticker.tick(1)?;
        }
        Ok(Some(merging))
    }

    fn original(&self, distinct: usize) -> usize {
        self.originals[distinct] as usize
    }

    /// The same chains, on the originals.
    fn push_forward(&self, mut chains: VertexChains) -> VertexChains {
        chains.vertices.iter_mut().for_each(|vertex| *vertex = self.original(*vertex));
        chains
    }

    /// The cochains that have on each simplex the value that these have on its image.
    fn pull_back(&self, context: &Context<'_>, cochains: &VertexChains) -> Result<VertexChains> {
        let by_image = argsort(context, self.images.len(), |vertex| self.images[vertex].0.into())?;
        let start = |image: usize| by_image.partition_point(|&vertex| self.images[vertex as usize].index() < image);
        let mut ticker = context.ticker();
        let mut pulled = VertexChains::new()?;
        for cochain in cochains.iter() {
            for (simplex, coefficient) in cochain {
                let preimages: Vec<_> =
                    simplex.iter().map(|&image| &by_image[start(image)..start(image + 1)]).collect();
                push_all_choices(
                    &preimages,
                    [coefficient, context.options.modulus - coefficient],
                    &mut pulled,
                    &mut ticker,
                )?;
            }
            pulled.end_chain()?;
        }
        Ok(pulled)
    }
}

/// Adds each simplex with one vertex from each of the `choices`, beginning with that of the first ones. It gets the
/// first of the `coefficients` if an even permutation sorts its vertices, and else the second.
fn push_all_choices(
    choices: &[&[Vertex]],
    coefficients: [u32; 2],
    cochains: &mut VertexChains,
    ticker: &mut Ticker<'_>,
) -> Result {
    let mut picks = vec![0; choices.len()];
    let mut simplex = Vec::new();
    loop {
        simplex.clear();
        simplex.extend(choices.iter().zip(&picks).map(|(choices, &pick)| choices[pick] as usize));
        let inversions_at = |k: usize| simplex[..k].iter().filter(|&&earlier| earlier > simplex[k]).count();
        let inversions: usize = (0..simplex.len()).map(inversions_at).sum();
        simplex.sort_unstable();
        cochains.push(simplex.iter().copied(), coefficients[inversions % 2])?;
        ticker.tick(simplex.len())?;
        let Some(next) = (0..picks.len()).rfind(|&k| picks[k] + 1 < choices[k].len()) else { return Ok(()) };
        picks[next] += 1;
        picks[next + 1..].fill(0);
    }
}

/// The classes of the distinct points, as those of the whole cloud.
struct MergedClasses {
    rips: Arc<Rips>,
    merging: Merging,
    distinct: Arc<Rips>,
    of_distinct: Box<dyn Classes>,
    /// By dimension.
    bar_counts: Vec<usize>,
}

impl MergedClasses {
    fn lift(&self, context: &Context<'_>, kind: Representative, chains: VertexChains) -> Result<VertexChains> {
        match kind {
            Representative::Cocycle => self.merging.pull_back(context, &chains),
            _ => Ok(self.merging.push_forward(chains)),
        }
    }

    /// The distinct points of a simplex whose dimension has been counted, by its name among them.
    fn distinct_simplex(&self, name: usize) -> Result<Vec<usize>> {
        self.distinct.named(name, |_| unreachable!("a name comes after its count"))
    }

    /// The births of all bars up to a dimension, ascending: each by its name in the whole cloud, and among the
    /// distinct points.
    fn births(&self, context: &Context<'_>, top: usize) -> Result<Buf<[usize; 2]>> {
        let mut ticker = context.ticker();
        let mut births = Buf::new();
        let mut scratch = Buf::new();
        for (dimension, &count) in self.bar_counts.iter().enumerate().take(top + 1) {
            let dies = |bar: usize| self.of_distinct.position(dimension, bar).death.is_some();
            self.of_distinct.prepare_names(context, dimension + usize::from((0..count).any(dies)))?;
            for bar in 0..count {
                let (name, _) = self.of_distinct.names(dimension, bar, &mut scratch)?;
                births.push([self.whole_name(name)?, name])?;
                ticker.tick(16)?;
            }
        }
        runtime::sort(context, &mut births)?;
        Ok(births)
    }

    /// The name in the whole cloud for one among the distinct points.
    fn whole_name(&self, name: usize) -> Result<usize> {
        let mut simplex = self.distinct_simplex(name)?;
        simplex.iter_mut().for_each(|vertex| *vertex = self.merging.original(*vertex));
        self.rips.name(&simplex)
    }
}

impl Classes for MergedClasses {
    fn position(&self, dimension: usize, bar: usize) -> Position {
        let Position { birth, death } = self.of_distinct.position(dimension, bar);
        let originals = |ends: [usize; 2]| ends.map(|end| self.merging.original(end));
        Position { birth: originals(birth), death: death.map(originals) }
    }

    fn prepare_names(&self, context: &Context<'_>, dimension: usize) -> Result {
        self.of_distinct.prepare_names(context, dimension)?;
        self.rips.count(context, dimension)
    }

    fn names(&self, dimension: usize, bar: usize, scratch: &mut Buf<usize>) -> Result<(usize, Option<usize>)> {
        let (birth, death) = self.of_distinct.names(dimension, bar, scratch)?;
        Ok((self.whole_name(birth)?, death.map(|death| self.whole_name(death)).transpose()?))
    }

    fn by_names(&self, context: &Context<'_>, kind: Representative, births: &[usize]) -> Result<Chains> {
        let dimensions = gather(births, |name| Ok(self.rips.simplex(context, name)?.len() - 1))?;
        let known = self.births(context, dimensions.iter().copied().max().unwrap_or(0))?;
        let distinct_births = gather(births, |name| {
            let found = known.binary_search_by_key(&name, |&[whole_name, _]| whole_name);
            check_birth(name, found.is_ok())?;
            Ok(found.map_or(0, |k| known[k][1]))
        })?;
        let mut chains = VertexChains::new()?;
        let mut ticker = context.ticker();
        for (cells, coefficients) in self.of_distinct.by_names(context, kind, &distinct_births)?.iter() {
            for (&cell, &coefficient) in cells.iter().zip(coefficients) {
                chains.push(self.distinct_simplex(cell)?, coefficient)?;
                ticker.tick(16)?;
            }
            chains.end_chain()?;
        }
        self.rips.with_names(context, self.lift(context, kind, chains)?)
    }

    fn by_bars(
        &self,
        context: &Context<'_>,
        kind: Representative,
        dimension: usize,
        bars: &[usize],
    ) -> Option<Result<VertexChains>> {
        let chains = self.of_distinct.by_bars(context, kind, dimension, bars)?;
        Some(chains.and_then(|chains| self.lift(context, kind, chains)))
    }
}
