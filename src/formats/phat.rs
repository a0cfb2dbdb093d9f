//! PHAT's files of matrices and of pairs, as text and as little-endian 64-bit words.

use super::{Format, Input, OutputFile, dipha};
use crate::column::Z2;
use crate::context::Context;
use crate::matrix::{MAX_CELLS, check_cell_count};
use crate::{Matrix, Options, Pair, Pairs};
use readers::emitter::Emitter;
use readers::fields::Rows;
use readers::is_text;
use readers::{npy, signatures};
use runtime::{Buf, Result, ensure, error};
use std::io::Write;
use std::path::Path;

fn format_of(context: &Context<'_>, input: &mut Input<'_>, stated: Option<Format>) -> Result<Format> {
    let head = input.head(context)?;
    for (magic, kind) in [(&dipha::MAGIC[..], "a DIPHA file"), (npy::MAGIC, "a NumPy array")] {
        ensure!(
            !head.starts_with(magic),
            Format,
            "this is {kind}, not one of PHAT's files: `phchunk diagram` reads it"
        );
    }
    signatures::check(head)?;
    let found = if is_text(head) { Format::Text } else { Format::Binary };
    let is_misnamed = stated == Some(Format::Binary) && found == Format::Text && !head.is_empty();
    ensure!(!is_misnamed, Format, "this is a text file, but it was read as binary");
    Ok(stated.unwrap_or(found))
}

/// Whether the input begins with a count and that many pairs. As a matrix it could be no complex.
fn holds_pairs(context: &Context<'_>, input: &mut Input<'_>, format: Format) -> Result<bool> {
    let head = Buf::copy_of(input.head(context)?)?;
    let (mut numbers, is_whole) = (Buf::new(), input.is_short());
    match format {
        Format::Binary => head.as_chunks().0.iter().try_for_each(|&word| numbers.push(i64::from_le_bytes(word)))?,
        Format::Text => {
            let mut head = Input::from_reader("", &*head);
            let mut rows = Rows::new(context, &mut head)?;
            while (is_whole || numbers.len() < 1000) && rows.advance().unwrap_or(false) {
                let row = (0..rows.len()).map(|field| rows.integer(field).unwrap_or(-1));
                if rows.len() != 1 + usize::from(!numbers.is_empty()) {
                    return Ok(false);
                }
                numbers.extend_from_slice(&Buf::try_collect(row)?)?;
            }
        }
    }
    let Some((&count, rest)) = numbers.split_first() else { return Ok(false) };
    let pairs = rest.as_chunks::<2>().0;
    let fits = if is_whole { count == pairs.len() as i64 && rest.len() % 2 == 0 } else { count >= pairs.len() as i64 };
    Ok(fits
        && !pairs.is_empty()
        && pairs.iter().all(|[birth, death]| birth < death)
        && pairs.is_sorted_by(|a, b| a[0] != b[0]))
}

/// A matrix that grows as its columns are read.
struct Growing {
    matrix: Matrix,
    columns: usize,
}

impl Growing {
    fn new(room: usize, rows: usize) -> Result<Self> {
        let mut matrix = Matrix::new(room)?;
        matrix.set_row_count(rows)?;
        Ok(Self { matrix, columns: 0 })
    }

    #[inline]
    fn push(&mut self, dimension: i64, rows: &[i64]) -> Result {
        if self.columns == self.matrix.column_count() {
            check_cell_count(self.columns + 1)?;
            self.matrix.resize((2 * self.columns).clamp(64, MAX_CELLS))?;
        }
        self.columns += 1;
        self.matrix.set_faces(self.columns - 1, dimension, rows)
    }

    fn finish(mut self) -> Result<Matrix> {
        self.matrix.resize(self.columns)?;
        self.matrix.make_square();
        Ok(self.matrix)
    }
}

fn read_text(context: &Context<'_>, input: &mut Input<'_>) -> Result<Matrix> {
    let (mut rows, mut matrix, mut faces) = (Rows::new(context, input)?, Growing::new(0, MAX_CELLS)?, Buf::new());
    // The largest row, with its column and line: only the end of the file tells if it is in range.
    let mut largest = (-1, 0, 0);
    while rows.advance()? {
        let dimension = rows.integer(0)?;
        faces.clear();
        (1..rows.len()).try_for_each(|field| faces.push(rows.integer(field)?))?;
        if let Some(&row) = faces.iter().max().filter(|&&row| row > largest.0) {
            largest = (row, matrix.columns, rows.line());
        }
        if largest.0 >= MAX_CELLS as i64 {
            return Err(error!(
                InvalidInput,
                "line {}: column {}: row {} is out of range",
                rows.line(),
                matrix.columns,
                largest.0
            ));
        }
        matrix.push(dimension, &faces).map_err(|error| error.at(format_args!("line {}", rows.line())))?;
    }
    let ((row, column, line), count) = (largest, matrix.columns);
    ensure!(
        row < count as i64,
        InvalidInput,
        "line {line}: column {column}: row {row} is out of range: the file has {count} cells"
    );
    matrix.finish()
}

fn read_binary(context: &Context<'_>, input: &mut Input<'_>) -> Result<Matrix> {
    let count = input.count(context, 16, || "the number of columns".into())?;
    check_cell_count(count)?;
    let (mut matrix, mut faces) =
        (Growing::new(if input.remaining().is_some() { count } else { 0 }, count)?, Buf::new());
    for column in 0..count {
        let place = || format!("column {column}");
        let dimension = input.word(context, place)?;
        faces.clear();
        for _ in 0..input.count(context, 8, || format!("the number of faces of column {column}"))? {
            let row = input.word(context, place)?;
            ensure!(
                row < count as i64,
                InvalidInput,
                "column {column}: row {row} is out of range: the file has {count} cells"
            );
            faces.push(row)?;
        }
        matrix.push(dimension, &faces)?;
    }
    input.expect_end(context, || format!("its {count} columns"))?;
    matrix.finish()
}

impl Matrix {
    /// Loads one of PHAT's files, text or binary. Whether it holds a chain complex is checked when
    /// it is reduced.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(Input::open(path)?, None, &Options::new())
    }

    /// Reads a matrix in the given format, or else in the one that it has.
    pub fn read(mut input: Input<'_>, format: Option<Format>, options: &Options) -> Result<Self> {
        Context::run(options, 0, |context| {
            input.parse(context, |input| {
                let format = format_of(context, input, format)?;
                ensure!(
                    !holds_pairs(context, input, format)?,
                    Format,
                    "this file holds persistence pairs, not a boundary matrix"
                );
                if format == Format::Text { read_text(context, input) } else { read_binary(context, input) }
            })
        })
    }

    /// Writes the matrix over Z/2: PHAT's files have no coefficients.
    pub fn write(&self, mut writer: impl Write, format: Format, options: &Options) -> Result {
        Context::run(options, 0, |context| {
            let (mut out, mut scratch, mut ticker) =
                (Emitter::new(context, &mut writer)?, Buf::new(), context.ticker());
            if format == Format::Binary {
                out.word(self.column_count() as i64)?;
            }
            for (column, &dimension) in self.dimensions().iter().enumerate() {
                ticker.reach(column, self.column_count())?;
                let rows = self.store.entries(Z2, column, &mut scratch)?;
                let mut numbers = [dimension.into()].into_iter().chain(rows.iter().map(|&row| row.into()));
                match format {
                    Format::Text => numbers
                        .enumerate()
                        .try_for_each(|(k, x)| out.decimal(x, if k == rows.len() { b'\n' } else { b' ' })),
                    Format::Binary => numbers
                        .next()
                        .into_iter()
                        .chain([rows.len() as i64])
                        .chain(numbers)
                        .try_for_each(|x| out.word(x)),
                }?;
            }
            out.finish()
        })
    }

    /// Writes the matrix to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>, format: Format, options: &Options) -> Result {
        OutputFile::save(path.as_ref(), |file| self.write(file, format, options))
    }
}

/// Writes pairs by ascending birth. Indices are taken as signed, as PHAT's hosts store −1.
pub fn write_pairs(pairs: &[Pair], mut writer: impl Write, format: Format, options: &Options) -> Result {
    Context::run(options, 0, |context| {
        let key = |pair: &Pair| [pair.birth as i64, pair.death as i64];
        let mut sorted = Buf::new();
        if !pairs.is_sorted_by_key(key) {
            sorted = context.tabulate(pairs.len(), |k| key(&pairs[k]))?;
            runtime::sort(context, &mut sorted)?;
        }
        let (mut out, mut ticker) = (Emitter::new(context, &mut writer)?, context.ticker());
        let mut number =
            |value: i64, then: u8| if format == Format::Text { out.decimal(value, then) } else { out.word(value) };
        number(pairs.len() as i64, b'\n')?;
        for (k, pair) in pairs.iter().enumerate() {
            ticker.reach(k, pairs.len())?;
            let [birth, death] = sorted.get(k).copied().unwrap_or(key(pair));
            number(birth, b' ').and_then(|()| number(death, b'\n'))?;
        }
        out.finish()
    })
}

fn read_text_pairs(context: &Context<'_>, input: &mut Input<'_>) -> Result<Buf<Pair>> {
    let (mut rows, mut pairs) = (Rows::new(context, input)?, Buf::new());
    ensure!(rows.advance()?, Format, "the file is empty, without even the number of pairs");
    ensure!(
        rows.len() == 1,
        Format,
        "line {}: expected the number of pairs, found {} numbers",
        rows.line(),
        rows.len()
    );
    let (count, line) = (rows.integer(0)?, rows.line());
    while rows.advance()? {
        ensure!(
            rows.len() == 2,
            Format,
            "line {}: expected a birth and a death, found {} numbers",
            rows.line(),
            rows.len()
        );
        pairs.push(Pair { birth: rows.integer(0)? as usize, death: rows.integer(1)? as usize })?;
    }
    ensure!(count == pairs.len() as i64, Format, "line {line} announces {count} pairs, but {} follow", pairs.len());
    Ok(pairs)
}

impl Pairs {
    /// Reads one of PHAT's files of pairs. It holds no dimensions, so all are 0, and no essential classes.
    pub fn read(mut input: Input<'_>, format: Option<Format>, options: &Options) -> Result<Self> {
        Context::run(options, 0, |context| {
            let pairs = input.parse(context, |input| {
                if format_of(context, input, format)? == Format::Text {
                    return read_text_pairs(context, input);
                }
                let count = input.count(context, 16, || "the number of pairs".into())?;
                let pairs = input.array(context, count, "pairs", |bytes| {
                    let both = u128::from_le_bytes(bytes);
                    Ok(Pair { birth: both as usize, death: (both >> 64) as usize })
                })?;
                input.expect_end(context, || format!("its {count} pairs")).map(|()| pairs)
            })?;
            Self::bare(context, pairs)
        })
    }

    /// Writes the finite pairs as PHAT does.
    pub fn write(&self, writer: impl Write, format: Format, options: &Options) -> Result {
        write_pairs(self.pairs(), writer, format, options)
    }

    /// Writes the finite pairs to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>, format: Format, options: &Options) -> Result {
        OutputFile::save(path.as_ref(), |file| self.write(file, format, options))
    }
}
