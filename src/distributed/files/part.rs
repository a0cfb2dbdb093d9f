//! A file that every rank can reach, of which each reads its own part.

use crate::context::Context;
use crate::distributed::Group;
use runtime::{Buf, Error, Result, ensure, error};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

pub struct Source<'a> {
    context: &'a Context<'a>,
    file: File,
    pub size: usize,
}

/// This rank's share of `0..len`.
pub fn share(group: &Group<'_>, len: usize) -> Range<usize> {
    share_of(group, group.rank, len)
}

pub fn share_of(group: &Group<'_>, rank: usize, len: usize) -> Range<usize> {
    let bound = |rank: usize| (len as u128 * rank as u128 / group.size as u128) as usize;
    bound(rank)..bound(rank + 1)
}

pub fn changed() -> Error {
    error!(Io, "the file changed while it was read")
}

impl<'a> Source<'a> {
    pub fn open(group: &Group<'a>, path: &Path) -> Result<Self> {
        group.context.phase(c"read")?;
        // Asked first, since opening a pipe would wait for its writer.
        let about = std::fs::metadata(path).map_err(|cause| error!(Io, "cannot open: {cause}"))?;
        ensure!(about.is_file(), Io, "this is not a regular file, so the ranks cannot each read a part of it");
        let file = File::open(path).map_err(|cause| error!(Io, "cannot open: {cause}"))?;
        group.insist(&[("the size of the file", about.len())])?;
        Ok(Self { context: group.context, file, size: about.len() as usize })
    }

    /// The file from a byte on.
    pub fn from(&self, offset: usize) -> Result<&File> {
        (&self.file).seek(SeekFrom::Start(offset as u64)).map_err(|cause| error!(Io, "cannot read: {cause}"))?;
        Ok(&self.file)
    }

    /// Fills `words` from the file's word `first` on. `what` says what they are, should the file end first.
    pub fn fill(&self, first: usize, words: &mut [i64], what: &str) -> Result {
        let size = self.size;
        ensure!(first.saturating_add(words.len()) <= size / 8, Format, "the file is cut off at byte {size}, in {what}");
        let mut file = self.from(8 * first)?;
        for words in words.chunks_mut(1 << 18) {
            self.context.poll()?;
            file.read_exact(bytemuck::cast_slice_mut(words)).map_err(|cause| error!(Io, "cannot read: {cause}"))?;
            words.iter_mut().for_each(|word| *word = i64::from_le(*word));
        }
        Ok(())
    }

    /// Words that the size of the file has shown to be there.
    pub fn words(&self, first: usize, len: usize, what: &str) -> Result<Buf<i64>> {
        let mut words = Buf::zeroed(len)?;
        self.fill(first, &mut words, what).map(|()| words)
    }

    pub fn word(&self, at: usize, what: &str) -> Result<i64> {
        let mut word = [0];
        self.fill(at, &mut word, what).map(|()| word[0])
    }

    /// The number of some items, each of which takes at least `words` words of the file.
    pub fn count(&self, at: usize, words: usize, what: &str) -> Result<usize> {
        let (count, size) = (self.word(at, &format!("the number of {what}"))?, self.size);
        ensure!(count >= 0, Format, "the number of {what} is {count}, which is negative");
        ensure!(
            (count as usize).saturating_mul(words) < size / 8 - at,
            Format,
            "the number of {what} is {count}, more than {size} bytes can hold: the file is cut off, or the count is wrong"
        );
        Ok(count as usize)
    }

    pub fn expect_size(&self, expected: usize) -> Result {
        let size = self.size;
        ensure!(size >= expected, Format, "the file is cut off at byte {size}, of {expected}");
        ensure!(size == expected, Format, "the file goes on at byte {expected}, after its data: a count is wrong");
        Ok(())
    }
}
