//! Rows of numbers in text, for every text reader: separators, comments, titles and headers.
//!
//! What could be read in two ways is refused with its cause, never guessed.

use super::Input;
use super::lines::Lines;
use crate::error::{Error, Result, ensure, error};
use crate::runtime::{Buf, Context, Ticker};

const MOST_TITLE_LINES: usize = 20;
/// They stand where a number should, and must not pass for comments.
const SPREADSHEET_ERRORS: [&str; 12] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#INF", "#IND", "#QNAN"];

pub struct Rows<'a, 'b> {
    lines: Lines<'a, 'b>,
    ticker: Ticker<'a>,
    /// Where each field starts and ends in the line.
    fields: Buf<[u32; 2]>,
    has_data: bool,
    /// The number of names in the line above the first row of numbers.
    header_fields: usize,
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

fn real(text: &[u8]) -> Option<f64> {
    std::str::from_utf8(text).ok()?.parse().ok()
}

/// Replaces, in place, what word processors and spreadsheets put for a blank or a minus sign.
fn plain_spelling(line: &mut [u8]) {
    const SPELLINGS: [(&[u8], &[u8]); 6] = [
        (b"\xEF\xBB\xBF", b"   "),
        (b"\xE2\x88\x92", b"  -"),
        (b"\xE2\x80\x8B", b"   "),
        (b"\xC2\xA0", b"  "),
        (b"\xA0", b" "),
        (b"\x1A", b" "),
    ];
    for k in 0..line.len() {
        if let Some((_, plain)) = SPELLINGS.iter().find(|(fancy, _)| line[k..].starts_with(fancy)) {
            // Between digits a no-break space groups thousands, and must not split the number.
            let is_digit = |at: usize| line.get(at).is_some_and(u8::is_ascii_digit);
            let groups = is_digit(k.wrapping_sub(1)) && (0..4).all(|d| is_digit(k + plain.len() + d) == (d < 3));
            line[k..k + plain.len()].copy_from_slice(if groups { &b"___"[..plain.len()] } else { plain });
        }
    }
}

impl<'a, 'b> Rows<'a, 'b> {
    pub fn new(context: &'a Context<'a>, input: &'a mut Input<'b>) -> Result<Self> {
        Ok(Self {
            lines: Lines::new(context, input)?,
            ticker: context.ticker(),
            fields: Buf::new(),
            has_data: false,
            header_fields: 0,
        })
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

    /// Finds the fields of the current line.
    fn split(&mut self) -> Result<Option<Flaw>> {
        let line = &mut *self.lines.line;
        let len = line.iter().position(|&byte| byte == b'#').unwrap_or(line.len());
        let is_next = |error: &&&str| {
            line[len..]
                .strip_prefix(error.as_bytes())
                .is_some_and(|rest| !rest.first().is_some_and(u8::is_ascii_alphabetic))
        };
        if let Some(error) = SPREADSHEET_ERRORS.iter().find(is_next) {
            return Err(error!(Format, "line {}: {error} is a spreadsheet's error, not a number", self.lines.number));
        }
        if line[..len].iter().any(|&byte| byte > 127 || byte == 0x1A) {
            plain_spelling(&mut line[..len]);
        }
        let line = &line[..len];
        let is_gap = |byte: u8| byte.is_ascii_whitespace() || matches!(byte, b',' | b';' | b'"' | 0x0B);
        let (mut flaw, mut tight_comma, mut other_gap, mut quotes, mut at) = (None, false, false, 0, 0);
        self.fields.clear();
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
                if marks > usize::from(!is_first) {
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
    fn as_title(&self, flaw: Option<Flaw>) -> Option<Title> {
        let is_any = |field: usize, words: &[&str]| {
            words.iter().any(|word| self.text(field).eq_ignore_ascii_case(word.as_bytes()))
        };
        let is_value =
            |field: usize| real(self.text(field)).is_some() || is_any(field, &["NA", "N/A", "null", "None", "?"]);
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
            has_index_column: matches!(flaw, Some(Flaw::EmptyField(1))) || is_any(0, &["id", "index", "Unnamed:"]),
        })
    }

    /// Moves to the next row of numbers; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        let (mut title, mut titles) = (None::<Title>, 0);
        while self.lines.advance()? {
            let (flaw, line) = (self.split()?, self.line());
            self.ticker.tick(1)?;
            if self.fields.is_empty() {
                continue;
            }
            if !self.has_data
                && titles < MOST_TITLE_LINES
                && let Some(found) = self.as_title(flaw)
            {
                let has_index_column = found.has_index_column
                    || title.is_some_and(|above| above.has_index_column && above.fields + 1 >= found.fields);
                (title, titles) = (Some(Title { has_index_column, ..found }), titles + 1);
                continue;
            }
            if let Some(Title { line: above, fields, has_numbers, is_indented, has_index_column }) = title {
                // R names one column less than it writes, and quotes only the row names.
                let is_row_name = self.lines.line.iter().filter(|&&byte| byte == b'"').count() == 2
                    && self.lines.line.get(self.fields[0][1] as usize) == Some(&b'"');
                let has_index_column = has_index_column || (fields + 1 == self.len() && (is_indented || is_row_name));
                self.header_fields = fields;
                ensure!(
                    !(has_numbers && fields == self.len()),
                    Format,
                    "line {above} mixes words and numbers, so it could be a title or a faulty row: if it is a title, start it with #"
                );
                ensure!(
                    !has_index_column,
                    Format,
                    "line {above}: the first column numbers the rows and is not data: save the table without it"
                );
            }
            self.has_data = true;
            return match flaw {
                None => Ok(true),
                Some(Flaw::EmptyField(field)) => Err(error!(Format, "line {line}: field {field} is empty")),
                Some(Flaw::DecimalComma) => Err(error!(
                    Format,
                    "line {line}: a comma here could be a decimal comma or a separator: write decimal points, no thousands separators, and one kind of separator"
                )),
            };
        }
        title.map_or(Ok(false), |title| {
            Err(error!(Format, "line {}: there are words but no rows of numbers", title.line))
        })
    }

    #[cold]
    fn refuse(&self, field: usize, expected: &str) -> Error {
        let text = self.text(field);
        let shown = String::from_utf8_lossy(&text[..text.len().min(40)]);
        error!(Format, "line {}, field {}: {shown:?} is not {expected}", self.line(), field + 1)
    }

    pub fn real(&self, field: usize) -> Result<f64> {
        let is_spelled_out = || self.text(field).iter().any(|byte| matches!(byte, b'i' | b'I'));
        match real(self.text(field)) {
            None => Err(self.refuse(field, "a number")),
            Some(value) if value.is_nan() => {
                Err(error!(InvalidInput, "line {}, field {}: the value is NaN", self.line(), field + 1))
            }
            Some(value) if value.is_infinite() && !is_spelled_out() => {
                Err(self.refuse(field, "within the range of 64-bit floats"))
            }
            Some(value) => Ok(value),
        }
    }

    /// A whole number, which may be spelled as a float.
    #[inline]
    pub fn integer(&self, field: usize) -> Result<i64> {
        let text = self.text(field);
        if text.len() <= 18 && text.iter().all(u8::is_ascii_digit) {
            return Ok(text.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')));
        }
        let exact = std::str::from_utf8(text).ok().and_then(|text| text.parse().ok());
        let whole = || {
            real(text)
                .filter(|value| value.fract() == 0.0 && value.abs() < (1u64 << 53) as f64)
                .map(|value| value as i64)
        };
        exact.or_else(whole).ok_or_else(|| self.refuse(field, "a whole number that fits in 64 bits"))
    }
}
