//! The caller's arrays as they lie in memory: of any type of number, and with any strides.
//!
//! Invariant: every index within the shape leads to an item. An item's *number* counts through the
//! shape with the last axis fastest. The gaps between the items of a strided array are not ours: the caller may be
//! writing them, so no reference ever spans them.

use crate::context::Context;
use runtime::{Buf, Result, ensure, error, product};

/// A type of number in an [`Array`]: an integer of 8 to 64 bits, `f32` or `f64`.
pub trait Element: sealed::Number {}

pub(crate) mod sealed {
    pub trait Number: Copy + Default + Sync + PartialOrd + std::fmt::Display {
        fn erased(items: &[Self]) -> super::Items<'_>;
        /// The nearest `f64`, and whether that is the same number.
        fn real(self) -> (f64, bool);
        /// The same for `i64`.
        fn whole(self) -> (i64, bool);
    }
}
use sealed::Number;

macro_rules! elements {
    ($($name:ident: $type:ty, $is_float:literal;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Items<'a> {
            $($name(&'a [$type]),)*
        }

        $(
            impl Element for $type {}
            impl Number for $type {
                fn erased(items: &[Self]) -> Items<'_> {
                    Items::$name(items)
                }

                #[inline]
                fn real(self) -> (f64, bool) {
                    let is_small = $is_float || size_of::<Self>() < 8 || (self as f64).abs() < (1u64 << 53) as f64;
                    (self as f64, is_small || self as f64 as i128 == self as i128)
                }

                #[inline]
                fn whole(self) -> (i64, bool) {
                    let fits = if $is_float { self as i64 != i64::MAX } else { self as i128 <= i64::MAX.into() };
                    (self as i64, fits && self as i64 as Self == self)
                }
            }
        )*
    };
}

elements! {
    U8: u8, false; I8: i8, false; U16: u16, false; I16: i16, false; U32: u32, false; I32: i32, false;
    U64: u64, false; I64: i64, false; F32: f32, true; F64: f64, true;
}

/// Evaluates `$body` with `$items` as the slice of whichever type it is.
macro_rules! with_items {
    ($given:expr, |$items:ident| $body:expr) => {
        with_items!($given, $items, $body, U8 I8 U16 I16 U32 I32 U64 I64 F32 F64)
    };
    ($given:expr, $items:ident, $body:expr, $($variant:ident)*) => {
        match $given {
            $(Items::$variant($items) => $body,)*
        }
    };
}

/// Borrowed numbers with a shape.
///
/// ```
/// use phchunk::{Array, Filtration, Options, Space};
///
/// // Three points in the plane, column by column as R and Fortran keep them.
/// let (columns, options) = ([0f32, 3.0, 3.0, 0.0, 0.0, 4.0], Options::new());
/// let points = Array::strided(&columns, 0, &[3, 2], &[1, 3])?;
/// let diagram = Filtration::from_space(&Space::PointArray(points), &options)?.diagram(&options)?;
/// assert_eq!(diagram.bars(0)[1..], [[0.0, 3.0], [0.0, 4.0]]);
/// # Ok::<(), phchunk::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Array<'a> {
    /// All items of a contiguous array. For any other it is empty, and tells only their type.
    pub(crate) items: Items<'a>,
    pub(crate) shape: &'a [usize],
    layout: Option<Strided<'a>>,
}

#[derive(Clone, Copy, Debug)]
struct Strided<'a> {
    /// The item whose indices are all 0.
    origin: *const u8,
    strides: &'a [isize],
}

// SAFETY: it stands for shared references to plain numbers.
unsafe impl Send for Strided<'_> {}
// SAFETY: as above.
unsafe impl Sync for Strided<'_> {}

impl Strided<'_> {
    /// # Safety
    /// `E` is the type of the items, and `offset` that of an index within the shape.
    #[inline]
    unsafe fn item<E: Number>(self, offset: isize) -> E {
        // SAFETY: by the invariant, an item lies there.
        unsafe { self.origin.cast::<E>().offset(offset).read() }
    }
}

/// Numbers that the caller has in this type, or a converted copy.
pub(crate) enum Converted<'a, T> {
    Borrowed(&'a [T]),
    Copied(Buf<T>),
}

pub(crate) type Reals<'a> = Converted<'a, f64>;
pub(crate) type Indices<'a> = Converted<'a, i64>;

impl<T> std::ops::Deref for Converted<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(values) => values,
            Self::Copied(values) => values,
        }
    }
}

/// How far an array reaches below its first item and above it, unless that overflows.
pub(crate) fn span(shape: &[usize], strides: &[isize]) -> Option<[usize; 2]> {
    shape.iter().zip(strides).try_fold([0usize; 2], |mut span, (side, &stride)| {
        let end = &mut span[usize::from(stride > 0)];
        *end = end.checked_add(side.saturating_sub(1).checked_mul(stride.unsigned_abs())?)?;
        Some(span)
    })
}

impl<'a> Array<'a> {
    /// Items with the last axis fastest.
    pub fn new<E: Element>(items: &'a [E], shape: &'a [usize]) -> Result<Self> {
        let count = items.len();
        ensure!(product(shape) == count, InvalidArgument, "an array of shape {shape:?} does not have {count} items");
        Ok(Self::unchecked(items, shape))
    }

    /// The caller holds the shape against [`Self::len`] before any item is read.
    pub(crate) fn unchecked<E: Element>(items: &'a [E], shape: &'a [usize]) -> Self {
        Self { items: E::erased(items), shape, layout: None }
    }

    /// The array that begins with `items[first]`, and steps along each axis by so many items.
    pub fn strided<E: Element>(items: &'a [E], first: usize, shape: &'a [usize], strides: &'a [isize]) -> Result<Self> {
        let (count, len, given) = (product(shape), items.len(), strides.len());
        ensure!(given == shape.len(), InvalidArgument, "{given} strides do not fit an array of shape {shape:?}");
        if count == 0 {
            return Self::new(&items[..0], shape);
        }
        let is_within = |[below, above]: [usize; 2]| below <= first && first.saturating_add(above) < len;
        ensure!(
            span(shape, strides).is_some_and(is_within) && count <= isize::MAX as usize,
            InvalidArgument,
            "an array of shape {shape:?} with the strides {strides:?} reaches outside its {len} items"
        );
        // SAFETY: every index leads into `items`, as was just checked.
        Ok(unsafe { Self::from_origin(items.as_ptr().add(first), shape, strides) })
    }

    /// # Safety
    /// There is a stride for each axis, and there are from 1 to `isize::MAX` indices. Each leads from `origin` to an
    /// item that stays unchanged for `'a`.
    pub(crate) unsafe fn from_origin<E: Element + 'a>(
        origin: *const E,
        shape: &'a [usize],
        strides: &'a [isize],
    ) -> Self {
        let next = |size: usize, (&side, &stride): (&usize, &isize)| {
            (side == 1 || stride == size as isize).then_some(size * side)
        };
        match shape.iter().zip(strides).rev().try_fold(1, next) {
            // SAFETY: the items follow each other without a gap.
            Some(count) => Self::unchecked(unsafe { std::slice::from_raw_parts(origin, count) }, shape),
            None => Self { items: E::erased(&[]), shape, layout: Some(Strided { origin: origin.cast(), strides }) },
        }
    }

    pub(crate) fn len(&self) -> usize {
        if self.layout.is_some() { product(self.shape) } else { with_items!(self.items, |items| items.len()) }
    }

    pub(crate) fn is_contiguous(&self) -> bool {
        self.layout.is_none()
    }

    /// Whether an item may fit no `f64`.
    pub(crate) fn is_wide(&self) -> bool {
        matches!(self.items, Items::U64(_) | Items::I64(_))
    }

    /// The rows and the columns of a table. A list is a table of one column.
    pub(crate) fn table(&self, name: &str) -> Result<[usize; 2]> {
        match *self.shape {
            [rows] => Ok([rows, 1]),
            [rows, columns] => Ok([rows, columns]),
            ref shape => Err(error!(InvalidArgument, "{name} need a row each, but the array has shape {shape:?}")),
        }
    }

    /// Calls `set(slot, item)` for the items from number `first` on. `items` are this array's own.
    #[inline]
    pub(crate) fn read<E: Number, T>(
        &self,
        items: &[E],
        first: usize,
        slots: &mut [T],
        mut set: impl FnMut(&mut T, E),
    ) {
        let (Some(layout), Some(&side)) = (self.layout, self.shape.last()) else {
            return slots.iter_mut().zip(&items[first..]).for_each(|(slot, &item)| set(slot, item));
        };
        let is_own_type = std::mem::discriminant(&E::erased(items)) == std::mem::discriminant(&self.items);
        assert!(is_own_type && first.saturating_add(slots.len()) <= self.len());
        let step = layout.strides[layout.strides.len() - 1];
        let mut number = first;
        let mut rest = slots;
        while !rest.is_empty() {
            let descend = |(offset, outer): (isize, usize), (&side, &stride): (&usize, &isize)| {
                (offset + (outer % side) as isize * stride, outer / side)
            };
            let start = self.shape.iter().zip(layout.strides).rev().fold((0, number), descend).0;
            let line = rest.split_off_mut(..rest.len().min(side - number % side)).unwrap_or_default();
            number += line.len();
            for (slot, k) in line.iter_mut().zip(0..) {
                // SAFETY: the type and the range of numbers were checked above, and the line ends with the last axis.
                set(slot, unsafe { layout.item(start + k * step) });
            }
        }
    }

    /// An item of a list or a table that is not [wide](Self::is_wide).
    #[inline]
    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        with_items!(self.items, |items| self.entry(items, row, column).real().0)
    }

    /// `items` are this array's own.
    #[inline]
    fn entry<E: Number>(&self, items: &[E], row: usize, column: usize) -> E {
        let columns = *self.shape.get(1).unwrap_or(&1);
        let Some(layout) = self.layout else { return items[row * columns + column] };
        assert!(row < self.shape[0] && column < columns);
        let offset = row as isize * layout.strides[0] + column as isize * layout.strides.get(1).unwrap_or(&0);
        // SAFETY: the index is within the shape, and the one caller passes the array's own items.
        unsafe { layout.item(offset) }
    }

    #[cold]
    fn misfit(&self, name: &str, first: usize, what: &str, fits: fn(Items<'_>) -> bool) -> crate::Error {
        with_items!(self.items, |items| {
            let mut item = [Default::default()];
            let mut numbers = first..self.len();
            let number = numbers.find(|&number| {
                self.read(items, number, &mut item, |slot, item| *slot = item);
                !fits(Number::erased(&item))
            });
            error!(InvalidInput, "{name}: item {} is {}, which {what}", number.unwrap_or(first), item[0])
        })
    }

    /// Fills `slots` with the items from number `first` on, which must be whole numbers.
    #[inline]
    pub(crate) fn integers(&self, first: usize, slots: &mut [i64], name: &str) -> Result {
        let mut are_whole = true;
        with_items!(self.items, |items| self.read(items, first, slots, |slot, item| {
            (*slot, are_whole) = (item.whole().0, are_whole & item.whole().1);
        }));
        let fits: fn(Items<'_>) -> bool = |item| with_items!(item, |item| item[0].whole().1);
        if are_whole { Ok(()) } else { Err(self.misfit(name, first, "is no whole number of 64 bits", fits)) }
    }

    /// All items in the order of their numbers, which must be whole numbers.
    pub(crate) fn indices(&self, context: &Context<'_>, name: &str) -> Result<Indices<'a>> {
        if let (Items::I64(values), None) = (self.items, self.layout) {
            return Ok(Indices::Borrowed(values));
        }
        let mut values = context.zeroed(self.len())?;
        context.chunks_with(
            &mut values,
            context.grain(),
            || Ok(()),
            |(), first, slots| self.integers(first, slots, name),
        )?;
        Ok(Indices::Copied(values))
    }

    /// All items in the order of their numbers, none of them rounded.
    pub(crate) fn reals(&self, context: &Context<'_>, name: &str) -> Result<Reals<'a>> {
        if let (Items::F64(values), None) = (self.items, self.layout) {
            return Ok(Reals::Borrowed(values));
        }
        let mut values = context.zeroed(self.len())?;
        let convert = |(): &mut (), first: usize, slots: &mut [f64]| {
            let mut are_exact = true;
            with_items!(self.items, |items| self.read(items, first, slots, |slot, item| {
                (*slot, are_exact) = (item.real().0, are_exact & item.real().1);
            }));
            let fits: fn(Items<'_>) -> bool = |item| with_items!(item, |item| item[0].real().1);
            if are_exact { Ok(()) } else { Err(self.misfit(name, first, "does not fit float64 exactly", fits)) }
        };
        context.chunks_with(&mut values, context.grain(), || Ok(()), convert)?;
        Ok(Reals::Copied(values))
    }

    /// For each item, whether it is not 0.
    pub(crate) fn flags(&self, context: &Context<'_>) -> Result<Buf<u8>> {
        let mut flags = context.zeroed(self.len())?;
        let convert = |(): &mut (), first: usize, slots: &mut [u8]| {
            with_items!(self.items, |items| self
                .read(items, first, slots, |slot, item| *slot = u8::from(item.real().0 != 0.0)));
            Ok(())
        };
        context.chunks_with(&mut flags, context.grain(), || Ok(()), convert).map(|()| flags)
    }
}
