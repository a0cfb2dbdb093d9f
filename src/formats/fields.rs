//! Rows of numbers in text, for every text reader: separators, comments, titles and headers.
//!
//! What could be read in two ways is refused with its cause, never guessed.

use super::keywords::Keyword;
use super::lines::Lines;
use super::numbers::{self, Field};
use super::{Input, headings};
use crate::context::Context;
use runtime::{Buf, Result, Ticker, ensure, error};

pub const MOST_TITLE_LINES: usize = 20;

pub struct Rows<'a, 'b> {
    pub lines: Lines<'a, 'b>,
    ticker: Ticker<'a>,
    /// Where each field starts and ends in the line.
    fields: Buf<[u32; 2]>,
    flaw: Option<Flaw>,
    /// The empty fields before the first.
    indent: usize,
    /// The last title so far, until the first row of numbers.
    title: Option<Title>,
    titles: usize,
    has_data: bool,
    /// The number of names in the line above the first row of numbers.
    header_fields: usize,
    /// The line of a header that names vertices first and their value last.
    pub value_last: Option<usize>,
}

/// What is wrong with the separators of a line.
#[derive(Clone, Copy)]
enum Flaw {
    EmptyField(usize),
    DecimalComma,
}

/// What a line before the first row of numbers looked like.
#[derive(Clone, Copy)]
struct Title {
    line: usize,
    fields: usize,
    has_numbers: bool,
    is_indented: bool,
    has_index_column: bool,
}

impl<'a, 'b> Rows<'a, 'b> {
    pub fn new(context: &'a Context<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        Ok(Self::of(context, Lines::new(context, input)?))
    }

    /// Makes the first line of a format's header the current one.
    pub fn from_line(context: &'a Context<'a>, input: &'a mut Input<'b>, line: usize) -> Result<Self> {
        let mut lines = Lines::of_header(context, input)?;
        while lines.number < line && lines.advance()? {}
        Ok(Self::of(context, lines))
    }

    fn of(context: &'a Context<'a>, lines: Lines<'a, 'b>) -> Self {
        Self {
            lines,
            ticker: context.ticker(),
            fields: Buf::new(),
            flaw: None,
            indent: 0,
            title: None,
            titles: 0,
            has_data: false,
            header_fields: 0,
            value_last: None,
        }
    }

    pub fn line(&self) -> usize {
        self.lines.number
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// In a row of a tab-separated table, a number that tells which of its cells hold the fields.
    pub fn tab_layout(&self) -> usize {
        let (line, mut at) = (&self.lines.line, 0);
        let gaps =
            self.fields.iter().map(|&[start, end]| &line[std::mem::replace(&mut at, end as usize)..start as usize]);
        let empty_cells =
            gaps.enumerate().map(|(k, gap)| gap.iter().filter(|&&byte| byte == b'\t').count().saturating_sub(k.min(1)));
        let layout = empty_cells.fold(0, |layout: usize, count| layout.wrapping_mul(31).wrapping_add(count));
        if line[self.fields[0][1] as usize..at].contains(&b'\t') { layout } else { 0 }
    }

    /// Whether this row ends in an empty field that the header has a name for.
    pub fn lacks_named_field(&self) -> bool {
        let rest = &self.lines.line[self.fields[self.len() - 1][1] as usize..];
        let marks = rest.iter().take_while(|&&byte| byte != b'#').filter(|byte| matches!(byte, b',' | b';')).count();
        marks > 0 && self.len() + marks == self.header_fields
    }

    pub fn text(&self, field: usize) -> &[u8] {
        let [start, end] = self.fields[field];
        &self.lines.line[start as usize..end as usize]
    }

    pub fn field(&self, field: usize) -> Field<'_> {
        Field { text: self.text(field), line: self.line(), index: field }
    }

    /// Finds the fields of the current line, and tells if it has any.
    pub fn split(&mut self) -> Result<bool> {
        self.flaw = self.find_fields()?;
        self.ticker.tick(1).map(|()| !self.fields.is_empty())
    }

    fn find_fields(&mut self) -> Result<Option<Flaw>> {
        let line = &mut *self.lines.line;
        let len = line.iter().position(|&byte| byte == b'#').unwrap_or(line.len());
        if let Some(error) = numbers::spreadsheet_error(&line[len..]) {
            return Err(error!(Format, "line {}: {error} is a spreadsheet's error, not a number", self.lines.number));
        }
        numbers::plain_spelling(&mut line[..len]);
        let line = &line[..len];
        let is_gap = |byte: u8| byte.is_ascii_whitespace() || matches!(byte, b',' | b';' | b'"' | 0x0B);
        let (mut flaw, mut tight_comma, mut other_gap, mut quotes, mut at) = (None, false, false, 0, 0);
        self.fields.clear();
        self.indent = 0;
        while let Some(start) = line[at..].iter().position(|&byte| !is_gap(byte)).map(|gap| at + gap) {
            let end = line[start..].iter().position(|&byte| is_gap(byte)).map_or(len, |size| start + size);
            let (gap, is_first) = (&line[at..start], self.fields.is_empty());
            if gap == b"," && !is_first {
                let before = &line[self.fields[self.fields.len() - 1][0] as usize..at];
                let is_padded = |text: &[u8]| matches!(text, [b'0', b'0'..=b'9', ..]);
                // As in 0,05: no table pads one field with zeros and not the one before it.
                let is_fraction = is_padded(&line[start..end]) && !is_padded(before) && before.len() < end - start;
                tight_comma = true;
                // A whole line may be in quotes; a quoted part of one is a single value.
                let is_quoted = quotes % 2 == 1
                    && !(quotes == 1
                        && line[0] == b'"'
                        && !line[end..].trim_ascii_end().strip_suffix(b"\"").unwrap_or(b"\"").contains(&b'"'));
                if is_quoted || (is_fraction && !before.contains(&b'.')) {
                    flaw = Some(Flaw::DecimalComma);
                }
            } else if gap != b" " || is_first {
                let marks = gap.iter().filter(|byte| matches!(byte, b',' | b';')).count();
                quotes += gap.iter().filter(|&&byte| byte == b'"').count();
                other_gap |= !is_first && !gap.contains(&b',');
                if is_first {
                    self.indent = marks;
                } else if marks > 1 {
                    flaw = flaw.or(Some(Flaw::EmptyField(self.fields.len() + 1)));
                }
            } else {
                other_gap = true;
            }
            self.fields.push([start as u32, end as u32])?;
            self.ticker.tick(end - at)?;
            at = end;
        }
        let ends_in_semicolon = line[at..].contains(&b';') && !line.contains(&b'.');
        Ok(if tight_comma && (other_gap || ends_in_semicolon) { Some(Flaw::DecimalComma) } else { flaw })
    }

    /// Takes the current line for a title or a header if it is mostly words.
    fn as_title(&self) -> Option<Title> {
        let is_value = |field: usize| numbers::is_value(self.text(field));
        let values = (0..self.len()).filter(|&field| is_value(field)).count();
        let starts_as_number = matches!(self.text(0), [b'0'..=b'9', ..] | [b'-' | b'+' | b'.', b'0'..=b'9', ..]);
        let has_word = (0..self.len()).any(|field| !is_value(field) && !self.text(field)[0].is_ascii_digit());
        let is_title = if starts_as_number {
            has_word && self.len() > 2 * values
        } else {
            values < self.len() && values <= 1.max(self.len() / 2)
        };
        is_title.then(|| Title {
            line: self.line(),
            fields: self.len(),
            has_numbers: values > 0,
            is_indented: self.lines.line[0] == b'\t',
            has_index_column: self.indent > 0 || numbers::is_any(self.text(0), &["id", "index", "Unnamed:"]),
        })
    }

    /// Whether the current line is a title, which only lines before the first row of numbers can be.
    pub fn take_title(&mut self) -> bool {
        let found = if self.has_data || self.titles == MOST_TITLE_LINES { None } else { self.as_title() };
        let Some(found) = found else { return false };
        self.value_last = headings::has_value_last((0..self.len()).map(|field| self.text(field))).then_some(found.line);
        let has_index_column = found.has_index_column
            || self.title.is_some_and(|above| above.has_index_column && above.fields + 1 >= found.fields);
        (self.title, self.titles) = (Some(Title { has_index_column, ..found }), self.titles + 1);
        true
    }

    /// Ends the titles. Gives the line of a header by which the first column is no data.
    pub fn begin_data(&mut self) -> Result<Option<usize>> {
        self.has_data = true;
        let Some(Title { line, fields, has_numbers, is_indented, has_index_column }) = self.title.take() else {
            return Ok(None);
        };
        // R names one column less than it writes, and quotes only the row names.
        let is_row_name = self.lines.line.iter().filter(|&&byte| byte == b'"').count() == 2
            && self.lines.line.get(self.fields[0][1] as usize) == Some(&b'"');
        self.header_fields = fields;
        ensure!(
            !(has_numbers && fields == self.len()),
            Format,
            "line {line} mixes words and numbers, so it could be a title or a faulty row: if it is a title, start it with #"
        );
        Ok((has_index_column || (fields + 1 == self.len() && (is_indented || is_row_name))).then_some(line))
    }

    /// The number of empty fields that the line starts with, which are then no error.
    pub fn take_indent(&mut self) -> usize {
        std::mem::take(&mut self.indent)
    }

    pub fn check_separators(&self) -> Result {
        match self.flaw.or((self.indent > 0).then_some(Flaw::EmptyField(1))) {
            None => Ok(()),
            Some(Flaw::EmptyField(field)) => Err(error!(Format, "line {}: field {field} is empty", self.line())),
            Some(Flaw::DecimalComma) => Err(numbers::decimal_comma(self.line())),
        }
    }

    /// Moves to the next line that has fields, be they numbers or words; false at the end.
    pub fn next_line(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            if self.split()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Like [`Self::next_line`], for the formats in which comments may start with %.
    pub fn next_record(&mut self) -> Result<bool> {
        while self.next_line()? {
            if !self.text(0).starts_with(b"%") {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn next_of_header(&mut self) -> Result {
        ensure!(self.next_record()?, Format, "line {}: the file is cut off in its header", self.line());
        Ok(())
    }

    /// Moves to the next row of numbers; false at the end.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        while self.next_line()? {
            if !self.has_data {
                if let Some(keyword) = Keyword::of(&self.lines.line) {
                    return Err(keyword.misplaced(self.line()));
                }
                if self.take_title() {
                    continue;
                }
                if let Some(line) = self.begin_data()? {
                    return Err(error!(
                        Format,
                        "line {line}: the first column numbers the rows and is not data: save the table without row numbers"
                    ));
                }
            }
            return self.check_separators().map(|()| true);
        }
        self.title.map_or(Ok(false), |title| {
            Err(error!(Format, "line {}: there are words but no rows of numbers", title.line))
        })
    }

    pub fn real(&self, field: usize) -> Result<f64> {
        self.field(field).real()
    }

    #[inline]
    pub fn integer(&self, field: usize) -> Result<i64> {
        self.field(field).integer()
    }
}
