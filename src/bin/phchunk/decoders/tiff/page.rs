//! One page of a TIFF: what its tags say, and its samples.

use super::super::Outcome;
use super::super::choices::Y_CB_CR_NAMES;
use super::super::pixels::{Samples, check_budget, zeroed};
use super::view::{BLACK_IS_ZERO, PALETTE, RGB, WHITE_IS_ZERO, Y_CB_CR};
use std::io::{Read, Seek};
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{SampleFormat, Tag};

const IMAGE_DEPTH: u16 = 32997;
/// MetaMorph's table of the planes that follow the first without directories of their own.
const STK_PLANES: u16 = 33629;
/// A tile may have so many bytes however small its page is.
const AMPLE_TILE: usize = 1 << 26;

/// What all pages of a stack have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct Page {
    pub width: usize,
    pub height: usize,
    pub samples: usize,
    pub bits: usize,
    interpretation: u64,
    has_alpha: bool,
    format: SampleFormat,
    planes: usize,
    plane_len: usize,
    row_len: usize,
}

/// The strips or tiles that were never written, as in the sparse files of GDAL.
pub fn unwritten(decoder: &mut Decoder<impl Read + Seek>) -> Outcome<Vec<bool>> {
    let (offsets, sizes) = match decoder.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    let (offsets, sizes) = (decoder.get_tag_u64_vec(offsets)?, decoder.get_tag_u64_vec(sizes)?);
    // Some writers give the only strip of a page no size.
    Ok(offsets.iter().zip(&sizes).map(|(&offset, &size)| offset == 0 || (size == 0 && sizes.len() > 1)).collect())
}

impl Page {
    pub fn current(decoder: &mut Decoder<impl Read + Seek>, interpretation: u64) -> Outcome<Self> {
        let stk_planes = decoder.image_ifd().find_entry(Tag::from_u16_exhaustive(STK_PLANES)).map(|it| it.count());
        let mut tag = |tag| decoder.find_tag_unsigned::<u32>(tag);
        if tag(Tag::NewSubfileType)?.is_some_and(|kind| kind & 4 == 4) {
            return Err("this TIFF has a page that masks another: save both as files, and use --mask".into());
        }
        if tag(Tag::from_u16_exhaustive(IMAGE_DEPTH))?.is_some_and(|depth| depth > 1) || stk_planes > Some(1) {
            return Err("this TIFF has several slices on a page: save it with a page for each".into());
        }
        if tag(Tag::FillOrder)? == Some(2) {
            return Err("this TIFF has its bits in reverse (FillOrder 2): save it in the usual order".into());
        }
        // The others are a camera's mosaic, and logarithms that are packed into the samples.
        if interpretation > 10 && interpretation != 34892 {
            return Err(format!(
                "this TIFF has the photometric interpretation {interpretation}: save it as grey or RGB"
            )
            .into());
        }
        let extra = decoder.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples)?.unwrap_or_default();
        let ((width, height), layout, colours) =
            (decoder.dimensions()?, decoder.image_buffer_layout()?, decoder.colortype()?);
        Ok(Self {
            width: width as usize,
            height: height as usize,
            samples: colours.num_samples().into(),
            bits: colours.bit_depth().into(),
            interpretation,
            has_alpha: matches!(extra.first(), Some(1 | 2)),
            format: layout.sample_format,
            planes: layout.planes,
            plane_len: layout.len,
            row_len: layout.row_stride.ok_or("the picture is empty")?.get(),
        })
    }

    pub fn has_palette(self) -> bool {
        self.interpretation == PALETTE
    }

    pub fn descr(self) -> Outcome<String> {
        let bits = self.bits;
        let letter = match (self.format, bits) {
            (SampleFormat::Uint, 1 | 2 | 4 | 8 | 16 | 32 | 64) => 'u',
            (SampleFormat::Int, 8 | 16 | 32 | 64) => 'i',
            (SampleFormat::IEEEFP, 16 | 32 | 64) => 'f',
            _ => {
                return Err(format!("samples of this kind and of {bits} bits cannot be read: save them as .npy").into());
            }
        };
        Ok(format!("{}{letter}{}", if cfg!(target_endian = "big") { '>' } else { '<' }, bits.div_ceil(8)))
    }

    pub fn names(self) -> &'static [&'static str] {
        match self.interpretation {
            RGB if self.has_alpha || self.samples == 4 => &["red", "green", "blue", "alpha"],
            RGB => &["red", "green", "blue"],
            Y_CB_CR => &Y_CB_CR_NAMES,
            WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE if self.samples == 1 + usize::from(self.has_alpha) => {
                &["grey", "alpha"]
            }
            _ => &[],
        }
    }

    /// The bytes of a sample with this value, as a decoded page has them.
    pub fn sample(self, value: f64) -> Outcome<Vec<u8>> {
        let size = self.bits.div_ceil(8);
        let bits = match (self.format, self.bits) {
            _ if value == 0.0 => 0,
            (SampleFormat::IEEEFP, 32) => (value as f32).to_bits().into(),
            (SampleFormat::IEEEFP, 64) => value.to_bits(),
            (SampleFormat::Uint | SampleFormat::Int, 8..) if value.fract() == 0.0 && self.holds(value as i128) => {
                value as i128 as u64
            }
            _ => return Err(format!("unwritten tiles stand for {value}, which the samples cannot hold").into()),
        };
        Ok(bits.to_ne_bytes()[if cfg!(target_endian = "big") { 8 - size..8 } else { 0..size }].to_vec())
    }

    fn holds(self, value: i128) -> bool {
        let least = if self.format == SampleFormat::Int { -1 << (self.bits - 1) } else { 0 };
        (least..least + (1 << self.bits)).contains(&value)
    }

    /// The decoder's own buffers follow the declared size of a tile, and it cannot survive a lack of memory.
    pub fn check_chunks(self, decoder: &mut Decoder<impl Read + Seek>, budget: Option<usize>) -> Outcome<()> {
        let (page, (width, height)) = (self.plane_len.saturating_mul(self.planes), decoder.chunk_dimensions());
        check_budget("a page of", page, budget)?;
        if decoder.get_chunk_type() == ChunkType::Strip {
            return Ok(());
        }
        let pixel = self.samples / self.planes * self.bits;
        let tile = (width as usize * height as usize).saturating_mul(pixel) / 8;
        if tile > AMPLE_TILE.max(page.saturating_mul(4)) {
            let sides = (self.width, self.height);
            return Err(format!(
                "a tile of {width} by {height} is far larger than the page of {} by {}",
                sides.0, sides.1
            )
            .into());
        }
        check_budget("a tile of", tile, budget)
    }

    /// One strip or tile at a time, as the decoder knows no unwritten ones, and crops the bottom row of
    /// tiles in the first plane only. Those that are unwritten get the sample `filler`.
    fn read_chunks(self, decoder: &mut Decoder<impl Read + Seek>, filler: &[u8]) -> Outcome<Vec<u8>> {
        let (mut page, (width, height)) =
            (zeroed(self.plane_len.saturating_mul(self.planes))?, decoder.chunk_dimensions());
        let (across, down) = (self.width.div_ceil(width as usize), self.height.div_ceil(height as usize));
        let step = (width as usize * (self.samples / self.planes) * self.bits).div_ceil(8);
        for (index, is_unwritten) in unwritten(decoder)?.into_iter().enumerate().take(self.planes * down * across) {
            let plane = &mut page[index / (across * down) * self.plane_len..][..self.plane_len];
            let (below, left) =
                (&mut plane[index / across % down * height as usize * self.row_len..], index % across * step);
            if is_unwritten {
                let rows = below.chunks_mut(self.row_len).take(height as usize);
                let fill = |row: &mut [u8]| {
                    row.iter_mut().skip(left).take(step).zip(filler.iter().cycle()).for_each(|it| *it.0 = *it.1)
                };
                rows.filter(|_| filler.iter().any(|&byte| byte != 0)).for_each(fill);
            } else if decoder.get_chunk_type() == ChunkType::Strip {
                decoder.read_chunk_bytes(index as u32, below)?;
            } else {
                let layout = decoder.image_chunk_buffer_layout(index as u32)?;
                let (mut tile, stride) = (zeroed(layout.len)?, layout.row_stride.ok_or("a tile is empty")?.get());
                decoder.read_chunk_bytes(index as u32, &mut tile)?;
                for (row, given) in below.chunks_mut(self.row_len).zip(tile.chunks(stride)) {
                    row.iter_mut().skip(left).zip(given).for_each(|(byte, &given)| *byte = given);
                }
            }
        }
        Ok(page)
    }

    pub fn decode(
        self,
        decoder: &mut Decoder<impl Read + Seek>,
        channel: Option<usize>,
        filler: &[u8],
    ) -> Outcome<Vec<u8>> {
        let Self { width, height, bits, row_len, .. } = self;
        let plane = Samples { width, height, bits, first_row: 0, row_len, first: 0, step: 1 };
        match (self.planes, channel) {
            (1, _) => Samples { step: self.samples, ..plane }.of_channel(channel),
            (_, Some(channel)) => Samples { first_row: channel * self.plane_len, ..plane },
            (planes, None) => Samples { height: planes * height, ..plane },
        }
        .gather(self.read_chunks(decoder, filler)?)
    }

    pub fn shape(self, channel: Option<usize>) -> Vec<usize> {
        match (self.planes, channel) {
            (_, Some(_)) => vec![self.height, self.width],
            (1, None) => vec![self.height, self.width, self.samples],
            (planes, None) => vec![planes, self.height, self.width],
        }
    }
}
