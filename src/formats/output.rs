//! Files that are written whole or not at all.

use crate::error::{Error, Result, error};
use crate::runtime::{Buf, Context};
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file that takes the place of `path` only on [`OutputFile::commit`]. Dropped before that, it
/// leaves what was there. A device or a pipe, which cannot be replaced, is written directly.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    path: PathBuf,
    draft: Option<PathBuf>,
}

fn failure(path: &Path, cause: io::Error) -> Error {
    error!(Io, "cannot write {}: {cause}", path.display())
}

impl OutputFile {
    /// Starts a draft beside `path`, or beside the file that it links to.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::open(path.as_ref()).map_err(|cause| failure(path.as_ref(), cause))
    }

    fn open(given: &Path) -> io::Result<Self> {
        let existing = fs::metadata(given).ok();
        let is_descriptor =
            given == Path::new("/dev/stdout") || given.starts_with("/dev/fd") || given.starts_with("/proc");
        if existing.is_some() {
            // This also refuses a file that its owner has protected from writing.
            let file = OpenOptions::new().append(true).open(given)?;
            if is_descriptor || !file.metadata()?.is_file() {
                return Ok(Self { file, path: given.into(), draft: None });
            }
        }
        let links =
            std::iter::successors(Some(given.to_owned()), |link| Some(link.parent()?.join(fs::read_link(link).ok()?)));
        let path = links.take(40).last().unwrap_or_default();
        let draft =
            path.with_file_name(format!(".phchunk-{:016x}.tmp", RandomState::new().hash_one(std::process::id())));
        let output = Self { file: File::create_new(&draft)?, path, draft: Some(draft) };
        if let Some(existing) = existing {
            // Some file systems have no permissions to set.
            let _ = output.file.set_permissions(existing.permissions());
        }
        Ok(output)
    }

    /// Puts the finished file in place.
    pub fn commit(mut self) -> Result {
        if let Some(draft) = &self.draft {
            // A full disk may show only when the data is flushed.
            self.file
                .sync_data()
                .and_then(|()| fs::rename(draft, &self.path))
                .map_err(|cause| failure(&self.path, cause))?;
        }
        self.draft = None;
        Ok(())
    }

    /// Writes the file at `path` with `write`.
    pub(crate) fn save(path: &Path, write: impl FnOnce(&mut Self) -> Result) -> Result {
        let mut file = Self::create(path)?;
        write(&mut file).and_then(|()| file.commit())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|cause| io::Error::new(cause.kind(), failure(&self.path, cause)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if let Some(draft) = &self.draft {
            let _ = fs::remove_file(draft);
        }
    }
}

/// Buffers numbers on their way to a writer, and lets the host cancel between blocks.
pub struct Emitter<'a> {
    context: &'a Context<'a>,
    writer: &'a mut dyn Write,
    buffer: Buf<u8>,
}

impl<'a> Emitter<'a> {
    const BLOCK: usize = 1 << 16;

    pub fn new(context: &'a Context<'a>, writer: &'a mut dyn Write) -> Result<Self> {
        context.phase(c"write")?;
        Ok(Self { context, writer, buffer: Buf::with_capacity(2 * Self::BLOCK)? })
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result {
        if self.buffer.len() >= Self::BLOCK {
            self.writer.write_all(&self.buffer)?;
            self.buffer.clear();
            self.context.poll()?;
        }
        self.buffer.extend_from_slice(bytes)
    }

    #[inline]
    pub fn word(&mut self, value: i64) -> Result {
        self.bytes(&value.to_le_bytes())
    }

    /// A number in decimal, and the byte that follows it.
    #[inline]
    pub fn decimal(&mut self, value: i64, then: u8) -> Result {
        let (mut text, mut start, mut rest) = ([then; 21], 20, value.unsigned_abs());
        while rest > 0 || start == 20 {
            start -= 1;
            (text[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        if value < 0 {
            start -= 1;
            text[start] = b'-';
        }
        self.bytes(&text[start..])
    }

    pub fn finish(self) -> Result {
        self.writer.write_all(&self.buffer)?;
        self.writer.flush()?;
        self.context.poll()
    }
}
