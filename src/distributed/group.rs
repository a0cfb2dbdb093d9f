//! One call on all ranks, and the collectives that the algorithms are written in.
//!
//! Every rank must call the same collectives in the same order, or else return an error.

use super::link::{Link, Traffic, Transport};
use crate::Options;
use crate::context::Context;
use bytemuck::Pod;
use runtime::{Buf, Result, ensure};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Group<'a> {
    pub context: &'a Context<'a>,
    pub rank: usize,
    pub size: usize,
    link: &'a Link<'a>,
}

/// A list for each rank.
pub type Outbox<T> = Vec<Buf<T>>;

/// What the ranks sent, in their order.
pub struct Inbox<T> {
    pub items: Buf<T>,
    bounds: Vec<usize>,
}

impl<T> Inbox<T> {
    /// The places of the items that came from `rank`.
    pub fn places(&self, rank: usize) -> Range<usize> {
        self.bounds[rank]..self.bounds[rank + 1]
    }

    pub fn from(&self, rank: usize) -> &[T] {
        &self.items[self.places(rank)]
    }
}

/// Runs `work` on this rank, whose part has about `cells` cells. All ranks get the same error.
pub fn run<T>(
    transport: &dyn Transport,
    options: &Options,
    cells: usize,
    work: impl FnOnce(&Group<'_>) -> Result<T>,
) -> Result<(T, Traffic)> {
    let (link, rank, size) = (Link::new(transport), transport.rank(), transport.size());
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        Context::run(options, cells, |context| work(&Group { context, rank, size, link: &link }))
    }));
    link.conclude(outcome).map(|made| (made, link.traffic.get()))
}

/// What a host has called. Ranks compare it first, as they would otherwise wait for each other for ever.
#[derive(Clone, Copy)]
pub enum Call {
    Pairs,
    Image,
    Files,
    Gather,
}

impl Call {
    pub fn setting(self) -> (&'static str, u64) {
        ("the function that was called", self as u64)
    }
}

impl Group<'_> {
    /// How many items make a batch.
    pub fn batch<T>(&self) -> usize {
        (self.link.transport.batch() / size_of::<T>()).max(1)
    }

    pub fn outbox<T>(&self) -> Outbox<T> {
        (0..self.size).map(|_| Buf::new()).collect()
    }

    /// Every rank's two words.
    pub fn all(&self, words: [u64; 2]) -> Result<Vec<[u64; 2]>> {
        self.context.poll()?;
        self.link.round(|_| words)
    }

    pub fn max(&self, word: u64) -> Result<u64> {
        Ok(self.all([word, 0])?.iter().fold(0, |max, words| words[0].max(max)))
    }

    /// The sum of the counts of the ranks before this one, and of all.
    pub fn sums(&self, count: usize) -> Result<(u64, u64)> {
        let all = self.all([count as u64, 0])?;
        let sum = |counts: &[[u64; 2]]| counts.iter().map(|words| words[0]).sum();
        Ok((sum(&all[..self.rank]), sum(&all)))
    }

    /// Waits until every rank has come this far without failing.
    pub fn agree(&self) -> Result {
        self.all([0, 0]).map(drop)
    }

    /// Refuses settings that are not the same on all ranks.
    pub fn insist(&self, settings: &[(&str, u64)]) -> Result {
        let words: Vec<_> = settings.iter().map(|setting| setting.1).collect();
        let first = self.broadcast(&words)?;
        for (k, (name, word)) in settings.iter().enumerate() {
            ensure!(first.get(k) == Some(word), InvalidArgument, "{name} differs from that of rank 0");
        }
        Ok(())
    }

    /// The items of rank 0.
    pub fn broadcast<T: Pod>(&self, items: &[T]) -> Result<Buf<T>> {
        Ok(self.exchange(&|_| if self.rank == 0 { items } else { &[] })?.items)
    }

    /// On `root` the items of all ranks, in their order, and elsewhere none.
    pub fn gather<T: Pod>(&self, items: &[T], root: i64) -> Result<Buf<T>> {
        ensure!((root as usize) < self.size, InvalidArgument, "the root is {root}, but there are {} ranks", self.size);
        self.insist(&[Call::Gather.setting(), ("the root", root as u64)])?;
        Ok(self.exchange(&|rank| if rank == root as usize { items } else { &[] })?.items)
    }

    /// Sends `part(k)` to rank k.
    pub fn exchange<'b, T: Pod>(&self, part: &dyn Fn(usize) -> &'b [T]) -> Result<Inbox<T>> {
        self.context.poll()?;
        let is_busy = (0..self.size).any(|peer| !part(peer).is_empty());
        let headers = self.link.round(|peer| [part(peer).len() as u64, is_busy.into()])?;
        let mut bounds = vec![0; self.size + 1];
        (0..self.size).for_each(|peer| bounds[peer + 1] = bounds[peer] + headers[peer][0] as usize);
        let mut items = Buf::zeroed(bounds[self.size])?;
        if headers.iter().any(|header| header[1] != 0) {
            // Nobody sends before everybody has room.
            self.link.round(|_| [0, 0])?;
            let bytes: Vec<_> = bounds.iter().map(|bound| bound * size_of::<T>()).collect();
            self.link.transfer(
                &|peer| bytemuck::cast_slice(part(peer)),
                bytemuck::cast_slice_mut(&mut items),
                &bytes,
            )?;
        }
        Ok(Inbox { items, bounds })
    }

    /// Sends the outbox and empties it.
    pub fn post<T: Pod>(&self, outbox: &mut Outbox<T>) -> Result<Inbox<T>> {
        let inbox = self.exchange(&|peer| &outbox[peer])?;
        outbox.iter_mut().for_each(Buf::clear);
        Ok(inbox)
    }

    /// Divides `0..len` into batches of `T`. Every rank gets equally many, some of them empty.
    pub fn batches<T>(&self, len: usize) -> Result<impl Iterator<Item = Range<usize>> + use<T>> {
        let size = self.batch::<T>();
        let count = self.max(len.div_ceil(size) as u64)? as usize;
        Ok((0..count).map(move |batch| len.min(batch * size)..len.min((batch + 1) * size)))
    }
}
