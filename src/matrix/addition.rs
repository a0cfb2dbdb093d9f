//! Adding one ascending list of rows to another over Z/2, in place.

const FEW: usize = 8;

/// Adds `source` to the first `len` of `rows`, which has `source.len()` spare words after them.
/// Returns the new length.
pub fn add_rows(rows: &mut [u32], len: usize, source: &[u32]) -> usize {
    if len < 16 * source.len().max(2) {
        merge_down(rows, len, source)
    } else if source.len() <= FEW {
        splice(rows, len, source)
    } else {
        search_down(rows, len, source)
    }
}

/// Merges from the top down, and leaves alone what lies below the source.
fn merge_down(rows: &mut [u32], mut len: usize, mut source: &[u32]) -> usize {
    let mut out = rows.len();
    while let (Some(&own), Some(&other)) = (rows[..len].last(), source.last()) {
        rows[out - 1] = own.max(other);
        out -= usize::from(own != other);
        len -= usize::from(own >= other);
        source = &source[..source.len() - usize::from(other >= own)];
    }
    out -= source.len();
    rows[out..][..source.len()].copy_from_slice(source);
    close_gap(rows, len, out)
}

/// The same for a much shorter source: the rows between two of its own move as one block.
fn search_down(rows: &mut [u32], mut len: usize, source: &[u32]) -> usize {
    let mut out = rows.len();
    for &row in source.iter().rev() {
        let above = rows[..len].partition_point(|&other| other <= row);
        out -= len - above;
        rows.copy_within(above..len, out);
        len = above;
        if len > 0 && rows[len - 1] == row {
            len -= 1;
        } else {
            out -= 1;
            rows[out] = row;
        }
    }
    close_gap(rows, len, out)
}

fn close_gap(rows: &mut [u32], start: usize, end: usize) -> usize {
    rows.copy_within(end.., start);
    start + rows.len() - end
}

/// For a few rows: each block between them moves once at most, straight to its place.
fn splice(rows: &mut [u32], len: usize, source: &[u32]) -> usize {
    // For each row of the source: whether it is new, and the start, end and target of the block above it.
    let mut steps = [(false, 0, len, 0); FEW];
    let mut shift = 0;
    for (k, row) in source.iter().enumerate() {
        let found = rows[..len].binary_search(row);
        let at = found.unwrap_or_else(|at| at);
        let start = at + usize::from(found.is_ok());
        shift += if found.is_ok() { -1 } else { 1 };
        steps[k] = (found.is_err(), start, len, start.wrapping_add_signed(shift));
        if k > 0 {
            steps[k - 1].2 = at;
        }
    }
    let steps = &steps[..source.len()];
    let (down, up) = (steps.iter().filter(|step| step.3 < step.1), steps.iter().rev().filter(|step| step.3 > step.1));
    down.chain(up).for_each(|&(_, start, end, target)| rows.copy_within(start..end, target));
    steps.iter().zip(source).filter(|(step, _)| step.0).for_each(|(step, &row)| rows[step.3 - 1] = row);
    len.wrapping_add_signed(shift)
}

#[test]
fn every_way_gives_the_symmetric_difference() {
    use std::collections::BTreeSet;
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let [target, source] =
            [400, 14].map(|most| (0..rng.usize(..most)).map(|_| rng.u32(..500)).collect::<BTreeSet<_>>());
        let mut rows: Vec<_> = target.iter().chain(&source).copied().collect();
        let len = add_rows(&mut rows, target.len(), &Vec::from_iter(source.iter().copied()));
        assert!(rows[..len].iter().eq(target.symmetric_difference(&source)));
    }
}
