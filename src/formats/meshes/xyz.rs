//! The XYZ of chemistry: a count, a comment, and an atom per line, as its element and its place. In
//! extended XYZ the comment declares the columns, as in `Properties=species:S:1:pos:R:3`.

use super::{MeshFile, goes_on, next_point};
use crate::formats::Reading;
use crate::formats::fields::Rows;
use crate::formats::keywords::words;
use crate::formats::numbers;
use runtime::{Result, ensure, error};

/// The field of the first coordinate.
fn place_of_positions(comment: &[u8], line: usize) -> Result<usize> {
    let mut rest = words(comment).skip_while(|word| !word.starts_with(b"Properties="));
    let Some(word) = rest.next() else { return Ok(1) };
    let list = Some(&word[b"Properties=".len()..]).filter(|list| !list.is_empty()).or_else(|| rest.next());
    let (mut parts, mut first) = (list.unwrap_or_default().split(|&byte| byte == b':'), 0usize);
    while let (Some(name), Some(_), Some(count)) = (parts.next(), parts.next(), parts.next().and_then(numbers::parse)) {
        if name == b"pos" && count == 3.0 {
            return Ok(first);
        }
        first += count as u16 as usize;
    }
    Err(error!(Format, "line {line}: the Properties do not have pos:R:3"))
}

pub fn read(rows: &mut Rows<'_, '_>, reading: &mut Reading<'_>) -> Result<MeshFile> {
    let (line, count) = (rows.line(), rows.field(0).count()?);
    rows.lines.advance()?;
    let first = place_of_positions(&rows.lines.line, rows.line())?;
    if words(&rows.lines.line).any(|word| word.starts_with(b"Lattice=")) {
        reading.note(format_args!("line {}: the lattice is passed over, and distances are not periodic", rows.line()));
    }
    let mut mesh = MeshFile { leading_fields: first, ..MeshFile::with_axes(3, 3)? };
    for atom in 0..count {
        next_point(rows, atom, count, line)?;
        ensure!(
            rows.len() >= first + 3,
            Format,
            "line {} is too short for an atom with three coordinates",
            rows.line()
        );
        (first..first + 3).try_for_each(|field| mesh.values.push(rows.real(field)?))?;
    }
    if rows.next_line()? {
        ensure!(
            rows.len() > 1,
            Format,
            "line {}: a second frame of this XYZ file begins: keep one, such as the first {} lines",
            rows.line(),
            line + count + 1
        );
        return Err(goes_on(rows, count, line));
    }
    Ok(mesh)
}
