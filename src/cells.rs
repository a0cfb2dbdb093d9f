//! The limits on the cells of a filtration, and the pair of two of them.

/// The most cells, and so columns and rows, that a matrix can have.
pub const MAX_CELLS: usize = i32::MAX as usize - 1;
/// The largest dimension of a cell.
pub const MAX_DIMENSION: usize = u8::MAX as usize;
/// The most entries in one column.
pub const MAX_COLUMN_ENTRIES: usize = (1 << 30) - 1;

/// A class that is born with one cell and dies with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Pair {
    /// The index of the cell that creates the class.
    pub birth: usize,
    /// The index of the cell that kills it.
    pub death: usize,
}
