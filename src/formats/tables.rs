//! Tables of numbers in text, whose rows may differ in length.

use super::array::{Array, Values};
use super::cells::Cells;
use super::columns::Columns;
use super::fields::Rows;
use super::keywords::Keyword;
use super::numbers::{self, Field};
use super::preamble::{self, Body};
use super::{DataKind, Layout, Reading, headings, row_numbers, shapes};
use crate::context::Context;
use runtime::{Buf, Result, ensure, error};

#[derive(Default)]
pub struct Table {
    pub values: Buf<f64>,
    /// For each row, where it ends among the values, and its line.
    rows: Buf<[usize; 2]>,
    /// Whether nothing but one empty line stands above the first row.
    pub follows_empty_line: bool,
    /// Why a missing value would be an error. It stands among the values as NaN.
    pub first_gap: Option<crate::Error>,
    /// For distances, the most decimals that a number is printed with.
    pub decimals: Option<i32>,
    /// The line of the last row, if its label says that it sums up the others.
    summary: Option<usize>,
    numbering: Option<Numbering>,
    /// The first line of nothing but separators below the first row.
    empty_row: Option<usize>,
}

/// A first row that is 0, 1, …, as pandas names columns.
#[derive(Clone, Copy)]
struct Numbering {
    line: usize,
    /// Whether all numbers below it are written as floats.
    stands_out: bool,
    /// Whether it has no blanks, as pandas writes none.
    is_tight: bool,
}

impl Numbering {
    /// Refuses the row if it is likely to be a header, and notes it if it may be one.
    fn check(self, width: usize, has_labels: bool, kind: DataKind, reading: &mut Reading<'_>) -> Result {
        let Self { line, stands_out, is_tight } = self;
        ensure!(
            !stands_out || (width == 1 && !has_labels),
            Format,
            "line {line}: 0, 1, … could be column numbers or data: remove the line, or write it as 0.0, 1.0, …"
        );
        let is_doubtful = match kind {
            DataKind::Image(_) | DataKind::Points => stands_out || width > 2 || (width == 2 && is_tight),
            DataKind::Sparse => is_tight,
            _ => false,
        };
        if is_doubtful {
            reading.note(format_args!("line {line} could be column numbers, and is read as data: if so, remove it"));
        }
        Ok(())
    }
}

pub enum Text {
    Table(Table),
    /// The current line has the keyword of a format.
    Format(Keyword),
}

/// Reads a table that holds data of the given kind.
pub fn read(context: &Context<'_>, rows: &mut Rows<'_, '_>, kind: DataKind, reading: &mut Reading<'_>) -> Result<Text> {
    let (body, headers) = preamble::read(rows, reading)?;
    let mut table = Table {
        follows_empty_line: headers.is_empty() && rows.line() == 2,
        decimals: (kind == DataKind::Distances).then_some(0),
        ..Table::default()
    };
    let (skipped, index_header) = match body {
        Body::Format(keyword) => return Ok(Text::Format(keyword)),
        Body::Fields { index_header } => {
            table.read_fields(rows, kind)?;
            (0, index_header)
        }
        Body::Cells(separator, columns) => {
            table.read_cells(context, rows, separator, &columns, kind)?;
            (1, None)
        }
    };
    if kind == DataKind::Distances
        && skipped == 0
        && index_header.is_none()
        && reading.columns.is_none()
        && reading.layout.is_none_or(|it| it == Layout::Square)
    {
        row_numbers::leave_out_of_square(&mut table, reading);
    }
    if let Some(numbering) = table.numbering.filter(|it| table.len() > 1 && it.line == table.line(0)) {
        numbering.check(table.row(0).len(), skipped == 1, kind, reading)?;
    }
    if let Some(line) = table.empty_row.filter(|&line| reading.mask_nan && line < table.line(table.len() - 1)) {
        return Err(error!(
            Format,
            "line {line} could be masked pixels or a blank row: write them as NaN, or remove it"
        ));
    }
    if !(kind == DataKind::Distances || reading.mask_nan || reading.mask.is_some()) {
        table.first_gap.take().map_or(Ok(()), Err)?;
    }
    if let Some(line) = table.summary {
        reading
            .note(format_args!("line {line} seems to sum up the others, and is read as data: if so, start it with #"));
    }
    if reading.columns.is_none() {
        if skipped == 1 {
            reading.note(format_args!("line {}: column 1 holds row numbers or names, and is left out", table.line(0)));
        }
        let mut removed = Buf::new();
        if kind != DataKind::Sparse || table.row(0).len() > 3 {
            removed = row_numbers::leave_out(&mut table, &headers, skipped, index_header, reading)?;
        }
        headings::apply(&mut table, &headers, skipped, &removed, kind, reading)?;
    }
    shapes::check_table(&table, kind, reading)?;
    Ok(Text::Table(table))
}

impl Table {
    /// Reads the rows that follow a format's header.
    pub fn read_rest(rows: &mut Rows<'_, '_>) -> Result<Self> {
        let mut table = Self::default();
        while rows.next_record()? {
            rows.check_separators()?;
            (0..rows.len()).try_for_each(|field| table.values.push(rows.real(field)?))?;
            table.rows.push([table.values.len(), rows.line()])?;
        }
        Ok(table)
    }

    #[inline]
    fn push(&mut self, field: Field<'_>) -> Result {
        let value = field.real_or_nan().map_err(|error| match numbers::parse(field.text) {
            None if self.rows.is_empty() => {
                error!(Format, "{error}: if its column holds labels, pick the others (--columns)")
            }
            _ => error,
        })?;
        if value.is_nan() && self.first_gap.is_none() {
            self.first_gap = field.real().err();
        }
        if let Some(most) = &mut self.decimals {
            *most = numbers::decimals(field.text).max(*most);
        }
        self.values.push(value)
    }

    fn read_fields(&mut self, rows: &mut Rows<'_, '_>, kind: DataKind) -> Result {
        // pandas calls unnamed columns 0, 1, 2, … and writes every float with a point.
        let is_numbering = (0..rows.len()).all(|k| rows.text(k) == k.to_string().as_bytes());
        let (mut may_be_header, is_tight) = (is_numbering, !rows.lines.line.trim_ascii().contains(&b' '));
        let (layout, mut indents) = (rows.tab_layout(), Buf::new());
        loop {
            if kind == DataKind::Distances {
                indents.push(rows.take_indent())?;
            }
            rows.check_separators()?;
            (0..rows.len()).try_for_each(|field| self.push(rows.field(field)))?;
            if kind != DataKind::Distances {
                ensure!(!rows.lacks_named_field(), Format, "line {}: field {} is empty", rows.line(), rows.len() + 1);
                ensure!(
                    layout == rows.tab_layout(),
                    Format,
                    "line {}: its empty cells are not those of line {}",
                    rows.line(),
                    self.line(0)
                );
            }
            may_be_header = may_be_header
                && (self.rows.is_empty()
                    || (0..rows.len()).all(|k| rows.text(k).iter().any(|byte| matches!(byte, b'.' | b'e'))));
            self.rows.push([self.values.len(), rows.line()])?;
            if !self.next_row(rows)? {
                break;
            }
        }
        self.numbering = is_numbering.then(|| Numbering { line: self.line(0), stands_out: may_be_header, is_tight });
        self.check_indents(&indents)
    }

    /// Moves to the next line with fields. In a single column, pandas writes a missing value as `""`.
    fn next_row(&mut self, rows: &mut Rows<'_, '_>) -> Result<bool> {
        while rows.lines.advance()? {
            if rows.split()? {
                return Ok(true);
            }
            self.pass_over(rows);
            if self.values.len() == self.len() && rows.lines.line.trim_ascii() == b"\"\"" {
                self.first_gap.get_or_insert_with(|| error!(Format, "line {}: field 1 is empty", rows.line()));
                self.values.push(f64::NAN)?;
                self.rows.push([self.values.len(), rows.line()])?;
            }
        }
        Ok(false)
    }

    /// Takes note of a line without fields. With separators, it is how pandas writes a row of NaN.
    fn pass_over(&mut self, rows: &Rows<'_, '_>) {
        if rows.lines.line.iter().take_while(|&&byte| byte != b'#').any(|byte| b",;\t".contains(byte)) {
            self.empty_row.get_or_insert(rows.line());
        }
    }

    fn read_cells(
        &mut self,
        context: &Context<'_>,
        rows: &mut Rows<'_, '_>,
        separator: u8,
        columns: &Columns,
        kind: DataKind,
    ) -> Result {
        let (mut cells, mut indices, mut ticker, mut first) = (Cells::default(), Buf::new(), context.ticker(), None);
        let (mut may_be_header, mut indents, mut bare) = (false, Buf::new(), 0);
        loop {
            let line = rows.line();
            cells.split(&rows.lines.line, separator)?;
            cells.respell();
            ticker.tick(1 + rows.lines.line.len())?;
            if cells.len() > 0 {
                ensure!(bare == 0, Format, "line {bare} has a name but no numbers");
                cells.check_quotes(line)?;
                let is_summary = numbers::is_any(cells.get(0), &["total", "totals", "sum", "mean", "average", "all"]);
                self.summary = is_summary.then_some(line);
                // A label with an unquoted separator in it would shift the columns.
                let [above, count] = *first.get_or_insert([line, cells.count()]);
                ensure!(
                    count == cells.count() || kind == DataKind::Distances,
                    Format,
                    "line {line} has {} fields, but line {above} has {count}",
                    cells.count()
                );
                let holds_two = |k: usize| {
                    let mut parts = cells.get(k).split(u8::is_ascii_whitespace);
                    parts.clone().nth(1).is_some() && parts.all(|part| numbers::parse(part).is_some())
                };
                if separator == b',' && (0..cells.count()).any(holds_two) {
                    return Err(numbers::decimal_comma(line));
                }
                columns
                    .list(cells.len(), cells.count(), &mut indices)
                    .map_err(|error| error.at(format_args!("line {line}")))?;
                let mut indent = 0;
                if kind == DataKind::Distances {
                    indent = indices.iter().position(|&index| !cells.get(index).is_empty()).unwrap_or(0);
                    indents.push(indent)?;
                }
                for &index in &indices[indent..] {
                    let text = cells.get(index);
                    ensure!(!text.is_empty(), Format, "line {line}: field {} is empty", index + 1);
                    if text[text.len() - 1].is_ascii_digit() && text.contains(&b',') {
                        return Err(numbers::decimal_comma(line));
                    }
                    self.push(Field { text, line, index })?;
                }
                may_be_header = match self.rows.is_empty() {
                    true => (0..=usize::from(!numbers::is_value(cells.get(0)))).any(|first| {
                        count > first + 1 && (first..count).all(|k| cells.get(k) == (k - first).to_string().as_bytes())
                    }),
                    false => may_be_header && indices.iter().all(|&k| cells.get(k).contains(&b'.')),
                };
                // The last row above the diagonal has a name and no number.
                match indices.is_empty() && kind == DataKind::Distances {
                    true => bare = line,
                    false => self.rows.push([self.values.len(), line])?,
                }
            } else {
                self.pass_over(rows);
            }
            if !rows.lines.advance()? {
                break;
            }
        }
        ensure!(!self.values.is_empty(), Format, "the picked columns hold no numbers");
        self.numbering = may_be_header.then(|| Numbering { line: self.line(0), stands_out: true, is_tight: true });
        self.check_indents(&indents)
    }

    /// Empty cells may precede the rows of distances only if they are the whole lower half of a square.
    fn check_indents(&self, indents: &[usize]) -> Result {
        let Some(row) = indents.iter().position(|&indent| indent > 0) else { return Ok(()) };
        let is_half = indents[0] <= 1 && self.all(|k, row| indents[k] == indents[0] + k && row.len() == self.len() - k);
        ensure!(is_half, Format, "line {}: the first field for a number is empty", self.line(row));
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row][1]
    }

    pub fn row(&self, k: usize) -> &[f64] {
        &self.values[if k == 0 { 0 } else { self.rows[k - 1][0] }..self.rows[k][0]]
    }

    pub fn all(&self, holds: impl Fn(usize, &[f64]) -> bool) -> bool {
        (0..self.len()).all(|k| holds(k, self.row(k)))
    }

    /// The length of the rows, if they all have the same.
    pub fn width(&self) -> Option<usize> {
        Some(self.row(0).len()).filter(|&width| self.all(|_, row| row.len() == width))
    }

    pub fn column(&self, k: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        (0..self.len()).map(move |row| self.row(row)[k])
    }

    /// Removes the first rows.
    pub fn remove_rows(&mut self, count: usize) {
        let (start, rows) = (self.rows[..count].last().map_or(0, |row| row[0]), self.len() - count);
        self.values.copy_within(start.., 0);
        self.values.truncate(self.values.len() - start);
        (0..rows).for_each(|k| self.rows[k] = [self.rows[k + count][0] - start, self.rows[k + count][1]]);
        self.rows.truncate(rows);
    }

    /// Removes some columns, listed in ascending order, from rows of one length.
    pub fn remove_columns(&mut self, columns: &[usize]) {
        if columns.is_empty() {
            return;
        }
        let (width, mut kept) = (self.row(0).len(), 0);
        for at in (0..self.values.len()).filter(|at| columns.binary_search(&(at % width)).is_err()) {
            (self.values[kept], kept) = (self.values[at], kept + 1);
        }
        self.values.truncate(kept);
        self.rows.iter_mut().enumerate().for_each(|(k, row)| row[0] = (k + 1) * (width - columns.len()));
    }

    pub fn rectangle(self) -> Result<Array> {
        let width = self.row(0).len();
        if let Some(k) = (0..self.len()).find(|&k| self.row(k).len() != width) {
            let (line, first) = (self.line(k), self.line(0));
            return Err(error!(Format, "line {line} has {} numbers, but line {first} has {width}", self.row(k).len()));
        }
        Ok(Array { shape: vec![self.len(), width], values: Values::F64(self.values) })
    }
}
