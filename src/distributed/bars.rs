//! A rank's share of a diagram.

use super::sorting::Key;
use crate::filtration::bars::Selection;
use crate::filtration::value_of;
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Result};

/// One class of a diagram, laid out as `phc_interval`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Bar {
    pub dimension: i64,
    pub birth: f64,
    pub death: f64,
    pub birth_cell: i64,
    /// −1 for an essential class.
    pub death_cell: i64,
}

/// Collects the classes that the options keep.
pub struct Bars {
    pub list: Buf<Bar>,
    selection: Selection,
}

impl Bars {
    /// `sign` is −1 if the caller's values were negated to make them ascend.
    pub fn new(options: &crate::Options, sign: f64) -> Self {
        Self { list: Buf::new(), selection: Selection::new(options, sign, usize::MAX) }
    }

    /// Takes a class by the `sort_key` of the value, and the name, of each of its cells.
    #[inline]
    pub fn add(&mut self, dimension: usize, birth: Key, death: Option<Key>) -> Result {
        let (selection, birth_cell) = (self.selection, birth[1] as i64);
        let value = |key: Key| selection.sign * value_of(key[0]) + 0.0;
        let death = death.filter(|&death| selection.enters(value(death)));
        let death_cell = death.map_or(-1, |death| death[1] as i64);
        match selection.judge(value(birth), value(death.unwrap_or(birth)), death.is_some()) {
            (true, [birth, death]) => {
                self.list.push(Bar { dimension: dimension as i64, birth, death, birth_cell, death_cell })
            }
            (false, _) => Ok(()),
        }
    }
}
