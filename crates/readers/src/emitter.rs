//! Numbers on their way to a writer.

use runtime::{Buf, Call, Result};
use std::io::Write;

/// Buffers numbers on their way to a writer, and lets the host cancel between blocks.
pub struct Emitter<'a> {
    call: &'a Call<'a>,
    writer: &'a mut dyn Write,
    buffer: Buf<u8>,
}

impl<'a> Emitter<'a> {
    const BLOCK: usize = 1 << 16;

    pub fn new(call: &'a Call<'a>, writer: &'a mut dyn Write) -> Result<Self> {
        call.phase(c"write")?;
        Ok(Self { call, writer, buffer: Buf::with_capacity(2 * Self::BLOCK)? })
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result {
        if self.buffer.len() >= Self::BLOCK {
            self.writer.write_all(&self.buffer)?;
            self.buffer.clear();
            self.call.poll()?;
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
        self.call.poll()
    }
}
