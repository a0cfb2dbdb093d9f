//! From decoded pages to a stream in the .npy format.
//!
//! Pixels keep their type and their stored values. Only one page is decoded at a time.

use super::Outcome;
use phchunk::MAX_PIXELS;
use std::io::{self, BufRead, Cursor, Read};

pub fn check_budget(what: &str, bytes: usize, budget: Option<usize>) -> Outcome<()> {
    match budget.filter(|&budget| bytes > budget) {
        Some(budget) => Err(format!("{what} {bytes} bytes is past the memory budget of {budget} bytes").into()),
        None => Ok(()),
    }
}

/// Holds the declared shape of a picture, with pixels of `size` bytes, against the limits. Gives its pixels.
pub fn check_size(shape: &[usize], size: usize, budget: Option<usize>) -> Outcome<usize> {
    let pixels = shape.iter().fold(1usize, |count, &side| count.saturating_mul(side));
    if pixels > MAX_PIXELS {
        return Err(format!("a picture of shape {shape:?} is past the limit of {MAX_PIXELS} pixels").into());
    }
    check_budget("a picture of", pixels * size, budget).map(|()| pixels)
}

/// Untouched until it is filled, so a false size in a header costs nothing.
pub fn zeroed(len: usize) -> Outcome<Vec<u8>> {
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| format!("out of memory: a page has {len} bytes").into())
}

/// Where the samples of one channel lie in a decoded page.
#[derive(Clone, Copy)]
pub struct Samples {
    pub width: usize,
    pub height: usize,
    pub bits: usize,
    /// In bytes.
    pub first_row: usize,
    pub row_len: usize,
    /// In samples, within a row.
    pub first: usize,
    pub step: usize,
}

impl Samples {
    /// Keeps one of the channels that alternate within a row, or all as the fastest axis.
    pub fn of_channel(self, channel: Option<usize>) -> Self {
        channel.map_or(Self { width: self.width * self.step, step: 1, ..self }, |first| Self { first, ..self })
    }

    /// The samples one after another, each in whole bytes.
    pub fn gather(self, page: Vec<u8>) -> Outcome<Vec<u8>> {
        let size = self.bits.div_ceil(8);
        if self.bits >= 8 && self.step == 1 && page.len() == self.width * self.height * size {
            return Ok(page);
        }
        let mut samples = zeroed(self.width * self.height * size)?;
        for (row, out) in page[self.first_row..].chunks(self.row_len).zip(samples.chunks_mut(self.width * size)) {
            for (x, sample) in out.chunks_mut(size).enumerate() {
                let bit = (self.first + x * self.step) * self.bits;
                sample.copy_from_slice(row.get(bit / 8..bit / 8 + size).ok_or("a row of the picture is too short")?);
                if self.bits < 8 {
                    sample[0] = sample[0] << (bit % 8) >> (8 - self.bits);
                }
            }
        }
        Ok(samples)
    }
}

/// Which axis is the fastest.
#[derive(PartialEq, Eq)]
pub enum Order {
    FirstFastest,
    LastFastest,
}

/// What precedes the values of a .npy file, which then begin at a multiple of 64 bytes.
pub fn npy_header(descr: &str, shape: &[usize], order: Order) -> Vec<u8> {
    const START: &[u8] = b"\x93NUMPY\x01\x00";
    let is_fortran = if order == Order::FirstFastest { "True" } else { "False" };
    let sides: String = shape.iter().map(|side| format!("{side},")).collect();
    let text = format!("{{'descr': '{descr}', 'fortran_order': {is_fortran}, 'shape': ({sides})}}");
    let before = START.len() + size_of::<u16>();
    let width = (before + text.len() + 1).next_multiple_of(64) - before - 1;
    [START, &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat()
}

/// A .npy file whose values come page by page.
pub struct Npy<Pages> {
    current: Cursor<Vec<u8>>,
    pages: Pages,
}

impl<Pages: Iterator<Item = Outcome<Vec<u8>>>> Npy<Pages> {
    pub fn new(descr: &str, shape: &[usize], order: Order, pages: Pages) -> Self {
        Self { current: Cursor::new(npy_header(descr, shape, order)), pages }
    }
}

impl<Pages: Iterator<Item = Outcome<Vec<u8>>>> Read for Npy<Pages> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.fill_buf()?.is_empty() {
            self.current = Cursor::default();
            let Some(page) = self.pages.next() else { break };
            self.current = Cursor::new(page.map_err(io::Error::other)?);
        }
        self.current.read(buffer)
    }
}
