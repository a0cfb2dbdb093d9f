//! Text line by line, with any line ends, and without what terminals and word processors add to it.

use crate::{Input, signatures};
use runtime::{Buf, Call, Result, ensure};

/// The longest line, in bytes.
const MAX_LINE: usize = 1 << 30;

const ESCAPE: u8 = 0x1B;
/// DOS ends a file with it.
const SUBSTITUTE: u8 = 0x1A;
const NO_BREAK_SPACE: &str = "\u{A0}";

/// Characters that are invisible or look like others, and what they stand for.
const SPELLINGS: [(&str, &str); 6] =
    [("\u{FEFF}", ""), ("\u{200B}", ""), ("\x1A", ""), ("\u{2212}", "-"), ("\u{3000}", " "), (NO_BREAK_SPACE, " ")];

/// Whether a file that starts like this is text. Every binary format here has four zero bytes among its first few.
pub fn is_text(head: &[u8]) -> bool {
    !head[..head.len().min(256)].windows(4).any(|bytes| bytes == [0; 4])
}

/// The length of the colour code or the odd character that `rest` begins with, and what takes its place.
fn oddity(before: &[u8], rest: &[u8]) -> Option<(usize, &'static str)> {
    if let [ESCAPE, b'[', code @ ..] = rest {
        let arguments = code.iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
        return matches!(code.get(arguments), Some(b'm' | b'K')).then_some((arguments + 3, ""));
    }
    let (odd, plain) = SPELLINGS.into_iter().find(|(odd, _)| rest.starts_with(odd.as_bytes()))?;
    let digits = rest[odd.len()..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let groups_thousands = odd == NO_BREAK_SPACE && digits == 3 && before.last().is_some_and(u8::is_ascii_digit);
    (!groups_thousands).then_some((odd.len(), plain))
}

fn respell(line: &mut Buf<u8>) {
    let is_odd = |byte: u8| !byte.is_ascii() | (byte == ESCAPE) | (byte == SUBSTITUTE);
    if !line.iter().fold(false, |has_odd, &byte| has_odd | is_odd(byte)) {
        return;
    }
    let (mut at, mut kept) = (0, 0);
    while at < line.len() {
        let same = [line[at]];
        let found = is_odd(line[at]).then(|| oddity(&line[..kept], &line[at..])).flatten();
        let (len, plain) = found.map_or((1, &same[..]), |(len, plain)| (len, plain.as_bytes()));
        line[kept..kept + plain.len()].copy_from_slice(plain);
        kept += plain.len();
        at += len;
    }
    line.truncate(kept);
}

pub struct Lines<'a, 'b> {
    pub call: &'a Call<'a>,
    input: &'a mut Input<'b>,
    after_return: bool,
    /// Whether lines have ended in both a return and a line feed.
    has_pairs: bool,
    /// The current line without its end.
    pub line: Buf<u8>,
    pub number: usize,
}

impl<'a, 'b> Lines<'a, 'b> {
    pub fn new(call: &'a Call<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        signatures::check(input.head(call)?)?;
        let lines = Self::of_header(call, input)?;
        let head = lines.input.head(call)?;
        ensure!(
            is_text(head) && !head.iter().take(8).any(|&byte| byte == 0),
            Format,
            "this is a binary file, but it was read as text, which is UTF-8, or UTF-16 with a byte-order mark"
        );
        Ok(lines)
    }

    /// For a file whose first lines are text, whatever follows them.
    pub fn of_header(call: &'a Call<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        input.decode_text()?;
        Ok(Self { call, input, after_return: false, has_pairs: false, line: Buf::new(), number: 0 })
    }

    /// The bytes that are left, if that is known.
    pub fn remaining(&self) -> Option<usize> {
        self.input.remaining()
    }

    /// The bytes that follow the current line.
    #[inline]
    pub fn rest(&mut self) -> Result<(&'a Call<'a>, &mut Input<'b>)> {
        let may_go_on = std::mem::take(&mut self.after_return) && self.has_pairs;
        if may_go_on && self.input.peek(self.call, 1)?.first() == Some(&b'\n') {
            self.input.consume(1);
        }
        Ok((self.call, self.input))
    }

    /// Moves to the next line; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        if std::mem::take(&mut self.after_return) && self.input.peek(self.call, 1)?.first() == Some(&b'\n') {
            self.input.consume(1);
            self.has_pairs = true;
        }
        let has_line = loop {
            let bytes = self.input.peek(self.call, 1)?;
            if bytes.is_empty() {
                break !self.line.is_empty();
            }
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let len = end.unwrap_or(bytes.len());
            self.line.extend_from_slice(&bytes[..len])?;
            self.after_return = bytes.get(len) == Some(&b'\r');
            self.input.consume(len + usize::from(end.is_some()));
            let number = self.number;
            ensure!(self.line.len() <= MAX_LINE, Limit, "line {number} is longer than the limit of {MAX_LINE} bytes");
            if end.is_some() {
                break true;
            }
        };
        respell(&mut self.line);
        Ok(has_line)
    }
}
