//! The boundary matrix of a Rips complex, for callers that ask for it or for a named algorithm. It
//! is built one dimension at a time, each counted before it is stored.
//!
//! A dimension lists its simplices in lexicographic order. A simplex is its parent and one more
//! vertex, so the children of a parent lie side by side, and a simplex grows by those last
//! vertices of its later siblings that are also neighbours of its own.

use super::Rips;
use super::indices::Vertex;
use crate::context::Context;
use crate::filtration::levels;
use crate::filtration::stored::{ADVICE, Stored, check_size};
use bytemuck::Zeroable;
use runtime::{Buf, Pieces, Result, accumulate};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// While it is built, the complex is held twice, beside the keys that sort it.
fn check_built(cells: u128, entries: u128) -> Result {
    const KEY_WORDS_PER_CELL: u128 = 7;
    check_size(cells, entries.saturating_mul(2).saturating_add(cells.saturating_mul(KEY_WORDS_PER_CELL)), ADVICE)
}

/// Refuses the complex on a complete graph before any of it is built.
fn check_complete(points: usize, top: usize) -> Result {
    const PAST_ALL_LIMITS: u128 = 1 << 64;
    let mut simplices = 1;
    let mut cells = 0;
    let mut entries = 0;
    for vertices in 1..=(top + 2).min(points) {
        if cells < PAST_ALL_LIMITS {
            simplices = simplices * (points + 1 - vertices) as u128 / vertices as u128;
            cells += simplices;
            entries += simplices.min(PAST_ALL_LIMITS) * vertices as u128;
        }
    }
    check_built(cells, entries)
}

/// A simplex, by what its parent does not tell.
#[derive(Clone, Copy, Zeroable)]
struct Child {
    last_vertex: Vertex,
    value: f64,
}

/// The simplices of one dimension.
struct Level {
    /// Where the children of each simplex of the dimension below begin, and one past the last.
    starts: Buf<u32>,
    simplices: Buf<Child>,
    /// For each simplex, the face without its first vertex, without its second, and so on.
    faces: Buf<u32>,
}

impl Level {
    fn children(&self, parent: usize) -> Range<usize> {
        self.starts[parent] as usize..self.starts[parent + 1] as usize
    }
}

fn edge_level(context: &Context<'_>, rips: &Rips) -> Result<Level> {
    let points = rips.metric.len();
    if rips.numbering.is_complete {
        check_complete(points, rips.top)?;
    }
    let edges = rips.metric.edges(context, f64::MAX)?;
    if edges.len() == points * points.saturating_sub(1) / 2 {
        check_complete(points, rips.top)?;
    }
    check_built((points + edges.len()) as u128, 2 * edges.len() as u128)?;
    Ok(Level {
        starts: context.tabulate(points + 1, |a| edges.partition_point(|edge| (edge.ends[0] as usize) < a) as u32)?,
        simplices: context
            .tabulate(edges.len(), |k| Child { last_vertex: edges[k].ends[1], value: edges[k].length })?,
        faces: context.tabulate(2 * edges.len(), |k| edges[k / 2].ends[1 - k % 2])?,
    })
}

/// Visits each child of simplex `k` of `level`, which has `size` vertices. Returns the work.
#[inline(always)]
fn for_children(edges: &Level, level: &Level, size: usize, k: usize, mut visit: impl FnMut(Child)) -> usize {
    let Child { last_vertex, value } = level.simplices[k];
    let parent = level.faces[size * k + size - 1];
    let mut siblings = &level.simplices[k + 1..level.children(parent as usize).end];
    let mut neighbours = &edges.simplices[edges.children(last_vertex as usize)];
    let work = siblings.len() + neighbours.len();
    while let (Some(sibling), Some(neighbour)) = (siblings.first(), neighbours.first()) {
        if sibling.last_vertex == neighbour.last_vertex {
            visit(Child { last_vertex: sibling.last_vertex, value: value.max(sibling.value).max(neighbour.value) });
        }
        siblings = &siblings[usize::from(sibling.last_vertex <= neighbour.last_vertex)..];
        neighbours = &neighbours[usize::from(neighbour.last_vertex <= sibling.last_vertex)..];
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
    let parents = level.simplices.len();
    let share = context.grain() / 16;
    let mut starts = context.zeroed::<u32>(parents + 1)?;
    let total = AtomicUsize::new(0);
    context.chunks_with(
        &mut starts[1..],
        share,
        || Ok(context.ticker()),
        |ticker, first, counts| {
            for (k, count) in (first..).zip(counts.iter_mut()) {
                ticker.tick(for_children(edges, level, size, k, |_| *count += 1))?;
            }
            let found = counts.iter().map(|&count| count as usize).sum();
            admit(total.fetch_add(found, Relaxed) + found)
        },
    )?;
    accumulate(context, &mut starts)?;
    let count = total.into_inner();
    let mut simplices = context.zeroed(count)?;
    let mut faces = context.zeroed::<u32>(count * (size + 1))?;
    let ends = || (0..=parents.div_ceil(share)).map(|task| starts[parents.min(task * share)] as usize);
    let simplex_pieces = Pieces::new(&mut simplices, ends())?;
    let face_pieces = Pieces::new(&mut faces, ends().map(|end| end * (size + 1)))?;
    context.tasks(
        parents.div_ceil(share),
        || Ok(context.ticker()),
        |ticker, task| {
            let mut children = simplex_pieces.take(task).iter_mut().zip(face_pieces.take(task).chunks_mut(size + 1));
            for k in task * share..parents.min((task + 1) * share) {
                let work = for_children(edges, level, size, k, |child| {
                    let (slot, faces) = children.next().expect("the children were counted");
                    *slot = child;
                    // Without one of the parent's vertices, the child is a child of that face of the parent.
                    for (face, &below) in faces.iter_mut().zip(&level.faces[size * k..][..size]) {
                        let range = level.children(below as usize);
                        *face = (range.start
                            + level.simplices[range].partition_point(|other| other.last_vertex < child.last_vertex))
                            as u32;
                    }
                    faces[size] = k as u32;
                });
                ticker.tick(work)?;
            }
            Ok(())
        },
    )?;
    Ok(Level { starts, simplices, faces })
}

pub fn stored(context: &Context<'_>, rips: &Rips) -> Result<Stored> {
    context.phase(c"build")?;
    let points = rips.metric.len();
    let edges = edge_level(context, rips)?;
    let mut firsts = vec![0, points, points + edges.simplices.len()];
    let mut entries = edges.faces.len();
    let mut levels = vec![edges];
    for size in 2..=rips.top + 1 {
        let admit = |count: usize| check_built((firsts[size] + count) as u128, (entries + count * (size + 1)) as u128);
        let level = next_level(context, &levels[0], &levels[size - 2], size, admit)?;
        if level.simplices.is_empty() {
            break;
        }
        entries += level.faces.len();
        firsts.push(firsts[size] + level.simplices.len());
        levels.push(level);
    }
    let mut all = vec![levels::Level { faces: Buf::new(), values: Buf::copy_of(&rips.metric.births)? }];
    for Level { simplices, faces, .. } in levels {
        all.push(levels::Level { faces, values: context.tabulate(simplices.len(), |k| simplices[k].value)? });
    }
    levels::sorted(context, all)
}

#[test]
fn a_complete_complex_is_refused_with_its_number_of_cells() {
    let cells = 3000u64 + 3000 * 2999 / 2 + 3000 * 2999 * 2998 / 6;
    let refusal = check_complete(3000, 1).unwrap_err().to_string();
    assert!(refusal.starts_with(&format!("the complex has at least {cells} cells")), "{refusal}");
}
