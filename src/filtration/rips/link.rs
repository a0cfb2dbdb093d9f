//! The link of one edge as it enters: the vertices that earlier edges join to both its ends, and the
//! earlier edges among those, as sets of bits.
//!
//! In a dense graph the bits are the vertices, and the rows those of an adjacency matrix that moves
//! through the filtration. In a sparse one they are the link's own vertices, still ascending, and a
//! row is read from the lists when it is first needed.

use super::metric::Edge;
use super::skeleton::{Lists, Neighbour, Ranked, Skeleton};
use crate::context::Context;
use runtime::{Buf, Result};
use std::ops::Range;

/// A list this many times longer than the set that it is asked about is searched, not scanned.
const LOPSIDED: usize = 16;

/// The adjacency matrix at some evenly spaced ranks. With many threads, each starts from the nearest, as replaying
/// all earlier edges would take longer than its own share.
#[derive(Default)]
pub struct Snapshots {
    ranks: Vec<usize>,
    matrices: Vec<Buf<u64>>,
}

fn width_of(points: usize) -> usize {
    points.div_ceil(256) * 4
}

#[inline]
fn toggle(rows: &mut [u64], width: usize, edges: &[Edge]) {
    for edge in edges {
        let [a, b] = edge.ends.map(|end| end as usize);
        rows[a * width + b / 64] ^= 1 << (b % 64);
        rows[b * width + a / 64] ^= 1 << (a % 64);
    }
}

impl Snapshots {
    /// Those that help with some edges. They take no more than 8 bytes for each.
    pub fn new(context: &Context<'_>, skeleton: &Skeleton, edges: Range<usize>) -> Result<Self> {
        let (width, threads) = (width_of(skeleton.points), context.threads());
        let (words, is_needed) = (skeleton.points * width, skeleton.lists().is_none() && threads > 2);
        let count = if is_needed { threads.min(edges.len() / words.max(1) + 1) } else { 0 };
        let ranks: Vec<_> = (0..count).map(|k| edges.start + k * edges.len() / count).collect();
        let change = |(): &mut (), k: usize| {
            let (mut rows, start) = (Buf::zeroed(words)?, k.checked_sub(1).map_or(0, |k| ranks[k]));
            toggle(&mut rows, width, &skeleton.edges[start..ranks[k]]);
            Ok(rows)
        };
        let mut matrices = context.map(count, || Ok(()), change)?;
        for k in 1..count {
            let (earlier, later) = matrices.split_at_mut(k);
            let add = |(): &mut (), first: usize, words: &mut [u64]| {
                words.iter_mut().zip(&earlier[k - 1][first..]).for_each(|(word, earlier)| *word ^= earlier);
                Ok(())
            };
            context.chunks_with(&mut later[0], 16 * context.grain(), || Ok(()), add)?;
        }
        Ok(Self { ranks, matrices })
    }

    pub fn is_empty(&self) -> bool {
        self.ranks.is_empty()
    }
}

pub struct Link<'a> {
    skeleton: &'a Skeleton,
    lists: Option<&'a Lists>,
    rank: usize,
    /// Words in a set.
    pub width: usize,
    rows: Buf<u64>,
    vertices: Buf<u32>,
    is_read: Buf<bool>,
    /// For a vertex of the link, `base` plus its bit. All other marks are below `base`.
    marks: Buf<u32>,
    base: u32,
}

impl<'a> Link<'a> {
    pub fn new(skeleton: &'a Skeleton) -> Result<Self> {
        let lists = skeleton.lists();
        let (n, width) = (skeleton.points, width_of(skeleton.points));
        let (rows, marks) = if lists.is_some() { (0, n) } else { (n * width, 0) };
        let (rows, marks) = (Buf::zeroed(rows)?, Buf::zeroed(marks)?);
        Ok(Self { skeleton, lists, rank: 0, width, rows, vertices: Buf::new(), is_read: Buf::new(), marks, base: 0 })
    }

    /// Takes the snapshot that is nearest to a rank, if that is nearer than it stands.
    pub fn jump(&mut self, snapshots: &Snapshots, rank: usize) {
        let nearest = snapshots.ranks.iter().zip(&snapshots.matrices).min_by_key(|(own, _)| own.abs_diff(rank));
        if let Some((&own, matrix)) = nearest.filter(|(own, _)| own.abs_diff(rank) < self.rank.abs_diff(rank)) {
            self.rows.copy_from_slice(matrix);
            self.rank = own;
        }
    }

    /// Moves to an edge, and sets `members` to the vertices of its link.
    #[inline]
    pub fn seek(&mut self, edge: Ranked, members: &mut Buf<u64>) -> Result {
        let rank = edge.rank as usize;
        if let Some(lists) = self.lists {
            self.gather(lists, rank, edge.ends, members)?;
            return self.rows.resize_stale(self.vertices.len() * self.width);
        }
        let (edges, width, rows) = (&*self.skeleton.edges, self.width, &mut *self.rows);
        toggle(rows, width, &edges[self.rank.min(rank)..self.rank.max(rank)]);
        self.rank = rank;
        members.resize_stale(width)?;
        let [a, b] = edge.ends.map(|end| &rows[end as usize * width..][..width]);
        members.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a & b);
        Ok(())
    }

    /// Moves to an edge whose link is large and has fewer edges than its rows would have words, as between
    /// two hubs. Then it appends the least vertex of each component to `roots`, and says so.
    pub fn try_roots(&mut self, edge: Ranked, roots: &mut Buf<u32>) -> Result<bool> {
        const LARGE: usize = 256;
        let is_hub = |lists: &Lists, end: u32| lists.of(end).len() > LARGE;
        let Some(lists) = self.lists.filter(|lists| edge.ends.into_iter().all(|end| is_hub(lists, end))) else {
            return Ok(false);
        };
        self.gather(lists, edge.rank as usize, edge.ends, &mut Buf::new())?;
        let words = self.vertices.len() * self.width;
        let add = |sum: usize, &vertex: &u32| Some(sum + lists.of(vertex).len()).filter(|&sum| sum < words);
        if self.vertices.is_empty() || self.vertices.iter().try_fold(0, add).is_none() {
            return Ok(false);
        }
        let mut stack = Buf::new();
        for root in 0..self.vertices.len() {
            if !std::mem::replace(&mut self.is_read[root], true) {
                roots.push(self.vertices[root]).and_then(|()| stack.push(self.vertices[root]))?;
            }
            while let Some(vertex) = stack.pop() {
                for &Neighbour { vertex: other, .. } in lists.of(vertex).iter().filter(|other| other.rank < edge.rank) {
                    let bit = self.marks[other as usize].checked_sub(self.base);
                    if bit.is_some_and(|bit| !std::mem::replace(&mut self.is_read[bit as usize], true)) {
                        stack.push(other)?;
                    }
                }
            }
        }
        Ok(true)
    }

    fn gather(&mut self, lists: &Lists, rank: usize, [a, b]: [u32; 2], members: &mut Buf<u64>) -> Result {
        let (hub, other) = if lists.of(a).len() > lists.of(b).len() { (a, b) } else { (b, a) };
        let (long, short, is_earlier) = (lists.of(hub), lists.of(other), |edge: u32| (edge as usize) < rank);
        self.base += self.vertices.len() as u32 + 2;
        if self.base > 1 << 30 {
            self.marks.fill(0);
            self.base = 2;
        }
        self.vertices.resize_stale(short.len())?;
        let (marks, vertices, joined, mut count) = (&mut *self.marks, &mut *self.vertices, self.base - 1, 0);
        let is_searched = long.len() > LOPSIDED * short.len();
        for &Neighbour { vertex, rank: edge } in if is_searched { &[] } else { long } {
            marks[vertex as usize] = if is_earlier(edge) { joined } else { 0 };
        }
        for &Neighbour { vertex, rank: edge } in short {
            let is_joined =
                if is_searched { is_earlier(lists.rank(hub, vertex)) } else { marks[vertex as usize] == joined };
            vertices[count] = vertex;
            count += usize::from(is_earlier(edge) & is_joined);
        }
        (self.base..).zip(&vertices[..count]).for_each(|(mark, &vertex)| marks[vertex as usize] = mark);
        // The rows of the first few vertices settle most links.
        vertices[..count.min(4)].iter().for_each(|&vertex| lists.prefetch(vertex));
        self.vertices.truncate(count);
        (self.rank, self.width) = (rank, count.div_ceil(64));
        self.is_read.resize_stale(count)?;
        self.is_read.fill(false);
        members.resize_stale(self.width)?;
        (0..self.width).for_each(|k| members[k] = u64::MAX >> (64 * (k + 1)).saturating_sub(count));
        Ok(())
    }

    #[inline]
    pub fn vertex(&self, bit: usize) -> u32 {
        if self.lists.is_some() { self.vertices[bit] } else { bit as u32 }
    }

    /// The neighbours of a vertex of the link. They may include others that are not in it.
    #[inline]
    pub fn row(&mut self, bit: usize) -> &[u64] {
        if let Some(lists) = self.lists
            && !self.is_read[bit]
        {
            self.read(lists, bit);
        }
        &self.rows[bit * self.width..][..self.width]
    }

    fn read(&mut self, lists: &Lists, bit: usize) {
        let (vertex, rank) = (self.vertices[bit], self.rank as u32);
        let (row, list) = (&mut self.rows[bit * self.width..][..self.width], lists.of(vertex));
        self.is_read[bit] = true;
        row.fill(0);
        if list.len() > LOPSIDED * self.vertices.len() {
            for (k, &other) in self.vertices.iter().enumerate() {
                row[k / 64] |= u64::from(lists.rank(vertex, other) < rank) << (k % 64);
            }
            return;
        }
        let bits = list.iter().map(|&Neighbour { vertex: other, rank: edge }| {
            let mark = self.marks[other as usize];
            (mark.saturating_sub(self.base) as usize, u64::from((mark >= self.base) & (edge < rank)))
        });
        match row {
            [only] => *only = bits.fold(0, |word, (k, is_set)| word | is_set << (k % 64)),
            _ => bits.for_each(|(k, is_set)| row[k / 64] |= is_set << (k % 64)),
        }
    }
}

#[test]
fn marks_are_reset_before_their_base_can_wrap_around() {
    let (rng, n, mut options) = (&mut fastrand::Rng::with_seed(1), 30, crate::Options::new());
    let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| [a, b]));
    let edges: Vec<_> = pairs.map(|ends| Edge { length: rng.f64(), ends }).collect();
    let mut skeleton = Skeleton::new(n as usize);
    options.tuning.pairs_per_edge = 0;
    crate::context::Context::run(&options, 0, |context| skeleton.extend(context, &edges)).unwrap();
    let (mut link, mut members) = (Link::new(&skeleton).unwrap(), Buf::new());
    for edge in (0..edges.len()).rev().map(|rank| skeleton.ranked(rank)) {
        // As if many links had come by.
        link.base = link.base.max(if edge.rank % 3 == 0 { 1 << 30 } else { 0 });
        link.seek(edge, &mut members).unwrap();
        let is_earlier = |a: u32, b: u32| a != b && skeleton.rank(a.min(b), a.max(b)) < edge.rank;
        let expected: Vec<_> = (0..n).filter(|&w| edge.ends.iter().all(|&end| is_earlier(end, w))).collect();
        assert!(*link.vertices == expected && link.base <= 1 << 30);
        for (bit, &w) in expected.iter().enumerate() {
            assert_eq!(
                link.row(bit),
                [(0..expected.len()).map(|k| u64::from(is_earlier(w, expected[k])) << k).sum::<u64>()]
            );
        }
    }
}
