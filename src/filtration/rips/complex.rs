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
use super::matching::Critical;
use super::peers::{Mail, Peers};
use super::simplex::{Simplex, SimplexSet, hash};
use super::trees::{Key, Role};
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use bytemuck::Zeroable;
use runtime::{Buf, Result, cpu, try_vec};

/// Where a simplex is kept.
#[derive(Clone, Copy, Zeroable)]
pub struct Address {
    pub shard: u32,
    pub number: u32,
}

/// In place of the number of a face that is deleted, and of a chunk that has not been looked for.
const NONE: u32 = u32::MAX;

/// A shard's simplices of one dimension.
pub struct Level {
    pub simplices: SimplexSet,
    pub keys: Buf<Key>,
    pub is_tail: Buf<bool>,
    /// For each simplex that has asked, as many as it has vertices.
    faces: Buf<Address>,
}

impl Level {
    /// Only a simplex that `may_be_row` can be found again.
    #[inline]
    fn add(&mut self, simplex: &[u32], key: Key, is_tail: bool, may_be_row: bool) -> Result<usize> {
        self.keys.push(key)?;
        self.is_tail.push(is_tail)?;
        if may_be_row { self.simplices.add(simplex) } else { self.simplices.append(simplex) }
    }

    #[inline]
    pub fn prefetch(&self, number: usize) {
        cpu::prefetch(&self.is_tail, number);
        cpu::prefetch(&self.faces, number * self.simplices.size);
    }

    /// The column of a simplex: each face that is a row, and whether its coefficient is −1. Vertices lie in
    /// shard 0 under their own numbers.
    #[inline]
    pub fn column(&self, number: usize) -> impl Iterator<Item = (Address, bool)> {
        let size = self.simplices.size;
        let face = move |omitted: usize| match size {
            2 => Address { shard: 0, number: self.simplices.get(number)[1 - omitted] },
            _ => self.faces[number * size + omitted],
        };
        let all =
            (0..if self.is_tail[number] { 0 } else { size }).map(move |omitted| (face(omitted), omitted % 2 == 1));
        all.filter(|(face, _)| face.number != NONE)
    }
}

#[derive(Default)]
pub struct Shard {
    /// From the edges up.
    pub levels: Vec<Level>,
    /// For each shard, the places among the faces that wait for its replies.
    waiting: Vec<Buf<usize>>,
}

pub struct MorseComplex {
    /// Those of this process.
    pub shards: Vec<Shard>,
}

/// The shard of a simplex, among so many on one process.
#[inline]
fn shard_of(simplex: &[u32], shards: usize) -> usize {
    // The high bits of the hash choose the slot.
    if shards == 1 { 0 } else { ((hash(simplex) & 0xFFFF) as usize * shards) >> 16 }
}

impl MorseComplex {
    pub fn new(peers: &dyn Peers) -> Result<Self> {
        let (own, all) = (peers.shards(), peers.shards() * peers.place()[1]);
        let shard = |_| Shard { levels: Vec::new(), waiting: (0..all).map(|_| Buf::new()).collect() };
        Ok(Self { shards: try_vec((0..own).map(shard))? })
    }

    /// The largest dimension of a simplex.
    pub fn dimension(&self) -> usize {
        self.shards[0].levels.len()
    }

    /// Where one process has a simplex of two vertices or more, unless it is a head or of top dimension.
    pub fn find(&self, simplex: &[u32]) -> Option<Address> {
        let shard = shard_of(simplex, self.shards.len());
        let number = self.shards[shard].levels.get(simplex.len() - 2)?.simplices.find(simplex)?;
        Some(Address { shard: shard as u32, number: number as u32 })
    }

    /// Adds critical simplices, and says whether any process had one.
    pub fn extend(
        &mut self,
        context: &Context<'_>,
        peers: &dyn Peers,
        gradient: &Gradient,
        lists: Vec<Critical>,
    ) -> Result<bool> {
        context.phase(c"compress")?;
        let count = self.shards.len();
        let locate = |(): &mut (), k: usize| {
            let mut located = Buf::try_collect(lists[k].places().map(|place| {
                let (simplex, chunk) = (lists[k].at(place), lists[k].chunk(place));
                // Those of top dimension are nobody's faces. They can tie, and so keep their order in one shard.
                let shard =
                    if simplex.len() == gradient.top + 2 { chunk as usize % count } else { shard_of(simplex, count) };
                (shard, place, gradient.role(simplex, chunk).1)
            }))?;
            located.sort_unstable_by_key(|&(shard, place, _)| (shard, place));
            Ok((located.iter().map(|&(_, place, _)| lists[k].at(place).len()).max().unwrap_or(0), located))
        };
        let located = context.map(lists.len(), || Ok(()), locate)?;
        let largest = peers.max(located.iter().map(|list| list.0).max().unwrap_or(0))?;
        let add = |(): &mut (), own: usize, shards: &mut [Shard]| {
            let (levels, mut ticker) = (&mut shards[0].levels, context.ticker());
            for size in levels.len() + 2..=largest {
                let (keys, is_tail, faces) = Default::default();
                levels.push(Level { simplices: SimplexSet::new(size), keys, is_tail, faces });
            }
            for (list, (_, located)) in lists.iter().zip(&located) {
                let from_own = &located[located.partition_point(|item| item.0 < own)..];
                for &(_, place, key) in from_own.iter().take_while(|item| item.0 == own) {
                    let simplex = list.at(place);
                    levels[simplex.len() - 2].add(simplex, key, false, simplex.len() < gradient.top + 2)?;
                    ticker.tick(16)?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut self.shards, 1, || Ok(()), add)?;
        drop((lists, located));
        (1..self.dimension()).try_for_each(|above| self.close(context, peers, gradient, above))?;
        Ok(largest > 0)
    }

    /// Finds the faces of the new simplices of a level, which brings in more of them.
    fn close(&mut self, context: &Context<'_>, peers: &dyn Peers, gradient: &Gradient, above: usize) -> Result {
        let (size, batch, allowance) = (above + 2, peers.batch(), Allowance::default());
        let mut mail: Vec<Mail> =
            try_vec(self.shards.iter().map(|shard| shard.waiting.iter().map(|_| Buf::new()).collect()))?;
        let mut pass = |mail: &mut [Mail], words: usize, work: &(dyn Fn(&mut Shard, &mut Mail) -> Result + Sync)| {
            // The last rounds are short, and not worth waking a thread.
            let share = if words < context.grain() / 16 { mail.len() } else { 1 };
            let mut both = try_vec(self.shards.iter_mut().zip(mail))?;
            context.chunks_with(
                &mut both,
                share,
                || Ok(()),
                |(), _, own| own.iter_mut().try_for_each(|(shard, mail)| work(shard, mail)),
            )
        };
        let mut words = usize::MAX;
        loop {
            pass(&mut mail, words, &|shard, mail| shard.ask(gradient, above, batch, mail))?;
            words = mail.iter().flatten().map(|questions| questions.len()).sum();
            if peers.max(words)? == 0 {
                return Ok(());
            }
            allowance.take((words / size / size * (96 + 20 * size)) as u128, || "the global cells".into())?;
            peers.exchange(&mut mail)?;
            pass(&mut mail, words, &|shard, mail| shard.answer(gradient, above, mail))?;
            peers.exchange(&mut mail)?;
        }
    }
}

impl Shard {
    /// Takes the replies out of the mail, and puts in about `batch` words of questions. A question is the chunk
    /// of a face, or [`NONE`], and its vertices.
    fn ask(&mut self, gradient: &Gradient, above: usize, batch: usize, mail: &mut Mail) -> Result {
        let (level, skeleton, turns) = (&mut self.levels[above], &gradient.skeleton, gradient.turns);
        for (waiting, replies) in self.waiting.iter_mut().zip(mail.iter_mut()) {
            waiting.iter().zip(&**replies).for_each(|(&place, &number)| level.faces[place].number = number);
            waiting.clear();
            replies.clear();
        }
        let (size, mut face, mut words) = (level.simplices.size, Simplex::default(), 0);
        for number in level.faces.len() / size..level.keys.len() {
            if words >= batch {
                break;
            }
            level.keys.get(number + 8).inspect(|key| cpu::prefetch(&skeleton.edges, key.chunk() as usize));
            let (simplex, own, faces) =
                (level.simplices.get(number), level.keys[number].chunk(), level.faces.append_stale(size)?);
            for (omitted, address) in faces.iter_mut().enumerate().filter(|_| !level.is_tail[number]) {
                let face = face.face(simplex, omitted);
                let mut chunk = if skeleton.edges[own as usize].ends.contains(&simplex[omitted]) { NONE } else { own };
                let shard = if turns.processes == 1 {
                    shard_of(face, mail.len())
                } else {
                    chunk = if chunk == NONE { skeleton.last_rank(face) } else { chunk };
                    turns.owner(chunk)
                };
                let question = mail[shard].append_stale(size)?;
                question[0] = chunk;
                question[1..].iter_mut().zip(face).for_each(|(word, &vertex)| *word = vertex);
                self.waiting[shard].push(number * size + omitted)?;
                (address.shard, words) = (shard as u32, words + size);
            }
        }
        Ok(())
    }

    /// Replaces each question by the number of that face, which it adds with its head if it is a new tail.
    fn answer(&mut self, gradient: &Gradient, above: usize, mail: &mut Mail) -> Result {
        const BATCH: usize = 64;
        let [below, level] = self.levels.get_disjoint_mut([above - 1, above]).expect("the levels differ");
        let (size, mut coface) = (level.simplices.size, Simplex::default());
        for questions in mail {
            let count = questions.len() / size;
            // Each step goes through a whole batch, so that its cache misses overlap.
            for first in (0..count).step_by(BATCH) {
                let batch = &mut questions[first * size..count.min(first + BATCH) * size];
                let (mut replies, mut missing, mut len) = ([NONE; BATCH], [0; BATCH], 0);
                batch.chunks_exact(size).for_each(|question| below.simplices.prefetch(&question[1..]));
                for (k, question) in batch.chunks_exact(size).enumerate() {
                    replies[k] = below.simplices.find(&question[1..]).map_or(NONE, |known| known as u32);
                    (missing[len % BATCH], len) = (k, len + usize::from(replies[k] == NONE));
                }
                for &k in &missing[..len] {
                    if batch[k * size] == NONE {
                        batch[k * size] = gradient.skeleton.last_rank(&batch[k * size + 1..(k + 1) * size]);
                    }
                    gradient.prefetch(batch[k * size]);
                }
                for &k in &missing[..len] {
                    let (chunk, face) = (batch[k * size], &batch[k * size + 1..(k + 1) * size]);
                    replies[k] = match below.simplices.find(face).ok_or_else(|| gradient.role(face, chunk)) {
                        Ok(known) => known as u32,
                        Err((Role::Tail(apex), key)) => {
                            level.add(coface.coface(face, apex).0, key.of_head(), false, false)?;
                            below.add(face, key, true, true)? as u32
                        }
                        Err((role, _)) => {
                            debug_assert!(role == Role::Head, "a critical face is missing");
                            NONE
                        }
                    };
                }
                questions[first..count].iter_mut().zip(replies).for_each(|(place, reply)| *place = reply);
            }
            questions.truncate(count);
        }
        Ok(())
    }
}
