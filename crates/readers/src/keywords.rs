//! The formats with a header in text, and the words by which some of them announce themselves.

use crate::numbers::{self, is_any};
use runtime::{Error, error};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Off,
    Ply,
    Pcd,
    Obj,
    /// The XYZ of chemistry.
    Xyz,
    /// The .node files of TetGen and Triangle.
    Nodes,
    /// ESRI's ASCII grid.
    Grid,
    SparseMarket,
    DenseMarket,
    /// A format that is not read, by its name, and what to do. Its numbers would pass for a table.
    Foreign(&'static str, &'static str),
}

const TO_TABLE: &str = "save the numbers as a table or as .npy";
const TO_VOLUME: &str = "save the volume as NIfTI, TIFF or .npy";
const TO_XYZ: &str = "convert the molecule to XYZ";
const FROM_PDB: &str = "convert the molecule to XYZ, or give the coordinates of one model as points, as from \
                        `grep -E '^(ATOM|HETATM)' FILE | cut -c 31-38,39-46,47-54 --output-delimiter ' '`";
const FROM_RIVET: &str = "they have a second parameter; for the Rips filtration alone, keep only the points or the \
                          distances, without the flags and the row of function values above them";

/// The letters before OFF and the digits after it, in a word like `[ST][C][N][4][n]OFF`.
pub fn off_parts(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let at = word.windows(3).position(|letters| letters.eq_ignore_ascii_case(b"OFF"))?;
    let (letters, digits) = (&word[..at], &word[at + 3..]);
    let is_prefix = letters.len() <= 6 && letters.iter().all(|letter| b"STCN4n".contains(letter));
    (is_prefix && digits.iter().all(u8::is_ascii_digit)).then_some((letters, digits))
}

/// The words of a line before its comment.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let line = line.split(|&byte| byte == b'#').next().unwrap_or_default();
    line.split(|byte| !byte.is_ascii_graphic() || b",;\"".contains(byte)).filter(|word| !word.is_empty())
}

/// The words after the banner of Matrix Market, which loses a % to printf and gains a blank in editors.
pub fn market_words(line: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let parts = words(line).flat_map(|word| word.split(|&byte| byte == b'%'));
    let mut parts = parts.filter(|part| !part.is_empty()).peekable();
    let has_name = is_any(parts.next()?, &["MatrixMarket"]);
    let is_banner = words(line).next()?.starts_with(b"%%") || parts.peek().is_some_and(|it| is_any(it, &["matrix"]));
    (has_name && is_banner).then_some(parts)
}

/// Whether this is a record of the Protein Data Bank, whose fields have fixed columns.
fn is_pdb(line: &[u8]) -> bool {
    let has_points = |places: [usize; 3]| places.iter().all(|&at| line.get(at) == Some(&b'.'));
    match line.get(..6) {
        Some(b"ATOM  " | b"HETATM") => has_points([34, 42, 50]),
        Some(b"CRYST1") => has_points([11, 20, 29]),
        Some(b"COMPND" | b"SEQRES") => line.get(6) == Some(&b' '),
        _ => false,
    }
}

impl Keyword {
    /// The format that one line suffices to show.
    pub fn of(line: &[u8]) -> Option<Self> {
        if let Some(mut words) = market_words(line) {
            let is_dense = words.any(|word| is_any(word, &["array"]));
            return Some(if is_dense { Self::DenseMarket } else { Self::SparseMarket });
        }
        let mut words = words(line);
        let (first, second) = (words.next()?, words.clone().next().unwrap_or_default());
        let grids = [&b"POLYDATA"[..], b"_GRID", b"_POINTS"];
        let (name, advice) = match (first, second) {
            _ if off_parts(first).is_some() => {
                return words.all(|word| word == b"BINARY" || numbers::parse(word).is_some()).then_some(Self::Off);
            }
            (b"ply", b"") => return Some(Self::Ply),
            (b"FIELDS", b"x") => return Some(Self::Pcd),
            (b"DATASET", _) if grids.iter().any(|grid| second.ends_with(grid)) => ("VTK", TO_TABLE),
            (b"<VTKFile", _) => ("VTK", TO_TABLE),
            (b"$MeshFormat", _) => ("Gmsh", TO_TABLE),
            (b"MeshVersionFormatted", _) => ("Medit", TO_TABLE),
            (b"facet", b"normal") => ("STL", "convert the mesh to PLY"),
            (b"NODE_COORD_SECTION" | b"EDGE_WEIGHT_SECTION", _) => ("TSPLIB", TO_TABLE),
            (b"*Vertices" | b"*vertices", _) => ("Pajek", TO_TABLE),
            (b"ITEM:", _) => ("LAMMPS", TO_TABLE),
            (b"--datatype", b"metric_fn" | b"points_fn" | b"bifiltration" | b"firep") => ("RIVET", FROM_RIVET),
            (b"north:", _) if numbers::parse(second).is_some() => ("GRASS", "save it as an ESRI grid or as GeoTIFF"),
            (b"DSAA", b"") => ("Surfer", "save it as an ESRI grid or as GeoTIFF"),
            (b"SIMPLE", b"=") => ("FITS", TO_VOLUME),
            (b"NDims", b"=") => ("MetaImage", TO_VOLUME),
            _ if first.starts_with(b"NRRD000") => ("NRRD", TO_VOLUME),
            _ if first.starts_with(b"@<TRIPOS>") => ("MOL2", TO_XYZ),
            _ if first.starts_with(b"_atom_site") || (first, second) == (b"loop_", b"") => ("CIF", TO_XYZ),
            _ if matches!(words.last(), Some(b"V2000" | b"V3000")) && numbers::parse(first).is_some() => {
                ("MOL and SDF", TO_XYZ)
            }
            _ if is_pdb(line) => ("PDB", FROM_PDB),
            _ => return None,
        };
        Some(Self::Foreign(name, advice))
    }

    /// For a file that was read as another kind of data.
    pub fn misplaced(self, line: usize) -> Error {
        let (format, kind) = match self {
            Self::Off => ("an OFF file", "points"),
            Self::Ply => ("a PLY file", "points"),
            Self::Pcd => ("a PCD file", "points"),
            Self::Obj => ("an OBJ file", "points"),
            Self::Xyz => ("an XYZ file", "points"),
            Self::Nodes => ("a .node file of TetGen or Triangle", "points"),
            Self::Grid => ("an ESRI grid", "image"),
            Self::SparseMarket => ("a Matrix Market file of coordinates", "sparse"),
            Self::DenseMarket => ("a Matrix Market array", "image|points|distances|sparse"),
            Self::Foreign(name, advice) => return error!(Format, "line {line}: {name} files are not read: {advice}"),
        };
        let mesh = if matches!(self, Self::Off | Self::Ply | Self::Obj) { " or as a mesh (--values)" } else { "" };
        error!(Format, "line {line}: this is {format}, which is read only as {kind} (--as {kind}){mesh}")
    }
}
