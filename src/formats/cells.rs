//! A line as the cells of a spreadsheet, for tables that hold words beside their numbers.
//!
//! Unlike a field, a cell can be empty or hold blanks, so one separator rules the whole table.

use super::numbers;
use runtime::{Buf, Result, ensure};

#[derive(Default)]
pub struct Cells {
    text: Buf<u8>,
    /// Where each cell starts and ends, without its quotes and the blanks around it.
    spans: Buf<[u32; 2]>,
    has_open_quote: bool,
}

/// The bytes of a line that are not within quotes, with their places, up to its comment.
fn unquoted(line: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut is_quoted = false;
    let outside = line.iter().copied().enumerate().filter(move |&(_, byte)| {
        is_quoted ^= byte == b'"';
        !is_quoted || byte == b'"'
    });
    // A # at the start of a later cell is a colour or a number sign, unless a blank precedes it.
    outside.take_while(|&(at, byte)| {
        byte != b'#'
            || (at > 0 && line[at - 1] != b' ' && line.get(at + 1) != Some(&b' '))
            || numbers::spreadsheet_error(&line[at..]).is_some()
    })
}

/// The separator of a line; a blank stands for any run of blanks and tabs.
pub fn separator(line: &[u8]) -> u8 {
    let line = line.trim_ascii();
    let has = |mark: u8| unquoted(line).any(|(at, byte)| byte == mark && (mark != b'\t' || line[at - 1] != b','));
    [b';', b'\t', b','].into_iter().find(|&mark| has(mark)).unwrap_or(b' ')
}

impl Cells {
    pub fn new(line: &[u8], separator: u8) -> Result<Self> {
        let mut cells = Self::default();
        cells.split(line, separator).map(|()| cells)
    }

    pub fn split(&mut self, line: &[u8], separator: u8) -> Result {
        self.text.clear();
        self.text.extend_from_slice(line)?;
        self.spans.clear();
        let mut push = |start: usize, end: usize| {
            let (cell, end) = (line[start..end].trim_ascii(), start + line[start..end].trim_ascii_end().len());
            let quotes = usize::from(matches!(cell, [b'"', .., b'"']));
            match cell.is_empty() && separator == b' ' {
                true => Ok(()),
                false => self.spans.push([end - cell.len() + quotes, end - quotes].map(|at| at as u32)),
            }
        };
        let (mut start, mut end) = (0, 0);
        for (at, byte) in unquoted(line) {
            end = at + 1;
            if byte == separator || (separator == b' ' && byte == b'\t') {
                push(std::mem::replace(&mut start, end), at)?;
            }
        }
        self.has_open_quote = line[start..end].iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        push(start, if self.has_open_quote { line.len() } else { end })
    }

    /// Half a cell would pass for a row, and hide the cells of the other half.
    pub fn check_quotes(&self, line: usize) -> Result {
        ensure!(
            !self.has_open_quote,
            Format,
            "line {line}: a quote is not closed: remove it, or the line break within it"
        );
        Ok(())
    }

    /// Makes the cells' numbers plain. It would spoil words.
    pub fn respell(&mut self) {
        numbers::plain_spelling(&mut self.text);
    }

    /// The number of cells, empty ones included.
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn len(&self) -> usize {
        (0..self.count()).rfind(|&k| !self.get(k).is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the end.
    pub fn get(&self, cell: usize) -> &[u8] {
        self.spans.get(cell).map_or(&[], |&[start, end]| self.text[start as usize..end as usize].trim_ascii())
    }

    pub fn is_quoted(&self, cell: usize) -> bool {
        self.spans.get(cell).is_some_and(|&[_, end]| self.text.get(end as usize) == Some(&b'"'))
    }
}
