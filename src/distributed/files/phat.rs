//! A rank's columns of one of PHAT's binary matrices.
//!
//! The file has no index, so a rank takes the columns that begin in its share of the bytes, and
//! guesses where the first one does. The guess is right if the rank before it ends there. A rank
//! that was wrong reads again, so the guess decides only the time.

use super::part::{Source, changed, share};
use crate::column::Z2;
use crate::distributed::Group;
use crate::distributed::columns::Cells;
use crate::distributed::ranges::Ranges;
use crate::matrix::MAX_DIMENSION;
use runtime::{Buf, ErrorKind, Result, ensure};

/// The words of a file, through a window that moves forward.
struct Window<'a> {
    source: &'a Source<'a>,
    first: usize,
    words: Buf<i64>,
    size: usize,
}

impl Window<'_> {
    /// `len` words from `at` on, which the file has.
    #[inline(always)]
    fn get(&mut self, at: usize, len: usize) -> Result<&[i64]> {
        if at < self.first || at + len > self.first + self.words.len() {
            self.shift(at, len)?;
        }
        Ok(&self.words[at - self.first..][..len])
    }

    #[cold]
    fn shift(&mut self, at: usize, len: usize) -> Result {
        self.words.resize_stale(len.max(self.size).min(self.source.size / 8 - at))?;
        self.first = at;
        self.source.fill(at, &mut self.words, "a column")
    }
}

struct Reader<'a> {
    window: Window<'a>,
    /// The columns of the file, and its words.
    count: usize,
    len: usize,
}

impl Reader<'_> {
    /// The first word from `start` on that is followed by a window's worth of likely columns.
    fn guess(&mut self, start: usize) -> Result<usize> {
        let (count, left) = (self.count as u64, self.len - start);
        let words = self.window.get(start, left.min(self.window.size))?;
        let is_likely = |mut at: usize| {
            while let Some(&[dimension, faces, ref rest @ ..]) = words.get(at..) {
                let rows = &rest[..rest.len().min(faces as usize)];
                let is_sound = dimension as usize <= MAX_DIMENSION && faces as usize <= left - at - 2;
                if !is_sound || (dimension == 0 && faces > 0) || rows.iter().any(|&row| row as u64 >= count) {
                    return false;
                }
                at += 2 + faces as usize;
            }
            true
        };
        Ok(start + (0..words.len().min(1 << 10)).find(|&at| is_likely(at)).unwrap_or(0))
    }

    /// Reads the columns from word `at` that begin before `end`. Returns them, and where they end.
    fn columns(&mut self, mut at: usize, end: usize, first: u64) -> Result<(Cells<Z2>, usize)> {
        let (count, words) = (self.count, end.saturating_sub(at));
        // Room for a quarter more than the file's mean, as growing would copy.
        let room = |total: usize| (words as u128 * total as u128 / self.len as u128) as usize / 4 * 5 + 64;
        let mut cells = Cells::with_capacity(room(count), room(self.len - 2 * count))?;
        while at < end {
            let j = first + cells.len() as u64;
            ensure!(
                j < count as u64,
                Format,
                "the file goes on at byte {}, after its {count} columns: a count is wrong",
                8 * at
            );
            ensure!(at + 2 <= self.len, Format, "the file is cut off at byte {}, in column {j}", 8 * self.len);
            let (dimension, faces) = self.window.get(at, 2).map(|head| (head[0], head[1]))?;
            ensure!(
                faces as usize <= self.len - at - 2,
                Format,
                "the number of faces of column {j} is {faces}: the file is cut off, or the count is wrong"
            );
            // A wrong guess takes a row for the number of faces, so the dimension goes first.
            let dimension = Cells::<Z2>::check_dimension(j, dimension)?;
            let next = at + 2 + faces as usize;
            at += 2;
            while at < next {
                let rows = self.window.get(at, (next - at).min(self.window.size))?;
                for (term, &row) in cells.columns.terms.append_stale(rows.len())?.iter_mut().zip(rows) {
                    ensure!(
                        (row as usize) < count,
                        InvalidInput,
                        "column {j}: row {row} is out of range: the file has {count} cells"
                    );
                    *term = row as u64;
                }
                at += rows.len();
            }
            cells.close(Z2, j, dimension)?;
        }
        Ok((cells, at))
    }
}

pub fn read(group: &Group<'_>, source: &Source<'_>) -> Result<(Ranges, Cells<Z2>)> {
    const FAULTY: u64 = u64::MAX;
    let (count, len) = (source.count(0, 2, "columns")?, source.size / 8);
    ensure!(source.size.is_multiple_of(8), Format, "the file has {} bytes, which are not whole words", source.size);
    let window = Window { source, first: 0, words: Buf::new(), size: group.batch::<i64>().div_ceil(8) };
    let (mut reader, words) = (Reader { window, count, len }, share(group, len - 1));
    let (mut start, end) = (if words.start == 0 { 1 } else { reader.guess(1 + words.start)? }, 1 + words.end);
    let attempt = |reader: &mut Reader<'_>, start: usize| match reader.columns(start, end, 0) {
        Err(error) if matches!(error.kind(), ErrorKind::Format | ErrorKind::InvalidInput | ErrorKind::Limit) => {
            Ok(None)
        }
        other => other.map(Some),
    };
    let mut read = attempt(&mut reader, start)?;
    loop {
        let spans = group.all([start as u64, read.as_ref().map_or(FAULTY, |read| read.1 as u64)])?;
        let (first, total) = group.sums(read.as_ref().map_or(0, |read| read.0.len()))?;
        let is_wrong = |rank: usize| rank > 0 && spans[rank][0] != spans[rank - 1][1];
        let Some(unsettled) = (0..group.size).find(|&rank| is_wrong(rank) || spans[rank][1] == FAULTY) else {
            ensure!(total == count as u64, Format, "the file announces {count} columns, but {total} follow");
            let cells = read.ok_or_else(changed)?.0;
            return Ok((Ranges::new(group, first, cells.len())?, cells));
        };
        if is_wrong(group.rank) && spans[group.rank - 1][1] != FAULTY {
            drop(read);
            start = spans[group.rank - 1][1] as usize;
            read = attempt(&mut reader, start)?;
        } else if unsettled == group.rank {
            // Its start is right, so the fault is the file's, and now the column's number is known.
            return reader.columns(start, end, first).and(Err(changed()));
        }
    }
}
