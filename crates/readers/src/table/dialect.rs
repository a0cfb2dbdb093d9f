//! How a row falls into cells, and which separator a table has.

use super::text::{MOST_TITLES, Text};
use super::{Shape, Stated};
use crate::numbers::{Class, classify, is_gap};
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use runtime::{Buf, Result, error};

/// As a separator it stands for any run of blanks and tabs.
pub const BLANK: u8 = b' ';
/// A row that falls into numbers at one of these can have the later ones within its cells.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', BLANK];
/// The bytes of a row that are looked at for its separator.
const SAMPLED_BYTES: usize = 1 << 10;

pub struct Splitter {
    separator: u8,
    reader: Reader,
    untabbed: Buf<u8>,
    cell: Buf<u8>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, reader, untabbed: Buf::new(), cell: Buf::new() }
    }

    /// Visits each cell, without its quotes and the blanks around it.
    #[inline]
    pub fn split(&mut self, row: &[u8], mut visit: impl FnMut(&[u8]) -> Result) -> Result {
        let mut rest = if self.separator == b'\t' { row } else { row.trim_ascii() };
        if self.separator == BLANK && rest.contains(&b'\t') {
            self.untabbed = Buf::try_collect(rest.iter().map(|&byte| if byte == b'\t' { BLANK } else { byte }))?;
            rest = &self.untabbed;
        }
        self.reader.reset();
        self.cell.resize_stale(row.len() + 1)?;
        let mut len = 0;
        loop {
            let (outcome, read, written) = self.reader.read_field(rest, &mut self.cell[len..]);
            rest = &rest[read..];
            len += written;
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let cell = self.cell[..std::mem::take(&mut len)].trim_ascii();
                    // Quotes after a blank are left in the cell.
                    visit(if let [b'"', inner @ .., b'"'] = cell { inner } else { cell })?;
                    if self.separator != b'\t' {
                        rest = rest.trim_ascii_start();
                    }
                }
                ReadFieldResult::End | ReadFieldResult::OutputFull => return Ok(()),
            }
        }
    }
}

/// What some rows look like under one separator.
#[derive(Default)]
struct Trial {
    /// The cells of the line above the first with a number.
    names: usize,
    /// The rows with numbers, and the fewest and the most cells of one.
    rows: usize,
    fewest: usize,
    most: usize,
    /// The cells that are several numbers with other separators between them.
    fused: usize,
    has_point: bool,
    /// Whether a cell is like the 05 of 0,05, or has a blank beside a digit.
    has_fragment: bool,
}

impl Trial {
    fn new(text: &Text, rows: std::ops::Range<usize>, separator: u8) -> Result<Self> {
        let (mut trial, mut splitter) = (Self { fewest: usize::MAX, ..Self::default() }, Splitter::new(separator));
        let step = rows.len() / MOST_TITLES + 1;
        for row in rows.clone().take(MOST_TITLES).chain(rows.skip(MOST_TITLES).step_by(step)) {
            let (row, mut cells, mut has_number) = (text.of(text.rows[row]), 0, false);
            let end = (SAMPLED_BYTES..row.len()).find(|&at| is_gap(&row[at])).unwrap_or(row.len());
            splitter.split(&row[..end], |cell| {
                let class = classify(cell).0;
                let is_figure = |byte: &u8| byte.is_ascii_digit() || b"+-.eEdD".contains(byte) || is_gap(byte);
                let has_figures = cell.iter().all(is_figure) && cell.iter().any(u8::is_ascii_digit);
                trial.fused += usize::from(!class.is_number() && has_figures && cell.iter().any(is_gap));
                trial.has_point |= matches!(class, Class::Point | Class::PointOrGroup);
                trial.has_fragment |= cells > 0 && has_figures && matches!(cell, [b'0', b'0'..=b'9', ..]);
                trial.has_fragment |= has_figures && cell.contains(&BLANK);
                has_number |= class.is_number();
                cells += 1;
                Ok(())
            })?;
            if has_number {
                trial.rows += 1;
                trial.most = trial.most.max(cells);
                trial.fewest = if end < row.len() { trial.fewest } else { trial.fewest.min(cells) };
            } else if trial.rows == 0 {
                trial.names = cells;
            }
        }
        Ok(trial)
    }
}

/// The separator that leaves the fewest numbers fused.
pub fn separator(text: &Text, rows: std::ops::Range<usize>, shape: Shape, stated: &Stated) -> Result<u8> {
    if let Some(separator) = stated.separator.or(text.separator) {
        return Ok(separator);
    }
    let trials = SEPARATORS.map(|separator| Trial::new(text, rows.clone(), separator));
    let [tabs, semicolons, bars, commas, blanks] = trials;
    let trials = [tabs?, semicolons?, bars?, commas?, blanks?];
    let splits = |&(separator, trial): &(u8, &Trial)| match separator {
        BLANK => trial.most > 0,
        // Tabs that line up the columns differ in number.
        b'\t' => trial.most > 1 && (shape.is_ragged() || trial.fewest >= trial.most),
        _ => trial.most > 1,
    };
    let best = SEPARATORS.into_iter().zip(&trials).filter(splits).min_by_key(|(_, trial)| trial.fused);
    let (separator, [_, semicolons, _, commas, blanks]) = (best.map_or(BLANK, |(separator, _)| separator), &trials);
    let last = text.rows[rows.end - 1];
    let advice = "state --decimal , or --separator ,";
    let doubt = || error!(Format, "line {}: a comma here could be a decimal comma or a separator: {advice}", last.line);
    // MATLAB ends its rows with semicolons.
    if shape == Shape::Points && separator == b';' && semicolons.most == 2 && stated.decimal.is_none() {
        let row = text.of(last).trim_ascii();
        return if row.ends_with(b";") && row.contains(&b',') { Err(doubt()) } else { Ok(separator) };
    }
    // Rows such as 1,5 are two numbers or one. The one name of a signal can have a comma, as in "depth, in m".
    let may_be_one_name = shape == Shape::Pixels && blanks.names > 1 && stated.columns.is_none();
    let is_shown = commas.names == commas.most && !may_be_one_name;
    if separator != b',' || blanks.fused > 0 || blanks.rows < commas.rows || is_shown {
        return Ok(separator);
    }
    let is_one_column = commas.names == 1 || commas.fewest < commas.most;
    let is_plausible = shape != Shape::Pixels && (shape != Shape::Triangle || commas.rows <= 2) || blanks.has_point;
    match stated.decimal {
        Some(mark) => Ok(if mark == b',' { BLANK } else { b',' }),
        None if shape == Shape::Pixels && is_one_column && !blanks.has_point => Ok(BLANK),
        None if is_plausible && (shape.is_ragged() || !is_one_column) && !commas.has_fragment => Ok(b','),
        None => Err(doubt()),
    }
}
