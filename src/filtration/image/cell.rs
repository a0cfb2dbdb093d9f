//! The cells of a [`Grid`], their faces and their apparent pairs, worked out from the keys alone.
//!
//! A cell belongs to the lower star of its latest pixel, by key and then by place, and has its [`Code`] as seen from
//! there. Cells are ordered by star, dimension and code.
//!
//! Take the directions by their [`Precedence`](super::code::Precedence). Then a cell's last face drops its first
//! direction, and its first coface adds the first that stays in the star. So a cell and a coface are an apparent pair
//! if that direction comes before all of its own.

use super::code::{Code, Direction, Id};
use super::grid::{Grid, Place};
use super::keys::{Key, unsigned};
use runtime::Result;
use std::hint::select_unpredictable;

/// A cell's key and then its id, which order the cells of a dimension.
pub type Ordinal = u128;

/// A cell as seen from one of its corners, which is the latest unless something else is said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub key: Key,
    pub place: Place,
    pub code: Code,
}

impl Cell {
    /// Whether its corner comes after that of the other.
    #[inline]
    fn is_later(self, other: Self) -> bool {
        (self.key > other.key) | ((self.key == other.key) & (self.place > other.place))
    }

    /// The same corner with a direction more, or less.
    #[inline]
    pub fn toggled(self, direction: Direction) -> Self {
        Self { code: self.code.toggled(direction), ..self }
    }
}

impl Grid {
    #[inline]
    pub fn id(&self, cell: Cell) -> Id {
        self.id_at(cell.place, cell.code)
    }

    #[inline]
    pub fn cell(&self, id: Id) -> Cell {
        self.seen_from(self.place_of(id), self.code_of(id))
    }

    #[inline]
    pub fn seen_from(&self, place: Place, code: Code) -> Cell {
        Cell { key: self.key(place), place, code }
    }

    #[inline]
    pub fn ordinal(&self, cell: Cell) -> Ordinal {
        u128::from(unsigned(cell.key)) << 64 | u128::from(self.id(cell).0)
    }

    #[inline]
    pub fn of_ordinal(&self, ordinal: Ordinal) -> Cell {
        let id = Id(ordinal as u64);
        Cell { key: (ordinal >> 64) as Key ^ Key::MIN, place: self.place_of(id), code: self.code_of(id) }
    }

    #[inline]
    pub fn exists(&self, cell: Cell) -> bool {
        cell.key != self.absent
    }

    /// What a step in a direction adds to a place, unless it crosses the seam of a periodic axis.
    #[inline]
    pub fn offset(&self, direction: Direction) -> usize {
        let stride = self.axes[direction.axis].stride;
        if direction.is_up { stride } else { stride.wrapping_neg() }
    }

    #[inline]
    pub fn step(&self, place: Place, direction: Direction) -> Place {
        let axis = &self.axes[direction.axis];
        // Along a periodic axis the pixels have the padded coordinates 1 to its side.
        let last = if direction.is_up { axis.side } else { 1 };
        if axis.is_periodic && place / axis.stride % axis.extent == last {
            return place.wrapping_sub(self.offset(direction).wrapping_mul(axis.side - 1));
        }
        place.wrapping_add(self.offset(direction))
    }

    /// The corner from which a cell extends only up.
    #[inline]
    pub fn anchor_of(&self, place: Place, code: Code) -> Place {
        self.directions(code).filter(|direction| !direction.is_up).fold(place, |place, down| self.step(place, down))
    }

    /// Calls `visit` on each corner of the cell that has `code` as seen from `place`, with its code from there.
    #[inline]
    pub fn for_corners(&self, mut place: Place, mut code: Code, mut visit: impl FnMut(Place, Code)) {
        let span = self.span(code);
        visit(place, code);
        // A Gray code, so each corner is one step from the last.
        for corner in 1..1u32 << span.len() {
            let axis = (0..corner.trailing_zeros()).fold(span, |span, _| span.without_lowest()).lowest();
            place = self.step(place, code.direction(axis));
            code = code.across(axis);
            visit(place, code);
        }
    }

    /// The cell that has `code` as seen from its corner at `place`, from its latest corner.
    #[inline(always)]
    pub fn settle(&self, place: Place, code: Code) -> Cell {
        let span = self.span(code);
        if !span.is_single() {
            return self.settle_any(place, code);
        }
        let near = self.seen_from(place, code);
        let far = self.seen_from(self.step(place, code.direction(span)), code.across(span));
        select_unpredictable(far.is_later(near), far, near)
    }

    #[inline(never)]
    fn settle_any(&self, place: Place, code: Code) -> Cell {
        let mut latest = Cell { key: Key::MIN, place: 0, code };
        self.for_corners(place, code, |place, code| {
            let corner = self.seen_from(place, code);
            latest = select_unpredictable(corner.is_later(latest), corner, latest);
        });
        latest
    }

    /// The cell moved one step along an axis that it does not span.
    #[inline]
    pub fn shifted(&self, cell: Cell, direction: Direction) -> Cell {
        debug_assert!(cell.code.is_flat(direction.axis));
        self.settle(self.step(cell.place, direction), cell.code)
    }

    /// The coface that extends the cell in a direction.
    #[inline]
    pub fn coface(&self, cell: Cell, direction: Direction) -> Cell {
        let far = self.shifted(cell, direction);
        if far.is_later(cell) { far.toggled(direction.opposite()) } else { cell.toggled(direction) }
    }

    /// Whether the cell has the coefficient −1 in the boundary of its coface in a direction. The
    /// boundary of a cube is the alternating sum, over its axes, of the upper face less the lower.
    #[inline]
    pub fn is_negative_in(&self, cell: Cell, direction: Direction) -> bool {
        let is_odd_axis = self.span(cell.code).below(direction.axis).len() % 2 == 1;
        is_odd_axis != direction.is_up
    }

    /// Calls `visit(face, is negative)` on the faces that exist.
    #[inline]
    pub fn for_faces(&self, cell: Cell, mut visit: impl FnMut(Cell, bool) -> Result) -> Result {
        for direction in self.directions(cell.code) {
            let near = cell.toggled(direction);
            let far = self.shifted(near, direction);
            let is_near_negative = self.is_negative_in(near, direction);
            visit(near, is_near_negative)?;
            if self.exists(far) {
                visit(far, !is_near_negative)?;
            }
        }
        Ok(())
    }

    /// Calls `visit(coface, is negative)` on the cofaces that exist.
    pub fn for_cofaces(&self, cell: Cell, mut visit: impl FnMut(Cell, bool) -> Result) -> Result {
        for axis in (0..self.axes.len()).filter(|&axis| cell.code.is_flat(axis)) {
            for direction in [false, true].map(|is_up| Direction { axis, is_up }) {
                let coface = self.coface(cell, direction);
                if self.exists(coface) {
                    visit(coface, self.is_negative_in(cell, direction))?;
                }
            }
        }
        Ok(())
    }

    /// Whether a cell has a coface in a direction that lies in the same star.
    #[inline]
    pub fn extends_in_star(&self, cell: Cell, direction: Direction) -> bool {
        cell.code.is_flat(direction.axis) && !self.shifted(cell, direction).is_later(cell)
    }

    /// The direction in which a cell has an apparent partner above it.
    #[inline]
    pub fn apparent_coface(&self, cell: Cell) -> Option<Direction> {
        for precedence in 0..self.first_precedence(cell.code) {
            let direction = self.direction(precedence);
            if self.extends_in_star(cell, direction) {
                return Some(direction);
            }
        }
        None
    }

    /// The apparent partner below a cell.
    pub fn apparent_face(&self, cell: Cell) -> Option<Cell> {
        let direction = (cell.code != self.vertex).then(|| self.first_direction(cell.code))?;
        let face = cell.toggled(direction);
        (self.apparent_coface(face) == Some(direction)).then_some(face)
    }
}
