//! A file that all ranks write side by side, and that is replaced whole or not at all.
//!
//! Both formats are a header that ends with a count, and then that many records of one size.
//!
//! Invariant: each page of the file has one writer, the rank that has its first byte. A network file
//! system may write back a whole page of which a client changed only a part, and so erase the rest.

use crate::OutputFile;
use crate::distributed::Group;
use crate::formats::draft_name;
use runtime::{Buf, Result, bounds, ensure, error};
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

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

/// Whether two paths lead to one file, by whatever links or mounts.
fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|about| (about.dev(), about.ino()))
    };
    #[cfg(not(unix))]
    let identity = fs::canonicalize::<&Path>;
    identity(a).is_ok_and(|a| identity(b).is_ok_and(|b| a == b))
}

pub struct Output<'a> {
    given: &'a Path,
    /// Unlike a draft of one process it needs a name, by which the other ranks open it.
    draft: PathBuf,
    /// The first rank's way to put the draft in place.
    ending: Option<OutputFile>,
    is_owner: bool,
}

impl<'a> Output<'a> {
    /// Fails now if the result could not be written later.
    pub fn new(group: &Group<'_>, given: &'a Path, input: &Path) -> Result<Self> {
        let token = group.all([RandomState::new().hash_one(std::process::id()), 0])?[0][0];
        let (name, is_owner) = (given.display(), group.rank == 0);
        ensure!(
            fs::metadata(given).ok().is_none_or(|about| about.is_file()),
            Io,
            "cannot write {name}: it is not a regular file, so the ranks cannot each write a part of it"
        );
        ensure!(!is_same_file(given, input), InvalidArgument, "cannot write {name}: it is the input");
        let ending = is_owner.then(|| OutputFile::create(given)).transpose()?;
        let output = Self { given, draft: draft_name(given, token), ending, is_owner };
        output.open(group).and_then(|_| group.agree())?;
        if is_owner {
            output.attempt(fs::remove_file(&output.draft))?;
        }
        Ok(output)
    }

    fn attempt<T>(&self, outcome: io::Result<T>) -> Result<T> {
        outcome.map_err(|cause| error!(Io, "cannot write {}: {cause}", self.given.display()))
    }

    fn open(&self, group: &Group<'_>) -> Result<File> {
        if !self.is_owner {
            group.agree()?;
            let draft = self.attempt(OpenOptions::new().write(true).open(&self.draft));
            return draft.map_err(|error| error!(Io, "{error}; every rank must reach its directory"));
        }
        let draft = self.attempt(File::create_new(&self.draft))?;
        if let Ok(old) = fs::metadata(self.given) {
            // Some file systems have no permissions to set.
            let _ = draft.set_permissions(old.permissions());
        }
        group.agree().map(|()| draft)
    }

    /// Writes this rank's `count` records after those of the ranks before it.
    pub fn write<const N: usize>(
        mut self,
        group: &Group<'_>,
        header: &[i64],
        count: usize,
        records: impl Iterator<Item = [i64; N]>,
    ) -> Result {
        group.context.phase(c"write")?;
        let total = group.sums(count)?.1 as i64;
        let header = if group.rank == 0 { [header, &[total]].concat() } else { Vec::new() };
        let (mut file, len) = (self.open(group)?, header.len() + N * count);
        paged(group, PAGE, (len, header.into_iter().chain(records.flatten())), &mut |offset, bytes| {
            self.attempt(file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes)))
        })?;
        // A full disk may show only when the data is flushed.
        self.attempt(file.sync_data())?;
        let finish = self.ending.take().map(|ending| (ending, file));
        group.agree()?;
        // A network file system shows what others wrote only to a file that is opened afterwards.
        finish.map_or(Ok(()), |(ending, draft)| ending.commit_draft(File::open(&self.draft).unwrap_or(draft)))
    }
}

impl Drop for Output<'_> {
    fn drop(&mut self) {
        if self.is_owner {
            let _ = fs::remove_file(&self.draft);
        }
    }
}
