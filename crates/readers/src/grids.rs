//! ESRI's ASCII grids: lines of a key and a value, and then the pixels row by row, with line breaks anywhere.

use crate::array::{Array, Values};
use crate::fields::Rows;
use crate::numbers::{is_any, is_value};
use runtime::{Buf, Result, ensure, error};

/// What stands for "no data" unless the header gives another value.
const NO_DATA: f64 = -9999.0;

/// Reads on from the first line of the header. Gives the pixels, and the value of those without data.
pub fn read(rows: &mut Rows<'_, '_>) -> Result<(Array, f64)> {
    let (mut sides, mut no_data, header) = ([None; 2], NO_DATA, rows.line());
    rows.split()?;
    while !is_value(rows.text(0)) {
        ensure!(rows.len() == 2, Format, "line {}: expected a key of an ESRI grid and one value", rows.line());
        if let Some(axis) = ["nrows", "ncols"].iter().position(|key| is_any(rows.text(0), &[key])) {
            sides[axis] = Some(rows.field(1).count()?);
        } else if is_any(rows.text(0), &["nodata_value", "nodata"]) {
            no_data = rows.field(1).real_or_nan()?;
        }
        rows.next_of_header()?;
    }
    let [Some(height), Some(width)] = sides else {
        return Err(error!(Format, "line {header}: the header of this ESRI grid lacks nrows or ncols"));
    };
    let mut values = Buf::new();
    loop {
        rows.check_separators()?;
        (0..rows.len()).try_for_each(|field| values.push(rows.field(field).real_or_nan()?))?;
        if !rows.next_line()? {
            break;
        }
    }
    ensure!(
        height.checked_mul(width) == Some(values.len()),
        Format,
        "line {header} announces {height} rows of {width} pixels, but {} numbers follow",
        values.len()
    );
    Ok((Array { shape: vec![height, width], values: Values::F64(values) }, no_data))
}
