//! Ranks as threads, with batches of a few words, against one process.

mod balance;
mod faults;
mod files;
pub mod images;
pub mod matrices;
mod output;
pub mod rips;

use crate::distributed::{Group, Traffic, Transport, run};
use crate::{ErrorKind, Options, Result};
use fastrand::Rng;
use runtime::Buf;
use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, channel};

struct Channels {
    rank: usize,
    batch: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Receiver<Vec<u8>>>,
}

impl Transport for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn all_to_all(&self, sent: &[u8], received: &mut [u8]) -> Result {
        let each = sent.len() / self.size();
        self.to.iter().zip(sent.chunks(each)).for_each(|(to, part)| to.send(part.into()).unwrap());
        self.from
            .iter()
            .zip(received.chunks_mut(each))
            .for_each(|(from, part)| part.copy_from_slice(&from.recv().unwrap()));
        Ok(())
    }

    fn send_receive(&self, to: usize, sent: &[u8], from: usize, received: &mut [u8]) -> Result {
        assert!(sent.len() <= self.batch);
        if !sent.is_empty() {
            self.to[to].send(sent.into()).unwrap();
        }
        if !received.is_empty() {
            received.copy_from_slice(&self.from[from].recv().unwrap());
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.batch
    }
}

/// What each rank returns. A rank that leaves while another waits for it makes that one panic.
fn world<T: Send>(size: usize, batch: usize, rank: impl Fn(&Channels) -> T + Sync) -> Vec<T> {
    let mut all: Vec<_> = (0..size).map(|rank| Channels { rank, batch, to: Vec::new(), from: Vec::new() }).collect();
    for (from, to) in (0..size).flat_map(|from| (0..size).map(move |to| (from, to))) {
        let (sender, receiver) = channel();
        all[from].to.push(sender);
        all[to].from.push(receiver);
    }
    let rank = &rank;
    std::thread::scope(|scope| {
        let threads: Vec<_> = all.into_iter().map(|channels| scope.spawn(move || rank(&channels))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

type Outcomes<T> = Vec<Result<(T, Traffic)>>;

fn everywhere<T: Send>(
    size: usize,
    batch: usize,
    options: &Options,
    work: impl Fn(&Group<'_>) -> Result<T> + Sync,
) -> Outcomes<T> {
    world(size, batch, |channels| run(channels, options, 100, &work))
}

fn joined<T: Copy>(outcomes: Outcomes<Buf<T>>) -> Vec<T> {
    outcomes.into_iter().flat_map(|outcome| outcome.unwrap().0.to_vec()).collect()
}

/// The one failure of all ranks.
fn failure<T>(outcomes: Outcomes<T>) -> (ErrorKind, String) {
    let errors = outcomes.into_iter().map(|outcome| outcome.err().map(|error| (error.kind(), error.to_string())));
    let mut errors: Vec<_> = errors.collect();
    errors.dedup();
    assert_eq!(errors.len(), 1, "{errors:?}");
    errors.remove(0).expect("the call should fail")
}

/// Uneven ranges that cover `0..len`, some of them empty.
pub fn cut(rng: &mut Rng, len: usize, size: usize) -> Vec<Range<usize>> {
    let mut bounds: Vec<_> = (1..size).map(|_| rng.usize(..=len + len / 8).min(len)).chain([0, len]).collect();
    bounds.sort_unstable();
    bounds.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

fn ranks_of(seed: u64) -> usize {
    [2, 3, 1, 4, 2, 5, 8, 3, 16, 7, 2, 11, 6][seed as usize % 13]
}

pub fn as_set(bars: impl Iterator<Item = (usize, f64, f64)>) -> Vec<(usize, u64, u64)> {
    let mut bars: Vec<_> =
        bars.map(|(dimension, birth, death)| (dimension, birth.to_bits(), death.to_bits())).collect();
    bars.sort_unstable();
    bars
}
