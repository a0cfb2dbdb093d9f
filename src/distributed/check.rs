//! Whether the columns of all ranks form a chain complex.
//!
//! As on one process, each cell has a pseudo-random word, and its fingerprint is the sum of its
//! faces' words. A column asks the owners of its faces for their dimensions and fingerprints, which
//! must add up to zero. Where they do not, it fetches the faces' columns and multiplies out.

use super::columns::{Cells, Wide};
use super::group::Group;
use super::ranges::Ranges;
use runtime::{Buf, Result, ensure, error};
use std::hash::{BuildHasher, RandomState};

/// Refuses a face that is no cell and, if the cells are `ordered`, one that is not before its cell.
pub fn check_rows<F: Wide>(group: &Group<'_>, ranges: &Ranges, cells: &Cells<F>, ordered: bool) -> Result {
    group.context.phase(c"check")?;
    group.context.ranges(cells.len(), |places| {
        for place in places {
            let j = ranges.index(place);
            for row in cells.columns.get(place).iter().map(|&term| F::index(term)) {
                ensure!(
                    ranges.place(row).is_some() || ranges.find(row).is_some(),
                    InvalidInput,
                    "column {j}: row {row} is out of range: no rank has such a column"
                );
                ensure!(
                    row < j || !ordered,
                    InvalidInput,
                    "column {j}: row {row} is not before its column: a face must come before its cell"
                );
            }
        }
        Ok(())
    })
}

/// A word whose low byte is free for a dimension.
#[inline(always)]
fn word(seed: u64, cell: u64) -> u64 {
    let word = (cell ^ seed).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let word = (word ^ word >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (word ^ word >> 32) << 8
}

/// Adds a multiple of a word. Over Z/p the sum is one of integers, which vanishes in most complexes.
#[inline(always)]
fn add<F: Wide>(field: F, sum: u64, term: F::Term, word: u64) -> u64 {
    let (weight, modulus) = (u64::from(F::weight(term)), u64::from(field.modulus()));
    let nearest = if 2 * weight > modulus { weight.wrapping_sub(modulus) } else { weight };
    if F::BINARY { sum ^ word } else { sum.wrapping_add(word.wrapping_mul(nearest)) }
}

/// Refuses a face of the wrong dimension and, if `full`, ∂∂ ≠ 0. The rows have been checked.
pub fn check_boundaries<F: Wide>(group: &Group<'_>, field: F, ranges: &Ranges, cells: &Cells<F>, full: bool) -> Result {
    let (context, columns) = (group.context, &cells.columns);
    let seed = group.all([RandomState::new().hash_one(cells.len()), 0])?[0][0];
    let prints = context.tabulate(cells.len(), |place| {
        let faces = if full { columns.get(place) } else { &[] };
        faces.iter().fold(0, |sum, &term| add(field, sum, term, word(seed, F::index(term))))
            | u64::from(cells.dimensions[place])
    })?;
    for batch in columns.batches(group, ranges)? {
        context.advance(batch.start, cells.len())?;
        let terms = &columns.terms[columns.span(batch.clone())];
        let faces = ranges.ask(group, terms.len(), |k| F::index(terms[k]), &prints)?;
        let (mut faces, mut suspects) = (faces.iter(), Buf::new());
        for place in batch {
            let (own, mut sum) = (cells.dimensions[place], 0);
            for (&term, &face) in columns.get(place).iter().zip(&mut faces) {
                ensure!(
                    u64::from(own) == (face & 255) + 1,
                    InvalidInput,
                    "column {} has dimension {own}, but its face {} has dimension {}: a face must have one dimension less",
                    ranges.index(place),
                    F::index(term),
                    face & 255
                );
                sum = add(field, sum, term, face & !255);
            }
            if sum != 0 {
                suspects.push(place)?;
            }
        }
        if group.max(suspects.len() as u64)? > 0 {
            multiply_out(group, field, ranges, cells, &suspects)?;
        }
    }
    Ok(())
}

#[cold]
fn multiply_out<F: Wide>(group: &Group<'_>, field: F, ranges: &Ranges, cells: &Cells<F>, suspects: &[usize]) -> Result {
    let (mut questions, mut replies) = (group.outbox::<u32>(), group.outbox::<F::Term>());
    for &face in suspects.iter().flat_map(|&place| cells.columns.get(place)) {
        let (rank, place) = ranges.home(F::index(face));
        questions[rank].push(place)?;
    }
    let asked = group.post(&mut questions)?;
    for (rank, reply) in replies.iter_mut().enumerate() {
        for column in asked.from(rank).iter().map(|&place| cells.columns.get(place as usize)) {
            reply.push(F::term(column.len() as u64, 0))?;
            reply.extend_from_slice(column)?;
        }
    }
    let heard = group.post(&mut replies)?;
    let (mut unread, mut product) = ((0..group.size).map(|rank| heard.from(rank)).collect::<Vec<_>>(), Buf::new());
    for &place in suspects {
        product.clear();
        for &face in cells.columns.get(place) {
            let (reply, column);
            reply = &mut unread[ranges.home(F::index(face)).0];
            (column, *reply) = reply[1..].split_at(F::index(reply[0]) as usize);
            for &term in column {
                product.push(F::term(F::index(term), field.multiply(F::weight(term), F::weight(face))))?;
            }
        }
        field.combine(&mut product, 0);
        if let Some(&left) = product.last() {
            let cause = if F::BINARY { "is missing or wrong" } else { "is missing or has the wrong coefficient" };
            return Err(error!(
                InvalidInput,
                "column {}: the boundary of its boundary is not zero modulo {} (cell {} is left): a face {cause}",
                ranges.index(place),
                field.modulus(),
                F::index(left)
            ));
        }
    }
    Ok(())
}
