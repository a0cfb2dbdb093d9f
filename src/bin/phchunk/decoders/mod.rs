//! Archives, spreadsheets and pictures, so that the library links no decoder. An archive becomes the file within it,
//! a spreadsheet a table in text, and a picture a stream in the .npy format.

mod archives;
mod choices;
mod nifti;
mod pixels;
mod png;
mod sheets;
mod tiff;

pub use archives::unpack;
pub use choices::{Channel, Series};
pub use pixels::{Order, npy_header};
use std::error::Error;
use std::io::{BufRead, Cursor, Read, Seek};

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

pub trait Seekable: BufRead + Seek {}
impl<T: BufRead + Seek> Seekable for T {}

/// The bytes of a file, from its first.
pub enum Bytes<'a> {
    File(Box<dyn Seekable + 'a>),
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Bytes<'a> {
    /// The first bytes, which stay unread. They hold any signature, and the whole header of NIfTI.
    fn head(&mut self) -> Outcome<Vec<u8>> {
        let mut head = Vec::new();
        let mut fill = |reader: &mut dyn Read| {
            reader.take(544).read_to_end(&mut head).map_err(|cause| format!("cannot read: {cause}"))
        };
        match self {
            Self::File(file) => {
                fill(file)?;
                file.rewind()?;
            }
            Self::Stream(stream) => {
                fill(stream)?;
                let rest = std::mem::replace(stream, Box::new(std::io::empty()));
                *stream = Box::new(Cursor::new(head.clone()).chain(rest));
            }
        }
        Ok(head)
    }

    /// For a decoder that goes back and forth. A stream is then held in memory.
    fn seekable(self, budget: Option<usize>) -> Outcome<Box<dyn Seekable + 'a>> {
        let (stream, mut whole) = match self {
            Self::File(file) => return Ok(file),
            Self::Stream(stream) => (stream, Vec::new()),
        };
        let most = budget.map_or(u64::MAX, |budget| (budget as u64).saturating_add(1));
        stream.take(most).read_to_end(&mut whole).map_err(|cause| format!("cannot read: {cause}"))?;
        pixels::check_budget("a stream of at least", whole.len(), budget)?;
        Ok(Box::new(Cursor::new(whole)))
    }

    pub fn into_reader(self) -> Box<dyn Read + 'a> {
        match self {
            Self::File(file) => file,
            Self::Stream(stream) => stream,
        }
    }
}

/// What the user says about a file.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub channel: Channel<'a>,
    pub series: Series<'a>,
    /// The most bytes that a picture, or anything else held while decoding, may have.
    pub budget: Option<usize>,
}

/// What a picture says beside its pixels.
#[derive(Default)]
pub struct Remarks {
    /// The value of the pixels that have no data.
    pub no_data: Option<f64>,
    pub notes: Vec<String>,
}

/// Gives what the library can read, and remarks if that is a picture. A file that needs no decoder
/// comes back as it is.
pub fn decode<'a>(bytes: Bytes<'a>, mut request: Request<'_>) -> Outcome<(Bytes<'a>, Option<Remarks>)> {
    let mut bytes = unpack(bytes, &mut request)?;
    let (head, mut remarks) = (bytes.head()?, Remarks::default());
    if tiff::is_tiff(&head) {
        let pixels = tiff::read(bytes.seekable(request.budget)?, request, &mut remarks)?;
        return Ok((Bytes::Stream(pixels), Some(remarks)));
    }
    request.series.check_unused()?;
    let pixels = match nifti::Header::of(&head) {
        Some(header) => header.read(bytes.into_reader(), request, &mut remarks)?,
        None if head.starts_with(b"\x89PNG") => png::read(bytes.seekable(request.budget)?, request)?,
        None => return Ok((bytes, None)),
    };
    Ok((Bytes::Stream(pixels), Some(remarks)))
}
