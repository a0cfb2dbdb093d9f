//! The caller's numbers for the cells of a [`Grid`]: along a grid that has pixels at the even
//! coordinates if they are vertices, and at the odd ones if they are top cells.

use super::cell::Cell;
use super::code::Code;
use super::grid::{Grid, Place};
use crate::filtration::kind::check_name;
use runtime::{Buf, Result};

impl Grid {
    /// The caller's coordinate for a pixel's.
    #[inline]
    fn doubled(&self, coordinate: usize) -> usize {
        2 * coordinate + usize::from(self.is_dual)
    }

    /// The name of the cell that has `code` as seen from the pixel at `place`.
    pub fn name(&self, place: Place, code: Code) -> usize {
        let mut name = 0;
        let mut stride = 1;
        for (number, (axis, coordinate)) in self.coordinates(place).enumerate() {
            // Only a periodic axis leads past its ends.
            let wrapped = match (self.doubled(coordinate) + code.digit(number)).checked_sub(Code::FLAT) {
                None => axis.cells - 1,
                Some(past) if past == axis.cells => 0,
                Some(within) => within,
            };
            name += wrapped * stride;
            stride *= axis.cells;
        }
        name
    }

    /// The cell with this number, which may not exist.
    pub fn named(&self, name: usize) -> Result<Cell> {
        check_name(name, self.cell_count())?;
        let mut rest = name;
        let mut place = self.origin;
        let mut code = self.vertex;
        for (number, axis) in self.axes.iter().enumerate() {
            let coordinate = rest % axis.cells;
            let pixel = (coordinate / 2).min(axis.side - 1);
            code = code.with_digit(number, coordinate + Code::FLAT - self.doubled(pixel));
            place += pixel * axis.stride;
            rest /= axis.cells;
        }
        Ok(self.settle(place, code))
    }

    /// The pixel that gives a cell its value.
    pub fn pixel_of(&self, cell: Cell) -> usize {
        self.pixel_at(cell.place).expect("the latest pixel of a cell is present")
    }

    /// Sets `pixels` to those that a cell touches, ascending.
    pub fn pixels_of(&self, cell: Cell, pixels: &mut Buf<usize>) -> Result {
        pixels.resize_stale(1 << self.dimension(cell.code))?;
        let mut count = 0;
        self.for_corners(cell.place, cell.code, |place, _| {
            if let Some(pixel) = self.pixel_at(place) {
                pixels[count] = pixel;
                count += 1;
            }
        });
        pixels[..count].sort_unstable();
        // A periodic axis of side 1 has one pixel at both ends of a cell.
        let mut distinct = count.min(1);
        for k in 1..count {
            if pixels[k] != pixels[distinct - 1] {
                pixels[distinct] = pixels[k];
                distinct += 1;
            }
        }
        pixels.truncate(distinct);
        Ok(())
    }

    /// Whether the caller's cell has the opposite orientation. A coboundary along axis a and the
    /// boundary of the cell that it crosses differ by the sign (−1)ᵃ⁺¹.
    pub fn is_reoriented(&self, cell: Cell) -> bool {
        self.is_dual && self.span(cell.code).even().len() % 2 == 1
    }
}
