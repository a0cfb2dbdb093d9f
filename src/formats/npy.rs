//! NumPy's .npy files of real numbers, in either byte order and either axis order.

use super::Input;
use super::data::Array;
use crate::error::{Result, ensure, error};
use crate::runtime::Context;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 16;

/// The text of the header, a Python dictionary, from the value of `key` on.
fn value_of<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let after = ['\'', '"'].iter().find_map(|quote| header.split_once(&format!("{quote}{key}{quote}")));
    let value = after.and_then(|(_, rest)| rest.trim_start().strip_prefix(':'));
    value.map(str::trim_start).ok_or_else(|| error!(Format, "the .npy header has no {key}"))
}

fn shape_of(header: &str) -> Result<Vec<usize>> {
    let tuple = value_of(header, "shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let sides = tuple.map(|(inside, _)| {
        inside.split(',').map(|side| side.trim().trim_end_matches('L')).filter(|side| !side.is_empty())
    });
    let shape = sides.and_then(|sides| sides.map(|side| side.parse().ok()).collect());
    shape.ok_or_else(|| error!(Format, "the shape in the .npy header is not a tuple of sizes"))
}

fn exactly(value: i128) -> Result<f64> {
    ensure!(value as f64 as i128 == value, InvalidInput, "{value} does not fit a 64-bit float exactly");
    Ok(value as f64)
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}

pub fn read(context: &Context<'_>, input: &mut Input<'_>) -> Result<Array> {
    let place = || "the .npy header".to_owned();
    let len = match input.bytes::<8>(context, place)?[6] {
        1 => u16::from_le_bytes(input.bytes(context, place)?).into(),
        2 | 3 => u32::from_le_bytes(input.bytes(context, place)?) as usize,
        version => return Err(error!(Format, ".npy version {version} is not one of 1, 2 and 3")),
    };
    ensure!(len <= MAX_HEADER, Limit, "the .npy header has {len} bytes, past the limit of {MAX_HEADER}");
    let header = input.array(context, len, "header bytes", |[byte]| Ok(byte))?;
    let header = String::from_utf8_lossy(&header);
    let shape = shape_of(&header)?;
    let order = value_of(&header, "fortran_order")?;
    ensure!(
        order.starts_with("True") || order.starts_with("False"),
        Format,
        "fortran_order in the .npy header is not True or False"
    );
    let descr = value_of(&header, "descr")?
        .strip_prefix(['\'', '"'])
        .and_then(|rest| rest.split(['\'', '"']).next())
        .unwrap_or("records");

    let count = shape.iter().fold(1usize, |count, &side| count.saturating_mul(side));
    let is_big_endian = descr.starts_with('>');
    macro_rules! values {
        ($type:ty, $convert:expr) => {
            input.array(context, count, "values", |bytes| {
                $convert(if is_big_endian { <$type>::from_be_bytes(bytes) } else { <$type>::from_le_bytes(bytes) })
            })
        };
    }
    let values = match descr.trim_start_matches(['<', '>', '|', '=']) {
        "b1" | "u1" => values!(u8, |x: u8| Ok(x.into())),
        "u2" => values!(u16, |x: u16| Ok(x.into())),
        "u4" => values!(u32, |x: u32| Ok(x.into())),
        "u8" => values!(u64, |x: u64| exactly(x.into())),
        "i1" => values!(i8, |x: i8| Ok(x.into())),
        "i2" => values!(i16, |x: i16| Ok(x.into())),
        "i4" => values!(i32, |x: i32| Ok(x.into())),
        "i8" => values!(i64, |x: i64| exactly(x.into())),
        "f2" => values!(u16, |x| Ok(half(x))),
        "f4" => values!(f32, |x: f32| Ok(x.into())),
        "f8" => values!(f64, Ok),
        _ => Err(error!(Format, "the array holds {descr:?}, not booleans, integers or floats of up to 64 bits")),
    }?;
    input.expect_end(context, || format!("its {count} values"))?;
    if order.starts_with("False") {
        return Ok(Array { shape, values });
    }
    let values = context.tabulate(count, |mut index| {
        let place = shape.iter().rev().fold(0, |place, &side| {
            let coordinate = index % side;
            index /= side;
            place * side + coordinate
        });
        values[place]
    })?;
    Ok(Array { shape, values })
}
