//! A file that all ranks write side by side, and that is replaced whole or not at all.
//!
//! Both formats are a header that ends with a count, and then that many records of one size.
//!
//! Invariant: each page of the file has one writer, the rank that has its first byte. A network file
//! system may write back a whole page of which a client changed only a part, and so erase the rest.

use crate::distributed::Group;
use readers::output::{NamedDraft, OutputFile, is_same_file, new_token};
use runtime::{Buf, Result, bounds, ensure, error};
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

/// In bytes. It is a multiple of the pages of every system, and the usual stripe of a parallel file system.
pub const PAGE: u64 = 1 << 20;

/// Lays the `len` words of each rank end to end, and calls `put(offset, bytes)` for the pages that
/// begin among this rank's. Each `page` bytes make one.
pub fn paged(
    group: &Group<'_>,
    page: u64,
    (len, mut words): (usize, impl Iterator<Item = i64>),
    put: &mut dyn FnMut(u64, &[u8]) -> Result,
) -> Result {
    const BLOCK: usize = 1 << 15;
    let starts: Vec<_> = bounds(group.all([len as u64, 0])?.iter().map(|words| 8 * words[0] as usize)).collect();
    let start = starts[group.rank] as u64;
    let writer = starts.partition_point(|&other| other as u64 <= start - start % page) - 1;
    let mut next = |count: usize| Buf::try_collect(words.by_ref().take(count).map(i64::to_le));
    let mut offset = start.next_multiple_of(page);
    let head = next(len.min((offset - start) as usize / 8))?;
    let rest_of_last_page = group.exchange(&|rank| if rank == writer { &head } else { &[] })?.items;
    let mut append = |words: &[i64]| {
        group.context.poll()?;
        put(offset, bytemuck::cast_slice(words)).map(|()| offset += size_of_val(words) as u64)
    };
    (head.len()..len).step_by(BLOCK).try_for_each(|at| append(&next(BLOCK.min(len - at))?))?;
    if rest_of_last_page.is_empty() { Ok(()) } else { append(&rest_of_last_page) }
}

pub struct Output<'a> {
    given: &'a Path,
    /// It names the draft, which all ranks open.
    token: u64,
    /// The first rank's way to put the draft in place.
    ending: Option<OutputFile>,
}

impl<'a> Output<'a> {
    /// Fails now if the result could not be written later.
    pub fn new(group: &Group<'_>, given: &'a Path, input: &Path) -> Result<Self> {
        let token = group.all([new_token(), 0])?[0][0];
        let name = given.display();
        ensure!(
            fs::metadata(given).ok().is_none_or(|about| about.is_file()),
            Io,
            "cannot write {name}: it is not a regular file, so the ranks cannot each write a part of it"
        );
        ensure!(!is_same_file(given, input), InvalidArgument, "cannot write {name}: it is the input");
        let output = Self { given, token, ending: (group.rank == 0).then(|| OutputFile::create(given)).transpose()? };
        let _trial = output.open(group)?;
        group.agree()?;
        Ok(output)
    }

    fn attempt<T>(&self, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|cause| error!(Io, "cannot write {}: {cause}", self.given.display()))
    }

    /// The first rank makes the draft, and has its name to keep until all are done.
    fn open(&self, group: &Group<'_>) -> Result<(File, Option<NamedDraft>)> {
        if group.rank != 0 {
            group.agree()?;
            let file = self.attempt(NamedDraft::join(self.given, self.token));
            return file.map(|file| (file, None)).map_err(|it| error!(Io, "{it}; every rank must reach its directory"));
        }
        let (draft, file) = self.attempt(NamedDraft::create(self.given, self.token))?;
        group.agree().map(|()| (file, Some(draft)))
    }

    /// Writes this rank's `count` records after those of the ranks before it.
    pub fn write<const N: usize>(
        self,
        group: &Group<'_>,
        header: &[i64],
        count: usize,
        records: impl Iterator<Item = [i64; N]>,
    ) -> Result {
        group.context.phase(c"write")?;
        let total = group.sums(count)?.1 as i64;
        let header = if group.rank == 0 { [header, &[total]].concat() } else { Vec::new() };
        let ((mut file, draft), len) = (self.open(group)?, header.len() + N * count);
        paged(group, PAGE, (len, header.into_iter().chain(records.flatten())), &mut |offset, bytes| {
            self.attempt(file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes)))
        })?;
        // A full disk may show only when the data is flushed.
        self.attempt(file.sync_data())?;
        group.agree()?;
        self.ending.zip(draft).map_or(Ok(()), |(ending, draft)| ending.commit_draft(&draft, file))
    }
}
