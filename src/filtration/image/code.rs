//! The shapes of the cells around a pixel, and the order of the directions in which they extend.

use super::grid::{Grid, Place};
use bytemuck::Zeroable;

/// A step along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub axis: usize,
    pub is_up: bool,
}

impl Direction {
    #[inline]
    pub fn opposite(self) -> Self {
        Self { is_up: !self.is_up, ..self }
    }
}

/// A direction's place among all directions, by their steps in memory: down the slowest axis is the first, and up the
/// slowest the last.
pub type Precedence = usize;

/// A cell as seen from one of its corners. It has a digit of two bits for each axis, which says whether the cell
/// extends down from there, not at all, or up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
#[repr(transparent)]
pub struct Code(pub u64);

impl Code {
    /// The digit of an axis along which a cell does not extend. Down is one less, and up one more.
    pub const FLAT: usize = 1;

    pub fn of_vertex(axes: usize) -> Self {
        Self(0x5555_5555_5555_5555 >> (64 - 2 * axes))
    }

    #[inline]
    pub fn digit(self, axis: usize) -> usize {
        (self.0 >> (2 * axis) & 3) as usize
    }

    #[inline]
    pub fn with_digit(self, axis: usize, digit: usize) -> Self {
        Self(self.0 & !(3 << (2 * axis)) | (digit as u64) << (2 * axis))
    }

    #[inline]
    pub fn is_flat(self, axis: usize) -> bool {
        self.0 >> (2 * axis) & 1 == 1
    }

    /// With a direction more, or less.
    #[inline]
    pub fn toggled(self, direction: Direction) -> Self {
        Self(self.0 ^ (1 + 2 * u64::from(direction.is_up)) << (2 * direction.axis))
    }

    /// The same cell as seen from the corner that lies across some of the axes that it spans.
    #[inline]
    pub fn across(self, axes: Span) -> Self {
        Self(self.0 ^ axes.0 << 1)
    }

    /// Its direction along the lowest of some axes that it spans.
    #[inline]
    pub fn direction(self, axes: Span) -> Direction {
        let bit = axes.0.trailing_zeros();
        Direction { axis: bit as usize / 2, is_up: self.0 >> bit & 2 != 0 }
    }
}

/// A set of axes, with bit 2a for axis a.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Span(u64);

impl Span {
    #[inline]
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }

    #[inline]
    pub fn lowest(self) -> Self {
        Self(self.0 & self.0.wrapping_neg())
    }

    #[inline]
    pub fn without_lowest(self) -> Self {
        Self(self.0 & self.0.wrapping_sub(1))
    }

    #[inline]
    pub fn below(self, axis: usize) -> Self {
        Self(self.0 & ((1 << (2 * axis)) - 1))
    }

    /// Those among the axes 0, 2, 4 and so on.
    #[inline]
    pub fn even(self) -> Self {
        Self(self.0 & 0x1111_1111_1111_1111)
    }
}

/// A place and a code in one number. Among cells with one key and dimension, it orders as they do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
#[repr(transparent)]
pub struct Id(pub u64);

impl Grid {
    #[inline]
    pub fn id_at(&self, place: Place, code: Code) -> Id {
        Id((place as u64) << (2 * self.axes.len()) | code.0)
    }

    /// An id past those of all cells.
    pub fn id_limit(&self) -> Id {
        self.id_at(self.padded_len(), Code(0))
    }

    #[inline]
    pub fn code_of(&self, id: Id) -> Code {
        Code(id.0 & (3 * self.vertex.0))
    }

    #[inline]
    pub fn place_of(&self, id: Id) -> Place {
        (id.0 >> (2 * self.axes.len())) as Place
    }

    /// The code of the cell that extends up along every axis.
    #[inline]
    pub fn cube(&self) -> Code {
        Code(2 * self.vertex.0)
    }

    /// The axes along which a cell extends.
    #[inline]
    pub fn span(&self, code: Code) -> Span {
        Span(!code.0 & self.vertex.0)
    }

    /// The lowest axis along which a cell does not extend.
    #[inline]
    pub fn flat_axis(&self, code: Code) -> usize {
        (code.0 & self.vertex.0).trailing_zeros() as usize / 2
    }

    #[inline]
    pub fn dimension(&self, code: Code) -> usize {
        self.span(code).len()
    }

    /// The directions of a code, by ascending axis.
    #[inline]
    pub fn directions(&self, code: Code) -> impl Iterator<Item = Direction> + use<> {
        let mut rest = self.span(code);
        std::iter::from_fn(move || {
            let next = (!rest.is_empty()).then(|| code.direction(rest));
            rest = rest.without_lowest();
            next
        })
    }

    #[inline]
    pub fn direction_count(&self) -> usize {
        2 * self.axes.len()
    }

    #[inline]
    pub fn direction(&self, precedence: Precedence) -> Direction {
        let axes = self.axes.len();
        let is_up = precedence >= axes;
        Direction { axis: if is_up { precedence - axes } else { axes - 1 - precedence }, is_up }
    }

    #[inline]
    pub fn precedence(&self, direction: Direction) -> Precedence {
        let axes = self.axes.len();
        if direction.is_up { axes + direction.axis } else { axes - 1 - direction.axis }
    }

    /// The least precedence among a code's directions; past all for a vertex.
    #[inline]
    pub fn first_precedence(&self, code: Code) -> Precedence {
        let axes = self.axes.len();
        let span = self.span(code).0;
        let downward = span & !(code.0 >> 1);
        match downward.checked_ilog2() {
            Some(slowest) => axes - 1 - slowest as usize / 2,
            None => axes + (span.trailing_zeros() as usize / 2).min(axes),
        }
    }

    /// The first direction of a cell that is no vertex.
    #[inline]
    pub fn first_direction(&self, code: Code) -> Direction {
        debug_assert!(code != self.vertex, "a vertex has no direction");
        self.direction(self.first_precedence(code))
    }
}
