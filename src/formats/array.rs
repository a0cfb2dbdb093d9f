//! Numbers of one type with a shape, as a file held them.

use super::Reading;
use crate::context::Context;
use crate::filtration::Image;
use runtime::{Buf, Result};

/// Numbers with the last axis fastest.
pub struct Array {
    pub shape: Vec<usize>,
    pub values: Values,
}

/// One variant for each type of pixel.
pub enum Values {
    U8(Buf<u8>),
    I8(Buf<i8>),
    U16(Buf<u16>),
    I16(Buf<i16>),
    U32(Buf<u32>),
    I32(Buf<i32>),
    F32(Buf<f32>),
    F64(Buf<f64>),
}

/// Evaluates `$body` with `$values` as the buffer of whichever type it is, and `$wrap` as its variant.
macro_rules! with_values {
    ($given:expr, |$values:ident, $wrap:pat_param| $body:expr) => {
        with_values!($given, $values, $wrap, $body, U8 I8 U16 I16 U32 I32 F32 F64)
    };
    ($given:expr, $values:ident, $wrap:pat_param, $body:expr, $($variant:ident)*) => {
        match $given {$(
            Values::$variant($values) => {
                let $wrap = Values::$variant;
                $body
            }
        )*}
    };
}
pub(crate) use with_values;

impl Values {
    pub fn into_reals(self, context: &Context<'_>) -> Result<Buf<f64>> {
        match self {
            Self::F64(values) => Ok(values),
            other => other.map(context, |value| value),
        }
    }

    pub fn map<T: bytemuck::Zeroable + Send>(
        &self,
        context: &Context<'_>,
        to: impl Fn(f64) -> T + Sync,
    ) -> Result<Buf<T>> {
        fn real(value: impl Into<f64>) -> f64 {
            value.into()
        }
        with_values!(self, |values, _| context.tabulate(values.len(), |k| to(real(values[k]))))
    }

    /// Reorders values whose first axis is the fastest.
    pub fn with_last_axis_fastest(self, context: &Context<'_>, shape: &[usize]) -> Result<Self> {
        with_values!(self, |values, wrap| transposed(context, &values, shape).map(wrap))
    }
}

/// Several slices are filled at once, since the source has their values side by side.
fn transposed<T: bytemuck::Pod + Send + Sync>(context: &Context<'_>, values: &[T], shape: &[usize]) -> Result<Buf<T>> {
    const SLICES: usize = 16;
    let Some((&slices, sides)) = shape.split_first().filter(|_| !values.is_empty()) else {
        return Buf::copy_of(values);
    };
    let (mut result, slice_len) = (context.zeroed::<T>(values.len())?, values.len() / slices);
    let place = |mut index: usize| {
        sides.iter().rev().fold(0, |place, &side| {
            let coordinate = index % side;
            index /= side;
            place * side + coordinate
        })
    };
    let fill = |(): &mut (), offset: usize, piece: &mut [T]| {
        for index in 0..slice_len {
            let source = &values[place(index) * slices + offset / slice_len..];
            piece[index..].iter_mut().step_by(slice_len).zip(source).for_each(|(place, &value)| *place = value);
        }
        Ok(())
    };
    context.chunks_with(&mut result, SLICES.max(context.grain() / slice_len) * slice_len, || Ok(()), fill)?;
    Ok(result)
}

impl Array {
    pub fn as_image(&self) -> Image<'_> {
        with_values!(&self.values, |pixels, _| Image::new(pixels, &self.shape))
    }

    /// Keeps the columns that the user picks.
    pub fn pick(self, context: &Context<'_>, reading: &Reading<'_>) -> Result<Self> {
        let (Some(columns), &[rows, width @ 1..=usize::MAX]) = (&reading.columns, &*self.shape) else {
            return reading.check_no_columns().map(|()| self);
        };
        let mut indices = Buf::new();
        columns.list(width, width, &mut indices)?;
        let count = indices.len();
        let values = with_values!(self.values, |values, wrap| {
            wrap(context.tabulate(rows.saturating_mul(count), |k| values[k / count * width + indices[k % count]])?)
        });
        Ok(Self { shape: vec![rows, count], values })
    }
}
