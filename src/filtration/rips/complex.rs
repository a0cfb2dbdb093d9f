//! The Morse complex of a Rips filtration, as its critical simplices and the pairs that their V-paths pass.
//! Many V-paths share each pair, so they are not followed here: the engine substitutes the pairs away.
//!
//! A face that is a tail brings in its head, whose faces are looked for in turn, and its own column is
//! cleared. A face that is a head is negative, and compression deletes its row.
//!
//! Claim: the critical simplices have the same pairs in this matrix as in the whole complex.
//!
//! Why: reducing their columns adds no head but those that are here, as no other tail is ever reached. Every
//! sum of columns is a cycle, and the pivot of a cycle is never negative. So deleting a negative row from *all*
//! columns changes no pivot of any sum. Deleting it from some only would leave it as the pivot of a sum that
//! should be zero. Hence a head is never a row, even where a later stretch has brought it in as a column.
//!
//! The simplices lie in *shards*: one for each process, by the owner of their chunk, or on one process one for each
//! thread, by a hash. In rounds, each shard asks the others for the numbers of the faces of its new simplices.

use super::gradient::Gradient;
use super::indices::{Rank, Vertex};
use super::matching::Critical;
use super::peers::{Mail, Peers};
use super::simplex::{Simplex, SimplexSet, hash};
use super::trees::{Key, Role};
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use bytemuck::Zeroable;
use runtime::{Buf, Result, cpu, try_vec};

/// In place of the number of a face whose row is deleted.
const DELETED: u32 = u32::MAX;
/// In a question, in place of a chunk that has not been looked for.
const UNKNOWN_CHUNK: Rank = Rank::NEVER;
/// What a head and its tail will take in the end: so much, and so much more for each vertex.
const BYTES_PER_PAIR: usize = 96;
const BYTES_PER_VERTEX: usize = 20;

/// Where a simplex is kept.
#[derive(Clone, Copy, Zeroable)]
pub struct Address {
    shard: u32,
    /// Among the simplices of its dimension in that shard.
    number: u32,
}

impl Address {
    #[inline]
    pub fn new(shard: usize, number: usize) -> Self {
        Self { shard: shard as u32, number: number as u32 }
    }

    /// Vertices lie in shard 0 under their own numbers.
    #[inline]
    pub fn of_vertex(vertex: Vertex) -> Self {
        Self { shard: 0, number: vertex }
    }

    #[inline]
    pub fn shard(self) -> usize {
        self.shard as usize
    }

    #[inline]
    pub fn number(self) -> usize {
        self.number as usize
    }
}

/// A shard's simplices of one dimension, by their numbers.
pub struct Level {
    pub simplices: SimplexSet,
    pub keys: Buf<Key>,
    pub is_tail: Buf<bool>,
    /// For each simplex that has asked for its faces, as many as it has vertices.
    faces: Buf<Address>,
}

/// What a simplex is in the matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// A critical simplex below top dimension.
    RowAndColumn,
    /// A tail, whose column is cleared.
    Row,
    /// A head, or a simplex of top dimension. It cannot be found again.
    Column,
}

impl Level {
    fn new(size: usize) -> Self {
        Self { simplices: SimplexSet::new(size), keys: Buf::new(), is_tail: Buf::new(), faces: Buf::new() }
    }

    /// Returns the number of the simplex.
    #[inline]
    fn add(&mut self, simplex: &[Vertex], key: Key, part: Part) -> Result<usize> {
        self.keys.push(key)?;
        self.is_tail.push(part == Part::Row)?;
        if part == Part::Column { self.simplices.append(simplex) } else { self.simplices.add(simplex) }
    }

    #[inline]
    pub fn prefetch(&self, number: usize) {
        cpu::prefetch(&self.is_tail, number);
        cpu::prefetch(&self.faces, number * self.simplices.size);
    }

    /// The column of a simplex: each face that is a row, and whether its coefficient is −1.
    #[inline]
    pub fn column(&self, number: usize) -> impl Iterator<Item = (Address, bool)> {
        let size = self.simplices.size;
        let face = move |omitted: usize| match size {
            2 => Address::of_vertex(self.simplices.get(number)[1 - omitted]),
            _ => self.faces[number * size + omitted],
        };
        let face_count = if self.is_tail[number] { 0 } else { size };
        (0..face_count).map(move |omitted| (face(omitted), omitted % 2 == 1)).filter(|(face, _)| face.number != DELETED)
    }
}

#[derive(Default)]
pub struct Shard {
    /// From the edges up: that of dimension d is at d − 1.
    pub levels: Vec<Level>,
    /// For each shard, the positions among the faces that wait for its replies.
    waiting: Vec<Buf<usize>>,
}

pub struct MorseComplex {
    /// Those of this process.
    pub shards: Vec<Shard>,
}

/// The shard of a simplex, among so many on one process.
#[inline]
fn shard_of(simplex: &[Vertex], shards: usize) -> usize {
    // The high bits of the hash choose the slot within a shard.
    if shards == 1 { 0 } else { (usize::from(hash(simplex) as u16) * shards) >> u16::BITS }
}

/// A critical simplex on its way to a shard.
#[derive(Clone, Copy, Zeroable)]
struct Arrival {
    shard: usize,
    /// In its [`Critical`] list.
    offset: usize,
    key: Key,
}

impl MorseComplex {
    pub fn new(peers: &dyn Peers) -> Result<Self> {
        let all_shards = peers.shards() * peers.process().count;
        let shard = |_| Shard { levels: Vec::new(), waiting: (0..all_shards).map(|_| Buf::new()).collect() };
        Ok(Self { shards: try_vec((0..peers.shards()).map(shard))? })
    }

    /// The largest dimension of a simplex.
    pub fn dimension(&self) -> usize {
        self.shards[0].levels.len()
    }

    /// On one process, the level with a simplex of dimension 1 or more.
    #[inline]
    pub fn level(&self, dimension: usize, address: Address) -> &Level {
        &self.shards[address.shard()].levels[dimension - 1]
    }

    #[inline]
    pub fn key(&self, dimension: usize, address: Address) -> Key {
        self.level(dimension, address).keys[address.number()]
    }

    /// Where one process has a simplex, unless it is a head or of top dimension.
    pub fn find(&self, simplex: &[Vertex]) -> Option<Address> {
        if let [vertex] = *simplex {
            return Some(Address::of_vertex(vertex));
        }
        let shard = shard_of(simplex, self.shards.len());
        Some(Address::new(shard, self.shards[shard].levels.get(simplex.len() - 2)?.simplices.find(simplex)?))
    }

    /// Adds critical simplices with all that their V-paths pass, and says whether any process had one.
    pub fn extend(
        &mut self,
        context: &Context<'_>,
        peers: &dyn Peers,
        gradient: &Gradient,
        lists: Vec<Critical>,
    ) -> Result<bool> {
        context.phase(c"compress")?;
        let has_grown = self.add_critical(context, peers, gradient, &lists)?;
        drop(lists);
        (2..=self.dimension()).try_for_each(|dimension| self.close(context, peers, gradient, dimension))?;
        Ok(has_grown)
    }

    fn add_critical(
        &mut self,
        context: &Context<'_>,
        peers: &dyn Peers,
        gradient: &Gradient,
        lists: &[Critical],
    ) -> Result<bool> {
        let shards = self.shards.len();
        let is_of_top_dimension = |simplex: &[Vertex]| simplex.len() == gradient.top + 2;
        // For a list, the most vertices in a simplex, and its simplices by shard.
        let address = |(): &mut (), list: usize| {
            let list = &lists[list];
            let mut largest_size = 0;
            let mut arrivals = Buf::try_collect(list.offsets().map(|offset| {
                let simplex = list.simplex(offset);
                let chunk = list.chunk(offset);
                largest_size = simplex.len().max(largest_size);
                // Those of top dimension are nobody's faces. They can tie, and so keep their order in one shard.
                let shard =
                    if is_of_top_dimension(simplex) { chunk.index() % shards } else { shard_of(simplex, shards) };
                Arrival { shard, offset, key: gradient.role(simplex, chunk).1 }
            }))?;
            arrivals.sort_unstable_by_key(|arrival| (arrival.shard, arrival.offset));
            Ok((largest_size, arrivals))
        };
        let addressed = context.map(lists.len(), || Ok(()), address)?;
        let largest_size = peers.max(addressed.iter().map(|&(size, _)| size).max().unwrap_or(0))?;

        let receive = |(): &mut (), shard: usize, only: &mut [Shard]| {
            let mut ticker = context.ticker();
            let levels = &mut only[0].levels;
            levels.extend((levels.len() + 2..=largest_size).map(Level::new));
            for (list, (_, arrivals)) in lists.iter().zip(&addressed) {
                let first = arrivals.partition_point(|arrival| arrival.shard < shard);
                for arrival in arrivals[first..].iter().take_while(|arrival| arrival.shard == shard) {
                    let simplex = list.simplex(arrival.offset);
                    let part = if is_of_top_dimension(simplex) { Part::Column } else { Part::RowAndColumn };
                    levels[simplex.len() - 2].add(simplex, arrival.key, part)?;
                    ticker.tick(16)?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut self.shards, 1, || Ok(()), receive)?;
        Ok(largest_size > 0)
    }

    /// Lets each shard `work` on its mail, of which all have so many `words`.
    fn pass(
        &mut self,
        context: &Context<'_>,
        mail: &mut [Mail],
        words: usize,
        work: &(dyn Fn(&mut Shard, &mut Mail) -> Result + Sync),
    ) -> Result {
        // The last rounds are short, and not worth waking a thread.
        let share = if words < context.grain() / 16 { mail.len() } else { 1 };
        let mut shards = try_vec(self.shards.iter_mut().zip(mail))?;
        context.chunks_with(
            &mut shards,
            share,
            || Ok(()),
            |(), _, shards| shards.iter_mut().try_for_each(|(shard, mail)| work(shard, mail)),
        )
    }

    /// Finds the faces of the new simplices of a dimension, which brings in more of them.
    fn close(&mut self, context: &Context<'_>, peers: &dyn Peers, gradient: &Gradient, dimension: usize) -> Result {
        let size = dimension + 1;
        let batch = peers.batch();
        let allowance = Allowance::default();
        let empty_mail = |shard: &Shard| shard.waiting.iter().map(|_| Buf::new()).collect();
        let mut mail: Vec<Mail> = try_vec(self.shards.iter().map(empty_mail))?;
        let mut words = usize::MAX;
        loop {
            self.pass(context, &mut mail, words, &|shard, mail| {
                shard.take_replies(dimension, mail);
                shard.ask(gradient, dimension, batch, mail)
            })?;
            words = mail.iter().flatten().map(|questions| questions.len()).sum();
            if peers.max(words)? == 0 {
                return Ok(());
            }
            // Each asks as many questions as it has vertices, of as many words.
            let askers = words / size / size;
            allowance
                .take((askers * (BYTES_PER_PAIR + BYTES_PER_VERTEX * size)) as u128, || "the global cells".into())?;
            peers.exchange(&mut mail)?;
            self.pass(context, &mut mail, words, &|shard, mail| shard.answer(gradient, dimension, mail))?;
            peers.exchange(&mut mail)?;
        }
    }
}

/// A *question* is the chunk of a face, or [`UNKNOWN_CHUNK`], and then its vertices. The reply is one word: the number
/// of that face, or [`DELETED`].
impl Shard {
    fn take_replies(&mut self, dimension: usize, mail: &mut Mail) {
        let faces = &mut self.levels[dimension - 1].faces;
        for (waiting, replies) in self.waiting.iter_mut().zip(mail) {
            debug_assert_eq!(waiting.len(), replies.len());
            waiting.iter().zip(&**replies).for_each(|(&position, &number)| faces[position].number = number);
            waiting.clear();
            replies.clear();
        }
    }

    /// Puts about `batch` words of questions into the mail, for the next simplices of a dimension.
    fn ask(&mut self, gradient: &Gradient, dimension: usize, batch: usize, mail: &mut Mail) -> Result {
        const PREFETCH_DISTANCE: usize = 8;
        let Gradient { skeleton, turns, .. } = gradient;
        let level = &mut self.levels[dimension - 1];
        let size = level.simplices.size;
        let mut scratch = Simplex::default();
        let mut words = 0;
        for number in level.faces.len() / size..level.keys.len() {
            if words >= batch {
                break;
            }
            if let Some(later) = level.keys.get(number + PREFETCH_DISTANCE) {
                cpu::prefetch(&skeleton.edges, later.chunk().index());
            }
            let addresses = level.faces.append_stale(size)?;
            if level.is_tail[number] {
                continue;
            }
            let simplex = level.simplices.get(number);
            let own_chunk = level.keys[number].chunk();
            let last_edge = skeleton.edge(own_chunk).ends;
            for (omitted, address) in addresses.iter_mut().enumerate() {
                let face = scratch.face(simplex, omitted);
                let mut chunk = if last_edge.contains(&simplex[omitted]) { UNKNOWN_CHUNK } else { own_chunk };
                let shard = if turns.process.count == 1 {
                    shard_of(face, mail.len())
                } else {
                    chunk = if chunk == UNKNOWN_CHUNK { skeleton.chunk_of(face) } else { chunk };
                    turns.owner(chunk)
                };
                let question = mail[shard].append_stale(size)?;
                question[0] = chunk.0;
                question[1..].iter_mut().zip(face).for_each(|(word, &vertex)| *word = vertex);
                self.waiting[shard].push(number * size + omitted)?;
                address.shard = shard as u32;
                words += size;
            }
        }
        Ok(())
    }

    /// Replaces the questions of the simplices of a dimension by their replies.
    fn answer(&mut self, gradient: &Gradient, dimension: usize, mail: &mut Mail) -> Result {
        let [faces, cofaces] = self.levels.get_disjoint_mut([dimension - 2, dimension - 1]).expect("the levels differ");
        let size = cofaces.simplices.size;
        let mut answerer = Answerer { gradient, faces, cofaces, scratch: Simplex::default() };
        for words in mail {
            let count = words.len() / size;
            for first in (0..count).step_by(BATCH) {
                let replies = answerer.replies(&mut words[first * size..count.min(first + BATCH) * size])?;
                words[first..count].iter_mut().zip(replies).for_each(|(word, reply)| *word = reply);
            }
            words.truncate(count);
        }
        Ok(())
    }
}

/// Each step of answering goes through so many questions, so that their cache misses overlap.
const BATCH: usize = 64;

struct Answerer<'a> {
    gradient: &'a Gradient,
    faces: &'a mut Level,
    cofaces: &'a mut Level,
    scratch: Simplex,
}

impl Answerer<'_> {
    /// For up to a [`BATCH`] of questions.
    #[inline(always)]
    fn replies(&mut self, questions: &mut [u32]) -> Result<[u32; BATCH]> {
        let size = self.cofaces.simplices.size;
        questions.chunks_exact(size).for_each(|question| self.faces.simplices.prefetch(&question[1..]));
        let mut replies = [DELETED; BATCH];
        let mut unanswered = [0; BATCH];
        let mut unanswered_count = 0;
        for (k, question) in questions.chunks_exact(size).enumerate() {
            replies[k] = self.faces.simplices.find(&question[1..]).map_or(DELETED, |number| number as u32);
            unanswered[unanswered_count % BATCH] = k;
            unanswered_count += usize::from(replies[k] == DELETED);
        }
        for &k in &unanswered[..unanswered_count] {
            let question = &mut questions[k * size..][..size];
            if Rank(question[0]) == UNKNOWN_CHUNK {
                question[0] = self.gradient.skeleton.chunk_of(&question[1..]).0;
            }
            self.gradient.prefetch(Rank(question[0]));
        }
        for &k in &unanswered[..unanswered_count] {
            let question = &questions[k * size..][..size];
            replies[k] = self.bring_in(&question[1..], Rank(question[0]))?;
        }
        Ok(replies)
    }

    /// The reply for a face that was not here when the batch began. A tail is added, with its head.
    #[inline(always)]
    fn bring_in(&mut self, face: &[Vertex], chunk: Rank) -> Result<u32> {
        if let Some(number) = self.faces.simplices.find(face) {
            return Ok(number as u32);
        }
        let (role, key) = self.gradient.role(face, chunk);
        let Role::Tail(apex) = role else {
            debug_assert!(role == Role::Head, "a critical face is missing");
            return Ok(DELETED);
        };
        self.cofaces.add(self.scratch.coface(face, apex).0, key.of_head(), Part::Column)?;
        Ok(self.faces.add(face, key, Part::Row)? as u32)
    }
}
