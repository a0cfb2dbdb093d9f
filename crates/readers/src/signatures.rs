//! Binary formats that the library does not read, known by their first bytes and refused by name.

use crate::lines::is_text;
use runtime::{Result, error};

const UNPACK: &str = "unpack it";
const COMMAND: &str = "the `phchunk` command reads it, and the library needs it unpacked";
const PICTURE: &str = "`phchunk diagram` reads it, and the library needs its pixels as .npy";
const TO_PNG: &str = "convert it to PNG or TIFF";
const TO_CSV: &str = "export the table as CSV";
const TO_PLY: &str = "convert it to PLY";

/// The place of a signature, its bytes, what the file is, and what to do with it.
const SIGNATURES: [(usize, &[u8], &str, &str); 35] = [
    (0, b"\x1F\x8B\x08", "a gzip archive", COMMAND),
    (0, b"PK\x03\x04", "a zip or .npz archive", COMMAND),
    (0, b"\xFD7zXZ", "an xz archive", UNPACK),
    (0, b"\x28\xB5\x2F\xFD", "a zstd archive", UNPACK),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive", UNPACK),
    (4, b"1AY&SY", "a bzip2 archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"\x89PNG", "a PNG picture", PICTURE),
    (0, b"II*\0", "a TIFF picture", PICTURE),
    (0, b"MM\0*", "a TIFF picture", PICTURE),
    (0, b"II+\0\x08\0\0\0", "a TIFF picture", PICTURE),
    (0, b"MM\0+\0\x08\0\0", "a TIFF picture", PICTURE),
    (4, b"n+2\0\r\n\x1A\n", "a NIfTI picture", PICTURE),
    (4, b"ni2\0\r\n\x1A\n", "the header of a NIfTI pair", "save the volume as one .nii file"),
    (0, b"\xFF\xD8\xFF\xE0", "a JPEG picture", TO_PNG),
    (0, b"\xFF\xD8\xFF\xE1", "a JPEG picture", TO_PNG),
    (0, b"\xFF\xD8\xFF\xDB", "a JPEG picture", TO_PNG),
    (0, b"\xFF\xD8\xFF\xEE", "a JPEG picture", TO_PNG),
    (4, b"jP  \r\n\x87\n", "a JPEG 2000 picture", TO_PNG),
    (0, b"GIF8", "a GIF picture", TO_PNG),
    (8, b"WEBPVP8", "a WebP picture", TO_PNG),
    (128, b"DICM", "a DICOM file", "convert the series to NIfTI, as dcm2niix does, or save its pixels as .npy"),
    (208, b"MAP ", "an MRC or CCP4 map", "save it as .npy, as with numpy.save(name, mrcfile.read(file))"),
    (
        0,
        b"\x89HDF\r\n\x1A\n",
        "an HDF5 file",
        "save one dataset as .npy, as with numpy.save(name, h5py.File(file)[key])",
    ),
    (0, b"CDF\x01", "a netCDF file", "save one variable as .npy, with NaN where it has no data"),
    (0, b"CDF\x02", "a netCDF file", "save one variable as .npy, with NaN where it has no data"),
    (0, b"MATLAB ", "a MATLAB file", "save one variable as text with writematrix, or as .npy"),
    (0, b"\x80\x04\x95", "a Python pickle", "save the array with numpy.save"),
    (0, b"\x80\x05\x95", "a Python pickle", "save the array with numpy.save"),
    (0, b"RDX3\nX\n", "a file of R data", TO_CSV),
    (0, b"PAR1\x15", "a Parquet file", TO_CSV),
    (0, b"ARROW1\0", "an Arrow file", TO_CSV),
    (
        0,
        b"\xD0\xCF\x11\xE0",
        "an Excel or Office file",
        "`phchunk diagram` reads a spreadsheet, and the library needs it as CSV",
    ),
    (0, b"LASF", "a LAS point cloud", TO_PLY),
    (0, b"glTF", "a glTF model", TO_PLY),
];

/// NIfTI-1 and Analyze begin with the size of their header.
fn volume(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let magic = head.get(344..348).filter(|_| matches!(head, [0x5C, 1, 0, 0, ..] | [0, 0, 1, 0x5C, ..]))?;
    match magic {
        b"n+1\0" => Some(("a NIfTI picture", PICTURE)),
        _ => (magic == b"ni1\0" || head.len() == 348)
            .then_some(("the header of a NIfTI or Analyze pair", "save the volume as one .nii file")),
    }
}

/// Refuses a file with a signature, but neither text that happens to spell one, nor a binary file
/// whose first word is a count that does.
pub fn check(head: &[u8]) -> Result {
    let is_control = |byte: &u8| *byte < 0x1A && !byte.is_ascii_whitespace();
    let is_binary = !is_text(head) || head.iter().take(512).any(is_control);
    let is_count = [4, 12].iter().all(|&at| head.get(at..at + 4) == Some(&[0; 4]));
    let found = SIGNATURES.into_iter().find(|&(at, magic, ..)| {
        let may_be_count = is_count && at == 0 && magic.len() <= 4 && magic != b"LASF";
        let may_be_text = !is_binary && magic.is_ascii();
        !may_be_count && !may_be_text && head.get(at..).is_some_and(|rest| rest.starts_with(magic))
    });
    match volume(head).or(found.map(|(.., name, advice)| (name, advice))) {
        Some((name, advice)) => Err(error!(Format, "this is {name}: {advice}")),
        None => Ok(()),
    }
}
