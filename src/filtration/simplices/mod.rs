//! Simplices that the caller lists with their values. They are sorted into dimensions, and each finds its
//! faces in the [`index`] of the dimension below.

mod index;
mod sources;

pub use sources::{Arrays, Ragged};

use super::Filtration;
use super::levels::{self, Level};
use super::stored::check_size;
use crate::MAX_DIMENSION;
use crate::context::Context;
use index::Index;
use runtime::{Bits, Buf, Error, Result, argsort, ensure, error};
use std::ops::Range;

/// Simplices by the caller's numbers.
pub trait Source: Sync {
    fn count(&self) -> usize;
    /// The number of vertices.
    fn size(&self, cell: usize) -> usize;
    fn value(&self, cell: usize) -> f64;
    /// The labels of the vertices as they are given, for one simplex or for some that follow each other.
    fn read(&self, cell: usize, labels: &mut [i64]) -> Result;
    /// How many simplices from this one on can be read at once, at least.
    fn run(&self, cell: usize) -> usize;
    /// Where it stands in the input.
    fn place(&self, cell: usize) -> String;
}

/// The simplices by dimension, and then by the caller's numbers. A simplex's *number* is its place among them.
struct Listing<'a, S> {
    source: &'a S,
    /// The caller's number for each, unless that is the same.
    names: Option<Buf<u32>>,
}

impl<S: Source> Listing<'_, S> {
    #[inline]
    fn name(&self, number: usize) -> usize {
        self.names.as_ref().map_or(number, |names| names[number] as usize)
    }

    /// The ascending labels of a simplex.
    #[inline]
    fn labels(&self, number: usize, labels: &mut [i64]) -> Result {
        self.source.read(self.name(number), labels).and_then(|()| self.arrange(self.name(number), labels))
    }

    #[inline(always)]
    fn arrange(&self, cell: usize, labels: &mut [i64]) -> Result {
        if labels[0] >= 0 && labels.is_sorted_by(|a, b| a < b) { Ok(()) } else { self.sort(cell, labels) }
    }

    fn sort(&self, cell: usize, labels: &mut [i64]) -> Result {
        labels.sort_unstable();
        let place = || self.source.place(cell);
        ensure!(labels[0] >= 0, InvalidInput, "the simplex {} has the negative vertex {}", place(), labels[0]);
        match labels.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(error!(InvalidInput, "the simplex {} has the vertex {} twice", place(), pair[0])),
            None => Ok(()),
        }
    }

    fn all_labels(&self, number: usize) -> Vec<i64> {
        let mut labels = vec![0; self.source.size(self.name(number))];
        drop(self.labels(number, &mut labels));
        labels
    }

    fn describe(&self, number: usize) -> String {
        format!("simplex {:?} ({})", self.all_labels(number), self.source.place(self.name(number)))
    }

    #[cold]
    fn lacks_face(&self, number: usize, omitted: usize) -> Error {
        let mut face = self.all_labels(number);
        face.remove(omitted);
        error!(InvalidInput, "{}: its face {face:?} is missing", self.describe(number))
    }

    /// The `size` ascending vertices of each of some simplices, and their values.
    fn read(
        &self,
        context: &Context<'_>,
        (numbers, size): (Range<usize>, usize),
        vertices: &Vertices,
    ) -> Result<(Buf<u32>, Buf<f64>)> {
        let values = context.tabulate(numbers.len(), |k| self.source.value(self.name(numbers.start + k)))?;
        let mut all = context.zeroed(numbers.len() * size)?;
        let read = |labels: &mut Buf<i64>, offset: usize, simplices: &mut [u32]| {
            labels.resize_stale(simplices.len())?;
            let (mut rest, mut number) = (&mut **labels, numbers.start + offset / size);
            while !rest.is_empty() {
                let count = if self.names.is_some() { 1 } else { self.source.run(number).min(rest.len() / size) };
                let (own, later) = rest.split_at_mut(count * size);
                self.source.read(self.name(number), own)?;
                (rest, number) = (later, number + count);
            }
            let both = simplices.chunks_exact_mut(size).zip(labels.chunks_exact_mut(size));
            for (k, (simplex, labels)) in (offset / size..).zip(both) {
                let number = numbers.start + k;
                self.arrange(self.name(number), labels)?;
                ensure!(!values[k].is_nan(), InvalidInput, "{} has the value NaN", self.describe(number));
                for (at, (vertex, &label)) in simplex.iter_mut().zip(&*labels).enumerate() {
                    *vertex = vertices.find(label).ok_or_else(|| self.lacks_face(number, usize::from(at == 0)))?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut all, size * context.grain() / 4, || Ok(Buf::new()), read)?;
        Ok((all, values))
    }
}

/// Small numbers for the labels of the vertices, in the same order.
struct Vertices {
    count: usize,
    /// Ascending; none if the labels are small enough themselves.
    labels: Option<Buf<i64>>,
}

impl Vertices {
    fn new(context: &Context<'_>, labels: &[[usize; 2]]) -> Result<Self> {
        let bound = labels.iter().map(|pair| pair[1] + 1).max().unwrap_or(0);
        if bound <= (4 * labels.len()).min(u32::MAX as usize) {
            return Ok(Self { count: bound, labels: None });
        }
        let order = argsort(context, labels.len(), |k| labels[k][1] as u64)?;
        let sorted = context.tabulate(labels.len(), |k| labels[order[k] as usize][1] as i64)?;
        Ok(Self { count: labels.len(), labels: Some(sorted) })
    }

    #[inline]
    fn find(&self, label: i64) -> Option<u32> {
        let Some(labels) = &self.labels else { return ((label as usize) < self.count).then_some(label as u32) };
        let at = labels.partition_point(|&other| other < label);
        (labels.get(at) == Some(&label)).then_some(at as u32)
    }
}

/// The simplices in the order of their sizes, and where each size begins.
fn list<'a, S: Source>(context: &Context<'_>, source: &'a S) -> Result<(Listing<'a, S>, Vec<usize>)> {
    let count = source.count();
    let sizes = context.tabulate(count, |cell| source.size(cell).min(MAX_DIMENSION + 2) as u16)?;
    context.ranges(count, |mut range| {
        match range.find(|&cell| usize::from(sizes[cell].wrapping_sub(1)) > MAX_DIMENSION) {
            Some(cell) if sizes[cell] == 0 => {
                Err(error!(InvalidInput, "the simplex {} has no vertex", source.place(cell)))
            }
            Some(cell) => {
                Err(error!(Limit, "the simplex {} is past the limit of dimension {MAX_DIMENSION}", source.place(cell)))
            }
            None => Ok(()),
        }
    })?;
    let is_sorted = Bits::from_fn(context, count, |cell| sizes[cell] < sizes[cell.saturating_sub(1)])?.count() == 0;
    let names = (!is_sorted).then(|| argsort(context, count, |cell| sizes[cell].into())).transpose()?;
    let mut starts = vec![0];
    while starts[starts.len() - 1] < count || starts.len() == 1 {
        let is_within = |size: &u16| usize::from(*size) <= starts.len();
        starts.push(match &names {
            Some(names) => names.partition_point(|&cell| is_within(&sizes[cell as usize])),
            None => sizes.partition_point(is_within),
        });
    }
    Ok((Listing { source, names }, starts))
}

pub fn build(context: &Context<'_>, source: &impl Source) -> Result<Filtration> {
    context.phase(c"build")?;
    check_size(source.count() as u128, 0, "")?;
    let (listing, starts) = list(context, source)?;
    let mut labels = context.zeroed::<[usize; 2]>(starts[1])?;
    let label = |own: &mut [i64; 1], first: usize, pairs: &mut [[usize; 2]]| {
        let mut numbered = (first..).zip(pairs);
        numbered.try_for_each(|(k, pair)| listing.labels(k, own).map(|()| *pair = [listing.name(k), own[0] as usize]))
    };
    context.chunks_with(&mut labels, context.grain(), || Ok([0]), label)?;
    let vertices = Vertices::new(context, &labels)?;

    let (mut levels, mut below) = (Vec::new(), None::<Index>);
    for (size, ends) in (1..).zip(starts.windows(2)) {
        let (simplices, values) = listing.read(context, (ends[0]..ends[1], size), &vertices)?;
        let index = Index::new(context, simplices, size, vertices.count)?;
        if let Some([first, second]) = index.repeat(context)?.map(|pair| pair.map(|k| ends[0] + k)) {
            let (own, other) = (listing.describe(second), source.place(listing.name(first)));
            return Err(error!(InvalidInput, "{own} is repeated: it is also {other}"));
        }
        let missing = |k: usize, omitted: usize| listing.lacks_face(ends[0] + k, omitted);
        let faces = below.map_or(Ok(Buf::new()), |below| below.faces_of(context, &index, &missing))?;
        levels.push(Level { faces, values });
        below = Some(index);
    }
    drop(below);
    let mut stored = levels::sorted_as(context, levels, &|number| listing.describe(number))?;
    listing.names.as_ref().map_or(Ok(()), |names| stored.rename(context, names))?;
    stored.labels = Some(labels);
    Ok(Filtration::of_cells(context, stored))
}
