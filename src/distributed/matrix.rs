//! A boundary matrix of which each rank has a range of columns.

use super::check::{check_boundaries, check_rows};
use super::columns::{Cells, Wide};
use super::group::Group;
use super::pairing::{Pairing, pair};
use super::ranges::Ranges;
use crate::column::with_field;
use crate::{Checks, Csc, Order};
use bytemuck::{Pod, Zeroable};
use runtime::{Buf, Result, ensure};

/// One class of a matrix, laid out as `phc_mpi_pair`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Class {
    pub birth: i64,
    /// −1 for an essential class.
    pub death: i64,
    pub dimension: i64,
}

/// Checks the cells as the options ask, and pairs them.
pub fn checked_pairing<F: Wide>(group: &Group<'_>, field: F, ranges: Ranges, cells: Cells<F>) -> Result<Pairing> {
    let options = group.context.options;
    check_rows(group, &ranges, &cells, true)?;
    check_boundaries(group, field, &ranges, &cells, options.checks == Checks::Full)?;
    pair(group, field, ranges, cells, super::ceiling(options))
}

fn cells<F: Wide>(group: &Group<'_>, field: F, ranges: &Ranges, csc: &Csc<'_, i64>) -> Result<Cells<F>> {
    group.context.phase(c"build")?;
    let dimensions = csc.dimensions.unwrap_or_default();
    ensure!(dimensions.len() == ranges.len, InvalidArgument, "each column of a distributed matrix needs its dimension");
    let (mut cells, mut ticker) = (Cells::with_capacity(ranges.len, csc.rows.len())?, group.context.ticker());
    for (place, &dimension) in dimensions.iter().enumerate() {
        let (j, (rows, coefficients)) =
            (ranges.index(place), csc.column(place).map_err(|error| error.at("on this rank"))?);
        for (k, &row) in rows.iter().enumerate() {
            ensure!(row >= 0, InvalidInput, "column {j}: row {row} is negative");
            let coefficient = coefficients.map_or(1, |all| field.residue(all[k]));
            if coefficient != 0 {
                cells.columns.terms.push(F::term(row as u64, coefficient))?;
            }
        }
        cells.close(field, j, Cells::<F>::check_dimension(j, dimension.into())?)?;
        // As on one process, a lone face needs no sign, and repeats state a coefficient.
        let column = cells.columns.get(place);
        let is_list = (rows.len() > 1 && column.len() == rows.len()) || (dimension == 1 && rows.len() == 2);
        ensure!(
            F::BINARY || coefficients.is_some() || !is_list,
            InvalidInput,
            "column {j}: the matrix has no signs, which the modulus {} needs: give coefficients",
            field.modulus()
        );
        ticker.tick(1 + rows.len())?;
    }
    Ok(cells)
}

/// The classes that are born with this rank's columns, the first of which is column `first`. In
/// the order of deaths, the finite ones are those that die here.
pub fn classes(group: &Group<'_>, first: u64, csc: &Csc<'_, i64>) -> Result<Buf<Class>> {
    let options = group.context.options;
    super::admit(group, super::Call::Pairs)?;
    let ranges = Ranges::new(group, first, csc.column_count()?)?;
    let pairing = with_field!(options.modulus, |field| {
        let cells = cells(group, field, &ranges, csc)?;
        checked_pairing(group, field, ranges, cells)
    })?;
    group.context.phase(c"output")?;
    let (ceiling, by_death) = (super::ceiling(options), options.order == Order::Death);
    let class = |place: usize| {
        let (own, dimension) = (pairing.ranges.index(place) as i64, i64::from(pairing.dimensions[place]));
        match pairing.partners.get(place).map(|partner| partner as i64) {
            None => ((dimension as usize) < ceiling).then_some(Class { birth: own, death: -1, dimension }),
            Some(death) if death > own => (!by_death).then_some(Class { birth: own, death, dimension }),
            Some(birth) => by_death.then_some(Class { birth, death: own, dimension: dimension - 1 }),
        }
    };
    let all = || (0..pairing.ranges.len).filter_map(class);
    let mut classes = Buf::with_capacity(all().count())?;
    all().try_for_each(|class| classes.push(class))?;
    Ok(classes)
}
