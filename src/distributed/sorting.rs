//! From cells with values, spread over the ranks in any order, to their diagram.
//!
//! A sample sort gives every cell its index in the filtration and moves it to the rank with that range.

use super::columns::{Cells, Columns, Wide};
use super::group::Group;
use super::pairing::pair;
use super::ranges::Ranges;
use runtime::{Buf, Result, ensure, exclusive_sums, sort};

/// What orders cells: `sort_key` of the value, and a word that breaks every tie.
pub type Key = [u64; 2];

/// Cells whose faces are given by their indices in `ranges`, which need not follow the keys.
pub struct Unsorted<F: Wide> {
    pub ranges: Ranges,
    pub cells: Cells<F>,
    pub keys: Buf<Key>,
}

/// The keys at which the ranks after the first begin.
fn splitters(group: &Group<'_>, keys: &[Key]) -> Result<Buf<Key>> {
    const SAMPLES_PER_RANK: u64 = 256;
    let total = group.sums(keys.len())?.1;
    let count =
        (keys.len() as u64 * SAMPLES_PER_RANK * group.size as u64).div_ceil(total.max(1)).min(keys.len() as u64);
    let pick = |k: u64| keys[((u128::from(k.wrapping_mul(0x9E37_79B9_7F4A_7C15)) * keys.len() as u128) >> 64) as usize];
    let own = Buf::try_collect((0..count).map(pick))?;
    let mut sample = group.exchange(&|rank| if rank == 0 { &own } else { &[] })?.items;
    sample.sort_unstable();
    let splitter = |rank: usize| sample.get(rank * sample.len() / group.size).copied();
    group.broadcast(&Buf::try_collect((1..group.size).filter_map(splitter))?)
}

fn sorted<F: Wide>(group: &Group<'_>, given: Unsorted<F>) -> Result<Unsorted<F>> {
    let context = group.context;
    context.phase(c"sort")?;
    let Unsorted { ranges: names, cells, keys } = given;
    let splitters = splitters(group, &keys)?;
    let homes = context.tabulate(keys.len(), |k| splitters.partition_point(|splitter| *splitter <= keys[k]) as u32)?;

    // A cell's key, its length and dimension, and its name.
    let (mut outbox, mut records) = (group.outbox::<[u64; 4]>(), Buf::new());
    for batch in group.batches::<[u64; 4]>(keys.len())? {
        for k in batch {
            let shape = (cells.columns.get(k).len() as u64) << 8 | u64::from(cells.dimensions[k]);
            outbox[homes[k] as usize].push([keys[k][0], keys[k][1], shape, names.index(k)])?;
        }
        records.extend_from_slice(&group.post(&mut outbox)?.items)?;
    }
    drop((keys, homes, outbox));
    sort(context, &mut records)?;
    let ranges = Ranges::consecutive(group, records.len())?;

    let (mut outbox, mut indices) = (group.outbox::<[u64; 2]>(), context.zeroed::<u64>(names.len)?);
    for batch in group.batches::<[u64; 2]>(records.len())? {
        for k in batch {
            let (rank, place) = names.home(records[k][3]);
            outbox[rank].push([place.into(), ranges.index(k)])?;
        }
        group.post(&mut outbox)?.items.iter().for_each(|&[place, index]| indices[place as usize] = index);
    }
    let keys = context.tabulate(records.len(), |k| [records[k][0], records[k][1]])?;
    let dimensions = context.tabulate(records.len(), |k| records[k][2] as u8)?;
    let mut starts =
        context.tabulate(records.len() + 1, |k| records.get(k).map_or(0, |record| record[2] as usize >> 8))?;
    drop((records, outbox));
    let mut columns = Columns::<F> { terms: context.zeroed(exclusive_sums(&mut *starts))?, starts };

    let mut outbox = group.outbox::<F::Term>();
    for batch in cells.columns.batches(group, &names)? {
        let terms = &cells.columns.terms[cells.columns.span(batch.clone())];
        let rows = names.ask(group, terms.len(), |k| F::index(terms[k]), &indices)?;
        let mut rows = rows.iter();
        for k in batch {
            let (rank, place) = ranges.home(indices[k]);
            outbox[rank].push(F::term(place.into(), 0))?;
            let start = outbox[rank].len();
            for (&term, &row) in cells.columns.get(k).iter().zip(&mut rows) {
                let (cell, face) = (names.index(k), F::index(term));
                ensure!(row < indices[k], InvalidInput, "cell {cell} has a value below that of its face, cell {face}");
                outbox[rank].push(F::term(row, F::weight(term)))?;
            }
            outbox[rank][start..].sort_unstable();
        }
        let inbox = group.post(&mut outbox)?;
        let mut unread = &*inbox.items;
        while let Some((&place, rest)) = unread.split_first() {
            let span = columns.span(F::index(place) as usize..F::index(place) as usize + 1);
            columns.terms[span.clone()].copy_from_slice(&rest[..span.len()]);
            unread = &rest[span.len()..];
        }
    }
    Ok(Unsorted { ranges, cells: Cells { columns, dimensions }, keys })
}

/// Calls `visit(dimension, birth, death)` for this rank's share of the classes below dimension `ceiling`.
pub fn classes<F: Wide>(
    group: &Group<'_>,
    field: F,
    cells: Unsorted<F>,
    ceiling: usize,
    visit: &mut dyn FnMut(usize, Key, Option<Key>) -> Result,
) -> Result {
    let Unsorted { ranges, cells, keys } = sorted(group, cells)?;
    let pairing = pair(group, field, ranges, cells, ceiling)?;
    group.context.phase(c"output")?;
    let (ranges, mut births) = (&pairing.ranges, pairing.births());
    for batch in group.batches::<Key>(pairing.births().count())? {
        let own = |(place, death): (usize, Option<u64>)| [ranges.index(place), death.unwrap_or(ranges.index(place))];
        let pairs = Buf::try_collect(births.by_ref().take(batch.len()).map(own))?;
        let deaths = ranges.ask(group, pairs.len(), |k| pairs[k][1], &keys)?;
        for (&[birth, death], &key) in pairs.iter().zip(&*deaths) {
            let place = (birth - ranges.first) as usize;
            visit(pairing.dimensions[place].into(), keys[place], (death != birth).then_some(key))?;
        }
    }
    Ok(())
}
