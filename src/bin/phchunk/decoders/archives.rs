//! gzip and zip, of which NumPy's .npz is one. Their content is streamed, and checked at its end.

use super::{Bytes, Outcome, Request, Seekable, sheets};
use flate2::CrcReader;
use flate2::bufread::GzDecoder;
use flate2::read::DeflateDecoder;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use zip::{CompressionMethod, ZipArchive};

const MOST_LAYERS: usize = 4;

/// Gives the file within any archives. The series of the request is taken if it chooses a member.
pub fn unpack<'a>(mut bytes: Bytes<'a>, request: &mut Request<'_>) -> Outcome<Bytes<'a>> {
    for _ in 0..=MOST_LAYERS {
        let head = bytes.head()?;
        // The count that begins a binary file of PHAT can spell a signature.
        let is_count = [4, 12].iter().all(|&at| head.get(at..at + 4) == Some(&[0; 4]));
        bytes = Bytes::Stream(match *head {
            [0x1F, 0x8B, 8, 0..0x20, ..] if !is_count => Box::new(Named(
                "gzip",
                Members(Some(GzDecoder::new(BufReader::with_capacity(1 << 15, bytes.into_reader())))),
            )),
            [b'P', b'K', 3, 4, ..] if !is_count => member(bytes.seekable(request.budget)?, request)?,
            [0xD0, 0xCF, 0x11, 0xE0, 0xA1, ..] => sheets::read(bytes.seekable(request.budget)?, request)?,
            _ => return Ok(bytes),
        });
    }
    Err(format!("the archives are nested more than {MOST_LAYERS} deep: unpack them").into())
}

fn has_member(names: &[String], wanted: &str) -> bool {
    names.iter().any(|name| name.rsplit('/').next() == Some(wanted))
}

fn check_is_plain(names: &[String]) -> Outcome<()> {
    let has = |wanted: &str| has_member(names, wanted);
    let refusal = if has("format.npy") && has("data.npy") && has("shape.npy") {
        "a sparse matrix of SciPy: save it with scipy.io.mmwrite"
    } else if has("data.pkl") {
        "a file of PyTorch: save the tensor with numpy.save"
    } else {
        return Ok(());
    };
    Err(format!("this is {refusal}").into())
}

fn member<'a>(file: Box<dyn Seekable + 'a>, request: &mut Request<'_>) -> Outcome<Box<dyn Read + 'a>> {
    let mut archive = ZipArchive::new(file)?;
    let names = archive.file_names().map(|name| name.map(String::from)).collect::<Result<Vec<_>, _>>()?;
    if has_member(&names, "[Content_Types].xml") || has_member(&names, "mimetype") {
        let mut file = archive.into_inner();
        file.rewind()?;
        return sheets::read(file, request);
    }
    check_is_plain(&names)?;
    // macOS adds a file of attributes for each.
    let members: Vec<_> =
        (0..names.len()).filter(|&k| !names[k].ends_with('/') && !names[k].starts_with("__MACOSX/")).collect();
    let listed: Vec<_> = members.iter().map(|&k| names[k].strip_suffix(".npy").unwrap_or(&names[k])).collect();
    let index = match *members {
        [] => return Err("the archive is empty".into()),
        [only] if !names[only].ends_with(".npy") => only,
        _ => {
            let chosen = request.series.choose("the archive", &listed)?;
            request.series.stated = None;
            members[chosen]
        }
    };
    let entry = archive.by_index_raw(index)?;
    let (method, len, checksum) = (entry.compression(), entry.compressed_size(), entry.crc32());
    let is_readable = !entry.encrypted() && [CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method);
    let start = entry.data_start().filter(|_| is_readable);
    let start = start.ok_or("the zip archive is encrypted, or packed by a rare method: unpack it")?;
    drop(entry);
    // The archive's own reader would borrow it.
    let mut file = archive.into_inner();
    file.seek(SeekFrom::Start(start))?;
    let content: Box<dyn Read> = match method == CompressionMethod::STORE {
        true => Box::new(file.take(len)),
        false => Box::new(DeflateDecoder::new(file.take(len))),
    };
    Ok(Box::new(Named("zip", Checked(CrcReader::new(content), checksum))))
}

/// The members of a gzip file, one after another. As gzip does, it passes over zeros after them, which fill up blocks.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let goes_on = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| goes_on).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// A reader that fails at its end unless its bytes have this checksum.
struct Checked<R>(CrcReader<R>, u32);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() && self.0.crc().sum() != self.1 => Err(io::Error::other("the checksum is wrong")),
            count => Ok(count),
        }
    }
}

/// A reader whose errors name the kind of archive.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::Interrupted => cause,
            _ => io::Error::other(format!("the {} archive is damaged or cut off: {cause}", self.0)),
        })
    }
}
