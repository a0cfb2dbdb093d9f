//! From the pixels of a file to a filtration, with the axes and the mask that the user gives.

use super::content::{self, Content};
use super::{Input, Reading, perseus};
use crate::context::Context;
use crate::filtration::{self, Filtration, Image, Sweep};
use readers::array::{Array, Values};
use readers::identity::identify;
use readers::table::Shape;
use readers::with_values;
use runtime::{Buf, Result, ensure, error};

enum Origin {
    Array,
    /// Pixels of this value have no data.
    Grid(f64),
    /// It has two axes even if it is a signal.
    Table,
    /// It holds top cells, and has these periodic axes.
    Perseus(Vec<bool>),
}

fn pixels(
    context: &Context<'_>,
    input: &mut Input<'_>,
    shape: Shape,
    reading: &mut Reading<'_>,
) -> Result<(Array, Origin)> {
    let identity = identify(context, input, false)?;
    let table = match content::read(context, input, identity, shape, reading)? {
        Content::Array(array) => return Ok((array, Origin::Array)),
        Content::Grid(array, no_data) => return Ok((array, Origin::Grid(no_data))),
        Content::Table(table) => table,
        Content::Points(_) | Content::Edges(..) => return Err(error!(Format, "the file holds no image")),
    };
    let may_be_perseus = reading.table.columns.is_none() && shape == Shape::Pixels;
    match if may_be_perseus { perseus::image(&table, reading)? } else { None } {
        Some((array, periodic)) => Ok((array, Origin::Perseus(periodic))),
        None => Ok((table.rectangle()?, Origin::Table)),
    }
}

/// The numbers of a second file, which has no settings of its own.
pub fn read_array(context: &Context<'_>, input: &mut Input<'_>) -> Result<Array> {
    pixels(context, input, Shape::Known, &mut Reading::new()).map(|(array, _)| array)
}

fn read_mask(context: &Context<'_>, input: &mut Input<'_>, shape: &[usize]) -> Result<Buf<bool>> {
    let mask = read_array(context, input)?;
    let sides = |shape: &[usize]| shape.iter().copied().filter(|&side| side != 1).collect::<Vec<_>>();
    ensure!(
        sides(&mask.shape) == sides(shape),
        InvalidInput,
        "the mask has shape {:?}, but the image {shape:?}",
        mask.shape
    );
    mask.values.map(context, |value| value != 0.0)
}

/// Adds the pixels that have the value `no_data` to the mask.
fn mask_no_data(
    context: &Context<'_>,
    values: &Values,
    no_data: f64,
    mask: &mut Option<Buf<bool>>,
    reading: &mut Reading<'_>,
) -> Result {
    // The value is declared in text, which for the largest 32-bit float often has only six digits.
    let is_single = matches!(values, Values::F32(_));
    let is_extreme = is_single && (no_data.abs() / f64::from(f32::MAX) - 1.0).abs() < 1e-5;
    let stored = if is_single { f64::from(no_data as f32) } else { no_data };
    let extreme = if is_extreme { f64::from(f32::MAX).copysign(no_data) } else { stored };
    let mut gaps = values.map(context, |it| it == stored || it == extreme || (it.is_nan() && no_data.is_nan()))?;
    let count = gaps.iter().filter(|&&is_gap| is_gap).count();
    if count > 0 {
        reading.note(format_args!("{no_data:?} stands for no data, which masks {count} of the {} pixels", gaps.len()));
        gaps.iter_mut().zip(mask.as_deref().unwrap_or_default()).for_each(|(gap, &is_masked)| *gap |= is_masked);
        *mask = Some(gaps);
    }
    Ok(())
}

pub fn read(
    context: &Context<'_>,
    input: &mut Input<'_>,
    sweep: Sweep,
    reading: &mut Reading<'_>,
) -> Result<Filtration> {
    let (array, origin) = pixels(context, input, Shape::Pixels, reading)?;
    let (shape, top_cells) = (&*array.shape, reading.top_cells || matches!(origin, Origin::Perseus(_)));
    let mut periodic = if let Origin::Perseus(axes) = &origin { axes.clone() } else { vec![false; shape.len()] };
    match reading.periodic.as_deref() {
        None => {}
        // A signal in a row or a column closes to a circle, not to a torus.
        Some([]) if matches!(origin, Origin::Table) => periodic = shape.iter().map(|&side| side > 1).collect(),
        Some([]) => periodic.fill(true),
        Some(axes) => {
            for &axis in axes {
                ensure!(
                    axis < shape.len(),
                    InvalidArgument,
                    "an image of shape {shape:?} has no axis {axis}: axes are numbered from 0"
                );
                periodic[axis] = true;
            }
        }
    }
    let mut mask = reading
        .mask
        .as_mut()
        .map(|input| input.parse(context, |input| read_mask(context, input, shape)))
        .transpose()?;
    let declared = if let Origin::Grid(no_data) = origin { Some(no_data) } else { None };
    for no_data in declared.into_iter().chain(reading.no_data) {
        mask_no_data(context, &array.values, no_data, &mut mask, reading)?;
    }
    let image = with_values!(&array.values, |pixels, _| Image::new(pixels, shape));
    let image = image.sweep(sweep).top_cells(top_cells).periodic(&periodic).mask_nan(reading.table.masks_gaps);
    filtration::image::build(context, &mask.as_deref().map_or(image, |mask| image.mask(mask)))
}
