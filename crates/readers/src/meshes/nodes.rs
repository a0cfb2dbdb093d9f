//! The .node files of TetGen and Triangle: the numbers of points, axes, attributes and markers, and
//! then a row of these for each point, after its number.

use super::{MeshFile, goes_on, next_point};
use crate::fields::Rows;
use runtime::{Result, ensure};

pub fn read(rows: &mut Rows<'_, '_>) -> Result<MeshFile> {
    let line = rows.line();
    ensure!(rows.len() == 4, Format, "line {line}: expected the numbers of points, axes, attributes and markers");
    let [count, axes, attributes, markers] = [0, 1, 2, 3].map(|field| rows.field(field).count());
    let (count, axes) = (count?, axes?.min(3));
    let width = attributes?.saturating_add(markers?).saturating_add(1 + axes);
    let mut mesh = MeshFile { leading_fields: 1, ..MeshFile::with_axes(axes, axes)? };
    for point in 0..count {
        next_point(rows, point, count, line)?;
        ensure!(
            rows.len() == width,
            Format,
            "line {} has {} numbers, but by line {line} {width}",
            rows.line(),
            rows.len()
        );
        (1..=axes).try_for_each(|field| mesh.values.push(rows.real(field)?))?;
    }
    if rows.next_line()? {
        return Err(goes_on(rows, count, line));
    }
    mesh.notes.push(format!("line {line} is read as the header of a .node file of TetGen or Triangle"));
    Ok(mesh)
}
