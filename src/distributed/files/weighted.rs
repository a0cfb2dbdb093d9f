//! A rank's cells of one of DIPHA's weighted matrices, and their diagram.

use super::part::{Source, share};
use crate::Checks;
use crate::column::Z2;
use crate::distributed::bars::Bars;
use crate::distributed::check::check_boundaries;
use crate::distributed::columns::{Cells, Columns};
use crate::distributed::ranges::Ranges;
use crate::distributed::sorting::{Key, Unsorted, classes};
use crate::distributed::transpose::{Need, Part, transpose};
use crate::distributed::{Bar, Group};
use crate::filtration::sort_key;
use crate::matrix::check_cell_count;
use runtime::{Buf, Result, ensure, error};
use std::ops::Range;

/// The words before the dimensions.
const HEADER: usize = 5;
/// A cell's dimension lies above its number in the word that breaks ties.
const NUMBER_BITS: u32 = 56;

/// The cells whose lists make up this rank's share of the words. Coboundaries can be so uneven that
/// equally many cells would give one rank nearly all entries.
fn share_of_lists(group: &Group<'_>, source: &Source<'_>, count: usize, entries: usize) -> Result<Range<usize>> {
    let (start, mut low, mut high) = (share(group, count + entries).start, 0, count);
    while low < high && start > 0 {
        let cell = low.midpoint(high);
        let offset = source.word(HEADER + 2 * count + cell, "the offsets")?.max(0) as usize;
        if cell.saturating_add(offset) < start { low = cell + 1 } else { high = cell }
    }
    // The result ascends with `start` even if the offsets do not, which is refused when they are read.
    let firsts = group.all([low as u64, 0])?;
    Ok(low..firsts.get(group.rank + 1).map_or(count, |next| next[0] as usize))
}

/// The lists of the cells `own`, of `count` cells with so many `entries` in all.
fn lists(
    group: &Group<'_>,
    source: &Source<'_>,
    own: Range<usize>,
    [count, entries]: [usize; 2],
) -> Result<Columns<Z2>> {
    // The number of entries follows the offsets, and so serves as the last of them.
    let offsets = source.words(HEADER + 2 * count + own.start, own.len() + 1, "the offsets")?;
    ensure!(
        own.start > 0 || offsets[0] == 0,
        InvalidInput,
        "the first offset is {}, not 0: indices start at 0",
        offsets[0]
    );
    for (j, ends) in own.clone().zip(offsets.windows(2)) {
        let (start, end) = (ends[0], ends[1]);
        ensure!(
            0 <= start && start <= end && end as usize <= entries,
            InvalidInput,
            "column {j}: its offsets {start} and {end} do not ascend within the {entries} entries"
        );
    }
    let (first, len) = ((offsets[0] as usize).min(entries), (offsets[own.len()] - offsets[0]) as usize);
    let rows = source.words(HEADER + 3 * count + 1 + first, len, "the entries")?;
    let (mut cells, mut ticker) = (Cells::with_capacity(own.len(), len)?, group.context.ticker());
    for (j, ends) in (own.start as u64..).zip(offsets.windows(2)) {
        for &row in &rows[ends[0] as usize - first..ends[1] as usize - first] {
            ensure!(
                (row as usize) < count,
                InvalidInput,
                "column {j}: row {row} is out of range: the file has {count} cells"
            );
            cells.columns.terms.push(row as u64)?;
        }
        cells.close(Z2, j, 0)?;
        ticker.tick(8)?;
    }
    Ok(cells.columns)
}

pub fn read(group: &Group<'_>, source: &Source<'_>, count: usize, is_coboundary: bool) -> Result<Unsorted<Z2>> {
    let entries = source.count(HEADER + 3 * count, 1, "entries")?;
    source.expect_size(8 * (HEADER + 3 * count + 1 + entries))?;
    let own = share(group, count);
    let ranges = Ranges::new(group, own.start as u64, own.len())?;
    let array = |nth: usize, what: &str| source.words(HEADER + nth * count + own.start, own.len(), what);

    let mut dimensions = Buf::with_capacity(own.len())?;
    for (j, &dimension) in (ranges.first..).zip(&*array(0, "the dimensions")?) {
        dimensions.push(Cells::<Z2>::check_dimension(j, dimension)?)?;
    }
    let columns = if is_coboundary {
        let listed = share_of_lists(group, source, count, entries)?;
        check_cell_count(listed.len()).map_err(|error| error.at("on one rank"))?;
        let (first, columns) = (listed.start as u64, &lists(group, source, listed, [count, entries])?);
        transpose(group, &Part { columns, first, keeps: &|_| true, floor: 0 }, &ranges, &|_| Need::AtHome)?.own
    } else {
        lists(group, source, own.clone(), [count, entries])?
    };
    let cells = Cells { columns, dimensions };

    let values = array(1, "the values")?;
    let value = |place: usize| f64::from_bits(values[place] as u64);
    if let Some(place) = (0..own.len()).find(|&place| value(place).is_nan()) {
        return Err(error!(InvalidInput, "cell {} has the value NaN", ranges.index(place)));
    }
    let tie = |place: usize| u64::from(cells.dimensions[place]) << NUMBER_BITS | ranges.index(place);
    let keys = group.context.tabulate(own.len(), |place| [sort_key(value(place)), tie(place)])?;
    Ok(Unsorted { ranges, cells, keys })
}

/// This rank's share of the diagram, and the [`sort_key`] of its largest value.
pub fn diagram(group: &Group<'_>, given: Unsorted<Z2>, top_dimension: usize) -> Result<(Buf<Bar>, u64)> {
    let options = group.context.options;
    check_boundaries(group, Z2, &given.ranges, &given.cells, options.checks == Checks::Full)?;
    // DIPHA takes the complex for a skeleton, whose top cells create classes only for lack of more.
    let ceiling = crate::distributed::ceiling(options).min(top_dimension.max(1));
    let (last, mut bars) = (given.keys.iter().fold(0, |last, key| key[0].max(last)), Bars::new(options, 1.0));
    let numbered = |[value, tie]: Key| [value, tie & ((1 << NUMBER_BITS) - 1)];
    classes(group, Z2, given, ceiling, &mut |dimension, birth, death| {
        bars.add(dimension, numbered(birth), death.map(numbered))
    })?;
    Ok((bars.list, last))
}
