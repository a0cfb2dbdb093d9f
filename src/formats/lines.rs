//! Text as people save it: any Unicode encoding or ASCII-based code page, and any line ends.

use super::{Input, signatures};
use crate::context::Context;
use runtime::{Buf, Result, ensure};

/// The longest line, in bytes.
pub const MAX_LINE: usize = 1 << 30;

const ESCAPE: u8 = 0x1B;

/// The width of a code unit in bytes, and whether it is big-endian.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Encoding(usize, bool);

/// The encoding and the length of its byte-order mark. Without a mark, the zero bytes of the first
/// character tell, which in these files is ASCII.
fn encoding(head: &[u8]) -> (Encoding, usize) {
    match head {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding(1, false), 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding(4, false), 4),
        [0, 0, 0xFE, 0xFF, ..] => (Encoding(4, true), 4),
        [0xFF, 0xFE, ..] => (Encoding(2, false), 2),
        [0xFE, 0xFF, ..] => (Encoding(2, true), 2),
        [1..=127, 0, 0, 0, ..] => (Encoding(4, false), 0),
        [0, 0, 0, 1..=127, ..] => (Encoding(4, true), 0),
        [1..=127, 0, ..] => (Encoding(2, false), 0),
        [0, 1..=127, ..] => (Encoding(2, true), 0),
        _ => (Encoding(1, false), 0),
    }
}

/// Whether a file that starts like this is text. Text has four zero bytes in a row only across two
/// characters of UTF-32, while every binary format here has a word of them among its first few.
pub fn is_text(head: &[u8]) -> bool {
    let step = if matches!(encoding(head).0, Encoding(4, _)) && head.len() >= 8 { 4 } else { 1 };
    !head[..head.len().min(256)].windows(4).step_by(step).any(|bytes| bytes == [0; 4])
}

/// Removes the colour codes that text saved from a terminal has. They would hide a keyword, and turn
/// a first row into a title.
fn remove_colours(line: &mut Buf<u8>) {
    let (mut at, mut kept) = (0, 0);
    while at < line.len() {
        if let [ESCAPE, b'[', rest @ ..] = &line[at..] {
            let arguments = rest.iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
            if matches!(rest.get(arguments), Some(b'm' | b'K')) {
                at += arguments + 3;
                continue;
            }
        }
        line[kept] = line[at];
        (at, kept) = (at + 1, kept + 1);
    }
    line.truncate(kept);
}

pub struct Lines<'a, 'b> {
    context: &'a Context<'a>,
    input: &'a mut Input<'b>,
    encoding: Encoding,
    after_return: bool,
    /// Whether lines have ended in both a return and a line feed.
    has_pairs: bool,
    /// The next line and its number, if it has been read already.
    ahead: Option<(Buf<u8>, usize)>,
    /// The current line without its end, with Unicode as UTF-8.
    pub line: Buf<u8>,
    pub number: usize,
}

impl<'a, 'b> Lines<'a, 'b> {
    pub fn new(context: &'a Context<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        let head = input.head(context)?;
        signatures::check(head)?;
        ensure!(is_text(head), Format, "this is a binary file, but it was read as text");
        Self::of_header(context, input)
    }

    /// For a file whose first lines are text, whatever follows them.
    pub fn of_header(context: &'a Context<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        let head = input.head(context)?;
        let (encoding, mark) = encoding(head);
        input.consume(mark);
        Ok(Self {
            context,
            input,
            encoding,
            after_return: false,
            has_pairs: false,
            ahead: None,
            line: Buf::new(),
            number: 0,
        })
    }

    /// The bytes that follow the current line.
    #[inline]
    pub fn rest(&mut self) -> Result<(&'a Context<'a>, &mut Input<'b>)> {
        let may_go_on = std::mem::take(&mut self.after_return) && self.has_pairs;
        if may_go_on && self.input.peek(self.context, 1)?.first() == Some(&b'\n') {
            self.input.consume(1);
        }
        Ok((self.context, self.input))
    }

    /// Makes an earlier line the current one again, with the current one to follow it.
    pub fn step_back(&mut self, line: Buf<u8>, number: usize) {
        self.ahead = Some((std::mem::replace(&mut self.line, line), std::mem::replace(&mut self.number, number)));
    }

    /// Moves to the next line; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        if let Some(ahead) = self.ahead.take() {
            (self.line, self.number) = ahead;
            return Ok(true);
        }
        let Encoding(width, is_big_endian) = self.encoding;
        self.line.clear();
        self.number += 1;
        let mut has_escape = false;
        let has_line = loop {
            ensure!(
                self.line.len() <= MAX_LINE,
                Limit,
                "line {} is longer than the limit of {MAX_LINE} bytes",
                self.number
            );
            let bytes = self.input.peek(self.context, width)?;
            if bytes.len() < width {
                ensure!(bytes.is_empty(), Format, "line {}: the file is cut off inside a character", self.number);
                break !self.line.is_empty();
            }
            let run = if width == 1 {
                bytes.iter().position(|b| matches!(*b, b'\n' | b'\r' | ESCAPE)).unwrap_or(bytes.len())
            } else {
                0
            };
            if run > 0 {
                self.line.extend_from_slice(&bytes[..run])?;
                self.input.consume(run);
                self.after_return = false;
                continue;
            }
            let unit = (0..width)
                .fold(0, |unit, k| unit << 8 | u32::from(bytes[if is_big_endian { k } else { width - 1 - k }]));
            self.input.consume(width);
            has_escape |= unit == u32::from(ESCAPE);
            // Surrogates can only be part of a comment or a title, so they need no pairing.
            let character = char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER);
            match (std::mem::replace(&mut self.after_return, character == '\r'), character) {
                (true, '\n') => self.has_pairs = true,
                (_, '\n' | '\r') => break true,
                _ => self.line.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())?,
            }
        };
        if has_escape {
            remove_colours(&mut self.line);
        }
        Ok(has_line)
    }
}
