//! The Point Cloud Library's PCD: a header that declares the fields of a point, and then the points
//! as text, as packed bytes, or field by field and compressed.

use super::records::{Encoding, Records, Scalar};
use super::{MOST_PROPERTIES, MeshFile};
use crate::fields::Rows;
use runtime::{Buf, Result, ensure, error};

/// Only a field of one number is kept.
struct Field {
    scalar: Scalar,
    count: usize,
}

/// Reads up to the line DATA. Gives the fields and the number of points.
fn header(rows: &mut Rows<'_, '_>, mesh: &mut MeshFile) -> Result<(Vec<Field>, usize)> {
    let (mut names, mut sizes, mut letters, mut counts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut points, mut width, mut height) = (None, None, None);
    while rows.text(0) != b"DATA" {
        let (line, rest) = (rows.line(), 1..rows.len());
        ensure!(rest.len() <= MOST_PROPERTIES, Limit, "line {line}: more than {MOST_PROPERTIES} fields are named");
        let numbers = || rest.clone().map(|field| rows.field(field).count()).collect::<Result<Vec<_>>>();
        let number = || rows.field(rows.len() - 1).count().map(Some);
        match rows.text(0) {
            b"FIELDS" | b"COLUMNS" => names = rest.map(|k| Buf::copy_of(rows.text(k))).collect::<Result<_>>()?,
            b"SIZE" => sizes = numbers()?,
            b"TYPE" => letters = rest.map(|field| rows.text(field)[0]).collect(),
            b"COUNT" => counts = numbers()?,
            b"POINTS" => points = number()?,
            b"WIDTH" => width = number()?,
            b"HEIGHT" => height = number()?,
            _ => {}
        }
        rows.next_of_header()?;
    }
    let line = rows.line();
    ensure!(
        !names.is_empty()
            && [sizes.len(), letters.len(), counts.len()].iter().all(|&len| len == 0 || len == names.len()),
        Format,
        "line {line}: FIELDS, SIZE, TYPE and COUNT above it do not list the same number of fields"
    );
    let mut fields = Vec::new();
    for (k, name) in names.iter().enumerate() {
        let scalar = match (letters.get(k).unwrap_or(&b'F'), sizes.get(k).unwrap_or(&4)) {
            (b'I', &size @ (1 | 2 | 4 | 8)) => Scalar::Signed(size),
            (b'U', &size @ (1 | 2 | 4 | 8)) => Scalar::Unsigned(size),
            (b'F', &size @ (4 | 8)) => Scalar::Float(size),
            _ => return Err(error!(Format, "line {line}: the TYPE and SIZE of field {} make no number", k + 1)),
        };
        let count = counts.get(k).copied().unwrap_or(1);
        let is_axis = matches!(&**name, b"x" | b"y" | b"z");
        ensure!(count == 1 || (count > 1 && !is_axis), Format, "line {line}: field {} has COUNT {count}", k + 1);
        if count == 1 {
            mesh.declare(name, line)?;
        }
        fields.push(Field { scalar, count });
    }
    ensure!(mesh.width > 0, Format, "line {line}: the points have no coordinates");
    mesh.find_axes()?;
    let points = points.or(width.map(|width| width.saturating_mul(height.unwrap_or(1))));
    Ok((fields, points.ok_or_else(|| error!(Format, "line {line}: the header has neither POINTS nor WIDTH"))?))
}

/// Expands LZF, whose items are runs of up to 32 literal bytes, and copies of earlier output. It is too
/// short to be worth a dependency of the shared library.
fn expand(mut packed: &[u8], len: usize) -> Result<Buf<u8>> {
    let (mut bytes, damaged) = (Buf::new(), || error!(Format, "the compressed points are damaged"));
    let mut take = |count: usize| packed.split_off(..count).ok_or_else(damaged);
    while bytes.len() < len {
        let control = usize::from(take(1)?[0]);
        if control < 32 {
            bytes.extend_from_slice(take(control + 1)?)?;
            continue;
        }
        let count = 2 + (control >> 5) + if control >> 5 == 7 { take(1)?[0].into() } else { 0 };
        let distance = 1 + ((control & 31) << 8) + usize::from(take(1)?[0]);
        let start = bytes.len().checked_sub(distance).ok_or_else(damaged)?;
        (start..start + count).try_for_each(|at| bytes.push(bytes[at]))?;
    }
    if bytes.len() == len { Ok(bytes) } else { Err(damaged()) }
}

/// Two sizes, and then in LZF the first field of all points, the second, and so on.
fn read_compressed(rows: &mut Rows<'_, '_>, fields: &[Field], points: usize, mesh: &mut MeshFile) -> Result {
    let (call, input) = rows.lines.rest()?;
    let mut size = || input.bytes(call, || "the sizes of the data".into()).map(|it| u32::from_le_bytes(it) as usize);
    let (packed, len) = (size()?, size()?);
    let bytes_of = |field: &Field| field.count.saturating_mul(field.scalar.size()).saturating_mul(points);
    let expected = fields.iter().map(bytes_of).fold(0, usize::saturating_add);
    ensure!(len == expected, Format, "the data has {len} bytes, but {points} points need {expected}");
    let bytes = expand(&input.plain_array(call, packed, "compressed bytes")?, len)?;
    let (mut start, mut columns) = (0, Vec::new());
    for field in fields {
        columns.extend((field.count == 1).then_some((start, field.scalar)));
        start += bytes_of(field);
    }
    mesh.values = call.tabulate(points * columns.len(), |k| {
        let (start, scalar) = columns[k % columns.len()];
        scalar.decode(&bytes[start + k / columns.len() * scalar.size()..], false)
    })?;
    Ok(())
}

pub fn read(rows: &mut Rows<'_, '_>) -> Result<MeshFile> {
    let mut mesh = MeshFile { has_gaps: true, ..MeshFile::default() };
    let (fields, points) = header(rows, &mut mesh)?;
    let (line, last) = (rows.line(), rows.field(rows.len() - 1));
    let encoding = match &*last.text.to_ascii_lowercase() {
        b"ascii" => Some(Encoding::Text),
        b"binary" => Some(Encoding::LittleEndian),
        b"binary_compressed" => None,
        _ => return Err(last.refuse("ascii, binary or binary_compressed")),
    };
    if let Some(encoding) = encoding {
        let mut records = Records::new(rows, encoding);
        records.each("point", points, line, |records| {
            fields.iter().try_for_each(|field| match field.count {
                1 => mesh.values.push(records.number(field.scalar)?),
                count => (0..count).try_for_each(|_| records.number(field.scalar).map(drop)),
            })
        })?;
        records.expect_end()?;
    } else if points > 0 {
        read_compressed(rows, &fields, points, &mut mesh)?;
    }
    Ok(mesh)
}
