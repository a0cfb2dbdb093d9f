//! A TIFF as the decoder gets to see it: with the colours of every page declared as grey.
//!
//! The decoder interprets colours. It refuses palettes, inverts where 0 is white, and drops extra
//! samples, wrongly so in tiles and under a predictor. Of grey pages it gives all samples as stored.

use super::super::Outcome;
use std::collections::{BTreeMap, HashSet};
use std::io::{self, Read, Seek, SeekFrom};

const PHOTOMETRIC_INTERPRETATION: u64 = 262;
pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
pub const PALETTE: u64 = 3;
/// It stays declared, since its samples may be fewer than its pixels.
pub const Y_CB_CR: u64 = 6;

pub struct View<R> {
    file: R,
    position: u64,
    /// The bytes that differ from the file's, by their places.
    patches: BTreeMap<u64, u8>,
}

impl<R: Read + Seek> View<R> {
    /// Also gives the true interpretation of each page.
    pub fn new(file: R) -> Outcome<(Self, Vec<u64>)> {
        let mut view = Self { file, position: 0, patches: BTreeMap::new() };
        let interpretations = view.patch().map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => "this TIFF is cut off in its directories".into(),
            _ => format!("cannot read the directories of this TIFF: {cause}"),
        })?;
        view.rewind()?;
        Ok((view, interpretations))
    }

    fn patch(&mut self) -> io::Result<Vec<u64>> {
        let mut order = [0; 2];
        self.file.rewind()?;
        self.file.read_exact(&mut order)?;
        let number = |file: &mut R, size: usize| {
            let mut bytes = [0; 8];
            file.read_exact(if order == *b"MM" { &mut bytes[8 - size..] } else { &mut bytes[..size] })?;
            io::Result::Ok(if order == *b"MM" { u64::from_be_bytes(bytes) } else { u64::from_le_bytes(bytes) })
        };
        let file = &mut self.file;
        // BigTIFF has wider counts and offsets, and four more bytes before its first offset.
        let (count_size, word) = if number(file, 2)? == 43 { number(file, 4).map(|_| (8, 8))? } else { (2, 4) };
        let (mut directory, mut seen, mut interpretations) = (number(file, word)?, HashSet::new(), Vec::new());
        while directory != 0 && seen.insert(directory) {
            file.seek(SeekFrom::Start(directory))?;
            let mut interpretation = BLACK_IS_ZERO;
            for entry in 0..number(file, count_size)? {
                let (tag, kind, _) = (number(file, 2)?, number(file, 2)?, number(file, word)?);
                // The value is a BYTE, a LONG, or as it should be a SHORT.
                let size = [(1, 1), (4, 4)].iter().find(|it| it.0 == kind).map_or(2, |it| it.1);
                let (value, _) = (number(file, size)?, number(file, word - size)?);
                if tag == PHOTOMETRIC_INTERPRETATION && value != Y_CB_CR {
                    let at = directory + (count_size + 4 + word) as u64 + entry * (4 + 2 * word as u64);
                    let lowest = if order == *b"MM" { size - 1 } else { 0 };
                    self.patches.extend((0..size).map(|k| (at + k as u64, u8::from(k == lowest))));
                }
                interpretation = if tag == PHOTOMETRIC_INTERPRETATION { value } else { interpretation };
            }
            interpretations.push(interpretation);
            directory = number(file, word)?;
        }
        Ok(interpretations)
    }
}

impl<R: Read> Read for View<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, start) = (self.file.read(buffer)?, self.position);
        self.position += count as u64;
        self.patches.range(start..self.position).for_each(|(&at, &byte)| buffer[(at - start) as usize] = byte);
        Ok(count)
    }
}

impl<R: Seek> Seek for View<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.position = position)
    }
}
