//! The cliques of a weighted graph, one dimension at a time, each counted before it is stored.
//!
//! A dimension lists its simplices in lexicographic order. A simplex is its parent and one more
//! vertex, so the children of a parent lie side by side, and a simplex grows by those last
//! vertices of its later siblings that are also neighbours of its own.

use super::cells::{Cells, accumulate, assemble};
use super::{Filtration, Vertices, check_size};
use crate::runtime::{Buf, Context, Scatter, concatenate};
use crate::{MAX_DIMENSION, Options, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const ADVICE: &str = ": lower the threshold or the largest dimension, or use Ripser, which stores no simplices";

/// The largest dimension of homology, which is one below that of the simplices.
fn max_dimension(options: &Options) -> usize {
    options.max_dimension.unwrap_or(1).min(MAX_DIMENSION - 1)
}

/// The cells and the entries of the complex on a complete graph, or at least 2⁶⁴ cells.
pub fn complete_size(points: usize, options: &Options) -> (u128, u128) {
    let (mut simplices, mut cells, mut entries) = (1, 0, 0);
    for vertices in 1..=(max_dimension(options) + 2).min(points) {
        if cells < 1 << 64 {
            simplices = simplices * (points + 1 - vertices) as u128 / vertices as u128;
            (cells, entries) = (cells + simplices, entries + simplices.min(1 << 64) * vertices as u128);
        }
    }
    (cells, entries)
}

pub fn check_complete(points: usize, options: &Options) -> Result {
    let (cells, entries) = complete_size(points, options);
    check_built(cells, entries)
}

/// While it is built, the complex is held twice, beside the keys that sort it.
fn check_built(cells: u128, entries: u128) -> Result {
    check_size(cells, entries.saturating_mul(2).saturating_add(cells.saturating_mul(7)), ADVICE)
}

/// The simplices of one dimension.
struct Level {
    /// Where the children of each simplex of the dimension below begin, and one past the last.
    starts: Buf<u32>,
    /// The last vertex and the value.
    simplices: Buf<(u32, f64)>,
    /// For each simplex, the face without its first vertex, without its second, and so on.
    faces: Buf<u32>,
}

impl Level {
    fn children(&self, parent: usize) -> Range<usize> {
        self.starts[parent] as usize..self.starts[parent + 1] as usize
    }
}

pub struct Graph(Level);

impl Graph {
    /// `later_neighbours(j, list)` appends the neighbours above j, ascending, with their distances.
    pub fn build(
        context: &Context<'_>,
        points: usize,
        later_neighbours: impl Fn(usize, &mut Buf<(u32, f64)>) -> Result + Sync,
    ) -> Result<Self> {
        context.phase(c"build")?;
        check_built(points as u128, 0)?;
        let (mut starts, total) = (context.zeroed::<u32>(points + 1)?, AtomicUsize::new(0));
        context.chunks_with(
            &mut starts[1..],
            1,
            || Ok(Buf::new()),
            |list, j, count| {
                list.clear();
                later_neighbours(j, list)?;
                count[0] = list.len() as u32;
                let edges = (total.fetch_add(list.len(), Relaxed) + list.len()) as u128;
                if list.len() > 64 || j % 64 == 0 { check_built(points as u128 + edges, 2 * edges) } else { Ok(()) }
            },
        )?;
        let edges = total.into_inner();
        check_built((points + edges) as u128, 2 * edges as u128)?;
        if edges == points * points.saturating_sub(1) / 2 {
            check_complete(points, context.options)?;
        }
        accumulate(context, &mut starts)?;
        let (mut simplices, mut faces) = (context.zeroed(edges)?, context.zeroed::<u32>(2 * edges)?);
        let (simplex_places, face_places) = (Scatter::new(&mut simplices), Scatter::new(&mut faces));
        context.tasks(
            points,
            || Ok(Buf::new()),
            |list, j| {
                list.clear();
                later_neighbours(j, list)?;
                let own = starts[j] as usize..starts[j + 1] as usize;
                // SAFETY: the starts ascend, so the stretches of the points are disjoint.
                let (simplices, faces) =
                    unsafe { (simplex_places.slice(own.clone()), face_places.slice(2 * own.start..2 * own.end)) };
                simplices.copy_from_slice(list);
                faces.chunks_mut(2).zip(list.iter()).for_each(|(faces, &(i, _))| faces.copy_from_slice(&[i, j as u32]));
                Ok(())
            },
        )?;
        Ok(Self(Level { starts, simplices, faces }))
    }
}

/// Calls `visit(vertex, value)` for each child of simplex `k` of `level`, which has `size` vertices.
#[inline(always)]
fn for_children(edges: &Level, level: &Level, size: usize, k: usize, mut visit: impl FnMut(u32, f64)) -> usize {
    let ((vertex, value), parent) = (level.simplices[k], level.faces[size * k + size - 1]);
    let mut siblings = &level.simplices[k + 1..level.children(parent as usize).end];
    let mut neighbours = &edges.simplices[edges.children(vertex as usize)];
    let work = siblings.len() + neighbours.len();
    while let (Some(sibling), Some(neighbour)) = (siblings.first(), neighbours.first()) {
        if sibling.0 == neighbour.0 {
            visit(sibling.0, value.max(sibling.1).max(neighbour.1));
        }
        (siblings, neighbours) =
            (&siblings[usize::from(sibling.0 <= neighbour.0)..], &neighbours[usize::from(neighbour.0 <= sibling.0)..]);
    }
    work
}

/// The dimension above `level`, whose simplices have `size` vertices; `admit` sees its size first.
fn next_level(
    context: &Context<'_>,
    edges: &Level,
    level: &Level,
    size: usize,
    admit: impl Fn(usize) -> Result + Sync,
) -> Result<Level> {
    let (parents, share) = (level.simplices.len(), context.tuning.grain / 16);
    let (mut starts, total) = (context.zeroed::<u32>(parents + 1)?, AtomicUsize::new(0));
    context.chunks_with(
        &mut starts[1..],
        share,
        || Ok(context.ticker()),
        |ticker, first, counts| {
            for (k, count) in (first..).zip(counts.iter_mut()) {
                ticker.tick(for_children(edges, level, size, k, |_, _| *count += 1))?;
            }
            let found = counts.iter().map(|&count| count as usize).sum();
            admit(total.fetch_add(found, Relaxed) + found)
        },
    )?;
    accumulate(context, &mut starts)?;
    let count = total.into_inner();
    let (mut simplices, mut faces) = (context.zeroed(count)?, context.zeroed::<u32>(count * (size + 1))?);
    let (simplex_places, face_places) = (Scatter::new(&mut simplices), Scatter::new(&mut faces));
    context.tasks(
        parents.div_ceil(share),
        || Ok(context.ticker()),
        |ticker, task| {
            for k in task * share..parents.min((task + 1) * share) {
                let mut child = starts[k] as usize;
                let work = for_children(edges, level, size, k, |vertex, value| {
                    // SAFETY: the counts gave this parent's children their own stretch.
                    let faces = unsafe {
                        simplex_places.write(child, (vertex, value));
                        face_places.slice(child * (size + 1)..(child + 1) * (size + 1))
                    };
                    // Without one of the parent's vertices, the child is a child of that face of the parent.
                    for (face, &below) in faces.iter_mut().zip(&level.faces[size * k..][..size]) {
                        let range = level.children(below as usize);
                        *face = (range.start + level.simplices[range].partition_point(|other| other.0 < vertex)) as u32;
                    }
                    faces[size] = k as u32;
                    child += 1;
                });
                ticker.tick(work)?;
            }
            Ok(())
        },
    )?;
    Ok(Level { starts, simplices, faces })
}

struct Cliques {
    /// The first cell of each dimension, and one past the last.
    firsts: Vec<usize>,
    values: Buf<f64>,
    /// From dimension 1 on.
    faces: Vec<Buf<u32>>,
}

impl Cells for Cliques {
    fn count(&self) -> usize {
        self.values.len()
    }

    fn dimension(&self, cell: usize) -> u8 {
        (self.firsts.partition_point(|&first| first <= cell) - 1) as u8
    }

    fn value(&self, cell: usize) -> f64 {
        self.values[cell]
    }

    fn faces(&self, cell: usize, mut visit: impl FnMut(usize, i32) -> Result) -> Result {
        let d = usize::from(self.dimension(cell));
        let faces = if d == 0 { &[] } else { &self.faces[d - 1][(cell - self.firsts[d]) * (d + 1)..][..=d] };
        faces
            .iter()
            .enumerate()
            .try_for_each(|(k, &face)| visit(self.firsts[d - 1] + face as usize, if k % 2 == 0 { 1 } else { -1 }))
    }
}

/// The filtration of the graph's cliques.
pub fn expand(context: &Context<'_>, Graph(edges): Graph) -> Result<Filtration> {
    let (points, max_dimension) = (edges.starts.len() - 1, max_dimension(context.options));
    let mut firsts = vec![0, points, points + edges.simplices.len()];
    let mut entries = edges.faces.len();
    let mut levels = vec![edges];
    for size in 2..=max_dimension + 1 {
        let admit = |count: usize| check_built((firsts[size] + count) as u128, (entries + count * (size + 1)) as u128);
        let level = next_level(context, &levels[0], &levels[size - 2], size, admit)?;
        if level.simplices.is_empty() {
            break;
        }
        entries += level.faces.len();
        firsts.push(firsts[size] + level.simplices.len());
        levels.push(level);
    }
    let (mut values, mut faces) = (vec![Buf::zeroed(points)?], Vec::new());
    for level in levels {
        values.push(context.tabulate(level.simplices.len(), |k| level.simplices[k].1)?);
        faces.push(level.faces);
    }
    let cliques = Cliques { firsts, values: concatenate(context, &{ values })?, faces };
    Ok(Filtration {
        max_dimension: Some(max_dimension),
        is_skeleton: true,
        ..assemble(context, &cliques, Vertices::Named)?
    })
}
