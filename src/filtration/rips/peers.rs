//! Who else works on a Rips filtration: nobody, or the other ranks. All have the same edges.

use crate::context::Context;
use runtime::{Buf, Result};

/// What a shard has for each shard, or from each.
pub type Mail = Vec<Buf<u32>>;

/// One process among all.
#[derive(Clone, Copy)]
pub struct Process {
    pub number: usize,
    pub count: usize,
}

pub trait Peers {
    fn process(&self) -> Process;
    /// How many shards each has.
    fn shards(&self) -> usize {
        1
    }
    /// The largest of the processes' numbers.
    fn max(&self, own: usize) -> Result<usize>;
    /// Refuses to go on unless all have the same words, which follow from their distances.
    fn insist(&self, words: [u64; 3]) -> Result;
    /// Replaces what each of this process's shards has for the others by what they have for it.
    fn exchange(&self, mail: &mut [Mail]) -> Result;
    /// About how many words a shard should send at a time.
    fn batch(&self) -> usize;
}

/// One process, with a shard for each thread.
pub struct Alone<'a>(pub &'a Context<'a>);

impl Peers for Alone<'_> {
    fn shards(&self) -> usize {
        self.0.threads()
    }

    fn process(&self) -> Process {
        Process { number: 0, count: 1 }
    }

    fn max(&self, own: usize) -> Result<usize> {
        Ok(own)
    }

    fn insist(&self, _: [u64; 3]) -> Result {
        Ok(())
    }

    fn exchange(&self, mail: &mut [Mail]) -> Result {
        for a in 1..mail.len() {
            let (earlier, later) = mail.split_at_mut(a);
            earlier.iter_mut().zip(&mut later[0]).for_each(|(other, own)| std::mem::swap(&mut other[a], own));
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        8 * self.0.grain()
    }
}
