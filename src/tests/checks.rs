use super::complexes::{self, Cell};
use super::{MODULI, naive, small};
use crate::{Algorithm, ErrorKind, Options, compute_pairs};
use fastrand::Rng;

fn is_complex(cells: &[Cell], modulus: u32) -> bool {
    let columns = naive::columns(&complexes::matrix(cells), modulus);
    columns.iter().enumerate().all(|(j, column)| {
        column.keys().all(|&row| row < j && cells[row].0 + 1 == cells[j].0)
            && naive::apply(&columns, column, modulus).is_empty()
    })
}

#[test]
fn a_damaged_matrix_is_refused_exactly_when_it_is_no_complex() {
    let mut refused = 0;
    for seed in 0..1500 {
        let (rng, modulus) = (&mut Rng::with_seed(seed), MODULI[seed as usize % 5]);
        // Long columns take another path through both passes.
        let is_long = seed % 7 == 0;
        let mut cells =
            if is_long { complexes::anti_transposed(&complexes::crowded(rng)) } else { complexes::complex(seed, 3) };
        let n = cells.len();
        let j = rng.choice((0..n).filter(|&j| !is_long || !cells[j].1.is_empty()).collect::<Vec<_>>()).unwrap();
        // High dimensions take another path through the fingerprints.
        cells.iter_mut().for_each(|cell| cell.0 += (seed as usize % 3) * 100);
        match rng.usize(..5) {
            0 => drop(cells[j].1.pop()),
            1 => cells[j].1.push((rng.usize(..n), 1)),
            2 => cells[j].1.extend((0..2).map(|_| (rng.usize(..=j / 2), 1))),
            3 => cells[j].0 ^= 1 << rng.usize(..6),
            _ => cells[j].1.iter_mut().take(1).for_each(|face| face.1 += [1, -2, 3][rng.usize(..3)]),
        }
        let (matrix, is_valid) = (complexes::matrix(&cells), is_complex(&cells, modulus));
        let mut defaults = Options::new();
        defaults.set_modulus(modulus).unwrap();
        let messages = [
            matrix.check(&small(1, modulus)).err(),
            compute_pairs(&matrix, &defaults).err(),
            compute_pairs(&matrix, &small(4, modulus)).err(),
            compute_pairs(&matrix, small(2, modulus).set_algorithm(Algorithm::Chunk).set_dual(true)).err(),
        ];
        for error in &messages {
            assert_eq!(error.is_none(), is_valid, "seed {seed}: {error:?}");
            assert!(
                error
                    .iter()
                    .all(|error| error.kind() == ErrorKind::InvalidInput && error.to_string().starts_with("column "))
            );
        }
        assert_eq!(format!("{:?}", messages[0]), format!("{:?}", messages[2]), "the message depends on the threads");
        refused += usize::from(!is_valid);
    }
    assert!(refused > 700);
}

#[test]
fn each_fault_is_named_with_its_column() {
    let message = |cells: &[(usize, &[usize])], modulus: u32| {
        let cells: Vec<Cell> = cells.iter().map(|(d, rows)| (*d, rows.iter().map(|&row| (row, 1)).collect())).collect();
        compute_pairs(&complexes::matrix(&cells), Options::new().set_modulus(modulus).unwrap()).unwrap_err().to_string()
    };
    let triangle = |last| [(0, &[][..]), (0, &[]), (0, &[]), (1, &[0, 1]), (1, &[0, 2]), (1, &[1, 2]), last];
    assert!(message(&[(0, &[]), (1, &[0, 2]), (0, &[])], 2).starts_with("column 1: row 2 is not before its column"));
    assert!(
        message(&triangle((1, &[3, 4, 5])), 2).starts_with("column 6 has dimension 1, but its face 3 has dimension 1")
    );
    assert!(
        message(&triangle((2, &[0, 3, 4, 5])), 2)
            .starts_with("column 6 has dimension 2, but its face 0 has dimension 0")
    );
    assert!(message(&triangle((2, &[3, 4])), 2).starts_with("column 6: the boundary of its boundary is not zero"));
    assert!(message(&triangle((2, &[3, 4, 5])), 3).contains("has no signs"));
    assert!(message(&[(0, &[]), (0, &[]), (1, &[1, 2])], 2).contains("1-based"));
}

#[test]
fn bad_options_are_refused() {
    let mut options = Options::new();
    for (boundaries, cause) in
        [(&[1, 2][..], "boundary 0 is 1"), (&[0, 3, 3], "boundary 2 is 3"), (&[0, usize::MAX], "out of range")]
    {
        assert!(options.set_chunk_boundaries(boundaries).err().unwrap().to_string().contains(cause));
    }
    let error =
        compute_pairs(&crate::Matrix::new(5).unwrap(), options.set_chunk_boundaries(&[0, 4]).unwrap()).unwrap_err();
    assert!(error.to_string().contains("the last must be the number of columns, 5"));
    for modulus in [0, 1, 4, 9, 46_337 * 46_337, 1 << 31, u32::MAX - 4] {
        assert_eq!(options.set_modulus(modulus).err().unwrap().kind(), ErrorKind::InvalidArgument);
    }
}
