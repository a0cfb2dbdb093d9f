//! The lines of a table, sorted into rows and comments before any dialect is known.

use super::Shape;
use crate::keywords::Keyword;
use crate::lines::Lines;
use crate::numbers::{error_value, is_gap, parse};
use runtime::{Buf, Result, ensure, error};

/// The most lines that are looked at for a keyword or a header.
pub const MOST_TITLES: usize = 40;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Row {
    start: usize,
    len: u32,
    pub line: u32,
}

#[derive(Default)]
pub struct Text {
    bytes: Buf<u8>,
    pub rows: Buf<Row>,
    pub comments: Buf<Row>,
    /// The rows that follow a blank line.
    pub breaks: Buf<usize>,
    /// What a line `sep=;` says.
    pub separator: Option<u8>,
}

fn is_mark(byte: &u8) -> bool {
    b",;|\t".contains(byte)
}

/// Whether text that begins with # is a colour or an error value.
fn is_cell(text: &[u8]) -> bool {
    let word = text[1..].split(is_gap).next().unwrap_or_default();
    let is_hex = matches!(word.len(), 3 | 6 | 8) && word.iter().all(u8::is_ascii_hexdigit);
    // Three digits are rather a number that is commented out, and three letters a word.
    let has = |is_one: fn(&u8) -> bool| word.iter().any(is_one);
    let is_colour = is_hex && (word.len() > 3 || (has(u8::is_ascii_digit) && has(u8::is_ascii_alphabetic)));
    is_colour || error_value(text).is_some()
}

fn has_open_quote(text: &[u8]) -> bool {
    memchr::memchr_iter(b'"', text).count() % 2 == 1
}

/// A # begins a comment after a number, or where it stands alone between blanks. Elsewhere it is part of a cell.
fn without_comment(line: &[u8]) -> &[u8] {
    let mut places = memchr::memchr_iter(b'#', line).take(MOST_TITLES).map(|at| line.split_at(at));
    let found = places.find(|(before, rest)| {
        let follows_number = before.rsplit(is_gap).find(|word| !word.is_empty()).and_then(parse).is_some();
        let begins_comment = match rest.get(1) {
            Some(b' ') if before.last().is_some_and(|last| is_mark(last) && rest.contains(last)) => false,
            None | Some(b' ') => follows_number || (before.ends_with(b" ") && !line.iter().any(is_mark)),
            Some(next) => follows_number && !before.last().is_some_and(is_mark) && next.is_ascii_alphabetic(),
        };
        begins_comment && !is_cell(rest) && !has_open_quote(before)
    });
    found.map_or(line, |(before, _)| before.trim_ascii_end())
}

impl Text {
    /// Stops at the keyword of a format, which only comments and titles precede.
    pub fn read(&mut self, lines: &mut Lines<'_, '_>, shape: Shape) -> Result<Option<Keyword>> {
        self.bytes.reserve(lines.remaining().unwrap_or(0))?;
        let has_number = |text: &[u8]| text.split(is_gap).any(|word| parse(word).is_some());
        let mut has_data = false;
        while lines.advance()? {
            let (trimmed, start) = (lines.line.trim_ascii(), self.bytes.len());
            let line = u32::try_from(lines.number).map_err(|_| error!(Limit, "a table has at most 2^32 - 1 lines"))?;
            // Among numbers, six digits are a row that is commented out.
            let is_number = || trimmed[1..].split(is_gap).next().and_then(parse).is_some();
            if trimmed.starts_with(b"#") && (!is_cell(trimmed) || is_number()) {
                self.bytes.extend_from_slice(trimmed)?;
                self.comments.push(Row { start, len: trimmed.len() as u32, line })?;
                continue;
            }
            if !has_data {
                if let Some(keyword) = Keyword::of(trimmed) {
                    return Ok(Some(keyword));
                }
                let hint = lines.line.strip_prefix(b"\"").unwrap_or(&lines.line).strip_prefix(b"sep=");
                if let Some(&[separator, ..]) = hint {
                    self.separator = Some(separator);
                    continue;
                }
                has_data = has_number(trimmed);
            }
            // One pass over a short row costs less than the two searches that it spares.
            let is_plain = !lines.line.iter().fold(false, |found, &byte| found | (byte == b'#') | (byte == b'"'));
            let text = if is_plain { &lines.line } else { without_comment(&lines.line) };
            // A row of empty cells is one of missing pixels.
            if text.iter().all(is_gap) && !(shape.is_image() && text.iter().any(|&byte| byte != b' ')) {
                self.breaks.push(self.rows.len())?;
                continue;
            }
            self.bytes.extend_from_slice(text)?;
            if !is_plain {
                self.close_quote(lines, start)?;
            }
            self.rows.push(Row { start, len: (self.bytes.len() - start) as u32, line })?;
        }
        if !has_data && !self.rows.is_empty() {
            // Below the header, every row has a label that begins with #.
            for &row in self.comments.iter().filter(|row| self.bytes.get(row.start + 1) != Some(&b' ')) {
                if has_number(self.of(row)) {
                    self.rows.push(row)?;
                }
            }
            self.rows.sort_unstable_by_key(|row| row.line);
            self.comments.clear();
        }
        Ok(None)
    }

    /// Adds the lines that continue a quoted cell of the row at `start`.
    fn close_quote(&mut self, lines: &mut Lines<'_, '_>, start: usize) -> Result {
        let (row, first) = (&self.bytes[start..], lines.number);
        let opens_cell = |at: usize| at == 0 || is_gap(&row[at - 1]);
        let mut is_open = has_open_quote(row) && memchr::memrchr(b'"', row).is_some_and(opens_cell);
        while is_open {
            let goes_on =
                lines.number < first + MOST_TITLES && self.bytes.len() - start < 1 << 30 && lines.advance()?;
            ensure!(goes_on, Format, "line {first}: a quote is not closed");
            self.bytes.push(b' ')?;
            self.bytes.extend_from_slice(&lines.line)?;
            is_open = !has_open_quote(&lines.line);
        }
        Ok(())
    }

    pub fn of(&self, row: Row) -> &[u8] {
        &self.bytes[row.start..][..row.len as usize]
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }
}
