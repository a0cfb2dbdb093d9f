//! The gradient within one chunk: an edge with the simplices whose last edge it is, which are the
//! cliques of its link.
//!
//! Choose an *apex* in the link. Each clique among its neighbours is paired with the same clique and
//! the apex. The other vertices are then *placed* one by one; the cliques that a vertex completes are
//! those of its neighbours so far, which are paired in the same way. Where no vertex is left to be an
//! apex, the clique is critical. Most links are cones or nearly so, and leave no critical cell.
//!
//! Claim: these are apparent pairs in some order of the chunk, and so the claim of
//! [`morse`](crate::filtration::morse) holds. All simplices of a chunk have one value, so every order that
//! has faces first gives the same bars.
//!
//! Why: let the cone on the apex come first, by growing cliques and each head directly after its tail. Then
//! come the cliques of each placed vertex, in this same order. A face that keeps the edge lacks the apex, and is
//! the tail; or it lacks a placed vertex or a neighbour of the apex, and came earlier. Any other face lies in an
//! earlier chunk. So faces come first, and nothing lies between a tail and its head.
//!
//! Of top dimension, one simplex for each component of a set is enough. Two that differ by neighbouring vertices
//! are faces of one simplex whose other faces came earlier, so the later one's column reduces to zero.

use super::link::Link;
use super::skeleton::Ranked;
use super::trees::Trees;
use runtime::{Buf, Result, Ticker, kernel};

/// Critical simplices, each after the number of its vertices and its chunk.
#[derive(Default)]
pub struct Critical(pub Buf<u32>);

impl Critical {
    /// The simplex whose count stands at a place.
    #[inline]
    pub fn at(&self, place: usize) -> &[u32] {
        &self.0[place + 2..][..self.0[place] as usize]
    }

    /// The rank of that simplex's last edge.
    #[inline]
    pub fn chunk(&self, place: usize) -> u32 {
        self.0[place + 1]
    }

    pub fn places(&self) -> impl Iterator<Item = usize> {
        let mut next = 0;
        std::iter::from_fn(move || {
            self.0.get(next).map(|&size| next + 2 + size as usize).map(|end| std::mem::replace(&mut next, end))
        })
    }
}

pub struct Matcher<'a> {
    pub link: Link<'a>,
    ticker: Ticker<'a>,
    /// For each level, three sets: the vertices still to be placed, those placed, and a spare.
    sets: Buf<u64>,
    /// The rank of the edge. Its ends, and the vertices that are being placed.
    rank: u32,
    simplex: Buf<u32>,
    pub trees: Trees,
    pub critical: Critical,
}

#[inline(always)]
fn first(set: &[u64]) -> Option<usize> {
    set.iter().position(|&word| word != 0).map(|k| 64 * k + set[k].trailing_zeros() as usize)
}

#[inline(always)]
fn after(set: &[u64], bit: usize) -> Option<usize> {
    let (k, word) = (bit / 64, set[bit / 64] & !1 << (bit % 64));
    if word != 0 { Some(64 * k + word.trailing_zeros() as usize) } else { Some(64 * (k + 1) + first(&set[k + 1..])?) }
}

#[inline(always)]
fn toggle(set: &mut [u64], bit: usize) {
    set[bit / 64] ^= 1 << (bit % 64);
}

/// Moves the members of `from` that are in `row` to `to`, and says whether any are left.
#[inline(always)]
fn absorb(from: &mut [u64], to: &mut [u64], row: &[u64]) -> bool {
    let mut left = 0;
    for ((from, to), row) in from.iter_mut().zip(to).zip(row) {
        (*from, *to) = (*from & !row, *to | *from & row);
        left |= *from;
    }
    left != 0
}

impl<'a> Matcher<'a> {
    pub fn new(link: Link<'a>, ticker: Ticker<'a>) -> Self {
        Self {
            link,
            ticker,
            sets: Buf::new(),
            rank: 0,
            simplex: Buf::new(),
            trees: Trees::default(),
            critical: Critical::default(),
        }
    }

    /// Pairs the simplices of an edge's chunk that have up to `depth` more vertices than the edge. If
    /// `is_strict`, it gives up at the first critical one and returns false.
    #[inline]
    pub fn chunk(&mut self, edge: Ranked, depth: usize, is_strict: bool) -> Result<bool> {
        self.rank = edge.rank;
        self.simplex.clear();
        self.simplex.extend_from_slice(&edge.ends)?;
        let mut roots = Buf::new();
        if depth == 1 && self.link.try_roots(edge, &mut roots)? {
            self.trees.leaf(Some(roots[0]), 1)?;
            roots[1..].iter().take_while(|_| !is_strict).try_for_each(|&root| self.leave(Some(root)))?;
            return self.ticker.tick(256 + roots.len()).map(|()| !is_strict || roots.len() == 1);
        }
        self.link.seek(edge, &mut self.sets)?;
        node(self, 0, depth, is_strict)
    }

    fn leave(&mut self, more: Option<u32>) -> Result {
        let critical = &mut self.critical.0;
        critical.extend_from_slice(&[(self.simplex.len() + usize::from(more.is_some())) as u32, self.rank])?;
        let start = critical.len();
        critical.extend_from_slice(&self.simplex)?;
        critical.extend_from_slice(more.as_slice())?;
        critical[start..].sort_unstable();
        Ok(())
    }
}

/// Pairs the cliques of the set at word `at`. It recurses at most `depth` times.
fn node(matcher: &mut Matcher<'_>, at: usize, depth: usize, is_strict: bool) -> Result<bool> {
    kernel!({
        let width = matcher.link.width;
        matcher.sets.resize_stale(at + 4 * width)?;
        let Some(start) = first(&matcher.sets[at..][..width]) else {
            matcher.trees.leaf(None, depth)?;
            return if is_strict { Ok(false) } else { matcher.leave(None).map(|()| true) };
        };
        matcher.ticker.tick(4 + width)?;
        if depth <= 1 {
            return if depth == 0 { Ok(true) } else { components(matcher, at, start, is_strict) };
        }

        let (rest, placed) = matcher.sets[at..].split_at_mut(width);
        let (placed, spare) = placed.split_at_mut(width);
        let apex = central(&mut matcher.link, rest, &mut spare[..width], start);
        placed.fill(0);
        toggle(rest, apex);
        absorb(rest, placed, matcher.link.row(apex));
        let mut left = rest.iter().map(|word| word.count_ones()).sum::<u32>();
        let children = matcher.trees.open(matcher.link.vertex(apex))?;

        // A vertex that would leave a critical cell is put off, as its neighbours may yet be filled in.
        let mut patience = 3;
        while left > 0 {
            let (before, mut next) = (left, first(&matcher.sets[at..][..width]));
            let is_trial = patience > 0 && left > 1;
            while let Some(bit) = next {
                let (own, below) = matcher.sets[at + width..].split_at_mut(2 * width);
                let neighbours = own.iter().zip(matcher.link.row(bit));
                below.iter_mut().zip(neighbours).for_each(|(word, (placed, row))| *word = placed & row);
                let vertex = matcher.link.vertex(bit);
                let mark = matcher.trees.place(vertex)?;
                matcher.simplex.push(vertex)?;
                let is_placed = node(matcher, at + 3 * width, depth - 1, is_strict || is_trial)?;
                matcher.simplex.pop();
                if is_placed {
                    toggle(&mut matcher.sets[at..], bit);
                    toggle(&mut matcher.sets[at + width..], bit);
                    left -= 1;
                } else if is_trial {
                    matcher.trees.0.truncate(mark);
                } else {
                    return Ok(false);
                }
                next = after(&matcher.sets[at..][..width], bit);
            }
            patience = if left < before { patience - 1 } else { 0 };
        }
        matcher.trees.close(children);
        Ok(true)
    })
}

/// A vertex of the set that is joined to all others, if there is one, or else to many. Each vertex
/// that a candidate misses rules out the candidates that miss it too.
#[inline(always)]
fn central(link: &mut Link<'_>, set: &[u64], candidates: &mut [u64], start: usize) -> usize {
    candidates.copy_from_slice(set);
    let (mut best, mut next) = ((u32::MAX, start), Some(start));
    while let Some(candidate) = next {
        let row = link.row(candidate);
        let missed = set.iter().zip(row).map(|(set, row)| (set & !row).count_ones()).sum::<u32>() - 1;
        best = best.min((missed, candidate));
        if missed == 0 {
            break;
        }
        let others = |k: usize| set[k] & !row[k] & !(u64::from(k == candidate / 64) << (candidate % 64));
        let far = (0..set.len()).rev().find(|&k| others(k) != 0).map_or(start, |k| 64 * k + others(k).ilog2() as usize);
        candidates.iter_mut().zip(link.row(far)).for_each(|(word, row)| *word &= row);
        next = first(candidates);
    }
    best.1
}

/// The last level: each component of the set but the apex's has one critical vertex.
#[inline(always)]
fn components(matcher: &mut Matcher<'_>, at: usize, apex: usize, is_strict: bool) -> Result<bool> {
    let (width, mut root) = (matcher.link.width, apex);
    matcher.trees.leaf(Some(matcher.link.vertex(apex)), 1)?;
    loop {
        let (rest, unread) = matcher.sets[at..].split_at_mut(width);
        let (unread, reached) = unread.split_at_mut(width);
        let reached = &mut reached[..width];
        unread.fill(0);
        toggle(rest, root);
        let mut is_left = absorb(rest, unread, matcher.link.row(root));
        reached.copy_from_slice(unread);
        // A vertex that is left and touches the component brings in most of its kind at once. If a few
        // passes over those do not settle it, the component's own rows are read. Later components get no
        // passes, as there may be as many as there are vertices.
        for _ in 0..if root == apex { 3 } else { 0 } {
            let (mut next, mut has_grown) = (is_left.then(|| first(rest)).flatten(), false);
            while let Some(bit) = next {
                let row = matcher.link.row(bit);
                if row.iter().zip(&*reached).fold(0, |any, (row, reached)| any | row & reached) != 0 {
                    toggle(rest, bit);
                    toggle(reached, bit);
                    (is_left, has_grown) = (absorb(rest, unread, row), true);
                    reached.iter_mut().zip(&*unread).for_each(|(reached, unread)| *reached |= unread);
                }
                next = is_left.then(|| after(rest, bit)).flatten();
            }
            if !has_grown {
                unread.fill(0);
                break;
            }
        }
        while is_left && let Some(bit) = first(unread) {
            toggle(unread, bit);
            is_left = absorb(rest, unread, matcher.link.row(bit));
        }
        let Some(next) = is_left.then(|| first(rest)).flatten() else { return Ok(true) };
        if is_strict {
            return Ok(false);
        }
        root = next;
        matcher.leave(Some(matcher.link.vertex(root)))?;
        matcher.ticker.tick(width)?;
    }
}
