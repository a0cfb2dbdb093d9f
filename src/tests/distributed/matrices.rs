//! Ranges of columns.

use super::{cut, everywhere, failure, joined, ranks_of, world};
use crate::distributed::matrix::{Class, classes};
use crate::distributed::{Group, image, run};
use crate::tests::complexes::{Cell, complex, crowded, matrix};
use crate::tests::{MODULI, small};
use crate::{Checks, Csc, Options, Order, Sweep, compute_pairs};
use fastrand::Rng;
use runtime::{Buf, ErrorKind, Result};
use std::ops::Range;

/// Cells on ranks, each of which leaves a gap of `gap` indices before its own.
pub struct Spread {
    pub cells: Vec<Cell>,
    pub ranges: Vec<Range<usize>>,
    pub gap: i64,
}

impl Spread {
    pub fn new(seed: u64, cells: Vec<Cell>, size: usize, gap: i64) -> Self {
        Self { ranges: cut(&mut Rng::with_seed(seed), cells.len(), size), cells, gap }
    }

    fn index(&self, cell: usize) -> i64 {
        cell as i64 + self.gap * (1 + self.ranges.iter().take_while(|range| range.end <= cell).count() as i64)
    }

    pub fn classes(&self, group: &Group<'_>) -> Result<Buf<Class>> {
        let range = self.ranges[group.rank].clone();
        let (mut offsets, mut rows, mut coefficients, mut dimensions) = (vec![0], vec![], vec![], vec![]);
        for (dimension, faces) in &self.cells[range.clone()] {
            rows.extend(faces.iter().map(|face| self.index(face.0)));
            coefficients.extend(faces.iter().map(|face| face.1));
            offsets.push(rows.len() as i64);
            dimensions.push(*dimension as i32);
        }
        let csc =
            Csc { offsets: &offsets, rows: &rows, coefficients: Some(&coefficients), dimensions: Some(&dimensions) };
        classes(group, self.index(range.start) as u64, &csc)
    }

    pub fn on_ranks(&self, batch: usize, options: &Options) -> Vec<Class> {
        joined(everywhere(self.ranges.len(), batch, options, |group| self.classes(group)))
    }

    pub fn expected(&self, options: &Options) -> Result<Vec<Class>> {
        let result = compute_pairs(&matrix(&self.cells), options)?;
        let class =
            |birth: usize, death| Class { birth: self.index(birth), death, dimension: self.cells[birth].0 as i64 };
        let finite = result.pairs().iter().map(|pair| class(pair.birth, self.index(pair.death)));
        let mut all: Vec<_> = finite.chain(result.essential().iter().map(|&birth| class(birth, -1))).collect();
        all.sort_by_key(|class| if options.order == Order::Death { class.birth.max(class.death) } else { class.birth });
        Ok(all)
    }
}

#[test]
fn matrices_have_the_pairs_of_one_process() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let cells = if seed % 20 == 19 { crowded(rng) } else { complex(seed, [1, 3, 12, 40][rng.usize(..4)]) };
        let spread = Spread::new(seed, cells, ranks_of(seed), [0, 5, 1 << 32, 1 << 58][rng.usize(..4)]);
        let mut options = small(rng.usize(1..4), MODULI[seed as usize % 5]);
        options.set_max_dimension((seed % 7 == 0).then(|| rng.usize(..3)));
        options.set_order(if rng.bool() { Order::Birth } else { Order::Death });
        let batch = if spread.cells.len() < 300 { [7, 100][rng.usize(..2)] } else { [1000, 1 << 20][rng.usize(..2)] };
        assert_eq!(spread.on_ranks(batch, &options), spread.expected(&options).unwrap(), "seed {seed}");
    }
}

#[test]
fn there_can_be_more_ranks_than_columns() {
    let edge = [(0, vec![]), (0, vec![]), (1, vec![(0, 1), (1, -1)])];
    for len in 0..=3 {
        let (spread, options) = (Spread::new(0, edge[..len].to_vec(), 16, 0), small(1, 3));
        assert_eq!(
            joined(everywhere(16, 64, &options, |group| spread.classes(group))),
            spread.expected(&options).unwrap()
        );
    }
}

#[test]
fn a_damaged_matrix_is_refused_exactly_if_one_process_refuses_it() {
    let mut refused = 0;
    for seed in 0..200 {
        let (rng, mut cells) = (&mut Rng::with_seed(seed), complex(seed, 3));
        let (len, cell) = (cells.len(), rng.usize(..cells.len()));
        match rng.usize(..4) {
            0 => drop(cells[cell].1.pop()),
            1 => cells[cell].1.push((rng.usize(..len), 1)),
            2 => cells[cell].1.iter_mut().take(1).for_each(|face| face.1 += 1),
            _ => cells[cell].0 += 1,
        }
        let (spread, mut options) =
            (Spread::new(seed, cells, ranks_of(seed), 1 << 33), small(2, MODULI[seed as usize % 5]));
        let outcomes = everywhere(spread.ranges.len(), 256, &options, |group| spread.classes(group));
        let Ok(expected) = spread.expected(&options) else {
            let (kind, message) = failure(outcomes);
            assert!(kind == ErrorKind::InvalidInput && message.contains("column "), "seed {seed}: {message}");
            refused += 1;
            // Without the test of ∂∂ = 0 the pairs mean nothing, but all ranks still come to one end.
            options.set_checks(Checks::Cheap);
            let outcomes = everywhere(spread.ranges.len(), 256, &options, |group| spread.classes(group));
            if outcomes.iter().any(Result::is_err) {
                assert_eq!(failure(outcomes).0, ErrorKind::InvalidInput, "seed {seed}");
            }
            continue;
        };
        assert_eq!(joined(outcomes), expected, "seed {seed}");
    }
    assert!(refused > 80);
}

#[test]
fn a_mere_list_of_faces_is_refused_for_an_odd_prime() {
    for (rows, is_served) in [(&[0][..], true), (&[0, 0, 0, 0], true), (&[0, 0], false), (&[0, 1, 2], false)] {
        let offsets = [0, 0, 0, 0, rows.len() as i64];
        let csc = Csc { offsets: &offsets, rows, coefficients: None, dimensions: Some(&[0, 0, 0, 1]) };
        let outcomes = everywhere(2, 64, &small(1, 3), |group| classes(group, 4 * group.rank as u64, &csc));
        if is_served {
            assert!(outcomes.iter().all(Result::is_ok));
        } else {
            assert!(failure(outcomes).1.contains("column 3: the matrix has no signs"));
        }
    }
}

#[test]
fn ranks_in_different_calls_are_refused() {
    let call = |group: &Group<'_>, kind: usize| match kind {
        0 => classes(group, 0, &Csc { offsets: &[0], rows: &[], coefficients: None, dimensions: Some(&[]) }).map(drop),
        1 => image::diagram(group, Buf::<f64>::zeroed(4)?, &[2, 2], Sweep::Sublevel).map(drop),
        _ => group.gather(&[0_u64], 0).map(drop),
    };
    for kinds in [[0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1]] {
        let (_, message) = failure(everywhere(2, 1000, &small(1, 2), |group| call(group, kinds[group.rank])));
        assert_eq!(message, "rank 1: the function that was called differs from that of rank 0");
    }
}

#[test]
fn ranges_and_options_that_do_not_fit_together_are_refused() {
    let call = |firsts: [u64; 3], row: i64, moduli: [u32; 3]| {
        failure(world(3, 64, |channels| {
            let rank = channels.rank;
            let csc = Csc {
                offsets: &[0, i64::from(rank == 2)],
                rows: &[row][..rank / 2],
                coefficients: None,
                dimensions: Some(&[rank as i32 / 2]),
            };
            run(channels, &small(1, moduli[rank]), 1, |group| classes(group, firsts[rank], &csc))
        }))
        .1
    };
    assert_eq!(
        call([0, 5, 5], 0, [2; 3]),
        "the columns of rank 2 begin at 5, but those of rank 1 reach 5: ranges must ascend"
    );
    assert_eq!(call([0, 5, 9], 3, [2; 3]), "rank 2: column 9: row 3 is out of range: no rank has such a column");
    assert_eq!(call([0, 5, 9], -1, [2; 3]), "rank 2: column 9: row -1 is negative");
    assert_eq!(call([0, u64::MAX, 9], 0, [2; 3]), "rank 1: the first column, -1, is out of range");
    assert_eq!(call([0, 5, 9], 0, [2, 3, 2]), "rank 1: the modulus differs from that of rank 0");
}
