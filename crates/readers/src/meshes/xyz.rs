//! The XYZ of chemistry: a count, a comment, and an atom per line, as its element and its place. In
//! extended XYZ the comment declares the columns, as in `Properties=species:S:1:pos:R:3`.

use super::{MeshFile, goes_on, next_point};
use crate::fields::Rows;
use crate::numbers;
use runtime::{Result, ensure, error};

pub fn is_element(word: &[u8]) -> bool {
    numbers::parse(word).is_none_or(|number| number.fract() == 0.0 && number >= 0.0)
}

/// The first word of the value of a key in the comment, in any case and spacing.
pub fn value_of<'a>(comment: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let keys = comment.windows(key.len()).enumerate().filter(|(_, word)| numbers::is_any(word, &[key]));
    let mut keys =
        keys.map(|(at, _)| comment.split_at(at)).filter(|(before, _)| before.last().is_none_or(numbers::is_gap));
    let value = keys.find_map(|(_, rest)| rest[key.len()..].trim_ascii_start().strip_prefix(b"="))?;
    value.split(|byte| numbers::is_gap(byte) || *byte == b'\'').find(|word| !word.is_empty())
}

/// The field of the first coordinate.
fn place_of_positions(comment: &[u8], line: usize) -> Result<usize> {
    let Some(list) = value_of(comment, "properties").filter(|list| list.contains(&b':')) else { return Ok(1) };
    let (mut parts, mut first) = (list.split(|&byte| byte == b':'), 0usize);
    while let (Some(name), Some(_), Some(count)) = (parts.next(), parts.next(), parts.next().and_then(numbers::parse)) {
        if numbers::is_any(name, &["pos", "positions"]) && count == 3.0 {
            return Ok(first);
        }
        first += count as u16 as usize;
    }
    Err(error!(Format, "line {line}: the Properties do not have pos:R:3"))
}

pub fn read(rows: &mut Rows<'_, '_>) -> Result<MeshFile> {
    let (line, count) = (rows.line(), rows.field(0).count()?);
    rows.lines.advance()?;
    let first = place_of_positions(&rows.lines.line, rows.line())?;
    let mut mesh = MeshFile { leading_fields: first, ..MeshFile::with_axes(3, 3)? };
    if value_of(&rows.lines.line, "lattice").is_some() {
        mesh.notes.push(format!("line {}: the lattice is passed over, and distances are not periodic", rows.line()));
    }
    for atom in 0..count {
        next_point(rows, atom, count, line)?;
        ensure!(
            rows.len() >= first + 3,
            Format,
            "line {} is too short for an atom with three coordinates",
            rows.line()
        );
        if first == 1 && !is_element(rows.text(0)) {
            return Err(rows.field(0).refuse("the element of an atom of XYZ"));
        }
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
