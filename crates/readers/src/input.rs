//! A file or stream to read, with a look at what comes next.

use crate::is_text;
use encoding_rs_io::DecodeReaderBytesBuilder;
use runtime::{Buf, Call, Resources, Result, ensure, error};
use std::fs::File;
use std::io::{Cursor, ErrorKind, Read};
use std::path::Path;

const BUFFER: usize = 1 << 16;

/// The two forms of PHAT's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A cell or a pair per line.
    Text,
    /// Little-endian 64-bit words.
    Binary,
}

/// Where a reader takes its bytes from.
pub struct Input<'a> {
    name: String,
    reader: Box<dyn Read + 'a>,
    size: Option<usize>,
    buffer: Buf<u8>,
    /// The unread part of the buffer.
    start: usize,
    end: usize,
    consumed: usize,
}

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| error!(Io, "cannot open {name}: {cause}"))?;
        // Files under /proc claim to be empty.
        let size =
            file.metadata().ok().filter(|about| about.is_file() && about.len() > 0).map(|about| about.len() as usize);
        Ok(Self { size, ..Self::from_reader(&name, file) })
    }

    /// Reads from a stream, which messages will call `name`.
    pub fn from_reader(name: &str, reader: impl Read + 'a) -> Self {
        Self {
            name: name.into(),
            reader: Box::new(reader),
            size: None,
            buffer: Buf::new(),
            start: 0,
            end: 0,
            consumed: 0,
        }
    }

    /// Whether the input is text or binary, judging by its first bytes, which stay unread.
    pub fn format(&mut self) -> Result<Format> {
        let has_text = Call::run(&Resources::default(), 0, |call| self.parse(call, |it| it.head(call).map(is_text)))?;
        Ok(if has_text { Format::Text } else { Format::Binary })
    }

    /// Has UTF-16 come as UTF-8 from here on. All else passes as it is, since numbers are ASCII in every code page.
    pub(crate) fn decode_text(&mut self) -> Result {
        let unread = Cursor::new(runtime::try_vec(self.buffer[self.start..self.end].iter().copied())?);
        let bytes = unread.chain(std::mem::replace(&mut self.reader, Box::new(std::io::empty())));
        self.reader = Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes));
        self.end = self.start;
        Ok(())
    }

    /// About how many cells the input is worth, for choosing the number of threads.
    #[doc(hidden)]
    pub fn weight(&self) -> usize {
        self.size.unwrap_or(usize::MAX)
    }

    /// Runs a reader, and names the input in its errors.
    #[doc(hidden)]
    pub fn parse<T>(&mut self, call: &Call<'_>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        call.phase(c"read").and_then(|()| read(self)).map_err(|error| error.at(&self.name))
    }

    /// The unread bytes at hand: at least `wanted`, which is at most 64 KiB, unless the input ends.
    #[inline]
    #[doc(hidden)]
    pub fn peek(&mut self, call: &Call<'_>, wanted: usize) -> Result<&[u8]> {
        if self.end - self.start < wanted {
            self.refill(call, wanted)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn refill(&mut self, call: &Call<'_>, wanted: usize) -> Result {
        self.buffer.resize_stale(2 * BUFFER)?;
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        while self.end < wanted {
            call.advance(self.consumed, self.size.unwrap_or(0))?;
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.reader = Box::new(std::io::empty()),
                Ok(count) => {
                    self.end += count;
                    continue;
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) => return Err(error!(Io, "cannot read: {cause}")),
            }
            break;
        }
        Ok(())
    }

    /// The beginning of what is unread, to tell its format by.
    #[doc(hidden)]
    pub fn head(&mut self, call: &Call<'_>) -> Result<&[u8]> {
        self.peek(call, BUFFER).map(|head| &head[..head.len().min(BUFFER)])
    }

    /// Whether [`Self::head`] is all that is left.
    #[doc(hidden)]
    pub fn is_short(&self) -> bool {
        self.end - self.start < BUFFER
    }

    #[inline]
    #[doc(hidden)]
    pub fn consume(&mut self, count: usize) {
        self.start += count;
        self.consumed += count;
    }

    /// The bytes that have been read.
    #[doc(hidden)]
    pub fn position(&self) -> usize {
        self.consumed
    }

    /// The bytes that are left, if that is known.
    #[doc(hidden)]
    pub fn remaining(&self) -> Option<usize> {
        self.size.map(|size| size.saturating_sub(self.consumed))
    }

    /// Whether this is a stream that may bring so many bytes. One that ends at once is simply cut short.
    #[doc(hidden)]
    pub fn may_bring(&mut self, call: &Call<'_>, bytes: usize) -> Result<bool> {
        Ok(self.size.is_none() && self.head(call)?.len() >= bytes.min(BUFFER))
    }

    /// The next `N` bytes. `what` says what they are, should the input end first.
    #[inline]
    #[doc(hidden)]
    pub fn bytes<const N: usize>(&mut self, call: &Call<'_>, what: impl Fn() -> String) -> Result<[u8; N]> {
        let Some(&bytes) = self.peek(call, N)?.first_chunk() else {
            return Err(error!(
                Format,
                "the file is cut off at byte {}, in {}",
                self.consumed + self.end - self.start,
                what()
            ));
        };
        self.consume(N);
        Ok(bytes)
    }

    #[inline]
    #[doc(hidden)]
    pub fn word(&mut self, call: &Call<'_>, what: impl Fn() -> String) -> Result<i64> {
        self.bytes(call, what).map(i64::from_le_bytes)
    }

    /// Reads the number of some items that follow, each of at least `size` bytes.
    #[inline]
    #[doc(hidden)]
    pub fn count(&mut self, call: &Call<'_>, size: usize, what: impl Fn() -> String) -> Result<usize> {
        let count = self.word(call, &what)?;
        ensure!(count >= 0, Format, "{} is {count}, which is negative", what());
        self.check_room(count as usize, size, what)
    }

    #[inline]
    #[doc(hidden)]
    pub fn check_room(&self, count: usize, size: usize, what: impl Fn() -> String) -> Result<usize> {
        let left = self.remaining().unwrap_or(isize::MAX as usize);
        ensure!(
            count.saturating_mul(size) <= left,
            Format,
            "{} is {count}, more than the {left} bytes left can hold: the file is cut off, or the count is wrong",
            what()
        );
        Ok(count)
    }

    /// `count` items of `N` bytes each.
    #[doc(hidden)]
    pub fn array<const N: usize, T: bytemuck::Zeroable>(
        &mut self,
        call: &Call<'_>,
        count: usize,
        what: &str,
        decode: impl Fn([u8; N]) -> Result<T>,
    ) -> Result<Buf<T>> {
        self.check_room(count, N, || format!("the number of {what}"))?;
        let mut items = Buf::with_capacity(if self.size.is_some() { count } else { 0 })?;
        for k in 0..count {
            let place = || format!("item {k} of the {count} {what}");
            items.push(decode(self.bytes(call, place)?).map_err(|error| error.at(place()))?)?;
        }
        Ok(items)
    }

    /// `count` items as they lie in memory, without a look at each.
    #[doc(hidden)]
    pub fn plain_array<T: bytemuck::Pod>(&mut self, call: &Call<'_>, count: usize, what: &str) -> Result<Buf<T>> {
        self.check_room(count, size_of::<T>(), || format!("the number of {what}"))?;
        let mut items = Buf::<T>::new();
        while items.len() < count {
            // A stream has only its data to show that the count is true.
            let done = items.len();
            let mut grown =
                Buf::zeroed(if self.size.is_some() { count } else { count.min((4 * done).max(BUFFER / 8)) })?;
            grown[..done].copy_from_slice(&items);
            items = grown;
            for block in bytemuck::cast_slice_mut::<T, u8>(&mut items[done..]).chunks_mut(BUFFER) {
                let at = self.position();
                let bytes = self.peek(call, block.len())?;
                ensure!(
                    bytes.len() >= block.len(),
                    Format,
                    "the file is cut off at byte {}, in the {count} {what}",
                    at + bytes.len()
                );
                block.copy_from_slice(&bytes[..block.len()]);
                self.consume(block.len());
            }
        }
        Ok(items)
    }

    #[doc(hidden)]
    pub fn expect_end(&mut self, call: &Call<'_>, after: impl Fn() -> String) -> Result {
        let at = self.position();
        ensure!(
            self.peek(call, 1)?.is_empty(),
            Format,
            "the file goes on at byte {at}, after {}: a count is wrong",
            after()
        );
        Ok(())
    }
}
